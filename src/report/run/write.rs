//! The order of the tables and figures in a run's page.

use std::path::Path;

use super::view::RunView;
use super::{
    convergence, errors, fit, geometry, joint, marginals, profiles, search, shapes, singular,
    tables,
};
use crate::config::Case;
use crate::digits::misfit;
use crate::error::Result;
use crate::report::labels::counted;
use crate::report::page::{NoticeKind, Page};
use crate::store::{Results, Summary};

/// The longest config that a page shows, in bytes.
const MAX_CONFIG_LENGTH: usize = 200_000;

/// Returns the page's first paragraph.
fn lead(run: &RunView) -> String {
    let summary = run.summary;
    let mut lead = format!(
        "Best {} {} after a search of {} on {} (stop reason: {}; seed {}).",
        run.misfit_label(),
        misfit(summary.best.misfit),
        counted(summary.evaluations.search, "model"),
        counted(summary.islands.len(), "island"),
        summary.stop_reason,
        summary.seed,
    );
    if let Some(verdict) = &summary.posterior {
        let models = counted(summary.evaluations.posterior, "model");
        let draws = counted(verdict.draws, "draw");
        lead += &format!(" The posterior took {models} and kept {draws}.");
    }
    lead
}

/// Adds the notice of whether the error bars can be trusted.
fn add_verdict(page: &mut Page, summary: &Summary) {
    let Some(verdict) = &summary.posterior else {
        let advice = "these values have no error bars; the command \"seabed posterior\" adds them.";
        page.notice(NoticeKind::Plain, "No posterior:", advice);
        return;
    };

    let method = &verdict.method;
    let reason = format!("{}.", verdict.reason);
    if verdict.converged {
        let heading = format!("Posterior ({method}) converged:");
        page.notice(NoticeKind::Good, &heading, &reason);
    } else {
        let heading = format!("Posterior ({method}) NOT converged:");
        page.notice(NoticeKind::Bad, &heading, &reason);
    }
}

fn add_config(page: &mut Page, config: &str) {
    page.collapsed("The config, with every --set written into it", |page| {
        if config.len() < MAX_CONFIG_LENGTH {
            page.listing(config);
        } else {
            page.remark("It is too long to show; results.h5 holds it.");
        }
    });
}

/// Writes the report of an inversion in a folder.
pub fn write_run(folder: &Path, case: &Case, results: &Results) -> Result<()> {
    let run = RunView::new(case, results);
    let mut page = Page::new(&case.title, &lead(&run));
    add_verdict(&mut page, run.summary);
    tables::add_estimates(&mut page, &run);
    tables::add_sums(&mut page, &run);
    page.warnings(&run.summary.warnings);

    page.section("Posterior");
    if let Some(posterior) = &results.posterior {
        page.figures(marginals::figures(&run, posterior));
        page.figures(joint::figures(&run, posterior));
    }

    page.section("Environment");
    page.figures(profiles::figures(&run));
    page.figure(shapes::figure(&run));
    page.figures(geometry::figure(&run));

    page.section("Fit to the data");
    page.figures(fit::figures(&run)?);

    page.section("Errors of the data");
    errors::add_section(&mut page, &run);

    page.section("Search");
    page.figure(convergence::figure(&run));
    page.figures(search::figures(&run));

    page.section("Sensitivity");
    page.figures(singular::figures(&run));

    page.section("Details");
    tables::add_islands(&mut page, run.summary);
    tables::add_mixing(&mut page, run.summary);
    add_config(&mut page, &results.record.config);

    page.write(folder)
}
