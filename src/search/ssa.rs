//! `ssa`: Fallat, "Simplex simulated annealing" (thesis, 1999), section 3.3.
//!
//! Downhill simplex moves are worked out on a randomly perturbed copy of the simplex, and accepted
//! as in annealing.

use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::cooling::{Cooling, Heat, Phase, mean_misfit};
use super::nelder_mead::{CONTRACTION, EXTENSION, REFLECTION, Simplex, along, centroid};
use super::probe::{Model, Probe, Stop, fold, rank};
use super::{Search, Settings};

const QUENCH_TOLERANCE: f64 = 1e-5;
/// Of the simplex with which a quench starts again.
const QUENCH_SIZE: f64 = 0.02;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Chain {
    primary: Simplex,
    cooling: Option<Cooling>,
    /// The misfit at which the quench last came to rest.
    rest: Option<f64>,
}

impl Chain {
    fn anneal(&mut self, heat: Heat, probe: &mut Probe) -> Result<(), Stop> {
        let vertices = &mut self.primary.vertices;
        let mean = mean_misfit(vertices);
        let mut secondary = Vec::with_capacity(vertices.len());
        for vertex in vertices.iter() {
            let point = probe.allowed(|random| {
                let moved =
                    |unit: &f64| fold(unit + heat.cauchy(random) * random.random_range(-1.0..1.0));
                vertex.point.iter().map(moved).collect()
            });
            secondary.push((point, vertex.misfit() + heat.cauchy(probe.random) * mean));
        }
        // The best vertex is the method's memory, and is never the one to move.
        let high = (1..secondary.len())
            .max_by(|&a, &b| secondary[a].1.total_cmp(&secondary[b].1))
            .unwrap_or(0);
        let others = secondary
            .iter()
            .enumerate()
            .filter(|&(index, _)| index != high);
        let centre = centroid(others.map(|(_, (point, _))| &point[..]), probe.dimension());
        let attempt = |share: f64, probe: &mut Probe| {
            probe.evaluate(
                along(&centre, &secondary[high].0, share)
                    .map(fold)
                    .collect(),
            )
        };

        let worst = vertices[vertices.len() - 1].misfit();
        let mut moved = attempt(REFLECTION, probe)?;
        if moved.misfit() < vertices[0].misfit() {
            let extended = attempt(EXTENSION, probe)?;
            vertices[high] = if extended.misfit() < moved.misfit() {
                extended
            } else {
                moved
            };
            return Ok(());
        }
        let mut accepted = heat.accepts(worst, moved.misfit(), probe.random);
        if !accepted {
            moved = attempt(CONTRACTION, probe)?;
            accepted = heat.accepts(worst, moved.misfit(), probe.random);
        }
        if accepted {
            vertices[high] = moved;
        } else if probe.random.random::<f64>() < heat.progress.powi(8) {
            // Multiple contractions are dear, and wasted while it is hot.
            for index in 1..vertices.len() {
                let moved = probe
                    .evaluate(along(&secondary[0].0, &secondary[index].0, CONTRACTION).collect())?;
                if heat.accepts(vertices[index].misfit(), moved.misfit(), probe.random) {
                    vertices[index] = moved;
                }
            }
        }
        Ok(())
    }

    /// A simplex can collapse short of the minimum, so it starts again for as long as that helps.
    fn quench(&mut self, probe: &mut Probe) -> Result<(), Stop> {
        if self.primary.step(QUENCH_TOLERANCE, probe)? {
            return Ok(());
        }
        let best = self.primary.vertices[0].clone();
        if self
            .rest
            .is_some_and(|rest| best.misfit() >= (1.0 - QUENCH_TOLERANCE) * rest)
        {
            return Err(Stop::Converged);
        }
        self.rest = Some(best.misfit());
        self.primary = Simplex::new(best, Some(QUENCH_SIZE));
        Ok(())
    }
}

impl Search for Chain {
    fn step(&mut self, settings: &Settings, probe: &mut Probe) -> Result<(), Stop> {
        if self.primary.grow(probe)? {
            return Ok(());
        }
        rank(&mut self.primary.vertices);
        if !self.primary.vertices[0].score.is_feasible() {
            self.primary.vertices[0] = probe.random_model()?;
            return Ok(());
        }
        let cooling = self
            .cooling
            .get_or_insert_with(|| Cooling::new(&settings.ssa, &self.primary.vertices, probe));
        match cooling.phase(&settings.ssa, probe) {
            Phase::Hot(heat) => {
                cooling.perturbations += 1;
                self.anneal(heat, probe)
            }
            Phase::Quench => self.quench(probe),
            Phase::Done => Err(Stop::Schedule),
        }
    }

    fn members(&self) -> &[Model] {
        &self.primary.vertices
    }

    fn receive(&mut self, migrant: Model) {
        let vertices = &mut self.primary.vertices;
        let is_whole = vertices.len() > migrant.point.len();
        if is_whole && !vertices.contains(&migrant) {
            vertices.push(migrant);
            rank(vertices);
            vertices.pop();
        }
    }

    fn extend(&mut self, best: Option<&Model>) {
        *self = Self {
            primary: best
                .map(|best| Simplex::new(best.clone(), None))
                .unwrap_or_default(),
            ..Self::default()
        };
    }
}
