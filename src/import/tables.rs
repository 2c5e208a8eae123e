//! A case laid out as the tables and keys of a config.

use super::case::{Case, Medium, Section, fixed, number, quoted};
use super::linear::Linear;

pub enum Value {
    Number(Linear),
    Pair([Linear; 2]),
    Profile(Vec<[Linear; 2]>),
    List(Vec<Linear>),
    Toml(String),
}

impl Value {
    fn pair([top, bottom]: &[Linear; 2]) -> Self {
        if top == bottom {
            Self::Number(top.clone())
        } else {
            Self::Pair([top.clone(), bottom.clone()])
        }
    }

    fn speeds(medium: &Medium, is_water: bool) -> Self {
        let [top, bottom] = medium.end_speeds();
        if medium.points.len() == 2 && (top == bottom || !is_water) {
            Self::pair(&[top.clone(), bottom.clone()])
        } else {
            Self::Profile(medium.points.clone())
        }
    }

    /// Each number in the value of `key`, under its quantity's name.
    pub fn quantities(&self, key: &str) -> Vec<(String, &Linear)> {
        match self {
            Self::Number(value) => vec![(key.to_owned(), value)],
            Self::Pair([top, bottom]) => vec![
                (format!("{key}.top"), top),
                (format!("{key}.bottom"), bottom),
            ],
            Self::Profile(points) => {
                let speeds = (1..)
                    .zip(points)
                    .map(|(n, [_, speed])| (format!("{key}.{n}"), speed));
                let depths = (1..points.len())
                    .zip(points)
                    .map(|(n, [depth, _])| (format!("{key}.{n}.depth"), depth));
                speeds.chain(depths).collect()
            }
            Self::List(values) => (1..)
                .zip(values)
                .map(|(n, value)| (format!("{key}.{n}"), value))
                .collect(),
            Self::Toml(_) => Vec::new(),
        }
    }
}

pub struct Entry {
    pub key: &'static str,
    pub value: Value,
    pub comment: &'static str,
}

pub struct Table {
    /// Such as `[[section.layer]]`.
    pub header: String,
    /// Such as `section.1.layer.2`.
    pub name: String,
    pub entries: Vec<Entry>,
}

impl Table {
    fn plain(name: &str) -> Self {
        Self {
            header: format!("[{name}]"),
            name: name.to_owned(),
            entries: Vec::new(),
        }
    }

    fn add(&mut self, key: &'static str, value: Value, comment: &'static str) {
        self.entries.push(Entry {
            key,
            value,
            comment,
        });
    }

    fn add_power_law(&mut self, medium: &Medium) {
        if let Some([exponent, frequency]) = medium.power_law {
            let comment = "attenuation per metre goes as frequency to this power";
            self.add("alpha_exponent", Value::Toml(number(exponent)), comment);
            self.add(
                "alpha_frequency",
                Value::Toml(number(frequency)),
                "Hz at which the attenuation is as written",
            );
        }
    }

    /// A section inherits what it leaves out, so there `in_full` spells out the defaults.
    fn add_seabed(&mut self, medium: &Medium, in_full: bool) {
        self.add("cp", Value::speeds(medium, false), "m/s");
        self.add("density", Value::pair(&medium.density), "g/cm³");
        self.add("alpha_p", Value::pair(&medium.alpha_p), "dB per wavelength");
        if in_full || medium.is_elastic() {
            self.add("cs", Value::pair(&medium.cs), "shear speed, m/s");
            self.add("alpha_s", Value::pair(&medium.alpha_s), "dB per wavelength");
        }
        self.add_power_law(medium);
    }
}

/// The tables of the section with this number, the source's being 0.
fn media_tables(case: &Case, section: &Section, count: usize) -> Vec<Table> {
    let (parent, prefix) = if count == 0 {
        ("", String::new())
    } else {
        ("section.", format!("section.{count}."))
    };
    let table = |header: String, name: &str| Table {
        header,
        name: format!("{prefix}{name}"),
        entries: Vec::new(),
    };
    let first = &case.sections[0];
    let mut tables = Vec::new();
    if count > 0 {
        tables.push(Table {
            header: "[[section]]".into(),
            ..Table::plain(&format!("section.{count}"))
        });
        tables[0].add(
            "range",
            Value::Number(section.range.clone()),
            "m from the source",
        );
    }
    let mut water = table(format!("[{parent}water]"), "water");
    water.add(
        "depth",
        Value::Number(section.water.thickness().clone()),
        "m",
    );
    water.add("sound_speed", Value::speeds(&section.water, true), "m/s");
    if [section, first]
        .iter()
        .any(|section| section.water.density[0].fixed() != Some(1.0))
    {
        water.add(
            "density",
            Value::Number(section.water.density[0].clone()),
            "g/cm³",
        );
    }
    if case.thorp && count == 0 {
        water.add("absorption", Value::Toml(quoted("thorp")), "");
    } else if !case.thorp
        && [section, first]
            .iter()
            .any(|section| !section.water.alpha_p[0].is_zero())
    {
        water.add(
            "absorption",
            Value::Number(section.water.alpha_p[0].clone()),
            "dB per wavelength",
        );
    }
    tables.push(water);
    for (index, medium) in section.layers.iter().enumerate() {
        let mut layer = table(
            format!("[[{parent}layer]]"),
            &format!("layer.{}", index + 1),
        );
        layer.add("thickness", Value::Number(medium.thickness().clone()), "m");
        layer.add_seabed(
            medium,
            first.layers.get(index).is_some_and(Medium::is_elastic),
        );
        tables.push(layer);
    }
    let mut basement = table(format!("[{parent}basement]"), "basement");
    basement.add_seabed(&section.basement, first.basement.is_elastic());
    tables.push(basement);
    tables
}

fn geometry_tables(case: &Case) -> [Table; 2] {
    let mut source = Table::plain("source");
    let mut receivers = Table::plain("receivers");
    source.add("depth", Value::Number(case.source_depth.clone()), "m");
    receivers.add(
        "depths",
        Value::List(case.depths.clone()),
        "m, in the order of the data",
    );
    let nominal = |range: &Linear| range.nominal(&case.unknowns);
    if let Some(nearest) = case
        .ranges
        .iter()
        .min_by(|a, b| nominal(a).total_cmp(&nominal(b)))
    {
        let beyond: Vec<Linear> = case.ranges.iter().map(|range| range - nearest).collect();
        let moves_as_one =
            nearest.fixed().is_none() && beyond.iter().all(|range| range.fixed().is_some());
        if moves_as_one || beyond.len() == 1 {
            source.add("range", Value::Number(nearest.clone()), "m to the array");
        }
        if beyond.len() > 1 && moves_as_one {
            receivers.add("ranges", Value::List(beyond), "m beyond source.range");
        } else if beyond.len() > 1 {
            receivers.add(
                "ranges",
                Value::List(case.ranges.clone()),
                "m from the source",
            );
        }
    }
    source.add(
        "frequencies",
        Value::List(fixed(case.frequencies.clone())),
        "Hz",
    );
    if !case.depth_offset.is_zero() {
        receivers.add(
            "depth_offset",
            Value::Number(case.depth_offset.clone()),
            "m added to every depth",
        );
    }
    if !case.range_offsets.iter().all(Linear::is_zero) {
        receivers.add(
            "range_offsets",
            Value::List(case.range_offsets.clone()),
            "m away from the source, by phone",
        );
    }
    [source, receivers]
}

/// Speed may not fall from the top of the seabed to the basement, nor may the density.
fn hardening(tables: &[Table]) -> Vec<String> {
    let mut constraints = Vec::new();
    let in_seabed =
        |table: &Table| table.name.contains("layer") || table.name.ends_with("basement");
    for seabed in tables.split(|table| !in_seabed(table)) {
        for key in ["cp", "density"] {
            let mut chain = Vec::new();
            for table in seabed {
                let entries = table.entries.iter().filter(|entry| entry.key == key);
                chain
                    .extend(entries.flat_map(|entry| {
                        entry.value.quantities(&format!("{}.{key}", table.name))
                    }));
            }
            chain.retain(|(name, _)| !name.ends_with(".depth"));
            let varying = chain
                .windows(2)
                .filter(|pair| (pair[1].1 - pair[0].1).fixed().is_none());
            constraints
                .extend(varying.map(|pair| quoted(&format!("{} <= {}", pair[0].0, pair[1].0))));
        }
    }
    constraints
}

/// The tables that hold physical numbers, and those of the settings.
pub fn tables(case: &Case) -> [Vec<Table>; 2] {
    let media = case
        .sections
        .iter()
        .enumerate()
        .flat_map(|(count, section)| media_tables(case, section, count));
    let physical: Vec<Table> = media.chain(geometry_tables(case)).collect();
    let mut settings: Vec<Table> = ["prior", "forward", "data", "misfit"]
        .map(Table::plain)
        .into();
    let constraints = if case.hardens_with_depth {
        hardening(&physical)
    } else {
        Vec::new()
    };
    if !constraints.is_empty() {
        settings[0].add(
            "constraints",
            Value::Toml(format!("[\n  {},\n]", constraints.join(",\n  "))),
            "",
        );
    }
    for table in &mut settings {
        let name = table.name.clone();
        for setting in case.settings.iter().filter(|setting| setting.table == name) {
            table.add(setting.key, Value::Toml(setting.value.clone()), "");
        }
    }
    settings.retain(|table| !table.entries.is_empty());
    [physical, settings]
}
