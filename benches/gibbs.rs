//! The time of one Gibbs draw on Voronoi cells in four dimensions, beside PyPI's `neighpy` on the
//! same cells.
//!
//! `cargo bench --bench gibbs`. `PYTHON` names an interpreter that has `neighpy` (default
//! `python3`).

use std::process::{Command, ExitCode};

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

const DIMENSION: usize = 4;
const DRAWS: usize = 20_000;
const CENTRE: [f64; DIMENSION] = [0.5, 0.3, 0.3, 0.45];

/// Prints the CPU seconds of one draw. Its argument is a file of doubles: each site, then its
/// log-likelihood.
const NEIGHPY: &str = "
import sys, time, numpy, neighpy
table = numpy.fromfile(sys.argv[1]).reshape(-1, 5)
appraiser = neighpy.NAAppraiser(
    40, initial_ensemble=table[:, :4].copy(), log_ppd=table[:, 4].copy(), bounds=((0, 1),) * 4, \
                       verbose=False, seed=1)
start = time.process_time()
appraiser.run()
print((time.process_time() - start) / 40)
";

fn cpu_seconds() -> f64 {
    let mut time = libc::timespec {
        tv_sec: 0,
        tv_nsec: 0,
    };
    // SAFETY: the call only writes to `time`, which outlives it.
    unsafe { libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &mut time) };
    time.tv_sec as f64 + 1e-9 * time.tv_nsec as f64
}

/// Sites as a search leaves them, half of them crowded about the peak, and a likelihood of the
/// usual heavy tails.
fn cells(count: usize) -> (Vec<f64>, Vec<f64>) {
    let mut generator = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut place = |index: usize| match index / DIMENSION % 2 {
        0 => generator.random(),
        _ => (CENTRE[index % DIMENSION] + 0.1 * generator.sample::<f64, _>(StandardNormal))
            .rem_euclid(1.0),
    };
    let sites: Vec<f64> = (0..count * DIMENSION).map(&mut place).collect();
    let squares = |site: &[f64]| {
        site.iter()
            .zip(CENTRE)
            .map(|(unit, centre)| (unit - centre).powi(2))
            .sum::<f64>()
    };
    let log_likelihoods = sites
        .chunks(DIMENSION)
        .map(|site| -20.0 * (squares(site) / 0.4).ln_1p())
        .collect();
    (sites, log_likelihoods)
}

/// Microseconds for a draw.
fn time_ours(count: usize) -> f64 {
    let (sites, log_likelihoods) = cells(count);
    let start = cpu_seconds();
    let chain = seabed::unstable::gibbs_sampler(&sites, &log_likelihoods, DRAWS);
    let built = cpu_seconds();
    std::hint::black_box(chain(&CENTRE));
    let each = 1e6 * (cpu_seconds() - built) / DRAWS as f64;
    println!(
        "seabed,  {count:>7} cells: {each:>8.1} µs a draw, after {:.3} s to build them",
        built - start
    );
    each
}

fn time_neighpy(count: usize) -> Option<f64> {
    let (sites, log_likelihoods) = cells(count);
    let rows = sites
        .chunks(DIMENSION)
        .zip(&log_likelihoods)
        .flat_map(|(site, value)| site.iter().chain([value]));
    let file = tempfile::NamedTempFile::new().ok()?;
    std::fs::write(
        &file,
        rows.flat_map(|value| value.to_ne_bytes())
            .collect::<Vec<_>>(),
    )
    .ok()?;
    let python = std::env::var_os("PYTHON").unwrap_or_else(|| "python3".into());
    let output = Command::new(python)
        .args(["-c", NEIGHPY])
        .arg(file.path())
        .env("OMP_NUM_THREADS", "1")
        .output()
        .ok()?;
    Some(
        1e6 * String::from_utf8_lossy(&output.stdout)
            .trim()
            .parse::<f64>()
            .ok()?,
    )
}

fn main() -> ExitCode {
    let usual = time_ours(20_000);
    let huge = time_ours(1_000_000);
    match time_neighpy(20_000) {
        Some(each) => println!(
            "neighpy,   20000 cells: {each:>8.1} µs a draw, {:.0} times as long",
            each / usual
        ),
        None => println!(
            "neighpy: skipped, since it did not run; `pip install neighpy`, and set PYTHON"
        ),
    }
    println!(
        "a million cells cost {:.1} times as much as 20,000 (goals: 50 µs, and 50 times)",
        huge / usual
    );
    if usual <= 50.0 && huge <= 50.0 * usual {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    }
}
