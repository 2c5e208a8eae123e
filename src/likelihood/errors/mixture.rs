//! The likelihood of one replica: the sum over every correlation, with the source's amplitude and
//! the errors' variance integrated out.

use std::array::from_fn;

use num_complex::Complex64;

use super::group::{Family, GroupErrors, Level, NoiseAlone};
use super::layout::{CORRELATIONS, Forms, PerCorrelation};

/// A term of the sum that is less than the greatest by this logarithm counts as that much less,
/// which keeps its powers clear of slow subnormal numbers.
const NEGLIGIBLE: f64 = -200.0;

/// The terms of one family of errors.
#[derive(Clone, Copy, Default)]
struct Terms {
    /// The whitened residual's sum of squares `S`, times the group's scale.
    squares: PerCorrelation,
    /// What the integral over the source's amplitude leaves: `|w|² / wᴴC⁻¹w` for complex data.
    volumes: PerCorrelation,
    /// Each term's part of the likelihood, on a scale that all share.
    masses: PerCorrelation,
}

/// One kind of error, as a replica's residual weighs it.
pub struct Component {
    pub family: usize,
    pub correlation: usize,
    /// Its posterior probability.
    pub probability: f64,
    /// The variance at each phone, as the inverse of its mean inverse.
    pub variance: f64,
}

/// The workspace of the sum. It remembers the replica that it last had.
#[derive(Default)]
pub struct Mixture {
    /// The replica, line after line.
    pub(super) replica: Vec<Complex64>,
    /// The same, times a family's factors.
    turned: Vec<Complex64>,
    families: Vec<Terms>,
    /// The part of the likelihood that is for the snapshots' noise alone.
    noise_mass: f64,
    total_mass: f64,
}

/// Raises each value to a whole power, by squaring. It is several times quicker than logarithms.
#[inline]
fn raise(mut values: PerCorrelation, mut power: usize) -> PerCorrelation {
    let mut result = [1.0; CORRELATIONS];
    loop {
        if power % 2 == 1 {
            result = from_fn(|index| result[index] * values[index]);
        }
        power /= 2;
        if power == 0 {
            return result;
        }
        values = values.map(|value| value * value);
    }
}

impl Terms {
    #[inline]
    fn new(group: &GroupErrors, family: &Family, forms: &Forms) -> Self {
        let mut terms = Self::default();
        if group.is_absolute {
            terms.volumes = [1.0; CORRELATIONS];
            terms.squares = from_fn(|index| {
                family.energy[index] - 2.0 * forms.overlap_re[index] + forms.energy[index]
            });
        } else {
            let inverses = forms.energy.map(f64::recip);
            terms.volumes = inverses.map(|inverse| forms.energy[0] * inverse);
            terms.squares = from_fn(|index| {
                let overlap = forms.overlap_re[index].powi(2) + forms.overlap_im[index].powi(2);
                family.energy[index] - overlap * inverses[index]
            });
            if !group.is_complex {
                terms.volumes = terms.volumes.map(f64::sqrt);
            }
        }

        terms.squares = from_fn(|index| {
            let squares = terms.squares[index] * group.scales[index];
            if squares > group.min_squares {
                squares
            } else {
                group.min_squares
            }
        });
        terms
    }
}

impl Mixture {
    /// Returns the log-likelihood of a replica, which must be finite and not zero.
    pub fn log_likelihood(&mut self, group: &GroupErrors, values: &[f64]) -> f64 {
        group.gather(values, &mut self.replica);
        self.families.clear();
        for family in &group.families {
            let mut replica = &self.replica;
            if let Some(factors) = &family.factors {
                self.turned.clear();
                self.turned
                    .extend(replica.iter().zip(factors).map(|(w, factor)| w * factor));
                replica = &self.turned;
            }
            let forms = group.layout.forms(&family.data, replica);
            self.families.push(Terms::new(group, family, &forms));
        }

        self.noise_mass = 0.0;
        let log_scale = match &group.level {
            Level::Known { variance } => self.weigh_at_known_level(group, *variance),
            Level::Unknown { floor, noise_alone } => {
                let log_scale = self.weigh_at_unknown_level(group, *floor);
                if let Some(noise_alone) = noise_alone {
                    self.noise_mass = self.mass_of_noise(group, noise_alone, log_scale);
                }
                log_scale
            }
        };

        let masses = self.families.iter().flat_map(|terms| terms.masses);
        self.total_mass = masses.sum::<f64>() + self.noise_mass;
        log_scale + self.total_mass.ln()
    }

    /// Returns the least `cost` of the terms that the prior allows.
    #[inline]
    fn least(&self, group: &GroupErrors, cost: impl Fn(&Terms, usize) -> f64) -> f64 {
        let mut least = f64::MAX;
        for (terms, family) in self.families.iter().zip(&group.families) {
            for index in 0..CORRELATIONS {
                let cost = cost(terms, index);
                if cost < least && family.priors[index] > 0.0 {
                    least = cost;
                }
            }
        }
        least
    }

    /// Sets the masses to `(S + floor)^(−exponent)`, and returns the logarithm of their scale.
    fn weigh_at_unknown_level(&mut self, group: &GroupErrors, floor: f64) -> f64 {
        let least = self.least(group, |terms, index| terms.squares[index]) + floor;
        // This is at least exp(NEGLIGIBLE / exponent).
        let min_ratio = (1.0 - NEGLIGIBLE / (4.0 * group.exponent())).powi(-4);

        for (terms, family) in self.families.iter_mut().zip(&group.families) {
            let mut ratios = terms
                .squares
                .map(|squares| (least / (squares + floor)).clamp(min_ratio, 1.0));
            if !group.is_complex {
                ratios = ratios.map(f64::sqrt);
            }
            let powers = raise(ratios, group.count);
            terms.masses =
                from_fn(|index| family.priors[index] * terms.volumes[index] * powers[index]);
        }
        -group.exponent() * least.ln()
    }

    /// Sets the masses to those of Gaussians, and returns the logarithm of their scale.
    fn weigh_at_known_level(&mut self, group: &GroupErrors, variance: f64) -> f64 {
        let cost = |terms: &Terms, index: usize| {
            let chi_squared = terms.squares[index] / (group.scales[index] * variance);
            group.weight() * (chi_squared + group.layout.log_determinants[index])
        };
        let least = self.least(group, cost);

        for (terms, family) in self.families.iter_mut().zip(&group.families) {
            terms.masses = from_fn(|index| {
                let density = (least - cost(terms, index)).clamp(NEGLIGIBLE, 0.0).exp();
                family.priors[index] * terms.volumes[index] * density
            });
        }
        -least
    }

    fn mass_of_noise(&self, group: &GroupErrors, noise: &NoiseAlone, log_scale: f64) -> f64 {
        let terms = &self.families[0];
        let squares = terms.squares[noise.correlation] + noise.squares;
        let logarithm = noise.log_weight - (group.exponent() + noise.shape) * squares.ln();
        terms.volumes[noise.correlation] * (logarithm - log_scale).max(NEGLIGIBLE).exp()
    }

    /// Returns the kinds of error, as the last replica weighs them. `group` must be its own.
    pub(super) fn components(&self, group: &GroupErrors) -> Vec<Component> {
        let count = group.count as f64;
        let mut components = Vec::new();
        for (family, terms) in self.families.iter().enumerate() {
            for correlation in 0..CORRELATIONS {
                let variance = match group.level {
                    Level::Known { variance } => variance,
                    Level::Unknown { floor, .. } => {
                        (terms.squares[correlation] + floor) / (count * group.scales[correlation])
                    }
                };
                components.push(Component {
                    family,
                    correlation,
                    probability: terms.masses[correlation] / self.total_mass,
                    variance,
                });
            }
        }

        if let Level::Unknown {
            noise_alone: Some(noise),
            ..
        } = &group.level
        {
            let squares = self.families[0].squares[noise.correlation] + noise.squares;
            let known_from = count + noise.shape / group.weight();
            components.push(Component {
                family: 0,
                correlation: noise.correlation,
                probability: self.noise_mass / self.total_mass,
                variance: squares / (known_from * group.scales[noise.correlation]),
            });
        }
        components
    }
}
