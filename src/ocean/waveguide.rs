//! The stack of media at one range.

use super::interpolation::{Interpolation, lerp};
use super::medium::Medium;

/// Depths closer than this, in metres, are one depth, and a thinner layer is no layer.
pub(crate) const SAME_DEPTH: f64 = 1e-7;

/// The media at one range, under a pressure-release surface.
///
/// ```
/// let config = seabed::Config::parse(seabed::unstable::PEKERIS)?
///     .set("layer", "[{ thickness = 20, cp = 1600, density = [1.5, 1.7] }]")?;
/// let waveguide = config.environment()?.waveguide;
/// let thicknesses: Vec<f64> = waveguide.media.iter().map(|medium| medium.thickness).collect();
/// assert_eq!(thicknesses, [100.0, 20.0, 0.0]);
/// # Ok::<(), seabed::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Waveguide {
    /// The water, then the layers from the top, then the basement.
    pub media: Vec<Medium>,
    /// How speeds vary between their points.
    pub interpolation: Interpolation,
}

impl Waveguide {
    /// Returns the water column, whose thickness is the water depth.
    ///
    /// ```
    /// let config = seabed::Config::parse(seabed::unstable::PEKERIS)?;
    /// assert_eq!(config.environment()?.waveguide.water().thickness, 100.0);
    /// # Ok::<(), seabed::Error>(())
    /// ```
    pub fn water(&self) -> &Medium {
        &self.media[0]
    }

    /// Returns the sediment layers, from the top down.
    ///
    /// ```
    /// let config = seabed::Config::parse(seabed::unstable::PEKERIS)?
    ///     .set("layer", "[{ thickness = 20, cp = 1600, density = [1.5, 1.7] }]")?;
    /// let waveguide = config.environment()?.waveguide;
    /// assert_eq!(waveguide.layers().len(), 1);
    /// assert_eq!(waveguide.layers()[0].thickness, 20.0);
    /// # Ok::<(), seabed::Error>(())
    /// ```
    pub fn layers(&self) -> &[Medium] {
        &self.media[1..self.media.len() - 1]
    }

    /// Returns the half-space below the layers.
    ///
    /// ```
    /// let config = seabed::Config::parse(seabed::unstable::PEKERIS)?
    ///     .set("basement.density", "2.1")?;
    /// assert_eq!(config.environment()?.waveguide.basement().density, [2.1, 2.1]);
    /// # Ok::<(), seabed::Error>(())
    /// ```
    pub fn basement(&self) -> &Medium {
        &self.media[self.media.len() - 1]
    }

    /// Returns the depth of the top of the basement, in metres.
    ///
    /// ```
    /// let config = seabed::Config::parse(seabed::unstable::PEKERIS)?
    ///     .set("layer", "[{ thickness = 20, cp = 1600, density = [1.5, 1.7] }]")?;
    /// let waveguide = config.environment()?.waveguide;
    /// assert_eq!(waveguide.basement_depth(), 100.0 + 20.0);
    /// # Ok::<(), seabed::Error>(())
    /// ```
    pub fn basement_depth(&self) -> f64 {
        self.media.iter().map(|medium| medium.thickness).sum()
    }

    /// Returns the medium at `depth`, and the depth below its top. An interface belongs to the
    /// medium above it.
    ///
    /// ```
    /// let config = seabed::Config::parse(seabed::unstable::PEKERIS)?
    ///     .set("layer", "[{ thickness = 20, cp = 1600, density = [1.5, 1.7] }]")?;
    /// let waveguide = config.environment()?.waveguide;
    /// assert_eq!(waveguide.medium_at(100.0), (waveguide.water(), 100.0));
    /// assert_eq!(waveguide.medium_at(125.0), (waveguide.basement(), 5.0));
    /// # Ok::<(), seabed::Error>(())
    /// ```
    pub fn medium_at(&self, depth: f64) -> (&Medium, f64) {
        let mut top = 0.0;
        for medium in &self.media[..self.media.len() - 1] {
            if depth <= top + medium.thickness + SAME_DEPTH && medium.thickness > SAME_DEPTH {
                return (medium, depth - top);
            }
            top += medium.thickness;
        }
        (self.basement(), depth - top)
    }

    /// Returns the density at `depth`, in g/cm³.
    ///
    /// ```
    /// let config = seabed::Config::parse(seabed::unstable::PEKERIS)?
    ///     .set("layer", "[{ thickness = 20, cp = 1600, density = [1.5, 1.7] }]")?;
    /// let waveguide = config.environment()?.waveguide;
    /// assert_eq!(waveguide.density_at(50.0), 1.0);
    /// assert!((waveguide.density_at(110.0) - 1.6).abs() < 1e-12);
    /// # Ok::<(), seabed::Error>(())
    /// ```
    pub fn density_at(&self, depth: f64) -> f64 {
        let (medium, below_top) = self.medium_at(depth);
        let fraction = if medium.thickness > 0.0 {
            below_top / medium.thickness
        } else {
            0.0
        };
        lerp(medium.density, fraction)
    }

    /// Becomes a copy of `other` in the memory that it already has.
    pub(crate) fn copy_from(&mut self, other: &Self) {
        self.interpolation = other.interpolation;
        self.media.resize_with(other.media.len(), Medium::default);
        for (medium, other) in self.media.iter_mut().zip(&other.media) {
            medium.set_sum(other, 0.0, other);
        }
    }
}
