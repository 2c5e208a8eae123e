//! What the benchmarks and the documentation's examples need of the internals. It is no part of the public interface, and may change
//! at any time.

pub use crate::forward::modes::exercise_kernel as exercise_mode_kernel;
pub use crate::posterior::gibbs_sampler;

/// The config of the documentation's examples: a Pekeris waveguide with one unknown.
pub const PEKERIS: &str = "
water = { depth = 100, sound_speed = 1500 }
basement = { cp = { min = 1600, max = 1800, value = 1700 }, density = 1.8, alpha_p = 0.2 }
source = { depth = 30, range = 1000, frequencies = [100] }
receivers.depths = { first = 10, last = 90, count = 9 }
data.synthetic.snr_db = 25
search.evaluations_per_island = 300
";

/// Gives `run` the number of a config's unknowns, and a function that scores a point of the unit
/// cube as a search does, with the Jacobian if asked, and tells whether that succeeded without
/// finite differences.
pub fn with_evaluator<T>(
    config: &crate::Config,
    run: impl FnOnce(usize, &mut dyn FnMut(&[f64], bool) -> bool) -> T,
) -> crate::Result<T> {
    use crate::objective::{Linearisation, Objective, Weighting};

    let problem = config.case()?.problem()?;
    let mut evaluator = problem.evaluator();
    let mut linearisation = Linearisation::default();
    Ok(run(problem.axes().len(), &mut |point, with_jacobian| {
        if !with_jacobian {
            return evaluator.score(point).is_feasible();
        }
        let mut is_analytic = true;
        let mut spend = |_: &[f64], _| {
            is_analytic = false;
            true
        };
        evaluator.linearise(point, Weighting::Misfit, &mut linearisation, &mut spend) && is_analytic
    }))
}

/// The values of `SEABED_SIMD` that this processor can honour, the widest first.
pub fn instruction_sets() -> Vec<&'static str> {
    crate::numerics::simd::levels()
        .into_iter()
        .map(|(name, _)| name)
        .collect()
}
