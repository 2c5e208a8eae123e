//! The track from the source to the phones, in terms of the coordinate that decides the local
//! waveguide.

use crate::ocean::{Environment, table_value};

/// A point of the track: the source, a kink of the environment, or phones.
#[derive(Clone, Copy)]
pub struct Waypoint {
    pub range: f64,
    pub coordinate: f64,
    /// The index of the distance at which phones lie, if any do.
    pub phones: Option<usize>,
}

/// How the track crosses an interval of the coordinate.
pub struct Crossing {
    /// The metres of track that lie within the interval.
    pub length: f64,
    /// Whether the whole interval is crossed at most once, and at one even pace.
    pub is_even: bool,
}

/// The track, and the coordinates on it that matter. Each list of coordinates is sorted.
#[derive(Default)]
pub struct Track {
    /// The points from the source to the farthest phone. The coordinate is linear in between.
    pub waypoints: Vec<Waypoint>,
    /// The coordinates of the phones.
    pub receivers: Vec<f64>,
    /// Those, and the extremes on the way to each phone, which decide what modes reach it.
    pub critical_points: Vec<f64>,
    /// The extremes of the coordinate, and the values between them where the modes have a kink.
    pub breakpoints: Vec<f64>,
}

impl Track {
    /// Makes this the track to phones at these `distances` from the source.
    pub fn plan(&mut self, environment: &Environment, distances: &[f64]) {
        self.place_waypoints(environment, distances);
        self.receivers.clear();
        self.critical_points.clear();
        self.breakpoints.clear();

        let is_by_range = !environment.sections.is_empty();
        let mut lowest = self.waypoints[0].coordinate;
        let mut highest = lowest;
        for point in &self.waypoints {
            lowest = lowest.min(point.coordinate);
            highest = highest.max(point.coordinate);
            if point.phones.is_some() {
                self.receivers.push(point.coordinate);
                self.critical_points
                    .extend([lowest, point.coordinate, highest]);
            } else if is_by_range || point.range == 0.0 {
                self.breakpoints.push(point.coordinate);
            }
        }
        self.breakpoints.extend([lowest, highest]);

        sort_distinct(&mut self.receivers);
        sort_distinct(&mut self.critical_points);
        sort_distinct(&mut self.breakpoints);
    }

    fn place_waypoints(&mut self, environment: &Environment, distances: &[f64]) {
        let waypoint = |range, phones| {
            let coordinate = if environment.sections.is_empty() {
                table_value(&environment.bathymetry, range)
            } else {
                range
            };
            Waypoint {
                range,
                coordinate,
                phones,
            }
        };
        let length = distances.iter().copied().fold(0.0, f64::max);
        let soundings = environment.bathymetry.iter().map(|point| point[0]);
        let sections = environment.sections.iter().map(|section| section.range);

        self.waypoints.clear();
        self.waypoints.push(waypoint(0.0, None));
        for range in soundings.chain(sections) {
            if range > 0.0 && range < length {
                self.waypoints.push(waypoint(range, None));
            }
        }
        for (index, &distance) in distances.iter().enumerate() {
            self.waypoints.push(waypoint(distance, Some(index)));
        }
        self.waypoints
            .sort_unstable_by(|a, b| a.range.total_cmp(&b.range).then(a.phones.cmp(&b.phones)));
    }

    /// Returns the distance between the extremes of the coordinate.
    pub fn span(&self) -> f64 {
        self.breakpoints[self.breakpoints.len() - 1] - self.breakpoints[0]
    }

    /// Returns how the track crosses an interval of the coordinate.
    pub fn crossing(&self, [start, end]: [f64; 2]) -> Crossing {
        let mut length = 0.0;
        let mut legs = 0;
        let mut are_whole = true;
        for pair in self.waypoints.windows(2) {
            let low = pair[0].coordinate.min(pair[1].coordinate);
            let high = pair[0].coordinate.max(pair[1].coordinate);
            if low < end && high > start {
                let share = if high > low {
                    (high.min(end) - low.max(start)) / (high - low)
                } else {
                    1.0
                };
                length += share * (pair[1].range - pair[0].range);
                legs += 1;
                are_whole &= low <= start && high >= end;
            }
        }
        Crossing {
            length,
            is_even: are_whole && legs <= 1,
        }
    }
}

fn sort_distinct(coordinates: &mut Vec<f64>) {
    coordinates.sort_unstable_by(f64::total_cmp);
    coordinates.dedup();
}

/// Returns those of the sorted `coordinates` that lie strictly inside an interval.
pub fn inside(coordinates: &[f64], [start, end]: [f64; 2]) -> &[f64] {
    let first = coordinates.partition_point(|&coordinate| coordinate <= start);
    let after = coordinates.partition_point(|&coordinate| coordinate < end);
    &coordinates[first..after.max(first)]
}
