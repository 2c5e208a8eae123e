//! `boltzmann`: the search's own models, weighted by exp(−misfit / temperature) (Gerstoft 1993,
//! section 5).

use rand::RngExt;
use rand::seq::SliceRandom;

use super::crew::Crew;
use super::draws::{Draws, Finding, Layout, Verdict};
use super::prior::nothing_feasible;
use super::selection::{leaders, rows};
use super::summary::Bins;
use super::{Boltzmann, LikelyModel};
use crate::error::Result;
use crate::objective::{Models, Score};

/// The temperature is the mean misfit of this many of the best models.
const FITTEST: usize = 50;
const LISTED: usize = 20;

pub fn sample(crew: &mut Crew, tables: &[Models], layout: Layout) -> Result<Finding> {
    let axes = crew.objective.axes();
    let fittest = leaders(rows(tables), FITTEST, |score| score.misfit);
    let least = fittest.first().ok_or_else(nothing_feasible)?.1.misfit;
    let temperature =
        fittest.iter().map(|(_, score)| score.misfit).sum::<f64>() / fittest.len() as f64;
    let weight = |score: Score| ((least - score.misfit) / temperature.max(f64::MIN_POSITIVE)).exp();
    let feasible = || rows(tables).filter(|(_, score)| score.is_feasible());
    let total: f64 = feasible().map(|(_, score)| weight(score)).sum();

    let bins: Vec<_> = axes.iter().map(|&axis| Bins::whole(axis)).collect();
    let mut weighted: Vec<_> = bins.iter().map(|bins| vec![0.0; bins.count()]).collect();
    let mut unweighted = weighted.clone();
    let mut drawn = Vec::new();
    let mut owed = crew.generator.random::<f64>();
    for (point, score) in feasible() {
        let share = weight(score) / total;
        for (axis, &unit) in point.iter().enumerate() {
            let bin = bins[axis].of(unit);
            weighted[axis][bin] += share;
            unweighted[axis][bin] += 1.0;
        }
        owed += share * layout.count() as f64;
        drawn.extend(std::iter::repeat_n(point, owed as usize));
        owed = owed.fract();
    }
    drawn.resize(layout.count(), fittest[0].0);
    drawn.shuffle(&mut crew.generator);

    let marginals = |weights: &[Vec<f64>]| {
        bins.iter()
            .zip(weights)
            .map(|(bins, sums)| bins.marginal(sums))
            .collect()
    };
    let likely = |&(point, score): &(&[f64], Score)| LikelyModel {
        values: axes
            .iter()
            .zip(point)
            .map(|(axis, &unit)| axis.value(unit))
            .collect(),
        misfit: score.misfit,
        probability: weight(score) / total,
    };
    let most_likely = fittest.iter().take(LISTED).map(likely).collect();
    let extras = Boltzmann {
        temperature,
        weighted: marginals(&weighted),
        unweighted: marginals(&unweighted),
        most_likely,
    };
    let verdict = Verdict::failed(
        "Boltzmann weights show where the search went, and cannot be audited against the \
         likelihood; use posterior.method = \"auto\" for error bars",
    );
    Ok(Finding {
        boltzmann: Some(extras),
        ..Finding::new(
            Draws {
                layout,
                points: drawn.concat(),
            },
            verdict,
        )
    })
}
