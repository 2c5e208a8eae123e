//! The figures of the posterior of each unknown alone.

use std::f64::consts::{LN_10, TAU};

use super::density::{MarginalView, OUTLINE, density_label, density_outline, draw_density};
use super::view::RunView;
use crate::digits::brief;
use crate::numerics::stats::normal_cdf;
use crate::objective::{Axis, GaussianPrior};
use crate::posterior::{Boltzmann, Posterior};
use crate::report::page::MAX_PANELS;
use crate::report::plot::{Figure, Panel, PanelSize, Pen, Point, Scale, colours, extent};

const PRIOR: Pen = Pen::line(colours::GREEN, 1.5).dashed("2 2");
const EQUAL_WEIGHTS: Pen = Pen::line(colours::GREY, 1.3);
/// A marginal that covers more than this fraction of its bounds is shown between them.
const BROAD_FRACTION: f64 = 0.5;
/// The margin on each side of a narrower marginal, as a fraction of its width.
const CLOSE_UP_MARGIN: f64 = 0.08;
/// The number of straight pieces in the curve of a prior.
const PRIOR_SEGMENTS: u32 = 60;

/// Returns the density of a normal distribution that is truncated to the axis's bounds.
fn truncated_normal_density(axis: &Axis, prior: GaussianPrior, value: f64) -> f64 {
    let GaussianPrior { mean, sd } = prior;
    let low = (axis.min - mean) / sd;
    let high = (axis.max - mean) / sd;
    // The lower tail is the accurate one.
    let mass = if low > 0.0 {
        normal_cdf(-low) - normal_cdf(-high)
    } else {
        normal_cdf(high) - normal_cdf(low)
    };
    (-0.5 * ((value - mean) / sd).powi(2)).exp() / (sd * TAU.sqrt() * mass)
}

/// Returns the prior's density before any constraint cuts it, in the units of [`density_outline`].
fn prior_density(axis: &Axis, value: f64) -> f64 {
    let density = match axis.gaussian {
        Some(prior) => truncated_normal_density(axis, prior, value),
        None => axis.slope(axis.unit(value)).recip(),
    };
    if axis.log {
        density * (value * LN_10)
    } else {
        density
    }
}

/// Returns the part of the bounds that a marginal's panel shows, as fractions of them.
fn shown_interval(run: &RunView, view: &MarginalView) -> [f64; 2] {
    let axis = run.axis(view.unknown);
    let estimate = run.estimate(view.unknown);
    let edges = view.marginal.edges.iter().copied();
    let values = edges.chain([estimate.best]).chain(estimate.truth);
    let [low, high] = extent(values.map(|value| axis.unit(value))).unwrap_or([0.0, 1.0]);
    if high - low > BROAD_FRACTION {
        return [0.0, 1.0];
    }

    let margin = CLOSE_UP_MARGIN * (high - low);
    [low - margin, high + margin]
}

fn marginal_panel(run: &RunView, view: &MarginalView) -> Panel {
    let unknown = view.unknown;
    let axis = run.axis(unknown);
    let [low, high] = shown_interval(run, view);
    let outline = density_outline(&view.marginal, axis);
    let prior_point = |step: u32| {
        let value = axis.value(low + (high - low) * f64::from(step) / f64::from(PRIOR_SEGMENTS));
        [value, prior_density(axis, value)]
    };
    let prior: Vec<Point> = (0..=PRIOR_SEGMENTS).map(prior_point).collect();

    // The truth may lie beyond the bounds.
    let ends = [axis.value(low), axis.value(high)];
    let x = run.scale_around(unknown, ends.into_iter().chain(run.estimate(unknown).truth));
    let heights = outline.iter().chain(&prior).map(|&[_, height]| height);
    let y = Scale::from_zero(density_label(run, unknown), heights);

    let mut panel = Panel::new(x, y);
    draw_density(&mut panel, run, unknown, &outline);
    panel.draw(PRIOR, prior);
    run.mark_best_and_truth(&mut panel, unknown);
    if view.omitted_fraction > 0.0 {
        let percentage = 100.0 * view.omitted_fraction;
        panel = panel.titled(format!("{percentage:.2} % of the draws not shown"));
    }
    panel
}

fn marginals_figure(run: &RunView, posterior: &Posterior) -> Figure {
    let panel = |unknown: usize| marginal_panel(run, &MarginalView::new(run, posterior, unknown));
    let unknowns = run.best_constrained(MAX_PANELS);
    let panels: Vec<Panel> = unknowns.into_iter().map(panel).collect();

    let heading = "Marginal posteriors";
    let legend = [
        (Pen::BAND, "posterior"),
        (Pen::INNER_BAND, "90 % interval"),
        (PRIOR, "prior"),
        (Pen::BEST, "best"),
        (Pen::TRUTH, run.truth_name()),
    ];
    let caption = format!(
        "A posterior that follows its prior is one that the data say little about. A narrow one \
         is shown close up, and a broad one between its bounds.{}",
        run.omission_note(MAX_PANELS)
    );
    Figure::new("marginals", heading, PanelSize::Small, &panels, &legend).caption(caption)
}

fn boltzmann_panel(run: &RunView, boltzmann: &Boltzmann, unknown: usize) -> Panel {
    let axis = run.axis(unknown);
    let weighted = density_outline(&boltzmann.weighted[unknown], axis);
    let unweighted = density_outline(&boltzmann.unweighted[unknown], axis);
    let heights = weighted.iter().chain(&unweighted).map(|&[_, y]| y);
    let y = Scale::from_zero(density_label(run, unknown), heights);

    let mut panel = Panel::new(run.bounds_scale(unknown), y);
    panel.draw(Pen::BAND, weighted.iter().copied());
    panel.draw(OUTLINE, weighted);
    panel.draw(EQUAL_WEIGHTS, unweighted);
    run.mark_best_and_truth(&mut panel, unknown);
    panel
}

/// Returns the figure of the search's models, with Boltzmann weights and with equal ones.
fn boltzmann_figure(run: &RunView, boltzmann: &Boltzmann) -> Figure {
    let panel = |unknown: usize| boltzmann_panel(run, boltzmann, unknown);
    let unknowns = run.best_constrained(MAX_PANELS);
    let panels: Vec<Panel> = unknowns.into_iter().map(panel).collect();

    let heading = "The search's models, weighted and not";
    let legend = [
        (Pen::BAND, "Boltzmann weights"),
        (EQUAL_WEIGHTS, "equal weights"),
        (Pen::BEST, "best"),
        (Pen::TRUTH, run.truth_name()),
    ];
    let caption = format!(
        "Each model counts equally, or by exp(−misfit / {}), between the bounds.{}",
        brief(boltzmann.temperature),
        run.omission_note(MAX_PANELS)
    );
    Figure::new("boltzmann", heading, PanelSize::Small, &panels, &legend).caption(caption)
}

/// Returns the figure of the marginals, and that of the Boltzmann weights if the method has them.
pub fn figures(run: &RunView, posterior: &Posterior) -> Vec<Figure> {
    let mut figures = vec![marginals_figure(run, posterior)];
    if let Some(boltzmann) = &posterior.boltzmann {
        figures.push(boltzmann_figure(run, boltzmann));
    }
    figures
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Integrates a prior between 2 and 9 by the midpoint rule, along its axis as that is drawn.
    fn prior_area(log: bool, gaussian: Option<GaussianPrior>) -> f64 {
        const STEPS: u32 = 2000;
        let axis = Axis {
            min: 2.0,
            max: 9.0,
            log,
            gaussian,
            points: None,
        };
        let width = if log { 4.5f64.log10() } else { 7.0 };
        let midpoints = (0..STEPS).map(|step| (f64::from(step) + 0.5) / f64::from(STEPS));
        let heights = midpoints.map(|midpoint| prior_density(&axis, axis.value(midpoint)));
        heights.sum::<f64>() * width / f64::from(STEPS)
    }

    #[test]
    fn every_prior_has_unit_area_on_its_axis() {
        let assert_unit = |area: f64, tolerance: f64| {
            assert!((area - 1.0).abs() < tolerance, "{area}");
        };
        let far_tail = GaussianPrior { mean: 1.0, sd: 0.5 };
        let broad = GaussianPrior { mean: 3.0, sd: 4.0 };

        // The rule is exact for a flat prior, and of second order for the others.
        assert_unit(prior_area(false, None), 3e-13);
        assert_unit(prior_area(true, None), 3e-13);
        assert_unit(prior_area(false, Some(far_tail)), 2e-5);
        assert_unit(prior_area(true, Some(broad)), 1e-7);
    }
}
