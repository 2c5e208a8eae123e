//! One axis of a panel: its span, its label and its ticks.

use super::canvas::{shorten, text_width};

pub const TICK_SIZE: f64 = 11.0;
const WIDEST_NAME: f64 = 170.0;

#[derive(Clone, Debug)]
enum Ticks {
    Numbers,
    Whole,
    /// At 0, 1, 2 and so on.
    Names(Vec<String>),
}

#[derive(Clone, Debug)]
pub struct Scale {
    pub label: String,
    /// Ascending; of the logarithm, if `log`.
    span: [f64; 2],
    log: bool,
    reversed: bool,
    ticks: Ticks,
}

/// The least and the greatest of the finite values.
pub fn extent(values: impl IntoIterator<Item = f64>) -> Option<[f64; 2]> {
    let finite = values.into_iter().filter(|value| value.is_finite());
    finite
        .map(|value| [value; 2])
        .reduce(|[low, high], [value, _]| [low.min(value), high.max(value)])
}

fn superscript(power: i32) -> String {
    const DIGITS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    power
        .to_string()
        .chars()
        .map(|sign| {
            sign.to_digit(10)
                .map_or('⁻', |digit| DIGITS[digit as usize])
        })
        .collect()
}

/// A multiple of 10^`last`, as `1.5×10⁻⁶` if `scientific`.
fn number(value: f64, last: i32, scientific: bool) -> String {
    let text = if value == 0.0 {
        "0".into()
    } else if scientific {
        let power = (value.abs().log10() + 1e-9).floor() as i32;
        match format!(
            "{:.*}",
            (power - last).max(0) as usize,
            value / 10f64.powi(power)
        )
        .as_str()
        {
            "1" => format!("10{}", superscript(power)),
            digits => format!("{digits}×10{}", superscript(power)),
        }
    } else {
        format!("{value:.*}", (-last).max(0) as usize)
    };
    text.replace('-', "−")
}

type Marks = Vec<(f64, String)>;

impl Scale {
    /// From the least of the values to the greatest, and `margin` of that span beyond each.
    pub fn new(
        label: impl Into<String>,
        values: impl IntoIterator<Item = f64>,
        log: bool,
        margin: f64,
    ) -> Self {
        let placed = values
            .into_iter()
            .map(|value| if log { value.log10() } else { value });
        let [low, high] = extent(placed)
            .unwrap_or([0.0, 1.0])
            .map(|end| end.clamp(-1e300, 1e300));
        let size = low.abs().max(high.abs());
        let pad = match high - low {
            width if width > 1e-11 * size && width > 1e-290 => margin * width,
            _ if log || size < 1e-290 => 0.5,
            _ => 0.05 * size,
        };
        Self {
            label: label.into(),
            span: [low - pad, high + pad],
            log,
            reversed: false,
            ticks: Ticks::Numbers,
        }
    }

    pub fn exact(label: impl Into<String>, values: impl IntoIterator<Item = f64>) -> Self {
        Self::new(label, values, false, 0.0)
    }

    pub fn around(label: impl Into<String>, values: impl IntoIterator<Item = f64>) -> Self {
        Self::new(label, values, false, 0.05)
    }

    pub fn from_zero(label: impl Into<String>, values: impl IntoIterator<Item = f64>) -> Self {
        let top = extent(values)
            .map(|[_, high]| high)
            .filter(|&high| high > 0.0)
            .unwrap_or(1.0);
        Self::exact(label, [0.0, 1.06 * top])
    }

    /// Values that are not above zero are left out.
    pub fn logarithmic(label: impl Into<String>, values: impl IntoIterator<Item = f64>) -> Self {
        Self::new(label, values, true, 0.05)
    }

    pub fn names(names: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let names: Vec<_> = names
            .into_iter()
            .map(|name| shorten(name.as_ref(), WIDEST_NAME, TICK_SIZE))
            .collect();
        let span = [-0.5, names.len() as f64 - 0.5];
        Self {
            ticks: Ticks::Names(names),
            ..Self::exact("", span)
        }
    }

    pub fn whole(self) -> Self {
        Self {
            ticks: Ticks::Whole,
            ..self
        }
    }

    pub fn reversed(self) -> Self {
        Self {
            reversed: true,
            ..self
        }
    }

    /// The least value and the greatest.
    pub fn ends(&self) -> [f64; 2] {
        if self.log {
            self.span.map(|end| 10f64.powf(end))
        } else {
            self.span
        }
    }

    /// How far along the axis a value lies: 0 at the left or the bottom, and 1 at the other end.
    pub fn share(&self, value: f64) -> f64 {
        let share = (if self.log { value.log10() } else { value } - self.span[0])
            / (self.span[1] - self.span[0]);
        if self.reversed { 1.0 - share } else { share }
    }

    /// The edges of even bins from end to end.
    pub fn edges(&self, bins: usize) -> Vec<f64> {
        let edges = (0..=bins)
            .map(|edge| self.span[0] + (self.span[1] - self.span[0]) * edge as f64 / bins as f64);
        edges
            .map(|edge| if self.log { 10f64.powf(edge) } else { edge })
            .collect()
    }

    /// The one of those bins that holds a value.
    pub fn bin(&self, value: f64, bins: usize) -> Option<usize> {
        let share = self.share(value);
        (-1e-9..1.0 + 1e-9)
            .contains(&share)
            .then(|| ((share * bins as f64) as usize).min(bins - 1))
    }

    /// Those edges, and the number of values in each bin.
    pub fn histogram(&self, values: &[f64], bins: usize) -> (Vec<f64>, Vec<f64>) {
        let mut counts = vec![0.0; bins];
        values
            .iter()
            .filter_map(|&value| self.bin(value, bins))
            .for_each(|bin| counts[bin] += 1.0);
        (self.edges(bins), counts)
    }

    /// The width of its widest name, if its ticks are names.
    pub fn name_width(&self) -> Option<f64> {
        let Ticks::Names(names) = &self.ticks else {
            return None;
        };
        Some(
            names
                .iter()
                .map(|name| text_width(name, TICK_SIZE))
                .fold(0.0, f64::max),
        )
    }

    /// Sets of evenly spaced ticks, the closest first.
    fn even_ticks(&self) -> impl Iterator<Item = Marks> {
        let [low, high] = self.ends();
        let scientific = !(2e-4..1e6).contains(&low.abs().max(high.abs()));
        let finest = ((high - low) / 10.0).log10().floor().clamp(-305.0, 305.0) as i32;
        let finest = if matches!(self.ticks, Ticks::Whole) {
            finest.max(0)
        } else {
            finest
        };
        let steps =
            (finest..finest + 3).flat_map(|power| [1.0, 2.0, 5.0].map(|digit| (digit, power)));
        steps.filter_map(move |(digit, power)| {
            let step = digit * 10f64.powi(power);
            let first = (low / step - 1e-6).ceil();
            let last = (high / step + 1e-6).floor();
            let values =
                (0..(last - first + 1.0) as usize).map(|index| (first + index as f64) * step);
            (last - first < 12.0).then(|| {
                values
                    .map(|value| (value, number(value, power, scientific)))
                    .collect()
            })
        })
    }

    /// Sets of ticks at powers of ten and between them, the closest first.
    fn decade_ticks(&self) -> impl Iterator<Item = Marks> {
        let [low, high] = self.span;
        let scientific = low < -4.0 || high > 5.0;
        let within = [&[1.0, 2.0, 5.0][..], &[1.0, 3.0]].map(|digits| (digits, 1));
        let sets = within
            .into_iter()
            .chain([1, 2, 3, 5, 10, 20, 50, 100].map(|stride| (&[1.0][..], stride)));
        sets.map(move |(digits, stride)| {
            let powers =
                (low.floor() as i32..=high.ceil() as i32).filter(|power| power % stride == 0);
            let values = powers.flat_map(|power| {
                digits
                    .iter()
                    .map(move |digit| (digit * 10f64.powi(power), power))
            });
            let inside =
                values.filter(|(value, _)| (low - 1e-9..=high + 1e-9).contains(&value.log10()));
            inside
                .map(|(value, power)| (value, number(value, power, scientific)))
                .collect()
        })
    }

    /// As many ticks as `length` pixels hold, each as its share of the axis. Labels that lie
    /// `lengthways` may reach that many pixels past its ends; the others stand across it.
    pub fn ticks(&self, length: f64, lengthways: Option<f64>) -> Marks {
        let placed = |marks: Marks| -> Marks {
            let shares = marks
                .into_iter()
                .map(|(value, label)| (self.share(value), label));
            let is_within = |(share, label): &(f64, String)| {
                lengthways.is_none_or(|room| {
                    text_width(label, TICK_SIZE) / 2.0 <= room + share.min(1.0 - share) * length
                })
            };
            shares.filter(is_within).collect()
        };
        let fits = |marks: &Marks| {
            marks.windows(2).all(|pair| {
                let widths =
                    (text_width(&pair[0].1, TICK_SIZE) + text_width(&pair[1].1, TICK_SIZE)) / 2.0;
                let least = lengthways.map_or((length / 6.0).clamp(17.0, 40.0), |_| {
                    (widths + 10.0).max(length / 11.0)
                });
                (pair[1].0 - pair[0].0).abs() * length >= least
            })
        };
        let sets: Box<dyn Iterator<Item = Marks>> = match &self.ticks {
            Ticks::Names(names) => {
                return (0..)
                    .map(|index| self.share(index.into()))
                    .zip(names.clone())
                    .collect();
            }
            _ if self.log && self.span[1] - self.span[0] > 0.9 => Box::new(self.decade_ticks()),
            _ => Box::new(self.even_ticks()),
        };
        let mut crowded = Marks::new();
        for marks in sets.map(placed) {
            if !fits(&marks) {
                crowded = marks;
            } else if marks.len() > 1 || crowded.is_empty() {
                return marks;
            } else {
                break;
            }
        }
        // One tick gives no scale, so the outer two of a crowded set are better.
        crowded.drain(1.min(crowded.len())..crowded.len().saturating_sub(1));
        if !fits(&crowded) {
            crowded.truncate(1);
        }
        crowded
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(scale: &Scale) -> Vec<String> {
        scale
            .ticks(190.0, Some(16.0))
            .into_iter()
            .map(|(_, label)| label)
            .collect()
    }

    #[test]
    fn ticks_are_round_numbers_in_their_true_places() {
        let scale = Scale::exact("", [-0.25, 0.55]);
        assert_eq!(labels(&scale), ["−0.2", "0", "0.2", "0.4"]);
        assert!((scale.ticks(190.0, Some(16.0))[2].0 - 0.45 / 0.8).abs() < 1e-12);
        assert_eq!(
            labels(&Scale::logarithmic("", [1e-9, 1.0])),
            ["10⁻⁸", "10⁻⁶", "10⁻⁴", "10⁻²", "10⁰"]
        );
        assert_eq!(
            labels(&Scale::around("", [1.0, 3.0]).whole()),
            ["1", "2", "3"]
        );
    }

    #[test]
    fn any_span_has_distinct_labels() {
        for centre in [0.0, 1e-12, 0.3, -7.0, 1530.4, 3e9, 1e300] {
            for width in [0.0, 1e-300, 1e-13, 1e-7, 0.013, 1.0, 77.0, 1e12] {
                for log in [false, true] {
                    let scale = Scale::new("", [centre, centre + width, f64::NAN], log, 0.05);
                    let ticks = scale.ticks(150.0, None);
                    assert!(ticks.len() > 1, "{scale:?}");
                    assert!(
                        ticks.windows(2).all(|pair| pair[0].1 != pair[1].1),
                        "{ticks:?}"
                    );
                    assert!(
                        ticks.iter().all(|(share, _)| (-0.01..1.01).contains(share)),
                        "{scale:?} {ticks:?}"
                    );
                }
            }
        }
    }
}
