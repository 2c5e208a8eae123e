//! Times the mode solver on one core at each instruction set, side by side with KRAKENC, and prints
//! Markdown tables.
//!
//! `cargo bench --bench modes`. `PYTHON` names an interpreter that has `pelagic` (default
//! `python3`). It fails if a figure misses its goal.

use std::hint::black_box;
use std::process::{Command, ExitCode};

use fearless_simd::{Simd, SimdBase, SimdFloat};
use rand::{RngExt, SeedableRng};
use seabed::{Complex64, Config, Environment, Result, unstable};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
/// Each case, its one frequency if not all, and how many times faster than KRAKENC it must be.
const CASES: [(&str, Option<f64>, f64); 11] = [
    ("workshop97", Some(100.0), 50.0),
    ("thermocline", None, 80.0),
    ("cutoff", None, 30.0),
    ("double_duct", None, 30.0),
    ("lossy_sediment", None, 30.0),
    ("mud", None, 30.0),
    ("munk", None, 30.0),
    ("pekeris", None, 30.0),
    ("thin_layers", None, 30.0),
    ("workshop97", None, 30.0),
    ("workshop97_far", None, 30.0),
];

/// The waveguide and the bounds of the North Elba experiment.
const ELBA: &str = r#"
basement = { cp = { min = 1550, max = 1650 }, density = { min = 1.7, max = 2.2 }, alpha_p = { min = 0, max = 0.4 } }
source = { range = { min = 4500, max = 6500 }, depth = { min = 50, max = 90 }, frequencies = [170] }
receivers = { depths = { first = 112.7, last = 18.7, count = 48 } }
data = { synthetic = {} }

[water]
depth = { min = 127, max = 128 }
sound_speed = [[0, 1525.5], [56, 1526.4], [60, 1525.8], [67, 1522.2], [71, 1517.7], [78, 1510.3], [86, 1509.1],
               [93, 1508.9], [101, 1508.3], [121, 1508.4], ["bottom", 1508.3]]

[[layer]]
thickness = { min = 0.1, max = 10 }
cp = [{ min = 1450, max = 1550 }, { min = 1500, max = 1600 }]
density = { min = 1.5, max = 2.0 }
alpha_p = { min = 0, max = 0.4 }
"#;

fn cpu_seconds() -> f64 {
    let mut time = libc::timespec {
        tv_sec: 0,
        tv_nsec: 0,
    };
    // SAFETY: the call only writes to `time`, which outlives it.
    unsafe { libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &mut time) };
    time.tv_sec as f64 + 1e-9 * time.tv_nsec as f64
}

/// The mean CPU time of a call over about a quarter of a second, as for KRAKENC.
fn microseconds(mut call: impl FnMut()) -> f64 {
    call();
    let start = cpu_seconds();
    let mut calls = 0;
    while cpu_seconds() - start < 0.15 {
        let batch = calls / 2 + 1;
        (0..batch).for_each(|_| call());
        calls += batch;
    }
    1e6 * (cpu_seconds() - start) / f64::from(calls)
}

fn reference(case: &str) -> String {
    format!("{ROOT}/tests/reference/fields/{case}.toml")
}

/// The time of a field, with the environment changed before each by `change`.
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

/// A change that no field would show, but that makes the solver start afresh.
fn new_seabed(environment: &mut Environment) {
    let basement = environment
        .waveguide
        .media
        .last_mut()
        .expect("there is a basement");
    basement.density = basement.density.map(f64::next_up);
}

/// Times a case in a process of its own, since each chooses its instruction set once.
fn time_case(case: usize, simd: &str) -> f64 {
    let mut command = Command::new(std::env::current_exe().expect("the benchmark has a path"));
    let output = command
        .args(["--case", &case.to_string()])
        .env("SEABED_SIMD", simd)
        .output();
    String::from_utf8_lossy(&output.expect("the benchmark runs").stdout)
        .trim()
        .parse()
        .expect("it prints a time")
}

/// KRAKENC's total time and worst mismatch, if it runs.
fn time_krakenc(case: &str, frequency: Option<f64>) -> Option<[f64; 2]> {
    let mut python = Command::new(std::env::var_os("PYTHON").unwrap_or_else(|| "python3".into()));
    let output = python
        .arg(format!("{ROOT}/benches/krakenc.py"))
        .arg(reference(case))
        .output()
        .ok()?;
    let text = String::from_utf8(output.stdout)
        .ok()
        .filter(|_| output.status.success())?;
    let rows = text.lines().map(|line| {
        line.split(' ')
            .map(|word| word.parse().unwrap_or(f64::NAN))
            .collect()
    });
    let rows = rows.filter(|row: &Vec<f64>| frequency.is_none_or(|frequency| frequency == row[0]));
    Some(rows.fold([0.0; 2], |[time, mismatch], row| {
        [time + row[1], row[2].max(mismatch)]
    }))
}

/// The instruction sets that this processor has, each with its share of the goal.
fn instruction_sets() -> Vec<(&'static str, f64)> {
    let names = unstable::instruction_sets();
    let share = |name| {
        if name == names[0] && name != "avx2" {
            1.0
        } else if name == "avx2" {
            0.5
        } else {
            0.0
        }
    };
    names.iter().map(|&name| (name, share(name))).collect()
}

fn against_krakenc() -> bool {
    let sets = instruction_sets();
    let mut met = true;
    let headings: String = sets
        .iter()
        .map(|(name, _)| format!(" {name}, µs | times faster |"))
        .collect();
    println!("| case | KRAKENC, µs | its mismatch |{headings} goal |");
    println!("| --- |{}", " ---: |".repeat(3 + 2 * sets.len()));
    for (index, (case, frequency, goal)) in CASES.into_iter().enumerate() {
        let peer = time_krakenc(case, frequency);
        print!(
            "| `{case}`{} |",
            frequency.map_or(String::new(), |frequency| format!(", {frequency} Hz"))
        );
        match peer {
            Some([time, mismatch]) if time.is_finite() => print!(" {time:.0} | {mismatch:.0e} |"),
            Some(_) => print!(" fails | |"),
            None => print!(" not installed | |"),
        }
        for &(simd, share) in &sets {
            let time = time_case(index, simd);
            let ratio = peer
                .map(|[peer, _]| peer / time)
                .filter(|ratio| ratio.is_finite());
            let is_missed = ratio.is_some_and(|ratio| ratio < share * goal);
            let ratio = ratio.map_or(String::new(), |ratio| format!("{ratio:.0}"));
            print!(
                " {time:.1} | {ratio}{} |",
                if is_missed { " **missed**" } else { "" }
            );
            met &= !is_missed;
        }
        println!(" {goal} |");
    }
    met
}

/// Runs independent fused multiply-adds, and returns how many.
#[inline(always)]
fn multiply_flat_out<S: Simd>(simd: S) -> f64 {
    let factor = S::f64s::splat(simd, black_box(0.5));
    let mut sums = black_box([S::f64s::splat(simd, 1.0); 12]);
    for _ in 0..10_000 {
        for sum in &mut sums {
            *sum = sum.mul_add(factor, factor);
        }
    }
    black_box(sums);
    (120_000 * <S::f64s as SimdBase<S>>::LEN) as f64
}

fn other_figures() -> Result<bool> {
    let slope = Config::read(reference("slope"))?;
    let flat = time_field(&slope, None, |environment| {
        environment.bathymetry.clear();
        new_seabed(environment);
    })?;
    let sloping = time_field(&slope, None, new_seabed)? / flat;
    let elba = Config::parse(ELBA)?;
    let moved = time_field(&elba, None, |environment| {
        environment.source_depth = environment.source_depth.next_up()
    })?;
    let [model, jacobian] = unstable::with_evaluator(&elba, |unknowns, evaluate| {
        let mut random = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
        let points: Vec<f64> = (0..200 * unknowns).map(|_| random.random()).collect();
        [false, true].map(|jacobian| {
            microseconds(|| {
                points
                    .chunks(unknowns)
                    .for_each(|point| assert!(evaluate(point, jacobian)))
            }) / 200.0
        })
    })?;
    let munk = Config::read(reference("munk"))?.environment()?.waveguide;
    let mut done = [0.0; 2];
    let kernel = microseconds(|| {
        done[0] = unstable::exercise_mode_kernel(&munk, 50.0, 1000).expect("Munk has modes")
    });
    let peak = microseconds(|| {
        done[1] =
            fearless_simd::dispatch!(fearless_simd::Level::new(), simd => multiply_flat_out(simd))
    });
    let [kernel, peak] = [done[0] / kernel / 1e3, done[1] / peak / 1e3];
    println!("\n| figure | measured |\n| --- | --- |");
    println!(
        "| `slope`, against the same case without its bathymetry | {sloping:.1} times the cost \
         (goal: 12) |"
    );
    println!(
        "| a North Elba model drawn from its bounds, 48 phones, with its misfit | {model:.1} µs |"
    );
    println!(
        "| the same with its Jacobian, 11 unknowns | {:.1} models |",
        jacobian / model
    );
    println!("| its field when only the source has moved | {moved:.2} µs |");
    println!(
        "| multiplications in the complex sweep | {kernel:.1} a nanosecond, {:.0} % of the core's \
         peak |",
        100.0 * kernel / peak
    );
    Ok(sloping <= 12.0)
}

fn main() -> Result<ExitCode> {
    if let Some(index) = std::env::args()
        .skip_while(|argument| argument != "--case")
        .nth(1)
    {
        let (case, frequency, _) = CASES[index.parse::<usize>().expect("the number of a case")];
        println!(
            "{}",
            time_field(&Config::read(reference(case))?, frequency, new_seabed)?
        );
        return Ok(ExitCode::SUCCESS);
    }
    Ok(if against_krakenc() & other_figures()? {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    })
}
