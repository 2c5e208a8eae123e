//! The media of an environment file, as the file lists them.

use super::options::{AttenuationUnit, EnvOptions};
use crate::error::Result;
use crate::import::records::Records;
use crate::limits;

/// A line of a medium's profile.
#[derive(Clone, Copy)]
pub struct EnvPoint {
    /// The depth in metres below the sea surface.
    pub depth: f64,
    pub cp: f64,
    pub cs: f64,
    pub density: f64,
    pub alpha_p: f64,
    pub alpha_s: f64,
}

impl EnvPoint {
    /// The values that the first line of a file may leave out.
    const INITIAL: Self = Self {
        depth: 0.0,
        cp: 1500.0,
        cs: 0.0,
        density: 1.0,
        alpha_p: 0.0,
        alpha_s: 0.0,
    };

    /// Reads a line over this point. A value that the line leaves out stays as it is.
    fn read_over(&mut self, records: &mut Records, what: &str) -> Result<()> {
        records.start(what)?;
        self.depth = records.optional_real()?.unwrap_or(self.depth);
        self.cp = records.optional_real()?.unwrap_or(self.cp);
        for value in [
            &mut self.cs,
            &mut self.density,
            &mut self.alpha_p,
            &mut self.alpha_s,
        ] {
            // People leave out the slash, and no one breaks a point over two lines.
            if records.is_line_done() {
                break;
            }
            *value = records.optional_real()?.unwrap_or(*value);
        }

        let has_negative = self.cs < 0.0 || self.alpha_p < 0.0 || self.alpha_s < 0.0;
        if self.cp <= 0.0 || self.density <= 0.0 || has_negative {
            return Err(records.error(
                "cp and the density must be above zero, and nothing negative; correct the line",
            ));
        }
        Ok(())
    }

    /// Returns whether every value is finite.
    pub fn is_finite(&self) -> bool {
        let values = [
            self.depth,
            self.cp,
            self.cs,
            self.density,
            self.alpha_p,
            self.alpha_s,
        ];
        values.into_iter().all(f64::is_finite)
    }
}

/// A medium as the file has it. The half-space has one point.
pub struct EnvMedium {
    /// The line of the file on which it starts.
    pub line: usize,
    pub points: Vec<EnvPoint>,
    /// The power of frequency by which an attenuation per metre grows.
    pub exponent: f64,
    /// The frequency in Hz above which that power is 1.
    pub transition_frequency: f64,
}

impl EnvMedium {
    /// Starts a medium, reading the rest of the line that has its roughness.
    fn start(records: &mut Records, options: &EnvOptions, roughness: f64) -> Result<Self> {
        if roughness != 0.0 {
            return Err(records.error("roughness is not supported; set it to 0"));
        }
        let mut exponent = 0.0;
        let mut transition_frequency = f64::INFINITY;
        if options.unit == AttenuationUnit::DbPerMetreWithPowerLaw {
            exponent = records.real()?;
            transition_frequency = records.real()?;
        }
        Ok(Self {
            line: records.line,
            points: Vec::new(),
            exponent,
            transition_frequency,
        })
    }
}

/// Reads `count` media, and then the half-space.
pub fn read_media(
    records: &mut Records,
    options: &EnvOptions,
    count: usize,
) -> Result<Vec<EnvMedium>> {
    // A value that a line leaves out is that of the line before, even in another medium.
    let mut point = EnvPoint::INITIAL;
    let mut media = Vec::new();
    for _ in 0..count {
        media.push(read_medium(records, options, &mut point)?);
    }
    media.push(read_half_space(records, options, point)?);
    Ok(media)
}

/// Reads the medium below `point`, and leaves `point` at its base.
fn read_medium(
    records: &mut Records,
    options: &EnvOptions,
    point: &mut EnvPoint,
) -> Result<EnvMedium> {
    records.start("a medium (mesh points, roughness, depth of its base)")?;
    let [_, roughness, base] = records.reals()?;
    let mut medium = EnvMedium::start(records, options, roughness)?;
    let top = point.depth;

    // Depths are compared in single precision.
    while medium.points.len() < 2 || point.depth as f32 != base as f32 {
        point.read_over(records, "the profile (z cp cs density ap as)")?;
        let depth = point.depth as f32;
        let is_in_order = match medium.points.last() {
            Some(above) => depth > above.depth as f32,
            None => depth == top as f32,
        };
        if !is_in_order || depth > base as f32 || medium.points.len() == limits::PROFILE_POINTS {
            let rule = format!("this medium's depths must rise from {top} to exactly {base}");
            let problem = format!("a depth of {depth} m, but {rule}; correct the line");
            return Err(records.error(problem));
        }
        medium.points.push(*point);
    }
    Ok(medium)
}

fn read_half_space(
    records: &mut Records,
    options: &EnvOptions,
    mut point: EnvPoint,
) -> Result<EnvMedium> {
    let option = records.start("the bottom's option and roughness")?.word()?;
    if let Some(meaning) = unsupported_bottom(option) {
        let option = option.escape_debug();
        let problem = format!("the bottom option `{option}` ({meaning}) is not supported");
        let remedy = "use 'A', with a line for the half-space";
        return Err(records.error(format!("{problem}; {remedy}")));
    }

    let roughness = if records.is_line_done() {
        0.0
    } else {
        records.real()?
    };
    let mut half_space = EnvMedium::start(records, options, roughness)?;
    point.read_over(records, "the half-space (z cp cs density ap as)")?;
    half_space.points.push(point);
    Ok(half_space)
}

/// Returns the meaning of a bottom option, unless it asks for a flat half-space.
fn unsupported_bottom(option: &str) -> Option<&'static str> {
    match option.as_bytes() {
        [b'A', b'*' | b'~', ..] => Some("bathymetry from a .bty file"),
        [b'A', ..] => None,
        [b'V', ..] => Some("a vacuum"),
        [b'R', ..] => Some("a rigid bottom"),
        [b'F' | b'P', ..] => Some("a table of reflection coefficients"),
        _ => Some("no half-space"),
    }
}
