//! `auto`: a memetic search, of no one paper.
//!
//! A crowd of models evolves slowly by differential evolution, which maps the cube and finds
//! promising valleys. Descents start from its best members, and from changed copies of the best
//! minima so far. A descent that is not on course to beat those is given up early. As the search
//! matures, it also surveys the best valley.

use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::descent::Descent;
use super::nelder_mead::Simplex;
use super::probe::{Model, Probe, Stop, fold, rank};
use super::survey::Survey;
use super::{Search, Settings};
use crate::numerics::random::{Generator, normal};

const MINIMA: usize = 12;
/// Minima that are closer than this along every edge count as one.
const SAME_PLACE: f64 = 0.03;
/// A descent goes on while this many more steps at its present pace would beat the best minimum.
const HORIZON: f64 = 20.0;
/// The best descent goes on while a step gains this share.
const TOLERANCE: f64 = 1e-4;
/// The most steps before other work has its turn.
const TURN: u32 = 20;
/// Random models before the first descent.
const FIRST_MODELS: usize = 3;
/// Evaluations for each unknown, by which the tasks have their lasting weights.
const MATURE: f64 = 250.0;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
enum Task {
    Evolve,
    DescendFromCrowd,
    Hop,
    Polish,
    Survey,
}

impl Task {
    const ALL: [Self; 5] = [
        Self::Evolve,
        Self::DescendFromCrowd,
        Self::Hop,
        Self::Polish,
        Self::Survey,
    ];

    /// Its weight in the sharing of evaluations. Descents pay soonest, so mapping waits until
    /// `maturity` nears 1.
    fn weight(self, maturity: f64) -> f64 {
        match self {
            Self::Evolve => 0.05 + 0.35 * maturity,
            Self::DescendFromCrowd => 0.08 + 0.17 * maturity,
            Self::Hop => 0.6,
            Self::Polish => 0.3,
            Self::Survey => 0.6 * maturity,
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
enum Local {
    GaussNewton(Descent),
    Simplex(Simplex),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Attempt {
    task: Task,
    local: Local,
    steps: u32,
    /// A running mean of the steps' gains.
    pace: f64,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Auto {
    /// Each with whether a descent has started from it.
    crowd: Vec<(Model, bool)>,
    /// The best first.
    minima: Vec<Model>,
    /// Whether the best minimum is known to be the bottom of its valley.
    is_polished: bool,
    attempt: Option<Attempt>,
    survey: Survey,
    /// Evaluations, for each task.
    spent: [u64; Task::ALL.len()],
}

impl Auto {
    fn next_task(&self, probe: &Probe) -> Task {
        if self.crowd.len() < FIRST_MODELS {
            return Task::Evolve;
        }
        let is_possible = |task: &Task| match task {
            Task::Evolve => true,
            Task::DescendFromCrowd => self.best_untried().is_some(),
            Task::Hop | Task::Survey => !self.minima.is_empty(),
            Task::Polish => !self.minima.is_empty() && !self.is_polished,
        };
        let maturity = (probe.tally.evaluations as f64 / (MATURE * probe.dimension() as f64))
            .min(1.0)
            .powi(2);
        let used = |task: &Task| (self.spent[*task as usize] + 1) as f64 / task.weight(maturity);
        Task::ALL
            .into_iter()
            .filter(is_possible)
            .min_by(|a, b| used(a).total_cmp(&used(b)))
            .unwrap_or(Task::Evolve)
    }

    fn best_untried(&self) -> Option<usize> {
        let untried = self
            .crowd
            .iter()
            .enumerate()
            .filter(|(_, (model, tried))| !tried && model.score.is_feasible());
        untried
            .min_by(|a, b| a.1.0.misfit().total_cmp(&b.1.0.misfit()))
            .map(|(index, _)| index)
    }

    fn evolve(&mut self, probe: &mut Probe) -> Result<(), Stop> {
        let size = self.crowd.len();
        if size < crowd_size(probe.dimension()) {
            self.crowd.push((probe.random_model()?, false));
            return Ok(());
        }
        let index = self.spent[Task::Evolve as usize] as usize % size;
        let parent = &self.crowd[index].0;
        let point = if parent.score.is_feasible() {
            probe.allowed(|random| {
                let [base, a, b] =
                    [(); 3].map(|()| &self.crowd[random.random_range(0..size)].0.point);
                let scale = random.random_range(0.4..1.0);
                let share = random.random::<f64>();
                let certain = random.random_range(0..base.len());
                let mut point = parent.point.clone();
                for axis in 0..point.len() {
                    if axis == certain || random.random_bool(share) {
                        point[axis] = fold(base[axis] + scale * (a[axis] - b[axis]));
                    }
                }
                point
            })
        } else {
            probe.random_point()
        };
        let child = probe.evaluate(point)?;
        if child.misfit() < parent.misfit() {
            self.crowd[index] = (child, false);
        }
        Ok(())
    }

    fn hop(&self, random: &mut Generator) -> Vec<f64> {
        let pick = |random: &mut Generator| {
            &self.minima[(random.random::<f64>().powi(5) * self.minima.len() as f64) as usize]
        };
        let mut point = pick(random).point.clone();
        let dimension = point.len();
        match random.random_range(0..3) {
            0 => {
                let width = 0.3 * 0.1_f64.powf(random.random());
                point
                    .iter_mut()
                    .for_each(|unit| *unit = fold(*unit + width * normal(random)));
                return point;
            }
            1 => {
                let other = &self.minima[random.random_range(0..self.minima.len())];
                point
                    .iter_mut()
                    .zip(&other.point)
                    .for_each(|(unit, other)| *unit = if random.random() { *other } else { *unit });
            }
            _ => {
                for _ in 0..random.random_range(0..=dimension / 3) {
                    point[random.random_range(0..dimension)] = random.random();
                }
            }
        }
        point[random.random_range(0..dimension)] = random.random();
        point
    }

    fn begin(&mut self, task: Task, probe: &mut Probe) -> Result<(), Stop> {
        let start = match task {
            Task::Evolve => return self.evolve(probe),
            Task::Survey => return self.survey.step(&self.minima[0], probe),
            Task::DescendFromCrowd => {
                let index = self.best_untried().unwrap_or(0);
                self.crowd[index].1 = true;
                self.crowd[index].0.clone()
            }
            Task::Hop => {
                let point = probe.allowed(|random| self.hop(random));
                probe.evaluate(point)?
            }
            Task::Polish => self.minima[0].clone(),
        };
        if start.score.is_feasible() {
            let local = if probe.objective.has_residuals() {
                Local::GaussNewton(Descent::new(start))
            } else {
                Local::Simplex(Simplex::new(start, Some(0.05)))
            };
            self.attempt = Some(Attempt {
                task,
                local,
                steps: 0,
                pace: 0.0,
            });
        }
        Ok(())
    }

    fn descend(&mut self, probe: &mut Probe) -> Result<(), Stop> {
        let Some(attempt) = &mut self.attempt else {
            return Ok(());
        };
        let record = self.minima.first().map_or(f64::INFINITY, Model::misfit);
        attempt.steps += 1;
        let (model, is_moving, turn) = match &mut attempt.local {
            Local::GaussNewton(descent) => {
                let gain = descent.step(probe)?;
                attempt.pace = 0.5 * (attempt.pace + gain.unwrap_or(0.0).min(10.0));
                let needed =
                    ((descent.model.misfit() / record).ln().min(5.0) / HORIZON).max(TOLERANCE);
                (
                    &descent.model,
                    gain.is_some() && (attempt.steps < 3 || attempt.pace > needed),
                    TURN,
                )
            }
            Local::Simplex(simplex) => {
                let tolerance =
                    (0.05 * (1.0 - record / simplex.vertices[0].misfit())).max(0.1 * TOLERANCE);
                let is_moving = simplex.step(tolerance, probe)?;
                (
                    &simplex.vertices[0],
                    is_moving,
                    10 * TURN * probe.dimension() as u32,
                )
            }
        };
        if !is_moving || attempt.steps >= turn {
            let model = model.clone();
            let task = attempt.task;
            let has_gained = model.misfit() < (1.0 - TOLERANCE) * record;
            self.attempt = None;
            self.receive(model);
            self.is_polished |= task == Task::Polish && !has_gained;
        }
        Ok(())
    }
}

fn crowd_size(dimension: usize) -> usize {
    (4 * dimension).clamp(20, 60)
}

impl Search for Auto {
    fn step(&mut self, _settings: &Settings, probe: &mut Probe) -> Result<(), Stop> {
        let before = probe.tally.evaluations;
        let (task, stepped) = match &self.attempt {
            Some(attempt) => (attempt.task, self.descend(probe)),
            None => {
                let task = self.next_task(probe);
                (task, self.begin(task, probe))
            }
        };
        self.spent[task as usize] += probe.tally.evaluations - before;
        stepped
    }

    fn members(&self) -> &[Model] {
        &self.minima
    }

    fn receive(&mut self, model: Model) {
        if self
            .minima
            .first()
            .is_none_or(|best| model.misfit() < (1.0 - TOLERANCE) * best.misfit())
        {
            self.is_polished = false;
        }
        if self
            .minima
            .iter()
            .all(|known| model.misfit() < known.misfit() || known.distance(&model) >= SAME_PLACE)
        {
            self.minima
                .retain(|known| known.distance(&model) >= SAME_PLACE);
            self.minima.push(model);
            rank(&mut self.minima);
            self.minima.truncate(MINIMA);
        }
    }
}
