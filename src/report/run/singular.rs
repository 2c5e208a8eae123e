//! The singular values and vectors of the Jacobian, which show what combinations of the unknowns
//! the data fix.

use super::view::RunView;
use crate::report::page::MAX_PANELS;
use crate::report::plot::{Figure, MatrixPlot, Panel, PanelSize, Pen, Point, Scale, colours};

/// A singular value below this fraction of the largest is rounding error.
const MIN_RELATIVE_VALUE: f64 = 1e-16;

/// A singular value decomposition of the Jacobian, from the linearised posterior or the search.
struct JacobianSvd<'a> {
    /// The singular values, the largest first.
    values: &'a [f64],
    /// The right singular vectors, one after another.
    vectors: &'a [f64],
    /// The model resolution matrix, which only the linearised posterior has.
    resolution: Option<&'a [f64]>,
    /// Which Jacobian this is, for the caption.
    origin: &'static str,
}

impl<'a> JacobianSvd<'a> {
    fn of(run: &RunView<'a>) -> Option<Self> {
        if let Some(posterior) = &run.results.posterior
            && let Some(linear) = &posterior.linear
        {
            return Some(Self {
                values: &linear.singular_values,
                vectors: &linear.singular_vectors,
                resolution: Some(&linear.resolution),
                origin: "at the most probable model, in units of the noise",
            });
        }

        let singular = run.results.record.singular.as_ref()?;
        Some(Self {
            values: &singular.values,
            vectors: &singular.vectors,
            resolution: None,
            origin: "of the misfit's residuals at the best model",
        })
    }
}

/// Returns an axis that numbers singular values from 1.
fn number_scale(count: usize) -> Scale {
    Scale::exact("number of the singular value", [0.5, count as f64 + 0.5]).integer_ticks()
}

fn name_scale(run: &RunView, unknowns: &[usize]) -> Scale {
    Scale::names(unknowns.iter().map(|&unknown| run.name(unknown)))
}

fn values_figure(svd: &JacobianSvd) -> Figure {
    let mut points: Vec<Point> = Vec::new();
    for (value, number) in svd.values.iter().zip(1..) {
        let floor = MIN_RELATIVE_VALUE * svd.values[0];
        points.push([f64::from(number), value.max(floor)]);
    }

    let y = Scale::logarithmic("singular value", points.iter().map(|&[_, value]| value));
    let mut panel = Panel::new(number_scale(points.len()), y);
    panel.draw(Pen::MEDIAN, points.iter().copied());
    panel.draw(Pen::dots(colours::BLUE, 5.0), points);

    let heading = "Singular values";
    let caption = format!(
        "Of the Jacobian {}, with each unknown in units of its bounds. A small one is a \
         combination that the data hardly feel.",
        svd.origin
    );
    Figure::new("singular-values", heading, PanelSize::Medium, &[panel], &[]).caption(caption)
}

/// Returns the sign of the component of greatest magnitude.
fn dominant_sign(vector: &[f64]) -> f64 {
    let dominant = vector.iter().max_by(|a, b| a.abs().total_cmp(&b.abs()));
    dominant.map_or(1.0, |component| component.signum())
}

fn vectors_figure(run: &RunView, svd: &JacobianSvd) -> Figure {
    // A vector's sign is arbitrary, so its largest component is made positive.
    let vectors: Vec<&[f64]> = svd.vectors.chunks_exact(svd.values.len()).collect();
    let signs: Vec<f64> = vectors.iter().copied().map(dominant_sign).collect();

    let unknowns = run.best_constrained(MAX_PANELS);
    let plot = MatrixPlot {
        columns: number_scale(unknowns.len()),
        rows: name_scale(run, &unknowns),
        size: unknowns.len(),
        label: "part of the vector",
    };
    let canvas = plot.render(|column, row| signs[column] * vectors[column][unknowns[row]]);

    let caption = format!(
        "Each column is the combination of unknowns that belongs to one singular value, the best \
         determined first.{}",
        run.omission_note(MAX_PANELS)
    );
    Figure::from_canvas("singular-vectors", "Singular vectors", canvas, &[]).caption(caption)
}

fn resolution_figure(run: &RunView, resolution: &[f64], dimension: usize) -> Figure {
    let unknowns = run.best_constrained(MAX_PANELS);
    let plot = MatrixPlot {
        columns: name_scale(run, &unknowns),
        rows: name_scale(run, &unknowns),
        size: unknowns.len(),
        label: "resolution",
    };
    let canvas =
        plot.render(|column, row| resolution[unknowns[row] * dimension + unknowns[column]]);

    let caption =
        "The diagonal is 1 where the data alone fix an unknown, and 0 where only its prior does.";
    Figure::from_canvas("resolution", "Resolution matrix", canvas, &[]).caption(caption)
}

/// Returns the figures of the Jacobian, or none if the run did not keep one.
pub fn figures(run: &RunView) -> Vec<Figure> {
    let Some(svd) = JacobianSvd::of(run) else {
        return Vec::new();
    };

    let mut figures = vec![values_figure(&svd)];
    let dimension = svd.values.len();
    if dimension > 1 {
        figures.push(vectors_figure(run, &svd));
        if let Some(resolution) = svd.resolution {
            figures.push(resolution_figure(run, resolution, dimension));
        }
    }
    figures
}
