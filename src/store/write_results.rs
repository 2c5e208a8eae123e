//! Writes `results.h5`. `docs/results.md` describes its groups.

use std::path::Path;

use hdf5::{Dataset, File, H5Type, Result};

use super::folder::replace;
use super::netcdf::{Group, set_number, set_text, text};
use super::results::Results;
use super::summary::FORMAT_VERSION;
use crate::data::Grid;
use crate::objective::{Models, Score};
use crate::posterior::{Marginal, Posterior};
use crate::problem::Parameterisation;

/// More shaped quantities than this are summarised, but their draws are not stored.
const MAX_SUMS: usize = 200;
/// Rows of the table of models that are turned into columns at once, few enough to stay in cache.
const STRETCH: usize = 1 << 13;

fn with_unit(dataset: Dataset, unit: &str) -> Result<()> {
    if unit.is_empty() {
        Ok(())
    } else {
        set_text(&dataset, "units", unit)
    }
}

fn write_stretch<T: H5Type>(
    dataset: &Dataset,
    start: usize,
    values: impl Iterator<Item = T>,
) -> Result<()> {
    let values: Vec<T> = values.collect();
    dataset.write_slice(&values[..], start..start + values.len())
}

fn write_models(file: &File, model: &Parameterisation, tables: &[Models]) -> Result<()> {
    let mut group = Group::new(
        file,
        "models",
        "every model of the search, island by island, in order of evaluation",
    )?;
    group.dimension("model", tables.iter().map(Models::len).sum())?;
    let column = |name: &str| group.empty::<f64>(name, &["model"]);
    let misfit = column("misfit")?;
    let likelihood = column("log_likelihood")?;
    let islands = group.empty::<u32>("island", &["model"])?;
    let columns = model
        .unknowns
        .iter()
        .map(|unknown| column(&unknown.name))
        .collect::<Result<Vec<_>>>()?;
    let dimension = columns.len();
    let mut start = 0;
    for (table, island) in tables.iter().zip(1u32..) {
        for (points, scores) in table
            .points
            .chunks(STRETCH * dimension)
            .zip(table.scores.chunks(STRETCH))
        {
            write_stretch(
                &misfit,
                start,
                scores.iter().map(|score: &Score| score.misfit),
            )?;
            write_stretch(
                &likelihood,
                start,
                scores.iter().map(|score| score.log_likelihood),
            )?;
            write_stretch(&islands, start, scores.iter().map(|_| island))?;
            for (index, (column, axis)) in columns.iter().zip(&model.axes).enumerate() {
                write_stretch(
                    column,
                    start,
                    points
                        .chunks_exact(dimension)
                        .map(|point| axis.value(point[index])),
                )?;
            }
            start += scores.len();
        }
    }
    columns
        .into_iter()
        .zip(&model.unknowns)
        .try_for_each(|(column, unknown)| with_unit(column, &unknown.unit))
}

fn write_draws(file: &File, model: &Parameterisation, posterior: &Posterior) -> Result<()> {
    let open = |name: &str, description: &str| -> Result<Group> {
        let mut group = Group::new(file, name, description)?;
        group.coordinate("chain", &(0..posterior.chains as i64).collect::<Vec<_>>())?;
        group.coordinate(
            "draw",
            &(0..posterior.draws_per_chain as i64).collect::<Vec<_>>(),
        )?;
        Ok(group)
    };
    let draws = || posterior.draws.chunks_exact(model.axes.len());
    let group = open("posterior", "equally weighted draws of each unknown")?;
    set_text(&group.group, "method", posterior.method.name())?;
    set_number(&group.group, "converged", i8::from(posterior.converged))?;
    set_text(&group.group, "reason", &posterior.reason)?;
    for (index, unknown) in model.unknowns.iter().enumerate() {
        with_unit(
            group.variable(
                &unknown.name,
                &["chain", "draw"],
                draws().map(|draw| draw[index]),
            )?,
            &unknown.unit,
        )?;
    }
    let sums = model.sums();
    if (1..=MAX_SUMS).contains(&sums.len()) {
        let group = open(
            "sums",
            "the same draws, of the quantities that shape functions move",
        )?;
        for sum in sums {
            with_unit(
                group.variable(
                    &sum.name,
                    &["chain", "draw"],
                    draws().map(|draw| sum.sum.at(draw)),
                )?,
                sum.slot.unit(),
            )?;
        }
    }
    Ok(())
}

/// A group with the unknowns as its dimension `unknown`, and again as `other` if it holds
/// `matrices`.
fn over_unknowns(
    file: &File,
    model: &Parameterisation,
    name: &str,
    description: &str,
    matrices: &[(&str, &[f64])],
) -> Result<Group> {
    let mut group = Group::new(file, name, description)?;
    group.names("unknown", &model.names())?;
    if !matrices.is_empty() {
        group.names("other", &model.names())?;
    }
    for (name, matrix) in matrices {
        group.variable(name, &["unknown", "other"], matrix.iter().copied())?;
    }
    Ok(group)
}

fn write_histograms(group: &mut Group, sets: &[(&str, &[Marginal])]) -> Result<()> {
    let first = sets[0].1;
    group.dimension("bin", first[0].density.len())?;
    group.dimension("edge", first[0].edges.len())?;
    group.variable(
        "edges",
        &["unknown", "edge"],
        first.iter().flat_map(|marginal| marginal.edges.clone()),
    )?;
    for (name, marginals) in sets {
        group.variable(
            name,
            &["unknown", "bin"],
            marginals
                .iter()
                .flat_map(|marginal| marginal.density.clone()),
        )?;
    }
    Ok(())
}

fn write_singular(group: &mut Group, values: &[f64], vectors: &[f64]) -> Result<()> {
    group.dimension("singular", values.len())?;
    group.variable("singular_values", &["singular"], values.iter().copied())?;
    group
        .variable(
            "singular_vectors",
            &["singular", "unknown"],
            vectors.iter().copied(),
        )
        .map(drop)
}

fn write_posterior(file: &File, model: &Parameterisation, posterior: &Posterior) -> Result<()> {
    write_draws(file, model, posterior)?;
    let mut group = over_unknowns(file, model, "marginals", "the 1-D marginal densities", &[])?;
    write_histograms(&mut group, &[("density", &posterior.marginals)])?;
    let matrices = [
        ("covariance", &posterior.covariance[..]),
        ("correlation", &posterior.correlation),
    ];
    let group = over_unknowns(
        file,
        model,
        "covariance",
        "the moments of the posterior",
        &matrices,
    )?;
    group.variable(
        "mean",
        &["unknown"],
        posterior.summaries.iter().map(|summary| summary.mean),
    )?;

    if let pairs @ [first, ..] = &posterior.pair_marginals[..] {
        let mut group = Group::new(file, "pair_marginals", "the 2-D marginal densities")?;
        let bins = first.edges[0].len() - 1;
        for (name, length) in [
            ("pair", pairs.len()),
            ("first_bin", bins),
            ("second_bin", bins),
            ("edge", bins + 1),
        ] {
            group.dimension(name, length)?;
        }
        for (side, name) in ["first", "second"].into_iter().enumerate() {
            group.variable(
                name,
                &["pair"],
                pairs
                    .iter()
                    .map(|pair| text(&model.unknowns[pair.unknowns[side]].name)),
            )?;
            group.variable(
                &format!("{name}_edges"),
                &["pair", "edge"],
                pairs.iter().flat_map(|pair| pair.edges[side].clone()),
            )?;
        }
        group.variable(
            "density",
            &["pair", "first_bin", "second_bin"],
            pairs.iter().flat_map(|pair| pair.density.clone()),
        )?;
    }
    if let Some(boltzmann) = &posterior.boltzmann {
        let mut group = over_unknowns(
            file,
            model,
            "boltzmann",
            "histograms of the search's models, and the likeliest",
            &[],
        )?;
        set_number(&group.group, "temperature", boltzmann.temperature)?;
        write_histograms(
            &mut group,
            &[
                ("weighted", &boltzmann.weighted),
                ("unweighted", &boltzmann.unweighted),
            ],
        )?;
        let likely = &boltzmann.most_likely;
        group.dimension("model", likely.len())?;
        group.variable(
            "most_likely",
            &["model", "unknown"],
            likely.iter().flat_map(|model| model.values.clone()),
        )?;
        group.variable(
            "misfit",
            &["model"],
            likely.iter().map(|model| model.misfit),
        )?;
        group.variable(
            "probability",
            &["model"],
            likely.iter().map(|model| model.probability),
        )?;
    }
    if let Some(linear) = &posterior.linear {
        let matrices = [
            ("covariance", &linear.covariance[..]),
            ("resolution", &linear.resolution),
        ];
        let mut group =
            over_unknowns(file, model, "linear", "the linearised posterior", &matrices)?;
        write_singular(
            &mut group,
            &linear.singular_values,
            &linear.singular_vectors,
        )?;
    }
    Ok(())
}

impl Results {
    /// Writes the file. `grid` is the observable's own axis, if it has one in place of the ranges.
    pub fn write(
        &self,
        path: &Path,
        model: &Parameterisation,
        grid: Option<&Grid>,
        tables: &[Models],
    ) -> crate::Result<()> {
        let write = |partial: &Path| {
            let file = File::with_options()
                .with_fcpl(|list| list.obj_track_times(false))
                .create(partial)?;
            self.write_record(&file)?;
            self.write_search(&file, model)?;
            self.write_fields(&file, grid)?;
            write_models(&file, model, tables)?;
            self.posterior
                .iter()
                .try_for_each(|posterior| write_posterior(&file, model, posterior))?;
            file.flush()?;
            file.close()
        };
        replace(path, |partial| {
            write(partial).map_err(|cause: hdf5::Error| crate::Error::cannot_write(path, cause))
        })
    }

    fn write_record(&self, file: &File) -> Result<()> {
        let record = &self.record;
        set_number(file, "format_version", FORMAT_VERSION)?;
        set_number(file, "seed", record.summary.seed)?;
        set_text(file, "version", &record.version)?;
        set_text(file, "title", &record.summary.title)?;
        set_text(file, "config", &record.config)?;
        set_text(file, "summary", &record.summary.to_json())?;
        let without_arrays = |posterior: &Posterior| Posterior {
            draws: Vec::new(),
            pair_marginals: Vec::new(),
            ..posterior.clone()
        };
        let json = serde_json::to_vec(&(record, self.posterior.as_ref().map(without_arrays)))
            .expect("a record is plain data");
        let mut group = Group::new(
            file,
            "record",
            "what seabed itself reads back, as the bytes of a JSON text",
        )?;
        group.dimension("byte", json.len())?;
        group.variable("json", &["byte"], json).map(drop)
    }

    fn write_search(&self, file: &File, model: &Parameterisation) -> Result<()> {
        let record = &self.record;
        let estimates = &self.record.summary.estimates;
        let mut group = over_unknowns(
            file,
            model,
            "best",
            "the best and the most probable model, and the bounds",
            &[],
        )?;
        group.variable(
            "best",
            &["unknown"],
            estimates.iter().map(|estimate| estimate.best),
        )?;
        group.variable(
            "most_probable",
            &["unknown"],
            estimates.iter().map(|estimate| estimate.most_probable),
        )?;
        group.variable("min", &["unknown"], model.axes.iter().map(|axis| axis.min))?;
        group.variable("max", &["unknown"], model.axes.iter().map(|axis| axis.max))?;
        record.singular.iter().try_for_each(|singular| {
            write_singular(&mut group, &singular.values, &singular.vectors)
        })?;

        let mut group = Group::new(
            file,
            "history",
            "each island's least misfit, at the evaluations that lowered it",
        )?;
        let steps = || {
            record
                .histories
                .iter()
                .zip(1u32..)
                .flat_map(|(history, island)| history.iter().map(move |step| (island, *step)))
        };
        group.dimension("step", steps().count())?;
        group.variable("island", &["step"], steps().map(|(island, _)| island))?;
        group.variable(
            "evaluation",
            &["step"],
            steps().map(|(_, (evaluation, _))| evaluation),
        )?;
        group
            .variable("misfit", &["step"], steps().map(|(_, (_, misfit))| misfit))
            .map(drop)
    }

    fn write_fields(&self, file: &File, grid: Option<&Grid>) -> Result<()> {
        let data = &self.data;
        let along = grid.map_or("range", |grid| grid.coordinate.name);
        let open = |name: &str, description: &str| -> Result<Group> {
            let mut group = Group::new(file, name, description)?;
            with_unit(
                group.coordinate(
                    "frequency",
                    &data
                        .tones
                        .iter()
                        .map(|tone| tone.frequency)
                        .collect::<Vec<_>>(),
                )?,
                "Hz",
            )?;
            with_unit(group.coordinate("depth", &data.depths)?, "m")?;
            match grid {
                None => with_unit(group.coordinate(along, &data.ranges)?, "m")?,
                Some(grid) => {
                    let positions = data
                        .tones
                        .iter()
                        .flat_map(|tone| grid.positions(tone.frequency));
                    group.dimension(along, grid.count)?;
                    group.variable(grid.coordinate.heading, &["frequency", along], positions)?;
                }
            }
            Ok(group)
        };
        let mut group = open(
            "observed_data",
            "the data; for a covariance, vectors whose outer products sum to it",
        )?;
        set_text(
            &group.group,
            "measure",
            serde_json::json!(data.measure).as_str().unwrap_or_default(),
        )?;
        group.variable(
            "snapshots",
            &["frequency"],
            data.tones.iter().map(|tone| tone.snapshots as u64),
        )?;
        group.variable(
            "vectors",
            &["frequency"],
            data.tones.iter().map(|tone| tone.vectors.len() as u64),
        )?;
        group.dimension(
            "vector",
            data.tones.iter().map(|tone| tone.vectors.len()).sum(),
        )?;
        let values = || {
            data.tones
                .iter()
                .flat_map(|tone| tone.vectors.iter().flatten())
        };
        group.variable(
            "re",
            &["vector", along, "depth"],
            values().map(|value| value.re),
        )?;
        group.variable(
            "im",
            &["vector", along, "depth"],
            values().map(|value| value.im),
        )?;

        let group = open(
            "best_fit",
            "the field of the best model, for a source of unit strength",
        )?;
        group.variable(
            "re",
            &["frequency", along, "depth"],
            self.best_field.iter().map(|value| value.re),
        )?;
        group.variable(
            "im",
            &["frequency", along, "depth"],
            self.best_field.iter().map(|value| value.im),
        )?;
        group
            .variable(
                "misfit",
                &["frequency"],
                self.record.misfit_by_frequency.iter().copied(),
            )
            .map(drop)
    }
}
