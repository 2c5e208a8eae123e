//! SIMD arithmetic, special functions, small linear algebra and statistics.

pub mod bessel;
pub mod complex;
pub mod elementary;
pub mod linear;
pub mod random;
pub mod simd;
pub mod spacing;
pub mod stats;
