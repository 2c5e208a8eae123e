//! The way in for `benches/gibbs.rs`. It is no part of the public interface.

use super::gibbs::GibbsSampler;
use crate::numerics::random::{Purpose, stream};
use crate::objective::{Models, Score};
use crate::posterior::distributions::gaussian::Gaussian;

/// Builds the cells of `sites` in the unit cube. The function returned makes one chain of `length`
/// draws on them, from the start that it is given.
pub fn gibbs_sampler(
    sites: &[f64],
    log_likelihoods: &[f64],
    length: usize,
) -> impl Fn(&[f64]) -> Vec<f64> + use<> {
    let score = |&log_likelihood: &f64| Score {
        misfit: 0.0,
        log_likelihood,
    };
    let models = Models {
        points: sites.to_vec(),
        scores: log_likelihoods.iter().map(score).collect(),
    };
    let metric = Gaussian::standard(sites.len() / log_likelihoods.len());
    let sampler = GibbsSampler::new(&models, metric, length, 1);

    move |start| {
        let flat_prior = |_: &[f64]| 0.0;
        let mut generator = stream(0, Purpose::Posterior, 0);
        sampler
            .chain(start.to_vec(), flat_prior, &mut generator)
            .points
    }
}
