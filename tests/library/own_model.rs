//! A run goes on only under the forward model that it began with, and that model can end it.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use seabed::{
    Complex64, Config, Environment, ErrorKind, ForwardError, ForwardModel, Infeasible, Session,
    Solver,
};

use crate::mirror::{LLOYD, Mirror, ROUGH, built_in, config, longer, stored_run, summary};

struct Named(&'static str, Mirror);

impl ForwardModel for Named {
    fn solver(&self) -> Box<dyn Solver> {
        self.1.solver()
    }

    fn model_id(&self) -> Option<String> {
        Some(self.0.into())
    }
}

/// Checks that `config` can neither take the run in `folder` as its own nor go on with it.
#[track_caller]
fn assert_refused(config: Config, folder: &Path, words: &str) {
    let before = std::fs::read(folder.join("checkpoint/state.bin")).unwrap();
    for config in [config.clone(), longer(config)] {
        let error = config.invert(folder).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Input);
        assert!(error.to_string().contains(words), "{error}");
    }
    let after = std::fs::read(folder.join("checkpoint/state.bin")).unwrap();
    assert!(before == after, "the refused run was changed");
}

/// Leaves a run as if it had been killed at the end of its search.
fn remove_results(folder: &Path) {
    for file in ["results.h5", "summary.json"] {
        std::fs::remove_file(folder.join(file)).unwrap();
    }
}

#[test]
fn a_model_of_another_id_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let first = config(Named("one", LLOYD)).invert(&folder).unwrap();

    let words = r#"the forward model was "one" and is now "two""#;
    assert_refused(config(Named("two", LLOYD)), folder.path(), words);
    let again = config(Named("one", LLOYD)).invert(&folder).unwrap();
    assert_eq!(again.summary_json, first.summary_json);
}

#[test]
fn a_model_without_an_id_is_known_by_its_fields() {
    let new = tempfile::tempdir().unwrap();
    config(LLOYD).invert(&new).unwrap();

    for folder in [new, stored_run()] {
        let words = "the forward model is another";
        assert_refused(config(ROUGH), folder.path(), words);
        assert_refused(config(Named("rough", ROUGH)), folder.path(), words);
        remove_results(folder.path());
        assert_refused(config(ROUGH), folder.path(), words);

        // The same fields may come from another type, which may have gained an id.
        let resumed = longer(config(Named("mirror", LLOYD))).invert(&folder);
        assert_eq!(resumed.unwrap().converged, Some(true));
    }
}

#[test]
fn built_in_models_and_a_user_s_do_not_mix() {
    // At a low frequency in shallow water, the built-in model has a field too.
    let shallow = |config: Config| {
        let config = config.set("water.depth", "250").unwrap();
        let config = config.set("source.frequencies", "[30]").unwrap();
        config.set("basement.cp", "1700").unwrap()
    };
    let pairs = [
        [shallow(built_in()), shallow(config(LLOYD))],
        [shallow(config(LLOYD)), shallow(built_in())],
    ];

    for [first, second] in pairs {
        let folder = tempfile::tempdir().unwrap();
        first.invert(&folder).unwrap();
        assert_refused(second.clone(), folder.path(), "the forward model was a");
        remove_results(folder.path());
        assert_refused(second, folder.path(), "the forward model");
    }
}

/// Gives the fields of [`LLOYD`] until it has been called `limit` times, on all threads together.
#[derive(Clone)]
struct Expiring {
    calls: Arc<AtomicU64>,
    limit: u64,
}

impl Expiring {
    fn after(limit: u64) -> Self {
        let calls = Arc::default();
        Self { calls, limit }
    }

    fn calls(&self) -> u64 {
        self.calls.load(Ordering::Relaxed)
    }
}

impl ForwardModel for Expiring {
    fn solver(&self) -> Box<dyn Solver> {
        Box::new(self.clone())
    }
}

impl Solver for Expiring {
    fn field(&mut self, _: &Environment, _: &[f64], _: &mut [Complex64]) -> Result<(), Infeasible> {
        unreachable!("an inversion calls `try_field`")
    }

    fn try_field(
        &mut self,
        ocean: &Environment,
        frequencies: &[f64],
        field: &mut [Complex64],
    ) -> Result<(), ForwardError> {
        if self.calls.fetch_add(1, Ordering::Relaxed) >= self.limit {
            return Err(ForwardError::fatal("the licence has expired"));
        }
        let mut mirror = LLOYD;
        mirror.try_field(ocean, frequencies, field)
    }
}

#[test]
fn a_fatal_error_ends_the_run_at_any_stage_and_spoils_nothing() {
    let threads = 2;
    let unlimited = Expiring::after(u64::MAX);
    let session = Session::new().threads(threads);
    let whole = config(unlimited.clone()).invert_in(&session).unwrap();
    let all = unlimited.calls();

    // These fall in the synthetic data, the survey, the search, the posterior and the last Jacobian.
    for limit in [0, 1, 200, all / 2, all - 1] {
        let folder = tempfile::tempdir().unwrap();
        let session = Session::new().threads(threads).folder(folder.path());
        let expiring = Expiring::after(limit);
        let error = config(expiring.clone()).invert_in(&session).unwrap_err();

        assert_eq!(error.kind(), ErrorKind::Failed);
        assert_eq!(
            error.to_string(),
            "the forward model failed: the licence has expired"
        );
        assert!(expiring.calls() <= limit + threads as u64);
        assert!(!folder.path().join("results.h5").exists());

        let resumed = config(LLOYD).invert_in(&session).unwrap();
        assert_eq!(resumed.summary_json, whole.summary_json, "after {limit}");
        assert_eq!(resumed.draws, whole.draws);
        assert_eq!(summary(folder.path())["best"]["misfit"], whole.misfit);
    }
}
