//! The figures of an ensemble that need its members' own runs. Each is `None` if those are gone.

use super::members::{MemberRun, MemberSample};
use super::view::EnsembleView;
use crate::ocean::{Waveguide, table_value};
use crate::report::labels::omission_note;
use crate::report::page::MAX_PANELS;
use crate::report::plot::{
    ColourMap, Curve, Figure, LegendEntry, Panel, PanelSize, Pen, Scale, even_indices,
};
use crate::report::run::{
    ProfileKind, RunView, convergence_panel, density_label, density_outline, depth_grid,
    least_misfit_curve, waveguide_at,
};

/// The most members in a section along a track, which is one for each pixel.
const MAX_COLUMNS: usize = 800;

/// Returns a figure whose legend names the members.
fn overlay_figure(
    sample: &MemberSample,
    name: &str,
    heading: &str,
    size: PanelSize,
    panels: &[Panel],
    caption: &str,
) -> Figure {
    let mut legend: Vec<LegendEntry> = Vec::new();
    for member in &sample.members {
        legend.push((member.pen, &member.label));
    }
    legend.push((Pen::TRUTH, sample.truth_name()));

    let omission = omission_note(sample.members.len(), sample.finished, "members");
    Figure::new(name, heading, size, panels, &legend).caption(format!("{caption}{omission}"))
}

/// Returns the figure of the convergence of each member's best island.
pub fn convergence(sample: &MemberSample) -> Option<Figure> {
    let first = sample.members.first()?.view();
    let curve = |member: &MemberRun| {
        let run = member.view();
        let best_island = run.results.record.course.island;
        Curve::new(member.pen, least_misfit_curve(&run, best_island))
    };
    let curves = sample.members.iter().map(curve).collect();
    let panel = convergence_panel(curves, &first.summary.misfit_kind);

    Some(overlay_figure(
        sample,
        "convergence",
        "Convergence",
        PanelSize::Wide,
        &[panel],
        "The best island of each member.",
    ))
}

/// Returns the panel of one of the unknowns of `reference`, with the marginal of each run that has
/// an unknown of that name. `runs` are those of the sample's members.
fn marginal_panel(
    sample: &MemberSample,
    runs: &[RunView],
    reference: &RunView,
    unknown: usize,
) -> Panel {
    let estimate = reference.estimate(unknown);
    let mut curves = Vec::new();
    for (member, run) in sample.members.iter().zip(runs) {
        let mut estimates = run.summary.estimates.iter();
        if let Some(index) = estimates.position(|other| other.name == estimate.name)
            && let Some(posterior) = &run.results.posterior
        {
            let outline = density_outline(&posterior.marginals[index], reference.axis(unknown));
            curves.push(Curve::new(member.pen, outline));
        }
    }

    let x = reference.scale_around(unknown, curves.iter().flat_map(Curve::xs));
    let densities = curves.iter().flat_map(Curve::ys);
    let y = Scale::from_zero(density_label(reference, unknown), densities);
    let mut panel = Panel::new(x, y);
    panel.draw_curves(curves);

    let has_same_truth = |run: &RunView| {
        let other = run.summary.estimates.get(unknown);
        other.is_some_and(|other| other.truth == estimate.truth)
    };
    if let Some(truth) = estimate.truth
        && runs.iter().all(has_same_truth)
    {
        panel.draw_vertical(Pen::TRUTH, truth);
    }
    panel
}

/// Returns the figure of the members' marginal posteriors, if any has a posterior.
pub fn marginals(sample: &MemberSample) -> Option<Figure> {
    let runs: Vec<RunView> = sample.members.iter().map(MemberRun::view).collect();
    let reference = runs.iter().find(|run| run.results.posterior.is_some())?;
    let panels: Vec<Panel> = reference
        .best_constrained(MAX_PANELS)
        .into_iter()
        .map(|unknown| marginal_panel(sample, &runs, reference, unknown))
        .collect();

    Some(overlay_figure(
        sample,
        "marginals",
        "Marginal posteriors",
        PanelSize::Small,
        &panels,
        "One curve for each member.",
    ))
}

/// Returns the figure of each member's best profiles, and the true ones if all have the same.
pub fn profiles(sample: &MemberSample) -> Option<Figure> {
    let mut models: Vec<(Pen, Waveguide)> = Vec::new();
    let mut truths: Vec<Option<Waveguide>> = Vec::new();
    for member in &sample.members {
        let run = member.view();
        models.push((member.pen, waveguide_at(&run.best_environment(), 0)));
        let truth = run.case.truth.as_ref();
        truths.push(truth.map(|truth| waveguide_at(&truth.environment, 0)));
    }
    if let Some(truth) = truths.first()?
        && truths.iter().all(|other| other.as_ref() == Some(truth))
    {
        models.push((Pen::TRUTH, truth.clone()));
    }

    let waveguides = || models.iter().map(|(_, waveguide)| waveguide);
    let mut panels = Vec::new();
    for kind in ProfileKind::present_in(waveguides()) {
        let max_depth = kind.max_depth(waveguides());
        let profiles = models
            .iter()
            .map(|(pen, waveguide)| Curve::new(*pen, kind.profile(waveguide, max_depth)));
        panels.push(kind.panel(max_depth, profiles.collect()));
    }

    Some(overlay_figure(
        sample,
        "profiles",
        "Profiles",
        PanelSize::Tall,
        &panels,
        "Each member's best model, at the source.",
    ))
}

/// Returns the figure of the seabed's sound speed along a track, whose members share one config.
pub fn track_section(sample: &MemberSample, view: &EnsembleView) -> Option<Figure> {
    let model = &sample.members.first()?.view().case.parameterisation;
    let members = &view.ensemble.members;
    let mut positions = Vec::new();
    let mut waveguides = Vec::new();
    for index in even_indices(members.len(), MAX_COLUMNS) {
        let Some(outcome) = &members[index].outcome else {
            continue;
        };
        let estimates = outcome.estimates.iter();
        let best_values: Vec<f64> = estimates.map(|estimate| estimate.best).collect();
        if best_values.len() == model.axes.len() {
            positions.push(members[index].position);
            waveguides.push(waveguide_at(&model.environment(&best_values), 0));
        }
    }
    if positions.len() < 2 {
        return None;
    }

    let kind = ProfileKind::CompressionalSpeed;
    let max_depth = kind.max_depth(waveguides.iter());
    let profile = |waveguide| kind.profile(waveguide, max_depth);
    let profiles: Vec<_> = waveguides.iter().map(profile).collect();
    let speeds = profiles.iter().flatten().map(|&[_, speed]| speed);
    let colour_map = ColourMap::viridis(Scale::exact(kind.label(), speeds));

    let depths = depth_grid(max_depth);
    let speed = |column: usize, row: usize| table_value(&profiles[column], depths[row]);
    let panel = Panel::new(view.position_scale(), kind.depth_scale(max_depth))
        .with_heatmap(&positions, &depths, &colour_map, speed)
        .with_colour_bar(&colour_map);

    let heading = "The seabed along the track";
    let figure = Figure::new("section", heading, PanelSize::Wide, &[panel], &[]);
    Some(figure.caption("Each column is the best model of the nearest member."))
}
