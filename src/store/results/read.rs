//! Reads `results.h5` back.

use std::ops::Range;
use std::path::Path;

use hdf5::types::VarLenUnicode;
use hdf5::{File, Group};
use num_complex::Complex64;

use super::contents::{RESULTS_VERSION, Record, Results};
use crate::data::{Observations, Tone};
use crate::error::{Error, Result};
use crate::objective::{Models, Score};
use crate::posterior::{PairMarginal, Posterior};
use crate::problem::Parameterisation;
use crate::store::files::RESULTS;

fn numbers(group: &Group, name: &str) -> hdf5::Result<Vec<f64>> {
    group.dataset(name)?.read_raw()
}

fn complex_numbers(group: &Group) -> hdf5::Result<Vec<Complex64>> {
    let parts = numbers(group, "re")?.into_iter().zip(numbers(group, "im")?);
    Ok(parts.map(|(re, im)| Complex64::new(re, im)).collect())
}

fn require_agreement(holds: bool) -> hdf5::Result<()> {
    if !holds {
        return Err("its parts do not agree".into());
    }
    Ok(())
}

/// Reads the record, and the posterior without its large arrays.
fn read_json(file: &File) -> hdf5::Result<(Record, Option<Posterior>)> {
    let json: Vec<u8> = file.dataset("record/json")?.read_raw()?;
    serde_json::from_slice(&json).map_err(|cause| cause.to_string().into())
}

fn read_tones(group: &Group) -> hdf5::Result<Vec<Tone>> {
    let values = complex_numbers(group)?;
    let counts = numbers(group, "vectors")?;
    let total = counts.iter().sum::<f64>() as usize;
    require_agreement(!counts.contains(&0.0) && (1..=values.len()).contains(&total))?;

    let frequencies = numbers(group, "frequency")?;
    let snapshots = numbers(group, "snapshots")?;
    let mut vectors = values.chunks(values.len() / total).map(<[_]>::to_vec);
    let mut tones = Vec::new();
    for ((frequency, count), snapshots) in frequencies.into_iter().zip(counts).zip(snapshots) {
        tones.push(Tone {
            frequency,
            vectors: vectors.by_ref().take(count as usize).collect(),
            snapshots: snapshots as usize,
        });
    }
    Ok(tones)
}

fn read_data(group: &Group) -> hdf5::Result<Observations> {
    let measure: VarLenUnicode = group.attr("measure")?.read_scalar()?;
    let measure = serde_json::from_value(measure.as_str().into());
    // An observable that has a grid of its own has no ranges.
    let mut ranges = Vec::new();
    if group.link_exists("range") {
        ranges = numbers(group, "range")?;
    }

    Ok(Observations {
        tones: read_tones(group)?,
        measure: measure.map_err(|cause| cause.to_string())?,
        depths: numbers(group, "depth")?,
        ranges,
    })
}

/// Reads `count` draws of the unknowns that have these names, one draw after another.
fn read_draws(group: &Group, names: &[&str], count: usize) -> hdf5::Result<Vec<f64>> {
    let mut columns = Vec::new();
    for name in names {
        columns.push(numbers(group, name)?);
    }
    require_agreement(columns.iter().all(|column| column.len() == count))?;

    let draw = |index: usize| columns.iter().map(move |column| column[index]);
    Ok((0..count).flat_map(draw).collect())
}

fn read_pairs(group: &Group, names: &[&str]) -> hdf5::Result<Vec<PairMarginal>> {
    let read_unknowns = |side: &str| -> hdf5::Result<Vec<usize>> {
        let stored: Vec<VarLenUnicode> = group.dataset(side)?.read_raw()?;
        let index = |name: &VarLenUnicode| names.iter().position(|known| *known == name.as_str());
        Ok(stored.iter().filter_map(index).collect())
    };
    let firsts = read_unknowns("first")?;
    let seconds = read_unknowns("second")?;
    let first_edges = numbers(group, "first_edges")?;
    let second_edges = numbers(group, "second_edges")?;
    let densities = numbers(group, "density")?;
    require_agreement(firsts.len() == seconds.len())?;

    let mut pairs = Vec::new();
    for (pair, (&first, second)) in firsts.iter().zip(seconds).enumerate() {
        let part = |array: &[f64]| {
            let length = array.len() / firsts.len();
            array[pair * length..][..length].to_vec()
        };
        pairs.push(PairMarginal {
            unknowns: [first, second],
            edges: [part(&first_edges), part(&second_edges)],
            density: part(&densities),
        });
    }
    Ok(pairs)
}

fn read_results(file: &File) -> hdf5::Result<Results> {
    let (record, mut posterior) = read_json(file)?;
    if let Some(posterior) = &mut posterior {
        let estimates = record.summary.estimates.iter();
        let names: Vec<&str> = estimates.map(|estimate| estimate.name.as_str()).collect();
        let count = posterior.chains * posterior.draws_per_chain;
        posterior.draws = read_draws(&file.group("posterior")?, &names, count)?;
        if let Ok(group) = file.group("pair_marginals") {
            posterior.pair_marginals = read_pairs(&group, &names)?;
        }
    }

    Ok(Results {
        record,
        data: read_data(&file.group("observed_data")?)?,
        best_field: complex_numbers(&file.group("best_fit")?)?,
        posterior,
    })
}

/// Reads some rows of the table of models.
fn read_table(
    group: &Group,
    parameterisation: &Parameterisation,
    rows: Range<usize>,
) -> hdf5::Result<Models> {
    let column = |name: &str| group.dataset(name)?.read_slice_1d::<f64, _>(rows.clone());
    let dimension = parameterisation.axes.len();

    let mut points = vec![0.0; rows.len() * dimension];
    for (index, (unknown, axis)) in parameterisation
        .unknowns
        .iter()
        .zip(&parameterisation.axes)
        .enumerate()
    {
        for (point, value) in points.chunks_mut(dimension).zip(column(&unknown.name)?) {
            point[index] = axis.unit(value).clamp(0.0, 1.0);
        }
    }

    let pairs = column("misfit")?.into_iter().zip(column("log_likelihood")?);
    let scores = pairs.map(|(misfit, log_likelihood)| Score {
        misfit,
        log_likelihood,
    });
    Ok(Models {
        points,
        scores: scores.collect(),
    })
}

/// Opens the file of a run, checks its version, and has `read` read it.
fn open<T>(run: &Path, read: impl FnOnce(&File) -> hdf5::Result<T>) -> Result<T> {
    let path = Results::file(run);
    if !path.exists() {
        let message =
            format!("there is no {RESULTS} here; give the folder of a finished `seabed invert`");
        return Err(Error::in_file(run, message));
    }
    let damaged = |cause: hdf5::Error| {
        let message = format!(
            "this is not a whole results file ({cause}); `seabed invert --resume` writes it again"
        );
        Error::in_file(&path, message)
    };

    let file = File::open(&path).map_err(damaged)?;
    let attribute = file.attr("format_version").map_err(damaged)?;
    let version: u32 = attribute.read_scalar().map_err(damaged)?;
    if version > RESULTS_VERSION {
        let message = "a later version of seabed wrote this; open it with that version";
        return Err(Error::in_file(&path, message));
    }
    read(&file).map_err(damaged)
}

impl Results {
    /// Reads the record alone, given a run's folder or its file.
    pub fn read_record(run: &Path) -> Result<Record> {
        let (record, _) = open(run, read_json)?;
        Ok(record)
    }

    /// Reads all but the table of models, given a run's folder or its file.
    pub fn read(run: &Path) -> Result<Self> {
        open(run, read_results)
    }

    /// Reads one table of models for each island. Points come back to within rounding.
    pub fn read_models(
        &self,
        run: &Path,
        parameterisation: &Parameterisation,
    ) -> Result<Vec<Models>> {
        open(run, |file| {
            let group = file.group("models")?;
            let mut tables = Vec::new();
            let mut start = 0;
            for island in &self.record.summary.islands {
                let end = start + island.evaluations as usize;
                tables.push(read_table(&group, parameterisation, start..end)?);
                start = end;
            }
            Ok(tables)
        })
    }
}
