//! The orca variant: any number of layers, each with values at its top and its bottom.

use std::mem::replace;

use super::parameters::{Pointer, item};
use super::{Checked, Environment, Geometry, Reader, Variant, convert_signed_attenuation};
use crate::error::Result;
use crate::import::case::{Case, Medium, Section, uniform};
use crate::import::linear::Linear;
use crate::limits;

struct Layers {
    water: Medium,
    /// The last is the half-space.
    seabed: Vec<Medium>,
}

pub fn read(reader: &mut Reader) -> Result<(Box<dyn Environment>, Geometry)> {
    let options = reader.variant_options("VHtCp", &[])?;
    let records = &mut reader.records;
    if options.among("VH").len() != 1 {
        return Err(records.error(
            "orca's options must have one of `V` and `H`, for a vertical or a horizontal array",
        ));
    }
    let (count, is_band) = records
        .start("the number of frequencies")?
        .signed_count(limits::FREQUENCIES)?;
    records.start("the frequencies")?;
    reader.case.frequencies = if is_band {
        let [step, first] = records.reals()?;
        (0..count)
            .map(|index| first + step * index as f64)
            .collect()
    } else {
        records.list(count)?
    };
    let mut water = Medium {
        density: uniform(1.0),
        ..Medium::default()
    };
    for _ in 0..records
        .start("the number of points in the water")?
        .count(2, limits::PROFILE_POINTS)?
    {
        let [depth, speed] = records
            .start("the water's profile (depth, speed)")?
            .reals()?;
        if water
            .points
            .last()
            .is_some_and(|[above, _]| depth <= above.constant)
        {
            return Err(
                records.error("the depths of the water's profile must rise; correct the line")
            );
        }
        water.points.push([depth.into(), speed.into()]);
    }
    let mut seabed = Vec::new();
    for _ in 0..records
        .start("the number of layers")?
        .count(0, limits::LAYERS)?
    {
        let thickness = records
            .start("a layer (thickness, then top and bottom of cp, cs, density, ap, as)")?
            .real()?;
        let mut pair = || records.reals::<2>().map(|ends| ends.map(Linear::from));
        let cp = pair()?;
        let cs = pair()?;
        let density = pair()?;
        let alpha_p = pair()?;
        let alpha_s = pair()?;
        seabed.push(Medium {
            cs,
            density,
            alpha_p,
            alpha_s,
            ..Medium::new(thickness, cp, 1.0)
        });
    }
    let [cp, cs, density, alpha_p, alpha_s] = records
        .start("the half-space (cp cs density ap as)")?
        .reals()?
        .map(uniform);
    seabed.push(Medium {
        cs,
        density,
        alpha_p,
        alpha_s,
        ..Medium::new(0.0, cp, 1.0)
    });
    records.raw_line("the source depth")?;
    if options.has('C') {
        reader.case.set_toml("forward", "near_field", "true".into());
    }
    let mut geometry = Geometry::read(reader, Variant::Orca, options.has('t'), false)?;
    geometry.is_horizontal = options.has('H');
    if geometry.is_horizontal && options.has('t') {
        reader.refuse("option `t` (tilt) with `H`", "remove it");
    }
    Ok((Box::new(Layers { water, seabed }), geometry))
}

impl Environment for Layers {
    fn assign(&mut self, pointer: Pointer, value: Linear) -> Checked<Linear> {
        let Pointer {
            kind,
            index,
            second_index,
        } = pointer;
        match kind {
            1 => return Ok(replace(self.water.thickness_mut(), value)),
            20 => {
                return Ok(replace(
                    &mut item(&mut self.water.points, index, "points in the water")?[1],
                    value,
                ));
            }
            2..=7 => {}
            _ => return Err(pointer.undefined()),
        }
        let is_half_space = usize::try_from(index) == Ok(self.seabed.len());
        let medium = item(&mut self.seabed, index, "layers with the half-space")?;
        let [top, bottom] = match kind {
            2 => {
                let (top, bottom) = medium.points.split_at_mut(1);
                [&mut top[0][1], &mut bottom[0][1]]
            }
            3 => medium.cs.each_mut(),
            4 => medium.alpha_p.each_mut(),
            5 => medium.alpha_s.each_mut(),
            6 => medium.density.each_mut(),
            _ => return Ok(replace(medium.thickness_mut(), value)),
        };
        match if is_half_space { 0 } else { second_index } {
            0 => {
                *bottom = value.clone();
                Ok(replace(top, value))
            }
            1 => Ok(replace(top, value)),
            2 => Ok(replace(bottom, value)),
            _ => Err(format!(
                "the second index is {second_index}; it must be 1 (top), 2 (bottom) or 0 (both)"
            )),
        }
    }

    fn finish(&self, case: &mut Case) -> Checked<()> {
        let mut layers = self.seabed.clone();
        layers
            .iter_mut()
            .try_for_each(|medium| convert_signed_attenuation(medium, case))?;
        let basement = layers.pop().unwrap_or_default();
        case.sections.push(Section {
            range: Linear::default(),
            water: self.water.clone(),
            layers,
            basement,
        });
        case.allow_for_elastic_layers();
        case.set("forward", "interpolation", "n2-linear");
        Ok(())
    }
}
