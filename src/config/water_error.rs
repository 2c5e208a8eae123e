//! Reads `water.sound_speed_error`: a smooth, unknown error of the water's profile.
//!
//! The error is a sum of cosines in depth, whose coefficients are Gaussian unknowns. Points are
//! added to the profile to carry it, so every forward model and its derivatives take it as they
//! take any other profile.

use std::f64::consts::PI;

use crate::document::{Document, Node};
use crate::error::Result;
use crate::limits;
use crate::numerics::random::{Purpose, normal, stream};
use crate::objective::{Axis, GaussianPrior};
use crate::ocean::{Interpolation, lerp};
use crate::problem::{
    AffineSum, Parameterisation, Property, Quantity, Site, Slot, Unknown, WATER_ERROR,
};

/// The number of cosines. They have from none to six half-waves over the water's depth.
const COSINES: usize = 7;
/// The cosine of this many half-waves has half the variance of the constant. The spectrum is that
/// of an error whose correlation falls to 1/e over a tenth of the depth.
const CORNER: f64 = 3.0;
/// The points are at most the water's depth over this apart: four to the shortest half-wave.
const INTERVALS: f64 = 24.0;
/// A coefficient's bounds are this many standard deviations from zero.
const BOUND: f64 = 4.0;
/// A greater error, in m/s, is not that of a profile.
const MAX_RMS: f64 = 50.0;

/// One point of a profile.
#[derive(Clone, Default)]
struct ProfilePoint {
    depth: AffineSum,
    speed: AffineSum,
}

/// The water's profile in one waveguide.
struct WaterProfile {
    site: Site,
    points: Vec<ProfilePoint>,
    ends_at_base: bool,
}

/// Reads an rms error of the sound speed.
pub fn read_rms(node: &Node) -> Result<f64> {
    if node.value.is_table() {
        return Err(node.expected("one number, the rms of the error in m/s"));
    }
    let rms = node.not_negative()?;
    if rms > MAX_RMS {
        return Err(node.expected(format!("the rms of the error in m/s, at most {MAX_RMS}")));
    }
    Ok(rms)
}

/// Returns the standard deviation of each cosine's coefficient, for an error of this rms.
fn coefficient_sds(rms: f64) -> Vec<f64> {
    let spectrum = |order: usize| (1.0 + (order as f64 / CORNER).powi(2)).recip();
    let total: f64 = (0..COSINES).map(spectrum).sum();
    let sd = |order: usize| {
        let mean_square = if order == 0 { 1.0 } else { 0.5 };
        rms * (spectrum(order) / total / mean_square).sqrt()
    };
    (0..COSINES).map(sd).collect()
}

/// Returns a number to three figures, so that it reads well in a table.
fn to_three_figures(value: f64) -> f64 {
    format!("{value:.2e}").parse().unwrap_or(value)
}

fn add_unknowns(parameterisation: &mut Parameterisation, rms: f64) {
    for (number, sd) in (1..).zip(coefficient_sds(rms)) {
        let sd = to_three_figures(sd);
        parameterisation.unknowns.push(Unknown {
            name: format!("{WATER_ERROR}.{number}"),
            label: None,
            unit: "m/s".into(),
            value: Some(0.0),
        });
        parameterisation.axes.push(Axis {
            min: -BOUND * sd,
            max: BOUND * sd,
            log: false,
            gaussian: Some(GaussianPrior { mean: 0.0, sd }),
            points: None,
        });
    }
}

fn is_water_depth(slot: Slot) -> bool {
    match slot {
        Slot::Medium(site, Property::Thickness) => site.medium == 0,
        Slot::BathymetryDepth(_) => true,
        _ => false,
    }
}

/// Returns the water's profile in a waveguide. A last point on the base gets the depth `base`.
fn water_profile(
    parameterisation: &mut Parameterisation,
    guide: usize,
    base: &AffineSum,
) -> WaterProfile {
    let site = Site { guide, medium: 0 };
    let water = site.of(&mut parameterisation.nominal);
    let ends_at_base = water.cp_ends_at_base;
    let mut points = vec![ProfilePoint::default(); water.cp.len()];
    for quantity in &parameterisation.quantities {
        match quantity.slot {
            Slot::Medium(own, Property::Cp(point)) if own == site => {
                points[point].speed = quantity.sum.clone();
            }
            Slot::Medium(own, Property::CpDepth(point)) if own == site => {
                points[point].depth = quantity.sum.clone();
            }
            _ => {}
        }
    }

    if ends_at_base && let Some(last) = points.last_mut() {
        last.depth = base.clone();
    }
    WaterProfile {
        site,
        points,
        ends_at_base,
    }
}

/// What decides where points are added, and what the error is at each.
struct Refiner {
    /// The unknowns' nominal values.
    values: Vec<f64>,
    interpolation: Interpolation,
    /// The depth over which the cosines run.
    span: f64,
    /// The greatest depth that the water may have.
    deepest: f64,
}

impl Refiner {
    /// Returns the point at `fraction` of the way between two others.
    fn between(&self, above: &ProfilePoint, below: &ProfilePoint, fraction: f64) -> ProfilePoint {
        let blend = |a: &AffineSum, b: &AffineSum| {
            let change = b.clone().plus(-1.0, a);
            a.clone().plus(fraction, &change)
        };
        let ends = [&above.speed, &below.speed].map(|speed| speed.at(&self.values));
        let curved = self.interpolation.between(ends[0], ends[1], fraction);

        let mut speed = blend(&above.speed, &below.speed);
        speed.constant += curved - lerp(ends, fraction);
        ProfilePoint {
            depth: blend(&above.depth, &below.depth),
            speed,
        }
    }

    /// Appends `below`, and enough points on the way to it. Returns the number of those.
    fn extend_to(&self, points: &mut Vec<ProfilePoint>, below: ProfilePoint) -> usize {
        let Some(above) = points.last().cloned() else {
            points.push(below);
            return 0;
        };

        let top = above.depth.at(&self.values);
        let height = below.depth.at(&self.values) - top;
        let intervals = (height / self.span * INTERVALS - 1e-9).ceil();
        let before = points.len();
        for index in 1..intervals as usize {
            if top + height * (index - 1) as f64 / intervals > self.deepest {
                break;
            }
            points.push(self.between(&above, &below, index as f64 / intervals));
        }
        let added = points.len() - before;
        points.push(below);
        added
    }

    /// Returns the profile on more points, the new place of each old one, and how many of the new
    /// ones move with the base.
    fn refine(&self, profile: &WaterProfile) -> (Vec<ProfilePoint>, Vec<usize>, usize) {
        let level_with = |point: &ProfilePoint, depth: f64| ProfilePoint {
            depth: AffineSum::fixed(depth),
            speed: point.speed.clone(),
        };
        let first = &profile.points[0];
        let last = &profile.points[profile.points.len() - 1];

        let mut points = Vec::new();
        if first.depth.at(&self.values) > 0.0 {
            points.push(level_with(first, 0.0));
        }
        let mut places = Vec::new();
        let mut added = 0;
        for point in &profile.points {
            added = self.extend_to(&mut points, point.clone());
            places.push(points.len() - 1);
        }

        if profile.ends_at_base {
            return (points, places, added);
        }
        if last.depth.terms.is_empty() && last.depth.constant < self.deepest {
            self.extend_to(&mut points, level_with(last, self.deepest));
        }
        (points, places, 0)
    }

    /// Returns the error at a point, where the coefficients are the last unknowns.
    fn error_at(&self, point: &ProfilePoint) -> AffineSum {
        let share = (point.depth.at(&self.values) / self.span).clamp(0.0, 1.0);
        let first = self.values.len() - COSINES;
        let mut error = AffineSum::default();
        for order in 0..COSINES {
            let weight = (order as f64 * PI * share).cos();
            error = error.plus(weight, &AffineSum::unknown(first + order));
        }
        error
    }

    /// Puts the refined profile, with its error, in the place of the config's.
    fn replace(&self, parameterisation: &mut Parameterisation, profile: &WaterProfile) {
        let site = profile.site;
        let (points, places, moving) = self.refine(profile);
        let water = site.of(&mut parameterisation.nominal);
        water.cp = vec![[0.0; 2]; points.len()];
        water.cp_spread_to_base = moving;

        // The config's own quantities keep their names and values. Those after them overwrite them.
        for quantity in &mut parameterisation.quantities {
            if let Slot::Medium(own, Property::Cp(point) | Property::CpDepth(point)) =
                &mut quantity.slot
                && *own == site
            {
                *point = places[*point];
            }
        }
        for (index, point) in points.iter().enumerate() {
            let speed = point.speed.clone().plus(1.0, &self.error_at(point));
            for (property, sum) in [
                (Property::CpDepth(index), point.depth.clone()),
                (Property::Cp(index), speed),
            ] {
                parameterisation.quantities.push(Quantity {
                    name: WATER_ERROR.into(),
                    path: WATER_ERROR.into(),
                    slot: Slot::Medium(site, property),
                    sum,
                    shaped: false,
                });
            }
        }
    }
}

/// Adds the error to the water of every waveguide, if the config has one.
///
/// This comes last, so constraints and shapes see the profile as the config gives it.
pub fn add_water_error(parameterisation: &mut Parameterisation, document: &Document) -> Result<()> {
    let Some(node) = document.get(WATER_ERROR) else {
        return Ok(());
    };
    let rms = read_rms(&node)?;
    if rms == 0.0 {
        return Ok(());
    }
    if parameterisation.axes.len() + COSINES > limits::UNKNOWNS {
        return Err(node.error(format!(
            "adds {COSINES} unknowns, which passes the limit of {}; fix some",
            limits::UNKNOWNS
        )));
    }
    add_unknowns(parameterisation, rms);

    let values = parameterisation.nominal_values();
    let quantities = parameterisation.quantities.iter();
    let depths: Vec<&AffineSum> = quantities
        .filter(|quantity| is_water_depth(quantity.slot))
        .map(|quantity| &quantity.sum)
        .collect();
    let greatest = |depth: &&AffineSum| depth.range(&parameterisation.axes)[1];
    let deepest = depths.iter().map(greatest).fold(0.0, f64::max);
    let by_nominal = |a: &&AffineSum, b: &&AffineSum| a.at(&values).total_cmp(&b.at(&values));
    let base = depths.into_iter().max_by(by_nominal).cloned();
    let base = base.unwrap_or_default();

    let refiner = Refiner {
        interpolation: parameterisation.nominal.waveguide.interpolation,
        span: base.at(&values),
        deepest,
        values,
    };
    if refiner.span <= 0.0 {
        return Err(node.error("needs water whose nominal depth is above zero"));
    }
    for guide in 0..=parameterisation.nominal.sections.len() {
        let profile = water_profile(parameterisation, guide, &base);
        refiner.replace(parameterisation, &profile);
    }
    Ok(())
}

/// Gives the error's coefficients values that are drawn from their prior.
pub fn draw_water_error(parameterisation: &mut Parameterisation, seed: u64) {
    let mut generator = stream(seed, Purpose::Water, 0);
    let unknowns = parameterisation.unknowns.iter_mut();
    for (unknown, axis) in unknowns.zip(&parameterisation.axes) {
        if let Some(prior) = axis.gaussian
            && unknown.is_nuisance()
        {
            let value = prior.sd * normal(&mut generator);
            unknown.value = Some(value.clamp(axis.min, axis.max));
        }
    }
    parameterisation.settle();
}
