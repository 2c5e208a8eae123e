//! Finds the complex modes.
//!
//! The lossless problem says how many there are and roughly where (`lossless`). That many distinct
//! roots are then found with the full attenuation, which is never treated as a perturbation: most
//! by Newton shooting to one matching depth (`shooting`), and the rest by Aberth's method
//! (`aberth`, `trials`) and shooting to a depth of their own (`adaptive_shooting`).

mod aberth;
mod adaptive_shooting;
mod finder;
mod lossless;
mod newton;
mod pruefer;
mod shooting;
mod trials;

pub use self::finder::ModeFinder;
pub use self::shooting::exercise_kernel;
