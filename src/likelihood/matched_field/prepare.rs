//! Checks the settings against the data, and makes the data ready for comparison, once.

use num_complex::Complex64;

use super::block::Block;
use super::filter::Filter;
use super::misfit::{Band, DB_PER_NEPER, Misfit, Term};
use super::processor::Processor;
use crate::data::{Measure, Observations, Tone};
use crate::error::Invalid;
use crate::likelihood::interface::IndependentData;
use crate::likelihood::settings::{Coherence, Settings};

fn choose_kind(settings: &Settings, measure: Measure) -> Result<Processor, Invalid> {
    match settings.kind.and_then(Processor::named) {
        Some(kind) if kind.uses_phase() && !measure.has_phase() => Err(Invalid::new(
            "misfit.kind",
            format!(
                "{} needs phases, and the data have magnitudes only; use amplitude or \
                 transmission-loss",
                kind.name()
            ),
        )),
        Some(kind) => Ok(kind),
        None => Ok(if measure.has_phase() {
            Processor::Bartlett
        } else {
            Processor::Amplitude
        }),
    }
}

fn choose_coherence(
    settings: &Settings,
    kind: Processor,
    data: &Observations,
) -> Result<Coherence, Invalid> {
    let apart = data.measure == Measure::CovariancePerRange && data.ranges.len() > 1;
    match settings.coherent {
        _ if kind == Processor::TransmissionLoss => Ok(Coherence::Array),
        Some(Coherence::Array | Coherence::Range) if apart && kind.uses_phase() => {
            Err(Invalid::new(
                "misfit.coherent",
                "the data hold one covariance matrix for each range, and no phase between ranges; \
                 use \"depth\"",
            ))
        }
        Some(coherence) => Ok(coherence),
        None => Ok(if apart {
            Coherence::Depth
        } else {
            Coherence::Array
        }),
    }
}

/// The vectors that stand for one frequency in this kind of misfit.
fn vectors(tone: &Tone, measure: Measure, kind: Processor) -> Vec<Vec<Complex64>> {
    if kind.uses_phase() {
        return tone.vectors.clone();
    }
    if kind == Processor::Amplitude
        && !matches!(measure, Measure::Covariance | Measure::CovariancePerRange)
    {
        return tone
            .vectors
            .iter()
            .map(|vector| vector.iter().map(|value| value.norm().into()).collect())
            .collect();
    }
    let power = |phone: usize| {
        tone.vectors
            .iter()
            .map(|vector| vector[phone].norm_sqr())
            .sum::<f64>()
            / tone.snapshots as f64
    };
    vec![
        (0..tone.vectors[0].len())
            .map(|phone| power(phone).sqrt().into())
            .collect(),
    ]
}

/// The block of each group of phones that holds any signal, with its index and its energy in one
/// snapshot.
fn blocks(
    tone: &Tone,
    measure: Measure,
    kind: Processor,
    filter: &Filter,
) -> Result<Vec<(usize, Block, f64)>, Invalid> {
    let mut vectors = vectors(tone, measure, kind);
    let mut scratch = Vec::new();
    for vector in &mut vectors {
        filter.smooth(vector, &mut scratch);
        if kind == Processor::TransmissionLoss {
            let message = format!(
                "a phone is silent at {} Hz, and has no transmission loss; skip it",
                tone.frequency
            );
            Invalid::unless(
                vector.iter().all(|value| value.re > 0.0),
                "misfit.kind",
                &message,
            )?;
            vector
                .iter_mut()
                .for_each(|value| value.re = DB_PER_NEPER * value.re.ln());
        }
        filter.weigh_and_group(vector, &mut scratch);
    }
    if kind == Processor::TransmissionLoss {
        let values = vectors[0].iter().map(|value| value.re).collect();
        return Ok(vec![(
            0,
            Block::Level {
                values,
                divisor: filter.length as f64 * filter.mean_square_weight(),
            },
            1.0,
        )]);
    }
    let block = |group: usize| {
        let parts: Vec<_> = vectors
            .iter()
            .map(|vector| vector[group * filter.group..][..filter.group].to_vec())
            .collect();
        Block::shape(&parts, kind.uses_phase())
            .map(|(block, energy)| (group, block, energy / tone.snapshots as f64))
    };
    Ok((0..filter.length / filter.group)
        .filter_map(block)
        .collect())
}

/// `source_range` is the nominal one, from which the ranges of weights and of the wavenumber
/// filter count.
pub fn prepare_data(
    settings: &Settings,
    data: &Observations,
    source_range: f64,
) -> Result<Misfit, Invalid> {
    let kind = choose_kind(settings, data.measure)?;
    let coherence = choose_coherence(settings, kind, data)?;
    let phones = data.tones[0].vectors[0].len();
    let tones = data.tones.len();
    let distances: Vec<f64> = data
        .ranges
        .iter()
        .map(|range| (source_range + range).abs())
        .collect();
    let filter = Filter::new(
        settings,
        kind,
        coherence,
        [data.depths.len(), phones / data.depths.len()],
        &distances,
    )?;
    Invalid::unless(
        filter.group > 1 || kind == Processor::TransmissionLoss,
        if settings.coherent.is_some() {
            "misfit.coherent"
        } else {
            "data"
        },
        "every model fits one phone with a source amplitude of its own; use more phones \
             together, or misfit.kind = \"transmission-loss\"",
    )?;
    let weights = settings
        .frequency_weights
        .clone()
        .unwrap_or_else(|| vec![1.0; tones]);
    let message = format!(
        "it has {} values; give one for each of the {tones} frequencies",
        weights.len()
    );
    Invalid::unless(weights.len() == tones, "misfit.frequency_weights", &message)?;

    let width = if kind.uses_phase() { 2 } else { 1 };
    let mut terms = Vec::new();
    let mut bands = Vec::new();
    let mut independent_data = IndependentData::default();
    for (index, (tone, weight)) in data.tones.iter().zip(weights).enumerate() {
        let blocks = if weight > 0.0 {
            blocks(tone, data.measure, kind, &filter)?
        } else {
            Vec::new()
        };
        let looks = if kind == Processor::TransmissionLoss {
            1
        } else {
            tone.snapshots
        };
        let by_default = (blocks.len() * filter.group * looks) as f64;
        let count = settings.independent_data.unwrap_or(by_default);
        independent_data.assumed += count / tones as f64;
        independent_data.measured += by_default / tones as f64;
        let strength = |energy: f64| {
            if kind.weighs_by_energy() {
                energy
            } else {
                1.0 / blocks.len() as f64
            }
        };
        let strengths: Vec<f64> = blocks
            .iter()
            .map(|(_, _, energy)| strength(*energy))
            .collect();
        let total = strengths.iter().sum::<f64>();
        let first = terms.len();
        for ((group, block, _), strength) in blocks.into_iter().zip(&strengths) {
            let start = (index * filter.length + group * filter.group) * width;
            let exponent = count * width as f64 / (2 * strengths.len()) as f64;
            terms.push(Term {
                block,
                values: start..start + filter.group * width,
                share: strength / total,
                exponent,
            });
        }
        bands.push(Band {
            terms: first..terms.len(),
            share: weight * total,
        });
    }
    let total: f64 = bands.iter().map(|band| band.share).sum();
    Invalid::unless(
        total > 0.0 && filter.mean_square_weight() > 0.0,
        "misfit",
        "the weights leave nothing of the data",
    )?;
    bands.iter_mut().for_each(|band| band.share /= total);
    Ok(Misfit {
        kind,
        geometric: settings.geometric,
        filter,
        terms,
        bands,
        phones,
        independent_data,
    })
}
