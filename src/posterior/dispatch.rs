//! The entry point, and the two lists that join the methods to the runtime.
//!
//! A new method is a function like [`auto::sample`], a variant of [`Method`] and an arm in
//! [`sample`]. If it has a parallel task of its own, that goes at the end of [`tasks`].

use super::approximate::{boltzmann, grid, linear};
use super::diagnostics::summary::summarise;
use super::draws::ChainLayout;
use super::method::Method;
use super::outcome::Posterior;
use super::runtime::executor::Executor;
use super::runtime::follower;
use super::runtime::journal::Journal;
use super::runtime::registry::TaskRegistry;
use super::runtime::task::Evaluate;
use super::settings::PosteriorSettings;
use super::{auto, mcmc, peaks, voronoi};
use crate::cluster::Cluster;
use crate::error::Result;
use crate::objective::{Models, Objective};

/// Lists every task that a method may hand to the executor.
///
/// Journals store a task's position in this list, so add to its end and never reorder it.
fn tasks() -> TaskRegistry {
    TaskRegistry::default()
        .with::<Evaluate>()
        .with::<voronoi::gibbs::GibbsSampler>()
        .with::<mcmc::prior::PriorSampler>()
        .with::<peaks::levenberg_marquardt::PeakClimb>()
        .with::<mcmc::kernel::MetropolisKernel>()
        .with::<grid::RegularGrid>()
        .with::<linear::LinearisedSampler>()
}

/// Works out the posterior.
///
/// Every rank calls this. Rank zero alone needs the `search_models`, one table for each island, and
/// alone gets the result, which is the same to the bit for any number of ranks and threads.
pub fn sample(
    settings: &PosteriorSettings,
    objective: &dyn Objective,
    seed: u64,
    search_models: &[Models],
    cluster: &Cluster,
    journal: &mut dyn Journal,
) -> Result<Option<Posterior>> {
    let run_method = match settings.method {
        Method::None => return Ok(None),
        Method::Auto => auto::sample,
        Method::Voronoi => voronoi::sampler::sample,
        Method::Mcmc => mcmc::sampler::sample,
        Method::Grid => grid::sample,
        Method::Boltzmann => boltzmann::sample,
        Method::Linear => linear::sample,
    };

    if !cluster.is_root() {
        follower::serve(cluster, objective, seed, &tasks())?;
        return Ok(None);
    }

    let budget = settings.max_evaluations;
    let mut executor = Executor::new(cluster, objective, seed, tasks(), budget, journal);
    let layout = ChainLayout::for_draws(settings.draws);
    let posterior = run_method(&mut executor, search_models, layout).map(|finding| {
        let axes = objective.axes();
        summarise(
            finding,
            settings.method,
            settings.draws,
            axes,
            executor.tally(),
        )
    });
    executor.finish(posterior).map(Some)
}
