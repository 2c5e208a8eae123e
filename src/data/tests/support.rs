//! Files to read, and assertions about what was read.

use std::path::{Path, PathBuf};

use num_complex::Complex64;
use tempfile::TempDir;

use crate::data::{Observations, Request, load};
use crate::error::Result;

/// Returns the path of a file in `tests/data`.
pub fn fixture(name: &str) -> PathBuf {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    root.join("tests/data").join(name)
}

/// A temporary folder, which is removed when it is dropped.
pub struct Folder(TempDir);

impl Folder {
    /// Makes an empty folder.
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// Writes or replaces a file, and returns its path.
    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> PathBuf {
        let path = self.0.path().join(name);
        // Some file systems flush a file that is overwritten, which is slow.
        let _ = std::fs::remove_file(&path);
        std::fs::write(&path, contents).unwrap();
        path
    }
}

/// Loads a file, which must give a full grid of finite numbers, and returns the observations and
/// the codes of the warnings.
pub fn read(path: &Path, request: &Request) -> Result<(Observations, Vec<String>)> {
    let request = Request {
        file: path.to_owned(),
        ..request.clone()
    };
    let mut warnings = Vec::new();
    let observations = load(&request, &mut warnings)?;

    let range_count = match &request.grid {
        Some(grid) => grid.count,
        None => observations.ranges.len(),
    };
    for vector in observations.tones.iter().flat_map(|tone| &tone.vectors) {
        assert_eq!(vector.len(), observations.depths.len() * range_count);
        assert!(vector.iter().all(|value| value.is_finite()));
    }

    let codes = warnings.into_iter().map(|warning| warning.code).collect();
    Ok((observations, codes))
}

/// Asserts that there is an error, whose message holds all of `words`.
#[track_caller]
pub fn assert_refused<T>(result: Result<T>, words: &[&str]) {
    let message = result.err().expect("it should be refused").to_string();
    assert!(words.iter().all(|word| message.contains(word)), "{message}");
}

/// Returns the row-major sum of `v vᴴ` over the vectors.
pub fn outer_sum(vectors: &[Vec<Complex64>]) -> Vec<Complex64> {
    let size = vectors[0].len();
    let mut matrix = Vec::new();
    for row in 0..size {
        for column in 0..size {
            matrix.push(vectors.iter().map(|v| v[row] * v[column].conj()).sum());
        }
    }
    matrix
}

/// Asserts that each value is within `tolerance` of the expected one.
#[track_caller]
pub fn assert_close(found: &[Complex64], expected: &[Complex64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    for (found, expected) in found.iter().zip(expected) {
        let error = (found - expected).norm();
        assert!(error < tolerance, "{found} is {error:e} from {expected}");
    }
}
