//! The posterior distribution of an [`Objective`], and whether it can be trusted.

mod audit;
mod auto;
mod benchmark;
mod boltzmann;
mod cells;
mod chains;
mod chance;
mod crew;
mod curvature;
mod draws;
mod fit;
mod gaussian;
mod gibbs;
mod grid;
mod hopping;
mod kernel;
mod linear;
mod mcmc;
mod mixture;
mod outcome;
mod peaks;
mod prior;
mod selection;
mod settings;
mod summary;
mod tempering;
#[cfg(test)]
mod tests;
mod voronoi;
mod warnings;
mod worker;

pub use self::benchmark::gibbs_sampler;
use self::crew::Crew;
use self::draws::Layout;
pub use self::outcome::{
    Boltzmann, LikelyModel, Linear, Marginal, Model, PairMarginal, Posterior, Summary,
};
pub use self::settings::{Method, Settings};
pub use self::warnings::warnings;
use crate::cluster::Cluster;
use crate::error::Result;
use crate::objective::{Models, Objective};

/// An append-only log of finished work, on rank zero. A run that replays it ends in the same bits.
///
/// It belongs to one objective, seed, table of models and [`Settings`]: start a new one if any of
/// them changes.
pub trait Journal {
    /// The next record of an earlier run. It is not called again once it has returned `None`.
    fn replay(&mut self) -> Result<Option<Vec<u8>>>;

    fn record(&mut self, bytes: &[u8]) -> Result<()>;

    /// `fraction` is of this stage; `evaluations` counts all stages.
    fn progress(&mut self, stage: &str, evaluations: u64, fraction: f64);
}

/// Works out the posterior. Every rank calls this; rank zero alone needs the `models`, one table
/// for each island, and alone gets the result, which is the same to the bit for any number of ranks
/// and threads.
pub fn sample(
    settings: &Settings,
    objective: &dyn Objective,
    seed: u64,
    models: &[Models],
    cluster: &Cluster,
    journal: &mut dyn Journal,
) -> Result<Option<Posterior>> {
    let method = match settings.method {
        Method::None => return Ok(None),
        Method::Auto => auto::sample,
        Method::Voronoi => voronoi::sample,
        Method::Mcmc => mcmc::sample,
        Method::Grid => grid::sample,
        Method::Boltzmann => boltzmann::sample,
        Method::Linear => linear::sample,
    };
    if !cluster.is_root() {
        return crew::serve(cluster, objective, seed).map(|()| None);
    }
    let mut crew = Crew::new(cluster, objective, seed, settings.max_evaluations, journal);
    let finding = method(&mut crew, models, Layout::sampled(settings.draws));
    let posterior =
        finding.map(|finding| summary::summarise(finding, settings, objective.axes(), &crew.tally));
    crew.finish(posterior).map(Some)
}
