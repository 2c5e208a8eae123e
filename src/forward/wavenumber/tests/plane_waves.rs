//! A slow and obvious Green's function: plane waves in thin homogeneous layers, matched by one
//! pivoted system.
//!
//! This is the direct global matrix method (Jensen et al., 2011, section 4.3).

use std::f64::consts::TAU;

use num_complex::Complex64;

use crate::ocean::{Medium, Waveguide, lerp, squared_wavenumber, table_value};

/// The most amplitudes in one equation: four on either side of an interface.
const BANDWIDTH: usize = 8;

/// One of the four plane waves in a layer.
#[derive(Clone, Copy)]
struct PlaneWave {
    is_shear: bool,
    goes_up: bool,
}

/// The upper or the lower face of a layer.
#[derive(Clone, Copy, PartialEq)]
enum LayerFace {
    Top,
    Bottom,
}

/// A quantity that is continuous across an interface.
#[derive(Clone, Copy)]
enum Continuity {
    VerticalDisplacement,
    NormalStress,
    ShearStress,
    HorizontalDisplacement,
}

/// A homogeneous piece of a medium.
struct Sublayer {
    thickness: f64,
    /// The squared wavenumber of compressional waves.
    compressional_squared: Complex64,
    /// The squared wavenumber of shear waves.
    shear_squared: Complex64,
    /// Lamé's first constant.
    lambda: Complex64,
    /// The shear modulus.
    mu: Complex64,
    is_solid: bool,
    /// The depth, if this is a sublayer of no thickness for a receiver or the source.
    transducer_depth: Option<f64>,
}

/// Returns the compressional speed at `depth` below the top of `medium`.
fn compressional_speed(waveguide: &Waveguide, medium: &Medium, depth: f64) -> f64 {
    let mut points = medium.cp.clone();
    if medium.thickness > 0.0 {
        medium.profile(waveguide.interpolation, &mut points);
    }

    let Some(segment) = points.windows(2).find(|pair| depth <= pair[1][0]) else {
        return table_value(&points, depth);
    };
    let [top, top_speed] = segment[0];
    let [bottom, bottom_speed] = segment[1];
    let fraction = (depth - top) / (bottom - top);
    waveguide
        .interpolation
        .between(top_speed, bottom_speed, fraction)
}

impl Sublayer {
    /// Returns a sublayer with the properties at `depth` below the top of `medium`.
    fn new(
        waveguide: &Waveguide,
        medium: &Medium,
        depth: f64,
        thickness: f64,
        frequency: f64,
    ) -> Self {
        let fraction = if medium.thickness > 0.0 {
            depth / medium.thickness
        } else {
            0.0
        };
        let cp = compressional_speed(waveguide, medium, depth);
        let cs = waveguide
            .interpolation
            .between(medium.cs[0], medium.cs[1], fraction);
        let (alpha_p, alpha_s) = medium.attenuation(frequency);
        let compressional_squared = squared_wavenumber(frequency, cp, lerp(alpha_p, fraction));
        let shear_squared = squared_wavenumber(frequency, cs, lerp(alpha_s, fraction));

        let inertia = lerp(medium.density, fraction) * (TAU * frequency).powi(2);
        let mu = if medium.is_elastic() {
            inertia / shear_squared
        } else {
            Complex64::ZERO
        };
        Self {
            thickness,
            compressional_squared,
            shear_squared,
            lambda: inertia / compressional_squared - 2.0 * mu,
            mu,
            is_solid: medium.is_elastic(),
            transducer_depth: None,
        }
    }

    /// Returns the waves: compression down and up, then shear down and up. The basement has none
    /// going up.
    fn waves(&self) -> Vec<PlaneWave> {
        let mut waves = Vec::new();
        for is_shear in [false, true] {
            for goes_up in [false, true] {
                if (self.is_solid || !is_shear) && (self.thickness.is_finite() || !goes_up) {
                    waves.push(PlaneWave { is_shear, goes_up });
                }
            }
        }
        waves
    }

    /// Returns one quantity of a wave on one face. Its potential is one on the face that it leaves.
    fn on_face(
        &self,
        k: Complex64,
        wave: PlaneWave,
        face: LayerFace,
        quantity: Continuity,
    ) -> Complex64 {
        let squared = if wave.is_shear {
            self.shear_squared
        } else {
            self.compressional_squared
        };
        let gamma = (k * k - squared).sqrt();
        let slope = if wave.goes_up { gamma } else { -gamma };
        let ik = Complex64::I * k;

        let per_potential = if wave.is_shear {
            match quantity {
                Continuity::VerticalDisplacement => ik,
                Continuity::NormalStress => 2.0 * self.mu * ik * slope,
                Continuity::ShearStress => -self.mu * (slope * slope + k * k),
                Continuity::HorizontalDisplacement => -slope,
            }
        } else {
            match quantity {
                Continuity::VerticalDisplacement => slope,
                Continuity::NormalStress => 2.0 * self.mu * slope * slope - self.lambda * squared,
                Continuity::ShearStress => 2.0 * self.mu * ik * slope,
                Continuity::HorizontalDisplacement => ik,
            }
        };

        let leaves_face = wave.goes_up == (face == LayerFace::Bottom);
        if leaves_face {
            per_potential
        } else {
            per_potential * (-gamma * self.thickness).exp()
        }
    }

    fn pressure_per_potential(&self) -> Complex64 {
        (self.lambda + self.mu * (2.0 / 3.0)) * self.compressional_squared
    }

    /// Returns the potential of the waves that leave the source, which is zero in other sublayers.
    fn source_potential(&self, k: Complex64, source_depth: f64) -> Complex64 {
        if self.transducer_depth != Some(source_depth) {
            return Complex64::ZERO;
        }
        let gamma = (k * k - self.compressional_squared).sqrt();
        1.0 / (gamma * self.pressure_per_potential())
    }
}

/// A depth at which a medium's staircase must have a step.
#[derive(PartialEq)]
struct StaircaseCut {
    /// The depth below the top of the medium.
    depth: f64,
    /// The depth below the sea surface, if a receiver or the source lies here.
    transducer_depth: Option<f64>,
}

/// Returns the cuts of a medium whose top is at depth `top`, from the shallowest.
fn cuts(waveguide: &Waveguide, medium: &Medium, top: f64, depths: &[f64]) -> Vec<StaircaseCut> {
    let mut cuts = Vec::new();
    for &depth in depths {
        if std::ptr::eq(waveguide.medium_at(depth).0, medium) {
            cuts.push(StaircaseCut {
                depth: depth - top,
                transducer_depth: Some(depth),
            });
        }
    }
    let profile_depths = medium.cp.iter().map(|&[depth, _]| depth);
    for depth in profile_depths.chain([medium.thickness]) {
        if depth <= medium.thickness {
            cuts.push(StaircaseCut {
                depth,
                transducer_depth: None,
            });
        }
    }

    cuts.sort_by(|a, b| a.depth.total_cmp(&b.depth));
    cuts.dedup();
    cuts
}

/// Returns the waveguide as a staircase, with `steps` sublayers between each cut and the next.
fn staircase(waveguide: &Waveguide, depths: &[f64], frequency: f64, steps: usize) -> Vec<Sublayer> {
    let mut sublayers = Vec::new();
    let mut top = 0.0;
    for medium in &waveguide.media {
        let sublayer =
            |depth, thickness| Sublayer::new(waveguide, medium, depth, thickness, frequency);

        let mut from = 0.0;
        for cut in cuts(waveguide, medium, top, depths) {
            let thickness = (cut.depth - from) / steps as f64;
            if thickness > 0.0 {
                let middles = (0..steps).map(|step| from + (step as f64 + 0.5) * thickness);
                sublayers.extend(middles.map(|depth| sublayer(depth, thickness)));
            }
            if cut.transducer_depth.is_some() {
                sublayers.push(Sublayer {
                    transducer_depth: cut.transducer_depth,
                    ..sublayer(cut.depth, 0.0)
                });
            }
            from = cut.depth;
        }

        if std::ptr::eq(medium, waveguide.basement()) {
            sublayers.push(sublayer(0.0, f64::INFINITY));
        }
        top += medium.thickness;
    }
    sublayers
}

/// One equation of the global system.
struct BoundaryCondition {
    /// The coefficients, from the first amplitude that is not yet eliminated.
    coefficients: [Complex64; BANDWIDTH],
    right_side: Complex64,
}

impl BoundaryCondition {
    /// Returns the condition that `quantity` is the same on both sides of an interface, or that it
    /// vanishes if there is nothing above.
    fn new(
        above: Option<&Sublayer>,
        below: &Sublayer,
        quantity: Continuity,
        k: Complex64,
        source_depth: f64,
    ) -> Self {
        let mut coefficients = [Complex64::ZERO; BANDWIDTH];
        let mut right_side = Complex64::ZERO;
        let mut column = 0;
        let mut add_side = |layer: &Sublayer, face: LayerFace, sign: f64| {
            for wave in layer.waves() {
                coefficients[column] = sign * layer.on_face(k, wave, face, quantity);
                column += 1;
            }
            if layer.transducer_depth.is_some() {
                let outgoing = PlaneWave {
                    is_shear: false,
                    goes_up: face == LayerFace::Top,
                };
                let potential = layer.source_potential(k, source_depth);
                right_side -= sign * potential * layer.on_face(k, outgoing, face, quantity);
            }
        };
        if let Some(above) = above {
            add_side(above, LayerFace::Bottom, 1.0);
        }
        add_side(below, LayerFace::Top, -1.0);

        // Equations of one size make the choice of pivots fair.
        let size = coefficients
            .iter()
            .map(|value| value.norm())
            .fold(0.0, f64::max);
        Self {
            coefficients: coefficients.map(|value| value / size),
            right_side: right_side / size,
        }
    }

    /// Eliminates the first amplitude by means of `pivot`.
    fn eliminate(&mut self, pivot: &Self) {
        let factor = self.coefficients[0] / pivot.coefficients[0];
        for column in 1..BANDWIDTH {
            self.coefficients[column - 1] =
                self.coefficients[column] - factor * pivot.coefficients[column];
        }
        self.coefficients[BANDWIDTH - 1] = Complex64::ZERO;
        self.right_side -= factor * pivot.right_side;
    }
}

/// Returns the quantities that are continuous between two sublayers.
fn continuous_quantities(above: &Sublayer, below: &Sublayer) -> Vec<Continuity> {
    let mut quantities = vec![Continuity::VerticalDisplacement, Continuity::NormalStress];
    if above.is_solid || below.is_solid {
        quantities.push(Continuity::ShearStress);
    }
    if above.is_solid && below.is_solid {
        quantities.push(Continuity::HorizontalDisplacement);
    }
    quantities
}

/// Returns the amplitudes of all waves, by Gaussian elimination with partial pivoting.
fn amplitudes(layers: &[Sublayer], k: Complex64, source_depth: f64) -> Vec<Complex64> {
    let condition =
        |above, below, quantity| BoundaryCondition::new(above, below, quantity, k, source_depth);
    let leading_size = |condition: &BoundaryCondition| condition.coefficients[0].norm_sqr();

    let mut pending = vec![condition(None, &layers[0], Continuity::NormalStress)];
    let mut pivots = Vec::new();
    for (index, layer) in layers.iter().enumerate() {
        if let Some(below) = layers.get(index + 1) {
            for quantity in continuous_quantities(layer, below) {
                pending.push(condition(Some(layer), below, quantity));
            }
        }
        for _ in layer.waves() {
            pending.sort_by(|a, b| leading_size(a).total_cmp(&leading_size(b)));
            let pivot = pending.pop().unwrap();
            for other in &mut pending {
                other.eliminate(&pivot);
            }
            pivots.push(pivot);
        }
    }

    let mut amplitudes = vec![Complex64::ZERO; pivots.len() + BANDWIDTH];
    for (index, pivot) in pivots.iter().enumerate().rev() {
        let known: Complex64 = (1..BANDWIDTH)
            .map(|column| pivot.coefficients[column] * amplitudes[index + column])
            .sum();
        amplitudes[index] = (pivot.right_side - known) / pivot.coefficients[0];
    }
    amplitudes
}

/// Returns the pressure at each receiver for one wavenumber.
fn pressures(layers: &[Sublayer], depths: &[f64], k: Complex64) -> Vec<Complex64> {
    let (&source_depth, receiver_depths) = depths.split_last().unwrap();
    let amplitudes = amplitudes(layers, k, source_depth);

    let pressure = |&depth: &f64| {
        let holds_receiver = |layer: &Sublayer| layer.transducer_depth == Some(depth);
        let index = layers.iter().position(holds_receiver).unwrap();
        let first: usize = layers[..index]
            .iter()
            .map(|layer| layer.waves().len())
            .sum();
        let layer = &layers[index];
        let potential =
            amplitudes[first] + amplitudes[first + 1] + layer.source_potential(k, source_depth);
        potential * layer.pressure_per_potential()
    };
    receiver_depths.iter().map(pressure).collect()
}

/// Returns the Green's function over wavenumbers, then receivers. The last of `depths` is the
/// source's, and `steps` sets the fineness of the staircase.
pub fn greens_function(
    waveguide: &Waveguide,
    depths: &[f64],
    frequency: f64,
    wavenumbers: &[Complex64],
    steps: usize,
) -> Vec<Complex64> {
    let with_steps = |steps: usize| -> Vec<Complex64> {
        let layers = staircase(waveguide, depths, frequency, steps);
        wavenumbers
            .iter()
            .flat_map(|&k| pressures(&layers, depths, k))
            .collect()
    };
    let coarse = with_steps(steps);
    let fine = with_steps(2 * steps);

    // Richardson's extrapolation removes the staircase's leading error.
    let extrapolate = |(coarse, fine): (Complex64, Complex64)| (4.0 * fine - coarse) / 3.0;
    coarse.into_iter().zip(fine).map(extrapolate).collect()
}
