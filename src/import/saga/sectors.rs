//! The variants with one sediment layer in each sector of range: snap (one sector), snaprd and
//! prosim.

use std::mem::replace;

use super::attenuation::convert_signed_attenuation;
use super::geometry::SagaGeometry;
use super::options::UnsupportedOption;
use super::pointer::{Pointer, SagaEnvironment, Unlocated, item};
use super::reader::DatReader;
use super::variant::SagaVariant;
use crate::data::fortran_real;
use crate::error::Result;
use crate::import::affine::Affine;
use crate::import::case::{
    ImportedCase, ImportedMedium, ImportedSection, METRES_PER_KM, SpeedPoint, uniform,
};
use crate::import::records::Records;
use crate::limits;

// These are the kinds of parameter. A pointer's second index is the number of the sector.
const WATER_DEPTH: i32 = 1;
const WATER_SPEED: i32 = 2;
const SEDIMENT_SPEED: i32 = 3;
const ATTENUATION: i32 = 4;
const SEDIMENT_DENSITY: i32 = 6;
const BASEMENT_SPEED: i32 = 12;
const BASEMENT_SHEAR_SPEED: i32 = 13;
const BASEMENT_DENSITY: i32 = 14;
const WATER_POINT_DEPTH: i32 = 16;
const SEDIMENT_THICKNESS: i32 = 17;
const SEDIMENT_POINT_DEPTH: i32 = 18;
const PROSIM_SECTOR_LENGTH: i32 = 21;
const PROSIM_NO_EFFECT: i32 = 22;
const SNAPRD_SECTOR_LENGTH: i32 = 27;

const MAX_SECTORS: usize = 1_000;
/// Snap takes an attenuation in the water of this or more, like one of zero, to ask for Thorp's
/// formula.
const THORP_THRESHOLD: f64 = 0.1;

const ARRAY_REMEDY: &str =
    "remove it with its lines, and use receivers.tilt, bow or range_offsets in the config";
/// Snaprd has only this many of snap's unsupported options, counted from the first.
const SHARED_WITH_SNAPRD: usize = 3;
const SNAP_UNSUPPORTED: &[UnsupportedOption] = &[
    UnsupportedOption {
        letter: 'i',
        meaning: "modes summed incoherently",
        remedy: "remove it and smooth the data with data.smooth in the config",
    },
    UnsupportedOption {
        letter: 'o',
        meaning: "a three-dimensional array",
        remedy: ARRAY_REMEDY,
    },
    UnsupportedOption {
        letter: 'x',
        meaning: "a three-dimensional array",
        remedy: ARRAY_REMEDY,
    },
    UnsupportedOption {
        letter: 's',
        meaning: "a gain for each frequency",
        remedy: "remove it: each frequency's source amplitude is free",
    },
    UnsupportedOption {
        letter: 'p',
        meaning: "sediment from grain size",
        remedy: "remove it with its line, and search the speed and the density",
    },
    UnsupportedOption {
        letter: 'm',
        meaning: "several sources",
        remedy: "keep one source",
    },
    UnsupportedOption {
        letter: 'M',
        meaning: "several sources",
        remedy: "keep one source",
    },
    UnsupportedOption {
        letter: 'T',
        meaning: "an echo repeater",
        remedy: "keep one source",
    },
    UnsupportedOption {
        letter: 'b',
        meaning: "a second source",
        remedy: "keep one source",
    },
    UnsupportedOption {
        letter: 'D',
        meaning: "a time offset for each phone",
        remedy: "remove it with its line, and correct the data's phases",
    },
];
const PROSIM_UNSUPPORTED: &[UnsupportedOption] = &[UnsupportedOption {
    letter: 'T',
    meaning: "a squared transfer function",
    remedy: "remove it",
}];

/// A stretch of range over which the media do not change.
struct Sector {
    /// The length in metres.
    length: Affine,
    water: ImportedMedium,
    /// The sediment has no points if the file gives it no thickness.
    sediment: ImportedMedium,
    basement: ImportedMedium,
}

/// The sectors, from the source outwards.
struct SectorEnvironment {
    variant: SagaVariant,
    sectors: Vec<Sector>,
    /// The number of modes that SAGA keeps, if the file limits it.
    max_modes: Option<usize>,
}

/// Reads the blocks from the forward model's options to the phones.
pub fn read(
    reader: &mut DatReader,
    variant: SagaVariant,
) -> Result<(Box<dyn SagaEnvironment>, SagaGeometry)> {
    let options = match variant {
        SagaVariant::Prosim => reader.read_variant_options("tp", PROSIM_UNSUPPORTED)?,
        SagaVariant::Snaprd => {
            reader.read_variant_options("t", &SNAP_UNSUPPORTED[..SHARED_WITH_SNAPRD])?
        }
        _ => reader.read_variant_options("thd", SNAP_UNSUPPORTED)?,
    };

    let records = &mut reader.records;
    records.start("the number of frequencies")?;
    let length = records.signed_count(limits::FREQUENCIES)?;
    let max_modes = read_max_modes(records, variant)?;
    records.start("the frequencies")?;
    reader.case.frequencies = if length.is_negative {
        read_band(records)?
    } else {
        records.list(length.count)?
    };

    let count = if variant == SagaVariant::Snap {
        1
    } else {
        records
            .start("the number of sectors")?
            .count(1, MAX_SECTORS)?
    };
    if variant == SagaVariant::Prosim {
        records.start("the limits of phase speed")?.list(3)?;
        reader.case.hardens_with_depth = options.has('p');
    }
    let mut sectors: Vec<Sector> = Vec::new();
    for _ in 0..count {
        let start = sectors.iter().map(|sector| sector.length.constant).sum();
        sectors.push(read_sector(reader, variant, start)?);
    }

    let geometry = SagaGeometry::read(&mut reader.records, variant, &options)?;
    let environment = SectorEnvironment {
        variant,
        sectors,
        max_modes,
    };
    Ok((Box::new(environment), geometry))
}

/// Reads the value that may follow the number of frequencies. In prosim it is no limit on modes.
fn read_max_modes(records: &mut Records, variant: SagaVariant) -> Result<Option<usize>> {
    if records.is_line_done() {
        return Ok(None);
    }
    let field = records.field()?;
    if variant == SagaVariant::Prosim {
        return Ok(None);
    }
    Ok(field.and_then(fortran_real).map(|modes| modes as usize))
}

/// Reads a step and two frequencies, and returns every multiple of the step between them.
fn read_band(records: &mut Records) -> Result<Vec<f64>> {
    let [step, min, max] = records.reals()?;
    let first = (min / step).round().max(1.0);
    let last = (max / step).round();
    let count = records.check_count((last - first + 1.0) as i64, 1, limits::FREQUENCIES)?;
    let frequency = |index: usize| (first + index as f64) * step;
    Ok((0..count).map(frequency).collect())
}

/// Reads the sector that begins `start` metres from the source.
fn read_sector(reader: &mut DatReader, variant: SagaVariant, start: f64) -> Result<Sector> {
    let mut length = 0.0;
    if variant == SagaVariant::Snaprd {
        length = METRES_PER_KM * reader.records.start("the sector's length")?.real()?;
    }

    // The last value is the range of the sector's end in prosim, and elsewhere an attenuation.
    reader
        .records
        .start("the water depth and three more values")?;
    let [depth, surface_roughness, bottom_roughness, last] = reader.records.reals()?;
    let mut water_alpha = 0.0;
    if variant == SagaVariant::Prosim {
        length = METRES_PER_KM * last - start;
    } else {
        water_alpha = last;
        if surface_roughness != 0.0 || bottom_roughness != 0.0 {
            reader.refuse("roughness", "set the two values after the water depth to 0");
        }
    }

    let records = &mut reader.records;
    let water = ImportedMedium {
        points: read_profile(records, "the water's profile (depth, speed)", depth)?,
        density: uniform(1.0),
        alpha_p: uniform(water_alpha),
        ..ImportedMedium::default()
    };
    let sediment = read_sediment(records)?;
    let basement = read_basement(records, variant, &sediment)?;
    Ok(Sector {
        length: length.into(),
        water,
        sediment,
        basement,
    })
}

fn read_sediment(records: &mut Records) -> Result<ImportedMedium> {
    records.start("the sediment (thickness, density, attenuation)")?;
    let [thickness, density, alpha] = records.reals()?;
    let points = if thickness > 0.0 {
        read_profile(records, "the sediment's profile (depth, speed)", thickness)?
    } else {
        Vec::new()
    };
    Ok(ImportedMedium {
        points,
        density: uniform(density),
        alpha_p: uniform(alpha),
        ..ImportedMedium::default()
    })
}

/// Reads the half-space below `sediment`. Prosim ignores its shear.
fn read_basement(
    records: &mut Records,
    variant: SagaVariant,
    sediment: &ImportedMedium,
) -> Result<ImportedMedium> {
    records.start("the half-space (density, attenuation, speed)")?;
    let [density, alpha_p, cp] = records.reals()?;
    if variant != SagaVariant::Prosim && alpha_p.min(sediment.alpha_p[0].constant) < 0.0 {
        let problem = "an attenuation in the seabed is negative, which only prosim and orca allow";
        return Err(records.error(problem));
    }
    records.start("the half-space's shear (attenuation, speed)")?;
    let [alpha_s, cs] = records.reals()?;

    let mut basement = ImportedMedium::fluid(0.0, uniform(cp), density);
    basement.alpha_p = uniform(alpha_p);
    if variant != SagaVariant::Prosim {
        basement.alpha_s = uniform(alpha_s);
        basement.cs = uniform(cs);
    }
    Ok(basement)
}

/// Reads points until one lies at the depth `thickness`.
fn read_profile(records: &mut Records, what: &str, thickness: f64) -> Result<Vec<SpeedPoint>> {
    let mut points: Vec<SpeedPoint> = Vec::new();
    loop {
        let [depth, speed] = records.start(what)?.reals()?;
        let is_in_order = match points.last() {
            Some(above) => depth > above.depth.constant,
            None => depth == 0.0,
        };
        // SAGA compares in single precision.
        let is_last = depth as f32 == thickness as f32 && depth > 0.0;
        let is_too_deep = depth > thickness && !is_last;
        if !is_in_order || is_too_deep || speed <= 0.0 || points.len() == limits::PROFILE_POINTS {
            return Err(records.error(format!(
                "{what} has ({depth}, {speed}), but its depths must rise from 0 to exactly \
                 {thickness} and its speeds be above zero; correct the line"
            )));
        }

        points.push(SpeedPoint::fixed(depth, speed));
        if is_last {
            return Ok(points);
        }
    }
}

impl Sector {
    fn water_point(&mut self, number: i32) -> Unlocated<&mut SpeedPoint> {
        item(&mut self.water.points, number, "points in the water")
    }

    fn sediment_point(&mut self, number: i32) -> Unlocated<&mut SpeedPoint> {
        item(&mut self.sediment.points, number, "points in the sediment")
    }

    fn attenuation(&mut self, index: i32) -> Unlocated<&mut [Affine; 2]> {
        match index {
            0 => Ok(&mut self.water.alpha_p),
            1 => Ok(&mut self.sediment.alpha_p),
            2 => Ok(&mut self.basement.alpha_p),
            3 => Ok(&mut self.basement.alpha_s),
            _ => Err(format!(
                "the index is {index}, but attenuations run from 0 to 3; correct the line"
            )),
        }
    }

    fn has_sediment(&self) -> bool {
        !self.sediment.points.is_empty()
    }

    /// Returns the sediment, or without one a fluid layer of the basement with no thickness.
    fn layer(&self) -> ImportedMedium {
        let mut layer = if self.has_sediment() {
            self.sediment.clone()
        } else {
            self.basement.clone()
        };
        layer.cs = uniform(0.0);
        layer
    }
}

impl SagaEnvironment for SectorEnvironment {
    fn assign(&mut self, pointer: Pointer, value: Affine) -> Unlocated<Affine> {
        let is_prosim = self.variant == SagaVariant::Prosim;
        let sector = item(&mut self.sectors, pointer.second_index, "sectors")?;
        let index = pointer.index;

        let previous = match pointer.kind {
            WATER_DEPTH => replace(sector.water.thickness_mut(), value),
            WATER_SPEED => replace(&mut sector.water_point(index)?.speed, value),
            WATER_POINT_DEPTH => replace(&mut sector.water_point(index)?.depth, value),
            SEDIMENT_SPEED => replace(&mut sector.sediment_point(index)?.speed, value),
            SEDIMENT_POINT_DEPTH => replace(&mut sector.sediment_point(index)?.depth, value),
            SEDIMENT_DENSITY => replace_ends(&mut sector.sediment.density, value),
            SEDIMENT_THICKNESS if !sector.has_sediment() => {
                return Err("the sediment has no profile; give it one".into());
            }
            SEDIMENT_THICKNESS => replace(sector.sediment.thickness_mut(), value),
            ATTENUATION => replace_ends(sector.attenuation(index)?, value),
            BASEMENT_SPEED => {
                sector.basement.points[1].speed = value.clone();
                replace(&mut sector.basement.points[0].speed, value)
            }
            BASEMENT_SHEAR_SPEED if !is_prosim => replace_ends(&mut sector.basement.cs, value),
            BASEMENT_DENSITY => replace_ends(&mut sector.basement.density, value),
            PROSIM_SECTOR_LENGTH if is_prosim => replace(&mut sector.length, value),
            PROSIM_NO_EFFECT if is_prosim => Affine::default(),
            SNAPRD_SECTOR_LENGTH if self.variant == SagaVariant::Snaprd => {
                let metres = replace(&mut sector.length, &value * METRES_PER_KM);
                &metres * METRES_PER_KM.recip()
            }
            _ => return Err(refusal(pointer, self.variant)),
        };
        Ok(previous)
    }

    fn add_to(&self, case: &mut ImportedCase) -> Unlocated<()> {
        self.add_sections(case)?;

        let water_alpha = self.sectors[0].water.alpha_p[0].fixed();
        let asks_for_thorp =
            water_alpha.is_some_and(|alpha| alpha == 0.0 || alpha >= THORP_THRESHOLD);
        match self.variant {
            SagaVariant::Snap => case.thorp = asks_for_thorp,
            SagaVariant::Snaprd => case.thorp = true,
            _ => case.set("forward", "interpolation", "n2-linear"),
        }

        if let Some(max_modes) = self.max_modes {
            let trapped = trapped_modes(case);
            if max_modes < trapped {
                let message =
                    format!("SAGA keeps only {max_modes} modes; seabed keeps all {trapped} or so");
                case.warn("modes-kept", message);
            }
        }
        Ok(())
    }
}

impl SectorEnvironment {
    /// Adds a section at the start of each sector.
    fn add_sections(&self, case: &mut ImportedCase) -> Unlocated<()> {
        // Every section needs the same number of layers.
        let needs_layer = self.sectors.iter().any(Sector::has_sediment);
        let mut range = Affine::default();
        for sector in &self.sectors {
            let mut section = ImportedSection {
                range: range.clone(),
                water: sector.water.clone(),
                layers: Vec::new(),
                basement: sector.basement.clone(),
            };
            if needs_layer {
                section.layers.push(sector.layer());
            }

            if self.variant == SagaVariant::Prosim {
                for layer in &mut section.layers {
                    convert_signed_attenuation(layer, case)?;
                }
                convert_signed_attenuation(&mut section.water, case)?;
                convert_signed_attenuation(&mut section.basement, case)?;
            }

            case.sections.push(section);
            range = &range + &sector.length;
        }
        Ok(())
    }
}

/// Sets a property at the top and the bottom of a medium, and returns what it was at the top.
fn replace_ends(ends: &mut [Affine; 2], value: Affine) -> Affine {
    let [previous, _] = replace(ends, uniform(value));
    previous
}

/// Returns the message for a kind of parameter that we cannot assign.
fn refusal(pointer: Pointer, variant: SagaVariant) -> String {
    let meaning = match pointer.kind {
        5 => "roughness",
        20 if variant == SagaVariant::Prosim => "time delay",
        20 => "a row of a table of profiles",
        21 => "the shape of a three-dimensional array",
        22 => "gain",
        23 => "a second source",
        24 => "grain size",
        26 | 28 => "time delay",
        _ => return pointer.undefined(),
    };
    pointer.unsupported(meaning)
}

/// Returns the WKB estimate of the number of trapped modes, at the source and the highest
/// frequency: twice the frequency times the vertical delay of the wave at cutoff.
fn trapped_modes(case: &ImportedCase) -> usize {
    let section = &case.sections[0];
    let nominal = |value: &Affine| value.nominal(&case.unknowns);
    let cutoff_slowness_squared = nominal(section.basement.top_speed()).powi(-2);
    let interval_delay = |pair: &[SpeedPoint]| {
        let speed = nominal(&pair[0].speed).midpoint(nominal(&pair[1].speed));
        let vertical_slowness = (speed.powi(-2) - cutoff_slowness_squared).max(0.0).sqrt();
        nominal(&(&pair[1].depth - &pair[0].depth)) * vertical_slowness
    };

    let media = section.layers.iter().chain([&section.water]);
    let intervals = media.flat_map(|medium| medium.points.windows(2));
    let delay: f64 = intervals.map(interval_delay).sum();
    let highest_frequency = case.frequencies.iter().copied().fold(0.0, f64::max);
    (2.0 * highest_frequency * delay) as usize
}
