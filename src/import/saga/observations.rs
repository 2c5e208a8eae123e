//! The `[data]` table of a case, from its options and the headers in its `.in` file.

use std::path::Path;

use super::dat_file::DatFile;
use super::misfit::describe_misfit;
use super::options::LAYOUTS;
use super::pointer::Unlocated;
use super::variant::SagaVariant;
use crate::data::{HORIZONTAL_ARRAY, LOSS_IN_DB, block_headers};
use crate::error::{Error, Result};
use crate::import::case::ImportedCase;
use crate::import::paths::{companion, file_name, path_from};
use crate::import::toml_text::{number, number_list};

/// The line of a `.dat` file that has SAGA's options.
const OPTIONS_LINE: usize = 2;
/// The hertz by which SAGA lets a block's frequency differ from the one it wants.
const FREQUENCY_TOLERANCE: f64 = 0.05;
/// A block's frequency may also differ by this fraction.
const RELATIVE_FREQUENCY_TOLERANCE: f64 = 1e-3;
/// If a block's frequency differs by more than this fraction, the config takes the block's.
const MAX_FREQUENCY_ROUNDING: f64 = 5e-4;
/// The metres by which two depths of a phone may differ, since the files round them.
const DEPTH_TOLERANCE: f64 = 0.011;

/// Sets the data and the misfit of the `.dat` file at `path`, for a config saved as `out`.
pub fn describe_observations(dat: &mut DatFile, path: &Path, out: Option<&Path>) -> Result<()> {
    let file = companion(path, "in");
    let from_config = path_from(out, &file);
    dat.case.set("data", "file", &from_config.to_string_lossy());

    let layout = dat.options.among(LAYOUTS)[0];
    let is_horizontal = layout == 'T' || (dat.geometry.is_horizontal && "ce".contains(layout));
    let blame_options = |problem: String| Error::at_line(path, OPTIONS_LINE, problem);
    describe_layout(dat, layout, is_horizontal).map_err(blame_options)?;
    describe_misfit(dat, is_horizontal).map_err(blame_options)?;

    if !file.exists() {
        let remedy =
            "put it there, or replace data.file with `synthetic = {}` to invert simulated data";
        let message = format!("the data file {} does not exist; {remedy}", file.display());
        dat.case.warn("data-missing", message);
    } else if has_headers(layout) {
        compare_headers(dat, &file, is_horizontal)?;
    }
    Ok(())
}

/// Returns whether data in this layout state their frequencies and their phones.
fn has_headers(layout: char) -> bool {
    "ceT".contains(layout)
}

fn describe_layout(dat: &mut DatFile, layout: char, is_horizontal: bool) -> Unlocated<()> {
    let allows_spectrum = layout == 'd' && dat.variant == SagaVariant::Oast;
    if dat.options.has('w') && layout != 'c' && !allows_spectrum {
        return Err(
            "option `w` (a wavenumber spectrum) needs the oast variant and the layout `d`".into(),
        );
    }

    let case = &mut dat.case;
    let is_in_db = dat.options.digits('l').is_some_and(|digits| digits != "2");
    if !has_headers(layout) {
        case.set_toml("data", "frequencies", number_list(&case.frequencies));
        if is_in_db {
            case.set("data", "layout", LOSS_IN_DB);
        } else if layout == 'D' {
            case.set("data", "layout", "amplitude");
        }
    } else if is_in_db {
        return Err(
            "option `l` (data in dB) is supported only with the layouts `d` and `D`".into(),
        );
    } else if is_horizontal {
        case.set("data", "layout", HORIZONTAL_ARRAY);
    }

    if let Some([min, max]) = dat.geometry.range_window {
        let window = format!("[{}, {}]", number(min), number(max));
        case.set_toml("data", "range_window", window);
    }
    Ok(())
}

/// Checks that the data `file` has the frequencies, the form and the phones of the `.dat` file.
fn compare_headers(dat: &mut DatFile, file: &Path, is_horizontal: bool) -> Result<()> {
    let headers = block_headers(file)?;
    let blame_data = |problem: String| Error::in_file(file, problem);
    let stated: Vec<f64> = headers.iter().map(|header| header.frequency).collect();

    let mut first_used = None;
    for frequency in &mut dat.case.frequencies {
        let header = &headers[find_block(&stated, *frequency).map_err(blame_data)?];
        if (header.frequency - *frequency).abs() > MAX_FREQUENCY_ROUNDING * *frequency {
            *frequency = header.frequency;
        }
        first_used.get_or_insert(header);
    }
    let Some(header) = first_used else {
        return Ok(());
    };

    if header.is_matrix != dat.options.has('c') {
        let problem = if header.is_matrix {
            "the file holds covariance matrices; give the .dat the option `c`"
        } else {
            "the file holds vectors; give the .dat the option `e` or `T`"
        };
        return Err(Error::in_file(file, problem));
    }

    let case = &mut dat.case;
    let phones = header.coordinates.len();
    if is_horizontal {
        check_phone_count(phones, case.ranges.len(), "ranges").map_err(blame_data)?;
    } else {
        check_phone_count(phones, case.depths.len(), "depths").map_err(blame_data)?;
        warn_if_depths_differ(case, &header.coordinates, file);
    }
    Ok(())
}

/// Returns the index of the `stated` frequency that is nearest to `wanted`, if it is near enough.
fn find_block(stated: &[f64], wanted: f64) -> Unlocated<usize> {
    let distance = |index: usize| (stated[index] - wanted).abs();
    let tolerance = FREQUENCY_TOLERANCE.max(RELATIVE_FREQUENCY_TOLERANCE * wanted);
    match (0..stated.len()).min_by(|&a, &b| distance(a).total_cmp(&distance(b))) {
        Some(nearest) if distance(nearest) <= tolerance => Ok(nearest),
        _ => Err(format!(
            "there is no block for {wanted} Hz; correct the frequencies in the .dat"
        )),
    }
}

fn check_phone_count(in_data: usize, in_dat: usize, what: &str) -> Unlocated<()> {
    if in_data == in_dat {
        return Ok(());
    }
    Err(format!(
        "the data have {in_data} phones, but the .dat has {in_dat} {what}; make them agree"
    ))
}

/// SAGA takes the phones' positions from the `.dat` file, whatever the data say.
fn warn_if_depths_differ(case: &mut ImportedCase, stated: &[f64], file: &Path) {
    for (index, in_data) in stated.iter().enumerate() {
        let in_dat = case.depths[index].start(&case.unknowns);
        if (in_dat - in_data).abs() > DEPTH_TOLERANCE {
            let message = format!(
                "phone {} is at {} m in the .dat but at {in_data} m in {}; the depths of the .dat \
                 are used, as in SAGA",
                index + 1,
                number(in_dat),
                file_name(file)
            );
            case.warn("depths-differ", message);
            return;
        }
    }
}
