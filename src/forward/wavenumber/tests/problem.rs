//! The analytic derivatives, carried through shape functions, magnitudes, weights and
//! normalisation.

use crate::Config;
use crate::numerics::linear::dot;
use crate::objective::{Linearisation, Objective, Weighting};

const CASE: &str = r#"
water = { depth = { min = 38, max = 44 }, sound_speed = [[0, 1510], ["bottom", 1495]] }
layer = [{ thickness = { min = 2, max = 9 }, cp = [1520, 1580], density = 1.5, alpha_p = { min = 0.1, max = 1 } },
         { thickness = 12, cp = 1750, cs = { min = 200, max = 600 }, density = 1.8, alpha_p = 0.3, alpha_s = 1 }]
basement = { cp = 2100, density = { min = 1.8, max = 2.4 }, alpha_p = 0.2 }
source = { depth = { min = 10, max = 18, value = 12 }, frequencies = [90] }
receivers = { depths = [25], ranges = { first = 100, last = 700, count = 30 } }
forward = { model = "wavenumber" }
data = { synthetic = {} }
misfit = { kind = "amplitude" }

[[shape]]
name = "stiffening"
coefficient = { min = -20, max = 60 }
adds = { "layer.1.cp.top" = 0.3, "layer.1.cp.bottom" = 1, "layer.2.cp" = 1, "basement.cp" = 2 }
"#;

#[test]
fn the_jacobian_of_an_amplitude_misfit_matches_central_differences() {
    let plain = Config::parse(CASE).unwrap();
    for config in [
        plain.clone(),
        plain.set("misfit.weights", "sqrt-range").unwrap(),
    ] {
        let problem = config.case().unwrap().problem().unwrap();
        let mut evaluator = problem.evaluator();
        let mut linear = Linearisation::default();
        let point = vec![0.41; problem.axes().len()];
        assert!(
            evaluator.linearise(&point, Weighting::Misfit, &mut linear, &mut |_, _| panic!(
                "a finite difference"
            ))
        );
        let mut residuals = |edge: usize, step: f64| {
            let mut point = point.clone();
            let mut residuals = Vec::new();
            point[edge] += step;
            assert!(
                evaluator.score(&point).is_feasible()
                    && evaluator.residuals(&point, &mut residuals)
            );
            residuals
        };
        let centre = residuals(0, 0.0);
        let scale = dot(&linear.residuals, &centre) / dot(&centre, &centre);
        for (edge, column) in linear.jacobian.chunks(centre.len()).enumerate() {
            let ahead = residuals(edge, 1e-5);
            let behind = residuals(edge, -1e-5);
            let error: Vec<_> = (0..centre.len())
                .map(|row| scale * (ahead[row] - behind[row]) / 2e-5 - column[row])
                .collect();
            assert!(
                dot(&error, &error) < 1e-10 * dot(column, column),
                "unknown {edge}"
            );
        }
    }
}
