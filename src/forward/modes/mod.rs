//! Normal modes with exact complex eigenvalues, one mode in each SIMD lane.
//!
//! The terms are those of Jensen, Kuperman, Porter and Schmidt (2011), *Computational Ocean
//! Acoustics*, chapter 5. A mode `ψ(z)` solves the depth equation `ρ (ψ′/ρ)′ + (k² − λ) ψ = 0`,
//! where `k` is the medium's wavenumber and the eigenvalue `λ` is the square of the horizontal
//! wavenumber. It vanishes at the surface, and decays into the basement as `exp(−γz)`. A *block* is
//! as many modes as a SIMD vector has lanes.
//!
//! | module | its job |
//! | --- | --- |
//! | `mesh`, `propagator` | cut the waveguide into steps, and carry a solution across one |
//! | `roots` | find the eigenvalues and the modes |
//! | `mode_set`, `partial_step` | hold the modes, and evaluate them at any depth |
//! | `range_independent`, `adiabatic` | sum the modes to a field |
//! | `derivatives` | differentiate the range-independent field |
//! | `solver` | choose among these for an environment |

mod adiabatic;
mod derivatives;
mod infeasible;
mod mesh;
mod mode_set;
mod partial_step;
mod propagator;
mod range_independent;
mod roots;
mod solver;
#[cfg(test)]
mod tests;

pub use self::roots::exercise_kernel;
pub use self::solver::Modes;
