//! A whole `.dat` file, and the variant that it was written for, which the file does not say.

use std::path::Path;

use super::geometry::SagaGeometry;
use super::options::OptionLine;
use super::parameters::{ParameterLine, read_parameters};
use super::pointer::SagaEnvironment;
use super::reader::DatReader;
use super::variant::SagaVariant;
use super::{oast, orca, sectors};
use crate::data::read_text;
use crate::error::{Error, Result};
use crate::import::case::ImportedCase;

/// A `.dat` file that has been read to its end.
pub struct DatFile {
    pub variant: SagaVariant,
    pub options: OptionLine,
    pub environment: Box<dyn SagaEnvironment>,
    pub geometry: SagaGeometry,
    pub parameters: Vec<ParameterLine>,
    pub case: ImportedCase,
}

/// What comes of reading a file as one variant.
enum Reading {
    /// The file is of this variant. An error says that it asks for what we lack.
    Fits(Result<Box<DatFile>>),
    /// The file is not of this variant.
    DoesNotFit(Error),
}

impl DatFile {
    /// Reads the file as `variant`, or else as the only variant that fits it.
    pub fn read(path: &Path, variant: Option<SagaVariant>) -> Result<Box<Self>> {
        let text = read_text(path)?;
        let Some(variant) = variant else {
            return guess_variant(path, &text);
        };
        match read_as(path, &text, variant) {
            Reading::Fits(dat) => dat,
            Reading::DoesNotFit(error) => {
                let Ok(other) = guess_variant(path, &text) else {
                    return Err(error);
                };
                let hint = format!("the file does fit --variant {}", other.variant.name());
                Err(Error::input(format!("{error}\n{hint}")))
            }
        }
    }
}

fn read_as(path: &Path, text: &str, variant: SagaVariant) -> Reading {
    let mut reader = DatReader::new(path, text);
    let dat = read_blocks(&mut reader, variant);
    match (dat, reader.refusal) {
        (Ok(dat), None) => Reading::Fits(Ok(Box::new(dat))),
        (Ok(_), Some(refusal)) => Reading::Fits(Err(refusal)),
        // An option that we lack may have added the records that we stumbled on.
        (Err(error), refusal) => Reading::DoesNotFit(refusal.unwrap_or(error)),
    }
}

fn read_blocks(reader: &mut DatReader, variant: SagaVariant) -> Result<DatFile> {
    reader.read_opening()?;
    let (environment, mut geometry) = match variant {
        SagaVariant::Snap | SagaVariant::Snaprd | SagaVariant::Prosim => {
            sectors::read(reader, variant)?
        }
        SagaVariant::Oast => oast::read(reader)?,
        SagaVariant::Orca => orca::read(reader)?,
    };
    geometry.read_ranges(reader)?;
    if variant == SagaVariant::Orca {
        reader.records.raw_line("the parameters")?;
    }
    let parameters = read_parameters(reader, variant)?;

    Ok(DatFile {
        variant,
        options: std::mem::take(&mut reader.options),
        environment,
        geometry,
        parameters,
        case: std::mem::take(&mut reader.case),
    })
}

/// Reads the file as each variant, and succeeds if exactly one fits.
fn guess_variant(path: &Path, text: &str) -> Result<Box<DatFile>> {
    let mut fits = Vec::new();
    let mut failures = Vec::new();
    for variant in SagaVariant::ALL {
        match read_as(path, text, variant) {
            Reading::Fits(dat) => fits.push((variant, dat)),
            Reading::DoesNotFit(error) => failures.push((variant, error.to_string())),
        }
    }

    // One sector of prosim has the form of snaprd, but may have options that snaprd has not.
    let knows_options =
        |dat: &Result<Box<DatFile>>| dat.as_ref().is_ok_and(|dat| dat.case.warnings.is_empty());
    if fits.iter().any(|(_, dat)| knows_options(dat)) {
        fits.retain(|(_, dat)| dat.is_err() || knows_options(dat));
    }

    if fits.len() > 1 {
        let names: Vec<String> = fits.iter().map(|(variant, _)| variant.name()).collect();
        let names = names.join(" or ");
        let problem = format!("this could be for {names}; say which with --variant");
        return Err(Error::in_file(path, problem));
    }
    let Some((variant, dat)) = fits.pop() else {
        return Err(no_variant_fits(path, &failures));
    };

    let mut dat = dat?;
    let name = variant.name();
    let note = format!("read as {name}, the only variant that fits the file");
    dat.case.note(note);
    Ok(dat)
}

/// Returns the message of each variant, or only one if they all agree.
fn no_variant_fits(path: &Path, failures: &[(SagaVariant, String)]) -> Error {
    let (_, first) = &failures[0];
    if failures.iter().all(|(_, message)| message == first) {
        return Error::input(first);
    }
    let mut problem = "no variant of SAGA fits this file; name yours with --variant".to_owned();
    for (variant, message) in failures {
        problem += &format!("\n  as {}: {message}", variant.name());
    }
    Error::in_file(path, problem)
}
