//! The tables that the terminal shows.

use super::console::printable;
use crate::digits::{misfit, rounded};
use crate::store::ensemble::Ensemble;
use crate::store::{Estimate, Summary};

/// The first column and the last are set to the left, the others to the right. A column with no
/// entries is left out.
pub fn align(headings: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let mut rows: Vec<Vec<String>> = rows.into_iter().collect();
    let columns: Vec<usize> = (0..headings.len())
        .filter(|&column| rows.iter().any(|row| !row[column].is_empty()))
        .collect();
    rows.insert(
        0,
        headings.iter().map(|heading| heading.to_string()).collect(),
    );
    let width = |&column: &usize| {
        rows.iter()
            .map(|row| row[column].chars().count())
            .max()
            .unwrap_or(0)
    };
    let widths: Vec<usize> = columns.iter().map(width).collect();
    let line = |row: &Vec<String>| {
        let cells = columns
            .iter()
            .zip(&widths)
            .map(|(&column, &width)| match &row[column] {
                cell if column == 0 || column + 1 == headings.len() => format!("{cell:<width$}"),
                cell => format!("{cell:>width$}"),
            });
        printable(
            cells
                .collect::<Vec<_>>()
                .join("  ")
                .trim_end()
                .replace('\n', " "),
        ) + "\n"
    };
    rows.iter().map(line).collect()
}

fn estimate_row(estimate: &Estimate) -> Vec<String> {
    let spread = estimate.posterior;
    let shown = |value: Option<f64>| {
        value
            .map(|value| rounded(value, spread.map(|spread| spread.sd)))
            .unwrap_or_default()
    };
    vec![
        estimate.name.clone(),
        shown(Some(estimate.best)),
        shown(spread.map(|spread| spread.mean)),
        shown(spread.map(|spread| spread.sd)),
        spread
            .map(|spread| format!("{} to {}", shown(Some(spread.q05)), shown(Some(spread.q95))))
            .unwrap_or_default(),
        shown(estimate.truth),
        estimate.unit.clone(),
    ]
}

pub fn of_run(summary: &Summary) -> String {
    let mut text = format!(
        "{}\nbest {} misfit {} after {} models (stop reason: {})\n\n",
        printable(&summary.title),
        summary.misfit_kind,
        misfit(summary.best.misfit),
        summary.evaluations.search,
        summary.stop_reason
    );
    for (heading, estimates) in [
        ("unknown", &summary.estimates),
        ("sum with shapes", &summary.sums),
    ] {
        if !estimates.is_empty() {
            text += &align(
                &[
                    heading,
                    "best",
                    "mean",
                    "sd",
                    "90 % interval",
                    if summary.synthetic { "true" } else { "nominal" },
                    "unit",
                ],
                estimates.iter().map(estimate_row),
            );
            text += "\n";
        }
    }
    if let Some(verdict) = &summary.posterior {
        let state = if verdict.converged {
            "converged"
        } else {
            "NOT converged"
        };
        text += &format!(
            "posterior ({}) {state}: {}\n",
            verdict.method, verdict.reason
        );
    }
    text
}

pub fn of_ensemble(ensemble: &Ensemble) -> String {
    let finished = ensemble.finished;
    let all = ensemble.members.len();
    let heading = format!(
        "{}\n{finished} of {all} members finished, over {}\n\n",
        printable(&ensemble.title),
        ensemble.over
    );
    if let Some(preferred) = ensemble.preferred {
        let rows = ensemble.members.iter().filter_map(|member| {
            let outcome = member.outcome.as_ref()?;
            let mark = if member.number == preferred.member {
                "preferred"
            } else {
                ""
            };
            let numbers = [
                (outcome.speed_variation, 1),
                (outcome.density_variation, 3),
                (outcome.bic, 1),
            ];
            let [speed, density, bic] =
                numbers.map(|(value, decimals)| format!("{value:.decimals$}"));
            Some(vec![
                member.position.to_string(),
                misfit(outcome.misfit),
                speed,
                density,
                bic,
                mark.into(),
            ])
        });
        return heading
            + &align(
                &[
                    "layers",
                    "misfit",
                    "speed variation",
                    "density variation",
                    "BIC",
                    "",
                ],
                rows,
            );
    }
    let rows = ensemble.parameters.iter().map(|(name, of)| {
        let shown = |value: Option<f64>| {
            value
                .map(|value| rounded(value, Some(of.sd)))
                .unwrap_or_default()
        };
        let mut row = vec![name.clone()];
        row.extend(
            [
                Some(of.mean),
                Some(of.sd),
                Some(of.min),
                Some(of.max),
                of.bias,
                of.rms_error,
            ]
            .map(shown),
        );
        row.extend([
            of.coverage
                .map(|share| format!("{:.0} %", 100.0 * share))
                .unwrap_or_default(),
            of.unit.clone(),
        ]);
        row
    });
    heading
        + &align(
            &[
                "unknown",
                "mean",
                "sd",
                "min",
                "max",
                "bias",
                "rms error",
                "coverage",
                "unit",
            ],
            rows,
        )
}
