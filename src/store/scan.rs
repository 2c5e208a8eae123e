//! What a scan found, and `scan.csv`.

use super::cells::{CsvText, number_cell, text_cell};
use crate::digits::{brief, misfit};
use crate::error::Warning;
use crate::objective::Score;

/// The file that has a row for each point.
pub const SCAN: &str = "scan.csv";

/// The values through which one unknown is taken.
#[derive(Clone, Debug)]
pub struct Sweep {
    pub name: String,
    pub label: Option<String>,
    pub unit: String,
    /// Whether the values are even in their logarithm.
    pub log: bool,
    /// Its value while other unknowns are swept.
    pub centre: f64,
    pub values: Vec<f64>,
}

/// A curve or a surface through the space of models.
#[derive(Clone, Debug)]
pub struct Cut {
    pub variant: usize,
    /// The one sweep of a curve, or the two of a surface.
    pub sweeps: Vec<Sweep>,
    /// The score at each point, with the last sweep fastest.
    pub scores: Vec<Score>,
}

/// The answer of `seabed scan`.
pub struct Scan {
    pub title: String,
    /// The name of the misfit, which is empty if the variants differ in it.
    pub misfit_kind: String,
    /// What the sweeps' centres are: `nominal` or `best`.
    pub centre_name: &'static str,
    /// The keys of `--compare`.
    pub compared: Vec<String>,
    /// The values of those keys in each variant. If nothing is compared, one variant has no values.
    pub variants: Vec<Vec<String>>,
    pub cuts: Vec<Cut>,
    pub warnings: Vec<Warning>,
}

impl Cut {
    /// Returns the index of each sweep's value at a point.
    pub fn places(sweeps: &[Sweep], point: usize) -> impl Iterator<Item = usize> {
        let last = sweeps[sweeps.len() - 1].values.len();
        let of_surface = [point / last, point % last];
        of_surface.into_iter().skip(2 - sweeps.len())
    }

    /// Returns each sweep's value at a point.
    pub fn values(&self, point: usize) -> Vec<f64> {
        self.sweeps
            .iter()
            .zip(Self::places(&self.sweeps, point))
            .map(|(sweep, place)| sweep.values[place])
            .collect()
    }

    /// Returns the feasible point of least misfit.
    pub fn least(&self) -> Option<usize> {
        let feasible = (0..self.scores.len()).filter(|&point| self.scores[point].is_feasible());
        feasible.min_by(|&a, &b| self.scores[a].misfit.total_cmp(&self.scores[b].misfit))
    }

    /// Returns the cells that say where along one sweep the misfit is least, that misfit, and how
    /// far the mean rises above it.
    fn minimum_cells(&self, sweep: usize) -> [String; 3] {
        let Some(point) = self.least() else {
            return [String::new(), "infeasible".into(), String::new()];
        };
        let feasible = || self.scores.iter().filter(|score| score.is_feasible());
        let sum: f64 = feasible().map(|score| score.misfit).sum();
        let mean = sum / feasible().count() as f64;

        let least = self.scores[point].misfit;
        let rise = (mean - least).max(0.0);
        [
            brief(self.values(point)[sweep]),
            misfit(least),
            misfit(rise),
        ]
    }

    fn name_cells(&self) -> impl Iterator<Item = String> {
        self.sweeps.iter().map(|sweep| text_cell(&sweep.name))
    }
}

impl Scan {
    /// Returns whether its cuts are surfaces, and not curves.
    pub fn is_surface(&self) -> bool {
        self.cuts[0].sweeps.len() == 2
    }

    /// Returns what a legend calls a variant, such as `snr_db = 10`.
    pub fn variant_name(&self, variant: usize) -> String {
        let mut settings = Vec::new();
        for (key, value) in self.compared.iter().zip(&self.variants[variant]) {
            let key = key.trim_start_matches("data.synthetic.");
            settings.push(format!("{key} = {value}"));
        }
        settings.join(", ")
    }

    /// Returns headings, and a row for each sweep of each cut.
    pub fn table(&self) -> (Vec<&str>, Vec<Vec<String>>) {
        let mut headings = vec!["unknown"];
        headings.extend(self.compared.iter().map(String::as_str));
        headings.extend([self.centre_name, "least at", "least misfit", "rise", "unit"]);

        let mut rows = Vec::new();
        for cut in &self.cuts {
            for (index, sweep) in cut.sweeps.iter().enumerate() {
                let mut row = vec![sweep.name.clone()];
                row.extend_from_slice(&self.variants[cut.variant]);
                row.push(brief(sweep.centre));
                row.extend(cut.minimum_cells(index));
                row.push(sweep.unit.clone());
                rows.push(row);
            }
        }
        (headings, rows)
    }

    /// Appends a row for each point of a cut. An infeasible one has no scores.
    fn push_cut(&self, cut: &Cut, text: &mut CsvText) {
        let variant = self.variants[cut.variant].iter();
        let mut leading: Vec<String> = variant.map(|value| text_cell(value)).collect();
        if !self.is_surface() {
            leading.extend(cut.name_cells());
        }
        // A surface repeats its sweeps' values, which are written out only once.
        let cells = |sweep: &Sweep| sweep.values.iter().copied().map(number_cell).collect();
        let values: Vec<Vec<String>> = cut.sweeps.iter().map(cells).collect();

        for (point, score) in cut.scores.iter().enumerate() {
            let places = values.iter().zip(Cut::places(&cut.sweeps, point));
            let position = places.map(|(values, place)| &values[place]);
            let mut scores = [String::new(), String::new()];
            if score.is_feasible() {
                scores = [score.misfit, score.log_likelihood].map(number_cell);
            }
            text.push_row(leading.iter().chain(position).chain(&scores));
        }
    }

    /// Returns the bytes of `scan.csv`.
    pub fn to_csv(&self) -> Vec<u8> {
        let mut headings: Vec<String> = self.compared.iter().map(|key| text_cell(key)).collect();
        if self.is_surface() {
            headings.extend(self.cuts[0].name_cells());
        } else {
            headings.extend(["unknown", "value"].map(String::from));
        }
        headings.extend(["misfit", "log_likelihood"].map(String::from));

        let mut text = CsvText::new(&headings);
        for cut in &self.cuts {
            self.push_cut(cut, &mut text);
        }
        text.into_bytes()
    }
}
