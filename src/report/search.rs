//! How the search went: convergence, and where its models lie.

use super::plot::{Figure, Panel, Pen, Point, Scale, Tile, colours, evenly, extent, steps};
use super::run::Run;
use super::{MAX_PANELS, counted, marginals, misfit_label};
use crate::store::Course;

/// A misfit below this, which is rounding error, is drawn here.
pub const MIN_MISFIT: f64 = 1e-16;
const MAX_ISLANDS: usize = 96;
const NAMED_ISLANDS: usize = 16;
/// In all the panels of one figure.
const MAX_DOTS: usize = 40_000;
const MODEL: Pen = Pen::dots(colours::BLUE, 2.4).faint(0.55);
const BINS: usize = 40;
const STAGES: u64 = 4;

/// A value that holds from each evaluation to the next, and at last until `end`.
fn staircase(changes: impl Iterator<Item = (u64, f64)>, end: u64) -> Vec<Point> {
    let mut points: Vec<Point> = Vec::new();
    for (number, value) in changes {
        points.extend(points.last().map(|last| [number as f64, last[1]]));
        points.push([number as f64, value]);
    }
    points.extend(points.last().map(|last| [end as f64, last[1]]));
    points
}

/// The least misfit so far on one island.
pub fn descent(run: &Run, island: usize) -> Vec<Point> {
    let history = run.results.record.histories[island]
        .iter()
        .map(|&(number, least)| (number, least.max(MIN_MISFIT)));
    staircase(history, run.summary.islands[island].evaluations)
}

pub fn descent_panel(curves: Vec<(Pen, Vec<Point>)>, misfit_kind: &str) -> Panel {
    let along = |axis: usize| {
        curves
            .iter()
            .flat_map(move |(_, curve)| curve.iter().map(move |point| point[axis]))
    };
    let x = Scale::exact("forward models on the island", along(0).chain([0.0])).whole();
    let mut panel = Panel::new(
        x,
        Scale::logarithmic(format!("least {}", misfit_label(misfit_kind)), along(1)),
    );
    curves
        .into_iter()
        .for_each(|(pen, curve)| panel.draw(pen, curve));
    panel
}

fn convergence(run: &Run) -> Figure {
    let islands = &run.summary.islands;
    let mut methods: Vec<&str> = islands
        .iter()
        .map(|island| island.method.as_str())
        .collect();
    methods.sort_unstable();
    methods.dedup();
    let by_method = methods.len() > 1 || islands.len() > NAMED_ISLANDS;
    let names: Vec<String> = match by_method {
        true => methods.iter().map(|method| method.to_string()).collect(),
        false => (1..=islands.len())
            .map(|number| format!("island {number}"))
            .collect(),
    };
    let series = |island: usize| {
        if by_method {
            methods.partition_point(|&other| other < &*islands[island].method)
        } else {
            island
        }
    };
    let mut shown = evenly(islands.len(), MAX_ISLANDS);
    shown.extend(Some(run.results.record.course.island).filter(|best| !shown.contains(best)));
    let caption = match shown.len() {
        all if all == islands.len() => {
            "The least misfit that each island had found by itself.".into()
        }
        some => format!(
            "The least misfit that {some} of the {} islands had found by themselves.",
            islands.len()
        ),
    };
    let curves = shown
        .into_iter()
        .map(|island| (Pen::series(series(island)), descent(run, island)))
        .collect();
    let legend: Vec<_> = names
        .iter()
        .enumerate()
        .map(|(index, name)| (Pen::series(index), name.as_str()))
        .collect();
    Figure::new(
        "convergence",
        "Convergence",
        Tile::Wide,
        &[descent_panel(curves, &run.summary.misfit_kind)],
        &legend,
    )
    .caption(caption + " Islands that end together have found the same minimum.")
}

fn course_figure(run: &Run, course: &Course) -> Figure {
    let end = run.summary.islands[course.island].evaluations;
    let models = || course.numbers.iter().copied().zip(course.models.iter());
    let mut least = f64::INFINITY;
    let lowers =
        |misfit: f64, least: &mut f64| misfit < std::mem::replace(least, least.min(misfit));
    let leaders: Vec<_> = models()
        .filter(|(_, (_, score))| lowers(score.misfit, &mut least))
        .collect();
    let panel = |unknown: usize| {
        let axis = run.axis(unknown);
        let x = Scale::exact("forward models", [0.0, end as f64]).whole();
        let mut panel = Panel::new(x, run.bounds(unknown));
        panel.draw(
            MODEL,
            models().map(|(number, (point, _))| [number as f64, axis.value(point[unknown])]),
        );
        let best = leaders
            .iter()
            .map(|(number, (point, _))| (*number, axis.value(point[unknown])));
        panel.draw(Pen::BEST, staircase(best, end));
        run.estimate(unknown)
            .truth
            .iter()
            .for_each(|&truth| panel.horizontal(Pen::TRUTH, truth));
        panel
    };
    let panels: Vec<_> = run.shown(MAX_PANELS).into_iter().map(panel).collect();
    let legend = [
        (MODEL, "models tried"),
        (Pen::BEST, "best so far"),
        (Pen::TRUTH, run.truth_name()),
    ];
    Figure::new(
        "course",
        "Each unknown during the search",
        Tile::Small,
        &panels,
        &legend,
    )
    .caption(format!(
        "A sample of the models of island {}, which found the search's best, between the bounds.{}",
        course.island + 1,
        run.omission(MAX_PANELS)
    ))
}

fn population(run: &Run, course: &Course) -> Option<Figure> {
    let [first, second] = run.shown(2).try_into().ok()?;
    let end = run.summary.islands[course.island].evaluations;
    let panel = |stage: u64| {
        let numbers = stage * end / STAGES + 1..=(stage + 1) * end / STAGES;
        let title = format!("models {} to {}", numbers.start(), numbers.end());
        let mut panel = Panel::new(run.bounds(first), run.bounds(second)).titled(title);
        let models = course
            .models
            .iter()
            .zip(&course.numbers)
            .filter(|(_, number)| numbers.contains(number));
        panel.draw(
            MODEL,
            models.map(|((point, _), _)| [first, second].map(|of| run.axis(of).value(point[of]))),
        );
        panel.draw(
            Pen::TRUE_POINT,
            run.estimate(first)
                .truth
                .zip(run.estimate(second).truth)
                .map(Point::from),
        );
        panel
    };
    let panels: Vec<_> = (0..STAGES).filter(|_| end >= STAGES).map(panel).collect();
    let legend = [(MODEL, "models tried"), (Pen::TRUE_POINT, run.truth_name())];
    let figure = Figure::new(
        "population",
        "The population as it gathers",
        Tile::Small,
        &panels,
        &legend,
    );
    Some(figure.caption(
        "The same island's models in the two best constrained unknowns, in each quarter of the \
         search.",
    ))
}

fn scatter(run: &Run, misfits: &Scale) -> Figure {
    let record = &run.results.record;
    let shown = run.shown(MAX_PANELS);
    let stride = (record.sample.len() * shown.len())
        .div_ceil(MAX_DOTS)
        .max(1);
    let models: Vec<_> = record
        .sample
        .iter()
        .step_by(stride)
        .chain(record.leading.iter())
        .collect();
    let panel = |unknown: usize| {
        let axis = run.axis(unknown);
        let mut panel = Panel::new(run.bounds(unknown), misfits.clone());
        panel.draw(
            MODEL,
            models
                .iter()
                .map(|(point, of)| [axis.value(point[unknown]), of.misfit.max(MIN_MISFIT)]),
        );
        marginals::mark_values(run, unknown, &mut panel);
        panel
    };
    let panels: Vec<_> = shown.into_iter().map(panel).collect();
    let legend = [
        (MODEL, "models tried"),
        (Pen::BEST, "best"),
        (Pen::TRUTH, run.truth_name()),
    ];
    Figure::new(
        "misfit",
        "Misfit against each unknown",
        Tile::Small,
        &panels,
        &legend,
    )
    .caption(format!(
        "A sample of the search's models. A pointed lower edge marks an unknown that the data \
         fix, and a flat one an unknown that they do not.{}",
        run.omission(MAX_PANELS)
    ))
}

fn histogram(run: &Run) -> Figure {
    let misfits: Vec<f64> = run
        .results
        .record
        .sample
        .scores
        .iter()
        .map(|of| of.misfit.max(MIN_MISFIT))
        .collect();
    let panel = |log: bool| {
        let x = Scale::new(
            misfit_label(&run.summary.misfit_kind),
            misfits.iter().copied(),
            log,
            0.0,
        );
        let (edges, counts) = x.histogram(&misfits, BINS);
        let shares: Vec<f64> = counts
            .iter()
            .map(|count| 100.0 * count / misfits.len() as f64)
            .collect();
        let mut panel = Panel::new(
            x,
            Scale::from_zero("share of the models (%)", shares.iter().copied()),
        );
        [Pen::BAND, Pen::MEDIAN]
            .into_iter()
            .for_each(|pen| panel.draw(pen, steps(&edges, &shares)));
        panel
    };
    let is_broad =
        extent(misfits.iter().copied()).is_some_and(|[least, greatest]| greatest > 30.0 * least);
    let panels: Vec<_> = [false]
        .into_iter()
        .chain(is_broad.then_some(true))
        .map(panel)
        .collect();
    Figure::new(
        "misfit-histogram",
        "Histogram of the misfit",
        Tile::Medium,
        &panels,
        &[],
    )
    .caption(format!(
        "Of {}, evenly chosen from the search's feasible ones.",
        counted(misfits.len(), "model")
    ))
}

pub fn figures(run: &Run) -> Vec<Figure> {
    let record = &run.results.record;
    let misfits = record
        .sample
        .scores
        .iter()
        .chain(&record.leading.scores)
        .map(|of| of.misfit.max(MIN_MISFIT));
    let misfits = Scale::logarithmic(misfit_label(&run.summary.misfit_kind), misfits);
    let mut figures = vec![convergence(run), scatter(run, &misfits), histogram(run)];
    if !record.course.numbers.is_empty() {
        figures.push(course_figure(run, &record.course));
        figures.extend(population(run, &record.course));
    }
    figures
}
