//! Runs the solver over seeded trials.

use num_complex::Complex64;

use crate::forward::model::Solver;
use crate::forward::wavenumber::solver::Wavenumber;
use crate::numerics::random::{Generator, Purpose, stream};
use crate::numerics::simd::{Level, levels};
use crate::ocean::Environment;

/// Returns a generator for each trial. `SEABED_TRIALS` multiplies their number, for a longer
/// search.
pub fn trials(seed: u64, count: u64) -> impl Iterator<Item = (usize, Generator)> {
    let factor = std::env::var("SEABED_TRIALS").map_or(1, |text| text.parse().unwrap());
    (0..count * factor).map(move |trial| (trial as usize, stream(seed, Purpose::Survey, trial)))
}

/// Returns a trial's instruction set. Successive trials take each in turn.
pub fn level_of(trial: usize) -> Level {
    levels()[trial % levels().len()].1
}

/// Returns the number of values that `solver` gives.
pub fn field_size(solver: &Wavenumber, environment: &Environment, frequencies: &[f64]) -> usize {
    let ranges = match solver.spectrum {
        Some(spectrum) => spectrum.count,
        None => environment.receivers.ranges.len(),
    };
    frequencies.len() * ranges * environment.receivers.depths.len()
}

/// Returns the output of `solver`, which must find the environment feasible.
pub fn field(
    solver: &mut Wavenumber,
    environment: &Environment,
    frequencies: &[f64],
) -> Vec<Complex64> {
    let mut field = vec![Complex64::ZERO; field_size(solver, environment, frequencies)];
    solver.field(environment, frequencies, &mut field).unwrap();
    field
}

/// Returns the field from a new solver with the trial's instruction set.
pub fn fresh_field(trial: usize, environment: &Environment, frequencies: &[f64]) -> Vec<Complex64> {
    field(
        &mut Wavenumber::new(level_of(trial)),
        environment,
        frequencies,
    )
}
