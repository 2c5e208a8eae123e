//! Which figures of the fit suit the array and the number of frequencies.

use super::view::FitView;
use super::{curves, frequency, heatmaps};
use crate::error::Result;
use crate::report::plot::Figure;
use crate::report::run::view::RunView;

/// An array of no more lines of phones than this is drawn as curves, and any other as heat maps.
const MAX_LINES: usize = 4;

/// Returns the figures of the best model's fit to the data.
pub fn figures(run: &RunView) -> Result<Vec<Figure>> {
    let fit = FitView::new(run)?;
    let has_one_phone = fit.phone_count() == 1;
    let mut figures = if has_one_phone {
        vec![frequency::single_phone_figure(&fit)]
    } else if fit.line_count() <= MAX_LINES {
        curves::figures(&fit)
    } else {
        vec![heatmaps::array_figure(&fit)]
    };

    let tone_count = fit.data.tones.len();
    if tone_count > heatmaps::MAX_FREQUENCIES && !has_one_phone {
        figures.push(heatmaps::band_figure(&fit));
    }
    if tone_count > 1 {
        figures.push(frequency::misfit_figure(&fit));
    }
    Ok(figures)
}
