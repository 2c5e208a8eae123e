//! Holds draws from an approximate likelihood against the true one.

use super::chance::{resample, spaced};
use super::crew::Crew;
use super::draws::{Approximation, Draws, Finding, Verdict};
use super::kernel::{Ledger, Picture, Walk, points};
use super::peaks;
use super::worker::State;
use crate::error::Result;
use crate::numerics::stats::{Mixing, effective_count, ks_distance, largest, normalised};
use crate::objective::Models;

const AUDITED: usize = 4000;
const MIN_FRACTION: f64 = 0.01;
/// Lax, since many slow chains together can be right, and the probe tells whether they are.
const MAX_R_HAT: f64 = 1.3;
/// The Kolmogorov-Smirnov distance by which a marginal may be off, before an allowance for the
/// probe's own noise.
const MAX_SHIFT: f64 = 0.125;
const PROBE_WALKERS: usize = 400;
const FEWEST_WALKERS: usize = 50;
/// The probe's legs, as records and steps for each. The last leg is the one that counts.
const PROBE_LEGS: [[usize; 2]; 3] = [[2, 4], [2, 5], [6, 3]];
const PROBE_STEPS: usize = 36;

/// True models at some of the draws. The ratios of true to approximate likelihood are importance
/// weights.
pub struct Audit {
    pub models: Models,
    weights: Vec<f64>,
}

impl Audit {
    pub fn new(crew: &mut Crew, approximation: &Approximation, most: usize) -> Result<Self> {
        let draws = &approximation.draws;
        let chosen: Vec<_> = spaced(
            draws.layout.count(),
            most.min(draws.layout.count()).min(crew.left()),
        )
        .collect();
        crew.announce("audit", [0.0, 1.0]);
        let models = crew.evaluate(
            chosen
                .iter()
                .flat_map(|&index| draws.point(index))
                .copied()
                .collect(),
        )?;
        let ratios = chosen.iter().zip(&models.scores).map(|(&index, score)| {
            let ratio = score.log_likelihood - approximation.log_likelihoods[index];
            if ratio.is_finite() {
                ratio
            } else {
                f64::NEG_INFINITY
            }
        });
        Ok(Self {
            weights: normalised(&ratios.collect::<Vec<_>>()),
            models,
        })
    }

    /// The effective sample fraction: 1 if the approximation is exact.
    pub fn fraction(&self) -> f64 {
        effective_count(&self.weights) / self.weights.len().max(1) as f64
    }

    /// How far the weights move the worst marginal, as a Kolmogorov-Smirnov distance.
    pub fn shift(&self, draws: &Draws) -> f64 {
        shift(
            draws,
            self.models
                .iter()
                .map(|(point, _)| point)
                .zip(self.weights.iter().copied())
                .collect(),
        )
    }

    /// Audited draws picked by their weights, which follow the true posterior where the
    /// approximation covers it.
    pub fn resampled(&self, crew: &mut Crew, count: usize) -> Vec<State> {
        if self.fraction() == 0.0 {
            return Vec::new();
        }
        let (rows, objective): (Vec<_>, _) = (self.models.iter().collect(), crew.objective);
        let picks = resample(&self.weights, count, &mut crew.generator);
        picks
            .into_iter()
            .map(|index| State::new(objective, rows[index].0, rows[index].1))
            .collect()
    }
}

fn shift(draws: &Draws, truer: Vec<(&[f64], f64)>) -> f64 {
    let weight = 1.0 / draws.layout.count() as f64;
    largest((0..draws.dimension()).map(|axis| {
        let own = draws.column(axis).map(|unit| (unit, weight));
        ks_distance(
            own,
            truer.iter().map(|(point, weight)| (point[axis], *weight)),
        )
    }))
}

/// The weights are blind to mass where there are no draws. So short exact chains start from the
/// audited draws, free to jump to any peak above the search's models. Returns how far they move the
/// worst marginal.
fn probe(
    crew: &mut Crew,
    tables: &[Models],
    audit: &Audit,
    draws: &Draws,
    count: usize,
) -> Result<f64> {
    let budget = (crew.left() - count * PROBE_STEPS).min(200 * count);
    let peaks = peaks::find(crew, tables, &Models::default(), budget)?;
    let mut walkers = audit.resampled(crew, count);
    let mut states = audit.resampled(crew, 4 * count);
    let mut ledger = Ledger::default();
    for (leg, steps) in PROBE_LEGS.into_iter().enumerate() {
        let cloud = points(&states);
        let picture = Picture {
            cloud: &cloud,
            independent: 0.5,
            most_parts: 8,
            peaks: &peaks,
            peak_weight: 0.4,
        };
        let mut walk = Walk::new(&picture, crew.objective.axes(), 1.0);
        crew.announce(
            "probe",
            [leg, leg + 1].map(|leg| leg as f64 / PROBE_LEGS.len() as f64),
        );
        states = walk
            .advance(crew, &mut walkers, steps, &mut ledger)?
            .concat();
    }
    Ok(shift(
        draws,
        points(&states)
            .into_iter()
            .map(|point| (point, 1.0 / states.len() as f64))
            .collect(),
    ))
}

/// Audits an approximation. `name` says what it is, and `remedy` what to do if it is too poor.
pub fn judge(
    crew: &mut Crew,
    tables: &[Models],
    approximation: Approximation,
    name: &str,
    remedy: &str,
) -> Result<Finding> {
    let audit = Audit::new(crew, &approximation, AUDITED.min(crew.left().div_ceil(3)))?;
    let draws = approximation.draws;
    let fraction = audit.fraction();
    let r_hat = Mixing::worst(&draws.mixing()).r_hat;
    let walkers = PROBE_WALKERS.min(crew.left() * 3 / 4 / PROBE_STEPS);
    let found = format!("the audit of {name} found an effective sample fraction of {fraction:.4}");
    let verdict = if !audit.models.is_empty() && fraction < MIN_FRACTION {
        Verdict::failed(format!("{found}, where {MIN_FRACTION} is needed; {remedy}"))
    } else if walkers < FEWEST_WALKERS {
        let wanted = crew.tally.evaluations.next_multiple_of(10_000) + 30_000;
        Verdict::failed(format!(
            "the budget left too little to audit {name}; raise posterior.max_evaluations to \
             {wanted}"
        ))
    } else if r_hat > MAX_R_HAT {
        Verdict::failed(format!(
            "the chains on {name} disagree, with an R-hat of {r_hat:.2}; {remedy}"
        ))
    } else {
        let shift = probe(crew, tables, &audit, &draws, walkers)?;
        let moved = format!(
            "true models move the marginals by a Kolmogorov-Smirnov distance of up to {shift:.3}"
        );
        if shift <= MAX_SHIFT - 0.3 / (walkers as f64).sqrt() {
            Verdict::passed(format!("{found}, and {moved}"))
        } else {
            Verdict::failed(format!("{found}, but {moved}; {remedy}"))
        }
    };
    Ok(Finding {
        effective_fraction: (!audit.models.is_empty()).then_some(fraction),
        ..Finding::new(draws, verdict)
    })
}
