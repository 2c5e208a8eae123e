//! Values between the points of a profile or a table.

/// What varies linearly between the points of a speed profile.
///
/// ```
/// let config = seabed::Config::parse(seabed::unstable::PEKERIS)?
///     .set("forward.interpolation", "n2-linear")?;
/// let waveguide = config.environment()?.waveguide;
/// assert_eq!(waveguide.interpolation, seabed::Interpolation::N2Linear);
/// # Ok::<(), seabed::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Interpolation {
    /// The speed `c` is linear in depth.
    #[default]
    Linear,
    /// The squared index of refraction, and so `1/c²`, is linear in depth.
    N2Linear,
}

impl Interpolation {
    /// Returns the speed at `fraction` of the way from `top` to `bottom`.
    ///
    /// ```
    /// use seabed::Interpolation;
    ///
    /// assert_eq!(Interpolation::Linear.between(1500.0, 1600.0, 0.5), 1550.0);
    /// assert!((Interpolation::N2Linear.between(1500.0, 1600.0, 0.5) - 1547.58).abs() < 0.01);
    /// ```
    #[inline]
    pub fn between(self, top: f64, bottom: f64, fraction: f64) -> f64 {
        match self {
            Self::N2Linear if top != bottom => {
                let squared_slowness = lerp([top.powi(-2), bottom.powi(-2)], fraction);
                squared_slowness.sqrt().recip()
            }
            _ => lerp([top, bottom], fraction),
        }
    }
}

/// Returns the value at `fraction` of the way from `start` to `end`.
#[inline(always)]
pub(crate) fn lerp([start, end]: [f64; 2], fraction: f64) -> f64 {
    start + (end - start) * fraction
}

/// Returns the value of a piecewise linear table of `[x, value]`, which is constant beyond its
/// ends.
pub(crate) fn table_value(table: &[[f64; 2]], x: f64) -> f64 {
    let (before, after) = table.split_at(table.partition_point(|point| point[0] < x));
    match (before.last(), after.first()) {
        (Some(a), Some(b)) => lerp([a[1], b[1]], (x - a[0]) / (b[0] - a[0])),
        (Some(end), None) | (None, Some(end)) => end[1],
        (None, None) => 0.0,
    }
}
