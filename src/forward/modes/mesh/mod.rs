//! Cuts a waveguide into the long steps of the constant-perturbation method of Ixaru (1984),
//! *Numerical Methods for Differential Equations and Applications*.
//!
//! Over a step, `y″ = (λ − k²(z)) y` is solved exactly for the mean of `k²`, and corrected for the
//! Legendre coefficients `V₁ … V₅` of `−h² k²`. The corrections are sums of Ixaru's functions
//! `η₀ … η₃` of `Z = (λ − mean k²) h²`, whose weights depend on the step alone.

mod corrections;
mod discretisation;
mod half_space;
mod profile;
mod step;
mod subdivision;

pub use self::corrections::Corrections;
pub use self::discretisation::Mesh;
pub use self::half_space::{HalfSpace, shear_decay};
pub use self::step::{Step, StepKind};
