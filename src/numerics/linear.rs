//! Small dense linear algebra on flat slices.

use ndarray::ArrayView2;
use ndarray_linalg::{JobSvd, SVDDC};
use num_complex::Complex64;

/// Keeps OpenBLAS to one thread. It would start one for each core, beside ours, and its sums would
/// depend on their number.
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

/// Returns the dot product. It keeps four running sums, so that the compiler can use SIMD without
/// changing the result.
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let (a, a_rest) = a.as_chunks::<4>();
    let (b, b_rest) = b.as_chunks::<4>();
    let mut sums = [0.0; 4];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..4 {
            sums[lane] += a[lane] * b[lane];
        }
    }
    let rest: f64 = a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum();
    (sums[0] + sums[2]) + (sums[1] + sums[3]) + rest
}

/// Returns the Gram matrix `AᵀA` of `count` columns that lie one after another.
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

/// Returns the sum of a complex vector's squared magnitudes.
pub fn energy(vector: &[Complex64]) -> f64 {
    vector.iter().map(Complex64::norm_sqr).sum()
}

/// Returns `aᴴb`.
pub fn overlap(a: &[Complex64], b: &[Complex64]) -> Complex64 {
    a.iter().zip(b).map(|(a, b)| a.conj() * b).sum()
}

/// The lower triangle `L` of a symmetric positive definite matrix `L Lᵀ`.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub struct Cholesky {
    /// The number of rows and of columns.
    pub size: usize,
    /// The entries row after row, with zeros above the diagonal.
    pub lower: Vec<f64>,
}

impl Cholesky {
    /// Factors a matrix, or returns `None` if it is not positive definite. At our sizes this is
    /// faster than a call to LAPACK.
    pub fn new(matrix: &[f64], size: usize) -> Option<Self> {
        let mut lower = vec![0.0; size * size];
        for row in 0..size {
            for column in 0..=row {
                let this_row = &lower[row * size..][..column];
                let pivot_row = &lower[column * size..][..column];
                let rest = matrix[row * size + column] - dot(this_row, pivot_row);
                lower[row * size + column] = if column < row {
                    rest / lower[column * size + column]
                } else if rest > 0.0 && rest.is_finite() {
                    rest.sqrt()
                } else {
                    return None;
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
            for (value, entry) in vector[..index].iter_mut().zip(row) {
                *value -= entry * solved;
            }
        }
    }
}

/// The singular values of a matrix, largest first, with their right vectors.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Singular {
    /// The singular values, one for each column. Those that a short matrix lacks are zero.
    pub values: Vec<f64>,
    /// The right singular vectors, one after another.
    pub vectors: Vec<f64>,
}

impl Singular {
    /// Decomposes a matrix of `count` columns that lie one after another. Returns `None` if it is
    /// empty or not finite, or if LAPACK fails.
    pub fn of(columns: &[f64], count: usize) -> Option<Self> {
        let rows = columns.len() / count;
        let transposed = ArrayView2::from_shape((count, rows), columns).ok()?;
        if rows == 0 || !columns.iter().all(|value| value.is_finite()) {
            return None;
        }

        // The left vectors of the transpose are the right vectors of the matrix.
        let job = if rows < count {
            JobSvd::All
        } else {
            JobSvd::Some
        };
        let (vectors, values, _) = transposed.svddc(job).ok()?;
        let mut values = values.to_vec();
        values.resize(count, 0.0);
        Some(Self {
            values,
            vectors: vectors?.t().iter().copied().collect(),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_cholesky_factor_solves_its_matrix() {
        // These are the rows of `L`, whose products are exact.
        let lower = [2.0, 0.0, 0.0, 6.0, 1.0, 0.0, -8.0, 5.0, 3.0];
        let matrix = gram(&lower, 3);
        let factor = Cholesky::new(&matrix, 3).unwrap();
        assert_eq!(factor.lower, lower);

        let solution = [1.0, -2.0, 3.0];
        let mut vector: Vec<_> = matrix.chunks(3).map(|row| dot(row, &solution)).collect();
        factor.solve(&mut vector);
        assert_eq!(vector, solution);
        assert!(Cholesky::new(&[1.0, 2.0, 2.0, 1.0], 2).is_none());
    }

    #[test]
    fn a_short_matrix_has_a_singular_vector_for_each_column() {
        let singular = Singular::of(&[3.0, 4.0], 2).unwrap();
        assert!((singular.values[0] - 5.0).abs() < 1e-14);
        assert_eq!(singular.values[1], 0.0);
        assert_eq!(singular.vectors.len(), 4);
        for (found, expected) in singular.vectors.iter().zip([0.6, 0.8, 0.8, 0.6]) {
            assert!((found.abs() - expected).abs() < 1e-14);
        }
    }
}
