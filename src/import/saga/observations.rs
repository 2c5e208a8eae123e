//! The `[data]` and `[misfit]` tables of a case, from its options and the headers in its `.in`
//! file.

use std::path::Path;

use super::options::{LAYOUTS, OBJECTIVES};
use super::{Checked, Dat};
use crate::data::{HORIZONTAL_ARRAY, LOSS_IN_DB, block_headers};
use crate::error::{Error, Result, Warning};
use crate::import::case::number;
use crate::import::render::number_list;
use crate::import::{companion, path_from};

const OPTIONS_LINE: usize = 2;
/// Hz by which SAGA lets a block's frequency differ from the one it wants.
const FREQUENCY_TOLERANCE: f64 = 0.05;
/// Metres; the files round their depths.
const DEPTH_TOLERANCE: f64 = 0.011;

pub fn describe(dat: &mut Dat, path: &Path, out: Option<&Path>) -> Result<()> {
    let file = companion(path, "in");
    dat.case
        .set("data", "file", &path_from(out, &file).to_string_lossy());
    let layout = dat.options.among(LAYOUTS)[0];
    let is_horizontal = layout == 'T' || dat.geometry.is_horizontal && "ce".contains(layout);
    let is_in_db = dat.options.digits('l').is_some_and(|digits| digits != "2");
    let on_options = |problem: &str| Error::at_line(path, OPTIONS_LINE, problem);
    if dat.options.has('w')
        && layout != 'c'
        && (layout != 'd' || dat.variant != super::Variant::Oast)
    {
        return Err(on_options(
            "option `w` (a wavenumber spectrum) needs the oast variant and the layout `d`",
        ));
    }
    match layout {
        'd' | 'D' => {
            dat.case
                .set_toml("data", "frequencies", number_list(&dat.case.frequencies));
            if is_in_db || layout == 'D' {
                dat.case.set(
                    "data",
                    "layout",
                    if is_in_db { LOSS_IN_DB } else { "amplitude" },
                );
            }
        }
        _ if is_in_db => {
            return Err(on_options(
                "option `l` (data in dB) is supported only with the layouts `d` and `D`",
            ));
        }
        _ if is_horizontal => dat.case.set("data", "layout", HORIZONTAL_ARRAY),
        _ => {}
    }
    if let Some([min, max]) = dat.geometry.window {
        dat.case.set_toml(
            "data",
            "range_window",
            format!("[{}, {}]", number(min), number(max)),
        );
    }
    choose_misfit(dat, is_horizontal).map_err(|problem| on_options(&problem))?;
    if !file.exists() {
        let remedy =
            "put it there, or replace data.file with `synthetic = {}` to invert simulated data";
        let message = format!("the data file {} does not exist; {remedy}", file.display());
        dat.case
            .warnings
            .push(Warning::new("data-missing", message));
    } else if "ceT".contains(layout) {
        compare_headers(dat, &file, is_horizontal)?;
    }
    Ok(())
}

fn choose_misfit(dat: &mut Dat, is_horizontal: bool) -> Checked<()> {
    let Dat {
        options,
        case,
        geometry,
        ..
    } = dat;
    let objective = options.among(OBJECTIVES)[0];
    let digits = options.digits(objective).unwrap_or_default();
    let refuse = |meaning: &str, remedy: &str| {
        Err(format!(
            "option `{objective}{digits}` ({meaning}) is not supported; {remedy}"
        ))
    };
    let is_magnitudes = options.has('G') || options.has('D') || objective == 'n';
    let kind = match objective {
        _ if options.has('l') => "transmission-loss",
        'X' => {
            return refuse(
                "the absolute level of linear amplitudes",
                "use `n`, or add `l2` to fit the loss in dB",
            );
        }
        'N' | 'n' if case.frequencies.len() > 1 => {
            let remedy =
                "use `k` or `f` (with `G` for magnitudes), which give each frequency its own";
            return refuse("one source amplitude for several frequencies", remedy);
        }
        _ if is_magnitudes => "amplitude",
        _ => "bartlett",
    };
    case.set("misfit", "kind", kind);
    let is_normalised = match objective {
        'c' => options.has('b'),
        'f' | 'k' => !digits.is_empty(),
        other => other == 'N',
    };
    if kind == "transmission-loss" || !is_normalised {
        case.note(format!(
            "SAGA's objective `{objective}` becomes `{kind}`, which is normalised differently: \
             the values of the misfit differ from SAGA's{}",
            if case.frequencies.len() > 1 {
                ", and all frequencies weigh the same"
            } else {
                ""
            }
        ));
    }
    if objective == 'n' && !options.has('G') && kind == "amplitude" {
        case.note(
            "magnitudes are fitted, as `n` intends, although without `G` SAGA 5.5 fits the real \
             part",
        );
    }
    let has_ranges = case.ranges.len() > 1 || geometry.window.is_some() || options.has('w');
    match objective {
        'c' | 'f'
            if has_ranges && !(is_horizontal && (objective == 'c' || geometry.is_horizontal)) =>
        {
            case.set("misfit", "coherent", "depth");
        }
        'k' if case.depths.len() > 1 => case.set("misfit", "coherent", "range"),
        _ => {}
    }
    if options.has('O') && objective == 'c' {
        case.set("misfit", "combine", "geometric");
    }
    match options.among("sR")[..] {
        [_] if options.has('w') || kind == "transmission-loss" => {
            return Err(
                "options `s` and `R` (weights by range) are not supported with `w` or `l`; remove \
                 them"
                    .into(),
            );
        }
        [letter] => case.set(
            "misfit",
            "weights",
            if letter == 's' {
                "sqrt-range"
            } else {
                "inverse-sqrt-range"
            },
        ),
        _ => {}
    }
    Ok(())
}

/// SAGA takes the phones' positions from the `.dat` file, whatever the data say.
fn compare_headers(dat: &mut Dat, file: &Path, is_horizontal: bool) -> Result<()> {
    let headers = block_headers(file)?;
    let case = &mut dat.case;
    let mut first_used = None;
    for frequency in &mut case.frequencies {
        let distance = |other: f64| (other - *frequency).abs();
        let nearest = headers
            .iter()
            .min_by(|a, b| distance(a.frequency).total_cmp(&distance(b.frequency)));
        let header = nearest.filter(|header| {
            distance(header.frequency) <= FREQUENCY_TOLERANCE.max(1e-3 * *frequency)
        });
        let header = header.ok_or_else(|| {
            Error::in_file(
                file,
                format!(
                    "there is no block for {frequency} Hz; correct the frequencies in the .dat"
                ),
            )
        })?;
        if distance(header.frequency) > 5e-4 * *frequency {
            *frequency = header.frequency;
        }
        first_used.get_or_insert(header);
    }
    let Some(header) = first_used else {
        return Ok(());
    };
    if header.is_matrix != dat.options.has('c') {
        let (holds, letter) = if header.is_matrix {
            ("covariance matrices", "`c`")
        } else {
            ("vectors", "`e` or `T`")
        };
        return Err(Error::in_file(
            file,
            format!("the file holds {holds}; give the .dat the option {letter}"),
        ));
    }
    let (positions, name) = if is_horizontal {
        (&case.ranges, "ranges")
    } else {
        (&case.depths, "depths")
    };
    let stated = &header.coordinates;
    let count = positions.len();
    if stated.len() != count {
        let problem = format!(
            "the data have {} phones, but the .dat has {count} {name}",
            stated.len()
        );
        return Err(Error::in_file(file, format!("{problem}; make them agree")));
    }
    let own: Vec<f64> = positions
        .iter()
        .map(|position| position.at(|index| case.unknowns[index].value))
        .collect();
    if let Some(at) =
        (0..count).find(|&at| !is_horizontal && (own[at] - stated[at]).abs() > DEPTH_TOLERANCE)
    {
        let message = format!(
            "phone {} is at {} m in the .dat but at {} m in {}; the depths of the .dat are used, \
             as in SAGA",
            at + 1,
            number(own[at]),
            stated[at],
            file.file_name().unwrap_or_default().display()
        );
        case.warnings.push(Warning::new("depths-differ", message));
    }
    Ok(())
}
