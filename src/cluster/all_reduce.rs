//! An all-reduce that a rank need not wait for.

use super::link::{Link, Pending};

/// The maxima of `N` numbers over all ranks, on their way.
pub struct AllReduce<const N: usize> {
    own: [f64; N],
    /// The operation under way, or `None` if there is no other rank.
    pending: Option<Pending<f64>>,
}

impl<const N: usize> AllReduce<N> {
    /// Puts in this rank's numbers.
    pub(super) fn begin(link: Option<&Link>, own: [f64; N]) -> Self {
        Self {
            own,
            pending: link.map(|link| link.begin_maxima(&own)),
        }
    }

    /// Returns the maxima if every rank has put in its numbers. It must not be called after that.
    pub fn poll(&mut self) -> Option<[f64; N]> {
        match &mut self.pending {
            Some(pending) => pending.outcome()?.first_chunk().copied(),
            None => Some(self.own),
        }
    }
}
