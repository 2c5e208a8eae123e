//! Recognising the layout of a SAGA data file, and reading it.

use super::line::{SagaLine, is_integer, split_lines};
use super::{block_layouts, row_layouts};
use crate::data::observations::Observations;
use crate::data::request::Request;
use crate::error::{Result, Warning};

/// Returns whether text in a file of any name has the form of one of the layouts with complex
/// values.
pub fn has_complex_values(text: &str) -> bool {
    text.lines().any(|text| {
        let line = SagaLine { number: 0, text };
        line.counters().is_some() && text.contains(')')
    })
}

/// Reads the requested frequencies and snapshots from the text of a SAGA data file.
pub fn read(text: &str, request: &Request, warnings: &mut Vec<Warning>) -> Result<Observations> {
    let lines = split_lines(text);
    if lines.is_empty() {
        return Err(request.error("the file holds no data"));
    }

    // A complex value follows one counter in a vector, two in a matrix and three in the list.
    match lines.iter().find_map(SagaLine::counters) {
        Some(1 | 2) => block_layouts::read(&lines, request, warnings),
        Some(_) => row_layouts::read_list(&lines, request, warnings),
        None if is_real_list(&lines) => row_layouts::read_list(&lines, request, warnings),
        None if lines[0].first_number().is_some() => {
            row_layouts::read_table(&lines, request, warnings)
        }
        // It starts with a title, so the reader of blocks can best say what it lacks.
        None => block_layouts::read(&lines, request, warnings),
    }
}

/// Returns whether lines without complex values are the general list.
fn is_real_list(lines: &[SagaLine]) -> bool {
    // A table of whole numbers could pass for a list, but its first column never repeats.
    let first = lines[0].first_number();
    let repeats = lines.get(1).is_none_or(|line| line.first_number() == first);
    let starts_with_counter = repeats || first == Some(1.0);
    starts_with_counter && lines.iter().all(has_list_counters)
}

fn has_list_counters(line: &SagaLine) -> bool {
    let leading = line.words().take(row_layouts::LIST_COUNTERS);
    leading.filter(|word| is_integer(word)).count() == row_layouts::LIST_COUNTERS
}
