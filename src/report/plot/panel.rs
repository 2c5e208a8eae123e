//! One pair of axes, and what is drawn between them.

use super::canvas::{Canvas, Frame, Text, text_width, wrap};
use super::image::{Colours, Image};
use super::pen::{Pen, Symbol, colours};
use super::scale::{Scale, TICK_SIZE};
use super::{GAP, Point};

const LABEL_SIZE: f64 = 12.0;
const LINE: f64 = LABEL_SIZE + 2.0;
const TICK: f64 = 4.0;
/// A longer line is drawn through the extremes of this many stretches.
const STRETCHES: usize = 700;

pub struct Panel {
    title: String,
    pub x: Scale,
    pub y: Scale,
    image: Option<Image>,
    /// What its colour bar shows, if it has one.
    key: Option<Colours>,
    /// In shares of the axes.
    marks: Vec<(Pen, Vec<Point>)>,
    notes: Vec<(Point, Text, String)>,
}

fn is_finite(point: Point) -> bool {
    point[0].is_finite() && point[1].is_finite()
}

/// The part of a segment that lies in the unit square (Liang and Barsky).
fn clip(start: Point, end: Point) -> Option<[Point; 2]> {
    const SLACK: f64 = 1e-6;
    let mut enter = 0.0f64;
    let mut leave = 1.0f64;
    for axis in 0..2 {
        let run = end[axis] - start[axis];
        if run == 0.0 && !(-SLACK..=1.0 + SLACK).contains(&start[axis]) {
            return None;
        } else if run != 0.0 {
            let [low, high] = [-SLACK, 1.0 + SLACK].map(|edge| (edge - start[axis]) / run);
            enter = enter.max(low.min(high));
            leave = leave.min(low.max(high));
        }
    }
    let at = |part: f64| {
        if part == 1.0 {
            end
        } else {
            [0, 1].map(|axis| start[axis] + part * (end[axis] - start[axis]))
        }
    };
    (enter <= leave).then(|| [at(enter), at(leave)])
}

fn clipped(line: &[Point]) -> Vec<Point> {
    let mut kept = Vec::with_capacity(line.len() + 1);
    let segments = line
        .windows(2)
        .filter(|pair| is_finite(pair[0]) && is_finite(pair[1]));
    for [start, end] in segments.filter_map(|pair| clip(pair[0], pair[1])) {
        if kept.last() != Some(&start) {
            kept.extend([GAP, start]);
        }
        kept.push(end);
    }
    kept
}

fn thinned(line: Vec<Point>) -> Vec<Point> {
    if line.len() <= 4 * STRETCHES {
        return line;
    }
    let extremes = |stretch: &[Point]| {
        let least = |axis: usize, sign: f64| {
            let finite = (0..stretch.len()).filter(|&place| is_finite(stretch[place]));
            finite.min_by(|&a, &b| (sign * stretch[a][axis]).total_cmp(&(sign * stretch[b][axis])))
        };
        let gap = stretch.iter().position(|&point| !is_finite(point));
        let mut places = [
            least(0, 1.0),
            least(0, -1.0),
            least(1, 1.0),
            least(1, -1.0),
            gap,
        ];
        places.sort_unstable();
        places.map(|place| Some(stretch[place?]))
    };
    line.chunks(line.len().div_ceil(STRETCHES))
        .flat_map(extremes)
        .flatten()
        .collect()
}

/// Of dots that hide each other, one.
fn distinct(points: Vec<Point>, frame: Frame, diameter: f64) -> Vec<Point> {
    let cell = (0.7 * diameter).max(1.0);
    let columns = (frame.width / cell) as usize + 2;
    let mut taken = vec![false; columns * ((frame.height / cell) as usize + 2)];
    let is_first = |&[x, y]: &Point| {
        let place =
            ((y - frame.top) / cell) as usize * columns + ((x - frame.left) / cell) as usize;
        !std::mem::replace(&mut taken[place], true)
    };
    points.into_iter().filter(is_first).collect()
}

fn widest(ticks: &[(f64, String)]) -> f64 {
    ticks
        .iter()
        .map(|(_, label)| text_width(label, TICK_SIZE))
        .fold(0.0, f64::max)
}

/// As near to `centre` as lets the lines stay between 0 and `end`.
fn centre_within(centre: f64, lines: &[String], end: f64) -> f64 {
    let half = lines
        .iter()
        .map(|line| text_width(line, LABEL_SIZE))
        .fold(0.0, f64::max)
        / 2.0;
    centre.min(end - half - 2.0).max(half + 2.0)
}

impl Panel {
    pub fn new(x: Scale, y: Scale) -> Self {
        Self {
            title: String::new(),
            x,
            y,
            image: None,
            key: None,
            marks: Vec::new(),
            notes: Vec::new(),
        }
    }

    pub fn titled(self, title: impl Into<String>) -> Self {
        Self {
            title: title.into(),
            ..self
        }
    }

    /// Fills it with the colour of the nearest `value`, which takes an index into each list of
    /// positions.
    pub fn map(
        mut self,
        positions: [&[f64]; 2],
        colours: &Colours,
        value: impl Fn(usize, usize) -> f64,
    ) -> Self {
        self.image = Some(Image::new([&self.x, &self.y], positions, colours, value));
        self
    }

    pub fn keyed(self, colours: &Colours) -> Self {
        Self {
            key: Some(colours.clone()),
            ..self
        }
    }

    pub fn draw(&mut self, pen: Pen, points: impl IntoIterator<Item = Point>) {
        let shares = points
            .into_iter()
            .map(|[x, y]| [self.x.share(x), self.y.share(y)])
            .collect();
        self.mark(pen, shares);
    }

    pub fn vertical(&mut self, pen: Pen, x: f64) {
        self.mark(pen, [0.0, 1.0].map(|y| [self.x.share(x), y]).into());
    }

    pub fn horizontal(&mut self, pen: Pen, y: f64) {
        self.mark(pen, [0.0, 1.0].map(|x| [x, self.y.share(y)]).into());
    }

    pub fn note(&mut self, [x, y]: Point, style: Text, text: String) {
        self.notes
            .push(([self.x.share(x), self.y.share(y)], style, text));
    }

    fn mark(&mut self, pen: Pen, mut shares: Vec<Point>) {
        match pen.symbol {
            Symbol::Line => shares = clipped(&thinned(shares)),
            Symbol::Area => shares.retain(|point| !point[0].is_nan() && !point[1].is_nan()),
            _ => shares.retain(|point| {
                point
                    .iter()
                    .all(|share| (-1e-6..=1.0 + 1e-6).contains(share))
            }),
        }
        let mut shares = if pen.symbol == Symbol::Area {
            thinned(shares)
        } else {
            shares
        };
        shares
            .iter_mut()
            .flatten()
            .for_each(|share| *share = share.clamp(0.0, 1.0));
        if !shares.is_empty() {
            self.marks.push((pen, shares));
        }
    }

    pub fn uses(&self, pen: Pen) -> bool {
        self.marks.iter().any(|(used, _)| *used == pen)
    }

    /// What lies inside the axes, and their box.
    pub fn paint(&self, canvas: &mut Canvas, frame: Frame) {
        let pixel = |[x, y]: Point| {
            [
                frame.left + x * frame.width,
                frame.bottom() - y * frame.height,
            ]
        };
        self.image
            .iter()
            .for_each(|Image(png)| canvas.image(frame, png));
        for (pen, shares) in &self.marks {
            let mut points: Vec<Point> = shares.iter().copied().map(pixel).collect();
            match pen.symbol {
                Symbol::Line | Symbol::Area => {
                    points.dedup_by(|a, b| (a[0] - b[0]).abs() + (a[1] - b[1]).abs() < 0.2)
                }
                Symbol::Dot => points = distinct(points, frame, pen.width.into()),
                _ => canvas.path(
                    Pen {
                        colour: colours::WHITE,
                        width: pen.width + 1.6,
                        ..*pen
                    },
                    &points,
                ),
            }
            canvas.path(*pen, &points);
        }
        for (at, style, text) in &self.notes {
            let [x, y] = pixel(*at);
            canvas.text([x, y + 0.35 * style.size], *style, text);
        }
        canvas.outline(Pen::AXIS, frame);
    }

    /// The ticks under a frame, with labels that lie along it or stand `upwards`. Returns the
    /// height that they take.
    pub fn bottom_ticks(&self, canvas: &mut Canvas, frame: Frame, upwards: bool) -> f64 {
        let room = frame.left.min(canvas.width - frame.right()) - 1.0;
        let ticks = self.x.ticks(frame.width, (!upwards).then_some(room));
        let mut lines = Vec::new();
        for (share, label) in &ticks {
            let x = frame.left + share * frame.width;
            let y = frame.bottom() + TICK;
            lines.extend([[x, frame.bottom()], [x, y], GAP]);
            match upwards {
                true => canvas.text([x + 4.0, y + 3.0], Text::ending(TICK_SIZE).upwards(), label),
                false => canvas.text([x, y + 12.0], Text::centred(TICK_SIZE), label),
            }
        }
        canvas.path(Pen::AXIS, &lines);
        TICK + 3.0 + if upwards { widest(&ticks) } else { TICK_SIZE }
    }

    /// The ticks to the left of a frame.
    pub fn left_ticks(&self, canvas: &mut Canvas, frame: Frame) {
        side_ticks(
            canvas,
            &self.y.ticks(frame.height, None),
            frame,
            frame.left,
            -1.0,
        );
    }

    /// The width of the ticks and their labels beside a frame of this height.
    pub fn tick_width(scale: &Scale, height: f64) -> f64 {
        TICK + 3.0 + widest(&scale.ticks(height, None))
    }

    pub fn render(&self, [width, height]: [f64; 2]) -> Canvas {
        let mut canvas = Canvas::new(width, height);
        let lines = |text: &str, room: f64| wrap(text, room - 6.0, LABEL_SIZE, 2);
        let depth = |lines: &[String]| lines.len() as f64 * LINE;
        let title = lines(&self.title, width);
        let x_label = lines(&self.x.label, width);
        let y_label = lines(&self.y.label, height);
        let top = 10.0 + depth(&title);
        let bottom = TICK + 3.0 + self.x.name_width().unwrap_or(TICK_SIZE) + depth(&x_label) + 10.0;
        let inner = height - top - bottom;
        let left = (8.0 + depth(&y_label) + Self::tick_width(&self.y, inner)).max(58.0);
        let right = self.key.as_ref().map_or(18.0, |Colours { scale, .. }| {
            36.0 + Self::tick_width(scale, inner).max(28.0) + depth(&lines(&scale.label, height))
        });
        let frame = Frame {
            left,
            top,
            width: (width - left - right).max(20.0),
            height: inner,
        };
        self.paint(&mut canvas, frame);
        self.left_ticks(&mut canvas, frame);
        let below =
            frame.bottom() + self.bottom_ticks(&mut canvas, frame, self.x.name_width().is_some());
        let across = |lines: &[String]| centre_within(frame.left + frame.width / 2.0, lines, width);
        let down = |lines: &[String]| centre_within(top + inner / 2.0, lines, height);
        let style = Text::centred(LABEL_SIZE);
        canvas.lines([across(&title), 16.0], style, &title);
        canvas.lines([across(&x_label), below + LINE + 1.0], style, &x_label);
        canvas.lines([LINE, down(&y_label)], style.upwards(), &y_label);
        if let Some(colours) = &self.key {
            Self::key(
                &mut canvas,
                colours,
                Frame {
                    left: frame.right() + 10.0,
                    width: 12.0,
                    ..frame
                },
            );
        }
        canvas
    }

    /// A colour bar in `bar`, with its ticks and label to the right.
    pub fn key(canvas: &mut Canvas, colours: &Colours, bar: Frame) {
        let Colours { palette, scale } = colours;
        canvas.image(bar, &palette.bar());
        canvas.outline(Pen::AXIS, bar);
        side_ticks(
            canvas,
            &scale.ticks(bar.height, None),
            bar,
            bar.right(),
            1.0,
        );
        let label = wrap(&scale.label, canvas.height - 6.0, LABEL_SIZE, 2);
        let x = bar.right() + Self::tick_width(scale, bar.height).max(28.0) + LINE + 1.0;
        let y = centre_within(bar.top + bar.height / 2.0, &label, canvas.height);
        canvas.lines([x, y], Text::centred(LABEL_SIZE).upwards(), &label);
    }
}

/// On the upright edge at `x`, pointing left (−1) or right (1).
fn side_ticks(canvas: &mut Canvas, ticks: &[(f64, String)], frame: Frame, x: f64, side: f64) {
    let style = if side < 0.0 {
        Text::ending(TICK_SIZE)
    } else {
        Text::starting(TICK_SIZE)
    };
    let mut lines = Vec::new();
    for (share, label) in ticks {
        let y = frame.bottom() - share * frame.height;
        lines.extend([[x, y], [x + side * TICK, y], GAP]);
        canvas.text([x + side * (TICK + 3.0), y + 4.0], style, label);
    }
    canvas.path(Pen::AXIS, &lines);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_is_cut_where_it_leaves_the_axes() {
        let kept = clipped(&[[0.0, 0.5], [0.5, 1.5], [1.0, 0.5], [2.0, 0.5], [2.0, 0.0]]);
        let corners: Vec<_> = kept
            .iter()
            .map(|point| point.map(|share| (share * 100.0).round() as i32))
            .collect();
        assert_eq!(
            corners,
            [
                [0, 0],
                [0, 50],
                [25, 100],
                [0, 0],
                [75, 100],
                [100, 50],
                [100, 50]
            ]
        );
        assert!(kept[0][0].is_nan() && kept[3][0].is_nan());
    }

    #[test]
    fn a_long_line_keeps_its_spikes() {
        let line = (0..100_000)
            .map(|index| [f64::from(index), f64::from(index == 54_321)])
            .collect();
        let kept = thinned(line);
        assert!(kept.len() <= 4 * STRETCHES && kept.contains(&[54_321.0, 1.0]));
    }
}
