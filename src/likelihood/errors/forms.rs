//! The quadratic forms from which the likelihood under each covariance `C` follows.

use num_complex::Complex64;

/// The number of covariances in a family. They are worked out side by side, in SIMD lanes.
pub const MEMBERS: usize = 12;

/// One number for each member of a family.
pub type PerMember = [f64; MEMBERS];

/// The forms of a data vector `u` and a replica `w`, for each member of a family.
#[derive(Clone, Copy, Debug, Default)]
pub struct Forms {
    /// The real part of `wᴴC⁻¹u`.
    pub overlap_re: PerMember,
    /// Its imaginary part.
    pub overlap_im: PerMember,
    /// `wᴴC⁻¹w`.
    pub energy: PerMember,
}

/// The sums of `conj(w) u` and of `|w|²` over some values.
#[derive(Clone, Copy, Default)]
pub struct Sums {
    pub overlap: Complex64,
    pub energy: f64,
}

impl Sums {
    /// Returns the terms of one value.
    #[inline(always)]
    pub fn of(u: Complex64, w: Complex64) -> Self {
        Self {
            overlap: w.conj() * u,
            energy: w.norm_sqr(),
        }
    }

    /// Adds `factor` times other sums.
    #[inline(always)]
    pub fn add(&mut self, factor: f64, other: Self) {
        self.overlap += factor * other.overlap;
        self.energy += factor * other.energy;
    }
}

impl Forms {
    /// Adds some sums to each member's forms, times its own factor.
    #[inline(always)]
    pub fn add(&mut self, factors: &PerMember, sums: Sums) {
        for (member, factor) in factors.iter().enumerate() {
            self.overlap_re[member] += factor * sums.overlap.re;
            self.overlap_im[member] += factor * sums.overlap.im;
            self.energy[member] += factor * sums.energy;
        }
    }

    /// Returns the plain sums, if the first member is white.
    #[inline(always)]
    pub fn of_first(&self) -> Sums {
        Sums {
            overlap: Complex64::new(self.overlap_re[0], self.overlap_im[0]),
            energy: self.energy[0],
        }
    }

    /// Returns `|wᴴC⁻¹u|²`.
    #[inline(always)]
    pub fn squared_overlap(&self, member: usize) -> f64 {
        self.overlap_re[member].powi(2) + self.overlap_im[member].powi(2)
    }
}
