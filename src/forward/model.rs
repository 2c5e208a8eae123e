//! The two traits of a forward model, which the built-in models and a user's both implement.

use std::fmt;

use num_complex::Complex64;

use crate::error::Error;
use crate::ocean::{Environment, Medium};

/// The reason why an environment has no field. An inversion rejects that model and goes on.
///
/// ```
/// use seabed::Infeasible;
///
/// fn depth_of_source(depth: f64) -> Result<f64, Infeasible> {
///     if depth <= 0.0 {
///         return Err(Infeasible("the source is not in the water"));
///     }
///     Ok(depth)
/// }
/// assert!(depth_of_source(-1.0).is_err());
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Infeasible(pub &'static str);

/// A failure of a forward model, which says whether an inversion can go on.
///
/// ```
/// use seabed::{ForwardError, Infeasible};
///
/// let rejected = ForwardError::from(Infeasible("no mode is trapped"));
/// assert_eq!(rejected.to_string(), "no mode is trapped");
/// assert!(matches!(ForwardError::fatal("the disk is full"), ForwardError::Fatal(_)));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ForwardError {
    /// This environment has no field, but others may have one.
    Infeasible(Infeasible),
    /// The model cannot go on, whatever the environment. The run ends with this message.
    Fatal(String),
}

impl ForwardError {
    /// Makes a fatal error with the text of `cause`.
    pub fn fatal(cause: impl fmt::Display) -> Self {
        Self::Fatal(cause.to_string())
    }

    /// Returns the user's error, for a caller that cannot do without this field.
    ///
    /// `infeasible` explains an infeasible model from its reason.
    pub(crate) fn explain(self, infeasible: impl FnOnce(&str) -> Error) -> Error {
        match self {
            Self::Infeasible(Infeasible(reason)) => infeasible(reason),
            Self::Fatal(cause) => Error::failed(format!("the forward model failed: {cause}")),
        }
    }

    /// Returns the reason if the model is merely infeasible, and fails if the error is fatal.
    pub(crate) fn unless_fatal(self) -> Result<Infeasible, Error> {
        match self {
            Self::Infeasible(reason) => Ok(reason),
            fatal => Err(fatal.explain(|reason| Error::failed(reason))),
        }
    }
}

impl From<Infeasible> for ForwardError {
    fn from(reason: Infeasible) -> Self {
        Self::Infeasible(reason)
    }
}

impl fmt::Display for ForwardError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Infeasible(Infeasible(reason)) => formatter.write_str(reason),
            Self::Fatal(cause) => formatter.write_str(cause),
        }
    }
}

impl std::error::Error for ForwardError {}

/// Something in an environment that not every forward model can take.
///
/// See [`ForwardModel::supports_feature`] for an example.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Feature {
    /// A layer above the basement has a shear speed.
    ElasticLayers,
    /// The waveguide changes with range, through sections or a bathymetry.
    RangeDependence,
}

/// A propagation code. Implement it to invert with your own.
///
/// ```
/// use seabed::{Complex64, Config, Environment, ForwardModel, Infeasible, Solver};
///
/// /// Spherical spreading, with no boundaries.
/// struct FreeField;
///
/// impl ForwardModel for FreeField {
///     fn solver(&self) -> Box<dyn Solver> {
///         Box::new(FreeField)
///     }
/// }
///
/// impl Solver for FreeField {
///     fn field(
///         &mut self,
///         ocean: &Environment,
///         _frequencies: &[f64],
///         field: &mut [Complex64],
///     ) -> Result<(), Infeasible> {
///         field.fill(Complex64::from(1.0 / ocean.source_range));
///         Ok(())
///     }
/// }
///
/// let config = Config::parse(seabed::unstable::PEKERIS)?.with_forward_model(FreeField);
/// assert_eq!(config.field()?[0].re, 1.0 / 1000.0);
/// # Ok::<(), seabed::Error>(())
/// ```
pub trait ForwardModel: Send + Sync {
    /// Makes the workspace of one thread.
    fn solver(&self) -> Box<dyn Solver>;

    /// Returns a name for this model and its settings, which changes whenever its fields would.
    ///
    /// A stored run goes on only under the name that it began with. Where either has no name, a few
    /// of the run's models are evaluated again, and must have the misfits that were stored.
    ///
    /// ```
    /// # use seabed::{ForwardModel, Solver};
    /// struct Rays {
    ///     beams: usize,
    /// }
    ///
    /// impl ForwardModel for Rays {
    /// #   fn solver(&self) -> Box<dyn Solver> { unreachable!() }
    ///     fn model_id(&self) -> Option<String> {
    ///         Some(format!("rays 2.1, {} beams", self.beams))
    ///     }
    /// }
    /// assert_ne!(Rays { beams: 100 }.model_id(), Rays { beams: 200 }.model_id());
    /// ```
    fn model_id(&self) -> Option<String> {
        None
    }

    /// Returns whether the model can take `feature`. A config that needs more is refused.
    ///
    /// ```
    /// # use seabed::{Config, Feature, ForwardModel, Solver};
    /// struct FluidsOnly;
    ///
    /// impl ForwardModel for FluidsOnly {
    /// #   fn solver(&self) -> Box<dyn Solver> { unreachable!() }
    ///     fn supports_feature(&self, feature: Feature) -> bool {
    ///         feature != Feature::ElasticLayers
    ///     }
    /// }
    ///
    /// let layer = "[[layer]]\nthickness = 5\ncp = 1600\ncs = 200\ndensity = 1.5";
    /// let config = Config::parse(&format!("{}{layer}", seabed::unstable::PEKERIS))?;
    /// let refusal = config.with_forward_model(FluidsOnly).field().unwrap_err();
    /// assert!(refusal.to_string().contains("makes a layer elastic"));
    /// # Ok::<(), seabed::Error>(())
    /// ```
    fn supports_feature(&self, _feature: Feature) -> bool {
        true
    }
}

/// A forward model's workspace, which is reused from one environment to the next.
///
/// See [`ForwardModel`] for an example.
pub trait Solver: Send {
    /// Fills `field` with the complex pressure over frequencies (Hz), then ranges, then depths
    /// (fastest).
    ///
    /// Time dependence is exp(−iωt) and the free field is exp(ikR)/R. For a run to be reproducible,
    /// the result must not depend on earlier calls.
    fn field(
        &mut self,
        environment: &Environment,
        frequencies: &[f64],
        field: &mut [Complex64],
    ) -> Result<(), Infeasible>;

    /// Does what [`field`](Self::field) does, but may also fail for good.
    ///
    /// This is the method that `seabed` calls. Override it if your model can meet an error that is
    /// not the environment's fault, lest every later model be counted as infeasible. The run then
    /// ends with your message, stores nothing from after the error, and can be resumed.
    ///
    /// ```
    /// # use seabed::{Complex64, Config, Environment, ForwardError, ForwardModel};
    /// # use seabed::{Infeasible, Solver};
    /// struct External;
    /// # impl ForwardModel for External {
    /// #     fn solver(&self) -> Box<dyn Solver> { Box::new(External) }
    /// # }
    ///
    /// impl Solver for External {
    ///     fn field(
    ///         &mut self,
    ///         ocean: &Environment,
    ///         frequencies: &[f64],
    ///         field: &mut [Complex64],
    ///     ) -> Result<(), Infeasible> {
    ///         let outcome = self.try_field(ocean, frequencies, field);
    ///         outcome.map_err(|_| Infeasible("the external program gave no field"))
    ///     }
    ///
    ///     fn try_field(
    ///         &mut self,
    ///         _ocean: &Environment,
    ///         _frequencies: &[f64],
    ///         _field: &mut [Complex64],
    ///     ) -> Result<(), ForwardError> {
    ///         Err(ForwardError::fatal("the licence has expired"))
    ///     }
    /// }
    ///
    /// let config = Config::parse(seabed::unstable::PEKERIS)?.with_forward_model(External);
    /// let error = config.field().unwrap_err();
    /// assert_eq!(error.to_string(), "the forward model failed: the licence has expired");
    /// # Ok::<(), seabed::Error>(())
    /// ```
    fn try_field(
        &mut self,
        environment: &Environment,
        frequencies: &[f64],
        field: &mut [Complex64],
    ) -> Result<(), ForwardError> {
        Ok(self.field(environment, frequencies, field)?)
    }

    /// Fills `field`, to the bit as [`try_field`](Self::try_field) does, and its derivatives.
    ///
    /// `columns` has room for one derivative, as long as `field`, for each of `directions`.
    /// `analytic` comes all false: set it for each column that you fill. The caller finds the others
    /// by finite differences, which by default is all of them.
    ///
    /// ```
    /// use seabed::{Complex64, Config, Direction};
    ///
    /// let config = Config::parse(seabed::unstable::PEKERIS)?;
    /// let mut farther = Direction::default();
    /// farther.source_range = 1.0;
    /// let mut field = config.field()?;
    /// let mut slope = vec![Complex64::ZERO; field.len()];
    /// let mut analytic = [false];
    /// config.solver()?.field_with_derivatives(
    ///     &config.environment()?,
    ///     &config.frequencies()?,
    ///     &[farther],
    ///     &mut field,
    ///     &mut slope,
    ///     &mut analytic,
    /// )?;
    ///
    /// let moved = config.set("source.range", "1000.001")?.field()?;
    /// let difference = (moved[0] - field[0]) / 0.001;
    /// assert!(analytic[0] && (difference - slope[0]).norm() < 1e-3 * slope[0].norm());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    fn field_with_derivatives(
        &mut self,
        environment: &Environment,
        frequencies: &[f64],
        _directions: &[Direction],
        field: &mut [Complex64],
        _columns: &mut [Complex64],
        _analytic: &mut [bool],
    ) -> Result<(), ForwardError> {
        self.try_field(environment, frequencies, field)
    }
}

/// How an environment changes for a unit change of one unknown.
///
/// See [`Solver::field_with_derivatives`] for an example.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Direction {
    /// The media of [`Environment::waveguide`] that change, by index, each with the rate of change
    /// of its numbers.
    pub media: Vec<(usize, Medium)>,
    /// The rate of change of the source's depth.
    pub source_depth: f64,
    /// The rate of change of the source's range.
    pub source_range: f64,
    /// Whether it also moves the array, a section or the bathymetry, which is not described here.
    pub moves_more: bool,
}
