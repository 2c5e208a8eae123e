//! Real `mpirun`: the same results for any number of ranks and threads, and a quick end when one
//! rank fails.

use std::process::{Command, Stdio};

use crate::support::{CASE, Outcome, PROGRAM, Sandbox, has, signal, wait_for};

fn has_mpi() -> bool {
    cfg!(feature = "mpi") && has("mpirun", Command::new("mpirun").arg("--version"))
}

/// Prepares to run `seabed` on this many ranks, with its output captured.
fn mpirun(sandbox: &Sandbox, ranks: usize, words: &str) -> Command {
    let mut command = sandbox.program("mpirun", &format!("-n {ranks}"));
    command
        .arg(PROGRAM)
        .args(words.split_whitespace())
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    command
}

#[test]
fn results_do_not_depend_on_ranks_or_threads() {
    let sandbox = Sandbox::with(CASE);
    sandbox
        .run("forward case.toml --snr-db 0 --out poor.csv")
        .ok();
    let cases = [
        "--set search.method=[ga,ssa,auto] --set search.islands=3 --set posterior.method=auto \
         --set posterior.draws=2000",
        "--set data.synthetic=false --set data.file=poor.csv --set \
         search.evaluations_per_island=300",
        "--set search.method=[ga,simplex] --set search.migration={every=3,count=400} --set \
         search.ga.population=400",
        "--set search.target=0.01 --set search.method=ga --set search.migration.every=50 --set \
         search.islands=5",
    ];

    for sets in cases {
        let invert = format!("invert case.toml --force {sets}");
        let alone = sandbox
            .run(&format!("{invert} --out alone --threads 1"))
            .ok();
        let other = format!("{invert} --out other");
        sandbox.run(&format!("{other} --threads 2")).ok();
        sandbox.assert_same_results("alone", "other");

        if !has_mpi() {
            continue;
        }
        for ranks in [2, 3, 4] {
            let outcome = Outcome::of(&mut mpirun(&sandbox, ranks, &other)).ok();
            assert_eq!(outcome.stdout, alone.stdout);
            assert_eq!(
                outcome.stderr.matches(&format!("ranks: {ranks}")).count(),
                1
            );
            sandbox.assert_same_results("alone", "other");
        }
    }
    assert_eq!(sandbox.json("other/summary.json")["stop_reason"], "target");
}

#[test]
fn bad_input_is_reported_once() {
    if !has_mpi() {
        return;
    }
    let sandbox = Sandbox::with(CASE);
    let outcome = Outcome::of(&mut mpirun(
        &sandbox,
        3,
        "invert case.toml --set water.dept=3",
    ))
    .ends_with(2);
    assert_eq!(outcome.stderr.matches("did you mean").count(), 1);
}

/// A search with frequent checkpoints, to which a test adds a large budget.
const LONG: &str =
    "invert case.toml --out run --resume --checkpoint-every 0.02 --set search.method=ga";

#[test]
fn the_death_of_one_rank_ends_all() {
    if !has_mpi() {
        return;
    }
    let sandbox = Sandbox::with(CASE);
    sandbox.write(
        "rank.sh",
        "echo $$ > pid-$OMPI_COMM_WORLD_RANK; exec \"$@\"",
    );
    let mut command = sandbox.program("mpirun", "-n 3 sh rank.sh");
    command
        .arg(PROGRAM)
        .args(LONG.split(' '))
        .arg("--set=search.evaluations_per_island=1000000000");
    let job = command
        .stdin(Stdio::null())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();

    wait_for("a checkpoint", || {
        sandbox.size("run/checkpoint/models.bin") > 0
    });
    signal(sandbox.read("pid-1").trim().parse().unwrap(), "KILL");
    assert!(!job.wait_with_output().unwrap().status.success());
}

#[test]
fn a_signal_stops_every_rank_and_other_ranks_go_on() {
    if !has_mpi() {
        return;
    }
    let sandbox = Sandbox::with(CASE);
    let run = format!("{LONG} --set search.evaluations_per_island=100000");
    let job = mpirun(&sandbox, 2, &run).spawn().unwrap();
    wait_for("a checkpoint", || {
        sandbox.size("run/checkpoint/models.bin") > 0
    });
    signal(job.id(), "USR1");
    Outcome::after(job).ends_with(75);
    Outcome::of(&mut mpirun(&sandbox, 3, &run)).ok();
    sandbox.run(&run.replace("--out run", "--out whole")).ok();
    sandbox.assert_same_results("whole", "run");
}

#[test]
fn copies_that_cannot_reach_each_other_are_refused() {
    let sandbox = Sandbox::with(CASE);
    Outcome::of(
        sandbox
            .command("invert case.toml")
            .env("SLURM_STEP_NUM_TASKS", "4"),
    )
    .refused(&["--mpi=pmix"]);
}

#[test]
fn scans_and_predictions_do_not_depend_on_ranks_or_threads() {
    let sandbox = Sandbox::with(CASE);
    sandbox
        .run("invert case.toml --out run --set posterior.method=linear")
        .ok();
    for (words, table) in [
        (
            "scan case.toml --from run --vary source.range --vary basement.cp --points 53,47 \
             --compare seed=[1,2]",
            "scan",
        ),
        (
            "predict run --draws 23 --frequencies 50,120 --ranges 100:5000:9",
            "predict",
        ),
    ] {
        let written = || {
            let csv = sandbox.read(&format!("{table}/{table}.csv"));
            csv + &sandbox.read(&format!("{table}/report.html"))
        };
        let words = format!("{words} --out {table}");
        let stdout = sandbox.run(&format!("{words} --threads 1")).ok().stdout;
        let alone = written();

        sandbox.run(&format!("{words} --threads 3")).ok();
        assert!(written() == alone);
        if has_mpi() {
            std::fs::remove_dir_all(sandbox.path(table)).unwrap();
            assert_eq!(
                Outcome::of(&mut mpirun(&sandbox, 3, &words)).ok().stdout,
                stdout
            );
            assert!(written() == alone);
        }
    }
}

#[test]
fn a_search_is_scored_again_alike_on_any_ranks() {
    if !has_mpi() {
        return;
    }
    let sandbox = Sandbox::with(CASE);
    sandbox.run("invert case.toml --out run").ok();
    let again = "posterior run --set errors.model=correlated --set posterior.method=linear";
    sandbox.run(&format!("{again} --out alone")).ok();
    Outcome::of(&mut mpirun(&sandbox, 3, &format!("{again} --out other"))).ok();
    sandbox.assert_same_results("alone", "other");
}
