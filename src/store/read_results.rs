//! Reads `results.h5` back.

use std::path::{Path, PathBuf};

use hdf5::types::VarLenUnicode;
use hdf5::{File, Group};
use num_complex::Complex64;

use super::folder::RESULTS;
use super::results::{Record, Results};
use super::summary::FORMAT_VERSION;
use crate::data::{Observations, Tone};
use crate::error::{Error, Result};
use crate::objective::{Models, Score};
use crate::posterior::{PairMarginal, Posterior};
use crate::problem::Parameterisation;

fn numbers(group: &Group, name: &str) -> hdf5::Result<Vec<f64>> {
    group.dataset(name)?.read_raw()
}

fn complex(group: &Group) -> hdf5::Result<Vec<Complex64>> {
    Ok(numbers(group, "re")?
        .into_iter()
        .zip(numbers(group, "im")?)
        .map(|(re, im)| Complex64::new(re, im))
        .collect())
}

fn agree(holds: bool) -> hdf5::Result<()> {
    if holds {
        Ok(())
    } else {
        Err("its parts do not agree".into())
    }
}

fn read_record(file: &File) -> hdf5::Result<(Record, Option<Posterior>)> {
    serde_json::from_slice(&file.dataset("record/json")?.read_raw::<u8>()?)
        .map_err(|cause| cause.to_string().into())
}

fn read_data(group: &Group) -> hdf5::Result<Observations> {
    let measure = group.attr("measure")?.read_scalar::<VarLenUnicode>()?;
    let values = complex(group)?;
    let counts = numbers(group, "vectors")?;
    let total = counts.iter().sum::<f64>() as usize;
    agree(!counts.contains(&0.0) && (1..=values.len()).contains(&total))?;
    let mut vectors = values.chunks(values.len() / total).map(<[_]>::to_vec);
    let tones = numbers(group, "frequency")?
        .into_iter()
        .zip(counts)
        .zip(numbers(group, "snapshots")?);
    let tone = |((frequency, count), snapshots): ((f64, f64), f64)| Tone {
        frequency,
        vectors: vectors.by_ref().take(count as usize).collect(),
        snapshots: snapshots as usize,
    };
    Ok(Observations {
        measure: serde_json::from_value(measure.as_str().into())
            .map_err(|cause| cause.to_string())?,
        depths: numbers(group, "depth")?,
        ranges: if group.link_exists("range") {
            numbers(group, "range")?
        } else {
            Vec::new()
        },
        tones: tones.map(tone).collect(),
    })
}

fn read_arrays(file: &File, names: &[&str], posterior: &mut Posterior) -> hdf5::Result<()> {
    let group = file.group("posterior")?;
    let columns = names
        .iter()
        .map(|name| numbers(&group, name))
        .collect::<hdf5::Result<Vec<_>>>()?;
    let count = posterior.chains * posterior.draws_per_chain;
    agree(columns.iter().all(|column| column.len() == count))?;
    posterior.draws = (0..count)
        .flat_map(|draw| columns.iter().map(move |column| column[draw]))
        .collect();
    let Ok(group) = file.group("pair_marginals") else {
        return Ok(());
    };
    let places = |side: &str| -> hdf5::Result<Vec<usize>> {
        let stored = group.dataset(side)?.read_raw::<VarLenUnicode>()?;
        Ok(stored
            .iter()
            .filter_map(|name| names.iter().position(|known| *known == name.as_str()))
            .collect())
    };
    let first = places("first")?;
    let second = places("second")?;
    let arrays = [
        numbers(&group, "first_edges")?,
        numbers(&group, "second_edges")?,
        numbers(&group, "density")?,
    ];
    agree(first.len() == second.len())?;
    for (pair, unknowns) in first
        .iter()
        .zip(second)
        .map(|(&first, second)| [first, second])
        .enumerate()
    {
        let part = |array: &Vec<f64>| {
            array[pair * (array.len() / first.len())..][..array.len() / first.len()].to_vec()
        };
        let [first_edges, second_edges, density] = arrays.each_ref().map(part);
        posterior.pair_marginals.push(PairMarginal {
            unknowns,
            edges: [first_edges, second_edges],
            density,
        });
    }
    Ok(())
}

impl Results {
    /// The file of a run, given its folder or the file itself.
    pub fn file(run: &Path) -> PathBuf {
        if run.is_file() {
            run.into()
        } else {
            run.join(RESULTS)
        }
    }

    fn open<T>(run: &Path, read: impl FnOnce(&File) -> hdf5::Result<T>) -> Result<T> {
        let path = Self::file(run);
        if !path.exists() {
            return Err(Error::in_file(
                run,
                format!(
                    "there is no {RESULTS} here; give the folder of a finished `seabed invert`"
                ),
            ));
        }
        let damaged = |cause: hdf5::Error| {
            Error::in_file(
                &path,
                format!(
                    "this is not a whole results file ({cause}); `seabed invert --resume` writes \
                     it again"
                ),
            )
        };
        let file = File::open(&path).map_err(damaged)?;
        if file
            .attr("format_version")
            .and_then(|version| version.read_scalar::<u32>())
            .map_err(damaged)?
            > FORMAT_VERSION
        {
            return Err(Error::in_file(
                &path,
                "a later version of seabed wrote this; open it with that version",
            ));
        }
        read(&file).map_err(damaged)
    }

    pub fn read_record(run: &Path) -> Result<Record> {
        Self::open(run, |file| Ok(read_record(file)?.0))
    }

    pub fn read(run: &Path) -> Result<Self> {
        Self::open(run, |file| {
            let (record, mut posterior) = read_record(file)?;
            let names: Vec<&str> = record
                .summary
                .estimates
                .iter()
                .map(|estimate| estimate.name.as_str())
                .collect();
            posterior
                .iter_mut()
                .try_for_each(|posterior| read_arrays(file, &names, posterior))?;
            let data = read_data(&file.group("observed_data")?)?;
            let best_field = complex(&file.group("best_fit")?)?;
            Ok(Self {
                record,
                data,
                best_field,
                posterior,
            })
        })
    }

    /// One table for each island. Points come back to the unit cube to within rounding.
    pub fn read_models(&self, run: &Path, model: &Parameterisation) -> Result<Vec<Models>> {
        Self::open(run, |file| {
            let group = file.group("models")?;
            let mut start = 0;
            let mut read_table = |count: usize| {
                let rows = start..start + count;
                start += count;
                let column =
                    |name: &str| group.dataset(name)?.read_slice_1d::<f64, _>(rows.clone());
                let mut points = vec![0.0; count * model.axes.len()];
                for (index, (unknown, axis)) in model.unknowns.iter().zip(&model.axes).enumerate() {
                    let places = points.iter_mut().skip(index).step_by(model.axes.len());
                    places
                        .zip(column(&unknown.name)?)
                        .for_each(|(unit, value)| *unit = axis.unit(value).clamp(0.0, 1.0));
                }
                let scores = column("misfit")?.into_iter().zip(column("log_likelihood")?);
                Ok(Models {
                    points,
                    scores: scores
                        .map(|(misfit, log_likelihood)| Score {
                            misfit,
                            log_likelihood,
                        })
                        .collect(),
                })
            };
            self.record
                .summary
                .islands
                .iter()
                .map(|island| read_table(island.evaluations as usize))
                .collect()
        })
    }
}
