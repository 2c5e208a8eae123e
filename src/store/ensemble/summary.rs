//! The members of an ensemble summarised together, and its `summary.json`.

use serde::{Deserialize, Serialize};

use super::member::{MEMBERS, Member, Outcome};
use super::statistics::{Statistics, as_map};
use crate::error::Warning;
use crate::store::summary::{Estimate, FORMAT_VERSION, pretty};

/// What the members of an ensemble differ in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Over {
    Noise,
    Truths,
    Snapshots,
    Files,
    Layers,
    Seeds,
    Values,
}

impl Over {
    /// Every kind, in the order in which a message lists them.
    pub const ALL: [Self; 7] = [
        Self::Noise,
        Self::Truths,
        Self::Snapshots,
        Self::Files,
        Self::Layers,
        Self::Seeds,
        Self::Values,
    ];

    /// Returns its value of `ensemble.over`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Noise => "noise",
            Self::Truths => "truths",
            Self::Snapshots => "snapshots",
            Self::Files => "files",
            Self::Layers => "layers",
            Self::Seeds => "seeds",
            Self::Values => "values",
        }
    }
}

/// The member of least BIC in a study of the number of layers.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Preferred {
    pub member: usize,
    pub layers: usize,
}

/// The answer of an ensemble.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Ensemble {
    pub format_version: u32,
    pub title: String,
    pub over: Over,
    /// What the members' positions are, with the unit if there is one.
    pub position_name: String,
    pub finished: usize,
    /// The number of members that failed or have not run.
    pub failed: usize,
    /// The statistics of each unknown after its name, in the config's order.
    #[serde(with = "as_map")]
    pub parameters: Vec<(String, Statistics)>,
    pub preferred: Option<Preferred>,
    pub warnings: Vec<Warning>,
    pub members: Vec<Member>,
}

/// Returns the members that have finished, each with its outcome.
fn outcomes(members: &[Member]) -> impl Iterator<Item = (&Member, &Outcome)> {
    members
        .iter()
        .filter_map(|member| Some((member, member.outcome.as_ref()?)))
}

fn statistics(members: &[Member]) -> Vec<(String, Statistics)> {
    let mut by_name: Vec<Vec<&Estimate>> = Vec::new();
    for estimate in outcomes(members).flat_map(|(_, outcome)| &outcome.estimates) {
        match by_name.iter_mut().find(|of| of[0].name == estimate.name) {
            Some(estimates) => estimates.push(estimate),
            None => by_name.push(vec![estimate]),
        }
    }
    let summarise = |of: &Vec<&Estimate>| (of[0].name.clone(), Statistics::of(of));
    by_name.iter().map(summarise).collect()
}

fn least_bic(members: &[Member]) -> Option<Preferred> {
    let (member, _) = outcomes(members).min_by(|(_, a), (_, b)| a.bic.total_cmp(&b.bic))?;
    Some(Preferred {
        member: member.number,
        layers: member.position as usize,
    })
}

/// The members' warnings that cast doubt on their error bars, and so are the ensemble's too.
const DOUBTS: [&str; 4] = [
    "suspect-phone",
    "suspect-snapshot",
    "water-error",
    "poor-fit",
];

fn warnings(members: &[Member]) -> Vec<Warning> {
    let mut warnings = Vec::new();
    for member in members {
        if let Some(error) = &member.error {
            let message = format!("member {} ({}): {error}", member.number, member.label);
            warnings.push(Warning::new("member-failed", message));
        }
    }

    let unconverged = outcomes(members)
        .filter(|(_, outcome)| outcome.converged == Some(false))
        .count();
    if unconverged > 0 {
        let message = format!(
            "the posteriors of {unconverged} members have not converged; {MEMBERS} marks them"
        );
        warnings.push(Warning::new("not-converged", message));
    }

    for code in DOUBTS {
        let with_code = outcomes(members).filter_map(|(member, outcome)| {
            let found = outcome.warnings.iter().find(|of| of.code == code)?;
            Some((member.number, &found.message))
        });
        let found: Vec<_> = with_code.collect();
        if let Some((number, first)) = found.first() {
            let count = found.len();
            let message = format!("in {count} of the members, as in member {number}: {first}");
            warnings.push(Warning::new(code, message));
        }
    }
    warnings
}

impl Ensemble {
    /// Summarises the members.
    pub fn new(title: String, over: Over, position_name: String, members: Vec<Member>) -> Self {
        let finished = outcomes(&members).count();
        let preferred = match over {
            Over::Layers => least_bic(&members),
            _ => None,
        };
        Self {
            format_version: FORMAT_VERSION,
            title,
            over,
            position_name,
            finished,
            failed: members.len() - finished,
            parameters: statistics(&members),
            preferred,
            warnings: warnings(&members),
            members,
        }
    }

    /// Returns the text of `summary.json`.
    pub fn to_json(&self) -> String {
        pretty(&serde_json::json!(self))
    }
}
