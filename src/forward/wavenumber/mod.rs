//! Wavenumber integration through fluid and elastic layers, one horizontal wavenumber in each SIMD
//! lane.
//!
//! The field is the Hankel transform of the depth-dependent Green's function `g`:
//!
//! ```text
//! p(r, z) = ∫ g(k, z) J₀(kr) k dk
//! ```
//!
//! `depth` has the parts from which `green` finds `g`, and `hankel` takes the integral. `solver`
//! joins the two. The method and most of its names are those of Jensen, Kuperman, Porter and
//! Schmidt (2011), *Computational Ocean Acoustics*, chapter 4.

mod depth;
mod green;
mod hankel;
mod sampling;
mod solver;
#[cfg(test)]
mod tests;

pub use self::sampling::Spectrum;
pub use self::solver::Wavenumber;
