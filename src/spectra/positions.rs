//! Where the channels of a recording are.

use std::str::FromStr;

use crate::error::{Error, Result};
use crate::numerics::spacing::evenly_spaced_at;

/// Evenly spaced positions are rounded to micrometres, so that they print without rounding errors.
const MICROMETRES_PER_METRE: f64 = 1e6;

/// Depths or ranges, in metres.
#[derive(Clone, Debug)]
pub enum Positions {
    List(Vec<f64>),
    /// The positions of the first channel and the last, with the others evenly spaced between.
    Span(f64, f64),
}

impl FromStr for Positions {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let number = |word: &str| match word.trim().parse::<f64>() {
            Ok(value) if value.is_finite() => Ok(value),
            _ => Err("it must be a list of metres such as 20,25,30, or FIRST:LAST such as 20:95"),
        };
        if let Some((first, last)) = text.split_once(':') {
            return Ok(Self::Span(number(first)?, number(last)?));
        }
        let values = text.split(',').map(number).collect::<Result<_, _>>()?;
        Ok(Self::List(values))
    }
}

impl Positions {
    fn values(&self, channels: usize) -> Vec<f64> {
        match *self {
            Self::List(ref values) => values.clone(),
            Self::Span(first, last) => {
                let position = |index: usize| {
                    let metres = evenly_spaced_at(first, last, channels, index);
                    (metres * MICROMETRES_PER_METRE).round() / MICROMETRES_PER_METRE
                };
                (0..channels).map(position).collect()
            }
        }
    }
}

/// Where a phone is, in metres.
pub struct PhonePosition {
    pub range: f64,
    pub depth: f64,
}

/// Returns the position of each kept channel. The channels run over depths fastest, then ranges.
/// The lists may describe all the channels, or only those that are kept.
pub fn place_phones(
    depths: &Positions,
    ranges: &Positions,
    is_kept: &[bool],
) -> Result<Vec<PhonePosition>> {
    let channels = is_kept.len();
    let depths = depths.values(channels);
    let ranges = ranges.values(channels);
    if let Some(depth) = depths.iter().find(|&&depth| depth < 0.0) {
        return Err(Error::input(format!(
            "--depths has {depth}, but depths are positive downwards"
        )));
    }
    check_distinct(&depths, "--depths")?;
    check_distinct(&ranges, "--ranges")?;

    let count = depths.len().saturating_mul(ranges.len());
    let lists_only_kept = count == is_kept.iter().filter(|&&is_kept| is_kept).count();
    if !lists_only_kept && count != channels {
        return Err(Error::input(format!(
            "{} depths at {} ranges make {count} phones, but the recording has {channels} \
             channels; correct --depths or --ranges",
            depths.len(),
            ranges.len()
        )));
    }
    if !lists_only_kept && depths.len() > 1 && ranges.len() > 1 {
        return Err(Error::input(
            "skipping would leave a hole in the grid of depths and ranges; keep all channels \
             here, and drop a depth with data.skip_channels",
        ));
    }

    let mut positions = Vec::new();
    for (row, &range) in ranges.iter().enumerate() {
        for (column, &depth) in depths.iter().enumerate() {
            if lists_only_kept || is_kept[row * depths.len() + column] {
                positions.push(PhonePosition { range, depth });
            }
        }
    }
    Ok(positions)
}

/// Fails if the values of the command line's `flag` have a position twice.
fn check_distinct(values: &[f64], flag: &str) -> Result<()> {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    match sorted.windows(2).find(|pair| pair[0] == pair[1]) {
        Some(pair) => Err(Error::input(format!(
            "{flag} has {} twice; give each position once",
            pair[0]
        ))),
        None => Ok(()),
    }
}
