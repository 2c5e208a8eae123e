//! Voronoi cells without a tessellation: a k-d tree of their sites, which finds the cells along a line.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use serde::{Deserialize, Serialize};

use crate::numerics::simd::{chosen_level, dispatch};

const LEAF: usize = 32;

/// A node's children, or a leaf's sites, are found by arithmetic: node `n` has children `2n + 1` and `2n + 2`.
#[derive(Serialize, Deserialize)]
pub struct Cells {
    dimension: usize,
    leaves: usize,
    /// For each node, its least coordinates and then its greatest.
    boxes: Vec<f64>,
    /// As (leaf, axis, site). The last site of a short leaf is repeated.
    sites: Vec<f64>,
    /// As (leaf, site).
    values: Vec<f64>,
}

/// The part of a line that lies in one cell. It ends where the next piece starts.
#[derive(Clone, Copy, Debug)]
pub struct Piece {
    pub start: f64,
    pub value: f64,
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
        Self { start, reach: self.distance(start), ..self }
    }

    /// Where the two sites are equally near, which but for rounding is within `from..=to`.
    fn crossing(&self, other: &Self, from: f64, to: f64) -> f64 {
        let place = 0.5 * (self.along + other.along + (other.across - self.across) / (other.along - self.along));
        place.max(from).min(to)
    }
}

/// The nearest sites along a line. One more piece marks its end.
///
/// A further site can change it only by being nearer to the start of some piece than that piece's own site.
#[derive(Default)]
pub struct Envelope {
    pub pieces: Vec<Piece>,
    queue: BinaryHeap<Reverse<(u64, usize)>>,
}

impl Envelope {
    /// Adds a site that is nearer to the start of piece `index`.
    fn insert(&mut self, site: Piece, index: usize) {
        let pieces = &mut self.pieces;
        let wins = |piece: &&Piece| site.distance(piece.start) < piece.reach;
        let first = index - pieces[..index].iter().rev().take_while(wins).count();
        let last = index + pieces[index + 1..].iter().take_while(wins).count();
        let start = match first.checked_sub(1) {
            Some(before) => pieces[before].crossing(&site, pieces[before].start, pieces[first].start),
            None => pieces[0].start,
        };
        let rest = match pieces.get(last + 1) {
            Some(next) => pieces[last].starting(site.crossing(&pieces[last], pieces[last].start, next.start)),
            None => site.starting(pieces[last].start),
        };
        if first == last {
            pieces.insert(last + 1, rest);
        } else {
            pieces[last] = rest;
            pieces.drain(first + 1..last);
        }
        pieces[first] = site.starting(start);
    }
}

impl Cells {
    /// From sites that lie one after another, each with the value that holds throughout its cell.
    pub fn new(points: &[f64], values: &[f64]) -> Self {
        let dimension = points.len() / values.len();
        let leaves = values.len().div_ceil(LEAF).next_power_of_two();
        let mut cells = Self {
            dimension,
            leaves,
            boxes: vec![0.0; (2 * leaves - 1) * 2 * dimension],
            sites: Vec::with_capacity(leaves * LEAF * dimension),
            values: Vec::with_capacity(leaves * LEAF),
        };
        cells.build(0, &mut points.chunks_exact(dimension).zip(values.iter().copied()).collect::<Vec<_>>());
        cells
    }

    fn build(&mut self, node: usize, members: &mut [(&[f64], f64)]) {
        let (least, greatest) =
            self.boxes[node * 2 * self.dimension..][..2 * self.dimension].split_at_mut(self.dimension);
        least.fill(f64::INFINITY);
        greatest.fill(f64::NEG_INFINITY);
        for (point, _) in members.iter() {
            for ((least, greatest), &place) in least.iter_mut().zip(greatest.iter_mut()).zip(*point) {
                (*least, *greatest) = (least.min(place), greatest.max(place));
            }
        }
        if node >= self.leaves - 1 {
            let padded = || (0..LEAF).map(|index| members[index.min(members.len() - 1)]);
            self.sites.extend((0..self.dimension).flat_map(|axis| padded().map(move |(point, _)| point[axis])));
            self.values.extend(padded().map(|(_, value)| value));
            return;
        }
        let width = |axis: usize| greatest[axis] - least[axis];
        let axis = (0..self.dimension).max_by(|&a, &b| width(a).total_cmp(&width(b))).unwrap_or(0);
        let half = members.len() / 2;
        members.select_nth_unstable_by(half, |a, b| a.0[axis].total_cmp(&b.0[axis]));
        let (lower, upper) = members.split_at_mut(half);
        self.build(2 * node + 1, lower);
        self.build(2 * node + 2, upper);
    }

    /// Finds the cells on the line through `point` along `axis`, between the coordinates in `span`.
    pub fn trace(&self, point: &[f64], axis: usize, span: [f64; 2], envelope: &mut Envelope) {
        dispatch!(chosen_level().1, _simd => self.trace_nearest_first(point, axis, span, envelope));
    }

    #[inline(always)]
    fn trace_nearest_first(&self, point: &[f64], axis: usize, span: [f64; 2], envelope: &mut Envelope) {
        let nowhere = Piece { start: 0.0, value: f64::NEG_INFINITY, reach: 0.0, along: 0.0, across: f64::INFINITY };
        envelope.pieces.clear();
        envelope.pieces.extend(span.map(|end| nowhere.starting(end)));
        // Floats that are not negative are in the order of their bits.
        envelope.queue.push(Reverse((0, 0)));
        while let Some(Reverse((across, mut node))) = envelope.queue.pop() {
            let mut across = f64::from_bits(across);
            loop {
                let [least, greatest] = self.corners(node).map(|corner| corner[axis]);
                let reaches = |piece: &Piece| across + outside(piece.start, least, greatest).powi(2) < piece.reach;
                let Some(first) = envelope.pieces.iter().position(reaches) else { break };
                if node >= self.leaves - 1 {
                    self.visit(node + 1 - self.leaves, point, axis, first, reaches, envelope);
                    break;
                }
                let [lower, upper] = [1, 2].map(|child| (self.across(2 * node + child, point, axis), 2 * node + child));
                let (near, far) = if lower.0 <= upper.0 { (lower, upper) } else { (upper, lower) };
                envelope.queue.push(Reverse((far.0.to_bits(), far.1)));
                (across, node) = near;
            }
        }
    }

    #[inline(always)]
    fn corners(&self, node: usize) -> [&[f64]; 2] {
        self.boxes[node * 2 * self.dimension..][..2 * self.dimension].split_at(self.dimension).into()
    }

    /// The squared distance from the line to a node's box.
    #[inline(always)]
    fn across(&self, node: usize, point: &[f64], axis: usize) -> f64 {
        let [least, greatest] = self.corners(node);
        let mut sum = 0.0;
        for (other, ((&place, &least), &greatest)) in point.iter().zip(least).zip(greatest).enumerate() {
            sum += if other == axis { 0.0 } else { outside(place, least, greatest).powi(2) };
        }
        sum
    }

    /// Offers a leaf's sites to each piece from `index` on that `reaches` its box.
    #[inline(always)]
    fn visit(
        &self,
        leaf: usize,
        point: &[f64],
        axis: usize,
        mut index: usize,
        reaches: impl Fn(&Piece) -> bool,
        envelope: &mut Envelope,
    ) {
        let (rows, _) = self.sites[leaf * LEAF * self.dimension..][..LEAF * self.dimension].as_chunks::<LEAF>();
        let (along, mut across) = (&rows[axis], [0.0; LEAF]);
        for (other, (row, place)) in rows.iter().zip(point).enumerate() {
            if other != axis {
                for site in 0..LEAF {
                    across[site] += (row[site] - place).powi(2);
                }
            }
        }
        while let Some(piece) = envelope.pieces.get(index) {
            if reaches(piece) {
                let mut distances = [0.0; LEAF];
                for site in 0..LEAF {
                    distances[site] = across[site] + (piece.start - along[site]).powi(2);
                }
                let nearest = least_of(&distances);
                if nearest < piece.reach {
                    let site = distances.iter().position(|&distance| distance == nearest).unwrap_or(0);
                    let value = self.values[leaf * LEAF + site];
                    let found = Piece { value, along: along[site], across: across[site], ..*piece };
                    // Once is enough, and rounding cannot then bring it in for ever.
                    across[site] = f64::INFINITY;
                    let start = piece.start;
                    envelope.insert(found, index);
                    index = envelope.pieces.partition_point(|piece| piece.start < start).saturating_sub(1);
                    continue;
                }
            }
            index += 1;
        }
    }
}

/// How far `place` lies outside an interval.
#[inline(always)]
fn outside(place: f64, least: f64, greatest: f64) -> f64 {
    let clamped = if place < least { least } else { place };
    place - if clamped > greatest { greatest } else { clamped }
}

#[inline(always)]
fn least_of(values: &[f64; LEAF]) -> f64 {
    let lesser = |a: f64, b: f64| if a < b { a } else { b };
    let mut lanes = [f64::INFINITY; 8];
    for row in values.as_chunks::<8>().0 {
        for lane in 0..8 {
            lanes[lane] = lesser(lanes[lane], row[lane]);
        }
    }
    let half = [0, 1, 2, 3].map(|lane| lesser(lanes[lane], lanes[lane + 4]));
    lesser(lesser(half[0], half[2]), lesser(half[1], half[3]))
}
