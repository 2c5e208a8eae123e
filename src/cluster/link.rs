//! Bytes between ranks, over MPI.

use std::time::{Duration, Instant};

use mpi::collective::SystemOperation;
use mpi::environment::Universe;
use mpi::request::{Request, Scope, StaticScope};
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Destination, Root, Source};

use super::wait::wait_until;
use crate::error::{Error, Result};

/// MPI counts are 32-bit, so long messages go in pieces. A shorter piece is the last.
const MAX_PIECE: usize = 1 << 28;

/// This rank's connection to the others.
pub struct Link {
    world: SimpleCommunicator,
    /// The communicator of the last barrier, so that ranks that have failed cannot be taken for
    /// ranks in another collective.
    shutdown: SimpleCommunicator,
    /// The communicator of posted messages, which may lie unread while others are sent.
    posts: SimpleCommunicator,
    /// Ends MPI when it is dropped, so it must come after the communicators.
    _universe: Universe,
}

/// Returns whether a request has ended, after which it is `None`.
fn has_ended<'a, D: ?Sized, S: Scope<'a>>(request: &mut Option<Request<'a, D, S>>) -> bool {
    *request = request.take().and_then(|request| request.test().err());
    request.is_none()
}

/// Waits for a request to end.
fn finish<'a, D: ?Sized, S: Scope<'a>>(request: Request<'a, D, S>) {
    let mut pending = Some(request);
    wait_until(|| has_ended(&mut pending).then_some(()));
}

/// An operation that MPI has begun, with the memory that it uses until it ends.
pub struct Pending<T: 'static> {
    request: Option<Request<'static, [T]>>,
    /// The memory of a box, or `None` once it has been given back.
    memory: Option<*mut [T]>,
}

impl<T> Pending<T> {
    /// Lends `memory` to the operation that `start` begins.
    fn begin(
        memory: Vec<T>,
        start: impl FnOnce(&'static mut [T]) -> Request<'static, [T]>,
    ) -> Self {
        let memory = Box::into_raw(memory.into_boxed_slice());
        // SAFETY: the box was ours alone, and is not touched or freed until the request that
        // borrows it has ended.
        Self {
            request: Some(start(unsafe { &mut *memory })),
            memory: Some(memory),
        }
    }

    /// Returns the memory, the first time that the operation is found to have ended.
    pub fn outcome(&mut self) -> Option<Box<[T]>> {
        let memory = self.memory.take_if(|_| has_ended(&mut self.request))?;
        // SAFETY: it came from `Box::into_raw`, its only borrower has ended, and `take_if` yields
        // it once.
        Some(unsafe { Box::from_raw(memory) })
    }
}

impl<T> Drop for Pending<T> {
    /// Only a failure leaves an operation unfinished. MPI may still use its memory, so that is
    /// never freed.
    fn drop(&mut self) {
        std::mem::forget(self.request.take());
    }
}

impl Link {
    /// Starts MPI, which only this thread may then call.
    pub fn open() -> Result<Self> {
        let Some((universe, _)) = mpi::initialize_with_threading(mpi::Threading::Funneled) else {
            return Err(Error::failed(
                "MPI has already been started in this process, and can start only once",
            ));
        };
        let world = universe.world();
        Ok(Self {
            shutdown: world.duplicate(),
            posts: world.duplicate(),
            world,
            _universe: universe,
        })
    }

    /// Returns this rank's number, from 0.
    pub fn rank(&self) -> usize {
        self.world.rank() as usize
    }

    /// Returns the number of ranks.
    pub fn ranks(&self) -> usize {
        self.world.size() as usize
    }

    /// Sends a message of any length, and waits until its memory is free again.
    pub fn send(&self, to: usize, bytes: &[u8]) {
        let receiver = self.world.process_at_rank(to as i32);
        for start in (0..=bytes.len()).step_by(MAX_PIECE) {
            let piece = &bytes[start..bytes.len().min(start + MAX_PIECE)];
            mpi::request::scope(|scope| finish(receiver.immediate_send(scope, piece)));
        }
    }

    /// Waits for a message from [`send`](Self::send).
    pub fn receive(&self, from: usize) -> Vec<u8> {
        let sender = self.world.process_at_rank(from as i32);
        let mut bytes = Vec::new();
        loop {
            wait_until(|| sender.immediate_probe());
            let (mut piece, _) = sender.receive_vec::<u8>();
            let is_last = piece.len() < MAX_PIECE;
            if bytes.is_empty() {
                bytes = piece;
            } else {
                bytes.append(&mut piece);
            }
            if is_last {
                return bytes;
            }
        }
    }

    /// Begins to send a message of less than 2 GB.
    pub fn post(&self, to: usize, bytes: Vec<u8>) -> Pending<u8> {
        Pending::begin(bytes, |bytes| {
            self.posts
                .process_at_rank(to as i32)
                .immediate_send(StaticScope, &*bytes)
        })
    }

    /// Returns the oldest unread message that `from` has posted, if one has come.
    pub fn try_receive_post(&self, from: usize) -> Option<Vec<u8>> {
        let sender = self.posts.process_at_rank(from as i32);
        sender.immediate_probe()?;
        let (bytes, _) = sender.receive_vec();
        Some(bytes)
    }

    /// Returns whether every rank makes this call within `patience`.
    pub fn all_arrive(&self, patience: Duration) -> bool {
        let start = Instant::now();
        let mut pending = Some(self.shutdown.immediate_barrier());
        wait_until(|| (has_ended(&mut pending) || start.elapsed() > patience).then_some(()));
        let have_all_arrived = pending.is_none();
        // A request that never ends cannot be dropped, and the caller aborts.
        std::mem::forget(pending);
        have_all_arrived
    }

    /// Replaces `bytes` with rank zero's.
    pub fn broadcast(&self, bytes: &mut Vec<u8>) {
        let root = self.world.process_at_rank(0);
        let mut length = bytes.len() as u64;
        mpi::request::scope(|scope| finish(root.immediate_broadcast_into(scope, &mut length)));
        bytes.resize(length as usize, 0);
        for piece in bytes.chunks_mut(MAX_PIECE) {
            root.broadcast_into(piece);
        }
    }

    /// Begins an all-reduce, whose outcome starts with the maxima of `values` over the ranks.
    pub fn begin_maxima(&self, values: &[f64]) -> Pending<f64> {
        Pending::begin(values.repeat(2), |memory| {
            let (maxima, own) = memory.split_at_mut(values.len());
            self.world
                .immediate_all_reduce_into(StaticScope, &*own, maxima, SystemOperation::max())
        })
    }

    /// Ends every rank at once.
    pub fn abort(&self, status: u8) -> ! {
        self.world.abort(status.into())
    }
}
