//! Reads the waveguide at the source, and how it changes with range: bathymetry and sections.

use super::builder::Builder;
use super::medium::{MediumKind, WATER_KEYS, read_medium, read_points};
use crate::document::{Document, Node, join};
use crate::error::Result;
use crate::limits;
use crate::ocean::{Medium, Section};
use crate::problem::{Site, Slot};

/// Reads `[water]`, each `[[layer]]`, `[basement]` and each `[[section]]`.
pub fn read_waveguides(builder: &mut Builder, document: &Document) -> Result<()> {
    let root = document.root();
    let layers = root.tables("layer")?;
    if let Some(extra) = layers.get(limits::LAYERS) {
        return Err(extra.error(format!("is beyond the limit of {} layers", limits::LAYERS)));
    }
    let water_keys = "depth and sound_speed (`seabed init` prints a whole config)";
    let water = require_table(document, "water", water_keys)?;
    require_table(document, "basement", "cp and density")?;
    water.allow(&WATER_KEYS)?;

    let layer_count = layers.len();
    builder.parameterisation.nominal.waveguide.media = vec![Medium::default(); layer_count + 2];
    if let Some(bathymetry) = water.get("bathymetry") {
        read_bathymetry(builder, &bathymetry)?;
    }
    read_media(builder, &root, 0, layer_count)?;

    for (guide, section) in (1..).zip(root.tables("section")?) {
        check_section(&section, guide, layer_count, &water)?;
        read_section(builder, &section, guide, layer_count)?;
    }
    Ok(())
}

/// Returns a table of the root, or an error that says which `contents` to give it.
fn require_table<'a>(document: &'a Document, key: &str, contents: &str) -> Result<Node<'a>> {
    let missing = || document.error("", format!("[{key}] is missing; add it, with {contents}"));
    document.root().get(key).ok_or_else(missing)
}

fn read_bathymetry(builder: &mut Builder, node: &Node) -> Result<()> {
    let points = read_points(node, "[range, depth]")?;
    builder.parameterisation.nominal.bathymetry = vec![[0.0; 2]; points.len()];
    for (point, [range, depth]) in points.iter().enumerate() {
        let name = join(&node.path, point + 1);
        builder.read_range(range, &join(&name, "range"), Slot::BathymetryRange(point))?;
        let quantity = builder.read_quantity(depth, &name, Slot::BathymetryDepth(point))?;
        builder.alias(&node.path, quantity);
    }
    Ok(())
}

/// Refuses a section that does not fit the waveguide at the source, whose water is `water`.
fn check_section(section: &Node, guide: usize, layer_count: usize, water: &Node) -> Result<()> {
    section.allow(&["range", "water", "layer", "basement"])?;
    if guide * (layer_count + 2) > limits::PROFILE_POINTS {
        return Err(section.error(format!(
            "is beyond the limit of {} media in all",
            limits::PROFILE_POINTS
        )));
    }
    if let Some(extra) = section.tables("layer")?.get(layer_count) {
        let message = "has no [[layer]] to change; add one, with thickness = 0 if it pinches out";
        return Err(extra.error(message));
    }
    if let Some(depth) = section.get("water").and_then(|water| water.get("depth"))
        && water.get("bathymetry").is_some()
    {
        return Err(depth.error("and water.bathymetry both give the depth there; remove one"));
    }
    Ok(())
}

/// Reads section number `guide`, which starts as a copy of the waveguide at the source.
fn read_section(
    builder: &mut Builder,
    section: &Node,
    guide: usize,
    layer_count: usize,
) -> Result<()> {
    let nominal = &mut builder.parameterisation.nominal;
    nominal.sections.push(Section {
        range: 0.0,
        waveguide: nominal.waveguide.clone(),
    });
    let range = section.require("range", "2000")?;
    builder.read_range(&range, &range.path, Slot::SectionRange(guide - 1))?;
    read_media(builder, section, guide, layer_count)
}

/// Reads one waveguide's media from the top down. `tables` is the root or a section.
fn read_media(
    builder: &mut Builder,
    tables: &Node,
    guide: usize,
    layer_count: usize,
) -> Result<()> {
    let layers = tables.tables("layer")?;
    let mut read = |kind, medium, table| read_medium(builder, kind, Site { guide, medium }, table);

    read(MediumKind::Water, 0, tables.get("water"))?;
    for index in 0..layer_count {
        read(MediumKind::Layer, index + 1, layers.get(index).cloned())?;
    }
    let basement = tables.get("basement");
    read(MediumKind::Basement, layer_count + 1, basement)
}
