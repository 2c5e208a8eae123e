//! Numbers as different countries write them.

/// What a cell's own text says about its value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Spelling {
    /// The value, and the decimal mark if there is one.
    Certain(f64, Option<char>),
    /// Such as `1,500`: only the rest of the file can tell.
    Either {
        mark: char,
        as_decimal: f64,
        as_thousands: f64,
    },
}

pub fn spelling(cell: &str) -> Option<Spelling> {
    // Spreadsheets guard a cell from reformatting as '12 or ="12".
    let cell = cell
        .trim()
        .trim_start_matches(['\'', '='])
        .trim_matches('"');
    if let Ok(value) = cell.parse() {
        return Some(with_mark(cell, value, '.'));
    }
    if !cell.contains(|c: char| c.is_ascii_digit()) {
        return None;
    }
    let cell = cell
        .replace(['\u{2212}', '\u{2013}'], "-")
        .replace(['d', 'D'], "e");
    let decimal = cell
        .rfind([',', '.'])
        .map(|at| (at, char::from(cell.as_bytes()[at])));
    match decimal.filter(|&(_, mark)| cell.matches(mark).count() == 1) {
        Some((at, mark)) => {
            let value = format!("{}.{}", without_groups(&cell[..at])?, &cell[at + 1..])
                .parse()
                .ok()?;
            Some(with_mark(&cell, value, mark))
        }
        None => Some(Spelling::Certain(
            without_groups(&cell)?.parse().ok()?,
            None,
        )),
    }
}

fn with_mark(cell: &str, value: f64, mark: char) -> Spelling {
    let Some((whole, fraction)) = cell.split_once(mark) else {
        return Spelling::Certain(value, None);
    };
    let whole = whole.trim_start_matches(['-', '+']);
    if digits(whole, 1..=3) && !whole.starts_with('0') && digits(fraction, 3..=3) {
        Spelling::Either {
            mark,
            as_decimal: value,
            as_thousands: (value * 1000.0).round(),
        }
    } else {
        Spelling::Certain(value, Some(mark))
    }
}

fn digits(text: &str, count: std::ops::RangeInclusive<usize>) -> bool {
    count.contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Takes the separators out of `1 234 567`, if they are where thousands put them.
fn without_groups(whole: &str) -> Option<String> {
    let groups: Vec<&str> = whole
        .split([
            ',', '.', ' ', '\'', '\u{2019}', '\u{a0}', '\u{202f}', '\u{2009}',
        ])
        .collect();
    let regular = digits(groups[0].trim_start_matches(['-', '+']), 1..=3)
        && groups[1..].iter().all(|group| digits(group, 3..=3));
    (groups.len() == 1 || regular).then(|| groups.concat())
}

pub fn is_number(cell: &str) -> bool {
    spelling(cell).is_some()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_local_spellings() {
        for (cell, value) in [
            ("1500,5", 1500.5),
            ("1.500,5", 1500.5),
            ("1,500.5", 1500.5),
            ("1\u{a0}500,5", 1500.5),
            ("1'500.5", 1500.5),
            ("\u{2212}2,5E-03", -2.5e-3),
            ("1.5D3", 1500.0),
            ("0,125", 0.125),
            ("1,234,567", 1234567.0),
        ] {
            assert!(
                matches!(spelling(cell), Some(Spelling::Certain(read, _)) if read == value),
                "{cell}"
            );
        }
    }

    #[test]
    fn leaves_doubt_to_the_file_and_refuses_other_text() {
        assert_eq!(
            spelling("1,500"),
            Some(Spelling::Either {
                mark: ',',
                as_decimal: 1.5,
                as_thousands: 1500.0
            })
        );
        for cell in ["", "-", "1.2.2020", "12:30", "0 1500", "1,5,2", "3 m"] {
            assert_eq!(spelling(cell), None, "{cell}");
        }
    }
}
