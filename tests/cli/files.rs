//! Users' own files: imported cases, arrays and recordings.

use std::f64::consts::TAU;

use hound::{SampleFormat, WavSpec, WavWriter};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use seabed::Complex64;

use crate::support::{CASE, Sandbox, assert_near, column, field, mean, number, source};

/// Copies files from a folder of `tests/data`.
fn copy(sandbox: &Sandbox, folder: &str, names: &[&str]) {
    for name in names {
        std::fs::copy(
            source("tests/data").join(folder).join(name),
            sandbox.path(name),
        )
        .unwrap();
    }
}

/// Returns the transmission loss of the mean intensity, in dB. The tests hold it to the value that
/// release 0.1 gives, which shows if a file comes to be read as another ocean.
fn mean_loss(pressures: &[Complex64]) -> f64 {
    let intensities: Vec<_> = pressures.iter().map(Complex64::norm_sqr).collect();
    -10.0 * mean(&intensities).log10()
}

#[test]
fn every_imported_variant_runs() {
    for (name, count, expected_loss) in [
        ("snap", 8, 55.217),
        ("snaprd", 45, 54.762),
        ("oast", 2, 19.496),
        ("orca", 12, 50.386),
        ("prosim", 20, 62.423),
    ] {
        let sandbox = Sandbox::new();
        copy(&sandbox, "saga", &[&format!("{name}.dat"), "snap.eof"]);
        let import = format!("import saga {name}.dat --variant {name}");
        sandbox.write("case.toml", sandbox.run(&import).ok().stdout);

        let pressures = field(&sandbox.run("forward case.toml").ok().stdout);
        let is_plausible = |pressure: &Complex64| (1e-7..1.0).contains(&pressure.norm());
        assert!(pressures.iter().all(is_plausible), "{name}: {pressures:?}");
        assert_eq!(pressures.len(), count, "{name}");
        assert_near(name, mean_loss(&pressures), expected_loss, 0.005);
    }
}

#[test]
fn a_saga_case_finds_its_data_from_another_folder_and_fits_them() {
    let sandbox = Sandbox::new();
    copy(&sandbox, "saga", &["prosim.dat"]);
    std::fs::create_dir(sandbox.path("configs")).unwrap();
    sandbox
        .run("import saga prosim.dat --out configs/case.toml")
        .ok();

    // SAGA's data have the other sign of time, and the sign of a field is free.
    let pressures = field(&sandbox.run("forward configs/case.toml").ok().stdout);
    let mut data = String::new();
    for (frequency, pressures) in [50, 100].iter().zip(pressures.chunks(10)) {
        data += &format!("title\n{frequency}\n10\n");
        for phone in 1..=10 {
            data += &format!("{phone}0.\n");
        }
        for (phone, value) in (1..).zip(pressures) {
            data += &format!("{phone} ({:e},{:e})\n", -value.re, value.im);
        }
    }
    sandbox.write("prosim.in", data);

    let sets = "--set posterior.method=none --set search.target=1e-9";
    sandbox
        .run(&format!("invert configs/case.toml --out run {sets}"))
        .ok();
    let speed = number(
        &sandbox.json("run/summary.json"),
        "/best/parameters/basement.cp",
    );
    assert_near("basement.cp", speed, 1800.0, 0.05);
}

#[test]
fn a_kraken_case_runs_as_it_is() {
    let sandbox = Sandbox::new();
    copy(&sandbox, "kraken", &["shelf.env", "shelf.flp"]);
    sandbox.run("import kraken shelf.env --out case.toml").ok();
    let csv = sandbox.run("forward case.toml").ok().stdout;
    let ranges = column(&csv, "range_m");
    assert_eq!(ranges.len(), 21);
    assert_eq!(ranges[0], 2000.0);
    assert_eq!(ranges[20], 3000.0);
    assert_near("the loss", mean_loss(&field(&csv)), 55.236, 0.005);
}

#[test]
fn a_refusal_leaves_inputs_and_earlier_outputs_alone() {
    let sandbox = Sandbox::with("earlier");
    copy(&sandbox, "saga", &["snap.dat", "orca.dat"]);
    sandbox
        .run("import saga snap.dat --out case.toml")
        .refused(&["snap.eof", "option `E`"]);
    sandbox
        .run("import saga orca.dat --out orca.dat")
        .refused(&["would overwrite"]);
    record(&sandbox, 2, |time, _| {
        if time < 5.0 {
            (TAU * 50.0 * time).sin()
        } else {
            f64::NAN
        }
    });
    sandbox
        .run("spectra array.wav --depths 5,10 --frequencies 50 --out case.toml")
        .refused(&["NaN at 5.000 s"]);
    assert_eq!(sandbox.read("case.toml"), "earlier");
    assert_eq!(std::fs::read_dir(sandbox.path("")).unwrap().count(), 4);
}

#[test]
fn an_array_file_is_described_by_the_config() {
    let config = CASE
        .replace("count = 20", "count = 4")
        .replace("synthetic = { snr_db = 25 }", "file = \"v73.mat\"");
    let sandbox = Sandbox::with(&config);
    copy(&sandbox, "arrays", &["v73.mat"]);
    sandbox
        .run("check case.toml")
        .refused(&["data.variable", "`csdm` (4 x 4 x 2, complex)"]);
    let settings = "--set data.variable=csdm --set data.axes=['phone','phone','frequency'] --set \
                    data.frequencies=[100,200]";
    sandbox.run(&format!("check case.toml {settings}")).ok();
}

/// Writes eight seconds of `array.wav` from the sample at each time and channel.
fn record(sandbox: &Sandbox, channels: u16, mut sample: impl FnMut(f64, usize) -> f64) {
    let spec = WavSpec {
        channels,
        sample_rate: 1000,
        bits_per_sample: 32,
        sample_format: SampleFormat::Float,
    };
    let mut writer = WavWriter::create(sandbox.path("array.wav"), spec).unwrap();
    for time in (0..8000).map(|index| f64::from(index) / 1000.0) {
        for channel in 0..channels.into() {
            writer.write_sample(sample(time, channel) as f32).unwrap();
        }
    }
    writer.finalize().unwrap();
}

#[test]
fn a_recording_returns_its_true_seabed() {
    const TONES: [f64; 2] = [100.3, 163.0];
    const DEAD: usize = 7;
    let config = CASE.replace("frequencies = [100]", &format!("frequencies = {TONES:?}"));
    let sandbox = Sandbox::with(&config);
    let pressures = field(&sandbox.run("forward case.toml").ok().stdout);
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    record(&sandbox, 20, |time, channel| {
        let tone = |index: usize| {
            let phase = index as f64 - TAU * TONES[index] * time;
            (pressures[20 * index + channel] * Complex64::cis(phase)).re
        };
        if channel + 1 == DEAD {
            0.0
        } else {
            300.0 * (tone(0) + tone(1)) + random.random_range(-0.2..0.2)
        }
    });

    let spectra = "spectra array.wav --depths 5:100 --frequencies 100.3,163 --out data.csv";
    sandbox.run(spectra).ok().says("channel 7 is dead");
    sandbox
        .run(&format!("{spectra} --skip-channels {DEAD}"))
        .ok();

    let config = config.replace("synthetic = { snr_db = 25 }", "file = \"data.csv\"");
    sandbox.write(
        "case.toml",
        config.replace("depths = { first = 5, last = 100, count = 20 }", ""),
    );
    sandbox.run("invert case.toml --out run").ok();
    let summary = sandbox.json("run/summary.json");

    // The tolerances are two to four times the scatter that the noise causes.
    for (name, truth, tolerance) in [
        ("layer.1.thickness", 30.0, 0.5),
        ("layer.1.cp.top", 1530.0, 1.0),
        ("basement.cp", 1689.0, 5.0),
        ("source.range", 5000.0, 2.0),
    ] {
        let found = number(&summary, &format!("/best/parameters/{name}"));
        assert_near(name, found, truth, tolerance);
    }
}
