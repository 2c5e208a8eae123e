//! Reads the keys of `data.synthetic` that add the sea's errors to its noise.

use crate::document::Node;
use crate::error::Result;
use crate::limits;
use crate::observable::{Faults, SeaErrors};

/// Those keys.
pub const SEA_ERROR_KEYS: [&str; 7] = [
    "noise_correlation",
    "fixed_error_db",
    "fixed_error_correlation",
    "gain_sd_db",
    "phase_sd_deg",
    "sound_speed_error",
    "faults",
];
const FAULT_KEYS: [&str; 6] = [
    "inverted_phones",
    "dead_phones",
    "loud_phones",
    "swapped_pairs",
    "empty_snapshots",
    "loud_snapshots",
];
/// A louder error, or a wider scatter of gains, would overflow when it is squared.
const MIN_FIXED_ERROR_DB: f64 = -300.0;
const MAX_GAIN_SD_DB: f64 = 40.0;

/// Reads the correlation at `key`, of the error whose level is at `level_key`.
fn read_correlation(synthetic: &Node, key: &str, level_key: &str) -> Result<f64> {
    let Some(node) = synthetic.get(key) else {
        return Ok(0.0);
    };
    let correlation = node.number()?;
    if !(0.0..1.0).contains(&correlation) {
        return Err(node.expected("a correlation from 0 to below 1"));
    }
    synthetic.require(level_key, "20")?;
    Ok(correlation)
}

fn read_gain_sd(node: &Node) -> Result<f64> {
    let sd = node.not_negative()?;
    if sd > MAX_GAIN_SD_DB {
        return Err(node.expected(format!("at most {MAX_GAIN_SD_DB} dB")));
    }
    Ok(sd)
}

fn read_faults(node: &Node, channels: usize, snapshots: usize) -> Result<Faults> {
    node.allow(&FAULT_KEYS)?;
    let count = |key| -> Result<usize> {
        let count = node.optional(key, |node| node.count(0..=limits::DATA_VALUES))?;
        Ok(count.unwrap_or(0))
    };
    let faults = Faults {
        inverted_phones: count("inverted_phones")?,
        dead_phones: count("dead_phones")?,
        loud_phones: count("loud_phones")?,
        swapped_pairs: count("swapped_pairs")?,
        empty_snapshots: count("empty_snapshots")?,
        loud_snapshots: count("loud_snapshots")?,
    };

    for (spoilt, present, things) in [
        (faults.phones(), channels, "phones"),
        (faults.snapshots(), snapshots, "snapshots"),
    ] {
        if spoilt >= present {
            let message = format!("spoils {spoilt} of the {present} {things}; leave some sound");
            return Err(node.error(message));
        }
    }
    Ok(faults)
}

/// Reads the errors of data that have these numbers of channels and snapshots.
pub fn read_sea_errors(synthetic: &Node, channels: usize, snapshots: usize) -> Result<SeaErrors> {
    let fixed_error_db = synthetic.optional("fixed_error_db", Node::number)?;
    let gain_sd_db = synthetic.optional("gain_sd_db", read_gain_sd)?;
    let phase_sd_deg = synthetic.optional("phase_sd_deg", Node::not_negative)?;
    let faults = synthetic.optional("faults", |node| read_faults(node, channels, snapshots))?;
    Ok(SeaErrors {
        noise_correlation: read_correlation(synthetic, "noise_correlation", "snr_db")?,
        fixed_error_db: fixed_error_db.map(|level| level.max(MIN_FIXED_ERROR_DB)),
        fixed_error_correlation: read_correlation(
            synthetic,
            "fixed_error_correlation",
            "fixed_error_db",
        )?,
        gain_sd_db: gain_sd_db.unwrap_or(0.0),
        phase_sd_deg: phase_sd_deg.unwrap_or(0.0),
        faults: faults.unwrap_or_default(),
    })
}
