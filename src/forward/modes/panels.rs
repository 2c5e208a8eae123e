//! The modes along a path, as polynomials in the place. They are solved at three or five
//! Gauss-Lobatto points of each panel, and a panel is split until its phase, and the shapes at any
//! phones within it, have converged.

use num_complex::Complex64;

use super::path::{Path, inside};
use super::roots::RootFinder;
use super::set::ModeSet;
use super::{find_shapes, solve, source_strength};
use crate::forward::Infeasible;
use crate::forward::geometry::Geometry;
use crate::numerics::complex::{Complex, ComplexSlot, Number, lane_of, set_lane};
use crate::numerics::simd::{Level, dispatch, lanes};
use crate::ocean::{Environment, lerp};

const NODES: [f64; 5] = [
    0.0,
    0.172_673_164_646_011_43,
    0.5,
    0.827_326_835_353_988_6,
    1.0,
];
/// Radians of phase in one panel, for the strongest mode.
const PHASE_TOLERANCE: f64 = 1.5e-3;
/// The narrowest panel that is split for its phase, as a share of all places.
const NARROWEST: f64 = 1.0 / 100.0;

/// The modes at one place.
#[derive(Default)]
pub struct Station {
    pub place: f64,
    pub count: usize,
    pub wavenumbers: Vec<ComplexSlot>,
    /// Normalised, depth by depth; only where phones may need them.
    pub shapes: Vec<ComplexSlot>,
    /// The factor before the sum of modes, were the source here.
    pub strength: Complex64,
    /// The depths of the seabed and the basement.
    floors: [f64; 2],
    /// The largest vertical wavenumber.
    vertical: f64,
}

#[derive(Clone, Copy)]
pub struct Panel {
    pub ends: [f64; 2],
    /// The modes that are trapped throughout.
    pub count: usize,
    /// A parabola repeats its ends as the second and fourth.
    pub stations: [usize; 5],
}

impl Panel {
    /// The stations' weights at a place.
    pub fn weights(&self, place: f64) -> [f64; 5] {
        let x = (place - self.ends[0]) / (self.ends[1] - self.ends[0]).max(f64::MIN_POSITIVE);
        if self.stations[0] == self.stations[1] {
            return [
                (1.0 - x) * (1.0 - 2.0 * x),
                0.0,
                4.0 * x * (1.0 - x),
                0.0,
                x * (2.0 * x - 1.0),
            ];
        }
        let mut weights = [1.0; 5];
        for (index, weight) in weights.iter_mut().enumerate() {
            for other in (0..5).filter(|&other| other != index) {
                *weight *= (x - NODES[other]) * (NODES[index] - NODES[other]).recip();
            }
        }
        weights
    }

    /// The stations' weights in the mean between two places, by Gauss's three-point rule.
    pub fn mean_weights(&self, places: [f64; 2]) -> [f64; 5] {
        let [a, b, c] = [0.112_701_665_379_258_3, 0.5, 0.887_298_334_620_741_7]
            .map(|x| self.weights(lerp(places, x)));
        std::array::from_fn(|index| (5.0 * (a[index] + c[index]) + 8.0 * b[index]) / 18.0)
    }
}

/// What it takes to solve a station.
pub struct Job<'a> {
    pub level: Level,
    pub finder: &'a mut RootFinder,
    pub path: &'a mut Path,
    pub environment: &'a Environment,
    pub geometry: &'a Geometry,
    pub frequency: f64,
}

#[derive(Default)]
pub struct Panels {
    /// The source's first. Those beyond `used` only keep their memory.
    pub stations: Vec<Station>,
    /// In order of place.
    pub panels: Vec<Panel>,
    used: usize,
    /// The stations at which the panels still to come end, the last first.
    pending: Vec<usize>,
    set: ModeSet,
}

impl Panels {
    pub fn build(&mut self, job: &mut Job) -> Result<(), Infeasible> {
        self.used = 0;
        self.panels.clear();
        self.pending.clear();
        let source = job.path.stops[0].place;
        self.add_station(job, source, true)?;
        for edge in (0..job.path.edges.len()).rev() {
            let place = job.path.edges[edge];
            let station = if place == source {
                0
            } else {
                self.add_station(job, place, true)?
            };
            self.pending.push(station);
        }
        let mut first = self.pending.pop().unwrap_or(0);
        while let Some(&last) = self.pending.last() {
            match self.try_panel(job, first, last)? {
                Some(split) => self.pending.push(split),
                None => first = self.pending.pop().unwrap_or(last),
            }
        }
        if self.panels.is_empty() {
            self.panels.push(Panel {
                ends: [source; 2],
                count: self.stations[0].count,
                stations: [0; 5],
            });
        }
        Ok(())
    }

    /// Adds the panel between two stations, or returns the station at which it must be split.
    fn try_panel(
        &mut self,
        job: &mut Job,
        first: usize,
        last: usize,
    ) -> Result<Option<usize>, Infeasible> {
        let a = &self.stations[first];
        let b = &self.stations[last];
        let ends = [a.place, b.place];
        let needed = self.stations[0].count;
        let centre = lerp(ends, 0.5);
        let receivers = inside(&job.path.receivers, ends).len();
        let nearness = |a: &f64, b: &f64| (a - centre).abs().total_cmp(&(b - centre).abs());
        let [receiver, mark] = [&job.path.receivers, &job.path.marks]
            .map(|places| inside(places, ends).iter().copied().min_by(nearness));
        // Shapes slide with the seabed, and have a kink where a phone crosses it.
        let slide =
            a.vertical * ((a.floors[0] - b.floors[0]).abs() + (a.floors[1] - b.floors[1]).abs());
        let depths = &job.geometry.depths[..job.geometry.phones()];
        let is_buried = depths
            .iter()
            .any(|&depth| depth > a.floors[0].min(b.floors[0]));
        let is_too_wide = receivers <= 2 || slide > if is_buried { 0.05 } else { 3.0 };
        let loses_modes = a.count.min(needed) != b.count.min(needed);
        if let Some(place) = receiver
            .filter(|_| is_too_wide)
            .or(mark.filter(|_| loses_modes))
        {
            return self.add_station(job, place, true).map(Some);
        }
        let middle = self.add_station(job, centre, receivers > 0)?;
        let mut panel = Panel {
            ends,
            count: 0,
            stations: [first, first, middle, last, last],
        };
        panel.count = self.common_count(&panel);
        let bend = if receivers > 0 {
            self.shape_bend(lanes(job.level), &panel)
        } else {
            0.0
        };
        if let Some(place) = receiver.filter(|_| bend > 0.2) {
            return self.add_station(job, place, true).map(Some);
        }
        if bend > 0.01 || !self.has_converged(job, &panel) {
            for node in [1, 3] {
                panel.stations[node] =
                    self.add_station(job, lerp(ends, NODES[node]), receivers > 0)?;
            }
            panel.count = self.common_count(&panel);
            let span = job.path.edges[job.path.edges.len() - 1] - job.path.edges[0];
            if ends[1] - ends[0] > (NARROWEST * span).max(1e-6) && !self.has_converged(job, &panel)
            {
                return Ok(Some(middle));
            }
        }
        self.panels.push(panel);
        Ok(None)
    }

    fn add_station(
        &mut self,
        job: &mut Job,
        place: f64,
        with_shapes: bool,
    ) -> Result<usize, Infeasible> {
        job.path.visit(job.environment, place);
        solve(
            job.level,
            job.finder,
            &job.path.waveguide,
            job.frequency,
            &mut self.set,
        )?;
        if self.used == self.stations.len() {
            self.stations.push(Station::default());
        }
        let station = &mut self.stations[self.used];
        let set = &self.set;
        let lanes = lanes(job.level);
        station.place = place;
        station.count = set.trapped;
        station.strength = source_strength(&job.path.waveguide, set, job.geometry.source_depth());
        station.floors = [set.mesh.seabed, set.mesh.basement.depth];
        station.vertical = (set.mesh.highest - set.mesh.basement.cutoff)
            .max(0.0)
            .sqrt();
        station.wavenumbers.clear();
        station
            .wavenumbers
            .extend(set.blocks.iter().map(|block| block.wavenumber));
        station.shapes.clear();
        if with_shapes {
            find_shapes(job.level, set, &job.geometry.depths, &mut station.shapes);
            dispatch!(job.level, simd => for (index, block) in set.blocks.iter().enumerate() {
                let mut factors = ComplexSlot::default();
                Complex::load(simd, &block.per_norm).sqrt().store(&mut factors);
                for lane in 0..lanes {
                    let factor = lane_of(&factors, lane);
                    let starts_upwards = (set.onset(index, lane) * factor).re >= 0.0;
                    set_lane(&mut factors, lane, if starts_upwards { factor } else { -factor });
                }
                for shape in station.shapes[index..].iter_mut().step_by(set.blocks.len()) {
                    (Complex::load(simd, shape) * Complex::load(simd, &factors)).store(shape);
                }
            });
        }
        self.used += 1;
        Ok(self.used - 1)
    }

    fn common_count(&self, panel: &Panel) -> usize {
        panel
            .stations
            .iter()
            .fold(self.stations[0].count, |count, &station| {
                count.min(self.stations[station].count)
            })
    }

    /// How far the shapes in the middle are from the mean of those at the ends, as a share of their
    /// size.
    fn shape_bend(&self, lanes: usize, panel: &Panel) -> f64 {
        let [a, middle, b] = [0, 2, 4].map(|node| &self.stations[panel.stations[node]]);
        let mut bend = 0.0;
        let mut size = f64::MIN_POSITIVE;
        for depth in 0..a.shapes.len().checked_div(a.wavenumbers.len()).unwrap_or(0) {
            for mode in 0..panel.count {
                let [a, middle, b] = [a, middle, b].map(|station| {
                    lane_of(
                        &station.shapes[depth * station.wavenumbers.len() + mode / lanes],
                        mode % lanes,
                    )
                });
                bend = bend + (middle - 0.5 * (a + b)).norm_sqr();
                size = size + middle.norm_sqr();
            }
        }
        (bend / size).sqrt()
    }

    /// Judges the error of the phase by how fast the terms of each wavenumber's Legendre series
    /// fall.
    fn has_converged(&self, job: &Job, panel: &Panel) -> bool {
        let lanes = lanes(job.level);
        let (length, is_even) = job.path.length_within(panel.ends);
        let nearest = job
            .geometry
            .distances
            .iter()
            .copied()
            .fold(f64::MAX, f64::min);
        let wavenumber = |station: usize, mode: usize| {
            lane_of(
                &self.stations[station].wavenumbers[mode / lanes],
                mode % lanes,
            )
        };
        let decay = |mode: usize| {
            let here = wavenumber(panel.stations[2], mode).im;
            let within = length.min(nearest);
            here * within + here.min(wavenumber(0, mode).im) * (nearest - within)
        };
        let least_decay = (0..panel.count).map(decay).fold(f64::MAX, f64::min);
        (0..panel.count).all(|mode| {
            let [a, b, middle, d, e] = panel.stations.map(|station| wavenumber(station, mode));
            let slope = 0.5 * (e - a).l1_norm();
            let curve = (middle - 0.5 * (a + e)).l1_norm() * (2.0 / 3.0);
            // The last term that is known, and the ratio of each term to the one before.
            let (term, ratio) = if panel.stations[0] == panel.stations[1] {
                (curve, 0.05 + 4.0 * curve / (slope + f64::MIN_POSITIVE))
            } else {
                let quartic = (49.0 * (b + d) - 21.0 * (a + e) - 56.0 * middle).l1_norm() / 180.0;
                (
                    quartic,
                    2.0 * (quartic / (curve + f64::MIN_POSITIVE)).sqrt(),
                )
            };
            // Over a whole panel the next term, which is odd, has no integral.
            let error = length * term * ratio.min(1.0) * if is_even { ratio.min(1.0) } else { 0.5 };
            error <= PHASE_TOLERANCE || error * (least_decay - decay(mode)).exp() <= PHASE_TOLERANCE
        })
    }
}
