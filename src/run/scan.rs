//! `seabed scan`: the misfit along one unknown or over two.

use std::path::Path;

use toml::{Table, Value};

use super::console::Console;
use super::share::share_case;
use super::spread::{claim_folder, even_values, spread};
use crate::cluster::Cluster;
use crate::config::Case;
use crate::document::{Document, suggest};
use crate::error::{Error, Result, Warning};
use crate::objective::{Evaluator, Score};
use crate::problem::Problem;
use crate::problem::Workspace;
use crate::store::scan::{Cut, SCAN, Scan, Sweep};
use crate::store::{Results, write_whole};

const DEFAULT_POINTS: usize = 101;
pub const MAX_POINTS: usize = 10_000_000;
/// The points of a cut are dealt to the workers in up to this many pieces.
const PIECES: usize = 2048;

/// One `--vary`.
#[derive(Clone, Debug)]
pub struct Vary {
    pub name: String,
    /// By default, the unknown's bounds.
    pub span: Option<[f64; 2]>,
    pub points: Option<usize>,
}

pub struct Request<'a> {
    /// Every unknown in turn, if empty.
    pub vary: Vec<Vary>,
    /// For a sweep that does not say; by default the unknown's own `points`.
    pub points: Option<usize>,
    /// Whether two sweeps make a surface.
    pub surface: bool,
    /// Keys that change together, each with as many values as the others.
    pub compare: Vec<(String, Vec<Value>)>,
    /// A run whose best model is the centre.
    pub from: Option<&'a Path>,
    pub out: &'a Path,
}

/// One variant, ready to be worked out.
struct Plan {
    problem: Problem,
    /// In the unit cube.
    centre: Vec<f64>,
    /// The sweeps of each cut.
    cuts: Vec<Vec<Sweep>>,
}

fn read_variant(document: &Document, request: &Request, variant: usize) -> Result<Case> {
    let mut document = document.clone();
    for (key, values) in &request.compare {
        document.set(
            key,
            values[variant].clone(),
            &format!("--compare {key}={}", values[variant]),
        )?;
    }
    let has = |key: &str| {
        document
            .root()
            .get("data")
            .is_some_and(|data| data.get(key).is_some())
    };
    if !has("file") && !has("synthetic") {
        document.set("data.synthetic", Table::new().into(), "a scan without data")?;
    }
    Case::read(document, None)
}

/// The nominal value of a number that the config fixes.
fn fixed_value(case: &Case, vary: &Vary) -> Result<f64> {
    let model = &case.model;
    let name = &vary.name;
    let refuse =
        |problem: String| Error::in_file(&case.document.path, format!("--vary {name}: {problem}"));
    let Some(quantity) = model
        .quantities
        .iter()
        .find(|quantity| quantity.name == *name)
    else {
        let unknowns = model.unknowns.iter().map(|unknown| unknown.name.as_str());
        let others = model
            .quantities
            .iter()
            .filter(|_| vary.span.is_some() || model.unknowns.is_empty());
        let advice = suggest(
            name,
            unknowns.chain(others.map(|quantity| quantity.name.as_str())),
        );
        return Err(refuse(format!("the config has no such unknown; {advice}")));
    };
    if vary.span.is_none() {
        return Err(refuse(format!(
            "this is fixed in the config, and has no bounds; write --vary {name}=MIN:MAX"
        )));
    }
    Ok(if quantity.shaped {
        quantity.sum.constant
    } else {
        quantity.sum.at(&model.nominal_values())
    })
}

/// The same data and nominal model, with bounds that hold every value that the scan will try.
fn widened(case: &Case, request: &Request, best: &[(String, f64)]) -> Result<Case> {
    let model = &case.model;
    let mut document = case.document.clone();
    let mut set = |name: &str, nominal: f64, values: Vec<f64>| {
        let (min, max) = values
            .iter()
            .fold((nominal, nominal), |(min, max), &value| {
                (min.min(value), max.max(value))
            });
        let bounds = [("min", min), ("max", max), ("value", nominal)]
            .map(|(key, value)| (key.into(), value.into()));
        document.set(
            name,
            Table::from_iter(bounds).into(),
            &format!("the scan's span of {name}"),
        )
    };
    for ((unknown, axis), nominal) in model
        .unknowns
        .iter()
        .zip(&model.axes)
        .zip(model.nominal_values())
    {
        let spans = request
            .vary
            .iter()
            .filter(|vary| vary.name == unknown.name)
            .filter_map(|vary| vary.span);
        let centres = best
            .iter()
            .filter(|(name, _)| *name == unknown.name)
            .map(|(_, value)| *value);
        let values: Vec<f64> = spans
            .flatten()
            .chain(centres)
            .chain([axis.min, axis.max])
            .collect();
        if values
            .iter()
            .any(|value| !(axis.min..=axis.max).contains(value))
        {
            set(&unknown.name, nominal, values)?;
        }
    }
    for vary in request.vary.iter().filter(|vary| {
        model
            .unknowns
            .iter()
            .all(|unknown| unknown.name != vary.name)
    }) {
        set(
            &vary.name,
            fixed_value(case, vary)?,
            vary.span.into_iter().flatten().collect(),
        )?;
    }
    Case::restore(document, case.data.clone(), None)
}

impl Plan {
    fn new(case: &Case, request: &Request, best: &[(String, f64)]) -> Result<Self> {
        let problem = widened(case, request, best)?.problem()?;
        let names = problem.model.names();
        let mut centre = problem.model.nominal_values();
        for (name, value) in best
            .iter()
            .filter(|(name, _)| case.model.unknowns.iter().any(|of| of.name == *name))
        {
            names
                .iter()
                .position(|known| known == name)
                .into_iter()
                .for_each(|index| centre[index] = *value);
        }
        let sweep = |vary: &Vary| {
            let index = names
                .iter()
                .position(|name| *name == vary.name)
                .ok_or_else(|| {
                    Error::input(format!(
                        "--vary {}: this follows other numbers of the config; vary those",
                        vary.name
                    ))
                })?;
            let written = case
                .model
                .unknowns
                .iter()
                .zip(&case.model.axes)
                .find(|(of, _)| of.name == vary.name);
            let (unknown, axis) =
                written.unwrap_or((&problem.model.unknowns[index], &problem.model.axes[index]));
            let span = vary.span.unwrap_or([axis.min, axis.max]);
            let points = vary.points.or(request.points).or(axis.points);
            let log = axis.log && span[0] > 0.0;
            Ok(Sweep {
                name: vary.name.clone(),
                label: unknown.label.clone(),
                unit: unknown.unit.clone(),
                log,
                centre: centre[index],
                values: even_values(
                    span,
                    points.unwrap_or(DEFAULT_POINTS).min(MAX_POINTS + 1),
                    log,
                ),
            })
        };
        let each = names.iter().map(|name| Vary {
            name: name.clone(),
            span: None,
            points: None,
        });
        let varied = if request.vary.is_empty() {
            each.collect()
        } else {
            request.vary.clone()
        };
        if varied.is_empty() {
            return Err(case.document.error(
                "",
                "nothing is unknown; name what to scan, as in --vary basement.cp=1600:1800",
            ));
        }
        let mut cuts = Vec::new();
        let mut points = 0usize;
        for together in varied.chunks(if request.surface { 2 } else { 1 }) {
            let sweeps = together.iter().map(sweep).collect::<Result<Vec<_>>>()?;
            points += point_count(&sweeps) * request.variants();
            if points > MAX_POINTS {
                return Err(Error::input(format!(
                    "the scan has more than the limit of {MAX_POINTS} points; lower --points"
                )));
            }
            cuts.push(sweeps);
        }
        Ok(Self {
            centre: problem.model.point(&centre),
            problem,
            cuts,
        })
    }

    fn unknown(&self, sweep: &Sweep) -> usize {
        self.problem
            .model
            .unknowns
            .iter()
            .position(|unknown| unknown.name == sweep.name)
            .expect("a sweep is of an unknown")
    }

    /// Rank zero gets the scores of each cut.
    fn scores(&self, cluster: &Cluster, console: Console) -> Vec<Option<Vec<Score>>> {
        let mut workspaces = cluster.workspaces(|| Workspace::new(&self.problem));
        let mut progress = console.progress();
        let is_geometry = |sweep: &Sweep| {
            sweep.name.starts_with("source.") || sweep.name.starts_with("receivers.")
        };
        let cut = |sweeps: &Vec<Sweep>| {
            let count = point_count(sweeps);
            let last = sweeps[sweeps.len() - 1].values.len();
            // A solver keeps its modes while only the geometry moves, so that sweep is made the
            // faster one.
            let turned = sweeps.len() == 2 && is_geometry(&sweeps[0]) && !is_geometry(&sweeps[1]);
            let point_of = |step: usize| {
                if turned {
                    step % (count / last) * last + step / (count / last)
                } else {
                    step
                }
            };
            let length = count.div_ceil(PIECES);
            let unknowns = sweeps.iter().map(|of| self.unknown(of)).collect::<Vec<_>>();
            let stage = (&mut progress, sweeps[0].name.as_str());
            let pieces = spread(
                cluster,
                stage,
                &mut workspaces,
                count.div_ceil(length),
                |workspace, piece| {
                    let mut point = self.centre.clone();
                    let score = |step: usize| {
                        for ((sweep, &unknown), place) in sweeps
                            .iter()
                            .zip(&unknowns)
                            .zip(Cut::places(sweeps, point_of(step)))
                        {
                            point[unknown] =
                                self.problem.model.axes[unknown].unit(sweep.values[place]);
                        }
                        workspace.score(&point)
                    };
                    (piece * length..count.min((piece + 1) * length))
                        .map(score)
                        .collect::<Vec<_>>()
                },
            )?;
            let mut scores = vec![Score::INFEASIBLE; count];
            pieces
                .into_iter()
                .flatten()
                .enumerate()
                .for_each(|(step, score)| scores[point_of(step)] = score);
            Some(scores)
        };
        self.cuts.iter().map(cut).collect()
    }
}

fn point_count(sweeps: &[Sweep]) -> usize {
    sweeps.iter().map(|sweep| sweep.values.len()).product()
}

/// Says which unknowns a run gives no centre for.
fn unmatched(case: &Case, run: &Path, best: &[(String, f64)]) -> Result<Option<Warning>> {
    let mut missing = case.model.names();
    missing.retain(|name| best.iter().all(|(known, _)| known != name));
    if missing.len() == case.model.unknowns.len() {
        return Err(Error::in_file(
            run,
            "this run has none of the config's unknowns; give --from a run of this config",
        ));
    }
    let message = format!(
        "the run has no {}, so the config's value is used",
        missing.join(", ")
    );
    Ok((!missing.is_empty()).then(|| Warning::new("not-in-run", message)))
}

impl Request<'_> {
    fn variants(&self) -> usize {
        self.compare.first().map_or(1, |(_, values)| values.len())
    }

    /// Writes `scan.csv` and the report. Rank zero gets the scan.
    pub fn run(
        &self,
        cluster: &Cluster,
        console: Console,
        read: impl FnOnce() -> Result<Document>,
    ) -> Result<Option<Scan>> {
        let mut document = None;
        let best: Vec<(String, f64)> = cluster.on_root(|| {
            document = Some(read()?);
            let estimates = self
                .from
                .map(Results::read_record)
                .transpose()?
                .map(|record| record.summary.estimates);
            Ok(estimates
                .into_iter()
                .flatten()
                .map(|estimate| (estimate.name, estimate.best))
                .collect())
        })?;
        let mut plans = Vec::new();
        let mut warnings = Vec::new();
        let mut title = String::new();
        for variant in 0..self.variants() {
            let case = share_case(cluster, || {
                read_variant(
                    document.as_ref().expect("rank zero has read the config"),
                    self,
                    variant,
                )
            })?;
            let unmatched = self
                .from
                .map(|run| unmatched(&case, run, &best))
                .transpose()?
                .flatten();
            for warning in case.warnings.iter().chain(&unmatched) {
                warnings.extend((!warnings.contains(warning)).then(|| warning.clone()));
            }
            plans.push(Plan::new(&case, self, &best)?);
            title = case.title;
        }
        let mut folder = None;
        cluster.on_root(|| claim_folder(self.out, SCAN).map(|claimed| folder = Some(claimed)))?;
        console.warn(&warnings);
        let mut cuts = Vec::new();
        for (variant, plan) in plans.iter().enumerate() {
            let scored = plan.cuts.iter().zip(plan.scores(cluster, console));
            cuts.extend(scored.filter_map(|(sweeps, scores)| {
                Some(Cut {
                    variant,
                    sweeps: sweeps.clone(),
                    scores: scores?,
                })
            }));
        }
        cluster.on_root(|| {
            if cuts.iter().any(|cut| cut.least().is_some()) {
                return Ok(());
            }
            let reason = Workspace::new(&plans[0].problem)
                .evaluate(&plans[0].centre)
                .err();
            let reason = reason
                .map(|reason| format!(" (at its centre, {reason})"))
                .unwrap_or_default();
            Err(Error::input(format!(
                "no model of the scan is feasible{reason}; change its span or the unknowns' values"
            )))
        })?;
        if !cluster.is_root() {
            return Ok(None);
        }
        let text = |value: &Value| {
            value
                .as_str()
                .map_or_else(|| value.to_string(), String::from)
        };
        let values = |variant: usize| {
            self.compare
                .iter()
                .map(|(_, values)| text(&values[variant]))
                .collect()
        };
        let mut kinds: Vec<&str> = plans
            .iter()
            .map(|plan| plan.problem.primary().likelihood.name())
            .collect();
        kinds.dedup();
        let scan = Scan {
            title,
            misfit_kind: if kinds.len() == 1 { kinds[0] } else { "" }.into(),
            centre_name: if self.from.is_some() {
                "best"
            } else {
                "nominal"
            },
            compared: self.compare.iter().map(|(key, _)| key.clone()).collect(),
            variants: (0..self.variants()).map(values).collect(),
            cuts,
            warnings,
        };
        write_whole(&self.out.join(SCAN), &scan.to_csv())?;
        crate::report::write_scan(self.out, &scan)?;
        console.note(format_args!("results: in {}", self.out.display()));
        Ok(Some(scan))
    }
}
