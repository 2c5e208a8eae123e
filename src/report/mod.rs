//! `report.html`, and each of its figures as an SVG file.
//!
//! | module | its job |
//! | --- | --- |
//! | `plot` | the plotting library, which knows nothing of acoustics |
//! | `page`, `labels` | the HTML page, and the wording that all reports share |
//! | `run` | the report of one inversion |
//! | `ensemble` | the report of an ensemble, which overlays some figures of its members' runs |
//! | `scan`, `prediction` | the reports of a scan and of predicted transmission loss |

mod ensemble;
mod labels;
mod page;
mod plot;
mod prediction;
mod run;
mod scan;

pub use ensemble::{write_ensemble, write_ensemble_from};
pub use prediction::write_prediction;
pub use run::write_run;
pub use scan::write_scan;
