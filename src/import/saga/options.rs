//! The lines of option letters, and the other lines that open every `.dat` file.

use super::Reader;
use crate::data::excerpt;
use crate::error::{Result, Warning};
use crate::import::records::Records;

/// SAGA reads no further along a line of options.
const COLUMNS: usize = 40;
pub const LAYOUTS: &str = "ceTdD";
pub const OBJECTIVES: &str = "cfkNnX";
/// Letters that we translate, and those that steer only SAGA's search and output.
const OTHERS: &str = "rwbBOsRlGhELqyZxH?avgS*WzCKpAiIutUVQPm";
const LACKING: &[(char, &str, &str)] = &[
    (
        'j',
        "a misfit with the absolute level of complex data",
        "use `f`",
    ),
    ('Y', "a search over time lags", "use `f`"),
    (
        'F',
        "a misfit that is coherent over frequency",
        "use `f` or `k`, which need no source spectrum",
    ),
    ('J', "the nearest-point misfit", "use `n`"),
    ('o', "a geometric mean, on which SAGA aborts", "use `O`"),
    (
        'M',
        "weights from a .wei file",
        "remove it, and set misfit.weights in the config",
    ),
    ('+', "a matrix from a .unc file", "remove it"),
];

/// Each letter, with the digits that follow it.
#[derive(Default)]
pub struct Options(Vec<(char, String)>);

impl Options {
    pub fn read(records: &mut Records, what: &str) -> Result<Self> {
        let mut options: Vec<(char, String)> = Vec::new();
        for character in records
            .raw_line(what)?
            .chars()
            .take(COLUMNS)
            .take_while(|&c| c != '!')
        {
            match options.last_mut() {
                Some((letter, digits)) if character.is_ascii_digit() && !letter.is_whitespace() => {
                    digits.push(character);
                }
                _ => options.push((character, String::new())),
            }
        }
        options.retain(|(letter, _)| !letter.is_whitespace() && *letter != ',');
        Ok(Self(options))
    }

    pub fn digits(&self, letter: char) -> Option<&str> {
        self.0
            .iter()
            .find(|(own, _)| *own == letter)
            .map(|(_, digits)| digits.as_str())
    }

    pub fn has(&self, letter: char) -> bool {
        self.digits(letter).is_some()
    }

    pub fn among(&self, letters: &str) -> Vec<char> {
        letters.chars().filter(|&letter| self.has(letter)).collect()
    }

    pub fn starts_with_number(&self) -> bool {
        self.0
            .first()
            .is_some_and(|(first, _)| first.is_ascii_digit() || *first == '-')
    }
}

impl Reader<'_> {
    /// Refuses the `lacking` letters, each given with its meaning and a remedy, and warns of
    /// unknown ones.
    pub fn screen(&mut self, options: &Options, known: &str, lacking: &[(char, &str, &str)]) {
        for (letter, digits) in &options.0 {
            if let Some((_, meaning, remedy)) = lacking.iter().find(|(own, ..)| own == letter) {
                self.refuse(&format!("option `{letter}{digits}` ({meaning})"), remedy);
            } else if !known.contains(*letter) {
                let problem = format!(
                    "{} is no option of SAGA 5.5, and is ignored",
                    excerpt(&letter.to_string())
                );
                self.case.warnings.push(Warning::new(
                    "unknown-option",
                    self.records.error(problem).to_string(),
                ));
            }
        }
    }

    pub fn read_opening(&mut self) -> Result<()> {
        self.case.title = self
            .records
            .raw_line("the title")?
            .trim()
            .chars()
            .take(80)
            .collect();
        let options = Options::read(&mut self.records, "the options")?;
        self.screen(&options, &[LAYOUTS, OBJECTIVES, OTHERS].concat(), LACKING);
        for (letters, what) in [
            (LAYOUTS, "the layout of the data"),
            (OBJECTIVES, "the objective"),
        ] {
            if options.among(letters).len() != 1 {
                let letters: Vec<String> = letters
                    .chars()
                    .map(|letter| format!("`{letter}`"))
                    .collect();
                let problem = format!(
                    "the options must give {what} once, as one of {}",
                    letters.join(", ")
                );
                return Err(self.records.error(problem));
            }
        }
        self.records
            .start("the search's budget (niter q npop)")?
            .reals::<3>()?;
        self.records
            .start("the search's rates (px pu pm)")?
            .reals::<3>()?;
        if options.has('S') {
            self.records
                .start("the sampler's settings (nu eps_stop eps_rot k_grow)")?
                .reals::<4>()?;
            self.case.note(
                "SAGA's error variance `nu` is not used: the noise level is estimated from the \
                 misfit (see posterior.independent_data)",
            );
        }
        self.case
            .note("the search and the posterior are seabed's defaults, not SAGA's settings");
        self.options = options;
        Ok(())
    }
}
