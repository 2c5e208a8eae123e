//! The singular values and vectors of the Jacobian: which combinations of the unknowns the data
//! fix.

use super::MAX_PANELS;
use super::joint::matrix;
use super::plot::{Figure, Panel, Pen, Scale, Tile, colours};
use super::run::Run;

/// A singular value below this share of the largest is rounding error.
const MIN_SHARE: f64 = 1e-16;

pub fn figures(run: &Run) -> Vec<Figure> {
    let linear = run
        .results
        .posterior
        .as_ref()
        .and_then(|posterior| posterior.linear.as_ref());
    let (values, vectors, origin) = match (linear, &run.results.record.singular) {
        (Some(linear), _) => (
            &linear.singular_values,
            &linear.singular_vectors,
            "at the most probable model, in units of the noise",
        ),
        (None, Some(singular)) => (
            &singular.values,
            &singular.vectors,
            "of the misfit's residuals at the best model",
        ),
        (None, None) => return Vec::new(),
    };
    let size = values.len();
    let shown = run.shown(MAX_PANELS);
    let floored: Vec<f64> = values
        .iter()
        .map(|value| value.max(MIN_SHARE * values[0]))
        .collect();
    let numbers = |count: usize| {
        Scale::exact("number of the singular value", [0.5, count as f64 + 0.5]).whole()
    };
    let mut panel = Panel::new(
        numbers(size),
        Scale::logarithmic("singular value", floored.iter().copied()),
    );
    for pen in [Pen::MEDIAN, Pen::dots(colours::BLUE, 5.0)] {
        panel.draw(
            pen,
            floored
                .iter()
                .zip(1..)
                .map(|(&value, number)| [f64::from(number), value]),
        );
    }
    let mut figures = vec![
        Figure::new(
            "singular-values",
            "Singular values",
            Tile::Medium,
            &[panel],
            &[],
        )
        .caption(format!(
            "Of the Jacobian {origin}, with each unknown in units of its bounds. A small one is a \
             combination that the data hardly feel."
        )),
    ];
    if size == 1 {
        return figures;
    }
    // A vector's sign is arbitrary: its largest part is made positive.
    let sign = |vector: &[f64]| {
        vector
            .iter()
            .copied()
            .max_by(|a, b| a.abs().total_cmp(&b.abs()))
            .map_or(1.0, f64::signum)
    };
    let signs: Vec<f64> = vectors.chunks_exact(size).map(sign).collect();
    let names = Scale::names(shown.iter().map(|&unknown| run.name(unknown)));
    let counts = [shown.len(); 2];
    let part = |vector: usize, row: usize| signs[vector] * vectors[vector * size + shown[row]];
    let canvas = matrix(
        numbers(shown.len()),
        names.clone(),
        counts,
        "part of the vector",
        part,
    );
    figures.push(
        Figure::whole("singular-vectors", "Singular vectors", canvas, &[]).caption(format!(
            "Each column is the combination of unknowns that belongs to one singular value, the \
             best determined first.{}",
            run.omission(MAX_PANELS)
        )),
    );
    figures.extend(linear.map(|linear| {
        let entry =
            |column: usize, row: usize| linear.resolution[shown[row] * size + shown[column]];
        Figure::whole(
            "resolution",
            "Resolution matrix",
            matrix(names.clone(), names, counts, "resolution", entry),
            &[],
        )
        .caption(
            "The diagonal is 1 where the data alone fix an unknown, and 0 where only its prior \
             does.",
        )
    }));
    figures
}
