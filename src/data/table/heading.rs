//! Recognising a column by its heading.

/// The most edits by which a heading may differ from ours to pass for a misspelling of it.
const MAX_MISSPELLING: usize = 2;
/// The characters that open a unit in a heading.
pub const OPENING_BRACKETS: [char; 2] = ['(', '['];
const CLOSING_BRACKETS: [char; 2] = [')', ']'];

/// A kind of column that a reader looks for.
#[derive(Debug, PartialEq)]
pub struct ColumnKind {
    /// The heading that we write and recommend.
    pub heading: &'static str,
    /// The names that it goes by, in lower case and with only letters and digits.
    pub names: &'static [&'static str],
    /// Each unit, written like the names, with its size in our own unit. An empty list accepts any
    /// unit.
    pub units: &'static [(&'static str, f64)],
}

/// The units of length, each with its size in metres.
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

impl ColumnKind {
    /// Returns the unit that `heading` gives, perhaps empty or unknown, if it names this kind of
    /// column at all.
    pub fn unit_in(&self, heading: &str) -> Option<String> {
        let (name, bracketed) = heading
            .split_once(OPENING_BRACKETS)
            .unwrap_or((heading, ""));
        let name = normalise(name);

        for known in self.names {
            let Some(suffix) = name.strip_prefix(known) else {
                continue;
            };
            if suffix.is_empty() {
                // CTD software writes "Depth [salt water, m]".
                let unit = bracketed.rsplit(',').next().unwrap_or_default();
                return Some(normalise(unit));
            }

            // The unit may be part of the name, as in "depth_m" or "depth in m".
            let unit = match suffix.strip_prefix("in") {
                Some(unit) if !unit.is_empty() => unit,
                _ => suffix,
            };
            if self.listed_size(unit).is_some() {
                return Some(unit.to_owned());
            }
        }
        None
    }

    /// Returns the size of a unit in our own, if this kind of column may have it.
    pub fn size_of(&self, unit: &str) -> Option<f64> {
        if self.units.is_empty() {
            // Decibels are never a mere scale.
            return (!unit.starts_with("db")).then_some(1.0);
        }
        self.listed_size(unit)
    }

    fn listed_size(&self, unit: &str) -> Option<f64> {
        let (_, size) = self.units.iter().find(|(known, _)| *known == unit)?;
        Some(*size)
    }

    /// Returns whether `heading` may be a misspelling of this kind's.
    pub fn resembles(&self, heading: &str) -> bool {
        let heading = normalise(heading);
        let edits = strsim::damerau_levenshtein(&heading, &normalise(self.heading));
        edits <= MAX_MISSPELLING || heading.contains(self.names[0])
    }
}

/// Returns the letters and digits of some text, in lower case.
fn normalise(text: &str) -> String {
    text.chars()
        .filter(|c| c.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}

/// Splits headings that only blanks separate, although they may hold blanks themselves, into
/// `count` columns.
pub fn split_spaced_headings(line: &str, count: usize) -> Option<Vec<String>> {
    for separator in ["\t", "\"", "  ", ",", " "] {
        let headings: Vec<String> = line
            .split(separator)
            .map(|heading| heading.trim().trim_matches('"').to_owned())
            .filter(|heading| !heading.is_empty())
            .collect();
        if headings.len() == count {
            return Some(headings);
        }
    }

    // No separator fits, so the words are grouped by their meaning.
    let mut headings: Vec<String> = Vec::new();
    for word in line.split_whitespace() {
        match headings.last_mut() {
            Some(last) if continues_heading(last, word) => *last = format!("{last} {word}"),
            _ => headings.push(word.to_owned()),
        }
    }
    (headings.len() == count).then_some(headings)
}

/// Returns whether `word` belongs to the heading before it.
fn continues_heading(heading: &str, word: &str) -> bool {
    let opened = heading.matches(OPENING_BRACKETS).count();
    let closed = heading.matches(CLOSING_BRACKETS).count();
    let is_bracketed = word.starts_with(OPENING_BRACKETS) || opened > closed;
    let completes_name = ["sound", "water"].contains(&normalise(heading).as_str());
    let is_unit = ["m", "km", "ft", "ms", "hz", "khz", "db"].contains(&normalise(word).as_str());
    is_bracketed || completes_name || is_unit
}
