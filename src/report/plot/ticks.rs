//! The choice of an axis's ticks: the closest round numbers whose labels do not crowd.

use super::scale::{END_TOLERANCE, Scale, TickKind};
use super::text::{TICK_FONT_SIZE, text_width, with_minus_signs};

/// A logarithmic axis of no more decades than this has evenly spaced values for ticks.
const MAX_LINEAR_DECADES: f64 = 0.9;
/// No axis has more evenly spaced ticks than this.
const MAX_LINEAR_TICKS: f64 = 12.0;

/// A labelled place on an axis.
#[derive(Debug)]
pub struct Tick {
    /// How far along the axis it lies, from 0 to 1.
    pub fraction: f64,
    pub label: String,
}

/// How the labels lie with respect to their axis.
#[derive(Clone, Copy)]
pub enum LabelDirection {
    /// They lie end to end, and may reach `overhang` pixels past the ends of the axis.
    Along { overhang: f64 },
    /// They are stacked like lines of text.
    Across,
}

fn superscript(exponent: i32) -> String {
    const DIGITS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let raise = |character: char| match character.to_digit(10) {
        Some(digit) => DIGITS[digit as usize],
        None => '⁻',
    };
    exponent.to_string().chars().map(raise).collect()
}

/// Formats a multiple of 10^`last_place`, as `1.5×10⁻⁶` if `scientific` is set.
fn format_number(value: f64, last_place: i32, scientific: bool) -> String {
    if value == 0.0 {
        return "0".into();
    }
    if !scientific {
        let decimals = (-last_place).max(0) as usize;
        return with_minus_signs(&format!("{value:.decimals$}"));
    }

    // The small addition keeps a power of ten that was rounded down in its own decade.
    let exponent = (value.abs().log10() + 1e-9).floor() as i32;
    let decimals = (exponent - last_place).max(0) as usize;
    let mantissa = format!("{:.decimals$}", value / 10f64.powi(exponent));
    let power = format!("10{}", superscript(exponent));
    if mantissa == "1" {
        power
    } else {
        with_minus_signs(&format!("{mantissa}×{power}"))
    }
}

/// Returns the ticks at the multiples of `digit` × 10^`exponent`, unless they are too many.
fn ticks_at_multiples(scale: &Scale, digit: f64, exponent: i32) -> Option<Vec<Tick>> {
    let [low, high] = scale.ends();
    let scientific = !(2e-4..1e6).contains(&low.abs().max(high.abs()));

    // A multiple that rounding has put just beyond an end is kept.
    let step = digit * 10f64.powi(exponent);
    let first = (low / step - 1e-6).ceil();
    let last = (high / step + 1e-6).floor();

    let tick = |index: usize| {
        let value = (first + index as f64) * step;
        Tick {
            fraction: scale.fraction(value),
            label: format_number(value, exponent, scientific),
        }
    };
    if last - first < MAX_LINEAR_TICKS {
        let count = (last - first + 1.0) as usize;
        Some((0..count).map(tick).collect())
    } else {
        None
    }
}

/// Returns sets of ticks in steps of 1, 2 or 5 times a power of ten, the closest first.
fn linear_candidates(scale: &Scale) -> impl Iterator<Item = Vec<Tick>> {
    let [low, high] = scale.ends();
    // The clamp keeps every step a normal floating-point number.
    let mut finest = ((high - low) / 10.0).log10().floor().clamp(-305.0, 305.0) as i32;
    if matches!(scale.tick_kind, TickKind::Integers) {
        finest = finest.max(0);
    }

    (finest..finest + 3).flat_map(move |exponent| {
        [1.0, 2.0, 5.0]
            .into_iter()
            .filter_map(move |digit| ticks_at_multiples(scale, digit, exponent))
    })
}

/// Returns the ticks at `digits` times every `stride`th power of ten.
fn ticks_in_decades(scale: &Scale, digits: &[f64], stride: i32) -> Vec<Tick> {
    let [low, high] = scale.span;
    let scientific = low < -4.0 || high > 5.0;
    let inside = low - END_TOLERANCE..=high + END_TOLERANCE;
    let exponents = low.floor() as i32..=high.ceil() as i32;

    let mut ticks = Vec::new();
    for exponent in exponents.filter(|exponent| exponent % stride == 0) {
        for digit in digits {
            let value = digit * 10f64.powi(exponent);
            if inside.contains(&value.log10()) {
                ticks.push(Tick {
                    fraction: scale.fraction(value),
                    label: format_number(value, exponent, scientific),
                });
            }
        }
    }
    ticks
}

/// Returns sets of ticks at powers of ten and between them, the closest first.
fn logarithmic_candidates(scale: &Scale) -> impl Iterator<Item = Vec<Tick>> {
    const SUBDIVISIONS: [&[f64]; 2] = [&[1.0, 2.0, 5.0], &[1.0, 3.0]];
    const STRIDES: [i32; 8] = [1, 2, 3, 5, 10, 20, 50, 100];

    let within_decades = SUBDIVISIONS
        .into_iter()
        .map(|digits| ticks_in_decades(scale, digits, 1));
    let whole_decades = STRIDES
        .into_iter()
        .map(|stride| ticks_in_decades(scale, &[1.0], stride));
    within_decades.chain(whole_decades)
}

impl Tick {
    fn label_width(&self) -> f64 {
        text_width(&self.label, TICK_FONT_SIZE)
    }

    /// Returns whether the label stays within the overhang of an axis of `length` pixels.
    fn is_within_ends(&self, length: f64, direction: LabelDirection) -> bool {
        let LabelDirection::Along { overhang } = direction else {
            return true;
        };
        let to_nearer_end = self.fraction.min(1.0 - self.fraction) * length;
        self.label_width() / 2.0 <= overhang + to_nearer_end
    }
}

/// Returns whether each label has room beside the next, on an axis of `length` pixels.
fn are_well_spaced(ticks: &[Tick], length: f64, direction: LabelDirection) -> bool {
    ticks.windows(2).all(|pair| {
        let min_distance = match direction {
            LabelDirection::Across => (length / 6.0).clamp(17.0, 40.0),
            LabelDirection::Along { .. } => {
                let touching = (pair[0].label_width() + pair[1].label_width()) / 2.0;
                (touching + 10.0).max(length / 11.0)
            }
        };
        (pair[1].fraction - pair[0].fraction).abs() * length >= min_distance
    })
}

/// Returns the first of the candidate sets that is well spaced.
fn first_well_spaced(
    candidates: impl Iterator<Item = Vec<Tick>>,
    length: f64,
    direction: LabelDirection,
) -> Vec<Tick> {
    let mut crowded = Vec::new();
    for mut ticks in candidates {
        ticks.retain(|tick| tick.is_within_ends(length, direction));
        if !are_well_spaced(&ticks, length, direction) {
            crowded = ticks;
        } else if ticks.len() > 1 || crowded.is_empty() {
            return ticks;
        } else {
            break;
        }
    }

    // One tick gives no scale, so the outer two of a crowded set are better.
    if crowded.len() > 2 {
        crowded.drain(1..crowded.len() - 1);
    }
    if !are_well_spaced(&crowded, length, direction) {
        crowded.truncate(1);
    }
    crowded
}

/// Returns as many ticks as an axis of `length` pixels holds.
pub fn choose_ticks(scale: &Scale, length: f64, direction: LabelDirection) -> Vec<Tick> {
    if let TickKind::Names(names) = &scale.tick_kind {
        let tick = |(index, name): (usize, &String)| Tick {
            fraction: scale.fraction(index as f64),
            label: name.clone(),
        };
        return names.iter().enumerate().map(tick).collect();
    }

    let [low, high] = scale.span;
    if scale.log && high - low > MAX_LINEAR_DECADES {
        first_well_spaced(logarithmic_candidates(scale), length, direction)
    } else {
        first_well_spaced(linear_candidates(scale), length, direction)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn bottom_ticks(scale: &Scale) -> Vec<Tick> {
        choose_ticks(scale, 190.0, LabelDirection::Along { overhang: 16.0 })
    }

    fn labels(scale: &Scale) -> Vec<String> {
        let ticks = bottom_ticks(scale);
        ticks.into_iter().map(|tick| tick.label).collect()
    }

    #[test]
    fn ticks_are_round_numbers_in_their_true_places() {
        let linear = Scale::exact("", [-0.25, 0.55]);
        assert_eq!(labels(&linear), ["−0.2", "0", "0.2", "0.4"]);
        assert!((bottom_ticks(&linear)[2].fraction - 0.45 / 0.8).abs() < 1e-15);

        let logarithmic = Scale::logarithmic("", [1e-9, 1.0]);
        assert_eq!(
            labels(&logarithmic),
            ["10⁻⁸", "10⁻⁶", "10⁻⁴", "10⁻²", "10⁰"]
        );

        let integers = Scale::around("", [1.0, 3.0]).integer_ticks();
        assert_eq!(labels(&integers), ["1", "2", "3"]);
    }

    fn assert_has_distinct_ticks(scale: &Scale) {
        let ticks = choose_ticks(scale, 150.0, LabelDirection::Across);
        assert!(ticks.len() > 1, "{scale:?}");
        for pair in ticks.windows(2) {
            assert_ne!(pair[0].label, pair[1].label, "{scale:?}");
        }
        for tick in &ticks {
            assert!((-0.01..1.01).contains(&tick.fraction), "{scale:?} {tick:?}");
        }
    }

    #[test]
    fn any_span_has_distinct_labels() {
        for centre in [0.0, 1e-12, 0.3, -7.0, 1530.4, 3e9, 1e300] {
            for width in [0.0, 1e-300, 1e-13, 1e-7, 0.013, 1.0, 77.0, 1e12] {
                let values = [centre, centre + width, f64::NAN];
                assert_has_distinct_ticks(&Scale::around("", values));
                assert_has_distinct_ticks(&Scale::logarithmic("", values));
            }
        }
    }
}
