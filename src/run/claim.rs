//! A folder for a report, which must not take the place of another's.

use std::path::Path;

use crate::error::{Error, Result};
use crate::store::ensemble::MEMBERS;
use crate::store::prediction::PREDICTION;
use crate::store::scan::SCAN;
use crate::store::{Folder, RESULTS, SUMMARY};

/// The files that have a report beside them.
const REPORTED: [&str; 5] = [RESULTS, SUMMARY, MEMBERS, SCAN, PREDICTION];

/// Locks the folder for a report that goes with the file `own`, unless it holds another result.
pub fn claim_folder(path: &Path, own: &str) -> Result<Folder> {
    let taken = || {
        let message = "this folder holds other results, whose report would be lost; choose \
                       another with --out";
        Error::in_file(path, message)
    };
    let is_others = |name: &str| name != own && path.join(name).exists();
    if REPORTED.into_iter().any(is_others) {
        return Err(taken());
    }

    let folder = Folder::lock(path)?;
    if folder.holds_run() {
        return Err(taken());
    }
    Ok(folder)
}
