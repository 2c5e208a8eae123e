//! The posterior distribution of an [`Objective`](crate::objective::Objective), and whether it can
//! be trusted.
//!
//! A part uses only those above it in this table.
//!
//! | part | its job |
//! | --- | --- |
//! | `method`, `outcome`, `state` | the methods' names; the result; an evaluated point |
//! | `distributions` | Gaussians and mixtures, resampling and slice sampling |
//! | `draws`, `finding`, `selection` | what a method makes; the models that it starts from |
//! | `runtime` | ranks, threads, the budget and the journal; it knows no method |
//! | `peaks` | the local maxima, and Laplace's approximation at each |
//! | `mcmc` | the exact sampler, with one file for each proposal in `mcmc/moves` |
//! | `diagnostics` | the audit of an approximation, summaries and warnings |
//! | `voronoi`, `approximate` | Gibbs sampling of Voronoi cells; `grid`, `linear` and `boltzmann` |
//! | `auto` | Voronoi cells first, and the exact sampler where they fall short |
//! | `settings`, `dispatch` | the `[posterior]` table; the lists of methods and of parallel tasks |

mod approximate;
mod auto;
mod diagnostics;
mod dispatch;
mod distributions;
mod draws;
mod finding;
mod mcmc;
mod method;
mod outcome;
mod peaks;
mod runtime;
mod selection;
mod settings;
mod state;
#[cfg(test)]
mod tests;
mod voronoi;

pub use self::diagnostics::warnings::warnings;
pub use self::dispatch::sample;
pub use self::method::Method;
pub use self::outcome::{Boltzmann, Marginal, PairMarginal, Posterior};
pub use self::runtime::journal::Journal;
pub use self::settings::PosteriorSettings;
pub use self::voronoi::benchmark::gibbs_sampler;
