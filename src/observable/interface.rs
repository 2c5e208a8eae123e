//! What an observable must tell the rest of the program.

use std::sync::Arc;

use num_complex::Complex64;

use super::derived::DerivedSolver;
use crate::data::{Coordinate, Grid};
use crate::document::Node;
use crate::error::Result;
use crate::forward::built_in::BuiltIn;
use crate::forward::{ForwardModel, Solver};
use crate::ocean::Environment;

/// A quantity that is measured, and that a forward model predicts.
///
/// Its values are complex, and run over frequencies, then columns, then the phones' depths
/// (fastest). The columns are the phones' ranges, or else the points of its [`grid`](Self::grid).
pub trait Observable: Send + Sync + 'static {
    /// Fills in its `values` at one frequency, from the `pressure` at the phones.
    ///
    /// The pressure runs over `environment.receivers.ranges`, and then its `depths` (fastest). By
    /// default the values are that pressure.
    fn derive(
        &self,
        _environment: &Environment,
        _frequency: f64,
        pressure: &[Complex64],
        values: &mut [Complex64],
    ) {
        values.copy_from_slice(pressure);
    }

    /// Returns the axis that takes the place of the phones' ranges, if there is one.
    ///
    /// Data files, `results.h5` and the figures of the fit all follow it.
    fn grid(&self) -> Option<Grid> {
        None
    }

    /// Makes one thread's workspace, whose "field" is the prediction of this observable.
    ///
    /// By default it runs `model` and then [`derive`](Self::derive), and has no analytic
    /// derivatives. Override it for an observable that does not follow from the pressure.
    fn solver(self: Arc<Self>, model: &dyn ForwardModel) -> Box<dyn Solver> {
        let derive =
            move |environment: &Environment, frequency, pressure: &[_], values: &mut [_]| {
                self.derive(environment, frequency, pressure, values);
            };
        Box::new(DerivedSolver::new(model.solver(), derive))
    }

    /// Returns the one forward model that can predict it, if others cannot.
    fn required_model(&self) -> Option<&'static BuiltIn> {
        None
    }
}

/// How a config asks for an observable.
pub struct ObservableKind {
    /// The key whose presence selects it: a table of its own, or `forward.<name>`.
    pub key: &'static str,
    /// The coordinate of its grid, if it has one, by which its data files are known.
    pub coordinate: Option<&'static Coordinate>,
    /// Reads and checks the value at `key`.
    pub read: fn(&Node) -> Result<Arc<dyn Observable>>,
}
