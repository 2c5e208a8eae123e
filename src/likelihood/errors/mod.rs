//! Errors whose level and correlation are not known, and are summed over.
//!
//! The snapshots of one `group` of phones at one frequency are reduced to their `principal` vector.
//! Its error has one of several covariances, which `family` lists:
//!
//! | errors | module |
//! | --- | --- |
//! | white, or an autoregression along each line of phones | `layout` |
//! | the same, with a phase that turns along range, or larger in nulls | `carrier`, `nulls` |
//! | a sum of the signal's own modes | `band`, in the `slepian` sequences of a line |
//! | of the phones' calibration | `proportional` |
//!
//! Each gives the same `forms`. `mixture` sums the likelihood over them, and `whitening` gives the
//! residuals that the result implies. `docs/errors.md` has the formulas.

mod band;
mod carrier;
mod family;
mod fit;
mod forms;
mod group;
mod layout;
mod mixture;
mod nulls;
mod principal;
mod proportional;
mod slepian;
#[cfg(test)]
mod tests;
mod whitening;

pub use family::Rescaling;
pub use fit::{GroupFit, GroupSite};
pub use group::{GroupData, GroupErrors};
pub use layout::{Layout, Place};
pub use mixture::Mixture;
pub use whitening::LinearisedGroup;
