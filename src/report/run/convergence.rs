//! The least misfit so far, against the number of forward models.

use super::view::RunView;
use crate::report::labels::misfit_label;
use crate::report::plot::{
    Curve, Figure, LegendEntry, Panel, PanelSize, Pen, Point, Scale, even_indices,
};

/// A misfit below this is rounding error.
const MIN_MISFIT: f64 = 1e-16;
const MAX_ISLANDS: usize = 96;
/// More islands than this are coloured by their method, and not one by one.
const MAX_NAMED_ISLANDS: usize = 16;

/// Returns a misfit as it is drawn, with a floor that lets a perfect fit show on a logarithmic
/// axis.
pub fn drawn_misfit(misfit: f64) -> f64 {
    misfit.max(MIN_MISFIT)
}

/// Returns the steps of a value that holds from the evaluation at which it changes to the next
/// change, and at last until the evaluation `end`.
pub fn staircase(changes: impl Iterator<Item = (u64, f64)>, end: u64) -> Vec<Point> {
    let mut points: Vec<Point> = Vec::new();
    for (evaluation, value) in changes {
        if let Some(&[_, previous]) = points.last() {
            points.push([evaluation as f64, previous]);
        }
        points.push([evaluation as f64, value]);
    }
    if let Some(&[_, last]) = points.last() {
        points.push([end as f64, last]);
    }
    points
}

/// Returns the curve of the least misfit so far on one island.
pub fn least_misfit_curve(run: &RunView, island: usize) -> Vec<Point> {
    let history = run.results.record.histories[island].iter();
    let changes = history.map(|&(evaluation, least)| (evaluation, drawn_misfit(least)));
    staircase(changes, run.summary.islands[island].evaluations)
}

/// Returns a panel of curves from [`least_misfit_curve`].
pub fn convergence_panel(curves: Vec<Curve>, misfit_kind: &str) -> Panel {
    let evaluations = curves.iter().flat_map(Curve::xs).chain([0.0]);
    let x = Scale::exact("forward models on the island", evaluations).integer_ticks();
    let label = format!("least {}", misfit_label(misfit_kind));
    let y = Scale::logarithmic(label, curves.iter().flat_map(Curve::ys));

    let mut panel = Panel::new(x, y);
    panel.draw_curves(curves);
    panel
}

/// Which islands share a pen and an entry of the legend.
struct IslandGroups {
    names: Vec<String>,
    /// The index in `names` of each island's group.
    group_of: Vec<usize>,
}

impl IslandGroups {
    fn new(run: &RunView) -> Self {
        let islands = &run.summary.islands;
        let mut methods: Vec<String> = islands.iter().map(|island| island.method.clone()).collect();
        methods.sort_unstable();
        methods.dedup();

        if methods.len() > 1 || islands.len() > MAX_NAMED_ISLANDS {
            let group_of = islands
                .iter()
                .map(|island| methods.partition_point(|method| *method < island.method))
                .collect();
            Self {
                names: methods,
                group_of,
            }
        } else {
            let numbers = 1..=islands.len();
            Self {
                names: numbers.map(|number| format!("island {number}")).collect(),
                group_of: (0..islands.len()).collect(),
            }
        }
    }
}

/// Returns the figure of each island's convergence.
pub fn figure(run: &RunView) -> Figure {
    let island_count = run.summary.islands.len();
    let best_island = run.results.record.course.island;
    let mut shown = even_indices(island_count, MAX_ISLANDS);
    if !shown.contains(&best_island) {
        shown.push(best_island);
    }

    let groups = IslandGroups::new(run);
    let curve = |&island: &usize| {
        let pen = Pen::series(groups.group_of[island]);
        Curve::new(pen, least_misfit_curve(run, island))
    };
    let panel = convergence_panel(shown.iter().map(curve).collect(), &run.summary.misfit_kind);
    let mut legend: Vec<LegendEntry> = Vec::new();
    for (group, name) in groups.names.iter().enumerate() {
        legend.push((Pen::series(group), name));
    }

    let mut caption = if shown.len() == island_count {
        "The least misfit that each island had found by itself.".into()
    } else {
        let count = shown.len();
        format!(
            "The least misfit that {count} of the {island_count} islands had found by themselves."
        )
    };
    caption += " Islands that end together have found the same minimum.";
    let heading = "Convergence";
    Figure::new("convergence", heading, PanelSize::Wide, &[panel], &legend).caption(caption)
}
