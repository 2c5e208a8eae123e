//! Members that differ by chance: in their seed, their noise, their true model or their snapshot.

use rand::RngExt;

use super::variant::{Change, MAX_MEMBERS, Variant};
use crate::config::{Case, SEA_ERROR_KEYS};
use crate::document::{Document, Node};
use crate::error::Result;
use crate::numerics::random::{Purpose, stream};
use crate::numerics::stats::{normal_cdf, normal_quantile};
use crate::objective::{Axis, GaussianPrior};
use crate::problem::WATER_ERROR;

const DEFAULT_COUNT: usize = 20;
/// The most draws of a true model that are tried against the constraints.
const MAX_DRAWS: usize = 100_000;
/// The most of those that are given to the forward model.
const MAX_MODELS: usize = 200;

/// Returns the seed of a member, counted from 1. The first has the config's own.
fn seed_of(first: u64, number: usize) -> i64 {
    // TOML has only signed integers.
    first.wrapping_add(number as u64 - 1) as i64 & i64::MAX
}

/// Returns the value below which `probability` of an unknown's prior lies.
fn prior_quantile(axis: &Axis, probability: f64) -> f64 {
    let Some(GaussianPrior { mean, sd }) = axis.gaussian else {
        return axis.value(probability);
    };
    let at_min = normal_cdf((axis.min - mean) / sd);
    let at_max = normal_cdf((axis.max - mean) / sd);
    let standard = normal_quantile(at_min + (at_max - at_min) * probability);
    (mean + sd * standard).clamp(axis.min, axis.max)
}

fn snapshot_variant(snapshot: usize) -> Variant {
    let change = Change::new("data.snapshots", vec![snapshot as i64]);
    Variant::numbered("snapshot", snapshot, vec![change])
}

/// Counts the covariance matrices of a file.
///
/// They are summed as they are read, so their number is the last snapshot that can be picked.
fn count_matrices(document: &Document) -> usize {
    let mut document = document.clone();
    document.remove("data.skip_snapshots");
    let numbers: Vec<usize> = (1..=MAX_MEMBERS).collect();
    numbers.partition_point(|&number| snapshot_variant(number).case(&document).is_ok())
}

/// The config from which such members are made.
pub struct Base<'a> {
    /// The value of `ensemble.over`.
    over: &'a Node<'a>,
    case: Case,
    /// The value of `ensemble.count`.
    count: Option<usize>,
    /// `data.synthetic`, if the data are synthetic.
    synthetic: Option<Node<'a>>,
    noise_seed: u64,
}

impl<'a> Base<'a> {
    /// Reads the config that has this `[ensemble]` table.
    pub fn read(table: &Node<'a>, over: &'a Node<'a>) -> Result<Self> {
        let case = Case::read(table.document.clone(), None)?;
        let count = table.optional("count", |node| node.count(1..=MAX_MEMBERS))?;

        let mut synthetic = None;
        let mut noise_seed = case.seed;
        if let (Some(node), Some(_)) = (table.document.get("data.synthetic"), &case.truth) {
            noise_seed = node.optional("seed", Node::seed)?.unwrap_or(case.seed);
            synthetic = Some(node);
        }
        Ok(Self {
            over,
            case,
            count,
            synthetic,
            noise_seed,
        })
    }

    fn numbers(&self) -> impl Iterator<Item = usize> {
        1..=self.count.unwrap_or(DEFAULT_COUNT)
    }

    fn noise_of(&self, number: usize) -> Change {
        Change::new("data.synthetic.seed", seed_of(self.noise_seed, number))
    }

    fn require_synthetic(&self) -> Result<&Node<'a>> {
        self.synthetic.as_ref().ok_or_else(|| {
            let kind = self.over.value.as_str().unwrap_or_default();
            let message =
                format!("is {kind:?}, which needs data.synthetic in place of a data file");
            self.over.error(message)
        })
    }

    /// Returns members that search the same data with other random numbers.
    pub fn seeds(&self) -> Vec<Variant> {
        let mut variants = Vec::new();
        for number in self.numbers() {
            let mut changes = vec![Change::new("seed", seed_of(self.case.seed, number))];
            if self.synthetic.is_some() {
                changes.push(self.noise_of(1));
            }
            variants.push(Variant::numbered("seed", number, changes));
        }
        variants
    }

    /// Returns members whose synthetic data have other noise.
    pub fn noises(&self) -> Result<Vec<Variant>> {
        let synthetic = self.require_synthetic()?;
        let has_errors = SEA_ERROR_KEYS
            .iter()
            .any(|key| synthetic.get(key).is_some());
        if synthetic.get("snr_db").is_none() && !has_errors {
            return Err(synthetic.missing("snr_db", "20"));
        }
        let variant = |number| Variant::numbered("noise", number, vec![self.noise_of(number)]);
        Ok(self.numbers().map(variant).collect())
    }

    /// Draws values from the prior that meet the constraints and have a field.
    fn draw_truth(&self, number: usize) -> Result<Vec<f64>> {
        let case = &self.case;
        let parameterisation = &case.parameterisation;
        let mut generator = stream(case.seed, Purpose::Truth, number as u64);
        let draw = || -> Vec<f64> {
            let value = |axis| prior_quantile(axis, generator.random());
            parameterisation.axes.iter().map(value).collect()
        };
        let has_field = |values: &Vec<f64>| {
            let environment = parameterisation.environment(values);
            let prediction = case.predictor.predict(&environment, &case.frequencies);
            prediction.is_ok()
        };

        let found = std::iter::repeat_with(draw)
            .take(MAX_DRAWS)
            .filter(|values| parameterisation.broken_rule(values).is_none())
            .take(MAX_MODELS)
            .find(has_field);
        let message = "finds no model with a field within the bounds; narrow them";
        found.ok_or_else(|| self.over.error(message))
    }

    /// Returns members whose true models are drawn from the prior, each with its own noise.
    pub fn truths(&self) -> Result<Vec<Variant>> {
        let synthetic = self.require_synthetic()?;
        let unknowns = &self.case.parameterisation.unknowns;
        // The water's error is a part of the prior, unless the true water is described already.
        let true_profile = self
            .over
            .document
            .get("data.synthetic.truth.water.sound_speed");
        let is_described = synthetic
            .get("sound_speed_error")
            .or(true_profile)
            .is_some();
        let water_error = self
            .over
            .document
            .get(WATER_ERROR)
            .filter(|_| !is_described);

        let mut variants = Vec::new();
        for number in self.numbers() {
            let mut changes = Vec::new();
            for (unknown, value) in unknowns.iter().zip(self.draw_truth(number)?) {
                if !unknown.is_nuisance() {
                    changes.push(Change::new(format!("{}.value", unknown.name), value));
                }
            }
            if let Some(rms) = &water_error {
                changes.push(Change::new(
                    "data.synthetic.sound_speed_error",
                    rms.number()?,
                ));
            }
            changes.push(self.noise_of(number));
            variants.push(Variant::numbered("truth", number, changes));
        }
        Ok(variants)
    }

    /// Returns the numbers of the snapshots that the config keeps.
    fn available_snapshots(&self) -> Result<Vec<usize>> {
        let document = self.over.document;
        let problem = self.case.problem()?;
        let ordinals = |key| document.get(key).map(|node| node.ordinals(MAX_MEMBERS));
        let skipped = ordinals("data.skip_snapshots")
            .transpose()?
            .unwrap_or_default();

        let data = self.case.data.as_ref().unwrap_or(&problem.primary().data);
        let mut numbers: Vec<usize> = match ordinals("data.snapshots") {
            Some(listed) => listed?,
            None if data.measure.has_snapshots() => {
                let counts = data.tones.iter().map(|tone| tone.snapshots);
                (1..=counts.min().unwrap_or(1) + skipped.len()).collect()
            }
            None => (1..=count_matrices(document)).collect(),
        };
        numbers.retain(|number| !skipped.contains(number));
        Ok(numbers)
    }

    /// Returns members that each invert one snapshot.
    pub fn snapshots(&self) -> Result<Vec<Variant>> {
        let mut snapshots = self.available_snapshots()?;
        if snapshots.len() < self.count.unwrap_or(2) {
            return Err(self.over.error(format!(
                "needs more snapshots than the {} that the data have",
                snapshots.len()
            )));
        }
        snapshots.truncate(self.count.unwrap_or(MAX_MEMBERS));
        Ok(snapshots.into_iter().map(snapshot_variant).collect())
    }
}
