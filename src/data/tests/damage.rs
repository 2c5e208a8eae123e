//! Seeded fuzzing: a reader must read or refuse a damaged file, and never panic.

use std::path::Path;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::support::Folder;
use crate::error::{ErrorKind, Result};

/// About how many lengths a file is cut short at.
const TRUNCATIONS: usize = 150;
/// How many copies of a file get random damage.
const MUTATED_COPIES: usize = 600;
/// A reader that refuses no more of the damaged files than this is not checking them.
const TOO_FEW_REFUSALS: usize = 20;

/// Bytes that are likely to upset a reader: extreme sizes and numbers, and punctuation.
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

/// Checks that `read` either succeeds or refuses as bad input, whatever the damage, and that it
/// does refuse some. The original file is left in the folder.
pub fn survives_damage(
    folder: &Folder,
    name: &str,
    original: &[u8],
    read: impl Fn(&Path) -> Result<()>,
) {
    read(&folder.write(name, original)).unwrap();

    let mut refusals = 0;
    for bytes in damaged_copies(original) {
        if let Err(error) = read(&folder.write(name, bytes)) {
            assert_eq!(error.kind(), ErrorKind::Input, "{name}: {error}");
            refusals += 1;
        }
    }
    assert!(
        refusals > TOO_FEW_REFUSALS,
        "{name}: only {refusals} damaged files were refused"
    );

    folder.write(name, original);
}

/// Returns the file cut short at many places, and then with seeded damage of several kinds.
fn damaged_copies(original: &[u8]) -> Vec<Vec<u8>> {
    let lengths = (0..original.len()).step_by(original.len() / TRUNCATIONS + 1);
    let mut copies: Vec<Vec<u8>> = lengths.map(|length| original[..length].to_vec()).collect();

    let mut random = Xoshiro256PlusPlus::seed_from_u64(original.len() as u64);
    for _ in 0..MUTATED_COPIES {
        let mut bytes = original.to_vec();
        for _ in 0..random.random_range(1..4) {
            mutate(&mut bytes, &mut random);
        }
        copies.push(bytes);
    }
    copies
}

/// Damages the bytes at one random place.
fn mutate(bytes: &mut Vec<u8>, random: &mut Xoshiro256PlusPlus) {
    let start = random.random_range(0..bytes.len());
    let splice = SPLICES[random.random_range(0..SPLICES.len())];
    let file_length = bytes.len();
    let span = |length: usize| start..file_length.min(start + length);

    match random.random_range(0..6) {
        0 => bytes[start] = random.random(),
        1 => bytes[start] = random.random_range(b'0'..=b'9'),
        2 => {
            bytes.splice(span(splice.len()), splice.iter().copied());
        }
        3 => {
            bytes.splice(span(0), splice.iter().copied());
        }
        4 => {
            let repeated = bytes[span(random.random_range(1..40))].to_vec();
            bytes.splice(span(0), repeated);
        }
        _ => {
            bytes.drain(span(random.random_range(1..12)));
        }
    }
}
