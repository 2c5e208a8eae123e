//! The proposals of the Metropolis-Hastings sampler, one in each file.
//!
//! To add one, implement [`Move`] in a new file, declare that file below, and add an entry to
//! [`MOVES`]. It is then proposed, its share of the steps is adapted, and the tests in
//! `mcmc/tests.rs` check that it leaves a known target invariant.

mod crank_nicolson;
mod differential_evolution;
mod independence;
mod laplace_walk;
pub mod proposal;
mod single_axis;

use self::proposal::Move;

/// Every move that the sampler chooses among. There is room for 32, serde's limit for an array.
pub const MOVES: &[&dyn Move] = &[
    &independence::Independence,
    &crank_nicolson::HUGE,
    &crank_nicolson::LARGE,
    &crank_nicolson::MEDIUM,
    &crank_nicolson::SMALL,
    &crank_nicolson::TINY,
    &differential_evolution::LARGE,
    &differential_evolution::MEDIUM,
    &differential_evolution::SMALL,
    &laplace_walk::LARGE,
    &laplace_walk::SMALL,
    &single_axis::SingleAxis,
];

/// The moves of a journal whose key names none. This is a stored format: never add to it.
const IMPLIED_MOVES: &str = "independence, crank-nicolson 0.8, crank-nicolson 0.45, \
    crank-nicolson 0.2, crank-nicolson 0.07, crank-nicolson 0.02, differential-evolution 0.7, \
    differential-evolution 0.1, differential-evolution 0.005, laplace-walk 0.7, laplace-walk 0.1, \
    single-axis";

/// Returns what a journal's key says of `moves`, so that it is never replayed under other ones.
pub fn journal_suffix(moves: &[&dyn Move]) -> String {
    let names: Vec<_> = moves.iter().map(|each| each.name()).collect();
    let names = names.join(", ");
    if names == IMPLIED_MOVES {
        String::new()
    } else {
        format!(" with moves [{names}]")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_journal_key_names_any_moves_but_the_implied_ones() {
        // This is not `MOVES`, which may grow.
        let mut moves: Vec<&dyn Move> = vec![
            &independence::Independence,
            &crank_nicolson::HUGE,
            &crank_nicolson::LARGE,
            &crank_nicolson::MEDIUM,
            &crank_nicolson::SMALL,
            &crank_nicolson::TINY,
            &differential_evolution::LARGE,
            &differential_evolution::MEDIUM,
            &differential_evolution::SMALL,
            &laplace_walk::LARGE,
            &laplace_walk::SMALL,
            &single_axis::SingleAxis,
        ];
        assert_eq!(journal_suffix(&moves), "");
        assert_eq!(
            journal_suffix(&moves[..2]),
            " with moves [independence, crank-nicolson 0.8]"
        );

        moves.push(&laplace_walk::SMALL);
        assert!(journal_suffix(&moves).ends_with("single-axis, laplace-walk 0.1]"));

        moves.pop();
        moves.swap(0, 1);
        assert!(
            journal_suffix(&moves).starts_with(" with moves [crank-nicolson 0.8, independence")
        );
    }
}
