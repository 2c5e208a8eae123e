//! Data, profile and bathymetry tables as people and spreadsheets save them.

use std::fmt::Debug;
use std::path::Path;

use super::{Folder, assert_refused, read, survives_damage};
use crate::data::{Observations, Request, read_bathymetry, read_profile, read_text, write_csv};
use crate::error::Result;
use crate::limits;

const DATA: &str = "frequency_hz,range_m,depth_m,re,im\n50.5,0,10,1.25,-0.5\n50.5,0,20.5,2.5e-3,3\n\
                    100,0,10,-4,0.75\n100,0,20.5,0.5,6\n";
const PROFILE: &str = "depth_m,sound_speed_m_s\n0,1520.5\n10.5,1519\n40,1495.25\n100,1490\n";
const BATHYMETRY: &str = "range_m,depth_m\n0,100\n1500.5,110.5\n3000,95\n5000,120.25\n";

fn data(path: &Path) -> Result<Observations> {
    read(path, &Request::default()).map(|(observations, _)| observations)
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

/// Each of the three tables must read as it did before `save` changed it.
fn reads_the_same<B: AsRef<[u8]>>(save: impl Fn(&str) -> B) {
    fn compare<T: PartialEq + Debug>(
        reader: fn(&Path) -> Result<T>,
        clean: &str,
        saved: impl AsRef<[u8]>,
    ) {
        assert_eq!(
            from_text(reader, saved).unwrap(),
            from_text(reader, clean).unwrap()
        );
    }
    compare(data, DATA, save(DATA));
    compare(profile, PROFILE, save(PROFILE));
    compare(bathymetry, BATHYMETRY, save(BATHYMETRY));
}

fn each_line(text: &str, change: impl Fn(usize, &str) -> String) -> String {
    text.lines()
        .enumerate()
        .map(|(index, line)| change(index, line) + "\n")
        .collect()
}

#[test]
fn clean_tables_give_their_values() {
    let observations = from_text(data, DATA).unwrap();
    assert_eq!(
        (observations.tones[0].frequency, &observations.depths[..]),
        (50.5, &[10.0, 20.5][..])
    );
    assert_eq!(
        observations.tones[1].vectors[0][0],
        num_complex::Complex64::new(-4.0, 0.75)
    );
    assert_eq!(from_text(profile, PROFILE).unwrap()[2], [40.0, 1495.25]);
    assert_eq!(
        from_text(bathymetry, BATHYMETRY).unwrap()[1],
        [1500.5, 110.5]
    );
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
    for (mark, bytes) in [
        ("\u{feff}", u16::to_le_bytes as fn(u16) -> _),
        ("\u{feff}", u16::to_be_bytes),
        ("", u16::to_le_bytes),
    ] {
        reads_the_same(|text| {
            format!("{mark}{text}")
                .encode_utf16()
                .flat_map(bytes)
                .collect::<Vec<u8>>()
        });
    }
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
    assert_refused(
        from_text(profile, PROFILE.replace("10.5", "1\x00\x005")),
        &["binary"],
    );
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
    reads_the_same(|text| {
        each_line(text, |_, line| {
            format!("\"{}\"", line.replace(',', "\",\"").replace('.', ","))
        })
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
    assert_eq!(
        from_text(bathymetry, "Range (km);Depth (ft)\n0;100\n2,5;200\n").unwrap()[1],
        [2500.0, 60.96]
    );
    assert_refused(
        from_text(profile, "depth (dbar),speed\n0,1500\n5,1501\n"),
        &["table.csv:1", "unit"],
    );
}

#[test]
fn title_rows_blank_rows_and_comments() {
    reads_the_same(|text| format!("Cruise 12, station 4\nExported 2020-03-01\n\n{text}"));
    reads_the_same(|text| text.replace('\n', "\n\n,,,\n"));
    reads_the_same(|text| format!("# made by hand\n{}# 1,2,3\n", text));
}

#[test]
fn extra_and_reordered_columns() {
    reads_the_same(|text| {
        each_line(text, |at, line| {
            if at == 0 {
                format!(",{line},note")
            } else {
                format!("{at},{line},ok")
            }
        })
    });
    reads_the_same(|text| {
        each_line(text, |_, line| {
            line.rsplit(',').collect::<Vec<_>>().join(",")
        })
    });
}

#[test]
fn unsorted_rows() {
    reads_the_same(|text| {
        [0, 2, 3, 1, 4]
            .map(|at| text.lines().nth(at).unwrap())
            .join("\n")
    });
}

#[test]
fn ambiguous_numbers_are_refused_with_the_cause() {
    assert_refused(
        from_text(bathymetry, "range;depth\n0;100\n1,500;110\n"),
        &["table.csv:3", "`1,500` is ambiguous"],
    );
    assert_refused(
        from_text(profile, "depth,speed\n0,1520,5\n10,1519,5\n"),
        &["table.csv:2", "decimal commas"],
    );
}

#[test]
fn a_failed_cell_is_no_comment() {
    for cell in ["#DIV/0!", "#N/A", "******"] {
        assert_refused(
            from_text(profile, PROFILE.replace("10.5", cell)),
            &["table.csv:3", cell],
        );
    }
}

#[test]
fn repeated_depths_and_an_up_cast() {
    assert_eq!(
        from_text(profile, "0 1500\n5 1501\n5 1502\n9 1503\n").unwrap()[1],
        [5.0, 1501.5]
    );
    assert_refused(
        from_text(profile, "0 1500\n5 1501\n5 1530\n"),
        &["table.csv:3", "line 2"],
    );
    let cast = "0 1500\n10 1501\n20 1502\n30 1503\n21 1512\n11 1511\n1 1510\n";
    assert_eq!(
        from_text(profile, cast).unwrap(),
        [
            [0.0, 1500.0],
            [10.0, 1501.0],
            [20.0, 1502.0],
            [30.0, 1503.0]
        ]
    );
}

#[test]
fn wrong_units_are_named() {
    assert_refused(
        from_text(profile, "0,1.52\n100,1.49\n"),
        &["table.csv:1", "km/s"],
    );
    let folder = Folder::new();
    let mut warnings = Vec::new();
    read_bathymetry(
        &folder.write("slope.csv", "0,100\n5.2,120\n"),
        &mut warnings,
    )
    .unwrap();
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
    std::fs::File::create(&path)
        .unwrap()
        .set_len(limits::FILE_BYTES + 1)
        .unwrap();
    assert_refused(read_text(&path), &["limit of 2 GiB"]);
    let rows =
        |count: usize, row: fn(usize) -> String| (1..=count + 1).map(row).collect::<String>();
    let heading = "frequency_hz,depth_m,amplitude\n".to_owned();
    assert_refused(
        from_text(
            data,
            heading.clone() + &rows(limits::FREQUENCIES, |n| format!("{n},5,1\n")),
        ),
        &["frequencies", "limit"],
    );
    assert_refused(
        from_text(
            data,
            heading + &rows(limits::PHONES, |n| format!("50,{n},1\n")),
        ),
        &["phones", "limit"],
    );
    assert_refused(
        from_text(
            profile,
            rows(limits::PROFILE_POINTS, |n| format!("{n},1500\n")),
        ),
        &["rows", "limit"],
    );
}

#[test]
fn damaged_tables_are_read_or_refused() {
    let is_curve = |points: Vec<[f64; 2]>| {
        assert!(
            points.as_flattened().iter().all(|value| value.is_finite())
                && points.is_sorted_by(|a, b| a[0] < b[0])
        );
    };
    let folder = Folder::new();
    for (separator, mark) in [(",", "."), (";", ","), (" ", ".")] {
        let saved = |text: &str| text.replace(',', separator).replace('.', mark).into_bytes();
        survives_damage(&folder, "data.csv", &saved(DATA), |path| {
            data(path).map(drop)
        });
        survives_damage(&folder, "ctd.csv", &saved(PROFILE), |path| {
            profile(path).map(is_curve)
        });
        survives_damage(&folder, "slope.csv", &saved(BATHYMETRY), |path| {
            bathymetry(path).map(is_curve)
        });
    }
}
