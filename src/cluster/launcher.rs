//! What the environment says of the launcher that started us.

use super::link::Link;
use crate::error::{Error, Result};

fn number(name: &str) -> Option<usize> {
    std::env::var(name).ok()?.parse().ok()
}

/// Starts MPI if we are one of several copies. A single copy needs none, and starting it takes half
/// a second.
pub fn connect() -> Result<Option<Link>> {
    let by_mpirun = number("OMPI_COMM_WORLD_SIZE").or_else(|| number("PMI_SIZE"));
    // A batch script has SLURM_NTASKS as well, but only the tasks of a step have this.
    let copies = by_mpirun.or_else(|| number("SLURM_STEP_NUM_TASKS"));
    let has_pmix = number("PMIX_RANK").is_some();
    if copies.map_or(!has_pmix, |copies| copies <= 1) {
        return Ok(None);
    }
    let apart = || {
        Error::input(
            "a launcher started several copies that cannot reach each other, and all would write \
             the same results; use `srun --mpi=pmix`, or the mpirun of the MPI library that \
             seabed was built with",
        )
    };
    if by_mpirun.is_none() && !has_pmix {
        return Err(apart());
    }
    let link = Link::open()?;
    if copies.is_some() && link.ranks() == 1 {
        Err(apart())
    } else {
        Ok(Some(link))
    }
}

/// The cores in our affinity mask, or our share of the machine if the launcher pinned nobody.
pub fn own_cores() -> usize {
    let allowed = std::thread::available_parallelism().map_or(1, usize::from);
    let neighbours = number("OMPI_COMM_WORLD_LOCAL_SIZE")
        .or_else(|| number("MPI_LOCALNRANKS"))
        .unwrap_or(1);
    // SAFETY: sysconf only reads a system setting.
    let machine =
        usize::try_from(unsafe { libc::sysconf(libc::_SC_NPROCESSORS_ONLN) }).unwrap_or(allowed);
    let step_share = number("SLURM_STEP_NUM_TASKS").and(number("SLURM_CPUS_PER_TASK"));
    allowed
        .min(step_share.unwrap_or(machine / neighbours.max(1)))
        .max(1)
}
