//! Tests of the `[search]` table.

use super::harness::fallat;
use crate::search::registry::settings::{SearchMethod, SearchSettings};

fn read(text: &str) -> Result<SearchSettings, toml::de::Error> {
    toml::from_str(text)
}

#[test]
fn a_list_of_methods_is_dealt_to_the_islands_and_survives_storing() {
    let mixed = read("method = ['ga', 'ssa']\nga-gauss-newton.steps = 3").unwrap();
    let names = [0, 1, 2].map(|index| mixed.method.of_island(index).name());
    assert_eq!(names, ["ga", "ssa", "ga"]);

    let bytes = postcard::to_stdvec(&mixed).unwrap();
    assert_eq!(postcard::from_bytes(&bytes), Ok(mixed.clone()));
    assert_eq!(read(&toml::to_string(&mixed).unwrap()).unwrap(), mixed);
}

#[test]
fn every_method_is_read_by_its_name() {
    for &method in SearchMethod::ALL {
        let settings = read(&format!("method = '{}'", method.name())).unwrap();
        assert_eq!(settings.method.0, [method]);
    }
    let error = read("method = 'sa'").unwrap_err();
    assert!(error.message().contains("`ssa`"));
}

#[test]
fn the_default_budget_has_room_for_the_methods_in_use() {
    for (text, budget) in [
        ("", 3000),
        ("ga.population = 5000", 3000),
        ("method = 'ga'\nga.population = 5000", 10_000),
        ("method = 'ga-gauss-newton'\nga.population = 5000", 10_000),
        ("method = ['ga', 'rbf']\nrbf.models = 4000", 4008),
        ("method = 'ssa'\nssa = { steps = 200, quench = 7 }", 6007),
    ] {
        assert_eq!(read(text).unwrap().budget(6), budget, "{text}");
    }
}

#[test]
fn bad_settings_are_named() {
    for (text, key) in [
        ("method = []", "search.method"),
        ("method = 'gauss-newton'", "search.method"),
        ("method = 'ga-gauss-newton'", "search.method"),
        ("method = ['ga', 'rbf']", "search.method"),
        ("islands = 0", "search.islands"),
        ("target = nan", "search.target"),
        ("migration.every = 0", "search.migration.every"),
        ("ga.mutation = nan", "search.ga.mutation"),
        ("ga.bits = 40", "search.ga.bits"),
        ("ssa.cooling = 1.0", "search.ssa.cooling"),
        ("annealing.steps = 0", "search.annealing.steps"),
    ] {
        let invalid = read(text).unwrap().validate(&fallat()).unwrap_err();
        assert_eq!(invalid.key, key);
    }
}
