//! The covariances that a group's errors may have, in families, and their prior probabilities.

use std::array::from_fn;

use num_complex::Complex64;

use super::band::{Bands, contrasts};
use super::carrier::demodulation;
use super::forms::{MEMBERS, PerMember};
use super::layout::Layout;
use crate::likelihood::settings::{ErrorModel, ErrorSettings};
use crate::numerics::linear::dot;

/// The prior odds of each kind of error, among those that the model and the data allow.
const WHITE: f64 = 0.35;
const AUTOREGRESSIVE: f64 = 0.35;
const BAND_LIMITED: f64 = 0.2;
const PROPORTIONAL: f64 = 0.1;

/// What the members of a family have in common.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    /// First-order autoregressions along each line. The first member is white.
    Autoregressive,
    /// The same, once the carrier is taken out.
    Demodulated,
    /// Errors in so many polynomials, once any carrier is taken out, over a white floor.
    BandLimited { degrees: usize },
    /// Independent errors that grow with the replica, as those of the phones' calibration do. Only
    /// the first member counts.
    Proportional,
}

/// Some covariances `C`, each up to a factor that is integrated out.
#[derive(Debug)]
pub struct Family {
    pub shape: Shape,
    /// The prior probability of each.
    pub priors: PerMember,
    /// `uᴴC⁻¹u` for the data `u`, unless that depends on the replica.
    pub energy: PerMember,
    /// The logarithm of the determinant, likewise.
    pub log_determinants: PerMember,
    /// The factor on a sum of squares that stands in for the determinant.
    pub scales: PerMember,
    /// The mean of the diagonal.
    pub variances: PerMember,
    /// The mean correlation between neighbours.
    pub correlations: PerMember,
}

/// The data without the turning of their phase along the lines.
#[derive(Debug)]
pub struct Demodulated {
    /// The factor of unit magnitude on each phone.
    pub factors: Vec<Complex64>,
    pub data: Vec<Complex64>,
}

/// All the families of one group, and what they need of its data.
#[derive(Debug)]
pub struct Families {
    /// They are in the order of the variants of [`Shape`].
    pub list: Vec<Family>,
    pub demodulated: Option<Demodulated>,
    pub bands: Option<Bands>,
    pub has_proportional: bool,
}

impl Family {
    fn autoregressive(shape: Shape, layout: &Layout, data: &[Complex64], prior: f64) -> Self {
        let mut priors = [prior / (MEMBERS - 1) as f64; MEMBERS];
        priors[0] = 0.0;
        Self {
            shape,
            priors,
            energy: layout.forms(data, data).energy,
            log_determinants: layout.log_determinants,
            scales: [1.0; MEMBERS],
            variances: [1.0; MEMBERS],
            correlations: layout.correlations,
        }
    }

    fn band_limited(layout: &Layout, degrees: usize, energy: PerMember, prior: f64) -> Self {
        let polynomials = layout.polynomials.iter().flat_map(|of| of.by_degree());
        let lagged = |values: &Vec<f64>| dot(&values[1..], &values[..values.len() - 1]);
        let coupling: f64 = polynomials.take(degrees).map(lagged).sum();
        let length = layout.lines[0].len() as f64;
        let contrasts = contrasts();
        let traces = contrasts.map(|contrast| length + (contrast - 1.0) * degrees as f64);

        let inside = (degrees * layout.lines.len()) as f64;
        Self {
            shape: Shape::BandLimited { degrees },
            priors: [prior / MEMBERS as f64; MEMBERS],
            energy,
            log_determinants: contrasts.map(|contrast| inside * contrast.ln()),
            scales: [1.0; MEMBERS],
            variances: traces.map(|trace| trace / length),
            correlations: from_fn(|member| (contrasts[member] - 1.0) * coupling / traces[member]),
        }
    }

    fn proportional() -> Self {
        Self {
            shape: Shape::Proportional,
            priors: from_fn(|member| if member == 0 { PROPORTIONAL } else { 0.0 }),
            energy: [0.0; MEMBERS],
            log_determinants: [0.0; MEMBERS],
            scales: [1.0; MEMBERS],
            variances: [1.0; MEMBERS],
            correlations: [0.0; MEMBERS],
        }
    }
}

impl Demodulated {
    fn new(layout: &Layout, data: &[Complex64], max_wavenumber: f64) -> Self {
        let factors = demodulation(layout, data, max_wavenumber);
        Self {
            data: data
                .iter()
                .zip(&factors)
                .map(|(u, turn)| u * turn)
                .collect(),
            factors,
        }
    }
}

impl Families {
    /// Lists the errors that `settings` allow for `data`, of which `count` are left once the source's
    /// amplitude is fitted.
    ///
    /// If the phase turns along the lines, `max_wavenumber` is the greatest that it may turn with.
    pub fn new(
        layout: &Layout,
        data: &[Complex64],
        count: usize,
        max_wavenumber: Option<f64>,
        settings: ErrorSettings,
    ) -> Self {
        let plain = Family::autoregressive(Shape::Autoregressive, layout, data, 0.0);
        let mut families = Self {
            list: vec![plain],
            demodulated: None,
            bands: None,
            has_proportional: false,
        };
        if settings.model != ErrorModel::Independent {
            families.add_autoregressive(layout, data, max_wavenumber);
        }
        if settings.model != ErrorModel::Correlated {
            families.list[0].priors[0] = WHITE;
        }

        // A known standard deviation is that of every phone, which these two do not have.
        if settings.sd.is_none() && settings.model != ErrorModel::Independent {
            families.add_band_limited(layout, data);
        }
        let is_absolute = count == layout.len();
        if settings.sd.is_none() && settings.model == ErrorModel::Auto && !is_absolute {
            families.list.push(Family::proportional());
            families.has_proportional = true;
        }

        let total: f64 = families.list.iter().flat_map(|of| of.priors).sum();
        for family in &mut families.list {
            family.priors = family.priors.map(|prior| prior / total);
            family.scales = family.log_determinants.map(|of| (of / count as f64).exp());
        }
        families
    }

    fn add_autoregressive(&mut self, layout: &Layout, data: &[Complex64], carrier: Option<f64>) {
        self.demodulated = carrier.map(|max| Demodulated::new(layout, data, max));
        let prior = AUTOREGRESSIVE / if carrier.is_some() { 2.0 } else { 1.0 };
        self.list[0] = Family::autoregressive(Shape::Autoregressive, layout, data, prior);
        if let Some(Demodulated { data, .. }) = &self.demodulated {
            let family = Family::autoregressive(Shape::Demodulated, layout, data, prior);
            self.list.push(family);
        }
    }

    fn add_band_limited(&mut self, layout: &Layout, data: &[Complex64]) {
        let smooth = self.demodulated.as_ref().map_or(data, |of| &of.data);
        self.bands = Bands::of(layout, smooth);
        let Some(bands) = &self.bands else {
            return;
        };

        let mut energies = Vec::new();
        let all = layout.forms(smooth, smooth).of_first();
        bands.forms(layout, smooth, all, &mut Vec::new(), |forms| {
            energies.push(forms.energy);
        });
        let prior = BAND_LIMITED / energies.len() as f64;
        for (&degrees, energy) in bands.degrees.iter().zip(energies) {
            let family = Family::band_limited(layout, degrees, energy, prior);
            self.list.push(family);
        }
    }
}
