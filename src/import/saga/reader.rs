//! What the readers of a `.dat` file's blocks share, and the lines that open every such file.

use std::path::Path;

use super::options::{LAYOUTS, OBJECTIVES, OptionLetter, OptionLine, UnsupportedOption};
use crate::data::excerpt;
use crate::error::{Error, Result};
use crate::import::case::ImportedCase;
use crate::import::records::Records;

/// A longer title is cut to this many characters.
const MAX_TITLE_LENGTH: usize = 80;
/// The other letters that we translate, and those that steer only SAGA's search and output.
const OTHER_OPTIONS: &str = "rwbBOsRlGhELqyZxH?avgS*WzCKpAiIutUVQPm";
const UNSUPPORTED_OPTIONS: &[UnsupportedOption] = &[
    UnsupportedOption {
        letter: 'j',
        meaning: "a misfit with the absolute level of complex data",
        remedy: "use `f`",
    },
    UnsupportedOption {
        letter: 'Y',
        meaning: "a search over time lags",
        remedy: "use `f`",
    },
    UnsupportedOption {
        letter: 'F',
        meaning: "a misfit that is coherent over frequency",
        remedy: "use `f` or `k`, which need no source spectrum",
    },
    UnsupportedOption {
        letter: 'J',
        meaning: "the nearest-point misfit",
        remedy: "use `n`",
    },
    UnsupportedOption {
        letter: 'o',
        meaning: "a geometric mean, on which SAGA aborts",
        remedy: "use `O`",
    },
    UnsupportedOption {
        letter: 'M',
        meaning: "weights from a .wei file",
        remedy: "remove it, and set misfit.weights in the config",
    },
    UnsupportedOption {
        letter: '+',
        meaning: "a matrix from a .unc file",
        remedy: "remove it",
    },
];

/// A `.dat` file that is being read.
pub struct DatReader<'a> {
    pub records: Records<'a>,
    /// SAGA's own options, as against those of its forward model.
    pub options: OptionLine,
    pub case: ImportedCase,
    /// The first thing asked for that we lack. Reading goes on, since the variant may yet have to
    /// be guessed.
    pub refusal: Option<Error>,
}

impl<'a> DatReader<'a> {
    /// Starts before the first line of `text`, which messages call `path`.
    pub fn new(path: &'a Path, text: &'a str) -> Self {
        Self {
            records: Records::new(path, text),
            options: OptionLine::default(),
            case: ImportedCase::default(),
            refusal: None,
        }
    }

    /// Records that the current line asks for something that we lack.
    pub fn refuse(&mut self, what: &str, remedy: &str) {
        let problem = format!("{what} is not supported; {remedy}");
        self.refusal.get_or_insert(self.records.error(problem));
    }

    /// Reads the title, SAGA's options and the settings of its search.
    pub fn read_opening(&mut self) -> Result<()> {
        let title = self.records.raw_line("the title")?.trim();
        self.case.title = title.chars().take(MAX_TITLE_LENGTH).collect();

        let options = OptionLine::read(&mut self.records, "the options")?;
        let known = [LAYOUTS, OBJECTIVES, OTHER_OPTIONS].concat();
        self.check_letters(&options, &known, UNSUPPORTED_OPTIONS);
        self.require_one(&options, LAYOUTS, "the layout of the data")?;
        self.require_one(&options, OBJECTIVES, "the objective")?;
        self.options = options;

        let records = &mut self.records;
        records
            .start("the search's budget (niter q npop)")?
            .list(3)?;
        records.start("the search's rates (px pu pm)")?.list(3)?;
        if self.options.has('S') {
            records.start("the sampler's settings (nu eps_stop eps_rot k_grow)")?;
            records.list(4)?;
            self.case.note(
                "SAGA's error variance `nu` is not used: the errors are inferred from the \
                 data (see errors.model)",
            );
        }
        self.case
            .note("the search and the posterior are seabed's defaults, not SAGA's settings");
        Ok(())
    }

    /// Reads the forward model's line of options, and refuses those that we lack.
    pub fn read_variant_options(
        &mut self,
        known: &str,
        unsupported: &[UnsupportedOption],
    ) -> Result<OptionLine> {
        let options = OptionLine::read(&mut self.records, "the forward model's options")?;
        if options.starts_with_number() {
            let problem = "expected the forward model's options or a blank line, found numbers";
            return Err(self.records.error(problem));
        }
        self.check_letters(&options, known, unsupported);
        Ok(options)
    }

    /// Refuses the `unsupported` letters, and warns of any others that are not `known`.
    fn check_letters(
        &mut self,
        options: &OptionLine,
        known: &str,
        unsupported: &[UnsupportedOption],
    ) {
        for OptionLetter { letter, digits } in &options.letters {
            if let Some(option) = unsupported.iter().find(|option| option.letter == *letter) {
                let what = format!("option `{letter}{digits}` ({})", option.meaning);
                self.refuse(&what, option.remedy);
            } else if !known.contains(*letter) {
                let letter = excerpt(&letter.to_string());
                let problem = format!("{letter} is no option of SAGA 5.5, and is ignored");
                let message = self.records.error(problem).to_string();
                self.case.warn("unknown-option", message);
            }
        }
    }

    /// Fails unless the options have exactly one of `letters`.
    fn require_one(&self, options: &OptionLine, letters: &str, what: &str) -> Result<()> {
        if options.among(letters).len() == 1 {
            return Ok(());
        }
        let choices: Vec<String> = letters.chars().map(|c| format!("`{c}`")).collect();
        let choices = choices.join(", ");
        let problem = format!("the options must give {what} once, as one of {choices}");
        Err(self.records.error(problem))
    }
}
