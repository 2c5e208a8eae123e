//! The word of options in an environment file, such as `'CVW'`, and the units of attenuation.

use std::f64::consts::{LOG10_E, PI};

use super::spline::SplineKind;
use crate::error::Result;
use crate::import::case::HZ_PER_KHZ;
use crate::import::records::Records;

const DB_PER_NEPER: f64 = 20.0 * LOG10_E;

/// How the speed runs between the points of a profile.
#[derive(Clone, Copy)]
pub enum SpeedInterpolation {
    CLinear,
    N2Linear,
    Cubic(SplineKind),
}

/// The unit of the attenuations in a file.
#[derive(Clone, Copy, PartialEq)]
pub enum AttenuationUnit {
    NepersPerMetre,
    DbPerMetre,
    /// The unit is dB/m, and each medium says how that depends on frequency.
    DbPerMetreWithPowerLaw,
    DbPerMetreKilohertz,
    DbPerWavelength,
    QualityFactor,
    LossTangent,
}

/// The options of an environment, with the frequency at which its attenuations hold.
pub struct EnvOptions {
    pub interpolation: SpeedInterpolation,
    pub unit: AttenuationUnit,
    /// Whether the water absorbs by Thorp's formula.
    pub thorp: bool,
    /// Whether a list of frequencies ends the environment.
    pub is_broadband: bool,
    pub frequency: f64,
}

impl EnvOptions {
    /// Reads the options, and refuses those that we lack.
    pub fn read(records: &mut Records, frequency: f64) -> Result<Self> {
        let word = records.start("the options, such as 'CVW'")?.word()?;
        let letter = |position: usize| word.chars().nth(position).unwrap_or(' ');
        let refuse = |letter: char, meaning: &str, remedy: &str| {
            let option = letter.escape_debug();
            Err(records.error(format!(
                "option `{option}` for {meaning} is not supported; {remedy}"
            )))
        };

        let interpolation = match letter(0) {
            'C' => SpeedInterpolation::CLinear,
            'N' => SpeedInterpolation::N2Linear,
            'S' => SpeedInterpolation::Cubic(SplineKind::NotAKnot),
            'P' => SpeedInterpolation::Cubic(SplineKind::Monotone),
            other => return refuse(other, "interpolation", "use C, N, S or P"),
        };
        if letter(1) != 'V' {
            return refuse(letter(1), "the sea surface", "use V, a vacuum");
        }
        let Some(unit) = AttenuationUnit::from_letter(letter(2)) else {
            let remedy = "use N, F, M, m, W, Q or L";
            return refuse(letter(2), "the unit of attenuation", remedy);
        };
        if !matches!(letter(3), 'T' | ' ') {
            let remedy = "use T, Thorp's formula, or a blank";
            return refuse(letter(3), "volume attenuation", remedy);
        }

        Ok(Self {
            interpolation,
            unit,
            thorp: letter(3) == 'T',
            is_broadband: letter(5) == 'B',
            frequency,
        })
    }

    /// Converts the attenuation of a wave with this speed from the file's unit.
    pub fn db_per_wavelength(&self, alpha: f64, speed: f64) -> f64 {
        match self.unit {
            AttenuationUnit::NepersPerMetre => alpha * DB_PER_NEPER * speed / self.frequency,
            AttenuationUnit::DbPerMetre | AttenuationUnit::DbPerMetreWithPowerLaw => {
                alpha * speed / self.frequency
            }
            AttenuationUnit::DbPerMetreKilohertz => alpha * speed / HZ_PER_KHZ,
            AttenuationUnit::DbPerWavelength => alpha,
            // A quality factor of zero stands for no loss.
            AttenuationUnit::QualityFactor if alpha == 0.0 => alpha,
            AttenuationUnit::QualityFactor => PI * DB_PER_NEPER / alpha,
            AttenuationUnit::LossTangent => alpha * 2.0 * PI * DB_PER_NEPER,
        }
    }
}

impl AttenuationUnit {
    fn from_letter(letter: char) -> Option<Self> {
        match letter {
            'N' => Some(Self::NepersPerMetre),
            'M' => Some(Self::DbPerMetre),
            'm' => Some(Self::DbPerMetreWithPowerLaw),
            'F' => Some(Self::DbPerMetreKilohertz),
            'W' => Some(Self::DbPerWavelength),
            'Q' => Some(Self::QualityFactor),
            'L' => Some(Self::LossTangent),
            _ => None,
        }
    }

    /// Returns whether the unit is a loss per metre, so that the loss per wavelength depends on
    /// frequency.
    pub fn is_per_metre(self) -> bool {
        matches!(
            self,
            Self::NepersPerMetre | Self::DbPerMetre | Self::DbPerMetreWithPowerLaw
        )
    }
}
