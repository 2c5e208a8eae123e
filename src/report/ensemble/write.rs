//! The order of the tables and figures in an ensemble's page.

use std::path::Path;

use super::estimates::EstimateFigures;
use super::members::MemberSample;
use super::view::{EnsembleView, StudyKind};
use super::{misfit, overlays, tables};
use crate::error::Result;
use crate::report::labels::counted;
use crate::report::page::Page;
use crate::store::ensemble::Ensemble;

fn add_figures(page: &mut Page, view: &EnsembleView, sample: &MemberSample) {
    page.section("Misfit");
    page.figure(misfit::figure(view));
    page.figures(overlays::convergence(sample));

    page.section("Unknowns");
    let estimates = EstimateFigures::new(view, sample);
    page.figure(estimates.across_members());
    if view.kind != StudyKind::Layers {
        page.figure(estimates.histograms());
        page.figure(estimates.recovery());
        page.figures(estimates.relative_errors());
    }
    if view.kind == StudyKind::Values {
        page.figures(overlays::marginals(sample));
    }

    page.section("Environment");
    page.figures(overlays::profiles(sample));
    if view.kind == StudyKind::Track {
        page.figures(overlays::track_section(sample, view));
    }
}

/// Writes the report of an ensemble in `folder`. Its members' runs are looked for in `source`,
/// which is the ensemble's own folder.
pub fn write_ensemble_from(source: &Path, folder: &Path, ensemble: &Ensemble) -> Result<()> {
    let view = EnsembleView::new(ensemble);
    let members = counted(ensemble.members.len(), "member");
    let lead = format!(
        "An ensemble over {}: {} of {members} finished.",
        ensemble.over.name(),
        ensemble.finished
    );
    let mut page = Page::new(&ensemble.title, &lead);

    // A study of the number of layers chooses one member, so their table comes first.
    if view.kind == StudyKind::Layers {
        tables::add_members(&mut page, ensemble);
    } else {
        tables::add_statistics(&mut page, ensemble);
    }
    page.warnings(&ensemble.warnings);

    if !view.finished.is_empty() {
        add_figures(&mut page, &view, &MemberSample::read(source, ensemble));
    }
    if view.kind != StudyKind::Layers {
        page.section("Details");
        page.collapsed("Members", |page| tables::add_members(page, ensemble));
    }
    page.write(folder)
}

/// Writes the report of an ensemble in its own folder.
pub fn write_ensemble(folder: &Path, ensemble: &Ensemble) -> Result<()> {
    write_ensemble_from(folder, folder, ensemble)
}
