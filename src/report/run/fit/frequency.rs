//! Curves against frequency: the level at a single phone, and the misfit.

use super::view::{FitView, MAGNITUDE_HEADING, MAX_DOTS, MODELLED_DOTS, OBSERVED_DOTS};
use crate::report::labels::FREQUENCY_LABEL;
use crate::report::plot::{Figure, Panel, PanelSize, Pen, Point, Scale, colours, extent};

/// Misfits that span a greater ratio than this are drawn on a logarithmic axis.
const MAX_LINEAR_RATIO: f64 = 100.0;
/// More frequencies than this need a wide panel.
const MAX_MEDIUM_FREQUENCIES: usize = 24;

/// Returns `[frequency, value(tone)]` in order of frequency.
fn against_frequency(fit: &FitView, value: impl Fn(usize) -> f64) -> Vec<Point> {
    let mut points = Vec::new();
    for (tone, frequency) in fit.frequencies().into_iter().enumerate() {
        points.push([frequency, value(tone)]);
    }
    points.sort_by(|a, b| a[0].total_cmp(&b[0]));
    points
}

fn frequency_scale(fit: &FitView) -> Scale {
    Scale::around(FREQUENCY_LABEL, fit.frequencies())
}

/// Returns the figure of the observed and modelled level, for data of only one phone.
pub fn single_phone_figure(fit: &FitView) -> Figure {
    let observed = against_frequency(fit, |tone| fit.observed_level(tone, 0));
    let modelled = against_frequency(fit, |tone| fit.modelled_level(tone, 0));
    let levels = observed.iter().chain(&modelled).map(|&[_, level]| level);

    let mut panel = Panel::new(frequency_scale(fit), fit.level_unit.scale(levels));
    panel.draw(Pen::BEST, modelled.iter().copied());
    panel.draw(MODELLED_DOTS, modelled);
    panel.draw(OBSERVED_DOTS, observed);

    let legend = [(OBSERVED_DOTS, "observed"), (MODELLED_DOTS, "best model")];
    Figure::new("fit", MAGNITUDE_HEADING, PanelSize::Wide, &[panel], &legend)
        .caption(fit.scaling_note())
}

/// Returns the figure of the best model's misfit at each frequency.
pub fn misfit_figure(fit: &FitView) -> Figure {
    let misfits = &fit.run.results.record.misfit_by_frequency;
    let points = against_frequency(fit, |tone| misfits[tone]);
    let values = || points.iter().map(|&[_, misfit]| misfit);
    let is_broad = extent(values())
        .is_some_and(|[least, greatest]| least > 0.0 && greatest > MAX_LINEAR_RATIO * least);
    let y = if is_broad {
        Scale::logarithmic(fit.run.misfit_label(), values())
    } else {
        Scale::from_zero(fit.run.misfit_label(), values())
    };

    let mut panel = Panel::new(frequency_scale(fit), y);
    panel.draw(Pen::MEDIAN, points.iter().copied());
    if points.len() <= MAX_DOTS {
        panel.draw(Pen::dots(colours::BLUE, 5.0), points.iter().copied());
    }

    let size = if points.len() > MAX_MEDIUM_FREQUENCIES {
        PanelSize::Wide
    } else {
        PanelSize::Medium
    };
    let heading = "Misfit at each frequency";
    Figure::new("fit-frequency", heading, size, &[panel], &[])
        .caption("Of the best model. A frequency that has no weight is drawn at zero.")
}
