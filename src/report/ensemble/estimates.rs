//! The figures of the members' estimates: across the members, as histograms, and against the truth.

use super::members::MemberSample;
use super::view::EnsembleView;
use crate::numerics::stats::mean;
use crate::report::labels::with_unit;
use crate::report::page::MAX_PANELS;
use crate::report::plot::{
    Figure, GAP, Panel, PanelSize, Pen, Scale, colours, even_indices, extent,
};
use crate::store::Estimate;

/// The most members in all the panels of one figure together.
const MAX_POINTS: usize = 20_000;
/// However few the panels, none has more than one part in this of those points.
const MIN_SHARING_PANELS: usize = 10;
/// Fewer members than this make no histogram.
const MIN_HISTOGRAM_MEMBERS: usize = 5;

const INTERVAL: Pen = Pen::line(colours::SKY, 2.0);
const BEST_DOTS: Pen = Pen::dots(colours::RED, 5.0);
const TRUE_DOTS: Pen = Pen::dots(colours::INK, 3.5);
const ERROR_DOTS: Pen = Pen::dots(colours::BLUE, 5.0).faint(0.6);

/// One member's estimate of an unknown.
struct MemberEstimate<'a> {
    position: f64,
    estimate: &'a Estimate,
}

/// One unknown in the members that have it.
struct Series<'a> {
    /// The unknown's name in figures, without its unit.
    name: &'a str,
    axis_label: String,
    /// They are in order of position.
    members: Vec<MemberEstimate<'a>>,
}

impl Series<'_> {
    fn estimates(&self) -> impl Iterator<Item = &Estimate> {
        self.members.iter().map(|member| member.estimate)
    }

    /// Returns an axis that spans the best values, the truths and the 90 % intervals.
    fn value_scale(&self) -> Scale {
        let mut values = Vec::new();
        for estimate in self.estimates() {
            values.push(estimate.best);
            values.extend(estimate.truth);
            if let Some(spread) = estimate.posterior {
                values.extend([spread.q05, spread.q95]);
            }
        }
        Scale::around(&self.axis_label, values)
    }

    fn truth_extent(&self) -> Option<[f64; 2]> {
        extent(self.estimates().filter_map(|estimate| estimate.truth))
    }

    /// Returns the truth, if every member that has one has the same.
    fn common_truth(&self) -> Option<f64> {
        match self.truth_extent() {
            Some([least, greatest]) if least == greatest => Some(least),
            _ => None,
        }
    }

    /// Returns the relative error in percent of each best value, where that is defined.
    fn percentage_errors(&self) -> Vec<f64> {
        self.estimates()
            .filter_map(|estimate| Some(100.0 * (estimate.best / estimate.truth? - 1.0).abs()))
            .filter(|error| error.is_finite())
            .collect()
    }

    /// Draws the best values and 90 % intervals of up to `limit` members, each at its `abscissa`.
    fn draw(&self, panel: &mut Panel, limit: usize, abscissa: impl Fn(&MemberEstimate) -> f64) {
        let mut intervals = Vec::new();
        let mut best_points = Vec::new();
        for index in even_indices(self.members.len(), limit) {
            let member = &self.members[index];
            let x = abscissa(member);
            if let Some(spread) = member.estimate.posterior {
                intervals.extend([[x, spread.q05], [x, spread.q95], GAP]);
            }
            best_points.push([x, member.estimate.best]);
        }
        panel.draw(INTERVAL, intervals);
        panel.draw(BEST_DOTS, best_points);
    }

    fn histogram_panel(&self) -> Panel {
        let best_values: Vec<f64> = self.estimates().map(|estimate| estimate.best).collect();
        let truth = self.common_truth();
        let x = Scale::around(&self.axis_label, best_values.iter().copied().chain(truth));

        // The number of bins is twice that of the square-root rule.
        let bins = (2.0 * (best_values.len() as f64).sqrt()) as usize;
        let histogram = x.histogram(&best_values, bins.clamp(7, 40));
        let y = Scale::from_zero("members", histogram.counts.iter().copied()).integer_ticks();

        let mut panel = Panel::new(x, y);
        panel.draw_histogram(&histogram.edges, &histogram.counts);
        if let Some(truth) = truth {
            panel.draw_vertical(Pen::TRUTH, truth);
        }
        panel
    }
}

/// The estimates of each unknown that is drawn, from which the figures are made.
pub struct EstimateFigures<'a> {
    view: &'a EnsembleView<'a>,
    series: Vec<Series<'a>>,
    truth_name: &'static str,
}

impl<'a> EstimateFigures<'a> {
    /// Gathers the estimates of the first unknowns. The sample gives their labels.
    pub fn new(view: &'a EnsembleView<'a>, sample: &'a MemberSample) -> Self {
        let mut series = Vec::new();
        for (name, statistics) in view.ensemble.parameters.iter().take(MAX_PANELS) {
            let mut members = Vec::new();
            for member in &view.finished {
                let mut estimates = member.outcome.estimates.iter();
                if let Some(estimate) = estimates.find(|estimate| estimate.name == *name) {
                    let position = member.position;
                    members.push(MemberEstimate { position, estimate });
                }
            }

            if !members.is_empty() {
                let name = sample.label(name);
                series.push(Series {
                    name,
                    axis_label: with_unit(name, &statistics.unit),
                    members,
                });
            }
        }

        Self {
            view,
            series,
            truth_name: sample.truth_name(),
        }
    }

    fn figure(&self, name: &str, heading: &str, panels: &[Panel], caption: &str) -> Figure {
        let legend = [
            (BEST_DOTS, "best"),
            (INTERVAL, "90 % interval"),
            (Pen::BAND, "best values"),
            (Pen::TRUTH, self.truth_name),
            (TRUE_DOTS, self.truth_name),
        ];

        let mut caption = caption.to_string();
        let unknowns = self.view.ensemble.parameters.len();
        if unknowns > MAX_PANELS {
            caption += &format!(" These are the first {MAX_PANELS} of {unknowns} unknowns.");
        }
        Figure::new(name, heading, PanelSize::Small, panels, &legend).caption(caption)
    }

    /// Returns the most members that one panel shows.
    fn member_limit(&self) -> usize {
        MAX_POINTS / self.series.len().max(MIN_SHARING_PANELS)
    }

    fn across_members_panel(&self, series: &Series) -> Panel {
        let mut panel = Panel::new(self.view.position_scale(), series.value_scale());
        series.draw(&mut panel, self.member_limit(), |member| member.position);
        if let Some(truth) = series.common_truth() {
            panel.draw_horizontal(Pen::TRUTH, truth);
        } else {
            let truth = |member: &MemberEstimate| Some([member.position, member.estimate.truth?]);
            panel.draw(TRUE_DOTS, series.members.iter().filter_map(truth));
        }
        panel
    }

    /// Returns the figure of each unknown against the members' positions.
    pub fn across_members(&self) -> Figure {
        let panel = |series| self.across_members_panel(series);
        let panels: Vec<Panel> = self.series.iter().map(panel).collect();

        let limit = self.member_limit();
        let caption = if limit < self.view.finished.len() {
            format!("The estimates of {limit} members, evenly chosen.")
        } else {
            "Each member's estimate.".into()
        };
        let heading = "Each unknown across the members";
        self.figure("members", heading, &panels, &caption)
    }

    /// Returns the figure of how each unknown's best values scatter.
    pub fn histograms(&self) -> Figure {
        let panels: Vec<Panel> = self
            .series
            .iter()
            .filter(|series| series.members.len() >= MIN_HISTOGRAM_MEMBERS)
            .map(Series::histogram_panel)
            .collect();
        let heading = "Histograms of the best values";
        let caption = "How the members' best values scatter.";
        self.figure("histograms", heading, &panels, caption)
    }

    /// Returns `None` unless the members have different truths.
    fn recovery_panel(&self, series: &Series) -> Option<Panel> {
        let truths = series.truth_extent()?;
        if series.common_truth().is_some() {
            return None;
        }

        let x = Scale::around(format!("{} {}", self.truth_name, series.axis_label), truths);
        let diagonal = x.ends().map(|end| [end, end]);
        let mut panel = Panel::new(x, series.value_scale());
        panel.draw(Pen::TRUTH, diagonal);
        let truth = |member: &MemberEstimate| member.estimate.truth.unwrap_or(f64::NAN);
        series.draw(&mut panel, self.member_limit(), truth);
        Some(panel)
    }

    /// Returns the figure of the estimates against the truth, for unknowns whose truth varies.
    pub fn recovery(&self) -> Figure {
        let panel = |series| self.recovery_panel(series);
        let panels: Vec<Panel> = self.series.iter().filter_map(panel).collect();
        let caption = "Nine intervals in ten should cross the diagonal.";
        self.figure("recovery", "Estimates against the truth", &panels, caption)
    }

    /// Returns the figure of relative errors, with a row for each unknown, if any truth is known.
    pub fn relative_errors(&self) -> Option<Figure> {
        let mut names = Vec::new();
        let mut rows = Vec::new();
        for series in &self.series {
            let errors = series.percentage_errors();
            if !errors.is_empty() {
                names.push(series.name);
                rows.push(errors);
            }
        }

        let [_, greatest] = extent(rows.iter().flatten().copied())?;
        let x = Scale::new("relative error (%)", [0.0, greatest], false, 0.03);
        let y = Scale::names(names).reversed();
        let width = y.name_width()? + 300.0;
        let height = (22.0 * rows.len() as f64 + 56.0).max(120.0);

        let mut panel = Panel::new(x, y);
        for (row, errors) in rows.iter().enumerate() {
            let row = row as f64;
            panel.draw(ERROR_DOTS, errors.iter().map(|&error| [error, row]));
            panel.draw(Pen::BEST_POINT, [[mean(errors), row]]);
        }

        let canvas = panel.render(width, height);
        let legend = [(ERROR_DOTS, "one member"), (Pen::BEST_POINT, "mean")];
        let caption = format!(
            "The distance of each best value from the {} one, as a share of that.",
            self.truth_name
        );
        Some(Figure::from_canvas("errors", "Relative errors", canvas, &legend).caption(caption))
    }
}
