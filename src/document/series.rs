//! Series of numbers: one number, a list, `{ first, last, count }` or `{ first, last, step }`.

use toml::Value;

use super::node::Node;
use crate::error::Result;

/// The keys of an evenly spaced series.
pub const SERIES_KEYS: [&str; 4] = ["first", "last", "count", "step"];
/// Steps that miss `last` by less than this fraction are taken to reach it, but for rounding.
const ROUNDING: f64 = 1e-9;

/// How the values of an evenly spaced series lie between its `first` and its `last`.
#[derive(Clone, Copy)]
pub struct SeriesSpacing {
    pub count: usize,
    /// How far towards `last` the final value lies: 1, unless the step does not divide the span.
    reach: f64,
}

impl SeriesSpacing {
    fn intervals(self) -> f64 {
        (self.count.max(2) - 1) as f64
    }

    /// Returns how far value `index` lies from the first value towards the final one, from 0 to 1.
    pub fn fraction(self, index: usize) -> f64 {
        index as f64 / self.intervals()
    }

    /// Returns value `index`, rounded so that a step of 0.1 gives the numbers that a user would
    /// type.
    pub fn value(self, first: f64, last: f64, index: usize) -> f64 {
        let value = first + (last - first) * self.reach * index as f64 / self.intervals();
        format!("{value:.13e}").parse().unwrap_or(value)
    }
}

impl Node<'_> {
    /// Reads the `count` or the `step`, by default 1, of a series whose ends are `span` apart.
    pub fn series_spacing(&self, span: f64, limit: usize) -> Result<SeriesSpacing> {
        let Some(count_node) = self.get("count") else {
            return self.spacing_by_step(span, limit);
        };
        if let Some(step) = self.get("step") {
            return Err(step.error("and count cannot both be given; remove one"));
        }

        let count = count_node.count(1..=limit)?;
        if count == 1 && span != 0.0 {
            return Err(count_node.error("is 1, but first and last differ"));
        }
        Ok(SeriesSpacing { count, reach: 1.0 })
    }

    fn spacing_by_step(&self, span: f64, limit: usize) -> Result<SeriesSpacing> {
        let step = self.optional("step", Self::number)?.unwrap_or(1.0).abs();
        let steps = (span.abs() / step + ROUNDING).floor();
        if step == 0.0 || steps >= limit as f64 {
            return Err(self.error(format!(
                "has more than the limit of {limit} values; raise its step"
            )));
        }

        let reach = steps * step / span.abs();
        let reaches_last = span == 0.0 || (reach - 1.0).abs() < ROUNDING;
        Ok(SeriesSpacing {
            count: steps as usize + 1,
            reach: if reaches_last { 1.0 } else { reach },
        })
    }

    /// Reads one number, a list, or evenly spaced numbers: no more than `limit` of them.
    pub fn series(&self, limit: usize) -> Result<Vec<f64>> {
        match self.value {
            Value::Array(items) if items.len() > limit => {
                Err(self.error(format!("has more than the limit of {limit} values")))
            }
            Value::Array(_) => self.list(Self::number),
            Value::Table(_) => self.evenly_spaced(limit),
            _ => Ok(vec![self.number()?]),
        }
    }

    fn evenly_spaced(&self, limit: usize) -> Result<Vec<f64>> {
        self.allow(&SERIES_KEYS)?;
        let first = self.require("first", "1")?.number()?;
        let last = self.require("last", "10")?.number()?;
        let spacing = self.series_spacing(last - first, limit)?;
        let values = (0..spacing.count).map(|index| spacing.value(first, last, index));
        Ok(values.collect())
    }

    /// Reads a series of things that are counted from 1.
    pub fn ordinals(&self, limit: usize) -> Result<Vec<usize>> {
        let mut ordinals = Vec::new();
        for number in self.series(limit)? {
            if number.fract() != 0.0 || number < 1.0 {
                return Err(self.error(format!("has {number}; count whole numbers from 1")));
            }
            ordinals.push(number as usize);
        }
        Ok(ordinals)
    }
}
