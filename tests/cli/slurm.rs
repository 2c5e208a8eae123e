//! Each file of `jobs/`, on a real SLURM cluster of two nodes.

use std::process::Command;

use crate::support::{CASE, Outcome, Sandbox, has, path_with_program, skip, source, wait_for};

/// A cluster on loopback, in a network namespace of its own, which stops when it is dropped.
struct Slurm<'a> {
    /// The cluster's own folder, whose path is short because it holds sockets.
    folder: tempfile::TempDir,
    sandbox: &'a Sandbox,
}

impl Slurm<'_> {
    fn script(&self, words: &str) -> Command {
        let mut command = self.sandbox.program(
            source("tests/cli/slurm-cluster.sh").to_str().unwrap(),
            words,
        );
        let path = format!("{}:/usr/sbin", path_with_program());
        command.env("DIR", self.folder.path()).env("PATH", path);
        command
            .env("OMPI_MCA_btl", "self,vader,tcp")
            .env("OMPI_MCA_btl_tcp_if_include", "lo");
        command
    }

    /// Runs a command inside the cluster, and returns what it prints.
    fn run(&self, words: &str) -> String {
        Outcome::of(&mut self.script(&format!("run {words}")))
            .ok()
            .stdout
            .trim()
            .into()
    }

    /// Submits a file of `jobs/`, and returns the id of the job.
    fn submit(&self, job: &str, words: &str) -> String {
        std::fs::copy(source("jobs").join(job), self.sandbox.path(job)).unwrap();
        self.run(&format!("sbatch --parsable {job} case.toml {words}"))
    }

    /// Waits until every job has ended.
    fn drain(&self) {
        wait_for("an empty queue", || {
            std::thread::sleep(std::time::Duration::from_millis(300));
            self.run("squeue -h").is_empty()
        });
    }
}

impl Drop for Slurm<'_> {
    fn drop(&mut self) {
        let _ = self.script("stop").status();
    }
}

/// Returns whether a cluster can run here, and if not says why the test is skipped.
fn has_slurm() -> bool {
    let can_isolate = Command::new("unshare")
        .args(["--net", "--uts", "--mount", "true"])
        .output()
        .is_ok_and(|outcome| outcome.status.success());
    if !can_isolate || !cfg!(feature = "mpi") {
        skip("a SLURM cluster needs MPI, and root for its network namespace");
        return false;
    }
    has(
        "SLURM",
        Command::new("sh").args(["-c", "command -v sbatch"]),
    )
}

#[test]
fn every_job_file_runs_and_a_requeued_job_loses_nothing() {
    if !has_slurm() {
        return;
    }
    assert_eq!(
        std::fs::read_dir(source("jobs")).unwrap().count(),
        3,
        "submit the new job file here too"
    );
    let sandbox = Sandbox::with(&format!(
        "{CASE}\n[ensemble]\nover = \"noise\"\ncount = 6\n"
    ));
    let slurm = Slurm {
        folder: tempfile::Builder::new()
            .prefix("slurm")
            .tempdir_in("/tmp")
            .unwrap(),
        sandbox: &sandbox,
    };
    assert!(slurm.script("start").status().unwrap().success());

    let long = "--checkpoint-every 0.05 --set search.method=[ga,ssa] --set \
                search.evaluations_per_island=80000 --set source.frequencies=[100,200,300] --set \
                posterior.method=voronoi --set posterior.draws=1000";
    let job = slurm.submit("invert.sbatch", &format!("--out requeued {long}"));
    wait_for("a checkpoint", || {
        sandbox.size("requeued/checkpoint/models.bin") > 0
    });
    slurm.run(&format!("scancel --signal=USR1 {job}"));
    let threads = slurm.submit("invert-threads.sbatch", &format!("--out threads {long}"));
    slurm.submit("ensemble.sbatch", "--out array");
    sandbox
        .run(&format!("invert case.toml --out whole {long}"))
        .ok();
    sandbox.run("ensemble case.toml --out alone").ok();
    slurm.drain();

    let log = sandbox.read(&format!("slurm-{job}.out"));
    for words in ["stopped at a checkpoint", "resuming", "ranks: 4"] {
        assert!(log.contains(words), "no {words:?} in:\n{log}");
    }
    sandbox.assert_same_results("whole", "requeued");

    let log = sandbox.read(&format!("slurm-{threads}.out"));
    assert!(log.contains("ranks: 2, threads in all: 8"), "{log}");
    sandbox.assert_same_results("whole", "threads");
    assert_eq!(
        sandbox.read("array/members.csv"),
        sandbox.read("alone/members.csv")
    );
}
