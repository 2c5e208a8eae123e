//! `report.html`, and each of its figures as an SVG file.

mod ensemble;
mod fit;
mod geometry;
mod joint;
mod marginals;
mod members;
mod overlay;
mod page;
mod plot;
mod prediction;
mod profiles;
mod run;
mod scan;
mod search;
mod singular;

pub use ensemble::{write_ensemble, write_ensemble_from};
pub use prediction::write_prediction;
pub use run::write_run;
pub use scan::write_scan;

/// The most panels in a figure that has one for each unknown.
const MAX_PANELS: usize = 48;

/// `name (unit)`, for an axis.
fn with_unit(name: &str, unit: &str) -> String {
    if unit.is_empty() {
        name.into()
    } else {
        format!("{name} ({unit})")
    }
}

/// For an axis.
fn misfit_label(kind: &str) -> String {
    match kind {
        "transmission-loss" => "misfit (dB)".into(),
        "" => "misfit".into(),
        _ => format!("{} misfit", kind.replace("bartlett", "Bartlett")),
    }
}

/// `1 island`, `12,000 models`.
fn counted(count: impl TryInto<u64>, noun: &str) -> String {
    let digits = count.try_into().unwrap_or(u64::MAX).to_string();
    let groups: Vec<_> = digits
        .as_bytes()
        .rchunks(3)
        .rev()
        .map(String::from_utf8_lossy)
        .collect();
    format!(
        "{} {noun}{}",
        groups.join(","),
        if digits == "1" { "" } else { "s" }
    )
}
