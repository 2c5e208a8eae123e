//! Messages round a ring of ranks, which are sent and read between other work.

use std::collections::VecDeque;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::link::{Link, Pending};
use super::message::{decode, encode};
use super::wait::wait_until;

/// A rank's place in a ring of the first few ranks. Its cost does not depend on how many they are.
pub struct Ring<'a> {
    link: &'a Link,
    /// The rank from which messages come.
    previous: usize,
    /// The rank to which messages go.
    next: usize,
    /// The sends that have yet to end, the oldest first.
    sending: VecDeque<Pending<u8>>,
    /// Whether the previous rank has closed its side, which it does by an empty message.
    previous_has_closed: bool,
}

impl<'a> Ring<'a> {
    /// Returns this rank's place in a ring of the first `ranks`, if it has one and is not alone
    /// there.
    pub(super) fn new(link: &'a Link, ranks: usize) -> Option<Self> {
        let rank = link.rank();
        if ranks <= 1 || rank >= ranks {
            return None;
        }
        Some(Self {
            link,
            previous: (rank + ranks - 1) % ranks,
            next: (rank + 1) % ranks,
            sending: VecDeque::new(),
            previous_has_closed: false,
        })
    }

    /// Sends a value to the next rank, without waiting.
    pub fn send<T: Serialize>(&mut self, value: &T) {
        // As an option, no value is ever an empty message.
        self.post(encode(&Some(value)));
    }

    /// Returns the oldest unread value from the previous rank, if any has come.
    pub fn try_receive<T: DeserializeOwned>(&mut self) -> Option<T> {
        decode(&self.poll()?)
    }

    /// Ends the exchange, and drops what is unread. Every rank of the ring must call it.
    pub fn close(mut self) {
        self.post(Vec::new());
        wait_until(|| {
            let is_drained = self.poll().is_none() && self.previous_has_closed;
            (is_drained && self.sending.is_empty()).then_some(())
        });
    }

    fn post(&mut self, bytes: Vec<u8>) {
        self.sending.push_back(self.link.post(self.next, bytes));
    }

    /// Frees the sends that have ended, and returns the oldest unread message, if any has come.
    fn poll(&mut self) -> Option<Vec<u8>> {
        while let Some(oldest) = self.sending.front_mut()
            && oldest.outcome().is_some()
        {
            self.sending.pop_front();
        }

        if self.previous_has_closed {
            return None;
        }
        let bytes = self.link.try_receive_post(self.previous)?;
        if bytes.is_empty() {
            self.previous_has_closed = true;
            return None;
        }
        Some(bytes)
    }
}
