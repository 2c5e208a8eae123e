//! The report of one inversion.
//!
//! `write` assembles the page from `tables` and from the figures, which see the run through `view`.
//!
//! | section of the page | modules |
//! | --- | --- |
//! | Posterior | `marginals` and `joint`, which share `density` |
//! | Environment | `profiles` and `shapes`, which share `profile_kind`; `geometry` |
//! | Fit to the data | `fit` |
//! | Errors of the data | `errors` |
//! | Search | `convergence`, `search` |
//! | Sensitivity | `singular` |

mod convergence;
mod density;
mod errors;
mod fit;
mod geometry;
mod joint;
mod marginals;
mod profile_kind;
mod profiles;
mod search;
mod shapes;
mod singular;
mod tables;
mod view;
mod write;

pub use write::write_run;

// An ensemble's report overlays these for several runs.
pub(super) use convergence::{convergence_panel, drawn_misfit, least_misfit_curve};
pub(super) use density::{density_label, density_outline};
pub(super) use profile_kind::{ProfileKind, depth_grid, waveguide_at};
pub(super) use view::RunView;
