//! The horizontal wavenumber spectrum, which is the depth-dependent Green's function.
//!
//! It is the Hankel transform of the pressure along range. Gerstoft (1993) inverts its magnitude.

use std::f64::consts::TAU;
use std::sync::Arc;

use super::interface::{Observable, ObservableKind};
use crate::data::{BandAxis, Coordinate, Grid};
use crate::document::Node;
use crate::error::Result;
use crate::forward::built_in::{self, BuiltIn};
use crate::forward::wavenumber::{Spectrum, Wavenumber};
use crate::forward::{ForwardModel, Solver};
use crate::limits;
use crate::numerics::simd::chosen_level;
use crate::numerics::spacing::evenly_spaced_at;

const KEY: &str = "forward.spectrum";

/// The entry in the list of observables.
pub const KIND: ObservableKind = ObservableKind {
    key: KEY,
    coordinate: Some(&WAVENUMBER),
    read,
};

const WAVENUMBER: Coordinate = Coordinate {
    name: "wavenumber",
    heading: "wavenumber_per_m",
    unit: "per m",
    file_units: &[
        ("", 1.0),
        ("perm", 1.0),
        ("1m", 1.0),
        ("m1", 1.0),
        ("radm", 1.0),
    ],
    label: "horizontal wavenumber (1/m)",
    across_band: Some(BandAxis {
        label: "horizontal slowness (s/km)",
        factor: |frequency| 1000.0 / (TAU * frequency),
    }),
    data_name: "wavenumber spectrum",
    key: KEY,
};

fn read(node: &Node) -> Result<Arc<dyn Observable>> {
    node.allow(&["min_speed", "max_speed", "count", "contour_offset"])?;
    let min_speed = node.require("min_speed", "1200")?.positive()?;
    let max_speed = node.require("max_speed", "3000")?.positive()?;
    let count = node.require("count", "64")?.count(2..=limits::PHONES)?;
    let contour_offset = node.optional("contour_offset", Node::not_negative)?;
    if min_speed >= max_speed {
        return Err(node.error("must have min_speed below max_speed"));
    }

    Ok(Arc::new(Spectrum {
        min_speed,
        max_speed,
        count,
        contour_offset: contour_offset.unwrap_or(0.0),
    }))
}

/// Returns evenly spaced wavenumbers between two phase speeds, ends included.
pub fn wavenumbers(min_speed: f64, max_speed: f64, count: usize) -> Grid {
    Grid::new(&WAVENUMBER, count, move |frequency, index| {
        let first = TAU * frequency / max_speed;
        let last = TAU * frequency / min_speed;
        evenly_spaced_at(first, last, count, index)
    })
}

impl Observable for Spectrum {
    fn solver(self: Arc<Self>, _model: &dyn ForwardModel) -> Box<dyn Solver> {
        Box::new(Wavenumber::spectrum(chosen_level(), *self))
    }

    fn grid(&self) -> Option<Grid> {
        Some(wavenumbers(self.min_speed, self.max_speed, self.count))
    }

    fn required_model(&self) -> Option<&'static BuiltIn> {
        Some(&built_in::WAVENUMBER)
    }
}
