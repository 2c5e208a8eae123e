//! The tables of an ensemble's report.

use crate::digits::{misfit, rounded};
use crate::report::labels::with_unit;
use crate::report::page::{Page, TableCell, text_row};
use crate::store::ensemble::{Ensemble, MEMBERS, Member, Statistics};

const MAX_ROWS: usize = 300;

fn statistics_row(name: &str, statistics: &Statistics) -> Vec<TableCell> {
    let number = |value: f64| rounded(value, Some(statistics.sd));
    let percentage = |fraction: f64| format!("{:.0} %", 100.0 * fraction);
    text_row([
        with_unit(name, &statistics.unit),
        number(statistics.mean),
        number(statistics.sd),
        number(statistics.min),
        number(statistics.max),
        statistics.bias.map(number).unwrap_or_default(),
        statistics.rms_error.map(number).unwrap_or_default(),
        statistics.coverage.map(percentage).unwrap_or_default(),
    ])
}

/// Adds the table of each unknown's statistics over the members.
pub fn add_statistics(page: &mut Page, ensemble: &Ensemble) {
    let headings = [
        "unknown",
        "mean",
        "sd",
        "min",
        "max",
        "bias",
        "rms error",
        "90 % interval holds truth",
    ];
    let unknowns = ensemble.parameters.iter();
    let rows = unknowns.map(|(name, statistics)| statistics_row(name, statistics));
    page.table(&headings, rows);
}

fn member_row(ensemble: &Ensemble, member: &Member) -> Vec<TableCell> {
    let mut label = member.label.clone();
    let preferred = ensemble.preferred.map(|preferred| preferred.member);
    if preferred == Some(member.number) {
        label += " (preferred)";
    }

    let Some(outcome) = &member.outcome else {
        return text_row([label.as_str(), "failed", "", "", "", "", &member.folder]);
    };
    let converged = match outcome.converged {
        Some(true) => "yes",
        Some(false) => "NO",
        None => "",
    };
    text_row([
        label,
        misfit(outcome.misfit),
        format!("{:.1}", outcome.speed_variation),
        format!("{:.3}", outcome.density_variation),
        format!("{:.1}", outcome.bic),
        converged.into(),
        member.folder.clone(),
    ])
}

/// Adds the table of each member's outcome.
pub fn add_members(page: &mut Page, ensemble: &Ensemble) {
    let headings = [
        "member",
        "misfit",
        "speed variation (m/s)",
        "density variation (g/cm³)",
        "BIC",
        "converged",
        "folder",
    ];
    let members = ensemble.members.iter().take(MAX_ROWS);
    let rows = members.map(|member| member_row(ensemble, member));
    page.table(&headings, rows);

    if ensemble.members.len() > MAX_ROWS {
        page.remark(&format!("{MEMBERS} has the rest."));
    }
}
