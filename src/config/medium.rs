//! Reads one medium: the water, a layer or the basement, at the source or in a section.
//!
//! A section inherits each key that it lacks from the same medium at the source.

use toml::Value;

use super::builder::Builder;
use crate::document::{Node, join};
use crate::error::Result;
use crate::limits;
use crate::ocean::Medium;
use crate::problem::{AffineSum, Property, Site, Slot};

/// The keys of `[water]`. A section's water has all but the last two.
pub const WATER_KEYS: [&str; 6] = [
    "depth",
    "sound_speed",
    "density",
    "absorption",
    "bathymetry",
    "sound_speed_error",
];
/// The keys of a `[[layer]]`. The basement has all but the first.
const LAYER_KEYS: [&str; 8] = [
    "thickness",
    "cp",
    "density",
    "alpha_p",
    "cs",
    "alpha_s",
    "alpha_exponent",
    "alpha_frequency",
];

/// Which part of a waveguide a medium is.
#[derive(Clone, Copy, PartialEq)]
pub enum MediumKind {
    Water,
    Layer,
    Basement,
}

/// What to do if a medium at the source lacks a key.
#[derive(Clone, Copy)]
enum IfAbsent {
    Use(f64),
    /// Refuse the config, and offer this example of a value.
    Refuse(&'static str),
}

/// Where the value of a key comes from.
enum KeyValue<'a> {
    Written(Node<'a>),
    Default(f64),
    Inherited,
}

/// A property that has a value at the top, index 0, and at the bottom, index 1.
type GradedProperty = fn(usize) -> Property;

/// Reads the medium at `site` from its table, which a section need not have.
pub fn read_medium(
    builder: &mut Builder,
    kind: MediumKind,
    site: Site,
    table: Option<Node>,
) -> Result<()> {
    if let Some(table) = &table {
        let keys: &[&str] = match kind {
            MediumKind::Water if site.guide == 0 => &WATER_KEYS,
            MediumKind::Water => &WATER_KEYS[..WATER_KEYS.len() - 2],
            MediumKind::Layer => &LAYER_KEYS,
            MediumKind::Basement => &LAYER_KEYS[1..],
        };
        table.allow(keys)?;
    }

    let mut reader = MediumReader {
        builder,
        kind,
        site,
        table,
    };
    match kind {
        MediumKind::Water => reader.read_water(),
        MediumKind::Layer | MediumKind::Basement => reader.read_seabed(),
    }
}

/// Returns the points of a profile or a bathymetry. `form` describes one in errors.
pub fn read_points<'a>(node: &Node<'a>, form: &str) -> Result<Vec<[Node<'a>; 2]>> {
    let points = node.list(|point| point.pair(form))?;
    if points.is_empty() || points.len() > limits::PROFILE_POINTS {
        return Err(node.expected(format!(
            "1 to {} points, each {form}",
            limits::PROFILE_POINTS
        )));
    }
    Ok(points)
}

/// Adds the quantities of one medium to a builder.
struct MediumReader<'a> {
    builder: &'a mut Builder,
    kind: MediumKind,
    site: Site,
    table: Option<Node<'a>>,
}

/// The keys of each kind of medium, in the order of their unknowns.
impl MediumReader<'_> {
    fn read_water(&mut self) -> Result<()> {
        self.read_water_depth()?;
        self.read_speeds("sound_speed")?;
        self.read_graded("density", Property::Density, IfAbsent::Use(1.0))?;
        self.read_absorption()
    }

    fn read_seabed(&mut self) -> Result<()> {
        use IfAbsent::{Refuse, Use};

        if self.kind == MediumKind::Layer {
            self.read_single("thickness", Property::Thickness, Refuse("10"))?;
        }
        self.read_speeds("cp")?;
        self.read_graded("density", Property::Density, Refuse("1.8"))?;
        self.read_graded("alpha_p", Property::AlphaP, Use(0.0))?;
        self.read_graded("cs", Property::Cs, Use(0.0))?;
        self.read_graded("alpha_s", Property::AlphaS, Use(0.0))?;
        self.read_single("alpha_exponent", Property::AlphaExponent, Use(1.0))?;
        let frequency = Medium::default().alpha_frequency;
        self.read_single("alpha_frequency", Property::AlphaFrequency, Use(frequency))
    }

    /// Reads the water's depth, which at the source is that of any bathymetry's first point.
    fn read_water_depth(&mut self) -> Result<()> {
        let first_point = match self.builder.named("water.bathymetry.1") {
            &[first_point, ..] if self.is_at_source() => first_point,
            _ => return self.read_single("depth", Property::Thickness, IfAbsent::Refuse("100")),
        };
        if let Some(depth) = self.get("depth")
            && depth.number().is_err()
        {
            return Err(depth.error("has no effect beside water.bathymetry; put the unknown there"));
        }

        let slot = self.slot(Property::Thickness);
        self.builder
            .add_copy("water.depth", "water.bathymetry", slot, first_point);
        Ok(())
    }

    /// Reads the water's absorption: `"thorp"` for Thorp's formula, `"none"`, or an attenuation.
    fn read_absorption(&mut self) -> Result<()> {
        if let Some(node) = self.get("absorption") {
            if node.value.is_str() {
                self.nominal().thorp = node.choice(&[("thorp", true), ("none", false)])?;
                self.add_uniform("absorption", Property::AlphaP, &AffineSum::default());
                return Ok(());
            }
            // A section's own attenuation takes the place of the formula that it would inherit.
            self.nominal().thorp = false;
        }
        self.read_graded("absorption", Property::AlphaP, IfAbsent::Use(0.0))
    }
}

/// The forms that a key's value can take.
impl MediumReader<'_> {
    /// Reads a property that is one number.
    fn read_single(&mut self, key: &str, property: Property, if_absent: IfAbsent) -> Result<()> {
        let name = self.name(key);
        let slot = self.slot(property);
        match self.look_up(key, if_absent)? {
            KeyValue::Written(node) => {
                self.builder.read_quantity(&node, &name, slot)?;
            }
            KeyValue::Default(value) => {
                let sum = AffineSum::fixed(value);
                self.builder.add_quantity(&name, &name, slot, sum);
            }
            KeyValue::Inherited => self.inherit(key),
        }
        Ok(())
    }

    /// Reads a property that is one number or `[top, bottom]`.
    fn read_graded(
        &mut self,
        key: &str,
        property: GradedProperty,
        if_absent: IfAbsent,
    ) -> Result<()> {
        match self.look_up(key, if_absent)? {
            KeyValue::Written(node) if node.value.is_array() => {
                self.read_top_and_bottom(key, property, &node)?;
            }
            KeyValue::Written(node) => {
                let unit = self.slot(property(0)).unit();
                let sum = self.builder.read_number(&node, &self.name(key), unit)?;
                self.add_uniform(key, property, &sum);
            }
            KeyValue::Default(value) => self.add_uniform(key, property, &AffineSum::fixed(value)),
            KeyValue::Inherited => self.inherit(key),
        }
        Ok(())
    }

    fn read_top_and_bottom(
        &mut self,
        key: &str,
        property: GradedProperty,
        node: &Node,
    ) -> Result<()> {
        if self.kind == MediumKind::Basement {
            return Err(node.error(
                "must be one number: the basement is uniform. Put a gradient in a [[layer]]",
            ));
        }
        let name = self.name(key);
        let [top, bottom] = node.pair("a number or [top, bottom]")?;
        let top = self.read_quantity(&top, &join(&name, "top"), property(0))?;
        let bottom = self.read_quantity(&bottom, &join(&name, "bottom"), property(1))?;
        self.name_points(&name, &[top, bottom]);
        Ok(())
    }

    /// Adds a top and a bottom that share one name and one value.
    fn add_uniform(&mut self, key: &str, property: GradedProperty, sum: &AffineSum) {
        let name = self.name(key);
        let mut ends = Vec::new();
        for end in 0..2 {
            let slot = self.slot(property(end));
            ends.push(self.builder.add_quantity(&name, &name, slot, sum.clone()));
        }
        self.name_points(&name, &ends);
    }

    /// Reads the compressional speed: one number, `[top, bottom]` or a list of `[depth, speed]`.
    fn read_speeds(&mut self, key: &str) -> Result<()> {
        let required = IfAbsent::Refuse("1500");
        let KeyValue::Written(node) = self.look_up(key, required)? else {
            self.inherit(key);
            return Ok(());
        };

        let is_basement = self.kind == MediumKind::Basement;
        match node.value.as_array() {
            Some(items) if !is_basement && items.iter().any(Value::is_array) => {
                self.read_profile(key, &node)
            }
            None if is_basement => {
                self.nominal().cp = vec![[0.0; 2]];
                self.read_single(key, Property::Cp(0), required)
            }
            _ => {
                let medium = self.nominal();
                medium.cp = vec![[0.0; 2]; 2];
                medium.cp_ends_at_base = true;
                self.read_graded(key, Property::Cp, required)
            }
        }
    }

    /// Reads a list of `[depth, speed]`, whose last depth may be `"bottom"`.
    fn read_profile(&mut self, key: &str, node: &Node) -> Result<()> {
        let points = read_points(node, "[depth, speed]")?;
        let [last_depth, _] = &points[points.len() - 1];
        let medium = self.nominal();
        medium.cp = vec![[0.0; 2]; points.len()];
        medium.cp_ends_at_base = last_depth.value.is_str();

        let profile_name = self.name(key);
        let mut speeds = Vec::new();
        for (point, [depth, speed]) in points.iter().enumerate() {
            let name = join(&profile_name, point + 1);
            if depth.value.is_str() {
                depth.choice(&[("bottom", ())])?;
                if point + 1 < points.len() {
                    return Err(depth.error("is \"bottom\", which only the last point can be"));
                }
            } else {
                self.read_quantity(depth, &join(&name, "depth"), Property::CpDepth(point))?;
            }
            speeds.push(self.read_quantity(speed, &name, Property::Cp(point))?);
        }

        self.name_points(&profile_name, &speeds);
        Ok(())
    }

    /// Gives a section a copy of each quantity that `key` has at the source.
    fn inherit(&mut self, key: &str) {
        let source_name = self.name_at_source(key);
        let section_name = self.name(key);

        // The name stands only for a profile's speeds, each of which comes just after its depth.
        let named = self.builder.named(&source_name);
        let candidates = named[0].saturating_sub(1)..=named[named.len() - 1];

        let mut points = Vec::new();
        for index in candidates {
            let original = &self.builder.parameterisation.quantities[index];
            let Some(suffix) = original.name.strip_prefix(&source_name) else {
                continue;
            };
            let Slot::Medium(_, property) = original.slot else {
                continue;
            };

            let name = format!("{section_name}{suffix}");
            let path = original.path.clone();
            let slot = self.slot(property);
            let copy = self.builder.add_copy(&name, &path, slot, index);
            if !matches!(property, Property::CpDepth(_)) {
                points.push(copy);
            }
        }
        self.name_points(&section_name, &points);
    }
}

/// Keys, names and slots.
impl<'a> MediumReader<'a> {
    fn is_at_source(&self) -> bool {
        self.site.guide == 0
    }

    fn get(&self, key: &str) -> Option<Node<'a>> {
        self.table.as_ref()?.get(key)
    }

    fn look_up(&self, key: &str, if_absent: IfAbsent) -> Result<KeyValue<'a>> {
        if let Some(node) = self.get(key) {
            return Ok(KeyValue::Written(node));
        }
        match &self.table {
            Some(table) if self.is_at_source() => match if_absent {
                IfAbsent::Use(value) => Ok(KeyValue::Default(value)),
                IfAbsent::Refuse(example) => Err(table.missing(key, example)),
            },
            _ => Ok(KeyValue::Inherited),
        }
    }

    /// Returns the name that `key` has at the source, such as `layer.2.cp`.
    fn name_at_source(&self, key: &str) -> String {
        match self.kind {
            MediumKind::Water => format!("water.{key}"),
            MediumKind::Layer => format!("layer.{}.{key}", self.site.medium),
            MediumKind::Basement => format!("basement.{key}"),
        }
    }

    /// Returns the name that `key` has here, such as `section.1.layer.2.cp`.
    fn name(&self, key: &str) -> String {
        let name = self.name_at_source(key);
        if self.is_at_source() {
            return name;
        }
        format!("section.{}.{name}", self.site.guide)
    }

    /// Makes `name` stand for all the points of a key, and `name.1`, `name.top` and so on for one.
    fn name_points(&mut self, name: &str, points: &[usize]) {
        let builder = &mut *self.builder;
        builder.name_all(name, points);
        for (number, &index) in (1..).zip(points) {
            builder.alias(&join(name, number), index);
        }
        builder.alias(&join(name, "top"), points[0]);
        builder.alias(&join(name, "bottom"), points[points.len() - 1]);
    }

    fn slot(&self, property: Property) -> Slot {
        Slot::Medium(self.site, property)
    }

    fn read_quantity(&mut self, node: &Node, name: &str, property: Property) -> Result<usize> {
        self.builder.read_quantity(node, name, self.slot(property))
    }

    /// Returns this medium in the nominal environment.
    fn nominal(&mut self) -> &mut Medium {
        self.site.of(&mut self.builder.parameterisation.nominal)
    }
}
