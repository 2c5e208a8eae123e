//! Forward models: an environment to a sound field.

mod geometry;
pub(crate) mod modes;
pub(crate) mod wavenumber;

use num_complex::Complex64;

use crate::ocean::{Environment, Medium};

/// Why an environment has no field. An inversion counts the model as rejected and goes on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Infeasible(pub &'static str);

/// A propagation code. Implement it to invert with your own.
pub trait ForwardModel: Send + Sync {
    /// Makes the workspace of one thread.
    fn solver(&self) -> Box<dyn Solver>;
}

/// A forward model's workspace, which is reused from one environment to the next.
pub trait Solver: Send {
    /// Fills `field` with the complex pressure over frequencies (Hz), then ranges, then depths
    /// (fastest).
    ///
    /// Time dependence is exp(−iωt) and the free field is exp(ikR)/R. For a run to be reproducible,
    /// the result must not depend on earlier calls.
    fn field(
        &mut self,
        environment: &Environment,
        frequencies: &[f64],
        field: &mut [Complex64],
    ) -> Result<(), Infeasible>;
}

/// How an environment changes for a unit change of one unknown.
#[derive(Clone, Debug, Default)]
pub(crate) struct Direction {
    /// The media of `Environment::waveguide` that change, by index, each with the rate of change
    /// of its numbers.
    pub media: Vec<(usize, Medium)>,
    pub source_depth: f64,
    pub source_range: f64,
    /// Whether it also moves the array, a section or the bathymetry, which is not described here.
    pub moves_more: bool,
}

/// A solver that may have analytic derivatives.
pub(crate) trait Differentiable: Solver {
    /// Fills `field`, to the bit as [`Solver::field`] does, and in `columns` a derivative of it for
    /// each direction.
    ///
    /// It sets `analytic`, which comes all false, for the columns that it has filled; the caller
    /// differences the rest.
    fn derivatives(
        &mut self,
        environment: &Environment,
        frequencies: &[f64],
        _directions: &[Direction],
        field: &mut [Complex64],
        _columns: &mut [Complex64],
        _analytic: &mut [bool],
    ) -> Result<(), Infeasible> {
        self.field(environment, frequencies, field)
    }
}
