//! The environment (`.env`) file, which holds one environment for each profile along the range.

use std::path::Path;

use super::convert::to_section;
use super::flp_file::{self, FieldGeometry};
use super::media::read_media;
use super::options::EnvOptions;
use super::values::{read_title, read_vector};
use crate::data::read_text;
use crate::error::{Error, Result};
use crate::import::affine::constants;
use crate::import::case::{ImportedCase, ImportedMedium, ImportedSection, METRES_PER_KM};
use crate::import::paths::{companion, file_name};
use crate::import::records::Records;
use crate::import::render::{ImportedConfig, render};
use crate::import::toml_text::number;
use crate::limits;

/// The range in metres, where neither file gives one.
const DEFAULT_RANGE: f64 = 1000.0;

/// Imports the environment file at `path`.
pub fn import(path: &Path) -> Result<ImportedConfig> {
    let text = read_text(path)?;
    let mut records = Records::new(path, &text);
    let mut case = ImportedCase::default();
    let (section, mut geometry) = read_environment(&mut records, &mut case)?;
    case.sections.push(section);

    let flp = companion(path, "flp");
    if flp.exists() {
        geometry = flp_file::read(&flp)?;
        let name = file_name(&flp);
        case.note(format!("the source and the receivers are those of {name}"));
    } else {
        let range = number(geometry.ranges[0]);
        case.note(format!(
            "there is no .flp file to give the ranges, so source.range is {range} m: set your own"
        ));
    }

    for &range in geometry.profile_ranges.iter().skip(1) {
        let section = read_later_section(&mut records, &case, range)?;
        case.sections.push(section);
    }
    if case.has_elastic_layers() && case.sections.len() > 1 {
        let problem = "elastic layers that change with range are not supported; make them fluid";
        return Err(Error::in_file(path, problem));
    }
    case.allow_for_elastic_layers();

    add_geometry(geometry, &mut case).map_err(|problem| Error::in_file(&flp, problem))?;
    case.origin = format!(
        "Imported from KRAKEN's {}. `seabed forward` runs it as it is. To invert, put bounds such \
         as {{ min = 1550, max = 1750 }} in place of each number sought, and add a [data] table \
         with your `file`.",
        file_name(path)
    );
    Ok(render(case))
}

/// Reads one environment. Returns its media, and the geometry to use if there is no `.flp` file.
fn read_environment(
    records: &mut Records,
    case: &mut ImportedCase,
) -> Result<(ImportedSection, FieldGeometry)> {
    case.title = read_title(records)?;
    let frequency = records.start("the frequency")?.real()?;
    if frequency <= 0.0 {
        return Err(records.error("the frequency must be above zero; correct the line"));
    }

    records.start("the number of media")?;
    let count = records.count(1, limits::LAYERS)?;
    let options = EnvOptions::read(records, frequency)?;
    let media = read_media(records, &options, count)?;

    let [_, c_high] = records.start("the phase speeds (cLow cHigh)")?.reals()?;
    let farthest = METRES_PER_KM * records.start("the greatest range")?.real()?;
    let source_depths = read_vector(records, "source depths")?;
    let depths = read_vector(records, "receiver depths")?;
    case.frequencies = if options.is_broadband {
        read_vector(records, "frequencies")?
    } else {
        vec![frequency]
    };
    records.check_count(case.frequencies.len() as i64, 1, limits::FREQUENCIES)?;

    let section = to_section(&media, &options, case, records)?;
    note_modes_kept(&section, c_high, case);

    let range = if farthest > 0.0 {
        farthest
    } else {
        DEFAULT_RANGE
    };
    let geometry = FieldGeometry {
        ranges: vec![range],
        source_depths,
        depths,
        ..FieldGeometry::default()
    };
    Ok((section, geometry))
}

/// Reads an environment after the first, of which only the media are kept.
fn read_later_section(
    records: &mut Records,
    case: &ImportedCase,
    range: f64,
) -> Result<ImportedSection> {
    let mut later = ImportedCase::default();
    let (mut section, _) = read_environment(records, &mut later)?;
    if section.layers.len() != case.sections[0].layers.len() || later.thorp != case.thorp {
        return Err(records.error(
            "this profile differs from the first in its layers or its options; make them alike",
        ));
    }
    section.range = range.into();
    Ok(section)
}

/// Notes how the trapped modes, which we keep, differ from KRAKEN's up to the phase speed `c_high`.
fn note_modes_kept(section: &ImportedSection, c_high: f64, case: &mut ImportedCase) {
    if section.layers.iter().any(ImportedMedium::is_elastic) {
        return;
    }
    let cs = section.basement.cs[0].constant;
    let cp = section.basement.top_speed().constant;
    let cutoff = if cs > 0.0 { cs } else { cp };
    if c_high < cutoff {
        case.note(format!(
            "all trapped modes are kept, up to {cutoff} m/s and not only to cHigh, {c_high} m/s"
        ));
    } else if c_high > cutoff {
        case.note(
            "only trapped modes are kept; for the leaky ones of KRAKENC, set forward.near_field = \
             true",
        );
    }
}

fn add_geometry(mut geometry: FieldGeometry, case: &mut ImportedCase) -> Result<(), String> {
    let sources = geometry.source_depths.len();
    if sources > 1 {
        case.note(format!(
            "only the first of the {sources} source depths is kept"
        ));
    }
    if geometry.ranges.len() > 1 && geometry.ranges[0] == 0.0 {
        geometry.ranges.remove(0);
        case.note("the range 0 is left out");
    }
    if geometry.depths.len() * geometry.ranges.len() > limits::PHONES {
        return Err(format!(
            "its depths times its ranges are past the limit of {} phones; list fewer",
            limits::PHONES
        ));
    }

    case.source_depth = geometry.source_depths[0].into();
    case.depths = constants(&geometry.depths);
    case.ranges = constants(&geometry.ranges);
    case.range_offsets = constants(&geometry.range_offsets);
    Ok(())
}
