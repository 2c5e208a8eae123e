//! Where the search's models lie: against their misfit, and as the search went on.

use super::convergence::{drawn_misfit, staircase};
use super::view::RunView;
use crate::report::labels::counted;
use crate::report::page::MAX_PANELS;
use crate::report::plot::{Figure, Panel, PanelSize, Pen, Scale, colours, extent};
use crate::store::Course;

const MODEL_DOTS: Pen = Pen::dots(colours::BLUE, 2.4).faint(0.55);
/// The most sampled models in all the panels of one figure together.
const MAX_DOTS: usize = 40_000;
const HISTOGRAM_BINS: usize = 40;
/// Misfits that span a greater ratio than this have a logarithmic histogram as well.
const MAX_LINEAR_RATIO: f64 = 30.0;
/// The population is shown in each quarter of the search.
const STAGES: u64 = 4;

/// Returns the scatter plots of the misfit against each unknown.
fn scatter_figure(run: &RunView) -> Figure {
    let record = &run.results.record;
    let scores = record.sample.scores.iter().chain(&record.leading.scores);
    let misfits = scores.map(|score| drawn_misfit(score.misfit));
    let misfit_scale = Scale::logarithmic(run.misfit_label(), misfits);

    // The sample is thinned, but all of the best models are drawn.
    let unknowns = run.best_constrained(MAX_PANELS);
    let stride = (record.sample.len() * unknowns.len()).div_ceil(MAX_DOTS);
    let sample = record.sample.iter().step_by(stride.max(1));
    let models: Vec<_> = sample.chain(record.leading.iter()).collect();

    let panel = |unknown: usize| {
        let axis = run.axis(unknown);
        let dots = models
            .iter()
            .map(|(point, score)| [axis.value(point[unknown]), drawn_misfit(score.misfit)]);
        let mut panel = Panel::new(run.bounds_scale(unknown), misfit_scale.clone());
        panel.draw(MODEL_DOTS, dots);
        run.mark_best_and_truth(&mut panel, unknown);
        panel
    };
    let panels: Vec<Panel> = unknowns.into_iter().map(panel).collect();

    let heading = "Misfit against each unknown";
    let legend = [
        (MODEL_DOTS, "models tried"),
        (Pen::BEST, "best"),
        (Pen::TRUTH, run.truth_name()),
    ];
    let caption = format!(
        "A sample of the search's models. A pointed lower edge marks an unknown that the data \
         fix, and a flat one an unknown that they do not.{}",
        run.omission_note(MAX_PANELS)
    );
    Figure::new("misfit", heading, PanelSize::Small, &panels, &legend).caption(caption)
}

fn histogram_panel(run: &RunView, misfits: &[f64], log: bool) -> Panel {
    let x = Scale::new(run.misfit_label(), misfits.iter().copied(), log, 0.0);
    let histogram = x.histogram(misfits, HISTOGRAM_BINS);
    let percentage = |count: &f64| 100.0 * count / misfits.len() as f64;
    let percentages: Vec<f64> = histogram.counts.iter().map(percentage).collect();
    let y = Scale::from_zero("share of the models (%)", percentages.iter().copied());

    let mut panel = Panel::new(x, y);
    panel.draw_histogram(&histogram.edges, &percentages);
    panel
}

fn histogram_figure(run: &RunView) -> Figure {
    let scores = run.results.record.sample.scores.iter();
    let misfits: Vec<f64> = scores.map(|score| drawn_misfit(score.misfit)).collect();
    let mut panels = vec![histogram_panel(run, &misfits, false)];
    if let Some([least, greatest]) = extent(misfits.iter().copied())
        && greatest > MAX_LINEAR_RATIO * least
    {
        panels.push(histogram_panel(run, &misfits, true));
    }

    let heading = "Histogram of the misfit";
    let models = counted(misfits.len(), "model");
    let caption = format!("Of {models}, evenly chosen from the search's feasible ones.");
    Figure::new("misfit-histogram", heading, PanelSize::Medium, &panels, &[]).caption(caption)
}

/// A model that the best island tried.
struct TriedModel<'a> {
    /// The number of its evaluation on that island, from 1.
    evaluation: u64,
    /// Its place in the unit cube.
    point: &'a [f64],
    misfit: f64,
}

fn tried_models(course: &Course) -> Vec<TriedModel<'_>> {
    let mut models = Vec::new();
    for (&evaluation, (point, score)) in course.numbers.iter().zip(course.models.iter()) {
        models.push(TriedModel {
            evaluation,
            point,
            misfit: score.misfit,
        });
    }
    models
}

/// Returns the models that were better than all before them.
fn improvements<'a>(models: &'a [TriedModel<'a>]) -> Vec<&'a TriedModel<'a>> {
    let mut least = f64::INFINITY;
    let mut improvements = Vec::new();
    for model in models {
        if model.misfit < least {
            least = model.misfit;
            improvements.push(model);
        }
    }
    improvements
}

/// Returns the figure of each unknown against the number of forward models on one island.
fn trace_figure(run: &RunView, island: usize, models: &[TriedModel]) -> Figure {
    let end = run.summary.islands[island].evaluations;
    let improvements = improvements(models);
    let panel = |unknown: usize| {
        let value = |model: &TriedModel| run.axis(unknown).value(model.point[unknown]);
        let dot = |model: &TriedModel| [model.evaluation as f64, value(model)];
        let change = |model: &&TriedModel| (model.evaluation, value(model));

        let x = Scale::exact("forward models", [0.0, end as f64]).integer_ticks();
        let mut panel = Panel::new(x, run.bounds_scale(unknown));
        panel.draw(MODEL_DOTS, models.iter().map(dot));
        panel.draw(Pen::BEST, staircase(improvements.iter().map(change), end));
        if let Some(truth) = run.estimate(unknown).truth {
            panel.draw_horizontal(Pen::TRUTH, truth);
        }
        panel
    };
    let unknowns = run.best_constrained(MAX_PANELS);
    let panels: Vec<Panel> = unknowns.into_iter().map(panel).collect();

    let heading = "Each unknown during the search";
    let legend = [
        (MODEL_DOTS, "models tried"),
        (Pen::BEST, "best so far"),
        (Pen::TRUTH, run.truth_name()),
    ];
    let caption = format!(
        "A sample of the models of island {}, which found the search's best, between the bounds.{}",
        island + 1,
        run.omission_note(MAX_PANELS)
    );
    Figure::new("course", heading, PanelSize::Small, &panels, &legend).caption(caption)
}

/// Returns the figure of one island's models in the plane of two unknowns, stage by stage, unless
/// there are too few unknowns or models.
fn population_figure(run: &RunView, island: usize, models: &[TriedModel]) -> Option<Figure> {
    let [first, second] = run.best_constrained(2).try_into().ok()?;
    let end = run.summary.islands[island].evaluations;
    if end < STAGES {
        return None;
    }

    let dot = |model: &TriedModel| {
        let x = run.axis(first).value(model.point[first]);
        let y = run.axis(second).value(model.point[second]);
        [x, y]
    };
    let panel = |stage: u64| {
        let start = stage * end / STAGES + 1;
        let stop = (stage + 1) * end / STAGES;
        let is_in_stage = |model: &&TriedModel| (start..=stop).contains(&model.evaluation);

        let mut panel = Panel::new(run.bounds_scale(first), run.bounds_scale(second));
        panel.draw(MODEL_DOTS, models.iter().filter(is_in_stage).map(dot));
        run.mark_true_point(&mut panel, first, second);
        panel.titled(format!("models {start} to {stop}"))
    };
    let panels: Vec<Panel> = (0..STAGES).map(panel).collect();

    let heading = "The population as it gathers";
    let legend = [
        (MODEL_DOTS, "models tried"),
        (Pen::TRUE_POINT, run.truth_name()),
    ];
    let caption = "The same island's models in the two best constrained unknowns, in each quarter \
                   of the search.";
    Some(Figure::new("population", heading, PanelSize::Small, &panels, &legend).caption(caption))
}

/// Returns the figures of the search's models.
pub fn figures(run: &RunView) -> Vec<Figure> {
    let mut figures = vec![scatter_figure(run), histogram_figure(run)];
    let course = &run.results.record.course;
    if !course.numbers.is_empty() {
        let models = tried_models(course);
        figures.push(trace_figure(run, course.island, &models));
        figures.extend(population_figure(run, course.island, &models));
    }
    figures
}
