//! Adiabatic modes (Pierce, 1965; Jensen et al., chapter 5): each mode keeps its number along the
//! track, gathers the phase `∫ k dr`, and is lost for good where it is first cut off.
//!
//! The local waveguide is decided by one *coordinate*. That is the water depth if nothing else
//! changes, so that a rough seabed needs no more modes than a smooth one, and otherwise the range.
//! The local modes are piecewise polynomials in it.

mod field;
mod local_modes;
mod local_waveguide;
mod panel;
mod refinement;
mod track;

pub use self::field::Adiabatic;
#[cfg(test)]
pub use self::local_waveguide::LocalWaveguide;
