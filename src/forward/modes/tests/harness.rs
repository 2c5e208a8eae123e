//! Runs the solver.

use num_complex::Complex64;

use crate::forward::modes::solver::Modes;
use crate::forward::{Infeasible, Solver};
use crate::numerics::simd::{Level, levels};
use crate::ocean::Environment;

/// Returns each instruction set in turn as the seed counts up.
pub fn level_of(seed: u64) -> Level {
    let levels = levels();
    levels[seed as usize % levels.len()].1
}

/// Returns the field at one frequency from a solver that may have been used before.
pub fn field_by(
    solver: &mut Modes,
    environment: &Environment,
    frequency: f64,
) -> Result<Vec<Complex64>, Infeasible> {
    let receivers = &environment.receivers;
    let mut field = vec![Complex64::ZERO; receivers.depths.len() * receivers.ranges.len()];
    solver.field(environment, &[frequency], &mut field)?;
    Ok(field)
}

/// Returns the field at one frequency from a new solver.
pub fn field(
    level: Level,
    environment: &Environment,
    frequency: f64,
) -> Result<Vec<Complex64>, Infeasible> {
    field_by(&mut Modes::new(level), environment, frequency)
}
