//! Keeps the imports of `src/` one-way: there is no circle among files, nor among the folders and
//! files that lie side by side in one folder.
//!
//! A file imports an item when it names it, in a `use` or in a path, and the import leads to the
//! file that defines the item, through any re-exports. `mod` lines, re-exports themselves and
//! `#[cfg(test)]` code import nothing. Method calls are not seen, because they name no path.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::fs;
use std::mem;
use std::path::{Path, PathBuf};

use proc_macro2::{Spacing, TokenStream, TokenTree};
use syn::visit::{self, Visit};
use syn::{Attribute, Expr, Ident, ImplItem, Item, Lit, Meta, UseTree, Visibility};

/// The segments of a Rust path. Those of a module start below the crate's root.
type Segments = Vec<String>;

/// For each importer, what it imports from, and the imports that make this so.
type Graph = BTreeMap<PathBuf, BTreeMap<PathBuf, BTreeSet<String>>>;

/// The names that a module holds.
#[derive(Default)]
struct Module {
    /// Its file, or several if `cfg` chooses among them.
    files: Vec<PathBuf>,
    /// The name and the file of each item that it defines.
    definitions: Vec<(String, PathBuf)>,
    /// Each name that a `use` brings in, and the path that it stands for.
    aliases: Vec<(String, Segments)>,
    /// The path of each `use path::*`.
    globs: Vec<Segments>,
}

/// A path, and where it is written.
struct Mention {
    file: PathBuf,
    module: Segments,
    path: Segments,
}

/// What a path leads to.
enum Target {
    Module(Segments),
    Item { file: PathBuf, name: String },
}

/// The modules of a crate, and every path in them.
#[derive(Default)]
struct Crate {
    modules: BTreeMap<Segments, Module>,
    mentions: Vec<Mention>,
}

impl Crate {
    /// Reads `lib.rs` in the folder `source`, and all the modules below it.
    fn read(source: &Path) -> Self {
        let mut whole = Self::default();
        whole.read_file(source, Path::new("lib.rs"), Vec::new());
        whole
    }

    /// Reads one module's file, whose path is relative to `source`.
    fn read_file(&mut self, source: &Path, file: &Path, module: Segments) {
        let path = source.join(file);
        let text = fs::read_to_string(&path).unwrap_or_else(|error| panic!("{path:?}: {error}"));
        let syntax = syn::parse_file(&text).unwrap_or_else(|error| panic!("{path:?}: {error}"));
        if is_for_tests(&syntax.attrs) {
            return;
        }
        let mut reader = Reader {
            whole: self,
            source,
            file,
            module,
        };
        reader.read_items(&syntax.items);
    }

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
    fn imports(&self) -> Graph {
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

/// Adds one module's names and paths to a [`Crate`].
struct Reader<'a> {
    whole: &'a mut Crate,
    source: &'a Path,
    file: &'a Path,
    module: Segments,
}

impl Reader<'_> {
    fn names(&mut self) -> &mut Module {
        self.whole.modules.entry(self.module.clone()).or_default()
    }

    fn mention(&mut self, path: Segments) {
        self.whole.mentions.push(Mention {
            file: self.file.to_owned(),
            module: self.module.clone(),
            path,
        });
    }

    fn read_items(&mut self, items: &[Item]) {
        let file = self.file.to_owned();
        self.names().files.push(file.clone());
        for item in items {
            let (attributes, name) = attributes_and_name(item);
            if let Some(name) = name
                && !is_for_tests(attributes)
            {
                let definition = (name.to_string(), file.clone());
                self.names().definitions.push(definition);
            }
            self.visit_item(item);
        }
    }

    fn read_use(&mut self, prefix: &[String], tree: &UseTree, is_export: bool) {
        let (name, alias) = match tree {
            UseTree::Name(leaf) => (&leaf.ident, &leaf.ident),
            UseTree::Rename(leaf) => (&leaf.ident, &leaf.rename),
            UseTree::Path(branch) => {
                let prefix = joined(prefix, &branch.ident.to_string());
                return self.read_use(&prefix, &branch.tree, is_export);
            }
            UseTree::Group(group) => {
                for tree in &group.items {
                    self.read_use(prefix, tree, is_export);
                }
                return;
            }
            UseTree::Glob(_) => {
                self.names().globs.push(prefix.to_vec());
                return;
            }
        };

        let path = joined(prefix, &name.to_string());
        let alias = match prefix.last() {
            Some(parent) if alias == "self" => parent.clone(),
            _ => alias.to_string(),
        };
        self.names().aliases.push((alias, path.clone()));
        if !is_export {
            self.mention(path);
        }
    }

    /// Finds the paths in a macro's arguments or rules, which `syn` leaves unparsed.
    fn read_tokens(&mut self, tokens: TokenStream) {
        let mut path = Segments::new();
        // The punctuation since the last word or group, with a space where an operator ends.
        let mut signs = String::new();
        for token in tokens {
            if let TokenTree::Punct(sign) = &token {
                signs.push(sign.as_char());
                if sign.spacing() == Spacing::Alone {
                    signs.push(' ');
                }
                continue;
            }

            let before = mem::take(&mut signs);
            if before != ":: " && !path.is_empty() {
                self.mention(mem::take(&mut path));
            }
            match token {
                // A word after a dot is a field or a method.
                TokenTree::Ident(word) if before != ". " => path.push(word.to_string()),
                TokenTree::Group(group) => self.read_tokens(group.stream()),
                _ => {}
            }
        }
        self.mention(path);
    }

    /// Returns the file of a module that is declared as `mod name;`.
    fn file_of(&self, declaration: &syn::ItemMod, module: &[String]) -> PathBuf {
        if let Some(path) = declaration.attrs.iter().find_map(path_attribute) {
            return self.file.with_file_name(path);
        }
        let stem: PathBuf = module.iter().collect();
        if self.source.join(&stem).with_extension("rs").exists() {
            stem.with_extension("rs")
        } else {
            stem.join("mod.rs")
        }
    }
}

impl Visit<'_> for Reader<'_> {
    fn visit_item(&mut self, item: &Item) {
        let (attributes, _) = attributes_and_name(item);
        if !is_for_tests(attributes) {
            visit::visit_item(self, item);
        }
    }

    fn visit_impl_item(&mut self, item: &ImplItem) {
        let attributes: &[Attribute] = match item {
            ImplItem::Const(item) => &item.attrs,
            ImplItem::Fn(item) => &item.attrs,
            _ => &[],
        };
        if !is_for_tests(attributes) {
            visit::visit_impl_item(self, item);
        }
    }

    fn visit_item_mod(&mut self, declaration: &syn::ItemMod) {
        let module = joined(&self.module, &declaration.ident.to_string());
        if let Some((_, items)) = &declaration.content {
            let parent = mem::replace(&mut self.module, module);
            self.read_items(items);
            self.module = parent;
        } else {
            let file = self.file_of(declaration, &module);
            self.whole.read_file(self.source, &file, module);
        }
    }

    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        let is_export = !matches!(item.vis, Visibility::Inherited);
        self.read_use(&[], &item.tree, is_export);
    }

    fn visit_path(&mut self, path: &syn::Path) {
        let segments = path.segments.iter();
        self.mention(segments.map(|segment| segment.ident.to_string()).collect());
        visit::visit_path(self, path);
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        self.visit_path(&call.path);
        self.read_tokens(call.tokens.clone());
    }

    // The `path` of `#[path]` or the `doc` of a comment names no item.
    fn visit_attribute(&mut self, _: &Attribute) {}
}

fn joined(prefix: &[String], name: &str) -> Segments {
    [prefix, &[name.to_owned()]].concat()
}

fn modules_among(targets: &[Target]) -> BTreeSet<Segments> {
    let module = |target: &Target| match target {
        Target::Module(module) => Some(module.clone()),
        Target::Item { .. } => None,
    };
    targets.iter().filter_map(module).collect()
}

/// Returns an item's attributes, and its name if it defines anything but a module.
fn attributes_and_name(item: &Item) -> (&[Attribute], Option<&Ident>) {
    match item {
        Item::Const(item) => (&item.attrs, Some(&item.ident)),
        Item::Enum(item) => (&item.attrs, Some(&item.ident)),
        Item::Fn(item) => (&item.attrs, Some(&item.sig.ident)),
        Item::Macro(item) => (&item.attrs, item.ident.as_ref()),
        Item::Static(item) => (&item.attrs, Some(&item.ident)),
        Item::Struct(item) => (&item.attrs, Some(&item.ident)),
        Item::Trait(item) => (&item.attrs, Some(&item.ident)),
        Item::Type(item) => (&item.attrs, Some(&item.ident)),
        Item::Union(item) => (&item.attrs, Some(&item.ident)),
        Item::Impl(item) => (&item.attrs, None),
        Item::Mod(item) => (&item.attrs, None),
        Item::Use(item) => (&item.attrs, None),
        _ => (&[], None),
    }
}

fn is_for_tests(attributes: &[Attribute]) -> bool {
    attributes.iter().any(|attribute| match &attribute.meta {
        Meta::List(list) => list.path.is_ident("cfg") && list.tokens.to_string() == "test",
        _ => false,
    })
}

/// Returns the file that a `#[path = "..."]` names.
fn path_attribute(attribute: &Attribute) -> Option<String> {
    if let Meta::NameValue(pair) = &attribute.meta
        && pair.path.is_ident("path")
        && let Expr::Lit(value) = &pair.value
        && let Lit::Str(file) = &value.lit
    {
        return Some(file.value());
    }
    None
}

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

/// Describes every circle in the crate whose `lib.rs` is in `source`, with the imports that make it.
fn describe_circles(source: &Path) -> String {
    let files = Crate::read(source).imports();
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

#[test]
fn the_source_has_no_import_circle() {
    let circles = describe_circles(Path::new("src"));
    assert!(
        circles.is_empty(),
        "Move what is shared to a file that imports none of its users.\n{circles}"
    );
}

/// Writes a made-up crate, given as the name and text of each file, and describes its circles.
fn circles_in(files: &[(&str, &str)]) -> String {
    let source = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = source.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    describe_circles(source.path())
}

#[test]
fn every_way_to_name_an_item_is_an_import() {
    for text in [
        "use crate::b::B;",
        "use super::{b::{B as Other}};",
        "use crate::Exported;",
        "use crate::b; fn f(_: b::B) {}",
        "use crate::b::{self}; fn f() { b::B::new(); }",
        "use crate::b::*; fn f(_: B) {}",
        "pub use crate::b::B; fn f(_: B) {}",
        "fn f() { use crate::b::B; }",
        "fn f(_: Vec<super::b::B>) {}",
        "fn f() { println!(\"{}\", [1 + crate::b::B::SIZE]); }",
        "macro_rules! m { () => { $crate::b::B }; }",
        "mod inner { impl super::super::b::B {} }",
    ] {
        let found = circles_in(&[
            ("lib.rs", "mod a; mod b; pub use b::B as Exported;"),
            ("a.rs", &format!("pub struct A; {text}")),
            ("b.rs", "pub struct B(crate::a::A);"),
        ]);
        let expected = "a circle of files: a.rs, b.rs\n  a.rs -> b.rs: B\n  b.rs -> a.rs: A\n";
        assert_eq!(found, expected, "{text}");
    }
}

#[test]
fn tests_comments_and_re_exports_are_no_imports() {
    for text in [
        "pub use crate::b::B;",
        "pub(crate) use crate::b::*;",
        "/// See [`crate::b::B`].\nfn f() -> &'static str { \"crate::b::B\" }",
        "#[cfg(test)] use crate::b::B;",
        "#[cfg(test)] mod tests;",
        "#[cfg(test)] mod tests { use crate::b::B; }",
        "impl A { #[cfg(test)] fn f(_: crate::b::B) {} }",
        "use other::b::B;",
    ] {
        let found = circles_in(&[
            ("lib.rs", "mod a; mod b;"),
            ("a.rs", &format!("pub struct A; {text}")),
            ("a/tests.rs", "use crate::b::B;"),
            ("b.rs", "pub struct B(crate::a::A);"),
        ]);
        assert_eq!(found, "", "{text}");
    }
}

#[test]
fn a_parent_may_not_both_use_its_child_and_define_what_the_child_uses() {
    let with_parent = |parent: &str| {
        circles_in(&[
            ("lib.rs", "mod a;"),
            ("a/mod.rs", &format!("mod run; pub struct A; {parent}")),
            ("a/run.rs", "pub fn run(_: super::A) {}"),
        ])
    };
    assert_eq!(with_parent("pub use run::run;"), "");
    assert_eq!(
        with_parent("pub use run::run; fn f() { run(A) }"),
        "a circle of files: a/mod.rs, a/run.rs\n  \
         a/mod.rs -> a/run.rs: run\n  \
         a/run.rs -> a/mod.rs: A\n"
    );
}

#[test]
fn a_long_circle_is_named_without_the_files_that_only_touch_it() {
    let found = circles_in(&[
        ("lib.rs", "mod a; #[path = \"x.rs\"] mod b; mod c; mod d;"),
        ("a.rs", "pub struct A(crate::b::B);"),
        ("x.rs", "pub struct B(crate::c::Made);"),
        ("c.rs", "make!(Made); use crate::a::A;"),
        ("d.rs", "use crate::a::A;"),
    ]);
    assert_eq!(
        found,
        "a circle of files: a.rs, c.rs, x.rs\n  \
         a.rs -> x.rs: B\n  \
         c.rs -> a.rs: A\n  \
         x.rs -> c.rs: Made\n"
    );
}

#[test]
fn folders_make_a_circle_though_their_files_make_none() {
    let found = circles_in(&[
        ("lib.rs", "mod top;"),
        ("top/mod.rs", "mod a; mod b;"),
        ("top/a/mod.rs", "mod high; mod low; pub use low::Low;"),
        ("top/a/high.rs", "use crate::top::b::Middle;"),
        ("top/a/low.rs", "pub struct Low;"),
        ("top/b/mod.rs", "pub struct Middle(super::a::Low);"),
    ]);
    assert_eq!(
        found,
        "a circle through folders: top/a, top/b\n  \
         top/a/high.rs -> top/b/mod.rs: Middle\n  \
         top/b/mod.rs -> top/a/low.rs: Low\n"
    );
}
