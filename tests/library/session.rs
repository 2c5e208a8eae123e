//! Runs in memory, their observers, and their cancellation.

use std::sync::Mutex;

use seabed::{Cancellation, ErrorKind, Inversion, Progress, Result, Session};

use crate::mirror::{LLOYD, config};

/// Runs the inversion, and cancels it at the first progress that `is_due` accepts.
fn cancelled_at(session: Session, is_due: fn(&Progress) -> bool) -> Result<Inversion> {
    let cancellation = Cancellation::new();
    let session = session
        .cancellation(cancellation.clone())
        .on_progress(move |progress| {
            if is_due(progress) {
                cancellation.cancel();
            }
        });
    config(LLOYD).invert_in(&session)
}

#[test]
fn a_run_in_memory_equals_one_in_a_folder() {
    let folder = tempfile::tempdir().unwrap();
    let in_memory = config(LLOYD).invert_in(&Session::new().threads(1)).unwrap();
    let in_folder = config(LLOYD).invert(&folder).unwrap();
    let reopened = config(LLOYD).invert(&folder).unwrap();

    let written = std::fs::read_to_string(folder.path().join("summary.json")).unwrap();
    assert_eq!(in_memory.summary_json, written);
    for other in [in_folder, reopened] {
        assert_eq!(other.estimates, in_memory.estimates);
        assert_eq!(other.draws, in_memory.draws);
    }

    let draws = in_memory.draws.unwrap();
    let file = hdf5::File::open(folder.path().join("results.h5")).unwrap();
    let stored = file.dataset("posterior/source.range").unwrap();
    let chains = draws.of("source.range").unwrap();
    assert_eq!(stored.shape(), [chains.len(), chains[0].len()]);
    assert_eq!(stored.read_raw::<f64>().unwrap(), chains.concat());
    assert_eq!(draws.of("basement.cp"), None);
}

#[test]
fn an_observer_sees_the_search_and_then_the_posterior() {
    let misfits = Mutex::new(Vec::new());
    let evaluations = Mutex::new(Vec::new());
    let session = Session::new().on_progress(|progress| {
        assert!((0.0..=1.0).contains(&progress.fraction));
        let mut evaluations = evaluations.lock().unwrap();
        if progress.stage == "search" {
            assert!(evaluations.is_empty());
            misfits.lock().unwrap().push(progress.best_misfit.unwrap());
        } else {
            evaluations.push(progress.posterior_evaluations.unwrap());
        }
    });
    let found = config(LLOYD).invert_in(&session).unwrap();
    drop(session);

    let misfits = misfits.into_inner().unwrap();
    assert!(misfits.iter().rev().is_sorted());
    assert!(misfits[misfits.len() - 1] >= found.misfit);
    let evaluations = evaluations.into_inner().unwrap();
    assert!(evaluations.is_sorted() && evaluations.last() > Some(&0));
}

#[test]
fn a_cancelled_run_goes_on_to_the_same_results() {
    let whole = config(LLOYD).invert_in(&Session::new()).unwrap();
    let moments: [fn(&Progress) -> bool; 2] = [
        |progress| progress.stage == "search",
        |progress| progress.posterior_evaluations > Some(0),
    ];

    for is_due in moments {
        let in_memory = cancelled_at(Session::new(), is_due);
        assert_eq!(in_memory.unwrap_err().kind(), ErrorKind::Stopped);

        let folder = tempfile::tempdir().unwrap();
        let in_folder = cancelled_at(Session::new().folder(folder.path()), is_due);
        assert_eq!(in_folder.unwrap_err().kind(), ErrorKind::Stopped);
        assert!(!folder.path().join("results.h5").exists());

        let resumed = config(LLOYD).invert(&folder).unwrap();
        assert_eq!(resumed.summary_json, whole.summary_json);
        assert_eq!(resumed.draws, whole.draws);
    }
}
