//! Runs what the manual shows: each page from the top, in a folder that holds only the starter as
//! `case.toml`.
//!
//! An `sh` block must succeed. A `toml` block that starts with `# NAME.toml` is saved under that
//! name, and any other is laid over the starter and must pass `check`. A `console` block needs the
//! reader's own files or cluster, so only its `seabed` arguments are checked.

use std::path::{Path, PathBuf};

use toml::Value;

use crate::support::{PROGRAM, Ran, Sandbox, source};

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

fn merge(into: &mut Value, from: Value) {
    match (into, from) {
        (Value::Table(into), Value::Table(from)) => {
            if from.contains_key("file") {
                into.remove("synthetic");
            }
            from.into_iter()
                .for_each(|(key, value)| merge(into.entry(key).or_insert(false.into()), value));
        }
        (into, from) => *into = from,
    }
}

fn shell(sandbox: &Sandbox, script: &str) -> Ran {
    let path = format!(
        "{}:{}",
        Path::new(PROGRAM).parent().unwrap().display(),
        std::env::var("PATH").unwrap()
    );
    Ran::of(
        sandbox
            .program("bash", "-e -o pipefail -c")
            .arg(script)
            .env("PATH", path)
            .output()
            .unwrap(),
    )
}

fn check_config(sandbox: &Sandbox, starter: &str, block: &str) -> Option<Ran> {
    let name = block
        .lines()
        .next()?
        .strip_prefix("# ")
        .filter(|name| name.ends_with(".toml"));
    let mut merged = Value::Table(toml::from_str(starter).unwrap());
    merge(&mut merged, Value::Table(toml::from_str(block).unwrap()));
    sandbox.write(
        name.unwrap_or("merged.toml"),
        name.map_or_else(|| toml::to_string(&merged).unwrap(), |_| block.into()),
    );
    let ran = sandbox.run(&format!("check {}", name.unwrap_or("merged.toml")));
    let lacks_file = ["does not exist", "there is no file"]
        .iter()
        .any(|words| ran.stderr.contains(words));
    (ran.status != Some(0) && !lacks_file).then_some(ran)
}

fn check_arguments(block: &str) -> Option<Ran> {
    let block = block.replace("\\\n", " ");
    let commands = block
        .lines()
        .filter_map(|line| line.find("seabed ").map(|start| &line[start..]));
    commands
        .map(|command| shell(&Sandbox::new(), command))
        .find(|ran| ran.stderr.contains("try '--help'"))
}

#[test]
fn every_command_and_config_in_the_manual_runs() {
    let starter = Sandbox::new().run("init").ok().stdout;
    let mut tried = 0;
    for page in pages() {
        let text = std::fs::read_to_string(&page).unwrap();
        let sandbox = Sandbox::with(&starter);
        for (language, block) in text
            .split("```")
            .skip(1)
            .step_by(2)
            .filter_map(|block| block.split_once('\n'))
        {
            let failure = match language {
                "sh" => Some(shell(&sandbox, block)).filter(|ran| ran.status != Some(0)),
                "toml" => check_config(&sandbox, &starter, block),
                "console" => check_arguments(block),
                _ => continue,
            };
            assert!(
                failure.is_none(),
                "{}:\n{block}\n{}",
                page.display(),
                failure.unwrap().stderr
            );
            tried += 1;
        }
    }
    assert!(tried > 20);
}

#[test]
fn every_link_in_the_manual_leads_to_a_file() {
    for page in pages() {
        let text = std::fs::read_to_string(&page).unwrap();
        for link in text
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split([')', '#']).next())
            .filter(|link| !link.contains("://"))
        {
            assert!(
                page.parent().unwrap().join(link).exists(),
                "{}: {link}",
                page.display()
            );
        }
    }
}
