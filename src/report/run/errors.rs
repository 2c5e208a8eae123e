//! The errors that were inferred, the whitened residuals, and the data in their predictive band.

use super::view::RunView;
use crate::digits::brief;
use crate::report::labels::{DEPTH_LABEL, LOSS_LABEL, omission_note};
use crate::report::page::{Page, text_row};
use crate::report::plot::{
    Curve, Figure, LegendEntry, Panel, PanelSize, Pen, Point, Scale, band_outline, colours,
};
use crate::store::{InferredErrors, ResidualCheck, ResidualLine};

const OBSERVED: Pen = Pen::dots(colours::INK, 4.5);
const PARTS: [LegendEntry; 2] = [
    (Pen::dots(colours::BLUE, 4.5), "real part"),
    (Pen::dots(colours::ORANGE, 4.5), "imaginary part"),
];
const LAG_DOTS: Pen = Pen::dots(colours::BLUE, 5.0);
/// One standard normal value in twenty is larger than this.
const NORMAL_LIMIT: f64 = 1.96;
/// The most frequencies in the table.
const MAX_ROWS: usize = 256;

/// A run's residuals, as their figures need them.
struct ResidualView<'a> {
    errors: &'a InferredErrors,
    check: &'a ResidualCheck,
}

fn title(line: &ResidualLine) -> String {
    format!("{} Hz", brief(line.frequency))
}

/// Returns `[position, value]` along a line.
fn along(line: &ResidualLine, values: impl Iterator<Item = f64>) -> Vec<Point> {
    let positions = line.positions.iter().zip(values);
    positions.map(|(&at, value)| [at, value]).collect()
}

impl ResidualView<'_> {
    /// Returns a panel of curves along a line. Depth runs down the page, and all else across it.
    fn panel(&self, line: &ResidualLine, values: Scale, curves: Vec<Curve>) -> Panel {
        let positions = line.positions.iter().copied();
        if !self.check.is_vertical {
            let label = match self.errors.spacing {
                Some(_) => "range beyond the array's origin (m)",
                None => "number of the value",
            };
            let mut panel = Panel::new(Scale::around(label, positions), values);
            panel.draw_curves(curves);
            return panel.titled(title(line));
        }

        let mut panel = Panel::new(values, Scale::around(DEPTH_LABEL, positions).reversed());
        for Curve { pen, points } in curves {
            panel.draw(pen, points.into_iter().map(|[depth, value]| [value, depth]));
        }
        panel.titled(title(line))
    }

    fn figure(
        &self,
        name: &str,
        heading: &str,
        panels: &[Panel],
        legend: &[LegendEntry],
    ) -> Figure {
        let size = if self.check.is_vertical {
            PanelSize::Tall
        } else {
            PanelSize::Medium
        };
        Figure::new(name, heading, size, panels, legend)
    }

    fn omission_note(&self) -> String {
        let total = self.errors.frequencies.len();
        omission_note(self.check.lines.len(), total, "frequencies")
    }

    fn band_panel(&self, line: &ResidualLine) -> Panel {
        let is_loss = !self.errors.unit.is_empty();
        let sign = if is_loss { -1.0 } else { 1.0 };
        let quantile = |which: usize| along(line, line.band.iter().map(|of| sign * of[which]));
        let outline = band_outline(quantile(0), quantile(2).into_iter());
        let observed = along(line, line.observed.iter().map(|value| sign * value));
        let curves = vec![
            Curve::new(Pen::BAND, outline),
            Curve::new(Pen::MEDIAN, quantile(1)),
            Curve::new(OBSERVED, observed),
        ];

        let values = curves.iter().flat_map(Curve::ys);
        let scale = if is_loss {
            Scale::around(LOSS_LABEL, values).reversed()
        } else {
            Scale::around("magnitude over its rms", values)
        };
        self.panel(line, scale, curves)
    }

    fn band_figure(&self) -> Figure {
        let lines = self.check.lines.iter();
        let panels: Vec<Panel> = lines.map(|line| self.band_panel(line)).collect();
        let legend = [
            (OBSERVED, "observed"),
            (Pen::MEDIAN, "median"),
            (Pen::BAND, "90 % predictive band"),
        ];
        let heading = "The data in the posterior's predictive band";
        self.figure("predictive-band", heading, &panels, &legend)
            .caption(format!(
                "The band is that of the posterior's draws with the inferred errors added, and \
                 holds {:.0} % of these data. They are the snapshots' principal vector, after any \
                 weights and smoothing.{}",
                100.0 * self.errors.inside_band,
                self.omission_note()
            ))
    }

    fn whitened_panel(&self, line: &ResidualLine) -> Panel {
        let level = |value: f64| along(line, std::iter::repeat(value)).into_iter();
        let outline = band_outline(level(-NORMAL_LIMIT), level(NORMAL_LIMIT));
        let mut curves = vec![Curve::new(Pen::BAND, outline)];
        for (part, (pen, _)) in line.whitened.iter().zip(PARTS) {
            curves.push(Curve::new(pen, along(line, part.iter().copied())));
        }

        let values = curves.iter().flat_map(Curve::ys).chain([-3.0, 3.0]);
        let scale = Scale::around("standard deviations", values);
        self.panel(line, scale, curves)
    }

    fn whitened_figure(&self) -> Figure {
        let lines = self.check.lines.iter();
        let panels: Vec<Panel> = lines.map(|line| self.whitened_panel(line)).collect();
        let legend = [PARTS[0], PARTS[1], (Pen::BAND, "95 % of normal values")];
        self.figure("residuals", "Whitened residuals", &panels, &legend)
            .caption(format!(
                "The data less the most probable model, with the inferred level and correlation \
                 taken out. They should show no pattern, and no phone should stand apart.{}",
                self.omission_note()
            ))
    }

    fn autocorrelation_figure(&self) -> Figure {
        let lines = self.check.lines.iter();
        let with_lags = lines.filter(|line| !line.autocorrelation.is_empty());
        let panels: Vec<Panel> = with_lags.map(autocorrelation_panel).collect();
        let legend = [(Pen::BAND, "95 % of independent residuals")];
        let heading = "Autocorrelation of the whitened residuals";
        Figure::new(
            "autocorrelation",
            heading,
            PanelSize::Small,
            &panels,
            &legend,
        )
        .caption(
            "Values well outside the band are a correlation that the likelihood lacks, which makes \
             the error bars too narrow.",
        )
    }
}

fn autocorrelation_panel(line: &ResidualLine) -> Panel {
    let is_complex = line.whitened.len() > 1;
    let limit = line.autocorrelation_limit.min(1.0);
    let (values, lower_limit) = if is_complex {
        (Scale::exact("size of the correlation", [0.0, 1.0]), 0.0)
    } else {
        (Scale::exact("correlation", [-1.0, 1.0]), -limit)
    };

    let end = line.autocorrelation.len() as f64 + 1.0;
    let level = |value: f64| [[0.0, value], [end, value]].into_iter();
    let lags = (1..).map(f64::from).zip(&line.autocorrelation);
    let mut panel = Panel::new(Scale::exact("lag (phones)", [0.0, end]), values);
    panel.draw(Pen::BAND, band_outline(level(lower_limit), level(limit)));
    panel.draw(LAG_DOTS, lags.map(|(lag, &value)| [lag, value]));
    panel.titled(title(line))
}

fn add_table(page: &mut Page, errors: &InferredErrors) {
    let mut rows = Vec::new();
    for tone in errors.frequencies.iter().take(MAX_ROWS) {
        let levels = tone.levels;
        let noise = levels.noise_level.map(|noise| errors.level_text(noise));
        rows.push(text_row([
            format!("{} Hz", brief(tone.frequency)),
            errors.level_text(levels.level),
            noise.unwrap_or_default(),
            format!("{:.2}", levels.correlation),
            format!("{:.2}", levels.probability_correlated),
        ]));
    }

    let headings = [
        "frequency",
        "rms error",
        "from noise alone",
        "correlation",
        "probability of any",
    ];
    page.collapsed("The errors at each frequency", |page| {
        page.table(&headings, rows);
    });
}

/// Adds what a run found of its errors, if it has a posterior.
pub fn add_section(page: &mut Page, run: &RunView) {
    let Some(verdict) = &run.summary.posterior else {
        return;
    };
    let found = verdict.errors.as_ref();
    let inferred = found.and_then(|errors| Some((errors.model, errors.inferred.as_ref()?)));
    let (Some((model, errors)), Some(check)) = (inferred, &run.results.record.residuals) else {
        page.remark(&format!(
            "The likelihood counts {} independent data at each frequency. To have the errors \
             inferred from the data, run \"seabed posterior\" with --set errors.model=auto.",
            brief(run.summary.independent_data)
        ));
        return;
    };

    let spacing = errors
        .spacing
        .map(|gap| format!(", {} m apart", brief(gap)));
    page.remark(&format!(
        "With errors.model = \"{}\", the errors were inferred to be {}{}.",
        model.name(),
        errors.in_words(),
        spacing.unwrap_or_default()
    ));
    add_table(page, errors);

    let view = ResidualView { errors, check };
    page.figure(view.band_figure());
    page.figure(view.whitened_figure());
    page.figure(view.autocorrelation_figure());
}
