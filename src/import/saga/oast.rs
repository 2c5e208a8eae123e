//! The oast and oastg variants: a stack of layers, in which the water is not set apart.

use std::mem::replace;

use super::parameters::{Pointer, item};
use super::{Checked, Environment, Geometry, Reader, Variant};
use crate::error::Result;
use crate::import::case::{Case, Medium, Section, evenly_spaced, number, uniform};
use crate::import::linear::Linear;
use crate::limits;

const LACKS: &[(char, &str, &str)] = &[
    ('V', "vertical particle velocity", "use pressure, `N`"),
    ('H', "horizontal particle velocity", "use pressure, `N`"),
    ('P', "plane geometry", "remove it for a point source"),
    ('X', "a shear source", "remove it"),
    (
        'i',
        "magnitudes averaged over range",
        "remove it, and set data.smooth in the config",
    ),
];
/// In place of a shear speed, this asks for a gradient down to the next layer's speed.
const CONTINUOUS: f64 = -999.999;
/// Metres over which a step in the water's speed is spread, since a profile has one speed at each
/// depth.
const STEP: f64 = 1e-3;
/// g/cm³; nothing denser is water.
const WATER_DENSITY: f64 = 1.1;

/// In the order of both the file's columns and the kinds of parameter: top, cp, cs, ap, as,
/// density.
type Layer = [Linear; 6];

/// The first is the upper half-space.
struct Stack(Vec<Layer>);

pub fn read(reader: &mut Reader) -> Result<(Box<dyn Environment>, Geometry)> {
    let options = reader.variant_options("NJtITACDFLZ", LACKS)?;
    let records = &mut reader.records;
    let [first, last] = records.start("the frequencies (fmin fmax n)")?.reals()?;
    let (count, is_listed) = records.signed_count(limits::FREQUENCIES)?;
    reader.case.frequencies = if is_listed {
        records.start("the frequencies")?.list(count)?
    } else {
        evenly_spaced(first, last, count)
    };
    let mut layers: Vec<Layer> = Vec::new();
    for _ in 0..records
        .start("the number of layers")?
        .count(3, limits::LAYERS)?
    {
        let values = reader
            .records
            .start("a layer (depth cp cs ap as density)")?
            .reals::<6>()?;
        match layers.as_slice() {
            [] if values[1] != 0.0 => {
                reader.refuse("an upper half-space", "make it a vacuum, with all values 0")
            }
            [_] if values[0] != 0.0 => {
                reader.refuse("a surface that is not at depth 0", "measure depths from it")
            }
            [_] if values[2] > 0.0 => {
                reader.refuse("a solid layer on top of the water", "remove it")
            }
            [_, .., above] if values[0] < above[0].constant => {
                return Err(reader
                    .records
                    .error("this layer starts above the one before; correct its depth"));
            }
            _ => {}
        }
        layers.push(values.map(Linear::from));
    }
    let geometry = Geometry::read(reader, Variant::Oast, options.has('t'), false)?;
    let speeds = reader
        .records
        .start("the phase speeds (cmin cmax)")?
        .reals()?;
    let samples = reader
        .records
        .start("the wavenumbers (nk i1 i2)")?
        .reals()?;
    reader.case.set("forward", "model", "wavenumber");
    if reader.options.has('w') && !reader.options.has('c') {
        describe_spectrum(reader, speeds, samples, options.has('J'))?;
    } else {
        reader.case.note(
            "seabed chooses its own wavenumbers: SAGA's window of phase speeds and its count are \
             not used",
        );
    }
    Ok((Box::new(Stack(layers)), geometry))
}

fn describe_spectrum(
    reader: &mut Reader,
    [min, max]: [f64; 2],
    samples: [f64; 3],
    is_offset: bool,
) -> Result<()> {
    let [count, first, last] = samples;
    reader
        .records
        .check_count(count as i64, 2, limits::WAVENUMBERS)?;
    if !(0.0 < min && min < max) {
        return Err(reader
            .records
            .error("a spectrum needs phase speeds with 0 < cmin < cmax; correct the line above"));
    }
    if first > 1.0 || last < count {
        reader.refuse("a tapered spectrum", "set i1 to 1 and i2 to nk");
    }
    if is_offset && reader.case.frequencies.len() > 1 {
        reader.refuse(
            "option `J` with spectra at several frequencies (each has its own contour)",
            "keep one frequency",
        );
    }
    let offset = if is_offset {
        60.0 * reader.case.frequencies[0] * (1.0 / min - 1.0 / max) / (8.686 * count)
    } else {
        0.0
    };
    let [min, max, count, offset] = [min, max, count, offset].map(number);
    let grid = format!(
        "{{ min_speed = {min}, max_speed = {max}, count = {count}, contour_offset = {offset} }}"
    );
    reader.case.set_toml("forward", "spectrum", grid);
    Ok(())
}

impl Environment for Stack {
    fn assign(&mut self, pointer: Pointer, value: Linear) -> Checked<Linear> {
        let count = self.0.len();
        let index = pointer.index as usize;
        let layer = item(&mut self.0, pointer.index, "layers")?;
        match (pointer.kind, index) {
            (1..=7, 1) | (1, 2) => {
                Err("the sea surface must stay a vacuum at depth 0; remove this line".into())
            }
            (kind @ 1..=6, _) => Ok(replace(&mut layer[kind as usize - 1], value)),
            (7, _) if index == count => {
                Err("the half-space has no thickness; correct the index".into())
            }
            (7, _) => {
                let before = &self.0[index][0] - &self.0[index - 1][0];
                self.0[index..]
                    .iter_mut()
                    .for_each(|[top, ..]| *top = &(&*top - &before) + &value);
                Ok(before)
            }
            _ => Err(pointer.undefined()),
        }
    }

    fn finish(&self, case: &mut Case) -> Checked<()> {
        let mut media = Vec::new();
        for (index, [top, cp, cs, alpha_p, alpha_s, density]) in self.0.iter().enumerate().skip(1) {
            let next = self.0.get(index + 1);
            let thickness = next.map(|next| &next[0] - top).unwrap_or_default();
            let [least, most] = cs.span(&case.unknowns);
            let (bottom, cs) = match next {
                _ if least >= 0.0 => (cp.clone(), cs.clone()),
                Some(next) if cs.fixed().is_some_and(|cs| (cs - CONTINUOUS).abs() < 0.01) => {
                    (next[1].clone(), 0.0.into())
                }
                Some(_) if most < 0.0 => (cs * -1.0, 0.0.into()),
                // Shape functions may reach a negative shear speed in a corner, which is then just
                // excluded.
                _ if cs.nominal(&case.unknowns) > 0.0 => (cp.clone(), cs.clone()),
                _ => {
                    return Err(format!(
                        "layer {} cannot have a negative shear speed; correct it",
                        index + 1
                    ));
                }
            };
            let [cs, alpha_p, alpha_s] = [cs, alpha_p.clone(), alpha_s.clone()].map(uniform);
            media.push(Medium {
                cs,
                alpha_p,
                alpha_s,
                ..Medium::new(thickness, [cp.clone(), bottom], density.clone())
            });
        }
        if media
            .iter()
            .any(|medium| medium.points[0][1] != medium.points[1][1])
        {
            case.set("forward", "interpolation", "n2-linear");
        }
        let basement = media.pop().unwrap_or_default();
        let mut water = media.remove(0);
        if !water.cs[0].is_zero() {
            return Err("the water cannot have a shear speed; remove that parameter".into());
        }
        let is_water = |medium: &&Medium| {
            let is_light = medium.density[0]
                .fixed()
                .is_some_and(|density| density < WATER_DENSITY);
            is_light
                && medium.cs[0].is_zero()
                && medium.density == water.density
                && medium.alpha_p == water.alpha_p
        };
        let layers = media.split_off(media.iter().take_while(is_water).count());
        for medium in media.iter().filter(|medium| {
            medium
                .thickness()
                .fixed()
                .is_none_or(|metres| metres > STEP)
        }) {
            let top = water.thickness().clone();
            let [upper, lower] = medium.end_speeds();
            if upper != water.end_speeds()[1] {
                water.points.push([&top + &STEP.into(), upper.clone()]);
            }
            water
                .points
                .push([&top + medium.thickness(), lower.clone()]);
        }
        case.sections.push(Section {
            range: Linear::default(),
            water,
            layers,
            basement,
        });
        Ok(())
    }
}
