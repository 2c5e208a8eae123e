//! Each misfit against its formula written out, and its residuals against differences of its score.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::processor::Processor;
use crate::data::{Measure, Observations, Tone};
use crate::likelihood::catalogue::build;
use crate::likelihood::settings::{Coherence, MisfitSettings, Weights};
use crate::numerics::linear::dot;
use crate::numerics::random::{Generator, Purpose, normal, stream};
use crate::objective::{Score, Weighting};

const DEPTHS: usize = 3;
const RANGES: usize = 12;
const PHONES: usize = DEPTHS * RANGES;
const SPACING: f64 = 4.0;
const SOURCE_RANGE: f64 = 200.0;

fn noise(generator: &mut Generator, count: usize) -> Vec<Complex64> {
    (0..count)
        .map(|_| Complex64::new(normal(generator), normal(generator)))
        .collect()
}

/// Returns data at two frequencies of unequal strength, and a field that is somewhat like them.
fn sample(snapshots: usize) -> (Observations, Vec<Complex64>) {
    let mut generator = stream(1, Purpose::Noise, 0);
    let field = noise(&mut generator, 2 * PHONES);
    let mut tones = Vec::new();
    for (field, level) in field.chunks(PHONES).zip([1.0, 3.0]) {
        let snapshot = |_| {
            let pairs = noise(&mut generator, PHONES).into_iter().zip(field);
            pairs.map(|(n, p)| level * (p + 0.4 * n)).collect()
        };
        tones.push(Tone {
            frequency: 100.0 * level,
            vectors: (0..snapshots).map(snapshot).collect(),
            snapshots,
        });
    }

    let data = Observations {
        measure: Measure::Pressure,
        depths: vec![10.0, 20.0, 30.0],
        ranges: (0..RANGES).map(|index| SPACING * index as f64).collect(),
        tones,
    };
    (data, field)
}

fn distance(phone: usize) -> f64 {
    SOURCE_RANGE + SPACING * (phone / DEPTHS) as f64
}

fn score(settings: &MisfitSettings, data: &Observations, field: &[Complex64]) -> Score {
    let likelihood = build(settings, data, SOURCE_RANGE).unwrap();
    likelihood.scorer().score(field)
}

fn settings_of(processor: Processor) -> MisfitSettings {
    MisfitSettings {
        kind: Some(processor.name()),
        sector: (processor == Processor::WavenumberFilter).then_some([0.1, 0.9]),
        ..MisfitSettings::default()
    }
}

fn energy(values: &[Complex64]) -> f64 {
    values.iter().map(Complex64::norm_sqr).sum()
}

fn bartlett(vectors: &[Vec<Complex64>], field: &[Complex64]) -> f64 {
    let power = |vector: &Vec<Complex64>| {
        let products = vector.iter().zip(field).map(|(d, w)| d.conj() * w);
        products.sum::<Complex64>().norm_sqr()
    };
    let explained: f64 = vectors.iter().map(power).sum();
    1.0 - explained / (energy(&vectors.concat()) * energy(field))
}

#[track_caller]
fn assert_close(found: f64, expected: f64) {
    let error = (found - expected).abs();
    assert!(error <= 1e-12 * expected.abs(), "{found} is not {expected}");
}

#[test]
fn each_processor_has_its_own_name() {
    for processor in Processor::ALL {
        assert_eq!(Processor::named(processor.name()), Some(processor));
    }
}

#[test]
fn the_bartlett_family_follows_its_formulas() {
    let (data, field) = sample(5);
    let score = |settings: MisfitSettings| score(&settings, &data, &field);
    let low = bartlett(&data.tones[0].vectors, &field[..PHONES]);
    let high = bartlett(&data.tones[1].vectors, &field[PHONES..]);
    let count = (5 * PHONES) as f64;

    let plain = score(MisfitSettings::default());
    assert_close(plain.misfit, (low + high) / 2.0);
    assert_close(plain.log_likelihood, -count * (low * high).ln());
    let root = score(settings_of(Processor::RootBartlett));
    assert_close(root.misfit, (low.sqrt() + high.sqrt()) / 2.0);

    let geometric = score(MisfitSettings {
        geometric: true,
        ..MisfitSettings::default()
    });
    assert_close(geometric.misfit, (low * high).sqrt());
    let weighted = score(MisfitSettings {
        frequency_weights: Some(vec![1.0, 3.0]),
        ..MisfitSettings::default()
    });
    assert_close(weighted.misfit, (low + 3.0 * high) / 4.0);

    let quiet = energy(&data.tones[0].vectors.concat());
    let loud = energy(&data.tones[1].vectors.concat());
    let pooled = (quiet * low + loud * high) / (quiet + loud);
    assert_close(score(settings_of(Processor::MatchedFilter)).misfit, pooled);
    let likeliest = score(settings_of(Processor::MaxLikelihood));
    assert_close(likeliest.log_likelihood, -2.0 * count * pooled.ln());
}

#[test]
fn magnitudes_follow_their_formulas() {
    let (mut data, field) = sample(1);
    data.tones.truncate(1);
    let observed = &data.tones[0].vectors[0];
    let field = &field[..PHONES];

    let unit_vector = |values: &[Complex64]| -> Vec<f64> {
        let weigh = |phone: usize| values[phone].norm() / distance(phone).sqrt();
        let weighted: Vec<f64> = (0..PHONES).map(weigh).collect();
        let length = dot(&weighted, &weighted).sqrt();
        weighted.iter().map(|value| value / length).collect()
    };
    let pairs = unit_vector(observed).into_iter().zip(unit_vector(field));
    let squared_distance = pairs.map(|(d, w)| (d - w).powi(2)).sum();
    let settings = MisfitSettings {
        weights: Weights::RangePower(-0.5),
        ..settings_of(Processor::Amplitude)
    };
    assert_close(score(&settings, &data, field).misfit, squared_distance);

    let pairs = observed.iter().zip(field);
    let squares = pairs.map(|(d, w)| (20.0 * (d.norm() / w.norm()).log10()).powi(2));
    let rms = (squares.sum::<f64>() / PHONES as f64).sqrt();
    let settings = settings_of(Processor::TransmissionLoss);
    assert_close(score(&settings, &data, field).misfit, rms);
}

/// Returns data of one snapshot that are `alter(phone, value)` of the sample's field, and that field.
fn altered(alter: impl Fn(usize, Complex64) -> Complex64) -> (Observations, Vec<Complex64>) {
    let (mut data, field) = sample(1);
    for (tone, field) in data.tones.iter_mut().zip(field.chunks(PHONES)) {
        tone.vectors[0] = (0..PHONES).map(|at| alter(at, field[at])).collect();
    }
    (data, field)
}

#[test]
fn each_coherent_group_has_its_own_amplitude() {
    for coherence in [Coherence::Depth, Coherence::Range] {
        let (data, field) = altered(|phone, value| {
            let group = match coherence {
                Coherence::Depth => phone / DEPTHS,
                _ => phone % DEPTHS,
            };
            value * Complex64::from_polar(2.0, group as f64)
        });
        let settings = MisfitSettings {
            coherent: Some(coherence),
            ..MisfitSettings::default()
        };
        assert!(score(&settings, &data, &field).misfit < 1e-14);
        assert!(score(&MisfitSettings::default(), &data, &field).misfit > 0.2);
    }
}

#[test]
fn the_wavenumber_filter_ignores_a_wave_outside_its_sector() {
    let outside = 10.0 * TAU / (SPACING * RANGES as f64);
    let (data, field) = altered(|phone, value| {
        let range = distance(phone);
        value + Complex64::from_polar(30.0 / range.sqrt(), outside * range)
    });
    let settings = settings_of(Processor::WavenumberFilter);
    assert!(score(&settings, &data, &field).misfit < 1e-14);
    assert!(score(&MisfitSettings::default(), &data, &field).misfit > 0.3);
}

/// Checks the gradients that the residuals imply against central differences of the score.
fn check_gradients(settings: &MisfitSettings) {
    const STEP: f64 = 1e-6;
    let (data, field) = sample(4);
    let change = noise(&mut stream(2, Purpose::Noise, 0), field.len());
    let likelihood = build(settings, &data, SOURCE_RANGE).unwrap();
    let mut scorer = likelihood.scorer();
    let [above, below] = [STEP, -STEP].map(|step| {
        let moved = field.iter().zip(&change).map(|(p, dp)| p + step * dp);
        scorer.score(&moved.collect::<Vec<_>>())
    });

    let half_misfit_slope = (above.misfit - below.misfit) / (4.0 * STEP);
    let likelihood_slope = (above.log_likelihood - below.log_likelihood) / (2.0 * STEP);
    for (weighting, expected) in [
        (Weighting::Misfit, half_misfit_slope),
        (Weighting::Likelihood, -likelihood_slope),
    ] {
        let mut residuals = vec![0.0; likelihood.residual_count()];
        let mut column = residuals.clone();
        assert!(scorer.centre_on(&field, weighting, &mut residuals));
        scorer.derivative(&field, &change, 1.0, &mut column);
        let found = dot(&residuals, &column);
        let error = (found / expected - 1.0).abs();
        assert!(error < 1e-6, "{settings:?}: {found} is not {expected}");
    }
}

#[test]
fn residuals_give_the_gradient_of_every_misfit_and_likelihood() {
    for processor in Processor::ALL {
        check_gradients(&settings_of(processor));
        check_gradients(&MisfitSettings {
            weights: Weights::RangePower(0.5),
            coherent: Some(Coherence::Range),
            geometric: true,
            smooth: Some(3),
            ..settings_of(processor)
        });
    }
}

#[test]
fn a_silent_or_broken_field_is_infeasible() {
    let (data, field) = sample(1);
    for processor in Processor::ALL {
        for value in [0.0, f64::NAN, f64::INFINITY] {
            let broken = vec![value.into(); field.len()];
            let score = score(&settings_of(processor), &data, &broken);
            assert_eq!(score, Score::INFEASIBLE);
        }
    }
}
