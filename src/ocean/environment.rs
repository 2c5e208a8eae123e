//! The whole ocean along the track, with the source and the array.

use super::receivers::Receivers;
use super::waveguide::Waveguide;

/// The waveguide at some range from the source.
///
/// ```
/// let config = seabed::Config::parse(seabed::unstable::PEKERIS)?
///     .set("section", "[{ range = 800, water = { depth = 110 } }]")?;
/// let section = &config.environment()?.sections[0];
/// assert_eq!(section.range, 800.0);
/// assert_eq!(section.waveguide.water().thickness, 110.0);
/// # Ok::<(), seabed::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Section {
    /// The range from the source, in metres.
    pub range: f64,
    /// The media at that range.
    pub waveguide: Waveguide,
}

/// Everything that decides a sound field.
///
/// ```
/// let config = seabed::Config::parse(seabed::unstable::PEKERIS)?
///     .set("source.depth", "42")?
///     .set("source.range", "3000")?;
/// let environment = config.environment()?;
/// assert_eq!(environment.source_depth, 42.0);
/// assert_eq!(environment.source_range, 3000.0);
/// # Ok::<(), seabed::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Environment {
    /// The media at the source, and everywhere if there are no sections and no bathymetry.
    pub waveguide: Waveguide,
    /// Further waveguides, in order of range. Everything varies linearly between them.
    pub sections: Vec<Section>,
    /// The points `[range from the source, water depth]`. If there are any, they override every
    /// other water depth.
    pub bathymetry: Vec<[f64; 2]>,
    /// The source's depth below the surface, in metres.
    pub source_depth: f64,
    /// The range from the source to the array's origin, in metres.
    pub source_range: f64,
    /// The array.
    pub receivers: Receivers,
}

impl Environment {
    /// Returns whether `waveguide` holds at every range.
    ///
    /// ```
    /// let mut environment = seabed::Environment::default();
    /// assert!(environment.is_flat());
    /// environment.bathymetry = vec![[0.0, 100.0], [5000.0, 110.0]];
    /// assert!(!environment.is_flat());
    /// ```
    pub fn is_flat(&self) -> bool {
        self.sections.is_empty() && self.bathymetry.is_empty()
    }
}
