//! The largest problem that we accept. Each limit is checked before the allocation that it guards.

pub const LAYERS: usize = 2_000;
pub const UNKNOWNS: usize = 1_000;
/// Depths times ranges.
pub const PHONES: usize = 100_000;
/// A covariance matrix is factored, at a cost that grows with the cube of this.
pub const COVARIANCE_PHONES: usize = 2_048;
pub const FREQUENCIES: usize = 10_000;
pub const PROFILE_POINTS: usize = 100_000;
/// Trapped modes at one frequency.
pub const MODES: usize = 3_000;
/// Horizontal wavenumbers at one frequency.
pub const WAVENUMBERS: usize = 2_000_000;
/// Numbers in one data file, and in one modelled field.
pub const DATA_VALUES: usize = 100_000_000;
/// Any file that is read whole. Recordings are streamed and have no limit.
pub const FILE_BYTES: u64 = 2 << 30;
