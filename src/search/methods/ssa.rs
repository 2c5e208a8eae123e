//! `ssa`: Fallat, "Simplex simulated annealing" (thesis, 1999), section 3.3.
//!
//! Downhill simplex moves are worked out on a randomly perturbed copy of the simplex, and accepted
//! as in annealing.

use rand::RngExt;
use serde::{Deserialize, Serialize};

use crate::error::Invalid;
use crate::search::base::candidate::{Candidate, mean_misfit, reflect_into_cube, sort_by_misfit};
use crate::search::base::evaluator::BudgetedEvaluator;
use crate::search::base::method::{MethodOptions, Search};
use crate::search::base::stop_reason::StopReason;
use crate::search::operators::cooling::{Cooling, CoolingOptions, CoolingPhase, TemperatureStep};
use crate::search::operators::nelder_mead::{
    CONTRACTION, EXPANSION, REFLECTION, Simplex, centroid, point_on_line,
};

/// The share of the misfit to which a quench converges.
const QUENCH_TOLERANCE: f64 = 1e-5;
/// The size of the simplex with which a quench starts again.
const QUENCH_SIZE: f64 = 0.02;
/// The probability of a multiple contraction is the schedule's progress to this power. They are
/// dear, and wasted while it is hot.
const SHRINK_EXPONENT: i32 = 8;

/// The `[search.ssa]` table.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct SsaOptions {
    pub schedule: CoolingOptions,
}

impl MethodOptions for SsaOptions {
    fn validate(&self) -> Result<(), Invalid> {
        self.schedule.validate("search.ssa")
    }

    fn min_budget(&self, dimension: usize) -> u64 {
        // This leaves room for a multiple contraction at every other perturbation.
        self.schedule.min_budget(3 + dimension as u64 / 2)
    }
}

/// A vertex of the secondary simplex. Its misfit is a perturbed copy too, and costs no evaluation.
struct PerturbedVertex {
    point: Vec<f64>,
    misfit: f64,
}

/// The state of the method on one island.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct SimplexAnnealing {
    primary: Simplex,
    cooling: Option<Cooling>,
    /// The misfit at which the quench last came to rest.
    quenched_misfit: Option<f64>,
}

impl SimplexAnnealing {
    /// Returns the secondary simplex: the primary one, with every point and misfit perturbed.
    fn perturb(
        &self,
        temperature: TemperatureStep,
        evaluator: &mut BudgetedEvaluator,
    ) -> Vec<PerturbedVertex> {
        let vertices = &self.primary.vertices;
        let mean = mean_misfit(vertices);
        let mut secondary = Vec::with_capacity(vertices.len());
        for vertex in vertices {
            let point = evaluator.draw_allowed(|random| {
                let perturb = |&unit: &f64| temperature.perturb(unit, random);
                vertex.point.iter().map(perturb).collect()
            });
            let misfit = vertex.misfit() + temperature.cauchy(evaluator.random) * mean;
            secondary.push(PerturbedVertex { point, misfit });
        }
        secondary
    }

    /// Makes one downhill move of the secondary simplex, and offers it to the primary one.
    fn anneal(
        &mut self,
        temperature: TemperatureStep,
        evaluator: &mut BudgetedEvaluator,
    ) -> Result<(), StopReason> {
        let secondary = self.perturb(temperature, evaluator);
        let vertices = &mut self.primary.vertices;

        // The best vertex is the method's memory, and is never the one to move.
        let high = (1..secondary.len())
            .max_by(|&a, &b| secondary[a].misfit.total_cmp(&secondary[b].misfit))
            .unwrap_or(0);
        let face = (0..secondary.len())
            .filter(|&index| index != high)
            .map(|index| &secondary[index].point[..]);
        let centre = centroid(face, evaluator.dimension());
        let try_move = |coefficient: f64, evaluator: &mut BudgetedEvaluator| {
            let point = point_on_line(&centre, &secondary[high].point, coefficient);
            evaluator.evaluate(point.map(reflect_into_cube).collect())
        };

        let reflected = try_move(REFLECTION, evaluator)?;
        if reflected.misfit() < vertices[0].misfit() {
            vertices[high] = reflected.or_better(try_move(EXPANSION, evaluator)?);
            return Ok(());
        }
        let worst = vertices[vertices.len() - 1].misfit();
        if temperature.accepts(worst, reflected.misfit(), evaluator.random) {
            vertices[high] = reflected;
            return Ok(());
        }

        let contracted = try_move(CONTRACTION, evaluator)?;
        if temperature.accepts(worst, contracted.misfit(), evaluator.random) {
            vertices[high] = contracted;
        } else if evaluator.random.random::<f64>() < temperature.progress.powi(SHRINK_EXPONENT) {
            self.shrink(&secondary, temperature, evaluator)?;
        }
        Ok(())
    }

    /// Makes a multiple contraction of the secondary simplex, and offers each vertex on its own.
    fn shrink(
        &mut self,
        secondary: &[PerturbedVertex],
        temperature: TemperatureStep,
        evaluator: &mut BudgetedEvaluator,
    ) -> Result<(), StopReason> {
        let best = &secondary[0].point;
        for (vertex, perturbed) in self.primary.vertices.iter_mut().zip(secondary).skip(1) {
            let point = point_on_line(best, &perturbed.point, CONTRACTION).collect();
            let trial = evaluator.evaluate(point)?;
            if temperature.accepts(vertex.misfit(), trial.misfit(), evaluator.random) {
                *vertex = trial;
            }
        }
        Ok(())
    }

    /// Makes one plain downhill move. A simplex can collapse short of the minimum, so it starts
    /// again for as long as that helps.
    fn quench(&mut self, evaluator: &mut BudgetedEvaluator) -> Result<(), StopReason> {
        if self.primary.step(QUENCH_TOLERANCE, evaluator)? {
            return Ok(());
        }

        let best = self.primary.best().clone();
        if let Some(previous) = self.quenched_misfit
            && best.misfit() >= (1.0 - QUENCH_TOLERANCE) * previous
        {
            return Err(StopReason::Converged);
        }
        self.quenched_misfit = Some(best.misfit());
        self.primary = Simplex::new(best, Some(QUENCH_SIZE));
        Ok(())
    }
}

impl Search for SimplexAnnealing {
    type Options = SsaOptions;

    fn step(
        &mut self,
        options: &SsaOptions,
        evaluator: &mut BudgetedEvaluator,
    ) -> Result<(), StopReason> {
        // Cooling begins once the simplex is whole and has a feasible vertex.
        if self.primary.grow(evaluator)? {
            return Ok(());
        }
        sort_by_misfit(&mut self.primary.vertices);
        if !self.primary.best().is_feasible() {
            self.primary.vertices[0] = evaluator.random_candidate()?;
            return Ok(());
        }

        let schedule = &options.schedule;
        let cooling = self
            .cooling
            .get_or_insert_with(|| Cooling::new(schedule, &self.primary.vertices, evaluator));
        match cooling.phase(schedule, evaluator) {
            CoolingPhase::Annealing(temperature) => {
                cooling.perturbations += 1;
                self.anneal(temperature, evaluator)
            }
            CoolingPhase::Quench => self.quench(evaluator),
            CoolingPhase::Done => Err(StopReason::Schedule),
        }
    }

    fn members(&self) -> &[Candidate] {
        &self.primary.vertices
    }

    /// Lets the migrant take the place of the worst vertex, if it is better.
    fn receive(&mut self, migrant: Candidate) {
        let vertices = &mut self.primary.vertices;
        let is_whole = vertices.len() > migrant.point.len();
        if is_whole && !vertices.contains(&migrant) {
            vertices.push(migrant);
            sort_by_misfit(vertices);
            vertices.pop();
        }
    }

    /// Anneals again, with a new simplex that has the best model as a vertex.
    fn extend(&mut self, best: Option<&Candidate>) {
        *self = Self::default();
        if let Some(best) = best {
            self.primary = Simplex::new(best.clone(), None);
        }
    }
}
