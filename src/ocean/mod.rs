//! The sea, the seabed and the geometry as plain physical values: metres, m/s, Hz, g/cm³ and dB per
//! wavelength.

mod attenuation;
mod environment;
mod interpolation;
mod medium;
mod receivers;
mod waveguide;

pub(crate) use attenuation::{DB_PER_LOSS_TANGENT, lossy, squared_wavenumber};
pub use environment::{Environment, Section};
pub use interpolation::Interpolation;
pub(crate) use interpolation::{lerp, table_value};
pub use medium::Medium;
pub use receivers::Receivers;
pub(crate) use waveguide::SAME_DEPTH;
pub use waveguide::Waveguide;
