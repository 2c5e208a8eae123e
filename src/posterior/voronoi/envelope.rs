//! The Voronoi cells that a line crosses.
//!
//! Along the line, the squared distance to each site is a parabola, and the cells are the segments
//! of the parabolas' lower envelope. A further site can change the envelope only by being nearer to
//! the start of some segment than that segment's own site is.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::hint::select_unpredictable;
use std::ops::Range;

use crate::numerics::simd::{MAX_LANES, Real, Simd, SimdMask};

/// The part of a line that lies in one cell. It ends where the next segment starts.
#[derive(Clone, Copy, Debug)]
pub struct CellSegment {
    /// The position on the line at which it starts.
    pub start: f64,
    /// The value that holds throughout the cell.
    pub value: f64,
    /// The index of the cell's site.
    pub site: usize,
    /// The squared distance from `start` to the site, which any nearer site must beat.
    pub squared_reach: f64,
    /// The site's position along the line.
    pub along: f64,
    /// The site's squared distance from the line.
    pub squared_across: f64,
}

impl CellSegment {
    /// Returns the squared distance from a position on the line to the site.
    #[inline(always)]
    fn squared_distance(&self, position: f64) -> f64 {
        self.squared_across + (position - self.along).powi(2)
    }

    /// Returns a segment of the same cell with another start.
    #[inline(always)]
    fn starting_at(self, start: f64) -> Self {
        Self {
            start,
            squared_reach: self.squared_distance(start),
            ..self
        }
    }

    /// Returns where the two sites are equally near, which but for rounding is within `from..=to`.
    #[inline(always)]
    fn boundary_with(&self, other: &Self, from: f64, to: f64) -> f64 {
        let skew = (other.squared_across - self.squared_across) / (other.along - self.along);
        let position = 0.5 * (self.along + other.along + skew);
        position.max(from).min(to)
    }
}

/// The nearest sites along a line, among those offered so far.
#[derive(Default)]
pub struct LowerEnvelope {
    /// The segments in order. One more marks the end of the line.
    pub segments: Vec<CellSegment>,
    /// Each segment's `along` again, where SIMD can count them. It is infinite for the end, and for
    /// a vector's worth beyond.
    pub alongs: Vec<f64>,
    /// The boxes of sites that are yet to be offered, the nearest to the line first.
    pub queue: BinaryHeap<Reverse<QueuedBox>>,
}

impl LowerEnvelope {
    /// Starts a line between the positions in `span`, with only a site that is infinitely far away.
    #[inline]
    pub fn reset(&mut self, span: [f64; 2]) {
        let no_cell = CellSegment {
            start: 0.0,
            value: 0.0,
            site: 0,
            squared_reach: 0.0,
            along: 0.0,
            squared_across: f64::INFINITY,
        };
        self.segments.clear();
        self.segments
            .extend(span.map(|end| no_cell.starting_at(end)));
        self.alongs.clear();
        self.alongs.resize(2 + MAX_LANES, f64::INFINITY);
    }

    /// Returns the segments at whose starts a site between these positions along the line could
    /// enter.
    ///
    /// The envelope's own sites are in order along the line, and a new one must keep that order.
    #[inline(always)]
    pub fn facing<S: Simd>(&self, simd: S, min: f64, max: f64) -> Range<usize> {
        let mut first = 0;
        let mut last = 0;
        for index in (0..self.segments.len() - 1).step_by(Real::<S>::LANES) {
            let along = Real::read(simd, &self.alongs[index..]);
            first += along.lt(along.like(min)).to_bitmask().count_ones() as usize;
            last += along.le(along.like(max)).to_bitmask().count_ones() as usize;
        }
        first..last.max(first) + 1
    }

    /// Narrows `range` to run from the first to the last segment whose start is within reach of a
    /// box.
    ///
    /// The box lies from `min` to `max` along the line, and `squared_across` from it.
    #[inline(always)]
    pub fn within_reach(
        &self,
        range: Range<usize>,
        squared_across: f64,
        min: f64,
        max: f64,
    ) -> Option<Range<usize>> {
        let mut first = usize::MAX;
        let mut last = 0;
        for (index, segment) in range.clone().zip(&self.segments[range]) {
            // Written so that it needs no branch: `f64::min` and `f64::max` would test for NaN.
            let start = segment.start;
            let nearest = if start < min { min } else { start };
            let nearest = if nearest > max { max } else { nearest };
            let reaches = squared_across + (start - nearest).powi(2) < segment.squared_reach;
            first = first.min(select_unpredictable(reaches, index, usize::MAX));
            last = select_unpredictable(reaches, index, last);
        }
        (first <= last).then_some(first..last + 1)
    }

    /// Adds a cell whose site is nearer to the start of segment `index`, and returns the index of
    /// its own segment.
    #[inline(always)]
    pub fn insert(&mut self, new: CellSegment, index: usize) -> usize {
        // The new cell takes the starts of the segments from `first` to `last`.
        let segments = &mut self.segments;
        let is_taken = |old: &&CellSegment| new.squared_distance(old.start) < old.squared_reach;
        let first = index - segments[..index].iter().rev().take_while(is_taken).count();
        let last = index + segments[index + 1..].iter().take_while(is_taken).count();

        let start = if first > 0 {
            let previous = &segments[first - 1];
            previous.boundary_with(&new, previous.start, segments[first].start)
        } else {
            segments[0].start
        };

        // What follows it is the remainder of segment `last`, or else the end of the line.
        let cut = &segments[last];
        let follower = match segments.get(last + 1) {
            Some(next) => cut.starting_at(new.boundary_with(cut, cut.start, next.start)),
            None => new.starting_at(cut.start),
        };
        let follower_along = if last + 1 < segments.len() {
            follower.along
        } else {
            f64::INFINITY
        };

        if first == last {
            segments.insert(last + 1, follower);
            self.alongs.insert(last + 1, follower_along);
        } else {
            segments[last] = follower;
            self.alongs[last] = follower_along;
            if last > first + 1 {
                segments.drain(first + 1..last);
                self.alongs.drain(first + 1..last);
            }
        }
        self.alongs[first] = new.along;
        segments[first] = new.starting_at(start);
        first
    }
}

/// A box of the k-d tree, in one word that sorts by its squared distance from the line.
///
/// Floats that are not negative are in the order of their bits. The distance is rounded down to
/// make room for the box's level in the tree and its index in that level.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct QueuedBox(u64);

impl QueuedBox {
    const INDEX_BITS: u32 = 28;
    const INDEX_MASK: u64 = (1 << Self::INDEX_BITS) - 1;
    const DISTANCE_MASK: u64 = u64::MAX << 32;

    /// Packs the three into one word.
    #[inline(always)]
    pub fn new(squared_across: f64, level: usize, index: usize) -> Self {
        let address = (level << Self::INDEX_BITS | index) as u64;
        Self(squared_across.to_bits() & Self::DISTANCE_MASK | address)
    }

    /// Returns a lower bound on the squared distance from the line.
    #[inline(always)]
    pub fn squared_across(&self) -> f64 {
        f64::from_bits(self.0 & Self::DISTANCE_MASK)
    }

    /// Returns the level, which is 0 for a leaf.
    #[inline(always)]
    pub fn level(&self) -> usize {
        ((self.0 & !Self::DISTANCE_MASK) >> Self::INDEX_BITS) as usize
    }

    /// Returns the index among the boxes of that level.
    #[inline(always)]
    pub fn index(&self) -> usize {
        (self.0 & Self::INDEX_MASK) as usize
    }
}
