//! Errors that are a sum of the same few modes as the signal, over a white floor.
//!
//! That is what a wrong model leaves on an array of many phones to a mode. An autoregression would
//! take their smoothness for a great many independent data. Here the variance is a `contrast` times
//! greater in a line's first polynomials than in the rest.

use std::array::from_fn;

use num_complex::Complex64;

use super::forms::{Forms, PerMember, Sums, energy};
use super::layout::Layout;
use super::polynomials::Polynomials;

/// Each member's contrast is this multiple of the last one's, so they reach 65 dB.
const CONTRAST_STEP: f64 = 3.5;
/// The bands that are tried, as multiples of the data's own.
const WIDTHS: [f64; 3] = [0.75, 1.0, 1.3];
/// Data of less contrast than this show no band.
const MIN_CONTRAST: f64 = 30.0;
/// A narrower band is that of an autoregression.
const MIN_DEGREES: usize = 3;

/// The bands that the errors of one group may fill.
#[derive(Debug)]
pub struct Bands {
    /// The number of polynomials in each, rising.
    pub degrees: Vec<usize>,
    /// The data's coefficients in the widest, line after line.
    coefficients: Vec<Complex64>,
    /// For each member, one less the inverse of its contrast, with the sign changed.
    discounts: PerMember,
}

/// Returns each member's variance inside its band, over that outside.
pub fn contrasts() -> PerMember {
    from_fn(|member| CONTRAST_STEP.powi(member as i32 + 1))
}

/// Fills `coefficients` with those of each line in the first `count` polynomials.
#[inline(always)]
fn expand(
    layout: &Layout,
    polynomials: &Polynomials,
    values: &[Complex64],
    count: usize,
    coefficients: &mut Vec<Complex64>,
) {
    coefficients.clear();
    for line in &layout.lines {
        polynomials.expand(&values[line.clone()], count, coefficients);
    }
}

/// Returns the number of polynomials that hold the data's signal, if its spectrum has a clear edge.
///
/// It is the likeliest place for a step between two levels.
fn own_band(layout: &Layout, polynomials: &Polynomials, data: &[Complex64]) -> Option<usize> {
    let count = polynomials.by_degree().len();
    let length = layout.lines[0].len();
    let total = energy(data);
    let mut coefficients = Vec::new();
    expand(layout, polynomials, data, count, &mut coefficients);

    let mut inside = 0.0;
    let mut steps = Vec::new();
    for degrees in 1..=count {
        let of_degree = coefficients[degrees - 1..].iter().step_by(count);
        inside += of_degree.map(Complex64::norm_sqr).sum::<f64>();
        let others = (length - degrees) as f64;
        let high = inside / degrees as f64;
        let low = (total - inside).max(f64::EPSILON * total) / others;
        if high > MIN_CONTRAST * low {
            steps.push((degrees, degrees as f64 * high.ln() + others * low.ln()));
        }
    }
    let (degrees, _) = steps.into_iter().min_by(|a, b| a.1.total_cmp(&b.1))?;
    Some(degrees)
}

impl Bands {
    /// Returns bands round that of `data`, unless they have none.
    pub fn of(layout: &Layout, data: &[Complex64]) -> Option<Self> {
        let polynomials = layout.polynomials.as_ref()?;
        let own = own_band(layout, polynomials, data)? as f64;
        let most = polynomials.by_degree().len();
        let widths = WIDTHS.map(|width| ((width * own).round() as usize).max(MIN_DEGREES));
        let mut degrees = widths.map(|degrees| degrees.min(most)).to_vec();
        degrees.dedup();

        let mut coefficients = Vec::new();
        expand(
            layout,
            polynomials,
            data,
            *degrees.last()?,
            &mut coefficients,
        );
        Some(Self {
            degrees,
            coefficients,
            discounts: contrasts().map(|contrast| contrast.recip() - 1.0),
        })
    }

    /// Hands `take` the forms of each band in turn. `all` are the plain sums over the phones.
    #[inline(always)]
    pub fn forms(
        &self,
        layout: &Layout,
        replica: &[Complex64],
        all: Sums,
        scratch: &mut Vec<Complex64>,
        mut take: impl FnMut(&Forms),
    ) {
        let (Some(polynomials), Some(&widest)) = (&layout.polynomials, self.degrees.last()) else {
            return;
        };
        expand(layout, polynomials, replica, widest, scratch);

        let mut inside = Sums::default();
        let mut done = 0;
        for &degrees in &self.degrees {
            let data = self.coefficients.chunks_exact(widest);
            for (data, replica) in data.zip(scratch.chunks_exact(widest)) {
                for (&u, &w) in data[done..degrees].iter().zip(&replica[done..degrees]) {
                    inside.add(1.0, Sums::of(u, w));
                }
            }
            done = degrees;

            let mut forms = Forms::default();
            forms.add(&from_fn(|_| 1.0), all);
            forms.add(&self.discounts, inside);
            take(&forms);
        }
    }
}
