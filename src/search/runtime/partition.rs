//! Which rank has which islands, and how they get there and back.

use std::ops::Range;

use super::island::Island;
use super::state::SearchState;
use crate::cluster::Cluster;
use crate::objective::Models;

/// The most models in one message to rank zero, which bounds its buffers.
const MODELS_PER_MESSAGE: usize = 1 << 15;

/// The sharing of a ring of islands among the ranks.
pub struct IslandPartition<'a> {
    pub cluster: &'a Cluster,
    /// The number of islands on all ranks.
    pub islands: usize,
}

impl IslandPartition<'_> {
    /// Returns the number of ranks that have islands. They are the first ones.
    pub fn active_ranks(&self) -> usize {
        self.cluster.ranks().min(self.islands)
    }

    /// Returns the islands of one rank. They are neighbours, so that only one group of migrants
    /// leaves it.
    fn islands_of(&self, rank: usize) -> Range<usize> {
        let ranks = self.active_ranks();
        let first_island = |rank: usize| (rank.min(ranks) * self.islands).div_ceil(ranks);
        first_island(rank)..first_island(rank + 1)
    }

    /// Gives each rank a state that has only its own islands. Rank zero passes the whole state, and
    /// the others `None`. It is a collective.
    pub fn scatter(&self, whole: Option<SearchState>) -> SearchState {
        self.cluster.scatter(whole.map(|state| self.split(state)))
    }

    /// Returns one state for each rank.
    fn split(&self, mut state: SearchState) -> Vec<SearchState> {
        let mut islands = std::mem::take(&mut state.islands).into_iter();
        let mut parts = Vec::new();
        for rank in 0..self.cluster.ranks() {
            let count = self.islands_of(rank).len();
            let islands = islands.by_ref().take(count).collect();
            parts.push(SearchState { islands, ..state });
        }
        parts
    }

    /// Moves the other ranks' new models into rank zero's tables, and copies their islands there.
    ///
    /// Returns the whole state on rank zero, and one without islands elsewhere. It is a collective.
    pub fn gather(&self, own: &SearchState, tables: &mut [Models]) -> SearchState {
        let cluster = self.cluster;
        if !cluster.is_root() {
            self.send_to_root(&own.islands, tables);
            let islands = Vec::new();
            return SearchState { islands, ..*own };
        }

        let mut whole = own.clone();
        for rank in 1..cluster.ranks() {
            cluster.send(rank, &());
            whole.islands.extend(cluster.receive::<Vec<Island>>(rank));
            for table in &mut tables[self.islands_of(rank)] {
                while let Some(models) = cluster.receive::<Option<Models>>(rank) {
                    table.append(&models);
                }
            }
        }
        whole
    }

    /// Sends this rank's islands, and empties its tables into messages. A `None` ends each table.
    fn send_to_root(&self, islands: &[Island], tables: &mut [Models]) {
        let cluster = self.cluster;
        // Waiting to be asked keeps a thousand ranks' messages from piling up on rank zero.
        cluster.receive::<()>(0);
        cluster.send(0, &islands);

        for table in tables {
            let table = std::mem::take(table);
            let points = table
                .points
                .chunks(MODELS_PER_MESSAGE * table.dimension().max(1));
            let scores = table.scores.chunks(MODELS_PER_MESSAGE);
            // A pair of slices has the same bytes as the `Models` that rank zero reads.
            for models in points.zip(scores) {
                cluster.send(0, &Some(models));
            }
            cluster.send(0, &None::<Models>);
        }
    }
}
