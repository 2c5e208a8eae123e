//! Recognising a column by its heading.

/// A kind of column that a reader looks for.
#[derive(Debug, PartialEq)]
pub struct Quantity {
    /// The heading that we write and recommend.
    pub heading: &'static str,
    /// In lower case, with only letters and digits.
    pub names: &'static [&'static str],
    /// Each unit, written like the names, with its size in our own unit. An empty list accepts any
    /// unit.
    pub units: &'static [(&'static str, f64)],
}

pub const LENGTH_UNITS: &[(&str, f64)] = &[
    ("", 1.0),
    ("m", 1.0),
    ("meter", 1.0),
    ("meters", 1.0),
    ("metre", 1.0),
    ("metres", 1.0),
    ("cm", 0.01),
    ("km", 1000.0),
    ("kilometers", 1000.0),
    ("kilometres", 1000.0),
    ("ft", 0.3048),
    ("feet", 0.3048),
    ("fathoms", 1.8288),
    ("nmi", 1852.0),
];

impl Quantity {
    /// The unit that `heading` gives, perhaps empty or unknown, if it names this quantity at all.
    pub fn unit_in(&self, heading: &str) -> Option<String> {
        let (name, bracketed) = heading.split_once(['(', '[']).unwrap_or((heading, ""));
        // CTD software writes "Depth [salt water, m]".
        let name = squash(name);
        let bracketed = squash(bracketed.rsplit(',').next().unwrap_or_default());
        self.names.iter().find_map(|known| {
            let suffix = name.strip_prefix(known)?;
            if suffix.is_empty() {
                return Some(bracketed.clone());
            }
            let suffix = suffix
                .strip_prefix("in")
                .filter(|unit| !unit.is_empty())
                .unwrap_or(suffix);
            self.units
                .iter()
                .any(|(unit, _)| *unit == suffix)
                .then(|| suffix.to_owned())
        })
    }

    pub fn size_of(&self, unit: &str) -> Option<f64> {
        if self.units.is_empty() {
            // Decibels are never a mere scale.
            return (!unit.starts_with("db")).then_some(1.0);
        }
        self.units
            .iter()
            .find(|(known, _)| *known == unit)
            .map(|&(_, size)| size)
    }

    /// Whether `heading` may be a misspelling of this quantity.
    pub fn resembles(&self, heading: &str) -> bool {
        let heading = squash(heading);
        strsim::damerau_levenshtein(&heading, &squash(self.heading)) <= 2
            || heading.contains(self.names[0])
    }
}

pub fn squash(text: &str) -> String {
    text.chars()
        .filter(|c| c.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}

/// Splits headings that only blanks separate, although they may hold blanks themselves, into
/// `count` columns.
pub fn split_spaced(line: &str, count: usize) -> Option<Vec<String>> {
    let tidy = |heading: &str| heading.trim().trim_matches('"').to_owned();
    for separator in ["\t", "\"", "  ", ",", " "] {
        let headings: Vec<String> = line
            .split(separator)
            .map(tidy)
            .filter(|heading| !heading.is_empty())
            .collect();
        if headings.len() == count {
            return Some(headings);
        }
    }
    let mut headings: Vec<String> = Vec::new();
    for word in line.split_whitespace() {
        let continues = |last: &str| {
            word.starts_with(['(', '['])
                || last.matches(['(', '[']).count() > last.matches([')', ']']).count()
                || ["sound", "water"].contains(&squash(last).as_str())
                || ["m", "km", "ft", "ms", "hz", "khz", "db"].contains(&squash(word).as_str())
        };
        match headings.last_mut() {
            Some(last) if continues(last) => *last = format!("{last} {word}"),
            _ => headings.push(word.to_owned()),
        }
    }
    (headings.len() == count).then_some(headings)
}
