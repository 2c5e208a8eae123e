//! The prediction of an observable that follows from the pressure at the phones.

use num_complex::Complex64;

use crate::forward::{ForwardError, Infeasible, Solver};
use crate::ocean::Environment;

/// A forward model's solver, followed by a step from the pressure at each frequency to the values.
pub struct DerivedSolver<F> {
    solver: Box<dyn Solver>,
    derive: F,
    pressure: Vec<Complex64>,
}

impl<F: Fn(&Environment, f64, &[Complex64], &mut [Complex64])> DerivedSolver<F> {
    /// Joins a solver to `derive`, whose arguments are those of `Observable::derive`.
    pub fn new(solver: Box<dyn Solver>, derive: F) -> Self {
        Self {
            solver,
            derive,
            pressure: Vec::new(),
        }
    }
}

impl<F: Fn(&Environment, f64, &[Complex64], &mut [Complex64]) + Send> Solver for DerivedSolver<F> {
    fn field(
        &mut self,
        environment: &Environment,
        frequencies: &[f64],
        field: &mut [Complex64],
    ) -> Result<(), Infeasible> {
        match self.try_field(environment, frequencies, field) {
            Ok(()) => Ok(()),
            Err(ForwardError::Infeasible(reason)) => Err(reason),
            Err(ForwardError::Fatal(_)) => Err(Infeasible("the forward model failed")),
        }
    }

    fn try_field(
        &mut self,
        environment: &Environment,
        frequencies: &[f64],
        field: &mut [Complex64],
    ) -> Result<(), ForwardError> {
        let array = &environment.receivers;
        let phones = array.ranges.len() * array.depths.len();
        self.pressure
            .resize(frequencies.len() * phones, Complex64::ZERO);
        self.solver
            .try_field(environment, frequencies, &mut self.pressure)?;

        let pressures = self.pressure.chunks_exact(phones);
        let outputs = field.chunks_exact_mut(field.len() / frequencies.len());
        for ((&frequency, pressure), values) in frequencies.iter().zip(pressures).zip(outputs) {
            (self.derive)(environment, frequency, pressure, values);
        }
        Ok(())
    }
}
