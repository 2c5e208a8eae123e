//! Running a config from a program of one's own.

use std::path::Path;
use std::sync::Arc;

use num_complex::Complex64;

use crate::cluster::Cluster;
use crate::config::{Case, Document};
use crate::error::{Result, Warning};
use crate::forward::{ForwardModel, Solver};
use crate::ocean::Environment;
use crate::run::console::Console;
use crate::run::forward::nominal_field;
use crate::run::invert::{Existing, Job};
use crate::store::Estimate;

/// A config, as the program reads it. The files that it names are read, and all is checked, each
/// time it is used.
#[derive(Clone)]
pub struct Config {
    document: Document,
    model: Option<Arc<dyn ForwardModel>>,
}

/// What an inversion found. Its folder holds the rest.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Inversion {
    /// The least misfit.
    pub misfit: f64,
    /// Whether the posterior's sampling can be trusted; `None` if the run had no posterior.
    pub converged: Option<bool>,
    /// One for each unknown, in the config's order.
    pub estimates: Vec<Estimate>,
    /// What the program would have shown on the terminal.
    pub warnings: Vec<Warning>,
}

impl Config {
    /// Reads a config file.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Ok(Self {
            document: Document::read(path.as_ref())?,
            model: None,
        })
    }

    /// Reads a config's text. The files that it names are relative to the working folder.
    pub fn parse(text: &str) -> Result<Self> {
        Ok(Self {
            document: Document::parse(Path::new("config"), text)?,
            model: None,
        })
    }

    /// Changes a setting or a quantity, as `--set KEY=VALUE` does.
    pub fn set(mut self, key: &str, value: &str) -> Result<Self> {
        self.document
            .set_argument(&format!("{key}={value}"))
            .map(|()| self)
    }

    /// Puts a propagation code of your own in the place of `forward.model`, for synthetic data too.
    #[must_use]
    pub fn with_forward_model(self, model: impl ForwardModel + 'static) -> Self {
        Self {
            model: Some(Arc::new(model)),
            ..self
        }
    }

    pub(crate) fn case(&self) -> Result<Case> {
        Case::read(self.document.clone(), self.model.clone())
    }

    /// The environment at each unknown's `value`.
    pub fn environment(&self) -> Result<Environment> {
        Ok(self.case()?.model.nominal)
    }

    /// The frequencies, in Hz.
    pub fn frequencies(&self) -> Result<Vec<f64>> {
        Ok(self.case()?.frequencies)
    }

    /// The field in [`Config::environment`], in the order of [`Solver::field`].
    pub fn field(&self) -> Result<Vec<Complex64>> {
        nominal_field(&self.case()?)
    }

    /// A workspace of the config's forward model, for the fields of many environments.
    pub fn solver(&self) -> Result<Box<dyn Solver>> {
        Ok(self.case()?.propagation.solver())
    }

    /// Does what `seabed invert --resume --out FOLDER` does, silently, on all of this process's
    /// cores.
    pub fn invert(&self, folder: impl AsRef<Path>) -> Result<Inversion> {
        let cluster = Cluster::alone(std::thread::available_parallelism().map_or(1, usize::from))?;
        let job = Job {
            existing: Existing::Resume,
            ..Job::new(&cluster, Console::SILENT, folder.as_ref())
        };
        let summary = job
            .invert(&self.case()?)?
            .summary
            .ok_or_else(|| job.stopped())?;
        let converged = summary.posterior.map(|verdict| verdict.converged);
        Ok(Inversion {
            misfit: summary.best.misfit,
            converged,
            estimates: summary.estimates,
            warnings: summary.warnings,
        })
    }
}
