//! The test functions, and short ways to run an island or a whole search on them.

use std::f64::consts::PI;

use crate::error::Result;
use crate::objective::{Axis, Evaluator, Linearisation, Models, Objective, Score, Weighting};
use crate::search::registry::settings::{MethodList, SearchMethod, SearchSettings};
use crate::search::runtime::island::Island;
use crate::search::runtime::observer::SearchObserver;
use crate::search::runtime::state::SearchState;

const UNIT_AXIS: Axis = Axis {
    min: 0.0,
    max: 1.0,
    log: false,
    gaussian: None,
    points: None,
};

/// An objective whose misfit is a sum of squares.
#[derive(Clone)]
pub struct SumOfSquares {
    pub axes: Vec<Axis>,
    pub residuals: fn(&[f64]) -> Vec<f64>,
    /// Whether a search may use the residuals.
    pub shows_residuals: bool,
    /// The constraint.
    pub allows: fn(&[f64]) -> bool,
}

impl SumOfSquares {
    /// Makes an objective without constraints.
    pub fn new(dimension: usize, residuals: fn(&[f64]) -> Vec<f64>) -> Self {
        Self {
            axes: vec![UNIT_AXIS; dimension],
            residuals,
            shows_residuals: true,
            allows: |_| true,
        }
    }
}

impl Objective for SumOfSquares {
    fn axes(&self) -> &[Axis] {
        &self.axes
    }

    fn allows(&self, point: &[f64]) -> bool {
        (self.allows)(point)
    }

    fn has_residuals(&self) -> bool {
        self.shows_residuals
    }

    fn evaluator(&self) -> Box<dyn Evaluator + '_> {
        Box::new(self.clone())
    }
}

impl Evaluator for SumOfSquares {
    fn score(&mut self, point: &[f64]) -> Score {
        let is_inside = point.iter().all(|unit| (0.0..=1.0).contains(unit));
        assert!(is_inside, "{point:?} is outside the cube");
        if !(self.allows)(point) {
            return Score::INFEASIBLE;
        }

        let residuals = (self.residuals)(point);
        let misfit: f64 = residuals.iter().map(|residual| residual * residual).sum();
        Score {
            misfit,
            log_likelihood: -misfit,
        }
    }

    fn residuals(&mut self, point: &[f64], into: &mut Vec<f64>) -> bool {
        *into = (self.residuals)(point);
        true
    }

    fn linearise(
        &mut self,
        point: &[f64],
        _: Weighting,
        into: &mut Linearisation,
        spend: &mut dyn FnMut(&[f64], Score) -> bool,
    ) -> bool {
        into.residuals = (self.residuals)(point);
        into.jacobian.clear();

        for axis in 0..point.len() {
            let step = if point[axis] < 0.5 { 1e-7 } else { -1e-7 };
            let mut moved = point.to_vec();
            moved[axis] += step;
            for (new, old) in (self.residuals)(&moved).iter().zip(&into.residuals) {
                into.jacobian.push((new - old) / step);
            }
            if !spend(&moved, self.score(&moved)) {
                return false;
            }
        }
        true
    }
}

/// Returns the residuals of a slanted valley, whose bottom has rising coordinates.
pub fn valley(point: &[f64]) -> Vec<f64> {
    let offset = |axis: usize| point[axis] - (axis as f64 + 0.7) / (point.len() as f64 + 1.0);
    (0..point.len())
        .map(|axis| offset(axis) + 0.5 * offset(axis.saturating_sub(1)).sin())
        .collect()
}

/// Returns Eq. A.1 of Fallat's thesis between -2 and 2, which has many minima, slanted valleys and
/// unequal sensitivities.
pub fn fallat() -> SumOfSquares {
    let root = |point: &[f64]| {
        let [a, b, c, d, e, f] = std::array::from_fn(|axis| 4.0 * point[axis] - 2.0);
        let bowl = a * a + 5.0 * b * b + 0.1 * c * c + 0.05 * d * d + e * e + f * f;
        let ripple = |height: f64, half_turns: f64| height * (1.0 - (PI * half_turns).cos());
        let ripples = ripple(0.3, 4.0 * (a - b))
            + ripple(1.4, 4.0 * (a + b))
            + ripple(0.5, 0.5 * d - c)
            + ripple(1.0, 0.5 * d + c)
            + ripple(0.25, 5.0 * (e - f))
            + ripple(1.35, 5.0 * (e + f));
        vec![(bowl + ripples).sqrt()]
    };
    SumOfSquares {
        shows_residuals: false,
        ..SumOfSquares::new(6, root)
    }
}

/// Returns the default settings of one method, with this budget.
pub fn settings(method: SearchMethod, budget: u64) -> SearchSettings {
    SearchSettings {
        method: MethodList(vec![method]),
        evaluations_per_island: Some(budget),
        ..SearchSettings::default()
    }
}

/// Runs an island up to a count of evaluations, and returns its new models.
pub fn advance(
    island: &mut Island,
    settings: &SearchSettings,
    function: &SumOfSquares,
    until: u64,
) -> Models {
    let mut models = Models::default();
    let mut workspace = function.clone();
    island.advance(settings, function, &mut workspace, until, None, &mut models);
    models
}

/// Runs an island until it stops, and returns its new models.
pub fn finish(island: &mut Island, settings: &SearchSettings, function: &SumOfSquares) -> Models {
    advance(island, settings, function, u64::MAX)
}

/// Runs a new island until it stops, and returns it with its models.
pub fn run(settings: &SearchSettings, function: &SumOfSquares, seed: u64) -> (Island, Models) {
    settings.validate(function).unwrap();
    let mut island = Island::new(settings, function, seed, 0);
    let models = finish(&mut island, settings, function);
    (island, models)
}

/// What an observer was given at one checkpoint.
pub struct SeenCheckpoint {
    pub state: SearchState,
    pub tables: Vec<Models>,
}

impl SearchObserver for Vec<SeenCheckpoint> {
    fn progress(&mut self, _: f64, _: f64) {}

    fn checkpoint(&mut self, state: &SearchState, models: &[Models]) -> Result<()> {
        self.push(SeenCheckpoint {
            state: state.clone(),
            tables: models.to_vec(),
        });
        Ok(())
    }
}
