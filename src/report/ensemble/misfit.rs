//! The misfit of each member and, in a study of the number of layers, what those layers cost.

use super::view::{EnsembleView, StudyKind};
use crate::report::plot::{Figure, Panel, PanelSize, Pen, Scale, colours};
use crate::report::run::drawn_misfit;
use crate::store::ensemble::Outcome;

const MEMBER_DOTS: Pen = Pen::dots(colours::BLUE, 6.0);

/// Returns a panel of one quantity against the members' positions. `scale` makes its axis from its
/// values.
fn outcome_panel(
    view: &EnsembleView,
    quantity: impl Fn(&Outcome) -> f64,
    scale: impl FnOnce(Vec<f64>) -> Scale,
) -> Panel {
    let mut points = Vec::new();
    let mut values = Vec::new();
    for member in &view.finished {
        let value = quantity(member.outcome);
        points.push([member.position, value]);
        values.push(value);
    }

    let mut panel = Panel::new(view.position_scale(), scale(values));
    if view.has_ordered_positions() {
        panel.draw(Pen::MEDIAN, points.iter().copied());
    }
    panel.draw(MEMBER_DOTS, points);
    if let Some(preferred) = view.ensemble.preferred {
        panel.draw_vertical(Pen::BEST, preferred.layers as f64);
    }
    panel
}

fn misfit_panel(view: &EnsembleView) -> Panel {
    outcome_panel(
        view,
        |outcome| drawn_misfit(outcome.misfit),
        |values| Scale::logarithmic("least misfit", values),
    )
}

fn layers_figure(view: &EnsembleView) -> Figure {
    let speed_variation = outcome_panel(
        view,
        |outcome| outcome.speed_variation,
        |values| Scale::from_zero("speed variation (m/s)", values),
    );
    let density_variation = outcome_panel(
        view,
        |outcome| outcome.density_variation,
        |values| Scale::from_zero("density variation (g/cm³)", values),
    );
    let bic = outcome_panel(
        view,
        |outcome| outcome.bic,
        |values| Scale::around("BIC", values),
    );
    let panels = [misfit_panel(view), speed_variation, density_variation, bic];

    let heading = "Misfit and structure against the number of layers";
    let legend = [(Pen::BEST, "least BIC")];
    let caption = "Variation is the sum of the steps down the best model's seabed. Layers that add \
                   structure and do not lower the misfit are not supported by the data.";
    Figure::new("layers", heading, PanelSize::Small, &panels, &legend).caption(caption)
}

/// Returns the figure of each member's least misfit.
pub fn figure(view: &EnsembleView) -> Figure {
    if view.kind == StudyKind::Layers {
        return layers_figure(view);
    }

    let panels = [misfit_panel(view)];
    let heading = "Misfit of each member";
    let caption = "A member far above the rest has missed the minimum, or has data that the model \
                   does not suit.";
    Figure::new("misfit", heading, PanelSize::Wide, &panels, &[]).caption(caption)
}
