//! The posterior of pairs of unknowns: the corner plot, the closest pairs and the correlation
//! matrix.

use super::marginals::View;
use super::plot::{Canvas, Colours, Figure, Frame, Panel, Pen, Scale, Text, Tile, wrap};
use super::run::Run;
use super::{MAX_PANELS, marginals};
use crate::numerics::stats::largest;
use crate::posterior::Posterior;

const CORNER_UNKNOWNS: usize = 12;
const BINS: usize = 30;
const CLOSEST_PAIRS: usize = 6;
const LABEL_SIZE: f64 = 11.0;

fn share_of_peak() -> Colours {
    Colours::viridis(Scale::exact("probability over its peak", [0.0, 1.0]))
}

fn pair_panel(run: &Run, views: [&View; 2]) -> Panel {
    let [x, y] = views.map(|view| view.scale(run));
    let mut counts = [[0u32; BINS]; BINS];
    for (&first, &second) in views[0].draws.iter().zip(&views[1].draws) {
        if let (Some(column), Some(row)) = (x.bin(first, BINS), y.bin(second, BINS)) {
            counts[column][row] += 1;
        }
    }
    let peak = f64::from(
        counts
            .iter()
            .flatten()
            .copied()
            .max()
            .unwrap_or_default()
            .max(1),
    );
    let middles = |scale: &Scale| {
        scale
            .edges(2 * BINS)
            .into_iter()
            .skip(1)
            .step_by(2)
            .collect::<Vec<_>>()
    };
    let columns = middles(&x);
    let rows = middles(&y);
    let share = |column: usize, row: usize| f64::from(counts[column][row]) / peak;
    let mut panel = Panel::new(x, y).map([&columns, &rows], &share_of_peak(), share);
    let [first, second] = views.map(|view| run.estimate(view.unknown));
    panel.draw(
        Pen::TRUE_POINT,
        first.truth.zip(second.truth).map(<[f64; 2]>::from),
    );
    panel.draw(Pen::BEST_POINT, [[first.best, second.best]]);
    panel
}

fn point_legend(run: &Run) -> Vec<(Pen, &'static str)> {
    let has_truth = run
        .summary
        .estimates
        .iter()
        .any(|estimate| estimate.truth.is_some());
    [(Pen::BEST_POINT, "best")]
        .into_iter()
        .chain(has_truth.then(|| (Pen::TRUE_POINT, run.truth_name())))
        .collect()
}

fn corner(run: &Run, posterior: &Posterior) -> Figure {
    let shown: Vec<_> = run
        .shown(CORNER_UNKNOWNS)
        .into_iter()
        .map(|of| View::new(run, posterior, of))
        .collect();
    let pitch = (960.0 / shown.len() as f64).min(170.0).floor();
    let cell = pitch - 13.0;
    let side = pitch * shown.len() as f64;
    let diagonal = shown.iter().map(|view| {
        let outline = marginals::outline(&view.marginal, run.axis(view.unknown));
        let mut panel = Panel::new(
            view.scale(run),
            Scale::from_zero("", outline.iter().map(|point| point[1])),
        );
        marginals::fill(run, view.unknown, &outline, &mut panel);
        marginals::mark_values(run, view.unknown, &mut panel);
        panel
    });
    let diagonal: Vec<Panel> = diagonal.collect();
    let labels: Vec<_> = diagonal
        .iter()
        .map(|panel| wrap(&panel.x.label, pitch - 2.0, LABEL_SIZE, 3))
        .collect();
    let label_depth = largest(labels.iter().map(|lines| lines.len() as f64)) * (LABEL_SIZE + 2.0);
    let tick_depth = largest(
        diagonal
            .iter()
            .map(|panel| Panel::tick_width(&panel.x, cell)),
    );
    let margin = label_depth + tick_depth + 10.0;
    let mut canvas = Canvas::new(margin + side + 4.0, side + margin + 4.0);
    let style = Text::centred(LABEL_SIZE);
    for (row, second) in shown.iter().enumerate() {
        for (column, first) in shown[..=row].iter().enumerate() {
            let frame = Frame {
                left: margin + column as f64 * pitch,
                top: 6.0 + row as f64 * pitch,
                width: cell,
                height: cell,
            };
            let pair = (column < row).then(|| pair_panel(run, [first, second]));
            pair.iter()
                .chain((row == column).then(|| &diagonal[row]))
                .for_each(|panel| panel.paint(&mut canvas, frame));
            if let Some(pair) = pair.filter(|_| column == 0) {
                pair.left_ticks(&mut canvas, frame);
                canvas.lines(
                    [LABEL_SIZE + 2.0, frame.top + cell / 2.0],
                    style.upwards(),
                    &labels[row],
                );
            }
            if row + 1 == shown.len() {
                diagonal[column].bottom_ticks(&mut canvas, frame, true);
                canvas.lines(
                    [frame.left + cell / 2.0, frame.bottom() + tick_depth + 15.0],
                    style,
                    &labels[column],
                );
            }
        }
    }
    Panel::key(
        &mut canvas,
        &share_of_peak(),
        Frame {
            left: margin + side - 70.0,
            top: 10.0,
            width: 12.0,
            height: 150.0,
        },
    );
    Figure::whole("corner", "Corner plot", canvas, &point_legend(run)).caption(format!(
        "Each pair's joint posterior over the bulk of the draws, with the marginals on the \
         diagonal. A slanted ridge is a trade-off between two unknowns.{}",
        run.omission(CORNER_UNKNOWNS)
    ))
}

fn closest_pairs(run: &Run, posterior: &Posterior) -> Figure {
    let size = posterior.marginals.len();
    let correlation = |[first, second]: [usize; 2]| posterior.correlation[first * size + second];
    let mut pairs: Vec<_> = (0..size)
        .flat_map(|second| (0..second).map(move |first| [first, second]))
        .collect();
    pairs.sort_by(|&a, &b| correlation(b).abs().total_cmp(&correlation(a).abs()));
    let panel = |&pair: &[usize; 2]| {
        let title = format!("correlation {:.2}", correlation(pair)).replace('-', "−");
        let views = pair.map(|unknown| View::new(run, posterior, unknown));
        pair_panel(run, views.each_ref())
            .keyed(&share_of_peak())
            .titled(title)
    };
    let panels: Vec<_> = pairs.iter().take(CLOSEST_PAIRS).map(panel).collect();
    Figure::new(
        "pairs",
        "The most correlated pairs",
        Tile::Medium,
        &panels,
        &point_legend(run),
    )
    .caption("Joint posteriors of the pairs whose correlation is strongest.")
}

/// A grid of values from −1 to 1, with a row for each of `rows`, and the values written in if there
/// is room.
pub fn matrix(
    x: Scale,
    rows: Scale,
    counts: [usize; 2],
    key: &str,
    value: impl Fn(usize, usize) -> f64,
) -> Canvas {
    let cell = (560.0 / counts[0].max(counts[1]) as f64)
        .clamp(14.0, 46.0)
        .floor();
    let sides = counts.map(|count| (cell * count as f64).max(120.0));
    let margins = [
        rows.name_width().unwrap_or_default().max(43.0) + 106.0,
        x.name_width().unwrap_or(25.0) + 27.0,
    ];
    let [columns, lines] =
        counts.map(|count| (0..count).map(|index| index as f64).collect::<Vec<_>>());
    let first = x.ends()[0] + 0.5;
    let columns: Vec<f64> = columns.iter().map(|column| first + column).collect();
    let colours = Colours::signed(key);
    let mut panel = Panel::new(x, rows.reversed())
        .map([&columns, &lines], &colours, &value)
        .keyed(&colours);
    for (column, row) in (0..counts[0] * counts[1])
        .filter(|_| cell >= 38.0)
        .map(|at| (at % counts[0], at / counts[0]))
    {
        let value = (100.0 * value(column, row)).round() / 100.0 + 0.0;
        let style = Text::centred(10.0).white(value.abs() > 0.65);
        panel.note(
            [columns[column], lines[row]],
            style,
            format!("{value:.2}").replace('-', "−"),
        );
    }
    panel.render([sides[0] + margins[0], sides[1] + margins[1]])
}

fn correlation(run: &Run, posterior: &Posterior) -> Figure {
    let shown = run.shown(MAX_PANELS);
    let names = Scale::names(shown.iter().map(|&unknown| run.name(unknown)));
    let value = |column: usize, row: usize| {
        posterior.correlation[shown[row] * posterior.marginals.len() + shown[column]]
    };
    let canvas = matrix(names.clone(), names, [shown.len(); 2], "correlation", value);
    Figure::whole("correlation", "Correlation matrix", canvas, &[]).caption(format!(
        "Of the posterior's draws. Near ±1, the data fix a combination of two unknowns better \
         than either.{}",
        run.omission(MAX_PANELS)
    ))
}

pub fn figures(run: &Run, posterior: &Posterior) -> Vec<Figure> {
    if posterior.marginals.len() < 2 {
        return Vec::new();
    }
    vec![
        corner(run, posterior),
        closest_pairs(run, posterior),
        correlation(run, posterior),
    ]
}
