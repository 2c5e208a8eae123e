//! A config that has been read whole, and the problem that it poses.

use std::borrow::Cow;
use std::sync::Arc;

use super::errors::read_errors;
use super::forward::{check_support, read_predictor};
use super::misfit::{read_likelihood, read_structure_penalty};
use super::observed::{data_table, read_file, require_frequencies};
use super::parameterisation::read_parameterisation;
use super::physics;
use super::synthetic::{Truth, make_data, read_truth, synthetic_table};
use crate::data::Observations;
use crate::document::{Document, Node};
use crate::error::{Result, Warning};
use crate::forward::ForwardModel;
use crate::likelihood::{ErrorModel, ErrorSettings, MisfitSettings};
use crate::limits;
use crate::observable::{self, Predictor};
use crate::posterior::PosteriorSettings;
use crate::problem::{Dataset, Parameterisation, Problem, WATER_ERROR};
use crate::search::SearchSettings;

/// The keys of the top level, beside those of the observables.
const TABLES: [&str; 17] = [
    "title",
    "seed",
    "water",
    "layer",
    "basement",
    "source",
    "receivers",
    "section",
    "shape",
    "prior",
    "forward",
    "data",
    "misfit",
    "errors",
    "search",
    "posterior",
    "ensemble",
];

/// A config that has been read whole and found sound. It need have no data and no unknowns.
#[derive(Clone)]
pub struct Case {
    /// The config, with every override and profile file written into it.
    pub document: Document,
    pub title: String,
    pub seed: u64,
    pub parameterisation: Parameterisation,
    /// The observable and its forward model.
    pub predictor: Predictor,
    pub frequencies: Vec<f64>,
    pub data: Option<Observations>,
    /// What the data were made from, if they are synthetic.
    pub truth: Option<Truth>,
    pub search: SearchSettings,
    pub posterior: PosteriorSettings,
    /// The model of the errors, if the config says nothing of them. A stored run keeps its own.
    pub default_errors: ErrorModel,
    /// What reading the config and its files gave.
    pub warnings: Vec<Warning>,
}

fn check_tables(document: &Document) -> Result<()> {
    let mut keys = TABLES.to_vec();
    keys.extend(observable::keys_in(""));
    document.root().allow(&keys)
}

fn read_seed(document: &Document) -> Result<u64> {
    Ok(document.root().optional("seed", Node::seed)?.unwrap_or(0))
}

/// Reads the title, which by default is the name of the config's file.
fn read_title(document: &Document) -> Result<String> {
    let title = document.root().optional("title", Node::text)?;
    let stem = document.path.file_stem().unwrap_or_default();
    Ok(title.unwrap_or_else(|| stem.to_string_lossy().into_owned()))
}

/// Reads or makes the data, unless the config has none.
fn read_data(
    document: &Document,
    predictor: &Predictor,
    warnings: &mut Vec<Warning>,
) -> Result<Option<Observations>> {
    let seed = read_seed(document)?;
    let file = data_table(document)?.get("file");
    match (file, synthetic_table(document)?) {
        (Some(file), Some(_)) => {
            Err(file.error("and data.synthetic cannot both be given; remove one"))
        }
        (Some(file), None) => read_file(document, &file, predictor, warnings).map(Some),
        (None, Some(table)) => make_data(document, &table, predictor, seed, warnings).map(Some),
        (None, None) => Ok(None),
    }
}

impl Case {
    /// Reads a config and the files that it names.
    ///
    /// A user's model takes the place of `forward.parameterisation`.
    pub fn read(
        mut document: Document,
        users_model: Option<Arc<dyn ForwardModel>>,
    ) -> Result<Self> {
        check_tables(&document)?;
        document.read_profile_files()?;
        let mut warnings = std::mem::take(&mut document.warnings);
        let predictor = read_predictor(&document, users_model.clone())?;
        let data = read_data(&document, &predictor, &mut warnings)?;

        let mut case = Self::restore(document, data, users_model)?;
        let as_written = case.without_water_error()?;
        warnings.extend(physics::doubtful_units(&as_written));
        if predictor.is_along_range() {
            warnings.extend(physics::doubtful_ranges(&as_written));
        }
        warnings.extend(physics::short_profile(&as_written));
        case.warnings = warnings;
        Ok(case)
    }

    /// Returns the parameterisation with the water's profile as the config gives it.
    fn without_water_error(&self) -> Result<Cow<'_, Parameterisation>> {
        if self.document.get(WATER_ERROR).is_none() {
            return Ok(Cow::Borrowed(&self.parameterisation));
        }
        let mut document = self.document.clone();
        document.remove(WATER_ERROR);
        let placed_by = self.data.as_ref();
        let placed_by = placed_by.filter(|_| !self.predictor.combines_phones());
        read_parameterisation(&document, placed_by).map(Cow::Owned)
    }

    /// Reads a config for its field alone.
    ///
    /// A data file is read only for its phones and frequencies. If the config has those, the file
    /// may be one that is still to be made.
    pub fn read_for_field(document: Document) -> Result<Self> {
        let mut without_data = document.clone();
        without_data.remove("data");
        let Some(file) = data_table(&document)?.get("file") else {
            return Self::read(without_data, None);
        };

        let path = document.locate(&file.path, &file.text()?);
        if path.metadata().is_ok_and(|found| found.len() > 0) {
            return Self::read(document, None);
        }
        Self::read(without_data, None).or_else(|_| Self::read(document, None))
    }

    /// Makes a case again from the document and the data that [`Case::read`] gave. It reads no file.
    pub fn restore(
        document: Document,
        data: Option<Observations>,
        users_model: Option<Arc<dyn ForwardModel>>,
    ) -> Result<Self> {
        check_tables(&document)?;
        let predictor = read_predictor(&document, users_model)?;
        let placed_by = if predictor.combines_phones() {
            None
        } else {
            data.as_ref()
        };
        let parameterisation = read_parameterisation(&document, placed_by)?;
        check_support(&document, &predictor, &parameterisation)?;

        let frequencies = match &data {
            Some(data) => data.tones.iter().map(|tone| tone.frequency).collect(),
            None => require_frequencies(&document)?,
        };
        let per_frequency = predictor.values_per_frequency(&parameterisation.nominal.receivers);
        if frequencies.len() * per_frequency > limits::DATA_VALUES {
            let message = format!(
                "the field has more than the limit of {} values; use fewer phones or frequencies",
                limits::DATA_VALUES
            );
            return Err(document.error("source.frequencies", message));
        }

        let case = Self {
            title: read_title(&document)?,
            seed: read_seed(&document)?,
            truth: read_truth(&document, &parameterisation, read_seed(&document)?)?,
            search: document.table_of_any_keys("search").settings()?,
            posterior: document.table_of_any_keys("posterior").settings()?,
            default_errors: ErrorModel::Auto,
            warnings: Vec::new(),
            document,
            parameterisation,
            predictor,
            frequencies,
            data,
        };

        // A slip in `[misfit]` is refused even by commands that compare nothing.
        case.misfit_settings()?;
        read_structure_penalty(&case.document)?;
        Ok(case)
    }

    /// Reads the model of the errors.
    pub fn errors(&self) -> Result<ErrorSettings> {
        self.errors_under(self.default_errors)
    }

    /// Reads the model of the errors, for a run whose default is another.
    pub fn errors_under(&self, by_default: ErrorModel) -> Result<ErrorSettings> {
        read_errors(&self.document, self.posterior.independent_data, by_default)
    }

    /// Reads the settings of the likelihood.
    pub fn misfit_settings(&self) -> Result<MisfitSettings> {
        read_likelihood(&self.document, self.errors()?)
    }

    /// Builds the comparison of the config's model with its data.
    pub fn problem(&self) -> Result<Problem> {
        self.problem_with(self.errors()?)
    }

    /// Builds that comparison under other errors than the config's.
    pub fn problem_with(&self, errors: ErrorSettings) -> Result<Problem> {
        let Some(data) = &self.data else {
            let message = "the config has no data; add a [data] table with file = \"data.csv\", \
                           or with synthetic = { snr_db = 20 }";
            return Err(self.document.error("data", message));
        };
        let observed = data.tones[0].vectors[0].len();
        let predicted = self
            .predictor
            .values_per_frequency(&self.parameterisation.nominal.receivers);
        if observed != predicted {
            let message = format!(
                "the data have {observed} values at each frequency, but the config predicts \
                 {predicted}; give data of the kind and the depths that `seabed forward` writes"
            );
            return Err(self.document.error("data", message));
        }

        let settings = read_likelihood(&self.document, errors)?;
        let dataset = Dataset::new(
            &self.parameterisation,
            self.predictor.clone(),
            data,
            settings,
        )
        .map_err(|invalid| self.document.refuse(invalid))?;
        let penalty = read_structure_penalty(&self.document)?;
        Ok(Problem::new(
            self.parameterisation.clone(),
            vec![dataset],
            penalty,
        ))
    }

    /// Builds the problem, and checks that it has unknowns and suits the search and the posterior.
    pub fn inverse_problem(&self) -> Result<Problem> {
        let problem = self.problem()?;
        if self.parameterisation.axes.is_empty() {
            let message = "nothing is unknown; write bounds in place of a number, as in \
                           cp = { min = 1600, max = 1800 }";
            return Err(self.document.error("", message));
        }

        let refuse = |invalid| self.document.refuse(invalid);
        self.search.validate(&problem).map_err(refuse)?;
        self.posterior.validate(&problem).map_err(refuse)?;
        Ok(problem)
    }

    /// Returns each unknown's true value: that of synthetic data, or else the config's `value`.
    pub fn true_values(&self) -> Vec<Option<f64>> {
        if let Some(truth) = &self.truth {
            return truth.values.clone();
        }
        let unknowns = self.parameterisation.unknowns.iter();
        unknowns.map(|unknown| unknown.value).collect()
    }
}

/// Reads the nominal environment of a config file, and its frequencies.
#[cfg(test)]
pub fn read_environment(path: &std::path::Path) -> Result<(crate::ocean::Environment, Vec<f64>)> {
    let case = Case::read(Document::read(path)?, None)?;
    Ok((case.parameterisation.nominal, case.frequencies))
}
