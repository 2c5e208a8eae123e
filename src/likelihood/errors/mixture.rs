//! The likelihood of one replica: the sum over every covariance, with the source's amplitude and
//! the errors' variance integrated out.

use std::array::from_fn;

use num_complex::Complex64;

use super::family::Family;
use super::forms::{Forms, MEMBERS, PerMember};
use super::group::{GroupErrors, Level, NEGLIGIBLE, NoiseAlone};
use super::proportional::ProportionalForms;
use crate::numerics::simd::{self, chosen_level, dispatch};

/// The terms of one family of errors.
#[derive(Clone, Copy, Default)]
struct Terms {
    /// The whitened residual's sum of squares `S`, times the scale.
    squares: PerMember,
    scales: PerMember,
    /// What integrating out the source's amplitude leaves: `|w|² / wᴴC⁻¹w` for complex data.
    volumes: PerMember,
    /// Each term's part of the likelihood, on a scale that all share.
    masses: PerMember,
}

/// One covariance `C`, as a replica's residual weighs it.
pub struct Component<'a> {
    pub family: &'a Family,
    pub member: usize,
    /// Its posterior probability.
    pub probability: f64,
    /// The factor on `C`, as the inverse of its mean inverse.
    pub variance: f64,
}

/// The workspace of the sum. It remembers the replica that it last had.
pub struct Mixture {
    level: simd::Level,
    /// The replica, line after line.
    pub(super) replica: Vec<Complex64>,
    /// The same, times the factors of the group's rescaling.
    rescaled: Vec<Complex64>,
    scratch: Vec<Complex64>,
    families: Vec<Terms>,
    /// The part of the likelihood that is for the snapshots' noise alone.
    noise_mass: f64,
    total_mass: f64,
}

impl Default for Mixture {
    fn default() -> Self {
        Self {
            level: chosen_level(),
            replica: Vec::new(),
            rescaled: Vec::new(),
            scratch: Vec::new(),
            families: Vec::new(),
            noise_mass: 0.0,
            total_mass: 0.0,
        }
    }
}

/// Raises each value to a whole power, by squaring. It is several times quicker than logarithms.
#[inline(always)]
fn raise(mut values: PerMember, mut power: usize) -> PerMember {
    let mut result = [1.0; MEMBERS];
    loop {
        if power % 2 == 1 {
            for (product, value) in result.iter_mut().zip(&values) {
                *product *= value;
            }
        }
        power /= 2;
        if power == 0 {
            return result;
        }
        for value in &mut values {
            *value *= *value;
        }
    }
}

/// Unlike `f64::max`, this is one instruction.
#[inline(always)]
fn at_least(value: f64, least: f64) -> f64 {
    if value > least { value } else { least }
}

#[inline(always)]
fn take_roots(values: &mut PerMember) {
    for value in values {
        *value = value.sqrt();
    }
}

/// Appends the terms of the next family, which has these forms.
#[inline(always)]
fn push_terms(terms: &mut Vec<Terms>, group: &GroupErrors, forms: &Forms, energy: f64) {
    let family = &group.families.list[terms.len()];
    terms.push(Terms::new(
        group,
        &family.energy,
        &family.scales,
        forms,
        energy,
    ));
}

impl Terms {
    /// Makes the terms of covariances that have these `scales`. `energy` is `|w|²`.
    #[inline(always)]
    fn new(
        group: &GroupErrors,
        data_energy: &PerMember,
        scales: &PerMember,
        forms: &Forms,
        energy: f64,
    ) -> Self {
        let mut squares = [0.0; MEMBERS];
        let mut volumes = [1.0; MEMBERS];
        if group.is_absolute {
            for member in 0..MEMBERS {
                let difference = forms.energy[member] - 2.0 * forms.overlap_re[member];
                squares[member] = data_energy[member] + difference;
            }
        } else {
            for member in 0..MEMBERS {
                let inverse = forms.energy[member].recip();
                squares[member] = data_energy[member] - forms.squared_overlap(member) * inverse;
                volumes[member] = energy * inverse;
            }
            if !group.is_complex {
                take_roots(&mut volumes);
            }
        }

        for member in 0..MEMBERS {
            // The forward model's error is taken as white, so no band's floor lies below it.
            let least = group.min_squares * at_least(scales[member], 1.0);
            squares[member] = at_least(squares[member] * scales[member], least);
        }
        Self {
            squares,
            scales: *scales,
            volumes,
            masses: [0.0; MEMBERS],
        }
    }

    #[inline(always)]
    fn proportional(group: &GroupErrors, replica: &[Complex64], energy: f64) -> Self {
        let own = ProportionalForms::new(&group.data, replica, energy);
        let mut forms = Forms::default();
        forms.add(&[1.0; MEMBERS], own.sums);
        let scale = (own.log_determinant / group.count as f64).exp();
        let data_energy = [own.data_energy; MEMBERS];
        Self::new(group, &data_energy, &[scale; MEMBERS], &forms, energy)
    }
}

impl Mixture {
    /// Returns the log-likelihood of a replica, which must be finite and not zero.
    pub fn log_likelihood(&mut self, group: &GroupErrors, values: &[f64]) -> f64 {
        // The compiler vectorises the loops over members for the widest instructions at hand.
        dispatch!(self.level, _simd => {
            self.find_terms(group, values);
            self.sum_terms(group)
        })
    }

    /// Works out the terms of each family, but for their masses.
    #[inline(always)]
    fn find_terms(&mut self, group: &GroupErrors, values: &[f64]) {
        let layout = &*group.layout;
        let families = &group.families;
        group.gather(values, &mut self.replica);
        let plain = layout.forms(&group.data, &self.replica);
        let all = plain.of_first();

        let terms = &mut self.families;
        terms.clear();
        push_terms(terms, group, &plain, all.energy);
        let mut smooth = &self.replica;
        if let Some(rescaled) = &families.rescaled {
            let pairs = self.replica.iter().zip(&rescaled.factors);
            self.rescaled.clear();
            self.rescaled.extend(pairs.map(|(w, turn)| w * turn));
            smooth = &self.rescaled;
            let forms = layout.forms(&rescaled.data, smooth);
            push_terms(terms, group, &forms, all.energy);
        }

        for data in &families.bands {
            let band = &layout.bands[data.rung];
            band.sequences.expand(smooth, &mut self.scratch);
            let forms = band.forms(&data.coefficients, &self.scratch, all);
            push_terms(terms, group, &forms, all.energy);
        }
        if families.has_proportional {
            terms.push(Terms::proportional(group, &self.replica, all.energy));
        }
    }

    /// Sets the masses, and returns the logarithm of their sum.
    #[inline(always)]
    fn sum_terms(&mut self, group: &GroupErrors) -> f64 {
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

        let mut sums = [0.0; MEMBERS];
        for terms in &self.families {
            for (sum, mass) in sums.iter_mut().zip(&terms.masses) {
                *sum += mass;
            }
        }
        self.total_mass = sums.iter().sum::<f64>() + self.noise_mass;
        log_scale + self.total_mass.ln()
    }

    /// Returns the least `cost` of the terms that the prior allows.
    #[inline(always)]
    fn least(&self, group: &GroupErrors, cost: impl Fn(&Terms, &Family, usize) -> f64) -> f64 {
        let mut leasts = [f64::MAX; MEMBERS];
        for (terms, family) in self.families.iter().zip(&group.families.list) {
            for (member, least) in leasts.iter_mut().enumerate() {
                let cost = cost(terms, family, member);
                let is_less = (cost < *least) & (family.priors[member] > 0.0);
                *least = if is_less { cost } else { *least };
            }
        }
        let lesser = |a: f64, b: f64| if a < b { a } else { b };
        leasts.into_iter().fold(f64::MAX, lesser)
    }

    /// Sets the masses to `(S + floor)^(−exponent)`, and returns the logarithm of their scale.
    #[inline(always)]
    fn weigh_at_unknown_level(&mut self, group: &GroupErrors, floor: f64) -> f64 {
        let least = self.least(group, |terms, _, member| terms.squares[member]);
        for (terms, family) in self.families.iter_mut().zip(&group.families.list) {
            let mut ratios = [0.0; MEMBERS];
            for (ratio, &squares) in ratios.iter_mut().zip(&terms.squares) {
                let exact = (least + floor) / (at_least(squares, least) + floor);
                *ratio = at_least(exact, group.min_ratio);
            }
            if !group.is_complex {
                take_roots(&mut ratios);
            }

            let powers = raise(ratios, group.count);
            for (member, mass) in terms.masses.iter_mut().enumerate() {
                *mass = family.priors[member] * terms.volumes[member] * powers[member];
            }
        }
        -group.exponent() * (least + floor).ln()
    }

    /// Sets the masses to those of Gaussians, and returns the logarithm of their scale.
    fn weigh_at_known_level(&mut self, group: &GroupErrors, variance: f64) -> f64 {
        let cost = |terms: &Terms, family: &Family, member: usize| {
            let chi_squared = terms.squares[member] / (terms.scales[member] * variance);
            group.weight() * (chi_squared + family.log_determinants[member])
        };
        let least = self.least(group, cost);

        for (terms, family) in self.families.iter_mut().zip(&group.families.list) {
            terms.masses = from_fn(|member| {
                let logarithm = (least - cost(terms, family, member)).clamp(NEGLIGIBLE, 0.0);
                family.priors[member] * terms.volumes[member] * logarithm.exp()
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

    /// Returns the covariances, as the last replica weighs them. `group` must be its own.
    pub(super) fn components<'a>(&self, group: &'a GroupErrors) -> Vec<Component<'a>> {
        let count = group.count as f64;
        let mut components = Vec::new();
        for (terms, family) in self.families.iter().zip(&group.families.list) {
            for member in (0..MEMBERS).filter(|&member| family.priors[member] > 0.0) {
                let variance = match group.level {
                    Level::Known { variance } => variance,
                    Level::Unknown { floor, .. } => {
                        (terms.squares[member] + floor) / (count * terms.scales[member])
                    }
                };
                components.push(Component {
                    family,
                    member,
                    probability: terms.masses[member] / self.total_mass,
                    variance,
                });
            }
        }

        if let Level::Unknown {
            noise_alone: Some(noise),
            ..
        } = &group.level
        {
            let plain = &self.families[0];
            let member = noise.correlation;
            let known_from = count + noise.shape / group.weight();
            components.push(Component {
                family: &group.families.list[0],
                member,
                probability: self.noise_mass / self.total_mass,
                variance: (plain.squares[member] + noise.squares)
                    / (known_from * plain.scales[member]),
            });
        }
        components
    }
}
