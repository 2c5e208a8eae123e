mod derivatives;
mod fields;
mod oceans;
mod problem;
mod references;
mod spectra;
mod twin;

use num_complex::Complex64;

use super::Wavenumber;
use crate::forward::Solver;
use crate::numerics::random::{Generator, Purpose, stream};
use crate::numerics::simd::levels;
use crate::ocean::Environment;

/// A generator for each trial. `SEABED_TRIALS` multiplies their number, for a longer search.
fn trials(seed: u64, count: u64) -> impl Iterator<Item = (usize, Generator)> {
    let factor = std::env::var("SEABED_TRIALS").map_or(1, |text| text.parse().unwrap());
    (0..count * factor).map(move |trial| (trial as usize, stream(seed, Purpose::Survey, trial)))
}

/// Successive trials take each instruction set in turn.
fn level_of(trial: usize) -> crate::numerics::simd::Level {
    levels()[trial % levels().len()].1
}

fn field_size(solver: &Wavenumber, environment: &Environment, frequencies: &[f64]) -> usize {
    let ranges = solver
        .spectrum
        .map_or(environment.receivers.ranges.len(), |spectrum| {
            spectrum.count
        });
    frequencies.len() * ranges * environment.receivers.depths.len()
}

fn field(
    solver: &mut Wavenumber,
    environment: &Environment,
    frequencies: &[f64],
) -> Vec<Complex64> {
    let mut field = vec![Complex64::ZERO; field_size(solver, environment, frequencies)];
    solver.field(environment, frequencies, &mut field).unwrap();
    field
}

fn norm(values: &[Complex64]) -> f64 {
    values.iter().map(Complex64::norm_sqr).sum::<f64>().sqrt()
}

fn distance(a: &[Complex64], b: &[Complex64]) -> f64 {
    assert_eq!(a.len(), b.len());
    a.iter()
        .zip(b)
        .map(|(a, b)| (a - b).norm_sqr())
        .sum::<f64>()
        .sqrt()
}

/// The Bartlett mismatch is at most the square of this.
fn relative_error(values: &[Complex64], truth: &[Complex64]) -> f64 {
    distance(values, truth) / norm(truth)
}
