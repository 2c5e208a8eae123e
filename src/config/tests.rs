//! Damaged configs, and the derivatives of a whole problem.

use std::path::Path;

use rand::RngExt;

use super::Case;
use crate::document::Document;
use crate::numerics::linear::dot;
use crate::numerics::random::{Purpose, stream};
use crate::objective::{Evaluator, Linearisation, Weighting};

const RICH: &str = r#"
water = { depth = { min = 40, max = 50 }, sound_speed = [[0, 1500], [{ min = 10, max = 20 }, 1495], ["bottom", 1490]] }
layer = [{ thickness = { min = 2, max = 8 }, cp = [1550, { min = 1560, max = 1600 }], density = 1.6, alpha_p = { min = 0.01, max = 1, scale = "log" } }]
basement = { cp = { min = 1700, max = 1800, mean = 1750, sd = 20 }, density = { min = 1.7, max = 2 }, alpha_p = 0.3 }
source = { depth = { min = 10, max = 30 }, range = { min = 900, max = 1000 }, frequencies = { first = 60, last = 90, count = 2 } }
receivers = { depths = { first = 5, last = 35, step = 6 }, tilt = { min = -2, max = 2 } }
shape = [{ name = "eof-1", coefficient = { min = -3, max = 3 }, adds = { "water.sound_speed" = [1, 0.5, 0], layer.1.cp = 2 } }]
prior.constraints = ["layer.1.cp + 2 * shape.eof-1 <= basement.cp - 10 < 1900"]
data = { synthetic = { snr_db = 10, snapshot_count = 3, truth.receivers.bow = 1 }, skip_channels = [2] }
misfit = { structure_penalty = { speed = 1e-5, density = 0.01 }, frequency_weights = [1, 2] }
search = { method = ["ga", "ssa"], ga.population = 8 }
"#;

fn read(text: &str, sets: &[&str]) -> crate::Result<Case> {
    let mut document = Document::parse(Path::new("rich.toml"), text)?;
    sets.iter().try_for_each(|set| document.set_argument(set))?;
    Case::read(document, None)
}

#[test]
fn a_jacobian_gives_the_gradient_through_shapes_magnitudes_and_penalties() {
    for model in ["forward.model=modes", "forward.model=wavenumber"] {
        for kind in ["misfit.kind=bartlett", "misfit.kind=amplitude"] {
            let problem = read(RICH, &[model, kind])
                .unwrap()
                .inverse_problem()
                .unwrap();
            let mut workspace = crate::problem::Workspace::new(&problem);
            let mut linear = Linearisation::default();
            let point = vec![0.43; problem.model.axes.len()];
            assert!(workspace.linearise(&point, Weighting::Misfit, &mut linear, &mut |_, _| true));
            for (edge, column) in linear.jacobian.chunks(linear.residuals.len()).enumerate() {
                let mut misfit = |step: f64| {
                    let mut moved = point.clone();
                    moved[edge] += step;
                    workspace.score(&moved).misfit
                };
                let found = 2.0 * dot(column, &linear.residuals);
                let expected = (misfit(1e-4) - misfit(-1e-4)) / 2e-4;
                let name = &problem.model.unknowns[edge].name;
                assert!(
                    (found - expected).abs() < 1e-2 * expected.abs() + 1e-5,
                    "{model} {kind} {name}: {found}, {expected}"
                );
            }
        }
    }
}

#[test]
fn no_damaged_config_or_set_panics() {
    let mut generator = stream(1, Purpose::Survey, 0);
    let values = [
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
    let paths: Vec<String> = Document::parse(Path::new(""), RICH)
        .unwrap()
        .flatten()
        .into_iter()
        .map(|(path, _)| path)
        .collect();
    let mut refused = 0;
    let mut accepted = 0;
    for _ in 0..1500 {
        let mut text = RICH.as_bytes().to_vec();
        let at = generator.random_range(0..text.len());
        let mut parts: Vec<&str> = paths[generator.random_range(0..paths.len())]
            .split('.')
            .collect();
        parts.truncate(generator.random_range(1..=parts.len()));
        parts.extend(
            [
                None,
                None,
                Some("top"),
                Some("2"),
                Some("value"),
                Some("depth"),
            ][generator.random_range(0..6)],
        );
        let set = format!(
            "{}={}",
            parts.join("."),
            values[generator.random_range(0..values.len())]
        );
        match generator.random_range(0..6) {
            0 => text.truncate(at),
            1 => text[at] = b"0-9.,]}\"= \n"[generator.random_range(0..11)],
            _ => {}
        }
        let sets = [set.as_str()];
        let case = read(
            &String::from_utf8_lossy(&text),
            if text == RICH.as_bytes() { &sets } else { &[] },
        );
        match case.and_then(|case| case.inverse_problem()) {
            Ok(_) => accepted += 1,
            Err(error) => {
                assert!(error.to_string().starts_with("rich.toml"), "{set}: {error}");
                refused += 1;
            }
        }
    }
    assert!(
        refused > 0 && accepted > 0,
        "{refused} refused and {accepted} accepted"
    );
}
