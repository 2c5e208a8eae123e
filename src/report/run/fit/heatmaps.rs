//! The data and the model as heat maps side by side: over the array, and over the band.

use super::view::{FitView, MAGNITUDE_HEADING, PhoneLine};
use crate::numerics::stats::{quantile, sorted};
use crate::report::labels::{DEPTH_LABEL, FREQUENCY_LABEL};
use crate::report::plot::{ColourMap, Figure, Panel, PanelSize, Scale, even_indices};

/// The most frequencies that have heat maps of their own.
pub const MAX_FREQUENCIES: usize = 6;
/// The range of the colours comes from a sample of this many cells.
const MAX_SAMPLED_CELLS: usize = 10_000;
/// The colours span these quantiles of the levels, so that a few extremes do not squeeze the rest.
const COLOUR_QUANTILES: [f64; 2] = [0.01, 0.995];

/// One axis of a heat map.
struct HeatmapAxis {
    scale: Scale,
    /// The position of each column or row.
    positions: Vec<f64>,
}

impl HeatmapAxis {
    fn new(label: &str, positions: Vec<f64>) -> Self {
        Self {
            scale: Scale::exact(label, positions.iter().copied()),
            positions,
        }
    }

    /// Returns an axis that runs down the page.
    fn depths(positions: Vec<f64>) -> Self {
        Self {
            scale: Scale::exact(DEPTH_LABEL, positions.iter().copied()).reversed(),
            positions,
        }
    }
}

/// Returns the panels of the data and of the model, in one range of colours. Each function takes a
/// column and a row, and returns a level.
fn panel_pair(
    fit: &FitView,
    title_prefix: &str,
    x: &HeatmapAxis,
    y: &HeatmapAxis,
    observed: impl Fn(usize, usize) -> f64,
    modelled: impl Fn(usize, usize) -> f64,
) -> [Panel; 2] {
    let width = x.positions.len();
    let mut sample = Vec::new();
    for cell in even_indices(width * y.positions.len(), MAX_SAMPLED_CELLS) {
        let column = cell % width;
        let row = cell / width;
        sample.extend([observed(column, row), modelled(column, row)]);
    }
    let sample = sorted(sample.into_iter().filter(|level| level.is_finite()));
    let mut span = Vec::new();
    if !sample.is_empty() {
        span.extend(COLOUR_QUANTILES.map(|probability| quantile(&sample, probability)));
    }
    let colour_map = ColourMap::viridis(fit.level_unit.scale(span));

    let empty_panel = |name: &str| {
        Panel::new(x.scale.clone(), y.scale.clone())
            .titled(format!("{title_prefix}{name}"))
            .with_colour_bar(&colour_map)
    };
    [
        empty_panel("observed").with_heatmap(&x.positions, &y.positions, &colour_map, observed),
        empty_panel("best model").with_heatmap(&x.positions, &y.positions, &colour_map, modelled),
    ]
}

/// Returns the figure of the whole array at each of a few frequencies.
pub fn array_figure(fit: &FitView) -> Figure {
    let tones = even_indices(fit.data.tones.len(), MAX_FREQUENCIES);
    let y = HeatmapAxis::depths(fit.data.depths.clone());
    let mut panels = Vec::new();
    for &tone in &tones {
        let x = HeatmapAxis::new(fit.column_label(), fit.column_positions(tone));
        let title_prefix = format!("{}, ", fit.tone_name(tone));
        let observed = |column, row| fit.observed_level(tone, fit.phone_index(column, row));
        let modelled = |column, row| fit.modelled_level(tone, fit.phone_index(column, row));
        panels.extend(panel_pair(fit, &title_prefix, &x, &y, observed, modelled));
    }

    let caption = format!("{}{}", fit.scaling_note(), fit.omission_note(tones.len()));
    Figure::new("fit", MAGNITUDE_HEADING, PanelSize::Medium, &panels, &[])
        .columns(2)
        .caption(caption)
}

/// Returns an axis along a line of the first tone, on which every other tone has the same
/// positions.
fn line_axis(fit: &FitView, line: &PhoneLine) -> HeatmapAxis {
    if fit.is_vertical {
        return HeatmapAxis::depths(line.positions().collect());
    }
    if let Some(grid) = &fit.grid
        && let Some(band_axis) = &grid.coordinate.across_band
    {
        let factor = (band_axis.factor)(fit.data.tones[0].frequency);
        let positions = line.positions().map(|position| position * factor);
        return HeatmapAxis::new(band_axis.label, positions.collect());
    }
    HeatmapAxis::new(fit.column_label(), line.positions().collect())
}

/// Returns the figure of every frequency at once, for the middle line of phones.
pub fn band_figure(fit: &FitView) -> Figure {
    let lines = fit.lines(0);
    let line = &lines[lines.len() / 2];
    let x = HeatmapAxis::new(FREQUENCY_LABEL, fit.frequencies());
    let y = line_axis(fit, line);
    let observed = |tone, row: usize| fit.observed_level(tone, line.phones[row].index);
    let modelled = |tone, row: usize| fit.modelled_level(tone, line.phones[row].index);
    let panels = panel_pair(fit, "", &x, &y, observed, modelled);

    let heading = "Observed and modelled magnitude over the band";
    let caption = format!("Every frequency{}. {}", line.suffix, fit.scaling_note());
    Figure::new("fit-band", heading, PanelSize::Wide, &panels, &[]).caption(caption)
}
