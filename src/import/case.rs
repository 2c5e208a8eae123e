//! A case in our units and terms, on its way from another program's file to a config.

use super::linear::{Linear, Unknown};
use crate::error::Warning;

/// The water, a layer or the basement. Each pair is `[top, bottom]`.
#[derive(Clone, Default)]
pub struct Medium {
    /// `[depth below the top, speed]`. The last point lies on the base, so that its depth is the
    /// thickness.
    pub points: Vec<[Linear; 2]>,
    pub density: [Linear; 2],
    pub cs: [Linear; 2],
    pub alpha_p: [Linear; 2],
    pub alpha_s: [Linear; 2],
    /// `[exponent, frequency]`, where the attenuation per wavelength depends on frequency.
    pub power_law: Option<[f64; 2]>,
}

pub fn uniform(value: impl Into<Linear>) -> [Linear; 2] {
    let value = value.into();
    [value.clone(), value]
}

impl Medium {
    /// A lossless fluid whose speed runs from `top` to `bottom`.
    pub fn new(
        thickness: impl Into<Linear>,
        [top, bottom]: [Linear; 2],
        density: impl Into<Linear>,
    ) -> Self {
        let points = vec![[0.0.into(), top], [thickness.into(), bottom]];
        Self {
            points,
            density: uniform(density),
            ..Self::default()
        }
    }

    pub fn thickness(&self) -> &Linear {
        &self.points[self.points.len() - 1][0]
    }

    pub fn thickness_mut(&mut self) -> &mut Linear {
        let last = self.points.len() - 1;
        &mut self.points[last][0]
    }

    pub fn is_elastic(&self) -> bool {
        !self.cs.iter().all(Linear::is_zero)
    }

    pub fn end_speeds(&self) -> [&Linear; 2] {
        [&self.points[0][1], &self.points[self.points.len() - 1][1]]
    }
}

/// The media at one range from the source.
#[derive(Clone, Default)]
pub struct Section {
    pub range: Linear,
    pub water: Medium,
    pub layers: Vec<Medium>,
    pub basement: Medium,
}

/// A line of the config that holds no physical number.
pub struct Setting {
    pub table: &'static str,
    pub key: &'static str,
    /// As TOML.
    pub value: String,
}

#[derive(Default)]
pub struct Case {
    pub title: String,
    /// The first line of the config's opening comment.
    pub origin: String,
    pub unknowns: Vec<Unknown>,
    /// The first is at the source.
    pub sections: Vec<Section>,
    pub thorp: bool,
    pub frequencies: Vec<f64>,
    pub source_depth: Linear,
    /// From the source; empty if the data file has them.
    pub ranges: Vec<Linear>,
    pub depths: Vec<Linear>,
    pub depth_offset: Linear,
    pub range_offsets: Vec<Linear>,
    /// Whether speed and density may not fall with depth in the seabed.
    pub hardens_with_depth: bool,
    pub settings: Vec<Setting>,
    pub notes: Vec<String>,
    pub warnings: Vec<Warning>,
}

impl Case {
    pub fn set(&mut self, table: &'static str, key: &'static str, word: &str) {
        self.set_toml(table, key, quoted(word));
    }

    pub fn set_toml(&mut self, table: &'static str, key: &'static str, value: String) {
        self.settings.push(Setting { table, key, value });
    }

    /// Leaves normal modes for wavenumber integration if a layer has shear, and says whether it
    /// did.
    pub fn allow_for_elastic_layers(&mut self) -> bool {
        let is_needed = self
            .sections
            .iter()
            .flat_map(|section| &section.layers)
            .any(Medium::is_elastic);
        if is_needed {
            self.set("forward", "model", "wavenumber");
            self.note(
                "a layer is elastic, so the field comes from wavenumber integration and not from \
                 modes",
            );
        }
        is_needed
    }

    pub fn note(&mut self, note: impl Into<String>) {
        let note = note.into();
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }
}

pub fn quoted(text: &str) -> String {
    toml::Value::from(text).to_string()
}

/// A number for a config, without the last digits' rounding errors.
pub fn number(value: f64) -> String {
    let value = format!("{value:.11e}").parse().unwrap_or(value) + 0.0;
    if value == 0.0 || (1e-5..1e12).contains(&value.abs()) {
        value.to_string()
    } else {
        format!("{value:e}")
    }
}

pub fn evenly_spaced(first: f64, last: f64, count: usize) -> Vec<f64> {
    (0..count)
        .map(|index| first + (last - first) * index as f64 / (count.max(2) - 1) as f64)
        .collect()
}

pub fn fixed(values: Vec<f64>) -> Vec<Linear> {
    values.into_iter().map(Linear::from).collect()
}
