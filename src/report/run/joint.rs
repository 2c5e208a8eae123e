//! The posterior of pairs of unknowns: the corner plot, the most correlated pairs and the
//! correlation matrix.

use super::density::{MarginalView, density_outline, draw_density};
use super::view::RunView;
use crate::numerics::stats::largest;
use crate::posterior::Posterior;
use crate::report::page::MAX_PANELS;
use crate::report::plot::{
    Canvas, ColourMap, Figure, Frame, LegendEntry, MatrixPlot, Panel, PanelSize, Pen, Scale,
    TextStyle, draw_bottom_ticks, draw_colour_bar, draw_left_ticks, side_ticks_width,
    with_minus_signs, wrap,
};

/// The number of bins along each axis of a joint histogram.
const BINS: usize = 30;
const MAX_CORRELATED_PAIRS: usize = 6;
const MAX_CORNER_UNKNOWNS: usize = 12;
/// The most pixels that the cells of a corner plot take together, along each side.
const MAX_CORNER_SIDE: f64 = 960.0;
/// The most pixels from one of its cells to the next.
const MAX_CORNER_PITCH: f64 = 170.0;
/// The pixels between its cells.
const CORNER_GAP: f64 = 13.0;
const CORNER_LABEL: TextStyle = TextStyle::centred(11.0);

fn probability_colours() -> ColourMap {
    ColourMap::viridis(Scale::exact("probability over its peak", [0.0, 1.0]))
}

/// Returns the joint histogram of two unknowns, with their best and true values.
fn joint_panel(run: &RunView, first: &MarginalView, second: &MarginalView) -> Panel {
    let x = first.scale(run);
    let y = second.scale(run);
    let mut counts = [[0u32; BINS]; BINS];
    for (&x_draw, &y_draw) in first.draws.iter().zip(&second.draws) {
        if let Some(column) = x.bin(x_draw, BINS)
            && let Some(row) = y.bin(y_draw, BINS)
        {
            counts[column][row] += 1;
        }
    }

    let peak = counts.into_iter().flatten().fold(1, u32::max);
    let height = |column: usize, row: usize| f64::from(counts[column][row]) / f64::from(peak);
    let columns = x.bin_centres(BINS);
    let rows = y.bin_centres(BINS);
    let mut panel = Panel::new(x, y).with_heatmap(&columns, &rows, &probability_colours(), height);

    run.mark_true_point(&mut panel, first.unknown, second.unknown);
    let best_x = run.estimate(first.unknown).best;
    let best_y = run.estimate(second.unknown).best;
    panel.draw(Pen::BEST_POINT, [[best_x, best_y]]);
    panel
}

fn point_legend(run: &RunView) -> Vec<LegendEntry<'static>> {
    let mut legend = vec![(Pen::BEST_POINT, "best")];
    let estimates = &run.summary.estimates;
    if estimates.iter().any(|estimate| estimate.truth.is_some()) {
        legend.push((Pen::TRUE_POINT, run.truth_name()));
    }
    legend
}

/// Returns a marginal for the diagonal of a corner plot.
fn diagonal_panel(run: &RunView, view: &MarginalView) -> Panel {
    let outline = density_outline(&view.marginal, run.axis(view.unknown));
    let y = Scale::from_zero("", outline.iter().map(|&[_, height]| height));
    let mut panel = Panel::new(view.scale(run), y);
    draw_density(&mut panel, run, view.unknown, &outline);
    run.mark_best_and_truth(&mut panel, view.unknown);
    panel
}

/// Where the parts of a corner plot lie, in pixels.
struct CornerLayout {
    /// The distance from one cell to the next.
    pitch: f64,
    /// The side of one cell.
    cell: f64,
    /// The side of all the cells together.
    side: f64,
    /// The space that the ticks take, to the left of the cells and below them.
    ticks_width: f64,
    /// The space that the ticks and the labels take there.
    margin: f64,
    /// The lines of each unknown's label.
    labels: Vec<Vec<String>>,
}

impl CornerLayout {
    fn new(diagonal: &[Panel]) -> Self {
        let count = diagonal.len() as f64;
        let pitch = (MAX_CORNER_SIDE / count).min(MAX_CORNER_PITCH).floor();
        let cell = pitch - CORNER_GAP;

        let wrap_label = |panel: &Panel| wrap(&panel.x.label, pitch - 2.0, CORNER_LABEL.size, 3);
        let labels: Vec<Vec<String>> = diagonal.iter().map(wrap_label).collect();
        let max_lines = largest(labels.iter().map(|lines| lines.len() as f64));
        let ticks_width = |panel: &Panel| side_ticks_width(&panel.x, cell);
        let ticks_width = largest(diagonal.iter().map(ticks_width));

        Self {
            pitch,
            cell,
            side: pitch * count,
            ticks_width,
            margin: max_lines * CORNER_LABEL.line_height() + ticks_width + 10.0,
            labels,
        }
    }

    fn canvas(&self) -> Canvas {
        let size = self.margin + self.side + 4.0;
        Canvas::new(size, size)
    }

    fn cell_frame(&self, row: usize, column: usize) -> Frame {
        Frame {
            left: self.margin + column as f64 * self.pitch,
            top: 6.0 + row as f64 * self.pitch,
            width: self.cell,
            height: self.cell,
        }
    }

    /// The colour bar stands in the empty upper triangle.
    fn colour_bar_frame(&self) -> Frame {
        Frame {
            left: self.margin + self.side - 70.0,
            top: 10.0,
            width: 12.0,
            height: 150.0,
        }
    }

    fn draw_left_axis(&self, canvas: &mut Canvas, scale: &Scale, row: usize) {
        let frame = self.cell_frame(row, 0);
        draw_left_ticks(canvas, scale, frame);
        let position = [CORNER_LABEL.line_height(), frame.top + self.cell / 2.0];
        canvas.text_lines(position, CORNER_LABEL.upwards(), &self.labels[row]);
    }

    fn draw_bottom_axis(&self, canvas: &mut Canvas, scale: &Scale, column: usize) {
        let frame = self.cell_frame(self.labels.len() - 1, column);
        draw_bottom_ticks(canvas, scale, frame, true);
        let x = frame.left + self.cell / 2.0;
        let y = frame.bottom() + self.ticks_width + 15.0;
        canvas.text_lines([x, y], CORNER_LABEL, &self.labels[column]);
    }
}

fn corner_figure(run: &RunView, posterior: &Posterior) -> Figure {
    let views: Vec<MarginalView> = run
        .best_constrained(MAX_CORNER_UNKNOWNS)
        .into_iter()
        .map(|unknown| MarginalView::new(run, posterior, unknown))
        .collect();
    let diagonal: Vec<Panel> = views.iter().map(|view| diagonal_panel(run, view)).collect();
    let layout = CornerLayout::new(&diagonal);

    let mut canvas = layout.canvas();
    for row in 0..views.len() {
        for column in 0..=row {
            let frame = layout.cell_frame(row, column);
            if column == row {
                diagonal[row].paint(&mut canvas, frame);
            } else {
                let panel = joint_panel(run, &views[column], &views[row]);
                panel.paint(&mut canvas, frame);
                if column == 0 {
                    layout.draw_left_axis(&mut canvas, &panel.y, row);
                }
            }
            if row + 1 == views.len() {
                layout.draw_bottom_axis(&mut canvas, &diagonal[column].x, column);
            }
        }
    }
    let bar = layout.colour_bar_frame();
    draw_colour_bar(&mut canvas, &probability_colours(), bar);

    let caption = format!(
        "Each pair's joint posterior over the bulk of the draws, with the marginals on the \
         diagonal. A slanted ridge is a trade-off between two unknowns.{}",
        run.omission_note(MAX_CORNER_UNKNOWNS)
    );
    Figure::from_canvas("corner", "Corner plot", canvas, &point_legend(run)).caption(caption)
}

/// Two unknowns, and the correlation of their draws.
struct CorrelatedPair {
    first: usize,
    second: usize,
    correlation: f64,
}

fn correlated_pairs_figure(run: &RunView, posterior: &Posterior) -> Figure {
    let dimension = posterior.marginals.len();
    let mut pairs = Vec::new();
    for second in 0..dimension {
        for first in 0..second {
            pairs.push(CorrelatedPair {
                first,
                second,
                correlation: posterior.correlation[first * dimension + second],
            });
        }
    }
    pairs.sort_by(|a, b| b.correlation.abs().total_cmp(&a.correlation.abs()));

    let panel = |pair: &CorrelatedPair| {
        let first = MarginalView::new(run, posterior, pair.first);
        let second = MarginalView::new(run, posterior, pair.second);
        let title = format!("correlation {:.2}", pair.correlation);
        joint_panel(run, &first, &second)
            .with_colour_bar(&probability_colours())
            .titled(with_minus_signs(&title))
    };
    let panels: Vec<Panel> = pairs.iter().take(MAX_CORRELATED_PAIRS).map(panel).collect();

    let heading = "The most correlated pairs";
    let legend = point_legend(run);
    Figure::new("pairs", heading, PanelSize::Medium, &panels, &legend)
        .caption("Joint posteriors of the pairs whose correlation is strongest.")
}

fn correlation_figure(run: &RunView, posterior: &Posterior) -> Figure {
    let dimension = posterior.marginals.len();
    let unknowns = run.best_constrained(MAX_PANELS);
    let names = Scale::names(unknowns.iter().map(|&unknown| run.name(unknown)));
    let plot = MatrixPlot {
        columns: names.clone(),
        rows: names,
        size: unknowns.len(),
        label: "correlation",
    };
    let canvas = plot
        .render(|column, row| posterior.correlation[unknowns[row] * dimension + unknowns[column]]);

    let caption = format!(
        "Of the posterior's draws. Near ±1, the data fix a combination of two unknowns better \
         than either.{}",
        run.omission_note(MAX_PANELS)
    );
    Figure::from_canvas("correlation", "Correlation matrix", canvas, &[]).caption(caption)
}

/// Returns the figures of pairs of unknowns, or none if there is only one unknown.
pub fn figures(run: &RunView, posterior: &Posterior) -> Vec<Figure> {
    if posterior.marginals.len() < 2 {
        return Vec::new();
    }
    vec![
        corner_figure(run, posterior),
        correlated_pairs_figure(run, posterior),
        correlation_figure(run, posterior),
    ]
}
