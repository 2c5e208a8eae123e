//! Bytes between ranks, over MPI.

use std::time::{Duration, Instant};

use mpi::collective::SystemOperation;
use mpi::environment::Universe;
use mpi::request::{Request, Scope, StaticScope};
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Destination, Root, Source};

use super::wait_until;
use crate::error::{Error, Result};

/// MPI counts are 32-bit, so long messages go in pieces. A shorter piece is the last.
const PIECE: usize = 1 << 28;

pub struct Link {
    world: SimpleCommunicator,
    /// Its own, so that ranks that have failed cannot be taken for ranks in another collective.
    farewell: SimpleCommunicator,
    /// For posted messages, which may lie unread while others are sent.
    mail: SimpleCommunicator,
    _universe: Universe,
}

/// Whether a request has ended, after which it is `None`.
fn has_ended<'a, D: ?Sized, S: Scope<'a>>(request: &mut Option<Request<'a, D, S>>) -> bool {
    *request = request.take().and_then(|request| request.test().err());
    request.is_none()
}

fn finish<'a, D: ?Sized, S: Scope<'a>>(request: Request<'a, D, S>) {
    let mut pending = Some(request);
    wait_until(|| has_ended(&mut pending).then_some(()));
}

/// An operation that MPI has begun, with the memory that it uses until it ends.
pub struct Pending<T: 'static> {
    request: Option<Request<'static, [T]>>,
    /// From a box. `None` once it has been given back.
    memory: Option<*mut [T]>,
}

impl<T> Pending<T> {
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

    /// The memory, the first time that the operation is found to have ended.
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
        self.request.take().into_iter().for_each(std::mem::forget);
    }
}

impl Link {
    pub fn open() -> Result<Self> {
        let (universe, _) =
            mpi::initialize_with_threading(mpi::Threading::Funneled).ok_or_else(|| {
                Error::failed(
                    "MPI has already been started in this process, and can start only once",
                )
            })?;
        let world = universe.world();
        Ok(Self {
            farewell: world.duplicate(),
            mail: world.duplicate(),
            world,
            _universe: universe,
        })
    }

    pub fn rank(&self) -> usize {
        self.world.rank() as usize
    }

    pub fn ranks(&self) -> usize {
        self.world.size() as usize
    }

    pub fn send(&self, to: usize, bytes: &[u8]) {
        for start in (0..=bytes.len()).step_by(PIECE) {
            let piece = &bytes[start..bytes.len().min(start + PIECE)];
            mpi::request::scope(|scope| {
                finish(
                    self.world
                        .process_at_rank(to as i32)
                        .immediate_send(scope, piece),
                )
            });
        }
    }

    pub fn receive(&self, from: usize) -> Vec<u8> {
        let sender = self.world.process_at_rank(from as i32);
        let mut bytes = Vec::new();
        loop {
            wait_until(|| sender.immediate_probe());
            let (mut piece, _) = sender.receive_vec::<u8>();
            let last = piece.len() < PIECE;
            if bytes.is_empty() {
                bytes = piece
            } else {
                bytes.append(&mut piece)
            }
            if last {
                return bytes;
            }
        }
    }

    /// Begins to send a message of less than 2 GB.
    pub fn post(&self, to: usize, bytes: Vec<u8>) -> Pending<u8> {
        Pending::begin(bytes, |bytes| {
            self.mail
                .process_at_rank(to as i32)
                .immediate_send(StaticScope, &*bytes)
        })
    }

    /// The oldest unread message that `from` has posted, if one has come.
    pub fn posted(&self, from: usize) -> Option<Vec<u8>> {
        let sender = self.mail.process_at_rank(from as i32);
        sender.immediate_probe().map(|_| sender.receive_vec().0)
    }

    pub fn all_arrive(&self, patience: Duration) -> bool {
        let start = Instant::now();
        let mut pending = Some(self.farewell.immediate_barrier());
        wait_until(|| (has_ended(&mut pending) || start.elapsed() > patience).then_some(()));
        // A request that never ends cannot be dropped, and the caller aborts.
        pending.map(std::mem::forget).is_none()
    }

    pub fn broadcast(&self, bytes: &mut Vec<u8>) {
        let root = self.world.process_at_rank(0);
        let mut length = bytes.len() as u64;
        mpi::request::scope(|scope| finish(root.immediate_broadcast_into(scope, &mut length)));
        bytes.resize(length as usize, 0);
        bytes
            .chunks_mut(PIECE)
            .for_each(|piece| root.broadcast_into(piece));
    }

    /// The outcome starts with the maxima.
    pub fn begin_maxima(&self, values: &[f64]) -> Pending<f64> {
        Pending::begin(values.repeat(2), |memory| {
            let (maxima, own) = memory.split_at_mut(values.len());
            self.world
                .immediate_all_reduce_into(StaticScope, &*own, maxima, SystemOperation::max())
        })
    }

    pub fn abort(&self, status: u8) -> ! {
        self.world.abort(status.into())
    }
}
