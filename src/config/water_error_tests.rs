//! The error of the water's profile, against a profile that has it written in.

use std::f64::consts::PI;
use std::path::Path;

use num_complex::Complex64;

use super::case::Case;
use crate::document::Document;
use crate::ocean::{Interpolation, table_value};

const OCEAN: &str = r#"
basement = { cp = 1700, density = 1.8, alpha_p = 0.3 }
source = { depth = 30, range = 2000, frequencies = [120] }
receivers.depths = [10, 30, 50, 70]
"#;

fn case(water: &str, sets: &[&str]) -> Case {
    let text = format!("water = {{ {water} }}\n{OCEAN}");
    let mut document = Document::parse(Path::new("case.toml"), &text).unwrap();
    for set in sets {
        document.set_argument(set).unwrap();
    }
    Case::read(document, None).unwrap()
}

fn field(case: &Case, values: &[f64]) -> Vec<Complex64> {
    let environment = case.parameterisation.environment(values);
    let field = case.predictor.predict(&environment, &case.frequencies);
    field.unwrap()
}

fn relative_difference(a: &[Complex64], b: &[Complex64]) -> f64 {
    let differences = a.iter().zip(b).map(|(a, b)| (a - b).norm_sqr());
    (differences.sum::<f64>() / a.iter().map(Complex64::norm_sqr).sum::<f64>()).sqrt()
}

#[test]
fn an_error_of_zero_leaves_every_kind_of_profile_as_it_is() {
    let cast = "sound_speed = [[8, 1510], [40, 1495], [70, 1490]]";
    let to_bottom = "sound_speed = [[0, 1510], [{ min = 20, max = 40 }, 1500], [\"bottom\", 1485]]";
    let unknown_depth = "depth = { min = 90, max = 110 }";
    let slope = "bathymetry = [[0, 85], [2000, { min = 100, max = 120 }]]";
    let section = "section=[{ range = 2000, water = { depth = 120, sound_speed = [1505, 1480] } }]";
    let cases = [
        (format!("{unknown_depth}, sound_speed = 1500"), "seed=1"),
        (format!("{unknown_depth}, {cast}"), "seed=1"),
        (format!("{unknown_depth}, {to_bottom}"), "seed=1"),
        (format!("{slope}, {to_bottom}"), "seed=1"),
        (
            format!("{slope}, {cast}"),
            "forward.interpolation=n2-linear",
        ),
        (format!("{unknown_depth}, {to_bottom}"), section),
        (
            format!("{unknown_depth}, {cast}"),
            "forward.model=wavenumber",
        ),
    ];

    for (water, set) in cases {
        let plain = case(&water, &[set]);
        let with_error = case(&water, &[set, "water.sound_speed_error=1"]);
        assert_eq!(with_error.warnings, plain.warnings);

        let axes = plain.parameterisation.axes.iter();
        let mut values: Vec<f64> = axes.map(|axis| axis.value(0.9)).collect();
        let expected = field(&plain, &values);
        values.extend([0.0; 7]);
        let difference = relative_difference(&expected, &field(&with_error, &values));
        assert!(difference < 2e-4, "{water}, {set}: {difference}");
    }
}

#[test]
fn the_error_is_a_sum_of_cosines_of_the_stated_rms() {
    let water = "depth = 100, sound_speed = [1500, 1490], sound_speed_error = 0.5";
    let case = case(water, &[]);
    let axes = &case.parameterisation.axes;
    let sds: Vec<f64> = axes.iter().map(|axis| axis.gaussian.unwrap().sd).collect();
    let mean_square = sds[0].powi(2) + sds[1..].iter().map(|sd| 0.5 * sd * sd).sum::<f64>();
    assert!((mean_square.sqrt() - 0.5).abs() < 0.002);

    let coefficients = [0.3, -0.4, 0.2, 0.1, -0.1, 0.05, 0.1];
    let environment = case.parameterisation.environment(&coefficients);
    let mut profile = Vec::new();
    let water = environment.waveguide.water();
    water.profile(Interpolation::Linear, &mut profile);
    for depth in (0..=100).map(f64::from) {
        let orders = (0..).map(f64::from).zip(coefficients);
        let error: f64 = orders
            .map(|(k, c)| c * (k * PI * depth / 100.0).cos())
            .sum();
        let expected = 1500.0 - 0.1 * depth + error;
        assert!((table_value(&profile, depth) - expected).abs() < 0.02);
    }
}
