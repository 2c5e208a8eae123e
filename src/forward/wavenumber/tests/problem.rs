//! The analytic derivatives, carried through shape functions, magnitudes, weights and
//! normalisation.

use crate::Config;
use crate::numerics::linear::dot;
use crate::objective::{Linearisation, Objective, Weighting};

/// The step of the central differences, in the unit cube.
const STEP: f64 = 1e-5;

const CASE: &str = r#"
water = { depth = { min = 38, max = 44 }, sound_speed = [[0, 1510], ["bottom", 1495]] }
basement = { cp = 2100, density = { min = 1.8, max = 2.4 }, alpha_p = 0.2 }
source = { depth = { min = 10, max = 18, value = 12 }, frequencies = [90] }
receivers = { depths = [25], ranges = { first = 100, last = 700, count = 30 } }
forward = { model = "wavenumber" }
data = { synthetic = {} }
misfit = { kind = "amplitude" }

[[layer]]
thickness = { min = 2, max = 9 }
cp = [1520, 1580]
density = 1.5
alpha_p = { min = 0.1, max = 1 }

[[layer]]
thickness = 12
cp = 1750
cs = { min = 200, max = 600 }
density = 1.8
alpha_p = 0.3
alpha_s = 1

[[shape]]
name = "stiffening"
coefficient = { min = -20, max = 60 }
adds = { "layer.1.cp.top" = 0.3, "layer.1.cp.bottom" = 1, "layer.2.cp" = 1, "basement.cp" = 2 }
"#;

/// Asserts that the Jacobian of the residuals is analytic, and matches central differences.
fn assert_jacobian_matches(config: &Config) {
    let problem = config.case().unwrap().problem().unwrap();
    let mut evaluator = problem.evaluator();
    let point = vec![0.41; problem.axes().len()];
    let mut linear = Linearisation::default();
    let is_linearised = evaluator.linearise(&point, Weighting::Misfit, &mut linear, &mut |_, _| {
        panic!("a finite difference")
    });
    assert!(is_linearised);

    let mut residuals_at = |axis: usize, step: f64| {
        let mut point = point.clone();
        point[axis] += step;
        let mut residuals = Vec::new();
        assert!(evaluator.score(&point).is_feasible());
        assert!(evaluator.residuals(&point, &mut residuals));
        residuals
    };

    // The linearisation's residuals are a multiple of the plain ones.
    let centre = residuals_at(0, 0.0);
    let scale = dot(&linear.residuals, &centre) / dot(&centre, &centre);

    for (axis, column) in linear.jacobian.chunks(centre.len()).enumerate() {
        let ahead = residuals_at(axis, STEP);
        let behind = residuals_at(axis, -STEP);
        let errors: Vec<_> = (0..centre.len())
            .map(|row| scale * (ahead[row] - behind[row]) / (2.0 * STEP) - column[row])
            .collect();
        let error = (dot(&errors, &errors) / dot(column, column)).sqrt();
        assert!(error < 5e-7, "unknown {axis}: {error:e}");
    }
}

#[test]
fn the_jacobian_of_an_amplitude_misfit_matches_central_differences() {
    let config = Config::parse(CASE).unwrap();
    assert_jacobian_matches(&config);
    assert_jacobian_matches(&config.set("misfit.weights", "sqrt-range").unwrap());
}
