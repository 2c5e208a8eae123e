//! A user's forward model, written against the first released library alone.

use std::f64::consts::TAU;
use std::path::Path;

use seabed::{Complex64, Config, Environment, ForwardModel, Infeasible, Solver};

/// A source and its image above the sea surface, in deep water.
#[derive(Clone, Copy)]
pub struct Mirror {
    pub reflection: f64,
}

/// The pressure-release surface.
pub const LLOYD: Mirror = Mirror { reflection: -1.0 };
/// A model of the same type whose fields differ a little.
pub const ROUGH: Mirror = Mirror { reflection: -0.99 };

impl ForwardModel for Mirror {
    fn solver(&self) -> Box<dyn Solver> {
        Box::new(*self)
    }
}

impl Solver for Mirror {
    fn field(
        &mut self,
        ocean: &Environment,
        frequencies: &[f64],
        field: &mut [Complex64],
    ) -> Result<(), Infeasible> {
        if ocean.source_depth > 95.0 {
            return Err(Infeasible("the source is too deep"));
        }
        let [_, speed] = ocean.waveguide.water().cp[0];
        let depths = &ocean.receivers.depths;
        for (frequency, field) in frequencies.iter().zip(field.chunks_mut(depths.len())) {
            let wave = |height: f64| {
                let distance = ocean.source_range.hypot(height);
                Complex64::from_polar(1.0 / distance, TAU * frequency / speed * distance)
            };
            for (depth, value) in depths.iter().zip(field) {
                let image = wave(depth + ocean.source_depth);
                *value = wave(depth - ocean.source_depth) + self.reflection * image;
            }
        }
        Ok(())
    }
}

/// The config of `tests/formats/1-own-model`.
const CONFIG: &str = r#"
water = { depth = 4000, sound_speed = 1500 }
basement = { cp = 1500, density = 1 }
receivers.depths = { first = 10, last = 200, count = 20 }
data.synthetic.snr_db = 20
search = { islands = 2, evaluations_per_island = 300 }
posterior.draws = 400

[source]
depth = { min = 10, max = 100, value = 37 }
range = { min = 300, max = 900, value = 520 }
frequencies = [150]
"#;

/// Returns the search for a source, under a built-in forward model.
pub fn built_in() -> Config {
    Config::parse(CONFIG).unwrap()
}

/// Returns the search for a source, under `model`.
pub fn config(model: impl ForwardModel + 'static) -> Config {
    built_in().with_forward_model(model)
}

/// Returns the same config with a larger budget, for which a finished search must go on.
pub fn longer(config: Config) -> Config {
    config.set("search.evaluations_per_island", "500").unwrap()
}

/// Returns a copy of the run that the first released library stored with [`LLOYD`].
pub fn stored_run() -> tempfile::TempDir {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/formats/1-own-model");
    let copy = tempfile::tempdir().unwrap();
    std::fs::create_dir(copy.path().join("checkpoint")).unwrap();
    for file in [
        "results.h5",
        "summary.json",
        "checkpoint/state.bin",
        "checkpoint/models.bin",
    ] {
        std::fs::copy(source.join(file), copy.path().join(file)).unwrap();
    }
    copy
}

/// Reads the summary of a run.
pub fn summary(folder: &Path) -> serde_json::Value {
    let text = std::fs::read_to_string(folder.join("summary.json")).unwrap();
    serde_json::from_str(&text).unwrap()
}
