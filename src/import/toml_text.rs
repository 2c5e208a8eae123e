//! Strings, numbers, arrays and comments as the text of a TOML file.

use std::ops::Range;

use crate::numerics::spacing::evenly_spaced;

/// Arrays and comments are wrapped at about this many columns.
const WIDTH: usize = 100;
/// Numbers of these magnitudes are written without an exponent.
const PLAIN_MAGNITUDES: Range<f64> = 1e-5..1e12;
/// The relative error within which a list counts as evenly spaced.
const EVEN_SPACING_TOLERANCE: f64 = 1e-9;

/// Returns `text` as a TOML string.
pub fn quoted(text: &str) -> String {
    toml::Value::from(text).to_string()
}

/// Returns a number to twelve digits, which hides the rounding errors in the last ones.
pub fn number(value: f64) -> String {
    // Adding zero turns -0 into 0.
    let rounded = format!("{value:.11e}").parse().unwrap_or(value) + 0.0;
    if rounded == 0.0 || PLAIN_MAGNITUDES.contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}

/// Returns a list of fixed numbers, by its ends if they are four or more and evenly spaced.
pub fn number_list(values: &[f64]) -> String {
    if let [first, _, _, .., last] = *values
        && first != last
    {
        let count = values.len();
        let mut pairs = values.iter().zip(evenly_spaced(first, last, count));
        if pairs.all(|(value, even)| (value - even).abs() <= EVEN_SPACING_TOLERANCE * even.abs()) {
            let first = number(first);
            let last = number(last);
            return format!("{{ first = {first}, last = {last}, count = {count} }}");
        }
    }
    array(values.iter().copied().map(number))
}

/// Returns an array of items that are TOML already, on one line if they fit.
pub fn array(items: impl IntoIterator<Item = String>) -> String {
    match wrap(items, ", ").as_slice() {
        [line] => format!("[{line}]"),
        lines => multiline_array(lines),
    }
}

/// Returns an array whose brackets have lines of their own.
pub fn multiline_array(lines: &[String]) -> String {
    format!("[\n  {},\n]", lines.join(",\n  "))
}

/// Returns `text` as a comment, with its later lines indented.
pub fn comment(text: &str) -> String {
    let words = text
        .split(|c: char| c.is_whitespace() || c.is_control())
        .filter(|word| !word.is_empty());
    let mut comment = String::new();
    for line in wrap(words.map(str::to_owned), " ") {
        let indent = if comment.is_empty() { " " } else { "   " };
        comment += &format!("#{indent}{line}\n");
    }
    comment
}

/// Joins words into lines of about `WIDTH` columns.
fn wrap(words: impl IntoIterator<Item = String>, separator: &str) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in words {
        match lines.last_mut() {
            Some(line) if line.len() + word.len() < WIDTH => *line += &format!("{separator}{word}"),
            _ => lines.push(word),
        }
    }
    lines
}
