//! The data of one group of phones at one frequency, made ready for the sum over their errors.

use std::sync::Arc;

use num_complex::Complex64;

use super::family::{Families, Rescaling};
use super::layout::Layout;
use super::principal::{Noise, Principal};
use crate::likelihood::settings::{ErrorModel, ErrorSettings};
use crate::numerics::linear::energy;

/// The forward models are no more exact than this share of the energy, or this many square
/// decibels, so a closer fit is no more likely.
const MIN_MISMATCH: f64 = 1e-7;
/// The prior odds that the snapshots' noise is the only error.
const NOISE_ALONE_ODDS: f64 = 1.0;
/// The noise's level counts as known from at most this many values. Snapshots that overlap, or
/// whose noise varies, know it no better.
const MAX_DEGREES_OF_FREEDOM: f64 = 20.0;
/// A term of the sum that is less than the greatest by this logarithm counts as that much less,
/// which keeps its powers clear of slow subnormal numbers.
pub const NEGLIGIBLE: f64 = -200.0;

/// What was measured at one group of phones.
pub struct GroupData<'a> {
    pub layout: &'a Arc<Layout>,
    /// The snapshots, or the factors of a covariance matrix, over all the group's values.
    pub vectors: &'a [Vec<Complex64>],
    pub are_snapshots: bool,
    pub is_complex: bool,
    /// Whether a replica is compared as it is, with no source amplitude to fit.
    pub is_absolute: bool,
    pub rescaling: Rescaling,
}

/// The hypothesis that the snapshots' noise is the only error. Its variance then has an
/// inverse-gamma distribution.
#[derive(Debug)]
pub struct NoiseAlone {
    pub correlation: usize,
    /// The shape of that distribution.
    pub shape: f64,
    /// The sum of squares that it stands for.
    pub squares: f64,
    /// The logarithm of its prior odds, and of the constants of both integrals over the variance.
    pub log_weight: f64,
}

/// What is known of the errors' variance beforehand.
#[derive(Debug)]
pub enum Level {
    Known {
        variance: f64,
    },
    /// It has Jeffreys' prior, which fades out below `floor`.
    Unknown {
        floor: f64,
        noise_alone: Option<NoiseAlone>,
    },
}

/// One group's data, with every error that they may have.
///
/// Sums of squares here are those of covariances that are scaled to a unit determinant.
#[derive(Debug)]
pub struct GroupErrors {
    pub(super) layout: Arc<Layout>,
    /// The principal vector, line after line.
    pub(super) data: Vec<Complex64>,
    pub(super) families: Families,
    pub(super) is_complex: bool,
    pub(super) is_absolute: bool,
    /// The number of data that are left once the source's amplitude is fitted.
    pub(super) count: usize,
    pub(super) level: Level,
    /// The least sum of squares that counts.
    pub(super) min_squares: f64,
    /// The ratio of two such sums at which one term is negligible beside the other.
    pub(super) min_ratio: f64,
    /// The variance that the snapshots' noise leaves at each phone, if that is known.
    pub(super) noise_variance: Option<f64>,
    /// The share of the data's energy that lies outside their principal vector.
    pub(super) scatter: f64,
}

impl GroupErrors {
    /// Makes the errors that `settings` describe, unless the group has nothing to say of a model.
    pub fn new(group: &GroupData, settings: ErrorSettings) -> Option<Self> {
        let layout = group.layout;
        let fitted_amplitudes = usize::from(!group.is_absolute);
        let count = layout.len().checked_sub(fitted_amplitudes)?;
        if count == 0 {
            return None;
        }

        let in_order = |vector: &Vec<Complex64>| -> Vec<Complex64> {
            let places = layout.places.iter();
            places.map(|place| vector[place.index]).collect()
        };
        let mut vectors: Vec<_> = group.vectors.iter().map(in_order).collect();
        let principal = if group.is_absolute {
            Principal {
                vector: vectors[0].clone(),
                energy: 1.0,
                scatter: 0.0,
                noise: None,
            }
        } else {
            vectors.retain(|vector| energy(vector) > 0.0);
            let snapshots = group.are_snapshots.then_some(vectors.len());
            let may_be_correlated = settings.model != ErrorModel::Independent;
            Principal::of(
                layout,
                &vectors,
                snapshots,
                group.is_complex,
                may_be_correlated,
            )?
        };

        let mut errors = Self {
            layout: Arc::clone(layout),
            families: Families::new(
                layout,
                &principal.vector,
                count,
                group.is_complex,
                group.rescaling,
                settings,
            ),
            data: principal.vector,
            is_complex: group.is_complex,
            is_absolute: group.is_absolute,
            count,
            level: Level::Unknown {
                floor: 0.0,
                noise_alone: None,
            },
            min_squares: MIN_MISMATCH * if group.is_absolute { count as f64 } else { 1.0 },
            min_ratio: 0.0,
            noise_variance: principal.noise.map(|noise| noise.variance),
            scatter: principal.scatter,
        };

        errors.min_ratio = (NEGLIGIBLE / errors.exponent()).exp();
        if let Some(sd) = settings.sd {
            // Only errors that are independent average out over the snapshots.
            let is_repeated = group.are_snapshots && settings.model != ErrorModel::Independent;
            let repeats = if is_repeated { vectors.len() } else { 1 };
            let variance = sd * sd * repeats as f64 / principal.energy;
            errors.level = Level::Known { variance };
        } else if let Some(noise) = principal.noise {
            errors.level = errors.level_above(noise);
        }
        Some(errors)
    }

    /// Returns what is known of the variance, given the noise that the snapshots show.
    fn level_above(&self, noise: Noise) -> Level {
        let plain = &self.families.list[0];
        let floor = noise.variance * plain.scales[noise.correlation];
        let exponent = self.exponent();
        let known_from = noise.degrees_of_freedom.min(MAX_DEGREES_OF_FREEDOM);
        let shape = self.weight() * known_from;
        let squares = known_from * floor;

        // Jeffreys' prior is spread from the noise up to the level of the signal.
        let span = -(noise.variance * self.layout.len() as f64).ln();
        let gammas = libm::lgamma(exponent + shape) - libm::lgamma(exponent) - libm::lgamma(shape);
        let noise_alone = NoiseAlone {
            correlation: noise.correlation,
            shape,
            squares,
            log_weight: (NOISE_ALONE_ODDS * span.max(1.0)).ln() + gammas + shape * squares.ln(),
        };
        let is_allowed = plain.priors[noise.correlation] > 0.0;
        Level::Unknown {
            floor,
            noise_alone: is_allowed.then_some(noise_alone),
        }
    }

    /// Returns what one value adds to an exponent: 1 if it is complex, and a half if it is real.
    #[inline]
    pub(super) fn weight(&self) -> f64 {
        if self.is_complex { 1.0 } else { 0.5 }
    }

    /// Returns the power of the sum of squares in the likelihood, less its sign.
    #[inline]
    pub(super) fn exponent(&self) -> f64 {
        self.weight() * self.count as f64
    }

    /// Returns the number of phones that count.
    pub fn phone_count(&self) -> usize {
        self.layout.len()
    }

    /// Returns the place of each of them among the group's values.
    #[inline]
    pub fn indices(&self) -> impl Iterator<Item = usize> {
        self.layout.places.iter().map(|place| place.index)
    }

    /// Fills `into` with a replica's values, line after line. A complex one has two of `values`.
    #[inline(always)]
    pub(super) fn gather(&self, values: &[f64], into: &mut Vec<Complex64>) {
        let indices = self.indices();
        into.clear();
        if self.is_complex {
            let (pairs, _) = values.as_chunks::<2>();
            into.extend(indices.map(|index| Complex64::new(pairs[index][0], pairs[index][1])));
        } else {
            into.extend(indices.map(|index| Complex64::from(values[index])));
        }
    }
}
