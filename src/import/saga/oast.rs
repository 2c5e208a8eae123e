//! The oast and oastg variants: a stack of layers, in which the water is not set apart.

use std::mem::replace;

use super::geometry::SagaGeometry;
use super::options::UnsupportedOption;
use super::pointer::{Pointer, SagaEnvironment, Unlocated, item};
use super::reader::DatReader;
use super::variant::SagaVariant;
use crate::error::Result;
use crate::import::affine::{Affine, ImportedUnknown};
use crate::import::case::{ImportedCase, ImportedMedium, ImportedSection, SpeedPoint, uniform};
use crate::import::records::Records;
use crate::import::toml_text::number;
use crate::limits;
use crate::numerics::spacing::evenly_spaced;

// These are the kinds of parameter. A pointer's index is the number of the layer.
pub const INTERFACE_DEPTH: i32 = 1;
const CP: i32 = 2;
const CS: i32 = 3;
const ALPHA_P: i32 = 4;
const ALPHA_S: i32 = 5;
pub const DENSITY: i32 = 6;
const THICKNESS: i32 = 7;

const UNSUPPORTED_OPTIONS: &[UnsupportedOption] = &[
    UnsupportedOption {
        letter: 'V',
        meaning: "vertical particle velocity",
        remedy: "use pressure, `N`",
    },
    UnsupportedOption {
        letter: 'H',
        meaning: "horizontal particle velocity",
        remedy: "use pressure, `N`",
    },
    UnsupportedOption {
        letter: 'P',
        meaning: "plane geometry",
        remedy: "remove it for a point source",
    },
    UnsupportedOption {
        letter: 'X',
        meaning: "a shear source",
        remedy: "remove it",
    },
    UnsupportedOption {
        letter: 'i',
        meaning: "magnitudes averaged over range",
        remedy: "remove it, and set data.smooth in the config",
    },
];

/// In place of a shear speed, this asks for a gradient down to the next layer's speed.
const CONTINUOUS_FLAG: f64 = -999.999;
/// A shear speed that is this near to the flag is the flag.
const FLAG_TOLERANCE: f64 = 0.01;
/// The metres over which a step in the water's speed is spread, since a profile has one speed at
/// each depth.
const STEP_THICKNESS: f64 = 1e-3;
/// Nothing as dense as this, in g/cm³, is water.
const MAX_WATER_DENSITY: f64 = 1.1;
/// Option `J` offsets the contour so far that what wraps around in range is this many dB down.
const WRAP_AROUND_DB: f64 = 60.0;
/// The decibels in a neper, to the digits that the offset of the contour is defined with.
const DB_PER_NEPER: f64 = 8.686;

/// A line of the stack.
struct OastLayer {
    /// The depth of its upper interface.
    top: Affine,
    cp: Affine,
    /// A negative value makes a fluid with a gradient, and is minus the speed at its base.
    cs: Affine,
    alpha_p: Affine,
    alpha_s: Affine,
    density: Affine,
}

/// The layers, from the upper half-space to the lower.
struct OastEnvironment {
    layers: Vec<OastLayer>,
}

/// Reads the blocks from the forward model's options to the wavenumbers.
pub fn read(reader: &mut DatReader) -> Result<(Box<dyn SagaEnvironment>, SagaGeometry)> {
    let options = reader.read_variant_options("NJtITACDFLZ", UNSUPPORTED_OPTIONS)?;
    reader.case.frequencies = read_frequencies(&mut reader.records)?;
    let layers = read_layers(reader)?;
    let geometry = SagaGeometry::read(&mut reader.records, SagaVariant::Oast, &options)?;
    read_wavenumbers(reader, options.has('J'))?;
    Ok((Box::new(OastEnvironment { layers }), geometry))
}

fn read_frequencies(records: &mut Records) -> Result<Vec<f64>> {
    let [first, last] = records.start("the frequencies (fmin fmax n)")?.reals()?;
    let length = records.signed_count(limits::FREQUENCIES)?;
    if length.is_negative {
        records.start("the frequencies")?.list(length.count)
    } else {
        Ok(evenly_spaced(first, last, length.count))
    }
}

fn read_layers(reader: &mut DatReader) -> Result<Vec<OastLayer>> {
    reader.records.start("the number of layers")?;
    let count = reader.records.count(3, limits::LAYERS)?;

    let mut layers: Vec<OastLayer> = Vec::new();
    for _ in 0..count {
        reader
            .records
            .start("a layer (depth cp cs ap as density)")?;
        let [top, cp, cs, alpha_p, alpha_s, density] = reader.records.reals()?;
        match layers.as_slice() {
            [] if cp != 0.0 => {
                reader.refuse("an upper half-space", "make it a vacuum, with all values 0");
            }
            [_] if top != 0.0 => {
                reader.refuse("a surface that is not at depth 0", "measure depths from it");
            }
            [_] if cs > 0.0 => reader.refuse("a solid layer on top of the water", "remove it"),
            [_, .., above] if top < above.top.constant => {
                let problem = "this layer starts above the one before; correct its depth";
                return Err(reader.records.error(problem));
            }
            _ => {}
        }

        layers.push(OastLayer {
            top: top.into(),
            cp: cp.into(),
            cs: cs.into(),
            alpha_p: alpha_p.into(),
            alpha_s: alpha_s.into(),
            density: density.into(),
        });
    }
    Ok(layers)
}

/// Reads the grid of wavenumbers, which matters only if the data are a spectrum on it.
fn read_wavenumbers(reader: &mut DatReader, has_offset_contour: bool) -> Result<()> {
    let records = &mut reader.records;
    let [min_speed, max_speed] = records.start("the phase speeds (cmin cmax)")?.reals()?;
    let [count, first, last] = records.start("the wavenumbers (nk i1 i2)")?.reals()?;
    reader.case.set("forward", "model", "wavenumber");
    if !reader.options.has('w') || reader.options.has('c') {
        reader.case.note(
            "seabed chooses its own wavenumbers: SAGA's window of phase speeds and its count are \
             not used",
        );
        return Ok(());
    }

    records.check_count(count as i64, 2, limits::WAVENUMBERS)?;
    if !(0.0 < min_speed && min_speed < max_speed) {
        let problem = "a spectrum needs phase speeds with 0 < cmin < cmax; correct the line above";
        return Err(records.error(problem));
    }
    if first > 1.0 || last < count {
        reader.refuse("a tapered spectrum", "set i1 to 1 and i2 to nk");
    }

    let mut contour_offset = 0.0;
    if has_offset_contour {
        if reader.case.frequencies.len() > 1 {
            let what = "option `J` with spectra at several frequencies (each has its own contour)";
            reader.refuse(what, "keep one frequency");
        }
        let frequency = reader.case.frequencies[0];
        let slowness_span = 1.0 / min_speed - 1.0 / max_speed;
        contour_offset = WRAP_AROUND_DB * frequency * slowness_span / (DB_PER_NEPER * count);
    }

    let grid = format!(
        "{{ min_speed = {}, max_speed = {}, count = {}, contour_offset = {} }}",
        number(min_speed),
        number(max_speed),
        number(count),
        number(contour_offset)
    );
    reader.case.set_toml("forward", "spectrum", grid);
    Ok(())
}

impl OastEnvironment {
    /// Sets the thickness of the layer with this number, counted from 1, by moving all below it.
    fn assign_thickness(&mut self, number: usize, value: &Affine) -> Unlocated<Affine> {
        if number == self.layers.len() {
            return Err("the half-space has no thickness; correct the index".into());
        }
        let previous = &self.layers[number].top - &self.layers[number - 1].top;
        for layer in &mut self.layers[number..] {
            layer.top = &(&layer.top - &previous) + value;
        }
        Ok(previous)
    }

    /// Returns the layer with this index as a medium.
    fn medium(&self, index: usize, unknowns: &[ImportedUnknown]) -> Unlocated<ImportedMedium> {
        let layer = &self.layers[index];
        let next = self.layers.get(index + 1);
        let thickness = next.map(|next| &next.top - &layer.top).unwrap_or_default();

        let [min_cs, max_cs] = layer.cs.bounds(unknowns);
        let is_flag = |cs: f64| (cs - CONTINUOUS_FLAG).abs() < FLAG_TOLERANCE;
        let gradient_to = match next {
            _ if min_cs >= 0.0 => None,
            Some(next) if layer.cs.fixed().is_some_and(is_flag) => Some(next.cp.clone()),
            Some(_) if max_cs < 0.0 => Some(&layer.cs * -1.0),
            // Shape functions may reach a negative shear speed in a corner, which is then just
            // excluded.
            _ if layer.cs.nominal(unknowns) > 0.0 => None,
            _ => {
                let number = index + 1;
                return Err(format!(
                    "layer {number} cannot have a negative shear speed; correct it"
                ));
            }
        };

        let cs = match gradient_to {
            Some(_) => 0.0.into(),
            None => layer.cs.clone(),
        };
        let bottom_speed = gradient_to.unwrap_or_else(|| layer.cp.clone());
        let speeds = [layer.cp.clone(), bottom_speed];
        Ok(ImportedMedium {
            cs: uniform(cs),
            alpha_p: uniform(layer.alpha_p.clone()),
            alpha_s: uniform(layer.alpha_s.clone()),
            ..ImportedMedium::fluid(thickness, speeds, layer.density.clone())
        })
    }
}

impl SagaEnvironment for OastEnvironment {
    fn assign(&mut self, pointer: Pointer, value: Affine) -> Unlocated<Affine> {
        let layer = item(&mut self.layers, pointer.index, "layers")?;
        let target = match (pointer.kind, pointer.index) {
            (INTERFACE_DEPTH..=THICKNESS, 1) | (INTERFACE_DEPTH, 2) => {
                return Err(
                    "the sea surface must stay a vacuum at depth 0; remove this line".into(),
                );
            }
            (INTERFACE_DEPTH, _) => &mut layer.top,
            (CP, _) => &mut layer.cp,
            (CS, _) => &mut layer.cs,
            (ALPHA_P, _) => &mut layer.alpha_p,
            (ALPHA_S, _) => &mut layer.alpha_s,
            (DENSITY, _) => &mut layer.density,
            (THICKNESS, number) => return self.assign_thickness(number as usize, &value),
            _ => return Err(pointer.undefined()),
        };
        Ok(replace(target, value))
    }

    fn add_to(&self, case: &mut ImportedCase) -> Unlocated<()> {
        let mut media = Vec::new();
        for index in 1..self.layers.len() {
            media.push(self.medium(index, &case.unknowns)?);
        }
        let has_gradient = |medium: &ImportedMedium| medium.top_speed() != medium.bottom_speed();
        if media.iter().any(has_gradient) {
            case.set("forward", "interpolation", "n2-linear");
        }

        let basement = media.pop().unwrap_or_default();
        let mut water = media.remove(0);
        if !water.cs[0].is_zero() {
            return Err("the water cannot have a shear speed; remove that parameter".into());
        }

        let more_water = media
            .iter()
            .take_while(|medium| is_more_water(medium, &water));
        let layers = media.split_off(more_water.count());
        for medium in &media {
            extend_water(&mut water, medium);
        }

        case.sections.push(ImportedSection {
            range: Affine::default(),
            water,
            layers,
            basement,
        });
        Ok(())
    }
}

/// Returns whether `medium` is a light fluid that differs from `water` only in its speed.
fn is_more_water(medium: &ImportedMedium, water: &ImportedMedium) -> bool {
    let density = medium.density[0].fixed();
    density.is_some_and(|density| density < MAX_WATER_DENSITY)
        && medium.cs[0].is_zero()
        && medium.density == water.density
        && medium.alpha_p == water.alpha_p
}

/// Continues the water's profile through `medium`, unless that is too thin to hold a step.
fn extend_water(water: &mut ImportedMedium, medium: &ImportedMedium) {
    let thickness = medium.thickness();
    if thickness
        .fixed()
        .is_some_and(|metres| metres <= STEP_THICKNESS)
    {
        return;
    }

    let top = water.thickness().clone();
    if medium.top_speed() != water.bottom_speed() {
        water.points.push(SpeedPoint {
            depth: &top + &STEP_THICKNESS.into(),
            speed: medium.top_speed().clone(),
        });
    }
    water.points.push(SpeedPoint {
        depth: &top + thickness,
        speed: medium.bottom_speed().clone(),
    });
}
