//! Marches the modes' phases along the track, and sums the modes at each phone.

use num_complex::Complex64;

use super::local_modes::LocalSolver;
use super::local_waveguide::LocalWaveguide;
use super::panel::RangePanel;
use super::refinement::Panels;
use super::track::{Track, Waypoint};
use crate::forward::Infeasible;
use crate::forward::geometry::Geometry;
use crate::forward::modes::infeasible::NO_MODES;
use crate::forward::modes::mode_set::ModeSet;
use crate::forward::modes::roots::ModeFinder;
use crate::numerics::bessel::hankel;
use crate::numerics::complex::{Complex, ComplexSlot, Number, dot};
use crate::numerics::simd::{Level, Real, Simd, dispatch};
use crate::ocean::Environment;

/// A node whose weight at a phone is below this is skipped, as it may have no shapes.
const MIN_WEIGHT: f64 = 1e-12;

/// The workspace of the adiabatic model.
#[derive(Default)]
pub struct Adiabatic {
    track: Track,
    waveguide: LocalWaveguide,
    set: ModeSet,
    panels: Panels,
    march: March,
}

impl Adiabatic {
    /// Fills `field` with the pressure at each frequency and phone.
    pub fn field(
        &mut self,
        level: Level,
        finder: &mut ModeFinder,
        environment: &Environment,
        geometry: &Geometry,
        frequencies: &[f64],
        field: &mut [Complex64],
    ) -> Result<(), Infeasible> {
        self.track.plan(environment, &geometry.distances);
        let track = &self.track;

        let fields = field.chunks_exact_mut(field.len() / frequencies.len());
        for (&frequency, field) in frequencies.iter().zip(fields) {
            let mut solver = LocalSolver {
                level,
                finder,
                waveguide: &mut self.waveguide,
                set: &mut self.set,
                environment,
                geometry,
                frequency,
            };
            self.panels.build(&mut solver, track)?;
            dispatch!(level, simd => self.march.run(simd, track, &self.panels, geometry, field))?;
        }
        Ok(())
    }
}

/// The modes on their way along the track.
#[derive(Default)]
struct March {
    /// The number of modes that have been trapped all the way.
    surviving: usize,
    /// The index of the panel reached, once the coordinate has changed.
    panel: Option<usize>,
    /// `∫ k dr`, block by block.
    phases: Vec<ComplexSlot>,
    amplitudes: Vec<ComplexSlot>,
}

impl March {
    /// Goes from the source to the farthest phone, and fills `field` on the way.
    #[inline(always)]
    fn run<S: Simd>(
        &mut self,
        simd: S,
        track: &Track,
        panels: &Panels,
        geometry: &Geometry,
        field: &mut [Complex64],
    ) -> Result<(), Infeasible> {
        self.surviving = panels.at_source().count;
        self.panel = None;
        let blocks = self.surviving.div_ceil(Real::<S>::LANES);
        self.phases.clear();
        self.phases.resize(blocks, ComplexSlot::default());
        self.amplitudes.clone_from(&self.phases);

        for pair in track.waypoints.windows(2) {
            let here = pair[1];
            let panel = self.advance(simd, panels, pair[0], here);
            let Some(index) = here.phones else { continue };
            if self.surviving == 0 {
                return Err(NO_MODES);
            }

            let weights = panel.weights(here.coordinate);
            let amplitudes = self.amplitudes(simd, panels, panel, &weights, geometry, here.range);

            // Sum the modes with each node's shapes, and interpolate those sums.
            let phones = geometry.phones_at(index);
            let field = &mut field[index * phones.len()..][..phones.len()];
            field.fill(Complex64::ZERO);
            for (&node, weight) in panel.nodes.iter().zip(weights) {
                if weight.abs() > MIN_WEIGHT {
                    let modes = &panels.local_modes[node];
                    let rows = modes.shapes.chunks_exact(modes.wavenumbers.len());
                    for (value, shapes) in field.iter_mut().zip(rows.skip(phones.start)) {
                        *value += dot(simd, shapes, amplitudes) * weight;
                    }
                }
            }
        }
        Ok(())
    }

    /// Adds the phase between two neighbouring waypoints, and returns the panel of the second.
    #[inline(always)]
    fn advance<'a, S: Simd>(
        &mut self,
        simd: S,
        panels: &'a Panels,
        from: Waypoint,
        to: Waypoint,
    ) -> &'a RangePanel {
        let low = from.coordinate.min(to.coordinate);
        let high = from.coordinate.max(to.coordinate);
        let is_sloping = high > low;

        // On level ground the track stays in its panel.
        let crossed = if is_sloping {
            first_reaching(&panels.panels, low.next_up())..=first_reaching(&panels.panels, high)
        } else {
            let index = self.panel.unwrap_or_else(|| fuller_at(&panels.panels, low));
            index..=index
        };
        let last = if to.coordinate > from.coordinate {
            *crossed.end()
        } else {
            *crossed.start()
        };
        if is_sloping {
            self.panel = Some(last);
        }

        for panel in &panels.panels[crossed] {
            let start = low.max(panel.ends[0]);
            let end = high.min(panel.ends[1]);
            let share = if is_sloping {
                (end - start) / (high - low)
            } else {
                1.0
            };
            let length = (to.range - from.range) * share;
            let weights = panel.mean_weights([start, end]);

            self.surviving = self.surviving.min(panel.count);
            let blocks = self.surviving.div_ceil(Real::<S>::LANES);
            for (block, phase) in self.phases[..blocks].iter_mut().enumerate() {
                let mean = panel.wavenumber(simd, &panels.local_modes, &weights, block);
                mean.scale_add(length, Complex::load(simd, phase))
                    .store(phase);
            }
        }
        &panels.panels[last]
    }

    /// Returns each surviving mode's amplitude at `range`, where the nodes of `panel` have these
    /// `weights`.
    #[inline(always)]
    fn amplitudes<S: Simd>(
        &mut self,
        simd: S,
        panels: &Panels,
        panel: &RangePanel,
        weights: &[f64; 5],
        geometry: &Geometry,
        range: f64,
    ) -> &[ComplexSlot] {
        let lanes = Real::<S>::LANES;
        let source = panels.at_source();
        let source_shapes = &source.shapes[geometry.phones() * source.wavenumbers.len()..];
        let surviving = Real::splat(simd, self.surviving as f64);
        let amplitudes = &mut self.amplitudes[..self.surviving.div_ceil(lanes)];

        for (block, amplitude) in amplitudes.iter_mut().enumerate() {
            let phase = Complex::load(simd, &self.phases[block]);
            let wavenumber = panel.wavenumber(simd, &panels.local_modes, weights, block);
            // H₀ of the phase spreads as 1/√phase, where an adiabatic mode spreads as 1/√(k r).
            let spreading = (phase * (wavenumber * range).recip()).sqrt();
            let wave = Complex::load(simd, &source_shapes[block])
                * phase.like(source.source_factor)
                * spreading
                * hankel(phase);
            let survives = Real::counting(simd, block * lanes).lt(surviving);
            wave.pick(survives, phase.like(Complex64::ZERO))
                .store(amplitude);
        }
        amplitudes
    }
}

/// Returns the index of the first panel that reaches `coordinate`.
#[inline(always)]
fn first_reaching(panels: &[RangePanel], coordinate: f64) -> usize {
    let index = panels.partition_point(|panel| panel.ends[1] < coordinate);
    index.min(panels.len() - 1)
}

/// Returns the index of the panel at `coordinate`; of two that meet there, the one with more modes.
#[inline(always)]
fn fuller_at(panels: &[RangePanel], coordinate: f64) -> usize {
    let below = first_reaching(panels, coordinate);
    let above = first_reaching(panels, coordinate.next_up());
    if panels[above].count > panels[below].count {
        above
    } else {
        below
    }
}
