//! The time of one Gibbs draw on Voronoi cells in four dimensions, beside PyPI's `neighpy` on the
//! same cells.
//!
//! `cargo bench --bench gibbs`. `PYTHON` names an interpreter that has `neighpy` (default
//! `python3`).

mod clock;

use std::process::{Command, ExitCode};

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

use self::clock::cpu_seconds;

const DIMENSION: usize = 4;
const DRAWS: usize = 20_000;
/// The peak of the likelihood, where the chain starts.
const CENTRE: [f64; DIMENSION] = [0.5, 0.3, 0.3, 0.45];

/// The numbers of cells after a usual search and after a huge one.
const USUAL_CELLS: usize = 20_000;
const HUGE_CELLS: usize = 1_000_000;
/// The goals: the time of a draw on the usual cells, and its multiple on the huge ones.
const MAX_MICROSECONDS: f64 = 50.0;
const MAX_SLOWDOWN: f64 = 50.0;

/// Prints the CPU seconds of one draw. Its argument is a file of doubles: each site, then its
/// log-likelihood.
const NEIGHPY: &str = "
import sys, time, numpy, neighpy
table = numpy.fromfile(sys.argv[1]).reshape(-1, 5)
appraiser = neighpy.NAAppraiser(
    40, initial_ensemble=table[:, :4].copy(), log_ppd=table[:, 4].copy(), bounds=((0, 1),) * 4,
    verbose=False, seed=1)
start = time.process_time()
appraiser.run()
print((time.process_time() - start) / 40)
";

/// The models whose Voronoi cells are sampled.
struct Sites {
    /// The points, one after another.
    points: Vec<f64>,
    log_likelihoods: Vec<f64>,
}

/// Returns sites as a search leaves them, half of them crowded about the peak.
fn sites(count: usize) -> Sites {
    let mut generator = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut points = Vec::with_capacity(count * DIMENSION);
    for site in 0..count {
        for centre in CENTRE {
            if site.is_multiple_of(2) {
                points.push(generator.random());
            } else {
                let offset: f64 = generator.sample(StandardNormal);
                points.push((centre + 0.1 * offset).rem_euclid(1.0));
            }
        }
    }
    let log_likelihoods = points.chunks(DIMENSION).map(log_likelihood).collect();
    Sites {
        points,
        log_likelihoods,
    }
}

/// Returns a log-likelihood with the usual heavy tails.
fn log_likelihood(point: &[f64]) -> f64 {
    let offsets = point.iter().zip(CENTRE).map(|(unit, centre)| unit - centre);
    let squared_distance: f64 = offsets.map(|offset| offset.powi(2)).sum();
    -20.0 * (squared_distance / 0.4).ln_1p()
}

/// Prints and returns the microseconds that `seabed` takes for a draw on `count` cells.
fn time_seabed(count: usize) -> f64 {
    let sites = sites(count);
    let start = cpu_seconds();
    let chain = seabed::unstable::gibbs_sampler(&sites.points, &sites.log_likelihoods, DRAWS);
    let built = cpu_seconds();
    std::hint::black_box(chain(&CENTRE));
    let each = 1e6 * (cpu_seconds() - built) / DRAWS as f64;
    println!(
        "seabed,  {count:>7} cells: {each:>8.1} µs a draw, after {:.3} s to build them",
        built - start
    );
    each
}

/// Returns the microseconds that `neighpy` takes for a draw on `count` cells, if it runs.
fn time_neighpy(count: usize) -> Option<f64> {
    let sites = sites(count);
    let mut table = Vec::new();
    for (point, log_likelihood) in sites.points.chunks(DIMENSION).zip(&sites.log_likelihoods) {
        for value in point.iter().chain([log_likelihood]) {
            table.extend(value.to_ne_bytes());
        }
    }
    let file = tempfile::NamedTempFile::new().ok()?;
    std::fs::write(&file, table).ok()?;

    let python = std::env::var_os("PYTHON").unwrap_or_else(|| "python3".into());
    let output = Command::new(python)
        .args(["-c", NEIGHPY])
        .arg(file.path())
        .env("OMP_NUM_THREADS", "1")
        .output()
        .ok()?;
    let seconds: f64 = String::from_utf8_lossy(&output.stdout)
        .trim()
        .parse()
        .ok()?;
    Some(1e6 * seconds)
}

fn main() -> ExitCode {
    let usual = time_seabed(USUAL_CELLS);
    let huge = time_seabed(HUGE_CELLS);
    match time_neighpy(USUAL_CELLS) {
        Some(each) => println!(
            "neighpy, {USUAL_CELLS:>7} cells: {each:>8.1} µs a draw, {:.0} times as long",
            each / usual
        ),
        None => println!(
            "neighpy: skipped, since it did not run; `pip install neighpy`, and set PYTHON"
        ),
    }

    println!(
        "a million cells cost {:.1} times as much as 20,000 (goals: {MAX_MICROSECONDS} µs, and \
         {MAX_SLOWDOWN} times)",
        huge / usual
    );
    if usual <= MAX_MICROSECONDS && huge <= MAX_SLOWDOWN * usual {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    }
}
