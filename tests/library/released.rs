//! A client of the first released library. It names every public item, and must never need an edit.

use std::fmt::{Debug, Display};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::PathBuf;
use std::process::ExitCode;

use seabed::{
    Complex64, Config, Environment, Error, ErrorKind, Estimate, ForwardModel, Infeasible,
    Interpolation, Inversion, Medium, Receivers, Result, Section, Solver, Spread, Warning,
    Waveguide,
};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::mirror::{LLOYD, built_in, config, longer, stored_run, summary};

// The compiler checks the signatures and the traits.
const _: () = {
    const fn is_plain<T: Clone + Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe>() {}
    const fn is_comparable<T: PartialEq>() {}
    const fn is_copy<T: Copy>() {}
    const fn has_default<T: Default>() {}
    const fn is_stored<T: Serialize + DeserializeOwned>() {}
    const fn is_error<T: std::error::Error + Display>() {}
    const fn is_shared<T: Clone + Send + Sync>() {}

    is_shared::<Config>();
    is_error::<Error>();
    is_plain::<(Error, Inversion, Estimate, Warning, Environment, Section)>();
    is_plain::<(ErrorKind, Infeasible, Interpolation, Spread)>();
    is_copy::<(ErrorKind, Infeasible, Interpolation, Spread)>();
    is_comparable::<(
        ErrorKind,
        Infeasible,
        Interpolation,
        Spread,
        Estimate,
        Warning,
    )>();
    is_comparable::<(Environment, Medium, Receivers, Section, Waveguide)>();
    has_default::<(Environment, Interpolation, Medium, Receivers, Waveguide)>();
    is_stored::<(Error, ErrorKind, Estimate, Spread, Warning)>();

    let _: fn() -> ExitCode = seabed::main;
    let _: fn(PathBuf) -> Result<Config> = Config::read;
    let _: fn(&str) -> Result<Config> = Config::parse;
    let _: fn(Config, &str, &str) -> Result<Config> = Config::set;
    let _: fn(&Config) -> Result<Environment> = Config::environment;
    let _: fn(&Config) -> Result<Vec<f64>> = Config::frequencies;
    let _: fn(&Config) -> Result<Vec<Complex64>> = Config::field;
    let _: fn(&Config) -> Result<Box<dyn Solver>> = Config::solver;
    let _: fn(&Config, PathBuf) -> Result<Inversion, Error> = Config::invert;
    let _: Option<&dyn ForwardModel> = None;
};

const SHELF: &str = r#"
water = { depth = 100, sound_speed = [[0, 1520], ["bottom", 1500]] }
layer = [{ thickness = 10, cp = 1600, density = [1.4, 1.6], alpha_p = 0.1 }]
basement = { cp = 1800, cs = 300, density = 2, alpha_p = 0.3, alpha_s = 0.5 }
source = { depth = 30, range = 2000, frequencies = [50] }
receivers = { depths = [20, 60], depth_offset = 1 }
section = [{ range = 1500, water.depth = 90 }]
"#;

#[test]
fn an_environment_has_its_fields_and_methods() {
    let ocean = Config::parse(SHELF).unwrap().environment().unwrap();
    assert!(!ocean.is_flat() && ocean.bathymetry.is_empty());
    assert_eq!([ocean.source_depth, ocean.source_range], [30.0, 2000.0]);
    let section: &Section = &ocean.sections[0];
    assert_eq!(section.range, 1500.0);
    assert_eq!(section.waveguide.water().thickness, 90.0);

    let guide: &Waveguide = &ocean.waveguide;
    assert_eq!(guide.media.len(), 3);
    assert_eq!(guide.basement_depth(), 110.0);
    assert_eq!(guide.medium_at(105.0).0, &guide.layers()[0]);
    assert!((guide.density_at(105.0) - 1.5).abs() < 1e-12);
    assert_eq!(guide.interpolation, Interpolation::Linear);
    assert_eq!(guide.interpolation.between(1520.0, 1500.0, 0.25), 1515.0);

    let mut profile = Vec::new();
    guide.water().profile(Interpolation::N2Linear, &mut profile);
    assert_eq!(profile, [[0.0, 1520.0], [100.0, 1500.0]]);
    assert!(guide.water().cp_ends_at_base && !guide.water().thorp);

    let basement: &Medium = guide.basement();
    assert!(basement.is_elastic());
    assert_eq!(basement.cp[0][1], 1800.0);
    assert_eq!([basement.density, basement.cs], [[2.0; 2], [300.0; 2]]);
    assert_eq!(basement.alpha_exponent, 1.0);
    assert_eq!(
        basement.attenuation(basement.alpha_frequency),
        (basement.alpha_p, basement.alpha_s)
    );

    let array: &Receivers = &ocean.receivers;
    let mut depths = Vec::new();
    let mut displacements = Vec::new();
    array.place(&mut depths, &mut displacements);
    assert_eq!(depths, [21.0, 61.0]);
    assert_eq!(displacements, array.range_offsets);
    assert_eq!([array.depth_offset, array.tilt, array.bow], [1.0, 0.0, 0.0]);
    assert_eq!(array.ranges, [0.0]);
}

#[test]
fn a_built_in_solver_gives_the_config_s_field() {
    let config = Config::parse(SHELF).unwrap();
    let mut ocean = config.environment().unwrap();
    let frequencies = config.frequencies().unwrap();
    let mut solver = config.solver().unwrap();
    let mut field = [Complex64::ZERO; 2];

    ocean.source_depth = 45.0;
    solver.field(&ocean, &frequencies, &mut field).unwrap();
    let moved = config.set("source.depth", "45").unwrap().field().unwrap();
    assert_eq!(moved, field);
    assert!(field[0].norm() > 1e-4);
}

#[test]
fn a_model_of_one_s_own_finds_the_source() {
    let folder = tempfile::tempdir().unwrap();
    let found = config(LLOYD).invert(folder.path()).unwrap();

    assert_eq!(found.converged, Some(true));
    assert_eq!(summary(folder.path())["best"]["misfit"], found.misfit);
    assert!(summary(folder.path())["evaluations"]["infeasible"].as_u64() > Some(0));
    let warnings: Vec<(String, String)> = found
        .warnings
        .into_iter()
        .map(|Warning { code, message, .. }| (code, message))
        .collect();
    assert_eq!(warnings, []);

    let names: Vec<&str> = found.estimates.iter().map(|of| of.name.as_str()).collect();
    assert_eq!(names, ["source.depth", "source.range"]);
    for estimate in &found.estimates {
        let spread = estimate.posterior.unwrap();
        let truth = estimate.truth.unwrap();
        assert_eq!(estimate.unit, "m");
        assert!(spread.sd < 0.03 * truth && spread.q05 < spread.q50 && spread.q50 < spread.q95);
        for value in [estimate.best, estimate.most_probable, spread.mean] {
            assert!((value - truth).abs() < 3.0 * spread.sd, "{estimate:?}");
        }
    }
}

#[test]
fn errors_have_their_kinds() {
    let kind = |config: Result<Config>| match config.and_then(|config| config.field()) {
        Ok(_) => "none",
        Err(error) => match error.kind() {
            ErrorKind::Input => "input",
            ErrorKind::Failed | ErrorKind::Stopped => "of the run",
            _ => "new",
        },
    };
    assert_eq!(kind(Ok(config(LLOYD))), "none");
    assert_eq!(kind(Config::read("no such file.toml")), "input");
    assert_eq!(kind(built_in().set("water.depth", "-1")), "input");
    assert_eq!(kind(config(LLOYD).set("source.depth", "99")), "input");
}

#[test]
fn a_stored_run_of_one_s_own_model_opens_and_goes_on() {
    let folder = stored_run();
    let stored = summary(folder.path());
    let close = |found: f64, stored: &serde_json::Value, tolerance: f64| {
        (found / stored.as_f64().unwrap() - 1.0).abs() < tolerance
    };

    // Only its report is missing, so the search has nothing to add.
    let opened = config(LLOYD).invert(folder.path()).unwrap();
    assert_eq!(summary(folder.path())["islands"], stored["islands"]);
    assert!(close(opened.misfit, &stored["best"]["misfit"], 1e-6));

    let resumed = longer(config(LLOYD)).invert(folder.path()).unwrap();
    let evaluations = |summary: &serde_json::Value| summary["evaluations"]["search"].as_u64();
    assert!(evaluations(&summary(folder.path())) > evaluations(&stored));
    assert!(close(resumed.misfit, &stored["best"]["misfit"], 1e-3));
    assert_eq!(resumed.converged, Some(true));
}
