//! What stands in for MPI in a build without it: a link that cannot be opened.

use crate::error::{Error, Result};

pub enum Link {}

impl Link {
    pub fn open() -> Result<Self> {
        Err(Error::input(
            "a launcher started several copies of a seabed that was built without MPI; \
             run one copy, which uses every core, or build with the default features",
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

    pub fn all_arrive(&self, _patience: std::time::Duration) -> bool {
        match *self {}
    }

    pub fn broadcast(&self, _bytes: &mut Vec<u8>) {
        match *self {}
    }

    pub fn maxima<const N: usize>(&self, _values: [f64; N]) -> [f64; N] {
        match *self {}
    }

    pub fn abort(&self, _status: u8) -> ! {
        match *self {}
    }
}
