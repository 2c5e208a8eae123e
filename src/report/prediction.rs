//! The report of predicted transmission loss.

use std::path::Path;

use super::labels::{DEPTH_LABEL, FREQUENCY_LABEL, LOSS_LABEL, RANGE_LABEL, counted};
use super::page::{Page, text_row};
use super::plot::{
    ColourMap, Figure, LegendEntry, Panel, PanelSize, Pen, Scale, band_outline, even_indices,
};
use crate::digits::brief;
use crate::error::Result;
use crate::numerics::stats::{quantile, sorted};
use crate::store::prediction::{Loss, Prediction};

/// The most frequencies that have figures of their own.
const MAX_FREQUENCIES: usize = 4;
const MAX_ROWS: usize = 100;
/// The number of slices that are drawn through a grid, along each axis.
const SLICES: usize = 3;
/// An axis of no more points than this has a slice at each, and no heat map.
const MAX_SHORT_AXIS: usize = SLICES + 1;
/// The most decibels on an axis: the surface and the deepest nulls would squeeze the rest.
const MAX_DYNAMIC_RANGE: f64 = 80.0;
const SLICE_CAPTION: &str = "At each point, nine draws in ten lie within the band.";

const BEST: Pen = Pen {
    width: 0.9,
    ..Pen::BEST
};
const TRUTH: Pen = Pen {
    width: 1.0,
    ..Pen::TRUTH
};
const LEGEND: [LegendEntry; 4] = [
    (Pen::BAND, "90 % band"),
    (Pen::MEDIAN, "median"),
    (BEST, "best model"),
    (TRUTH, "true"),
];

/// What the loss is drawn against. Depth runs down the page, and the others across it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Abscissa {
    Range,
    Depth,
    Frequency,
}

impl Abscissa {
    fn label(self) -> &'static str {
        match self {
            Self::Range => RANGE_LABEL,
            Self::Depth => DEPTH_LABEL,
            Self::Frequency => FREQUENCY_LABEL,
        }
    }
}

/// Returns every index of a short axis, or else the middles of its thirds.
fn slice_indices(count: usize) -> Vec<usize> {
    if count <= MAX_SHORT_AXIS {
        return (0..count).collect();
    }
    (0..SLICES)
        .map(|slice| (2 * slice + 1) * count / (2 * SLICES))
        .collect()
}

/// Returns the quantiles of the values at two probabilities.
fn quantiles(values: impl Iterator<Item = f64>, probabilities: [f64; 2]) -> [f64; 2] {
    let values = sorted(values);
    probabilities.map(|probability| quantile(&values, probability))
}

/// Returns the panel of the loss along one axis. `loss_at` takes an index into `positions`.
fn slice_panel(abscissa: Abscissa, positions: &[f64], loss_at: impl Fn(usize) -> Loss) -> Panel {
    let losses = (0..positions.len()).map(loss_at);
    let mut losses: Vec<(f64, Loss)> = positions.iter().copied().zip(losses).collect();
    losses.sort_by(|(a, _), (b, _)| a.total_cmp(b));

    let least = quantile(&sorted(losses.iter().map(|(_, loss)| loss.q05)), 0.0);
    let greatest = quantile(&sorted(losses.iter().map(|(_, loss)| loss.q95)), 1.0);
    let loss_scale = Scale::around(LOSS_LABEL, [least, greatest.min(least + MAX_DYNAMIC_RANGE)]);
    let position_scale = Scale::exact(abscissa.label(), positions.iter().copied());
    let is_vertical = abscissa == Abscissa::Depth;
    let mut panel = if is_vertical {
        Panel::new(loss_scale, position_scale.reversed())
    } else {
        Panel::new(position_scale, loss_scale.reversed())
    };

    let curve = |statistic: fn(&Loss) -> Option<f64>| {
        losses.iter().map(move |(position, loss)| {
            let level = statistic(loss).unwrap_or(f64::NAN);
            if is_vertical {
                [level, *position]
            } else {
                [*position, level]
            }
        })
    };
    let band = band_outline(curve(|loss| Some(loss.q05)), curve(|loss| Some(loss.q95)));
    panel.draw(Pen::BAND, band);
    panel.draw(Pen::MEDIAN, curve(|loss| Some(loss.median)));
    panel.draw(BEST, curve(|loss| loss.best));
    panel.draw(TRUTH, curve(|loss| loss.truth));
    panel
}

/// The prediction at one frequency, as its figures need it.
struct ToneView<'a> {
    prediction: &'a Prediction,
    tone: usize,
    /// The frequency in words, such as `250 Hz`.
    frequency: String,
}

impl<'a> ToneView<'a> {
    fn new(prediction: &'a Prediction, tone: usize) -> Self {
        Self {
            prediction,
            tone,
            frequency: format!("{} Hz", brief(prediction.tones[tone].frequency)),
        }
    }

    fn loss(&self, range: usize, depth: usize) -> Loss {
        self.prediction.at(self.tone, range, depth)
    }

    /// Returns the name of a figure, which is numbered if there are several frequencies.
    fn figure_name(&self, stem: &str) -> String {
        if self.prediction.tones.len() == 1 {
            stem.into()
        } else {
            format!("{stem}-{}", self.tone + 1)
        }
    }

    fn range_figure(&self) -> Figure {
        let Prediction { ranges, depths, .. } = self.prediction;
        let panel = |depth: usize| {
            let title = format!("{}, depth {} m", self.frequency, brief(depths[depth]));
            slice_panel(Abscissa::Range, ranges, |range| self.loss(range, depth)).titled(title)
        };
        let panels: Vec<Panel> = slice_indices(depths.len()).into_iter().map(panel).collect();

        let name = self.figure_name("loss-range");
        let heading = format!("Loss against range at {}", self.frequency);
        Figure::new(&name, &heading, PanelSize::Wide, &panels, &LEGEND).caption(SLICE_CAPTION)
    }

    fn depth_figure(&self) -> Figure {
        let Prediction { ranges, depths, .. } = self.prediction;
        let panel = |range: usize| {
            let title = format!("{}, range {} m", self.frequency, brief(ranges[range]));
            slice_panel(Abscissa::Depth, depths, |depth| self.loss(range, depth)).titled(title)
        };
        let panels: Vec<Panel> = slice_indices(ranges.len()).into_iter().map(panel).collect();

        let name = self.figure_name("loss-depth");
        let heading = format!("Loss against depth at {}", self.frequency);
        Figure::new(&name, &heading, PanelSize::Tall, &panels, &LEGEND).caption(SLICE_CAPTION)
    }

    fn heatmap_panel(&self, title: &str, scale: Scale, statistic: fn(&Loss) -> f64) -> Panel {
        let Prediction { ranges, depths, .. } = self.prediction;
        let x = Scale::exact(RANGE_LABEL, ranges.iter().copied());
        let y = Scale::exact(DEPTH_LABEL, depths.iter().copied()).reversed();
        let colour_map = ColourMap::viridis(scale);
        let value = |range, depth| statistic(&self.loss(range, depth));
        Panel::new(x, y)
            .titled(format!("{title}, {}", self.frequency))
            .with_heatmap(ranges, depths, &colour_map, value)
            .with_colour_bar(&colour_map)
    }

    fn heatmap_figure(&self) -> Figure {
        // The colours leave out the extremes, at the source and in the nulls.
        let losses = &self.prediction.tones[self.tone].losses;
        let medians = quantiles(losses.iter().map(|loss| loss.median), [0.01, 0.97]);
        let widths = quantiles(losses.iter().map(Loss::width), [0.0, 0.98]);
        let median_scale = Scale::exact(LOSS_LABEL, medians).reversed();
        let width_scale = Scale::from_zero("width of the band (dB)", widths);
        let panels = [
            self.heatmap_panel("median", median_scale, |loss| loss.median),
            self.heatmap_panel("90 % band", width_scale, Loss::width),
        ];

        let name = self.figure_name("loss-map");
        let heading = format!("Loss against range and depth at {}", self.frequency);
        let caption = "The band is widest at the nulls of the interference pattern, which move \
                       from one draw to another.";
        Figure::new(&name, &heading, PanelSize::Wide, &panels, &[]).caption(caption)
    }
}

fn frequency_figure(prediction: &Prediction) -> Figure {
    let Prediction { ranges, depths, .. } = prediction;
    let frequencies: Vec<f64> = prediction.tones.iter().map(|tone| tone.frequency).collect();
    let farthest = (0..ranges.len())
        .max_by(|&a, &b| ranges[a].total_cmp(&ranges[b]))
        .unwrap_or_default();

    let panel = |depth: usize| {
        let range = brief(ranges[farthest]);
        let title = format!("range {range} m, depth {} m", brief(depths[depth]));
        let loss_at = |tone| prediction.at(tone, farthest, depth);
        slice_panel(Abscissa::Frequency, &frequencies, loss_at).titled(title)
    };
    let panels: Vec<Panel> = slice_indices(depths.len()).into_iter().map(panel).collect();

    let heading = "Loss against frequency";
    Figure::new("loss-frequency", heading, PanelSize::Wide, &panels, &LEGEND)
        .caption("At the farthest range.")
}

/// Returns the page's first paragraph.
fn lead(prediction: &Prediction) -> String {
    let ranges = counted(prediction.ranges.len(), "range");
    let depths = counted(prediction.depths.len(), "depth");
    let source = match prediction.source_depth {
        Some(depth) => format!("a depth of {} m", brief(depth)),
        None => "each draw's own depth".into(),
    };
    format!(
        "Transmission loss predicted from the posterior, at {ranges} and {depths}, for a source \
         at {source}."
    )
}

/// Writes the report of a prediction in a folder.
pub fn write_prediction(folder: &Path, prediction: &Prediction) -> Result<()> {
    let mut page = Page::new(&prediction.title, &lead(prediction));
    let (headings, rows) = prediction.table();
    let shown_rows = even_indices(rows.len(), MAX_ROWS).into_iter();
    page.table(&headings, shown_rows.map(|row| text_row(&rows[row])));
    page.warnings(&prediction.warnings);

    let tone_count = prediction.tones.len();
    let range_count = prediction.ranges.len();
    let depth_count = prediction.depths.len();
    let is_one_point = range_count * depth_count == 1;
    if tone_count > MAX_FREQUENCIES || (is_one_point && tone_count > 1) {
        page.figure(frequency_figure(prediction));
    }

    for tone in even_indices(tone_count, MAX_FREQUENCIES) {
        let view = ToneView::new(prediction, tone);
        if range_count > 1 {
            page.figure(view.range_figure());
        }
        if depth_count > 1 {
            page.figure(view.depth_figure());
        }
        if range_count.min(depth_count) > MAX_SHORT_AXIS {
            page.figure(view.heatmap_figure());
        }
    }
    page.write(folder)
}
