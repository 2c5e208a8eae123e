//! The sum over errors against dense matrices and quadrature, and the coverage that it gives.

use std::f64::consts::PI;
use std::sync::Arc;

use ndarray::{Array1, Array2};
use ndarray_linalg::{Determinant, Inverse};
use num_complex::Complex64;

use super::band::contrasts;
use super::family::{Family, Rescaling, Shape};
use super::forms::MEMBERS;
use super::group::{GroupData, GroupErrors};
use super::layout::{Layout, Place};
use super::mixture::Mixture;
use super::whitening::LinearisedGroup;
use crate::likelihood::settings::{ErrorModel, ErrorSettings};
use crate::numerics::linear::{dot, energy};
use crate::numerics::random::{Generator, Purpose, normal, stream};
use crate::numerics::stats::normalised;

const UNEVEN: [f64; 18] = [
    40.0, 2.0, 4.0, 6.0, 8.0, 9.0, 10.0, 14.0, 18.0, 22.0, 25.0, 28.0, 31.0, 34.0, 37.0, 46.0,
    49.0, 52.0,
];

/// How a test's data are compared.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Vertical,
    Horizontal,
    Magnitudes,
    Levels,
}

impl Kind {
    const ALL: [Self; 4] = [
        Self::Vertical,
        Self::Horizontal,
        Self::Magnitudes,
        Self::Levels,
    ];

    fn is_complex(self) -> bool {
        matches!(self, Self::Vertical | Self::Horizontal)
    }

    /// Returns a smooth field, which has one parameter.
    fn field(self, positions: &[f64], parameter: f64) -> Vec<Complex64> {
        let at = |&z: &f64| {
            let mode = |m: f64| Complex64::cis(m * m * (0.7 + parameter)) * (m * z / 25.0).sin();
            let pressure = mode(1.0) + 0.8 * mode(2.0) + 0.6 * mode(3.0);
            match self {
                Self::Vertical => pressure,
                Self::Horizontal => pressure * Complex64::cis(0.9 * z),
                Self::Magnitudes => pressure.norm().into(),
                Self::Levels => (20.0 * pressure.norm().log10()).into(),
            }
        };
        positions.iter().map(at).collect()
    }

    fn noise(self, count: usize, sd: f64, generator: &mut Generator) -> Vec<Complex64> {
        let imaginary = f64::from(self.is_complex());
        let mut draw = || sd * Complex64::new(normal(generator), imaginary * normal(generator));
        (0..count).map(|_| draw()).collect()
    }

    /// Returns a field as a replica holds it.
    fn values(self, field: &[Complex64]) -> Vec<f64> {
        if self.is_complex() {
            field.iter().flat_map(|of| [of.re, of.im]).collect()
        } else {
            field.iter().map(|of| of.re).collect()
        }
    }

    fn group(
        self,
        layout: &Arc<Layout>,
        vectors: &[Vec<Complex64>],
        errors: ErrorSettings,
    ) -> GroupErrors {
        let data = GroupData {
            layout,
            vectors,
            are_snapshots: true,
            is_complex: self.is_complex(),
            is_absolute: self == Self::Levels,
            rescaling: match self {
                Self::Horizontal => Rescaling::Carrier {
                    max_wavenumber: 1.5,
                },
                Self::Levels => Rescaling::Nulls,
                _ => Rescaling::None,
            },
        };
        GroupErrors::new(&data, errors).unwrap()
    }
}

fn settings(model: ErrorModel, sd: Option<f64>) -> ErrorSettings {
    ErrorSettings {
        model,
        sd,
        independent_data: None,
    }
}

/// Lays out `lines` lines of phones at these positions.
fn layout_of(positions: &[f64], lines: usize) -> Arc<Layout> {
    let line = |first: usize| {
        let numbered = (first * positions.len()..).zip(positions);
        let places = numbered.map(|(index, &position)| Place { index, position });
        places.collect()
    };
    Arc::new(Layout::new((0..lines).map(line).collect()))
}

fn sum(a: &[Complex64], b: &[Complex64]) -> Vec<Complex64> {
    a.iter().zip(b).map(|(a, b)| a + b).collect()
}

fn log_likelihood(kind: Kind, group: &GroupErrors, field: &[Complex64]) -> f64 {
    Mixture::default().log_likelihood(group, &kind.values(field))
}

/// Returns one covariance, entry by entry, for a replica `w` in the layout's order.
fn covariance(
    group: &GroupErrors,
    family: &Family,
    member: usize,
    w: &[Complex64],
) -> Array2<Complex64> {
    let layout = &group.layout;
    let length = layout.lines[0].len();
    let factor = |phone: usize| match (&group.families.rescaled, family.shape) {
        (Some(of), Shape::Rescaled | Shape::BandLimited { .. }) => of.factors[phone],
        _ => Complex64::ONE,
    };

    Array2::from_shape_fn((w.len(), w.len()), |(i, j)| {
        let identity = f64::from(i == j);
        let entry = match family.shape {
            _ if i / length != j / length => 0.0,
            Shape::Autoregressive | Shape::Rescaled => {
                let distance = (layout.places[i].position - layout.places[j].position).abs();
                layout.correlations[member].powf(distance / layout.spacing)
            }
            Shape::BandLimited { rung } => {
                let sequences = &layout.bands[rung].sequences;
                let pairs = sequences.vectors.iter().zip(&sequences.eigenvalues);
                let products = pairs.map(|(v, share)| share * v[i % length] * v[j % length]);
                identity + contrasts()[member] * products.sum::<f64>()
            }
            Shape::Proportional => identity * (0.25 + w[i].norm_sqr() * w.len() as f64 / energy(w)),
        };
        entry / (factor(i) * factor(j).conj())
    })
}

/// Returns the log-likelihood of one snapshot from dense matrices.
fn dense_log_likelihood(group: &GroupErrors, field: &[Complex64], variance: Option<f64>) -> f64 {
    let w: Vec<Complex64> = group.indices().map(|index| field[index]).collect();
    let u = Array1::from(group.data.clone());
    let replica = Array1::from(w.clone());
    let mut total = 0.0;
    for family in &group.families.list {
        for member in (0..MEMBERS).filter(|&member| family.priors[member] > 0.0) {
            let matrix = covariance(group, family, member, &w);
            let inverse = matrix.inv().unwrap();
            let form = |a: &Array1<Complex64>, b| a.mapv(|of| of.conj()).dot(&inverse.dot(b));

            let mut volume = matrix.det().unwrap().re.recip();
            let mut amplitude = Complex64::ONE;
            if !group.is_absolute {
                amplitude = form(&replica, &u) / form(&replica, &replica);
                volume *= energy(&w) / form(&replica, &replica).re;
            }
            let residual = &u - &replica * amplitude;
            let squares = residual
                .mapv(|of| of.conj())
                .dot(&inverse.dot(&residual))
                .re;
            let density = match variance {
                Some(variance) => (-group.weight() * squares / variance).exp(),
                None => squares.powf(-group.exponent()),
            };
            total += family.priors[member] * volume.powf(group.weight()) * density;
        }
    }
    total.ln()
}

#[test]
fn the_likelihood_is_that_of_dense_covariances() {
    let mut generator = stream(1, Purpose::Noise, 0);
    let positions = [UNEVEN, UNEVEN].concat();
    let layout = layout_of(&UNEVEN, 2);
    let mut shapes = Vec::new();
    for kind in Kind::ALL {
        let noise = kind.noise(positions.len(), 0.01, &mut generator);
        let data = [sum(&kind.field(&positions, 0.0), &noise)];
        let sd = (!kind.is_complex()).then_some(0.3);
        let models = ErrorModel::INFERRED.map(|model| settings(model, None));

        for errors in models.into_iter().chain([settings(ErrorModel::Auto, sd)]) {
            let group = kind.group(&layout, &data, errors);
            let scale = if group.is_absolute {
                1.0
            } else {
                energy(&data[0])
            };
            let variance = errors.sd.map(|sd| sd * sd / scale);
            let priors = group.families.list.iter().flat_map(|family| family.priors);
            assert!((priors.sum::<f64>() - 1.0).abs() < 1e-12);
            shapes.extend(group.families.list.iter().map(|family| family.shape));

            for parameter in [0.0, 0.01, 0.05] {
                let field = kind.field(&positions, parameter);
                let found = log_likelihood(kind, &group, &field);
                let expected = dense_log_likelihood(&group, &field, variance);
                assert!((found - expected).abs() < 1e-5, "{kind:?}, {errors:?}");
            }
        }
    }
    assert!(shapes.contains(&Shape::Rescaled) && shapes.contains(&Shape::Proportional));
    assert!(
        shapes
            .iter()
            .any(|of| matches!(of, Shape::BandLimited { .. }))
    );
}

#[test]
fn data_without_noise_prefer_every_closer_fit_down_to_the_forward_model_s_accuracy() {
    let kind = Kind::Vertical;
    let layout = layout_of(&UNEVEN, 1);
    let data = [kind.field(&UNEVEN, 0.0)];
    let group = kind.group(&layout, &data, settings(ErrorModel::Auto, None));

    // The mismatches are about 0, 1e-5 and 1e-3.
    let score = |parameter| log_likelihood(kind, &group, &kind.field(&UNEVEN, parameter));
    let [exact, near, far] = [0.0, 1e-3, 1e-2].map(score);
    assert!(
        exact > near + 8.0 && near > far + 8.0,
        "{exact}, {near}, {far}"
    );
}

#[test]
fn a_band_s_covariance_is_a_sinc() {
    let layout = layout_of(&UNEVEN, 1);
    let sequences = &layout.bands[3].sequences;
    let entry = |i: usize, j: usize| {
        let pairs = sequences.vectors.iter().zip(&sequences.eigenvalues);
        pairs.map(|(v, share)| share * v[i] * v[j]).sum::<f64>()
    };
    for phone in 1..UNEVEN.len() {
        let distance = layout.places[phone].position - layout.places[0].position;
        let angle = PI * sequences.half_waves * distance / 50.0;
        assert!((entry(0, phone) / entry(0, 0) - angle.sin() / angle).abs() < 0.005);
    }
}

#[test]
fn the_amplitude_and_the_variance_are_integrated_out() {
    let positions = [3.0, 9.0, 20.0, 26.0, 40.0];
    let kind = Kind::Magnitudes;
    let layout = layout_of(&positions, 1);
    let noise = kind.noise(5, 0.2, &mut stream(2, Purpose::Noise, 0));
    let data = [sum(&kind.field(&positions, 0.0), &noise)];
    let group = kind.group(&layout, &data, settings(ErrorModel::Correlated, None));

    // The midpoint rule, over the unit replica's amplitude and the logarithm of the deviation.
    let by_quadrature = |field: &[Complex64]| {
        let norm = energy(field).sqrt();
        let mut total = 0.0;
        for member in 1..MEMBERS {
            for step in -1500..1500 {
                let amplitude = 1.0 + 0.01 * f64::from(step);
                let pairs = group.data.iter().zip(field);
                let mut residual: Vec<_> = pairs.map(|(u, w)| u - amplitude * w / norm).collect();
                layout.whiten(member, &mut residual);
                let squares = energy(&residual);
                let density = |sd: f64| sd.powi(-5) * (-0.5 * squares / (sd * sd)).exp();
                let sds = (-30..20).map(|step| (0.2 * f64::from(step)).exp());
                let volume = (-0.5 * layout.log_determinants[member]).exp();
                total += volume * sds.map(density).sum::<f64>();
            }
        }
        f64::ln(total)
    };

    let [near, far] = [0.0, 0.3].map(|parameter| kind.field(&positions, parameter));
    let found = log_likelihood(kind, &group, &near) - log_likelihood(kind, &group, &far);
    let expected = by_quadrature(&near) - by_quadrature(&far);
    assert!(
        found.abs() > 1.0 && (found - expected).abs() < 1e-3,
        "{found}, {expected}"
    );
}

#[test]
fn whitened_residuals_give_nearly_the_likelihood_s_slope() {
    const STEP: f64 = 1e-7;
    let mut generator = stream(3, Purpose::Noise, 0);
    let positions: Vec<f64> = (1..=40).map(|phone| 1.3 * f64::from(phone)).collect();
    let layout = layout_of(&positions, 1);
    for kind in Kind::ALL {
        let noise = kind.noise(positions.len(), 0.02, &mut generator);
        let data = [sum(&kind.field(&positions, 0.0), &noise)];
        let group = kind.group(&layout, &data, settings(ErrorModel::Auto, None));

        // The first is near the peak, where the errors are white. At the second they are modes.
        for parameter in [0.002, 0.04] {
            let [centre, above] = [0.0, STEP].map(|step| kind.field(&positions, parameter + step));
            let change: Vec<_> = above.iter().zip(&centre).map(|(a, b)| a - b).collect();
            let rise = log_likelihood(kind, &group, &above) - log_likelihood(kind, &group, &centre);

            let at = LinearisedGroup::new(&group, &mut Mixture::default(), &kind.values(&centre));
            let mut residuals = vec![0.0; 2 * positions.len()];
            let mut column = residuals.clone();
            at.residuals(&mut residuals);
            at.derivative(&kind.values(&change), 1.0, &mut column);
            let ratio = -dot(&residuals, &column) / rise;
            assert!(
                (ratio - 1.0).abs() < 0.1,
                "{kind:?} at {parameter}: {ratio}"
            );
        }
    }
}

/// Returns how often the 90 % interval of the field's parameter holds the truth, which is zero.
///
/// Each of the `snapshots` has white noise, on a `fixed_error` that they share.
fn coverage(
    phones: u32,
    snapshots: usize,
    fixed_error: impl Fn(&Layout, &[Complex64], &mut Generator) -> Vec<Complex64>,
) -> f64 {
    const TRIALS: u32 = 400;
    let kind = Kind::Vertical;
    let spacing = 70.0 / f64::from(phones + 1);
    let positions: Vec<f64> = (1..=phones).map(|at| spacing * f64::from(at)).collect();
    let layout = layout_of(&positions, 1);
    let truth = kind.field(&positions, 0.0);
    let parameters = (-150..150).map(|step| 0.0006 * (f64::from(step) + 0.5));
    let replicas: Vec<_> = parameters
        .map(|parameter| kind.values(&kind.field(&positions, parameter)))
        .collect();

    let mut generator = stream(4, Purpose::Noise, 0);
    let mut mixture = Mixture::default();
    let mut covered = 0.0;
    for _ in 0..TRIALS {
        let signal = sum(&truth, &fixed_error(&layout, &truth, &mut generator));
        let snapshot = |_| sum(&signal, &kind.noise(signal.len(), 0.05, &mut generator));
        let data: Vec<_> = (0..snapshots).map(snapshot).collect();
        let group = kind.group(&layout, &data, settings(ErrorModel::Auto, None));

        let score = |replica: &Vec<f64>| mixture.log_likelihood(&group, replica);
        let posterior = normalised(&replicas.iter().map(score).collect::<Vec<_>>());
        let below_truth: f64 = posterior[..150].iter().sum();
        covered += f64::from((0.05..0.95).contains(&below_truth));
    }
    covered / f64::from(TRIALS)
}

#[test]
fn intervals_hold_the_truth_nine_times_in_ten() {
    let kind = Kind::Vertical;
    let none =
        |_: &Layout, truth: &[Complex64], _: &mut Generator| vec![Complex64::ZERO; truth.len()];
    let autoregression = |layout: &Layout, truth: &[Complex64], generator: &mut Generator| {
        let mut error = kind.noise(truth.len(), 0.07, generator);
        layout.colour(6, &mut error);
        error
    };
    let gains = |_: &Layout, truth: &[Complex64], generator: &mut Generator| {
        let gains = kind.noise(truth.len(), 0.1, generator);
        gains.iter().zip(truth).map(|(a, b)| a * b).collect()
    };
    let modes = |layout: &Layout, _: &[Complex64], generator: &mut Generator| {
        let amplitudes = kind.noise(5, 0.05, generator);
        let at = |place: &Place| {
            let orders = (1..).map(f64::from).zip(&amplitudes);
            let terms = orders.map(|(m, of)| of * (m * PI * place.position / 78.0).sin());
            terms.sum()
        };
        layout.places.iter().map(at).collect()
    };

    for (name, found) in [
        ("white noise", coverage(32, 1, none)),
        ("three phones", coverage(3, 10, none)),
        ("an autoregression", coverage(32, 20, autoregression)),
        ("gains", coverage(32, 20, gains)),
        ("modes", coverage(48, 20, modes)),
    ] {
        assert!((0.85..0.96).contains(&found), "{name}: {found}");
    }
}

#[test]
fn the_snapshots_scatter_gives_the_error_of_their_principal_vector() {
    const TRIALS: usize = 60;
    let kind = Kind::Vertical;
    let positions: Vec<f64> = (1..=20).map(|phone| 3.0 * f64::from(phone)).collect();
    let layout = layout_of(&positions, 1);
    let truth = kind.field(&positions, 0.0);
    let mut generator = stream(5, Purpose::Noise, 0);

    // The second is 14 dB below the noise. The third would bias a plain eigenvector.
    for (sd, snapshots, correlation) in [(0.1, 3, 0), (3.5, 300, 0), (0.7, 100, 6)] {
        let mut expected = 0.0;
        let mut found = 0.0;
        for _ in 0..TRIALS {
            let snapshot = |_| {
                let mut noise = kind.noise(truth.len(), sd, &mut generator);
                layout.colour(correlation, &mut noise);
                sum(&truth, &noise)
            };
            let data: Vec<_> = (0..snapshots).map(snapshot).collect();
            let group = kind.group(&layout, &data, settings(ErrorModel::Auto, None));
            expected += group.noise_variance.unwrap() * (truth.len() - 1) as f64;

            let forms = layout.forms(&group.data, &truth);
            let own = layout.forms(&group.data, &group.data).energy[correlation];
            found += own - forms.squared_overlap(correlation) / forms.energy[correlation];
        }
        assert!((found / expected - 1.0).abs() < 0.12, "{found}, {expected}");
    }
}
