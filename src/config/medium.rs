//! Reads the water, the layers, the basement and their changes with range.

use toml::Value;

use super::builder::{Builder, Leader};
use crate::document::Node;
use crate::document::{Document, join};
use crate::error::Result;
use crate::limits;
use crate::ocean::{Medium, Section};
use crate::problem::{AffineSum, Property, Site, Slot};

const WATER_KEYS: [&str; 5] = [
    "depth",
    "sound_speed",
    "density",
    "absorption",
    "bathymetry",
];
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

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Water,
    Layer,
    Basement,
}

/// The keys of one medium, as they are read or inherited.
struct MediumReader<'a> {
    builder: &'a mut Builder,
    table: Option<Node<'a>>,
    /// `water`, `layer.2` or `basement`.
    stem: String,
    site: Site,
    role: Role,
}

impl Builder {
    pub fn read_media(&mut self, document: &Document) -> Result<()> {
        let root = document.root();
        let layers = root.tables("layer")?;
        if layers.len() > limits::LAYERS {
            return Err(layers[limits::LAYERS]
                .error(format!("is beyond the limit of {} layers", limits::LAYERS)));
        }
        let required = |key: &str, example: &str| {
            root.get(key).ok_or_else(|| {
                document.error("", format!("[{key}] is missing; add it, with {example}"))
            })
        };
        let water = required(
            "water",
            "depth and sound_speed (`seabed init` prints a whole config)",
        )?;
        required("basement", "cp and density")?;
        water.allow(&WATER_KEYS)?;
        self.model.nominal.waveguide.media = vec![Medium::default(); layers.len() + 2];
        if let Some(bathymetry) = water.get("bathymetry") {
            self.read_bathymetry(&bathymetry)?;
        }
        self.read_guide(&root, 0, layers.len())?;
        for (section, guide) in root.tables("section")?.iter().zip(1..) {
            section.allow(&["range", "water", "layer", "basement"])?;
            if guide * (layers.len() + 2) > limits::PROFILE_POINTS {
                return Err(section.error(format!(
                    "is beyond the limit of {} media in all",
                    limits::PROFILE_POINTS
                )));
            }
            if let Some(extra) = section.tables("layer")?.get(layers.len()) {
                return Err(extra.error(
                    "has no [[layer]] to change; add one, with thickness = 0 if it pinches out",
                ));
            }
            let depth = section.get("water").and_then(|water| water.get("depth"));
            if let Some(depth) = depth.filter(|_| water.get("bathymetry").is_some()) {
                return Err(
                    depth.error("and water.bathymetry both give the depth there; remove one")
                );
            }
            let waveguide = self.model.nominal.waveguide.clone();
            self.model.nominal.sections.push(Section {
                range: 0.0,
                waveguide,
            });
            let range = section.require("range", "2000")?;
            self.read_range(&range, &range.path, Slot::SectionRange(guide - 1))?;
            self.read_guide(section, guide, layers.len())?;
        }
        Ok(())
    }

    fn read_guide(&mut self, tables: &Node, guide: usize, layers: usize) -> Result<()> {
        let given = tables.tables("layer")?;
        let media = std::iter::once((tables.get("water"), "water".to_string(), Role::Water))
            .chain((0..layers).map(|index| {
                (
                    given.get(index).cloned(),
                    join("layer", index + 1),
                    Role::Layer,
                )
            }))
            .chain([(
                tables.get("basement"),
                "basement".to_string(),
                Role::Basement,
            )]);
        for (medium, (table, stem, role)) in media.enumerate() {
            MediumReader {
                builder: self,
                table,
                stem,
                site: Site { guide, medium },
                role,
            }
            .read()?;
        }
        Ok(())
    }

    fn read_bathymetry(&mut self, node: &Node) -> Result<()> {
        let points = points(node, "[range, depth]")?;
        self.model.nominal.bathymetry = vec![[0.0; 2]; points.len()];
        for (point, [range, depth]) in points.iter().enumerate() {
            let name = join(&node.path, point + 1);
            self.read_range(range, &join(&name, "range"), Slot::BathymetryRange(point))?;
            let index = self.read(depth, &name, Slot::BathymetryDepth(point))?;
            self.alias(&node.path, index);
        }
        Ok(())
    }
}

fn points<'a>(node: &Node<'a>, form: &str) -> Result<Vec<[Node<'a>; 2]>> {
    let points = node.list(|point| point.pair(form))?;
    if points.is_empty() || points.len() > limits::PROFILE_POINTS {
        return Err(node.expected(format!(
            "1 to {} points, each {form}",
            limits::PROFILE_POINTS
        )));
    }
    Ok(points)
}

impl<'a> MediumReader<'a> {
    fn read(mut self) -> Result<()> {
        if let Some(table) = &self.table {
            table.allow(match (self.role, self.site.guide) {
                (Role::Water, 0) => &WATER_KEYS,
                (Role::Water, _) => &WATER_KEYS[..4],
                (Role::Layer, _) => &LAYER_KEYS,
                (Role::Basement, _) => &LAYER_KEYS[1..],
            })?;
        }
        if self.role == Role::Water {
            return self.read_water();
        }
        if self.role == Role::Layer {
            self.single("thickness", Property::Thickness, Err("10"))?;
        }
        self.speeds("cp")?;
        self.ends("density", Property::Density, Err("1.8"))?;
        self.ends("alpha_p", Property::AlphaP, Ok(0.0))?;
        self.ends("cs", Property::Cs, Ok(0.0))?;
        self.ends("alpha_s", Property::AlphaS, Ok(0.0))?;
        self.single("alpha_exponent", Property::AlphaExponent, Ok(1.0))?;
        self.single(
            "alpha_frequency",
            Property::AlphaFrequency,
            Ok(Medium::default().alpha_frequency),
        )
    }

    fn read_water(&mut self) -> Result<()> {
        match self
            .builder
            .names
            .get("water.bathymetry.1")
            .filter(|_| self.site.guide == 0)
        {
            Some(first) => {
                if let Some(depth) = self.get("depth") {
                    depth.number().map_err(|_| {
                        depth.error("has no effect beside water.bathymetry; put the unknown there")
                    })?;
                }
                let leader = Leader::Quantity(first[0]);
                let index = self.builder.add(
                    "water.depth",
                    "water.bathymetry",
                    self.slot(Property::Thickness),
                    AffineSum::default(),
                );
                self.builder.followers.push((index, leader));
            }
            None => self.single("depth", Property::Thickness, Err("100"))?,
        }
        self.speeds("sound_speed")?;
        self.ends("density", Property::Density, Ok(1.0))?;
        if let Some(absorption) = self.get("absorption") {
            let thorp = absorption.value.is_str()
                && absorption.choice(&[("thorp", true), ("none", false)])?;
            self.site.of(&mut self.builder.model.nominal).thorp = thorp;
            if absorption.value.is_str() {
                self.both_ends("absorption", Property::AlphaP, &AffineSum::default());
                return Ok(());
            }
        }
        self.ends("absorption", Property::AlphaP, Ok(0.0))
    }

    fn get(&self, key: &str) -> Option<Node<'a>> {
        self.table.as_ref()?.get(key)
    }

    fn name(&self, key: &str) -> String {
        match self.site.guide {
            0 => join(&self.stem, key),
            guide => format!("section.{guide}.{}.{key}", self.stem),
        }
    }

    fn slot(&self, property: Property) -> Slot {
        Slot::Medium(self.site, property)
    }

    /// The value that the config gives, if any. A section inherits what it lacks; elsewhere,
    /// `default` is a value or the example for an error.
    fn given(&mut self, key: &str, default: Result<f64, &str>) -> Result<Given<'a>> {
        match (self.get(key), &self.table) {
            (Some(node), _) => Ok(Given::Node(node)),
            (None, Some(table)) if self.site.guide == 0 => default
                .map(Given::Default)
                .map_err(|example| table.missing(key, example)),
            _ => {
                self.inherit(key);
                Ok(Given::Inherited)
            }
        }
    }

    fn inherit(&mut self, key: &str) {
        let above = join(&self.stem, key);
        let here = self.name(key);
        let leaders = self.builder.names[&above].clone();
        let mut copies = Vec::new();
        for leader in leaders[0].saturating_sub(1)..=leaders[leaders.len() - 1] {
            let quantity = &self.builder.model.quantities[leader];
            let (Some(rest), Slot::Medium(_, property)) =
                (quantity.name.strip_prefix(&above), quantity.slot)
            else {
                continue;
            };
            let name = format!("{here}{rest}");
            let path = quantity.path.clone();
            let index = self
                .builder
                .add(&name, &path, self.slot(property), AffineSum::default());
            self.builder
                .followers
                .push((index, Leader::Quantity(leader)));
            copies.extend((!matches!(property, Property::CpDepth(_))).then_some(index));
        }
        self.name_points(&here, &copies);
    }

    /// Gives the points of one key their other names.
    fn name_points(&mut self, name: &str, points: &[usize]) {
        self.builder.names.insert(name.into(), points.to_vec());
        for (number, &index) in (1..).zip(points) {
            self.builder.alias(&join(name, number), index);
        }
        self.builder.alias(&join(name, "top"), points[0]);
        self.builder
            .alias(&join(name, "bottom"), points[points.len() - 1]);
    }

    fn single(&mut self, key: &str, property: Property, default: Result<f64, &str>) -> Result<()> {
        let name = self.name(key);
        let slot = self.slot(property);
        match self.given(key, default)? {
            Given::Node(node) => {
                self.builder.read(&node, &name, slot)?;
            }
            Given::Default(value) => {
                self.builder
                    .add(&name, &name, slot, AffineSum::fixed(value));
            }
            Given::Inherited => {}
        }
        Ok(())
    }

    fn both_ends(&mut self, key: &str, property: fn(usize) -> Property, sum: &AffineSum) {
        let name = self.name(key);
        let ends = [0, 1].map(|end| {
            self.builder.add(
                &name,
                &name,
                Slot::Medium(self.site, property(end)),
                sum.clone(),
            )
        });
        self.name_points(&name, &ends);
    }

    /// A number or `[top, bottom]`.
    fn ends(
        &mut self,
        key: &str,
        property: fn(usize) -> Property,
        default: Result<f64, &str>,
    ) -> Result<()> {
        let name = self.name(key);
        match self.given(key, default)? {
            Given::Node(node) if node.value.is_array() => {
                if self.role == Role::Basement {
                    return Err(node.error(
                        "must be one number: the basement is uniform. Put a gradient in a \
                         [[layer]]",
                    ));
                }
                let [top, bottom] = node.pair("a number or [top, bottom]")?;
                let top = self
                    .builder
                    .read(&top, &join(&name, "top"), self.slot(property(0)))?;
                let bottom =
                    self.builder
                        .read(&bottom, &join(&name, "bottom"), self.slot(property(1)))?;
                self.name_points(&name, &[top, bottom]);
            }
            Given::Node(node) => {
                let sum = self
                    .builder
                    .number(&node, &name, self.slot(property(0)).unit())?;
                self.both_ends(key, property, &sum);
            }
            Given::Default(value) => self.both_ends(key, property, &AffineSum::fixed(value)),
            Given::Inherited => {}
        }
        Ok(())
    }

    /// A number, `[top, bottom]` or a table of `[depth, speed]`.
    fn speeds(&mut self, key: &str) -> Result<()> {
        let Some(node) = self.get(key) else {
            return self.given(key, Err("1500")).map(drop);
        };
        let is_table = node
            .value
            .as_array()
            .is_some_and(|items| items.iter().any(Value::is_array));
        let medium = self.site.of(&mut self.builder.model.nominal);
        if self.role == Role::Basement && !node.value.is_array() {
            medium.cp = vec![[0.0; 2]];
            return self.single(key, Property::Cp(0), Err("1800"));
        }
        if !is_table || self.role == Role::Basement {
            medium.cp = vec![[0.0; 2]; 2];
            medium.cp_ends_at_base = true;
            return self.ends(key, Property::Cp, Err("1500"));
        }
        let points = points(&node, "[depth, speed]")?;
        let ends_at_base = points[points.len() - 1][0].value.is_str();
        medium.cp = vec![[0.0; 2]; points.len()];
        medium.cp_ends_at_base = ends_at_base;
        let name = self.name(key);
        let mut speeds = Vec::new();
        for (point, [depth, speed]) in points.iter().enumerate() {
            let name = join(&name, point + 1);
            if depth.value.is_str() {
                depth.choice(&[("bottom", ())])?;
                if point + 1 < points.len() {
                    return Err(depth.error("is \"bottom\", which only the last point can be"));
                }
            } else {
                self.builder.read(
                    depth,
                    &join(&name, "depth"),
                    self.slot(Property::CpDepth(point)),
                )?;
            }
            speeds.push(
                self.builder
                    .read(speed, &name, self.slot(Property::Cp(point)))?,
            );
        }
        self.name_points(&name, &speeds);
        Ok(())
    }
}

enum Given<'a> {
    Node(Node<'a>),
    Default(f64),
    Inherited,
}
