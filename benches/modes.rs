//! Times the mode solver on one core at each instruction set, side by side with KRAKENC, and prints
//! Markdown tables.
//!
//! `cargo bench --bench modes`. `PYTHON` names an interpreter that has `pelagic` (default
//! `python3`). It fails if a figure misses its goal.

mod clock;

use std::hint::black_box;
use std::process::{Command, ExitCode};

use fearless_simd::{Simd, SimdBase, SimdFloat};
use rand::{RngExt, SeedableRng};
use seabed::{Complex64, Config, Environment, Result, unstable};

use self::clock::cpu_seconds;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
/// The CPU seconds for which a call is at least repeated.
const MIN_SECONDS: f64 = 0.15;
/// The goal for the cost of a sloping seabed, in flat ones.
const MAX_SLOPE_COST: f64 = 12.0;

/// One of the reference fields, as it is timed.
#[derive(Clone, Copy)]
struct Case {
    name: &'static str,
    /// Its one frequency, if not all.
    frequency: Option<f64>,
    /// How many times faster than KRAKENC it must be.
    goal: f64,
}

impl Case {
    const fn new(name: &'static str, frequency: Option<f64>, goal: f64) -> Self {
        Self {
            name,
            frequency,
            goal,
        }
    }
}

const CASES: [Case; 11] = [
    Case::new("workshop97", Some(100.0), 50.0),
    Case::new("thermocline", None, 80.0),
    Case::new("cutoff", None, 30.0),
    Case::new("double_duct", None, 30.0),
    Case::new("lossy_sediment", None, 30.0),
    Case::new("mud", None, 30.0),
    Case::new("munk", None, 30.0),
    Case::new("pekeris", None, 30.0),
    Case::new("thin_layers", None, 30.0),
    Case::new("workshop97", None, 30.0),
    Case::new("workshop97_far", None, 30.0),
];

/// The waveguide and the bounds of the North Elba experiment.
const ELBA: &str = r#"
[basement]
cp = { min = 1550, max = 1650 }
density = { min = 1.7, max = 2.2 }
alpha_p = { min = 0, max = 0.4 }

[source]
range = { min = 4500, max = 6500 }
depth = { min = 50, max = 90 }
frequencies = [170]

[receivers]
depths = { first = 112.7, last = 18.7, count = 48 }

[data]
synthetic = {}

[water]
depth = { min = 127, max = 128 }
sound_speed = [
    [0, 1525.5], [56, 1526.4], [60, 1525.8], [67, 1522.2], [71, 1517.7], [78, 1510.3],
    [86, 1509.1], [93, 1508.9], [101, 1508.3], [121, 1508.4], ["bottom", 1508.3],
]

[[layer]]
thickness = { min = 0.1, max = 10 }
cp = [{ min = 1450, max = 1550 }, { min = 1500, max = 1600 }]
density = { min = 1.5, max = 2.0 }
alpha_p = { min = 0, max = 0.4 }
"#;

/// Returns the mean CPU time of a call over about a quarter of a second, as for KRAKENC.
fn microseconds(mut call: impl FnMut()) -> f64 {
    call();
    let start = cpu_seconds();
    let mut calls = 0;
    while cpu_seconds() - start < MIN_SECONDS {
        let batch = calls / 2 + 1;
        for _ in 0..batch {
            call();
        }
        calls += batch;
    }
    1e6 * (cpu_seconds() - start) / f64::from(calls)
}

fn config_path(case: &str) -> String {
    format!("{ROOT}/tests/reference/fields/{case}.toml")
}

/// Returns the time of a field, with the environment changed before each by `change`.
fn time_field(
    config: &Config,
    frequency: Option<f64>,
    mut change: impl FnMut(&mut Environment),
) -> Result<f64> {
    let mut solver = config.solver()?;
    let mut environment = config.environment()?;
    let frequencies = frequency.map_or(config.frequencies()?, |frequency| vec![frequency]);
    let phones = environment.receivers.depths.len() * environment.receivers.ranges.len();
    let mut field = vec![Complex64::ZERO; frequencies.len() * phones];
    Ok(microseconds(|| {
        change(&mut environment);
        solver
            .field(&environment, &frequencies, black_box(&mut field))
            .expect("the case has a field");
    }))
}

/// Makes a change that no field would show, but that makes the solver start afresh.
fn new_seabed(environment: &mut Environment) {
    let media = &mut environment.waveguide.media;
    let basement = media.last_mut().expect("there is a basement");
    basement.density = basement.density.map(f64::next_up);
}

/// Times a case in a process of its own, since each chooses its instruction set once.
fn time_case(index: usize, instruction_set: &str) -> f64 {
    let program = std::env::current_exe().expect("the benchmark has a path");
    let output = Command::new(program)
        .args(["--case", &index.to_string()])
        .env("SEABED_SIMD", instruction_set)
        .output()
        .expect("the benchmark runs");
    let text = String::from_utf8_lossy(&output.stdout);
    text.trim().parse().expect("it prints a time")
}

/// How KRAKENC does over the frequencies of a case.
#[derive(Clone, Copy, Default)]
struct Krakenc {
    total_microseconds: f64,
    worst_mismatch: f64,
}

/// Returns KRAKENC's figures, if it runs.
fn time_krakenc(case: Case) -> Option<Krakenc> {
    let python = std::env::var_os("PYTHON").unwrap_or_else(|| "python3".into());
    let output = Command::new(python)
        .arg(format!("{ROOT}/benches/krakenc.py"))
        .arg(config_path(case.name))
        .output()
        .ok()?;
    if !output.status.success() {
        return None;
    }

    // Each line holds a frequency, a time and a mismatch.
    let mut figures = Krakenc::default();
    for line in String::from_utf8(output.stdout).ok()?.lines() {
        let number = |word: &str| word.parse().unwrap_or(f64::NAN);
        let row: Vec<f64> = line.split(' ').map(number).collect();
        if case.frequency.is_none_or(|frequency| frequency == row[0]) {
            figures.total_microseconds += row[1];
            figures.worst_mismatch = row[2].max(figures.worst_mismatch);
        }
    }
    Some(figures)
}

/// Returns the share of a case's goal that an instruction set must reach on a processor whose best
/// is `widest`.
fn share_of_goal(instruction_set: &str, widest: &str) -> f64 {
    if instruction_set == "avx2" {
        0.5
    } else if instruction_set == widest {
        1.0
    } else {
        0.0
    }
}

/// Prints the table of the cases, and returns whether all meet their goals.
fn compare_with_krakenc() -> bool {
    let sets = unstable::instruction_sets();
    let heading = |name| format!(" {name}, µs | times faster |");
    let headings: String = sets.iter().map(heading).collect();
    println!("| case | KRAKENC, µs | its mismatch |{headings} goal |");
    println!("| --- |{}", " ---: |".repeat(3 + 2 * sets.len()));

    let mut are_goals_met = true;
    for (index, case) in CASES.into_iter().enumerate() {
        let krakenc = time_krakenc(case);
        match case.frequency {
            Some(frequency) => print!("| `{}`, {frequency} Hz |", case.name),
            None => print!("| `{}` |", case.name),
        }
        match krakenc {
            Some(peer) if peer.total_microseconds.is_finite() => {
                print!(
                    " {:.0} | {:.0e} |",
                    peer.total_microseconds, peer.worst_mismatch
                );
            }
            Some(_) => print!(" fails | |"),
            None => print!(" not installed | |"),
        }

        for set in &sets {
            let time = time_case(index, set);
            let speedup = krakenc.map_or(f64::NAN, |peer| peer.total_microseconds / time);
            if !speedup.is_finite() {
                print!(" {time:.1} |  |");
            } else if speedup < share_of_goal(set, sets[0]) * case.goal {
                print!(" {time:.1} | {speedup:.0} **missed** |");
                are_goals_met = false;
            } else {
                print!(" {time:.1} | {speedup:.0} |");
            }
        }
        println!(" {} |", case.goal);
    }
    are_goals_met
}

/// Runs independent fused multiply-adds, and returns how many.
#[inline(always)]
fn multiply_at_peak<S: Simd>(simd: S) -> f64 {
    const SUMS: usize = 12;
    const ROUNDS: usize = 10_000;
    let factor = S::f64s::splat(simd, black_box(0.5));
    let mut sums = black_box([S::f64s::splat(simd, 1.0); SUMS]);
    for _ in 0..ROUNDS {
        for sum in &mut sums {
            *sum = sum.mul_add(factor, factor);
        }
    }
    black_box(sums);
    (SUMS * ROUNDS * <S::f64s as SimdBase<S>>::LEN) as f64
}

/// Returns the multiplications a nanosecond of a call that returns how many it has done.
fn multiplication_rate(mut call: impl FnMut() -> f64) -> f64 {
    let mut multiplications = 0.0;
    let time = microseconds(|| multiplications = call());
    multiplications / time / 1e3
}

/// Returns the cost of the case `slope` over that of the same case without its bathymetry.
fn slope_cost() -> Result<f64> {
    let slope = Config::read(config_path("slope"))?;
    let flat = time_field(&slope, None, |environment| {
        environment.bathymetry.clear();
        new_seabed(environment);
    })?;
    Ok(time_field(&slope, None, new_seabed)? / flat)
}

/// Returns the mean time of a model drawn from the config's bounds, with its misfit.
fn time_model(config: &Config, with_jacobian: bool) -> Result<f64> {
    const MODELS: usize = 200;
    unstable::with_evaluator(config, |unknowns, evaluate| {
        let mut random = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
        let points: Vec<f64> = (0..MODELS * unknowns).map(|_| random.random()).collect();
        let time = microseconds(|| {
            for point in points.chunks(unknowns) {
                assert!(evaluate(point, with_jacobian));
            }
        });
        time / MODELS as f64
    })
}

/// Prints the table of the other figures, and returns whether they meet their goal.
fn print_other_figures() -> Result<bool> {
    let sloping = slope_cost()?;

    let elba = Config::parse(ELBA)?;
    let moved = time_field(&elba, None, |environment| {
        environment.source_depth = environment.source_depth.next_up()
    })?;
    let model = time_model(&elba, false)?;
    let jacobian = time_model(&elba, true)? / model;

    let munk = Config::read(config_path("munk"))?.environment()?.waveguide;
    let kernel = multiplication_rate(|| {
        unstable::exercise_mode_kernel(&munk, 50.0, 1000).expect("Munk has modes")
    });
    let peak = multiplication_rate(
        || fearless_simd::dispatch!(fearless_simd::Level::new(), simd => multiply_at_peak(simd)),
    );
    let percent = 100.0 * kernel / peak;

    println!("\n| figure | measured |\n| --- | --- |");
    println!(
        "| `slope`, against the same case without its bathymetry | {sloping:.1} times the cost \
         (goal: {MAX_SLOPE_COST}) |"
    );
    println!(
        "| a North Elba model drawn from its bounds, 48 phones, with its misfit | {model:.1} µs |"
    );
    println!("| the same with its Jacobian, 11 unknowns | {jacobian:.1} models |");
    println!("| its field when only the source has moved | {moved:.2} µs |");
    println!(
        "| multiplications in the complex sweep | {kernel:.1} a nanosecond, {percent:.0} % of the \
         core's peak |"
    );
    Ok(sloping <= MAX_SLOPE_COST)
}

fn main() -> Result<ExitCode> {
    // `time_case` runs this program again for each case.
    let mut from_flag = std::env::args().skip_while(|argument| argument != "--case");
    if let Some(index) = from_flag.nth(1) {
        let case = CASES[index.parse::<usize>().expect("the number of a case")];
        let config = Config::read(config_path(case.name))?;
        println!("{}", time_field(&config, case.frequency, new_seabed)?);
        return Ok(ExitCode::SUCCESS);
    }

    let are_cases_fast = compare_with_krakenc();
    let is_slope_fast = print_other_figures()?;
    if are_cases_fast && is_slope_fast {
        Ok(ExitCode::SUCCESS)
    } else {
        Ok(ExitCode::FAILURE)
    }
}
