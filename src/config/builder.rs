//! Collects the unknowns, quantities and inequalities of a config as its tables are read.
//!
//! The builder knows no table. Each has a reader in a file of its own, which is given the builder.

use std::collections::HashMap;

use toml::Value;

use super::axis::read_axis;
use crate::document::{Node, suggest};
use crate::error::Result;
use crate::limits;
use crate::problem::{AffineSum, Inequality, Parameterisation, Quantity, Slot, Unknown};

/// A parameterisation in the making, and the names by which a config refers to its parts.
#[derive(Default)]
pub struct Builder {
    pub parameterisation: Parameterisation,
    /// The quantities that a name stands for: one, or all the points of a profile.
    names: HashMap<String, Vec<usize>>,
    /// The shapes' coefficients, by name.
    coefficients: HashMap<String, AffineSum>,
    links: Vec<QuantityLink>,
}

/// A quantity that takes another's value, once shapes have added to that.
///
/// Such are a section's inherited values, the water's depth beside a bathymetry, and the range
/// `"array"`.
struct QuantityLink {
    quantity: usize,
    target: LinkTarget,
}

enum LinkTarget {
    Quantity(usize),
    /// The source's range, which is read after the ranges that refer to it.
    SourceRange,
}

/// Numbers and quantities.
impl Builder {
    /// Reads a fixed number, or an unknown that takes `name`.
    pub fn read_number(&mut self, node: &Node, name: &str, unit: &str) -> Result<AffineSum> {
        match node.value {
            Value::Table(_) => self.read_unknown(node, name, unit),
            Value::Array(_) => {
                Err(node.expected("one number, or an unknown such as { min = 1, max = 2 }"))
            }
            _ => node.number().map(AffineSum::fixed),
        }
    }

    fn read_unknown(&mut self, node: &Node, name: &str, unit: &str) -> Result<AffineSum> {
        let axis = read_axis(node)?;
        let value = node.optional("value", Node::number)?;
        if let Some(value) = value
            && !(axis.min..=axis.max).contains(&value)
        {
            return Err(node.error(format!(
                "has value = {value}, outside its bounds of {} to {}; change one of them",
                axis.min, axis.max
            )));
        }

        let index = self.parameterisation.axes.len();
        if index == limits::UNKNOWNS {
            return Err(node.error(format!(
                "is one more than the limit of {} unknowns; fix some",
                limits::UNKNOWNS
            )));
        }

        self.parameterisation.unknowns.push(Unknown {
            name: name.into(),
            label: node.optional("label", Node::text)?,
            unit: unit.into(),
            value,
        });
        self.parameterisation.axes.push(axis);
        Ok(AffineSum::unknown(index))
    }

    /// Adds a quantity under its name, and returns its index. Errors about it point to `path`.
    pub fn add_quantity(&mut self, name: &str, path: &str, slot: Slot, sum: AffineSum) -> usize {
        let index = self.parameterisation.quantities.len();
        self.parameterisation.quantities.push(Quantity {
            name: name.into(),
            path: path.into(),
            slot,
            sum,
            shaped: false,
        });
        self.alias(name, index);
        index
    }

    /// Reads one quantity, and returns its index.
    pub fn read_quantity(&mut self, node: &Node, name: &str, slot: Slot) -> Result<usize> {
        let sum = self.read_number(node, name, slot.unit())?;
        Ok(self.add_quantity(name, &node.path, slot, sum))
    }

    /// Reads a range from the source, which may be `"array"`.
    pub fn read_range(&mut self, node: &Node, name: &str, slot: Slot) -> Result<()> {
        if node.value.is_str() {
            node.choice(&[("array", ())])?;
            self.add_link(name, &node.path, slot, LinkTarget::SourceRange);
        } else {
            self.read_quantity(node, name, slot)?;
        }
        Ok(())
    }

    /// Returns the value of a quantity.
    pub fn sum(&self, index: usize) -> &AffineSum {
        &self.parameterisation.quantities[index].sum
    }
}

/// Names.
impl Builder {
    /// Makes `name` stand for a quantity, after any that it stands for already.
    pub fn alias(&mut self, name: &str, index: usize) {
        let quantities = self.names.entry(name.into()).or_default();
        if quantities.last() != Some(&index) {
            quantities.push(index);
        }
    }

    /// Makes `name` stand for these quantities and no others.
    pub fn name_all(&mut self, name: &str, quantities: &[usize]) {
        self.names.insert(name.into(), quantities.to_vec());
    }

    /// Returns the quantities that `name` stands for, of which there are none if it is no name.
    pub fn named(&self, name: &str) -> &[usize] {
        self.names.get(name).map_or(&[], Vec::as_slice)
    }

    /// Names a shape's coefficient.
    pub fn name_coefficient(&mut self, name: String, coefficient: AffineSum) {
        self.coefficients.insert(name, coefficient);
    }

    /// Returns the coefficient of the shape that has this name, such as `shape.slope`.
    pub fn coefficient(&self, name: &str) -> Option<&AffineSum> {
        self.coefficients.get(name)
    }

    /// Returns the message for a name that nothing has, with the nearest that something has.
    pub fn no_such_name(&self, name: &str) -> String {
        let known = self.names.keys().chain(self.coefficients.keys());
        let mut known: Vec<&str> = known.map(String::as_str).collect();
        known.sort_unstable();
        format!("no quantity is named `{name}`; {}", suggest(name, known))
    }
}

/// Links and inequalities.
impl Builder {
    /// Adds a quantity that will take the value of the quantity `original`, and returns its index.
    pub fn add_copy(&mut self, name: &str, path: &str, slot: Slot, original: usize) -> usize {
        self.add_link(name, path, slot, LinkTarget::Quantity(original))
    }

    fn add_link(&mut self, name: &str, path: &str, slot: Slot, target: LinkTarget) -> usize {
        let quantity = self.add_quantity(name, path, slot, AffineSum::default());
        self.links.push(QuantityLink { quantity, target });
        quantity
    }

    /// Adds to each linked quantity its target's value. Shapes must have been read.
    pub fn resolve_links(&mut self) {
        for link in std::mem::take(&mut self.links) {
            let target = match link.target {
                LinkTarget::Quantity(index) => index,
                LinkTarget::SourceRange => self.named("source.range")[0],
            };
            let sum = self.sum(link.quantity).clone().plus(1.0, self.sum(target));
            self.parameterisation.quantities[link.quantity].sum = sum;
        }
    }

    /// Returns whether an inequality holds in some part of the unknowns' bounds.
    pub fn can_hold(&self, inequality: &Inequality) -> bool {
        let [least, greatest] = inequality.excess.range(&self.parameterisation.axes);
        if least == greatest {
            inequality.accepts(greatest)
        } else {
            greatest > 0.0
        }
    }

    /// Keeps an inequality, unless it holds everywhere within the unknowns' bounds.
    pub fn impose(&mut self, inequality: Inequality) {
        let [least, _] = inequality.excess.range(&self.parameterisation.axes);
        if !inequality.accepts(least) {
            self.parameterisation.inequalities.push(inequality);
        }
    }
}
