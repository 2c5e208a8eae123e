//! Searches for the least misfit on the unit cube, one file a method. They know no acoustics.

mod adaptive_ga;
mod annealing;
mod auto;
mod cooling;
mod crew;
mod descent;
pub mod driver;
mod ga;
mod gauss_newton;
mod genes;
mod island;
mod leg;
mod nelder_mead;
mod probe;
mod rbf;
mod rota;
mod settings;
mod simplex;
mod ssa;
mod stop_reason;
mod survey;
#[cfg(test)]
mod tests;

pub use island::Island;
pub use settings::{Method, Settings};
pub use stop_reason::StopReason;

use probe::{Model, Probe, Stop};

/// One method's state on one island. Checkpoints store it by position, so its fields can never
/// change.
trait Search {
    /// Does a little work. It may be cut short at any evaluation, and must leave a state that can
    /// go on.
    fn step(&mut self, settings: &Settings, probe: &mut Probe) -> Result<(), Stop>;

    /// The models that it would share with another island, in any order.
    fn members(&self) -> &[Model];

    /// Takes in a feasible model from another island.
    fn receive(&mut self, migrant: Model);

    /// Prepares to go on with a larger budget.
    fn extend(&mut self, _best: Option<&Model>) {}
}
