//! What stands in for MPI in a build without it: a link that cannot be opened.
//!
//! It has the methods of the real link in `link.rs`, which describes them. Since it has no values,
//! none but `open` can be called.

use crate::error::{Error, Result};

/// A link that cannot exist.
pub enum Link {}

/// An operation that cannot have begun.
pub struct Pending<T>(Link, std::marker::PhantomData<T>);

impl<T> Pending<T> {
    pub fn outcome(&mut self) -> Option<Box<[T]>> {
        match self.0 {}
    }
}

impl Link {
    /// Fails, with the remedy.
    pub fn open() -> Result<Self> {
        Err(Error::input(
            "a launcher started several copies of a seabed that was built without MPI; run one \
             copy, which uses every core, or build with the default features",
        ))
    }

    pub fn rank(&self) -> usize {
        match *self {}
    }

    pub fn ranks(&self) -> usize {
        match *self {}
    }

    pub fn send(&self, _to: usize, _bytes: &[u8]) {
        match *self {}
    }

    pub fn receive(&self, _from: usize) -> Vec<u8> {
        match *self {}
    }

    pub fn post(&self, _to: usize, _bytes: Vec<u8>) -> Pending<u8> {
        match *self {}
    }

    pub fn try_receive_post(&self, _from: usize) -> Option<Vec<u8>> {
        match *self {}
    }

    pub fn all_arrive(&self, _patience: std::time::Duration) -> bool {
        match *self {}
    }

    pub fn broadcast(&self, _bytes: &mut Vec<u8>) {
        match *self {}
    }

    pub fn begin_maxima(&self, _values: &[f64]) -> Pending<f64> {
        match *self {}
    }

    pub fn abort(&self, _status: u8) -> ! {
        match *self {}
    }
}
