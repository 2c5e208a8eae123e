//! Parts of the readers' errors and warnings.

use std::fmt::Display;
use std::path::Path;

use crate::error::Warning;

/// The most characters of a file's text that a message quotes.
const EXCERPT_LENGTH: usize = 40;
/// The longest list that a message gives in full.
const MAX_LISTED: usize = 12;
/// How many values from the start of a longer list it gives.
const LEADING_VALUES: usize = 6;

/// Returns the start of some text from a file, fit to be shown in a message.
pub fn excerpt(text: &str) -> String {
    let text = text.trim();
    let shown: String = text
        .chars()
        .take(EXCERPT_LENGTH)
        .map(|c| if c.is_control() { ' ' } else { c })
        .collect();
    if text.chars().nth(EXCERPT_LENGTH).is_some() {
        format!("`{shown}...`")
    } else {
        format!("`{shown}`")
    }
}

/// Returns a list for a message, shortened in the middle if it is long.
pub fn list<T: Display>(values: &[T]) -> String {
    let count = values.len();
    if count <= MAX_LISTED {
        return join(values, ", ");
    }
    let leading = join(&values[..LEADING_VALUES], ", ");
    let last = &values[count - 1];
    format!("{leading}, ... {last} ({count} in all)")
}

/// Returns all the values as text, with `separator` between them.
pub fn join<T: Display>(values: &[T], separator: &str) -> String {
    let texts: Vec<String> = values.iter().map(T::to_string).collect();
    texts.join(separator)
}

/// Returns a warning about a whole file.
pub fn warning_in_file(code: &str, path: &Path, message: impl Display) -> Warning {
    Warning::new(code, format!("{}: {message}", path.display()))
}

/// Returns a warning about one line of a file, counted from 1.
pub fn warning_at_line(code: &str, path: &Path, line: usize, message: impl Display) -> Warning {
    Warning::new(code, format!("{}:{line}: {message}", path.display()))
}
