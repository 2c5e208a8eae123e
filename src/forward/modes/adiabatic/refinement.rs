//! Covers the track with panels. Each is split until its phase, and the shapes at any phones within
//! it, have converged.

use super::local_modes::{LocalModes, LocalSolver};
use super::panel::{LOBATTO_NODES, RangePanel};
use super::track::{Track, inside};
use crate::forward::Infeasible;
use crate::forward::geometry::Geometry;
use crate::numerics::complex::lane_of;
use crate::numerics::simd::lanes;
use crate::ocean::lerp;

/// The error of the phase in radians that one panel may add, for the strongest mode.
const PHASE_TOLERANCE: f64 = 1.5e-3;
/// The narrowest panel that is split for its phase, as a share of the coordinate's span and in
/// metres.
const MIN_WIDTH_SHARE: f64 = 1.0 / 100.0;
const MIN_WIDTH: f64 = 1e-6;
/// Up to this many phones in a panel, solving at each is no dearer than interpolating.
const FEW_RECEIVERS: usize = 2;
/// The radians by which shapes may slide with the seabed within a panel that holds phones. It is
/// far less if a phone is buried, as a shape has a kink where the phone crosses an interface.
const MAX_SLIDE: f64 = 3.0;
const MAX_BURIED_SLIDE: f64 = 0.05;
/// The largest relative curvature of the shapes that a parabola and a quartic can follow.
const MAX_PARABOLA_CURVATURE: f64 = 0.01;
const MAX_QUARTIC_CURVATURE: f64 = 0.2;

/// The local modes along a track, as piecewise polynomials in its coordinate.
#[derive(Default)]
pub struct Panels {
    /// The modes at every node, the source's first. Those beyond `used` only keep their memory.
    pub local_modes: Vec<LocalModes>,
    /// The panels in order of the coordinate.
    pub panels: Vec<RangePanel>,
    used: usize,
    /// The nodes at which the panels still to come end, the last first.
    pending: Vec<usize>,
}

impl Panels {
    /// Makes these the panels of `track`.
    pub fn build(&mut self, solver: &mut LocalSolver, track: &Track) -> Result<(), Infeasible> {
        self.used = 0;
        self.panels.clear();
        self.pending.clear();

        let source = track.waypoints[0].coordinate;
        let source_node = self.add_node(solver, source, true)?;
        for &coordinate in track.breakpoints.iter().rev() {
            let node = if coordinate == source {
                source_node
            } else {
                self.add_node(solver, coordinate, true)?
            };
            self.pending.push(node);
        }

        let mut first = self.pending.pop().unwrap_or(source_node);
        while let Some(&last) = self.pending.last() {
            match self.try_panel(solver, track, first, last)? {
                Some(split) => self.pending.push(split),
                None => first = self.pending.pop().unwrap_or(last),
            }
        }

        // A level track has one panel of no width.
        if self.panels.is_empty() {
            self.panels.push(RangePanel {
                ends: [source; 2],
                count: self.at_source().count,
                nodes: [source_node; 5],
            });
        }
        Ok(())
    }

    /// Returns the local modes at the source.
    pub fn at_source(&self) -> &LocalModes {
        &self.local_modes[0]
    }

    /// Adds the panel between two nodes, or returns the node at which it must be split.
    fn try_panel(
        &mut self,
        solver: &mut LocalSolver,
        track: &Track,
        first: usize,
        last: usize,
    ) -> Result<Option<usize>, Infeasible> {
        if let Some(split) = self.forced_split(solver.geometry, track, first, last) {
            return self.add_node(solver, split, true).map(Some);
        }

        // Try a parabola.
        let ends = [first, last].map(|node| self.local_modes[node].coordinate);
        let receiver = most_central(&track.receivers, ends);
        let with_shapes = receiver.is_some();
        let middle = self.add_node(solver, lerp(ends, 0.5), with_shapes)?;
        let mut panel = self.panel(ends, [first, first, middle, last, last]);
        let mut curvature = 0.0;
        if let Some(receiver) = receiver {
            curvature = self.shape_curvature(lanes(solver.level), &panel);
            if curvature > MAX_QUARTIC_CURVATURE {
                return self.add_node(solver, receiver, true).map(Some);
            }
        }

        // Failing that, try a quartic.
        if curvature > MAX_PARABOLA_CURVATURE || !self.phase_has_converged(solver, track, &panel) {
            let second = self.add_node(solver, lerp(ends, LOBATTO_NODES[1]), with_shapes)?;
            let fourth = self.add_node(solver, lerp(ends, LOBATTO_NODES[3]), with_shapes)?;
            panel = self.panel(ends, [first, second, middle, fourth, last]);
            let can_split = ends[1] - ends[0] > (MIN_WIDTH_SHARE * track.span()).max(MIN_WIDTH);
            if can_split && !self.phase_has_converged(solver, track, &panel) {
                return Ok(Some(middle));
            }
        }

        self.panels.push(panel);
        Ok(None)
    }

    /// Returns where the panel between two nodes must be split, if its ends alone show that: at a
    /// phone whose shapes are not to be interpolated, or where a mode's cut-off matters.
    fn forced_split(
        &self,
        geometry: &Geometry,
        track: &Track,
        first: usize,
        last: usize,
    ) -> Option<f64> {
        let a = &self.local_modes[first];
        let b = &self.local_modes[last];
        let ends = [a.coordinate, b.coordinate];

        let relief =
            (a.water_depth - b.water_depth).abs() + (a.basement_depth - b.basement_depth).abs();
        let shallowest = a.water_depth.min(b.water_depth);
        let phone_depths = &geometry.depths[..geometry.phones()];
        let max_slide = if phone_depths.iter().any(|&depth| depth > shallowest) {
            MAX_BURIED_SLIDE
        } else {
            MAX_SLIDE
        };
        let receivers = inside(&track.receivers, ends).len();
        let slides_too_far = a.max_vertical_wavenumber * relief > max_slide;
        if receivers > 0 && (receivers <= FEW_RECEIVERS || slides_too_far) {
            return most_central(&track.receivers, ends);
        }

        let excited = self.at_source().count;
        if a.count.min(excited) != b.count.min(excited) {
            return most_central(&track.critical_points, ends);
        }
        None
    }

    /// Finds the local modes at `coordinate`, and returns their index.
    fn add_node(
        &mut self,
        solver: &mut LocalSolver,
        coordinate: f64,
        with_shapes: bool,
    ) -> Result<usize, Infeasible> {
        let node = self.used;
        if node == self.local_modes.len() {
            self.local_modes.push(LocalModes::default());
        }
        solver.solve(coordinate, with_shapes, &mut self.local_modes[node])?;
        self.used += 1;
        Ok(node)
    }

    /// Returns the panel with these nodes, for the modes that the source and all of them trap.
    fn panel(&self, ends: [f64; 2], nodes: [usize; 5]) -> RangePanel {
        let counts = nodes.iter().map(|&node| self.local_modes[node].count);
        let count = counts.fold(self.at_source().count, usize::min);
        RangePanel { ends, count, nodes }
    }

    /// Returns how far the shapes in the middle are from the mean of those at the ends, as a share
    /// of their size.
    fn shape_curvature(&self, lanes: usize, panel: &RangePanel) -> f64 {
        let first = &self.local_modes[panel.nodes[0]];
        let middle = &self.local_modes[panel.nodes[2]];
        let last = &self.local_modes[panel.nodes[4]];
        let blocks = first.wavenumbers.len();
        let depths = first.shapes.len().checked_div(blocks).unwrap_or(0);

        let mut deviation = 0.0;
        let mut size = f64::MIN_POSITIVE;
        for depth in 0..depths {
            for mode in 0..panel.count {
                let shape = |modes: &LocalModes| {
                    let block = depth * modes.wavenumbers.len() + mode / lanes;
                    lane_of(&modes.shapes[block], mode % lanes)
                };
                deviation += (shape(middle) - 0.5 * (shape(first) + shape(last))).norm_sqr();
                size += shape(middle).norm_sqr();
            }
        }
        (deviation / size).sqrt()
    }

    /// Returns whether the error of every mode's phase is small, judged by how fast the terms of
    /// its wavenumber's Legendre series fall.
    fn phase_has_converged(&self, solver: &LocalSolver, track: &Track, panel: &RangePanel) -> bool {
        let lanes = lanes(solver.level);
        let crossing = track.crossing(panel.ends);
        let wavenumber = |node: usize, mode: usize| {
            lane_of(
                &self.local_modes[node].wavenumbers[mode / lanes],
                mode % lanes,
            )
        };

        // A mode that is much weaker than the strongest at the nearest phone may err by more.
        let distances = &solver.geometry.distances;
        let nearest = distances.iter().copied().fold(f64::MAX, f64::min);
        let decay = |mode: usize| {
            let here = wavenumber(panel.nodes[2], mode).im;
            let within = crossing.length.min(nearest);
            here * within + here.min(wavenumber(0, mode).im) * (nearest - within)
        };
        let min_decay = (0..panel.count).map(decay).fold(f64::MAX, f64::min);

        (0..panel.count).all(|mode| {
            let [a, b, middle, d, e] = panel.nodes.map(|node| wavenumber(node, mode));
            let linear = 0.5 * (e - a).l1_norm();
            let quadratic = (middle - 0.5 * (a + e)).l1_norm() * (2.0 / 3.0);

            // Each term of the series is about `ratio` times the one before.
            let last_term;
            let ratio;
            if panel.is_parabola() {
                last_term = quadratic;
                ratio = 0.05 + 4.0 * quadratic / (linear + f64::MIN_POSITIVE);
            } else {
                last_term = (49.0 * (b + d) - 21.0 * (a + e) - 56.0 * middle).l1_norm() / 180.0;
                ratio = 2.0 * (last_term / (quadratic + f64::MIN_POSITIVE)).sqrt();
            }
            let ratio = ratio.min(1.0);

            // Over a whole panel the next term, which is odd, has no integral.
            let cancellation = if crossing.is_even { ratio } else { 0.5 };
            let error = crossing.length * last_term * ratio * cancellation;
            error <= PHASE_TOLERANCE || error * (min_decay - decay(mode)).exp() <= PHASE_TOLERANCE
        })
    }
}

/// Returns the one of the sorted `coordinates` inside an interval that is nearest to its middle.
fn most_central(coordinates: &[f64], ends: [f64; 2]) -> Option<f64> {
    let middle = lerp(ends, 0.5);
    let by_distance = |a: &f64, b: &f64| (a - middle).abs().total_cmp(&(b - middle).abs());
    inside(coordinates, ends)
        .iter()
        .copied()
        .min_by(by_distance)
}
