//! The choice of the search's models that a method works with.

use super::targets::correlated;
use crate::objective::{Models, Score};
use crate::posterior::selection::stratified_subset;

#[test]
fn a_crowd_at_the_top_does_not_push_out_the_rest() {
    let score = |log_likelihood: f64| Score {
        misfit: -log_likelihood,
        log_likelihood,
    };
    let mut crowded_island = Models::default();
    for index in (0..50_000).map(f64::from) {
        crowded_island.push(&[0.4 + 1e-9 * index, 0.4], score(-1e-6 * index));
    }
    for index in (0..200).map(f64::from) {
        crowded_island.push(&[index / 200.0, 0.1], score(-50.0));
    }
    let mut lone_island = Models::default();
    lone_island.push(&[0.9, 0.9], score(-0.01));
    lone_island.push(&[0.9, 0.9], score(-0.01));

    let chosen = stratified_subset(&correlated::<2>(), &[crowded_island, lone_island], 1000);

    let count =
        |wanted: fn(&[f64]) -> bool| chosen.iter().filter(|(point, _)| wanted(point)).count();
    assert!((990..=1000).contains(&chosen.len()));
    assert_eq!(count(|point| point == [0.4, 0.4]), 1);
    assert_eq!(count(|point| point == [0.9, 0.9]), 1);
    assert_eq!(count(|point| point[1] == 0.1), 200);
}
