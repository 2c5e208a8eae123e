//! The parts of an inverse problem.

use std::sync::OnceLock;

use super::affine::AffineSum;
use super::dataset::Dataset;
use super::parameterisation::{Parameterisation, StructurePenalty};
use crate::forward::ForwardError;

/// A parameterisation, and the data sets that it must explain.
///
/// The data sets are independent, so their misfits add, and so do their log-likelihoods.
pub struct Problem {
    pub parameterisation: Parameterisation,
    /// There is at least one.
    pub datasets: Vec<Dataset>,
    pub structure_penalty: StructurePenalty,
    /// The terms whose magnitudes are added to the misfit.
    pub(super) penalty_terms: Vec<AffineSum>,
    /// The first fatal error of a forward model, on any thread.
    pub(super) fatal_error: OnceLock<ForwardError>,
}

impl Problem {
    /// Makes the problem of explaining `datasets`, which must not be empty.
    pub fn new(
        parameterisation: Parameterisation,
        datasets: Vec<Dataset>,
        structure_penalty: StructurePenalty,
    ) -> Self {
        assert!(!datasets.is_empty(), "a problem needs data");
        Self {
            penalty_terms: parameterisation.penalty_terms(structure_penalty),
            parameterisation,
            datasets,
            structure_penalty,
            fatal_error: OnceLock::new(),
        }
    }

    /// Returns the first data set, which is the one that a config describes and a run stores.
    pub fn primary(&self) -> &Dataset {
        &self.datasets[0]
    }

    /// Returns the number of independent data at each frequency that the likelihoods count.
    pub fn independent_data(&self) -> f64 {
        let likelihoods = self.datasets.iter().map(|dataset| &dataset.likelihood);
        likelihoods
            .map(|likelihood| likelihood.independent_data().assumed)
            .sum()
    }
}
