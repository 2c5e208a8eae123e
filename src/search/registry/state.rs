//! The state of whichever method an island runs.

use serde::{Deserialize, Serialize};

use super::settings::{SearchMethod, SearchSettings};
use crate::objective::Axis;
use crate::search::base::candidate::Candidate;
use crate::search::base::evaluator::BudgetedEvaluator;
use crate::search::base::method::Search;
use crate::search::base::stop_reason::StopReason;
use crate::search::methods::{adaptive_ga, annealing, auto, ga, gauss_newton, rbf, simplex, ssa};

/// Defines [`MethodState`], which passes each call of [`Search`] on to the state that it holds.
///
/// A row has the variant, its type, and the field of [`SearchSettings`] that it reads, if any.
macro_rules! method_states {
    ($($variant:ident($state:ty) $(reads $table:ident)?,)*) => {
        /// The state of one method on one island.
        #[derive(Clone, Debug, Serialize, Deserialize)]
        pub enum MethodState {
            $($variant($state),)*
        }

        impl Search for MethodState {
            type Options = SearchSettings;

            fn step(
                &mut self,
                settings: &SearchSettings,
                evaluator: &mut BudgetedEvaluator,
            ) -> Result<(), StopReason> {
                match self {
                    $(Self::$variant(state) => state.step(&($(settings.$table)?), evaluator),)*
                }
            }

            fn members(&self) -> &[Candidate] {
                match self {
                    $(Self::$variant(state) => state.members(),)*
                }
            }

            fn receive(&mut self, migrant: Candidate) {
                match self {
                    $(Self::$variant(state) => state.receive(migrant),)*
                }
            }

            fn extend(&mut self, best: Option<&Candidate>) {
                match self {
                    $(Self::$variant(state) => state.extend(best),)*
                }
            }
        }
    };
}

// Checkpoints store the position of a row: a new method, or a new layout of an old one, goes last.
method_states! {
    Auto(auto::MemeticSearch),
    Ga(ga::GeneticAlgorithm) reads ga,
    AdaptiveGa(adaptive_ga::AdaptiveGa) reads adaptive_ga,
    Ssa(ssa::SimplexAnnealing) reads ssa,
    Annealing(annealing::FastAnnealing) reads annealing,
    Simplex(simplex::MultistartSimplex) reads simplex,
    GaussNewton(gauss_newton::MultistartGaussNewton) reads gauss_newton,
    Rbf(rbf::RbfInversion) reads rbf,
}

impl MethodState {
    /// Returns the state in which a method starts.
    pub fn new(method: SearchMethod, settings: &SearchSettings, axes: &[Axis]) -> Self {
        match method {
            SearchMethod::Auto => Self::Auto(Default::default()),
            SearchMethod::Ga => Self::Ga(ga::GeneticAlgorithm::new(&settings.ga, 0, axes)),
            SearchMethod::GaGaussNewton => {
                let descent_steps = settings.ga_gauss_newton.steps;
                Self::Ga(ga::GeneticAlgorithm::new(&settings.ga, descent_steps, axes))
            }
            SearchMethod::AdaptiveGa => {
                Self::AdaptiveGa(adaptive_ga::AdaptiveGa::new(&settings.adaptive_ga, axes))
            }
            SearchMethod::Ssa => Self::Ssa(Default::default()),
            SearchMethod::Annealing => Self::Annealing(Default::default()),
            SearchMethod::Simplex => Self::Simplex(Default::default()),
            SearchMethod::GaussNewton => Self::GaussNewton(Default::default()),
            SearchMethod::Rbf => Self::Rbf(Default::default()),
        }
    }
}
