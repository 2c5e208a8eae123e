//! Adiabatic modes: each mode keeps its number along the path, gathers the phase `∫ k dr`, and is
//! lost for good where it is first cut off.

use num_complex::Complex64;

use super::NO_MODES;
use super::panels::{Job, Panel, Panels};
use super::path::Path;
use super::roots::RootFinder;
use crate::forward::Infeasible;
use crate::forward::geometry::Geometry;
use crate::numerics::bessel::hankel;
use crate::numerics::complex::{Complex, ComplexSlot, Number, dot};
use crate::numerics::simd::{Level, Real, Simd, dispatch};
use crate::ocean::Environment;

#[derive(Default)]
pub struct Adiabatic {
    path: Path,
    panels: Panels,
    phases: Vec<ComplexSlot>,
    amplitudes: Vec<ComplexSlot>,
}

impl Adiabatic {
    pub fn field(
        &mut self,
        level: Level,
        finder: &mut RootFinder,
        environment: &Environment,
        geometry: &Geometry,
        frequencies: &[f64],
        field: &mut [Complex64],
    ) -> Result<(), Infeasible> {
        self.path.plan(environment, &geometry.distances);
        for (&frequency, field) in frequencies
            .iter()
            .zip(field.chunks_exact_mut(field.len() / frequencies.len()))
        {
            self.panels.build(&mut Job {
                level,
                finder,
                path: &mut self.path,
                environment,
                geometry,
                frequency,
            })?;
            dispatch!(level, simd => self.travel(simd, geometry, field))?;
        }
        Ok(())
    }

    #[inline(always)]
    fn travel<S: Simd>(
        &mut self,
        simd: S,
        geometry: &Geometry,
        field: &mut [Complex64],
    ) -> Result<(), Infeasible> {
        let lanes = Real::<S>::LANES;
        let panels = &self.panels.panels;
        let mut alive = self.panels.stations[0].count;
        self.phases.clear();
        self.phases
            .resize(alive.div_ceil(lanes), ComplexSlot::default());
        self.amplitudes.clone_from(&self.phases);
        let first_reaching = |place: f64| {
            panels
                .partition_point(|panel| panel.ends[1] < place)
                .min(panels.len() - 1)
        };
        let mut current = None;
        for pair in self.path.stops.windows(2) {
            let from = pair[0];
            let to = pair[1];
            let low = from.place.min(to.place);
            let high = from.place.max(to.place);
            // On level ground the path stays in its panel; of two that meet at the source, the
            // fuller one serves.
            let here = current.unwrap_or_else(|| {
                let below = first_reaching(low);
                let above = first_reaching(low.next_up());
                if panels[above].count > panels[below].count {
                    above
                } else {
                    below
                }
            });
            let crossed = if high > low {
                first_reaching(low.next_up())..=first_reaching(high)
            } else {
                here..=here
            };
            let last = if to.place > from.place {
                *crossed.end()
            } else {
                *crossed.start()
            };
            current = (high > low || current.is_some()).then_some(last);
            for panel in &panels[crossed] {
                let places = [low.max(panel.ends[0]), high.min(panel.ends[1])];
                let length = (to.range - from.range)
                    * if high > low {
                        (places[1] - places[0]) / (high - low)
                    } else {
                        1.0
                    };
                alive = alive.min(panel.count);
                let weights = panel.mean_weights(places);
                for (block, phase) in self.phases[..alive.div_ceil(lanes)].iter_mut().enumerate() {
                    let mean = self.panels.wavenumber(simd, panel, &weights, block);
                    mean.scale_add(length, Complex::load(simd, phase))
                        .store(phase);
                }
            }
            let Some(index) = to.phones else { continue };
            if alive == 0 {
                return Err(NO_MODES);
            }
            let panel = &panels[last];
            let source = &self.panels.stations[0];
            let weights = panel.weights(to.place);
            let amplitudes = &mut self.amplitudes[..alive.div_ceil(lanes)];
            let at_source = &source.shapes[geometry.phones() * source.wavenumbers.len()..];
            for (block, amplitude) in amplitudes.iter_mut().enumerate() {
                let phase = Complex::load(simd, &self.phases[block]);
                // H₀ of the phase spreads as 1/√phase, where an adiabatic mode spreads as 1/√(k r).
                let spreading = (phase
                    * (self.panels.wavenumber(simd, panel, &weights, block) * to.range).recip())
                .sqrt();
                let wave = Complex::load(simd, &at_source[block])
                    * phase.like(source.strength)
                    * spreading
                    * hankel(phase);
                let is_alive = Real::counting(simd, block * lanes).lt(phase.re.like(alive as f64));
                wave.pick(is_alive, phase.like(Complex64::ZERO))
                    .store(amplitude);
            }
            let phones = geometry.phones_at(index);
            let field = &mut field[index * phones.len()..][..phones.len()];
            field.fill(Complex64::ZERO);
            for (&station, weight) in panel
                .stations
                .iter()
                .zip(weights)
                .filter(|(_, weight)| weight.abs() > 1e-12)
            {
                let station = &self.panels.stations[station];
                let rows = station
                    .shapes
                    .chunks_exact(station.wavenumbers.len())
                    .skip(phones.start);
                for (value, row) in field.iter_mut().zip(rows) {
                    *value += dot(simd, row, amplitudes) * weight;
                }
            }
        }
        Ok(())
    }
}

impl Panels {
    #[inline(always)]
    fn wavenumber<S: Simd>(
        &self,
        simd: S,
        panel: &Panel,
        weights: &[f64; 5],
        block: usize,
    ) -> Complex<S> {
        let mut sum = Complex::constant(simd, 0.0);
        for (&station, &weight) in panel.stations.iter().zip(weights) {
            sum = Complex::load(simd, &self.stations[station].wavenumbers[block])
                .scale_add(weight, sum);
        }
        sum
    }
}
