//! Keeps the imports of `src/` one-way: there is no circle among files, nor among the folders and
//! files that lie side by side in one folder.
//!
//! A file imports an item when it names it, in a `use` or in a path, and the import leads to the
//! file that defines the item, through any re-exports. `mod` lines, re-exports themselves and
//! `#[cfg(test)]` code import nothing. Method calls are not seen, because they name no path.

#[path = "layout/circles.rs"]
mod circles;
#[path = "layout/names.rs"]
mod names;
#[path = "layout/reader.rs"]
mod reader;

use std::fs;
use std::path::Path;

use circles::describe_circles;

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
