//! The figures of an ensemble that need its members' own runs. They are left out if those are gone.

use std::path::Path;

use super::plot::{Colours, Figure, Panel, Pen, Scale, Tile, evenly, extent};
use super::profiles::{Property, depths, guide_at};
use super::run::Run;
use super::{MAX_PANELS, marginals, search};
use crate::config::Case;
use crate::ocean::{Waveguide, table_value};
use crate::store::Results;
use crate::store::ensemble::Ensemble;

const MAX_EXAMPLES: usize = 12;
const MAX_COLUMNS: usize = 800;

/// A few of the members, evenly chosen, each with its label.
pub struct Examples {
    members: Vec<(String, Case, Results)>,
    finished: usize,
}

impl Examples {
    pub fn read(folder: &Path, ensemble: &Ensemble) -> Self {
        let finished: Vec<_> = ensemble
            .members
            .iter()
            .filter(|member| member.outcome.is_some())
            .collect();
        let read = |index: usize| {
            let run = folder.join(&finished[index].folder);
            let results = Results::read(&run).ok()?;
            Some((
                finished[index].label.clone(),
                results.case(&run, &[]).ok()?,
                results,
            ))
        };
        Self {
            members: evenly(finished.len(), MAX_EXAMPLES)
                .into_iter()
                .filter_map(read)
                .collect(),
            finished: finished.len(),
        }
    }

    /// An unknown's name in figures.
    pub fn label<'a>(&'a self, name: &'a str) -> &'a str {
        let mut unknowns = self
            .members
            .iter()
            .flat_map(|(_, case, _)| &case.model.unknowns);
        unknowns
            .find(|unknown| unknown.name == name)
            .and_then(|unknown| unknown.label.as_deref())
            .unwrap_or(name)
    }

    pub fn truth_name(&self) -> &'static str {
        self.runs()
            .next()
            .map_or("true or nominal", |(_, run)| run.truth_name())
    }

    fn runs(&self) -> impl Iterator<Item = (Pen, Run<'_>)> {
        self.members
            .iter()
            .enumerate()
            .map(|(index, (_, case, results))| (Pen::series(index), Run::new(case, results)))
    }

    fn figure(
        &self,
        name: &str,
        heading: &str,
        tile: Tile,
        panels: &[Panel],
        caption: &str,
    ) -> Figure {
        let labels = self
            .members
            .iter()
            .enumerate()
            .map(|(index, member)| (Pen::series(index), member.0.as_str()));
        let legend: Vec<_> = labels.chain([(Pen::TRUTH, self.truth_name())]).collect();
        let shown = self.members.len();
        let all = self.finished;
        let omission = if shown < all {
            format!(" These are {shown} of the {all} members.")
        } else {
            String::new()
        };
        Figure::new(name, heading, tile, panels, &legend).caption(format!("{caption}{omission}"))
    }

    pub fn convergence(&self) -> Option<Figure> {
        let curves = self
            .runs()
            .map(|(pen, run)| (pen, search::descent(&run, run.results.record.course.island)));
        let panel = search::descent_panel(
            curves.collect(),
            &self.members.first()?.2.record.summary.misfit_kind,
        );
        Some(self.figure(
            "convergence",
            "Convergence",
            Tile::Wide,
            &[panel],
            "The best island of each member.",
        ))
    }

    pub fn marginals(&self) -> Option<Figure> {
        let runs: Vec<_> = self.runs().collect();
        let (_, first) = runs
            .iter()
            .find(|(_, run)| run.results.posterior.is_some())?;
        let panel = |unknown: usize| {
            let curve = |(pen, run): &(Pen, Run)| {
                let same = run
                    .summary
                    .estimates
                    .iter()
                    .position(|other| other.name == first.estimate(unknown).name)?;
                Some((
                    *pen,
                    marginals::outline(
                        &run.results.posterior.as_ref()?.marginals[same],
                        first.axis(unknown),
                    ),
                ))
            };
            let curves: Vec<_> = runs.iter().filter_map(curve).collect();
            let along = |axis: usize| {
                curves
                    .iter()
                    .flat_map(move |(_, curve)| curve.iter().map(move |point| point[axis]))
            };
            let x = first.scale(unknown, extent(along(0)).unwrap_or_default(), 0.02);
            let mut panel = Panel::new(
                x,
                Scale::from_zero(marginals::density_label(first, unknown), along(1)),
            );
            curves
                .into_iter()
                .for_each(|(pen, curve)| panel.draw(pen, curve));
            let truth = first.estimate(unknown).truth;
            let is_shared = runs.iter().all(|(_, run)| {
                run.summary
                    .estimates
                    .get(unknown)
                    .is_some_and(|of| of.truth == truth)
            });
            truth
                .iter()
                .filter(|_| is_shared)
                .for_each(|&truth| panel.vertical(Pen::TRUTH, truth));
            panel
        };
        let panels: Vec<_> = first.shown(MAX_PANELS).into_iter().map(panel).collect();
        Some(self.figure(
            "marginals",
            "Marginal posteriors",
            Tile::Small,
            &panels,
            "One curve for each member.",
        ))
    }

    pub fn profiles(&self) -> Option<Figure> {
        let best = |(pen, run): (Pen, Run)| {
            (
                pen,
                guide_at(&run.case.model.environment(&run.best_values()), 0),
            )
        };
        let mut lines: Vec<(Pen, Waveguide)> = self.runs().map(best).collect();
        let truth = |case: &Case| {
            case.truth
                .as_ref()
                .map(|truth| guide_at(&truth.environment, 0))
        };
        let shared = truth(&self.members.first()?.1);
        let is_shared = self
            .members
            .iter()
            .all(|(_, case, _)| truth(case) == shared);
        lines.extend(
            shared
                .filter(|_| is_shared)
                .map(|guide| (Pen::TRUTH, guide)),
        );
        let guides = || lines.iter().map(|(_, guide)| guide);
        let panel = |property: &Property| {
            let floor = property.floor(guides());
            property.panel(
                floor,
                lines
                    .iter()
                    .map(|(pen, guide)| (*pen, property.table(guide, floor)))
                    .collect(),
            )
        };
        let panels: Vec<_> = Property::of(guides()).iter().map(panel).collect();
        Some(self.figure(
            "profiles",
            "Profiles",
            Tile::Tall,
            &panels,
            "Each member's best model, at the source.",
        ))
    }

    /// The seabed along a track, whose members share one config.
    pub fn section(&self, ensemble: &Ensemble, positions: Scale) -> Option<Figure> {
        let is_track = matches!(ensemble.over.as_str(), "files" | "snapshots");
        let model = &self.members.first().filter(|_| is_track)?.1.model;
        let column = |index: usize| {
            let member = &ensemble.members[index];
            let values: Vec<f64> = member
                .outcome
                .as_ref()?
                .estimates
                .iter()
                .map(|estimate| estimate.best)
                .collect();
            (values.len() == model.axes.len())
                .then(|| (member.position, guide_at(&model.environment(&values), 0)))
        };
        let columns = evenly(ensemble.members.len(), MAX_COLUMNS)
            .into_iter()
            .filter_map(column);
        let (places, guides): (Vec<f64>, Vec<Waveguide>) = columns.unzip();
        let property = Property::Speed;
        let floor = Property::Speed.floor(guides.iter());
        let tables: Vec<_> = guides
            .iter()
            .map(|guide| property.table(guide, floor))
            .collect();
        let colours = Colours::viridis(Scale::exact(
            property.label(),
            tables.iter().flatten().map(|point| point[1]),
        ));
        let depths = depths(floor);
        let panel =
            (places.len() > 1).then(|| Panel::new(positions, property.depth_scale(floor)))?;
        let panel = panel.map([&places, &depths], &colours, |column, row| {
            table_value(&tables[column], depths[row])
        });
        let figure = Figure::new(
            "section",
            "The seabed along the track",
            Tile::Wide,
            &[panel.keyed(&colours)],
            &[],
        );
        Some(figure.caption("Each column is the best model of the nearest member."))
    }
}
