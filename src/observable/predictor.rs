//! An observable together with the forward model that predicts it.

use std::sync::Arc;

use num_complex::Complex64;

use super::interface::Observable;
use super::sea_errors::ArrayShape;
use super::synthetic::Synthesis;
use crate::data::{Grid, Measure, Observations};
use crate::forward::built_in::BuiltIn;
use crate::forward::{ForwardError, ForwardModel, Infeasible, Solver};
use crate::numerics::stats::mean;
use crate::ocean::{Environment, Receivers};

/// A forward model, and who chose it.
///
/// Both kinds are run through [`ForwardModel`] alone. They differ in that a stored config names a
/// built-in model, while a user's exists only in that user's program.
#[derive(Clone)]
pub enum ChosenModel {
    BuiltIn(&'static BuiltIn),
    User(Arc<dyn ForwardModel>),
}

impl ChosenModel {
    /// Returns the model.
    pub fn get(&self) -> &dyn ForwardModel {
        match self {
            Self::BuiltIn(model) => *model,
            Self::User(model) => model.as_ref(),
        }
    }

    /// Returns the model if it is a built-in one.
    pub fn built_in(&self) -> Option<&'static BuiltIn> {
        match self {
            Self::BuiltIn(model) => Some(model),
            Self::User(_) => None,
        }
    }

    /// Returns the model if it is a user's own.
    pub fn users(&self) -> Option<Arc<dyn ForwardModel>> {
        match self {
            Self::BuiltIn(_) => None,
            Self::User(model) => Some(Arc::clone(model)),
        }
    }

    /// Returns what messages call the model.
    pub fn name(&self) -> &'static str {
        self.built_in()
            .map_or("your forward model", |model| model.name)
    }
}

/// All that is needed to predict data in an environment.
#[derive(Clone)]
pub struct Predictor {
    pub observable: Arc<dyn Observable>,
    pub model: ChosenModel,
}

impl Predictor {
    /// Returns what `seabed check` calls the prediction.
    pub fn name(&self) -> String {
        let model = self.model.name();
        match self.grid() {
            None => model.into(),
            Some(grid) if self.observable.required_model().is_some() => {
                grid.coordinate.data_name.into()
            }
            Some(grid) => format!("{}, from {model}", grid.coordinate.data_name),
        }
    }

    /// Returns the same observable under a built-in forward model.
    pub fn with_model(&self, model: &'static BuiltIn) -> Self {
        Self {
            observable: Arc::clone(&self.observable),
            model: ChosenModel::BuiltIn(model),
        }
    }

    /// Makes the workspace of one thread.
    pub fn solver(&self) -> Box<dyn Solver> {
        Arc::clone(&self.observable).solver(self.model.get())
    }

    /// Returns the axis that takes the place of the phones' ranges, if there is one.
    pub fn grid(&self) -> Option<Grid> {
        self.observable.grid()
    }

    /// Returns whether the values are at the phones' ranges.
    pub fn is_along_range(&self) -> bool {
        self.grid().is_none()
    }

    /// Returns whether each value combines all the phones.
    pub fn combines_phones(&self) -> bool {
        self.grid().is_some_and(|grid| grid.combines_phones)
    }

    /// Returns the depths that label the values: the phones', or their mean if they are combined.
    pub fn depths(&self, array: &Receivers) -> Vec<f64> {
        if self.combines_phones() {
            vec![mean(&array.depths)]
        } else {
            array.depths.clone()
        }
    }

    /// Returns the number of values in a prediction at one frequency.
    pub fn values_per_frequency(&self, array: &Receivers) -> usize {
        let columns = self.grid().map_or(array.ranges.len(), |grid| grid.count);
        self.depths(array).len() * columns
    }

    /// Returns one prediction, from a workspace that is not kept.
    pub fn predict(
        &self,
        environment: &Environment,
        frequencies: &[f64],
    ) -> Result<Vec<Complex64>, ForwardError> {
        let length = frequencies.len() * self.values_per_frequency(&environment.receivers);
        let mut prediction = vec![Complex64::ZERO; length];
        self.solver()
            .try_field(environment, frequencies, &mut prediction)?;

        if !prediction.iter().all(|value| value.is_finite()) {
            let reason = Infeasible("the field is not finite; is a phone at the source?");
            return Err(reason.into());
        }
        Ok(prediction)
    }

    /// Returns where the values of `array` lie, for errors that depend on that.
    pub fn array_shape(&self, array: &Receivers) -> ArrayShape {
        let columns = match self.grid() {
            Some(grid) => (0..grid.count).map(|index| index as f64).collect(),
            None => array.ranges.clone(),
        };
        ArrayShape::new(&self.depths(array), &columns)
    }

    /// Returns what `array` would record of a prediction.
    pub fn observe(
        &self,
        prediction: &[Complex64],
        frequencies: &[f64],
        array: &Receivers,
        synthesis: &Synthesis,
    ) -> Observations {
        let ranges = if self.is_along_range() {
            array.ranges.clone()
        } else {
            Vec::new()
        };
        Observations {
            measure: Measure::Pressure,
            depths: self.depths(array),
            ranges,
            tones: synthesis.tones(prediction, frequencies, &self.array_shape(array)),
        }
    }
}
