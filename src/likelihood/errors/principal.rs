//! Many snapshots to one vector, and the noise that their scatter shows to be left in it.

use num_complex::Complex64;

use super::forms::MEMBERS;
use super::layout::Layout;
use crate::data::compress;
use crate::numerics::linear::energy;

/// The scatter counts as correlated only if that raises its log-likelihood by this much.
const CORRELATION_PENALTY: f64 = 4.0;
/// The vector and the scatter's correlation are fitted in turn, at most this often.
const MAX_ROUNDS: usize = 3;

/// The noise that the snapshots leave in their principal vector.
#[derive(Clone, Copy, Debug)]
pub struct Noise {
    /// Which of the layout's correlations it has.
    pub correlation: usize,
    /// Its variance at each phone.
    pub variance: f64,
    /// The number of values from which that is known.
    pub degrees_of_freedom: f64,
}

/// The signal that the snapshots have in common.
#[derive(Debug)]
pub struct Principal {
    /// It has unit length, and is real for real data.
    pub vector: Vec<Complex64>,
    /// The sum of its energy over the snapshots.
    pub energy: f64,
    /// The share of the data's energy that lies outside it.
    pub scatter: f64,
    pub noise: Option<Noise>,
}

/// Scales a vector to unit length, and turns it so that its largest element is real.
fn normalise(vector: &mut [Complex64]) {
    let by_size = |a: &&Complex64, b: &&Complex64| a.norm_sqr().total_cmp(&b.norm_sqr());
    let largest = vector.iter().max_by(by_size).copied().unwrap_or_default();
    let factor = largest.conj() / (largest.norm() * energy(vector).sqrt());
    for value in vector {
        *value *= factor;
    }
}

/// Returns the correlation of highest likelihood for what `signal` leaves of `factors`.
///
/// They stand for `repeats` independent vectors of noise, in which a real value counts a half.
fn scatter_correlation(
    layout: &Layout,
    factors: &[Vec<Complex64>],
    signal: &[Complex64],
    repeats: f64,
) -> usize {
    let mut squares = [0.0; MEMBERS];
    for factor in factors {
        let own = layout.forms(factor, factor);
        let fitted = layout.forms(factor, signal);
        for (index, sum) in squares.iter_mut().enumerate() {
            *sum += own.energy[index] - fitted.squared_overlap(index) / fitted.energy[index];
        }
    }

    let signal_energy = layout.forms(signal, signal).energy;
    let log_likelihood = |index: usize| {
        let misfit = (layout.len() - 1) as f64 * squares[index].max(f64::MIN_POSITIVE).ln();
        let volume = layout.log_determinants[index] + signal_energy[index].ln();
        let penalty = if index > 0 { CORRELATION_PENALTY } else { 0.0 };
        -repeats * (misfit + volume) - penalty
    };
    (0..MEMBERS)
        .max_by(|&a, &b| log_likelihood(a).total_cmp(&log_likelihood(b)))
        .unwrap_or(0)
}

/// Returns the expected squared sine of the angle between the principal vector and the signal.
///
/// It is that of the spiked covariance model, which holds even for a signal below the noise. There
/// is none if the largest eigenvalue is no more than noise alone gives.
fn expected_deviation(largest: f64, rest: f64, phones: usize, snapshots: usize) -> Option<f64> {
    let directions = (phones - 1) as f64;
    let aspect = directions / snapshots as f64;
    let noise_eigenvalue = rest * snapshots as f64 / (directions * (snapshots - 1) as f64);

    // The eigenvalue over that of the noise is (1 + snr) (1 + aspect / snr).
    let excess = largest / noise_eigenvalue - 1.0 - aspect;
    let discriminant = excess * excess - 4.0 * aspect;
    if !(rest > 0.0 && excess > 0.0 && discriminant > 0.0) {
        return None;
    }
    let snr = 0.5 * (excess + discriminant.sqrt());
    Some(aspect * (1.0 + snr.recip()) / (snr + aspect))
}

impl Principal {
    /// Finds the signal in `vectors`, unless they are zero.
    ///
    /// `snapshots` is their number, unless they are the factors of a covariance matrix. Noise that
    /// is correlated would pull the plain eigenvector towards its own, so it is whitened first if
    /// it `may_be_correlated`.
    pub fn of(
        layout: &Layout,
        vectors: &[Vec<Complex64>],
        snapshots: Option<usize>,
        is_complex: bool,
        may_be_correlated: bool,
    ) -> Option<Self> {
        let factors = compress(vectors);
        let total: f64 = factors.iter().map(|factor| energy(factor)).sum();
        let strongest = energy(factors.first()?);
        let weight = if is_complex { 1.0 } else { 0.5 };
        let repeats = weight * (snapshots.unwrap_or(factors.len()) - 1) as f64;

        let mut signal = factors[0].clone();
        let mut eigenvalues: Vec<f64> = factors.iter().map(|factor| energy(factor)).collect();
        let mut correlation = 0;
        for _ in 0..MAX_ROUNDS {
            if !may_be_correlated || factors.len() == 1 {
                break;
            }
            let likeliest = scatter_correlation(layout, &factors, &signal, repeats);
            if likeliest == correlation {
                break;
            }
            correlation = likeliest;

            let mut whitened = factors.clone();
            for factor in &mut whitened {
                layout.whiten(correlation, factor);
            }
            let mut whitened = compress(&whitened);
            eigenvalues = whitened.iter().map(|factor| energy(factor)).collect();
            signal = whitened.swap_remove(0);
            layout.colour(correlation, &mut signal);
        }

        let directions = (layout.len() - 1) as f64;
        let noise = snapshots.filter(|&count| count > 1).and_then(|count| {
            let rest = eigenvalues[1..].iter().sum();
            let deviation = expected_deviation(eigenvalues[0], rest, layout.len(), count)?;
            Some(Noise {
                correlation,
                variance: deviation / directions * eigenvalues[0] / energy(&signal),
                degrees_of_freedom: directions * (count - 1) as f64,
            })
        });

        normalise(&mut signal);
        Some(Self {
            vector: signal,
            energy: strongest,
            scatter: (1.0 - strongest / total).max(0.0),
            noise,
        })
    }
}
