//! The largest problem that we accept. Each limit is checked before the allocation that it guards.

/// The most sediment layers.
pub const LAYERS: usize = 2_000;
/// The most unknowns.
pub const UNKNOWNS: usize = 1_000;
/// The most phones, which are depths times ranges.
pub const PHONES: usize = 100_000;
/// The most phones of a covariance matrix, whose factoring has a cost that grows with their cube.
pub const COVARIANCE_PHONES: usize = 2_048;
/// The most frequencies.
pub const FREQUENCIES: usize = 10_000;
/// The most points in a profile.
pub const PROFILE_POINTS: usize = 100_000;
/// The most trapped modes at one frequency.
pub const MODES: usize = 3_000;
/// The most horizontal wavenumbers at one frequency.
pub const WAVENUMBERS: usize = 2_000_000;
/// The most numbers in one data file, and in one modelled field.
pub const DATA_VALUES: usize = 100_000_000;
/// The largest file that is read whole. Recordings are streamed and have no limit.
pub const FILE_BYTES: u64 = 2 << 30;
