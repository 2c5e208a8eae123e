//! Snapshots that are empty, loud, or of another source.

use crate::config::{Case, Numbering};
use crate::data::SuspectSnapshots;
use crate::error::Warning;

/// The most runs of numbers that are spelt out.
const MAX_RUNS: usize = 12;

/// Names snapshots, as in `snapshots 1, 2 and 7 to 12 are`.
fn subject(numbers: &[usize]) -> String {
    if let [only] = numbers {
        return format!("snapshot {only} is");
    }

    let mut parts = Vec::new();
    for run in numbers.chunk_by(|a, b| a + 1 == *b) {
        match run {
            [first, _, .., last] => parts.push(format!("{first} to {last}")),
            _ => parts.extend(run.iter().map(usize::to_string)),
        }
    }
    if parts.len() > MAX_RUNS {
        parts.truncate(MAX_RUNS);
        parts.push(format!("more, {} in all,", numbers.len()));
    }
    match parts.split_last() {
        Some((last, rest @ [_, ..])) => format!("snapshots {} and {last} are", rest.join(", ")),
        _ => format!("snapshots {} are", parts.concat()),
    }
}

/// Warns of each kind of suspect snapshot. They `are_left_out` if the errors are inferred.
pub fn suspect_snapshots(case: &Case, are_left_out: bool) -> Vec<Warning> {
    let Some(data) = &case.data else {
        return Vec::new();
    };
    let suspects = SuspectSnapshots::of(data);
    let numbering = Numbering::of_snapshots(&case.document);

    let mut unwanted = [&suspects.empty[..], &suspects.foreign].concat();
    if !suspects.needs_loud {
        unwanted.extend(&suspects.loud);
    }
    let consequence = if are_left_out {
        "the fit does without them; to say so"
    } else {
        "the fit counts them, so its answer is not to be trusted; to leave them out"
    };
    let setting = numbering.setting_without(&unwanted);
    let remedy = format!("{consequence}, set {setting}, or list the others in data.snapshots");

    let decibels = suspects.loudness_db;
    let loud = if suspects.needs_loud {
        format!(
            "up to {decibels:.0} dB louder than the others, which show no common signal, so they \
             decide the answer; unless they are of your source, set {}, or list the others in \
             data.snapshots",
            numbering.setting_without(&suspects.loud)
        )
    } else {
        format!("up to {decibels:.0} dB louder than the others: {remedy}")
    };
    let empty = format!("empty: {remedy}");
    let foreign = format!("unlike the others along the array, as if of another source: {remedy}");

    let mut warnings = Vec::new();
    for (indices, finding) in [
        (&suspects.empty, empty),
        (&suspects.loud, loud),
        (&suspects.foreign, foreign),
    ] {
        if !indices.is_empty() {
            let message = format!("{} {finding}", subject(&numbering.numbers(indices)));
            warnings.push(Warning::new("suspect-snapshot", message));
        }
    }
    warnings
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn snapshots_are_named_by_runs() {
        assert_eq!(subject(&[4]), "snapshot 4 is");
        assert_eq!(subject(&[4, 5, 6]), "snapshots 4 to 6 are");
        assert_eq!(subject(&[1, 2, 7, 8, 9]), "snapshots 1, 2 and 7 to 9 are");
    }
}
