//! Tests of the readers through whole files, and what the other readers' tests share with them.

mod arrays;
mod saga;
mod saved_text;

use std::path::{Path, PathBuf};

use num_complex::Complex64;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use tempfile::TempDir;

use super::{Observations, Request, load};
use crate::error::{ErrorKind, Result};

pub fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/data")
        .join(name)
}

pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> PathBuf {
        let path = self.0.path().join(name);
        // Some file systems flush a file that is overwritten, which is slow.
        let _ = std::fs::remove_file(&path);
        std::fs::write(&path, contents).unwrap();
        path
    }
}

/// The file cut short at many places, and then with seeded damage of several kinds.
pub fn damaged(original: &[u8], count: usize) -> impl Iterator<Item = Vec<u8>> {
    const SPLICES: [&[u8]; 14] = [
        b"\xff\xff\xff\x7f",
        b"\0\0\0\0",
        b"2147483647",
        b"99999999999999999999",
        b"1e308",
        b"1e-320",
        b"nan",
        b"-",
        b"\n",
        b" 0 ",
        b"\"",
        b",",
        "é".as_bytes(),
        b"999999*",
    ];
    let cuts = (0..original.len())
        .step_by(original.len() / 150 + 1)
        .map(|length| original[..length].to_vec());
    let mut random = Xoshiro256PlusPlus::seed_from_u64(original.len() as u64);
    cuts.chain((0..count).map(move |_| {
        let mut bytes = original.to_vec();
        for _ in 0..random.random_range(1..4) {
            let at = random.random_range(0..bytes.len());
            let splice = SPLICES[random.random_range(0..SPLICES.len())];
            let end = |length: usize| bytes.len().min(at + length);
            let (end, replacement) = match random.random_range(0..6) {
                0 => (at + 1, vec![random.random()]),
                1 => (at + 1, vec![random.random_range(b'0'..=b'9')]),
                2 => (end(splice.len()), splice.to_vec()),
                3 => (at, splice.to_vec()),
                4 => (at, bytes[at..end(random.random_range(1..40))].to_vec()),
                _ => (end(random.random_range(1..12)), Vec::new()),
            };
            bytes.splice(at..end, replacement);
        }
        bytes
    }))
}

/// Checks that `read` either succeeds or refuses as bad input, whatever the damage, and that it
/// does refuse some.
pub fn survives_damage(
    folder: &Folder,
    name: &str,
    original: &[u8],
    read: impl Fn(&Path) -> Result<()>,
) {
    read(&folder.write(name, original)).unwrap();
    let errors: Vec<_> = damaged(original, 600)
        .filter_map(|bytes| read(&folder.write(name, bytes)).err())
        .collect();
    assert!(
        errors.len() > 20,
        "{name}: only {} damaged files were refused",
        errors.len()
    );
    assert!(
        errors.iter().all(|error| error.kind() == ErrorKind::Input),
        "{name}"
    );
    folder.write(name, original);
}

/// The observations, which must be a full grid of finite numbers, and the codes of the warnings.
fn read(path: &Path, request: &Request) -> Result<(Observations, Vec<String>)> {
    let mut warnings = Vec::new();
    let observations = load(
        &Request {
            file: path.to_owned(),
            ..request.clone()
        },
        &mut warnings,
    )?;
    let along = request
        .grid
        .as_ref()
        .map_or(observations.ranges.len(), |grid| grid.count);
    for vector in observations.tones.iter().flat_map(|tone| &tone.vectors) {
        assert_eq!(vector.len(), observations.depths.len() * along);
        assert!(vector.iter().all(|value| value.is_finite()));
    }
    Ok((
        observations,
        warnings.into_iter().map(|warning| warning.code).collect(),
    ))
}

#[track_caller]
pub fn assert_refused<T>(result: Result<T>, words: &[&str]) {
    let message = result.err().expect("it should be refused").to_string();
    assert!(words.iter().all(|word| message.contains(word)), "{message}");
}

fn outer_sum(vectors: &[Vec<Complex64>]) -> Vec<Complex64> {
    let size = vectors[0].len();
    (0..size * size)
        .map(|at| {
            vectors
                .iter()
                .map(|v| v[at / size] * v[at % size].conj())
                .sum()
        })
        .collect()
}

#[track_caller]
fn assert_close(found: &[Complex64], expected: &[Complex64]) {
    assert_eq!(found.len(), expected.len());
    assert!(
        found
            .iter()
            .zip(expected)
            .all(|(a, b)| (a - b).norm() < 1e-3),
        "{found:?} is not {expected:?}"
    );
}
