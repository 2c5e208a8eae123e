//! Inverts with a propagation code of one's own: here a source and its image under the sea surface,
//! in deep water.
//!
//! Run it with `cargo run --release --example own_forward_model`.

use std::f64::consts::TAU;

use seabed::{Complex64, Config, Environment, ForwardModel, Infeasible, Solver};

struct LloydsMirror;

impl ForwardModel for LloydsMirror {
    fn solver(&self) -> Box<dyn Solver> {
        Box::new(Workspace::default())
    }

    /// A stored run goes on only under this name, so it must change whenever the fields would.
    fn model_id(&self) -> Option<String> {
        Some("Lloyd's mirror 1".into())
    }
}

/// Each thread has one, and keeps it from one model to the next.
#[derive(Default)]
struct Workspace {
    depths: Vec<f64>,
    displacements: Vec<f64>,
}

impl Solver for Workspace {
    fn field(
        &mut self,
        ocean: &Environment,
        frequencies: &[f64],
        field: &mut [Complex64],
    ) -> Result<(), Infeasible> {
        let array = &ocean.receivers;
        array.place(&mut self.depths, &mut self.displacements);
        let [_, speed] = ocean.waveguide.water().cp[0];

        let mut lines = field.chunks_exact_mut(self.depths.len());
        for frequency in frequencies {
            let wavenumber = TAU * frequency / speed;
            let wave = |distance: f64| Complex64::from_polar(1.0 / distance, wavenumber * distance);
            for (range, line) in array.ranges.iter().zip(&mut lines) {
                for (phone, value) in line.iter_mut().enumerate() {
                    let across = ocean.source_range + range + self.displacements[phone];
                    let direct = across.hypot(self.depths[phone] - ocean.source_depth);
                    let reflected = across.hypot(self.depths[phone] + ocean.source_depth);
                    *value = wave(direct) - wave(reflected);
                }
            }
        }
        Ok(())
    }
}

const CONFIG: &str = r#"
water = { depth = 4000, sound_speed = 1500 }
basement = { cp = 1500, density = 1 }
receivers.depths = { first = 10, last = 200, count = 20 }
data.synthetic.snr_db = 20

[source]
depth = { min = 10, max = 100, value = 37 }
range = { min = 300, max = 900, value = 520 }
frequencies = [150]
"#;

fn main() -> seabed::Result<()> {
    let found = Config::parse(CONFIG)?
        .with_forward_model(LloydsMirror)
        .invert("results/own-forward-model")?;
    for estimate in &found.estimates {
        let sd = estimate.posterior.map_or(f64::NAN, |spread| spread.sd);
        println!(
            "{} = {:.1} ± {sd:.1} {}",
            estimate.name, estimate.best, estimate.unit
        );
    }
    Ok(())
}

#[test]
fn it_finds_the_source() {
    let folder = tempfile::tempdir().unwrap();
    let found = Config::parse(CONFIG)
        .unwrap()
        .with_forward_model(LloydsMirror)
        .invert(folder.path())
        .unwrap();
    assert_eq!(found.converged, Some(true));
    for estimate in found.estimates {
        let error = estimate.best - estimate.truth.unwrap();
        let sd = estimate.posterior.unwrap().sd;
        assert!(error.abs() < 3.0 * sd && sd < 0.02 * estimate.best);
    }
}
