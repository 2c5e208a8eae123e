//! Times the wavenumber model on one core as a search uses it: the geometry fixed, the seabed drawn
//! from its bounds, and the misfit included. `SEABED_SIMD` chooses the instruction set. It fails if
//! a figure is over its limit.

use std::process::ExitCode;
use std::time::Instant;

use rand::{RngExt, SeedableRng};
use seabed::{Config, Result, unstable};

/// The number of feasible models that are timed in each case.
const MODELS: usize = 100;
/// How often each model is timed. Its least time counts, which leaves out other work's share.
const ROUNDS: usize = 20;

/// Transmission loss along a track in very shallow water.
const LONG_ARRAY: &str = r#"
water = { depth = 15, sound_speed = 1520 }
basement = { cp = { min = 1700, max = 2200 }, density = 1.9, alpha_p = 0.2 }
source = { depth = 7, frequencies = [330] }
receivers = { depths = [5], ranges = { first = 270, last = 1600, count = 800 } }
forward = { model = "wavenumber" }
data = { synthetic = {} }
misfit = { kind = "amplitude" }

[[layer]]
thickness = 4
cp = { min = 1480, max = 1600 }
density = 1.5
alpha_p = { min = 0.1, max = 1 }

[[layer]]
thickness = 12
cp = { min = 1550, max = 1800 }
density = 1.7
alpha_p = { min = 0.1, max = 1 }
"#;

/// One problem to time, and its limits.
struct Benchmark {
    name: &'static str,
    config: Config,
    /// The most microseconds that a model may take.
    max_microseconds: Option<f64>,
    /// The most that a model with its Jacobian may cost, in models.
    max_jacobian_cost: Option<f64>,
}

/// The mean over the models of each one's least time, in microseconds.
struct Timing {
    model: f64,
    with_jacobian: f64,
}

fn benchmarks() -> Result<[Benchmark; 4]> {
    let towed_array = Config::parse(include_str!("../configs/towed-array.toml"))?
        .set("misfit.kind", "bartlett")?
        .set("data.synthetic", "{}")?;

    Ok([
        Benchmark {
            name: "towed_array",
            config: towed_array,
            max_microseconds: Some(200.0),
            max_jacobian_cost: None,
        },
        Benchmark {
            name: "spectrum_11_layers",
            config: Config::parse(include_str!("../configs/gerstoft-1995-a1.toml"))?,
            max_microseconds: Some(15.0),
            max_jacobian_cost: None,
        },
        Benchmark {
            name: "spectrum_43_unknowns",
            config: Config::parse(include_str!("../configs/gerstoft-1995-a2.toml"))?,
            max_microseconds: None,
            max_jacobian_cost: Some(5.0),
        },
        Benchmark {
            name: "800_ranges",
            config: Config::parse(LONG_ARRAY)?,
            max_microseconds: None,
            max_jacobian_cost: None,
        },
    ])
}

/// Returns the mean over `points` of the least time that `evaluate` takes, in microseconds.
fn mean_least_time(points: &[Vec<f64>], mut evaluate: impl FnMut(&[f64]) -> bool) -> f64 {
    let mut least_times = [f64::MAX; MODELS];
    for _ in 0..ROUNDS {
        for (point, least) in points.iter().zip(&mut least_times) {
            let start = Instant::now();
            let succeeded = evaluate(point);
            *least = least.min(1e6 * start.elapsed().as_secs_f64());
            assert!(succeeded, "a model failed, or took finite differences");
        }
    }
    least_times.iter().sum::<f64>() / MODELS as f64
}

fn time(config: &Config) -> Result<Timing> {
    unstable::with_evaluator(config, |unknowns, evaluate| {
        let mut random = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
        let mut points = Vec::new();
        while points.len() < MODELS {
            let point: Vec<f64> = (0..unknowns).map(|_| random.random()).collect();
            if evaluate(&point, false) {
                points.push(point);
            }
        }

        Timing {
            model: mean_least_time(&points, |point| evaluate(point, false)),
            with_jacobian: mean_least_time(&points, |point| evaluate(point, true)),
        }
    })
}

fn limit_text(limit: Option<f64>) -> String {
    limit.map_or("-".into(), |limit| limit.to_string())
}

fn exceeds(value: f64, limit: Option<f64>) -> bool {
    limit.is_some_and(|limit| value > limit)
}

fn main() -> Result<ExitCode> {
    let benchmarks = benchmarks()?;
    println!(
        "{:<22}{:>10}{:>8}{:>18}{:>8}",
        "case", "model_us", "limit", "jacobian_models", "limit"
    );

    let mut status = ExitCode::SUCCESS;
    for benchmark in benchmarks {
        let timing = time(&benchmark.config)?;
        let jacobian_cost = timing.with_jacobian / timing.model;
        println!(
            "{:<22}{:>10.1}{:>8}{:>18.2}{:>8}",
            benchmark.name,
            timing.model,
            limit_text(benchmark.max_microseconds),
            jacobian_cost,
            limit_text(benchmark.max_jacobian_cost),
        );

        if exceeds(timing.model, benchmark.max_microseconds)
            || exceeds(jacobian_cost, benchmark.max_jacobian_cost)
        {
            status = ExitCode::FAILURE;
        }
    }
    Ok(status)
}
