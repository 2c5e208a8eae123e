//! Each misfit against its formula written out, and its residuals against differences of its score.

use num_complex::Complex64;

use super::misfit::Replica;
use super::prepare::prepare_data;
use super::processor::Processor;
use crate::data::{Measure, Observations, Tone};
use crate::likelihood::settings::{Coherence, Settings, Weights};
use crate::numerics::linear::dot;
use crate::numerics::random::{Generator, Purpose, normal, stream};
use crate::objective::{Score, Weighting};

const DEPTHS: usize = 3;
const RANGES: usize = 12;
const PHONES: usize = DEPTHS * RANGES;

fn noise(generator: &mut Generator, count: usize) -> Vec<Complex64> {
    (0..count)
        .map(|_| Complex64::new(normal(generator), normal(generator)))
        .collect()
}

/// Data at two frequencies of unequal strength, and a field that is somewhat like them.
fn sample(snapshots: usize) -> (Observations, Vec<Complex64>) {
    let mut generator = stream(1, Purpose::Noise, 0);
    let field = noise(&mut generator, 2 * PHONES);
    let tones = field.chunks(PHONES).zip([1.0, 3.0]).map(|(field, level)| {
        let mut snapshot = |_| {
            noise(&mut generator, PHONES)
                .iter()
                .zip(field)
                .map(|(n, p)| level * (p + 0.4 * n))
                .collect()
        };
        Tone {
            frequency: 100.0 * level,
            vectors: (0..snapshots).map(&mut snapshot).collect(),
            snapshots,
        }
    });
    let ranges = (0..RANGES).map(|index| 4.0 * index as f64).collect();
    (
        Observations {
            measure: Measure::Pressure,
            depths: vec![10.0, 20.0, 30.0],
            ranges,
            tones: tones.collect(),
        },
        field,
    )
}

fn score(settings: Settings, data: &Observations, field: &[Complex64]) -> Score {
    prepare_data(&settings, data, 200.0)
        .unwrap()
        .score(field, &mut Replica::default())
}

fn of_kind(kind: Processor) -> Settings {
    Settings {
        kind: Some(kind.name()),
        sector: (kind == Processor::WavenumberFilter).then_some([0.1, 0.9]),
        ..Settings::default()
    }
}

fn energy(vectors: &[Vec<Complex64>]) -> f64 {
    vectors.iter().flatten().map(Complex64::norm_sqr).sum()
}

fn bartlett(vectors: &[Vec<Complex64>], field: &[Complex64]) -> f64 {
    let power = |vector: &Vec<Complex64>| {
        vector
            .iter()
            .zip(field)
            .map(|(d, w)| d.conj() * w)
            .sum::<Complex64>()
            .norm_sqr()
    };
    1.0 - vectors.iter().map(power).sum::<f64>() / (energy(vectors) * energy(&[field.to_vec()]))
}

#[track_caller]
fn assert_close(a: f64, b: f64) {
    assert!((a - b).abs() <= 1e-10 * b.abs(), "{a} is not {b}");
}

#[test]
fn the_bartlett_family_follows_its_formulas() {
    let (data, field) = sample(5);
    let [a, b] =
        [0, 1].map(|tone| bartlett(&data.tones[tone].vectors, &field[tone * PHONES..][..PHONES]));
    let plain = score(Settings::default(), &data, &field);
    assert_close(plain.misfit, (a + b) / 2.0);
    assert_close(plain.log_likelihood, -((5 * PHONES) as f64) * (a * b).ln());
    assert_close(
        score(of_kind(Processor::RootBartlett), &data, &field).misfit,
        (a.sqrt() + b.sqrt()) / 2.0,
    );
    assert_close(
        score(
            Settings {
                geometric: true,
                ..Settings::default()
            },
            &data,
            &field,
        )
        .misfit,
        (a * b).sqrt(),
    );
    let weighted = Settings {
        frequency_weights: Some(vec![1.0, 3.0]),
        ..Settings::default()
    };
    assert_close(score(weighted, &data, &field).misfit, (a + 3.0 * b) / 4.0);

    let [quiet, loud] = [0, 1].map(|tone| energy(&data.tones[tone].vectors));
    let pooled = (quiet * a + loud * b) / (quiet + loud);
    assert_close(
        score(of_kind(Processor::MatchedFilter), &data, &field).misfit,
        pooled,
    );
    assert_close(
        score(of_kind(Processor::MaxLikelihood), &data, &field).log_likelihood,
        -((10 * PHONES) as f64) * pooled.ln(),
    );
}

#[test]
fn magnitudes_follow_their_formulas() {
    let (mut data, field) = sample(1);
    data.tones.truncate(1);
    let observed = &data.tones[0].vectors[0];
    let field = &field[..PHONES];
    let weighted = |values: &[Complex64]| {
        let weighted: Vec<f64> = (0..PHONES)
            .map(|at| values[at].norm() / (200.0 + data.ranges[at / DEPTHS]).sqrt())
            .collect();
        weighted
            .iter()
            .map(|value| value / dot(&weighted, &weighted).sqrt())
            .collect::<Vec<_>>()
    };
    let distance = weighted(observed)
        .iter()
        .zip(weighted(field))
        .map(|(d, w)| (d - w).powi(2))
        .sum();
    let settings = Settings {
        weights: Weights::RangePower(-0.5),
        ..of_kind(Processor::Amplitude)
    };
    assert_close(score(settings, &data, field).misfit, distance);

    let squares = observed
        .iter()
        .zip(field)
        .map(|(d, w)| (20.0 * (d.norm() / w.norm()).log10()).powi(2));
    assert_close(
        score(of_kind(Processor::TransmissionLoss), &data, field).misfit,
        (squares.sum::<f64>() / PHONES as f64).sqrt(),
    );
}

#[test]
fn each_coherent_group_has_its_own_amplitude() {
    let (mut data, field) = sample(1);
    for (coherence, group_of) in [
        (Coherence::Depth, (|at| at / DEPTHS) as fn(usize) -> usize),
        (Coherence::Range, |at| at % DEPTHS),
    ] {
        for (tone, field) in data.tones.iter_mut().zip(field.chunks(PHONES)) {
            tone.vectors[0] = (0..PHONES)
                .map(|at| field[at] * Complex64::from_polar(2.0, group_of(at) as f64))
                .collect();
        }
        assert!(
            score(
                Settings {
                    coherent: Some(coherence),
                    ..Settings::default()
                },
                &data,
                &field
            )
            .misfit
                < 1e-14
        );
        assert!(score(Settings::default(), &data, &field).misfit > 0.2);
    }
}

#[test]
fn the_wavenumber_filter_ignores_a_wave_outside_its_sector() {
    let (mut data, field) = sample(1);
    let outside = 10.0 * std::f64::consts::TAU / (4.0 * RANGES as f64);
    for (tone, field) in data.tones.iter_mut().zip(field.chunks(PHONES)) {
        let wave = |range: f64| Complex64::from_polar(30.0 / range.sqrt(), outside * range);
        tone.vectors[0] = (0..PHONES)
            .map(|at| field[at] + wave(200.0 + data.ranges[at / DEPTHS]))
            .collect();
    }
    assert!(score(of_kind(Processor::WavenumberFilter), &data, &field).misfit < 1e-14);
    assert!(score(Settings::default(), &data, &field).misfit > 0.3);
}

#[test]
fn residuals_give_the_gradient_of_every_misfit_and_likelihood() {
    let (data, field) = sample(4);
    let change = noise(&mut stream(2, Purpose::Noise, 0), field.len());
    let moved = |step: f64| {
        field
            .iter()
            .zip(&change)
            .map(|(p, dp)| p + step * dp)
            .collect::<Vec<_>>()
    };
    for kind in Processor::ALL {
        let name = kind.name();
        let dressed = Settings {
            weights: Weights::RangePower(0.5),
            coherent: Some(Coherence::Range),
            geometric: true,
            smooth: Some(3),
            ..of_kind(kind)
        };
        for settings in [of_kind(kind), dressed] {
            let misfit = prepare_data(&settings, &data, 200.0).unwrap();
            let mut replica = Replica::default();
            let mut other = Replica::default();
            let [above, below] = [1e-6, -1e-6].map(|step| misfit.score(&moved(step), &mut other));
            misfit.score(&field, &mut replica);
            misfit.prepare(&field, Some(&change), &mut other);
            for (weighting, expected) in [
                (Weighting::Misfit, (above.misfit - below.misfit) / 4e-6),
                (
                    Weighting::Likelihood,
                    (below.log_likelihood - above.log_likelihood) / 2e-6,
                ),
            ] {
                let scales = misfit.scales(&replica, weighting);
                let [mut residuals, mut column] =
                    [(); 2].map(|()| vec![0.0; misfit.residual_count()]);
                misfit.residuals(&replica, &scales, &mut residuals);
                misfit.derivative(&replica, &other, 1.0, &scales, &mut column);
                let gradient = dot(&residuals, &column);
                assert!(
                    (gradient - expected).abs() < 1e-5 * expected.abs(),
                    "{name}: {gradient} is not {expected}"
                );
            }
        }
    }
}

#[test]
fn a_silent_or_broken_field_is_infeasible() {
    let (data, field) = sample(1);
    for kind in Processor::ALL {
        for value in [0.0, f64::NAN, f64::INFINITY] {
            assert_eq!(
                score(of_kind(kind), &data, &vec![value.into(); field.len()]),
                Score::INFEASIBLE
            );
        }
    }
}
