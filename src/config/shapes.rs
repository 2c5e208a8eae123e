//! Reads shape functions, which add a coefficient times a weight to other quantities.

use super::builder::Builder;
use crate::document::Node;
use crate::document::{Document, join};
use crate::error::Result;
use crate::problem::{AffineSum, Slot};

impl Builder {
    pub fn read_shapes(&mut self, document: &Document) -> Result<()> {
        for shape in document.root().tables("shape")? {
            shape.allow(&["name", "coefficient", "adds"])?;
            let name_node = shape.require("name", "\"slope\"")?;
            let name = name_node.text()?;
            if name.is_empty()
                || name.trim() != name
                || name.contains(|c: char| "./=".contains(c) || c.is_control())
            {
                return Err(name_node.expected("a name without a dot, a slash or an equals sign"));
            }
            let name = join("shape", name);
            let coefficient = self.number(
                &shape.require("coefficient", "{ min = -5, max = 5 }")?,
                &name,
                "",
            )?;
            let adds = shape.require("adds", "{ \"layer.1.cp.top\" = 1 }")?;
            if adds.entries()?.is_empty() {
                return Err(adds.error(
                    "is empty; name what the shape adds to, as in { \"layer.1.cp.top\" = 1 }",
                ));
            }
            self.add_weights(&adds, "", &coefficient)?;
            if self.coefficients.insert(name, coefficient).is_some() {
                return Err(name_node.error("is that of an earlier shape; give each its own"));
            }
        }
        Ok(())
    }

    /// A name without quotes arrives as tables within tables.
    fn add_weights(&mut self, adds: &Node, prefix: &str, coefficient: &AffineSum) -> Result<()> {
        for (key, node) in adds.entries()? {
            let name = join(prefix, key);
            if node.value.is_table() {
                self.add_weights(&node, &name, coefficient)?;
                continue;
            }
            let targets = self
                .names
                .get(&name)
                .ok_or_else(|| adds.document.error(&node.path, self.no_such_name(&name)))?;
            let mut targets = targets.clone();
            let weights = match node.series(usize::MAX)? {
                weights if weights.len() == targets.len() => weights,
                weights
                    if !node.value.is_array()
                        || (weights.len() == 1 && self.is_one_number(&targets)) =>
                {
                    vec![weights[0]; targets.len()]
                }
                _ => {
                    return Err(node.expected(format!(
                        "one weight, or a list of {}: one for each point",
                        targets.len()
                    )));
                }
            };
            if name == "water.depth" && !self.model.nominal.bathymetry.is_empty() {
                targets = self.names["water.bathymetry"].clone();
            }
            for (&index, &weight) in targets.iter().zip(weights.iter().cycle()) {
                let quantity = &mut self.model.quantities[index];
                quantity.sum = std::mem::take(&mut quantity.sum).plus(weight, coefficient);
                quantity.shaped = true;
            }
        }
        Ok(())
    }

    fn is_one_number(&self, targets: &[usize]) -> bool {
        targets.iter().all(|&index| {
            self.model.quantities[index].name == self.model.quantities[targets[0]].name
        })
    }

    /// Gives a top and a bottom their own names, where the config has one number for both and
    /// shapes part them.
    pub fn name_parted_ends(&mut self) {
        let quantities = &mut self.model.quantities;
        for index in 1..quantities.len() {
            let [top, bottom] = &mut quantities[index - 1..=index] else {
                continue;
            };
            if matches!(top.slot, Slot::Medium(..))
                && top.name == bottom.name
                && top.sum != bottom.sum
            {
                top.name.push_str(".top");
                bottom.name.push_str(".bottom");
            }
        }
    }
}
