//! Runs that are stopped, killed or short of disk, and then resumed.

use std::io::{BufRead, BufReader};
use std::process::{Child, Stdio};
use std::time::Instant;

use rand::{RngExt, SeedableRng};

use crate::support::{CASE, PROGRAM, Ran, Sandbox, case_with_file, number, signal, wait_for};

const RUN: &str = "invert case.toml --resume --threads 1 --checkpoint-every 0.02 --set \
                   search.method=[ga,ssa,auto] --set search.evaluations_per_island=12000 --set \
                   source.frequencies=[100,200,300]";

fn start(sandbox: &Sandbox, words: &str) -> Child {
    sandbox
        .command(words)
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap()
}

/// Starts the run in `out`, and stops it once it has stored models.
fn interrupt(sandbox: &Sandbox, out: &str, name: &str) -> Ran {
    let log = format!("{out}/checkpoint/models.bin");
    let job = start(sandbox, &format!("{RUN} --out {out}"));
    let before = sandbox.size(&log);
    wait_for("a checkpoint", || sandbox.size(&log) > before);
    signal(job.id(), name);
    Ran::of(job.wait_with_output().unwrap()).ends_with(75)
}

#[test]
fn each_signal_stops_at_a_checkpoint_with_the_best_so_far() {
    let sandbox = Sandbox::with(CASE);
    sandbox.run(&format!("{RUN} --out whole")).ok();
    for name in ["USR1", "TERM", "INT"] {
        let stopped = interrupt(&sandbox, name, name);
        assert!(stopped.stdout.contains("source.range") && stopped.stderr.contains("--resume"));
        let summary = sandbox.json(&format!("{name}/summary.json"));
        assert!(
            summary["stop_reason"] == "interrupted"
                && number(&summary, "/evaluations/search") < 48_000.0
        );
        sandbox.run(&format!("{RUN} --out {name}")).ok();
        sandbox.assert_same_results("whole", name);
    }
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
    Ran::of(job.wait_with_output().unwrap()).ends_with(75);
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
        kills += usize::from(was_killed);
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
        std::fs::File::options()
            .write(true)
            .open(sandbox.path(name))
            .unwrap()
            .set_len(length)
            .unwrap()
    };
    interrupt(&sandbox, "one", "TERM");
    truncate("one/checkpoint/state.bin", 100);
    assert!(
        sandbox
            .run(&format!("{RUN} --out one"))
            .ok()
            .stderr
            .contains("state.bin")
    );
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
        let ran = Ran::of(
            limited
                .args(RUN.split_whitespace())
                .args(["--out", "run"])
                .output()
                .unwrap(),
        )
        .ends_with(1);
        assert!(
            ran.stderr.contains("cannot write") && ran.stderr.contains(file),
            "{}",
            ran.stderr
        );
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
