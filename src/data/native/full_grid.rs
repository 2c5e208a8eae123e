//! The check that every combination of frequency, snapshot, range and depth has exactly one row.

use super::axis::TableAxes;
use crate::data::grid::Coordinate;
use crate::data::request::Request;
use crate::data::table::TextTable;
use crate::error::Result;

/// An index along each of the axes. These sort with depth fastest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct GridIndex {
    frequency: usize,
    snapshot: usize,
    range: usize,
    depth: usize,
}

impl GridIndex {
    fn of_row(axes: &TableAxes, row: usize) -> Self {
        Self {
            frequency: axes.frequencies.of_row[row],
            snapshot: axes.snapshots.of_row[row],
            range: axes.ranges.of_row[row],
            depth: axes.depths.of_row[row],
        }
    }

    /// Returns the index that comes at `place` when all are sorted, unless there are too few.
    fn nth(axes: &TableAxes, place: usize) -> Option<Self> {
        let range_place = place / axes.depths.len();
        let snapshot_place = range_place / axes.ranges.len();
        let frequency = snapshot_place / axes.snapshots.len();
        (frequency < axes.frequencies.len()).then_some(Self {
            frequency,
            snapshot: snapshot_place % axes.snapshots.len(),
            range: range_place % axes.ranges.len(),
            depth: place % axes.depths.len(),
        })
    }

    fn describe(self, axes: &TableAxes, request: &Request) -> String {
        let frequency = axes.frequencies.values[self.frequency];
        let snapshot = axes.snapshots.values[self.snapshot];
        let range = axes.ranges.values[self.range];
        let depth = axes.depths.values[self.depth];

        let mut parts = vec![format!("{frequency} Hz")];
        if axes.snapshots.len() > 1 {
            parts.push(format!("snapshot {snapshot}"));
        }
        parts.push(match &request.grid {
            Some(grid) => {
                let Coordinate { name, unit, .. } = grid.coordinate;
                let position = grid.position(frequency, self.range);
                format!("{name} no. {range} ({position:.6} {unit})")
            }
            None => format!("range {range} m"),
        });
        parts.push(format!("depth {depth} m"));
        parts.join(", ")
    }
}

/// Refuses a table with a duplicate or a missing row.
pub fn check_full_grid(table: &TextTable, axes: &TableAxes, request: &Request) -> Result<()> {
    // The rows are sorted, and not ticked off, since a bad file's grid may be too large to hold.
    let mut rows: Vec<(GridIndex, usize)> = (0..table.row_count())
        .map(|row| (GridIndex::of_row(axes, row), row))
        .collect();
    rows.sort_unstable();

    for pair in rows.windows(2) {
        let (index, row) = pair[0];
        let (next_index, next_row) = pair[1];
        if index == next_index {
            let message = format!(
                "duplicate row: line {} also has {}; remove one, or number them in a `snapshot` \
                 column",
                table.line(row),
                index.describe(axes, request)
            );
            return Err(table.error_in_row(next_row, message));
        }
    }

    let mut found = rows.iter().map(|&(index, _)| index);
    for expected in (0..).map_while(|place| GridIndex::nth(axes, place)) {
        if found.next() != Some(expected) {
            let needs = match &request.grid {
                Some(grid) => format!(
                    "each {} of {}, at the same depths",
                    grid.coordinate.name, grid.coordinate.key
                ),
                None => "the same ranges and depths".into(),
            };
            let missing = expected.describe(axes, request);
            let message =
                format!("missing row: there is none for {missing}; every frequency needs {needs}");
            return Err(request.error(message));
        }
    }
    Ok(())
}
