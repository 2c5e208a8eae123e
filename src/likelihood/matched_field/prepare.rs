//! Checks the settings against the data, and makes the data ready for comparison, once.

use num_complex::Complex64;

use super::filter::Filter;
use super::group::Group;
use super::inference::Inference;
use super::misfit::{Frequency, Misfit, Term};
use super::processor::Processor;
use super::replica::DB_PER_NEPER;
use crate::data::{Measure, Observations, Tone};
use crate::error::Invalid;
use crate::likelihood::errors::GroupErrors;
use crate::likelihood::interface::{IndependentData, Inputs};
use crate::likelihood::settings::{Coherence, ErrorSettings, MisfitSettings};

/// A group of phones that holds some signal at one frequency.
struct LiveGroup {
    /// Its place among all groups, silent ones too.
    index: usize,
    group: Group,
    /// Its energy in one snapshot.
    energy: f64,
    errors: Option<GroupErrors>,
}

fn choose_processor(settings: &MisfitSettings, measure: Measure) -> Result<Processor, Invalid> {
    match settings.kind.and_then(Processor::named) {
        Some(processor) if processor.uses_phase() && !measure.has_phase() => {
            let message = format!(
                "{} needs phases, and the data have magnitudes only; use amplitude or \
                 transmission-loss",
                processor.name()
            );
            Err(Invalid::new("misfit.kind", message))
        }
        Some(processor) => Ok(processor),
        None if measure.has_phase() => Ok(Processor::Bartlett),
        None => Ok(Processor::Amplitude),
    }
}

fn choose_coherence(
    settings: &MisfitSettings,
    processor: Processor,
    data: &Observations,
) -> Result<Coherence, Invalid> {
    if processor == Processor::TransmissionLoss {
        return Ok(Coherence::Array);
    }
    let ranges_are_apart = data.measure == Measure::CovariancePerRange && data.ranges.len() > 1;
    match settings.coherent {
        Some(Coherence::Array | Coherence::Range) if ranges_are_apart && processor.uses_phase() => {
            let message = "the data hold one covariance matrix for each range, and no phase \
                           between ranges; use \"depth\"";
            Err(Invalid::new("misfit.coherent", message))
        }
        Some(coherence) => Ok(coherence),
        None if ranges_are_apart => Ok(Coherence::Depth),
        None => Ok(Coherence::Array),
    }
}

fn make_filter(inputs: Inputs, processor: Processor) -> Result<Filter, Invalid> {
    let settings = inputs.settings;
    let coherence = choose_coherence(settings, processor, inputs.data)?;
    let filter = Filter::new(inputs, processor, coherence)?;
    if filter.group_size > 1 || processor == Processor::TransmissionLoss {
        return Ok(filter);
    }

    let key = match settings.coherent {
        Some(_) => "misfit.coherent",
        None => "data",
    };
    let message = "every model fits one phone with a source amplitude of its own; use more phones \
                   together, or misfit.kind = \"transmission-loss\"";
    Err(Invalid::new(key, message))
}

fn frequency_weights(settings: &MisfitSettings, count: usize) -> Result<Vec<f64>, Invalid> {
    match &settings.frequency_weights {
        None => Ok(vec![1.0; count]),
        Some(weights) if weights.len() == count => Ok(weights.clone()),
        Some(weights) => {
            let message = format!(
                "it has {} values; give one for each of the {count} frequencies",
                weights.len()
            );
            Err(Invalid::new("misfit.frequency_weights", message))
        }
    }
}

/// Returns the vectors that stand for one frequency under this processor.
fn vectors_of(tone: &Tone, measure: Measure, processor: Processor) -> Vec<Vec<Complex64>> {
    if processor.uses_phase() {
        return tone.vectors.clone();
    }

    if processor == Processor::Amplitude && measure.has_snapshots() {
        let magnitudes = |vector: &Vec<Complex64>| vector.iter().map(|p| p.norm().into()).collect();
        return tone.vectors.iter().map(magnitudes).collect();
    }

    let rms = |phone: usize| {
        let powers = tone.vectors.iter().map(|vector| vector[phone].norm_sqr());
        Complex64::from((powers.sum::<f64>() / tone.snapshots as f64).sqrt())
    };
    vec![(0..tone.vectors[0].len()).map(rms).collect()]
}

/// Turns magnitudes into levels in decibels.
fn convert_to_decibels(magnitudes: &mut [Complex64], frequency: f64) -> Result<(), Invalid> {
    if !magnitudes.iter().all(|value| value.re > 0.0) {
        let message =
            format!("a phone is silent at {frequency} Hz, and has no transmission loss; skip it");
        return Err(Invalid::new("misfit.kind", message));
    }
    for value in magnitudes {
        value.re = DB_PER_NEPER * value.re.ln();
    }
    Ok(())
}

/// Filters the data at one frequency, and returns each group of phones that holds any signal.
fn live_groups(
    tone: &Tone,
    measure: Measure,
    processor: Processor,
    filter: &Filter,
    inference: Option<&Inference>,
) -> Result<Vec<LiveGroup>, Invalid> {
    let errors_of = |index, vectors: &[_]| inference?.errors(index, tone.frequency, vectors);
    let mut vectors = vectors_of(tone, measure, processor);
    let mut scratch = Vec::new();
    for vector in &mut vectors {
        filter.smooth(vector, &mut scratch);
        if processor == Processor::TransmissionLoss {
            convert_to_decibels(vector, tone.frequency)?;
        }
        filter.weigh_and_group(vector, &mut scratch);
    }

    if processor == Processor::TransmissionLoss {
        let group = Group::Levels {
            values: vectors[0].iter().map(|value| value.re).collect(),
            divisor: filter.output_length as f64 * filter.mean_square_weight(),
        };
        return Ok(vec![LiveGroup {
            index: 0,
            group,
            energy: 1.0,
            errors: errors_of(0, &vectors),
        }]);
    }

    let size = filter.group_size;
    let mut groups = Vec::new();
    for index in 0..filter.output_length / size {
        let part = |vector: &Vec<Complex64>| vector[index * size..][..size].to_vec();
        let parts: Vec<_> = vectors.iter().map(part).collect();
        if let Some((group, energy)) = Group::bartlett(&parts, processor.uses_phase()) {
            groups.push(LiveGroup {
                index,
                group,
                energy: energy / tone.snapshots as f64,
                errors: errors_of(index, &parts),
            });
        }
    }
    Ok(groups)
}

/// Appends a frequency of this `weight`, whose groups share `count` independent data.
///
/// Its share is not yet normalised.
fn push_frequency(misfit: &mut Misfit, groups: Vec<LiveGroup>, weight: f64, count: f64) {
    let processor = misfit.processor;
    let filter = &misfit.filter;
    let group_count = groups.len();
    let strength = |group: &LiveGroup| {
        if processor.weighs_by_energy() {
            group.energy
        } else {
            1.0 / group_count as f64
        }
    };
    let total: f64 = groups.iter().map(strength).sum();

    // A complex value is two real ones, each of which adds a half to the exponent.
    let width = if processor.uses_phase() { 2 } else { 1 };
    let exponent = count * width as f64 / (2 * group_count) as f64;
    let offset = misfit.frequencies.len() * filter.output_length;
    let first = misfit.terms.len();
    for live in groups {
        let start = (offset + live.index * filter.group_size) * width;
        misfit.terms.push(Term {
            values: start..start + filter.group_size * width,
            share: strength(&live) / total,
            exponent,
            group: live.group,
            errors: live.errors,
            place: live.index,
        });
    }

    misfit.frequencies.push(Frequency {
        terms: first..misfit.terms.len(),
        share: weight * total,
    });
}

/// Returns the number of data that the likelihood counts at one frequency.
fn counted_data(groups: &[LiveGroup], settings: ErrorSettings, measured: f64) -> f64 {
    if !settings.is_inferred() {
        return settings.independent_data.unwrap_or(measured);
    }
    let errors = groups.iter().flat_map(|group| &group.errors);
    errors.map(GroupErrors::phone_count).sum::<usize>() as f64
}

/// Makes the misfit that the settings describe.
pub fn prepare_data(inputs: Inputs) -> Result<Misfit, Invalid> {
    let Inputs { settings, data, .. } = inputs;
    let processor = choose_processor(settings, data.measure)?;
    let filter = make_filter(inputs, processor)?;
    let inference = Inference::choose(inputs, processor, &filter)?;
    let inference = inference.as_ref();
    let mut misfit = Misfit {
        processor,
        is_geometric: settings.geometric,
        infers_errors: inference.is_some(),
        is_vertical: inference.is_some_and(|inference| inference.lines.is_vertical),
        filter,
        terms: Vec::new(),
        frequencies: Vec::new(),
        independent_data: IndependentData::default(),
    };
    let weights = frequency_weights(settings, data.tones.len())?;

    let tone_count = data.tones.len() as f64;
    for (tone, weight) in data.tones.iter().zip(weights) {
        let mut groups = Vec::new();
        if weight > 0.0 {
            groups = live_groups(tone, data.measure, processor, &misfit.filter, inference)?;
        }
        // Transmission loss has been averaged over the snapshots.
        let snapshots = match processor {
            Processor::TransmissionLoss => 1,
            _ => tone.snapshots,
        };
        let measured = (groups.len() * misfit.filter.group_size * snapshots) as f64;
        let assumed = counted_data(&groups, settings.errors, measured);
        misfit.independent_data.assumed += assumed / tone_count;
        misfit.independent_data.measured += measured / tone_count;
        push_frequency(&mut misfit, groups, weight, assumed);
    }

    let total: f64 = misfit.frequencies.iter().map(|at| at.share).sum();
    let has_data = total > 0.0 && misfit.filter.mean_square_weight() > 0.0;
    Invalid::unless(has_data, "misfit", "the weights leave nothing of the data")?;
    for frequency in &mut misfit.frequencies {
        frequency.share /= total;
    }
    Ok(misfit)
}
