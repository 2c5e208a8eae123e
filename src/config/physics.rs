//! What nature allows: impossible values are excluded, and values in the wrong unit are named.

use super::builder::Builder;
use crate::document::Document;
use crate::error::{Result, Warning};
use crate::problem::{AffineSum, Inequality, Parameterisation, Property, Quantity, Slot};

/// `cs / cp` at which the bulk modulus is zero.
const FASTEST_SHEAR: f64 = 0.866_025_403_784_438_6;

/// Whether a quantity must be above zero (`Some(true)`) or merely not below it.
fn must_be_positive(slot: Slot) -> Option<bool> {
    match slot {
        Slot::Medium(site, Property::Thickness) => Some(site.medium == 0),
        Slot::Medium(_, Property::Cp(_) | Property::Density(_) | Property::AlphaFrequency) => {
            Some(true)
        }
        Slot::Medium(_, Property::AlphaExponent) => None,
        Slot::BathymetryDepth(_) | Slot::SourceDepth => Some(true),
        Slot::Medium(..) | Slot::SectionRange(_) | Slot::BathymetryRange(_) | Slot::SourceRange => {
            Some(false)
        }
        _ => None,
    }
}

/// Whether `later` must not lie before `earlier`.
fn follows(earlier: Slot, later: Slot) -> bool {
    match (earlier, later) {
        (Slot::Medium(a, Property::CpDepth(_)), Slot::Medium(b, Property::CpDepth(_))) => a == b,
        (Slot::BathymetryRange(_), Slot::BathymetryRange(_))
        | (Slot::SectionRange(_), Slot::SectionRange(_)) => true,
        _ => false,
    }
}

fn wrong_unit(slot: Slot, [least, greatest]: [f64; 2]) -> Option<&'static str> {
    match slot {
        Slot::Medium(_, Property::Cp(_)) if greatest > 0.0 && greatest < 15.0 => {
            Some("looks like km/s; speeds are in m/s, so multiply it by 1000")
        }
        Slot::Medium(_, Property::Density(_)) if greatest > 100.0 => {
            Some("looks like kg/m³; densities are in g/cm³, so divide it by 1000")
        }
        Slot::Medium(_, Property::Cp(_) | Property::Cs(_)) if least > 20_000.0 => {
            Some("is faster than any rock; speeds are in m/s")
        }
        Slot::Tilt if least.abs().max(greatest.abs()) > 90.0 => {
            Some("is beyond the horizontal; tilt is in degrees, from -90 to 90")
        }
        _ => None,
    }
}

fn doubtful_unit(slot: Slot, [least, greatest]: [f64; 2]) -> Option<&'static str> {
    match slot {
        Slot::Medium(site, Property::Cp(_)) if site.medium == 0 && least > 4000.0 => {
            Some("looks like feet per second; speeds are in m/s")
        }
        Slot::Medium(_, Property::Cs(_)) if greatest > 0.0 && greatest < 4.0 => {
            Some("looks like km/s; speeds are in m/s")
        }
        Slot::Medium(_, Property::AlphaP(_) | Property::AlphaS(_)) if least > 15.0 => {
            Some("looks like dB/km; attenuation is in dB per wavelength")
        }
        _ => None,
    }
}

fn describe(quantity: &Quantity, [least, greatest]: [f64; 2]) -> String {
    let value = if least == greatest {
        least.to_string()
    } else {
        format!("{least} to {greatest}")
    };
    format!("{} ({value})", quantity.name)
}

impl Builder {
    /// Excludes impossible models, and refuses a config that has no others.
    pub fn exclude_impossible(&mut self, document: &Document) -> Result<()> {
        let quantities = self.model.quantities.clone();
        let mut ordered: [Option<&Quantity>; 3] = [None; 3];
        let mut speeds: Vec<&Quantity> = Vec::new();
        for quantity in &quantities {
            let range = quantity.sum.range(&self.model.axes);
            let refuse = |problem: &str| {
                document.error(
                    &quantity.path,
                    format!("{} {problem}", describe(quantity, range)),
                )
            };
            if let Some(problem) = wrong_unit(quantity.slot, range) {
                return Err(refuse(problem));
            }
            let mut require = |excess: AffineSum, strict: bool, rule: String| {
                let holds = self.require(Inequality {
                    excess,
                    strict,
                    rule: format!("{} {rule}", quantity.name),
                });
                if holds { Ok(()) } else { Err(refuse(&rule)) }
            };
            if let Some(strict) = must_be_positive(quantity.slot) {
                let rule = if strict {
                    "must be above zero"
                } else {
                    "must not be negative"
                };
                let hint = if quantity.name.contains("depth") {
                    ": depth is positive downwards"
                } else {
                    ""
                };
                require(quantity.sum.clone(), strict, format!("{rule}{hint}"))?;
            }
            let series = match quantity.slot {
                Slot::Medium(_, Property::CpDepth(_)) => Some(0),
                Slot::BathymetryRange(_) => Some(1),
                Slot::SectionRange(_) => Some(2),
                _ => None,
            };
            let earlier = series.and_then(|series| ordered[series].replace(quantity));
            if let Some(earlier) = earlier.filter(|earlier| follows(earlier.slot, quantity.slot)) {
                let hint = if series == Some(0) {
                    ""
                } else {
                    " (\"array\" stands for source.range)"
                };
                let rule = format!(
                    "must lie beyond {}: list the points in order{hint}",
                    earlier.name
                );
                require(quantity.sum.clone().plus(-1.0, &earlier.sum), true, rule)?;
            }
            match quantity.slot {
                Slot::Medium(_, Property::Cp(0)) => speeds = vec![quantity],
                Slot::Medium(_, Property::Cp(_)) => speeds.push(quantity),
                Slot::Medium(_, Property::Cs(end)) if quantity.sum != AffineSum::default() => {
                    let cp = speeds[end * (speeds.len() - 1)];
                    let excess = AffineSum::default()
                        .plus(FASTEST_SHEAR, &cp.sum)
                        .plus(-1.0, &quantity.sum);
                    require(
                        excess,
                        true,
                        format!(
                            "must be below 0.866 times {}, for a positive bulk modulus",
                            cp.name
                        ),
                    )?;
                }
                Slot::PhoneDepth(_) => {
                    let offset = quantities
                        .iter()
                        .rfind(|other| other.slot == Slot::DepthOffset)
                        .map(|other| &other.sum);
                    let depth = quantity
                        .sum
                        .clone()
                        .plus(1.0, offset.unwrap_or(&AffineSum::default()));
                    require(
                        depth,
                        false,
                        "must not be above the surface: depth is positive downwards".into(),
                    )?;
                }
                _ => {}
            }
        }
        Ok(())
    }
}

/// Returns the greatest value that any of the wanted quantities can have, or zero.
fn greatest(model: &Parameterisation, is_wanted: impl Fn(Slot) -> bool) -> f64 {
    let mut greatest = 0.0_f64;
    for quantity in &model.quantities {
        if is_wanted(quantity.slot) {
            let [_, most] = quantity.sum.range(&model.axes);
            greatest = greatest.max(most);
        }
    }
    greatest
}

fn greatest_water_depth(model: &Parameterisation) -> f64 {
    greatest(model, |slot| match slot {
        Slot::Medium(site, Property::Thickness) => site.medium == 0,
        slot => matches!(slot, Slot::BathymetryDepth(_)),
    })
}

/// Warns of values that are allowed, but more often in the wrong unit.
pub fn doubtful_units(model: &Parameterisation) -> Vec<Warning> {
    let mut warnings = Vec::new();
    let mut last_doubt = None;
    for quantity in &model.quantities {
        let range = quantity.sum.range(&model.axes);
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
pub fn doubtful_ranges(model: &Parameterisation) -> Option<Warning> {
    let water_depth = greatest_water_depth(model);
    let farthest = greatest(model, |slot| slot == Slot::SourceRange)
        + greatest(model, |slot| matches!(slot, Slot::PhoneRange(_)));
    if farthest <= 0.0 || farthest >= (0.5 * water_depth).min(100.0) {
        return None;
    }

    let message = format!(
        "the farthest phone is {farthest} m from the source, in {water_depth} m of water: that \
         looks like kilometres, but source.range and receivers.ranges are in metres"
    );
    Some(Warning::new("wrong-unit", message))
}

/// Warns if the water's profile can end above the seabed.
pub fn short_profile(model: &Parameterisation) -> Option<Warning> {
    let water_depth = greatest_water_depth(model);
    let water = model.nominal.waveguide.water();
    let [last_depth, last_speed] = water.cp[water.cp.len() - 1];
    if water.cp_ends_at_base || water.cp.len() == 1 || last_depth >= water_depth - 1e-6 {
        return None;
    }

    let message = format!(
        "water.sound_speed ends at {last_depth} m, above the seabed at up to {water_depth} m, and \
         keeps its last speed of {last_speed} m/s below that; write \"bottom\" as its last depth \
         to have it follow the seabed"
    );
    Some(Warning::new("short-profile", message))
}
