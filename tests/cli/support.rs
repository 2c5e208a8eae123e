//! Runs the program in a folder of its own, and reads what it writes.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output};

use seabed::Complex64;
use serde_json::Value;

/// The path of the `seabed` program.
pub const PROGRAM: &str = env!("CARGO_BIN_EXE_seabed");

/// Returns [`CASE`] with its data in `data.csv`, which `seabed forward` can make.
pub fn case_with_file() -> String {
    CASE.replace("synthetic = { snr_db = 25 }", "file = \"data.csv\"")
}

/// A small inversion: one layer, four unknowns, 20 phones, and a posterior only if a test asks for
/// one.
pub const CASE: &str = r#"
title = "Test case"
seed = 3

[water]
depth = 100
sound_speed = [[0, 1480], ["bottom", 1460]]

[[layer]]
thickness = { min = 10, max = 50, value = 30 }
cp = [{ min = 1500, max = 1600, value = 1530 }, 1604]
density = 1.5
alpha_p = 0.23

[basement]
cp = { min = 1620, max = 1800, value = 1689 }
density = 1.7
alpha_p = 0.23

[source]
depth = 20
range = { min = 4900, max = 5100, value = 5000 }
frequencies = [100]

[receivers]
depths = { first = 5, last = 100, count = 20 }

[data]
synthetic = { snr_db = 25 }

[search]
islands = 4
evaluations_per_island = 1500

[posterior]
method = "none"
"#;

/// Returns the path of a file of the repository.
pub fn source(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// Says that a test is skipped, past the harness, which hides what a passing test prints.
pub fn skip(reason: &str) {
    let test = std::thread::current()
        .name()
        .unwrap_or_default()
        .to_string();
    std::io::stderr()
        .write_all(format!("SKIPPED {test}: {reason}\n").as_bytes())
        .unwrap();
}

/// Returns whether a tool is there. A test that lacks it is skipped, but fails under `SEABED_CI`.
pub fn has(tool: &str, check: &mut Command) -> bool {
    let found = check.output().is_ok_and(|output| output.status.success());
    assert!(
        found || std::env::var_os("SEABED_CI").is_none(),
        "{tool} is missing"
    );
    if !found {
        skip(&format!("{tool} is missing; scripts/test installs it"));
    }
    found
}

/// Waits for something that a running program is about to do.
#[track_caller]
pub fn wait_for(what: &str, mut happened: impl FnMut() -> bool) {
    let start = std::time::Instant::now();
    while !happened() {
        assert!(
            start.elapsed().as_secs() < 600,
            "gave up waiting for {what}"
        );
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
}

/// Sends a process the signal of this name, such as `TERM`.
pub fn signal(process: u32, name: &str) {
    Command::new("sh")
        .args(["-c", &format!("kill -{name} {process}")])
        .status()
        .unwrap();
}

/// Returns the folder of measured data, which is not ours to ship. Without it the test is reported
/// as skipped.
pub fn field_data() -> Option<PathBuf> {
    let Some(folder) = std::env::var_os("SEABED_FIELD_DATA") else {
        skip("SEABED_FIELD_DATA does not name the folder of field data");
        return None;
    };
    Some(std::fs::canonicalize(folder).unwrap())
}

/// Returns the `PATH` with the folder of [`PROGRAM`] put first.
pub fn path_with_program() -> String {
    let folder = Path::new(PROGRAM).parent().unwrap();
    format!("{}:{}", folder.display(), std::env::var("PATH").unwrap())
}

/// Open MPI's settings for running as root, on loopback, with more ranks than cores.
pub const MPI_ENVIRONMENT: [(&str, &str); 7] = [
    ("OMPI_ALLOW_RUN_AS_ROOT", "1"),
    ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"),
    ("OMPI_MCA_pml", "ob1"),
    ("OMPI_MCA_btl", "self,vader"),
    ("OMPI_MCA_oob_tcp_if_include", "lo"),
    ("OMPI_MCA_rmaps_base_oversubscribe", "1"),
    ("OMPI_MCA_hwloc_base_binding_policy", "none"),
];

/// How a program ended, and what it printed.
pub struct Outcome {
    /// The exit status, or `None` if a signal ended it.
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Outcome {
    /// Runs a command to its end.
    pub fn of(command: &mut Command) -> Self {
        Self::from_output(command.output().unwrap())
    }

    /// Waits for the end of a program that is already running.
    pub fn after(job: Child) -> Self {
        Self::from_output(job.wait_with_output().unwrap())
    }

    fn from_output(output: Output) -> Self {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self {
            status: output.status.code(),
            stdout: text(&output.stdout),
            stderr: text(&output.stderr),
        }
    }

    /// Asserts the exit status.
    #[track_caller]
    pub fn ends_with(self, status: i32) -> Self {
        assert_eq!(
            self.status,
            Some(status),
            "stdout:\n{}\nstderr:\n{}",
            self.stdout,
            self.stderr
        );
        self
    }

    /// Asserts success.
    #[track_caller]
    pub fn ok(self) -> Self {
        self.ends_with(0)
    }

    /// Asserts that the standard error holds these words.
    #[track_caller]
    pub fn says(self, words: &str) -> Self {
        assert!(
            self.stderr.contains(words),
            "no {words:?} in:\n{}",
            self.stderr
        );
        self
    }

    /// Returns the numbers in an unknown's row of the printed table, the best value first.
    #[track_caller]
    pub fn printed_row(&self, unknown: &str) -> Vec<f64> {
        let start = format!("{unknown} ");
        let row = self.stdout.lines().find(|row| row.starts_with(&start));
        let cells = row.expect(&self.stdout).split_whitespace();
        cells.filter_map(|cell| cell.parse().ok()).collect()
    }

    /// Asserts that the input was refused, with a message that holds all the `phrases`.
    #[track_caller]
    pub fn refused(self, phrases: &[&str]) {
        let mut outcome = self.ends_with(2);
        for words in phrases {
            outcome = outcome.says(words);
        }
    }
}

/// A temporary working folder.
pub struct Sandbox(tempfile::TempDir);

impl Sandbox {
    /// Makes an empty folder.
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// Makes a folder with `config` as its `case.toml`.
    pub fn with(config: &str) -> Self {
        let sandbox = Self::new();
        sandbox.write("case.toml", config);
        sandbox
    }

    /// Returns the whole path of a file in this folder.
    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Writes a file.
    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    /// Reads a text file.
    #[track_caller]
    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// Reads a JSON file.
    #[track_caller]
    pub fn json(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    /// Reads an array of a run's `results.h5`, flattened.
    #[track_caller]
    pub fn stored(&self, run: &str, array: &str) -> Vec<f64> {
        let results = hdf5::File::open(self.path(run).join("results.h5")).unwrap();
        results.dataset(array).unwrap().read_raw().unwrap()
    }

    /// Returns a file's size in bytes, or zero if it is not there.
    pub fn size(&self, name: &str) -> u64 {
        self.path(name).metadata().map_or(0, |found| found.len())
    }

    /// Asserts that two runs wrote the same summary and results, byte for byte.
    #[track_caller]
    pub fn assert_same_results(&self, one: &str, other: &str) {
        assert_eq!(
            self.read(&format!("{one}/summary.json")),
            self.read(&format!("{other}/summary.json"))
        );
        let bytes = |run: &str| std::fs::read(self.path(run).join("results.h5")).unwrap();
        assert!(
            bytes(one) == bytes(other),
            "results.h5 differs between {one} and {other}"
        );
    }

    /// Prepares to run `program` in this folder, with `words` split at spaces.
    pub fn program(&self, program: &str, words: &str) -> Command {
        let mut command = Command::new(program);
        command
            .current_dir(self.0.path())
            .args(words.split_whitespace())
            .envs(MPI_ENVIRONMENT);
        command
    }

    /// Prepares to run `seabed` in this folder, with `words` split at spaces.
    pub fn command(&self, words: &str) -> Command {
        self.program(PROGRAM, words)
    }

    /// Runs `seabed` with `words` split at spaces.
    pub fn run(&self, words: &str) -> Outcome {
        self.run_with(words, &[])
    }

    /// Runs `seabed` with `words`, and then `more` arguments that are not split.
    pub fn run_with(&self, words: &str, more: &[&str]) -> Outcome {
        Outcome::of(self.command(words).args(more))
    }
}

/// Returns the number at a JSON pointer.
#[track_caller]
pub fn number(json: &Value, pointer: &str) -> f64 {
    json.pointer(pointer)
        .and_then(Value::as_f64)
        .unwrap_or_else(|| panic!("no number at {pointer} in {json:#}"))
}

/// Returns the code of each warning in a summary.
pub fn warning_codes(summary: &Value) -> Vec<&str> {
    summary["warnings"]
        .as_array()
        .unwrap()
        .iter()
        .map(|warning| warning["code"].as_str().unwrap())
        .collect()
}

/// Returns one column of a CSV text, by its heading.
#[track_caller]
pub fn column(csv: &str, heading: &str) -> Vec<f64> {
    let mut reader = csv::ReaderBuilder::new()
        .comment(Some(b'#'))
        .from_reader(csv.as_bytes());
    let index = reader
        .headers()
        .unwrap()
        .iter()
        .position(|name| name == heading)
        .expect(heading);
    reader
        .records()
        .map(|row| row.unwrap()[index].parse().unwrap())
        .collect()
}

/// Returns the complex values of a data file.
pub fn field(csv: &str) -> Vec<Complex64> {
    column(csv, "re")
        .into_iter()
        .zip(column(csv, "im"))
        .map(|(re, im)| Complex64::new(re, im))
        .collect()
}

fn energy(field: &[Complex64]) -> f64 {
    field.iter().map(Complex64::norm_sqr).sum()
}

/// Returns `‖a − b‖ / ‖b‖`.
pub fn relative_error(a: &[Complex64], b: &[Complex64]) -> f64 {
    assert_eq!(a.len(), b.len());
    let difference: Vec<_> = a.iter().zip(b).map(|(a, b)| a - b).collect();
    (energy(&difference) / energy(b)).sqrt()
}

/// Returns the Bartlett mismatch, `1 − |a* b|² / (‖a‖² ‖b‖²)`.
pub fn bartlett_mismatch(a: &[Complex64], b: &[Complex64]) -> f64 {
    assert_eq!(a.len(), b.len());
    let product: Complex64 = a.iter().zip(b).map(|(a, b)| a.conj() * b).sum();
    1.0 - product.norm_sqr() / (energy(a) * energy(b))
}

/// Returns the arithmetic mean.
pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// Asserts that a number is within `tolerance` of the one expected.
#[track_caller]
pub fn assert_near(what: &str, found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance,
        "{what} is {found}, not {expected} ± {tolerance}"
    );
}
