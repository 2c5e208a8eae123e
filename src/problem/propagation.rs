//! The choice of forward model.

use std::sync::Arc;

use num_complex::Complex64;

use crate::data::SpectrumGrid;
use crate::forward::modes::Modes;
use crate::forward::wavenumber::{Spectrum, Wavenumber};
use crate::forward::{Differentiable, ForwardModel, Infeasible, Solver};
use crate::numerics::simd::chosen_level;
use crate::ocean::Environment;

#[derive(Clone)]
pub enum Propagation {
    Modes,
    Wavenumber,
    Spectrum(Spectrum),
    Custom(Arc<dyn ForwardModel>),
}

/// A user's solver, which is differenced.
struct Plugged(Box<dyn Solver>);

impl Solver for Plugged {
    fn field(
        &mut self,
        environment: &Environment,
        frequencies: &[f64],
        field: &mut [Complex64],
    ) -> Result<(), Infeasible> {
        self.0.field(environment, frequencies, field)
    }
}

impl Differentiable for Plugged {}

impl Propagation {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Modes => "normal modes",
            Self::Wavenumber => "wavenumber integration",
            Self::Spectrum(_) => "wavenumber spectrum",
            Self::Custom(_) => "custom",
        }
    }

    pub fn solver(&self) -> Box<dyn Differentiable> {
        let (_, level) = chosen_level();
        match self {
            Self::Modes => Box::new(Modes::new(level)),
            Self::Wavenumber => Box::new(Wavenumber::new(level)),
            Self::Spectrum(spectrum) => Box::new(Wavenumber::spectrum(level, *spectrum)),
            Self::Custom(model) => Box::new(Plugged(model.solver())),
        }
    }

    pub fn spectrum(&self) -> Option<SpectrumGrid> {
        let Self::Spectrum(Spectrum {
            min_speed,
            max_speed,
            count,
            ..
        }) = *self
        else {
            return None;
        };
        Some(SpectrumGrid {
            min_speed,
            max_speed,
            count,
        })
    }

    /// Values of the field at one frequency.
    pub fn phones(&self, environment: &Environment) -> usize {
        let receivers = &environment.receivers;
        receivers.depths.len()
            * self
                .spectrum()
                .map_or(receivers.ranges.len(), |grid| grid.count)
    }

    /// One field, from a workspace that is not kept.
    pub fn field(
        &self,
        environment: &Environment,
        frequencies: &[f64],
    ) -> Result<Vec<Complex64>, Infeasible> {
        let mut field = vec![Complex64::ZERO; frequencies.len() * self.phones(environment)];
        self.solver().field(environment, frequencies, &mut field)?;
        let finite = field.iter().all(|value| value.is_finite());
        if finite {
            Ok(field)
        } else {
            Err(Infeasible(
                "the field is not finite; is a phone at the source?",
            ))
        }
    }
}
