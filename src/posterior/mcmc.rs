//! `mcmc`: the exact sampler. It climbs to the peaks, tempers a population, and then runs chains
//! until they agree.

use super::chains::{converge, larger_budget};
use super::crew::Crew;
use super::draws::{Finding, Layout, Verdict};
use super::peaks::{self, Peak};
use super::selection::{leaders, rows, select};
use super::worker::State;
use super::{hopping, prior, tempering};
use crate::error::Result;
use crate::objective::Models;

/// Draws of the prior, and the peaks above them and above the search's models.
pub struct Landscape {
    pub prior: Models,
    pub peaks: Vec<Peak>,
}

impl Landscape {
    pub fn explore(crew: &mut Crew, tables: &[Models]) -> Result<Self> {
        let prior = prior::survey(
            crew,
            &select(crew.objective, tables, 16),
            tempering::population(crew.left()),
        )?;
        let mut peaks = peaks::find(crew, tables, &prior, crew.left() / 8)?;
        hopping::hop(crew, &mut peaks, &prior, crew.left() / 8)?;
        Ok(Self { prior, peaks })
    }
}

pub fn sample(crew: &mut Crew, tables: &[Models], layout: Layout) -> Result<Finding> {
    let landscape = Landscape::explore(crew, tables)?;
    finish(crew, tables, layout, landscape, &[])
}

/// Tempers and runs the chains. Those `hints` that are as probable as the tempered particles join
/// them.
pub fn finish(
    crew: &mut Crew,
    tables: &[Models],
    layout: Layout,
    land: Landscape,
    hints: &[State],
) -> Result<Finding> {
    let Landscape { prior, mut peaks } = land;
    let known = hopping::log_mass(crew, &peaks);
    let tempered = tempering::temper(crew, &prior, &mut peaks)?;
    if hopping::log_mass(crew, &peaks) > known + hopping::FIND {
        hopping::hop(crew, &mut peaks, &prior, crew.left() / 8)?;
    }
    if let Some(mut population) = tempered {
        let lowest = population
            .iter()
            .map(State::log_posterior)
            .fold(f64::INFINITY, f64::min);
        population.extend(
            hints
                .iter()
                .filter(|hint| hint.log_posterior() >= lowest)
                .cloned(),
        );
        let (draws, verdict) = converge(crew, layout, &population, &peaks)?;
        return Ok(Finding::new(draws, verdict));
    }
    let mut population = Vec::new();
    if peaks.is_empty() {
        let best = leaders(rows(tables).chain(prior.iter()), layout.chains, |score| {
            -score.log_likelihood
        });
        population.extend(
            best.into_iter()
                .map(|(point, score)| State::new(crew.objective, point, score)),
        );
        population.retain(|state| state.log_posterior().is_finite());
        population.first().ok_or_else(prior::nothing_feasible)?;
    }
    let (draws, mut verdict) = converge(crew, layout, &population, &peaks)?;
    if verdict.converged {
        verdict = Verdict::failed(format!(
            "the chains agree, but the budget was too small to look for other peaks by tempering; \
             raise posterior.max_evaluations to {} or more",
            larger_budget(crew, 3.0)
        ));
    }
    Ok(Finding::new(draws, verdict))
}
