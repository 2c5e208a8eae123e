//! The figure of what a unit of each shape function's coefficient adds to the best model's
//! profiles.

use super::profile_kind::{ProfileKind, waveguide_at};
use super::view::RunView;
use crate::ocean::Waveguide;
use crate::report::plot::{Curve, Figure, LegendEntry, Panel, PanelSize, Pen, Point};

const MAX_SHAPES: usize = 16;
/// The step of the finite difference, as a fraction of a coefficient's bounds.
const RELATIVE_STEP: f64 = 1e-4;

/// The best model with a small step in one coefficient.
struct PerturbedModel {
    unknown: usize,
    step: f64,
    waveguide: Waveguide,
    pen: Pen,
}

/// Perturbs each coefficient in turn. One that moves an interface is left out, since its profiles
/// cannot be subtracted point by point.
fn perturbed_models(run: &RunView, best: &Waveguide) -> Vec<PerturbedModel> {
    let mut models = Vec::new();
    for (unknown, estimate) in run.summary.estimates.iter().enumerate() {
        if models.len() == MAX_SHAPES {
            break;
        }
        if !estimate.name.starts_with("shape.") {
            continue;
        }

        let axis = run.axis(unknown);
        let step = RELATIVE_STEP * (axis.max - axis.min);
        let mut values = run.best_values();
        values[unknown] += step;
        let waveguide = waveguide_at(&run.case.parameterisation.environment(&values), 0);

        let mut media = waveguide.media.iter().zip(&best.media);
        if media.all(|(after, before)| after.thickness == before.thickness) {
            models.push(PerturbedModel {
                unknown,
                step,
                waveguide,
                pen: Pen::series(models.len()),
            });
        }
    }
    models
}

/// Returns the panel of one property's derivatives, unless no coefficient changes it.
fn panel(kind: ProfileKind, best: &Waveguide, models: &[PerturbedModel]) -> Option<Panel> {
    let max_depth = kind.max_depth(std::iter::once(best));
    let best_profile = kind.profile(best, max_depth);

    let mut curves = Vec::new();
    for model in models {
        let derivative = |(&[_, after], &[depth, before]): (&Point, &Point)| {
            [depth, (after - before) / model.step]
        };
        let profile = kind.profile(&model.waveguide, max_depth);
        let curve = Curve::new(model.pen, profile.iter().zip(&best_profile).map(derivative));
        if curve.ys().any(|change| change != 0.0) {
            curves.push(curve);
        }
    }
    if curves.is_empty() {
        return None;
    }

    let mut panel = kind.panel(max_depth, curves);
    panel.x.label = format!("added {}", kind.label());
    Some(panel)
}

/// Returns the figure of the shape functions, which is empty if there are none.
pub fn figure(run: &RunView) -> Figure {
    let best = waveguide_at(&run.best_environment(), 0);
    let models = perturbed_models(run, &best);
    let panels: Vec<Panel> = ProfileKind::ALL
        .into_iter()
        .filter_map(|kind| panel(kind, &best, &models))
        .collect();

    let heading = "Shape functions";
    let legend: Vec<LegendEntry> = models
        .iter()
        .map(|model| (model.pen, run.name(model.unknown)))
        .collect();
    Figure::new("shapes", heading, PanelSize::Tall, &panels, &legend)
        .caption("What a coefficient of 1 adds to the profiles.")
}
