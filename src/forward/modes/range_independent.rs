//! The field of a range-independent waveguide, as the modal sum
//! `p(r, z) = (iπ / ρ(z_s)) Σ ψ(z_s) ψ(z) H₀(k r) / ∫ ψ²/ρ` (Jensen et al., chapter 5).

use num_complex::Complex64;

use super::infeasible::NO_MODES;
use super::mode_set::ModeSet;
use super::roots::ModeFinder;
use crate::forward::Infeasible;
use crate::forward::geometry::Geometry;
use crate::numerics::bessel::hankel;
use crate::numerics::complex::{Complex, ComplexSlot, Number, dot, grow};
use crate::numerics::simd::{Level, Simd, dispatch};
use crate::ocean::Waveguide;

/// The most memory, in nodes of 256 bytes, that is spent on keeping modes for the next environment.
const MAX_CACHED_NODES: usize = 400_000;

/// The workspace of the modal sum. It caches the modes while only the geometry changes, and their
/// shapes at the phones while those keep their depths.
#[derive(Default)]
pub struct RangeIndependent {
    /// The modes at each frequency.
    sets: Vec<ModeSet>,
    /// The shapes of each set's modes at the phones.
    phone_shapes: Vec<Vec<ComplexSlot>>,
    /// The frequencies of `sets`, if the last call succeeded and kept the modes of them all.
    cached_frequencies: Option<Vec<f64>>,
    cached_waveguide: Waveguide,
    cached_phone_depths: Vec<f64>,
    source_shapes: Vec<ComplexSlot>,
    amplitudes: Vec<ComplexSlot>,
}

impl RangeIndependent {
    /// Returns the modes at each frequency of the last field, if all were kept.
    pub fn cached_sets(&self) -> Option<&[ModeSet]> {
        let frequencies = self.cached_frequencies.as_ref()?;
        Some(&self.sets[..frequencies.len()])
    }

    /// Fills `field` with the pressure at each frequency and phone.
    pub fn field(
        &mut self,
        level: Level,
        finder: &mut ModeFinder,
        waveguide: &Waveguide,
        geometry: &Geometry,
        frequencies: &[f64],
        field: &mut [Complex64],
    ) -> Result<(), Infeasible> {
        // Taking the frequencies leaves the cache invalid if this call fails.
        let mut cached_frequencies = self.cached_frequencies.take().unwrap_or_default();
        let (phone_depths, source_depth) = geometry.depths.split_at(geometry.phones());
        let reuse_modes = cached_frequencies == frequencies && self.cached_waveguide == *waveguide;
        let reuse_shapes = reuse_modes && self.cached_phone_depths == phone_depths;

        let mut slot = 0;
        let mut cached_nodes = 0;
        let fields = field.chunks_exact_mut(field.len() / frequencies.len());
        for (&frequency, field) in frequencies.iter().zip(fields) {
            if slot == self.sets.len() {
                self.sets.push(ModeSet::default());
                self.phone_shapes.push(Vec::new());
            }
            let set = &mut self.sets[slot];
            if !reuse_modes {
                finder.find(level, waveguide, frequency, set)?;
            }
            if set.trapped == 0 {
                return Err(NO_MODES);
            }

            if !reuse_shapes {
                set.shapes(level, phone_depths, &mut self.phone_shapes[slot]);
            }
            set.shapes(level, source_depth, &mut self.source_shapes);
            let sum = ModalSum {
                set,
                source_factor: set.source_factor(waveguide, geometry.source_depth()),
                phone_shapes: &self.phone_shapes[slot],
                source_shapes: &self.source_shapes,
            };
            dispatch!(level, simd => sum.evaluate(simd, geometry, &mut self.amplitudes, field));

            // Once the cache is full, the remaining frequencies share one slot.
            cached_nodes += set.blocks.len() * (set.mesh.steps.len() + phone_depths.len() / 2);
            if cached_nodes < MAX_CACHED_NODES {
                slot += 1;
            }
        }

        if slot == frequencies.len() {
            frequencies.clone_into(&mut cached_frequencies);
            self.cached_frequencies = Some(cached_frequencies);
            phone_depths.clone_into(&mut self.cached_phone_depths);
            if !reuse_modes {
                self.cached_waveguide.copy_from(waveguide);
            }
        }
        Ok(())
    }
}

/// The terms of the modal sum at one frequency.
#[derive(Clone, Copy)]
struct ModalSum<'a> {
    set: &'a ModeSet,
    source_factor: Complex64,
    phone_shapes: &'a [ComplexSlot],
    source_shapes: &'a [ComplexSlot],
}

impl ModalSum<'_> {
    /// Fills `field` with the sum at each phone, using `amplitudes` as scratch space.
    #[inline(always)]
    fn evaluate<S: Simd>(
        self,
        simd: S,
        geometry: &Geometry,
        amplitudes: &mut Vec<ComplexSlot>,
        field: &mut [Complex64],
    ) {
        let blocks = self.set.blocks.len();
        grow(amplitudes, blocks);

        for (index, &distance) in geometry.distances.iter().enumerate() {
            let modes = self.set.blocks.iter().zip(self.source_shapes);
            for ((block, source_shape), amplitude) in modes.zip(amplitudes.iter_mut()) {
                let excitation = Complex::load(simd, source_shape)
                    * Complex::load(simd, &block.inverse_norm)
                    * Complex::splat(simd, self.source_factor);
                let phase = Complex::load(simd, &block.wavenumber) * distance;
                (excitation * hankel(phase)).store(amplitude);
            }

            let phones = geometry.phones_at(index);
            for (phone, value) in phones.clone().zip(&mut field[index * phones.len()..]) {
                let shapes = &self.phone_shapes[phone * blocks..][..blocks];
                *value = dot(simd, shapes, amplitudes);
            }
        }
    }
}
