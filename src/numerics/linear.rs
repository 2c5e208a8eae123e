//! Small dense linear algebra on flat slices.

use ndarray::ArrayView2;
use ndarray_linalg::{JobSvd, SVDDC};

/// OpenBLAS would start a thread for each core, beside ours, and its sums would depend on their
/// number.
pub fn use_one_thread() {
    unsafe extern "C" {
        fn openblas_set_num_threads(count: std::ffi::c_int);
    }
    static ONCE: std::sync::Once = std::sync::Once::new();
    // SAFETY: it only stores the count.
    ONCE.call_once(|| unsafe { openblas_set_num_threads(1) });
}

/// Ends the threads that OpenBLAS starts as it is loaded, which would each spin for some tens of
/// milliseconds. Call it before any other thread can use OpenBLAS.
pub fn end_idle_threads() {
    use_one_thread();
    // SAFETY: only threaded builds have this function, so it is looked up. It takes nothing and
    // returns an int, and OpenBLAS itself calls it before every fork.
    unsafe {
        let function = libc::dlsym(libc::RTLD_DEFAULT, c"blas_thread_shutdown_".as_ptr());
        if !function.is_null() {
            std::mem::transmute::<*mut libc::c_void, extern "C" fn() -> libc::c_int>(function)();
        }
    }
}

/// Four running sums, so that the compiler can use SIMD without changing the result.
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let (a, a_rest) = a.as_chunks::<4>();
    let (b, b_rest) = b.as_chunks::<4>();
    let mut sums = [0.0; 4];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..4 {
            sums[lane] += a[lane] * b[lane];
        }
    }
    (sums[0] + sums[2])
        + (sums[1] + sums[3])
        + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

/// `AᵀA`, for a matrix of `count` columns that lie one after another.
pub fn gram(columns: &[f64], count: usize) -> Vec<f64> {
    let length = columns.len() / count;
    let column = |index: usize| &columns[index * length..][..length];
    let mut gram = vec![0.0; count * count];
    for row in 0..count {
        for other in 0..=row {
            let product = dot(column(row), column(other));
            gram[row * count + other] = product;
            gram[other * count + row] = product;
        }
    }
    gram
}

/// The lower triangle `L` of a symmetric positive definite matrix `L Lᵀ`.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub struct Cholesky {
    pub size: usize,
    /// Row after row, with zeros above the diagonal.
    pub lower: Vec<f64>,
}

impl Cholesky {
    /// `None` unless the matrix is positive definite. At our sizes this is faster than a call to
    /// LAPACK.
    pub fn new(matrix: &[f64], size: usize) -> Option<Self> {
        let mut lower = vec![0.0; size * size];
        for row in 0..size {
            for column in 0..=row {
                let rest = matrix[row * size + column]
                    - dot(
                        &lower[row * size..][..column],
                        &lower[column * size..][..column],
                    );
                if column == row && !(rest > 0.0 && rest.is_finite()) {
                    return None;
                }
                lower[row * size + column] = if column == row {
                    rest.sqrt()
                } else {
                    rest / lower[column * size + column]
                };
            }
        }
        Some(Self { size, lower })
    }

    /// Turns `vector` into `L⁻¹ vector`.
    pub fn whiten(&self, vector: &mut [f64]) {
        for (index, row) in self.lower.chunks_exact(self.size).enumerate() {
            vector[index] = (vector[index] - dot(&row[..index], &vector[..index])) / row[index];
        }
    }

    /// Turns `vector` into `(L Lᵀ)⁻¹ vector`.
    pub fn solve(&self, vector: &mut [f64]) {
        self.whiten(vector);
        for (index, row) in self.lower.chunks_exact(self.size).enumerate().rev() {
            vector[index] /= row[index];
            let solved = vector[index];
            vector[..index]
                .iter_mut()
                .zip(row)
                .for_each(|(value, entry)| *value -= entry * solved);
        }
    }
}

/// The singular values of a matrix, largest first, with their right vectors.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Singular {
    /// One for each column; those that a short matrix lacks are zero.
    pub values: Vec<f64>,
    /// One vector after another.
    pub vectors: Vec<f64>,
}

impl Singular {
    /// Of a matrix of `count` columns that lie one after another.
    pub fn of(columns: &[f64], count: usize) -> Option<Self> {
        let rows = columns.len() / count;
        let transposed = ArrayView2::from_shape((count, rows), columns).ok()?;
        if rows == 0 || !columns.iter().all(|value| value.is_finite()) {
            return None;
        }
        let (vectors, values, _) = transposed
            .svddc(if rows < count {
                JobSvd::All
            } else {
                JobSvd::Some
            })
            .ok()?;
        let mut values = values.to_vec();
        values.resize(count, 0.0);
        Some(Self {
            values,
            vectors: vectors?.t().iter().copied().collect(),
        })
    }
}
