//! Predicted transmission loss, and `predict.csv`.

use crate::digits::brief;
use crate::error::Warning;
use crate::numerics::stats::{quantile, sorted};

/// The file that has a row for each point.
pub const PREDICTION: &str = "predict.csv";

/// The transmission loss at one point, in dB.
#[derive(Clone, Copy, Debug)]
pub struct Loss {
    pub q05: f64,
    pub median: f64,
    pub q95: f64,
    /// The loss of the best model, if it has a field here.
    pub best: Option<f64>,
    /// The loss of the model that synthetic data were made from.
    pub truth: Option<f64>,
}

impl Loss {
    /// Returns the width of the 90 % band.
    pub fn width(&self) -> f64 {
        self.q95 - self.q05
    }
}

/// The prediction at one frequency.
pub struct PredictedTone {
    pub frequency: f64,
    /// The number of draws that had a field.
    pub draws: usize,
    /// The losses over ranges, and then depths (fastest).
    pub losses: Vec<Loss>,
}

impl PredictedTone {
    /// Returns the share of the points at which the band holds the truth, in per cent, if known.
    fn coverage(&self) -> Option<f64> {
        let mut held = 0.0;
        for loss in &self.losses {
            if (loss.q05..=loss.q95).contains(&loss.truth?) {
                held += 1.0;
            }
        }
        Some(100.0 * held / self.losses.len() as f64)
    }

    fn row(&self) -> Vec<String> {
        let medians = sorted(self.losses.iter().map(|loss| loss.median));
        let widths = sorted(self.losses.iter().map(Loss::width));
        let coverage = self
            .coverage()
            .map(|share| format!("{share:.0} % of points"));
        vec![
            format!("{} Hz", brief(self.frequency)),
            self.draws.to_string(),
            format!("{:.2} dB", quantile(&medians, 0.5)),
            format!("{:.2} dB", quantile(&widths, 0.5)),
            format!("{:.2} dB", quantile(&widths, 1.0)),
            coverage.unwrap_or_default(),
        ]
    }
}

/// The answer of `seabed predict`.
pub struct Prediction {
    pub title: String,
    /// The ranges from the source, in metres.
    pub ranges: Vec<f64>,
    pub depths: Vec<f64>,
    /// The source's depth, unless it varies from draw to draw.
    pub source_depth: Option<f64>,
    pub tones: Vec<PredictedTone>,
    pub warnings: Vec<Warning>,
}

impl Prediction {
    /// Returns the loss at these indices.
    pub fn at(&self, tone: usize, range: usize, depth: usize) -> Loss {
        self.tones[tone].losses[range * self.depths.len() + depth]
    }

    /// Returns headings, and a row for each frequency.
    pub fn table(&self) -> ([&str; 6], Vec<Vec<String>>) {
        let headings = [
            "frequency",
            "draws",
            "median loss",
            "median band",
            "widest band",
            "band holds the truth at",
        ];
        (
            headings,
            self.tones.iter().map(PredictedTone::row).collect(),
        )
    }

    /// Returns the text of `predict.csv`.
    pub fn to_csv(&self) -> String {
        let has_truth = self.tones.iter().any(|tone| tone.losses[0].truth.is_some());
        let mut text = String::from("frequency_hz,range_m,depth_m");
        text += ",tl_median_db,tl_q05_db,tl_q95_db,tl_best_db";
        text += if has_truth { ",tl_true_db\n" } else { "\n" };

        let cell = |loss: Option<f64>| loss.map_or(",".into(), |loss| format!(",{loss:.4}"));
        for tone in &self.tones {
            for (point, loss) in tone.losses.iter().enumerate() {
                let range = self.ranges[point / self.depths.len()];
                let depth = self.depths[point % self.depths.len()];
                text += &format!(
                    "{},{range},{depth},{:.4},{:.4},{:.4}",
                    tone.frequency, loss.median, loss.q05, loss.q95
                );
                text += &cell(loss.best);
                if has_truth {
                    text += &cell(loss.truth);
                }
                text.push('\n');
            }
        }
        text
    }
}
