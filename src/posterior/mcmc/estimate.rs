//! Fits the estimate of the target that the moves propose from.

use super::moves::proposal::TargetEstimate;
use crate::objective::Axis;
use crate::posterior::distributions::gaussian::Gaussian;
use crate::posterior::distributions::gaussian_mixture::fit_gaussian_mixture;
use crate::posterior::distributions::resampling::evenly_spaced;
use crate::posterior::distributions::student_mixture::{StudentComponent, StudentMixture};
use crate::posterior::peaks::laplace::{Peak, peak_components};

/// The weight of one broad component over the whole sample, which bounds the Hastings ratio where
/// the others have missed something (a defensive mixture: Hesterberg 1995).
const DEFENSIVE_WEIGHT: f64 = 0.05;
/// The fewest degrees of freedom that leave that component a variance.
const DEFENSIVE_DEGREES_OF_FREEDOM: f64 = 3.0;
/// The rest of the weight, which the peaks and the sample's clusters share.
const FITTED_WEIGHT: f64 = 0.95;
/// The clusters' weight goes mostly by their size, and partly evenly, so that a cluster which the
/// sample underrates can grow.
const SHARE_BY_SIZE: f64 = 0.85;
const SHARE_EVENLY: f64 = 0.15;
/// A cluster has this many degrees of freedom and the next for each unknown, which makes its tails
/// only a little heavier than a Gaussian's in any dimension.
const CLUSTER_DEGREES_OF_FREEDOM: f64 = 8.0;
const CLUSTER_DEGREES_OF_FREEDOM_PER_UNKNOWN: f64 = 2.0;
/// A width is at least this fraction of the main peak's, in case the sample has not yet spread.
const MIN_WIDTH_FRACTION: f64 = 0.1;
/// The most states in the archive, which is sent to every rank.
const MAX_ARCHIVE: usize = 500;

/// What a [`TargetEstimate`] is fitted to.
pub struct ProposalInputs<'a> {
    /// Points that roughly follow the target.
    pub sample: &'a [&'a [f64]],
    /// The sample's effective size over its size.
    pub independent_fraction: f64,
    /// The most clusters to fit to the sample.
    pub max_clusters: usize,
    pub peaks: &'a [Peak],
    /// The peaks' share of the mixture.
    pub peak_weight: f64,
}

impl ProposalInputs<'_> {
    /// Estimates the prior times the likelihood to the power `beta`.
    pub(super) fn fit(&self, axes: &[Axis], beta: f64) -> TargetEstimate {
        let sample = self.sample;
        let overall = Gaussian::fit(sample);
        let mut components = peak_components(self.peaks, axes, beta, self.peak_weight);
        let main_peak = match components.first() {
            Some(peak) => peak.shape.clone(),
            None => overall.clone(),
        };

        let mut widths = overall.widths();
        for (width, peak_width) in widths.iter_mut().zip(main_peak.widths()) {
            *width = width.max(MIN_WIDTH_FRACTION * peak_width);
        }

        let dimension = axes.len() as f64;
        components.extend(self.cluster_components(dimension));
        components.push(StudentComponent {
            weight: DEFENSIVE_WEIGHT,
            shape: overall.widened(1.0 + 1.0 / dimension),
            degrees_of_freedom: DEFENSIVE_DEGREES_OF_FREEDOM,
        });

        let archive = evenly_spaced(sample.len(), sample.len().min(MAX_ARCHIVE))
            .map(|index| sample[index].to_vec())
            .collect();
        TargetEstimate {
            mixture: StudentMixture::new(components),
            archive,
            widths,
            main_peak,
        }
    }

    /// Returns a component for each cluster of the sample.
    fn cluster_components(&self, dimension: f64) -> Vec<StudentComponent> {
        let clusters =
            fit_gaussian_mixture(self.sample, self.independent_fraction, self.max_clusters);
        let total_weight = FITTED_WEIGHT - self.peak_weight;
        let even_share = SHARE_EVENLY / clusters.len() as f64;
        let degrees_of_freedom =
            CLUSTER_DEGREES_OF_FREEDOM + CLUSTER_DEGREES_OF_FREEDOM_PER_UNKNOWN * dimension;
        clusters
            .into_iter()
            .map(|cluster| StudentComponent {
                weight: total_weight * (SHARE_BY_SIZE * cluster.weight + even_share),
                shape: cluster.shape,
                degrees_of_freedom,
            })
            .collect()
    }
}
