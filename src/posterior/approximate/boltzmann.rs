//! `boltzmann`: the search's own models, weighted by exp(−misfit / temperature) (Gerstoft 1993,
//! section 5).

use rand::RngExt;
use rand::seq::SliceRandom;

use crate::error::Result;
use crate::numerics::random::Generator;
use crate::numerics::stats::mean;
use crate::objective::{Axis, Models, Score};
use crate::posterior::diagnostics::histogram::HistogramBins;
use crate::posterior::draws::{ChainDraws, ChainLayout};
use crate::posterior::finding::{ConvergenceVerdict, Finding, nothing_feasible};
use crate::posterior::outcome::{Boltzmann, LikelyModel, Marginal};
use crate::posterior::runtime::executor::Executor;
use crate::posterior::selection::{ModelRow, all_models, best_models};

/// The temperature is the mean misfit of this many of the best models, as in the paper.
const TEMPERATURE_MODELS: usize = 50;
/// The number of the most likely models that are reported.
const LISTED_MODELS: usize = 20;

/// Draws from the search's models by their weights, at the cost of no forward model.
pub fn sample(
    executor: &mut Executor,
    search_models: &[Models],
    layout: ChainLayout,
) -> Result<Finding> {
    let best = best_models(all_models(search_models), TEMPERATURE_MODELS, |score| {
        score.misfit
    });
    if best.is_empty() {
        return Err(nothing_feasible());
    }
    let distribution = BoltzmannDistribution::new(search_models, &best);
    let draws = distribution.draw(layout, &mut executor.generator);

    let axes = executor.axes();
    let listed = best.iter().take(LISTED_MODELS);
    let extras = Boltzmann {
        temperature: distribution.temperature,
        weighted: marginals(axes, search_models, |score| distribution.probability(score)),
        unweighted: marginals(axes, search_models, |_| 1.0),
        most_likely: listed
            .map(|&model| distribution.describe(model, axes))
            .collect(),
    };

    let verdict = ConvergenceVerdict::failed(
        "Boltzmann weights show where the search went, and cannot be audited against the \
         likelihood; use posterior.method = \"auto\" for error bars",
    );
    let mut finding = Finding::new(draws, verdict);
    finding.boltzmann = Some(extras);
    Ok(finding)
}

/// The Boltzmann distribution over the search's feasible models.
struct BoltzmannDistribution<'a> {
    search_models: &'a [Models],
    best_point: &'a [f64],
    least_misfit: f64,
    temperature: f64,
    /// The sum of the weights.
    partition_function: f64,
}

impl<'a> BoltzmannDistribution<'a> {
    /// Takes the temperature from the `best` models, which are in order of misfit.
    fn new(search_models: &'a [Models], best: &[ModelRow<'a>]) -> Self {
        let misfits: Vec<_> = best.iter().map(|(_, score)| score.misfit).collect();
        let least_misfit = misfits[0];
        let temperature = mean(&misfits);
        let partition_function = feasible_models(search_models)
            .map(|(_, score)| boltzmann_weight(score.misfit, least_misfit, temperature))
            .sum();
        let (best_point, _) = best[0];
        Self {
            search_models,
            best_point,
            least_misfit,
            temperature,
            partition_function,
        }
    }

    fn probability(&self, score: Score) -> f64 {
        boltzmann_weight(score.misfit, self.least_misfit, self.temperature)
            / self.partition_function
    }

    /// Draws by systematic resampling in one pass, and shuffles the draws into chains.
    fn draw(&self, layout: ChainLayout, generator: &mut Generator) -> ChainDraws {
        let mut drawn = Vec::new();
        let mut copies_due = generator.random::<f64>();
        for (point, score) in feasible_models(self.search_models) {
            copies_due += self.probability(score) * layout.count() as f64;
            drawn.extend(std::iter::repeat_n(point, copies_due as usize));
            copies_due = copies_due.fract();
        }

        // Rounding may have left one too many or too few.
        drawn.resize(layout.count(), self.best_point);
        drawn.shuffle(generator);
        ChainDraws {
            layout,
            points: drawn.concat(),
        }
    }

    fn describe(&self, (point, score): ModelRow, axes: &[Axis]) -> LikelyModel {
        let values = axes.iter().zip(point).map(|(axis, &unit)| axis.value(unit));
        LikelyModel {
            values: values.collect(),
            misfit: score.misfit,
            probability: self.probability(score),
        }
    }
}

/// Returns a weight that is 1 for the best model, even at a temperature of zero.
fn boltzmann_weight(misfit: f64, least_misfit: f64, temperature: f64) -> f64 {
    ((least_misfit - misfit) / temperature.max(f64::MIN_POSITIVE)).exp()
}

fn feasible_models(search_models: &[Models]) -> impl Iterator<Item = ModelRow<'_>> {
    all_models(search_models).filter(|(_, score)| score.is_feasible())
}

/// Returns each unknown's histogram of the feasible models, between its bounds.
fn marginals(
    axes: &[Axis],
    search_models: &[Models],
    weight_of: impl Fn(Score) -> f64,
) -> Vec<Marginal> {
    let bins: Vec<_> = axes
        .iter()
        .map(|&axis| HistogramBins::whole(axis))
        .collect();
    let mut sums: Vec<_> = bins.iter().map(|bins| vec![0.0; bins.count()]).collect();
    for (point, score) in feasible_models(search_models) {
        let weight = weight_of(score);
        for (axis, &unit) in point.iter().enumerate() {
            sums[axis][bins[axis].index_of(unit)] += weight;
        }
    }
    let per_axis = bins.iter().zip(&sums);
    per_axis.map(|(bins, sums)| bins.marginal(sums)).collect()
}
