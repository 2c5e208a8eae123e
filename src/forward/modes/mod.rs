//! Normal modes with exact complex eigenvalues, one mode in each SIMD lane.

mod aberth;
mod adiabatic;
mod changes;
mod derivatives;
mod lossless;
mod mesh;
mod newton;
mod panels;
mod path;
mod propagator;
mod quick;
mod roots;
mod set;
mod sweep;
mod tangent;
#[cfg(test)]
mod tests;
mod trials;

use std::f64::consts::PI;

use num_complex::Complex64;

use self::adiabatic::Adiabatic;
use self::changes::Changes;
use self::derivatives::{Derivatives, Task};
use self::roots::RootFinder;
use self::set::ModeSet;
use super::geometry::Geometry;
use super::{Differentiable, Direction, Infeasible, Solver};
use crate::numerics::bessel::hankel;
use crate::numerics::complex::{Complex, ComplexSlot, Number, dot, grow};
use crate::numerics::simd::{Level, Simd, chosen_level, dispatch};
use crate::ocean::{Environment, SAME_DEPTH, Waveguide};

const NO_MODES: Infeasible = Infeasible(
    "no mode is trapped: the basement is no faster than the water, or the frequency is below \
     cut-off; forward.model = \"wavenumber\" can model that",
);
const NOT_FINITE: Infeasible =
    Infeasible("the modes of this waveguide cannot be found; check the units of its numbers");
/// The most memory, in nodes of 256 bytes, that is spent on keeping modes for the next environment.
const KEPT_NODES: usize = 400_000;

pub struct Modes {
    level: Level,
    finder: RootFinder,
    geometry: Geometry,
    /// The modes at each frequency, which serve again while only the geometry changes.
    sets: Vec<ModeSet>,
    solved: Option<Vec<f64>>,
    solved_waveguide: Waveguide,
    /// Their shapes at the phones, which serve again while those stay at `shaped_depths`.
    shapes: Vec<Vec<ComplexSlot>>,
    shaped_depths: Vec<f64>,
    at_source: Vec<ComplexSlot>,
    amplitudes: Vec<ComplexSlot>,
    adiabatic: Adiabatic,
    derivatives: Derivatives,
}

/// Out of line, so that the flat and the adiabatic model share one copy of the kernels.
#[inline(never)]
fn solve(
    level: Level,
    finder: &mut RootFinder,
    waveguide: &Waveguide,
    frequency: f64,
    set: &mut ModeSet,
) -> Result<(), Infeasible> {
    dispatch!(level, simd => finder.solve(simd, waveguide, frequency, set))
}

#[inline(never)]
fn find_shapes(level: Level, set: &ModeSet, depths: &[f64], shapes: &mut Vec<ComplexSlot>) {
    dispatch!(level, simd => set.shapes(simd, depths, shapes));
}

/// Runs the kernel that takes most of the time, for the benchmark. Returns the multiplications that
/// it has done.
pub fn exercise_kernel(
    waveguide: &Waveguide,
    frequency: f64,
    sweeps: usize,
) -> Result<f64, Infeasible> {
    let mut mesh = mesh::Mesh::default();
    mesh.build(waveguide, frequency)?;
    Ok(dispatch!(chosen_level().1, simd => quick::Quick::default().exercise(simd, &mesh, sweeps)))
}

/// The factor before a sum of modes that makes the field exp(ikR)/R near the source.
fn source_strength(waveguide: &Waveguide, set: &ModeSet, depth: f64) -> Complex64 {
    Complex64::new(0.0, PI / waveguide.density_at(depth)) / set.bulk_share(depth).powi(2)
}

impl Modes {
    pub fn new(level: Level) -> Self {
        Self {
            level,
            finder: RootFinder::default(),
            geometry: Geometry::default(),
            sets: Vec::new(),
            solved: None,
            solved_waveguide: Waveguide::default(),
            shapes: Vec::new(),
            shaped_depths: Vec::new(),
            at_source: Vec::new(),
            amplitudes: Vec::new(),
            adiabatic: Adiabatic::default(),
            derivatives: Derivatives::default(),
        }
    }

    /// The number of trapped modes.
    #[cfg(test)]
    pub fn count(&mut self, waveguide: &Waveguide, frequency: f64) -> Result<usize, Infeasible> {
        let mut set = ModeSet::default();
        solve(self.level, &mut self.finder, waveguide, frequency, &mut set)?;
        Ok(set.trapped)
    }

    fn flat_field(
        &mut self,
        waveguide: &Waveguide,
        frequencies: &[f64],
        field: &mut [Complex64],
    ) -> Result<(), Infeasible> {
        let mut solved = self.solved.take().unwrap_or_default();
        let reuse = solved == frequencies && self.solved_waveguide == *waveguide;
        let (phones, source) = self.geometry.depths.split_at(self.geometry.phones());
        let reuse_shapes = reuse && self.shaped_depths == phones;
        let mut slot = 0;
        let mut kept_nodes = 0;
        let size = field.len() / frequencies.len();
        for (&frequency, field) in frequencies.iter().zip(field.chunks_exact_mut(size)) {
            if slot == self.sets.len() {
                self.sets.push(ModeSet::default());
                self.shapes.push(Vec::new());
            }
            let set = &mut self.sets[slot];
            if !reuse {
                solve(self.level, &mut self.finder, waveguide, frequency, set)?;
            }
            if set.trapped == 0 {
                return Err(NO_MODES);
            }
            if !reuse_shapes {
                find_shapes(self.level, set, phones, &mut self.shapes[slot]);
            }
            find_shapes(self.level, set, source, &mut self.at_source);
            let strength = source_strength(waveguide, set, self.geometry.source_depth());
            let geometry = &self.geometry;
            let shapes = [&self.shapes[slot][..], &self.at_source];
            let amplitudes = &mut self.amplitudes;
            dispatch!(self.level, simd => sum_modes(simd, set, geometry, strength, shapes, amplitudes, field));
            kept_nodes += set.blocks.len() * (set.mesh.steps.len() + phones.len() / 2);
            slot += usize::from(kept_nodes < KEPT_NODES);
        }
        if slot == frequencies.len() {
            frequencies.clone_into(&mut solved);
            self.solved = Some(solved);
            phones.clone_into(&mut self.shaped_depths);
            if !reuse {
                self.solved_waveguide.copy_from(waveguide);
            }
        }
        Ok(())
    }
}

#[inline(always)]
fn sum_modes<S: Simd>(
    simd: S,
    set: &ModeSet,
    geometry: &Geometry,
    strength: Complex64,
    [shapes, at_source]: [&[ComplexSlot]; 2],
    amplitudes: &mut Vec<ComplexSlot>,
    field: &mut [Complex64],
) {
    let blocks = set.blocks.len();
    grow(amplitudes, blocks);
    for (index, &distance) in geometry.distances.iter().enumerate() {
        for ((block, at_source), amplitude) in
            set.blocks.iter().zip(at_source).zip(amplitudes.iter_mut())
        {
            let excitation = Complex::load(simd, at_source)
                * Complex::load(simd, &block.per_norm)
                * Complex::splat(simd, strength);
            (excitation * hankel(Complex::load(simd, &block.wavenumber) * distance))
                .store(amplitude);
        }
        let phones = geometry.phones_at(index);
        for (phone, value) in phones.clone().zip(&mut field[index * phones.len()..]) {
            *value = dot(simd, &shapes[phone * blocks..][..blocks], amplitudes);
        }
    }
}

impl Solver for Modes {
    fn field(
        &mut self,
        environment: &Environment,
        frequencies: &[f64],
        field: &mut [Complex64],
    ) -> Result<(), Infeasible> {
        self.geometry.place(environment)?;
        if self.geometry.distances.contains(&0.0) {
            return Err(Infeasible(
                "a phone is at zero range, where modes are singular; set source.range",
            ));
        }
        if environment.is_flat() {
            self.flat_field(&environment.waveguide, frequencies, field)?;
        } else {
            self.adiabatic.field(
                self.level,
                &mut self.finder,
                environment,
                &self.geometry,
                frequencies,
                field,
            )?;
        }
        if is_finite(field) {
            Ok(())
        } else {
            Err(NOT_FINITE)
        }
    }
}

impl Modes {
    /// Whether the modes just found, and the phones' places, are of the kind that [`Derivatives`]
    /// takes.
    fn has_derivatives(&self, environment: &Environment, frequencies: usize) -> bool {
        let waveguide = &environment.waveguide;
        let receivers = &environment.receivers;
        let nearest = self
            .geometry
            .distances
            .iter()
            .copied()
            .fold(f64::MAX, f64::min);
        let is_ahead = |range: &f64| environment.source_range + range > self.geometry.reach_back();
        // The series for the Hankel function's derivative needs a wavelength of range.
        let is_far = |set: &ModeSet| set.mesh.basement.cutoff.sqrt() * nearest > 2.0 * PI;
        environment.is_flat()
            && self.solved.is_some()
            && !waveguide.basement().is_elastic()
            && self
                .geometry
                .depths
                .iter()
                .all(|&depth| depth <= waveguide.basement_depth() + SAME_DEPTH)
            && receivers.ranges.iter().all(is_ahead)
            && self.sets[..frequencies].iter().all(is_far)
    }
}

impl Differentiable for Modes {
    fn derivatives(
        &mut self,
        environment: &Environment,
        frequencies: &[f64],
        directions: &[Direction],
        field: &mut [Complex64],
        columns: &mut [Complex64],
        analytic: &mut [bool],
    ) -> Result<(), Infeasible> {
        self.field(environment, frequencies, field)?;
        if directions.is_empty() || !self.has_derivatives(environment, frequencies.len()) {
            return Ok(());
        }
        let waveguide = &environment.waveguide;
        let geometry = &self.geometry;
        let size = field.len() / frequencies.len();
        for (wanted, direction) in analytic.iter_mut().zip(directions) {
            *wanted = Changes::covers(waveguide, direction);
        }
        for (index, (&frequency, set)) in frequencies.iter().zip(&self.sets).enumerate() {
            let task = Task {
                waveguide,
                frequency,
                set,
                geometry,
                directions,
                wanted: analytic,
            };
            dispatch!(self.level, simd => self.derivatives.fill(simd, &task, columns, index * size));
        }
        for (is_filled, column) in analytic.iter_mut().zip(columns.chunks_exact(field.len())) {
            *is_filled = *is_filled && is_finite(column);
        }
        Ok(())
    }
}

fn is_finite(values: &[Complex64]) -> bool {
    values.iter().fold(true, |finite, value| {
        finite & value.re.is_finite() & value.im.is_finite()
    })
}
