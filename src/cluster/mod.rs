//! The few collectives that we need, over MPI or in one process, and each rank's threads.

mod all_reduce;
mod cancellation;
mod launcher;
#[cfg(feature = "mpi")]
mod link;
#[cfg(not(feature = "mpi"))]
#[path = "no_link.rs"]
mod link;
mod message;
mod ranks;
mod ring;
pub mod signals;
mod threads;
mod wait;

pub use all_reduce::AllReduce;
pub use cancellation::Cancellation;
pub use ranks::Cluster;
pub use ring::Ring;
pub use wait::wait_until;
