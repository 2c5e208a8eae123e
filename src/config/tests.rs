//! Damaged configs, and the derivatives of a whole problem.

use std::path::Path;

use rand::{Rng, RngExt};

use super::case::Case;
use crate::document::Document;
use crate::error::Result;
use crate::numerics::linear::dot;
use crate::numerics::random::{Purpose, stream};
use crate::objective::{Evaluator, Linearisation, Weighting};
use crate::problem::{Problem, Workspace};

/// A config that has most forms of value, and an unknown of most kinds.
const RICH: &str = r#"
[water]
depth = { min = 40, max = 50 }
sound_speed = [[0, 1500], [{ min = 10, max = 20 }, 1495], ["bottom", 1490]]

[[layer]]
thickness = { min = 2, max = 8 }
cp = [1550, { min = 1560, max = 1600 }]
density = 1.6
alpha_p = { min = 0.01, max = 1, scale = "log" }

[basement]
cp = { min = 1700, max = 1800, mean = 1750, sd = 20 }
density = { min = 1.7, max = 2 }
alpha_p = 0.3

[source]
depth = { min = 10, max = 30 }
range = { min = 900, max = 1000 }
frequencies = { first = 60, last = 90, count = 2 }

[receivers]
depths = { first = 5, last = 35, step = 6 }
tilt = { min = -2, max = 2 }

[[shape]]
name = "eof-1"
coefficient = { min = -3, max = 3 }
adds = { "water.sound_speed" = [1, 0.5, 0], layer.1.cp = 2 }

[prior]
constraints = ["layer.1.cp + 2 * shape.eof-1 <= basement.cp - 10 < 1900"]

[data]
synthetic = { snr_db = 10, snapshot_count = 3, truth.receivers.bow = 1 }
skip_channels = [2]

[misfit]
structure_penalty = { speed = 1e-5, density = 0.01 }
frequency_weights = [1, 2]

[search]
method = ["ga", "ssa"]
ga.population = 8
"#;

fn read_problem(text: &str, sets: &[&str]) -> Result<Problem> {
    let mut document = Document::parse(Path::new("rich.toml"), text)?;
    for set in sets {
        document.set_argument(set)?;
    }
    Case::read(document, None)?.inverse_problem()
}

/// Returns the central difference of the misfit along one axis of the unit cube.
fn misfit_slope(workspace: &mut impl Evaluator, point: &[f64], axis: usize) -> f64 {
    const STEP: f64 = 1e-4;
    let mut misfit = |step: f64| {
        let mut moved = point.to_vec();
        moved[axis] += step;
        workspace.score(&moved).misfit
    };
    (misfit(STEP) - misfit(-STEP)) / (2.0 * STEP)
}

/// Checks that the Jacobian's gradient, `2 Jᵀ r`, is that of central differences.
///
/// `tolerance` gives the relative error that is allowed for the unknown of each name.
fn check_gradient(sets: &[&str], tolerance: fn(&str) -> f64) {
    let problem = read_problem(RICH, sets).unwrap();
    let mut workspace = Workspace::new(&problem);
    let point = vec![0.43; problem.parameterisation.axes.len()];
    let mut linearisation = Linearisation::default();
    let succeeded = workspace.linearise(
        &point,
        Weighting::Misfit,
        &mut linearisation,
        &mut |_, _| true,
    );
    assert!(succeeded);

    let residuals = &linearisation.residuals;
    let columns = linearisation.jacobian.chunks(residuals.len());
    assert_eq!(columns.len(), point.len());
    for (axis, column) in columns.enumerate() {
        let found = 2.0 * dot(column, residuals);
        let expected = misfit_slope(&mut workspace, &point, axis);
        let name = &problem.parameterisation.unknowns[axis].name;
        assert!(
            (found - expected).abs() < tolerance(name) * expected.abs(),
            "{sets:?} {name}: {found}, {expected}"
        );
    }
}

#[test]
fn a_jacobian_gives_the_gradient_through_shapes_magnitudes_and_penalties() {
    // The modes' errors are 3.8e-3 for the depth of a profile's point, and up to 2.4e-4 for the
    // rest. Those of wavenumber integration are up to 2.6e-5.
    let modes_tolerance = |name: &str| match name {
        "water.sound_speed.2.depth" => 1e-2,
        _ => 1e-3,
    };
    for kind in ["misfit.kind=bartlett", "misfit.kind=amplitude"] {
        check_gradient(&["forward.model=modes", kind], modes_tolerance);
        check_gradient(&["forward.model=wavenumber", kind], |_| 1e-4);
    }
}

fn pick<'a, T>(choices: &'a [T], generator: &mut impl Rng) -> &'a T {
    &choices[generator.random_range(0..choices.len())]
}

/// Returns a `--set` of any value, at or near one of `paths`.
fn random_set(paths: &[String], generator: &mut impl Rng) -> String {
    const SUFFIXES: [&str; 6] = ["", "", ".top", ".2", ".value", ".depth"];
    const VALUES: [&str; 15] = [
        "0",
        "-1",
        "2",
        "20",
        "1600",
        "1e9",
        "[]",
        "{}",
        "[[]]",
        "[1, 2]",
        "[[1, 2]]",
        "bottom",
        "array",
        "true",
        "{ min = 1, max = 2 }",
    ];

    let mut parts: Vec<&str> = pick(paths, generator).split('.').collect();
    parts.truncate(generator.random_range(1..=parts.len()));
    let suffix = pick(&SUFFIXES, generator);
    let value = pick(&VALUES, generator);
    format!("{}{suffix}={value}", parts.join("."))
}

#[test]
fn no_damaged_config_or_set_panics() {
    let mut generator = stream(1, Purpose::Survey, 0);
    let leaves = Document::parse(Path::new(""), RICH).unwrap().flatten();
    let paths: Vec<String> = leaves.into_iter().map(|(path, _)| path).collect();

    let mut refused = 0;
    let mut accepted = 0;
    for _ in 0..1500 {
        // A trial cuts the text short, changes one byte of it, or sets one value.
        let mut text = RICH.as_bytes().to_vec();
        let mut set = None;
        let offset = generator.random_range(0..text.len());
        match generator.random_range(0..6) {
            0 => text.truncate(offset),
            1 => text[offset] = *pick(b"0-9.,]}\"= \n", &mut generator),
            _ => set = Some(random_set(&paths, &mut generator)),
        }

        let text = String::from_utf8_lossy(&text);
        match read_problem(&text, set.as_deref().as_slice()) {
            Ok(_) => accepted += 1,
            Err(error) => {
                let message = error.to_string();
                assert!(message.starts_with("rich.toml"), "{set:?}: {message}");
                refused += 1;
            }
        }
    }

    // About one change in twenty is harmless.
    assert!(
        (50..=110).contains(&accepted),
        "{refused} refused and {accepted} accepted"
    );
}
