//! Recordings of known tones, analysed and compared with their amplitudes.

use std::f64::consts::TAU;
use std::io::Cursor;
use std::path::{Path, PathBuf};

use hound::{SampleFormat, WavSpec, WavWriter};
use num_complex::Complex64;

use super::analysis::{Analysis, AnalysisSettings};
use super::positions::Positions;
use super::recording::Recording;
use super::transform::{Frequencies, Window};
use crate::data::tests::{Folder, assert_refused, survives_damage};
use crate::error::{Result, Warning};

const RATE: u32 = 1000;
const AMPLITUDES: [Complex64; 3] = [
    Complex64::new(0.3, 0.4),
    Complex64::new(-0.5, 0.1),
    Complex64::new(0.0, -0.2),
];
/// The error that samples in single precision leave in a tone on a Fourier bin.
const FLOAT_TOLERANCE: f64 = 2e-8;

/// Returns the real part of `amplitude exp(−iωt)`, on top of a recorder's offset.
fn sample(amplitude: Complex64, frequency: f64, index: usize) -> f64 {
    let phase = -TAU * frequency * index as f64 / f64::from(RATE);
    0.1 + (amplitude * Complex64::cis(phase)).re
}

fn full_scale(bits: u16) -> f64 {
    2f64.powi(i32::from(bits) - 1)
}

/// Returns a WAV file of one tone, with a channel for each amplitude.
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

    for index in 0..length {
        for &amplitude in amplitudes {
            let value = sample(amplitude, frequency, index);
            let written = match format {
                SampleFormat::Float => writer.write_sample(value as f32),
                SampleFormat::Int => writer.write_sample((value * full_scale(bits)).round() as i32),
            };
            written.unwrap();
        }
    }
    writer.finalize().unwrap();
    bytes.into_inner()
}

fn float_wave(amplitudes: &[Complex64], frequency: f64) -> Vec<u8> {
    wave(amplitudes, frequency, 3000, 32, SampleFormat::Float)
}

fn settings(frequency: f64) -> AnalysisSettings {
    AnalysisSettings {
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

/// A row of the CSV that an analysis writes.
struct SnapshotRow {
    frequency: f64,
    snapshot: f64,
    range: f64,
    depth: f64,
    amplitude: Complex64,
}

impl SnapshotRow {
    fn parse(line: &str) -> Self {
        let cells: Vec<f64> = line.split(',').map(|cell| cell.parse().unwrap()).collect();
        assert!(cells.iter().all(|cell| cell.is_finite()), "{line}");
        let [frequency, snapshot, range, depth, re, im] = cells.try_into().unwrap();
        Self {
            frequency,
            snapshot,
            range,
            depth,
            amplitude: Complex64::new(re, im),
        }
    }
}

fn analyse(
    paths: &[PathBuf],
    rate: Option<f64>,
    settings: &AnalysisSettings,
) -> Result<(Vec<SnapshotRow>, Vec<Warning>)> {
    let mut csv = Vec::new();
    let mut warnings = Vec::new();
    let recording = Recording::open(paths, None, rate, &mut warnings)?;
    Analysis::new(recording, settings)?.write(&mut csv, Path::new("memory"), &mut warnings)?;

    let csv = String::from_utf8(csv).unwrap();
    let rows = csv.lines().skip(1).map(SnapshotRow::parse).collect();
    Ok((rows, warnings))
}

/// Asserts that the first rows hold `AMPLITUDES` times `scale`.
#[track_caller]
fn assert_amplitudes(rows: &[SnapshotRow], scale: f64, tolerance: f64) {
    for (phone, expected) in AMPLITUDES.iter().enumerate() {
        let found = rows[phone].amplitude / scale;
        let error = (found - expected).norm();
        assert!(error < tolerance, "{found} is not {expected}");
    }
}

#[test]
fn a_tone_between_bins_comes_out_at_its_amplitude_in_our_convention() {
    let folder = Folder::new();
    for (bits, tolerance) in [(8, 5e-4), (16, 1e-6), (24, 3e-8), (32, 3e-8)] {
        let bytes = wave(&AMPLITUDES, 112.37, 3000, bits, SampleFormat::Int);
        let paths = [folder.write("array.wav", bytes)];
        let (rows, warnings) = analyse(&paths, None, &settings(112.37)).unwrap();
        assert_eq!(warnings, []);
        assert_amplitudes(&rows, full_scale(bits), tolerance);

        assert_eq!(rows.len(), 15);
        let last = &rows[14];
        assert_eq!(last.frequency, 112.37);
        assert_eq!(last.snapshot, 5.0);
        assert_eq!(last.range, 0.0);
        assert_eq!(last.depth, 30.0);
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
        let settings = AnalysisSettings {
            frequencies,
            window,
            start: 1.0,
            end: Some(2.2),
            ..settings(0.0)
        };

        let (rows, _) = analyse(&paths, None, &settings).unwrap();
        assert_eq!(rows.len(), 15);
        assert_eq!(rows[6].frequency, 110.0);
        assert_amplitudes(&rows[6..], 1.0, FLOAT_TOLERANCE);
        for row in rows[..6].iter().chain(&rows[9..]) {
            assert!(row.amplitude.norm() < FLOAT_TOLERANCE);
        }
    }
}

#[test]
fn one_file_for_each_phone_gives_the_same() {
    let folder = Folder::new();
    let mut paths = Vec::new();
    for (name, amplitude) in ["p1.wav", "p10.wav", "p2.wav"].into_iter().zip(AMPLITUDES) {
        paths.push(folder.write(name, float_wave(&[amplitude], 110.0)));
    }
    let (rows, warnings) = analyse(&paths, None, &settings(110.0)).unwrap();
    assert_amplitudes(&rows, 1.0, FLOAT_TOLERANCE);
    assert_eq!(warnings[0].code, "files-misordered");
}

#[test]
fn arrays_of_either_shape_give_the_same() {
    let folder = Folder::new();
    let by_phone = ndarray::Array2::from_shape_fn((3, 2000), |(phone, index)| {
        sample(AMPLITUDES[phone], 110.0, index)
    });
    let by_time = by_phone.t().as_standard_layout().into_owned();

    for samples in [by_phone, by_time] {
        let paths = [folder.write("array.h5", "")];
        hdf5::File::create(&paths[0])
            .unwrap()
            .new_dataset_builder()
            .with_data(&samples)
            .create("x")
            .unwrap();
        let (rows, _) = analyse(&paths, Some(RATE.into()), &settings(110.0)).unwrap();
        assert_amplitudes(&rows, 1.0, FLOAT_TOLERANCE);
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
    let mut settings = settings(110.0);

    // The median of the live channels has the amplitude 0.5, which is 42 dB above 0.004.
    let (_, warnings) = analyse(&paths, None, &settings).unwrap();
    assert_eq!(warnings.len(), 2);
    assert!(warnings[0].message.starts_with("channel 2 is dead"));
    assert!(warnings[1].message.starts_with("channel 4 is weak, 42 dB"));

    settings.skip_channels = vec![2, 4];
    let (rows, warnings) = analyse(&paths, None, &settings).unwrap();
    let depths: Vec<f64> = rows[..3].iter().map(|row| row.depth).collect();
    assert_eq!(depths, [10.0, 20.0, 30.0]);
    assert_eq!(warnings, []);
    assert_amplitudes(&rows, 1.0, FLOAT_TOLERANCE);
}

#[test]
fn settings_that_do_not_fit_the_recording_are_refused() {
    let folder = Folder::new();
    let paths = [folder.write("array.wav", float_wave(&AMPLITUDES, 110.0))];
    let refuses = |settings: AnalysisSettings, words: &str| {
        assert_refused(analyse(&paths, None, &settings), &[words]);
    };
    refuses(settings(500.0), "half the sample rate");

    let mut late = settings(110.0);
    late.start = 2.5;
    refuses(late, "no segment");

    let mut no_such_channel = settings(110.0);
    no_such_channel.skip_channels = vec![4];
    refuses(no_such_channel, "from 1 to 3");

    let mut too_few_depths = settings(110.0);
    too_few_depths.depths = Positions::List(vec![1.0, 2.0]);
    refuses(too_few_depths, "has 3 channels");
}

#[test]
fn a_sample_that_is_no_number_is_refused() {
    let folder = Folder::new();
    let bytes = float_wave(&[Complex64::ONE, f64::NAN.into()], 110.0);
    let paths = [folder.write("nan.wav", bytes)];
    let result = analyse(&paths, None, &settings(110.0));
    assert_refused(result, &["nan.wav", "channel 2 is NaN"]);
}

#[test]
fn damaged_recordings_are_read_or_refused() {
    let mut settings = settings(250.0);
    settings.segment = 0.016;
    for (bits, format) in [(16, SampleFormat::Int), (32, SampleFormat::Float)] {
        let bytes = wave(&AMPLITUDES, 250.0, 24, bits, format);
        // Parsing the rows asserts that every value is finite.
        survives_damage(&Folder::new(), "array.wav", &bytes, |path| {
            analyse(&[path.to_owned()], None, &settings).map(drop)
        });
    }
}
