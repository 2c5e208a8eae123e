//! The report of one inversion.

use std::path::Path;

use super::page::{Cell, Page, Tone};
use super::plot::{Canvas, Frame, Pen, Scale, colours};
use super::{
    counted, fit, geometry, joint, marginals, misfit_label, profiles, search, singular, with_unit,
};
use crate::config::Case;
use crate::digits::{brief, misfit, rounded};
use crate::error::Result;
use crate::objective::Axis;
use crate::store::{Estimate, Results, Summary};

const MAX_ROWS: usize = 256;
const LONGEST_CONFIG: usize = 200_000;

/// A finished run, as its figures need it.
pub struct Run<'a> {
    pub case: &'a Case,
    pub results: &'a Results,
    pub summary: &'a Summary,
    /// The unknowns, the best constrained first.
    ranked: Vec<usize>,
}

impl<'a> Run<'a> {
    pub fn new(case: &'a Case, results: &'a Results) -> Self {
        let summary = &results.record.summary;
        let axes = &case.model.axes;
        let looseness = |unknown: usize| match (
            summary.estimates[unknown].posterior,
            &results.record.singular,
        ) {
            (Some(spread), _) => axes[unknown].unit(spread.q95) - axes[unknown].unit(spread.q05),
            (None, Some(singular)) => {
                let parts = singular.vectors.iter().skip(unknown).step_by(axes.len());
                -parts
                    .zip(&singular.values)
                    .map(|(part, value)| (part * value).powi(2))
                    .sum::<f64>()
            }
            (None, None) => 0.0,
        };
        let looseness: Vec<f64> = (0..axes.len()).map(looseness).collect();
        let mut ranked: Vec<usize> = (0..axes.len()).collect();
        ranked.sort_by(|&a, &b| looseness[a].total_cmp(&looseness[b]));
        Self {
            case,
            results,
            summary,
            ranked,
        }
    }

    /// The `most` best constrained unknowns, in the config's order.
    pub fn shown(&self, most: usize) -> Vec<usize> {
        let mut shown = self.ranked[..most.min(self.ranked.len())].to_vec();
        shown.sort_unstable();
        shown
    }

    /// The end of a caption, if `shown` leaves some out.
    pub fn omission(&self, most: usize) -> String {
        let all = self.ranked.len();
        if all > most {
            format!(" These are the {most} best constrained of the {all} unknowns.")
        } else {
            String::new()
        }
    }

    pub fn name(&self, unknown: usize) -> &str {
        let unknown = &self.case.model.unknowns[unknown];
        unknown.label.as_deref().unwrap_or(&unknown.name)
    }

    pub fn axis(&self, unknown: usize) -> &Axis {
        &self.case.model.axes[unknown]
    }

    pub fn estimate(&self, unknown: usize) -> &Estimate {
        &self.summary.estimates[unknown]
    }

    pub fn scale(&self, unknown: usize, span: [f64; 2], margin: f64) -> Scale {
        Scale::new(
            with_unit(self.name(unknown), &self.estimate(unknown).unit),
            span,
            self.axis(unknown).log,
            margin,
        )
    }

    /// An unknown's whole search interval.
    pub fn bounds(&self, unknown: usize) -> Scale {
        self.scale(
            unknown,
            [self.axis(unknown).min, self.axis(unknown).max],
            0.02,
        )
    }

    pub fn best_values(&self) -> Vec<f64> {
        self.summary
            .estimates
            .iter()
            .map(|estimate| estimate.best)
            .collect()
    }

    /// With measured data, a `value` is only what the config says.
    pub fn truth_name(&self) -> &'static str {
        if self.case.truth.is_some() {
            "true"
        } else {
            "nominal"
        }
    }
}

/// The bounds as a bar, with the 90 % interval and the best value on it.
fn place_in_bounds(estimate: &Estimate, axis: &Axis) -> Canvas {
    let mut canvas = Canvas::new(84.0, 14.0);
    let at = |value: f64| 2.0 + 80.0 * axis.unit(value).clamp(0.0, 1.0);
    let bar = |low: f64, high: f64| Frame {
        left: at(low),
        top: 3.0,
        width: at(high) - at(low),
        height: 8.0,
    };
    canvas.outline(Pen::area("#e3e7ec"), bar(axis.min, axis.max));
    estimate
        .posterior
        .iter()
        .for_each(|spread| canvas.outline(Pen::area(colours::SKY), bar(spread.q05, spread.q95)));
    canvas.path(
        Pen::BEST,
        &[[at(estimate.best), 0.0], [at(estimate.best), 14.0]],
    );
    canvas
}

fn estimate_cells(name: String, estimate: &Estimate) -> Vec<Cell> {
    let spread = estimate.posterior;
    let shown = |value: Option<f64>| {
        value
            .map(|value| rounded(value, spread.map(|of| of.sd)))
            .unwrap_or_default()
    };
    let interval =
        spread.map(|spread| format!("{} to {}", shown(Some(spread.q05)), shown(Some(spread.q95))));
    let cells = [
        with_unit(&name, &estimate.unit),
        shown(Some(estimate.best)),
        shown(spread.map(|spread| spread.mean)),
        shown(spread.map(|spread| spread.sd)),
        interval.unwrap_or_default(),
        shown(estimate.truth),
    ];
    cells.map(Cell::from).into()
}

fn answer(run: &Run, page: &mut Page) {
    let summary = run.summary;
    match &summary.posterior {
        Some(verdict) => {
            let (tone, state) = if verdict.converged {
                (Tone::Good, "converged")
            } else {
                (Tone::Bad, "NOT converged")
            };
            page.notice(
                tone,
                &format!("Posterior ({}) {state}:", verdict.method),
                &format!("{}.", verdict.reason),
            );
        }
        None => page.notice(
            Tone::Plain,
            "No posterior:",
            "these values have no error bars; the command \"seabed posterior\" adds them.",
        ),
    }
    let headings = [
        "unknown",
        "best",
        "mean",
        "sd",
        "90 % interval",
        run.truth_name(),
        "bounds",
        "within the bounds",
    ];
    let row = |(index, estimate): (usize, &Estimate)| {
        let label = run.case.model.unknowns[index].label.as_ref();
        let name = label.map_or_else(
            || estimate.name.clone(),
            |label| format!("{label}: {}", estimate.name),
        );
        let axis = run.axis(index);
        let mut cells = estimate_cells(name, estimate);
        cells.push(format!("{} to {}", brief(axis.min), brief(axis.max)).into());
        cells.push(Cell::Picture(place_in_bounds(estimate, axis)));
        cells
    };
    page.table(&headings, summary.estimates.iter().enumerate().map(row));
    if !summary.sums.is_empty() {
        page.folded("Quantities with their shape functions added", |page| {
            let rows = summary
                .sums
                .iter()
                .take(MAX_ROWS)
                .map(|sum| estimate_cells(sum.name.clone(), sum));
            page.table(&[&["quantity"], &headings[1..6]].concat(), rows);
            if summary.sums.len() > MAX_ROWS {
                page.remark("summary.json has the rest.");
            }
        });
    }
    page.warnings(&summary.warnings);
}

fn details(run: &Run, page: &mut Page) {
    let summary = run.summary;
    page.folded("Islands", |page| {
        let rows = summary
            .islands
            .iter()
            .zip(1..=MAX_ROWS)
            .map(|(island, number)| {
                let least = island.misfit.map(misfit).unwrap_or_default();
                let models = island.evaluations.to_string();
                [
                    format!("island {number}"),
                    island.method.clone(),
                    models,
                    least,
                    island.stop_reason.clone(),
                ]
                .map(Cell::from)
                .into()
            });
        page.table(
            &["island", "method", "models", "least misfit", "stop reason"],
            rows,
        );
    });
    if let Some(verdict) = &summary.posterior {
        page.folded("Mixing of the posterior's chains", |page| {
            let rows =
                summary
                    .estimates
                    .iter()
                    .zip(&verdict.mixing)
                    .map(|(estimate, [r_hat, size])| {
                        [
                            estimate.name.clone(),
                            format!("{r_hat:.3}"),
                            format!("{size:.0}"),
                        ]
                        .map(Cell::from)
                        .into()
                    });
            page.table(&["unknown", "R-hat", "effective draws"], rows);
        });
    }
    let config = &run.results.record.config;
    page.folded(
        "The config, with every --set written into it",
        |page| match config.len() {
            ..LONGEST_CONFIG => page.listing(config),
            _ => page.remark("It is too long to show; results.h5 holds it."),
        },
    );
}

pub fn write_run(folder: &Path, case: &Case, results: &Results) -> Result<()> {
    let run = Run::new(case, results);
    let summary = run.summary;
    let spent = run.summary.evaluations;
    let sampled = summary.posterior.as_ref().map(|verdict| {
        format!(
            " The posterior took {} and kept {}.",
            counted(spent.posterior, "model"),
            counted(verdict.draws, "draw")
        )
    });
    let lead = format!(
        "Best {} {} after a search of {} on {} (stop reason: {}; seed {}).{}",
        misfit_label(&summary.misfit_kind),
        misfit(summary.best.misfit),
        counted(spent.search, "model"),
        counted(summary.islands.len(), "island"),
        summary.stop_reason,
        summary.seed,
        sampled.unwrap_or_default()
    );
    let mut page = Page::new(&case.title, &lead);
    answer(&run, &mut page);
    page.section("Posterior");
    if let Some(posterior) = &results.posterior {
        page.figures(marginals::figures(&run, posterior));
        page.figures(joint::figures(&run, posterior));
    }
    page.section("Environment");
    page.figures(profiles::figures(&run));
    page.figures(geometry::figure(&run));
    page.section("Fit to the data");
    page.figures(fit::figures(&run)?);
    page.section("Search");
    page.figures(search::figures(&run));
    page.section("Sensitivity");
    page.figures(singular::figures(&run));
    page.section("Details");
    details(&run, &mut page);
    page.write(folder)
}
