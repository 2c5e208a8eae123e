//! The tables of a run's report.

use super::view::RunView;
use crate::digits::{brief, misfit, rounded};
use crate::objective::Axis;
use crate::report::labels::with_unit;
use crate::report::page::{Page, TableCell, text_row};
use crate::report::plot::{Canvas, Frame, Pen, colours};
use crate::store::{ChainDiagnostics, Estimate, Summary};

/// The most rows in a table of sums or of islands.
const MAX_ROWS: usize = 256;

/// Draws the bounds as a bar, with the 90 % interval and the best value on it.
fn bounds_bar(estimate: &Estimate, axis: &Axis) -> Canvas {
    const LENGTH: f64 = 80.0;
    const MARGIN: f64 = 2.0;
    const HEIGHT: f64 = 14.0;
    const BOUNDS: Pen = Pen::area("#e3e7ec");
    const INTERVAL: Pen = Pen::area(colours::SKY);

    let x = |value: f64| MARGIN + LENGTH * axis.unit(value).clamp(0.0, 1.0);
    let bar = |low: f64, high: f64| Frame {
        left: x(low),
        top: 3.0,
        width: x(high) - x(low),
        height: 8.0,
    };

    let mut canvas = Canvas::new(LENGTH + 2.0 * MARGIN, HEIGHT);
    canvas.rectangle(BOUNDS, bar(axis.min, axis.max));
    if let Some(spread) = estimate.posterior {
        canvas.rectangle(INTERVAL, bar(spread.q05, spread.q95));
    }
    let best = x(estimate.best);
    canvas.path(Pen::BEST, &[[best, 0.0], [best, HEIGHT]]);
    canvas
}

/// Returns the headings of [`estimate_row`].
fn estimate_headings(first: &'static str, run: &RunView) -> Vec<&'static str> {
    let truth = run.truth_name();
    vec![first, "best", "mean", "sd", "90 % interval", truth]
}

/// Returns an estimate's numbers, to as many digits as its standard deviation warrants.
fn estimate_row(name: &str, estimate: &Estimate) -> Vec<TableCell> {
    let spread = estimate.posterior;
    let number = |value: f64| rounded(value, spread.map(|spread| spread.sd));
    let mean = spread.map(|spread| number(spread.mean));
    let sd = spread.map(|spread| number(spread.sd));
    let interval = spread.map(|spread| format!("{} to {}", number(spread.q05), number(spread.q95)));
    text_row([
        with_unit(name, &estimate.unit),
        number(estimate.best),
        mean.unwrap_or_default(),
        sd.unwrap_or_default(),
        interval.unwrap_or_default(),
        estimate.truth.map(number).unwrap_or_default(),
    ])
}

/// Adds the table of the unknowns.
pub fn add_estimates(page: &mut Page, run: &RunView) {
    let mut headings = estimate_headings("unknown", run);
    headings.extend(["bounds", "within the bounds"]);

    let mut rows = Vec::new();
    for (unknown, estimate) in run.summary.estimates.iter().enumerate() {
        let name = match &run.case.parameterisation.unknowns[unknown].label {
            Some(label) => format!("{label}: {}", estimate.name),
            None => estimate.name.clone(),
        };
        let axis = run.axis(unknown);
        let mut row = estimate_row(&name, estimate);
        row.push(format!("{} to {}", brief(axis.min), brief(axis.max)).into());
        row.push(TableCell::Picture(bounds_bar(estimate, axis)));
        rows.push(row);
    }
    page.table(&headings, rows);
}

/// Adds the table of the quantities that shape functions add to, if there are any.
pub fn add_sums(page: &mut Page, run: &RunView) {
    let sums = &run.summary.sums;
    if sums.is_empty() {
        return;
    }

    page.collapsed("Quantities with their shape functions added", |page| {
        let shown = sums.iter().take(MAX_ROWS);
        let rows = shown.map(|sum| estimate_row(&sum.name, sum));
        page.table(&estimate_headings("quantity", run), rows);
        if sums.len() > MAX_ROWS {
            page.remark("summary.json has the rest.");
        }
    });
}

/// Adds the table of what each island of the search did.
pub fn add_islands(page: &mut Page, summary: &Summary) {
    let mut rows = Vec::new();
    for (island, number) in summary.islands.iter().zip(1..=MAX_ROWS) {
        rows.push(text_row([
            format!("island {number}"),
            island.method.clone(),
            island.evaluations.to_string(),
            island.misfit.map(misfit).unwrap_or_default(),
            island.stop_reason.to_string(),
        ]));
    }

    let headings = ["island", "method", "models", "least misfit", "stop reason"];
    page.collapsed("Islands", |page| page.table(&headings, rows));
}

/// Adds the table of each unknown's R-hat and effective sample size, if there is a posterior.
pub fn add_mixing(page: &mut Page, summary: &Summary) {
    let Some(verdict) = &summary.posterior else {
        return;
    };

    let mut rows = Vec::new();
    for (estimate, ChainDiagnostics { r_hat, ess }) in summary.estimates.iter().zip(&verdict.mixing)
    {
        rows.push(text_row([
            estimate.name.clone(),
            format!("{r_hat:.3}"),
            format!("{ess:.0}"),
        ]));
    }
    page.collapsed("Mixing of the posterior's chains", |page| {
        page.table(&["unknown", "R-hat", "effective draws"], rows);
    });
}
