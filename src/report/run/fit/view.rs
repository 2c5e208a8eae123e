//! The data and the best model's field, as the figures of the fit need them.
//!
//! At each frequency the values form a table, with a row for each depth and a column for each range
//! or each point of the observable's own grid. Each entry is called a phone.

use std::borrow::Cow;

use num_complex::Complex64;

use super::comparison::{Comparison, Overlay};
use crate::data::{Grid, Measure, Observations};
use crate::digits::brief;
use crate::error::Result;
use crate::numerics::stats::largest;
use crate::problem::Dataset;
use crate::report::labels::{LOSS_LABEL, RANGE_LABEL, omission_note};
use crate::report::plot::{Pen, Scale, colours};
use crate::report::run::view::RunView;

pub const MAGNITUDE_HEADING: &str = "Observed and modelled magnitude";
pub const OBSERVED_DOTS: Pen = Pen::dots(colours::INK, 4.5);
pub const MODELLED_DOTS: Pen = Pen::dots(colours::RED, 7.5).faint(0.75);
/// More values than this are drawn as a line, without dots.
pub const MAX_DOTS: usize = 100;

/// How a magnitude is shown.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum LevelUnit {
    /// As transmission loss in decibels.
    TransmissionLoss,
    /// In decibels relative to the data's peak at that frequency.
    DecibelsRePeak,
    /// As a fraction of that peak.
    FractionOfPeak,
}

impl LevelUnit {
    /// Returns an axis that spans levels in this unit.
    pub fn scale(self, levels: impl IntoIterator<Item = f64>) -> Scale {
        match self {
            Self::TransmissionLoss => Scale::around(LOSS_LABEL, levels).reversed(),
            Self::DecibelsRePeak => Scale::around("level (dB re peak)", levels),
            Self::FractionOfPeak => Scale::from_zero("magnitude over peak", levels),
        }
    }
}

/// One phone of a line.
pub struct LinePhone {
    /// Its depth, or its range, along the line.
    pub position: f64,
    /// Its place in a vector of the data.
    pub index: usize,
}

/// Phones in a row: down the array at one range, or along it at one depth.
pub struct PhoneLine {
    /// What sets it apart from any others, as the end of a title: `, depth 40 m`.
    pub suffix: String,
    /// They are in ascending order of position.
    pub phones: Vec<LinePhone>,
}

impl PhoneLine {
    /// Returns the position of each phone.
    pub fn positions(&self) -> impl Iterator<Item = f64> {
        self.phones.iter().map(|phone| phone.position)
    }
}

/// A run's data with its best model's field. A tone is given by its index in the data.
pub struct FitView<'a> {
    pub run: &'a RunView<'a>,
    /// The data that were fitted.
    pub data: Cow<'a, Observations>,
    /// The observable's own axis, if it has one in place of the ranges.
    pub grid: Option<Grid>,
    pub comparison: Comparison,
    /// The observed and modelled magnitudes at each frequency.
    pub magnitudes: Vec<Overlay>,
    /// The greatest observed magnitude at each frequency.
    peaks: Vec<f64>,
    column_count: usize,
    /// Whether lines of phones run down the array, because it has as many depths as columns.
    pub is_vertical: bool,
    pub level_unit: LevelUnit,
}

/// Returns the best model's field at one frequency.
pub fn best_field<'a>(run: &RunView<'a>, tone: usize) -> &'a [Complex64] {
    let phone_count = run.results.data.tones[0].vectors[0].len();
    &run.results.best_field[tone * phone_count..][..phone_count]
}

impl<'a> FitView<'a> {
    /// Scales the best model's field to the data at each frequency.
    pub fn new(run: &'a RunView<'a>) -> Result<Self> {
        let settings = run.case.misfit_settings()?;
        let data = Dataset::fitted_part(&run.results.data, &settings);
        let source_range = run.case.parameterisation.nominal.source_range;
        let comparison = Comparison::new(&settings, &data, source_range);
        let magnitudes: Vec<Overlay> = (0..data.tones.len())
            .map(|tone| comparison.magnitudes(&data.tones[tone], best_field(run, tone)))
            .collect();
        let peak = |overlay: &Overlay| largest(overlay.observed.iter().copied());
        let peaks = magnitudes.iter().map(peak).collect();

        let column_count = data.tones[0].vectors[0].len() / data.depths.len();
        let is_vertical = data.depths.len() >= column_count;
        let level_unit = if comparison.is_absolute || data.measure == Measure::TransmissionLoss {
            LevelUnit::TransmissionLoss
        } else if !is_vertical && data.ranges.len() > MAX_DOTS {
            LevelUnit::DecibelsRePeak
        } else {
            LevelUnit::FractionOfPeak
        };

        Ok(Self {
            run,
            data,
            grid: run.case.predictor.grid(),
            comparison,
            magnitudes,
            peaks,
            column_count,
            is_vertical,
            level_unit,
        })
    }

    /// Returns the number of values at each frequency.
    pub fn phone_count(&self) -> usize {
        self.column_count * self.data.depths.len()
    }

    /// Returns the number of lines of phones.
    pub fn line_count(&self) -> usize {
        self.column_count.min(self.data.depths.len())
    }

    /// Returns the place of a phone in a vector of the data.
    pub fn phone_index(&self, column: usize, row: usize) -> usize {
        column * self.data.depths.len() + row
    }

    /// Returns the frequency of each tone in hertz.
    pub fn frequencies(&self) -> Vec<f64> {
        self.data.tones.iter().map(|tone| tone.frequency).collect()
    }

    /// Returns a frequency in words, such as `250 Hz`.
    pub fn tone_name(&self, tone: usize) -> String {
        format!("{} Hz", brief(self.data.tones[tone].frequency))
    }

    /// Converts a magnitude to the level that is drawn.
    pub fn level(&self, tone: usize, magnitude: f64) -> f64 {
        match self.level_unit {
            LevelUnit::TransmissionLoss => -20.0 * magnitude.log10(),
            LevelUnit::DecibelsRePeak => 20.0 * (magnitude / self.peaks[tone]).log10(),
            LevelUnit::FractionOfPeak => magnitude / self.peaks[tone],
        }
    }

    /// Returns the data's level at one phone.
    pub fn observed_level(&self, tone: usize, phone: usize) -> f64 {
        self.level(tone, self.magnitudes[tone].observed[phone])
    }

    /// Returns the best model's level at one phone.
    pub fn modelled_level(&self, tone: usize, phone: usize) -> f64 {
        self.level(tone, self.magnitudes[tone].modelled[phone])
    }

    /// Returns the label of an axis of the columns' positions.
    pub fn column_label(&self) -> &'static str {
        match &self.grid {
            Some(grid) => grid.coordinate.label,
            None => RANGE_LABEL,
        }
    }

    /// Returns the position of each column. Ranges are from the best model's source.
    pub fn column_positions(&self, tone: usize) -> Vec<f64> {
        if let Some(grid) = &self.grid {
            return grid.positions(self.data.tones[tone].frequency);
        }
        let origin = self.run.best_environment().source_range;
        let ranges = self.data.ranges.iter();
        ranges.map(|range| origin + range).collect()
    }

    /// Returns what sets apart the line at a depth, or at a column's position.
    fn line_suffix(&self, position: f64) -> String {
        let position = brief(position);
        if !self.is_vertical {
            return format!(", depth {position} m");
        }
        match &self.grid {
            Some(grid) => format!(", at {position} {}", grid.coordinate.unit),
            None => format!(", range {position} m"),
        }
    }

    /// Returns the lines of phones along the longer side of the array.
    pub fn lines(&self, tone: usize) -> Vec<PhoneLine> {
        let depths = &self.data.depths;
        let columns = &self.column_positions(tone);
        let line_positions = if self.is_vertical { columns } else { depths };
        let phone_positions = if self.is_vertical { depths } else { columns };

        let mut lines = Vec::new();
        for (line, &line_position) in line_positions.iter().enumerate() {
            let mut phones = Vec::new();
            for (along, &position) in phone_positions.iter().enumerate() {
                let index = if self.is_vertical {
                    self.phone_index(line, along)
                } else {
                    self.phone_index(along, line)
                };
                phones.push(LinePhone { position, index });
            }
            phones.sort_by(|a, b| a.position.total_cmp(&b.position));

            let suffix = if line_positions.len() == 1 {
                String::new()
            } else {
                self.line_suffix(line_position)
            };
            lines.push(PhoneLine { suffix, phones });
        }
        lines
    }

    /// Returns the sentence of a caption that says how the model is scaled.
    pub fn scaling_note(&self) -> &'static str {
        if self.comparison.is_absolute {
            "Levels are absolute."
        } else {
            "The source's amplitude is unknown, so the model is scaled to the data."
        }
    }

    /// Returns the last sentence of a caption if only some frequencies are shown, and else nothing.
    pub fn omission_note(&self, shown: usize) -> String {
        omission_note(shown, self.data.tones.len(), "frequencies")
    }
}
