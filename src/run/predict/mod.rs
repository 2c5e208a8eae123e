//! `seabed predict`: the posterior's draws to transmission loss with a credible band.

mod band;
mod execute;
mod plan;
mod request;

pub use execute::predict;
pub use request::PredictRequest;
