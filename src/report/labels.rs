//! The wording that the reports share.

pub const DEPTH_LABEL: &str = "depth (m)";
pub const RANGE_LABEL: &str = "range from the source (m)";
pub const FREQUENCY_LABEL: &str = "frequency (Hz)";
pub const LOSS_LABEL: &str = "transmission loss (dB)";

/// Returns `name (unit)`, or the name alone for a pure number.
pub fn with_unit(name: &str, unit: &str) -> String {
    if unit.is_empty() {
        name.into()
    } else {
        format!("{name} ({unit})")
    }
}

/// Returns the label of an axis of misfits. `kind` is the config's `misfit.kind`, or empty.
pub fn misfit_label(kind: &str) -> String {
    match kind {
        "transmission-loss" => "misfit (dB)".into(),
        "" => "misfit".into(),
        _ => format!("{} misfit", kind.replace("bartlett", "Bartlett")),
    }
}

/// Returns a count with its noun, such as `1 island` or `12,000 models`.
pub fn counted(count: impl TryInto<u64>, noun: &str) -> String {
    let count = count.try_into().unwrap_or(u64::MAX);
    let digits = count.to_string();
    let groups = digits.as_bytes().rchunks(3).rev();
    let groups: Vec<_> = groups.map(String::from_utf8_lossy).collect();
    let plural = if count == 1 { "" } else { "s" };
    format!("{} {noun}{plural}", groups.join(","))
}

/// Returns the last sentence of a caption if only some of the things are shown, and else nothing.
pub fn omission_note(shown: usize, total: usize, things: &str) -> String {
    if shown < total {
        format!(" These are {shown} of the {total} {things}.")
    } else {
        String::new()
    }
}
