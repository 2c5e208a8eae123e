//! From the media of an environment file to ours: straight lines between the points of a profile,
//! and attenuation in dB per wavelength.

use super::media::{EnvMedium, EnvPoint};
use super::options::{EnvOptions, SpeedInterpolation};
use super::spline::{self, SplineKind};
use crate::error::Result;
use crate::import::case::{
    ImportedCase, ImportedMedium, ImportedSection, PowerLaw, SpeedPoint, uniform,
};
use crate::import::records::Records;
use crate::limits;
use crate::ocean::lerp;

/// The fraction by which the water's density or attenuation may vary, and still be given by its
/// mean.
const MAX_WATER_VARIATION: f64 = 0.1;
/// The fraction by which a property may leave a straight line, and still count as linear in depth.
const LINEARITY_TOLERANCE: f64 = 1e-4;

/// One of the values on a line of a profile.
type PointProperty = fn(&EnvPoint) -> f64;

/// A medium whose points are to be joined by straight lines, with attenuation in dB per wavelength.
struct ConvertedMedium {
    points: Vec<EnvPoint>,
    power_law: Option<PowerLaw>,
}

/// Converts the water, the layers and the half-space. An error names the line of `records` on
/// which its medium starts.
pub fn to_section(
    media: &[EnvMedium],
    options: &EnvOptions,
    case: &mut ImportedCase,
    records: &Records,
) -> Result<ImportedSection> {
    match options.interpolation {
        SpeedInterpolation::CLinear => {}
        SpeedInterpolation::N2Linear => case.set("forward", "interpolation", "n2-linear"),
        SpeedInterpolation::Cubic(_) => case
            .note("the cubic interpolation of the speeds is replaced by a table with more points"),
    }

    let mut section = ImportedSection::default();
    for (index, medium) in media.iter().enumerate() {
        let locate = |problem: String| records.error_at(medium.line, problem);
        let converted = ConvertedMedium::new(medium, options, &case.frequencies).map_err(locate)?;
        if index == 0 {
            section.water = converted.to_water(options, case).map_err(locate)?;
        } else if index + 1 == media.len() {
            section.basement = to_medium(&[converted.points[0]; 2], converted.power_law);
        } else {
            section.layers.extend(converted.to_layers(case));
        }

        let limit = limits::LAYERS;
        if section.layers.len() > limit || converted.points.len() > limits::PROFILE_POINTS {
            let problem = format!("this is past the limit of {limit} layers; thin the profile");
            return Err(locate(problem));
        }
    }
    Ok(section)
}

impl ConvertedMedium {
    fn new(medium: &EnvMedium, options: &EnvOptions, frequencies: &[f64]) -> Result<Self, String> {
        // An attenuation per metre has the medium's exponent below the transition, and 1 above it.
        let transition = medium.transition_frequency;
        let mut factor = 1.0;
        let mut exponent = 1.0;
        if options.unit.is_per_metre() {
            if frequencies.iter().all(|&frequency| frequency < transition) {
                exponent = medium.exponent;
            } else if frequencies.iter().all(|&frequency| frequency >= transition) {
                factor = (transition / options.frequency).powf(medium.exponent - 1.0);
            } else {
                let problem = "a power law that changes among the frequencies is not supported";
                return Err(format!("{problem}; raise its transition"));
            }
        }

        let mut points = match options.interpolation {
            SpeedInterpolation::Cubic(kind) => refine(&medium.points, kind),
            _ => medium.points.clone(),
        };
        for point in &mut points {
            point.alpha_p = factor * options.db_per_wavelength(point.alpha_p, point.cp);
            point.alpha_s = factor * options.db_per_wavelength(point.alpha_s, point.cs);
        }
        if !points.iter().all(EnvPoint::is_finite) {
            return Err("this medium's values are out of all proportion; correct them".into());
        }

        let is_lossy = |point: &EnvPoint| point.alpha_p > 0.0 || point.alpha_s > 0.0;
        let mut power_law = None;
        if exponent != 1.0 && points.iter().any(is_lossy) {
            power_law = Some(PowerLaw {
                exponent,
                frequency: options.frequency,
            });
        }
        Ok(Self { points, power_law })
    }

    /// Returns one layer or several, since only the compressional speed may bend within a layer.
    fn to_layers(&self, case: &mut ImportedCase) -> Vec<ImportedMedium> {
        let points = &self.points;
        if is_linear(points, |point| point.cs)
            && is_linear(points, |point| point.density)
            && is_linear(points, |point| point.alpha_p)
            && is_linear(points, |point| point.alpha_s)
        {
            return vec![to_medium(points, self.power_law)];
        }

        case.note(
            "a medium whose density, shear speed or attenuation bends with depth is split into \
             layers",
        );
        let pairs = points.windows(2);
        pairs.map(|pair| to_medium(pair, self.power_law)).collect()
    }

    /// Returns the config's water, which has one density and one attenuation.
    fn to_water(
        &self,
        options: &EnvOptions,
        case: &mut ImportedCase,
    ) -> Result<ImportedMedium, String> {
        let points = &self.points;
        if points.iter().any(|point| point.cs > 0.0) {
            return Err("a solid layer on top of the water is not supported; remove it".into());
        }

        let density = water_mean(points, |point| point.density, "density", case)?;
        let name = "attenuation per wavelength";
        let alpha_p = water_mean(points, |point| point.alpha_p, name, case)?;
        if options.thorp && alpha_p != 0.0 {
            let problem = "option `T` with a further attenuation in the water is not supported";
            return Err(format!("{problem}; keep one"));
        }
        case.thorp = options.thorp;

        if self.power_law.is_some() {
            if case.frequencies != [options.frequency] {
                let problem = "attenuation per metre in the water is not supported over a band of \
                               frequencies";
                let remedy = "set it to 0 and use option `T`, or use the unit W";
                return Err(format!("{problem}; {remedy}"));
            }
            case.note("water.absorption is that of this frequency; convert it anew for another");
        }

        Ok(ImportedMedium {
            density: uniform(density),
            alpha_p: uniform(alpha_p),
            ..to_medium(points, None)
        })
    }
}

/// Returns the mean over depth of a property of the water, if it is nearly constant.
fn water_mean(
    points: &[EnvPoint],
    property: PointProperty,
    name: &str,
    case: &mut ImportedCase,
) -> Result<f64, String> {
    let trapezium = |pair: &[EnvPoint]| {
        (pair[1].depth - pair[0].depth) * property(&pair[0]).midpoint(property(&pair[1]))
    };
    let water_depth = points[points.len() - 1].depth;
    let mean = points.windows(2).map(trapezium).sum::<f64>() / water_depth;

    let is_far = |value: f64| (value - mean).abs() > MAX_WATER_VARIATION * mean;
    if points.iter().map(property).any(is_far) {
        return Err(format!(
            "water whose {name} varies with depth is not supported; split it into media"
        ));
    }

    let at_surface = property(&points[0]);
    if points.iter().all(|point| property(point) == at_surface) {
        return Ok(at_surface);
    }
    case.note(format!("the water's {name} is its mean over depth"));
    Ok(mean)
}

/// Adds points on the cubic through the speeds. The other properties are linear between points.
fn refine(points: &[EnvPoint], kind: SplineKind) -> Vec<EnvPoint> {
    let knots: Vec<[f64; 2]> = points.iter().map(|point| [point.depth, point.cp]).collect();
    let mut refined = vec![points[0]];
    for (pair, samples) in points.windows(2).zip(spline::sample(&knots, kind)) {
        let upper = pair[0];
        let lower = pair[1];
        for sample in samples {
            let between = |upper: f64, lower: f64| lerp([upper, lower], sample.fraction);
            refined.push(EnvPoint {
                depth: between(upper.depth, lower.depth),
                cp: sample.speed,
                cs: between(upper.cs, lower.cs),
                density: between(upper.density, lower.density),
                alpha_p: between(upper.alpha_p, lower.alpha_p),
                alpha_s: between(upper.alpha_s, lower.alpha_s),
            });
        }
        refined.push(lower);
    }
    refined
}

fn is_linear(points: &[EnvPoint], property: PointProperty) -> bool {
    let top = &points[0];
    let bottom = &points[points.len() - 1];
    points.iter().all(|point| {
        let fraction = (point.depth - top.depth) / (bottom.depth - top.depth);
        let on_line = lerp([property(top), property(bottom)], fraction);
        (property(point) - on_line).abs() <= LINEARITY_TOLERANCE * property(point)
    })
}

/// Returns the medium with the speeds of all the points, and the other properties of the ends.
fn to_medium(points: &[EnvPoint], power_law: Option<PowerLaw>) -> ImportedMedium {
    let top = &points[0];
    let bottom = &points[points.len() - 1];
    let below_top = |point: &EnvPoint| SpeedPoint::fixed(point.depth - top.depth, point.cp);
    ImportedMedium {
        points: points.iter().map(below_top).collect(),
        cs: [top.cs.into(), bottom.cs.into()],
        density: [top.density.into(), bottom.density.into()],
        alpha_p: [top.alpha_p.into(), bottom.alpha_p.into()],
        alpha_s: [top.alpha_s.into(), bottom.alpha_s.into()],
        power_law,
    }
}
