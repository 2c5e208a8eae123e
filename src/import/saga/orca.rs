//! The orca variant: any number of layers, each with values at its top and its bottom.

use std::mem::replace;

use super::attenuation::convert_signed_attenuation;
use super::geometry::SagaGeometry;
use super::pointer::{Pointer, SagaEnvironment, Unlocated, item};
use super::reader::DatReader;
use super::variant::SagaVariant;
use crate::error::Result;
use crate::import::affine::Affine;
use crate::import::case::{ImportedCase, ImportedMedium, ImportedSection, SpeedPoint, uniform};
use crate::import::records::Records;
use crate::limits;

// These are the kinds of parameter. A pointer's index is the number of the layer or the point.
const WATER_DEPTH: i32 = 1;
const CP: i32 = 2;
const CS: i32 = 3;
const ALPHA_P: i32 = 4;
const ALPHA_S: i32 = 5;
const DENSITY: i32 = 6;
const THICKNESS: i32 = 7;
const WATER_SPEED: i32 = 20;

// A pointer's second index says which end of the layer it means.
const BOTH_ENDS: i32 = 0;
const TOP: i32 = 1;
const BOTTOM: i32 = 2;

/// The water and the media below it.
struct OrcaEnvironment {
    water: ImportedMedium,
    /// The layers and then the half-space.
    seabed: Vec<ImportedMedium>,
}

/// Reads the blocks from the forward model's options to the phones.
pub fn read(reader: &mut DatReader) -> Result<(Box<dyn SagaEnvironment>, SagaGeometry)> {
    let options = reader.read_variant_options("VHtCp", &[])?;
    let records = &mut reader.records;
    if options.among("VH").len() != 1 {
        return Err(records.error(
            "orca's options must have one of `V` and `H`, for a vertical or a horizontal array",
        ));
    }
    if options.has('C') {
        reader.case.set_toml("forward", "near_field", "true".into());
    }

    reader.case.frequencies = read_frequencies(records)?;
    let water = read_water(records)?;
    let seabed = read_seabed(records)?;

    records.raw_line("the source depth")?;
    let geometry = SagaGeometry::read(records, SagaVariant::Orca, &options)?;
    if geometry.is_horizontal && options.has('t') {
        reader.refuse("option `t` (tilt) with `H`", "remove it");
    }
    Ok((Box::new(OrcaEnvironment { water, seabed }), geometry))
}

/// Reads a list of frequencies, or after a negative count their step and the first.
fn read_frequencies(records: &mut Records) -> Result<Vec<f64>> {
    records.start("the number of frequencies")?;
    let length = records.signed_count(limits::FREQUENCIES)?;
    records.start("the frequencies")?;
    if !length.is_negative {
        return records.list(length.count);
    }
    let [step, first] = records.reals()?;
    let frequency = |index: usize| first + step * index as f64;
    Ok((0..length.count).map(frequency).collect())
}

fn read_water(records: &mut Records) -> Result<ImportedMedium> {
    records.start("the number of points in the water")?;
    let count = records.count(2, limits::PROFILE_POINTS)?;

    let mut points: Vec<SpeedPoint> = Vec::new();
    for _ in 0..count {
        records.start("the water's profile (depth, speed)")?;
        let [depth, speed] = records.reals()?;
        if let Some(above) = points.last()
            && depth <= above.depth.constant
        {
            let problem = "the depths of the water's profile must rise; correct the line";
            return Err(records.error(problem));
        }
        points.push(SpeedPoint::fixed(depth, speed));
    }

    Ok(ImportedMedium {
        points,
        density: uniform(1.0),
        ..ImportedMedium::default()
    })
}

fn read_seabed(records: &mut Records) -> Result<Vec<ImportedMedium>> {
    records.start("the number of layers")?;
    let count = records.count(0, limits::LAYERS)?;

    let mut seabed = Vec::new();
    for _ in 0..count {
        records.start("a layer (thickness, then top and bottom of cp, cs, density, ap, as)")?;
        let thickness = records.real()?;
        let read_ends = || Ok(records.reals()?.map(Affine::from));
        seabed.push(read_medium(thickness, read_ends)?);
    }

    records.start("the half-space (cp cs density ap as)")?;
    seabed.push(read_medium(0.0, || records.real().map(uniform))?);
    Ok(seabed)
}

/// Reads the properties of a medium, calling `read_ends` for the top and bottom of each.
fn read_medium(
    thickness: f64,
    mut read_ends: impl FnMut() -> Result<[Affine; 2]>,
) -> Result<ImportedMedium> {
    let cp = read_ends()?;
    let mut medium = ImportedMedium::fluid(thickness, cp, 1.0);
    medium.cs = read_ends()?;
    medium.density = read_ends()?;
    medium.alpha_p = read_ends()?;
    medium.alpha_s = read_ends()?;
    Ok(medium)
}

impl OrcaEnvironment {
    fn assign_seabed(&mut self, pointer: Pointer, value: Affine) -> Unlocated<Affine> {
        let is_half_space = usize::try_from(pointer.index) == Ok(self.seabed.len());
        let what = "layers with the half-space";
        let medium = item(&mut self.seabed, pointer.index, what)?;
        let [top, bottom] = match pointer.kind {
            CP => {
                let (top, bottom) = medium.points.split_at_mut(1);
                [&mut top[0].speed, &mut bottom[0].speed]
            }
            CS => medium.cs.each_mut(),
            ALPHA_P => medium.alpha_p.each_mut(),
            ALPHA_S => medium.alpha_s.each_mut(),
            DENSITY => medium.density.each_mut(),
            THICKNESS => return Ok(replace(medium.thickness_mut(), value)),
            _ => return Err(pointer.undefined()),
        };

        let end = if is_half_space {
            BOTH_ENDS
        } else {
            pointer.second_index
        };
        match end {
            BOTH_ENDS => {
                *bottom = value.clone();
                Ok(replace(top, value))
            }
            TOP => Ok(replace(top, value)),
            BOTTOM => Ok(replace(bottom, value)),
            _ => Err(format!(
                "the second index is {end}; it must be 1 (top), 2 (bottom) or 0 (both)"
            )),
        }
    }
}

impl SagaEnvironment for OrcaEnvironment {
    fn assign(&mut self, pointer: Pointer, value: Affine) -> Unlocated<Affine> {
        match pointer.kind {
            WATER_DEPTH => Ok(replace(self.water.thickness_mut(), value)),
            WATER_SPEED => {
                let point = item(&mut self.water.points, pointer.index, "points in the water")?;
                Ok(replace(&mut point.speed, value))
            }
            CP..=THICKNESS => self.assign_seabed(pointer, value),
            _ => Err(pointer.undefined()),
        }
    }

    fn add_to(&self, case: &mut ImportedCase) -> Unlocated<()> {
        let mut layers = self.seabed.clone();
        for medium in &mut layers {
            convert_signed_attenuation(medium, case)?;
        }
        let basement = layers.pop().unwrap_or_default();
        case.sections.push(ImportedSection {
            range: Affine::default(),
            water: self.water.clone(),
            layers,
            basement,
        });
        case.allow_for_elastic_layers();
        case.set("forward", "interpolation", "n2-linear");
        Ok(())
    }
}
