//! The methods as wholes, on analytic problems.

mod harness;
mod machinery;
mod reports;
pub mod targets;

use std::collections::VecDeque;

use self::targets::Target;
use super::{Journal, Method, Posterior, Settings, sample};
use crate::cluster::Cluster;
use crate::error::Result;
use crate::objective::Models;

#[derive(Default)]
struct Notebook {
    earlier: VecDeque<Vec<u8>>,
    written: Vec<Vec<u8>>,
}

impl Journal for Notebook {
    fn replay(&mut self) -> Result<Option<Vec<u8>>> {
        Ok(self.earlier.pop_front())
    }

    fn record(&mut self, bytes: &[u8]) -> Result<()> {
        self.written.push(bytes.to_vec());
        Ok(())
    }

    fn progress(&mut self, _: &str, _: u64, fraction: f64) {
        assert!((0.0..=1.0).contains(&fraction));
    }
}

fn using(method: Method) -> Settings {
    Settings {
        method,
        ..Settings::default()
    }
}

fn attempt(
    settings: &Settings,
    target: &Target,
    seed: u64,
    models: &[Models],
) -> Result<Posterior> {
    sample(
        settings,
        target,
        seed,
        models,
        &Cluster::alone(1)?,
        &mut Notebook::default(),
    )
    .map(Option::unwrap)
}

fn run(settings: &Settings, target: &Target, seed: u64, models: &[Models]) -> Posterior {
    attempt(settings, target, seed, models).unwrap()
}
