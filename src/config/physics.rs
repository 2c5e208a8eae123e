//! Finds values that are physically implausible, most often because they are in the wrong unit.

use crate::error::Warning;
use crate::problem::{Parameterisation, Property, Quantity, Slot};

/// A compressional speed below this is in km/s, in which even the fastest rock's is.
const MIN_CP: f64 = 15.0;
/// A shear speed below this is probably in km/s, though the softest mud comes near it in m/s.
const MIN_LIKELY_CS: f64 = 4.0;
/// No rock has a speed above this, in m/s.
const MAX_SPEED: f64 = 20_000.0;
/// A speed in water above this is probably in feet per second, of which sea water has about 4900.
const MAX_LIKELY_WATER_SPEED: f64 = 4000.0;
/// A density above this is in kg/m³, of which water has 1000.
const MAX_DENSITY: f64 = 100.0;
/// An attenuation above this, in dB per wavelength, is far beyond any sediment's.
const MAX_LIKELY_ATTENUATION: f64 = 15.0;
/// An array that is tilted by this many degrees is horizontal.
const MAX_TILT: f64 = 90.0;
/// A range of this or more is taken to be in metres, however deep the water.
const MAX_RANGE_IN_KM: f64 = 100.0;
/// A profile that ends within this many metres of the seabed reaches it, but for rounding.
const DEPTH_ROUNDING: f64 = 1e-6;

/// Returns what is wrong with a quantity of this range, if its unit is surely mistaken.
pub fn wrong_unit(slot: Slot, [least, greatest]: [f64; 2]) -> Option<&'static str> {
    match slot {
        Slot::Medium(_, Property::Cp(_)) if greatest > 0.0 && greatest < MIN_CP => {
            Some("looks like km/s; speeds are in m/s, so multiply it by 1000")
        }
        Slot::Medium(_, Property::Density(_)) if greatest > MAX_DENSITY => {
            Some("looks like kg/m³; densities are in g/cm³, so divide it by 1000")
        }
        Slot::Medium(_, Property::Cp(_) | Property::Cs(_)) if least > MAX_SPEED => {
            Some("is faster than any rock; speeds are in m/s")
        }
        Slot::Tilt if least.abs().max(greatest.abs()) > MAX_TILT => {
            Some("is beyond the horizontal; tilt is in degrees, from -90 to 90")
        }
        _ => None,
    }
}

/// Returns the doubt about a quantity of this range, if its unit is probably mistaken.
fn doubtful_unit(slot: Slot, [least, greatest]: [f64; 2]) -> Option<&'static str> {
    match slot {
        Slot::Medium(site, Property::Cp(_))
            if site.medium == 0 && least > MAX_LIKELY_WATER_SPEED =>
        {
            Some("looks like feet per second; speeds are in m/s")
        }
        Slot::Medium(_, Property::Cs(_)) if greatest > 0.0 && greatest < MIN_LIKELY_CS => {
            Some("looks like km/s; speeds are in m/s")
        }
        Slot::Medium(_, Property::AlphaP(_) | Property::AlphaS(_))
            if least > MAX_LIKELY_ATTENUATION =>
        {
            Some("looks like dB/km; attenuation is in dB per wavelength")
        }
        _ => None,
    }
}

/// Returns a quantity's name with its value or range, as a message starts.
pub fn describe(quantity: &Quantity, [least, greatest]: [f64; 2]) -> String {
    let value = if least == greatest {
        least.to_string()
    } else {
        format!("{least} to {greatest}")
    };
    format!("{} ({value})", quantity.name)
}

/// Returns the greatest value that any of the wanted quantities can have, or zero.
fn greatest(parameterisation: &Parameterisation, is_wanted: impl Fn(Slot) -> bool) -> f64 {
    let mut greatest = 0.0_f64;
    for quantity in &parameterisation.quantities {
        if is_wanted(quantity.slot) {
            let [_, most] = quantity.sum.range(&parameterisation.axes);
            greatest = greatest.max(most);
        }
    }
    greatest
}

fn greatest_water_depth(parameterisation: &Parameterisation) -> f64 {
    greatest(parameterisation, |slot| match slot {
        Slot::Medium(site, Property::Thickness) => site.medium == 0,
        slot => matches!(slot, Slot::BathymetryDepth(_)),
    })
}

/// Warns of values that are allowed, but more often in the wrong unit.
pub fn doubtful_units(parameterisation: &Parameterisation) -> Vec<Warning> {
    let mut warnings = Vec::new();
    let mut last_doubt = None;
    for quantity in &parameterisation.quantities {
        let range = quantity.sum.range(&parameterisation.axes);
        let Some(doubt) = doubtful_unit(quantity.slot, range) else {
            continue;
        };
        // All the points of a profile have the same slip, which is named once.
        if last_doubt.replace(doubt) != Some(doubt) {
            let message = format!("{} {doubt}", describe(quantity, range));
            warnings.push(Warning::new("wrong-unit", message));
        }
    }
    warnings
}

/// Warns if the phones are so near the source that the ranges look like kilometres.
pub fn doubtful_ranges(parameterisation: &Parameterisation) -> Option<Warning> {
    let water_depth = greatest_water_depth(parameterisation);
    let farthest = greatest(parameterisation, |slot| slot == Slot::SourceRange)
        + greatest(parameterisation, |slot| matches!(slot, Slot::PhoneRange(_)));
    if farthest <= 0.0 || farthest >= (0.5 * water_depth).min(MAX_RANGE_IN_KM) {
        return None;
    }

    let message = format!(
        "the farthest phone is {farthest} m from the source, in {water_depth} m of water: that \
         looks like kilometres, but source.range and receivers.ranges are in metres"
    );
    Some(Warning::new("wrong-unit", message))
}

/// Warns if the water's profile can end above the seabed.
pub fn short_profile(parameterisation: &Parameterisation) -> Option<Warning> {
    let water_depth = greatest_water_depth(parameterisation);
    let water = parameterisation.nominal.waveguide.water();
    let [last_depth, last_speed] = water.cp[water.cp.len() - 1];
    let reaches_seabed = water.cp_ends_at_base || last_depth >= water_depth - DEPTH_ROUNDING;
    if reaches_seabed || water.cp.len() == 1 {
        return None;
    }

    let message = format!(
        "water.sound_speed ends at {last_depth} m, above the seabed at up to {water_depth} m, and \
         keeps its last speed of {last_speed} m/s below that; write \"bottom\" as its last depth \
         to have it follow the seabed"
    );
    Some(Warning::new("short-profile", message))
}
