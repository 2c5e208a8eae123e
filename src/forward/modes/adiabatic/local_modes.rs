//! The local modes: those of the range-independent waveguide at one point of the track.

use num_complex::Complex64;

use super::local_waveguide::LocalWaveguide;
use crate::forward::Infeasible;
use crate::forward::geometry::Geometry;
use crate::forward::modes::mode_set::ModeSet;
use crate::forward::modes::roots::ModeFinder;
use crate::numerics::complex::{Complex, ComplexSlot, Number, lane_of, set_lane};
use crate::numerics::simd::{Level, Real, Simd, dispatch};
use crate::ocean::Environment;

/// The modes at one value of the coordinate.
#[derive(Default)]
pub struct LocalModes {
    pub coordinate: f64,
    /// The number of trapped modes.
    pub count: usize,
    /// The horizontal wavenumbers, block by block.
    pub wavenumbers: Vec<ComplexSlot>,
    /// The normalised shapes at the phones and the source, depth by depth and block by block. They
    /// are left out where no phone can need them.
    pub shapes: Vec<ComplexSlot>,
    /// The factor before the modal sum, were the source here.
    pub source_factor: Complex64,
    pub water_depth: f64,
    pub basement_depth: f64,
    pub max_vertical_wavenumber: f64,
}

/// What it takes to find the local modes at one frequency.
pub struct LocalSolver<'a> {
    pub level: Level,
    pub finder: &'a mut ModeFinder,
    pub waveguide: &'a mut LocalWaveguide,
    /// Scratch space for the modes on their mesh.
    pub set: &'a mut ModeSet,
    pub environment: &'a Environment,
    pub geometry: &'a Geometry,
    pub frequency: f64,
}

impl LocalSolver<'_> {
    /// Fills `modes` with those at `coordinate`.
    pub fn solve(
        &mut self,
        coordinate: f64,
        with_shapes: bool,
        modes: &mut LocalModes,
    ) -> Result<(), Infeasible> {
        let waveguide = self.waveguide.at(self.environment, coordinate);
        self.finder
            .find(self.level, waveguide, self.frequency, self.set)?;

        let set = &*self.set;
        let mesh = &set.mesh;
        modes.coordinate = coordinate;
        modes.count = set.trapped;
        modes.source_factor = set.source_factor(waveguide, self.geometry.source_depth());
        modes.water_depth = mesh.water_depth;
        modes.basement_depth = mesh.basement.depth;
        modes.max_vertical_wavenumber = (mesh.max_k2 - mesh.basement.cutoff).max(0.0).sqrt();
        modes.wavenumbers.clear();
        modes
            .wavenumbers
            .extend(set.blocks.iter().map(|block| block.wavenumber));

        modes.shapes.clear();
        if with_shapes {
            set.shapes(self.level, &self.geometry.depths, &mut modes.shapes);
            dispatch!(self.level, simd => normalise(simd, set, &mut modes.shapes));
        }
        Ok(())
    }
}

/// Scales the `shapes` of a set to unit norm, with the sign that makes each rise from the surface.
#[inline(always)]
fn normalise<S: Simd>(simd: S, set: &ModeSet, shapes: &mut [ComplexSlot]) {
    for (index, block) in set.blocks.iter().enumerate() {
        let mut factors = ComplexSlot::default();
        let inverse_norm = Complex::load(simd, &block.inverse_norm);
        inverse_norm.sqrt().store(&mut factors);
        for lane in 0..Real::<S>::LANES {
            let factor = lane_of(&factors, lane);
            let rises = (set.surface_slope(index, lane) * factor).re >= 0.0;
            set_lane(&mut factors, lane, if rises { factor } else { -factor });
        }

        for shape in shapes[index..].iter_mut().step_by(set.blocks.len()) {
            (Complex::load(simd, shape) * Complex::load(simd, &factors)).store(shape);
        }
    }
}
