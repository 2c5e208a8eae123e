//! TOML to validated settings, unknowns and a problem.

mod builder;
mod constraints;
mod document;
mod geometry;
mod media;
mod methods;
mod node;
mod observed;
mod overrides;
mod physics;
mod shapes;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use self::builder::Builder;
pub use self::document::Document;
pub use self::node::{Node, suggest};
pub use self::overrides::parse_value;
use crate::data::Observations;
use crate::error::{Result, Warning};
use crate::forward::ForwardModel;
use crate::ocean::Environment;
use crate::problem::{Model, Problem, Propagation};
use crate::{limits, misfit, posterior, search};

const TABLES: [&str; 16] = [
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
    "search",
    "posterior",
    "ensemble",
];

/// The model that synthetic data were made from.
#[derive(Clone, Debug)]
pub struct Truth {
    pub environment: Environment,
    /// Of each unknown, where the true model has such a quantity.
    pub values: Vec<Option<f64>>,
}

/// A config that has been read whole and found sound. It need have no data and no unknowns.
#[derive(Clone)]
pub struct Case {
    /// With every override and profile file written into it.
    pub document: Document,
    pub title: String,
    pub seed: u64,
    pub model: Model,
    pub propagation: Propagation,
    pub frequencies: Vec<f64>,
    pub data: Option<Observations>,
    pub truth: Option<Truth>,
    pub search: search::Settings,
    pub posterior: posterior::Settings,
    pub warnings: Vec<Warning>,
}

fn read_model(document: &Document, data: Option<&Observations>) -> Result<Model> {
    let mut builder = Builder::default();
    builder.model.nominal.waveguide.interpolation = methods::read_interpolation(document)?;
    builder.read_media(document)?;
    builder.read_geometry(document, data)?;
    builder.read_shapes(document)?;
    builder.follow();
    builder.name_parted_ends();
    builder.exclude_impossible(document)?;
    builder.read_constraints(document)?;
    builder.model.settle();
    Ok(builder.model)
}

fn read_seed(document: &Document) -> Result<u64> {
    Ok(document.root().optional("seed", Node::seed)?.unwrap_or(0))
}

impl Case {
    /// Reads the files that the config names. A `custom` model takes the place of `forward.model`.
    pub fn read(mut document: Document, custom: Option<Arc<dyn ForwardModel>>) -> Result<Self> {
        document.root().allow(&TABLES)?;
        document.read_profile_files()?;
        let mut warnings = std::mem::take(&mut document.warnings);
        let propagation = custom.clone().map_or_else(
            || methods::read_propagation(&document),
            |model| Ok(Propagation::Custom(model)),
        )?;
        let data = observed::read_data(
            &document,
            &propagation,
            read_seed(&document)?,
            &mut warnings,
        )?;
        let mut case = Self::restore(document, data, custom)?;
        warnings.extend(physics::doubts(
            &case.model,
            propagation.spectrum().is_some(),
        ));
        case.warnings = warnings;
        Ok(case)
    }

    /// As [`Case::read`], for a field alone: a data file is read only for its phones and
    /// frequencies, and may be one that is still to be made if the config has them.
    pub fn read_for_field(document: Document) -> Result<Self> {
        let mut alone = document.clone();
        alone.remove("data");
        let file = observed::data_table(&document)?.get("file");
        match file
            .map(|file| file.text().map(|name| document.locate(&file.path, &name)))
            .transpose()?
        {
            None => Self::read(alone, None),
            Some(file) if file.metadata().is_ok_and(|found| found.len() > 0) => {
                Self::read(document, None)
            }
            Some(_) => Self::read(alone, None).or_else(|_| Self::read(document, None)),
        }
    }

    /// From a document and data that [`Case::read`] has made. It reads no file.
    pub fn restore(
        document: Document,
        data: Option<Observations>,
        custom: Option<Arc<dyn ForwardModel>>,
    ) -> Result<Self> {
        document.root().allow(&TABLES)?;
        let model = read_model(&document, data.as_ref())?;
        let built_in = methods::read_propagation(&document)?;
        let propagation = custom.map_or(built_in, Propagation::Custom);
        methods::check_propagation(&document, &propagation, &model)?;
        let frequencies = match &data {
            Some(data) => data.tones.iter().map(|tone| tone.frequency).collect(),
            None => observed::require_frequencies(&document)?,
        };
        if frequencies.len() * propagation.phones(&model.nominal) > limits::DATA_VALUES {
            let message = format!(
                "the field has more than the limit of {} values; use fewer phones or frequencies",
                limits::DATA_VALUES
            );
            return Err(document.error("source.frequencies", message));
        }
        let stem = || {
            document
                .path
                .file_stem()
                .unwrap_or_default()
                .to_string_lossy()
                .into_owned()
        };
        let case = Self {
            title: document
                .root()
                .optional("title", Node::text)?
                .unwrap_or_else(stem),
            seed: read_seed(&document)?,
            truth: observed::read_truth(&document, &model)?,
            search: document.table_of_any_keys("search").settings()?,
            posterior: document.table_of_any_keys("posterior").settings()?,
            warnings: Vec::new(),
            document,
            model,
            propagation,
            frequencies,
            data,
        };
        methods::read_misfit(&case.document, None)?;
        Ok(case)
    }

    pub fn misfit_settings(&self) -> Result<misfit::Settings> {
        methods::read_misfit(&self.document, self.posterior.independent_data)
    }

    /// The comparison of its model with its data.
    pub fn problem(&self) -> Result<Problem> {
        let remedy = "the config has no data; add a [data] table with file = \"data.csv\", or \
                      with synthetic = { snr_db = 20 }";
        let data = self
            .data
            .clone()
            .ok_or_else(|| self.document.error("data", remedy))?;
        let settings = self.misfit_settings()?;
        Problem::new(self.model.clone(), self.propagation.clone(), data, settings)
            .map_err(|invalid| self.document.refuse(invalid))
    }

    /// The problem, once it has unknowns and the search and the posterior are known to suit it.
    pub fn inverse_problem(&self) -> Result<Problem> {
        let problem = self.problem()?;
        if self.model.axes.is_empty() {
            let remedy = "nothing is unknown; write bounds in place of a number, as in cp = { min \
                          = 1600, max = 1800 }";
            return Err(self.document.error("", remedy));
        }
        let valid = self
            .search
            .validate(&problem)
            .and_then(|()| self.posterior.validate(&problem));
        valid.map_err(|invalid| self.document.refuse(invalid))?;
        Ok(problem)
    }

    /// Each unknown's true value: that of synthetic data, or else the `value` that the config
    /// gives.
    pub fn true_values(&self) -> Vec<Option<f64>> {
        let written = || {
            self.model
                .unknowns
                .iter()
                .map(|unknown| unknown.value)
                .collect()
        };
        self.truth
            .as_ref()
            .map_or_else(written, |truth| truth.values.clone())
    }
}

/// The nominal environment of a config file, and its frequencies.
#[cfg(test)]
pub fn read_environment(path: &std::path::Path) -> Result<(Environment, Vec<f64>)> {
    Case::read(Document::read(path)?, None).map(|case| (case.model.nominal, case.frequencies))
}
