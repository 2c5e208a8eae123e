//! SAGA 5.5 cases: a `.dat` file with its `.in` and, for shape functions, its `.eof`.

mod geometry;
mod oast;
mod observations;
mod options;
mod orca;
mod parameters;
mod sectors;

use std::path::Path;

use geometry::Geometry;
use options::Options;
use parameters::{Parameter, Pointer};

use super::case::{Case, Medium};
use super::linear::Linear;
use super::records::Records;
use super::{Imported, render};
use crate::data::read_text;
use crate::error::{Error, Result};

/// The forward model that a `.dat` file was written for.
#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Variant {
    Snap,
    Snaprd,
    #[value(alias = "oastg")]
    Oast,
    Orca,
    Prosim,
}

impl Variant {
    const ALL: [Self; 5] = [
        Self::Snap,
        Self::Snaprd,
        Self::Oast,
        Self::Orca,
        Self::Prosim,
    ];

    fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }
}

/// A problem to which the file's name and line have yet to be added.
type Checked<T> = std::result::Result<T, String>;

/// A variant's environment, as its file describes it.
trait Environment {
    /// Sets what `pointer` names, and returns what it was.
    fn assign(&mut self, pointer: Pointer, value: Linear) -> Checked<Linear>;

    /// Adds the media to `case`, once everything is assigned.
    fn finish(&self, case: &mut Case) -> Checked<()>;
}

/// A `.dat` file that has been read to its end.
struct Dat {
    variant: Variant,
    options: Options,
    environment: Box<dyn Environment>,
    geometry: Geometry,
    parameters: Vec<Parameter>,
    case: Case,
}

/// What the readers of a `.dat` file's blocks share.
struct Reader<'a> {
    records: Records<'a>,
    options: Options,
    case: Case,
    /// The first thing asked for that we lack. Reading goes on, since the variant may yet have to
    /// be guessed.
    refusal: Option<Error>,
}

impl Reader<'_> {
    fn refuse(&mut self, what: &str, remedy: &str) {
        let error = self
            .records
            .error(format!("{what} is not supported; {remedy}"));
        self.refusal.get_or_insert(error);
    }

    /// Reads a variant's line of options, and refuses those that we lack.
    fn variant_options(&mut self, known: &str, lacking: &[(char, &str, &str)]) -> Result<Options> {
        let options = Options::read(&mut self.records, "the forward model's options")?;
        if options.starts_with_number() {
            return Err(self
                .records
                .error("expected the forward model's options or a blank line, found numbers"));
        }
        self.screen(&options, known, lacking);
        Ok(options)
    }

    fn read_blocks(
        &mut self,
        variant: Variant,
    ) -> Result<(Box<dyn Environment>, Geometry, Vec<Parameter>)> {
        self.read_opening()?;
        let (environment, mut geometry) = match variant {
            Variant::Snap | Variant::Snaprd | Variant::Prosim => sectors::read(self, variant)?,
            Variant::Oast => oast::read(self)?,
            Variant::Orca => orca::read(self)?,
        };
        geometry.read_ranges(self)?;
        if variant == Variant::Orca {
            self.records.raw_line("the parameters")?;
        }
        Ok((environment, geometry, parameters::read(self, variant)?))
    }
}

/// The outer error says that the file is not of this variant; the inner one, that it asks for what
/// we lack.
fn read(path: &Path, text: &str, variant: Variant) -> Result<Result<Dat>> {
    let records = Records::new(path, text);
    let mut reader = Reader {
        records,
        options: Options::default(),
        case: Case::default(),
        refusal: None,
    };
    let blocks = reader.read_blocks(variant);
    let Reader {
        options,
        case,
        refusal,
        ..
    } = reader;
    match (blocks, refusal) {
        // An option that we lack may have added the records that we stumbled on.
        (Err(error), refusal) => Err(refusal.unwrap_or(error)),
        (Ok(_), Some(refusal)) => Ok(Err(refusal)),
        (Ok((environment, geometry, parameters)), None) => Ok(Ok(Dat {
            variant,
            options,
            environment,
            geometry,
            parameters,
            case,
        })),
    }
}

fn guess(path: &Path, text: &str) -> Result<Dat> {
    let mut fits = Vec::new();
    let mut failures = Vec::new();
    for variant in Variant::ALL {
        match read(path, text, variant) {
            Ok(dat) => fits.push((variant.name(), dat)),
            Err(error) => failures.push((variant.name(), error.to_string())),
        }
    }
    // One sector of prosim has the form of snaprd, but may have options that snaprd has not.
    let knows_options =
        |dat: &Result<Dat>| dat.as_ref().is_ok_and(|dat| dat.case.warnings.is_empty());
    if fits.iter().any(|(_, dat)| knows_options(dat)) {
        fits.retain(|(_, dat)| dat.is_err() || knows_options(dat));
    }
    if fits.len() > 1 {
        let names: Vec<String> = fits.into_iter().map(|(name, _)| name).collect();
        return Err(Error::in_file(
            path,
            format!(
                "this could be for {}; say which with --variant",
                names.join(" or ")
            ),
        ));
    }
    if let Some((name, dat)) = fits.pop() {
        let mut dat = dat?;
        dat.case.note(format!(
            "read as {name}, the only variant that fits the file"
        ));
        return Ok(dat);
    }
    if failures.iter().all(|(_, error)| *error == failures[0].1) {
        return Err(Error::input(&failures[0].1));
    }
    let reasons: String = failures
        .iter()
        .map(|(name, error)| format!("\n  as {name}: {error}"))
        .collect();
    Err(Error::in_file(
        path,
        format!("no variant of SAGA fits this file; name yours with --variant{reasons}"),
    ))
}

/// Imports the case at `path`, for a config that will be saved as `out`.
pub fn import(path: &Path, variant: Option<Variant>, out: Option<&Path>) -> Result<Imported> {
    let text = read_text(path)?;
    let mut dat = match variant {
        None => guess(path, &text)?,
        Some(variant) => {
            read(path, &text, variant).unwrap_or_else(|error| match guess(path, &text) {
                Ok(other) => Err(Error::input(format!(
                    "{error}\nthe file does fit --variant {}",
                    other.variant.name()
                ))),
                Err(_) => Err(error),
            })?
        }
    };
    parameters::assign_all(&mut dat, path)?;
    dat.environment
        .finish(&mut dat.case)
        .map_err(|problem| Error::in_file(path, problem))?;
    dat.geometry.finish(&mut dat.case);
    observations::describe(&mut dat, path, out)?;
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    dat.case.origin = format!("Imported from SAGA's {name} ({}).", dat.variant.name());
    Ok(render::render(dat.case))
}

/// Turns attenuations that are dB per wavelength if negative, and dB/(m kHz) if positive, into the
/// first.
fn convert_signed_attenuation(medium: &mut Medium, case: &mut Case) -> Checked<()> {
    let speeds = medium.end_speeds().map(Linear::clone);
    let compressional = medium.alpha_p.iter_mut().zip(&speeds);
    for (alpha, speed) in compressional.chain(medium.alpha_s.iter_mut().zip(&medium.cs)) {
        let [least, most] = alpha.span(&case.unknowns);
        if most <= 0.0 {
            *alpha = &*alpha * -1.0;
        } else if least >= 0.0 {
            if speed.fixed().is_none() {
                case.note(
                    "attenuation in dB/(m kHz) is turned into dB per wavelength at the nominal \
                     sound speed",
                );
            }
            *alpha = &*alpha * (speed.nominal(&case.unknowns) / 1000.0);
        } else {
            return Err(format!(
                "an attenuation runs from {least} to {most}, but its sign sets its unit; give \
                 both bounds one sign"
            ));
        }
    }
    Ok(())
}
