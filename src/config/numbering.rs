//! The numbers by which a config's `[data]` table knows the channels and snapshots that it keeps.

use super::observed::{data_table, read_selection};
use crate::data::Request;
use crate::document::Document;

/// The channels or the snapshots of a file, counted from 1.
pub struct Numbering {
    /// The key that leaves some out.
    key: &'static str,
    /// Those that the config lists to keep, in the data's order.
    listed: Option<Vec<usize>>,
    skipped: Vec<usize>,
}

/// Returns the selection of a config that has been found sound.
fn selection(document: &Document) -> Request {
    let read = data_table(document).and_then(|data| read_selection(&data));
    read.unwrap_or_default()
}

impl Numbering {
    /// Returns the numbering of the channels.
    pub fn of_channels(document: &Document) -> Self {
        let mut request = selection(document);
        if let Some(listed) = &mut request.channels {
            listed.sort_unstable();
        }
        Self {
            key: "data.skip_channels",
            listed: request.channels,
            skipped: request.skip_channels,
        }
    }

    /// Returns the numbering of the snapshots.
    pub fn of_snapshots(document: &Document) -> Self {
        let request = selection(document);
        Self {
            key: "data.skip_snapshots",
            listed: request.snapshots,
            skipped: request.skip_snapshots,
        }
    }

    /// Returns the numbers of those that the data have at these indices.
    pub fn numbers(&self, indices: &[usize]) -> Vec<usize> {
        let count = indices.iter().max().map_or(0, |last| last + 1);
        let all = match &self.listed {
            Some(listed) => listed.clone(),
            None => (1..=count + self.skipped.len()).collect(),
        };
        let is_kept = |number: &usize| !self.skipped.contains(number);
        let kept: Vec<usize> = all.into_iter().filter(is_kept).collect();
        let numbers = indices.iter().filter_map(|&index| kept.get(index));
        numbers.copied().collect()
    }

    /// Returns the setting that leaves those out too, such as `data.skip_channels = [3, 10]`.
    pub fn setting_without(&self, indices: &[usize]) -> String {
        /// A longer run of numbers is written by its ends.
        const MAX_RUN: usize = 6;

        let mut numbers = self.numbers(indices);
        numbers.extend(&self.skipped);
        numbers.sort_unstable();
        let key = self.key;
        match numbers[..] {
            [first, .., last] if numbers.len() > MAX_RUN && last - first + 1 == numbers.len() => {
                format!("{key} = {{ first = {first}, last = {last}, step = 1 }}")
            }
            _ => format!("{key} = {numbers:?}"),
        }
    }
}
