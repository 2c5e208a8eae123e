//! Magnitude and phase along each line of phones, for arrays that have few such lines.

use super::comparison::Overlay;
use super::view::{
    FitView, LevelUnit, LinePhone, MAGNITUDE_HEADING, MAX_DOTS, MODELLED_DOTS, OBSERVED_DOTS,
    PhoneLine, best_field,
};
use crate::data::Measure;
use crate::digits::misfit;
use crate::report::labels::DEPTH_LABEL;
use crate::report::plot::{
    Curve, Figure, LegendEntry, Panel, PanelSize, Pen, Scale, colours, even_indices,
};

const OBSERVED_LINE: Pen = Pen::line(colours::INK, 1.0);
const SNAPSHOT: Pen = Pen::line(colours::GREY, 0.6).faint(0.4);
const LEGEND: [LegendEntry; 5] = [
    (OBSERVED_DOTS, "observed"),
    (OBSERVED_LINE, "observed"),
    (SNAPSHOT, "single snapshots"),
    (Pen::BEST, "best model"),
    (MODELLED_DOTS, "best model"),
];

/// The most panels in one figure.
const MAX_CURVE_PANELS: usize = 24;
/// More panels of a horizontal array than this stand side by side.
const MAX_WIDE_PANELS: usize = 4;
const MAX_SNAPSHOTS: usize = 30;
/// The most points in all the curves of one figure.
const MAX_POINTS: usize = 40_000;
/// A longer curve is thinned to about this many points when it is drawn.
const MAX_CURVE_POINTS: usize = 3000;
/// An axis of phase reaches this many degrees each way, which leaves a margin beyond ±180.
const PHASE_LIMIT: f64 = 200.0;

/// Returns the curve of `[position, value]` along a line. `value` takes a phone's index.
fn line_curve(pen: Pen, line: &PhoneLine, value: impl Fn(usize) -> f64) -> Curve {
    let point = |phone: &LinePhone| [phone.position, value(phone.index)];
    Curve::new(pen, line.phones.iter().map(point))
}

/// Returns a panel of curves along a line. Depth runs down the page, and range across it.
fn line_panel(fit: &FitView, line: &PhoneLine, values: Scale, curves: Vec<Curve>) -> Panel {
    if fit.is_vertical {
        let depths = Scale::around(DEPTH_LABEL, line.positions()).reversed();
        let mut panel = Panel::new(values, depths);
        for Curve { pen, points } in curves {
            panel.draw(pen, points.into_iter().map(|[depth, value]| [value, depth]));
        }
        panel
    } else {
        let positions = Scale::new(fit.column_label(), line.positions(), false, 0.015);
        let mut panel = Panel::new(positions, values);
        panel.draw_curves(curves);
        panel
    }
}

/// Returns the curves of up to `limit` single snapshots, or none if there is only one.
fn snapshot_curves(fit: &FitView, tone: usize, line: &PhoneLine, limit: usize) -> Vec<Curve> {
    let vectors = &fit.data.tones[tone].vectors;
    if vectors.len() < 2 {
        return Vec::new();
    }

    let observed = &fit.magnitudes[tone].observed;
    let curve = |snapshot: usize| {
        let magnitudes = fit
            .comparison
            .scaled_magnitudes(&vectors[snapshot], observed);
        line_curve(SNAPSHOT, line, |phone| fit.level(tone, magnitudes[phone]))
    };
    let shown = even_indices(vectors.len(), limit);
    shown.into_iter().map(curve).collect()
}

fn magnitude_panel(fit: &FitView, tone: usize, line: &PhoneLine, snapshot_limit: usize) -> Panel {
    // The data's dots lie on top of the model, but their line lies under it.
    let observed = |pen| line_curve(pen, line, |phone| fit.observed_level(tone, phone));
    let modelled = line_curve(Pen::BEST, line, |phone| fit.modelled_level(tone, phone));
    let main_curves = if line.phones.len() <= MAX_DOTS {
        [modelled, observed(OBSERVED_DOTS)]
    } else {
        [observed(OBSERVED_LINE), modelled]
    };
    let mut curves = snapshot_curves(fit, tone, line, snapshot_limit);

    // In decibels, a snapshot's deepest nulls would squeeze the rest.
    let mut levels: Vec<f64> = main_curves.iter().flat_map(Curve::ys).collect();
    if fit.level_unit == LevelUnit::FractionOfPeak {
        levels.extend(curves.iter().flat_map(Curve::ys));
    }
    curves.extend(main_curves);

    let mut title = fit.tone_name(tone) + &line.suffix;
    let tone_misfit = fit.run.results.record.misfit_by_frequency[tone];
    if line.suffix.is_empty() && tone_misfit > 0.0 {
        title += &format!(", misfit {}", misfit(tone_misfit));
    }
    line_panel(fit, line, fit.level_unit.scale(levels), curves).titled(title)
}

/// Brings an angle into the range from −180 to 180 degrees.
fn wrap_degrees(angle: f64) -> f64 {
    (angle + 180.0).rem_euclid(360.0) - 180.0
}

fn phase_panel(fit: &FitView, tone: usize, line: &PhoneLine, phases: &Overlay) -> Panel {
    let Overlay { observed, modelled } = phases;
    let scale = |label| Scale::exact(label, [-PHASE_LIMIT, PHASE_LIMIT]);
    let panel = if fit.is_vertical {
        let curves = vec![
            line_curve(MODELLED_DOTS, line, |phone| modelled[phone]),
            line_curve(OBSERVED_DOTS, line, |phone| observed[phone]),
        ];
        line_panel(fit, line, scale("phase (°)"), curves)
    } else {
        // Along a horizontal array the phase itself turns too fast to be read.
        let difference = |phone: usize| wrap_degrees(observed[phone] - modelled[phone]);
        let curves = vec![
            line_curve(Pen::BEST, line, |_| 0.0),
            line_curve(OBSERVED_DOTS, line, difference),
        ];
        line_panel(fit, line, scale("observed less modelled (°)"), curves)
    };
    panel.titled(fit.tone_name(tone) + &line.suffix)
}

/// Returns as many tones as the limits on panels and on points allow.
fn shown_tones(fit: &FitView) -> Vec<usize> {
    let limit_by_panels = MAX_CURVE_PANELS / fit.line_count();
    let limit_by_points = MAX_POINTS / fit.phone_count().min(MAX_CURVE_POINTS);
    let limit = limit_by_panels.min(limit_by_points).max(1);
    even_indices(fit.data.tones.len(), limit)
}

/// Returns the most snapshots in a panel, if so many tones are shown.
fn snapshot_limit(fit: &FitView, tone_count: usize) -> usize {
    // The vectors of a covariance matrix are not snapshots.
    match fit.data.measure {
        Measure::Covariance | Measure::CovariancePerRange => 0,
        _ => (MAX_POINTS / (fit.phone_count() * tone_count)).min(MAX_SNAPSHOTS),
    }
}

/// Returns the figure of magnitudes and that of phases, which is empty if the misfit ignores phase.
pub fn figures(fit: &FitView) -> Vec<Figure> {
    let tones = shown_tones(fit);
    let snapshot_limit = snapshot_limit(fit, tones.len());
    let mut magnitude_panels = Vec::new();
    let mut phase_panels = Vec::new();
    for &tone in &tones {
        let lines = fit.lines(tone);
        for line in &lines {
            magnitude_panels.push(magnitude_panel(fit, tone, line, snapshot_limit));
        }
        if fit.comparison.uses_phase {
            let field = best_field(fit.run, tone);
            let phases = fit.comparison.phases(&fit.data.tones[tone], field);
            for line in &lines {
                phase_panels.push(phase_panel(fit, tone, line, &phases));
            }
        }
    }

    let size = if fit.is_vertical {
        PanelSize::Tall
    } else if magnitude_panels.len() <= MAX_WIDE_PANELS {
        PanelSize::Wide
    } else {
        PanelSize::Medium
    };
    let scaling = fit.scaling_note();
    let omission = fit.omission_note(tones.len());

    let caption =
        format!("The data are the root mean square over any snapshots. {scaling}{omission}");
    let magnitudes =
        Figure::new("fit", MAGNITUDE_HEADING, size, &magnitude_panels, &LEGEND).caption(caption);

    let heading = "Observed and modelled phase";
    let caption = format!(
        "The data's phase is that of their strongest eigenvector, less the source's own.{omission}"
    );
    let phases = Figure::new("fit-phase", heading, size, &phase_panels, &LEGEND).caption(caption);
    vec![magnitudes, phases]
}
