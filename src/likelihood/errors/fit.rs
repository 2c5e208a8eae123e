//! What one replica says of a group's errors, for the summary, the warnings and the report.

use std::sync::Arc;

use num_complex::Complex64;

use super::family::Shape;
use super::group::GroupErrors;
use super::layout::Layout;
use super::mixture::{Component, Mixture};
use super::proportional;
use super::whitening::LinearisedGroup;
use crate::numerics::linear::energy;

/// The errors of a group, in the mean over their posterior.
#[derive(Clone, Copy, Debug, Default)]
pub struct MeanErrors {
    /// Their variance, in the mean over the phones.
    pub variance: f64,
    /// The size of the correlation between phones that lie one spacing apart.
    pub correlation: f64,
    /// The probability that this is not zero.
    pub probability_correlated: f64,
    /// The probability that they are a sum of a few modes.
    pub probability_band_limited: f64,
    /// The number of independent values among them.
    pub independent_values: f64,
}

/// Where a group's values lie in the data.
#[derive(Clone, Debug, Default)]
pub struct GroupSite {
    /// The frequency's place in the data.
    pub tone: usize,
    /// Whether its lines run down the array.
    pub is_vertical: bool,
    /// Whether its columns are the data's own, and not those of a transform.
    pub keeps_columns: bool,
    /// The place of each of the layout's phones, over columns and then depths (fastest).
    pub phones: Vec<usize>,
}

/// A replica beside the data of one group. Vectors run over the layout's phones.
///
/// The data have unit length, unless their levels are absolute.
pub struct GroupFit {
    pub site: GroupSite,
    pub layout: Arc<Layout>,
    pub is_complex: bool,
    pub is_absolute: bool,
    /// The snapshots' principal vector.
    pub observed: Vec<Complex64>,
    /// The replica, at the source amplitude that fits best.
    pub fitted: Vec<Complex64>,
    /// Their difference, made independent and of unit variance under the inferred errors.
    pub whitened: Vec<Complex64>,
    pub errors: MeanErrors,
    /// The errors' variance at each phone.
    pub variances: Vec<f64>,
    /// The variance that the snapshots' noise leaves at each phone, if that is known.
    pub noise_variance: Option<f64>,
    /// The share of the data's energy that lies outside their principal vector.
    pub scatter: f64,
}

/// Adds one component's part to the variance at each phone.
fn add_variances(sums: &mut [f64], group: &GroupErrors, replica: &[Complex64], of: &Component) {
    let diagonal: Vec<f64> = match (of.family.shape, &group.families.rescaled) {
        (Shape::Proportional, _) => proportional::variances(replica, energy(replica)).collect(),
        (Shape::Rescaled, Some(rescaled)) => {
            let factors = rescaled.factors.iter();
            factors.map(|factor| factor.norm_sqr().recip()).collect()
        }
        _ => vec![of.family.variances[of.member]; sums.len()],
    };
    for (sum, entry) in sums.iter_mut().zip(diagonal) {
        *sum += of.probability * of.variance * entry;
    }
}

impl GroupFit {
    /// Compares the replica that has these values with a group.
    pub fn new(
        site: GroupSite,
        group: &GroupErrors,
        mixture: &mut Mixture,
        values: &[f64],
    ) -> Self {
        let linearised = LinearisedGroup::new(group, mixture, values);
        let mut errors = MeanErrors::default();
        let mut variances = vec![0.0; group.layout.len()];
        for component in mixture.components(group) {
            add_variances(&mut variances, group, &mixture.replica, &component);
            let Component {
                family,
                member,
                probability,
                variance,
            } = component;
            errors.variance += probability * variance * family.variances[member];
            errors.correlation += probability * family.correlations[member];
            if family.correlations[member] != 0.0 {
                errors.probability_correlated += probability;
            }
            if matches!(family.shape, Shape::BandLimited { .. }) {
                errors.probability_band_limited += probability;
            }
            errors.independent_values += probability * family.independent_values[member];
        }

        let replica = mixture.replica.iter();
        Self {
            site,
            layout: Arc::clone(&group.layout),
            is_complex: group.is_complex,
            is_absolute: group.is_absolute,
            observed: group.data.clone(),
            fitted: replica.map(|value| linearised.amplitude * value).collect(),
            whitened: linearised.whitened,
            errors,
            variances,
            noise_variance: group.noise_variance,
            scatter: group.scatter,
        }
    }

    /// Returns the data less the fitted replica.
    pub fn residuals(&self) -> impl Iterator<Item = Complex64> {
        self.observed.iter().zip(&self.fitted).map(|(u, w)| u - w)
    }

    /// Returns the factor that turns a variance into a share of the data's power. Absolute levels
    /// keep their own unit.
    pub fn variance_scale(&self) -> f64 {
        if self.is_absolute {
            1.0
        } else {
            self.observed.len() as f64
        }
    }
}
