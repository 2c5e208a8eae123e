//! `members.csv`, which has one row for each member.

use super::member::{Member, Outcome};
use super::summary::Ensemble;
use crate::store::cells::{CsvText, number_cell, text_cell};
use crate::store::summary::Estimate;

const MEMBER_HEADINGS: [&str; 4] = ["member", "label", "position", "status"];
const OUTCOME_HEADINGS: [&str; 7] = [
    "misfit",
    "log_likelihood",
    "bic",
    "speed_variation",
    "density_variation",
    "evaluations",
    "converged",
];
/// What follows an unknown's name in the headings of its columns.
const UNKNOWN_SUFFIXES: [&str; 7] = ["", ".truth", ".mean", ".sd", ".q05", ".q50", ".q95"];

fn member_cells(member: &Member) -> [String; 4] {
    let status = match member.outcome {
        Some(_) => "finished",
        None => "failed",
    };
    [
        member.number.to_string(),
        text_cell(&member.label),
        member.position.to_string(),
        status.into(),
    ]
}

fn outcome_cells(outcome: &Outcome) -> [String; 7] {
    let converged = outcome.converged.map(|converged| converged.to_string());
    [
        number_cell(outcome.misfit),
        number_cell(outcome.log_likelihood),
        number_cell(outcome.bic),
        number_cell(outcome.speed_variation),
        number_cell(outcome.density_variation),
        outcome.evaluations.to_string(),
        converged.unwrap_or_default(),
    ]
}

fn estimate_cells(estimate: &Estimate) -> [String; 7] {
    let spread = estimate.posterior;
    let numbers = [
        Some(estimate.best),
        estimate.truth,
        spread.map(|spread| spread.mean),
        spread.map(|spread| spread.sd),
        spread.map(|spread| spread.q05),
        spread.map(|spread| spread.q50),
        spread.map(|spread| spread.q95),
    ];
    numbers.map(|number| number.map(number_cell).unwrap_or_default())
}

impl Ensemble {
    /// Returns the bytes of `members.csv`. What a member lacks is left empty.
    pub fn to_csv(&self) -> Vec<u8> {
        let fixed = MEMBER_HEADINGS.into_iter().chain(OUTCOME_HEADINGS);
        let mut headings: Vec<String> = fixed.chain(["set"]).map(String::from).collect();
        for (name, _) in &self.parameters {
            headings.extend(UNKNOWN_SUFFIXES.map(|suffix| format!("{name}{suffix}")));
        }

        let mut text = CsvText::new(&headings);
        for member in &self.members {
            let outcome = member.outcome.as_ref();
            let mut row = member_cells(member).to_vec();
            row.extend(outcome.map(outcome_cells).unwrap_or_default());
            row.push(text_cell(&member.sets.join("; ")));

            let estimates = outcome.map_or(&[][..], |outcome| &outcome.estimates);
            for (name, _) in &self.parameters {
                let estimate = estimates.iter().find(|estimate| estimate.name == *name);
                row.extend(estimate.map(estimate_cells).unwrap_or_default());
            }
            text.push_row(&row);
        }
        text.into_bytes()
    }
}
