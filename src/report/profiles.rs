//! Speed, density and attenuation against depth.

use super::plot::{Figure, Panel, Pen, Point, Scale, Tile, between, colours, evenly, extent};
use super::run::Run;
use crate::digits::brief;
use crate::numerics::stats::{largest, quantile, sorted};
use crate::ocean::{Environment, Interpolation, Medium, Waveguide, table_value};

const LEADING: Pen = Pen::line(colours::GREY, 0.8).faint(0.6);
const CORE: Pen = Pen::area("#7fb9dc");
const DRAWS: usize = 400;
/// Points of the profiles of all the draws together.
const MAX_POINTS: usize = 2_000_000;
const DEPTHS: usize = 120;
const MAX_SECTIONS: usize = 5;
const MAX_SHAPES: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Property {
    WaterSpeed,
    Speed,
    Density,
    Loss,
    ShearSpeed,
    ShearLoss,
}

impl Property {
    const ALL: [Self; 6] = [
        Self::WaterSpeed,
        Self::Speed,
        Self::Density,
        Self::Loss,
        Self::ShearSpeed,
        Self::ShearLoss,
    ];

    /// Those that any of the waveguides has, but for the water's speed if that is one number.
    pub fn of<'a>(guides: impl Iterator<Item = &'a Waveguide> + Clone) -> &'static [Self] {
        let speeds = extent(
            guides
                .clone()
                .flat_map(|guide| &guide.water().cp)
                .map(|point| point[1]),
        );
        let is_elastic = guides
            .flat_map(|guide| &guide.media)
            .any(Medium::is_elastic);
        &Self::ALL[usize::from(speeds.is_some_and(|[least, greatest]| least == greatest))
            ..if is_elastic { 6 } else { 4 }]
    }

    pub fn label(self) -> &'static str {
        match self {
            Self::WaterSpeed => "speed in the water (m/s)",
            Self::Speed => "compressional speed (m/s)",
            Self::Density => "density (g/cm³)",
            Self::Loss => "attenuation (dB/λ)",
            Self::ShearSpeed => "shear speed (m/s)",
            Self::ShearLoss => "shear attenuation (dB/λ)",
        }
    }

    pub fn depth_scale(self, floor: f64) -> Scale {
        let label = if self == Self::WaterSpeed {
            "depth (m)"
        } else {
            "depth below the seabed (m)"
        };
        Scale::exact(label, [0.0, floor]).reversed()
    }

    /// `[depth below the top, value]` through one medium.
    fn through(self, medium: &Medium, interpolation: Interpolation) -> Vec<Point> {
        let [top, bottom] = match self {
            Self::WaterSpeed | Self::Speed => {
                let mut points = Vec::new();
                medium.profile(interpolation, &mut points);
                if interpolation == Interpolation::Linear {
                    return points;
                }
                let curve = |pair: &[Point]| {
                    let [top, first] = pair[0];
                    let [bottom, last] = pair[1];
                    [0.0, 0.25, 0.5, 0.75, 1.0].map(|part| {
                        [
                            top + part * (bottom - top),
                            interpolation.between(first, last, part),
                        ]
                    })
                };
                return points.windows(2).flat_map(curve).collect();
            }
            Self::Density => medium.density,
            Self::Loss => medium.alpha_p,
            Self::ShearSpeed => medium.cs,
            Self::ShearLoss => medium.alpha_s,
        };
        vec![[0.0, top], [medium.thickness, bottom]]
    }

    /// `[depth, value]` through the water, or through the seabed as far as `floor`.
    pub fn table(self, guide: &Waveguide, floor: f64) -> Vec<Point> {
        if self == Self::WaterSpeed {
            return self.through(guide.water(), guide.interpolation);
        }
        let mut points = Vec::new();
        let mut top = 0.0;
        for layer in guide.layers().iter().filter(|layer| layer.thickness > 0.0) {
            points.extend(
                self.through(layer, guide.interpolation)
                    .iter()
                    .map(|[depth, value]| [top + depth, *value]),
            );
            top += layer.thickness;
        }
        let value = self.through(guide.basement(), Interpolation::Linear)[0][1];
        points.extend([[top, value], [floor.max(top), value]]);
        points
    }

    /// A depth that shows the whole of these waveguides.
    pub fn floor<'a>(self, guides: impl Iterator<Item = &'a Waveguide>) -> f64 {
        match self {
            Self::WaterSpeed => largest(guides.map(|guide| guide.water().thickness)),
            _ => Some(1.25 * largest(guides.map(sediment)))
                .filter(|&floor| floor > 0.0)
                .unwrap_or(10.0),
        }
    }

    /// Each curve is a [`Property::table`]; areas come first.
    pub fn panel(self, floor: f64, curves: Vec<(Pen, Vec<Point>)>) -> Panel {
        let values = curves
            .iter()
            .flat_map(|(_, curve)| curve)
            .map(|point| point[1]);
        let mut panel = Panel::new(Scale::around(self.label(), values), self.depth_scale(floor));
        curves.into_iter().for_each(|(pen, curve)| {
            panel.draw(pen, curve.into_iter().map(|[depth, x]| [x, depth]))
        });
        panel
    }
}

fn sediment(guide: &Waveguide) -> f64 {
    guide.layers().iter().map(|layer| layer.thickness).sum()
}

/// The waveguide at the source (0) or in a section, with the water depth that holds there.
pub fn guide_at(environment: &Environment, section: usize) -> Waveguide {
    let section = section
        .checked_sub(1)
        .and_then(|index| environment.sections.get(index));
    let (range, mut guide) = section.map_or((0.0, environment.waveguide.clone()), |of| {
        (of.range, of.waveguide.clone())
    });
    if !environment.bathymetry.is_empty() {
        guide.media[0].thickness = table_value(&environment.bathymetry, range);
    }
    guide
}

/// Evenly spaced, from 0 to `floor`.
pub fn depths(floor: f64) -> Vec<f64> {
    (0..=DEPTHS)
        .map(|step| floor * step as f64 / DEPTHS as f64)
        .collect()
}

/// The 90 % and the 50 % band.
fn bands(property: Property, draws: &[Waveguide], floor: f64) -> Vec<(Pen, Vec<Point>)> {
    if draws.is_empty() {
        return Vec::new();
    }
    let tables: Vec<_> = draws
        .iter()
        .map(|guide| property.table(guide, floor))
        .collect();
    let row = |depth: f64| {
        let values = sorted(tables.iter().map(|table| table_value(table, depth)));
        [0.05, 0.95, 0.25, 0.75].map(|probability| [depth, quantile(&values, probability)])
    };
    let rows: Vec<_> = depths(floor).into_iter().map(row).collect();
    let band = |low: usize| {
        between(
            rows.iter().map(|row| row[low]),
            rows.iter().map(|row| row[low + 1]),
        )
    };
    vec![(Pen::BAND, band(0)), (CORE, band(2))]
}

fn profile_figure(run: &Run, section: usize) -> Figure {
    let model = &run.case.model;
    let best_values = run.best_values();
    let mut environment = model.environment(&best_values);
    let place = match section {
        0 if environment.is_flat() => String::new(),
        0 => " at the source".into(),
        _ => format!(
            " in section {section}, {} m from the source",
            brief(environment.sections[section - 1].range)
        ),
    };
    let mut guide = |values: &[f64]| {
        model.apply(values, &mut environment);
        guide_at(&environment, section)
    };
    let best = guide(&best_values);
    let leading: Vec<_> = run
        .results
        .record
        .leading
        .iter()
        .map(|(point, _)| guide(&model.values(point)))
        .collect();
    let most = (MAX_POINTS
        / best
            .media
            .iter()
            .map(|medium| medium.cp.len() + 10)
            .sum::<usize>())
    .clamp(40, DRAWS);
    let all = run
        .results
        .posterior
        .as_ref()
        .map_or(&[][..], |posterior| &posterior.draws);
    let size = best_values.len();
    let draws: Vec<_> = evenly(all.len() / size, most)
        .into_iter()
        .map(|at| guide(&all[at * size..][..size]))
        .collect();
    let nominal: Option<Vec<f64>> = run
        .summary
        .estimates
        .iter()
        .map(|estimate| estimate.truth)
        .collect();
    let truth = match &run.case.truth {
        Some(truth)
            if section > 0 && truth.environment.sections.len() != model.nominal.sections.len() =>
        {
            None
        }
        Some(truth) => Some(guide_at(&truth.environment, section)),
        None => nominal.map(|values| guide(&values)),
    };
    let guides = || {
        [&best]
            .into_iter()
            .chain(&truth)
            .chain(&leading)
            .chain(&draws)
    };
    let panel = |&property: &Property| {
        let floor = property.floor(guides());
        let mut curves = bands(property, &draws, floor);
        let lines = leading
            .iter()
            .map(|guide| (LEADING, guide))
            .chain([(Pen::BEST, &best)]);
        let lines = lines.chain(truth.iter().map(|guide| (Pen::TRUTH, guide)));
        curves.extend(lines.map(|(pen, guide)| (pen, property.table(guide, floor))));
        property.panel(floor, curves)
    };
    let panels: Vec<_> = Property::of(guides()).iter().map(panel).collect();
    let leaders = format!("{} best models", leading.len());
    let legend = [
        (Pen::BAND, "90 % band"),
        (CORE, "50 % band"),
        (LEADING, leaders.as_str()),
        (Pen::BEST, "best"),
        (Pen::TRUTH, run.truth_name()),
    ];
    let name = if section == 0 {
        "profiles".into()
    } else {
        format!("profiles-{section}")
    };
    let caption = match draws.len() {
        0 => "The best models show where the search ended; they are not error bars.".into(),
        count => format!(
            "The bands are credible intervals at each depth, from {count} of the posterior's \
             draws."
        ),
    };
    Figure::new(
        &name,
        &format!("Profiles{place}"),
        Tile::Tall,
        &panels,
        &legend,
    )
    .caption(caption)
}

/// What a unit of each shape function's coefficient adds to the best model's profiles.
fn shape_figure(run: &Run) -> Figure {
    let model = &run.case.model;
    let best_values = run.best_values();
    let best = guide_at(&model.environment(&best_values), 0);
    let moved = |unknown: usize| {
        let mut values = best_values.clone();
        let step = 1e-4 * (run.axis(unknown).max - run.axis(unknown).min);
        values[unknown] += step;
        let guide = guide_at(&model.environment(&values), 0);
        let keeps_depths = guide
            .media
            .iter()
            .zip(&best.media)
            .all(|(a, b)| a.thickness == b.thickness);
        keeps_depths.then_some((unknown, step, guide))
    };
    let coefficients =
        (0..best_values.len()).filter(|&unknown| run.estimate(unknown).name.starts_with("shape."));
    let shapes: Vec<_> = coefficients.filter_map(moved).take(MAX_SHAPES).collect();
    let panel = |property: Property| {
        let floor = property.floor([&best].into_iter());
        let before = property.table(&best, floor);
        let curve = |(index, (_, step, guide)): (usize, &(usize, f64, Waveguide))| {
            let change =
                |(after, before): (&Point, &Point)| [before[0], (after[1] - before[1]) / step];
            let curve: Vec<Point> = property
                .table(guide, floor)
                .iter()
                .zip(&before)
                .map(change)
                .collect();
            curve
                .iter()
                .any(|point| point[1] != 0.0)
                .then_some((Pen::series(index), curve))
        };
        let curves: Vec<_> = shapes.iter().enumerate().filter_map(curve).collect();
        let mut panel = (!curves.is_empty()).then(|| property.panel(floor, curves))?;
        panel.x.label = format!("added {}", property.label());
        Some(panel)
    };
    let panels: Vec<_> = Property::ALL.into_iter().filter_map(panel).collect();
    let legend: Vec<_> = shapes
        .iter()
        .enumerate()
        .map(|(index, shape)| (Pen::series(index), run.name(shape.0)))
        .collect();
    Figure::new("shapes", "Shape functions", Tile::Tall, &panels, &legend)
        .caption("What a coefficient of 1 adds to the profiles.")
}

pub fn figures(run: &Run) -> Vec<Figure> {
    let sections = evenly(run.case.model.nominal.sections.len() + 1, MAX_SECTIONS);
    sections
        .into_iter()
        .map(|section| profile_figure(run, section))
        .chain([shape_figure(run)])
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn guide(thickness: f64) -> Waveguide {
        let medium = |thickness, speed| Medium {
            thickness,
            cp: vec![[0.0, speed]],
            ..Medium::default()
        };
        let media = vec![
            medium(100.0, 1500.0),
            medium(thickness, 1600.0),
            medium(0.0, 1800.0),
        ];
        Waveguide {
            media,
            ..Waveguide::default()
        }
    }

    #[test]
    fn a_band_spans_the_depths_at_which_an_uncertain_interface_may_lie() {
        let draws: Vec<_> = (0..=200)
            .map(|step| guide(10.0 + 0.05 * f64::from(step)))
            .collect();
        let band = &bands(Property::Speed, &draws, 30.0)[0].1;
        let (low, high) = band.split_at(band.len() / 2);
        let open = low
            .iter()
            .zip(high.iter().rev())
            .filter(|(low, high)| high[1] - low[1] > 199.0);
        let depths: Vec<f64> = open.map(|(low, _)| low[0]).collect();
        // Nine tenths of the interfaces lie between 10.5 and 19.5 m.
        assert!(
            (depths[0] - 10.5).abs() < 0.3 && (depths[depths.len() - 1] - 19.5).abs() < 0.3,
            "{depths:?}"
        );
    }
}
