//! Derivatives of the field from the eigenfunctions, by first-order perturbation of the depth
//! equation `ψ′ = ρ p`, `p′ = (λ − k²) ψ / ρ`.
//!
//! With `B(a, b) = δ((λ − k²)/ρ) a b − δρ a′b′/ρ²`, `N = ∫ ψ²/ρ`, and `ψ̇` and `w` as in
//! [`auxiliary`]:
//!
//! ```text
//! δλ    = −∫ B(ψ, ψ) / N
//! δN    = ∂/∂λ ∫ B(ψ, ψ) + δλ ∂N/∂λ
//! δψ(z) = δλ ψ̇(z) + w(z) ∫ B(ψ, ψ) − ψ(z) ∫ B(ψ, w)
//! ```
//!
//! In the last line the first integral runs to `z` from the end of the waveguide on its side of the
//! mode's peak, and the second from the peak. These hold the continuous spectrum's share too, which
//! a sum over modes would not.

mod auxiliary;
mod coefficients;
mod jacobian;
mod perturbation;
mod quadrature;
mod tables;

pub use self::jacobian::Derivatives;
pub use self::perturbation::Perturbation;
pub use self::tables::DerivativeRequest;
