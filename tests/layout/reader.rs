//! Parses a crate's files, and collects their names and paths.

use std::fs;
use std::mem;
use std::path::{Path, PathBuf};

use proc_macro2::{Spacing, TokenStream, TokenTree};
use syn::visit::{self, Visit};
use syn::{Attribute, Expr, Ident, ImplItem, Item, Lit, Meta, UseTree, Visibility};

use crate::names::{Crate, Mention, Module, Segments, joined};

/// Reads `lib.rs` in the folder `source`, and all the modules below it.
pub fn read_crate(source: &Path) -> Crate {
    let mut whole = Crate::default();
    read_file(&mut whole, source, Path::new("lib.rs"), Vec::new());
    whole
}

/// Reads one module's file, whose path is relative to `source`.
fn read_file(whole: &mut Crate, source: &Path, file: &Path, module: Segments) {
    let path = source.join(file);
    let text = fs::read_to_string(&path).unwrap_or_else(|error| panic!("{path:?}: {error}"));
    let syntax = syn::parse_file(&text).unwrap_or_else(|error| panic!("{path:?}: {error}"));
    if is_for_tests(&syntax.attrs) {
        return;
    }
    let mut reader = Reader {
        whole,
        source,
        file,
        module,
    };
    reader.read_items(&syntax.items);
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
            read_file(self.whole, self.source, &file, module);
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
