//! The attenuations of orca and prosim, whose sign sets their unit.

use super::pointer::Unlocated;
use crate::import::affine::Affine;
use crate::import::case::{HZ_PER_KHZ, ImportedCase, ImportedMedium};

/// Converts to dB per wavelength a medium's attenuations, which are in that unit if negative and
/// in dB/(m kHz) if positive.
pub fn convert_signed_attenuation(
    medium: &mut ImportedMedium,
    case: &mut ImportedCase,
) -> Unlocated<()> {
    medium.alpha_p = [
        db_per_wavelength(&medium.alpha_p[0], medium.top_speed(), case)?,
        db_per_wavelength(&medium.alpha_p[1], medium.bottom_speed(), case)?,
    ];
    for (alpha, speed) in medium.alpha_s.iter_mut().zip(&medium.cs) {
        *alpha = db_per_wavelength(alpha, speed, case)?;
    }
    Ok(())
}

fn db_per_wavelength(alpha: &Affine, speed: &Affine, case: &mut ImportedCase) -> Unlocated<Affine> {
    let [min, max] = alpha.bounds(&case.unknowns);
    if max <= 0.0 {
        Ok(alpha * -1.0)
    } else if min >= 0.0 {
        if speed.fixed().is_none() {
            case.note(
                "attenuation in dB/(m kHz) is turned into dB per wavelength at the nominal sound \
                 speed",
            );
        }
        Ok(alpha * (speed.nominal(&case.unknowns) / HZ_PER_KHZ))
    } else {
        Err(format!(
            "an attenuation runs from {min} to {max}, but its sign sets its unit; give both bounds \
             one sign"
        ))
    }
}
