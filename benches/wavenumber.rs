//! Times the wavenumber model on one core as a search uses it: the geometry fixed, the seabed drawn
//! from its bounds, and the misfit included. `SEABED_SIMD` chooses the instruction set. It fails if
//! a figure is over its limit.

use std::process::ExitCode;
use std::time::Instant;

use rand::{RngExt, SeedableRng};
use seabed::{Config, Result, unstable};

const MODELS: usize = 100;
const ROUNDS: usize = 20;

/// Transmission loss along a track in very shallow water.
const LONG_ARRAY: &str = r#"
water = { depth = 15, sound_speed = 1520 }
layer = [{ thickness = 4, cp = { min = 1480, max = 1600 }, density = 1.5, alpha_p = { min = 0.1, max = 1 } },
         { thickness = 12, cp = { min = 1550, max = 1800 }, density = 1.7, alpha_p = { min = 0.1, max = 1 } }]
basement = { cp = { min = 1700, max = 2200 }, density = 1.9, alpha_p = 0.2 }
source = { depth = 7, frequencies = [330] }
receivers = { depths = [5], ranges = { first = 270, last = 1600, count = 800 } }
forward = { model = "wavenumber" }
data = { synthetic = {} }
misfit = { kind = "amplitude" }
"#;

/// Microseconds for a model, and for a model with its Jacobian: the mean over the models of each
/// one's least time.
fn time(config: &Config) -> Result<[f64; 2]> {
    unstable::with_evaluator(config, |unknowns, evaluate| {
        let mut random = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
        let drawn =
            std::iter::repeat_with(|| (0..unknowns).map(|_| random.random()).collect::<Vec<f64>>());
        let points: Vec<_> = drawn
            .filter(|point| evaluate(point, false))
            .take(MODELS)
            .collect();
        [false, true].map(|with_jacobian| {
            let mut least = [f64::MAX; MODELS];
            for _ in 0..ROUNDS {
                for (point, least) in points.iter().zip(&mut least) {
                    let start = Instant::now();
                    assert!(
                        evaluate(point, with_jacobian),
                        "a model failed, or took finite differences"
                    );
                    *least = least.min(1e6 * start.elapsed().as_secs_f64());
                }
            }
            least.iter().sum::<f64>() / MODELS as f64
        })
    })
}

fn main() -> Result<ExitCode> {
    let towed = Config::parse(include_str!("../configs/towed-array.toml"))?;
    let cases = [
        (
            "towed_array",
            towed
                .set("misfit.kind", "bartlett")?
                .set("data.synthetic", "{}")?,
            Some(200.0),
            None,
        ),
        (
            "spectrum_11_layers",
            Config::parse(include_str!("../configs/gerstoft-1995-a1.toml"))?,
            Some(15.0),
            None,
        ),
        (
            "spectrum_43_unknowns",
            Config::parse(include_str!("../configs/gerstoft-1995-a2.toml"))?,
            None,
            Some(5.0),
        ),
        ("800_ranges", Config::parse(LONG_ARRAY)?, None, None),
    ];
    let mut status = ExitCode::SUCCESS;
    println!(
        "{:<22}{:>10}{:>8}{:>18}{:>8}",
        "case", "model_us", "limit", "jacobian_models", "limit"
    );
    for (name, config, most_time, most_models) in cases {
        let [model, jacobian] = time(&config)?;
        let [time_limit, models_limit] = [most_time, most_models]
            .map(|most| most.map_or("-".into(), |most: f64| most.to_string()));
        println!(
            "{name:<22}{model:>10.1}{time_limit:>8}{:>18.2}{models_limit:>8}",
            jacobian / model
        );
        if most_time.is_some_and(|most| model > most)
            || most_models.is_some_and(|most| jacobian / model > most)
        {
            status = ExitCode::FAILURE;
        }
    }
    Ok(status)
}
