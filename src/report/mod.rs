//! `report.html`.

use std::path::Path;

use crate::config::Case;
use crate::error::Result;
use crate::run::table;
use crate::store::ensemble::Ensemble;
use crate::store::{REPORT, Results, write_whole};

fn write_text(folder: &Path, text: &str) -> Result<()> {
    let text = text.replace('&', "&amp;").replace('<', "&lt;");
    write_whole(&folder.join(REPORT), format!("<!doctype html><meta charset=\"utf-8\"><pre>{text}</pre>").as_bytes())
}

pub fn write_run(folder: &Path, _case: &Case, results: &Results) -> Result<()> {
    write_text(folder, &table::of_run(&results.record.summary))
}

pub fn write_ensemble(folder: &Path, ensemble: &Ensemble) -> Result<()> {
    write_text(folder, &table::of_ensemble(ensemble))
}
