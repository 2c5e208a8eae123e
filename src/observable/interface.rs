//! What an observable must tell the rest of the program.

use std::sync::Arc;

use crate::data::{Coordinate, Grid};
use crate::document::Node;
use crate::error::Result;
use crate::forward::built_in::BuiltIn;
use crate::forward::{ForwardModel, Solver};

/// A quantity that is measured, and that a forward model predicts.
///
/// Its values are complex, and run over frequencies, then columns, then the phones' depths
/// (fastest). The columns are the phones' ranges, or else the points of its [`grid`](Self::grid).
pub trait Observable: Send + Sync {
    /// Makes one thread's workspace, whose "field" is the prediction of this observable.
    ///
    /// `model` is the forward model that the config or the user chose. Its own solver gives the
    /// pressure at the phones, from which many observables follow.
    fn solver(&self, model: &dyn ForwardModel) -> Box<dyn Solver>;

    /// Returns the axis that takes the place of the phones' ranges, if there is one.
    ///
    /// Data files, `results.h5` and the figures of the fit all follow it.
    fn grid(&self) -> Option<Grid> {
        None
    }

    /// Returns what `seabed check` calls the prediction, if that is not the forward model's name.
    fn name(&self) -> Option<&'static str> {
        None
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
