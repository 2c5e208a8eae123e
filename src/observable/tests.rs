//! An observable that follows from the pressure, against the same sum by hand.

use std::sync::Arc;

use num_complex::Complex64;

use super::interface::Observable;
use super::predictor::{ChosenModel, Predictor};
use super::spectrum::wavenumbers;
use super::synthetic::Synthesis;
use crate::Config;
use crate::data::Grid;
use crate::forward::built_in::MODES;
use crate::ocean::Environment;
use crate::unstable::PEKERIS;

/// The sum over all phones, and that sum times the frequency.
struct Sums;

impl Observable for Sums {
    fn derive(
        &self,
        _: &Environment,
        frequency: f64,
        pressure: &[Complex64],
        values: &mut [Complex64],
    ) {
        let sum: Complex64 = pressure.iter().sum();
        values.copy_from_slice(&[sum, frequency * sum]);
    }

    fn grid(&self) -> Option<Grid> {
        let mut grid = wavenumbers(1400.0, 2000.0, 2);
        grid.combines_phones = true;
        Some(grid)
    }
}

#[test]
fn an_observable_can_combine_the_phones() {
    let config = Config::parse(PEKERIS).unwrap();
    let config = config.set("source.frequencies", "[50, 100]").unwrap();
    let environment = config.environment().unwrap();
    let pressure = config.field().unwrap();
    let predictor = Predictor {
        observable: Arc::new(Sums),
        model: ChosenModel::BuiltIn(&MODES),
    };

    let frequencies = [50.0, 100.0];
    let prediction = predictor.predict(&environment, &frequencies).unwrap();
    let low: Complex64 = pressure[..9].iter().sum();
    let high: Complex64 = pressure[9..].iter().sum();
    assert_eq!(prediction, [low, 50.0 * low, high, 100.0 * high]);

    let array = &environment.receivers;
    let data = predictor.observe(&prediction, &frequencies, array, &Synthesis::exact());
    assert_eq!(data.depths, [50.0]);
    assert!(data.ranges.is_empty());
    assert_eq!(data.tones[1].vectors, [[high, 100.0 * high]]);
}

#[test]
fn a_grid_finds_its_points_despite_a_file_s_rounding() {
    let grid = wavenumbers(1400.0, 2000.0, 7);
    let positions = grid.positions(100.0);
    let spacing = positions[1] - positions[0];

    for (index, position) in positions.into_iter().enumerate() {
        for share in [-0.04, 0.0, 0.04] {
            assert_eq!(
                grid.index_of(100.0, position + share * spacing),
                Some(index)
            );
        }
        for share in [-0.06, 0.06, 0.5] {
            assert_eq!(grid.index_of(100.0, position + share * spacing), None);
        }
    }
    assert_eq!(grid.index_of(100.0, f64::NAN), None);
}
