//! Collects the unknowns and quantities of a config as its tables are read.

use std::collections::HashMap;

use toml::Value;

use crate::document::{Node, suggest};
use crate::error::Result;
use crate::limits;
use crate::objective::{Axis, GaussianPrior};
use crate::problem::{AffineSum, Parameterisation, Quantity, Slot, Unknown};

#[derive(Default)]
pub struct Builder {
    pub model: Parameterisation,
    /// The quantities that a name stands for: one, or all the points of a profile.
    pub names: HashMap<String, Vec<usize>>,
    /// A quantity that follows another, named one: a section's inherited values, and the range
    /// `"array"`.
    pub followers: Vec<(usize, Leader)>,
    /// Shapes' coefficients, by name.
    pub coefficients: HashMap<String, AffineSum>,
}

pub enum Leader {
    Quantity(usize),
    SourceRange,
}

fn read_axis(node: &Node) -> Result<Axis> {
    node.allow(&[
        "min", "max", "value", "mean", "sd", "scale", "points", "label",
    ])?;
    let bounds = node
        .optional("min", Node::number)?
        .zip(node.optional("max", Node::number)?);
    let (min, max) = bounds.ok_or_else(|| {
        node.error("needs both min and max to be an unknown; or write one number")
    })?;
    if min >= max {
        let remedy = if min == max {
            "write the number alone to fix it"
        } else {
            "swap them"
        };
        return Err(node.error(format!(
            "has min = {min}, which is not below max = {max}; {remedy}"
        )));
    }
    let log = node
        .optional("scale", |scale| {
            scale.choice(&[("linear", false), ("log", true)])
        })?
        .unwrap_or(false);
    if log && min <= 0.0 {
        return Err(node.error("has scale = \"log\", which needs a min above zero"));
    }
    let gaussian = match (
        node.optional("mean", Node::number)?,
        node.optional("sd", Node::positive)?,
    ) {
        (Some(mean), Some(sd)) => Some(GaussianPrior { mean, sd }),
        (None, None) => None,
        _ => {
            return Err(node.error(
                "needs both mean and sd for a Gaussian prior, or neither for a uniform one",
            ));
        }
    };
    Ok(Axis {
        min,
        max,
        log,
        gaussian,
        points: node.optional("points", |points| points.count(2..=1 << 30))?,
    })
}

impl Builder {
    /// A number, or an unknown that takes `name`.
    pub fn number(&mut self, node: &Node, name: &str, unit: &str) -> Result<AffineSum> {
        match node.value {
            Value::Table(_) => {}
            Value::Array(_) => {
                return Err(node.expected("one number, or an unknown such as { min = 1, max = 2 }"));
            }
            _ => return node.number().map(AffineSum::fixed),
        }
        let axis = read_axis(node)?;
        let value = node.optional("value", Node::number)?;
        if let Some(value) = value.filter(|value| !(axis.min..=axis.max).contains(value)) {
            let bounds = format!("{} to {}", axis.min, axis.max);
            return Err(node.error(format!(
                "has value = {value}, outside its bounds of {bounds}; change one of them"
            )));
        }
        if self.model.axes.len() == limits::UNKNOWNS {
            return Err(node.error(format!(
                "is one more than the limit of {} unknowns; fix some",
                limits::UNKNOWNS
            )));
        }
        let label = node.optional("label", Node::text)?;
        self.model.unknowns.push(Unknown {
            name: name.into(),
            label,
            unit: unit.into(),
            value,
        });
        self.model.axes.push(axis);
        Ok(AffineSum::unknown(self.model.axes.len() - 1))
    }

    /// Adds a quantity under its name, and returns its index.
    pub fn add(&mut self, name: &str, path: &str, slot: Slot, sum: AffineSum) -> usize {
        let index = self.model.quantities.len();
        self.model.quantities.push(Quantity {
            name: name.into(),
            path: path.into(),
            slot,
            sum,
            shaped: false,
        });
        self.alias(name, index);
        index
    }

    pub fn alias(&mut self, name: &str, index: usize) {
        let quantities = self.names.entry(name.into()).or_default();
        if quantities.last() != Some(&index) {
            quantities.push(index);
        }
    }

    /// Reads one quantity.
    pub fn read(&mut self, node: &Node, name: &str, slot: Slot) -> Result<usize> {
        let sum = self.number(node, name, slot.unit())?;
        Ok(self.add(name, &node.path, slot, sum))
    }

    /// Reads the quantity `key` of a table, or gives it its default.
    pub fn read_or(&mut self, table: &Node, key: &str, slot: Slot, default: f64) -> Result<usize> {
        let name = format!("{}.{key}", table.path);
        match table.get(key) {
            Some(node) => self.read(&node, &name, slot),
            None => Ok(self.add(&name, &name, slot, AffineSum::fixed(default))),
        }
    }

    /// Reads a range from the source, which may be `"array"`.
    pub fn read_range(&mut self, node: &Node, name: &str, slot: Slot) -> Result<usize> {
        if !node.value.is_str() {
            return self.read(node, name, slot);
        }
        node.choice(&[("array", ())])?;
        let index = self.add(name, &node.path, slot, AffineSum::default());
        self.followers.push((index, Leader::SourceRange));
        Ok(index)
    }

    pub fn sum(&self, index: usize) -> &AffineSum {
        &self.model.quantities[index].sum
    }

    pub fn no_such_name(&self, name: &str) -> String {
        let mut known: Vec<&str> = self
            .names
            .keys()
            .chain(self.coefficients.keys())
            .map(String::as_str)
            .collect();
        known.sort_unstable();
        format!("no quantity is named `{name}`; {}", suggest(name, known))
    }

    /// Adds to each follower its leader's sum.
    pub fn follow(&mut self) {
        for (index, leader) in std::mem::take(&mut self.followers) {
            let leader = match leader {
                Leader::Quantity(leader) => leader,
                Leader::SourceRange => self.names["source.range"][0],
            };
            self.model.quantities[index].sum = self.sum(index).clone().plus(1.0, self.sum(leader));
        }
    }
}
