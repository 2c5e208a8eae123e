//! Voronoi cells without a tessellation: a k-d tree (Bentley 1975) of their sites, which finds the
//! cells along a line.

use std::cmp::Reverse;
use std::ops::Range;

use fearless_simd::SimdBase;
use serde::{Deserialize, Serialize};

use super::envelope::{CellSegment, LowerEnvelope, QueuedBox};
use crate::numerics::simd::{Real, Simd, SimdMask, chosen_level, dispatch};

/// The number of sites in a leaf, which is a whole number of SIMD vectors.
const LEAF_SIZE: usize = 64;
/// The number of children of a node, which is one too.
const FAN_OUT: usize = 8;

/// The cells of a set of sites, each with a value.
#[derive(Serialize, Deserialize)]
pub struct VoronoiCells {
    dimension: usize,
    /// The boxes of each node's children, indexed by level and then by (node, axis). The levels run
    /// from the nodes whose children are leaves up to the root.
    levels: Vec<Vec<ChildBounds>>,
    /// The coordinates, indexed by (leaf, axis, site). The last site of a short leaf is repeated.
    sites: Vec<f64>,
    /// The values, indexed by (leaf, site).
    values: Vec<f64>,
}

/// The extent along one axis of each child of a node. A missing child is out of all reach.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct ChildBounds {
    min: [f64; FAN_OUT],
    max: [f64; FAN_OUT],
}

impl ChildBounds {
    const EMPTY: Self = Self {
        min: [f64::MAX; FAN_OUT],
        max: [f64::MAX; FAN_OUT],
    };

    /// Returns how far `position` lies outside each child from `first` on, with a sign.
    #[inline(always)]
    fn gaps<S: Simd>(&self, simd: S, position: f64, first: usize) -> Real<S> {
        let min = Real::read(simd, &self.min[first..]);
        let max = Real::read(simd, &self.max[first..]);
        Real::splat(simd, position).max(min).min(max) - position
    }
}

/// The line through `point` that is parallel to `axis`.
#[derive(Clone, Copy)]
pub struct AxisLine<'a> {
    pub point: &'a [f64],
    pub axis: usize,
}

/// A site with its value, while the tree is built.
#[derive(Clone, Copy)]
struct ValuedSite<'a> {
    point: &'a [f64],
    value: f64,
}

impl VoronoiCells {
    /// Builds the tree of `points`, which lie one after another, each with the value that holds
    /// throughout its cell.
    pub fn new(points: &[f64], values: &[f64]) -> Self {
        let dimension = points.len() / values.len();
        let mut members: Vec<_> = points
            .chunks_exact(dimension)
            .zip(values)
            .map(|(point, &value)| ValuedSite { point, value })
            .collect();
        sort_into_tree(&mut members);

        let mut sites = Vec::new();
        let mut values = Vec::new();
        for leaf in members.chunks(LEAF_SIZE) {
            let padded = || (0..LEAF_SIZE).map(|slot| leaf[slot.min(leaf.len() - 1)]);
            for axis in 0..dimension {
                sites.extend(padded().map(|member| member.point[axis]));
            }
            values.extend(padded().map(|member| member.value));
        }

        let mut child_size = LEAF_SIZE;
        let mut levels = vec![bound_children(&members, child_size)];
        while child_size * FAN_OUT < members.len() {
            child_size *= FAN_OUT;
            levels.push(bound_children(&members, child_size));
        }

        Self {
            dimension,
            levels,
            sites,
            values,
        }
    }

    /// Finds the cells on `line` between the positions in `span`, and leaves them in `envelope`.
    pub fn trace(&self, line: AxisLine, span: [f64; 2], envelope: &mut LowerEnvelope) {
        envelope.reset(span);
        dispatch!(chosen_level(), simd => self.search(simd, line, envelope));
        for segment in &mut envelope.segments {
            segment.value = self.values[segment.site];
        }
    }

    /// Opens the boxes that may hold a site of the envelope, the nearest to the line first.
    #[inline(always)]
    fn search<S: Simd>(&self, simd: S, line: AxisLine, envelope: &mut LowerEnvelope) {
        let root_level = self.levels.len() - 1;
        self.open_node(simd, root_level, 0, 0..2, line, envelope);

        while let Some(Reverse(queued)) = envelope.queue.pop() {
            let level = queued.level();
            let index = queued.index();
            let bounds = &self.levels[level][index / FAN_OUT * self.dimension + line.axis];
            let min = bounds.min[index % FAN_OUT];
            let max = bounds.max[index % FAN_OUT];

            // The envelope may have dropped since the box was queued.
            let facing = envelope.facing(simd, min, max);
            let Some(range) = envelope.within_reach(facing, queued.squared_across(), min, max)
            else {
                continue;
            };
            if level > 0 {
                self.open_node(simd, level - 1, index, range, line, envelope);
            } else {
                self.open_leaf(simd, index, range, line, envelope);
            }
        }
    }

    /// Queues the children that may hold a site nearer to the start of a segment in `range`.
    #[inline(always)]
    fn open_node<S: Simd>(
        &self,
        simd: S,
        level: usize,
        node: usize,
        range: Range<usize>,
        line: AxisLine,
        envelope: &mut LowerEnvelope,
    ) {
        let boxes = &self.levels[level][node * self.dimension..][..self.dimension];
        let mut squared_distances = [0.0; FAN_OUT];
        // This has a bit for each child that is within reach.
        let mut reached = 0;
        for first in (0..FAN_OUT).step_by(Real::<S>::LANES) {
            let mut squared_across = Real::splat(simd, 0.0);
            for (axis, (bounds, &position)) in boxes.iter().zip(line.point).enumerate() {
                if axis != line.axis {
                    let gap = bounds.gaps(simd, position, first);
                    squared_across = gap.mul_add(gap, squared_across);
                }
            }
            for segment in &envelope.segments[range.clone()] {
                let gap = boxes[line.axis].gaps(simd, segment.start, first);
                let from_start = gap.mul_add(gap, squared_across);
                reached |= from_start.lt(gap.like(segment.squared_reach)).to_bitmask() << first;
            }
            squared_across.write(&mut squared_distances[first..]);
        }

        while reached != 0 {
            let child = reached.trailing_zeros() as usize;
            reached &= reached - 1;
            let queued = QueuedBox::new(squared_distances[child], level, node * FAN_OUT + child);
            envelope.queue.push(Reverse(queued));
        }
    }

    /// Offers a leaf's sites to the segments in `range`.
    #[inline(always)]
    fn open_leaf<S: Simd>(
        &self,
        simd: S,
        leaf: usize,
        range: Range<usize>,
        line: AxisLine,
        envelope: &mut LowerEnvelope,
    ) {
        let (all_rows, _) = self.sites.as_chunks::<LEAF_SIZE>();
        let rows = &all_rows[leaf * self.dimension..][..self.dimension];
        let along = &rows[line.axis];
        let mut squared_across = [0.0; LEAF_SIZE];
        measure_from_line(simd, rows, line, &mut squared_across);

        // Insertions renumber the segments, so the end of the range is marked by its site's
        // position along the line.
        let mut index = range.start;
        let last_along = envelope.alongs[range.end - 1];
        let mut from_start = [0.0; LEAF_SIZE];
        while let Some(&segment) = envelope.segments.get(index) {
            let mut least = Real::splat(simd, f64::INFINITY);
            for first in (0..LEAF_SIZE).step_by(Real::<S>::LANES) {
                let gap = Real::read(simd, &along[first..]) - segment.start;
                let squared = gap.mul_add(gap, Real::read(simd, &squared_across[first..]));
                squared.write(&mut from_start[first..]);
                least = least.min(squared);
            }

            if least.lt(least.like(segment.squared_reach)).any_true() {
                let slot = first_equal(simd, &from_start, least.0.reduce_min());
                let nearer = CellSegment {
                    site: leaf * LEAF_SIZE + slot,
                    along: along[slot],
                    squared_across: squared_across[slot],
                    ..segment
                };
                // Once is enough, and rounding cannot then bring it in for ever.
                squared_across[slot] = f64::INFINITY;
                index = envelope.insert(nearer, index);
            } else if segment.along >= last_along {
                break;
            } else {
                index += 1;
            }
        }
    }
}

/// Works out the squared distance from `line` of each site of a leaf, given as a row per axis.
#[inline(always)]
fn measure_from_line<S: Simd>(
    simd: S,
    rows: &[[f64; LEAF_SIZE]],
    line: AxisLine,
    squared_across: &mut [f64; LEAF_SIZE],
) {
    for first in (0..LEAF_SIZE).step_by(Real::<S>::LANES) {
        let mut sum = Real::splat(simd, 0.0);
        for (axis, (row, &position)) in rows.iter().zip(line.point).enumerate() {
            if axis != line.axis {
                let gap = Real::read(simd, &row[first..]) - position;
                sum = gap.mul_add(gap, sum);
            }
        }
        sum.write(&mut squared_across[first..]);
    }
}

/// Returns the index of the first of `values` that equals `wanted`, which must be among them.
#[inline(always)]
fn first_equal<S: Simd>(simd: S, values: &[f64; LEAF_SIZE], wanted: f64) -> usize {
    let wanted = Real::splat(simd, wanted);
    let mut matches = 0;
    for first in (0..LEAF_SIZE).step_by(Real::<S>::LANES) {
        matches |= Real::read(simd, &values[first..])
            .equals(wanted)
            .to_bitmask()
            << first;
    }
    // The remainder changes nothing, but spares the caller's checks of bounds.
    matches.trailing_zeros() as usize % LEAF_SIZE
}

/// Returns the boxes of one level, whose nodes have children of `child_size` sites.
fn bound_children(members: &[ValuedSite], child_size: usize) -> Vec<ChildBounds> {
    let dimension = members[0].point.len();
    let mut level = Vec::new();
    for node in members.chunks(child_size * FAN_OUT) {
        let mut boxes = vec![ChildBounds::EMPTY; dimension];
        for (child, members) in node.chunks(child_size).enumerate() {
            for (bounds, [min, max]) in boxes.iter_mut().zip(extent(members)) {
                bounds.min[child] = min;
                bounds.max[child] = max;
            }
        }
        level.extend(boxes);
    }
    level
}

/// Returns the interval that the sites span along each axis.
fn extent(members: &[ValuedSite]) -> Vec<[f64; 2]> {
    let mut extent: Vec<_> = members[0].point.iter().map(|&first| [first; 2]).collect();
    for member in members {
        for ([min, max], &position) in extent.iter_mut().zip(member.point) {
            *min = min.min(position);
            *max = max.max(position);
        }
    }
    extent
}

/// Orders the sites so that every aligned run of [`LEAF_SIZE`] times a power of two is one box of a
/// k-d tree. Each box is cut across its widest axis.
fn sort_into_tree(members: &mut [ValuedSite]) {
    if members.len() <= LEAF_SIZE {
        return;
    }
    let (axis, _) = extent(members)
        .into_iter()
        .map(|[min, max]| max - min)
        .enumerate()
        .max_by(|(_, a), (_, b)| a.total_cmp(b))
        .unwrap_or_default();

    let leaves = members.len().div_ceil(LEAF_SIZE);
    let cut = LEAF_SIZE * leaves.next_power_of_two() / 2;
    members.select_nth_unstable_by(cut, |a, b| a.point[axis].total_cmp(&b.point[axis]));
    sort_into_tree(&mut members[..cut]);
    sort_into_tree(&mut members[cut..]);
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::numerics::random::{Generator, Purpose, stream};

    fn squared_distance(a: &[f64], b: &[f64]) -> f64 {
        a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum()
    }

    /// Checks both ends of every segment of twelve lines against a search of every site.
    ///
    /// `warp` turns uniform numbers into coordinates.
    fn check_lines(
        dimension: usize,
        count: usize,
        warp: fn(f64) -> f64,
        generator: &mut Generator,
    ) {
        let mut coordinates =
            |count: usize| -> Vec<f64> { (0..count).map(|_| warp(generator.random())).collect() };
        let points = coordinates(count * dimension);
        let sites: Vec<_> = points.chunks_exact(dimension).collect();
        let indices: Vec<_> = (0..count).map(|site| site as f64).collect();
        let cells = VoronoiCells::new(&points, &indices);

        let mut envelope = LowerEnvelope::default();
        for axis in (0..dimension).cycle().take(12) {
            let mut point = coordinates(dimension);
            cells.trace(
                AxisLine {
                    point: &point,
                    axis,
                },
                [0.0, 1.0],
                &mut envelope,
            );
            let segments = &envelope.segments;
            assert_eq!(segments[0].start, 0.0);
            assert_eq!(segments[segments.len() - 1].start, 1.0);

            for pair in segments.windows(2) {
                assert!(pair[0].start <= pair[1].start);
                let own_site = sites[pair[0].value as usize];
                for end in [pair[0].start, pair[1].start] {
                    point[axis] = end;
                    let nearest = sites
                        .iter()
                        .map(|site| squared_distance(site, &point))
                        .fold(f64::INFINITY, f64::min);
                    assert!(squared_distance(own_site, &point) <= nearest + 1e-14);
                }
            }
        }
    }

    #[test]
    fn each_segment_belongs_to_the_nearest_site() {
        let scattered: fn(f64) -> f64 = |unit| unit;
        let lattice_with_ties: fn(f64) -> f64 = |unit| (unit * 4.0).round() / 4.0;
        let tight_cluster: fn(f64) -> f64 = |unit| 0.5 + (unit - 0.5).powi(9);

        let mut generator = stream(1, Purpose::Posterior, 0);
        for (dimension, count) in [
            (1, 1),
            (1, 70),
            (2, 33),
            (3, 1000),
            (4, 2049),
            (4, 9000),
            (12, 500),
        ] {
            for warp in [scattered, lattice_with_ties, tight_cluster] {
                check_lines(dimension, count, warp, &mut generator);
            }
        }
    }
}
