//! The covariances that a group's errors may have, in families, and their prior probabilities.

use std::array::from_fn;

use num_complex::Complex64;

use super::band::{BandData, contrasts};
use super::carrier::demodulation;
use super::forms::{MEMBERS, PerMember};
use super::layout::Layout;
use super::nulls;
use crate::likelihood::settings::{ErrorModel, ErrorSettings};
use crate::numerics::linear::dot;
use crate::numerics::stats::mean;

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
    /// The same, once each phone has a factor: see [`Rescaling`].
    Rescaled,
    /// Errors in one of the layout's bands, once any carrier is taken out, over a white floor.
    BandLimited { rung: usize },
    /// Independent errors that grow with the replica, as those of the phones' calibration do. Only
    /// the first member counts.
    Proportional,
}

/// What may have to be taken out of a group's errors before they are alike along its lines.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rescaling {
    None,
    /// The turning of the phase, with any wavenumber up to this.
    Carrier {
        max_wavenumber: f64,
    },
    /// Their growth in the nulls, for levels in decibels.
    Nulls,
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
    /// The number of independent values that such errors have.
    pub independent_values: PerMember,
}

/// The data times the factors of a [`Rescaling`].
#[derive(Debug)]
pub struct Rescaled {
    /// The factor on each phone.
    pub factors: Vec<Complex64>,
    pub data: Vec<Complex64>,
}

/// All the families of one group, and what they need of its data.
#[derive(Debug)]
pub struct Families {
    /// They are in the order of the variants of [`Shape`].
    pub list: Vec<Family>,
    pub rescaled: Option<Rescaled>,
    pub bands: Vec<BandData>,
    pub has_proportional: bool,
}

impl Family {
    fn autoregressive(shape: Shape, layout: &Layout, data: &[Complex64], prior: f64) -> Self {
        let mut priors = [prior / (MEMBERS - 1) as f64; MEMBERS];
        priors[0] = 0.0;
        let independent_values = |a: f64| layout.len() as f64 * (1.0 - a * a) / (1.0 + a * a);
        Self {
            shape,
            priors,
            energy: layout.forms(data, data).energy,
            log_determinants: layout.log_determinants,
            scales: [1.0; MEMBERS],
            variances: [1.0; MEMBERS],
            correlations: layout.correlations,
            independent_values: layout.correlations.map(independent_values),
        }
    }

    fn band_limited(layout: &Layout, data: &BandData, prior: f64) -> Self {
        let band = &layout.bands[data.rung];
        let sequences = &band.sequences;
        let lagged = |values: &Vec<f64>| dot(&values[1..], &values[..values.len() - 1]);
        let couplings: Vec<f64> = sequences.vectors.iter().map(lagged).collect();
        let coupling = dot(&couplings, &sequences.eigenvalues);
        let trace: f64 = sequences.eigenvalues.iter().sum();

        let lines = layout.lines.len() as f64;
        let length = layout.lines[0].len() as f64;
        let contrasts = contrasts();
        Self {
            shape: Shape::BandLimited { rung: data.rung },
            priors: [prior / MEMBERS as f64; MEMBERS],
            energy: data.energy,
            log_determinants: band.log_determinants.map(|of_line| lines * of_line),
            scales: [1.0; MEMBERS],
            variances: contrasts.map(|contrast| 1.0 + contrast * trace / length),
            correlations: contrasts.map(|of| of * coupling / (length + of * trace)),
            independent_values: [lines * sequences.half_waves; MEMBERS],
        }
    }

    fn proportional(layout: &Layout) -> Self {
        Self {
            shape: Shape::Proportional,
            priors: from_fn(|member| if member == 0 { PROPORTIONAL } else { 0.0 }),
            energy: [0.0; MEMBERS],
            log_determinants: [0.0; MEMBERS],
            scales: [1.0; MEMBERS],
            variances: [1.0; MEMBERS],
            correlations: [0.0; MEMBERS],
            independent_values: [layout.len() as f64; MEMBERS],
        }
    }
}

impl Rescaled {
    fn new(data: &[Complex64], factors: Vec<Complex64>) -> Self {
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
    /// Lists the errors that `settings` allow for `data`, of which `count` are left once the
    /// source's amplitude is fitted.
    pub fn new(
        layout: &Layout,
        data: &[Complex64],
        count: usize,
        is_complex: bool,
        rescaling: Rescaling,
        settings: ErrorSettings,
    ) -> Self {
        let may_be_correlated = settings.model != ErrorModel::Independent;
        let may_be_independent = settings.model != ErrorModel::Correlated;
        let prior = if may_be_correlated {
            AUTOREGRESSIVE
        } else {
            0.0
        };
        let mut plain = Family::autoregressive(Shape::Autoregressive, layout, data, prior);
        if may_be_independent {
            plain.priors[0] = WHITE;
        }
        let mut families = Self {
            list: vec![plain],
            rescaled: None,
            bands: Vec::new(),
            has_proportional: false,
        };

        // A known standard deviation is that of every phone, which the other families do not have.
        if may_be_correlated && settings.sd.is_none() {
            match rescaling {
                Rescaling::None => {}
                Rescaling::Carrier { max_wavenumber } => {
                    families.add_carrier(layout, data, max_wavenumber);
                }
                Rescaling::Nulls => families.add_nulls(layout, data),
            }
            // A magnitude has a cusp at each null, so it fills no band.
            if is_complex {
                families.add_band_limited(layout, data);
            }
            let fits_amplitude = count < layout.len();
            if fits_amplitude && may_be_independent {
                families.list.push(Family::proportional(layout));
                families.has_proportional = true;
            }
        }

        let total: f64 = families.list.iter().flat_map(|of| of.priors).sum();
        for family in &mut families.list {
            family.priors = family.priors.map(|prior| prior / total);
            family.scales = family.log_determinants.map(|of| (of / count as f64).exp());
        }
        families
    }

    fn add_carrier(&mut self, layout: &Layout, data: &[Complex64], max_wavenumber: f64) {
        let rescaled = Rescaled::new(data, demodulation(layout, data, max_wavenumber));
        let family =
            Family::autoregressive(Shape::Rescaled, layout, &rescaled.data, AUTOREGRESSIVE);
        self.list.push(family);
        self.rescaled = Some(rescaled);
    }

    fn add_nulls(&mut self, layout: &Layout, data: &[Complex64]) {
        let levels: Vec<f64> = data.iter().map(|level| level.re).collect();
        let variances = nulls::variances(layout, &levels);
        let factors = variances.iter().map(|variance| variance.powf(-0.5).into());
        let rescaled = Rescaled::new(data, factors.collect());

        let mut family = Family::autoregressive(Shape::Rescaled, layout, &rescaled.data, 0.0);
        let log_determinant: f64 = variances.iter().map(|variance| variance.ln()).sum();
        family.priors = self.list[0].priors;
        family.log_determinants = family.log_determinants.map(|own| own + log_determinant);
        family.variances = [mean(&variances); MEMBERS];
        self.list.push(family);
        self.rescaled = Some(rescaled);
    }

    fn add_band_limited(&mut self, layout: &Layout, data: &[Complex64]) {
        let smooth = self.rescaled.as_ref().map_or(data, |of| &of.data);
        self.bands = BandData::choose(&layout.bands, smooth);
        for band in &self.bands {
            let prior = BAND_LIMITED / self.bands.len() as f64;
            self.list.push(Family::band_limited(layout, band, prior));
        }
    }
}
