//! The layouts without headers: the general list and the table against range.

use num_complex::Complex64;

use super::Line;
use crate::data::request::LOSS_IN_DB;
use crate::data::selection::UNSTATED;
use crate::data::{Measure, Observations, Request, Tone};
use crate::error::{Error, Result, Warning};

/// One value a line after three counters, by frequency, then depth, then range or wavenumber.
pub(super) fn read_list(
    lines: &[Line],
    request: &Request,
    warnings: &mut Vec<Warning>,
) -> Result<Observations> {
    let path = &request.file;
    let value = |line: &Line| match line.words().nth(3) {
        Some(word) => line.real(path, word).map(Complex64::from),
        None => line.complex(path),
    };
    let mut values: Vec<Complex64> = lines.iter().map(value).collect::<Result<_>>()?;
    let frequencies = file_frequencies(request)?;
    let mut depths = request.depths.as_ref().map_or(1, Vec::len).max(1);
    let listed_ranges = request.ranges.as_ref().map_or(1, Vec::len);
    let mut ranges = request
        .grid
        .as_ref()
        .map_or(listed_ranges, |grid| grid.count)
        .max(1);
    // The config lists only the channels that it keeps.
    if request.selects_channels() && depths == 1 && request.grid.is_none() && ranges > 1 {
        ranges = (values.len() / frequencies.len()).max(1);
    } else if request.selects_channels() {
        depths = (values.len() / (frequencies.len() * ranges)).max(1);
    }
    let shape = format!(
        "{} frequencies x {depths} depths x {ranges} ranges or wavenumbers",
        frequencies.len()
    );
    let needed = frequencies.len() * depths * ranges;
    check_count(
        request,
        values.len(),
        needed,
        &format!("rows for {shape}"),
        warnings,
    )?;
    values.truncate(needed);

    let is_real = values.iter().all(|value| value.im == 0.0);
    let measure = if request.has_layout(LOSS_IN_DB)
        || is_real && values.iter().all(|value| value.re >= 0.0)
    {
        to_magnitudes(&mut values, |at| lines[at].number, request, warnings)?
    } else {
        Measure::Pressure
    };
    let tones = tones(request, frequencies, |frequency| {
        let at = |phone: usize| (frequency * depths + phone % depths) * ranges + phone / depths;
        (0..ranges * depths)
            .map(|phone| values[at(phone)])
            .collect()
    })?;
    let ranges = match (&request.grid, ranges) {
        (Some(_), _) => Vec::new(),
        (None, 1) => vec![0.0],
        (None, count) => vec![UNSTATED; count],
    };
    Ok(Observations {
        measure,
        depths: vec![UNSTATED; depths],
        ranges,
        tones,
    })
}

/// One row a range, with a column for each frequency and depth (fastest).
pub(super) fn read_table(
    lines: &[Line],
    request: &Request,
    warnings: &mut Vec<Warning>,
) -> Result<Observations> {
    let path = &request.file;
    let frequencies = file_frequencies(request)?;
    let width = lines[0].words().count();
    let depths = match &request.depths {
        Some(depths) if depths.len() == 1 || !request.selects_channels() => depths.len(),
        _ => (width - 1) / frequencies.len(),
    };
    let (depths, columns) = (depths.max(1), depths.max(1) * frequencies.len());
    let shape = format!(
        "columns after the range for {} frequencies x {depths} depths",
        frequencies.len()
    );
    check_count(request, width - 1, columns, &shape, warnings)?;
    let mut ranges = Vec::new();
    let mut values = Vec::new();
    for line in lines {
        let row: Vec<f64> = line
            .words()
            .map(|word| line.real(path, word))
            .collect::<Result<_>>()?;
        if row.len() != width {
            let problem = format!(
                "this row has {} values but the first has {width}; correct the line",
                row.len()
            );
            return Err(Error::at_line(path, line.number, problem));
        }
        ranges.push(row[0]);
        values.extend(row[1..=columns].iter().map(Complex64::from));
    }
    let measure = to_magnitudes(
        &mut values,
        |at| lines[at / columns].number,
        request,
        warnings,
    )?;
    let tones = tones(request, frequencies, |frequency| {
        values
            .chunks(columns)
            .flat_map(|row| &row[frequency * depths..][..depths])
            .copied()
            .collect()
    })?;
    Ok(Observations {
        measure,
        depths: vec![UNSTATED; depths],
        ranges,
        tones,
    })
}

fn file_frequencies(request: &Request) -> Result<&[f64]> {
    let stated = request
        .file_frequencies
        .as_deref()
        .or(request.frequencies.as_deref());
    (stated.filter(|frequencies| !frequencies.is_empty())).ok_or_else(|| {
        request.error("this layout does not state its frequencies; list them as data.frequencies")
    })
}

/// A surplus is safe to ignore only when the config says which frequencies the file starts with.
fn check_count(
    request: &Request,
    found: usize,
    needed: usize,
    what: &str,
    warnings: &mut Vec<Warning>,
) -> Result<()> {
    let problem = format!("expected {needed} {what}, found {found}");
    if found < needed {
        return Err(request.error(format!(
            "missing rows or columns: {problem}; check the file and the config's lists"
        )));
    }
    if found > needed && request.file_frequencies.is_none() {
        return Err(request.error(format!(
            "{problem}; list all of the file's frequencies as data.frequencies"
        )));
    }
    if found > needed {
        warnings.push(Warning::new(
            "data-unused",
            format!(
                "{}: {problem}; the rest are not used",
                request.file.display()
            ),
        ));
    }
    Ok(())
}

fn to_magnitudes(
    values: &mut [Complex64],
    line_of: impl Fn(usize) -> usize,
    request: &Request,
    warnings: &mut Vec<Warning>,
) -> Result<Measure> {
    let remedy = format!("if the values are a loss in dB, set data.layout = \"{LOSS_IN_DB}\"");
    if request.has_layout(LOSS_IN_DB) {
        if let Some(at) = values
            .iter()
            .position(|value| value.re.abs() > 1000.0 || value.im != 0.0)
        {
            return Err(Error::at_line(
                &request.file,
                line_of(at),
                "this is no loss in dB; check data.layout",
            ));
        }
        values
            .iter_mut()
            .for_each(|value| *value = 10f64.powf(-value.re / 20.0).into());
        return Ok(Measure::TransmissionLoss);
    }
    if let Some(at) = values.iter().position(|value| value.re < 0.0) {
        return Err(Error::at_line(
            &request.file,
            line_of(at),
            format!("an amplitude is negative; {remedy}"),
        ));
    }
    if request.layout.is_none() && values.iter().all(|value| (20.0..200.0).contains(&value.re)) {
        let message = format!(
            "{}: read as linear amplitudes; {remedy}",
            request.file.display()
        );
        warnings.push(Warning::new("wrong-unit", message));
    }
    Ok(Measure::Amplitude)
}

fn tones(
    request: &Request,
    frequencies: &[f64],
    vector: impl Fn(usize) -> Vec<Complex64>,
) -> Result<Vec<Tone>> {
    request.pick_snapshots(1)?;
    let tone = |index: usize| Tone {
        frequency: frequencies[index],
        vectors: vec![vector(index)],
        snapshots: 1,
    };
    Ok(request
        .pick_frequencies(frequencies)?
        .into_iter()
        .map(tone)
        .collect())
}
