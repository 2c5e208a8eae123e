//! Predicted transmission loss, and `predict.csv`.

use crate::digits::brief;
use crate::error::Warning;
use crate::numerics::stats::{quantile, sorted};

pub const PREDICTION: &str = "predict.csv";

/// At one point, in dB.
#[derive(Clone, Copy, Debug)]
pub struct Loss {
    pub q05: f64,
    pub median: f64,
    pub q95: f64,
    /// Of the best model, if it has a field here.
    pub best: Option<f64>,
    /// Of the model that synthetic data were made from.
    pub truth: Option<f64>,
}

impl Loss {
    pub fn width(&self) -> f64 {
        self.q95 - self.q05
    }
}

pub struct PredictedTone {
    pub frequency: f64,
    /// Those that had a field.
    pub draws: usize,
    /// Over ranges, then depths (fastest).
    pub losses: Vec<Loss>,
}

pub struct Prediction {
    pub title: String,
    /// Metres from the source.
    pub ranges: Vec<f64>,
    pub depths: Vec<f64>,
    /// `None` if it varies from draw to draw.
    pub source_depth: Option<f64>,
    pub tones: Vec<PredictedTone>,
    pub warnings: Vec<Warning>,
}

impl Prediction {
    pub fn at(&self, tone: usize, range: usize, depth: usize) -> Loss {
        self.tones[tone].losses[range * self.depths.len() + depth]
    }

    /// Headings, and a row for each frequency.
    pub fn table(&self) -> ([&str; 6], Vec<Vec<String>>) {
        let row = |tone: &PredictedTone| {
            let level = |value: fn(&Loss) -> f64, share| {
                format!(
                    "{:.2} dB",
                    quantile(&sorted(tone.losses.iter().map(value)), share)
                )
            };
            let holds = |loss: &Loss| Some(f64::from((loss.q05..=loss.q95).contains(&loss.truth?)));
            let held: Option<f64> = tone.losses.iter().map(holds).sum();
            vec![
                format!("{} Hz", brief(tone.frequency)),
                tone.draws.to_string(),
                level(|loss| loss.median, 0.5),
                level(Loss::width, 0.5),
                level(Loss::width, 1.0),
                held.map(|held| {
                    format!("{:.0} % of points", 100.0 * held / tone.losses.len() as f64)
                })
                .unwrap_or_default(),
            ]
        };
        let headings = [
            "frequency",
            "draws",
            "median loss",
            "median band",
            "widest band",
            "band holds the truth at",
        ];
        (headings, self.tones.iter().map(row).collect())
    }

    pub fn to_csv(&self) -> String {
        let has_truth = self.tones.iter().any(|tone| tone.losses[0].truth.is_some());
        let mut text = String::from(
            "frequency_hz,range_m,depth_m,tl_median_db,tl_q05_db,tl_q95_db,tl_best_db",
        );
        text += if has_truth { ",tl_true_db\n" } else { "\n" };
        for tone in &self.tones {
            for (point, loss) in tone.losses.iter().enumerate() {
                let range = self.ranges[point / self.depths.len()];
                let depth = self.depths[point % self.depths.len()];
                text += &format!(
                    "{},{range},{depth},{:.4},{:.4},{:.4}",
                    tone.frequency, loss.median, loss.q05, loss.q95
                );
                for value in [loss.best]
                    .into_iter()
                    .chain(has_truth.then_some(loss.truth))
                {
                    text += &value.map_or(",".into(), |value| format!(",{value:.4}"));
                }
                text.push('\n');
            }
        }
        text
    }
}
