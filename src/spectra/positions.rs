//! Where the channels of a recording are.

use std::str::FromStr;

use crate::error::{Error, Result};

/// Depths or ranges, in metres.
#[derive(Clone, Debug)]
pub enum Positions {
    List(Vec<f64>),
    /// Evenly spaced from the first channel to the last.
    Span(f64, f64),
}

impl FromStr for Positions {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let number = |word: &str| {
            word.trim()
                .parse()
                .ok()
                .filter(|value: &f64| value.is_finite())
        };
        let positions = match text.split_once(':') {
            Some((first, last)) => number(first)
                .zip(number(last))
                .map(|(first, last)| Self::Span(first, last)),
            None => text
                .split(',')
                .map(number)
                .collect::<Option<_>>()
                .map(Self::List),
        };
        positions.ok_or("it must be a list of metres such as 20,25,30, or FIRST:LAST such as 20:95")
    }
}

impl Positions {
    fn values(&self, channels: usize) -> Vec<f64> {
        match *self {
            Self::List(ref values) => values.clone(),
            Self::Span(first, last) => {
                let at = |index: usize| {
                    first + (last - first) * index as f64 / (channels.max(2) - 1) as f64
                };
                (0..channels)
                    .map(|index| (at(index) * 1e6).round() / 1e6)
                    .collect()
            }
        }
    }
}

/// The `[range, depth]` of each kept channel. The channels run over depths fastest, then ranges.
pub fn place(depths: &Positions, ranges: &Positions, is_kept: &[bool]) -> Result<Vec<[f64; 2]>> {
    let channels = is_kept.len();
    let kept = is_kept.iter().filter(|&&is_kept| is_kept).count();
    let depths = depths.values(channels);
    let ranges = ranges.values(channels);
    if let Some(depth) = depths.iter().find(|&&depth| depth < 0.0) {
        return Err(Error::input(format!(
            "--depths has {depth}, but depths are positive downwards"
        )));
    }
    for (values, flag) in [(&depths, "--depths"), (&ranges, "--ranges")] {
        let mut sorted = values.clone();
        sorted.sort_by(f64::total_cmp);
        if let Some(pair) = sorted.windows(2).find(|pair| pair[0] == pair[1]) {
            return Err(Error::input(format!(
                "{flag} has {} twice; give each position once",
                pair[0]
            )));
        }
    }
    let count = depths.len().saturating_mul(ranges.len());
    if count != channels && count != kept {
        return Err(Error::input(format!(
            "{} depths at {} ranges make {count} phones, but the recording has {channels} \
             channels; correct --depths or --ranges",
            depths.len(),
            ranges.len()
        )));
    }
    if count != kept && depths.len() > 1 && ranges.len() > 1 {
        return Err(Error::input(
            "skipping would leave a hole in the grid of depths and ranges; keep all channels \
             here, and drop a depth with data.skip_channels",
        ));
    }
    let all = ranges
        .iter()
        .flat_map(|&range| depths.iter().map(move |&depth| [range, depth]));
    Ok(all
        .zip(is_kept)
        .filter(|(_, is_kept)| count == kept || **is_kept)
        .map(|(position, _)| position)
        .collect())
}
