//! Numbers as different countries write them.

use std::ops::RangeInclusive;

/// What may stand between groups of thousands: marks, apostrophes and spaces of several widths.
const THOUSANDS_SEPARATORS: [char; 8] = [
    ',', '.', ' ', '\'', '\u{2019}', '\u{a0}', '\u{202f}', '\u{2009}',
];
/// The minus sign and the en dash, which word processors put for a hyphen.
const TYPOGRAPHIC_MINUSES: [char; 2] = ['\u{2212}', '\u{2013}'];

/// What a cell's own text says about its value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ParsedNumber {
    /// The text has only one meaning.
    Certain {
        value: f64,
        decimal_mark: Option<char>,
    },
    /// The text is like `1,500`, and only the rest of the file can tell what its mark means.
    Ambiguous {
        mark: char,
        as_decimal: f64,
        as_thousands: f64,
    },
}

/// Returns whether a cell holds a number.
pub fn is_number(cell: &str) -> bool {
    parse_number(cell).is_some()
}

/// Reads the number in a cell, if it holds one.
pub fn parse_number(cell: &str) -> Option<ParsedNumber> {
    // Spreadsheets guard a cell from reformatting as '12 or ="12".
    let cell = cell.trim().trim_start_matches(['\'', '=']);
    let cell = cell.trim_matches('"');
    if let Ok(value) = cell.parse() {
        return Some(classify(cell, value, '.'));
    }
    if !cell.contains(|c: char| c.is_ascii_digit()) {
        return None;
    }

    // Fortran writes the exponent of a double with a D.
    let cell = cell.replace(TYPOGRAPHIC_MINUSES, "-");
    let cell = cell.replace(['d', 'D'], "e");

    // Only the last mark can be the decimal one, and only if it occurs once.
    if let Some(mark) = cell.chars().rfind(|c| matches!(c, ',' | '.'))
        && let Some((whole, fraction)) = cell.split_once(mark)
        && !fraction.contains(mark)
    {
        let whole = without_thousands_separators(whole)?;
        let value = format!("{whole}.{fraction}").parse().ok()?;
        return Some(classify(&cell, value, mark));
    }
    Some(ParsedNumber::Certain {
        value: without_thousands_separators(&cell)?.parse().ok()?,
        decimal_mark: None,
    })
}

/// Decides whether a cell could mean anything but `value`, for which `mark` was taken as decimal.
fn classify(cell: &str, value: f64, mark: char) -> ParsedNumber {
    let Some((whole, fraction)) = cell.split_once(mark) else {
        return ParsedNumber::Certain {
            value,
            decimal_mark: None,
        };
    };

    let whole = whole.trim_start_matches(['-', '+']);
    if is_digits(whole, 1..=3) && !whole.starts_with('0') && is_digits(fraction, 3..=3) {
        ParsedNumber::Ambiguous {
            mark,
            as_decimal: value,
            as_thousands: (value * 1000.0).round(),
        }
    } else {
        ParsedNumber::Certain {
            value,
            decimal_mark: Some(mark),
        }
    }
}

fn is_digits(text: &str, count: RangeInclusive<usize>) -> bool {
    count.contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Takes the separators out of `1 234 567`, if they are where thousands put them.
fn without_thousands_separators(whole: &str) -> Option<String> {
    let groups: Vec<&str> = whole.split(THOUSANDS_SEPARATORS).collect();
    let leading = groups[0].trim_start_matches(['-', '+']);
    let is_regular =
        is_digits(leading, 1..=3) && groups[1..].iter().all(|group| is_digits(group, 3..=3));
    (groups.len() == 1 || is_regular).then(|| groups.concat())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_local_spellings() {
        for (cell, value, decimal_mark) in [
            ("1500,5", 1500.5, Some(',')),
            ("1.500,5", 1500.5, Some(',')),
            ("1,500.5", 1500.5, Some('.')),
            ("1\u{a0}500,5", 1500.5, Some(',')),
            ("1'500.5", 1500.5, Some('.')),
            ("\u{2212}2,5E-03", -2.5e-3, Some(',')),
            ("1.5D3", 1500.0, Some('.')),
            ("0,125", 0.125, Some(',')),
            ("1,234,567", 1234567.0, None),
        ] {
            let expected = ParsedNumber::Certain {
                value,
                decimal_mark,
            };
            assert_eq!(parse_number(cell), Some(expected), "{cell}");
        }
    }

    #[test]
    fn leaves_ambiguity_to_the_file_and_refuses_other_text() {
        let expected = ParsedNumber::Ambiguous {
            mark: ',',
            as_decimal: 1.5,
            as_thousands: 1500.0,
        };
        assert_eq!(parse_number("1,500"), Some(expected));
        for cell in ["", "-", "1.2.2020", "12:30", "0 1500", "1,5,2", "3 m"] {
            assert_eq!(parse_number(cell), None, "{cell}");
        }
    }
}
