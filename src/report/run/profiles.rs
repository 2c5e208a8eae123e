//! The figures of speed, density and attenuation against depth, with their credible bands.

use super::profile_kind::{ProfileKind, depth_grid, waveguide_at};
use super::view::RunView;
use crate::digits::brief;
use crate::numerics::stats::{quantile, sorted};
use crate::ocean::{Waveguide, table_value};
use crate::report::plot::{
    Curve, Figure, Panel, PanelSize, Pen, band_outline, colours, even_indices,
};

const LEADING_MODELS: Pen = Pen::line(colours::GREY, 0.8).faint(0.6);
const MAX_SECTIONS: usize = 5;
/// The bands come from this many of the posterior's draws, unless their profiles are long.
const MAX_DRAWS: usize = 400;
const MIN_DRAWS: usize = 40;
/// The most points in the profiles of all the draws together.
const MAX_POINTS: usize = 2_000_000;
/// What a medium costs beyond its sound speeds, counted in such points.
const POINTS_PER_MEDIUM: usize = 10;

/// The waveguides of one section in each of the models that are drawn.
struct SectionModels {
    best: Waveguide,
    /// The best few models of the search.
    leading: Vec<Waveguide>,
    /// An even selection of the posterior's draws.
    draws: Vec<Waveguide>,
    truth: Option<Waveguide>,
}

/// Returns how many draws like this waveguide the bands are made from.
fn draw_limit(waveguide: &Waveguide) -> usize {
    let media = waveguide.media.iter();
    let points: usize = media
        .map(|medium| medium.cp.len() + POINTS_PER_MEDIUM)
        .sum();
    (MAX_POINTS / points).clamp(MIN_DRAWS, MAX_DRAWS)
}

impl SectionModels {
    fn new(run: &RunView, section: usize) -> Self {
        let parameterisation = &run.case.parameterisation;
        let mut environment = run.best_environment();
        let mut waveguide_of = |values: &[f64]| {
            parameterisation.apply(values, &mut environment);
            waveguide_at(&environment, section)
        };

        let best = waveguide_of(&run.best_values());
        let mut leading = Vec::new();
        for (point, _) in run.results.record.leading.iter() {
            leading.push(waveguide_of(&parameterisation.values(point)));
        }

        let mut draws = Vec::new();
        if let Some(posterior) = &run.results.posterior {
            let dimension = run.summary.estimates.len();
            for draw in even_indices(posterior.draws.len() / dimension, draw_limit(&best)) {
                let values = &posterior.draws[draw * dimension..][..dimension];
                draws.push(waveguide_of(values));
            }
        }

        let truth = if let Some(truth) = &run.case.truth {
            // The truth's sections correspond to the model's only if they are as many.
            let has_same_sections =
                truth.environment.sections.len() == parameterisation.nominal.sections.len();
            if section == 0 || has_same_sections {
                Some(waveguide_at(&truth.environment, section))
            } else {
                None
            }
        } else {
            let estimates = run.summary.estimates.iter();
            let nominal: Option<Vec<f64>> = estimates.map(|estimate| estimate.truth).collect();
            nominal.as_deref().map(waveguide_of)
        };

        Self {
            best,
            leading,
            draws,
            truth,
        }
    }

    fn all(&self) -> impl Iterator<Item = &Waveguide> + Clone {
        std::iter::once(&self.best)
            .chain(&self.truth)
            .chain(&self.leading)
            .chain(&self.draws)
    }

    fn panel(&self, kind: ProfileKind) -> Panel {
        let max_depth = kind.max_depth(self.all());
        let line = |pen, waveguide| Curve::new(pen, kind.profile(waveguide, max_depth));

        let mut curves = credible_bands(kind, &self.draws, max_depth);
        for waveguide in &self.leading {
            curves.push(line(LEADING_MODELS, waveguide));
        }
        curves.push(line(Pen::BEST, &self.best));
        if let Some(truth) = &self.truth {
            curves.push(line(Pen::TRUTH, truth));
        }
        kind.panel(max_depth, curves)
    }
}

/// Returns the outlines of the 90 % and the 50 % credible interval at each depth.
fn credible_bands(kind: ProfileKind, draws: &[Waveguide], max_depth: f64) -> Vec<Curve> {
    if draws.is_empty() {
        return Vec::new();
    }

    let profile = |waveguide| kind.profile(waveguide, max_depth);
    let profiles: Vec<_> = draws.iter().map(profile).collect();
    let depths = depth_grid(max_depth);
    let sorted_at = |&depth: &f64| sorted(profiles.iter().map(|table| table_value(table, depth)));
    let sorted_values: Vec<Vec<f64>> = depths.iter().map(sorted_at).collect();

    let quantile_profile = |probability: f64| {
        let rows = depths.iter().zip(&sorted_values);
        rows.map(move |(&depth, values)| [depth, quantile(values, probability)])
    };
    let band = |low, high| band_outline(quantile_profile(low), quantile_profile(high));
    vec![
        Curve::new(Pen::BAND, band(0.05, 0.95)),
        Curve::new(Pen::INNER_BAND, band(0.25, 0.75)),
    ]
}

fn heading(run: &RunView, section: usize) -> String {
    let environment = run.best_environment();
    if section > 0 {
        let range = brief(environment.sections[section - 1].range);
        format!("Profiles in section {section}, {range} m from the source")
    } else if environment.is_flat() {
        "Profiles".into()
    } else {
        "Profiles at the source".into()
    }
}

/// Returns the figure of the profiles at the source (0) or in a section (from 1).
fn section_figure(run: &RunView, section: usize) -> Figure {
    let models = SectionModels::new(run, section);
    let kinds = ProfileKind::present_in(models.all());
    let panels: Vec<Panel> = kinds.into_iter().map(|kind| models.panel(kind)).collect();

    let leading_name = format!("{} best models", models.leading.len());
    let legend = [
        (Pen::BAND, "90 % band"),
        (Pen::INNER_BAND, "50 % band"),
        (LEADING_MODELS, leading_name.as_str()),
        (Pen::BEST, "best"),
        (Pen::TRUTH, run.truth_name()),
    ];

    let name = match section {
        0 => "profiles".into(),
        _ => format!("profiles-{section}"),
    };
    let heading = heading(run, section);
    let caption = match models.draws.len() {
        0 => "The best models show where the search ended; they are not error bars.".into(),
        count => format!(
            "The bands are credible intervals at each depth, from {count} of the posterior's \
             draws."
        ),
    };
    Figure::new(&name, &heading, PanelSize::Tall, &panels, &legend).caption(caption)
}

/// Returns a figure for the source, and one for each of a few sections.
pub fn figures(run: &RunView) -> Vec<Figure> {
    let places = run.case.parameterisation.nominal.sections.len() + 1;
    even_indices(places, MAX_SECTIONS)
        .into_iter()
        .map(|section| section_figure(run, section))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ocean::Medium;
    use crate::report::plot::extent;

    fn one_layer_waveguide(thickness: f64) -> Waveguide {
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
        // The interfaces lie evenly from 10.01 to 20.01 m, and so on no depth of the grid.
        let draws: Vec<Waveguide> = (0..=200)
            .map(|step| one_layer_waveguide(10.01 + 0.05 * f64::from(step)))
            .collect();
        let bands = credible_bands(ProfileKind::CompressionalSpeed, &draws, 30.0);

        // Returns the first and last depths at which a band holds both media's speeds.
        let open_depths = |band: &Curve| {
            let (low, high) = band.points.split_at(band.points.len() / 2);
            let edges = low.iter().zip(high.iter().rev());
            let open = edges.filter(|(low, high)| low[1] == 1600.0 && high[1] == 1800.0);
            extent(open.map(|(low, _)| low[0]))
        };
        // Nine tenths lie between 10.51 and 19.51 m, and half between 12.51 and 17.51 m. The grid's
        // step is 0.25 m.
        assert_eq!(open_depths(&bands[0]), Some([10.75, 19.5]));
        assert_eq!(open_depths(&bands[1]), Some([12.75, 17.5]));
    }
}
