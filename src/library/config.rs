//! A config, as a program of one's own holds it.

use std::path::Path;
use std::sync::Arc;

use num_complex::Complex64;

use super::inversion::Inversion;
use super::session::Session;
use crate::config::Case;
use crate::document::Document;
use crate::error::Result;
use crate::forward::{ForwardModel, Solver};
use crate::ocean::Environment;
use crate::run::forward::nominal_field;

/// A config, as the program reads it.
///
/// The files that it names are read, and all is checked, each time it is used.
///
/// ```
/// let config = seabed::Config::parse(
///     r#"
///     water = { depth = 100, sound_speed = 1500 }
///     basement = { cp = 1700, density = 1.8, alpha_p = 0.2 }
///     source = { depth = 30, range = 1000, frequencies = [50, 100] }
///     receivers.depths = [25, 50, 75]
///     "#,
/// )?;
/// assert_eq!(config.field()?.len(), 2 * 3);
/// # Ok::<(), seabed::Error>(())
/// ```
#[derive(Clone)]
pub struct Config {
    document: Document,
    model: Option<Arc<dyn ForwardModel>>,
}

impl Config {
    /// Reads a config file.
    ///
    /// ```
    /// let config = seabed::Config::read("configs/starter.toml")?;
    /// assert_eq!(config.frequencies()?, [50.0, 100.0, 150.0]);
    /// # Ok::<(), seabed::Error>(())
    /// ```
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Ok(Self {
            document: Document::read(path.as_ref())?,
            model: None,
        })
    }

    /// Reads a config's text. The files that it names are relative to the working folder.
    ///
    /// ```
    /// let refusal = seabed::Config::parse("seed = 1\nwater.depth = 100 m").err().unwrap();
    /// assert!(refusal.to_string().starts_with("config:2:"));
    /// ```
    pub fn parse(text: &str) -> Result<Self> {
        Ok(Self {
            document: Document::parse(Path::new("config"), text)?,
            model: None,
        })
    }

    /// Changes a setting or a quantity, as `--set KEY=VALUE` does.
    ///
    /// ```
    /// let config = seabed::Config::parse(seabed::unstable::PEKERIS)?.set("source.depth", "42")?;
    /// assert_eq!(config.environment()?.source_depth, 42.0);
    /// # Ok::<(), seabed::Error>(())
    /// ```
    pub fn set(mut self, key: &str, value: &str) -> Result<Self> {
        self.document.set_argument(&format!("{key}={value}"))?;
        Ok(self)
    }

    /// Puts a propagation code of your own in the place of `forward.parameterisation`, for synthetic data too.
    ///
    /// See [`ForwardModel`] for an example.
    #[must_use]
    pub fn with_forward_model(mut self, model: impl ForwardModel + 'static) -> Self {
        self.model = Some(Arc::new(model));
        self
    }

    pub(crate) fn case(&self) -> Result<Case> {
        Case::read(self.document.clone(), self.model.clone())
    }

    /// Returns the environment at each unknown's `value`.
    ///
    /// ```
    /// let ocean = seabed::Config::parse(seabed::unstable::PEKERIS)?.environment()?;
    /// assert_eq!(ocean.waveguide.water().thickness, 100.0);
    /// # Ok::<(), seabed::Error>(())
    /// ```
    pub fn environment(&self) -> Result<Environment> {
        Ok(self.case()?.parameterisation.nominal)
    }

    /// Returns the frequencies, in Hz.
    ///
    /// ```
    /// let config = seabed::Config::parse(seabed::unstable::PEKERIS)?;
    /// assert_eq!(config.frequencies()?, [100.0]);
    /// # Ok::<(), seabed::Error>(())
    /// ```
    pub fn frequencies(&self) -> Result<Vec<f64>> {
        Ok(self.case()?.frequencies)
    }

    /// Returns the field in [`Config::environment`], in the order of [`Solver::field`].
    ///
    /// ```
    /// let field = seabed::Config::parse(seabed::unstable::PEKERIS)?.field()?;
    ///
    /// // The waveguide keeps more sound than the 60 dB of spherical spreading would leave.
    /// let power = field.iter().map(|pressure| pressure.norm_sqr()).sum::<f64>() / 9.0;
    /// assert!((45.0..55.0).contains(&(-10.0 * power.log10())));
    /// # Ok::<(), seabed::Error>(())
    /// ```
    pub fn field(&self) -> Result<Vec<Complex64>> {
        nominal_field(&self.case()?)
    }

    /// Makes a workspace of the config's forward model, for the fields of many environments.
    ///
    /// ```
    /// let config = seabed::Config::parse(seabed::unstable::PEKERIS)?;
    /// let mut solver = config.solver()?;
    /// let mut ocean = config.environment()?;
    /// let mut field = config.field()?;
    ///
    /// ocean.source_depth = 60.0;
    /// solver.try_field(&ocean, &[100.0], &mut field)?;
    /// assert_eq!(field, config.set("source.depth", "60")?.field()?);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn solver(&self) -> Result<Box<dyn Solver>> {
        Ok(self.case()?.predictor.solver())
    }

    /// Does what `seabed invert --resume --out FOLDER` does, silently, on all of this process's
    /// cores.
    ///
    /// ```
    /// let folder = tempfile::tempdir()?;
    /// let found = seabed::Config::parse(seabed::unstable::PEKERIS)?.invert(&folder)?;
    /// assert_eq!(found.converged, Some(true));
    /// assert!(folder.path().join("report.html").exists());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn invert(&self, folder: impl AsRef<Path>) -> Result<Inversion> {
        self.invert_in(&Session::new().folder(folder.as_ref()))
    }

    /// Runs the inversion as `session` says: in memory or in a folder, observed, and cancellable.
    ///
    /// See [`Session`] for examples.
    pub fn invert_in(&self, session: &Session) -> Result<Inversion> {
        session.invert(&self.case()?)
    }
}
