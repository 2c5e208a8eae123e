//! Data, profile and bathymetry tables as people and spreadsheets save them.

use std::fmt::Debug;
use std::fs::File;
use std::path::Path;

use num_complex::Complex64;

use super::damage::survives_damage;
use super::support::{Folder, assert_refused, read};
use crate::data::{Observations, Request, read_bathymetry, read_profile, read_text, write_csv};
use crate::error::Result;
use crate::limits;

const DATA: &str = "\
frequency_hz,range_m,depth_m,re,im
50.5,0,10,1.25,-0.5
50.5,0,20.5,2.5e-3,3
100,0,10,-4,0.75
100,0,20.5,0.5,6
";
const PROFILE: &str = "\
depth_m,sound_speed_m_s
0,1520.5
10.5,1519
40,1495.25
100,1490
";
const BATHYMETRY: &str = "\
range_m,depth_m
0,100
1500.5,110.5
3000,95
5000,120.25
";

fn data(path: &Path) -> Result<Observations> {
    let (observations, _) = read(path, &Request::default())?;
    Ok(observations)
}

fn profile(path: &Path) -> Result<Vec<[f64; 2]>> {
    read_profile(path, &mut Vec::new())
}

fn bathymetry(path: &Path) -> Result<Vec<[f64; 2]>> {
    read_bathymetry(path, &mut Vec::new())
}

fn from_text<T>(reader: fn(&Path) -> Result<T>, text: impl AsRef<[u8]>) -> Result<T> {
    reader(&Folder::new().write("table.csv", text))
}

/// Asserts that each of the three tables reads as it did before `save` changed it.
fn reads_the_same<B: AsRef<[u8]>>(save: impl Fn(&str) -> B) {
    assert_same(data, DATA, save(DATA));
    assert_same(profile, PROFILE, save(PROFILE));
    assert_same(bathymetry, BATHYMETRY, save(BATHYMETRY));
}

fn assert_same<T: PartialEq + Debug>(
    reader: fn(&Path) -> Result<T>,
    clean: &str,
    saved: impl AsRef<[u8]>,
) {
    let expected = from_text(reader, clean).unwrap();
    assert_eq!(from_text(reader, saved).unwrap(), expected);
}

/// As [`reads_the_same`], for a change to each line that is given its index and its text.
fn reads_the_same_by_line(change: impl Fn(usize, &str) -> String) {
    reads_the_same(|text| {
        let lines = text.lines().enumerate();
        let changed = lines.map(|(index, line)| change(index, line) + "\n");
        changed.collect::<String>()
    });
}

#[test]
fn clean_tables_give_their_values() {
    let observations = from_text(data, DATA).unwrap();
    assert_eq!(observations.depths, [10.0, 20.5]);
    assert_eq!(observations.tones[0].frequency, 50.5);
    let expected = [Complex64::new(-4.0, 0.75), Complex64::new(0.5, 6.0)];
    assert_eq!(observations.tones[1].vectors, [expected]);

    let speeds = [
        [0.0, 1520.5],
        [10.5, 1519.0],
        [40.0, 1495.25],
        [100.0, 1490.0],
    ];
    assert_eq!(from_text(profile, PROFILE).unwrap(), speeds);
    let depths = [
        [0.0, 100.0],
        [1500.5, 110.5],
        [3000.0, 95.0],
        [5000.0, 120.25],
    ];
    assert_eq!(from_text(bathymetry, BATHYMETRY).unwrap(), depths);
}

#[test]
fn written_data_read_back_exactly() {
    let observations = from_text(data, DATA).unwrap();
    let mut written = Vec::new();
    write_csv(&observations, None, &mut written).unwrap();
    assert_eq!(from_text(data, written).unwrap(), observations);
}

#[test]
fn byte_order_mark() {
    reads_the_same(|text| format!("\u{feff}{text}"));
}

#[test]
fn utf16_of_either_order_with_or_without_a_mark() {
    let encode = |text: &str, to_bytes: fn(u16) -> [u8; 2]| -> Vec<u8> {
        text.encode_utf16().flat_map(to_bytes).collect()
    };
    reads_the_same(|text| encode(&format!("\u{feff}{text}"), u16::to_le_bytes));
    reads_the_same(|text| encode(&format!("\u{feff}{text}"), u16::to_be_bytes));
    reads_the_same(|text| encode(text, u16::to_le_bytes));
    reads_the_same(|text| encode(text, u16::to_be_bytes));
}

#[test]
fn legacy_code_page() {
    reads_the_same(|text| [b"Rade de Tr\xe9guier, 12 \xb0C\n", text.as_bytes()].concat());
}

#[test]
fn line_endings() {
    for ending in ["\r\n", "\r", "\r\r\n"] {
        reads_the_same(|text| text.trim_end().replace('\n', ending));
    }
}

#[test]
fn zeros_may_pad_a_line_but_not_replace_a_part_of_it() {
    reads_the_same(|text| text.replace('\n', "\0\0\r\n"));
    let damaged = PROFILE.replace("10.5", "1\x00\x005");
    assert_refused(from_text(profile, damaged), &["binary"]);
}

#[test]
fn separators_and_decimal_commas() {
    for separator in [";", "\t", " ", "   ", " | "] {
        reads_the_same(|text| text.replace(',', separator));
        reads_the_same(|text| text.replace(',', separator).replace('.', ","));
    }
    reads_the_same(|text| text.replace(',', ", "));
    reads_the_same(|text| format!("sep=;\n{}", text.replace(',', ";")));
}

#[test]
fn quoted_cells() {
    reads_the_same_by_line(|_, line| {
        let cells = line.replace(',', "\",\"").replace('.', ",");
        format!("\"{cells}\"")
    });
}

#[test]
fn other_letter_case_and_units_in_the_headings() {
    reads_the_same(str::to_uppercase);
    reads_the_same(|text| {
        text.replace("sound_speed_m_s", "Sound Speed [m/s]")
            .replace("_m", " (m)")
            .replace("_hz", " (Hz)")
    });

    let converted = from_text(bathymetry, "Range (km);Depth (ft)\n0;100\n2,5;200\n");
    assert_eq!(converted.unwrap()[1], [2500.0, 60.96]);
    let unknown_unit = from_text(profile, "depth (dbar),speed\n0,1500\n5,1501\n");
    assert_refused(unknown_unit, &["table.csv:1", "unit"]);
}

#[test]
fn title_rows_blank_rows_and_comments() {
    reads_the_same(|text| format!("Cruise 12, station 4\nExported 2020-03-01\n\n{text}"));
    reads_the_same(|text| text.replace('\n', "\n\n,,,\n"));
    reads_the_same(|text| format!("# made by hand\n{text}# 1,2,3\n"));
}

#[test]
fn extra_and_reordered_columns() {
    reads_the_same_by_line(|index, line| match index {
        0 => format!(",{line},note"),
        _ => format!("{index},{line},ok"),
    });
    reads_the_same_by_line(|_, line| line.rsplit(',').collect::<Vec<_>>().join(","));
}

#[test]
fn unsorted_rows() {
    reads_the_same(|text| {
        let lines: Vec<&str> = text.lines().collect();
        [0, 2, 3, 1, 4].map(|index| lines[index]).join("\n")
    });
}

#[test]
fn ambiguous_numbers_are_refused_with_the_cause() {
    let thousands = from_text(bathymetry, "range;depth\n0;100\n1,500;110\n");
    assert_refused(thousands, &["table.csv:3", "`1,500` is ambiguous"]);
    let all_commas = from_text(profile, "depth,speed\n0,1520,5\n10,1519,5\n");
    assert_refused(all_commas, &["table.csv:2", "decimal commas"]);
}

#[test]
fn a_failed_cell_is_no_comment() {
    for cell in ["#DIV/0!", "#N/A", "******"] {
        let faulty = PROFILE.replace("10.5", cell);
        assert_refused(from_text(profile, faulty), &["table.csv:3", cell]);
    }
}

#[test]
fn repeated_depths_are_averaged_if_they_agree() {
    let close = from_text(profile, "0 1500\n5 1501\n5 1502\n9 1503\n");
    assert_eq!(
        close.unwrap(),
        [[0.0, 1500.0], [5.0, 1501.5], [9.0, 1503.0]]
    );
    let far_apart = from_text(profile, "0 1500\n5 1501\n5 1530\n");
    assert_refused(far_apart, &["table.csv:3", "line 2"]);
}

#[test]
fn an_up_cast_is_dropped() {
    let cast = "0 1500\n10 1501\n20 1502\n30 1503\n21 1512\n11 1511\n1 1510\n";
    let down_cast = [
        [0.0, 1500.0],
        [10.0, 1501.0],
        [20.0, 1502.0],
        [30.0, 1503.0],
    ];
    assert_eq!(from_text(profile, cast).unwrap(), down_cast);
}

#[test]
fn wrong_units_are_named() {
    let in_km_s = from_text(profile, "0,1.52\n100,1.49\n");
    assert_refused(in_km_s, &["table.csv:1", "km/s"]);

    let folder = Folder::new();
    let in_km = folder.write("slope.csv", "0,100\n5.2,120\n");
    let mut warnings = Vec::new();
    read_bathymetry(&in_km, &mut warnings).unwrap();
    assert_eq!(warnings[0].code, "wrong-unit");
    assert!(warnings[0].message.contains("kilometres"));
}

#[test]
fn faults_in_the_data_are_refused_by_name() {
    let row = "100,0,10,-4,0.75\n";
    for (replacement, words) in [
        ("100,0,10,NaN,0.75\n", ["table.csv:4", "`re` is NaN"]),
        ("100,0,10,-4,\n", ["table.csv:4", "`im` is missing"]),
        ("", ["missing row", "100 Hz, range 0 m, depth 10 m"]),
        (&row.repeat(2), ["table.csv:5", "duplicate row: line 4"]),
    ] {
        assert_refused(from_text(data, DATA.replace(row, replacement)), &words);
    }
}

#[test]
fn sizes_past_a_limit_are_refused() {
    let folder = Folder::new();
    let path = folder.write("sparse.csv", "");
    let sparse = File::create(&path).unwrap();
    sparse.set_len(limits::FILE_BYTES + 1).unwrap();
    assert_refused(read_text(&path), &["limit of 2 GiB"]);

    let rows_past =
        |limit: usize, row: fn(usize) -> String| (1..=limit + 1).map(row).collect::<String>();
    let data_with = |rows| from_text(data, format!("frequency_hz,depth_m,amplitude\n{rows}"));
    let frequencies = rows_past(limits::FREQUENCIES, |n| format!("{n},5,1\n"));
    assert_refused(data_with(frequencies), &["frequencies", "limit"]);
    let phones = rows_past(limits::PHONES, |n| format!("50,{n},1\n"));
    assert_refused(data_with(phones), &["phones", "limit"]);
    let points = rows_past(limits::PROFILE_POINTS, |n| format!("{n},1500\n"));
    assert_refused(from_text(profile, points), &["rows", "limit"]);
}

#[test]
fn damaged_tables_are_read_or_refused() {
    let assert_curve = |points: Vec<[f64; 2]>| {
        assert!(points.as_flattened().iter().all(|value| value.is_finite()));
        assert!(points.is_sorted_by(|a, b| a[0] < b[0]));
    };
    let check_data = |path: &Path| data(path).map(drop);
    let check_profile = |path: &Path| profile(path).map(assert_curve);
    let check_bathymetry = |path: &Path| bathymetry(path).map(assert_curve);

    let folder = Folder::new();
    for (separator, mark) in [(",", "."), (";", ","), (" ", ".")] {
        let saved = |text: &str| text.replace(',', separator).replace('.', mark).into_bytes();
        survives_damage(&folder, "data.csv", &saved(DATA), check_data);
        survives_damage(&folder, "ctd.csv", &saved(PROFILE), check_profile);
        survives_damage(&folder, "slope.csv", &saved(BATHYMETRY), check_bathymetry);
    }
}
