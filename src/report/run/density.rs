//! The marginal probability density of one unknown, as it is drawn.

use super::view::RunView;
use crate::objective::Axis;
use crate::posterior::{Marginal, Posterior};
use crate::report::plot::{Panel, Pen, Point, Scale, colours, histogram_outline};

/// The line along the top of a density.
pub const OUTLINE: Pen = Pen::line(colours::BLUE, 1.0);
/// A 90 % interval that covers no more than this of the draws' span is binned again, close up.
const CLOSE_UP_FRACTION: f64 = 0.08;
/// A 90 % interval below this fraction of the bounds is a single value, which has no close-up.
const MIN_INTERVAL: f64 = 1e-9;

/// One unknown's draws and their histogram, which leaves out the far ones if they would squeeze the
/// rest into a few bins.
pub struct MarginalView {
    pub unknown: usize,
    pub draws: Vec<f64>,
    pub marginal: Marginal,
    /// The fraction of the draws that the histogram leaves out.
    pub omitted_fraction: f64,
}

impl MarginalView {
    /// Takes one unknown from the posterior.
    pub fn new(run: &RunView, posterior: &Posterior, unknown: usize) -> Self {
        let dimension = posterior.marginals.len();
        let draws = posterior.draws.iter().skip(unknown).step_by(dimension);
        let mut view = Self {
            unknown,
            draws: draws.copied().collect(),
            marginal: posterior.marginals[unknown].clone(),
            omitted_fraction: 0.0,
        };

        // These four are fractions of the bounds.
        let axis = run.axis(unknown);
        let [first, last] = view.scale(run).ends().map(|end| axis.unit(end));
        let low = axis.unit(posterior.summaries[unknown].q05);
        let high = axis.unit(posterior.summaries[unknown].q95);
        if high - low < MIN_INTERVAL || high - low > CLOSE_UP_FRACTION * (last - first) {
            return view;
        }

        // The close-up has the interval's own width on each side of it.
        let start = axis.value((2.0 * low - high).max(first));
        let end = axis.value((2.0 * high - low).min(last));
        view.rebin(&run.scale_exact(unknown, [start, end]));
        view
    }

    /// Makes the histogram again, with as many bins, over another span.
    fn rebin(&mut self, scale: &Scale) {
        let histogram = scale.histogram(&self.draws, self.marginal.density.len());
        let total = self.draws.len() as f64;
        let bins = histogram.counts.iter().zip(histogram.edges.windows(2));
        let density = bins.map(|(count, bin)| count / total / (bin[1] - bin[0]));

        self.omitted_fraction = 1.0 - histogram.counts.iter().sum::<f64>() / total;
        self.marginal = Marginal {
            density: density.collect(),
            edges: histogram.edges,
        };
    }

    /// Returns an axis that spans the histogram.
    pub fn scale(&self, run: &RunView) -> Scale {
        run.scale_exact(self.unknown, self.marginal.edges.iter().copied())
    }
}

/// Returns the outline of a marginal. On a logarithmic axis the density is for each decade, so that
/// areas still show probability.
pub fn density_outline(marginal: &Marginal, axis: &Axis) -> Vec<Point> {
    let mut heights = marginal.density.clone();
    if axis.log {
        for (height, bin) in heights.iter_mut().zip(marginal.edges.windows(2)) {
            let decades = (bin[1] / bin[0]).log10();
            *height *= (bin[1] - bin[0]) / decades;
        }
    }
    histogram_outline(&marginal.edges, &heights)
}

/// Returns the label of the heights of [`density_outline`].
pub fn density_label(run: &RunView, unknown: usize) -> String {
    if run.axis(unknown).log {
        return "probability per decade".into();
    }
    match run.estimate(unknown).unit.as_str() {
        "" => "probability density".into(),
        "°" => "probability per degree".into(),
        unit => format!("probability per {unit}"),
    }
}

/// Fills the outline of an unknown's density, in a darker shade within the 90 % interval.
pub fn draw_density(panel: &mut Panel, run: &RunView, unknown: usize, outline: &[Point]) {
    panel.draw(Pen::BAND, outline.iter().copied());
    if let Some(spread) = run.estimate(unknown).posterior {
        let within_interval = |&[x, y]: &Point| [x.max(spread.q05).min(spread.q95), y];
        panel.draw(Pen::INNER_BAND, outline.iter().map(within_interval));
    }
    panel.draw(OUTLINE, outline.iter().copied());
}
