//! KRAKEN's environment files, with the geometry of the `.flp` file beside them if there is one.

mod media;
mod spline;

use std::path::Path;

use media::Options;

use super::case::{Case, Medium, Section, evenly_spaced, fixed, number};
use super::linear::Linear;
use super::records::Records;
use super::{Imported, companion, render};
use crate::data::read_text;
use crate::error::{Error, Result};
use crate::limits;

const MAX_PROFILES: usize = 1_000;

/// Where the field is wanted, in metres.
#[derive(Default)]
struct Geometry {
    /// Where each of the file's environments holds.
    profile_ranges: Vec<f64>,
    ranges: Vec<f64>,
    source_depths: Vec<f64>,
    depths: Vec<f64>,
    range_offsets: Vec<f64>,
}

pub fn import(path: &Path) -> Result<Imported> {
    let text = read_text(path)?;
    let mut records = Records::new(path, &text);
    let mut case = Case::default();
    let (section, mut geometry) = read_environment(&mut records, &mut case)?;
    case.sections.push(section);
    let name = |path: &Path| {
        path.file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned()
    };
    let flp = companion(path, "flp");
    if flp.exists() {
        geometry = read_field_parameters(&flp)?;
        case.note(format!(
            "the source and the receivers are those of {}",
            name(&flp)
        ));
    } else {
        let range = number(geometry.ranges[0]);
        case.note(format!(
            "there is no .flp file to give the ranges, so source.range is {range} m: set your own"
        ));
    }
    for &range in geometry.profile_ranges.iter().skip(1) {
        let mut later = Case::default();
        let (section, _) = read_environment(&mut records, &mut later)?;
        if section.layers.len() != case.sections[0].layers.len() || later.thorp != case.thorp {
            return Err(records.error(
                "this profile differs from the first in its layers or its options; make them alike",
            ));
        }
        case.sections.push(Section {
            range: range.into(),
            ..section
        });
    }
    if case.allow_for_elastic_layers() && case.sections.len() > 1 {
        return Err(Error::in_file(
            path,
            "elastic layers that change with range are not supported; make them fluid",
        ));
    }
    if geometry.source_depths.len() > 1 {
        case.note(format!(
            "only the first of the {} source depths is kept",
            geometry.source_depths.len()
        ));
    }
    if geometry.ranges.len() > 1 && geometry.ranges[0] == 0.0 {
        geometry.ranges.remove(0);
        case.note("the range 0 is left out");
    }
    if geometry.depths.len() * geometry.ranges.len() > limits::PHONES {
        let problem = format!(
            "its depths times its ranges are past the limit of {} phones",
            limits::PHONES
        );
        return Err(Error::in_file(&flp, format!("{problem}; list fewer")));
    }
    case.source_depth = geometry.source_depths[0].into();
    [case.depths, case.ranges, case.range_offsets] =
        [geometry.depths, geometry.ranges, geometry.range_offsets].map(fixed);
    case.origin = format!(
        "Imported from KRAKEN's {}. `seabed forward` runs it as it is. To invert, put bounds such \
         as {{ min = 1550, max = 1750 }} in place of each number sought, and add a [data] table \
         with your `file`.",
        name(path)
    );
    Ok(render::render(case))
}

fn read_environment(records: &mut Records, case: &mut Case) -> Result<(Section, Geometry)> {
    case.title = read_title(records)?;
    let frequency = records.start("the frequency")?.real()?;
    if frequency <= 0.0 {
        return Err(records.error("the frequency must be above zero; correct the line"));
    }
    let count = records
        .start("the number of media")?
        .count(1, limits::LAYERS)?;
    let options = Options::read(records, frequency)?;
    let media = media::read(records, &options, count)?;
    let [_, fastest] = records.start("the phase speeds (cLow cHigh)")?.reals()?;
    let farthest = 1000.0 * records.start("the greatest range")?.real()?;
    let source_depths = read_vector(records, "source depths", 1.0)?;
    let depths = read_vector(records, "receiver depths", 1.0)?;
    case.frequencies = if options.is_broadband {
        read_vector(records, "frequencies", 1.0)?
    } else {
        vec![frequency]
    };
    records.check_count(case.frequencies.len() as i64, 1, limits::FREQUENCIES)?;
    let section = media::convert(&media, &options, case)
        .map_err(|(line, problem)| records.error_at(line, problem))?;
    let cutoff = [&section.basement.cs[0], section.basement.end_speeds()[0]]
        .map(|speed: &Linear| speed.constant);
    let cutoff = if cutoff[0] > 0.0 {
        cutoff[0]
    } else {
        cutoff[1]
    };
    let has_modes = !section.layers.iter().any(Medium::is_elastic);
    if has_modes && fastest < cutoff {
        case.note(format!(
            "all trapped modes are kept, up to {cutoff} m/s and not only to cHigh, {fastest} m/s"
        ));
    } else if has_modes && fastest > cutoff {
        case.note(
            "only trapped modes are kept; for the leaky ones of KRAKENC, set forward.near_field = \
             true",
        );
    }
    let ranges = vec![if farthest > 0.0 { farthest } else { 1000.0 }];
    Ok((
        section,
        Geometry {
            ranges,
            source_depths,
            depths,
            ..Geometry::default()
        },
    ))
}

fn read_title(records: &mut Records) -> Result<String> {
    let line = records.raw_line("the title")?.trim();
    let mut characters = line.chars();
    let title = match characters.next() {
        None => records.start("the title")?.field()?.unwrap_or_default(),
        Some(quote @ ('\'' | '"')) => characters.as_str().split(quote).next().unwrap_or_default(),
        Some(_) => line.split('!').next().unwrap_or_default(),
    };
    Ok(title.trim().to_owned())
}

/// A count and then the values, of which the first and the last before a slash stand for an even
/// spread.
fn read_vector(records: &mut Records, what: &str, scale: f64) -> Result<Vec<f64>> {
    let count = records
        .start(&format!("the number of {what}"))?
        .count(1, limits::PHONES)?;
    records.start(&format!("the {what}"))?;
    let mut values = Vec::new();
    while values.len() < count
        && let Some(value) = records.optional()?
    {
        values.push(value * scale);
    }
    match values[..] {
        _ if values.len() == count => {}
        [only] => values = vec![only; count],
        [first, last] => values = evenly_spaced(first, last, count),
        _ => {
            return Err(records.error(format!(
                "{} {what} for a count of {count}; make them agree",
                values.len()
            )));
        }
    }
    Ok(values)
}

fn read_field_parameters(path: &Path) -> Result<Geometry> {
    let text = read_text(path)?;
    let mut records = Records::new(path, &text);
    read_title(&mut records)?;
    let options: Vec<char> = records
        .start("the options")?
        .field()?
        .unwrap_or_default()
        .chars()
        .collect();
    let line = records.line;
    records.start("the number of modes")?.integer()?;
    let profile_ranges = read_vector(&mut records, "profiles' ranges", 1000.0)?;
    records.check_count(profile_ranges.len() as i64, 1, MAX_PROFILES)?;
    for (place, letter, meaning) in [
        (0, 'X', "a line source"),
        (0, 'S', "a field without cylindrical spreading"),
        (1, 'C', "coupled modes"),
        (2, '*', "a source beam pattern"),
        (3, 'I', "modes summed incoherently"),
    ] {
        if options.get(place) == Some(&letter) && (letter != 'C' || profile_ranges.len() > 1) {
            return Err(records.error_at(
                line,
                format!("option `{letter}` ({meaning}) is not supported; use 'RA'"),
            ));
        }
    }
    let ranges = read_vector(&mut records, "ranges", 1000.0)?;
    let source_depths = read_vector(&mut records, "source depths", 1.0)?;
    let depths = read_vector(&mut records, "receiver depths", 1.0)?;
    let mut range_offsets = read_vector(&mut records, "range offsets", 1.0)?;
    if range_offsets.len() == 1 {
        range_offsets = range_offsets.repeat(depths.len());
    } else if range_offsets.len() != depths.len() {
        return Err(records
            .error("there must be a range offset for each receiver depth; make the counts agree"));
    }
    Ok(Geometry {
        profile_ranges,
        ranges,
        source_depths,
        depths,
        range_offsets,
    })
}
