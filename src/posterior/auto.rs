//! `auto`: Voronoi cells, refined with their own audited draws, and the exact sampler wherever they
//! fall short.

use super::audit::Audit;
use super::chains::{has_mixed, larger_budget};
use super::crew::Crew;
use super::draws::{Finding, Layout, Verdict};
use super::gaussian::Gaussian;
use super::mcmc::{self, Landscape};
use super::mixture::Mixture;
use super::peaks::{self, Peak};
use super::selection::select;
use super::voronoi::{draw, most_cells};
use super::worker::inside;
use crate::error::Result;
use crate::numerics::stats::Mixing;
use crate::objective::Models;

const ROUNDS: usize = 3;
const ROUND: Layout = Layout {
    chains: 20,
    length: 100,
};
/// With more unknowns a sweep is dear and the cells seldom help, so they get a short trial.
const MANY_UNKNOWNS: usize = 12;
const SHORT_ROUND: Layout = Layout {
    chains: 8,
    length: 60,
};
const MAX_CELLS: usize = 20_000;
/// With more, no cells ever pass the audit, and sampling them takes longer than the true models do.
const MAX_UNKNOWNS: usize = 50;
/// Effective sample fractions: below the first, refining is of no use; from the second, the audited
/// draws are so good a start for the chains that tempering needs few particles; from the third, the
/// cells may do without chains.
const HOPELESS: f64 = 0.01;
const FAIR: f64 = 0.1;
const GOOD: f64 = 0.7;
const FEW_PARTICLES: usize = 600;
/// The Kolmogorov-Smirnov distance by which the weights may move a marginal of cells that stand
/// alone.
const MAX_SHIFT: f64 = 0.015;
/// With fewer steps than this for each chain, the cells are the better guess.
const FEWEST_STEPS: usize = 30;

/// Cells, and the metric in which they are drawn.
struct Refined {
    models: Models,
    metric: Gaussian,
    audit: Audit,
}

pub fn sample(crew: &mut Crew, tables: &[Models], layout: Layout) -> Result<Finding> {
    if crew.dimension() > MAX_UNKNOWNS && crew.left() >= FEWEST_STEPS * layout.chains {
        return mcmc::sample(crew, tables, layout);
    }
    let mut landscape = Landscape::explore(crew, tables)?;
    let Refined {
        models,
        metric,
        audit,
    } = refine(crew, tables, &landscape)?;
    let mut fraction = (!audit.models.is_empty()).then(|| audit.fraction());
    let cells = Some(models.len());
    let one_peak = peaks::masses(&landscape.peaks, crew.objective.axes())
        .first()
        .is_some_and(|&mass| mass > 0.995);
    if audit.fraction() >= GOOD && one_peak && crew.left() >= layout.count() {
        let approximation = draw(crew, &models, metric.clone(), layout, 2)?;
        let audit = Audit::new(crew, &approximation, 10_000)?;
        let draws = approximation.draws;
        let shift = audit.shift(&draws);
        fraction = Some(audit.fraction());
        if audit.fraction() >= GOOD
            && shift <= MAX_SHIFT
            && has_mixed(Mixing::worst(&draws.mixing()), layout)
        {
            let reason = format!(
                "the audit of the refined Voronoi cells found an effective sample fraction of \
                 {:.2}, and true models move the marginals by a Kolmogorov-Smirnov distance of up \
                 to {shift:.3}",
                audit.fraction()
            );
            return Ok(Finding {
                effective_fraction: fraction,
                cells,
                ..Finding::new(draws, Verdict::passed(reason))
            });
        }
    }
    let finding = if crew.left() < FEWEST_STEPS * layout.chains {
        let reason = format!(
            "the budget left too little to check the Voronoi cells with the exact sampler; raise \
             posterior.max_evaluations to {} or more",
            larger_budget(crew, 10.0)
        );
        Finding::new(
            draw(crew, &models, metric, layout, 1)?.draws,
            Verdict::failed(reason),
        )
    } else {
        if audit.fraction() >= FAIR {
            landscape.prior.scores.truncate(FEW_PARTICLES);
            landscape
                .prior
                .points
                .truncate(FEW_PARTICLES * crew.dimension());
        }
        let hints = audit.resampled(
            crew,
            (audit.fraction() * audit.models.len() as f64) as usize,
        );
        mcmc::finish(crew, tables, layout, landscape, &hints)?
    };
    Ok(Finding {
        effective_fraction: fraction,
        cells,
        ..finding
    })
}

/// Adds audited draws as new cells, measuring distance in the coordinates that whiten the last
/// round's draws.
fn refine(crew: &mut Crew, tables: &[Models], landscape: &Landscape) -> Result<Refined> {
    let axes = crew.objective.axes();
    let size = crew.dimension();
    let layout = if size > MANY_UNKNOWNS {
        SHORT_ROUND
    } else {
        ROUND
    };
    let audited = layout.count().min(crew.left() / 16);
    let mut models = select(
        crew.objective,
        tables,
        MAX_CELLS
            .min(most_cells(size))
            .min(ROUND.count() * size * size),
    );
    models.append(&landscape.prior);
    models.append(&around_peaks(crew, &landscape.peaks, audited)?);
    let mut metric = landscape
        .peaks
        .first()
        .map_or_else(|| Gaussian::standard(size), |peak| peak.shape(axes, 1.0));
    let mut round = 0;
    loop {
        let approximation = draw(crew, &models, metric.clone(), layout, 1)?;
        let audit = Audit::new(crew, &approximation, audited)?;
        models.append(&audit.models);
        round += 1;
        if round == ROUNDS
            || audit.fraction() >= GOOD
            || (audit.fraction() < HOPELESS && (round > 1 || size > MANY_UNKNOWNS))
        {
            return Ok(Refined {
                models,
                metric,
                audit,
            });
        }
        metric = Gaussian::fit(
            &approximation
                .draws
                .points
                .chunks_exact(size)
                .collect::<Vec<_>>(),
        );
    }
}

/// Models scattered about the peaks, where a search that runs straight uphill leaves few.
fn around_peaks(crew: &mut Crew, peaks: &[Peak], count: usize) -> Result<Models> {
    let mixture = Mixture::new(peaks::components(peaks, crew.objective.axes(), 1.0, 1.0));
    let mut points = Vec::new();
    let mut point = vec![0.0; crew.dimension()];
    for _ in 0..if peaks.is_empty() { 0 } else { 20 * count } {
        mixture.draw(&mut crew.generator, &mut point);
        if points.len() < count * point.len() && inside(&point) && crew.objective.allows(&point) {
            points.extend_from_slice(&point);
        }
    }
    crew.announce("peaks", [0.0, 1.0]);
    crew.evaluate(points)
}
