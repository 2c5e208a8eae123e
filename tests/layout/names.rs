//! The names in a crate's modules, and the file to which each path leads.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

/// The segments of a Rust path. Those of a module start below the crate's root.
pub type Segments = Vec<String>;

/// For each importer, what it imports from, and the imports that make this so.
pub type Graph = BTreeMap<PathBuf, BTreeMap<PathBuf, BTreeSet<String>>>;

/// The names that a module holds.
#[derive(Default)]
pub struct Module {
    /// Its file, or several if `cfg` chooses among them.
    pub files: Vec<PathBuf>,
    /// The name and the file of each item that it defines.
    pub definitions: Vec<(String, PathBuf)>,
    /// Each name that a `use` brings in, and the path that it stands for.
    pub aliases: Vec<(String, Segments)>,
    /// The path of each `use path::*`.
    pub globs: Vec<Segments>,
}

/// A path, and where it is written.
pub struct Mention {
    pub file: PathBuf,
    pub module: Segments,
    pub path: Segments,
}

/// What a path leads to.
enum Target {
    Module(Segments),
    Item { file: PathBuf, name: String },
}

/// The modules of a crate, and every path in them.
#[derive(Default)]
pub struct Crate {
    pub modules: BTreeMap<Segments, Module>,
    pub mentions: Vec<Mention>,
}

impl Crate {
    /// Returns what a path means in a module: nothing if it is another crate's or a local name,
    /// and two targets if, say, a function has the name of its module.
    ///
    /// `pending` holds the look-ups under way, so that a `use` of its own name ends.
    fn resolve(
        &self,
        from: &[String],
        path: &[String],
        pending: &mut Vec<Segments>,
    ) -> Vec<Target> {
        let mut targets = vec![Target::Module(from.to_vec())];
        for (index, name) in path.iter().enumerate() {
            let modules = modules_among(&targets);
            if modules.is_empty() {
                // The rest of the path is a variant or an associated item.
                break;
            }

            targets.clear();
            for module in modules {
                let found = self.look_up(&module, name, pending);
                if found.is_empty() && index > 0 {
                    targets.extend(self.defined_by_macro(&module, name));
                }
                targets.extend(found);
            }
        }
        targets
    }

    /// Returns what one name means in a module.
    fn look_up(&self, module: &[String], name: &str, pending: &mut Vec<Segments>) -> Vec<Target> {
        match name {
            "crate" => return vec![Target::Module(Vec::new())],
            "self" => return vec![Target::Module(module.to_vec())],
            "super" => return vec![Target::Module(module[..module.len() - 1].to_vec())],
            _ => {}
        }

        let names = &self.modules[module];
        let full_name = joined(module, name);
        let mut targets = Vec::new();
        if self.modules.contains_key(&full_name) {
            targets.push(Target::Module(full_name.clone()));
        }
        for (_, file) in names.definitions.iter().filter(|(item, _)| item == name) {
            targets.push(Target::Item {
                file: file.clone(),
                name: name.to_owned(),
            });
        }
        if pending.contains(&full_name) {
            return targets;
        }

        pending.push(full_name);
        for (_, path) in names.aliases.iter().filter(|(alias, _)| alias == name) {
            targets.extend(self.resolve(module, path, pending));
        }
        // Any other meaning hides a glob's.
        if targets.is_empty() {
            for glob in &names.globs {
                for opened in modules_among(&self.resolve(module, glob, pending)) {
                    targets.extend(self.look_up(&opened, name, pending));
                }
            }
        }
        pending.pop();
        targets
    }

    /// Returns the item that a macro must have made, since a path finds a name in a module that
    /// neither defines it nor has a `use` of it.
    fn defined_by_macro(&self, module: &[String], name: &str) -> Vec<Target> {
        let names = &self.modules[module];
        if names.aliases.iter().any(|(alias, _)| alias == name) {
            return Vec::new();
        }
        let item = |file: &PathBuf| Target::Item {
            file: file.clone(),
            name: name.to_owned(),
        };
        names.files.iter().map(item).collect()
    }

    /// Returns the imports between files, with the names of the items.
    pub fn imports(&self) -> Graph {
        let mut graph = Graph::new();
        for mention in &self.mentions {
            for target in self.resolve(&mention.module, &mention.path, &mut Vec::new()) {
                // The files of one module are alternatives, and never compiled together.
                if let Target::Item { file, name } = target
                    && !self.modules[&mention.module].files.contains(&file)
                {
                    let imports = graph.entry(mention.file.clone()).or_default();
                    imports.entry(file).or_default().insert(name);
                }
            }
        }
        graph
    }
}

/// Returns a path with one more segment.
pub fn joined(prefix: &[String], name: &str) -> Segments {
    [prefix, &[name.to_owned()]].concat()
}

fn modules_among(targets: &[Target]) -> BTreeSet<Segments> {
    let module = |target: &Target| match target {
        Target::Module(module) => Some(module.clone()),
        Target::Item { .. } => None,
    };
    targets.iter().filter_map(module).collect()
}
