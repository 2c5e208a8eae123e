//! A case laid out as the tables and keys of a config.

use super::affine::{Affine, constants};
use super::case::{ImportedCase, ImportedMedium, ImportedSection, SpeedPoint};
use super::toml_text::{multiline_array, number, quoted};

/// What stands to the right of a key.
pub enum EntryValue {
    Number(Affine),
    /// The values at the top and at the bottom of a medium.
    Pair([Affine; 2]),
    Profile(Vec<SpeedPoint>),
    List(Vec<Affine>),
    /// Text that is TOML already, and depends on no unknown.
    Toml(String),
}

/// One number of a config, with the name by which shapes and constraints refer to it.
pub struct NamedNumber<'a> {
    /// A dotted path, such as `layer.1.cp.top`.
    pub name: String,
    pub value: &'a Affine,
}

impl NamedNumber<'_> {
    /// Returns whether the name is that of a depth, such as that of a point in a profile.
    pub fn is_depth(&self) -> bool {
        self.name.ends_with(".depth")
    }
}

impl EntryValue {
    /// Returns a pair, or one number if its ends are the same.
    fn pair([top, bottom]: &[Affine; 2]) -> Self {
        if top == bottom {
            Self::Number(top.clone())
        } else {
            Self::Pair([top.clone(), bottom.clone()])
        }
    }

    fn seabed_speeds(medium: &ImportedMedium) -> Self {
        match medium.points.as_slice() {
            [top, bottom] => Self::pair(&[top.speed.clone(), bottom.speed.clone()]),
            points => Self::Profile(points.to_vec()),
        }
    }

    /// The water's speed is a number or a profile, and never a pair.
    fn water_speeds(water: &ImportedMedium) -> Self {
        match water.points.as_slice() {
            [top, bottom] if top.speed == bottom.speed => Self::Number(top.speed.clone()),
            points => Self::Profile(points.to_vec()),
        }
    }

    /// Returns each number in this value, which is that of the dotted path `key`.
    pub fn numbers(&self, key: &str) -> Vec<NamedNumber<'_>> {
        let mut numbers = Vec::new();
        let mut add = |name: String, value| numbers.push(NamedNumber { name, value });

        match self {
            Self::Number(value) => add(key.to_owned(), value),
            Self::Pair([top, bottom]) => {
                add(format!("{key}.top"), top);
                add(format!("{key}.bottom"), bottom);
            }
            Self::Profile(points) => {
                for (n, point) in (1..).zip(points) {
                    add(format!("{key}.{n}"), &point.speed);
                }
                // The last depth is the medium's thickness, which has a key of its own.
                for (n, point) in (1..points.len()).zip(points) {
                    add(format!("{key}.{n}.depth"), &point.depth);
                }
            }
            Self::List(values) => {
                for (n, value) in (1..).zip(values) {
                    add(format!("{key}.{n}"), value);
                }
            }
            Self::Toml(_) => {}
        }
        numbers
    }
}

/// A key with its value, and the comment that follows them unless it is empty.
pub struct ConfigEntry {
    pub key: &'static str,
    pub value: EntryValue,
    pub comment: &'static str,
}

/// A table of a config.
pub struct ConfigTable {
    /// The line that opens it, such as `[[section.layer]]`.
    pub header: String,
    /// Its dotted path, such as `section.1.layer.2`.
    pub name: String,
    pub entries: Vec<ConfigEntry>,
}

impl ConfigTable {
    fn new(header: String, name: String) -> Self {
        Self {
            header,
            name,
            entries: Vec::new(),
        }
    }

    fn top_level(name: &str) -> Self {
        Self::new(format!("[{name}]"), name.to_owned())
    }

    /// Returns the dotted path of one of this table's entries.
    pub fn path_of(&self, entry: &ConfigEntry) -> String {
        format!("{}.{}", self.name, entry.key)
    }

    fn is_seabed(&self) -> bool {
        self.name.contains("layer") || self.name.ends_with("basement")
    }

    fn add(&mut self, key: &'static str, value: EntryValue, comment: &'static str) {
        self.entries.push(ConfigEntry {
            key,
            value,
            comment,
        });
    }

    fn add_number(&mut self, key: &'static str, value: &Affine, comment: &'static str) {
        self.add(key, EntryValue::Number(value.clone()), comment);
    }

    fn add_pair(&mut self, key: &'static str, ends: &[Affine; 2], comment: &'static str) {
        self.add(key, EntryValue::pair(ends), comment);
    }

    fn add_list(&mut self, key: &'static str, values: &[Affine], comment: &'static str) {
        self.add(key, EntryValue::List(values.to_vec()), comment);
    }

    fn add_toml(&mut self, key: &'static str, text: String, comment: &'static str) {
        self.add(key, EntryValue::Toml(text), comment);
    }

    /// Adds the properties of a layer or the basement. A section inherits what it leaves out, so a
    /// fluid spells out its lack of shear if it `inherits_shear`.
    fn add_seabed(&mut self, medium: &ImportedMedium, inherits_shear: bool) {
        self.add("cp", EntryValue::seabed_speeds(medium), "m/s");
        self.add_pair("density", &medium.density, "g/cm³");
        self.add_pair("alpha_p", &medium.alpha_p, "dB per wavelength");
        if inherits_shear || medium.is_elastic() {
            self.add_pair("cs", &medium.cs, "shear speed, m/s");
            self.add_pair("alpha_s", &medium.alpha_s, "dB per wavelength");
        }
        if let Some(law) = medium.power_law {
            let comment = "attenuation per metre goes as frequency to this power";
            self.add_toml("alpha_exponent", number(law.exponent), comment);
            let comment = "Hz at which the attenuation is as written";
            self.add_toml("alpha_frequency", number(law.frequency), comment);
        }
    }

    /// Adds the properties of a section's water. A default is left out only if the first section,
    /// from which the others inherit, has it too.
    fn add_water(&mut self, case: &ImportedCase, section_index: usize) {
        let water = &case.sections[section_index].water;
        let inherited = &case.sections[0].water;
        self.add_number("depth", water.thickness(), "m");
        self.add("sound_speed", EntryValue::water_speeds(water), "m/s");

        let has_unit_density = |water: &ImportedMedium| water.density[0].fixed() == Some(1.0);
        if !has_unit_density(water) || !has_unit_density(inherited) {
            self.add_number("density", &water.density[0], "g/cm³");
        }

        if case.thorp {
            if section_index == 0 {
                self.add_toml("absorption", quoted("thorp"), "");
            }
        } else if !water.alpha_p[0].is_zero() || !inherited.alpha_p[0].is_zero() {
            self.add_number("absorption", &water.alpha_p[0], "dB per wavelength");
        }
    }
}

/// Returns the tables that hold physical numbers: the media of each section, then the geometry.
pub fn physical_tables(case: &ImportedCase) -> Vec<ConfigTable> {
    let mut tables = Vec::new();
    for (index, section) in case.sections.iter().enumerate() {
        tables.extend(section_tables(case, section, index));
    }
    tables.extend(geometry_tables(case));
    tables
}

/// Returns the tables of the section with this index. Those of the first, which is at the source,
/// are at the top level.
fn section_tables(
    case: &ImportedCase,
    section: &ImportedSection,
    index: usize,
) -> Vec<ConfigTable> {
    let mut tables = Vec::new();
    let mut parent = "";
    let mut prefix = String::new();
    if index > 0 {
        parent = "section.";
        prefix = format!("section.{index}.");
        let mut opening = ConfigTable::new("[[section]]".into(), format!("section.{index}"));
        opening.add_number("range", &section.range, "m from the source");
        tables.push(opening);
    }

    let mut water = ConfigTable::new(format!("[{parent}water]"), format!("{prefix}water"));
    water.add_water(case, index);
    tables.push(water);

    let first = &case.sections[0];
    for (at, medium) in section.layers.iter().enumerate() {
        let name = format!("{prefix}layer.{}", at + 1);
        let mut layer = ConfigTable::new(format!("[[{parent}layer]]"), name);
        layer.add_number("thickness", medium.thickness(), "m");
        let inherits_shear = first.layers.get(at).is_some_and(ImportedMedium::is_elastic);
        layer.add_seabed(medium, inherits_shear);
        tables.push(layer);
    }

    let mut basement = ConfigTable::new(format!("[{parent}basement]"), format!("{prefix}basement"));
    basement.add_seabed(&section.basement, first.basement.is_elastic());
    tables.push(basement);
    tables
}

fn geometry_tables(case: &ImportedCase) -> [ConfigTable; 2] {
    let mut source = ConfigTable::top_level("source");
    let mut receivers = ConfigTable::top_level("receivers");
    source.add_number("depth", &case.source_depth, "m");
    receivers.add_list("depths", &case.depths, "m, in the order of the data");
    add_ranges(case, &mut source, &mut receivers);
    source.add_list("frequencies", &constants(&case.frequencies), "Hz");

    if !case.depth_offset.is_zero() {
        let comment = "m added to every depth";
        receivers.add_number("depth_offset", &case.depth_offset, comment);
    }
    if !case.range_offsets.iter().all(Affine::is_zero) {
        let comment = "m away from the source, by phone";
        receivers.add_list("range_offsets", &case.range_offsets, comment);
    }
    [source, receivers]
}

/// Gives the source a range if there is only one, or if all move together with an unknown.
fn add_ranges(case: &ImportedCase, source: &mut ConfigTable, receivers: &mut ConfigTable) {
    let nominal = |range: &Affine| range.nominal(&case.unknowns);
    let ranges = &case.ranges;
    let Some(nearest) = ranges
        .iter()
        .min_by(|a, b| nominal(a).total_cmp(&nominal(b)))
    else {
        return;
    };

    let beyond: Vec<Affine> = ranges.iter().map(|range| range - nearest).collect();
    let is_rigid = beyond.iter().all(|range| range.fixed().is_some());
    if ranges.len() == 1 {
        source.add_number("range", nearest, "m to the array");
    } else if is_rigid && nearest.fixed().is_none() {
        source.add_number("range", nearest, "m to the array");
        receivers.add_list("ranges", &beyond, "m beyond source.range");
    } else {
        receivers.add_list("ranges", ranges, "m from the source");
    }
}

/// Returns the tables that hold no physical number, without those that would be empty.
pub fn settings_tables(case: &ImportedCase, physical: &[ConfigTable]) -> Vec<ConfigTable> {
    let mut prior = ConfigTable::top_level("prior");
    if case.hardens_with_depth {
        let constraints = hardening_constraints(physical);
        if !constraints.is_empty() {
            prior.add_toml("constraints", multiline_array(&constraints), "");
        }
    }

    let mut tables = vec![prior];
    tables.extend(["forward", "data", "misfit"].map(ConfigTable::top_level));
    for table in &mut tables {
        for setting in &case.settings {
            if setting.table == table.name {
                table.add_toml(setting.key, setting.value.clone(), "");
            }
        }
    }
    tables.retain(|table| !table.entries.is_empty());
    tables
}

/// Returns the constraints by which neither speed nor density may fall from the top of each
/// section's seabed to its basement.
fn hardening_constraints(tables: &[ConfigTable]) -> Vec<String> {
    let mut constraints = Vec::new();
    for seabed in tables.split(|table| !table.is_seabed()) {
        for key in ["cp", "density"] {
            let downwards = values_downwards(seabed, key);
            for (upper, lower) in downwards.iter().zip(downwards.iter().skip(1)) {
                let step = lower.value - upper.value;
                if step.fixed().is_none() {
                    constraints.push(quoted(&format!("{} <= {}", upper.name, lower.name)));
                }
            }
        }
    }
    constraints
}

/// Returns the values of one property, from the top of a seabed to its basement.
fn values_downwards<'a>(seabed: &'a [ConfigTable], key: &str) -> Vec<NamedNumber<'a>> {
    let mut values = Vec::new();
    for table in seabed {
        for entry in table.entries.iter().filter(|entry| entry.key == key) {
            values.extend(entry.value.numbers(&table.path_of(entry)));
        }
    }
    values.retain(|value| !value.is_depth());
    values
}
