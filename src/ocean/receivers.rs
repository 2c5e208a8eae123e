//! The array of hydrophones, and its departures from the nominal shape.

/// The array, which has a phone at every depth at every range.
///
/// ```
/// let config = seabed::Config::parse(seabed::unstable::PEKERIS)?
///     .set("receivers", "{ depths = [20, 40], ranges = [0, 50, 100] }")?;
/// let receivers = config.environment()?.receivers;
/// assert_eq!(receivers.depths, [20.0, 40.0]);
/// assert_eq!(receivers.ranges, [0.0, 50.0, 100.0]);
/// # Ok::<(), seabed::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Receivers {
    /// The nominal depths in metres.
    pub depths: Vec<f64>,
    /// The ranges in metres beyond the array's origin, away from the source.
    pub ranges: Vec<f64>,
    /// The displacement away from the source at each depth, in metres.
    pub range_offsets: Vec<f64>,
    /// The offset in metres that is added to every depth.
    pub depth_offset: f64,
    /// The tilt in degrees about the deepest phone. A positive one leans the top away from the
    /// source.
    pub tilt: f64,
    /// The parabolic sag at mid-array in metres, away from the source.
    pub bow: f64,
}

impl Receivers {
    /// Fills in each phone's true depth and its displacement away from the source, in metres.
    ///
    /// ```
    /// let mut receivers = seabed::Receivers::default();
    /// receivers.depths = vec![20.0, 50.0, 80.0];
    /// receivers.range_offsets = vec![0.0; 3];
    /// receivers.depth_offset = 1.0;
    /// receivers.bow = 2.0;
    ///
    /// let mut depths = Vec::new();
    /// let mut displacements = Vec::new();
    /// receivers.place(&mut depths, &mut displacements);
    /// assert_eq!(depths, [21.0, 51.0, 81.0]);
    /// assert_eq!(displacements, [0.0, 2.0, 0.0]);
    /// ```
    pub fn place(&self, depths: &mut Vec<f64>, displacements: &mut Vec<f64>) {
        depths.clear();
        depths.extend(self.depths.iter().map(|depth| depth + self.depth_offset));
        displacements.clone_from(&self.range_offsets);
        if self.tilt == 0.0 && self.bow == 0.0 {
            return;
        }

        let deepest = depths.iter().copied().fold(f64::MIN, f64::max);
        let shallowest = depths.iter().copied().fold(f64::MAX, f64::min);
        let length = deepest - shallowest;
        let (sin, cos) = self.tilt.to_radians().sin_cos();
        for (depth, displacement) in depths.iter_mut().zip(displacements) {
            let height = deepest - *depth;
            let along = if length > 0.0 { height / length } else { 0.0 };
            *displacement += height * sin + 4.0 * self.bow * along * (1.0 - along);
            *depth += height * (1.0 - cos);
        }
    }
}
