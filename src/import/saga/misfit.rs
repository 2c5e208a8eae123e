//! The `[misfit]` table that comes nearest to SAGA's objective function.

use super::dat_file::DatFile;
use super::options::{OBJECTIVES, OptionLine};
use super::pointer::Unlocated;

/// The misfits that stand for SAGA's objectives.
#[derive(Clone, Copy, PartialEq)]
enum ImportedMisfit {
    Bartlett,
    Amplitude,
    TransmissionLoss,
}

impl ImportedMisfit {
    fn choose(options: &OptionLine, objective: char, frequencies: usize) -> Unlocated<Self> {
        let digits = options.digits(objective).unwrap_or_default();
        let refuse = |meaning: &str, remedy: &str| {
            Err(format!(
                "option `{objective}{digits}` ({meaning}) is not supported; {remedy}"
            ))
        };

        if options.has('l') {
            Ok(Self::TransmissionLoss)
        } else if objective == 'X' {
            let remedy = "use `n`, or add `l2` to fit the loss in dB";
            refuse("the absolute level of linear amplitudes", remedy)
        } else if matches!(objective, 'N' | 'n') && frequencies > 1 {
            let remedy =
                "use `k` or `f` (with `G` for magnitudes), which give each frequency its own";
            refuse("one source amplitude for several frequencies", remedy)
        } else if options.has('G') || options.has('D') || objective == 'n' {
            Ok(Self::Amplitude)
        } else {
            Ok(Self::Bartlett)
        }
    }

    /// Returns the value of `misfit.kind`.
    fn name(self) -> &'static str {
        match self {
            Self::Bartlett => "bartlett",
            Self::Amplitude => "amplitude",
            Self::TransmissionLoss => "transmission-loss",
        }
    }
}

/// Sets the misfit. `is_horizontal` says whether the data are those of a horizontal array.
pub fn describe_misfit(dat: &mut DatFile, is_horizontal: bool) -> Unlocated<()> {
    let objective = dat.options.among(OBJECTIVES)[0];
    let misfit = ImportedMisfit::choose(&dat.options, objective, dat.case.frequencies.len())?;
    dat.case.set("misfit", "kind", misfit.name());
    note_differences(dat, objective, misfit);

    if let Some(axis) = coherent_axis(dat, objective, is_horizontal) {
        dat.case.set("misfit", "coherent", axis);
    }
    if dat.options.has('O') && objective == 'c' {
        dat.case.set("misfit", "combine", "geometric");
    }

    // Together, the two weights by range cancel.
    let weights = match dat.options.among("sR")[..] {
        ['s'] => "sqrt-range",
        ['R'] => "inverse-sqrt-range",
        _ => return Ok(()),
    };
    if dat.options.has('w') || misfit == ImportedMisfit::TransmissionLoss {
        let problem = "options `s` and `R` (weights by range) are not supported with `w` or `l`";
        return Err(format!("{problem}; remove them"));
    }
    dat.case.set("misfit", "weights", weights);
    Ok(())
}

/// Notes where the values of our misfit will differ from those of SAGA's objective.
fn note_differences(dat: &mut DatFile, objective: char, misfit: ImportedMisfit) {
    let digits = dat.options.digits(objective).unwrap_or_default();
    let is_normalised = match objective {
        'c' => dat.options.has('b'),
        'f' | 'k' => !digits.is_empty(),
        other => other == 'N',
    };
    if misfit == ImportedMisfit::TransmissionLoss || !is_normalised {
        let kind = misfit.name();
        let mut note = format!(
            "SAGA's objective `{objective}` becomes `{kind}`, which is normalised differently: \
             the values of the misfit differ from SAGA's"
        );
        if dat.case.frequencies.len() > 1 {
            note += ", and all frequencies weigh the same";
        }
        dat.case.note(note);
    }

    if objective == 'n' && !dat.options.has('G') && misfit == ImportedMisfit::Amplitude {
        dat.case.note(
            "magnitudes are fitted, as `n` intends, although without `G` SAGA 5.5 fits the real \
             part",
        );
    }
}

/// Returns the value of `misfit.coherent`, if the objective sums coherently along one axis of data
/// that have two.
fn coherent_axis(dat: &DatFile, objective: char, is_horizontal: bool) -> Option<&'static str> {
    let has_ranges =
        dat.case.ranges.len() > 1 || dat.geometry.range_window.is_some() || dat.options.has('w');
    let ranges_are_the_array = is_horizontal && (objective == 'c' || dat.geometry.is_horizontal);
    match objective {
        'c' | 'f' if has_ranges && !ranges_are_the_array => Some("depth"),
        'k' if dat.case.depths.len() > 1 => Some("range"),
        _ => None,
    }
}
