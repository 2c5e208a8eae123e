//! Errors that are a sum of the same few modes as the signal, over a white floor.
//!
//! That is what a wrong model leaves on an array of many phones to a mode. An autoregression would
//! take their smoothness for a great many independent data. Here `C = I + γK`, where `K` is the
//! covariance of a band of wavenumbers and `γ` is the contrast.

use std::array::from_fn;
use std::ops::RangeInclusive;

use num_complex::Complex64;

use super::forms::{Forms, MEMBERS, PerMember, Sums};
use super::slepian::Slepian;
use crate::numerics::linear::energy;

/// Each member's contrast is this multiple of the last one's, so they reach 65 dB.
const CONTRAST_STEP: f64 = 3.5;
/// Lines of these lengths have bands.
const LENGTHS: RangeInclusive<usize> = 8..=1024;
/// The half-waves of the narrowest band, the factor from each to the next, and the most.
const MIN_HALF_WAVES: f64 = 1.6;
const WIDTH_STEP: f64 = 1.27;
const MAX_HALF_WAVES: f64 = 50.0;
/// A band has at most this many half-waves for each phone, so that some of the floor shows.
const MAX_FILL: f64 = 0.75;
/// The bands that are tried: the data's own, and those just narrower. The signal is stronger than
/// its error, so it shows more modes.
const TRIED: usize = 3;
/// Data show a band if their contrast is at least that of this member, 16 dB.
const MIN_MEMBER: usize = 2;

/// A band that a line's errors may fill.
#[derive(Debug)]
pub struct Band {
    pub sequences: Slepian,
    /// For each sequence, the eigenvalue of `C⁻¹`, less one.
    pub discounts: Vec<PerMember>,
    /// The logarithm of the determinant of one line's `C`.
    pub log_determinants: PerMember,
}

/// Returns each member's contrast.
pub fn contrasts() -> PerMember {
    from_fn(|member| CONTRAST_STEP.powi(member as i32 + 1))
}

impl Band {
    /// Returns the bands of a line that has its phones at `positions`, from the narrowest.
    pub fn ladder(positions: &[f64]) -> Vec<Self> {
        if !LENGTHS.contains(&positions.len()) {
            return Vec::new();
        }
        let widest = (MAX_FILL * positions.len() as f64).min(MAX_HALF_WAVES);
        let widths = (0..).map(|step| MIN_HALF_WAVES * WIDTH_STEP.powi(step));
        let widths = widths.take_while(|&width| width <= widest);
        let sequences = widths.filter_map(|width| Slepian::new(positions, width));
        sequences.map(Self::new).collect()
    }

    fn new(sequences: Slepian) -> Self {
        let contrasts = contrasts();
        let of_sequence = |share: &f64| contrasts.map(|contrast| 1.0 + contrast * share);
        let variances: Vec<PerMember> = sequences.eigenvalues.iter().map(of_sequence).collect();
        let discount = |of: &PerMember| of.map(|variance| variance.recip() - 1.0);
        Self {
            discounts: variances.iter().map(discount).collect(),
            log_determinants: from_fn(|member| variances.iter().map(|of| of[member].ln()).sum()),
            sequences,
        }
    }

    /// Returns the forms of two vectors, from their coefficients and their plain sums.
    #[inline(always)]
    pub fn forms(&self, u: &[Complex64], w: &[Complex64], all: Sums) -> Forms {
        let mut forms = Forms::default();
        forms.add(&[1.0; MEMBERS], all);
        let count = self.discounts.len();
        for (u, w) in u.chunks_exact(count).zip(w.chunks_exact(count)) {
            for ((&u, &w), discounts) in u.iter().zip(w).zip(&self.discounts) {
                forms.add(discounts, Sums::of(u, w));
            }
        }
        forms
    }
}

/// One of a layout's bands, with a group's data in it.
#[derive(Debug)]
pub struct BandData {
    /// Its place in the ladder.
    pub rung: usize,
    /// The data's coefficients, line after line.
    pub coefficients: Vec<Complex64>,
    /// `uᴴC⁻¹u`.
    pub energy: PerMember,
}

impl BandData {
    fn new(ladder: &[Band], rung: usize, data: &[Complex64]) -> Self {
        let mut coefficients = Vec::new();
        ladder[rung].sequences.expand(data, &mut coefficients);
        let total = energy(data);
        let all = Sums {
            overlap: total.into(),
            energy: total,
        };
        Self {
            rung,
            energy: ladder[rung].forms(&coefficients, &coefficients, all).energy,
            coefficients,
        }
    }

    /// Returns the bands to try for `data`, which have none unless they fill one themselves.
    pub fn choose(ladder: &[Band], data: &[Complex64]) -> Vec<Self> {
        let mut all: Vec<Self> = (0..ladder.len())
            .map(|rung| Self::new(ladder, rung, data))
            .collect();

        // This is minus the log-likelihood of the data as errors, for each of a line's values.
        let cost = |&(rung, member): &(usize, usize)| {
            let band = &ladder[rung];
            let length = band.sequences.vectors[0].len() as f64;
            all[rung].energy[member].ln() + band.log_determinants[member] / length
        };
        let members = (0..ladder.len()).flat_map(|rung| (0..MEMBERS).map(move |of| (rung, of)));
        match members.min_by(|a, b| cost(a).total_cmp(&cost(b))) {
            Some((own, member)) if member >= MIN_MEMBER => {
                all.truncate(own + 1);
                all.split_off(all.len().saturating_sub(TRIED))
            }
            _ => Vec::new(),
        }
    }
}
