//! Runs that are stopped, killed or short of disk, and then resumed.

use std::io::{BufRead, BufReader};
use std::process::{Child, Stdio};
use std::time::Instant;

use rand::{RngExt, SeedableRng};

use crate::support::{
    CASE, Outcome, PROGRAM, Sandbox, assert_near, case_with_file, number, signal, wait_for,
};

/// A search that is long enough to be stopped, with frequent checkpoints.
const RUN: &str = "invert case.toml --resume --threads 1 --checkpoint-every 0.02 --set \
                   search.method=[ga,ssa,auto] --set search.evaluations_per_island=12000 --set \
                   source.frequencies=[100,200,300]";

/// Starts `seabed` with its output captured.
fn start(sandbox: &Sandbox, words: &str) -> Child {
    sandbox
        .command(words)
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap()
}

/// Starts the run in `out`, and stops it once it has stored models.
fn interrupt(sandbox: &Sandbox, out: &str, name: &str) -> Outcome {
    let log = format!("{out}/checkpoint/models.bin");
    let job = start(sandbox, &format!("{RUN} --out {out}"));
    let before = sandbox.size(&log);
    wait_for("a checkpoint", || sandbox.size(&log) > before);
    signal(job.id(), name);
    Outcome::after(job).ends_with(75)
}

#[test]
fn each_signal_stops_at_a_checkpoint_with_the_best_so_far() {
    let sandbox = Sandbox::with(CASE);
    sandbox.run(&format!("{RUN} --out whole")).ok();
    for name in ["USR1", "TERM", "INT"] {
        let stopped = interrupt(&sandbox, name, name).says("--resume");
        let summary = sandbox.json(&format!("{name}/summary.json"));
        assert_eq!(summary["stop_reason"], "interrupted");
        assert!(number(&summary, "/evaluations/search") < 48_000.0);
        let best = number(&summary, "/best/parameters/source.range");
        let printed = stopped.printed_row("source.range");
        assert_near("the printed range", printed[0], best, 0.01);

        sandbox.run(&format!("{RUN} --out {name}")).ok();
        sandbox.assert_same_results("whole", name);
    }
}

#[test]
fn a_posterior_goes_on_from_its_finished_rounds() {
    const JOURNAL: &str = "run/checkpoint/posterior.bin";
    let sandbox = Sandbox::with(CASE);
    let run = "invert case.toml --resume --threads 1 --set posterior.method=mcmc";
    sandbox.run(&format!("{run} --out whole")).ok();

    let job = start(&sandbox, &format!("{run} --out run"));
    // The journal's heading alone is far shorter.
    wait_for("some rounds", || sandbox.size(JOURNAL) > 20_000);
    signal(job.id(), "TERM");
    Outcome::after(job).ends_with(75);
    assert!(sandbox.size(JOURNAL) > 20_000);

    sandbox.run(&format!("{run} --out run")).ok();
    sandbox.assert_same_results("whole", "run");
    assert!(!sandbox.path(JOURNAL).exists());
}

#[test]
fn a_signal_is_heeded_while_a_poor_fit_is_checked() {
    let sandbox = Sandbox::with(
        &case_with_file().replace("[100]", "{ first = 100, last = 400, count = 10 }"),
    );
    sandbox
        .run("forward case.toml --snr-db 0 --out data.csv")
        .ok();
    let run =
        "invert case.toml --out run --resume --threads 1 --set search.evaluations_per_island=750";
    let mut job = start(&sandbox, run);
    let mut notes = BufReader::new(job.stderr.take().unwrap()).lines();
    assert!(notes.any(|line| line.unwrap().contains("the fit is poor")));
    signal(job.id(), "USR1");
    Outcome::after(job).ends_with(75);
    sandbox.run(run).ok();
    assert_eq!(sandbox.json("run/summary.json")["stop_reason"], "budget");
}

#[test]
fn thirty_kills_at_random_moments_change_nothing() {
    let sandbox = Sandbox::with(CASE);
    let run = format!("{RUN} --set posterior.method=auto --set source.frequencies=[100]");
    let began = Instant::now();
    sandbox.run(&format!("{run} --out whole")).ok();
    let whole = began.elapsed();

    let mut generator = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
    let mut kills = 0;
    let mut runs = 0;
    while kills < 30 {
        let mut job = start(&sandbox, &format!("{run} --out {runs}"));
        // Every third kill waits for the writing of results, which is too short to be met by
        // chance.
        if kills % 3 == 2 {
            wait_for("results", || {
                sandbox.path(&format!("{runs}/results.h5.partial")).exists()
                    || job.try_wait().unwrap().is_some()
            });
        } else {
            std::thread::sleep(whole.mul_f64(generator.random_range(0.0..0.4)));
        }

        job.kill().unwrap();
        let was_killed = job.wait().unwrap().code().is_none();
        if was_killed {
            kills += 1;
        }
        if !was_killed || kills % 3 == 0 {
            sandbox.run(&format!("{run} --out {runs}")).ok();
            sandbox.assert_same_results("whole", &runs.to_string());
            runs += 1;
        }
    }
}

#[test]
fn a_damaged_checkpoint_falls_back_or_is_named() {
    let sandbox = Sandbox::with(CASE);
    sandbox.run(&format!("{RUN} --out whole")).ok();
    let truncate = |name: &str, length: u64| {
        let file = std::fs::File::options()
            .write(true)
            .open(sandbox.path(name));
        file.unwrap().set_len(length).unwrap();
    };

    interrupt(&sandbox, "one", "TERM");
    truncate("one/checkpoint/state.bin", 100);
    sandbox
        .run(&format!("{RUN} --out one"))
        .ok()
        .says("state.bin");
    sandbox.assert_same_results("whole", "one");

    interrupt(&sandbox, "both", "TERM");
    truncate("both/checkpoint/state.bin", 0);
    truncate("both/checkpoint/state.previous.bin", 50);
    sandbox
        .run(&format!("{RUN} --out both"))
        .refused(&["state.bin", "--force"]);

    truncate("one/checkpoint/models.bin", 1000);
    truncate("one/results.h5", 1000);
    sandbox
        .run(&format!("{RUN} --out one"))
        .refused(&["models.bin", "--force"]);
    sandbox
        .run("posterior one")
        .refused(&["results.h5", "not a whole"]);
}

#[test]
fn a_full_disk_is_an_error_that_leaves_the_last_checkpoint_whole() {
    let sandbox = Sandbox::with(CASE);
    sandbox.run(&format!("{RUN} --out whole")).ok();
    let log = sandbox.size("whole/checkpoint/models.bin");
    for (bytes, file) in [(log / 2, "models.bin"), (log + 50_000, "results.h5")] {
        let mut limited = sandbox.program("sh", "-c");
        limited
            .arg(format!("ulimit -f {}; exec \"$@\"", bytes / 512))
            .args(["sh", PROGRAM]);
        limited.args(RUN.split_whitespace()).args(["--out", "run"]);
        Outcome::of(&mut limited)
            .ends_with(1)
            .says("cannot write")
            .says(file);
        assert!(!sandbox.path("run/results.h5").exists());
    }
    sandbox.run(&format!("{RUN} --out run")).ok();
    sandbox.assert_same_results("whole", "run");
}

#[test]
fn two_runs_cannot_write_one_folder() {
    let sandbox = Sandbox::with(CASE);
    let mut first = start(
        &sandbox,
        &format!("{RUN} --out run --set search.evaluations_per_island=100000000"),
    );
    wait_for("a checkpoint", || {
        sandbox.size("run/checkpoint/models.bin") > 0
    });
    let second = sandbox.run("invert case.toml --out run --force");
    first.kill().unwrap();
    first.wait().unwrap();
    second.refused(&["another run"]);
}
