//! The inequalities that every physical model obeys, whatever constraints the config adds.

use super::builder::Builder;
use super::physics::{describe, wrong_unit};
use crate::document::Document;
use crate::error::Result;
use crate::problem::{AffineSum, Inequality, Property, Quantity, Slot};

/// The ratio `cs / cp` of √3 / 2, at which the bulk modulus `ρ (cp² - 4 cs² / 3)` is zero.
const MAX_SHEAR_RATIO: f64 = 0.866_025_403_784_438_6;

/// What one quantity must obey: `excess` must not be negative or, if `strict`, must be positive.
struct PhysicalLimit {
    excess: AffineSum,
    strict: bool,
    /// The words that follow the quantity's name, such as "must be above zero".
    wording: String,
}

/// Excludes impossible models, and refuses a config that has no others.
pub fn exclude_impossible(builder: &mut Builder, document: &Document) -> Result<()> {
    let quantities = builder.parameterisation.quantities.clone();
    let mut related = RelatedQuantities::new(&quantities);

    for quantity in &quantities {
        let range = quantity.sum.range(&builder.parameterisation.axes);
        let refuse = |problem: &str| {
            let message = format!("{} {problem}", describe(quantity, range));
            document.error(&quantity.path, message)
        };
        if let Some(problem) = wrong_unit(quantity.slot, range) {
            return Err(refuse(problem));
        }

        let own_limit = sign_limit(quantity);
        let relative_limit = related.next_limit(quantity);
        for limit in own_limit.into_iter().chain(relative_limit) {
            let inequality = Inequality {
                excess: limit.excess,
                strict: limit.strict,
                rule: format!("{} {}", quantity.name, limit.wording),
            };
            if !builder.can_hold(&inequality) {
                return Err(refuse(&limit.wording));
            }
            builder.impose(inequality);
        }
    }
    Ok(())
}

/// Returns that a quantity must be above zero, or not below it, unless it may have either sign.
fn sign_limit(quantity: &Quantity) -> Option<PhysicalLimit> {
    let strict = match quantity.slot {
        // A layer may pinch out, but the water may not.
        Slot::Medium(site, Property::Thickness) => site.medium == 0,
        Slot::Medium(_, Property::Cp(_) | Property::Density(_) | Property::AlphaFrequency) => true,
        Slot::Medium(_, Property::AlphaExponent) => return None,
        Slot::Medium(..) => false,
        Slot::BathymetryDepth(_) | Slot::SourceDepth => true,
        Slot::SectionRange(_) | Slot::BathymetryRange(_) | Slot::SourceRange => false,
        _ => return None,
    };

    let mut wording = String::from(if strict {
        "must be above zero"
    } else {
        "must not be negative"
    });
    if quantity.name.contains("depth") {
        wording.push_str(": depth is positive downwards");
    }
    Some(PhysicalLimit {
        excess: quantity.sum.clone(),
        strict,
        wording,
    })
}

/// The quantities that limit others, kept up to date in one pass through them all.
#[derive(Default)]
struct RelatedQuantities<'a> {
    /// The array's depth offset, which moves every phone.
    depth_offset: AffineSum,
    /// The compressional speeds of the present medium, from the top down.
    speeds: Vec<&'a Quantity>,
    last_profile_depth: Option<&'a Quantity>,
    last_bathymetry_range: Option<&'a Quantity>,
    last_section_range: Option<&'a Quantity>,
}

impl<'a> RelatedQuantities<'a> {
    fn new(quantities: &[Quantity]) -> Self {
        let offset = quantities
            .iter()
            .rfind(|quantity| quantity.slot == Slot::DepthOffset);
        Self {
            depth_offset: offset.map(|offset| offset.sum.clone()).unwrap_or_default(),
            ..Self::default()
        }
    }

    /// Takes note of the next quantity, and returns any limit that the others set on it.
    fn next_limit(&mut self, quantity: &'a Quantity) -> Option<PhysicalLimit> {
        let range_hint = " (\"array\" stands for source.range)";
        match quantity.slot {
            Slot::Medium(site, Property::CpDepth(_)) => {
                let earlier = self.last_profile_depth.replace(quantity)?;
                match earlier.slot {
                    Slot::Medium(earlier_site, _) if earlier_site == site => {
                        Some(order_limit(earlier, quantity, ""))
                    }
                    _ => None,
                }
            }
            Slot::BathymetryRange(_) => {
                let earlier = self.last_bathymetry_range.replace(quantity)?;
                Some(order_limit(earlier, quantity, range_hint))
            }
            Slot::SectionRange(_) => {
                let earlier = self.last_section_range.replace(quantity)?;
                Some(order_limit(earlier, quantity, range_hint))
            }

            Slot::Medium(_, Property::Cp(point)) => {
                if point == 0 {
                    self.speeds.clear();
                }
                self.speeds.push(quantity);
                None
            }
            Slot::Medium(_, Property::Cs(0)) => shear_limit(quantity, self.speeds.first()?),
            Slot::Medium(_, Property::Cs(_)) => shear_limit(quantity, self.speeds.last()?),

            Slot::PhoneDepth(_) => Some(surface_limit(quantity, &self.depth_offset)),
            _ => None,
        }
    }
}

/// Returns that the depth or range `later` must lie beyond `earlier`.
fn order_limit(earlier: &Quantity, later: &Quantity, hint: &str) -> PhysicalLimit {
    let name = &earlier.name;
    PhysicalLimit {
        excess: later.sum.clone().plus(-1.0, &earlier.sum),
        strict: true,
        wording: format!("must lie beyond {name}: list the points in order{hint}"),
    }
}

/// Returns that a shear speed must leave the bulk modulus positive, unless the medium is a fluid.
fn shear_limit(cs: &Quantity, cp: &Quantity) -> Option<PhysicalLimit> {
    if cs.sum == AffineSum::default() {
        return None;
    }
    let fastest = AffineSum::default().plus(MAX_SHEAR_RATIO, &cp.sum);
    let name = &cp.name;
    Some(PhysicalLimit {
        excess: fastest.plus(-1.0, &cs.sum),
        strict: true,
        wording: format!("must be below 0.866 times {name}, for a positive bulk modulus"),
    })
}

/// Returns that a phone, with the array's offset, must not be above the surface.
fn surface_limit(depth: &Quantity, offset: &AffineSum) -> PhysicalLimit {
    PhysicalLimit {
        excess: depth.sum.clone().plus(1.0, offset),
        strict: false,
        wording: "must not be above the surface: depth is positive downwards".into(),
    }
}
