//! The report of predicted transmission loss.

use std::path::Path;

use super::counted;
use super::page::{Cell, Page};
use super::plot::{Colours, Figure, Panel, Pen, Point, Scale, Tile, between, evenly};
use crate::digits::brief;
use crate::error::Result;
use crate::numerics::stats::{quantile, sorted};
use crate::store::prediction::{Loss, Prediction};

const MAX_FREQUENCIES: usize = 4;
const MAX_ROWS: usize = 100;
const CUTS: usize = 3;
const RANGE: &str = "range from the source (m)";
const LOSS: &str = "transmission loss (dB)";
const BEST: Pen = Pen {
    width: 0.9,
    ..Pen::BEST
};
const TRUTH: Pen = Pen {
    width: 1.0,
    ..Pen::TRUTH
};
const LEGEND: [(Pen, &str); 4] = [
    (Pen::BAND, "90 % band"),
    (Pen::MEDIAN, "median"),
    (BEST, "best model"),
    (TRUTH, "true"),
];

/// All of a short list, or else the middles of its thirds.
fn cuts(count: usize) -> Vec<usize> {
    if count <= CUTS + 1 {
        (0..count).collect()
    } else {
        (0..CUTS)
            .map(|cut| (2 * cut + 1) * count / (2 * CUTS))
            .collect()
    }
}

/// The values below which the two shares lie.
fn span(values: impl Iterator<Item = f64>, shares: [f64; 2]) -> [f64; 2] {
    let values = sorted(values);
    shares.map(|share| quantile(&values, share))
}

/// The loss along one of its axes; against depth, that axis runs down the page.
fn curve_panel(label: &str, mut losses: Vec<(f64, Loss)>, downwards: bool) -> Panel {
    losses.sort_by(|a, b| a.0.total_cmp(&b.0));
    // The surface and the deepest nulls would squeeze the rest.
    let [least, _] = span(losses.iter().map(|(_, loss)| loss.q05), [0.0, 1.0]);
    let [_, greatest] = span(losses.iter().map(|(_, loss)| loss.q95), [0.0, 1.0]);
    let levels = Scale::around(LOSS, [least, greatest.min(least + 80.0)]);
    let positions = Scale::exact(label, losses.iter().map(|(position, _)| *position));
    let mut panel = if downwards {
        Panel::new(levels, positions.reversed())
    } else {
        Panel::new(positions, levels.reversed())
    };
    let curve = |value: fn(&Loss) -> Option<f64>| {
        losses.iter().map(move |(at, loss)| -> Point {
            let value = value(loss).unwrap_or(f64::NAN);
            if downwards {
                [value, *at]
            } else {
                [*at, value]
            }
        })
    };
    panel.draw(
        Pen::BAND,
        between(curve(|loss| Some(loss.q05)), curve(|loss| Some(loss.q95))),
    );
    panel.draw(Pen::MEDIAN, curve(|loss| Some(loss.median)));
    panel.draw(BEST, curve(|loss| loss.best));
    panel.draw(TRUTH, curve(|loss| loss.truth));
    panel
}

fn map_figure(prediction: &Prediction, tone: usize, name: &str, at: &str) -> Figure {
    let ranges = &prediction.ranges;
    let depths = &prediction.depths;
    let panel = |title: &str, colours: Colours, value: fn(&Loss) -> f64| {
        let y = Scale::exact("depth (m)", depths.iter().copied()).reversed();
        let panel = Panel::new(Scale::exact(RANGE, ranges.iter().copied()), y)
            .titled(format!("{title}, {at}"));
        panel
            .map([ranges, depths], &colours, |range, depth| {
                value(&prediction.at(tone, range, depth))
            })
            .keyed(&colours)
    };
    let losses = || prediction.tones[tone].losses.iter();
    let levels =
        Scale::exact(LOSS, span(losses().map(|loss| loss.median), [0.01, 0.97])).reversed();
    let widths = Scale::from_zero(
        "width of the band (dB)",
        span(losses().map(Loss::width), [0.0, 0.98]),
    );
    let panels = [
        panel("median", Colours::viridis(levels), |loss| loss.median),
        panel("90 % band", Colours::viridis(widths), Loss::width),
    ];
    Figure::new(
        name,
        &format!("Loss against range and depth at {at}"),
        Tile::Wide,
        &panels,
        &[],
    )
    .caption(
        "The band is widest at the nulls of the interference pattern, which move from one draw to \
         another.",
    )
}

fn tone_figures(prediction: &Prediction, tone: usize) -> Vec<Figure> {
    let ranges = &prediction.ranges;
    let depths = &prediction.depths;
    let at = format!("{} Hz", brief(prediction.tones[tone].frequency));
    let name = |stem: &str| {
        if prediction.tones.len() == 1 {
            stem.into()
        } else {
            format!("{stem}-{}", tone + 1)
        }
    };
    let along = |depth: usize| {
        let losses = ranges
            .iter()
            .enumerate()
            .map(|(range, &at)| (at, prediction.at(tone, range, depth)));
        curve_panel(RANGE, losses.collect(), false)
            .titled(format!("{at}, depth {} m", brief(depths[depth])))
    };
    let down = |range: usize| {
        let losses = depths
            .iter()
            .enumerate()
            .map(|(depth, &at)| (at, prediction.at(tone, range, depth)));
        curve_panel("depth (m)", losses.collect(), true)
            .titled(format!("{at}, range {} m", brief(ranges[range])))
    };
    let along: Vec<_> = cuts(depths.len())
        .into_iter()
        .filter(|_| ranges.len() > 1)
        .map(along)
        .collect();
    let down: Vec<_> = cuts(ranges.len())
        .into_iter()
        .filter(|_| depths.len() > 1)
        .map(down)
        .collect();
    let caption = "At each point, nine draws in ten lie within the band.";
    let mut figures = vec![
        Figure::new(
            &name("loss-range"),
            &format!("Loss against range at {at}"),
            Tile::Wide,
            &along,
            &LEGEND,
        )
        .caption(caption),
        Figure::new(
            &name("loss-depth"),
            &format!("Loss against depth at {at}"),
            Tile::Tall,
            &down,
            &LEGEND,
        )
        .caption(caption),
    ];
    let is_grid = ranges.len().min(depths.len()) > CUTS + 1;
    figures.extend(is_grid.then(|| map_figure(prediction, tone, &name("loss-map"), &at)));
    figures
}

fn band_figure(prediction: &Prediction) -> Figure {
    let ranges = &prediction.ranges;
    let depths = &prediction.depths;
    let farthest = (0..ranges.len())
        .max_by(|&a, &b| ranges[a].total_cmp(&ranges[b]))
        .unwrap_or_default();
    let panel = |depth: usize| {
        let losses = prediction
            .tones
            .iter()
            .zip(0..)
            .map(|(of, tone)| (of.frequency, prediction.at(tone, farthest, depth)));
        let title = format!(
            "range {} m, depth {} m",
            brief(ranges[farthest]),
            brief(depths[depth])
        );
        curve_panel("frequency (Hz)", losses.collect(), false).titled(title)
    };
    let panels: Vec<_> = cuts(depths.len()).into_iter().map(panel).collect();
    Figure::new(
        "loss-frequency",
        "Loss against frequency",
        Tile::Wide,
        &panels,
        &LEGEND,
    )
    .caption("At the farthest range.")
}

pub fn write_prediction(folder: &Path, prediction: &Prediction) -> Result<()> {
    let lead = format!(
        "Transmission loss predicted from the posterior, at {} and {}, for a source at {}.",
        counted(prediction.ranges.len(), "range"),
        counted(prediction.depths.len(), "depth"),
        prediction
            .source_depth
            .map_or("each draw's own depth".into(), |depth| format!(
                "a depth of {} m",
                brief(depth)
            ))
    );
    let mut page = Page::new(&prediction.title, &lead);
    let (headings, rows) = prediction.table();
    let shown = evenly(rows.len(), MAX_ROWS).into_iter();
    page.table(
        &headings,
        shown.map(|row| rows[row].iter().map(Cell::from).collect()),
    );
    page.warnings(&prediction.warnings);
    let tones = prediction.tones.len();
    let is_point = prediction.ranges.len() * prediction.depths.len() == 1;
    page.figures(
        (tones > MAX_FREQUENCIES || (is_point && tones > 1)).then(|| band_figure(prediction)),
    );
    page.figures(
        evenly(tones, MAX_FREQUENCIES)
            .into_iter()
            .flat_map(|tone| tone_figures(prediction, tone)),
    );
    page.write(folder)
}
