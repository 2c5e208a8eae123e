//! Observed against modelled data.

use num_complex::Complex64;

use super::misfit_label;
use super::overlay::{Comparison, Overlay};
use super::plot::{Colours, Figure, Panel, Pen, Point, Scale, Tile, colours, evenly, extent};
use super::run::Run;
use crate::data::{Grid, Measure, Observations};
use crate::digits::{brief, misfit};
use crate::error::Result;
use crate::numerics::stats::{largest, quantile, sorted};

const OBSERVED_DOTS: Pen = Pen::dots(colours::INK, 4.5);
const OBSERVED_LINE: Pen = Pen::line(colours::INK, 1.0);
const MODELLED_DOTS: Pen = Pen::dots(colours::RED, 7.5).faint(0.75);
const SNAPSHOT: Pen = Pen::line(colours::GREY, 0.6).faint(0.4);
const MAX_CURVES: usize = 24;
const MAX_MAPS: usize = 6;
const MAX_SNAPSHOTS: usize = 30;
/// In all the curves of one figure.
const MAX_POINTS: usize = 40_000;
/// More values than this are joined by a line.
const MAX_DOTS: usize = 100;
/// An array with no more depths or ranges than this is drawn as curves, and any other as maps.
const FEW: usize = 4;

/// Phones in a row: down the array at one range, or along it at one depth.
struct Line {
    /// What sets it apart from the others, if there are any.
    name: String,
    /// Their positions, ascending, each with its place in a vector of the data.
    phones: Vec<(f64, usize)>,
}

struct Fit<'a> {
    run: &'a Run<'a>,
    data: &'a Observations,
    /// The observable's own axis, if it has one in place of the ranges.
    grid: Option<Grid>,
    comparison: Comparison,
    /// One for each frequency.
    magnitudes: Vec<Overlay>,
    /// Values at each frequency, over depths.
    columns: usize,
    vertical: bool,
    in_decibels: bool,
    is_loss: bool,
}

impl<'a> Fit<'a> {
    fn new(run: &'a Run<'a>) -> Result<Self> {
        let data = &run.results.data;
        let comparison = Comparison::new(
            &run.case.misfit_settings()?,
            data,
            run.case.model.nominal.source_range,
        );
        let columns = data.tones[0].vectors[0].len() / data.depths.len();
        let is_loss = comparison.absolute || data.measure == Measure::TransmissionLoss;
        let vertical = data.depths.len() >= columns;
        let in_decibels = is_loss || (!vertical && data.ranges.len() > MAX_DOTS);
        let mut fit = Self {
            run,
            data,
            grid: run.case.predictor.grid(),
            comparison,
            magnitudes: Vec::new(),
            columns,
            vertical,
            in_decibels,
            is_loss,
        };
        let overlay = |tone: usize| {
            fit.comparison
                .magnitudes(&data.tones[tone], fit.field(tone))
        };
        fit.magnitudes = (0..data.tones.len()).map(overlay).collect();
        Ok(fit)
    }

    fn field(&self, tone: usize) -> &[Complex64] {
        let phones = self.columns * self.data.depths.len();
        &self.run.results.best_field[tone * phones..][..phones]
    }

    /// From a magnitude to what is drawn.
    fn level(&self, tone: usize) -> impl Fn(f64) -> f64 + use<> {
        let is_loss = self.is_loss;
        let in_decibels = self.in_decibels;
        let peak = largest(self.magnitudes[tone].observed.iter().copied());
        move |magnitude| match (is_loss, in_decibels) {
            (true, _) => -20.0 * magnitude.log10(),
            (_, true) => 20.0 * (magnitude / peak).log10(),
            _ => magnitude / peak,
        }
    }

    fn level_scale(&self, levels: impl Iterator<Item = f64>) -> Scale {
        match (self.is_loss, self.in_decibels) {
            (true, _) => Scale::around("transmission loss (dB)", levels).reversed(),
            (_, true) => Scale::around("level (dB re peak)", levels),
            _ => Scale::from_zero("magnitude over peak", levels),
        }
    }

    fn column_label(&self) -> &'static str {
        self.grid
            .as_ref()
            .map_or("range from the source (m)", |grid| grid.coordinate.label)
    }

    /// Ranges are from the best model's source.
    fn column_positions(&self, tone: usize) -> Vec<f64> {
        match &self.grid {
            Some(grid) => grid.positions(self.data.tones[tone].frequency),
            None => {
                let origin = self
                    .run
                    .case
                    .model
                    .environment(&self.run.best_values())
                    .source_range;
                self.data
                    .ranges
                    .iter()
                    .map(|range| origin + range)
                    .collect()
            }
        }
    }

    fn lines(&self, tone: usize) -> Vec<Line> {
        let depths = &self.data.depths;
        let columns = self.column_positions(tone);
        let (across, along) = if self.vertical {
            (&columns, depths)
        } else {
            (depths, &columns)
        };
        let line = |(index, &position): (usize, &f64)| {
            let place = |at: usize| {
                if self.vertical {
                    index * depths.len() + at
                } else {
                    at * depths.len() + index
                }
            };
            let mut phones: Vec<_> = along
                .iter()
                .enumerate()
                .map(|(at, &position)| (position, place(at)))
                .collect();
            phones.sort_by(|a, b| a.0.total_cmp(&b.0));
            let name = match &self.grid {
                _ if across.len() == 1 => String::new(),
                _ if !self.vertical => format!(", depth {} m", brief(position)),
                Some(grid) => format!(", at {} {}", brief(position), grid.coordinate.unit),
                None => format!(", range {} m", brief(position)),
            };
            Line { name, phones }
        };
        across.iter().enumerate().map(line).collect()
    }

    fn tone_name(&self, tone: usize) -> String {
        format!("{} Hz", brief(self.data.tones[tone].frequency))
    }

    /// Depth runs down the page, and range across it.
    fn panel(&self, line: &Line, values: Scale, curves: Vec<(Pen, Vec<f64>)>) -> Panel {
        let positions = line.phones.iter().map(|phone| phone.0);
        let mut panel = match self.vertical {
            true => Panel::new(values, Scale::around("depth (m)", positions).reversed()),
            false => Panel::new(
                Scale::new(self.column_label(), positions, false, 0.015),
                values,
            ),
        };
        for (pen, curve) in curves {
            let point = |(&(at, _), value): (&(f64, usize), f64)| {
                if self.vertical {
                    [value, at]
                } else {
                    [at, value]
                }
            };
            panel.draw(pen, line.phones.iter().zip(curve).map(point));
        }
        panel
    }

    fn magnitude_panel(&self, tone: usize, line: &Line, snapshots: usize) -> Panel {
        let Overlay { observed, modelled } = &self.magnitudes[tone];
        let level = self.level(tone);
        let curve = |values: &[f64]| {
            line.phones
                .iter()
                .map(|phone| level(values[phone.1]))
                .collect::<Vec<_>>()
        };
        let vectors = &self.data.tones[tone].vectors;
        let shown = evenly(vectors.len(), snapshots)
            .into_iter()
            .filter(|_| vectors.len() > 1);
        let mut curves: Vec<_> = shown
            .map(|at| {
                (
                    SNAPSHOT,
                    curve(&self.comparison.scaled(&vectors[at], observed)),
                )
            })
            .collect();
        let mut main = [
            (OBSERVED_LINE, curve(observed)),
            (Pen::BEST, curve(modelled)),
        ];
        if line.phones.len() <= MAX_DOTS {
            main[0].0 = OBSERVED_DOTS;
            main.reverse();
        }
        // In decibels, a snapshot's deepest nulls would squeeze the rest.
        let spanning = main
            .iter()
            .chain(curves.iter().filter(|_| !self.in_decibels));
        let scale = self.level_scale(spanning.flat_map(|(_, curve)| curve.iter().copied()));
        curves.extend(main);
        let score = self.run.results.record.misfit_by_frequency[tone];
        let detail = if line.name.is_empty() && score > 0.0 {
            format!(", misfit {}", misfit(score))
        } else {
            line.name.clone()
        };
        self.panel(line, scale, curves)
            .titled(self.tone_name(tone) + &detail)
    }

    fn phase_panel(
        &self,
        tone: usize,
        line: &Line,
        Overlay { observed, modelled }: &Overlay,
    ) -> Panel {
        let curve =
            |value: &dyn Fn(usize) -> f64| line.phones.iter().map(|phone| value(phone.1)).collect();
        let (label, curves) = if self.vertical {
            (
                "phase (°)",
                vec![
                    (MODELLED_DOTS, curve(&|at| modelled[at])),
                    (OBSERVED_DOTS, curve(&|at| observed[at])),
                ],
            )
        } else {
            // Along a horizontal array the phase itself turns too fast to be read.
            let lead = |at: usize| (observed[at] - modelled[at] + 180.0).rem_euclid(360.0) - 180.0;
            (
                "observed less modelled (°)",
                vec![(Pen::BEST, curve(&|_| 0.0)), (OBSERVED_DOTS, curve(&lead))],
            )
        };
        self.panel(line, Scale::exact(label, [-200.0, 200.0]), curves)
            .titled(self.tone_name(tone) + &line.name)
    }

    fn omission(&self, shown: usize) -> String {
        let all = self.data.tones.len();
        if shown < all {
            format!(" These are {shown} of the {all} frequencies.")
        } else {
            String::new()
        }
    }

    fn scaling(&self) -> &'static str {
        match self.comparison.absolute {
            true => "Levels are absolute.",
            false => "The source's amplitude is unknown, so the model is scaled to the data.",
        }
    }

    fn curve_figures(&self) -> Vec<Figure> {
        let phones = self.field(0).len();
        let lines = self.data.depths.len().min(self.columns);
        let tones = evenly(
            self.data.tones.len(),
            (MAX_CURVES / lines)
                .min(MAX_POINTS / phones.min(3000))
                .max(1),
        );
        let has_snapshots = !matches!(
            self.data.measure,
            Measure::Covariance | Measure::CovariancePerRange
        );
        let snapshots = if has_snapshots {
            (MAX_POINTS / (phones * tones.len())).min(MAX_SNAPSHOTS)
        } else {
            0
        };
        let mut magnitudes = Vec::new();
        let mut phases = Vec::new();
        for &tone in &tones {
            let overlay = self.comparison.uses_phase.then(|| {
                self.comparison
                    .phases(&self.data.tones[tone], self.field(tone))
            });
            for line in self.lines(tone) {
                magnitudes.push(self.magnitude_panel(tone, &line, snapshots));
                phases.extend(
                    overlay
                        .iter()
                        .map(|overlay| self.phase_panel(tone, &line, overlay)),
                );
            }
        }
        let tile = match magnitudes.len() {
            _ if self.vertical => Tile::Tall,
            ..=FEW => Tile::Wide,
            _ => Tile::Medium,
        };
        let legend = [
            (OBSERVED_DOTS, "observed"),
            (OBSERVED_LINE, "observed"),
            (SNAPSHOT, "single snapshots"),
            (Pen::BEST, "best model"),
            (MODELLED_DOTS, "best model"),
        ];
        let omission = self.omission(tones.len());
        vec![
            Figure::new(
                "fit",
                "Observed and modelled magnitude",
                tile,
                &magnitudes,
                &legend,
            )
            .caption(format!(
                "The data are the root mean square over any snapshots. {}{omission}",
                self.scaling()
            )),
            Figure::new(
                "fit-phase",
                "Observed and modelled phase",
                tile,
                &phases,
                &legend,
            )
            .caption(format!(
                "The data's phase is that of their strongest eigenvector, less the source's \
                 own.{omission}"
            )),
        ]
    }

    /// The data and the model side by side, in one range of colours. `levels` gives both at a cell.
    fn maps(
        &self,
        title: &str,
        scales: [Scale; 2],
        positions: [&[f64]; 2],
        levels: impl Fn(usize, usize) -> [f64; 2],
    ) -> [Panel; 2] {
        let cells = evenly(positions[0].len() * positions[1].len(), 10_000).into_iter();
        let sample =
            cells.flat_map(|cell| levels(cell % positions[0].len(), cell / positions[0].len()));
        let sample = sorted(sample.filter(|level| level.is_finite()));
        let span = [0.01, 0.995]
            .into_iter()
            .filter(|_| !sample.is_empty())
            .map(|share| quantile(&sample, share));
        let colours = Colours::viridis(self.level_scale(span));
        [(0, "observed"), (1, "best model")].map(|(side, name)| {
            let panel =
                Panel::new(scales[0].clone(), scales[1].clone()).titled(format!("{title}{name}"));
            panel
                .map(positions, &colours, |column, row| levels(column, row)[side])
                .keyed(&colours)
        })
    }

    fn depth_scale(&self) -> Scale {
        Scale::exact("depth (m)", self.data.depths.iter().copied()).reversed()
    }

    fn map_figure(&self) -> Figure {
        let tones = evenly(self.data.tones.len(), MAX_MAPS);
        let depths = &self.data.depths;
        let pair = |&tone: &usize| {
            let columns = self.column_positions(tone);
            let level = self.level(tone);
            let Overlay { observed, modelled } = &self.magnitudes[tone];
            let scales = [
                Scale::exact(self.column_label(), columns.iter().copied()),
                self.depth_scale(),
            ];
            self.maps(
                &format!("{}, ", self.tone_name(tone)),
                scales,
                [&columns, depths],
                |column, row| {
                    [observed, modelled].map(|values| level(values[column * depths.len() + row]))
                },
            )
        };
        let panels: Vec<_> = tones.iter().flat_map(pair).collect();
        Figure::new(
            "fit",
            "Observed and modelled magnitude",
            Tile::Medium,
            &panels,
            &[],
        )
        .columns(2)
        .caption(format!("{}{}", self.scaling(), self.omission(tones.len())))
    }

    fn frequencies(&self) -> Vec<f64> {
        self.data.tones.iter().map(|tone| tone.frequency).collect()
    }

    /// Every frequency at once, for the middle line of phones.
    fn band_figure(&self) -> Figure {
        let frequencies = self.frequencies();
        let mut lines = self.lines(0);
        let line = lines.swap_remove(lines.len() / 2);
        let mut positions: Vec<f64> = line.phones.iter().map(|phone| phone.0).collect();
        let band_axis = self
            .grid
            .as_ref()
            .and_then(|grid| grid.coordinate.across_band.as_ref());
        let y = match band_axis {
            _ if self.vertical => self.depth_scale(),
            Some(axis) => {
                let factor = (axis.factor)(frequencies[0]);
                for position in &mut positions {
                    *position *= factor;
                }
                Scale::exact(axis.label, positions.iter().copied())
            }
            None => Scale::exact(self.column_label(), positions.iter().copied()),
        };
        let levels: Vec<_> = (0..frequencies.len())
            .map(|tone| self.level(tone))
            .collect();
        let scales = [
            Scale::exact("frequency (Hz)", frequencies.iter().copied()),
            y,
        ];
        let panels = self.maps("", scales, [&frequencies, &positions], |tone, row| {
            let Overlay { observed, modelled } = &self.magnitudes[tone];
            [observed, modelled].map(|values| levels[tone](values[line.phones[row].1]))
        });
        Figure::new(
            "fit-band",
            "Observed and modelled magnitude over the band",
            Tile::Wide,
            &panels,
            &[],
        )
        .caption(format!("Every frequency{}. {}", line.name, self.scaling()))
    }

    /// `(frequency, value)` in order of frequency.
    fn over_band(&self, value: impl Fn(usize) -> f64) -> Vec<Point> {
        let mut points: Vec<Point> = self
            .frequencies()
            .into_iter()
            .zip(0..)
            .map(|(at, tone)| [at, value(tone)])
            .collect();
        points.sort_by(|a, b| a[0].total_cmp(&b[0]));
        points
    }

    fn single_phone_figure(&self) -> Figure {
        let observed = self.over_band(|tone| self.level(tone)(self.magnitudes[tone].observed[0]));
        let modelled = self.over_band(|tone| self.level(tone)(self.magnitudes[tone].modelled[0]));
        let levels = self.level_scale(observed.iter().chain(&modelled).map(|point| point[1]));
        let mut panel = Panel::new(Scale::around("frequency (Hz)", self.frequencies()), levels);
        panel.draw(Pen::BEST, modelled.iter().copied());
        panel.draw(MODELLED_DOTS, modelled);
        panel.draw(OBSERVED_DOTS, observed);
        let legend = [(OBSERVED_DOTS, "observed"), (MODELLED_DOTS, "best model")];
        Figure::new(
            "fit",
            "Observed and modelled magnitude",
            Tile::Wide,
            &[panel],
            &legend,
        )
        .caption(self.scaling())
    }

    fn misfit_figure(&self) -> Figure {
        let misfits = self.over_band(|tone| self.run.results.record.misfit_by_frequency[tone]);
        let label = misfit_label(&self.run.summary.misfit_kind);
        let y = match extent(misfits.iter().map(|point| point[1])) {
            Some([least, greatest]) if least > 0.0 && greatest > 100.0 * least => {
                Scale::logarithmic(label, [least, greatest])
            }
            span => Scale::from_zero(label, span.into_iter().flatten()),
        };
        let mut panel = Panel::new(Scale::around("frequency (Hz)", self.frequencies()), y);
        panel.draw(Pen::MEDIAN, misfits.iter().copied());
        panel.draw(
            Pen::dots(colours::BLUE, 5.0),
            misfits
                .iter()
                .copied()
                .filter(|_| misfits.len() <= MAX_DOTS),
        );
        let tile = if misfits.len() > MAX_CURVES {
            Tile::Wide
        } else {
            Tile::Medium
        };
        Figure::new(
            "fit-frequency",
            "Misfit at each frequency",
            tile,
            &[panel],
            &[],
        )
        .caption("Of the best model. A frequency that has no weight is drawn at zero.")
    }
}

pub fn figures(run: &Run) -> Result<Vec<Figure>> {
    let fit = Fit::new(run)?;
    let depths = fit.data.depths.len();
    let tones = fit.data.tones.len();
    let mut figures = match (depths.min(fit.columns), depths * fit.columns) {
        (_, 1) => vec![fit.single_phone_figure()],
        (..=FEW, _) => fit.curve_figures(),
        _ => vec![fit.map_figure()],
    };
    figures.extend((tones > MAX_MAPS && depths * fit.columns > 1).then(|| fit.band_figure()));
    figures.extend((tones > 1).then(|| fit.misfit_figure()));
    Ok(figures)
}
