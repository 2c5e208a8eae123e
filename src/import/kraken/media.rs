//! The media of an environment file, and their attenuation in each of its units.

use std::f64::consts::{LOG10_E, PI};

use super::spline;
use crate::error::Result;
use crate::import::case::{Case, Medium, Section, uniform};
use crate::import::linear::Linear;
use crate::import::records::Records;
use crate::limits;
use crate::ocean::lerp;

const DB_PER_NEPER: f64 = 20.0 * LOG10_E;
/// The share by which the water's density or attenuation may vary, and still be given by its mean.
const WATER_SPREAD: f64 = 0.1;

const DEPTH: usize = 0;
const CP: usize = 1;
const CS: usize = 2;
const DENSITY: usize = 3;
const ALPHA_P: usize = 4;
const ALPHA_S: usize = 5;
/// A line of a profile, in the order above.
type Point = [f64; 6];

pub struct Options {
    interpolation: char,
    unit: char,
    thorp: bool,
    pub is_broadband: bool,
    frequency: f64,
}

impl Options {
    pub fn read(records: &mut Records, frequency: f64) -> Result<Self> {
        let word = records
            .start("the options, such as 'CVW'")?
            .field()?
            .unwrap_or_default();
        let letter = |place: usize| word.chars().nth(place).unwrap_or(' ');
        for (place, supported, meaning, remedy) in [
            (0, "CNSP", "interpolation", "use C, N, S or P"),
            (1, "V", "the sea surface", "use V, a vacuum"),
            (
                2,
                "NFMmWQL",
                "the unit of attenuation",
                "use N, F, M, m, W, Q or L",
            ),
            (
                3,
                "T ",
                "volume attenuation",
                "use T, Thorp's formula, or a blank",
            ),
        ] {
            if !supported.contains(letter(place)) {
                let option = letter(place).escape_debug();
                return Err(records.error(format!(
                    "option `{option}` for {meaning} is not supported; {remedy}"
                )));
            }
        }
        let thorp = letter(3) == 'T';
        let is_broadband = letter(5) == 'B';
        Ok(Self {
            interpolation: letter(0),
            unit: letter(2),
            thorp,
            is_broadband,
            frequency,
        })
    }

    fn db_per_wavelength(&self, alpha: f64, speed: f64) -> f64 {
        match self.unit {
            'N' => alpha * DB_PER_NEPER * speed / self.frequency,
            'M' | 'm' => alpha * speed / self.frequency,
            'F' => alpha * speed / 1000.0,
            'Q' if alpha != 0.0 => PI * DB_PER_NEPER / alpha,
            'L' => alpha * 2.0 * PI * DB_PER_NEPER,
            _ => alpha,
        }
    }
}

/// A medium as the file has it; the half-space has one point.
pub struct Listed {
    line: usize,
    points: Vec<Point>,
    /// The exponent of the unit `m`, and the frequency above which it is 1.
    power_law: [f64; 2],
}

/// The media and then the half-space.
pub fn read(records: &mut Records, options: &Options, count: usize) -> Result<Vec<Listed>> {
    // A value that a line leaves out is that of the line before, even in another medium.
    let mut point: Point = [0.0, 1500.0, 0.0, 1.0, 0.0, 0.0];
    let mut media = Vec::new();
    for _ in 0..count {
        let [_, roughness, base] = records
            .start("a medium (mesh points, roughness, depth of its base)")?
            .reals()?;
        let mut medium = start_medium(records, options, roughness)?;
        let top = point[DEPTH];
        while medium.points.len() < 2 || point[DEPTH] as f32 != base as f32 {
            read_point(records, "the profile (z cp cs density ap as)", &mut point)?;
            let depth = point[DEPTH] as f32;
            let is_in_order = medium
                .points
                .last()
                .map_or(depth == top as f32, |above| depth > above[DEPTH] as f32);
            if !is_in_order || depth > base as f32 || medium.points.len() == limits::PROFILE_POINTS
            {
                let rule = format!("this medium's depths must rise from {top} to exactly {base}");
                return Err(records.error(format!(
                    "a depth of {depth} m, but {rule}; correct the line"
                )));
            }
            medium.points.push(point);
        }
        media.push(medium);
    }
    let word = records
        .start("the bottom's option and roughness")?
        .field()?
        .unwrap_or_default();
    let lacking = match word.as_bytes() {
        [b'A', b'*' | b'~', ..] => Some("bathymetry from a .bty file"),
        [b'A', ..] => None,
        [b'V', ..] => Some("a vacuum"),
        [b'R', ..] => Some("a rigid bottom"),
        [b'F' | b'P', ..] => Some("a table of reflection coefficients"),
        _ => Some("no half-space"),
    };
    if let Some(meaning) = lacking {
        let problem = format!(
            "the bottom option `{}` ({meaning}) is not supported",
            word.escape_debug()
        );
        return Err(records.error(format!(
            "{problem}; use 'A', with a line for the half-space"
        )));
    }
    let roughness = if records.is_line_done() {
        0.0
    } else {
        records.real()?
    };
    let mut half_space = start_medium(records, options, roughness)?;
    read_point(
        records,
        "the half-space (z cp cs density ap as)",
        &mut point,
    )?;
    half_space.points.push(point);
    media.push(half_space);
    Ok(media)
}

fn start_medium(records: &mut Records, options: &Options, roughness: f64) -> Result<Listed> {
    if roughness != 0.0 {
        return Err(records.error("roughness is not supported; set it to 0"));
    }
    let power_law = if options.unit == 'm' {
        records.reals()?
    } else {
        [0.0, f64::INFINITY]
    };
    Ok(Listed {
        line: records.line,
        points: Vec::new(),
        power_law,
    })
}

fn read_point(records: &mut Records, what: &str, point: &mut Point) -> Result<()> {
    records.start(what)?;
    for (column, value) in point.iter_mut().enumerate() {
        // People leave out the slash, and no one breaks a point over two lines.
        if column > CP && records.is_line_done() {
            break;
        }
        *value = records.optional()?.unwrap_or(*value);
    }
    if point[CP] <= 0.0 || point[DENSITY] <= 0.0 || point[CS..].iter().any(|value| *value < 0.0) {
        return Err(records.error(
            "cp and the density must be above zero, and nothing negative; correct the line",
        ));
    }
    Ok(())
}

/// A problem, and the line of the medium that has it.
type Converted<T> = std::result::Result<T, (usize, String)>;

pub fn convert(media: &[Listed], options: &Options, case: &mut Case) -> Converted<Section> {
    match options.interpolation {
        'N' => case.set("forward", "interpolation", "n2-linear"),
        'S' | 'P' => case
            .note("the cubic interpolation of the speeds is replaced by a table with more points"),
        _ => {}
    }
    let mut section = Section::default();
    for (index, listed) in media.iter().enumerate() {
        let (points, power_law) = in_our_units(listed, options, &case.frequencies)?;
        if index == 0 {
            section.water = water(&points, listed.line, options, case)?;
            if power_law.is_some() && case.frequencies != [options.frequency] {
                let problem = "attenuation per metre in the water is not supported over a band of \
                               frequencies";
                return Err((
                    listed.line,
                    format!("{problem}; set it to 0 and use option `T`, or use the unit W"),
                ));
            } else if power_law.is_some() {
                case.note(
                    "water.absorption is that of this frequency; convert it anew for another",
                );
            }
        } else if index + 1 == media.len() {
            section.basement = Medium {
                power_law,
                ..medium(&[points[0]; 2])
            };
        } else if [CS, DENSITY, ALPHA_P, ALPHA_S]
            .iter()
            .all(|&column| is_straight(&points, column))
        {
            section.layers.push(Medium {
                power_law,
                ..medium(&points)
            });
        } else {
            case.note(
                "a medium whose density, shear speed or attenuation bends with depth is split \
                 into layers",
            );
            section.layers.extend(points.windows(2).map(|pair| Medium {
                power_law,
                ..medium(pair)
            }));
        }
        if section.layers.len() > limits::LAYERS || points.len() > limits::PROFILE_POINTS {
            return Err((
                listed.line,
                format!(
                    "this is past the limit of {} layers; thin the profile",
                    limits::LAYERS
                ),
            ));
        }
    }
    Ok(section)
}

/// The points to be joined by straight lines, with attenuation in dB per wavelength, and its power
/// law.
fn in_our_units(
    listed: &Listed,
    options: &Options,
    frequencies: &[f64],
) -> Converted<(Vec<Point>, Option<[f64; 2]>)> {
    let [exponent, transition] = listed.power_law;
    let (factor, exponent) = match options.unit {
        'N' | 'M' | 'm' if frequencies.iter().all(|&frequency| frequency < transition) => {
            (1.0, exponent)
        }
        'm' if frequencies.iter().all(|&frequency| frequency >= transition) => {
            ((transition / options.frequency).powf(exponent - 1.0), 1.0)
        }
        'm' => {
            let problem = "a power law that changes among the frequencies is not supported; raise \
                           its transition";
            return Err((listed.line, problem.into()));
        }
        _ => (1.0, 1.0),
    };
    let mut points = match options.interpolation {
        'S' | 'P' => refine(&listed.points, options.interpolation == 'P'),
        _ => listed.points.clone(),
    };
    for point in &mut points {
        point[ALPHA_P] = factor * options.db_per_wavelength(point[ALPHA_P], point[CP]);
        point[ALPHA_S] = factor * options.db_per_wavelength(point[ALPHA_S], point[CS]);
    }
    if !points.iter().flatten().all(|value| value.is_finite()) {
        return Err((
            listed.line,
            "this medium's values are out of all proportion; correct them".into(),
        ));
    }
    let is_lossy = points
        .iter()
        .any(|point| point[ALPHA_P] > 0.0 || point[ALPHA_S] > 0.0);
    Ok((
        points,
        (is_lossy && exponent != 1.0).then_some([exponent, options.frequency]),
    ))
}

fn refine(points: &[Point], is_monotone: bool) -> Vec<Point> {
    let profile: Vec<[f64; 2]> = points
        .iter()
        .map(|point| [point[DEPTH], point[CP]])
        .collect();
    let mut refined = vec![points[0]];
    for (pair, samples) in points.windows(2).zip(spline::sample(&profile, is_monotone)) {
        for (share, speed) in samples {
            let mut point: Point =
                std::array::from_fn(|column| lerp([pair[0][column], pair[1][column]], share));
            point[CP] = speed;
            refined.push(point);
        }
        refined.push(pair[1]);
    }
    refined
}

fn is_straight(points: &[Point], column: usize) -> bool {
    let top = points[0];
    let bottom = points[points.len() - 1];
    points.iter().all(|point| {
        let share = (point[DEPTH] - top[DEPTH]) / (bottom[DEPTH] - top[DEPTH]);
        (point[column] - lerp([top[column], bottom[column]], share)).abs() <= 1e-4 * point[column]
    })
}

fn medium(points: &[Point]) -> Medium {
    let top = points[0];
    let bottom = points[points.len() - 1];
    let [cs, density, alpha_p, alpha_s] = [CS, DENSITY, ALPHA_P, ALPHA_S]
        .map(|column| [top[column], bottom[column]].map(Linear::from));
    let points = points
        .iter()
        .map(|point| [(point[DEPTH] - top[DEPTH]).into(), point[CP].into()])
        .collect();
    Medium {
        points,
        cs,
        density,
        alpha_p,
        alpha_s,
        power_law: None,
    }
}

/// The config's water has one density and one attenuation.
fn water(points: &[Point], line: usize, options: &Options, case: &mut Case) -> Converted<Medium> {
    if points.iter().any(|point| point[CS] > 0.0) {
        return Err((
            line,
            "a solid layer on top of the water is not supported; remove it".into(),
        ));
    }
    let mut mean = |column: usize, name: &str| {
        let area = |pair: &[Point]| {
            (pair[1][DEPTH] - pair[0][DEPTH]) * pair[0][column].midpoint(pair[1][column])
        };
        let mean = points.windows(2).map(area).sum::<f64>() / points[points.len() - 1][DEPTH];
        if points
            .iter()
            .any(|point| (point[column] - mean).abs() > WATER_SPREAD * mean)
        {
            return Err((
                line,
                format!(
                    "water whose {name} varies with depth is not supported; split it into media"
                ),
            ));
        }
        if points
            .iter()
            .all(|point| point[column] == points[0][column])
        {
            return Ok(uniform(points[0][column]));
        }
        case.note(format!("the water's {name} is its mean over depth"));
        Ok(uniform(mean))
    };
    let density = mean(DENSITY, "density")?;
    let alpha_p = mean(ALPHA_P, "attenuation per wavelength")?;
    if options.thorp && !alpha_p[0].is_zero() {
        return Err((
            line,
            "option `T` with a further attenuation in the water is not supported; keep one".into(),
        ));
    }
    case.thorp = options.thorp;
    Ok(Medium {
        density,
        alpha_p,
        ..medium(points)
    })
}
