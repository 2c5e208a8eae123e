//! A case in our units and terms, on its way from another program's file to a config.

use super::affine::{Affine, ImportedUnknown};
use super::toml_text::quoted;
use crate::error::Warning;

/// The metres in a kilometre, the unit of most ranges in the files.
pub const METRES_PER_KM: f64 = 1000.0;
/// The hertz in a kilohertz, for attenuations in dB/(m kHz).
pub const HZ_PER_KHZ: f64 = 1000.0;

/// A point of a sound speed profile.
#[derive(Clone)]
pub struct SpeedPoint {
    /// The depth in metres below the top of the medium.
    pub depth: Affine,
    /// The compressional speed in m/s.
    pub speed: Affine,
}

impl SpeedPoint {
    /// Returns a point that depends on no unknown.
    pub fn fixed(depth: f64, speed: f64) -> Self {
        Self {
            depth: depth.into(),
            speed: speed.into(),
        }
    }
}

/// How an attenuation depends on frequency.
#[derive(Clone, Copy)]
pub struct PowerLaw {
    /// Attenuation per metre goes as frequency to this power.
    pub exponent: f64,
    /// The frequency in Hz at which the attenuation is as stated.
    pub frequency: f64,
}

/// The water, a layer or the basement. Each pair is `[top, bottom]`.
#[derive(Clone, Default)]
pub struct ImportedMedium {
    /// The speed profile. The last point lies on the base, so that its depth is the thickness.
    pub points: Vec<SpeedPoint>,
    pub density: [Affine; 2],
    pub cs: [Affine; 2],
    pub alpha_p: [Affine; 2],
    pub alpha_s: [Affine; 2],
    /// This is present where the attenuation per wavelength depends on frequency.
    pub power_law: Option<PowerLaw>,
}

/// Returns the `[top, bottom]` of a property that does not change with depth.
pub fn uniform(value: impl Into<Affine>) -> [Affine; 2] {
    let value = value.into();
    [value.clone(), value]
}

impl ImportedMedium {
    /// Returns a lossless fluid whose speed runs from `top` to `bottom`.
    pub fn fluid(
        thickness: impl Into<Affine>,
        [top, bottom]: [Affine; 2],
        density: impl Into<Affine>,
    ) -> Self {
        let top = SpeedPoint {
            depth: 0.0.into(),
            speed: top,
        };
        let bottom = SpeedPoint {
            depth: thickness.into(),
            speed: bottom,
        };
        Self {
            points: vec![top, bottom],
            density: uniform(density),
            ..Self::default()
        }
    }

    /// Returns the thickness in metres.
    pub fn thickness(&self) -> &Affine {
        &self.points[self.points.len() - 1].depth
    }

    /// Returns the thickness, to be changed. The other points of the profile stay where they are.
    pub fn thickness_mut(&mut self) -> &mut Affine {
        let last = self.points.len() - 1;
        &mut self.points[last].depth
    }

    /// Returns whether the medium may have a shear speed.
    pub fn is_elastic(&self) -> bool {
        !self.cs.iter().all(Affine::is_zero)
    }

    /// Returns the compressional speed at the top.
    pub fn top_speed(&self) -> &Affine {
        &self.points[0].speed
    }

    /// Returns the compressional speed at the base.
    pub fn bottom_speed(&self) -> &Affine {
        &self.points[self.points.len() - 1].speed
    }
}

/// The media at one range from the source.
#[derive(Clone, Default)]
pub struct ImportedSection {
    pub range: Affine,
    pub water: ImportedMedium,
    pub layers: Vec<ImportedMedium>,
    pub basement: ImportedMedium,
}

/// A line of the config that holds no physical number.
pub struct Setting {
    pub table: &'static str,
    pub key: &'static str,
    /// The value, as TOML.
    pub value: String,
}

/// All that a config will say.
#[derive(Default)]
pub struct ImportedCase {
    pub title: String,
    /// The first line of the config's opening comment.
    pub origin: String,
    pub unknowns: Vec<ImportedUnknown>,
    /// The sections, of which the first is at the source.
    pub sections: Vec<ImportedSection>,
    /// Whether the water absorbs by Thorp's formula.
    pub thorp: bool,
    pub frequencies: Vec<f64>,
    pub source_depth: Affine,
    /// The ranges from the source. There are none if the data file has them.
    pub ranges: Vec<Affine>,
    pub depths: Vec<Affine>,
    pub depth_offset: Affine,
    pub range_offsets: Vec<Affine>,
    /// Whether speed and density may not fall with depth in the seabed.
    pub hardens_with_depth: bool,
    pub settings: Vec<Setting>,
    pub notes: Vec<String>,
    pub warnings: Vec<Warning>,
}

impl ImportedCase {
    /// Sets a key of the config to a string.
    pub fn set(&mut self, table: &'static str, key: &'static str, word: &str) {
        self.set_toml(table, key, quoted(word));
    }

    /// Sets a key of the config to a value that is TOML already.
    pub fn set_toml(&mut self, table: &'static str, key: &'static str, value: String) {
        self.settings.push(Setting { table, key, value });
    }

    /// Returns whether any layer of any section has shear.
    pub fn has_elastic_layers(&self) -> bool {
        let mut layers = self.sections.iter().flat_map(|section| &section.layers);
        layers.any(ImportedMedium::is_elastic)
    }

    /// Leaves normal modes for wavenumber integration if a layer has shear.
    pub fn allow_for_elastic_layers(&mut self) {
        if self.has_elastic_layers() {
            self.set("forward", "model", "wavenumber");
            self.note(
                "a layer is elastic, so the field comes from wavenumber integration and not from \
                 modes",
            );
        }
    }

    /// Tells the user, once, of a difference from the original.
    pub fn note(&mut self, note: impl Into<String>) {
        let note = note.into();
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    /// Tells the user of something to act on.
    pub fn warn(&mut self, code: &str, message: String) {
        self.warnings.push(Warning::new(code, message));
    }
}
