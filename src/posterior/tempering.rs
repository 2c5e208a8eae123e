//! Sequential Monte Carlo from the prior to the posterior (Del Moral, Doucet and Jasra 2006), which
//! finds the peaks that hold the mass and tells the chains where to start.

use super::chance::resample;
use super::crew::Crew;
use super::kernel::{Ledger, Picture, Walk, points};
use super::peaks::{self, Peak};
use super::worker::State;
use crate::error::Result;
use crate::numerics::stats::{effective_count, normalised};
use crate::objective::Models;

/// The effective share of the particles that each rise in the likelihood's power leaves.
const SURVIVAL: f64 = 0.5;
/// The part of the remaining budget that tempering may spend.
const BUDGET_SHARE: f64 = 0.45;
const MAX_STAGES: usize = 2000;
/// Stages between climbs from the particles, which may have come upon a peak that the search
/// missed.
const CLIMB_EVERY: usize = 2;
const CLIMBS: usize = 20;

/// The number of particles for a budget.
pub fn population(budget: usize) -> usize {
    (budget / 300).clamp(100, 1500).min(budget / 8)
}

/// Particles that follow the posterior, from draws of the `prior`; `None` if the budget ends first.
pub fn temper(
    crew: &mut Crew,
    prior: &Models,
    peaks: &mut Vec<Peak>,
) -> Result<Option<Vec<State>>> {
    let objective = crew.objective;
    let count = prior.len();
    let reserve = (crew.left() as f64 * (1.0 - BUDGET_SHARE)) as usize;
    let mut particles: Vec<_> = prior
        .iter()
        .map(|(point, score)| State::new(objective, point, score))
        .collect();
    particles.retain(|particle| particle.log_posterior().is_finite());
    if particles.is_empty() {
        // Too little of the prior is feasible to be hit by chance, so the particles spread out from
        // the peaks.
        particles.extend(peaks.iter().map(|peak| peak.top.clone()));
    }
    let mut power = 0.0;
    let mut ledger = Ledger::default();
    for stage in 1..=MAX_STAGES {
        let affordable = crew.left().saturating_sub(reserve) / count.max(1);
        if particles.is_empty() || affordable < 2 {
            break;
        }
        let (next, weights) = next_power(&particles, power);
        particles = resample(&weights, count, &mut crew.generator)
            .into_iter()
            .map(|i| particles[i].clone())
            .collect();
        let cloud = points(&particles);
        let picture = Picture {
            cloud: &cloud,
            independent: 0.7,
            most_parts: 8,
            peaks,
            peak_weight: 0.15,
        };
        let mut walk = Walk::new(&picture, objective.axes(), next);
        let steps = ((1.2 * ledger.steps_to_forget()) as usize)
            .clamp(5, 40)
            .min((affordable / 20).max(2));
        crew.announce(
            "tempering",
            [power, next].map(|power| (1.0 + power.max(1e-6).log10() / 6.0).powi(2)),
        );
        walk.advance(crew, &mut particles, [1, steps], &mut ledger)?;
        power = next;
        if stage.is_multiple_of(CLIMB_EVERY) && stage <= 6 * CLIMB_EVERY {
            let starts = peaks::isolated(particles.clone(), CLIMBS);
            *peaks = peaks::climb(
                crew,
                starts,
                std::mem::take(peaks),
                crew.left().saturating_sub(reserve) / 40,
            )?;
        }
        if power == 1.0 {
            return Ok(Some(particles));
        }
    }
    Ok(None)
}

/// The highest power up to 1 whose weights leave enough particles, with those weights.
fn next_power(particles: &[State], power: f64) -> (f64, Vec<f64>) {
    let weights = |rise: f64| {
        normalised(
            &particles
                .iter()
                .map(|one| rise * one.log_likelihood)
                .collect::<Vec<_>>(),
        )
    };
    let enough = |rise: f64| effective_count(&weights(rise)) >= SURVIVAL * particles.len() as f64;
    if enough(1.0 - power) {
        return (1.0, weights(1.0 - power));
    }
    let mut rises = [1e-30, 1.0 - power];
    for _ in 0..16 {
        let middle = (rises[0] * rises[1]).sqrt();
        rises[usize::from(!enough(middle))] = middle;
    }
    (power + rises[0], weights(rises[0]))
}
