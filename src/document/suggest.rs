//! Advice on a misspelt key or name.

use std::ops::RangeInclusive;

/// All the valid words are listed if there are this many: one is named already, and more than
/// twenty would bury the advice.
const LISTED_COUNTS: RangeInclusive<usize> = 2..=20;

/// Returns the sum of the Jaro-Winkler similarity, which favours a common start, and the
/// Damerau-Levenshtein similarity, which forgives swapped letters.
fn similarity(word: &str, other: &str) -> f64 {
    strsim::jaro_winkler(word, other) + strsim::normalized_damerau_levenshtein(word, other)
}

/// Returns advice for a word that is none of `valid`.
pub fn suggest<'a>(word: &str, valid: impl IntoIterator<Item = &'a str>) -> String {
    let valid: Vec<&str> = valid.into_iter().collect();
    let word = word.to_lowercase();
    let nearest = valid
        .iter()
        .max_by(|a, b| similarity(&word, a).total_cmp(&similarity(&word, b)));
    let Some(nearest) = nearest else {
        return "there is none to choose from".into();
    };

    let question = format!("did you mean `{nearest}`?");
    if LISTED_COUNTS.contains(&valid.len()) {
        format!("{question} (valid here: {})", valid.join(", "))
    } else {
        question
    }
}
