//! The lines of option letters: one for SAGA itself, and one for its forward model.

use crate::error::Result;
use crate::import::records::Records;

/// SAGA reads no further along a line of options.
const MAX_COLUMNS: usize = 40;
/// The letters for the layout of the data, of which a file has exactly one.
pub const LAYOUTS: &str = "ceTdD";
/// The letters for the objective function, of which a file has exactly one.
pub const OBJECTIVES: &str = "cfkNnX";

/// An option that SAGA has and we lack.
pub struct UnsupportedOption {
    pub letter: char,
    pub meaning: &'static str,
    pub remedy: &'static str,
}

/// A letter, with the digits that follow it.
pub struct OptionLetter {
    pub letter: char,
    pub digits: String,
}

/// A line of options.
#[derive(Default)]
pub struct OptionLine {
    pub letters: Vec<OptionLetter>,
}

impl OptionLine {
    /// Reads the next line, even if it is blank.
    pub fn read(records: &mut Records, what: &str) -> Result<Self> {
        let columns = records.raw_line(what)?.chars().take(MAX_COLUMNS);
        let mut letters: Vec<OptionLetter> = Vec::new();
        for character in columns.take_while(|&c| c != '!') {
            match letters.last_mut() {
                Some(last) if character.is_ascii_digit() && !last.letter.is_whitespace() => {
                    last.digits.push(character);
                }
                _ => letters.push(OptionLetter {
                    letter: character,
                    digits: String::new(),
                }),
            }
        }
        letters.retain(|option| !option.letter.is_whitespace() && option.letter != ',');
        Ok(Self { letters })
    }

    /// Returns the digits after `letter`, if the line has that letter.
    pub fn digits(&self, letter: char) -> Option<&str> {
        let option = self.letters.iter().find(|option| option.letter == letter)?;
        Some(&option.digits)
    }

    /// Returns whether the line has this letter.
    pub fn has(&self, letter: char) -> bool {
        self.digits(letter).is_some()
    }

    /// Returns those of `letters` that the line has.
    pub fn among(&self, letters: &str) -> Vec<char> {
        letters.chars().filter(|&letter| self.has(letter)).collect()
    }

    /// Returns whether the line starts with a number, and so holds no options after all.
    pub fn starts_with_number(&self) -> bool {
        let first = self.letters.first();
        first.is_some_and(|first| first.letter.is_ascii_digit() || first.letter == '-')
    }
}
