//! What is drawn round a frame: ticks, labels and a colour bar. Lengths are in pixels.

use super::canvas::{Canvas, Frame};
use super::colour_map::ColourMap;
use super::pen::Pen;
use super::points::GAP;
use super::scale::Scale;
use super::text::{LABEL_FONT_SIZE, TICK_FONT_SIZE, TextStyle, max_text_width, wrap};
use super::ticks::{LabelDirection, Tick, choose_ticks};

pub const LABEL_STYLE: TextStyle = TextStyle::centred(LABEL_FONT_SIZE);
pub const LABEL_LINE_HEIGHT: f64 = LABEL_STYLE.line_height();
const TICK_LENGTH: f64 = 4.0;
/// The space between a tick and its label.
const TICK_PADDING: f64 = 3.0;
/// The distance from an axis to the labels of its ticks.
pub const TICK_LABEL_OFFSET: f64 = TICK_LENGTH + TICK_PADDING;
/// Lowering a tick label's baseline by this centres it on its tick.
const BASELINE_SHIFT: f64 = 4.0;
/// Colour bars leave at least this for their ticks, so that those of a figure line up.
const MIN_COLOUR_BAR_TICKS_WIDTH: f64 = 28.0;

/// Breaks a title or an axis label into at most two lines, which leave a margin within `length`.
pub fn wrap_label(text: &str, length: f64) -> Vec<String> {
    wrap(text, length - 6.0, LABEL_FONT_SIZE, 2)
}

/// Returns the place nearest to `centre` at which centred lines stay between 0 and `end`.
pub fn centre_within(centre: f64, lines: &[String], end: f64) -> f64 {
    const MARGIN: f64 = 2.0;
    let half_width = max_text_width(lines, LABEL_FONT_SIZE) / 2.0;
    centre
        .min(end - half_width - MARGIN)
        .max(half_width + MARGIN)
}

fn max_label_width(ticks: &[Tick]) -> f64 {
    max_text_width(ticks.iter().map(|tick| &tick.label), TICK_FONT_SIZE)
}

/// Returns the width of the ticks and their labels beside a frame of this height.
pub fn side_ticks_width(scale: &Scale, height: f64) -> f64 {
    let ticks = choose_ticks(scale, height, LabelDirection::Across);
    TICK_LABEL_OFFSET + max_label_width(&ticks)
}

/// Returns the width that a colour bar of this height leaves for its ticks and their labels.
pub fn colour_bar_ticks_width(colour_map: &ColourMap, height: f64) -> f64 {
    side_ticks_width(&colour_map.scale, height).max(MIN_COLOUR_BAR_TICKS_WIDTH)
}

/// Draws the ticks under a frame, with labels that lie along it or read `upwards`. Returns the
/// height that they take.
pub fn draw_bottom_ticks(canvas: &mut Canvas, scale: &Scale, frame: Frame, upwards: bool) -> f64 {
    let direction = if upwards {
        LabelDirection::Across
    } else {
        let overhang = frame.left.min(canvas.width - frame.right()) - 1.0;
        LabelDirection::Along { overhang }
    };
    let ticks = choose_ticks(scale, frame.width, direction);

    let tip = frame.bottom() + TICK_LENGTH;
    let mut marks = Vec::new();
    for tick in &ticks {
        let x = frame.left + tick.fraction * frame.width;
        marks.extend([[x, frame.bottom()], [x, tip], GAP]);
        if upwards {
            let style = TextStyle::ending(TICK_FONT_SIZE).upwards();
            canvas.text([x + BASELINE_SHIFT, tip + TICK_PADDING], style, &tick.label);
        } else {
            let style = TextStyle::centred(TICK_FONT_SIZE);
            canvas.text([x, tip + 12.0], style, &tick.label);
        }
    }
    canvas.path(Pen::AXIS, &marks);

    if upwards {
        TICK_LABEL_OFFSET + max_label_width(&ticks)
    } else {
        TICK_LABEL_OFFSET + TICK_FONT_SIZE
    }
}

/// An upright edge of a frame.
#[derive(Clone, Copy)]
enum FrameSide {
    Left,
    Right,
}

fn draw_side_ticks(canvas: &mut Canvas, scale: &Scale, frame: Frame, side: FrameSide) {
    let edge;
    let outwards;
    let style;
    match side {
        FrameSide::Left => {
            edge = frame.left;
            outwards = -1.0;
            style = TextStyle::ending(TICK_FONT_SIZE);
        }
        FrameSide::Right => {
            edge = frame.right();
            outwards = 1.0;
            style = TextStyle::starting(TICK_FONT_SIZE);
        }
    }

    let tip = edge + outwards * TICK_LENGTH;
    let label_x = edge + outwards * TICK_LABEL_OFFSET;
    let mut marks = Vec::new();
    for tick in choose_ticks(scale, frame.height, LabelDirection::Across) {
        let y = frame.bottom() - tick.fraction * frame.height;
        marks.extend([[edge, y], [tip, y], GAP]);
        canvas.text([label_x, y + BASELINE_SHIFT], style, &tick.label);
    }
    canvas.path(Pen::AXIS, &marks);
}

/// Draws the ticks to the left of a frame.
pub fn draw_left_ticks(canvas: &mut Canvas, scale: &Scale, frame: Frame) {
    draw_side_ticks(canvas, scale, frame, FrameSide::Left);
}

/// Draws a colour bar in the frame `bar`, with its ticks and its label to the right.
pub fn draw_colour_bar(canvas: &mut Canvas, colour_map: &ColourMap, bar: Frame) {
    canvas.image(bar, &colour_map.bar_png());
    canvas.rectangle(Pen::AXIS, bar);
    draw_side_ticks(canvas, &colour_map.scale, bar, FrameSide::Right);

    let label = wrap_label(&colour_map.scale.label, canvas.height);
    let x = bar.right() + colour_bar_ticks_width(colour_map, bar.height) + LABEL_LINE_HEIGHT + 1.0;
    let y = centre_within(bar.top + bar.height / 2.0, &label, canvas.height);
    canvas.text_lines([x, y], LABEL_STYLE.upwards(), &label);
}
