use std::f64::consts::TAU;
use std::io::Cursor;
use std::path::{Path, PathBuf};

use hound::{SampleFormat, WavSpec, WavWriter};
use num_complex::Complex64;

use super::{Analysis, Frequencies, Positions, Recording, Settings, Window};
use crate::data::tests::{Folder, assert_refused, survives_damage};
use crate::error::{Result, Warning};

const RATE: u32 = 1000;
const AMPLITUDES: [Complex64; 3] = [
    Complex64::new(0.3, 0.4),
    Complex64::new(-0.5, 0.1),
    Complex64::new(0.0, -0.2),
];

/// The real part of `amplitude exp(−iωt)`, on top of a recorder's offset.
fn sample(amplitude: Complex64, frequency: f64, index: usize) -> f64 {
    0.1 + (amplitude * Complex64::cis(-TAU * frequency * index as f64 / f64::from(RATE))).re
}

fn wave(
    amplitudes: &[Complex64],
    frequency: f64,
    length: usize,
    bits: u16,
    format: SampleFormat,
) -> Vec<u8> {
    let spec = WavSpec {
        channels: amplitudes.len() as u16,
        sample_rate: RATE,
        bits_per_sample: bits,
        sample_format: format,
    };
    let mut bytes = Cursor::new(Vec::new());
    let mut writer = WavWriter::new(&mut bytes, spec).unwrap();
    for value in (0..length).flat_map(|index| {
        amplitudes
            .iter()
            .map(move |&own| sample(own, frequency, index))
    }) {
        match format {
            SampleFormat::Float => writer.write_sample(value as f32).unwrap(),
            SampleFormat::Int => writer
                .write_sample((value * 2f64.powi(i32::from(bits) - 1)).round() as i32)
                .unwrap(),
        }
    }
    writer.finalize().unwrap();
    bytes.into_inner()
}

fn float_wave(amplitudes: &[Complex64], frequency: f64) -> Vec<u8> {
    wave(amplitudes, frequency, 3000, 32, SampleFormat::Float)
}

fn settings(frequency: f64) -> Settings {
    Settings {
        frequencies: Frequencies::Tones(vec![frequency]),
        window: Window::Hann,
        segment: 1.0,
        overlap: 0.5,
        start: 0.0,
        end: None,
        depths: Positions::Span(10.0, 30.0),
        ranges: Positions::List(vec![0.0]),
        skip_channels: Vec::new(),
    }
}

/// The rows of frequency, snapshot, range, depth, re and im.
fn analyse(
    paths: &[PathBuf],
    rate: Option<f64>,
    settings: &Settings,
) -> Result<(Vec<Vec<f64>>, Vec<Warning>)> {
    let mut csv = Vec::new();
    let mut warnings = Vec::new();
    let recording = Recording::open(paths, None, rate, &mut warnings)?;
    Analysis::new(recording, settings)?.write(&mut csv, Path::new("memory"), &mut warnings)?;
    let row = |line: &str| line.split(',').map(|cell| cell.parse().unwrap()).collect();
    Ok((
        String::from_utf8(csv)
            .unwrap()
            .lines()
            .skip(1)
            .map(row)
            .collect(),
        warnings,
    ))
}

#[track_caller]
fn assert_amplitudes(rows: &[Vec<f64>], scale: f64, tolerance: f64) {
    for (phone, expected) in AMPLITUDES.iter().enumerate() {
        let found = Complex64::new(rows[phone][4], rows[phone][5]) / scale;
        assert!(
            (found - expected).norm() < tolerance,
            "{found} is not {expected}"
        );
    }
}

#[test]
fn a_tone_between_bins_comes_out_at_its_amplitude_in_our_convention() {
    let folder = Folder::new();
    for bits in [8, 16, 24, 32] {
        let path = folder.write(
            "array.wav",
            wave(&AMPLITUDES, 112.37, 3000, bits, SampleFormat::Int),
        );
        let (rows, warnings) = analyse(&[path], None, &settings(112.37)).unwrap();
        assert_eq!(
            (rows.len(), &rows[14][..4], warnings.len()),
            (15, &[112.37, 5.0, 0.0, 30.0][..], 0)
        );
        assert_amplitudes(
            &rows,
            2f64.powi(i32::from(bits) - 1),
            if bits == 8 { 2e-3 } else { 1e-5 },
        );
    }
}

#[test]
fn every_window_and_a_band_agree_with_the_tone() {
    let folder = Folder::new();
    let paths = [folder.write("array.wav", float_wave(&AMPLITUDES, 110.0))];
    for window in [
        Window::Hann,
        Window::Hamming,
        Window::Blackman,
        Window::Rectangular,
    ] {
        let frequencies = Frequencies::Band {
            min: 100.0,
            max: 120.0,
            stride: 5,
        };
        let settings = Settings {
            frequencies,
            window,
            start: 1.0,
            end: Some(2.2),
            ..settings(0.0)
        };
        let (rows, _) = analyse(&paths, None, &settings).unwrap();
        assert_eq!((rows.len(), rows[6][0]), (15, 110.0));
        assert_amplitudes(&rows[6..], 1.0, 1e-6);
        assert!(rows[..6].iter().all(|row| row[4].hypot(row[5]) < 1e-6));
    }
}

#[test]
fn one_file_a_phone_and_arrays_of_either_shape_give_the_same() {
    let folder = Folder::new();
    let files = [("p1.wav", 0), ("p10.wav", 1), ("p2.wav", 2)];
    let paths = files
        .map(|(name, phone)| folder.write(name, float_wave(&AMPLITUDES[phone..=phone], 110.0)));
    let (rows, warnings) = analyse(&paths, None, &settings(110.0)).unwrap();
    assert_amplitudes(&rows, 1.0, 1e-6);
    assert_eq!(warnings[0].code, "files-misordered");
    let samples = ndarray::Array2::from_shape_fn((3, 2000), |(phone, index)| {
        sample(AMPLITUDES[phone], 110.0, index)
    });
    for samples in [
        samples.clone(),
        samples.t().as_standard_layout().into_owned(),
    ] {
        let paths = [folder.write("array.h5", "")];
        hdf5::File::create(&paths[0])
            .unwrap()
            .new_dataset_builder()
            .with_data(&samples)
            .create("x")
            .unwrap();
        assert_amplitudes(
            &analyse(&paths, Some(RATE.into()), &settings(110.0))
                .unwrap()
                .0,
            1.0,
            1e-6,
        );
        assert_refused(analyse(&paths, None, &settings(110.0)), &["--sample-rate"]);
    }
}

#[test]
fn dead_and_weak_channels_are_flagged_and_can_be_skipped() {
    let folder = Folder::new();
    let amplitudes = [
        AMPLITUDES[0],
        Complex64::ZERO,
        AMPLITUDES[1],
        Complex64::new(0.004, 0.0),
        AMPLITUDES[2],
    ];
    let paths = [folder.write("array.wav", float_wave(&amplitudes, 110.0))];
    let (_, warnings) = analyse(&paths, None, &settings(110.0)).unwrap();
    assert!(
        warnings[0].message.starts_with("channel 2 is dead")
            && warnings[1].message.starts_with("channel 4 is weak")
    );
    let (rows, warnings) = analyse(
        &paths,
        None,
        &Settings {
            skip_channels: vec![2, 4],
            ..settings(110.0)
        },
    )
    .unwrap();
    assert_eq!(
        ([rows[0][3], rows[1][3], rows[2][3]], warnings.len()),
        ([10.0, 20.0, 30.0], 0)
    );
    assert_amplitudes(&rows, 1.0, 1e-6);
}

#[test]
fn settings_that_do_not_fit_the_recording_are_refused() {
    let folder = Folder::new();
    let paths = [folder.write("array.wav", float_wave(&AMPLITUDES, 110.0))];
    for (settings, words) in [
        (settings(500.0), "half the sample rate"),
        (
            Settings {
                start: 2.5,
                ..settings(110.0)
            },
            "no segment",
        ),
        (
            Settings {
                skip_channels: vec![4],
                ..settings(110.0)
            },
            "from 1 to 3",
        ),
        (
            Settings {
                depths: Positions::List(vec![1.0, 2.0]),
                ..settings(110.0)
            },
            "has 3 channels",
        ),
    ] {
        assert_refused(analyse(&paths, None, &settings), &[words]);
    }
    let paths = [folder.write(
        "nan.wav",
        float_wave(&[Complex64::ONE, f64::NAN.into()], 110.0),
    )];
    assert_refused(
        analyse(&paths, None, &settings(110.0)),
        &["nan.wav", "channel 2 is NaN"],
    );
}

#[test]
fn damaged_recordings_are_read_or_refused() {
    let settings = Settings {
        segment: 0.016,
        ..settings(250.0)
    };
    for (bits, format) in [(16, SampleFormat::Int), (32, SampleFormat::Float)] {
        survives_damage(
            &Folder::new(),
            "array.wav",
            &wave(&AMPLITUDES, 250.0, 24, bits, format),
            |path| {
                let (rows, _) = analyse(&[path.to_owned()], None, &settings)?;
                assert!(rows.concat().iter().all(|value| value.is_finite()));
                Ok(())
            },
        );
    }
}
