//! The tables that the terminal shows.

use super::console::printable;
use crate::digits::{misfit, rounded};
use crate::store::ensemble::Ensemble;
use crate::store::{Estimate, Summary};

/// Lays out a table. A column with no entries is left out.
///
/// The first column and the last are set to the left, and the others to the right.
pub fn align(headings: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let mut rows: Vec<Vec<String>> = rows.into_iter().collect();
    let columns: Vec<usize> = (0..headings.len())
        .filter(|&column| rows.iter().any(|row| !row[column].is_empty()))
        .collect();
    rows.insert(0, headings.iter().map(|&text| text.into()).collect());

    let width = |&column: &usize| {
        let lengths = rows.iter().map(|row| row[column].chars().count());
        lengths.max().unwrap_or(0)
    };
    let widths: Vec<usize> = columns.iter().map(width).collect();

    let mut text = String::new();
    for row in &rows {
        let mut cells = Vec::new();
        for (&column, &width) in columns.iter().zip(&widths) {
            let cell = &row[column];
            if column == 0 || column + 1 == headings.len() {
                cells.push(format!("{cell:<width$}"));
            } else {
                cells.push(format!("{cell:>width$}"));
            }
        }
        text += &printable(cells.join("  ").trim_end().replace('\n', " "));
        text += "\n";
    }
    text
}

fn estimate_row(estimate: &Estimate) -> Vec<String> {
    let sd = estimate.posterior.map(|spread| spread.sd);
    let shown = |value: f64| rounded(value, sd);

    let mut row = vec![estimate.name.clone(), shown(estimate.best)];
    match estimate.posterior {
        Some(spread) => {
            let interval = format!("{} to {}", shown(spread.q05), shown(spread.q95));
            row.extend([shown(spread.mean), shown(spread.sd), interval]);
        }
        None => row.extend([const { String::new() }; 3]),
    }
    row.push(estimate.truth.map(shown).unwrap_or_default());
    row.push(estimate.unit.clone());
    row
}

/// Returns what `seabed invert` prints.
pub fn of_run(summary: &Summary) -> String {
    let mut text = format!(
        "{}\nbest {} misfit {} after {} models (stop reason: {})\n\n",
        printable(&summary.title),
        summary.misfit_kind,
        misfit(summary.best.misfit),
        summary.evaluations.search,
        summary.stop_reason
    );

    let truth = if summary.synthetic { "true" } else { "nominal" };
    for (kind, estimates) in [
        ("unknown", &summary.estimates),
        ("sum with shapes", &summary.sums),
    ] {
        if !estimates.is_empty() {
            let headings = [kind, "best", "mean", "sd", "90 % interval", truth, "unit"];
            text += &align(&headings, estimates.iter().map(estimate_row));
            text += "\n";
        }
    }

    if let Some(verdict) = &summary.posterior {
        let method = &verdict.method;
        let reason = &verdict.reason;
        let not = if verdict.converged { "" } else { "NOT " };
        text += &format!("posterior ({method}) {not}converged: {reason}\n");
        if let Some(errors) = &verdict.errors
            && let Some(inferred) = &errors.inferred
        {
            text += &format!(
                "errors ({}): {}\n",
                errors.model.name(),
                inferred.in_words()
            );
        }
    }
    text
}

/// Returns the table of an ensemble over the number of layers, which marks its `preferred` member.
fn of_layer_counts(ensemble: &Ensemble, preferred: usize) -> String {
    let mut rows = Vec::new();
    for member in &ensemble.members {
        let Some(outcome) = &member.outcome else {
            continue;
        };
        let is_preferred = member.number == preferred;
        rows.push(vec![
            member.position.to_string(),
            misfit(outcome.misfit),
            format!("{:.1}", outcome.speed_variation),
            format!("{:.3}", outcome.density_variation),
            format!("{:.1}", outcome.bic),
            String::from(if is_preferred { "preferred" } else { "" }),
        ]);
    }

    let headings = [
        "layers",
        "misfit",
        "speed variation",
        "density variation",
        "BIC",
        "",
    ];
    align(&headings, rows)
}

/// Returns the table of each unknown's statistics over the members.
fn of_unknowns(ensemble: &Ensemble) -> String {
    let mut rows = Vec::new();
    for (name, statistics) in &ensemble.parameters {
        let shown = |value: f64| rounded(value, Some(statistics.sd));
        let percent = |share: f64| format!("{:.0} %", 100.0 * share);
        rows.push(vec![
            name.clone(),
            shown(statistics.mean),
            shown(statistics.sd),
            shown(statistics.min),
            shown(statistics.max),
            statistics.bias.map(shown).unwrap_or_default(),
            statistics.rms_error.map(shown).unwrap_or_default(),
            statistics.coverage.map(percent).unwrap_or_default(),
            statistics.unit.clone(),
        ]);
    }

    let headings = [
        "unknown",
        "mean",
        "sd",
        "min",
        "max",
        "bias",
        "rms error",
        "coverage",
        "unit",
    ];
    align(&headings, rows)
}

/// Returns what `seabed ensemble` prints.
pub fn of_ensemble(ensemble: &Ensemble) -> String {
    let table = match ensemble.preferred {
        Some(preferred) => of_layer_counts(ensemble, preferred.member),
        None => of_unknowns(ensemble),
    };
    format!(
        "{}\n{} of {} members finished, over {}\n\n{table}",
        printable(&ensemble.title),
        ensemble.finished,
        ensemble.members.len(),
        ensemble.over.name()
    )
}
