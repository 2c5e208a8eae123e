//! The report of an ensemble.

use std::path::Path;

use super::members::Examples;
use super::page::{Cell, Page};
use super::plot::{Figure, GAP, Panel, Pen, Point, Scale, Tile, colours, evenly, extent, steps};
use super::search::MIN_MISFIT;
use super::{MAX_PANELS, counted, with_unit};
use crate::digits::{misfit, rounded};
use crate::error::Result;
use crate::numerics::stats::mean;
use crate::store::Estimate;
use crate::store::ensemble::{Ensemble, MEMBERS, Member, Outcome};

const MAX_ROWS: usize = 300;
/// In all the panels of one figure.
const MAX_POINTS: usize = 20_000;
const INTERVAL: Pen = Pen::line(colours::SKY, 2.0);
const BEST: Pen = Pen::dots(colours::RED, 5.0);
const TRUE_DOTS: Pen = Pen::dots(colours::INK, 3.5);

/// One unknown in the members that have it.
struct Series<'a> {
    name: &'a str,
    label: String,
    /// Each with the member's position, in that order.
    estimates: Vec<(f64, &'a Estimate)>,
}

impl Series<'_> {
    fn values(&self) -> impl Iterator<Item = f64> {
        self.estimates.iter().flat_map(|(_, of)| {
            [of.best]
                .into_iter()
                .chain(of.truth)
                .chain(of.posterior.into_iter().flat_map(|of| [of.q05, of.q95]))
        })
    }

    fn truths(&self) -> Option<[f64; 2]> {
        extent(
            self.estimates
                .iter()
                .filter_map(|(_, estimate)| estimate.truth),
        )
    }

    /// The truth, if every member that has one has the same.
    fn one_truth(&self) -> Option<f64> {
        self.truths()
            .filter(|[least, greatest]| least == greatest)
            .map(|[truth, _]| truth)
    }

    /// Best values with their intervals, each at the `x` of its position and estimate.
    fn draw(&self, panel: &mut Panel, most: usize, x: impl Fn(f64, &Estimate) -> f64) {
        let shown: Vec<_> = evenly(self.estimates.len(), most)
            .into_iter()
            .map(|at| self.estimates[at])
            .collect();
        let bar = |&(at, of): &(f64, &Estimate)| {
            of.posterior
                .map(|spread| [[x(at, of), spread.q05], [x(at, of), spread.q95], GAP])
        };
        panel.draw(INTERVAL, shown.iter().filter_map(bar).flatten());
        panel.draw(BEST, shown.iter().map(|&(at, of)| [x(at, of), of.best]));
    }
}

struct Report<'a> {
    ensemble: &'a Ensemble,
    /// In order of position.
    finished: Vec<(&'a Member, &'a Outcome)>,
    series: Vec<Series<'a>>,
    truth_name: &'static str,
}

impl<'a> Report<'a> {
    fn new(ensemble: &'a Ensemble, examples: &Examples) -> Self {
        let mut finished: Vec<_> = ensemble
            .members
            .iter()
            .filter_map(|of| Some((of, of.outcome.as_ref()?)))
            .collect();
        finished.sort_by(|a, b| a.0.position.total_cmp(&b.0.position));
        let series = ensemble
            .parameters
            .iter()
            .take(MAX_PANELS)
            .map(|(name, statistics)| {
                let find = |(member, outcome): &(&Member, &'a Outcome)| {
                    Some((
                        member.position,
                        outcome
                            .estimates
                            .iter()
                            .find(|estimate| estimate.name == *name)?,
                    ))
                };
                let label = with_unit(examples.label(name), &statistics.unit);
                Series {
                    name,
                    label,
                    estimates: finished.iter().filter_map(find).collect(),
                }
            });
        let series = series
            .filter(|series| !series.estimates.is_empty())
            .collect();
        Self {
            ensemble,
            series,
            finished,
            truth_name: examples.truth_name(),
        }
    }

    fn positions(&self) -> Scale {
        let positions = || self.finished.iter().map(|(member, _)| member.position);
        let scale = Scale::around(&self.ensemble.position_name, positions());
        if positions().all(|position| position.fract() == 0.0) {
            scale.whole()
        } else {
            scale
        }
    }

    fn figure(&self, name: &str, heading: &str, panels: &[Panel], caption: &str) -> Figure {
        let legend = [
            (BEST, "best"),
            (INTERVAL, "90 % interval"),
            (Pen::BAND, "best values"),
            (Pen::TRUTH, self.truth_name),
            (TRUE_DOTS, self.truth_name),
        ];
        let all = self.ensemble.parameters.len();
        let omission = if all > MAX_PANELS {
            format!(" These are the first {MAX_PANELS} of {all} unknowns.")
        } else {
            String::new()
        };
        Figure::new(name, heading, Tile::Small, panels, &legend)
            .caption(format!("{caption}{omission}"))
    }

    fn most_members(&self) -> usize {
        MAX_POINTS / self.series.len().max(10)
    }

    fn track(&self) -> Figure {
        let panel = |series: &Series| {
            let mut panel = Panel::new(
                self.positions(),
                Scale::around(&series.label, series.values()),
            );
            series.draw(&mut panel, self.most_members(), |position, _| position);
            match series.one_truth() {
                Some(truth) => panel.horizontal(Pen::TRUTH, truth),
                None => panel.draw(
                    TRUE_DOTS,
                    series
                        .estimates
                        .iter()
                        .filter_map(|(at, of)| Some([*at, of.truth?])),
                ),
            }
            panel
        };
        let caption = match self.most_members() {
            most if most < self.finished.len() => {
                format!("The estimates of {most} members, evenly chosen.")
            }
            _ => "Each member's estimate.".into(),
        };
        self.figure(
            "members",
            "Each unknown across the members",
            &self.series.iter().map(panel).collect::<Vec<_>>(),
            &caption,
        )
    }

    fn histograms(&self) -> Figure {
        let panel = |series: &Series| {
            let best: Vec<f64> = series
                .estimates
                .iter()
                .map(|(_, estimate)| estimate.best)
                .collect();
            let x = Scale::around(
                &series.label,
                best.iter().copied().chain(series.one_truth()),
            );
            let (edges, counts) = x.histogram(
                &best,
                ((2.0 * (best.len() as f64).sqrt()) as usize).clamp(7, 40),
            );
            let mut panel = Panel::new(
                x,
                Scale::from_zero("members", counts.iter().copied()).whole(),
            );
            [Pen::BAND, Pen::MEDIAN]
                .into_iter()
                .for_each(|pen| panel.draw(pen, steps(&edges, &counts)));
            series
                .one_truth()
                .iter()
                .for_each(|&truth| panel.vertical(Pen::TRUTH, truth));
            panel
        };
        let panels: Vec<_> = self
            .series
            .iter()
            .filter(|series| series.estimates.len() >= 5)
            .map(panel)
            .collect();
        self.figure(
            "histograms",
            "Histograms of the best values",
            &panels,
            "How the members' best values scatter.",
        )
    }

    fn recovery(&self) -> Figure {
        let panel = |series: &Series| {
            let truths = series.truths().filter(|_| series.one_truth().is_none())?;
            let y = Scale::around(&series.label, series.values());
            let mut panel = Panel::new(
                Scale::around(format!("{} {}", self.truth_name, series.label), truths),
                y,
            );
            panel.draw(Pen::TRUTH, panel.x.ends().map(|end| [end, end]));
            series.draw(&mut panel, self.most_members(), |_, estimate| {
                estimate.truth.unwrap_or(f64::NAN)
            });
            Some(panel)
        };
        let panels: Vec<_> = self.series.iter().filter_map(panel).collect();
        self.figure(
            "recovery",
            "Estimates against the truth",
            &panels,
            "Nine intervals in ten should cross the diagonal.",
        )
    }

    fn errors(&self, examples: &Examples) -> Option<Figure> {
        const MEMBER: Pen = Pen::dots(colours::BLUE, 5.0).faint(0.6);
        let percentages = |series: &Series| -> Vec<f64> {
            let errors = series
                .estimates
                .iter()
                .filter_map(|(_, of)| Some(100.0 * (of.best / of.truth? - 1.0).abs()));
            errors.filter(|error| error.is_finite()).collect()
        };
        let rows = self
            .series
            .iter()
            .map(|series| (examples.label(series.name), percentages(series)));
        let rows: Vec<_> = rows.filter(|(_, errors)| !errors.is_empty()).collect();
        let [_, greatest] = extent(rows.iter().flat_map(|(_, errors)| errors.iter().copied()))?;
        let names = Scale::names(rows.iter().map(|row| row.0)).reversed();
        let size = [
            names.name_width()? + 300.0,
            (22.0 * rows.len() as f64 + 56.0).max(120.0),
        ];
        let mut panel = Panel::new(
            Scale::new("relative error (%)", [0.0, greatest], false, 0.03),
            names,
        );
        for ((_, errors), row) in rows.iter().zip(0..) {
            panel.draw(MEMBER, errors.iter().map(|&error| [error, f64::from(row)]));
            panel.draw(Pen::BEST_POINT, [[mean(errors), f64::from(row)]]);
        }
        let legend = [(MEMBER, "one member"), (Pen::BEST_POINT, "mean")];
        let caption = format!(
            "The distance of each best value from the {} one, as a share of that.",
            self.truth_name
        );
        Some(
            Figure::whole("errors", "Relative errors", panel.render(size), &legend)
                .caption(caption),
        )
    }

    fn curve_panel(
        &self,
        scale: fn(&str, Vec<f64>) -> Scale,
        label: &str,
        value: fn(&Outcome) -> f64,
    ) -> Panel {
        let points: Vec<Point> = self
            .finished
            .iter()
            .map(|(member, outcome)| [member.position, value(outcome)])
            .collect();
        let mut panel = Panel::new(
            self.positions(),
            scale(label, points.iter().map(|point| point[1]).collect()),
        );
        let is_ordered = !matches!(self.ensemble.position_name.as_str(), "member" | "case");
        panel.draw(Pen::MEDIAN, points.iter().copied().filter(|_| is_ordered));
        panel.draw(Pen::dots(colours::BLUE, 6.0), points);
        self.ensemble
            .preferred
            .iter()
            .for_each(|preferred| panel.vertical(Pen::BEST, preferred.layers as f64));
        panel
    }

    fn misfit(&self) -> Figure {
        let logarithmic = |label: &str, values: Vec<f64>| Scale::logarithmic(label, values);
        let misfit = self.curve_panel(logarithmic, "least misfit", |outcome| {
            outcome.misfit.max(MIN_MISFIT)
        });
        if self.ensemble.over != "layers" {
            return Figure::new(
                "misfit",
                "Misfit of each member",
                Tile::Wide,
                &[misfit],
                &[],
            )
            .caption(
                "A member far above the rest has missed the minimum, or has data that the model \
                 does not suit.",
            );
        }
        let from_zero = |label: &str, values: Vec<f64>| Scale::from_zero(label, values);
        let panels = [
            misfit,
            self.curve_panel(from_zero, "speed variation (m/s)", |outcome| {
                outcome.speed_variation
            }),
            self.curve_panel(from_zero, "density variation (g/cm³)", |outcome| {
                outcome.density_variation
            }),
            self.curve_panel(
                |label, values| Scale::around(label, values),
                "BIC",
                |outcome| outcome.bic,
            ),
        ];
        let legend = [(Pen::BEST, "least BIC")];
        Figure::new(
            "layers",
            "Misfit and structure against the number of layers",
            Tile::Small,
            &panels,
            &legend,
        )
        .caption(
            "Variation is the sum of the steps down the best model's seabed. Layers that add \
             structure and do not lower the misfit are not supported by the data.",
        )
    }
}

fn statistics_table(ensemble: &Ensemble, page: &mut Page) {
    let rows = ensemble.parameters.iter().map(|(name, of)| {
        let shown = |value: Option<f64>| {
            Cell::from(
                value
                    .map(|value| rounded(value, Some(of.sd)))
                    .unwrap_or_default(),
            )
        };
        let mut cells = vec![with_unit(name, &of.unit).into()];
        cells.extend(
            [
                Some(of.mean),
                Some(of.sd),
                Some(of.min),
                Some(of.max),
                of.bias,
                of.rms_error,
            ]
            .map(shown),
        );
        cells.push(
            of.coverage
                .map(|share| format!("{:.0} %", 100.0 * share))
                .unwrap_or_default()
                .into(),
        );
        cells
    });
    page.table(
        &[
            "unknown",
            "mean",
            "sd",
            "min",
            "max",
            "bias",
            "rms error",
            "90 % interval holds truth",
        ],
        rows,
    );
}

fn member_table(ensemble: &Ensemble, page: &mut Page) {
    let rows = ensemble.members.iter().take(MAX_ROWS).map(|member| {
        let of = |text: fn(&Outcome) -> String| {
            Cell::from(member.outcome.as_ref().map(text).unwrap_or_default())
        };
        let is_preferred = ensemble
            .preferred
            .is_some_and(|preferred| preferred.member == member.number);
        vec![
            format!(
                "{}{}",
                member.label,
                if is_preferred { " (preferred)" } else { "" }
            )
            .into(),
            member
                .outcome
                .as_ref()
                .map_or("failed".into(), |outcome| misfit(outcome.misfit))
                .into(),
            of(|outcome| format!("{:.1}", outcome.speed_variation)),
            of(|outcome| format!("{:.3}", outcome.density_variation)),
            of(|outcome| format!("{:.1}", outcome.bic)),
            of(|outcome| {
                outcome
                    .converged
                    .map_or("", |converged| if converged { "yes" } else { "NO" })
                    .into()
            }),
            member.folder.as_str().into(),
        ]
    });
    let headings = [
        "member",
        "misfit",
        "speed variation (m/s)",
        "density variation (g/cm³)",
        "BIC",
        "converged",
        "folder",
    ];
    page.table(&headings, rows);
    if ensemble.members.len() > MAX_ROWS {
        page.remark(&format!("{MEMBERS} has the rest."));
    }
}

/// `source` is the ensemble's own folder, in which its members' runs are looked for.
pub fn write_ensemble_from(source: &Path, folder: &Path, ensemble: &Ensemble) -> Result<()> {
    let examples = Examples::read(source, ensemble);
    let report = Report::new(ensemble, &examples);
    let all = counted(ensemble.members.len(), "member");
    let lead = format!(
        "An ensemble over {}: {} of {all} finished.",
        ensemble.over, ensemble.finished
    );
    let mut page = Page::new(&ensemble.title, &lead);
    let by_layers = ensemble.over == "layers";
    if by_layers {
        member_table(ensemble, &mut page)
    } else {
        statistics_table(ensemble, &mut page)
    }
    page.warnings(&ensemble.warnings);
    if !report.finished.is_empty() {
        page.section("Misfit");
        page.figures([report.misfit()].into_iter().chain(examples.convergence()));
        page.section("Unknowns");
        page.figures([report.track()]);
        if !by_layers {
            page.figures(
                [report.histograms(), report.recovery()]
                    .into_iter()
                    .chain(report.errors(&examples)),
            );
        }
        page.figures(examples.marginals().filter(|_| ensemble.over == "values"));
        page.section("Environment");
        page.figures(
            examples
                .profiles()
                .into_iter()
                .chain(examples.section(ensemble, report.positions())),
        );
    }
    if !by_layers {
        page.section("Details");
        page.folded("Members", |page| member_table(ensemble, page));
    }
    page.write(folder)
}

pub fn write_ensemble(folder: &Path, ensemble: &Ensemble) -> Result<()> {
    write_ensemble_from(folder, folder, ensemble)
}
