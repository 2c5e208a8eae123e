//! The figures of observed against modelled data.
//!
//! `comparison` puts the best model's field on the data's scale, and `view` adds the layout of the
//! array. From that layout, `choice` picks among the figures of `curves`, `heatmaps` and
//! `frequency`.

mod choice;
mod comparison;
mod curves;
mod frequency;
mod heatmaps;
mod view;

pub use choice::figures;
