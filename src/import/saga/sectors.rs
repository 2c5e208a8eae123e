//! The variants with one sediment layer in each sector of range: snap (one sector), snaprd and
//! prosim.

use std::mem::replace;

use super::parameters::{Pointer, item};
use super::{Checked, Environment, Geometry, Reader, Variant, convert_signed_attenuation};
use crate::error::{Result, Warning};
use crate::import::case::{Case, Medium, Section, uniform};
use crate::import::linear::Linear;
use crate::import::records::Records;
use crate::limits;

const MAX_SECTORS: usize = 1_000;
const ARRAY_REMEDY: &str =
    "remove it with its lines, and use receivers.tilt, bow or range_offsets in the config";
const SNAP_LACKS: &[(char, &str, &str)] = &[
    (
        'i',
        "modes summed incoherently",
        "remove it and smooth the data with data.smooth in the config",
    ),
    ('o', "a three-dimensional array", ARRAY_REMEDY),
    ('x', "a three-dimensional array", ARRAY_REMEDY),
    (
        's',
        "a gain for each frequency",
        "remove it: each frequency's source amplitude is free",
    ),
    (
        'p',
        "sediment from grain size",
        "remove it with its line, and search the speed and the density",
    ),
    ('m', "several sources", "keep one source"),
    ('M', "several sources", "keep one source"),
    ('T', "an echo repeater", "keep one source"),
    ('b', "a second source", "keep one source"),
    (
        'D',
        "a time offset for each phone",
        "remove it with its line, and correct the data's phases",
    ),
];
const PROSIM_LACKS: &[(char, &str, &str)] = &[('T', "a squared transfer function", "remove it")];

struct Sector {
    /// Metres.
    length: Linear,
    water: Medium,
    /// Has no points if the file gives it no thickness.
    sediment: Medium,
    basement: Medium,
}

struct Sectors {
    variant: Variant,
    sectors: Vec<Sector>,
    max_modes: Option<usize>,
}

pub fn read(reader: &mut Reader, variant: Variant) -> Result<(Box<dyn Environment>, Geometry)> {
    let options = match variant {
        Variant::Prosim => reader.variant_options("tp", PROSIM_LACKS)?,
        Variant::Snaprd => reader.variant_options("t", &SNAP_LACKS[..3])?,
        _ => reader.variant_options("thd", SNAP_LACKS)?,
    };
    let (count, is_band) = reader
        .records
        .start("the number of frequencies")?
        .signed_count(limits::FREQUENCIES)?;
    let second = if reader.records.is_line_done() {
        None
    } else {
        reader.records.field()?
    };
    let second = second.and_then(crate::data::fortran_real);
    reader.records.start("the frequencies")?;
    reader.case.frequencies = if is_band {
        read_band(&mut reader.records)?
    } else {
        reader.records.list(count)?
    };
    let count = match variant {
        Variant::Snap => 1,
        _ => reader
            .records
            .start("the number of sectors")?
            .count(1, MAX_SECTORS)?,
    };
    if variant == Variant::Prosim {
        reader
            .records
            .start("the limits of phase speed")?
            .reals::<3>()?;
        reader.case.hardens_with_depth = options.has('p');
    }
    let mut sectors: Vec<Sector> = Vec::new();
    for _ in 0..count {
        let start = sectors.iter().map(|sector| sector.length.constant).sum();
        sectors.push(read_sector(reader, variant, start)?);
    }
    let geometry = Geometry::read(
        reader,
        variant,
        options.has('t'),
        variant == Variant::Snap && options.has('d'),
    )?;
    let max_modes = second
        .filter(|_| variant != Variant::Prosim)
        .map(|modes| modes as usize);
    Ok((
        Box::new(Sectors {
            variant,
            sectors,
            max_modes,
        }),
        geometry,
    ))
}

/// Every multiple of a step between two frequencies.
fn read_band(records: &mut Records) -> Result<Vec<f64>> {
    let [step, min, max] = records.reals()?;
    let first = (min / step).round().max(1.0);
    let last = (max / step).round();
    let count = records.check_count((last - first + 1.0) as i64, 1, limits::FREQUENCIES)?;
    Ok((0..count)
        .map(|index| (first + index as f64) * step)
        .collect())
}

fn read_sector(reader: &mut Reader, variant: Variant, start: f64) -> Result<Sector> {
    let mut length = 0.0;
    if variant == Variant::Snaprd {
        length = 1000.0 * reader.records.start("the sector's length")?.real()?;
    }
    let [depth, surface, bottom, mut alpha] = reader
        .records
        .start("the water depth and three more values")?
        .reals()?;
    if variant == Variant::Prosim {
        length = 1000.0 * replace(&mut alpha, 0.0) - start;
    } else if surface != 0.0 || bottom != 0.0 {
        reader.refuse("roughness", "set the two values after the water depth to 0");
    }
    let records = &mut reader.records;
    let points = read_profile(records, "the water's profile (depth, speed)", depth)?;
    let water = Medium {
        points,
        density: uniform(1.0),
        alpha_p: uniform(alpha),
        ..Medium::default()
    };
    let [thickness, density, alpha] = records
        .start("the sediment (thickness, density, attenuation)")?
        .reals()?;
    let what = "the sediment's profile (depth, speed)";
    let points = if thickness > 0.0 {
        read_profile(records, what, thickness)?
    } else {
        Vec::new()
    };
    let sediment = Medium {
        points,
        density: uniform(density),
        alpha_p: uniform(alpha),
        ..Medium::default()
    };
    let [density, alpha, speed] = records
        .start("the half-space (density, attenuation, speed)")?
        .reals()?;
    let mut basement = Medium {
        alpha_p: uniform(alpha),
        ..Medium::new(0.0, uniform(speed), density)
    };
    if variant != Variant::Prosim && alpha.min(sediment.alpha_p[0].constant) < 0.0 {
        return Err(records
            .error("an attenuation in the seabed is negative, which only prosim and orca allow"));
    }
    let shear = records
        .start("the half-space's shear (attenuation, speed)")?
        .reals()?;
    if variant != Variant::Prosim {
        [basement.alpha_s, basement.cs] = shear.map(uniform);
    }
    Ok(Sector {
        length: length.into(),
        water,
        sediment,
        basement,
    })
}

fn read_profile(records: &mut Records, what: &str, thickness: f64) -> Result<Vec<[Linear; 2]>> {
    let mut points: Vec<[Linear; 2]> = Vec::new();
    loop {
        let [depth, speed] = records.start(what)?.reals()?;
        let is_in_order = points
            .last()
            .map_or(depth == 0.0, |[above, _]| depth > above.constant);
        // SAGA compares in single precision.
        let is_last = depth as f32 == thickness as f32 && depth > 0.0;
        if !is_in_order
            || speed <= 0.0
            || depth > thickness && !is_last
            || points.len() == limits::PROFILE_POINTS
        {
            return Err(records.error(format!(
                "{what} has ({depth}, {speed}), but its depths must rise from 0 to exactly \
                 {thickness} and its speeds be above zero; correct the line"
            )));
        }
        points.push([depth.into(), speed.into()]);
        if is_last {
            return Ok(points);
        }
    }
}

fn replace_both(ends: &mut [Linear; 2], value: Linear) -> Linear {
    let [before, _] = replace(ends, uniform(value));
    before
}

impl Environment for Sectors {
    fn assign(&mut self, pointer: Pointer, value: Linear) -> Checked<Linear> {
        let Pointer {
            kind,
            index,
            second_index,
        } = pointer;
        let variant = self.variant;
        let is_prosim = self.variant == Variant::Prosim;
        let Sector {
            length,
            water,
            sediment,
            basement,
        } = item(&mut self.sectors, second_index, "sectors")?;
        let target = match (kind, index) {
            (1, _) => water.thickness_mut(),
            (2, _) => &mut item(&mut water.points, index, "points in the water")?[1],
            (3, _) => &mut item(&mut sediment.points, index, "points in the sediment")?[1],
            (4, 0) => return Ok(replace_both(&mut water.alpha_p, value)),
            (4, 1) => return Ok(replace_both(&mut sediment.alpha_p, value)),
            (4, 2) => return Ok(replace_both(&mut basement.alpha_p, value)),
            (4, 3) => return Ok(replace_both(&mut basement.alpha_s, value)),
            (4, _) => {
                return Err(format!(
                    "the index is {index}, but attenuations run from 0 to 3; correct the line"
                ));
            }
            (6, _) => return Ok(replace_both(&mut sediment.density, value)),
            (12, _) => {
                basement.points[1][1] = value.clone();
                &mut basement.points[0][1]
            }
            (13, _) if !is_prosim => return Ok(replace_both(&mut basement.cs, value)),
            (14, _) => return Ok(replace_both(&mut basement.density, value)),
            (16, _) => &mut item(&mut water.points, index, "points in the water")?[0],
            (17, _) if sediment.points.is_empty() => {
                return Err("the sediment has no profile; give it one".into());
            }
            (17, _) => sediment.thickness_mut(),
            (18, _) => &mut item(&mut sediment.points, index, "points in the sediment")?[0],
            (21, _) if is_prosim => length,
            (22, _) if is_prosim => return Ok(Linear::default()),
            (27, _) if variant == Variant::Snaprd => {
                return Ok(&replace(length, &value * 1000.0) * 1e-3);
            }
            (5, _) => return Err(pointer.unsupported("roughness")),
            (20, _) if is_prosim => return Err(pointer.unsupported("time delay")),
            (20, _) => return Err(pointer.unsupported("a row of a table of profiles")),
            (21, _) => return Err(pointer.unsupported("the shape of a three-dimensional array")),
            (22, _) => return Err(pointer.unsupported("gain")),
            (23, _) => return Err(pointer.unsupported("a second source")),
            (24, _) => return Err(pointer.unsupported("grain size")),
            (26 | 28, _) => return Err(pointer.unsupported("time delay")),
            _ => return Err(pointer.undefined()),
        };
        Ok(replace(target, value))
    }

    fn finish(&self, case: &mut Case) -> Checked<()> {
        let has_sediment = self
            .sectors
            .iter()
            .any(|sector| !sector.sediment.points.is_empty());
        let mut range = Linear::default();
        for Sector {
            length,
            water,
            sediment,
            basement,
        } in &self.sectors
        {
            // Every section needs the same layers; a sector without sediment has a layer of no
            // thickness.
            let layer = if sediment.points.is_empty() {
                basement
            } else {
                sediment
            };
            let layers = has_sediment
                .then(|| Medium {
                    cs: uniform(0.0),
                    ..layer.clone()
                })
                .into_iter()
                .collect();
            let mut section = Section {
                range: range.clone(),
                water: water.clone(),
                layers,
                basement: basement.clone(),
            };
            if self.variant == Variant::Prosim {
                for medium in section
                    .layers
                    .iter_mut()
                    .chain([&mut section.water, &mut section.basement])
                {
                    convert_signed_attenuation(medium, case)?;
                }
            }
            case.sections.push(section);
            range = &range + length;
        }
        let asks_for_formula = self.sectors[0].water.alpha_p[0]
            .fixed()
            .is_some_and(|alpha| alpha == 0.0 || alpha >= 0.1);
        case.thorp =
            self.variant == Variant::Snaprd || self.variant == Variant::Snap && asks_for_formula;
        if self.variant == Variant::Prosim {
            case.set("forward", "interpolation", "n2-linear");
        }
        if let Some(max_modes) = self
            .max_modes
            .filter(|&max_modes| max_modes < trapped_modes(case))
        {
            let message = format!(
                "SAGA keeps only {max_modes} modes; seabed keeps all {} or so",
                trapped_modes(case)
            );
            case.warnings.push(Warning::new("modes-kept", message));
        }
        Ok(())
    }
}

/// The WKB estimate at the source and the highest frequency.
fn trapped_modes(case: &Case) -> usize {
    let section = &case.sections[0];
    let nominal = |value: &Linear| value.nominal(&case.unknowns);
    let cutoff = nominal(section.basement.end_speeds()[0]).powi(-2);
    let steps = section
        .layers
        .iter()
        .chain([&section.water])
        .flat_map(|medium| medium.points.windows(2));
    let delay = |pair: &[[Linear; 2]]| {
        let speed = nominal(&pair[0][1]).midpoint(nominal(&pair[1][1]));
        nominal(&(&pair[1][0] - &pair[0][0])) * (speed.powi(-2) - cutoff).max(0.0).sqrt()
    };
    (2.0 * case.frequencies.iter().copied().fold(0.0, f64::max) * steps.map(delay).sum::<f64>())
        as usize
}
