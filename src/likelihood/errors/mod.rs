//! Errors whose level and correlation are not known, and are summed over.
//!
//! The snapshots of one `group` of phones at one frequency are reduced to their `principal` vector.
//! Its error is a first-order autoregression along the lines of a `layout`, with one of several
//! correlations. `mixture` sums the likelihood over those, and `whitening` gives the residuals that
//! the result implies. `docs/errors.md` has the formulas.

mod carrier;
mod fit;
mod group;
mod layout;
mod mixture;
mod principal;
#[cfg(test)]
mod tests;
mod whitening;

pub use fit::{GroupFit, GroupSite};
pub use group::{GroupData, GroupErrors};
pub use layout::{Layout, Place};
pub use mixture::Mixture;
pub use whitening::LinearisedGroup;
