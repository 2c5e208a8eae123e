//! Independent errors whose variance grows with the replica's power at each phone.

use num_complex::Complex64;

use super::forms::Sums;

/// The variance in a null is this share of what the mean power adds to it.
const FLOOR: f64 = 0.25;
/// The product of this many variances stays within floating point.
const PRODUCT_LENGTH: usize = 48;

/// The forms of such errors, whose covariance `C` has a mean diagonal of one.
pub struct ProportionalForms {
    /// `wᴴC⁻¹u` and `wᴴC⁻¹w`.
    pub sums: Sums,
    /// `uᴴC⁻¹u`.
    pub data_energy: f64,
    pub log_determinant: f64,
}

/// Returns the variance at each phone, given the sum of the replica's squares.
#[inline(always)]
pub fn variances(replica: &[Complex64], energy: f64) -> impl Iterator<Item = f64> + use<'_> {
    let slope = replica.len() as f64 / (energy * (1.0 + FLOOR));
    let variance = move |value: &Complex64| FLOOR / (1.0 + FLOOR) + slope * value.norm_sqr();
    replica.iter().map(variance)
}

impl ProportionalForms {
    /// Works out the forms of `data` and a replica whose squares sum to `energy`.
    #[inline(always)]
    pub fn new(data: &[Complex64], replica: &[Complex64], energy: f64) -> Self {
        let mut forms = Self {
            sums: Sums::default(),
            data_energy: 0.0,
            log_determinant: 0.0,
        };
        let mut variances = variances(replica, energy);
        for (data, replica) in data
            .chunks(PRODUCT_LENGTH)
            .zip(replica.chunks(PRODUCT_LENGTH))
        {
            let mut product = 1.0;
            for ((&u, &w), variance) in data.iter().zip(replica).zip(&mut variances) {
                let precision = variance.recip();
                forms.sums.add(precision, Sums::of(u, w));
                forms.data_energy += precision * u.norm_sqr();
                product *= variance;
            }
            forms.log_determinant += product.ln();
        }
        forms
    }
}
