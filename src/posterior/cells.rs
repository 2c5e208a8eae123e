//! Voronoi cells without a tessellation: a k-d tree of their sites, which finds the cells along a
//! line.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::hint::select_unpredictable;
use std::ops::Range;

use fearless_simd::SimdBase;
use serde::{Deserialize, Serialize};

use crate::numerics::simd::{MAX_LANES, Real, Simd, SimdMask, chosen_level, dispatch};

/// Sites in a leaf, and children of a node: whole numbers of SIMD vectors.
const LEAF: usize = 64;
const FAN: usize = 8;

#[derive(Serialize, Deserialize)]
pub struct Cells {
    dimension: usize,
    /// The boxes of each node's children, as (node, axis, least or greatest, child), from the
    /// nodes whose children are leaves up to the root. A child that is missing has a box out
    /// of all reach.
    levels: Vec<Vec<[[f64; FAN]; 2]>>,
    /// As (leaf, axis, site). The last site of a short leaf is repeated.
    sites: Vec<f64>,
    values: Vec<f64>,
}

/// The part of a line that lies in one cell. It ends where the next piece starts.
#[derive(Clone, Copy, Debug)]
pub struct Piece {
    pub start: f64,
    pub value: f64,
    site: usize,
    /// The squared distance from `start` to its nearest site.
    reach: f64,
    /// The site's place along the line, and its squared distance from it.
    along: f64,
    across: f64,
}

impl Piece {
    fn distance(&self, place: f64) -> f64 {
        self.across + (place - self.along).powi(2)
    }

    fn starting(self, start: f64) -> Self {
        Self {
            start,
            reach: self.distance(start),
            ..self
        }
    }

    /// Where the two sites are equally near, which but for rounding is within `from..=to`.
    fn crossing(&self, other: &Self, from: f64, to: f64) -> f64 {
        let place = 0.5
            * (self.along
                + other.along
                + (other.across - self.across) / (other.along - self.along));
        place.max(from).min(to)
    }
}

/// The nearest sites along a line. One more piece marks its end.
///
/// A further site can change it only by being nearer to the start of some piece than that piece's
/// own site.
#[derive(Default)]
pub struct Envelope {
    pub pieces: Vec<Piece>,
    /// Each piece's `along` again, where SIMD can count them: infinite for the end, and for a
    /// vector's worth beyond.
    alongs: Vec<f64>,
    queue: BinaryHeap<Reverse<Waiting>>,
}

/// A box yet to be opened, in one word that sorts by its squared distance from the line: floats
/// that are not negative are in the order of their bits. The distance is rounded down to make room
/// for the level and the index.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Waiting(u64);

impl Waiting {
    fn new(across: f64, level: usize, index: usize) -> Self {
        Self(across.to_bits() >> 32 << 32 | (level << 28 | index) as u64)
    }

    fn parts(&self) -> (f64, usize, usize) {
        (
            f64::from_bits(self.0 >> 32 << 32),
            (self.0 >> 28 & 15) as usize,
            (self.0 & 0xfff_ffff) as usize,
        )
    }
}

impl Envelope {
    /// The pieces at whose starts a site between these places along the line could enter. The
    /// envelope's own sites are in order along it, and a new one must fit into that order.
    #[inline(always)]
    fn facing<S: Simd>(&self, simd: S, least: f64, greatest: f64) -> Range<usize> {
        let mut first = 0;
        let mut last = 0;
        for index in (0..self.pieces.len() - 1).step_by(Real::<S>::LANES) {
            let along = Real::read(simd, &self.alongs[index..]);
            first += along.lt(along.like(least)).to_bitmask().count_ones() as usize;
            last += along.le(along.like(greatest)).to_bitmask().count_ones() as usize;
        }
        first..last.max(first) + 1
    }

    /// The part of `range` from the first to the last piece whose start is within reach of a box.
    #[inline(always)]
    fn reaching(
        &self,
        range: Range<usize>,
        across: f64,
        [least, greatest]: [f64; 2],
    ) -> Option<Range<usize>> {
        let mut first = usize::MAX;
        let mut last = 0;
        for (index, piece) in range.clone().zip(&self.pieces[range]) {
            // Written so that it needs no branch: `min` and `max` would test for NaN.
            let nearest = if piece.start < least {
                least
            } else {
                piece.start
            };
            let nearest = if nearest > greatest {
                greatest
            } else {
                nearest
            };
            let reaches = across + (piece.start - nearest).powi(2) < piece.reach;
            first = first.min(select_unpredictable(reaches, index, usize::MAX));
            last = select_unpredictable(reaches, index, last);
        }
        (first <= last).then_some(first..last + 1)
    }

    /// Adds a site that is nearer to the start of piece `index`, and returns the index of its own
    /// piece.
    #[inline(always)]
    fn insert(&mut self, site: Piece, index: usize) -> usize {
        let pieces = &mut self.pieces;
        let wins = |piece: &&Piece| site.distance(piece.start) < piece.reach;
        let first = index - pieces[..index].iter().rev().take_while(wins).count();
        let last = index + pieces[index + 1..].iter().take_while(wins).count();
        let start = match first.checked_sub(1) {
            Some(before) => {
                pieces[before].crossing(&site, pieces[before].start, pieces[first].start)
            }
            None => pieces[0].start,
        };
        let rest = match pieces.get(last + 1) {
            Some(next) => {
                pieces[last].starting(site.crossing(&pieces[last], pieces[last].start, next.start))
            }
            None => site.starting(pieces[last].start),
        };
        let rest_along = if last + 1 < pieces.len() {
            rest.along
        } else {
            f64::INFINITY
        };
        if first == last {
            pieces.insert(last + 1, rest);
            self.alongs.insert(last + 1, rest_along);
        } else {
            pieces[last] = rest;
            self.alongs[last] = rest_along;
            if last > first + 1 {
                pieces.drain(first + 1..last);
                self.alongs.drain(first + 1..last);
            }
        }
        self.alongs[first] = site.along;
        pieces[first] = site.starting(start);
        first
    }
}

impl Cells {
    /// From sites that lie one after another, each with the value that holds throughout its cell.
    pub fn new(points: &[f64], values: &[f64]) -> Self {
        let dimension = points.len() / values.len();
        let mut members: Vec<_> = points
            .chunks_exact(dimension)
            .zip(values.iter().copied())
            .collect();
        arrange(&mut members);
        let mut cells = Self {
            dimension,
            levels: Vec::new(),
            sites: Vec::new(),
            values: Vec::new(),
        };
        for leaf in members.chunks(LEAF) {
            let member = |site: usize| leaf[site.min(leaf.len() - 1)];
            cells.sites.extend(
                (0..dimension).flat_map(|axis| (0..LEAF).map(move |site| member(site).0[axis])),
            );
            cells.values.extend((0..LEAF).map(|site| member(site).1));
        }
        for size in std::iter::successors(Some(LEAF), |size| {
            (size * FAN < members.len()).then(|| size * FAN)
        }) {
            let mut level = Vec::new();
            for node in members.chunks(size * FAN) {
                let first = level.len();
                level.resize(first + dimension, [[f64::MAX; FAN]; 2]);
                for (child, members) in node.chunks(size).enumerate() {
                    for (axis, [least, greatest]) in extent(members).into_iter().enumerate() {
                        level[first + axis][0][child] = least;
                        level[first + axis][1][child] = greatest;
                    }
                }
            }
            cells.levels.push(level);
        }
        cells
    }

    /// Finds the cells on the line through `point` along `axis`, between the coordinates in `span`.
    pub fn trace(&self, point: &[f64], axis: usize, span: [f64; 2], envelope: &mut Envelope) {
        let nowhere = Piece {
            start: 0.0,
            value: 0.0,
            site: 0,
            reach: 0.0,
            along: 0.0,
            across: f64::INFINITY,
        };
        envelope.pieces.clear();
        envelope
            .pieces
            .extend([nowhere.starting(span[0]), nowhere.starting(span[1])]);
        envelope.alongs.clear();
        envelope.alongs.resize(2 + MAX_LANES, f64::INFINITY);
        dispatch!(chosen_level().1, simd => {
            self.open_node(simd, self.levels.len() - 1, 0, 0..2, (point, axis), envelope);
            while let Some(Reverse(waiting)) = envelope.queue.pop() {
                let (across, level, index) = waiting.parts();
                let sides = &self.levels[level][index / FAN * self.dimension + axis];
                let least = sides[0][index % FAN];
                let greatest = sides[1][index % FAN];
                let range = envelope.facing(simd, least, greatest);
                let Some(range) = envelope.reaching(range, across, [least, greatest]) else { continue };
                match level.checked_sub(1) {
                    Some(below) => self.open_node(simd, below, index, range, (point, axis), envelope),
                    None => self.open_leaf(simd, index, range, (point, axis), envelope),
                }
            }
        });
        envelope
            .pieces
            .iter_mut()
            .for_each(|piece| piece.value = self.values[piece.site]);
    }

    /// Queues the children that may hold a site nearer to the start of one of the pieces in
    /// `range`.
    #[inline(always)]
    fn open_node<S: Simd>(
        &self,
        simd: S,
        level: usize,
        node: usize,
        range: Range<usize>,
        (point, axis): (&[f64], usize),
        envelope: &mut Envelope,
    ) {
        let boxes = &self.levels[level][node * self.dimension..][..self.dimension];
        let mut distances = [0.0; FAN];
        let mut reached = 0;
        for first in (0..FAN).step_by(Real::<S>::LANES) {
            let mut across = Real::splat(simd, 0.0);
            for (other, (sides, &place)) in boxes.iter().zip(point).enumerate() {
                if other != axis {
                    let gap = outside(simd, place, sides, first);
                    across = gap.mul_add(gap, across);
                }
            }
            for piece in &envelope.pieces[range.clone()] {
                let gap = outside(simd, piece.start, &boxes[axis], first);
                reached |= gap
                    .mul_add(gap, across)
                    .lt(gap.like(piece.reach))
                    .to_bitmask()
                    << first;
            }
            across.write(&mut distances[first..]);
        }
        while reached != 0 {
            let child = reached.trailing_zeros() as usize;
            reached &= reached - 1;
            envelope.queue.push(Reverse(Waiting::new(
                distances[child],
                level,
                node * FAN + child,
            )));
        }
    }

    /// Offers a leaf's sites to the pieces in `range`.
    #[inline(always)]
    fn open_leaf<S: Simd>(
        &self,
        simd: S,
        leaf: usize,
        range: Range<usize>,
        (point, axis): (&[f64], usize),
        envelope: &mut Envelope,
    ) {
        let rows = &self.sites.as_chunks::<LEAF>().0[leaf * self.dimension..][..self.dimension];
        let along = &rows[axis];
        let mut across = [0.0; LEAF];
        let mut distances = [0.0; LEAF];
        for first in (0..LEAF).step_by(Real::<S>::LANES) {
            let mut sum = Real::splat(simd, 0.0);
            for (other, (row, &place)) in rows.iter().zip(point).enumerate() {
                if other != axis {
                    let gap = Real::read(simd, &row[first..]) - place;
                    sum = gap.mul_add(gap, sum);
                }
            }
            sum.write(&mut across[first..]);
        }
        // Insertions renumber the pieces, so the end of the range is marked by its site's place
        // along the line.
        let mut index = range.start;
        let farthest = envelope.alongs[range.end - 1];
        while let Some(&piece) = envelope.pieces.get(index) {
            let mut least = Real::splat(simd, f64::INFINITY);
            for first in (0..LEAF).step_by(Real::<S>::LANES) {
                let gap = Real::read(simd, &along[first..]) - piece.start;
                let distance = gap.mul_add(gap, Real::read(simd, &across[first..]));
                distance.write(&mut distances[first..]);
                least = least.min(distance);
            }
            if least.lt(least.like(piece.reach)).any_true() {
                let nearest = least.0.reduce_min();
                let mut ties = 0;
                for first in (0..LEAF).step_by(Real::<S>::LANES) {
                    ties |= Real::read(simd, &distances[first..])
                        .equals(least.like(nearest))
                        .to_bitmask()
                        << first;
                }
                let site = ties.trailing_zeros() as usize % LEAF;
                let found = Piece {
                    site: leaf * LEAF + site,
                    along: along[site],
                    across: across[site],
                    ..piece
                };
                // Once is enough, and rounding cannot then bring it in for ever.
                across[site] = f64::INFINITY;
                index = envelope.insert(found, index);
            } else if piece.along >= farthest {
                break;
            } else {
                index += 1;
            }
        }
    }
}

/// How far `place` lies outside the sides of each child from `first` on.
#[inline(always)]
fn outside<S: Simd>(simd: S, place: f64, sides: &[[f64; FAN]; 2], first: usize) -> Real<S> {
    Real::splat(simd, place)
        .max(Real::read(simd, &sides[0][first..]))
        .min(Real::read(simd, &sides[1][first..]))
        - place
}

/// The least and the greatest coordinate along each axis.
fn extent(members: &[(&[f64], f64)]) -> Vec<[f64; 2]> {
    let mut extent: Vec<_> = members[0].0.iter().map(|&place| [place; 2]).collect();
    for (point, _) in members {
        extent
            .iter_mut()
            .zip(*point)
            .for_each(|(ends, &place)| *ends = [ends[0].min(place), ends[1].max(place)]);
    }
    extent
}

/// Orders the sites so that every aligned run of `LEAF` times a power of two is one box of a k-d
/// tree.
fn arrange(members: &mut [(&[f64], f64)]) {
    if members.len() > LEAF {
        let widths = extent(members)
            .into_iter()
            .map(|[least, greatest]| greatest - least);
        let (axis, _) = widths
            .enumerate()
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .unwrap_or_default();
        let cut = LEAF * members.len().div_ceil(LEAF).next_power_of_two() / 2;
        members.select_nth_unstable_by(cut, |a, b| a.0[axis].total_cmp(&b.0[axis]));
        arrange(&mut members[..cut]);
        arrange(&mut members[cut..]);
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::numerics::random::{Purpose, stream};

    /// Scattered sites, a lattice with ties and copies, and a tight cluster, against a search of
    /// every site.
    #[test]
    fn each_piece_belongs_to_the_nearest_site() {
        let mut generator = stream(1, Purpose::Posterior, 0);
        let forms: [fn(f64) -> f64; 3] = [
            |unit| unit,
            |unit| (unit * 4.0).round() / 4.0,
            |unit| 0.5 + (unit - 0.5).powi(9),
        ];
        for (dimension, count) in [
            (1, 1),
            (1, 70),
            (2, 33),
            (3, 1000),
            (4, 2049),
            (4, 9000),
            (12, 500),
        ] {
            for form in forms {
                let points: Vec<f64> = (0..count * dimension)
                    .map(|_| form(generator.random()))
                    .collect();
                let sites: Vec<_> = points.chunks_exact(dimension).collect();
                let cells = Cells::new(
                    &points,
                    &(0..count).map(|site| site as f64).collect::<Vec<_>>(),
                );
                let mut envelope = Envelope::default();
                for axis in (0..dimension).cycle().take(12) {
                    let mut point: Vec<f64> =
                        (0..dimension).map(|_| form(generator.random())).collect();
                    cells.trace(&point, axis, [0.0, 1.0], &mut envelope);
                    let pieces = &envelope.pieces;
                    assert_eq!(
                        [pieces[0].start, pieces[pieces.len() - 1].start],
                        [0.0, 1.0]
                    );
                    for (pair, share) in pieces
                        .windows(2)
                        .flat_map(|pair| [(pair, 0.0), (pair, 1.0)])
                    {
                        assert!(pair[0].start <= pair[1].start);
                        point[axis] = pair[0].start + share * (pair[1].start - pair[0].start);
                        let distance = |site: &[f64]| {
                            site.iter()
                                .zip(&point)
                                .map(|(a, b)| (a - b).powi(2))
                                .sum::<f64>()
                        };
                        let nearest = sites
                            .iter()
                            .map(|site| distance(site))
                            .fold(f64::INFINITY, f64::min);
                        assert!(distance(sites[pair[0].value as usize]) <= nearest + 1e-14);
                    }
                }
            }
        }
    }
}
