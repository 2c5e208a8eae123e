//! Overrides, series, and the places that errors name.

use std::path::Path;

use super::tree::Document;

fn parse(text: &str) -> Document {
    Document::parse(Path::new("case.toml"), text).unwrap()
}

#[test]
fn a_set_finds_a_quantity_by_its_name() {
    // Each row is a config, an argument, and the config that they make.
    let rows = [
        ("cp = 5", "cp.bottom=6", "cp = [5, 6]"),
        ("", "cs.top=6", "cs = [6, 0]"),
        ("cp = 5", "cp.value=6", "cp = 6"),
        ("cp = 5", "cp.min=4", "cp.min = 4"),
        ("cp = [[0, 5]]", "cp.1=6", "cp = [[0, 6]]"),
        ("cp = [[0, 5]]", "cp.1.depth=2", "cp = [[2, 5]]"),
        ("x = 1", "x.2=3", "x = [1, 3]"),
        ("x = { first = 1, last = 3 }", "x.2=7", "x = [1, 7, 3]"),
        ("", "x=[ga, ssa]", "x = ['ga', 'ssa']"),
        (
            "shape = [{ name = 'a' }]",
            "shape.a.min=1",
            "shape = [{ name = 'a', coefficient.min = 1 }]",
        ),
        (
            "section = [{}]",
            "section.1.layer.2.cp=6",
            "section = [{ layer = [{}, { cp = 6 }] }]",
        ),
    ];
    for (before, argument, after) in rows {
        let mut document = parse(before);
        document.set_argument(argument).unwrap();
        assert_eq!(document.flatten(), parse(after).flatten(), "{argument}");
    }
}

#[test]
fn a_set_into_an_incomplete_point_is_refused() {
    for (text, argument) in [("cp = [[0]]", "cp.1=6"), ("cp = [[]]", "cp.1.depth=2")] {
        let message = parse(text).set_argument(argument).unwrap_err().to_string();
        assert!(message.contains("cp.1 is not a point"), "{message}");
    }
}

#[test]
fn a_series_has_the_numbers_that_a_user_would_type() {
    let series = |table: &str| {
        let document = parse(&format!("x = {table}"));
        document.get("x").unwrap().series(10).unwrap()
    };
    let tenths = series("{ first = 0, last = 0.3, step = 0.1 }");
    assert_eq!(tenths, [0.0, 0.1, 0.2, 0.3]);
    assert_eq!(series("{ first = 9, last = 4, step = 2 }"), [9.0, 7.0, 5.0]);
    assert_eq!(series("{ first = 2, last = 2 }"), [2.0]);
}

#[test]
fn an_error_names_the_nearest_line_or_the_override() {
    let mut document = parse("seed = 1\n[water]\ndepth = 5\n");
    document.set_argument("source.depth=2").unwrap();
    for (path, place) in [
        ("water.depth", "3 | depth = 5"),
        ("water.density", "2 | [water]"),
        ("source.depth", "--set source.depth=2"),
        ("source", "--set source.depth=2"),
    ] {
        let message = document.error(path, "is wrong").to_string();
        assert!(message.contains(place), "{path}: {message}");
    }
}
