//! A finished run, as its figures need it.

use crate::config::Case;
use crate::objective::Axis;
use crate::ocean::Environment;
use crate::report::labels::{misfit_label, with_unit};
use crate::report::plot::{Panel, Pen, Scale, extent};
use crate::store::{Estimate, Results, Summary};

/// The margin at each end of an unknown's axis, as a fraction of its span.
const MARGIN: f64 = 0.02;

/// A run's case and results. An unknown is given by its index in the config's order.
pub struct RunView<'a> {
    pub case: &'a Case,
    pub results: &'a Results,
    pub summary: &'a Summary,
    /// The unknowns, the best constrained first.
    ranking: Vec<usize>,
}

/// Returns a number that is the smaller, the better the data constrain an unknown.
///
/// It is the width of the 90 % interval within the bounds or, without a posterior, minus the
/// squared norm of the unknown's column of the Jacobian.
fn uncertainty(axes: &[Axis], results: &Results, unknown: usize) -> f64 {
    if let Some(spread) = results.record.summary.estimates[unknown].posterior {
        return axes[unknown].unit(spread.q95) - axes[unknown].unit(spread.q05);
    }
    let Some(singular) = &results.record.singular else {
        return 0.0;
    };

    let components = singular.vectors.iter().skip(unknown).step_by(axes.len());
    let squared_norm: f64 = components
        .zip(&singular.values)
        .map(|(component, value)| (component * value).powi(2))
        .sum();
    -squared_norm
}

impl<'a> RunView<'a> {
    /// Ranks the unknowns of a run by how well they are constrained.
    pub fn new(case: &'a Case, results: &'a Results) -> Self {
        let axes = &case.parameterisation.axes;
        let uncertainties: Vec<f64> = (0..axes.len())
            .map(|unknown| uncertainty(axes, results, unknown))
            .collect();
        let mut ranking: Vec<usize> = (0..axes.len()).collect();
        ranking.sort_by(|&a, &b| uncertainties[a].total_cmp(&uncertainties[b]));

        Self {
            case,
            results,
            summary: &results.record.summary,
            ranking,
        }
    }

    /// Returns up to `limit` of the best constrained unknowns, in the config's order.
    pub fn best_constrained(&self, limit: usize) -> Vec<usize> {
        let mut unknowns: Vec<usize> = self.ranking.iter().copied().take(limit).collect();
        unknowns.sort_unstable();
        unknowns
    }

    /// Returns the last sentence of a caption if that limit leaves some out, and else nothing.
    pub fn omission_note(&self, limit: usize) -> String {
        let total = self.ranking.len();
        if total > limit {
            format!(" These are the {limit} best constrained of the {total} unknowns.")
        } else {
            String::new()
        }
    }

    /// Returns an unknown's label, or else its name.
    pub fn name(&self, unknown: usize) -> &str {
        let unknown = &self.case.parameterisation.unknowns[unknown];
        unknown.label.as_deref().unwrap_or(&unknown.name)
    }

    /// Returns an unknown's bounds and prior.
    pub fn axis(&self, unknown: usize) -> &Axis {
        &self.case.parameterisation.axes[unknown]
    }

    /// Returns what the run found for an unknown.
    pub fn estimate(&self, unknown: usize) -> &Estimate {
        &self.summary.estimates[unknown]
    }

    /// Returns the value of each unknown in the model of least misfit.
    pub fn best_values(&self) -> Vec<f64> {
        let estimates = self.summary.estimates.iter();
        estimates.map(|estimate| estimate.best).collect()
    }

    /// Returns the environment of the model of least misfit.
    pub fn best_environment(&self) -> Environment {
        self.case.parameterisation.environment(&self.best_values())
    }

    /// Returns the word for an unknown's `value`, which with measured data is only what the config
    /// says.
    pub fn truth_name(&self) -> &'static str {
        if self.case.truth.is_some() {
            "true"
        } else {
            "nominal"
        }
    }

    /// Returns the label of an axis of this run's misfit.
    pub fn misfit_label(&self) -> String {
        misfit_label(&self.summary.misfit_kind)
    }

    fn scale(&self, unknown: usize, values: impl IntoIterator<Item = f64>, margin: f64) -> Scale {
        let label = with_unit(self.name(unknown), &self.estimate(unknown).unit);
        let span = extent(values).unwrap_or_default();
        Scale::new(label, span, self.axis(unknown).log, margin)
    }

    /// Returns an axis of an unknown that ends at the extreme values.
    pub fn scale_exact(&self, unknown: usize, values: impl IntoIterator<Item = f64>) -> Scale {
        self.scale(unknown, values, 0.0)
    }

    /// Returns an axis of an unknown with a margin round the values.
    pub fn scale_around(&self, unknown: usize, values: impl IntoIterator<Item = f64>) -> Scale {
        self.scale(unknown, values, MARGIN)
    }

    /// Returns an axis of an unknown's whole search interval.
    pub fn bounds_scale(&self, unknown: usize) -> Scale {
        let axis = self.axis(unknown);
        self.scale_around(unknown, [axis.min, axis.max])
    }

    /// Draws upright lines at an unknown's best and true values.
    pub fn mark_best_and_truth(&self, panel: &mut Panel, unknown: usize) {
        let estimate = self.estimate(unknown);
        panel.draw_vertical(Pen::BEST, estimate.best);
        if let Some(truth) = estimate.truth {
            panel.draw_vertical(Pen::TRUTH, truth);
        }
    }

    /// Draws a ring at the true values of two unknowns, if both have one.
    pub fn mark_true_point(&self, panel: &mut Panel, x_unknown: usize, y_unknown: usize) {
        if let Some(x) = self.estimate(x_unknown).truth
            && let Some(y) = self.estimate(y_unknown).truth
        {
            panel.draw(Pen::TRUE_POINT, [[x, y]]);
        }
    }
}
