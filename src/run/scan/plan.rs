//! The points of a scan of one variant of the config, and their scores.

use super::bounds::widened;
use super::request::{BestValues, MAX_POINTS, ScanRequest, Vary};
use crate::cluster::Cluster;
use crate::config::Case;
use crate::error::{Error, Result};
use crate::objective::{Evaluator, Score};
use crate::problem::{Parameterisation, Problem, Workspace};
use crate::run::console::{Console, ProgressLine};
use crate::run::parallel::map_over_ranks;
use crate::run::round_values::even_values;
use crate::store::scan::{Cut, Sweep};

const DEFAULT_POINTS: usize = 101;
/// The points of a cut are dealt to the workers in up to this many pieces.
const PIECES: usize = 2048;

/// One variant, ready to be worked out.
pub struct ScanPlan {
    pub problem: Problem,
    /// The point of the unit cube through which every cut runs.
    pub centre: Vec<f64>,
    /// The one or two sweeps of each cut.
    cuts: Vec<Vec<Sweep>>,
}

fn point_count(sweeps: &[Sweep]) -> usize {
    sweeps.iter().map(|sweep| sweep.values.len()).product()
}

fn index_of(parameterisation: &Parameterisation, name: &str) -> Option<usize> {
    let mut unknowns = parameterisation.unknowns.iter();
    unknowns.position(|unknown| unknown.name == name)
}

/// Lays out the values of one `--vary`. `written` is the config's own model, before it was widened.
fn sweep(
    vary: &Vary,
    default_points: Option<usize>,
    written: &Parameterisation,
    widened: &Parameterisation,
    centre: &[f64],
) -> Result<Sweep> {
    let name = &vary.name;
    let Some(index) = index_of(widened, name) else {
        let message =
            format!("--vary {name}: this follows other numbers of the config; vary those");
        return Err(Error::input(message));
    };
    let (unknown, axis) = match index_of(written, name) {
        Some(own) => (&written.unknowns[own], &written.axes[own]),
        None => (&widened.unknowns[index], &widened.axes[index]),
    };

    let span = vary.span.unwrap_or([axis.min, axis.max]);
    let points = vary.points.or(default_points).or(axis.points);
    // One point too many is enough for the scan to be refused.
    let points = points.unwrap_or(DEFAULT_POINTS).min(MAX_POINTS + 1);
    let log = axis.log && span[0] > 0.0;
    Ok(Sweep {
        name: name.clone(),
        label: unknown.label.clone(),
        unit: unknown.unit.clone(),
        log,
        centre: centre[index],
        values: even_values(span, points, log),
    })
}

/// Returns what the request varies, which by default is each unknown.
fn varied(request: &ScanRequest, parameterisation: &Parameterisation) -> Vec<Vary> {
    if !request.vary.is_empty() {
        return request.vary.clone();
    }
    let whole = |name| Vary {
        name,
        span: None,
        points: None,
    };
    parameterisation.names().into_iter().map(whole).collect()
}

/// Returns the point of a cut that is worked out at each step.
///
/// A solver keeps its modes while only the geometry moves, so such a sweep is made the faster one.
fn order_of_work(sweeps: &[Sweep]) -> impl Fn(usize) -> usize + Sync {
    let is_geometry =
        |sweep: &Sweep| sweep.name.starts_with("source.") || sweep.name.starts_with("receivers.");
    move |step| match sweeps {
        [first, second] if is_geometry(first) && !is_geometry(second) => {
            let rows = first.values.len();
            step % rows * second.values.len() + step / rows
        }
        _ => step,
    }
}

impl ScanPlan {
    /// Plans the scan of `case`, round the `best` values where it has those unknowns.
    pub fn new(case: &Case, request: &ScanRequest, best: &BestValues) -> Result<Self> {
        let problem = widened(case, request, best)?.problem()?;
        let parameterisation = &problem.parameterisation;
        let mut centre = parameterisation.nominal_values();
        for name in case.parameterisation.names() {
            if let (Some(index), Some(&value)) =
                (index_of(parameterisation, &name), best.get(&name))
            {
                centre[index] = value;
            }
        }

        let varied = varied(request, parameterisation);
        if varied.is_empty() {
            let message =
                "nothing is unknown; name what to scan, as in --vary basement.cp=1600:1800";
            return Err(case.document.error("", message));
        }

        let sweeps_per_cut = if request.surface { 2 } else { 1 };
        let mut cuts = Vec::new();
        let mut points = 0;
        for together in varied.chunks(sweeps_per_cut) {
            let sweep = |vary| {
                sweep(
                    vary,
                    request.points,
                    &case.parameterisation,
                    parameterisation,
                    &centre,
                )
            };
            let sweeps: Vec<Sweep> = together.iter().map(sweep).collect::<Result<_>>()?;
            points += point_count(&sweeps) * request.variants();
            if points > MAX_POINTS {
                return Err(Error::input(format!(
                    "the scan has more than the limit of {MAX_POINTS} points; lower --points"
                )));
            }
            cuts.push(sweeps);
        }

        Ok(Self {
            centre: parameterisation.point(&centre),
            problem,
            cuts,
        })
    }

    /// Scores the points of one cut. A collective, of which rank zero gets the outcome.
    fn score_cut(
        &self,
        sweeps: &[Sweep],
        cluster: &Cluster,
        workspaces: &mut [Workspace],
        progress: &mut ProgressLine,
    ) -> Option<Vec<Score>> {
        let parameterisation = &self.problem.parameterisation;
        let unknown =
            |sweep: &Sweep| index_of(parameterisation, &sweep.name).expect("it is of an unknown");
        let unknowns: Vec<usize> = sweeps.iter().map(unknown).collect();
        let point_at = order_of_work(sweeps);
        let count = point_count(sweeps);
        let length = count.div_ceil(PIECES);

        let score_piece = |workspace: &mut Workspace, piece: usize| {
            let mut point = self.centre.clone();
            let mut scores = Vec::new();
            for step in piece * length..count.min((piece + 1) * length) {
                let places = Cut::places(sweeps, point_at(step));
                for ((sweep, &unknown), place) in sweeps.iter().zip(&unknowns).zip(places) {
                    point[unknown] = parameterisation.axes[unknown].unit(sweep.values[place]);
                }
                scores.push(workspace.score(&point));
            }
            scores
        };
        let stage = &sweeps[0].name;
        let piece_count = count.div_ceil(length);
        let pieces = map_over_ranks(
            cluster,
            progress,
            stage,
            workspaces,
            piece_count,
            score_piece,
        )?;

        let mut scores = vec![Score::INFEASIBLE; count];
        for (step, score) in pieces.into_iter().flatten().enumerate() {
            scores[point_at(step)] = score;
        }
        Some(scores)
    }

    /// Works out every cut, as the variant of this number. A collective: only rank zero gets any.
    pub fn cuts(&self, variant: usize, cluster: &Cluster, console: Console) -> Vec<Cut> {
        let mut workspaces = cluster.workspaces(|| Workspace::new(&self.problem));
        let mut progress = console.progress();
        let mut cuts = Vec::new();
        for sweeps in &self.cuts {
            if let Some(scores) = self.score_cut(sweeps, cluster, &mut workspaces, &mut progress) {
                cuts.push(Cut {
                    variant,
                    sweeps: sweeps.clone(),
                    scores,
                });
            }
        }
        cuts
    }
}
