//! One medium: the water, a sediment layer or the basement.

use super::attenuation::thorp_db_per_metre;
use super::interpolation::Interpolation;

/// The water, a layer or the basement. Each pair is `[top, bottom]`, linear in between.
///
/// ```
/// let config = seabed::Config::parse(seabed::unstable::PEKERIS)?
///     .set("layer", "[{ thickness = 20, cp = 1600, density = [1.5, 1.7] }]")?;
/// let waveguide = config.environment()?.waveguide;
/// let sediment = &waveguide.media[1];
/// assert_eq!(sediment.thickness, 20.0);
/// assert_eq!(sediment.density, [1.5, 1.7]);
/// # Ok::<(), seabed::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Medium {
    /// The thickness in metres. It is zero for the basement, which has no end.
    pub thickness: f64,
    /// The points `[depth below the top, compressional speed]` as the user gave them.
    /// [`Medium::profile`] fits them to the thickness.
    pub cp: Vec<[f64; 2]>,
    /// Whether the last point of `cp` lies on the base, whatever its stated depth.
    pub cp_ends_at_base: bool,
    /// The number of points before that last one which also move with the base. They lie evenly
    /// between it and the point before them. In a flat ocean their stated depths say the same.
    pub cp_spread_to_base: usize,
    /// The density in g/cm³.
    pub density: [f64; 2],
    /// The shear speed in m/s. It is zero in a fluid.
    pub cs: [f64; 2],
    /// The compressional attenuation at `alpha_frequency`, in dB per wavelength.
    pub alpha_p: [f64; 2],
    /// The shear attenuation at `alpha_frequency`, in dB per wavelength.
    pub alpha_s: [f64; 2],
    /// Attenuation per metre grows as frequency to this power.
    pub alpha_exponent: f64,
    /// The frequency in Hz at which `alpha_p` and `alpha_s` hold.
    pub alpha_frequency: f64,
    /// Whether Thorp's absorption of sea water is added.
    pub thorp: bool,
}

impl Default for Medium {
    fn default() -> Self {
        Self {
            thickness: 0.0,
            cp: Vec::new(),
            cp_ends_at_base: false,
            cp_spread_to_base: 0,
            density: [1.0; 2],
            cs: [0.0; 2],
            alpha_p: [0.0; 2],
            alpha_s: [0.0; 2],
            alpha_exponent: 1.0,
            alpha_frequency: 1000.0,
            thorp: false,
        }
    }
}

impl Medium {
    /// Returns whether the medium carries shear waves.
    ///
    /// ```
    /// let mut medium = seabed::Medium::default();
    /// assert!(!medium.is_elastic());
    /// medium.cs = [200.0, 300.0];
    /// assert!(medium.is_elastic());
    /// ```
    pub fn is_elastic(&self) -> bool {
        self.cs != [0.0; 2]
    }

    /// Fills `points` with `[depth below the top, speed]`, from exactly 0 to exactly the thickness.
    ///
    /// A longer table is cut off, and a shorter one keeps its last speed.
    ///
    /// ```
    /// let mut water = seabed::Medium::default();
    /// water.thickness = 100.0;
    /// water.cp = vec![[0.0, 1500.0], [200.0, 1480.0]];
    ///
    /// let mut points = Vec::new();
    /// water.profile(seabed::Interpolation::Linear, &mut points);
    /// assert_eq!(points, [[0.0, 1500.0], [100.0, 1490.0]]);
    /// ```
    pub fn profile(&self, interpolation: Interpolation, points: &mut Vec<[f64; 2]>) {
        points.clear();
        let mut previous = [0.0, self.cp[0][1]];
        points.push(previous);

        let last = self.cp.len() - 1;
        let at_stated_depths = if self.cp_ends_at_base {
            &self.cp[..last]
        } else {
            &self.cp[..]
        };
        let first_spread = at_stated_depths
            .len()
            .saturating_sub(self.cp_spread_to_base);
        for (index, &[mut depth, speed]) in at_stated_depths.iter().enumerate() {
            if index >= first_spread {
                let intervals_left = (at_stated_depths.len() - index + 1) as f64;
                depth = previous[0] + (self.thickness - previous[0]) / intervals_left;
            }
            if depth >= self.thickness && depth > previous[0] {
                let fraction = (self.thickness - previous[0]) / (depth - previous[0]);
                let speed_at_base = interpolation.between(previous[1], speed, fraction);
                points.push([self.thickness, speed_at_base]);
                return;
            }
            if depth > previous[0] {
                points.push([depth, speed]);
            }
            previous = [depth.max(0.0), speed];
        }
        points.push([self.thickness, self.cp[last][1]]);
    }

    /// Returns the compressional and the shear attenuation at `frequency`, each `[top, bottom]`, in
    /// dB per wavelength.
    ///
    /// ```
    /// let mut sand = seabed::Medium::default();
    /// sand.alpha_p = [0.8, 0.4];
    /// sand.alpha_frequency = 1000.0;
    /// sand.alpha_exponent = 2.0;
    ///
    /// let (compressional, shear) = sand.attenuation(500.0);
    /// assert_eq!(compressional, [0.4, 0.2]);
    /// assert_eq!(shear, [0.0, 0.0]);
    /// ```
    #[inline]
    pub fn attenuation(&self, frequency: f64) -> ([f64; 2], [f64; 2]) {
        let exponent = self.alpha_exponent - 1.0;
        let factor = if exponent == 0.0 {
            1.0
        } else {
            (frequency / self.alpha_frequency).powf(exponent)
        };
        let absorption = if self.thorp {
            thorp_db_per_metre(frequency) * self.cp[0][1] / frequency
        } else {
            0.0
        };
        (
            self.alpha_p.map(|alpha| alpha * factor + absorption),
            self.alpha_s.map(|alpha| alpha * factor),
        )
    }

    /// Becomes `a + factor × b`, number by number. The two must have the same points.
    pub(crate) fn set_sum(&mut self, a: &Self, factor: f64, b: &Self) {
        let sum = |a: [f64; 2], b: [f64; 2]| [a[0] + factor * b[0], a[1] + factor * b[1]];
        self.cp.clear();
        self.cp
            .extend(a.cp.iter().zip(&b.cp).map(|(a, b)| sum(*a, *b)));
        self.thickness = a.thickness + factor * b.thickness;
        self.density = sum(a.density, b.density);
        self.cs = sum(a.cs, b.cs);
        self.alpha_p = sum(a.alpha_p, b.alpha_p);
        self.alpha_s = sum(a.alpha_s, b.alpha_s);
        self.alpha_exponent = a.alpha_exponent + factor * b.alpha_exponent;
        self.alpha_frequency = a.alpha_frequency + factor * b.alpha_frequency;
        self.cp_ends_at_base = a.cp_ends_at_base;
        self.cp_spread_to_base = a.cp_spread_to_base;
        self.thorp = a.thorp;
    }

    /// Returns the same shape with every number zero: the start of a direction of change.
    pub(crate) fn zeroed(&self) -> Self {
        let mut zero = Self::default();
        zero.set_sum(self, -1.0, self);
        zero
    }
}
