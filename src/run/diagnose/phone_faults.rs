//! Finds phones that are inverted, dead, at a wrong gain, or swapped.
//!
//! Each fault is tried on the model's field. One that is real raises the likelihood by far more
//! than chance can. It is then left in the field, and the search goes on for the next.

use num_complex::Complex64;

use crate::data::Observations;
use crate::likelihood::Scorer;
use crate::likelihood::errors::GroupFit;
use crate::numerics::stats::{quantile, sorted};

/// With fewer channels, any of them could be the odd one.
const MIN_CHANNELS: usize = 5;
/// The most faults that are named. They must also be no more than a third of the channels.
const MAX_FAULTS: usize = 8;
/// Faults are tried on this many channels, those whose residuals are the largest.
const CANDIDATES: usize = 6;
/// One of those must have this multiple of the mean squared residual.
const MIN_RESIDUAL: f64 = 2.0;
/// A fault must raise the log-likelihood by this, plus the logarithm of the number of channels.
/// Chance does that about once in several thousand runs.
const MIN_RISE: f64 = 9.0;
/// The gains that are tried, in decibels each way.
const GAINS_DB: [f64; 16] = [
    1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 8.0, 10.0, 12.0, 14.0, 17.0, 20.0, 25.0, 30.0, 40.0, 60.0,
];
/// The step between the phases that are tried, in degrees.
const PHASE_STEP: i32 = 12;
/// A smaller gain or phase is within the scatter of a usual calibration, and is a fault only if it
/// makes half of the residual.
const CLEAR_GAIN_DB: f64 = 5.0;
const CLEAR_PHASE: f64 = 36.0;
/// A gain below this is that of a dead phone.
const DEAD_DB: f64 = -18.0;
/// A phase beyond this is that of an inverted one.
const INVERTED: f64 = 150.0;

/// What is wrong with one channel.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Defect {
    Dead,
    Inverted,
    /// It is this many decibels too loud.
    Gain(f64),
    /// Its phase is off by this many degrees.
    Phase(f64),
    /// It has changed places with this other channel.
    SwappedWith(usize),
}

/// A channel, counted from 0 among those that the data have, with its defect.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fault {
    pub channel: usize,
    pub defect: Defect,
}

impl Fault {
    /// Returns the one or two channels that it is of.
    pub fn channels(&self) -> Vec<usize> {
        match self.defect {
            Defect::SwappedWith(other) => vec![self.channel, other],
            _ => vec![self.channel],
        }
    }

    /// Puts it into a field, whose values run over `count` channels fastest.
    fn impose(&self, field: &mut [Complex64], count: usize) {
        for channels in field.chunks_exact_mut(count) {
            let value = &mut channels[self.channel];
            match self.defect {
                Defect::Dead => *value = Complex64::ZERO,
                Defect::Inverted => *value = -*value,
                Defect::Gain(decibels) => *value *= 10f64.powf(decibels / 20.0),
                Defect::Phase(degrees) => *value *= Complex64::cis(degrees.to_radians()),
                Defect::SwappedWith(other) => channels.swap(self.channel, other),
            }
        }
    }

    fn is_clear(&self) -> bool {
        match self.defect {
            Defect::Gain(decibels) => decibels.abs() >= CLEAR_GAIN_DB,
            Defect::Phase(degrees) => degrees.abs() >= CLEAR_PHASE,
            _ => true,
        }
    }

    /// Returns it under the name that a user would give it.
    fn named_plainly(self) -> Self {
        let defect = match self.defect {
            Defect::Gain(decibels) if decibels < DEAD_DB => Defect::Dead,
            Defect::Phase(degrees) if degrees.abs() > INVERTED => Defect::Inverted,
            other => other,
        };
        Self { defect, ..self }
    }
}

/// Returns the positions of the channels: a horizontal array's ranges, and any other's depths.
pub fn channel_positions(data: &Observations) -> &[f64] {
    if data.depths.len() == 1 {
        &data.ranges
    } else {
        &data.depths
    }
}

/// Returns each channel's mean squared residual, plain or whitened, over that of all.
fn residual_sizes(fits: &[GroupFit], count: usize) -> Vec<f64> {
    let mut sums = vec![0.0; count];
    let mut terms = vec![0.0_f64; count];
    for fit in fits {
        let plain: Vec<f64> = fit.residuals().map(|value| value.norm_sqr()).collect();
        let plain_mean = plain.iter().sum::<f64>() / plain.len() as f64;
        let median_level = quantile(&sorted(fit.observed.iter().map(|value| value.re)), 0.5);

        for (at, phone) in fit.site.phones.iter().enumerate() {
            // In a null, a small error of the field is a large one in decibels.
            let level = fit.observed[at].re.max(fit.fitted[at].re);
            if !fit.is_absolute || level >= median_level {
                sums[phone % count] += (plain[at] / plain_mean).max(fit.whitened[at].norm_sqr());
            }
            terms[phone % count] += 1.0;
        }
    }
    let mean = |(sum, terms): (f64, f64)| sum / terms.max(1.0);
    sums.into_iter().zip(terms).map(mean).collect()
}

/// Returns the defects that one channel may have alone.
fn own_defects(is_complex: bool) -> Vec<Defect> {
    let mut defects = vec![Defect::Dead];
    defects.extend(GAINS_DB.iter().flat_map(|&db| [db, -db].map(Defect::Gain)));
    if is_complex {
        let turns = (PHASE_STEP..360).step_by(PHASE_STEP as usize);
        let signed = turns.map(|turn| if turn > 180 { turn - 360 } else { turn });
        defects.extend(signed.map(|degrees| Defect::Phase(degrees.into())));
    }
    defects
}

/// The search for faults, and the field with those that it has found.
struct Inspection<'a> {
    scorer: &'a mut dyn Scorer,
    field: Vec<Complex64>,
    /// The number of channels.
    count: usize,
    found: Vec<Fault>,
}

impl Inspection<'_> {
    fn is_named(&self, channel: usize) -> bool {
        let mut found = self.found.iter();
        found.any(|fault| fault.channels().contains(&channel))
    }

    /// Returns the likeliest of some faults, with its log-likelihood.
    fn likeliest(&mut self, faults: impl Iterator<Item = Fault>) -> Option<(Fault, f64)> {
        let mut faulty = self.field.clone();
        let with_likelihood = |fault: Fault| {
            faulty.copy_from_slice(&self.field);
            fault.impose(&mut faulty, self.count);
            (fault, self.scorer.score(&faulty).log_likelihood)
        };
        faults
            .map(with_likelihood)
            .max_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// Returns the fault that explains most of what is left, if any explains enough.
    fn next_fault(&mut self) -> Option<Fault> {
        let without = self.scorer.score(&self.field).log_likelihood;
        if !without.is_finite() {
            return None;
        }
        let fits = self.scorer.group_fits();
        let is_complex = fits.first()?.is_complex;
        let sizes = residual_sizes(&fits, self.count);
        let mut candidates: Vec<usize> = (0..self.count).filter(|&at| !self.is_named(at)).collect();
        candidates.sort_by(|&a, &b| sizes[b].total_cmp(&sizes[a]));
        candidates.truncate(CANDIDATES);

        let mut trials = Vec::new();
        for (rank, &channel) in candidates.iter().enumerate() {
            if sizes[channel] > MIN_RESIDUAL {
                let of_channel = |defect| Fault { channel, defect };
                let partners = candidates[rank + 1..].iter().copied();
                let swaps = partners.map(Defect::SwappedWith);
                trials.extend(self.likeliest(own_defects(is_complex).into_iter().map(of_channel)));
                trials.extend(self.likeliest(swaps.map(of_channel)));
            }
        }

        let by_chance = MIN_RISE + (self.count as f64).ln();
        let values: usize = fits.iter().map(|fit| fit.observed.len()).sum();
        let halving = std::f64::consts::LN_2 * values as f64 * if is_complex { 1.0 } else { 0.5 };
        trials.retain(|(fault, with)| {
            let rise = with - without;
            rise > by_chance && (fault.is_clear() || rise > halving)
        });
        let (fault, _) = trials.into_iter().max_by(|a, b| a.1.total_cmp(&b.1))?;
        Some(fault)
    }

    fn accept(&mut self, fault: Fault) {
        fault.impose(&mut self.field, self.count);
        self.found.push(fault.named_plainly());
    }
}

/// Returns the faults that `data` have, given a model's `field` and a scorer of inferred errors.
pub fn find_faults(
    data: &Observations,
    field: &[Complex64],
    scorer: &mut dyn Scorer,
) -> Vec<Fault> {
    let count = channel_positions(data).len();
    let mut inspection = Inspection {
        scorer,
        field: field.to_vec(),
        count,
        found: Vec::new(),
    };

    // A channel of zeros needs no model, but one that has no weight is left out already.
    inspection.scorer.score(field);
    let mut is_silent = vec![None; count];
    for fit in inspection.scorer.group_fits() {
        for &phone in &fit.site.phones {
            let vectors = &data.tones[fit.site.tone].vectors;
            let is_zero = vectors.iter().all(|of| of[phone] == Complex64::ZERO);
            *is_silent[phone % count].get_or_insert(true) &= is_zero;
        }
    }
    for channel in (0..count).filter(|&channel| is_silent[channel] == Some(true)) {
        let defect = Defect::Dead;
        inspection.accept(Fault { channel, defect });
    }

    while count >= MIN_CHANNELS
        && inspection.found.len() < MAX_FAULTS.min(count / 3)
        && let Some(fault) = inspection.next_fault()
    {
        inspection.accept(fault);
    }
    inspection.found
}
