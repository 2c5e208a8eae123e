//! Bytes between ranks, over MPI.

use std::time::{Duration, Instant};

use mpi::collective::SystemOperation;
use mpi::environment::Universe;
use mpi::request::{Request, Scope};
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Destination, Root, Source};

use crate::error::{Error, Result};

/// MPI counts are 32-bit, so long messages go in pieces. A shorter piece is the last.
const PIECE: usize = 1 << 28;
/// MPI spins while it waits. After this long we sleep instead, which leaves a shared core to the rank that works.
const SPIN: Duration = Duration::from_micros(300);

pub struct Link {
    world: SimpleCommunicator,
    /// Its own, so that ranks that have failed cannot be taken for ranks in another collective.
    farewell: SimpleCommunicator,
    _universe: Universe,
}

fn wait_until(mut ready: impl FnMut() -> bool) {
    let start = Instant::now();
    while !ready() {
        let waited = start.elapsed();
        if waited > SPIN {
            std::thread::sleep((waited / 20).min(Duration::from_millis(2)));
        }
    }
}

fn finish<'a, D: ?Sized, S: Scope<'a>>(request: Request<'a, D, S>) {
    let mut pending = Some(request);
    wait_until(|| {
        pending = pending.take().and_then(|request| request.test().err());
        pending.is_none()
    });
}

impl Link {
    pub fn open() -> Result<Self> {
        let (universe, _) = mpi::initialize_with_threading(mpi::Threading::Funneled)
            .ok_or_else(|| Error::failed("MPI has already been started in this process, and can start only once"))?;
        Ok(Self { world: universe.world(), farewell: universe.world().duplicate(), _universe: universe })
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
            mpi::request::scope(|scope| finish(self.world.process_at_rank(to as i32).immediate_send(scope, piece)));
        }
    }

    pub fn receive(&self, from: usize) -> Vec<u8> {
        let (sender, mut bytes) = (self.world.process_at_rank(from as i32), Vec::new());
        loop {
            wait_until(|| sender.immediate_probe().is_some());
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

    pub fn all_arrive(&self, patience: Duration) -> bool {
        let (start, mut pending) = (Instant::now(), Some(self.farewell.immediate_barrier()));
        wait_until(|| {
            pending = pending.take().and_then(|request| request.test().err());
            pending.is_none() || start.elapsed() > patience
        });
        // A request that never ends cannot be dropped, and the caller aborts.
        pending.map(std::mem::forget).is_none()
    }

    pub fn broadcast(&self, bytes: &mut Vec<u8>) {
        let (root, mut length) = (self.world.process_at_rank(0), bytes.len() as u64);
        mpi::request::scope(|scope| finish(root.immediate_broadcast_into(scope, &mut length)));
        bytes.resize(length as usize, 0);
        bytes.chunks_mut(PIECE).for_each(|piece| root.broadcast_into(piece));
    }

    pub fn maxima<const N: usize>(&self, values: [f64; N]) -> [f64; N] {
        let mut maxima = values;
        mpi::request::scope(|scope| {
            finish(self.world.immediate_all_reduce_into(scope, &values[..], &mut maxima[..], SystemOperation::max()));
        });
        maxima
    }

    pub fn abort(&self, status: u8) -> ! {
        self.world.abort(status.into())
    }
}
