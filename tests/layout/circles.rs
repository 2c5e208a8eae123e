//! Finds the circles in a graph of imports, and describes them.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::path::{Path, PathBuf};

use crate::names::Graph;
use crate::reader::read_crate;

/// Lifts each import to the two entries, folders or files, at which the two files' paths part.
fn between_siblings(files: &Graph) -> Graph {
    let mut graph = Graph::new();
    for (importer, imports) in files {
        for (definer, items) in imports {
            let pairs = importer.iter().zip(definer);
            let depth = pairs.take_while(|(left, right)| left == right).count() + 1;
            let from = importer.iter().take(depth).collect();
            let to = definer.iter().take(depth).collect();
            let reasons = graph.entry(from).or_default().entry(to).or_default();
            reasons.insert(describe_import(importer, definer, items));
        }
    }
    graph
}

fn describe_import(importer: &Path, definer: &Path, items: &BTreeSet<String>) -> String {
    let items = Vec::from_iter(items.iter().cloned()).join(", ");
    format!("{} -> {}: {items}", importer.display(), definer.display())
}

/// Returns all that one or more imports lead to from `start`.
fn reachable<'a>(graph: &'a Graph, start: &'a PathBuf) -> BTreeSet<&'a PathBuf> {
    let mut reached = BTreeSet::new();
    let mut frontier = vec![start];
    while let Some(node) = frontier.pop() {
        for next in graph.get(node).into_iter().flat_map(BTreeMap::keys) {
            if reached.insert(next) {
                frontier.push(next);
            }
        }
    }
    reached
}

/// Returns the strongly connected components that have more than one member.
fn circles(graph: &Graph) -> BTreeSet<Vec<&PathBuf>> {
    let mut circles = BTreeSet::new();
    for node in graph.keys() {
        let mut members = Vec::from_iter(reachable(graph, node));
        members.retain(|member| reachable(graph, member).contains(node));
        if !members.is_empty() {
            circles.insert(members);
        }
    }
    circles
}

/// Describes each circle, with its imports, in the crate whose `lib.rs` is in `source`.
pub fn describe_circles(source: &Path) -> String {
    let files = read_crate(source).imports();
    let siblings = between_siblings(&files);
    let list = |members: &[&PathBuf]| {
        let names = members.iter().map(|member| member.display().to_string());
        Vec::from_iter(names).join(", ")
    };

    let mut text = String::new();
    for members in circles(&files) {
        writeln!(text, "a circle of files: {}", list(&members)).unwrap();
        for &importer in &members {
            for (definer, items) in &files[importer] {
                if members.contains(&definer) {
                    writeln!(text, "  {}", describe_import(importer, definer, items)).unwrap();
                }
            }
        }
    }

    for members in circles(&siblings) {
        if members.iter().all(|member| source.join(member).is_file()) {
            // It is among the circles of files.
            continue;
        }
        writeln!(text, "a circle through folders: {}", list(&members)).unwrap();
        for &importer in &members {
            for (definer, imports) in &siblings[importer] {
                if members.contains(&definer) {
                    text.extend(imports.iter().map(|import| format!("  {import}\n")));
                }
            }
        }
    }
    text
}
