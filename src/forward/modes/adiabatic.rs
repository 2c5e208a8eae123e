//! Adiabatic modes: each mode keeps its number along the path and gathers the phase `∫ k dr`.
//!
//! The path is cut into panels at every kink of the environment. The modes are solved at five Gauss-Lobatto points
//! of each panel, and a panel is halved until its phase has converged.

use num_complex::Complex64;

use super::roots::RootFinder;
use super::set::ModeSet;
use super::{NO_MODES, find_shapes, solve, source_strength};
use crate::forward::Infeasible;
use crate::forward::geometry::Geometry;
use crate::numerics::bessel::hankel;
use crate::numerics::complex::{Complex, ComplexSlot, Number, dot, lane_of, set_lane};
use crate::numerics::simd::{Level, Real, Simd, dispatch};
use crate::ocean::{Environment, Medium, Waveguide, lerp, table_value};

const NODES: [f64; 5] = [0.0, 0.172_673_164_646_011_43, 0.5, 0.827_326_835_353_988_6, 1.0];
/// Radians of phase, for the strongest mode.
const PHASE_TOLERANCE: f64 = 5e-4;
/// With at most this many ranges, each ends a panel. With more, shapes are interpolated within panels.
const EXACT_RANGES: usize = 8;
/// The shortest panel, as a share of the path.
const SHORTEST_PANEL: f64 = 1.0 / 256.0;

/// The modes at one range.
#[derive(Default)]
struct Station {
    set: ModeSet,
    waveguide: Waveguide,
    /// Normalised, depth by depth; empty until needed.
    shapes: Vec<ComplexSlot>,
}

#[derive(Default)]
pub struct Adiabatic {
    stations: [Station; 5],
    /// Where the panels still to come end, the farthest first.
    ends: Vec<f64>,
    /// For each mode still trapped: its strength at the source, and its phase at the start of the panel.
    modes: Vec<(Complex64, Complex64)>,
    profiles: [Vec<[f64; 2]>; 2],
    scratch: [Medium; 2],
    amplitudes: Vec<ComplexSlot>,
    weighted: Vec<ComplexSlot>,
}

/// The weights that give the quartic through the five nodes at `x`.
fn interpolation_weights(x: f64) -> [f64; 5] {
    NODES.map(|node| NODES.iter().filter(|&&other| other != node).map(|other| (x - other) / (node - other)).product())
}

/// The weights that integrate that quartic from 0 to `x`.
fn integration_weights(x: f64) -> [f64; 5] {
    let mut weights = [0.0; 5];
    for (node, share) in NODES.iter().zip([9.0, 49.0, 64.0, 49.0, 9.0]) {
        for (weight, value) in weights.iter_mut().zip(interpolation_weights(node * x)) {
            *weight += share / 180.0 * x * value;
        }
    }
    weights
}

#[inline(always)]
fn lanes_of<S: Simd>(_: S) -> usize {
    Real::<S>::LANES
}

impl Adiabatic {
    pub fn field(
        &mut self,
        level: Level,
        finder: &mut RootFinder,
        environment: &Environment,
        geometry: &Geometry,
        frequency: f64,
        field: &mut [Complex64],
    ) -> Result<(), Infeasible> {
        let lanes = dispatch!(level, simd => lanes_of(simd));
        let (length, interpolating) = self.plan_panels(environment, geometry);
        self.solve_station(0, 0.0, level, finder, environment, frequency)?;
        let source = &mut self.stations[0];
        source.normalise(level, lanes, &geometry.depths);
        let strength = source_strength(&source.waveguide, &source.set, geometry.source_depth());
        let at_source = &source.shapes[geometry.phones() * source.set.blocks.len()..];
        self.modes.clear();
        self.modes.extend(
            (0..source.set.count)
                .map(|mode| (strength * lane_of(&at_source[mode / lanes], mode % lanes), Complex64::ZERO)),
        );
        let mut start = 0.0;
        while let Some(&end) = self.ends.last() {
            for (station, &node) in NODES.iter().enumerate().skip(1) {
                self.solve_station(station, lerp([start, end], node), level, finder, environment, frequency)?;
            }
            // A tilted array's phones lie a little beyond the last panel, and are extrapolated.
            let is_last = self.ends.len() == 1;
            let served = |distance: f64| distance > start && (distance <= end || is_last);
            let needs_shapes = interpolating && geometry.distances.iter().any(|&distance| served(distance));
            if end - start > SHORTEST_PANEL * length && !self.has_converged(lanes, end - start, needs_shapes) {
                self.ends.push(0.5 * (start + end));
                continue;
            }
            let count = self.stations.iter().map(|station| station.set.count).min().unwrap_or(0);
            self.modes.truncate(count);
            for (mode, state) in self.modes.iter_mut().enumerate() {
                let silent = |station: &Station| {
                    lane_of(&station.set.blocks[mode / lanes].per_norm, mode % lanes) == Complex64::ZERO
                };
                if self.stations.iter().any(silent) {
                    state.0 = Complex64::ZERO;
                }
            }
            if self.modes.is_empty() {
                return Err(NO_MODES);
            }
            for (index, &distance) in geometry.distances.iter().enumerate() {
                // Each range is served whole, by the panel that holds its nominal distance.
                let range = index * environment.receivers.ranges.len() / geometry.distances.len();
                let nominal = nominal_distance(environment, geometry, range);
                if served(nominal) {
                    let places = [distance, nominal].map(|distance| (distance - start) / (end - start));
                    let phones = geometry.phones_at(index);
                    let field = &mut field[index * phones.len()..][..phones.len()];
                    self.receive(level, lanes, geometry, (distance, end - start), places, (phones.start, field));
                }
            }
            let weights = integration_weights(1.0);
            for mode in 0..self.modes.len() {
                let phase = self.weighted_wavenumber(lanes, mode, &weights) * (end - start);
                self.modes[mode].1 += phase;
            }
            self.stations.swap(0, 4);
            start = end;
            self.ends.pop();
        }
        Ok(())
    }

    /// Lists the panels' ends. Returns the path's length, and whether ranges lie inside panels.
    fn plan_panels(&mut self, environment: &Environment, geometry: &Geometry) -> (f64, bool) {
        let ranges = environment.receivers.ranges.len();
        let distances = (0..ranges).map(|range| nominal_distance(environment, geometry, range));
        let length = distances.clone().fold(0.0, f64::max);
        self.ends.clear();
        self.ends.extend(distances.filter(|&distance| ranges <= EXACT_RANGES || distance == length));
        let kinks = environment.bathymetry.iter().map(|point| point[0]);
        let kinks = kinks.chain(environment.sections.iter().map(|section| section.range));
        self.ends.extend(kinks.filter(|&range| range > 0.0 && range < length));
        self.ends.sort_by(|a, b| b.total_cmp(a));
        self.ends.dedup();
        (length, ranges > EXACT_RANGES)
    }

    fn solve_station(
        &mut self,
        station: usize,
        range: f64,
        level: Level,
        finder: &mut RootFinder,
        environment: &Environment,
        frequency: f64,
    ) -> Result<(), Infeasible> {
        let Station { set, waveguide, shapes } = &mut self.stations[station];
        waveguide_at(environment, range, waveguide, &mut self.scratch, &mut self.profiles);
        shapes.clear();
        solve(level, finder, waveguide, frequency, set)
    }

    fn weighted_wavenumber(&self, lanes: usize, mode: usize, weights: &[f64; 5]) -> Complex64 {
        let wavenumber = |station: &Station| lane_of(&station.set.blocks[mode / lanes].wavenumber, mode % lanes);
        self.stations.iter().zip(weights).map(|(station, weight)| wavenumber(station) * weight).sum()
    }

    /// Judges the five-point rule by how much the three-point rule gains on the two-point one.
    fn has_converged(&self, lanes: usize, width: f64, needs_shapes: bool) -> bool {
        let counts = self.stations.iter().map(|station| station.set.count.min(self.modes.len()));
        let count = counts.min().unwrap_or(0);
        let full = integration_weights(1.0);
        let (mut worst, mut strongest) = (0.0_f64, 0.0_f64);
        for (mode, (_, phase)) in self.modes[..count].iter().enumerate() {
            let [five, three, two] = [full, [1.0 / 6.0, 0.0, 4.0 / 6.0, 0.0, 1.0 / 6.0], [0.5, 0.0, 0.0, 0.0, 0.5]]
                .map(|weights| self.weighted_wavenumber(lanes, mode, &weights) * width);
            let (coarse, fine) = ((two - five).l1_norm(), (three - five).l1_norm());
            let survival = (-(phase + five).im).exp();
            worst = worst.max(survival * fine * (4.0 * fine / (coarse + f64::MIN_POSITIVE)).min(1.0));
            strongest = strongest.max(survival);
        }
        // Shapes slide with the seabed, and a quartic follows them for about a radian.
        let (first, last) = (&self.stations[0], &self.stations[4]);
        let vertical = (first.set.mesh.highest - first.set.mesh.basement.cutoff).max(0.0).sqrt();
        let slide = (first.waveguide.water().thickness - last.waveguide.water().thickness).abs()
            + (first.set.mesh.basement.depth - last.set.mesh.basement.depth).abs();
        worst <= PHASE_TOLERANCE * strongest && !(needs_shapes && (vertical * slide > 2.0 || count < self.modes.len()))
    }

    /// Sums the modes at some phones. `places` are their distance, and their range's nominal one, as shares of
    /// the panel.
    fn receive(
        &mut self,
        level: Level,
        lanes: usize,
        geometry: &Geometry,
        (distance, width): (f64, f64),
        places: [f64; 2],
        (first_phone, field): (usize, &mut [Complex64]),
    ) {
        let blocks = self.modes.len().div_ceil(lanes);
        // Far outside a short panel the quartic runs wild, so the last stretch is taken as flat.
        let inside = places[0].clamp(-0.2, 1.2);
        let (local, phase) = (interpolation_weights(inside), integration_weights(inside));
        let idle = [[1e3, 0.0], [0.0, 0.0]].map(|parts| parts.map(|part| crate::numerics::simd::Slot([part; 8])));
        self.amplitudes.clear();
        self.amplitudes.resize(blocks, idle[1]);
        self.weighted.clear();
        self.weighted.resize(blocks, idle[0]);
        for (mode, (strength, before)) in self.modes.iter().enumerate() {
            let wavenumber = self.weighted_wavenumber(lanes, mode, &local);
            let phase =
                before + (self.weighted_wavenumber(lanes, mode, &phase) + wavenumber * (places[0] - inside)) * width;
            // H₀ of the phase spreads as 1/√phase, where an adiabatic mode spreads as 1/√(k r).
            let spreading = (phase / (wavenumber * distance)).sqrt();
            set_lane(&mut self.amplitudes[mode / lanes], mode % lanes, strength * spreading);
            set_lane(&mut self.weighted[mode / lanes], mode % lanes, phase);
        }
        dispatch!(level, simd => for (amplitude, phase) in self.amplitudes.iter_mut().zip(&self.weighted) {
            (Complex::load(simd, amplitude) * hankel(Complex::load(simd, phase))).store(amplitude);
        });
        field.fill(Complex64::ZERO);
        for (station, weight) in self.stations.iter_mut().zip(interpolation_weights(places[1])) {
            if weight.abs() > 1e-12 {
                station.normalise(level, lanes, &geometry.depths);
                let rows = station.shapes.chunks_exact(station.set.blocks.len()).skip(first_phone);
                dispatch!(level, simd => for (value, row) in field.iter_mut().zip(rows) {
                    *value += dot(simd, row, &self.amplitudes) * weight;
                });
            }
        }
    }
}

impl Station {
    fn normalise(&mut self, level: Level, lanes: usize, depths: &[f64]) {
        if !self.shapes.is_empty() {
            return;
        }
        find_shapes(level, &self.set, depths, &mut self.shapes);
        let blocks = self.set.blocks.len();
        for block in 0..blocks {
            let mut factors = ComplexSlot::default();
            for lane in 0..lanes {
                set_lane(&mut factors, lane, self.set.normaliser(block * lanes + lane, lanes));
            }
            dispatch!(level, simd => for shape in self.shapes[block..].iter_mut().step_by(blocks) {
                (Complex::load(simd, shape) * Complex::load(simd, &factors)).store(shape);
            });
        }
    }
}

/// The distance to a range's phones, or to the line that a bent array stands on.
fn nominal_distance(environment: &Environment, geometry: &Geometry, range: usize) -> f64 {
    let line = (environment.source_range + environment.receivers.ranges[range]).abs();
    if geometry.upright { geometry.distances[range] } else { line.max(f64::MIN_POSITIVE) }
}

/// Makes `waveguide` the one at `range`.
fn waveguide_at(
    environment: &Environment,
    range: f64,
    waveguide: &mut Waveguide,
    scratch: &mut [Medium; 2],
    profiles: &mut [Vec<[f64; 2]>; 2],
) {
    let after = environment.sections.partition_point(|section| section.range <= range);
    let before = after.checked_sub(1).map(|index| &environment.sections[index]);
    let (start, near) = before.map_or((0.0, &environment.waveguide), |section| (section.range, &section.waveguide));
    let depth = (!environment.bathymetry.is_empty()).then(|| table_value(&environment.bathymetry, range));
    waveguide.copy_from(near);
    let Some(next) = environment.sections.get(after) else {
        waveguide.media[0].thickness = depth.unwrap_or(near.water().thickness);
        return;
    };
    let share = (range - start) / (next.range - start);
    let interpolation = near.interpolation;
    for (index, (medium, far)) in waveguide.media.iter_mut().zip(&next.waveguide.media).enumerate() {
        let blend = |near: [f64; 2], far: [f64; 2]| [0, 1].map(|end| lerp([near[end], far[end]], share));
        medium.thickness = depth.filter(|_| index == 0).unwrap_or(lerp([medium.thickness, far.thickness], share));
        (medium.density, medium.cs) = (blend(medium.density, far.density), blend(medium.cs, far.cs));
        (medium.alpha_p, medium.alpha_s) = (blend(medium.alpha_p, far.alpha_p), blend(medium.alpha_s, far.alpha_s));
        [medium.alpha_exponent, medium.alpha_frequency] =
            blend([medium.alpha_exponent, medium.alpha_frequency], [far.alpha_exponent, far.alpha_frequency]);
        if medium.cp == far.cp && medium.cp_ends_at_base == far.cp_ends_at_base {
            continue;
        }
        // The two profiles are each fitted to the local thickness, then blended depth by depth.
        for ((copy, profile), original) in scratch.iter_mut().zip(profiles.iter_mut()).zip([&*medium, far]) {
            copy.set_sum(original, 0.0, original);
            copy.thickness = medium.thickness;
            copy.profile(interpolation, profile);
        }
        medium.cp.clear();
        medium.cp.extend(profiles.iter().flatten().map(|&[depth, _]| {
            [depth, lerp([table_value(&profiles[0], depth), table_value(&profiles[1], depth)], share)]
        }));
        medium.cp.sort_by(|a, b| a[0].total_cmp(&b[0]));
        medium.cp.dedup_by_key(|point| point[0]);
        medium.cp_ends_at_base = false;
    }
}
