//! The posterior of each unknown alone.

use std::f64::consts::{LN_10, TAU};

use super::MAX_PANELS;
use super::plot::{Figure, Panel, Pen, Point, Scale, Tile, colours, extent, steps};
use super::run::Run;
use crate::digits::brief;
use crate::numerics::stats::normal_cdf;
use crate::objective::{Axis, GaussianPrior};
use crate::posterior::{Boltzmann, Marginal, Posterior};

const PRIOR: Pen = Pen::line(colours::GREEN, 1.5).dashed("2 2");
const INTERVAL: Pen = Pen::area("#7fb9dc");
const OUTLINE: Pen = Pen::line(colours::BLUE, 1.0);
/// A marginal that covers more of its bounds than this is shown between them.
const BROAD: f64 = 0.5;
/// A 90 % interval that covers less of the draws' span than this is binned again, close up.
const SQUEEZED: f64 = 0.08;

/// One unknown's draws, and their histogram: without the far ones, if they would squeeze the rest
/// into a few bins.
pub struct View {
    pub unknown: usize,
    pub draws: Vec<f64>,
    pub marginal: Marginal,
    /// The share of the draws that it leaves out.
    beyond: f64,
}

impl View {
    pub fn new(run: &Run, posterior: &Posterior, unknown: usize) -> Self {
        let draws = posterior
            .draws
            .iter()
            .skip(unknown)
            .step_by(posterior.marginals.len())
            .copied()
            .collect();
        let view = Self {
            unknown,
            draws,
            marginal: posterior.marginals[unknown].clone(),
            beyond: 0.0,
        };
        let axis = run.axis(unknown);
        let summary = posterior.summaries[unknown];
        let [first, last] = view.scale(run).ends().map(|end| axis.unit(end));
        let [low, high] = [summary.q05, summary.q95].map(|end| axis.unit(end));
        if high - low < 1e-9 || high - low > SQUEEZED * (last - first) {
            return view;
        }
        let span = [(2.0 * low - high).max(first), (2.0 * high - low).min(last)]
            .map(|end| axis.value(end));
        let (edges, counts) = run
            .scale(unknown, span, 0.0)
            .histogram(&view.draws, view.marginal.density.len());
        let all = view.draws.len() as f64;
        let density = counts
            .iter()
            .zip(edges.windows(2))
            .map(|(count, ends)| count / all / (ends[1] - ends[0]))
            .collect();
        Self {
            marginal: Marginal { edges, density },
            beyond: 1.0 - counts.iter().sum::<f64>() / all,
            ..view
        }
    }

    pub fn scale(&self, run: &Run) -> Scale {
        run.scale(
            self.unknown,
            extent(self.marginal.edges.iter().copied()).unwrap_or_default(),
            0.0,
        )
    }
}

/// On a logarithmic axis the density is for each decade, so that areas still show probability.
pub fn outline(marginal: &Marginal, axis: &Axis) -> Vec<Point> {
    let per_decade = |ends: &[f64]| {
        if axis.log {
            (ends[1] - ends[0]) / (ends[1] / ends[0]).log10()
        } else {
            1.0
        }
    };
    let heights = marginal
        .density
        .iter()
        .zip(marginal.edges.windows(2))
        .map(|(of, ends)| of * per_decade(ends));
    steps(&marginal.edges, &heights.collect::<Vec<_>>())
}

pub fn density_label(run: &Run, unknown: usize) -> String {
    match run.estimate(unknown).unit.as_str() {
        _ if run.axis(unknown).log => "probability per decade".into(),
        "" => "probability density".into(),
        "°" => "probability per degree".into(),
        unit => format!("probability per {unit}"),
    }
}

/// Before any constraint cuts it, in the units of [`outline`].
fn prior_density(axis: &Axis, value: f64) -> f64 {
    let per_unit = match axis.gaussian {
        Some(GaussianPrior { mean, sd }) => {
            let [low, high] = [axis.min, axis.max].map(|bound| (bound - mean) / sd);
            // The lower tail is the accurate one.
            let within = if low > 0.0 {
                normal_cdf(-low) - normal_cdf(-high)
            } else {
                normal_cdf(high) - normal_cdf(low)
            };
            (-0.5 * ((value - mean) / sd).powi(2)).exp() / (sd * TAU.sqrt() * within)
        }
        None => axis.slope(axis.unit(value)).recip(),
    };
    per_unit * if axis.log { value * LN_10 } else { 1.0 }
}

pub fn mark_values(run: &Run, unknown: usize, panel: &mut Panel) {
    let estimate = run.estimate(unknown);
    panel.vertical(Pen::BEST, estimate.best);
    estimate
        .truth
        .iter()
        .for_each(|&truth| panel.vertical(Pen::TRUTH, truth));
}

pub fn fill(run: &Run, unknown: usize, outline: &[Point], panel: &mut Panel) {
    panel.draw(Pen::BAND, outline.iter().copied());
    if let Some(spread) = run.estimate(unknown).posterior {
        panel.draw(
            INTERVAL,
            outline
                .iter()
                .map(|&[x, y]| [x.max(spread.q05).min(spread.q95), y]),
        );
    }
    panel.draw(OUTLINE, outline.iter().copied());
}

fn marginal_panel(
    run: &Run,
    View {
        unknown,
        ref marginal,
        beyond,
        ..
    }: View,
) -> Panel {
    let axis = run.axis(unknown);
    let estimate = run.estimate(unknown);
    let marked = marginal
        .edges
        .iter()
        .copied()
        .chain([estimate.best])
        .chain(estimate.truth);
    let [low, high] = extent(marked.map(|value| axis.unit(value))).unwrap_or([0.0, 1.0]);
    let margin = 0.08 * (high - low);
    let [low, high] = if high - low > BROAD {
        [0.0, 1.0]
    } else {
        [low - margin, high + margin]
    };
    let values = (0..=60).map(|step| axis.value(low + (high - low) * f64::from(step) / 60.0));
    let prior: Vec<Point> = values
        .map(|value| [value, prior_density(axis, value)])
        .collect();
    let outline = outline(marginal, axis);
    let span = extent(
        [axis.value(low), axis.value(high)]
            .into_iter()
            .chain(estimate.truth),
    )
    .unwrap_or_default();
    let heights = outline.iter().chain(&prior).map(|point| point[1]);
    let mut panel = Panel::new(
        run.scale(unknown, span, 0.02),
        Scale::from_zero(density_label(run, unknown), heights),
    );
    fill(run, unknown, &outline, &mut panel);
    panel.draw(PRIOR, prior);
    mark_values(run, unknown, &mut panel);
    if beyond > 0.0 {
        panel.titled(format!("{:.2} % of the draws not shown", 100.0 * beyond))
    } else {
        panel
    }
}

fn boltzmann_figure(run: &Run, boltzmann: &Boltzmann) -> Figure {
    const EQUAL: Pen = Pen::line(colours::GREY, 1.3);
    let panel = |unknown: usize| {
        let [weighted, equal] = [&boltzmann.weighted, &boltzmann.unweighted]
            .map(|all| outline(&all[unknown], run.axis(unknown)));
        let heights = weighted.iter().chain(&equal).map(|point| point[1]);
        let mut panel = Panel::new(
            run.bounds(unknown),
            Scale::from_zero(density_label(run, unknown), heights),
        );
        panel.draw(Pen::BAND, weighted.iter().copied());
        panel.draw(OUTLINE, weighted);
        panel.draw(EQUAL, equal);
        mark_values(run, unknown, &mut panel);
        panel
    };
    let panels: Vec<_> = run.shown(MAX_PANELS).into_iter().map(panel).collect();
    let legend = [
        (Pen::BAND, "Boltzmann weights"),
        (EQUAL, "equal weights"),
        (Pen::BEST, "best"),
        (Pen::TRUTH, run.truth_name()),
    ];
    Figure::new(
        "boltzmann",
        "The search's models, weighted and not",
        Tile::Small,
        &panels,
        &legend,
    )
    .caption(format!(
        "Each model counts equally, or by exp(−misfit / {}), between the bounds.{}",
        brief(boltzmann.temperature),
        run.omission(MAX_PANELS)
    ))
}

pub fn figures(run: &Run, posterior: &Posterior) -> Vec<Figure> {
    let panel = |unknown: usize| marginal_panel(run, View::new(run, posterior, unknown));
    let panels: Vec<_> = run.shown(MAX_PANELS).into_iter().map(panel).collect();
    let legend = [
        (Pen::BAND, "posterior"),
        (INTERVAL, "90 % interval"),
        (PRIOR, "prior"),
        (Pen::BEST, "best"),
        (Pen::TRUTH, run.truth_name()),
    ];
    let marginals = Figure::new(
        "marginals",
        "Marginal posteriors",
        Tile::Small,
        &panels,
        &legend,
    )
    .caption(format!(
        "A posterior that follows its prior is one that the data say little about. A narrow one \
         is shown close up, and a broad one between its bounds.{}",
        run.omission(MAX_PANELS)
    ));
    [marginals]
        .into_iter()
        .chain(
            posterior
                .boltzmann
                .iter()
                .map(|of| boltzmann_figure(run, of)),
        )
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_prior_has_unit_area_on_its_axis() {
        for (log, gaussian) in [
            (false, None),
            (true, None),
            (false, Some([1.0, 0.5])),
            (true, Some([3.0, 4.0])),
        ] {
            let axis = Axis {
                min: 2.0,
                max: 9.0,
                log,
                gaussian: gaussian.map(GaussianPrior::from),
                points: None,
            };
            let width = if log { 4.5f64.log10() } else { 7.0 };
            let heights = (0..2000)
                .map(|step| prior_density(&axis, axis.value((f64::from(step) + 0.5) / 2000.0)));
            assert!(
                (heights.sum::<f64>() * width / 2000.0 - 1.0).abs() < 1e-4,
                "{axis:?}"
            );
        }
    }
}
