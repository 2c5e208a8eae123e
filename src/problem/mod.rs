//! An inverse problem: unknowns to an environment, to a field, to a misfit.

mod linear;
mod model;
mod propagation;
mod quantity;
pub mod synthetic;
mod workspace;

pub use linear::{Inequality, Linear};
pub use model::{Model, Unknown};
pub use propagation::Propagation;
pub use quantity::{Property, Quantity, Site, Slot};
pub use workspace::Workspace;

use crate::data::Observations;
use crate::error::Invalid;
use crate::forward::Direction;
use crate::misfit::{self, Misfit};
use crate::objective::{Axis, Evaluator, Objective};

pub struct Problem {
    pub model: Model,
    pub propagation: Propagation,
    pub data: Observations,
    pub frequencies: Vec<f64>,
    pub misfit: Misfit,
    pub misfit_settings: misfit::Settings,
    /// Their magnitudes are added to the misfit.
    penalties: Vec<Linear>,
    directions: Vec<Direction>,
}

impl Problem {
    pub fn new(
        model: Model,
        propagation: Propagation,
        data: Observations,
        settings: misfit::Settings,
    ) -> Result<Self, Invalid> {
        let weighted = model
            .seabed_steps()
            .into_iter()
            .zip(settings.structure_penalty)
            .filter(|(_, weight)| *weight > 0.0);
        let penalties = weighted.flat_map(|(steps, weight)| {
            steps
                .into_iter()
                .map(move |step| Linear::default().plus(weight, &step))
        });
        Ok(Self {
            penalties: penalties.collect(),
            misfit: Misfit::new(&settings, &data, model.nominal.source_range)?,
            frequencies: data.tones.iter().map(|tone| tone.frequency).collect(),
            directions: model.directions(),
            misfit_settings: settings,
            model,
            propagation,
            data,
        })
    }

    pub fn workspace(&self) -> Workspace<'_> {
        Workspace::new(self)
    }
}

impl Objective for Problem {
    fn axes(&self) -> &[Axis] {
        &self.model.axes
    }

    fn allows(&self, point: &[f64]) -> bool {
        self.model.inequalities.is_empty()
            || self.model.broken_rule(&self.model.values(point)).is_none()
    }

    fn has_residuals(&self) -> bool {
        true
    }

    fn evaluator(&self) -> Box<dyn Evaluator + '_> {
        Box::new(self.workspace())
    }
}
