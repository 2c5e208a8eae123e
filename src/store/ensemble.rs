//! What an ensemble found: `members.csv` and `summary.json`.

use serde::{Deserialize, Serialize};

use super::folder::text_cell;
use super::summary::{Estimate, FORMAT_VERSION, pretty};
use crate::error::Warning;

pub const MEMBERS: &str = "members.csv";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Member {
    /// From 1.
    pub number: usize,
    /// What sets it apart: a seed, a file's name, a value, a number of layers.
    pub label: String,
    /// Its place on a figure's axis: a position along the track, a number of layers, a value, or
    /// else its number.
    pub position: f64,
    /// The `--set` arguments with which `seabed invert` repeats it.
    pub sets: Vec<String>,
    /// Its run, relative to the ensemble's folder.
    pub folder: String,
    pub outcome: Option<Outcome>,
    /// Why it has no outcome.
    pub error: Option<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Outcome {
    pub misfit: f64,
    pub log_likelihood: f64,
    /// The Bayesian information criterion: less is better.
    pub bic: f64,
    pub evaluations: u64,
    pub converged: Option<bool>,
    /// The L1 variation of the best model's speed down the seabed, m/s.
    pub speed_variation: f64,
    /// The same of its density, g/cm³.
    pub density_variation: f64,
    pub estimates: Vec<Estimate>,
    pub warnings: Vec<Warning>,
}

/// One unknown over the members that have it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Statistics {
    pub unit: String,
    pub members: usize,
    /// Of the best values, as are the next three.
    pub mean: f64,
    pub sd: f64,
    pub min: f64,
    pub max: f64,
    /// The mean of best less true, where the truth is known.
    pub bias: Option<f64>,
    pub rms_error: Option<f64>,
    /// The share of the members whose 90 % interval holds the truth.
    pub coverage: Option<f64>,
}

/// The member of least BIC in a study of the number of layers.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Preferred {
    pub member: usize,
    pub layers: usize,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Ensemble {
    pub format_version: u32,
    pub title: String,
    /// `ensemble.over`.
    pub over: String,
    /// What the members' positions are, with the unit if there is one.
    pub position_name: String,
    pub finished: usize,
    /// Members that failed or have not run.
    pub failed: usize,
    /// By the unknown's name, in the config's order.
    #[serde(with = "as_map")]
    pub parameters: Vec<(String, Statistics)>,
    pub preferred: Option<Preferred>,
    pub warnings: Vec<Warning>,
    pub members: Vec<Member>,
}

mod as_map {
    use serde::de::Error;
    use serde::{Deserialize, Deserializer, Serializer};

    use super::Statistics;

    pub fn serialize<S: Serializer>(
        pairs: &[(String, Statistics)],
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        serializer.collect_map(pairs.iter().map(|(name, statistics)| (name, statistics)))
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(
        deserializer: D,
    ) -> Result<Vec<(String, Statistics)>, D::Error> {
        let pairs = serde_json::Map::deserialize(deserializer)?.into_iter();
        pairs
            .map(|(name, value)| {
                Ok((
                    name,
                    serde_json::from_value(value).map_err(D::Error::custom)?,
                ))
            })
            .collect()
    }
}

fn mean(values: impl Iterator<Item = f64>) -> Option<f64> {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    (count > 0.0).then(|| sum / count)
}

impl Statistics {
    fn of(estimates: &[&Estimate]) -> Self {
        let best = || estimates.iter().map(|estimate| estimate.best);
        let errors = || {
            estimates
                .iter()
                .filter_map(|estimate| Some(estimate.best - estimate.truth?))
        };
        let covers = |estimate: &&Estimate| {
            let spread = estimate.posterior?;
            Some(f64::from(
                (spread.q05..=spread.q95).contains(&estimate.truth?),
            ))
        };
        let centre = mean(best()).unwrap_or_default();
        Self {
            unit: estimates[0].unit.clone(),
            members: estimates.len(),
            mean: centre,
            sd: (best().map(|value| (value - centre).powi(2)).sum::<f64>()
                / (estimates.len().max(2) - 1) as f64)
                .sqrt(),
            min: best().fold(f64::MAX, f64::min),
            max: best().fold(f64::MIN, f64::max),
            bias: mean(errors()),
            rms_error: mean(errors().map(|error| error * error)).map(f64::sqrt),
            coverage: mean(estimates.iter().filter_map(covers)),
        }
    }
}

impl Ensemble {
    pub fn new(title: String, over: &str, position_name: String, members: Vec<Member>) -> Self {
        let outcomes = || {
            members
                .iter()
                .filter_map(|member| Some((member, member.outcome.as_ref()?)))
        };
        let mut by_name: Vec<(&str, Vec<&Estimate>)> = Vec::new();
        for estimate in outcomes().flat_map(|(_, outcome)| &outcome.estimates) {
            match by_name.iter_mut().find(|(name, _)| *name == estimate.name) {
                Some((_, estimates)) => estimates.push(estimate),
                None => by_name.push((&estimate.name, vec![estimate])),
            }
        }
        let preferred = outcomes()
            .filter(|_| over == "layers")
            .min_by(|a, b| a.1.bic.total_cmp(&b.1.bic));
        let failure = |member: &Member| {
            let message = format!(
                "member {} ({}): {}",
                member.number,
                member.label,
                member.error.as_ref()?
            );
            Some(Warning::new("member-failed", message))
        };
        let mut warnings: Vec<Warning> = members.iter().filter_map(failure).collect();
        let unconverged = outcomes()
            .filter(|(_, outcome)| outcome.converged == Some(false))
            .count();
        if unconverged > 0 {
            let message = format!(
                "the posteriors of {unconverged} members have not converged; {MEMBERS} marks them"
            );
            warnings.push(Warning::new("not-converged", message));
        }
        Self {
            format_version: FORMAT_VERSION,
            title,
            over: over.into(),
            position_name,
            finished: outcomes().count(),
            failed: members.len() - outcomes().count(),
            parameters: by_name
                .iter()
                .map(|(name, estimates)| (name.to_string(), Statistics::of(estimates)))
                .collect(),
            preferred: preferred.map(|(member, _)| Preferred {
                member: member.number,
                layers: member.position as usize,
            }),
            warnings,
            members,
        }
    }

    pub fn to_json(&self) -> String {
        pretty(&serde_json::json!(self))
    }

    /// One row for each member.
    pub fn to_csv(&self) -> Vec<u8> {
        const OF_MEMBER: [&str; 12] = [
            "member",
            "label",
            "position",
            "status",
            "misfit",
            "log_likelihood",
            "bic",
            "speed_variation",
            "density_variation",
            "evaluations",
            "converged",
            "set",
        ];
        const OF_UNKNOWN: [&str; 7] = ["", ".truth", ".mean", ".sd", ".q05", ".q50", ".q95"];
        let cell = |value: Option<f64>| value.map(|value| format!("{value:?}")).unwrap_or_default();
        let of_unknowns = self
            .parameters
            .iter()
            .flat_map(|(name, _)| OF_UNKNOWN.map(|suffix| format!("{name}{suffix}")));
        let mut rows: Vec<Vec<String>> = vec![
            OF_MEMBER
                .map(String::from)
                .into_iter()
                .chain(of_unknowns)
                .collect(),
        ];
        for member in &self.members {
            let outcome = member.outcome.as_ref();
            let status = if outcome.is_some() {
                "finished"
            } else {
                "failed"
            };
            let mut row = vec![
                member.number.to_string(),
                text_cell(&member.label).into(),
                member.position.to_string(),
                status.into(),
            ];
            let numbers = outcome.map(|of| {
                [
                    of.misfit,
                    of.log_likelihood,
                    of.bic,
                    of.speed_variation,
                    of.density_variation,
                ]
            });
            row.extend((0..5).map(|index| cell(numbers.map(|numbers| numbers[index]))));
            row.push(
                outcome
                    .map(|outcome| outcome.evaluations.to_string())
                    .unwrap_or_default(),
            );
            row.push(
                outcome
                    .and_then(|outcome| outcome.converged)
                    .map(|converged| converged.to_string())
                    .unwrap_or_default(),
            );
            row.push(text_cell(&member.sets.join("; ")).into());
            for (name, _) in &self.parameters {
                let estimate = outcome.and_then(|outcome| {
                    outcome
                        .estimates
                        .iter()
                        .find(|estimate| estimate.name == *name)
                });
                let spread = estimate
                    .and_then(|estimate| estimate.posterior)
                    .map(|of| [of.mean, of.sd, of.q05, of.q50, of.q95]);
                row.extend([
                    cell(estimate.map(|estimate| estimate.best)),
                    cell(estimate.and_then(|estimate| estimate.truth)),
                ]);
                row.extend((0..5).map(|index| cell(spread.map(|spread| spread[index]))));
            }
            rows.push(row);
        }
        let mut writer = csv::Writer::from_writer(Vec::new());
        rows.iter().for_each(|row| {
            writer
                .write_record(row)
                .expect("rows of one length can be written to memory")
        });
        writer.into_inner().expect("memory can be flushed")
    }
}
