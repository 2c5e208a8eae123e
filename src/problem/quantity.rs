//! The named numbers of an environment, and where each is kept.

use super::affine::AffineSum;
use crate::ocean::{Environment, Medium};

/// One number of a medium. The index is a point of `cp`, or 0 for the top and 1 for the bottom.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Property {
    Thickness,
    Cp(usize),
    CpDepth(usize),
    Density(usize),
    Cs(usize),
    AlphaP(usize),
    AlphaS(usize),
    AlphaExponent,
    AlphaFrequency,
}

impl Property {
    /// Returns this number of a medium.
    #[inline(always)]
    pub fn of(self, medium: &mut Medium) -> &mut f64 {
        match self {
            Self::Thickness => &mut medium.thickness,
            Self::Cp(point) => &mut medium.cp[point][1],
            Self::CpDepth(point) => &mut medium.cp[point][0],
            Self::Density(end) => &mut medium.density[end],
            Self::Cs(end) => &mut medium.cs[end],
            Self::AlphaP(end) => &mut medium.alpha_p[end],
            Self::AlphaS(end) => &mut medium.alpha_s[end],
            Self::AlphaExponent => &mut medium.alpha_exponent,
            Self::AlphaFrequency => &mut medium.alpha_frequency,
        }
    }
}

/// A medium: `guide` is 0 at the source and n in section n; `medium` is 0 for the water and n for
/// layer n.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Site {
    pub guide: usize,
    pub medium: usize,
}

impl Site {
    /// Returns this medium of an environment.
    #[inline(always)]
    pub fn of(self, environment: &mut Environment) -> &mut Medium {
        match self.guide {
            0 => &mut environment.waveguide.media[self.medium],
            guide => &mut environment.sections[guide - 1].waveguide.media[self.medium],
        }
    }
}

/// The place of one number in an environment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Slot {
    Medium(Site, Property),
    SectionRange(usize),
    BathymetryRange(usize),
    BathymetryDepth(usize),
    SourceDepth,
    SourceRange,
    PhoneDepth(usize),
    PhoneRange(usize),
    RangeOffset(usize),
    DepthOffset,
    Tilt,
    Bow,
}

impl Slot {
    /// Returns this number of an environment.
    #[inline(always)]
    pub fn of(self, environment: &mut Environment) -> &mut f64 {
        match self {
            Self::Medium(site, property) => property.of(site.of(environment)),
            Self::SectionRange(index) => &mut environment.sections[index].range,
            Self::BathymetryRange(point) => &mut environment.bathymetry[point][0],
            Self::BathymetryDepth(point) => &mut environment.bathymetry[point][1],
            Self::SourceDepth => &mut environment.source_depth,
            Self::SourceRange => &mut environment.source_range,
            Self::PhoneDepth(index) => &mut environment.receivers.depths[index],
            Self::PhoneRange(index) => &mut environment.receivers.ranges[index],
            Self::RangeOffset(index) => &mut environment.receivers.range_offsets[index],
            Self::DepthOffset => &mut environment.receivers.depth_offset,
            Self::Tilt => &mut environment.receivers.tilt,
            Self::Bow => &mut environment.receivers.bow,
        }
    }

    /// Returns the unit of this number, which is empty for a pure one.
    pub fn unit(self) -> &'static str {
        match self {
            Self::Medium(_, Property::Cp(_) | Property::Cs(_)) => "m/s",
            Self::Medium(_, Property::Density(_)) => "g/cm³",
            Self::Medium(_, Property::AlphaP(_) | Property::AlphaS(_)) => "dB/λ",
            Self::Medium(_, Property::AlphaExponent) => "",
            Self::Medium(_, Property::AlphaFrequency) => "Hz",
            Self::Tilt => "°",
            _ => "m",
        }
    }
}

/// One number of the environment, with its name and its formula in the unknowns.
#[derive(Clone, Debug)]
pub struct Quantity {
    /// The top and the bottom share a name if the config gives one number for both.
    pub name: String,
    /// Where the config's tree has it.
    pub path: String,
    pub slot: Slot,
    /// Its value, shape functions included.
    pub sum: AffineSum,
    /// Whether a shape function adds to it.
    pub shaped: bool,
}
