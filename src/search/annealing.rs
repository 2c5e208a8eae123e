//! `annealing`: fast simulated annealing with quenching, as in Fallat, "Simplex simulated
//! annealing" (thesis, 1999), section 3.2, after Szu and Hartley.

use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::cooling::{Cooling, Heat, Phase};
use super::probe::{Model, Probe, Stop, fold};
use super::{Search, Settings};

/// Random models that set the first temperature.
const SAMPLE: usize = 10;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Chain {
    sample: Vec<Model>,
    current: Option<Model>,
    cooling: Option<Cooling>,
    /// The unknown to perturb next.
    axis: usize,
}

impl Search for Chain {
    fn step(&mut self, settings: &Settings, probe: &mut Probe) -> Result<(), Stop> {
        let is_ready =
            |current: &&mut Model| current.score.is_feasible() && self.sample.len() == SAMPLE;
        let Some(current) = self.current.as_mut().filter(is_ready) else {
            let model = probe.random_model()?;
            if self.sample.len() < SAMPLE {
                self.sample.push(model.clone());
            }
            model.replace_if_better(&mut self.current);
            return Ok(());
        };
        let options = &settings.annealing;
        let cooling = self
            .cooling
            .get_or_insert_with(|| Cooling::new(options, &self.sample, probe));
        let heat = match cooling.phase(options, probe) {
            Phase::Hot(heat) => heat,
            Phase::Quench => Heat::quenched(),
            Phase::Done => return Err(Stop::Schedule),
        };
        let point = probe.allowed(|random| {
            let mut point = current.point.clone();
            point[self.axis] =
                fold(point[self.axis] + heat.cauchy(random) * random.random_range(-1.0..1.0));
            point
        });
        let trial = probe.evaluate(point)?;
        if heat.accepts(current.misfit(), trial.misfit(), probe.random) {
            *current = trial;
        }
        self.axis = (self.axis + 1) % probe.dimension();
        cooling.perturbations += u64::from(self.axis == 0);
        Ok(())
    }

    fn members(&self) -> &[Model] {
        self.current.as_slice()
    }

    fn receive(&mut self, migrant: Model) {
        migrant.replace_if_better(&mut self.current);
    }

    fn extend(&mut self, best: Option<&Model>) {
        self.current = best.cloned();
        self.cooling = None;
    }
}
