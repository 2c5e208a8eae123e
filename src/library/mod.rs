//! Running a config from a program of one's own.

mod config;
mod inversion;
mod session;

pub use config::Config;
pub use inversion::{Draws, Inversion};
pub use session::Session;
