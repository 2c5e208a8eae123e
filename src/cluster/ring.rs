//! Messages that are sent and read between other work: round a ring of ranks, and among all of
//! them.

use std::collections::VecDeque;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::link::{Link, Pending};
use super::{Cluster, decode, encode, wait_until};

/// A rank's place among the first few. Its cost does not depend on how many they are.
pub struct Ring<'a> {
    link: &'a Link,
    before: usize,
    next: usize,
    sending: VecDeque<Pending<u8>>,
    /// Whether the rank before has closed its side, which it does by an empty message.
    has_ended: bool,
}

impl Ring<'_> {
    pub fn pass_on<T: Serialize>(&mut self, value: &T) {
        self.sending
            .push_back(self.link.post(self.next, encode(&Some(value))));
    }

    /// The oldest unread value from the rank before, if any has come.
    pub fn arrival<T: DeserializeOwned>(&mut self) -> Option<T> {
        decode(&self.poll()?)
    }

    /// Ends the exchange, and drops what is unread. Every rank of the ring must call it.
    pub fn close(mut self) {
        self.sending
            .push_back(self.link.post(self.next, Vec::new()));
        wait_until(|| {
            (self.poll().is_none() && self.has_ended && self.sending.is_empty()).then_some(())
        });
    }

    fn poll(&mut self) -> Option<Vec<u8>> {
        while self
            .sending
            .front_mut()
            .and_then(Pending::outcome)
            .is_some()
        {
            self.sending.pop_front();
        }
        let bytes = (!self.has_ended).then(|| self.link.posted(self.before))??;
        self.has_ended = bytes.is_empty();
        (!self.has_ended).then_some(bytes)
    }
}

/// [`Cluster::maxima`], for a rank that has other work while it waits.
pub struct Meeting<const N: usize> {
    own: [f64; N],
    pending: Option<Pending<f64>>,
}

impl<const N: usize> Meeting<N> {
    /// The outcome, once every rank has joined.
    pub fn maxima(&mut self) -> Option<[f64; N]> {
        self.pending.as_mut().map_or(Some(self.own), |pending| {
            pending.outcome()?.first_chunk().copied()
        })
    }
}

impl Cluster {
    /// This rank's place in a ring of the first `ranks`, if it has one and is not alone there.
    pub fn ring(&self, ranks: usize) -> Option<Ring<'_>> {
        let link = self
            .link
            .as_ref()
            .filter(|_| ranks > 1 && self.rank() < ranks)?;
        let rank = self.rank();
        let before = (rank + ranks - 1) % ranks;
        let next = (rank + 1) % ranks;
        Some(Ring {
            link,
            before,
            next,
            sending: VecDeque::new(),
            has_ended: false,
        })
    }

    /// Joins a meeting of all ranks. A collective.
    pub fn meet<const N: usize>(&self, values: [f64; N]) -> Meeting<N> {
        Meeting {
            own: values,
            pending: self.link.as_ref().map(|link| link.begin_maxima(&values)),
        }
    }

    /// The largest of every rank's values, place by place.
    pub fn maxima<const N: usize>(&self, values: [f64; N]) -> [f64; N] {
        let mut meeting = self.meet(values);
        wait_until(|| meeting.maxima())
    }
}
