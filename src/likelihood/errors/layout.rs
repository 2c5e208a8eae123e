//! Lines of phones, and the quadratic forms of errors that are correlated along them.
//!
//! Two errors on a line have the correlation `a^(distance / spacing)`. The inverse of that
//! covariance `C` is tridiagonal, so `uᴴC⁻¹w` needs only sums over neighbours, and those serve
//! every `a`.

use std::array::from_fn;
use std::ops::Range;

use num_complex::Complex64;

use super::band::Band;
use super::forms::{Forms, MEMBERS, PerMember, Sums};
use crate::numerics::stats::{quantile, sorted};

/// The correlations rise from zero until `(1 + a) / (1 − a)`, the number of phones that count as
/// one, is twice the length of a line or else this.
const MIN_TOP_RATIO: f64 = 64.0;
/// Phones closer than this share of the spacing count as this far apart: each has some noise of its
/// own.
const MIN_GAP: f64 = 0.1;
/// Gaps that agree to this share are one gap.
const SAME_GAP: f64 = 0.01;

/// One phone of a line.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Place {
    /// Its place among the values of its group.
    pub index: usize,
    /// Its depth or range in metres, or else its number along the line.
    pub position: f64,
}

/// Neighbouring phones of one line, with equal gaps between them.
#[derive(Debug)]
pub struct Stretch {
    /// Its last phone is the first of the next stretch of the same line.
    pub phones: Range<usize>,
    /// The distance from each phone to the next.
    pub gap: f64,
    /// `b² / (1 − b²)` for neighbours of correlation `b`: what each pair adds to the diagonal.
    pub diagonal: PerMember,
    /// `−b / (1 − b²)`: the entry beside the diagonal.
    pub coupling: PerMember,
}

/// The phones of one group, line after line.
#[derive(Debug)]
pub struct Layout {
    pub places: Vec<Place>,
    /// The phones of each line, as ranges of `places`.
    pub lines: Vec<Range<usize>>,
    pub stretches: Vec<Stretch>,
    /// The median gap.
    pub spacing: f64,
    /// The correlations between phones that lie one `spacing` apart.
    pub correlations: PerMember,
    /// The logarithm of the determinant of `C`, whose diagonal is one.
    pub log_determinants: PerMember,
    /// The bands of each line. There are none unless the lines are alike.
    pub bands: Vec<Band>,
}

/// Returns the sums over all phones of a stretch but its first, and over its pairs of neighbours.
#[inline(always)]
fn stretch_sums(u: &[Complex64], w: &[Complex64]) -> (Sums, Sums) {
    let last = u.len() - 1;
    let mut phones = Sums::of(u[last], w[last]);
    let mut pairs = Sums {
        overlap: w[0].conj() * u[1] + w[last].conj() * u[last - 1],
        energy: (w[0].conj() * w[1]).re,
    };
    for (u, w) in u.windows(3).zip(w.windows(3)) {
        phones.add(1.0, Sums::of(u[1], w[1]));
        pairs.overlap += w[1].conj() * (u[0] + u[2]);
        pairs.energy += w[1].re * w[2].re + w[1].im * w[2].im;
    }
    pairs.energy *= 2.0;
    (phones, pairs)
}

/// Returns correlations that are evenly spaced in the logarithm of `(1 + a) / (1 − a)`.
fn correlations_for(line_length: usize) -> PerMember {
    let top = (2.0 * line_length as f64).max(MIN_TOP_RATIO);
    from_fn(|index| {
        let ratio = top.powf(index as f64 / (MEMBERS - 1) as f64);
        (ratio - 1.0) / (ratio + 1.0)
    })
}

impl Layout {
    /// Lays out phones that lie on these lines, in any order along each.
    pub fn new(lines: Vec<Vec<Place>>) -> Self {
        let mut places: Vec<Place> = Vec::new();
        let mut ranges = Vec::new();
        let mut gaps = Vec::new();
        for mut line in lines.into_iter().filter(|line| !line.is_empty()) {
            line.sort_by(|a, b| a.position.total_cmp(&b.position));
            // The data's own order is kept if it runs the other way, which saves a reordering.
            if line[0].index > line[line.len() - 1].index {
                line.reverse();
            }
            let gap = |pair: &[Place]| (pair[1].position - pair[0].position).abs();
            gaps.extend(line.windows(2).map(gap).filter(|&gap| gap > 0.0));
            ranges.push(places.len()..places.len() + line.len());
            places.extend(line);
        }

        let longest = ranges.iter().map(Range::len).max().unwrap_or(0);
        let spacing = if gaps.is_empty() {
            1.0
        } else {
            quantile(&sorted(gaps), 0.5)
        };
        let mut layout = Self {
            places,
            lines: ranges.clone(),
            stretches: Vec::new(),
            spacing,
            correlations: correlations_for(longest),
            log_determinants: [0.0; MEMBERS],
            bands: Vec::new(),
        };
        for line in ranges {
            layout.add_stretches(line);
        }
        layout.bands = layout.shared_bands();
        layout
    }

    fn shared_bands(&self) -> Vec<Band> {
        let positions = |line: &Range<usize>| -> Vec<f64> {
            let places = self.places[line.clone()].iter();
            places.map(|place| place.position).collect()
        };
        let first = self.lines.first().map(positions).unwrap_or_default();
        if self.lines.iter().all(|line| positions(line) == first) {
            Band::ladder(&first)
        } else {
            Vec::new()
        }
    }

    /// Returns the distance from a phone to the next.
    fn gap_after(&self, phone: usize) -> f64 {
        (self.places[phone + 1].position - self.places[phone].position).abs()
    }

    fn add_stretches(&mut self, line: Range<usize>) {
        let mut first = line.start;
        while first + 1 < line.end {
            let gap = self.gap_after(first);
            let mut last = first + 1;
            while last + 1 < line.end && (self.gap_after(last) - gap).abs() <= SAME_GAP * gap {
                last += 1;
            }

            let correlations: PerMember = from_fn(|index| self.across(gap, index));
            for (sum, b) in self.log_determinants.iter_mut().zip(correlations) {
                *sum += (last - first) as f64 * (1.0 - b * b).ln();
            }
            self.stretches.push(Stretch {
                phones: first..last + 1,
                gap,
                diagonal: correlations.map(|b| b * b / (1.0 - b * b)),
                coupling: correlations.map(|b| -b / (1.0 - b * b)),
            });
            first = last;
        }
    }

    /// Returns the correlation across `gap`, for one of the correlations that are tried.
    pub fn across(&self, gap: f64, correlation: usize) -> f64 {
        self.correlations[correlation].powf((gap / self.spacing).max(MIN_GAP))
    }

    /// Returns the number of phones.
    pub fn len(&self) -> usize {
        self.places.len()
    }

    /// Returns the forms of two vectors over the phones.
    #[inline(always)]
    pub fn forms(&self, u: &[Complex64], w: &[Complex64]) -> Forms {
        let mut forms = Forms::default();
        let mut all = Sums::default();
        for line in &self.lines {
            all.add(1.0, Sums::of(u[line.start], w[line.start]));
        }

        for stretch in &self.stretches {
            let u = &u[stretch.phones.clone()];
            let w = &w[stretch.phones.clone()];
            let (phones, pairs) = stretch_sums(u, w);
            all.add(1.0, phones);

            // Each phone is in two pairs, but for those at the ends.
            let last = u.len() - 1;
            let mut ends = Sums::of(u[0], w[0]);
            ends.add(2.0, phones);
            ends.add(-1.0, Sums::of(u[last], w[last]));
            forms.add(&stretch.diagonal, ends);
            forms.add(&stretch.coupling, pairs);
        }

        forms.add(&[1.0; MEMBERS], all);
        forms
    }

    /// Returns each phone that follows another on its line, with their correlation.
    fn links(&self, correlation: usize) -> Vec<(usize, f64)> {
        let mut links = Vec::new();
        for stretch in &self.stretches {
            let b = self.across(stretch.gap, correlation);
            links.extend(stretch.phones.clone().skip(1).map(|phone| (phone, b)));
        }
        links
    }

    /// Turns errors of one of the correlations into independent ones of the same variance.
    pub fn whiten(&self, correlation: usize, values: &mut [Complex64]) {
        for (phone, b) in self.links(correlation).into_iter().rev() {
            values[phone] = (values[phone] - b * values[phone - 1]) / (1.0 - b * b).sqrt();
        }
    }

    /// Undoes [`Layout::whiten`].
    pub fn colour(&self, correlation: usize, values: &mut [Complex64]) {
        for (phone, b) in self.links(correlation) {
            values[phone] = (1.0 - b * b).sqrt() * values[phone] + b * values[phone - 1];
        }
    }
}
