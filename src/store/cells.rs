//! The cells and rows of the CSV tables that we write.

/// Returns a user's text as a cell that a spreadsheet will not run as a formula.
pub fn text_cell(text: &str) -> String {
    let looks_like_formula = text.trim_start().starts_with(['=', '+', '-', '@']);
    if looks_like_formula && text.parse::<f64>().is_err() {
        format!("'{text}")
    } else {
        text.into()
    }
}

/// Returns a number with all its digits.
pub fn number_cell(value: f64) -> String {
    format!("{value:?}")
}

/// A CSV file in memory, whose rows must be of one length.
pub struct CsvText(csv::Writer<Vec<u8>>);

impl CsvText {
    /// Begins the file with its headings.
    pub fn new(headings: &[String]) -> Self {
        let mut text = Self(csv::Writer::from_writer(Vec::new()));
        text.push_row(headings);
        text
    }

    /// Appends a row.
    pub fn push_row<'a>(&mut self, cells: impl IntoIterator<Item = &'a String>) {
        let written = self.0.write_record(cells);
        written.expect("rows of one length can be written to memory");
    }

    /// Returns the whole file.
    pub fn into_bytes(self) -> Vec<u8> {
        self.0.into_inner().expect("memory can be flushed")
    }
}
