//! The way in for `benches/gibbs.rs`. It is no part of the public interface.

use super::gaussian::Gaussian;
use super::gibbs::Gibbs;
use crate::numerics::random::{Purpose, stream};
use crate::objective::{Models, Score};

/// Builds the cells of `sites` in the unit cube. The function returned makes one chain of `length`
/// draws on them.
pub fn gibbs_sampler(
    sites: &[f64],
    log_likelihoods: &[f64],
    length: usize,
) -> impl Fn(&[f64]) -> Vec<f64> + use<> {
    let scores = log_likelihoods
        .iter()
        .map(|&log_likelihood| Score {
            misfit: 0.0,
            log_likelihood,
        })
        .collect();
    let metric = Gaussian::standard(sites.len() / log_likelihoods.len());
    let gibbs = Gibbs::new(
        &Models {
            points: sites.to_vec(),
            scores,
        },
        metric,
        length,
        1,
    );
    move |start| {
        let [draws, _] = gibbs.chain(
            start.to_vec(),
            |_| 0.0,
            &mut stream(0, Purpose::Posterior, 0),
        );
        draws
    }
}
