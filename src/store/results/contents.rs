//! Everything in `results.h5` but the table of models.

use std::path::{Path, PathBuf};

use num_complex::Complex64;
use serde::{Deserialize, Serialize};

use crate::config::Case;
use crate::data::Observations;
use crate::document::Document;
use crate::error::{Error, Result, Warning};
use crate::likelihood::ErrorModel;
use crate::numerics::linear::Singular;
use crate::objective::Models;
use crate::posterior::Posterior;
use crate::store::errors::ResidualCheck;
use crate::store::files::RESULTS;
use crate::store::identity::Identity;
use crate::store::summary::Summary;

/// The version of `results.h5`. In version 1 the errors were always counted.
pub const RESULTS_VERSION: u32 = 2;

/// The way that one island went.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Course {
    /// The island, counted from 0.
    pub island: usize,
    /// The evaluation of each model, counted from 1.
    pub numbers: Vec<u64>,
    /// An even selection of its feasible models, and those of its history.
    pub models: Models,
}

/// What is small enough to be read back from one JSON text. Its points are in the unit cube.
///
/// The file repeats it as variables for other programs.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Record {
    /// The version of `seabed`.
    pub version: String,
    /// The config as TOML, with every `--set` and profile file written into it.
    pub config: String,
    pub identity: Identity,
    /// Whether a user's forward model took the place of `forward.parameterisation`.
    pub custom_model: bool,
    /// The model of the errors, if the config says nothing of them.
    #[serde(default)]
    pub default_errors: ErrorModel,
    pub summary: Summary,
    /// The warnings that reading the config and the data gave. They cannot be had again without
    /// those files.
    pub input_warnings: Vec<Warning>,
    /// Each island's history: the evaluations, counted from 1, at which its least misfit fell, each
    /// with that misfit. Long ones are thinned.
    pub histories: Vec<Vec<(u64, f64)>>,
    /// The 20 best distinct models, the best first.
    pub leading: Models,
    /// An even selection of up to 3,000 of the search's feasible models.
    pub sample: Models,
    /// The course of the island that found the least misfit.
    #[serde(default)]
    pub course: Course,
    /// The best model's misfit at each frequency, which is zero at one that has no weight.
    pub misfit_by_frequency: Vec<f64>,
    /// The decomposition of the misfit's Jacobian at the best model, with each unknown in units of
    /// its bounds.
    pub singular: Option<Singular>,
    /// The residuals and the predictive band, if there is a posterior whose errors were inferred.
    #[serde(default)]
    pub residuals: Option<ResidualCheck>,
}

/// The results of one run.
#[derive(Clone, Debug)]
pub struct Results {
    pub record: Record,
    pub data: Observations,
    /// The best model's prediction for a source of unit strength. It runs over frequencies, and then
    /// as each of the data's vectors.
    pub best_field: Vec<Complex64>,
    pub posterior: Option<Posterior>,
}

impl Results {
    /// Returns the file of a run, given its folder or the file itself.
    pub fn file(run: &Path) -> PathBuf {
        if run.is_file() {
            run.into()
        } else {
            run.join(RESULTS)
        }
    }

    /// Returns the config and the data of the run, under `sets`. `path` names them in messages.
    pub fn case(&self, path: &Path, sets: &[String]) -> Result<Case> {
        let mut document = Document::parse(path, &self.record.config)?;
        for set in sets {
            document.set_argument(set)?;
        }

        let mut case = self.restore(document, Some(self.data.clone()))?;
        case.warnings.clone_from(&self.record.input_warnings);
        Ok(case)
    }

    /// Returns the case of `document`, which is the run's config with any changes, and of `data`.
    pub fn restore(&self, document: Document, data: Option<Observations>) -> Result<Case> {
        let mut case = Case::restore(document, data, None)?;
        case.default_errors = self.record.default_errors;
        // A title that came from the name of the config's file is only in the summary.
        if case.document.get("title").is_none() {
            case.title.clone_from(&self.record.summary.title);
        }
        Ok(case)
    }

    /// Fails if new fields cannot be worked out for this run.
    pub fn require_built_in_model(&self, run: &Path) -> Result<()> {
        if self.record.custom_model {
            let message = "this run used a forward model of its own; only the program that has \
                           that model can go on with it";
            return Err(Error::in_file(run, message));
        }
        Ok(())
    }
}
