//! The lines of phones along which the errors of a group may be correlated.

use std::f64::consts::TAU;
use std::sync::Arc;

use num_complex::Complex64;

use super::filter::Filter;
use crate::data::Observations;
use crate::likelihood::errors::{Layout, Place, Rescaling};
use crate::likelihood::settings::Coherence;

/// No wave that reaches an array from afar is slower than this, in m/s.
const MIN_SPEED: f64 = 1400.0;

/// The lines of each group. They are the same at every frequency.
pub struct Lines {
    pub layouts: Vec<Arc<Layout>>,
    /// Whether they run down the array, and not along its columns.
    pub is_vertical: bool,
    /// Whether their positions are ranges.
    is_along_range: bool,
}

impl Lines {
    /// Lays the lines along the longer side of each group, without the phones that have no weight.
    pub fn new(filter: &Filter, data: &Observations) -> Self {
        let depths = data.depths.len();
        let columns = filter.output_length / depths;
        let has_ranges = filter.keeps_columns() && data.ranges.len() == columns;
        let is_vertical = match filter.coherence {
            Coherence::Array => depths >= columns,
            Coherence::Depth => true,
            Coherence::Range => false,
        };

        let mut gains = vec![Complex64::ONE; filter.input_length];
        filter.weigh_and_group(&mut gains, &mut Vec::new());
        let mut layouts = Vec::new();
        let mut last_lines = Vec::new();
        for (group, gains) in gains.chunks(filter.group_size).enumerate() {
            let line_count = filter.group_size / if is_vertical { depths } else { columns };
            let mut lines = vec![Vec::new(); line_count];
            for index in (0..gains.len()).filter(|&index| gains[index] != Complex64::ZERO) {
                let (column, row) = filter.column_and_row(group, index);
                let (line, position) = match (is_vertical, has_ranges) {
                    (true, _) => (column, data.depths[row]),
                    (false, true) => (row, data.ranges[column]),
                    (false, false) => (row, column as f64 + 1.0),
                };
                lines[line % line_count].push(Place { index, position });
            }

            // Groups are mostly alike, and then share one layout.
            let shared = layouts.last().filter(|_| lines == last_lines).cloned();
            layouts.push(shared.unwrap_or_else(|| Arc::new(Layout::new(lines.clone()))));
            last_lines = lines;
        }

        Self {
            layouts,
            is_vertical,
            is_along_range: has_ranges && !is_vertical,
        }
    }

    /// Returns what must be taken out of complex errors along the lines: nothing if they are
    /// vertical, where the field is a standing wave.
    pub fn carrier(&self, frequency: f64) -> Rescaling {
        if self.is_vertical {
            return Rescaling::None;
        }
        let max_wavenumber = if self.is_along_range {
            TAU * frequency / MIN_SPEED
        } else {
            0.0
        };
        Rescaling::Carrier { max_wavenumber }
    }
}
