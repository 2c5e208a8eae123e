//! Reads shape functions, such as EOFs, which add a coefficient times a weight to other quantities.

use super::builder::Builder;
use crate::document::{Document, Node, join};
use crate::error::Result;
use crate::problem::{AffineSum, Quantity, Slot};

/// Reads each `[[shape]]`, and adds it to the quantities that it names.
pub fn read_shapes(builder: &mut Builder, document: &Document) -> Result<()> {
    for shape in document.root().tables("shape")? {
        read_shape(builder, &shape)?;
    }
    Ok(())
}

fn read_shape(builder: &mut Builder, shape: &Node) -> Result<()> {
    shape.allow(&["name", "coefficient", "adds"])?;
    let name_node = shape.require("name", "\"slope\"")?;
    let name = join("shape", read_name(&name_node)?);
    let coefficient = shape.require("coefficient", "{ min = -5, max = 5 }")?;
    let coefficient = builder.read_number(&coefficient, &name, "")?;

    let example = "{ \"layer.1.cp.top\" = 1 }";
    let adds = shape.require("adds", example)?;
    if adds.entries()?.is_empty() {
        return Err(adds.error(format!(
            "is empty; name what the shape adds to, as in {example}"
        )));
    }
    add_to_all(builder, &adds, "", &coefficient)?;

    if builder.coefficient(&name).is_some() {
        return Err(name_node.error("is that of an earlier shape; give each its own"));
    }
    builder.name_coefficient(name, coefficient);
    Ok(())
}

/// Reads a shape's name, which must serve as one part of a dotted path and in `--set KEY=VALUE`.
fn read_name(node: &Node) -> Result<String> {
    let name = node.text()?;
    let is_forbidden = |c: char| "./=".contains(c) || c.is_control();
    if name.is_empty() || name.trim() != name || name.contains(is_forbidden) {
        return Err(node.expected("a name without a dot, a slash or an equals sign"));
    }
    Ok(name)
}

/// Adds the shape to all that the table `adds` names.
///
/// A name without quotes arrives as tables within tables, and `prefix` is its part so far.
fn add_to_all(
    builder: &mut Builder,
    adds: &Node,
    prefix: &str,
    coefficient: &AffineSum,
) -> Result<()> {
    for (key, node) in adds.entries()? {
        let name = join(prefix, key);
        if node.value.is_table() {
            add_to_all(builder, &node, &name, coefficient)?;
        } else {
            add_to_named(builder, &node, &name, coefficient)?;
        }
    }
    Ok(())
}

/// Adds the shape, with the weights at `node`, to the quantities that `name` stands for.
fn add_to_named(
    builder: &mut Builder,
    node: &Node,
    name: &str,
    coefficient: &AffineSum,
) -> Result<()> {
    let mut targets = builder.named(name).to_vec();
    if targets.is_empty() {
        return Err(node.document.error(&node.path, builder.no_such_name(name)));
    }
    let weights = read_weights(node, &targets, &builder.parameterisation.quantities)?;

    // Beside a bathymetry, the one weight of the water's depth moves the whole seabed.
    if name == "water.depth" && !builder.parameterisation.nominal.bathymetry.is_empty() {
        targets = builder.named("water.bathymetry").to_vec();
    }
    for (&index, &weight) in targets.iter().zip(weights.iter().cycle()) {
        let quantity = &mut builder.parameterisation.quantities[index];
        quantity.sum = std::mem::take(&mut quantity.sum).plus(weight, coefficient);
        quantity.shaped = true;
    }
    Ok(())
}

/// Reads a weight for each of the `targets`, or one for them all.
fn read_weights(node: &Node, targets: &[usize], quantities: &[Quantity]) -> Result<Vec<f64>> {
    let weights = node.series(usize::MAX)?;
    if weights.len() == targets.len() {
        return Ok(weights);
    }

    // A list of one will do for a top and a bottom that the config gives as one number.
    let first_name = &quantities[targets[0]].name;
    let is_one_number = targets
        .iter()
        .all(|&index| quantities[index].name == *first_name);
    if !node.value.is_array() || (weights.len() == 1 && is_one_number) {
        return Ok(vec![weights[0]; targets.len()]);
    }
    Err(node.expected(format!(
        "one weight, or a list of {}: one for each point",
        targets.len()
    )))
}

/// Gives a top and a bottom their own names, where the config has one number for both and shapes
/// part them.
pub fn name_parted_ends(quantities: &mut [Quantity]) {
    for index in 1..quantities.len() {
        let (earlier, later) = quantities.split_at_mut(index);
        let top = &mut earlier[index - 1];
        let bottom = &mut later[0];
        let were_one_number = matches!(top.slot, Slot::Medium(..)) && top.name == bottom.name;
        if were_one_number && top.sum != bottom.sum {
            top.name.push_str(".top");
            bottom.name.push_str(".bottom");
        }
    }
}
