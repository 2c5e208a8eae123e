//! What a scan found, and `scan.csv`.

use super::text_cell;
use crate::digits::{brief, misfit};
use crate::error::Warning;
use crate::objective::Score;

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

/// A curve or a surface.
#[derive(Clone, Debug)]
pub struct Cut {
    pub variant: usize,
    /// One or two.
    pub sweeps: Vec<Sweep>,
    /// With the last sweep fastest.
    pub scores: Vec<Score>,
}

pub struct Scan {
    pub title: String,
    /// Empty if the variants differ in it.
    pub misfit_kind: String,
    /// What the sweeps' centres are: `nominal` or `best`.
    pub centre_name: &'static str,
    /// The keys of `--compare`.
    pub compared: Vec<String>,
    /// The values of those keys in each variant; one variant of no values if nothing is compared.
    pub variants: Vec<Vec<String>>,
    pub cuts: Vec<Cut>,
    pub warnings: Vec<Warning>,
}

impl Cut {
    /// The place of each sweep's value at a point.
    pub fn places(sweeps: &[Sweep], point: usize) -> impl Iterator<Item = usize> {
        let last = sweeps[sweeps.len() - 1].values.len();
        [point / last, point % last]
            .into_iter()
            .skip(2 - sweeps.len())
    }

    pub fn values(&self, point: usize) -> Vec<f64> {
        self.sweeps
            .iter()
            .zip(Self::places(&self.sweeps, point))
            .map(|(sweep, place)| sweep.values[place])
            .collect()
    }

    /// The feasible point of least misfit.
    pub fn least(&self) -> Option<usize> {
        let feasible = (0..self.scores.len()).filter(|&point| self.scores[point].is_feasible());
        feasible.min_by(|&a, &b| self.scores[a].misfit.total_cmp(&self.scores[b].misfit))
    }
}

impl Scan {
    pub fn is_surface(&self) -> bool {
        self.cuts[0].sweeps.len() == 2
    }

    /// For a legend: such as `receivers.ranges.last = 252`, or `snr_db = 10`.
    pub fn variant_name(&self, variant: usize) -> String {
        let pairs = self
            .compared
            .iter()
            .map(|key| key.trim_start_matches("data.synthetic."))
            .zip(&self.variants[variant])
            .map(|(key, value)| format!("{key} = {value}"));
        pairs.collect::<Vec<_>>().join(", ")
    }

    /// Headings, and a row for each sweep of each cut.
    pub fn table(&self) -> (Vec<&str>, Vec<Vec<String>>) {
        let compared = self.compared.iter().map(String::as_str);
        let headings = ["unknown"].into_iter().chain(compared).chain([
            self.centre_name,
            "least at",
            "least misfit",
            "rise",
            "unit",
        ]);
        let mut rows = Vec::new();
        for cut in &self.cuts {
            let feasible = || {
                cut.scores
                    .iter()
                    .filter(|score| score.is_feasible())
                    .map(|score| score.misfit)
            };
            let mean = feasible().sum::<f64>() / feasible().count() as f64;
            for (side, sweep) in cut.sweeps.iter().enumerate() {
                let found = cut.least().map_or(
                    [String::new(), "infeasible".into(), String::new()],
                    |point| {
                        let least = cut.scores[point].misfit;
                        [
                            brief(cut.values(point)[side]),
                            misfit(least),
                            misfit((mean - least).max(0.0)),
                        ]
                    },
                );
                let name = [sweep.name.clone()]
                    .into_iter()
                    .chain(self.variants[cut.variant].clone());
                rows.push(
                    name.chain([brief(sweep.centre)])
                        .chain(found)
                        .chain([sweep.unit.clone()])
                        .collect(),
                );
            }
        }
        (headings.collect(), rows)
    }

    /// One row for each point; an infeasible one has no misfit.
    pub fn to_csv(&self) -> Vec<u8> {
        let mut writer = csv::Writer::from_writer(Vec::new());
        let mut write = |row: &mut dyn Iterator<Item = &str>| {
            writer
                .write_record(row)
                .expect("rows of one length can be written to memory");
        };
        let texts = |texts: &[String]| {
            texts
                .iter()
                .map(|text| text_cell(text).into_owned())
                .collect::<Vec<_>>()
        };
        let names = |cut: &Cut| {
            texts(
                &cut.sweeps
                    .iter()
                    .map(|sweep| sweep.name.clone())
                    .collect::<Vec<_>>(),
            )
        };
        let place = if self.is_surface() {
            names(&self.cuts[0])
        } else {
            vec!["unknown".into(), "value".into()]
        };
        write(
            &mut texts(&self.compared)
                .iter()
                .chain(&place)
                .map(String::as_str)
                .chain(["misfit", "log_likelihood"]),
        );
        for cut in &self.cuts {
            let lead = [
                texts(&self.variants[cut.variant]),
                if self.is_surface() {
                    Vec::new()
                } else {
                    names(cut)
                },
            ]
            .concat();
            let written = |sweep: &Sweep| {
                sweep
                    .values
                    .iter()
                    .map(|value| format!("{value:?}"))
                    .collect()
            };
            let values: Vec<Vec<String>> = cut.sweeps.iter().map(written).collect();
            for (point, score) in cut.scores.iter().enumerate() {
                let numbers = [score.misfit, score.log_likelihood];
                let numbers = numbers.map(|number| {
                    if score.is_feasible() {
                        format!("{number:?}")
                    } else {
                        String::new()
                    }
                });
                let place = values
                    .iter()
                    .zip(Cut::places(&cut.sweeps, point))
                    .map(|(values, place)| &values[place]);
                write(&mut lead.iter().chain(place).chain(&numbers).map(String::as_str));
            }
        }
        writer.into_inner().expect("memory can be flushed")
    }
}
