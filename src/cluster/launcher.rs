//! What the environment says of the launcher that started us.

use super::link::Link;
use crate::error::{Error, Result};

/// Returns the value of an environment variable, if it is set to a whole number.
fn env_number(name: &str) -> Option<usize> {
    std::env::var(name).ok()?.parse().ok()
}

/// Starts MPI if we are one of several copies. A single copy needs none, and starting it takes half
/// a second.
pub fn connect() -> Result<Option<Link>> {
    let mpirun_copies = env_number("OMPI_COMM_WORLD_SIZE").or_else(|| env_number("PMI_SIZE"));
    // A batch script has SLURM_NTASKS as well, but only the tasks of a step have this.
    let copies = mpirun_copies.or_else(|| env_number("SLURM_STEP_NUM_TASKS"));
    let has_pmix = env_number("PMIX_RANK").is_some();

    let is_alone = match copies {
        Some(copies) => copies <= 1,
        None => !has_pmix,
    };
    if is_alone {
        return Ok(None);
    }
    if mpirun_copies.is_none() && !has_pmix {
        return Err(unconnected_copies());
    }

    let link = Link::open()?;
    if copies.is_some() && link.ranks() == 1 {
        return Err(unconnected_copies());
    }
    Ok(Some(link))
}

fn unconnected_copies() -> Error {
    Error::input(
        "a launcher started several copies that cannot reach each other, and all would write the \
         same results; use `srun --mpi=pmix`, or the mpirun of the MPI library that seabed was \
         built with",
    )
}

/// Returns the number of cores in our affinity mask, or our share of the machine if the launcher
/// pinned nobody.
pub fn own_cores() -> usize {
    let allowed = std::thread::available_parallelism().map_or(1, usize::from);

    // SAFETY: sysconf only reads a system setting.
    let online = unsafe { libc::sysconf(libc::_SC_NPROCESSORS_ONLN) };
    let machine_cores = usize::try_from(online).unwrap_or(allowed);
    let local_ranks = env_number("OMPI_COMM_WORLD_LOCAL_SIZE")
        .or_else(|| env_number("MPI_LOCALNRANKS"))
        .unwrap_or(1);

    let slurm_share = env_number("SLURM_STEP_NUM_TASKS").and(env_number("SLURM_CPUS_PER_TASK"));
    let share = slurm_share.unwrap_or(machine_cores / local_ranks.max(1));
    allowed.min(share).max(1)
}
