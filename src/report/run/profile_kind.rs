//! The properties of a waveguide that are drawn against depth.
//!
//! A profile is a list of `[depth, value]`. Depths are in metres, from the surface for the water
//! and from the seabed for the rest.

use crate::numerics::stats::largest;
use crate::ocean::{Environment, Interpolation, Medium, Waveguide, table_value};
use crate::report::labels::DEPTH_LABEL;
use crate::report::plot::{Curve, Panel, Point, Scale, extent};

/// The number of even steps in which a profile is sampled.
const DEPTH_STEPS: usize = 120;
/// A panel of the seabed is this many times as deep as the sediment, to show the basement.
const SEDIMENT_DEPTH_FACTOR: f64 = 1.25;
/// The depth of a panel of a seabed that has no sediment.
const BARE_BASEMENT_DEPTH: f64 = 10.0;

/// The property that a profile shows.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ProfileKind {
    WaterSpeed,
    CompressionalSpeed,
    Density,
    Attenuation,
    ShearSpeed,
    ShearAttenuation,
}

impl ProfileKind {
    pub const ALL: [Self; 6] = [
        Self::WaterSpeed,
        Self::CompressionalSpeed,
        Self::Density,
        Self::Attenuation,
        Self::ShearSpeed,
        Self::ShearAttenuation,
    ];

    /// Returns the kinds that any of the waveguides has, but for the water's speed if that is one
    /// number.
    pub fn present_in<'a>(waveguides: impl Iterator<Item = &'a Waveguide> + Clone) -> Vec<Self> {
        let water_profiles = waveguides.clone().flat_map(|guide| &guide.water().cp);
        let water_speeds = extent(water_profiles.map(|&[_, speed]| speed));
        let is_isovelocity = water_speeds.is_some_and(|[least, greatest]| least == greatest);
        let mut media = waveguides.flat_map(|guide| &guide.media);
        let is_elastic = media.any(Medium::is_elastic);

        let is_present = |kind: &Self| match kind {
            Self::WaterSpeed => !is_isovelocity,
            Self::CompressionalSpeed | Self::Density | Self::Attenuation => true,
            Self::ShearSpeed | Self::ShearAttenuation => is_elastic,
        };
        Self::ALL.into_iter().filter(is_present).collect()
    }

    /// Returns the label of the property's axis.
    pub fn label(self) -> &'static str {
        match self {
            Self::WaterSpeed => "speed in the water (m/s)",
            Self::CompressionalSpeed => "compressional speed (m/s)",
            Self::Density => "density (g/cm³)",
            Self::Attenuation => "attenuation (dB/λ)",
            Self::ShearSpeed => "shear speed (m/s)",
            Self::ShearAttenuation => "shear attenuation (dB/λ)",
        }
    }

    /// Returns an axis that runs down the page to `max_depth`.
    pub fn depth_scale(self, max_depth: f64) -> Scale {
        let label = if self == Self::WaterSpeed {
            DEPTH_LABEL
        } else {
            "depth below the seabed (m)"
        };
        Scale::exact(label, [0.0, max_depth]).reversed()
    }

    /// Returns the profile through one medium, with depths from its top.
    fn medium_profile(self, medium: &Medium, interpolation: Interpolation) -> Vec<Point> {
        let linear = |[top, bottom]: [f64; 2]| vec![[0.0, top], [medium.thickness, bottom]];
        match self {
            Self::WaterSpeed | Self::CompressionalSpeed => speed_profile(medium, interpolation),
            Self::Density => linear(medium.density),
            Self::Attenuation => linear(medium.alpha_p),
            Self::ShearSpeed => linear(medium.cs),
            Self::ShearAttenuation => linear(medium.alpha_s),
        }
    }

    /// Returns the profile through the water, or through the seabed as far as `max_depth`.
    pub fn profile(self, waveguide: &Waveguide, max_depth: f64) -> Vec<Point> {
        if self == Self::WaterSpeed {
            return self.medium_profile(waveguide.water(), waveguide.interpolation);
        }

        let mut points = Vec::new();
        let mut top = 0.0;
        for layer in waveguide.layers() {
            if layer.thickness > 0.0 {
                for [depth, value] in self.medium_profile(layer, waveguide.interpolation) {
                    points.push([top + depth, value]);
                }
                top += layer.thickness;
            }
        }

        let [_, basement] = self.medium_profile(waveguide.basement(), Interpolation::Linear)[0];
        points.push([top, basement]);
        points.push([max_depth.max(top), basement]);
        points
    }

    /// Returns a depth that shows the whole of these waveguides.
    pub fn max_depth<'a>(self, waveguides: impl Iterator<Item = &'a Waveguide>) -> f64 {
        if self == Self::WaterSpeed {
            return largest(waveguides.map(|waveguide| waveguide.water().thickness));
        }
        let depth = SEDIMENT_DEPTH_FACTOR * largest(waveguides.map(sediment_thickness));
        if depth > 0.0 {
            depth
        } else {
            BARE_BASEMENT_DEPTH
        }
    }

    /// Returns a panel of profiles, in which any areas should come first.
    pub fn panel(self, max_depth: f64, profiles: Vec<Curve>) -> Panel {
        let x = Scale::around(self.label(), profiles.iter().flat_map(Curve::ys));
        let mut panel = Panel::new(x, self.depth_scale(max_depth));
        for Curve { pen, points } in profiles {
            panel.draw(pen, points.into_iter().map(|[depth, value]| [value, depth]));
        }
        panel
    }
}

/// Returns a medium's sound speed, with enough points to show any curve between the given ones.
fn speed_profile(medium: &Medium, interpolation: Interpolation) -> Vec<Point> {
    let mut nodes = Vec::new();
    medium.profile(interpolation, &mut nodes);
    if interpolation == Interpolation::Linear {
        return nodes;
    }

    let mut points = Vec::new();
    for pair in nodes.windows(2) {
        let [top, top_speed] = pair[0];
        let [bottom, bottom_speed] = pair[1];
        for fraction in [0.0, 0.25, 0.5, 0.75, 1.0] {
            let depth = top + fraction * (bottom - top);
            let speed = interpolation.between(top_speed, bottom_speed, fraction);
            points.push([depth, speed]);
        }
    }
    points
}

fn sediment_thickness(waveguide: &Waveguide) -> f64 {
    waveguide.layers().iter().map(|layer| layer.thickness).sum()
}

/// Returns the waveguide at the source (0) or in a section (from 1), with the water depth that
/// holds there. A section that the environment lacks gives the source's.
pub fn waveguide_at(environment: &Environment, section: usize) -> Waveguide {
    let index = section.checked_sub(1);
    let section = index.and_then(|index| environment.sections.get(index));
    let range = section.map_or(0.0, |section| section.range);
    let mut waveguide = match section {
        Some(section) => section.waveguide.clone(),
        None => environment.waveguide.clone(),
    };
    if !environment.bathymetry.is_empty() {
        waveguide.media[0].thickness = table_value(&environment.bathymetry, range);
    }
    waveguide
}

/// Returns evenly spaced depths from 0 to `max_depth`.
pub fn depth_grid(max_depth: f64) -> Vec<f64> {
    (0..=DEPTH_STEPS)
        .map(|step| max_depth * step as f64 / DEPTH_STEPS as f64)
        .collect()
}
