//! Runs what the manual shows: each page from the top, in a folder that holds only the starter as
//! `case.toml`.
//!
//! An `sh` block must succeed. A `toml` block that starts with `# NAME.toml` is saved under that
//! name, and any other is laid over the starter and must pass `check`. A `console` block needs the
//! reader's own files or cluster, so only its `seabed` arguments are checked.

use std::path::PathBuf;

use toml::Value;

use crate::support::{Outcome, Sandbox, path_with_program, source};

/// Returns the Markdown files at the top of the repository and in `docs/`.
fn pages() -> Vec<PathBuf> {
    let files = ["", "docs"]
        .into_iter()
        .flat_map(|folder| std::fs::read_dir(source(folder)).unwrap());
    let mut pages: Vec<_> = files
        .map(|file| file.unwrap().path())
        .filter(|path| path.extension() == Some("md".as_ref()))
        .collect();
    pages.sort();
    pages
}

/// Lays one config over another, table by table.
fn merge(into: &mut Value, from: Value) {
    match (into, from) {
        (Value::Table(into), Value::Table(from)) => {
            if from.contains_key("file") {
                into.remove("synthetic");
            }
            for (key, value) in from {
                merge(into.entry(key).or_insert(false.into()), value);
            }
        }
        (into, from) => *into = from,
    }
}

/// Runs a script in Bash, with `seabed` on the path.
fn shell(sandbox: &Sandbox, script: &str) -> Outcome {
    let mut bash = sandbox.program("bash", "-e -o pipefail -c");
    Outcome::of(bash.arg(script).env("PATH", path_with_program()))
}

/// Runs an `sh` block. The error is what it printed.
fn check_script(sandbox: &Sandbox, block: &str) -> Result<(), String> {
    let outcome = shell(sandbox, block);
    if outcome.status == Some(0) {
        Ok(())
    } else {
        Err(outcome.stderr)
    }
}

/// Checks a `toml` block, which may name data files that only the reader has.
fn check_config(sandbox: &Sandbox, starter: &str, block: &str) -> Result<(), String> {
    let first_line = block.lines().next().unwrap_or_default();
    let name = match first_line.strip_prefix("# ") {
        Some(name) if name.ends_with(".toml") => {
            sandbox.write(name, block);
            name
        }
        _ => {
            let mut merged = Value::Table(toml::from_str(starter).unwrap());
            merge(&mut merged, Value::Table(toml::from_str(block).unwrap()));
            sandbox.write("merged.toml", toml::to_string(&merged).unwrap());
            "merged.toml"
        }
    };

    let outcome = sandbox.run(&format!("check {name}"));
    let lacks_file =
        outcome.stderr.contains("does not exist") || outcome.stderr.contains("there is no file");
    if outcome.status == Some(0) || lacks_file {
        Ok(())
    } else {
        Err(outcome.stderr)
    }
}

/// Checks that `seabed` knows the arguments in a `console` block.
fn check_arguments(block: &str) -> Result<(), String> {
    for line in block.replace("\\\n", " ").lines() {
        if let Some(start) = line.find("seabed ") {
            let outcome = shell(&Sandbox::new(), &line[start..]);
            if outcome.stderr.contains("try '--help'") {
                return Err(outcome.stderr);
            }
        }
    }
    Ok(())
}

#[test]
fn every_command_and_config_in_the_manual_runs() {
    let starter = Sandbox::new().run("init").ok().stdout;
    let mut tried = 0;
    for page in pages() {
        let text = std::fs::read_to_string(&page).unwrap();
        let sandbox = Sandbox::with(&starter);
        let fenced = text.split("```").skip(1).step_by(2);
        for (language, block) in fenced.filter_map(|block| block.split_once('\n')) {
            let checked = match language {
                "sh" => check_script(&sandbox, block),
                "toml" => check_config(&sandbox, &starter, block),
                "console" => check_arguments(block),
                _ => continue,
            };
            if let Err(message) = checked {
                panic!("{}:\n{block}\n{message}", page.display());
            }
            tried += 1;
        }
    }
    assert!(tried >= 30, "only {tried} blocks were found");
}

#[test]
fn every_link_in_the_manual_leads_to_a_file() {
    for page in pages() {
        let text = std::fs::read_to_string(&page).unwrap();
        let folder = page.parent().unwrap();
        for rest in text.split("](").skip(1) {
            let link = rest.split([')', '#']).next().unwrap();
            let leads_somewhere = link.contains("://") || folder.join(link).exists();
            assert!(leads_somewhere, "{}: {link}", page.display());
        }
    }
}
