//! Everything in `results.h5` but the table of models.

use std::path::Path;

use num_complex::Complex64;
use serde::{Deserialize, Serialize};

use super::identity::Identity;
use super::summary::Summary;
use crate::config::Case;
use crate::data::Observations;
use crate::document::Document;
use crate::error::Result;
use crate::numerics::linear::Singular;
use crate::objective::Models;
use crate::posterior::Posterior;

/// The way that one island went.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Course {
    /// From 0.
    pub island: usize,
    /// The evaluation of each model, counted from 1.
    pub numbers: Vec<u64>,
    /// An even selection of its feasible models, and those of its history. Points are in the unit
    /// cube.
    pub models: Models,
}

/// What is small enough to be read back from one JSON text. The file repeats it as variables for
/// other programs.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Record {
    /// Of `seabed`.
    pub version: String,
    /// TOML, with every `--set` and profile file written into it.
    pub config: String,
    pub identity: Identity,
    /// Whether a forward model that the config cannot name took the place of `forward.model`.
    pub custom_model: bool,
    pub summary: Summary,
    /// The warnings that reading the config and the data gave, which cannot be had again without
    /// their files.
    pub input_warnings: Vec<crate::error::Warning>,
    /// For each island: the evaluation, counted from 1, at which its least misfit fell, and that
    /// misfit. Long histories are thinned.
    pub histories: Vec<Vec<(u64, f64)>>,
    /// The 20 best distinct models, the best first. Points are in the unit cube.
    pub leading: Models,
    /// An even selection of up to 3,000 of the search's feasible models. Points are in the unit
    /// cube.
    pub sample: Models,
    /// Of the island that found the least misfit.
    #[serde(default)]
    pub course: Course,
    /// Of the best model; zero at a frequency that has no weight.
    pub misfit_by_frequency: Vec<f64>,
    /// Of the misfit's Jacobian at the best model, with each unknown in units of its bounds.
    pub singular: Option<Singular>,
}

#[derive(Clone, Debug)]
pub struct Results {
    pub record: Record,
    pub data: Observations,
    /// Of the best model, for a source of unit strength: over frequencies, then as each of the
    /// data's vectors.
    pub best_field: Vec<Complex64>,
    pub posterior: Option<Posterior>,
}

impl Results {
    /// The config and the data of the run, with `sets` applied. `path` names them in messages.
    pub fn case(&self, path: &Path, sets: &[String]) -> Result<Case> {
        let mut document = Document::parse(path, &self.record.config)?;
        sets.iter().try_for_each(|set| document.set_argument(set))?;
        let case = Case::restore(document, Some(self.data.clone()), None)?;
        let title = if case.document.root().get("title").is_some() {
            &case.title
        } else {
            &self.record.summary.title
        };
        Ok(Case {
            title: title.clone(),
            warnings: self.record.input_warnings.clone(),
            ..case
        })
    }

    /// For the commands that work out new fields.
    pub fn require_built_in_model(&self, run: &Path) -> Result<()> {
        let message = "this run used a forward model of its own; only the program that has that \
                       model can go on with it";
        if self.record.custom_model {
            Err(crate::Error::in_file(run, message))
        } else {
            Ok(())
        }
    }
}
