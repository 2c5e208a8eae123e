//! Reads `[ensemble]` into its members, each a list of changes to the config.

use rand::RngExt;
use toml::Value;

use crate::config::Case;
use crate::data::Measure;
use crate::document::{Document, Node};
use crate::error::Result;
use crate::limits;
use crate::numerics::random::{Purpose, stream};
use crate::numerics::stats::{normal_cdf, normal_quantile};
use crate::objective::{Axis, GaussianPrior};

const MAX_MEMBERS: usize = 100_000;
const DEFAULT_COUNT: usize = 20;
const KEYS: [&str; 8] = [
    "over",
    "count",
    "files",
    "positions",
    "layers",
    "key",
    "values",
    "cases",
];

pub struct Plan {
    pub over: &'static str,
    pub position_name: String,
    pub variants: Vec<Variant>,
}

pub struct Variant {
    pub label: String,
    pub position: f64,
    pub changes: Vec<(String, Value)>,
}

impl Variant {
    pub fn sets(&self) -> Vec<String> {
        self.changes
            .iter()
            .map(|(key, value)| format!("{key}={value}"))
            .collect()
    }

    pub fn case(&self, document: &Document) -> Result<Case> {
        let mut document = document.clone();
        for (key, value) in &self.changes {
            document.set(
                key,
                value.clone(),
                &format!("ensemble member {}", self.label),
            )?;
        }
        Case::read(document, None)
    }
}

fn numbered(
    count: usize,
    name: &str,
    mut changes: impl FnMut(usize) -> Result<Vec<(String, Value)>>,
) -> Result<Vec<Variant>> {
    let variant = |number: usize| {
        Ok(Variant {
            label: format!("{name} {number}"),
            position: number as f64,
            changes: changes(number)?,
        })
    };
    (1..=count).map(variant).collect()
}

/// The first member has the config's own seed.
fn seed_of(first: u64, number: usize) -> Value {
    Value::Integer(first.wrapping_add(number as u64 - 1) as i64 & i64::MAX)
}

/// The value below which `probability` of an unknown's prior lies.
fn prior_quantile(axis: &Axis, probability: f64) -> f64 {
    let Some(GaussianPrior { mean, sd }) = axis.gaussian else {
        return axis.value(probability);
    };
    let [low, high] = [axis.min, axis.max].map(|bound| normal_cdf((bound - mean) / sd));
    (mean + sd * normal_quantile(low + (high - low) * probability)).clamp(axis.min, axis.max)
}

/// Values from the prior that meet the constraints and have a field.
fn draw_truth(case: &Case, number: usize, over: &Node) -> Result<Vec<f64>> {
    let mut generator = stream(case.seed, Purpose::Truth, number as u64);
    let model = &case.model;
    let draws = std::iter::repeat_with(|| {
        model
            .axes
            .iter()
            .map(|axis| prior_quantile(axis, generator.random()))
            .collect::<Vec<_>>()
    });
    let mut allowed = draws
        .take(100_000)
        .filter(|values| model.broken_rule(values).is_none())
        .take(200);
    let found = allowed.find(|values| {
        case.predictor
            .predict(&model.environment(values), &case.frequencies)
            .is_ok()
    });
    found.ok_or_else(|| over.error("finds no model with a field within the bounds; narrow them"))
}

/// Covariance matrices are summed as they are read, so their number is the last snapshot that can
/// be picked.
fn count_matrices(document: &Document) -> usize {
    let numbers: Vec<usize> = (1..=MAX_MEMBERS).collect();
    numbers.partition_point(|&number| snapshot_variant(number).case(document).is_ok())
}

fn snapshot_variant(snapshot: usize) -> Variant {
    let changes = vec![("data.snapshots".into(), vec![snapshot as i64].into())];
    Variant {
        label: format!("snapshot {snapshot}"),
        position: snapshot as f64,
        changes,
    }
}

fn random_variants(table: &Node, over: &Node, kind: &str) -> Result<Vec<Variant>> {
    let case = Case::read(table.document.clone(), None)?;
    let count = table.optional("count", |node| node.count(1..=MAX_MEMBERS))?;
    let synthetic = table
        .document
        .root()
        .get("data")
        .and_then(|data| data.get("synthetic"))
        .filter(|_| case.truth.is_some());
    let noise_seed = synthetic
        .as_ref()
        .map(|node| node.optional("seed", Node::seed))
        .transpose()?
        .flatten()
        .unwrap_or(case.seed);
    let noise = |number| {
        (
            "data.synthetic.seed".to_string(),
            seed_of(noise_seed, number),
        )
    };
    match (kind, &synthetic) {
        ("seeds", _) => numbered(count.unwrap_or(DEFAULT_COUNT), "seed", |number| {
            Ok([("seed".into(), seed_of(case.seed, number))]
                .into_iter()
                .chain(synthetic.iter().map(|_| noise(1)))
                .collect())
        }),
        ("snapshots", _) => {
            let problem = case.problem()?;
            let data = &problem.primary().data;
            let picked = table
                .document
                .root()
                .get("data")
                .and_then(|data| data.get("snapshots"));
            let is_matrix = matches!(
                data.measure,
                Measure::Covariance | Measure::CovariancePerRange
            );
            let held = data
                .tones
                .iter()
                .map(|tone| tone.snapshots)
                .min()
                .unwrap_or(1);
            let snapshots = match picked {
                Some(node) => node.ordinals(MAX_MEMBERS)?,
                None => (1..=if is_matrix {
                    count_matrices(table.document)
                } else {
                    held
                })
                    .collect(),
            };
            if snapshots.len() < count.unwrap_or(2) {
                return Err(over.error(format!(
                    "needs more snapshots than the {} that the data have",
                    snapshots.len()
                )));
            }
            Ok(snapshots
                .into_iter()
                .take(count.unwrap_or(MAX_MEMBERS))
                .map(snapshot_variant)
                .collect())
        }
        (_, None) => Err(over.error(format!(
            "is {kind:?}, which needs data.synthetic in place of a data file"
        ))),
        ("noise", Some(synthetic)) if synthetic.get("snr_db").is_none() => {
            Err(synthetic.missing("snr_db", "20"))
        }
        ("noise", _) => numbered(count.unwrap_or(DEFAULT_COUNT), "noise", |number| {
            Ok(vec![noise(number)])
        }),
        _ => numbered(count.unwrap_or(DEFAULT_COUNT), "truth", |number| {
            let values = case
                .model
                .unknowns
                .iter()
                .zip(draw_truth(&case, number, over)?);
            Ok(values
                .map(|(unknown, value)| (format!("{}.value", unknown.name), value.into()))
                .chain([noise(number)])
                .collect())
        }),
    }
}

/// Orders `ping2` before `ping10`.
fn natural_order(name: &str) -> Vec<(String, usize, String)> {
    let runs = name
        .as_bytes()
        .chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    let key = |run: &[u8]| match String::from_utf8_lossy(run) {
        digits if run[0].is_ascii_digit() => (
            String::new(),
            digits.trim_start_matches('0').len(),
            digits.trim_start_matches('0').into(),
        ),
        text => (text.into(), 0, String::new()),
    };
    runs.map(key).collect()
}

fn file_variants(table: &Node) -> Result<Vec<Variant>> {
    let node = table.require(
        "files",
        "[\"ping-1.csv\", \"ping-2.csv\"], or \"ping-*.csv\"",
    )?;
    let folder = table
        .document
        .path
        .parent()
        .unwrap_or(std::path::Path::new(""));
    let mut files = Vec::new();
    for item in if node.value.is_str() {
        vec![node.clone()]
    } else {
        node.items()?
    } {
        let name = item.text()?;
        if !name.contains(['*', '?']) {
            files.push(name);
            continue;
        }
        let pattern =
            std::path::Path::new(&glob::Pattern::escape(&folder.to_string_lossy())).join(&name);
        let found = glob::glob(&pattern.to_string_lossy())
            .map_err(|cause| item.error(format!("is not a pattern: {cause}")))?;
        let relative = |path: std::path::PathBuf| {
            path.strip_prefix(folder)
                .unwrap_or(&path)
                .to_string_lossy()
                .into_owned()
        };
        let mut found: Vec<String> = found.flatten().map(relative).collect();
        if found.is_empty() {
            return Err(item.error("matches no file; a pattern is relative to the config"));
        }
        found.sort_by_cached_key(|name| natural_order(name));
        files.extend(found);
    }
    let positions = table.optional("positions", |node| match node.series(MAX_MEMBERS)? {
        positions if positions.len() == files.len() => Ok(positions),
        _ => Err(node.expected(format!("{} numbers, one for each file", files.len()))),
    })?;
    let variant = |(index, file): (usize, String)| Variant {
        position: positions
            .as_ref()
            .map_or(index as f64 + 1.0, |positions| positions[index]),
        changes: vec![("data.file".into(), file.as_str().into())],
        label: file,
    };
    Ok(files.into_iter().enumerate().map(variant).collect())
}

/// The config's layers, cut short or with the last repeated. Synthetic data stay those of the
/// layers as written.
fn layer_variants(table: &Node) -> Result<Vec<Variant>> {
    let node = table.require("layers", "[1, 2, 3, 4]")?;
    let root = table.document.root();
    let written: Vec<Value> = root
        .tables("layer")?
        .into_iter()
        .map(|layer| layer.value.clone())
        .collect();
    let last = written
        .last()
        .ok_or_else(|| node.error("needs a [[layer]] to repeat; add one, with its bounds"))?;
    let synthetic = root.get("data").and_then(|data| data.get("synthetic"));
    let needs_truth = synthetic.is_some_and(|synthetic| {
        synthetic
            .get("truth")
            .and_then(|truth| truth.get("layer"))
            .is_none()
    });
    let variant = |count: f64| {
        if count.fract() != 0.0 || !(0.0..=limits::LAYERS as f64).contains(&count) {
            return Err(node.error(format!(
                "has {count}; give whole numbers from 0 to {}",
                limits::LAYERS
            )));
        }
        let layers: Vec<Value> = written
            .iter()
            .chain(std::iter::repeat(last))
            .take(count as usize)
            .cloned()
            .collect();
        let mut changes = vec![("layer".to_string(), layers.into())];
        changes.extend(needs_truth.then(|| {
            (
                "data.synthetic.truth.layer".to_string(),
                written.clone().into(),
            )
        }));
        Ok(Variant {
            label: format!("{count} layer{}", if count == 1.0 { "" } else { "s" }),
            position: count,
            changes,
        })
    };
    node.series(limits::LAYERS)?
        .into_iter()
        .map(variant)
        .collect()
}

fn value_variants(table: &Node) -> Result<(String, Vec<Variant>)> {
    if let Some(cases) = table.get("cases") {
        let cases = cases.items()?;
        let changes = |number: usize| {
            Ok(cases[number - 1]
                .entries()?
                .into_iter()
                .flat_map(|(key, node)| dotted(key, node.value))
                .collect())
        };
        return Ok(("case".into(), numbered(cases.len(), "case", changes)?));
    }
    let key = table.require("key", "\"data.synthetic.snr_db\"")?.text()?;
    let node = table.require("values", "[0, 10, 20]")?;
    let values: Vec<Value> = match node.value {
        Value::Array(values) => values.clone(),
        _ => node
            .series(MAX_MEMBERS)?
            .into_iter()
            .map(Value::from)
            .collect(),
    };
    let numbers: Option<Vec<f64>> = values
        .iter()
        .map(|value| {
            value
                .as_float()
                .or(value.as_integer().map(|whole| whole as f64))
        })
        .collect();
    let variant = |(index, value): (usize, Value)| Variant {
        label: value
            .as_str()
            .map_or_else(|| value.to_string(), String::from),
        position: numbers
            .as_ref()
            .map_or(index as f64 + 1.0, |numbers| numbers[index]),
        changes: vec![(key.clone(), value)],
    };
    Ok((
        if numbers.is_some() {
            key.clone()
        } else {
            "member".into()
        },
        values.into_iter().enumerate().map(variant).collect(),
    ))
}

/// A dotted key without quotes arrives as tables within tables.
fn dotted(key: &str, value: &Value) -> Vec<(String, Value)> {
    match value
        .as_table()
        .filter(|table| !key.contains('.') && !table.is_empty())
    {
        Some(table) => table
            .iter()
            .flat_map(|(inner, value)| leaves(&format!("{key}.{inner}"), value))
            .collect(),
        None => vec![(key.into(), value.clone())],
    }
}

fn leaves(key: &str, value: &Value) -> Vec<(String, Value)> {
    match value
        .as_table()
        .filter(|table| !table.is_empty() && !table.contains_key("first"))
    {
        Some(table) => table
            .iter()
            .flat_map(|(inner, value)| leaves(&format!("{key}.{inner}"), value))
            .collect(),
        None => vec![(key.into(), value.clone())],
    }
}

impl Plan {
    pub fn read(document: &Document) -> Result<Self> {
        let table = document.table("ensemble", &KEYS)?;
        let node = table.require("over", "\"noise\" under [ensemble]")?;
        let over = node.choice(
            &[
                "noise",
                "truths",
                "snapshots",
                "files",
                "layers",
                "seeds",
                "values",
            ]
            .map(|name| (name, name)),
        )?;
        let (position_name, variants) = match over {
            "files" => (
                if table.get("positions").is_some() {
                    "position along the track (m)"
                } else {
                    "file"
                }
                .into(),
                file_variants(&table)?,
            ),
            "layers" => ("layers".into(), layer_variants(&table)?),
            "values" => value_variants(&table)?,
            "snapshots" => ("snapshot".into(), random_variants(&table, &node, over)?),
            _ => ("member".into(), random_variants(&table, &node, over)?),
        };
        if variants.is_empty() {
            return Err(table.error("has no members; list some"));
        }
        Ok(Self {
            over,
            position_name,
            variants,
        })
    }
}
