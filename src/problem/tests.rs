//! A problem of several data sets, against the problems of each alone.

use super::definition::Problem;
use crate::Config;
use crate::objective::{Linearisation, Objective, Weighting};

/// The tilt has no analytic derivative, so the Jacobians have columns of both kinds.
const VERTICAL_ARRAY: &str = r#"
water = { depth = 100, sound_speed = 1500 }
basement = { cp = { min = 1600, max = 1800 }, density = 1.8, alpha_p = 0.2 }
source = { depth = { min = 20, max = 60 }, range = 1000, frequencies = [50, 80] }
receivers = { depths = { first = 10, last = 90, count = 9 }, tilt = { min = -1, max = 1 } }
data.synthetic.snr_db = 20
"#;

fn problem_of(changes: &[(&str, &str)]) -> Problem {
    let mut config = Config::parse(VERTICAL_ARRAY).unwrap();
    for (key, value) in changes {
        config = config.set(key, value).unwrap();
    }
    config.case().unwrap().problem().unwrap()
}

/// Returns two problems that differ in geometry, observable, forward model and likelihood.
fn parts() -> [Problem; 2] {
    let spectrum = problem_of(&[
        ("forward.spectrum.min_speed", "1400"),
        ("forward.spectrum.max_speed", "2000"),
        ("forward.spectrum.count", "16"),
        ("receivers.depths", "[30, 70]"),
        ("misfit.kind", "amplitude"),
    ]);
    [problem_of(&[]), spectrum]
}

fn joint() -> Problem {
    let [first, second] = parts();
    let datasets = first.datasets.into_iter().chain(second.datasets).collect();
    Problem::new(first.parameterisation, datasets, first.structure_penalty)
}

const POINT: [f64; 3] = [0.3, 0.6, 0.45];

#[test]
fn the_scores_of_data_sets_add() {
    let [first, second] = parts().map(|problem| problem.evaluator().score(&POINT));
    let both = joint().evaluator().score(&POINT);

    assert!(first.misfit > 0.0 && second.misfit > 0.0 && both.is_feasible());
    assert_eq!(both.misfit, first.misfit + second.misfit);
    assert_eq!(
        both.log_likelihood,
        first.log_likelihood + second.log_likelihood
    );
}

#[test]
fn the_jacobians_of_data_sets_are_stacked() {
    let linearise = |problem: Problem| {
        let mut found = Linearisation::default();
        let mut evaluator = problem.evaluator();
        assert!(evaluator.linearise(&POINT, Weighting::Likelihood, &mut found, &mut |_, _| true));
        found
    };
    let column = |of: &Linearisation, axis: usize| {
        let rows = of.residuals.len();
        of.jacobian[axis * rows..][..rows].to_vec()
    };
    let [first, second] = parts().map(linearise);
    let both = linearise(joint());

    assert_eq!(
        both.residuals,
        [&first.residuals[..], &second.residuals].concat()
    );
    for axis in 0..POINT.len() {
        assert!(column(&first, axis).iter().any(|&slope| slope != 0.0));
        assert_eq!(
            column(&both, axis),
            [column(&first, axis), column(&second, axis)].concat()
        );
    }
}
