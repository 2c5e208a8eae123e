//! One pair of axes, and what is drawn between them.

use super::axes::{
    LABEL_LINE_HEIGHT, LABEL_STYLE, TICK_LABEL_OFFSET, centre_within, colour_bar_ticks_width,
    draw_bottom_ticks, draw_colour_bar, draw_left_ticks, side_ticks_width, wrap_label,
};
use super::canvas::{Canvas, Frame};
use super::colour_map::ColourMap;
use super::heatmap::Heatmap;
use super::pen::{Curve, Pen, Symbol, colours};
use super::points::{Point, histogram_outline};
use super::scale::Scale;
use super::simplify::{distinct_dots, merge_close_vertices, visible_part};
use super::text::{TICK_FONT_SIZE, TextStyle};

/// The space in pixels above and below a panel's texts.
const VERTICAL_PADDING: f64 = 10.0;
/// The least space left of a frame, so that the frames of a figure mostly line up.
const MIN_LEFT_MARGIN: f64 = 58.0;
/// The space right of a frame that has no colour bar, for half of the last tick label.
const RIGHT_MARGIN: f64 = 18.0;
const MIN_FRAME_WIDTH: f64 = 20.0;
const TITLE_BASELINE: f64 = 16.0;
/// The space between a frame and its colour bar.
const COLOUR_BAR_GAP: f64 = 10.0;
const COLOUR_BAR_WIDTH: f64 = 12.0;
/// A white outline this much wider than a ring or a cross sets it off from a heat map.
const HALO_WIDTH: f32 = 1.6;

/// A text between the axes.
struct Annotation {
    /// Its centre, in fractions of the axes.
    position: Point,
    style: TextStyle,
    text: String,
}

/// One plot. What is drawn later lies on top.
pub struct Panel {
    title: String,
    pub x: Scale,
    pub y: Scale,
    heatmap: Option<Heatmap>,
    colour_bar: Option<ColourMap>,
    /// Their points are in fractions of the axes.
    curves: Vec<Curve>,
    annotations: Vec<Annotation>,
}

fn text_height(lines: &[String]) -> f64 {
    lines.len() as f64 * LABEL_LINE_HEIGHT
}

impl Panel {
    /// Returns an empty panel.
    pub fn new(x: Scale, y: Scale) -> Self {
        Self {
            title: String::new(),
            x,
            y,
            heatmap: None,
            colour_bar: None,
            curves: Vec::new(),
            annotations: Vec::new(),
        }
    }

    /// Sets the text above the panel.
    pub fn titled(self, title: impl Into<String>) -> Self {
        Self {
            title: title.into(),
            ..self
        }
    }

    /// Fills the panel with the colour of the nearest `value(column, row)`, whose arguments are
    /// indices into the positions along x and y.
    pub fn with_heatmap(
        mut self,
        columns: &[f64],
        rows: &[f64],
        colour_map: &ColourMap,
        value: impl Fn(usize, usize) -> f64,
    ) -> Self {
        let heatmap = Heatmap::new(&self.x, columns, &self.y, rows, colour_map, value);
        self.heatmap = Some(heatmap);
        self
    }

    /// Puts a colour bar to the right of the panel.
    pub fn with_colour_bar(self, colour_map: &ColourMap) -> Self {
        Self {
            colour_bar: Some(colour_map.clone()),
            ..self
        }
    }

    fn fractions(&self, [x, y]: Point) -> Point {
        [self.x.fraction(x), self.y.fraction(y)]
    }

    fn push_curve(&mut self, pen: Pen, fractions: Vec<Point>) {
        let points = visible_part(pen.symbol, fractions);
        if !points.is_empty() {
            self.curves.push(Curve { pen, points });
        }
    }

    /// Draws points that are given in the units of the axes.
    pub fn draw(&mut self, pen: Pen, points: impl IntoIterator<Item = Point>) {
        let fractions = points.into_iter().map(|point| self.fractions(point));
        self.push_curve(pen, fractions.collect());
    }

    /// Draws each of the curves in turn.
    pub fn draw_curves(&mut self, curves: Vec<Curve>) {
        for curve in curves {
            self.draw(curve.pen, curve.points);
        }
    }

    /// Draws a filled histogram with its outline.
    pub fn draw_histogram(&mut self, edges: &[f64], heights: &[f64]) {
        let outline = histogram_outline(edges, heights);
        self.draw(Pen::BAND, outline.iter().copied());
        self.draw(Pen::MEDIAN, outline);
    }

    /// Draws a line from the bottom to the top at `x`.
    pub fn draw_vertical(&mut self, pen: Pen, x: f64) {
        let x = self.x.fraction(x);
        self.push_curve(pen, vec![[x, 0.0], [x, 1.0]]);
    }

    /// Draws a line from side to side at `y`.
    pub fn draw_horizontal(&mut self, pen: Pen, y: f64) {
        let y = self.y.fraction(y);
        self.push_curve(pen, vec![[0.0, y], [1.0, y]]);
    }

    /// Writes a text at a point.
    pub fn annotate(&mut self, point: Point, style: TextStyle, text: String) {
        self.annotations.push(Annotation {
            position: self.fractions(point),
            style,
            text,
        });
    }

    /// Returns whether the pen has drawn anything that shows.
    pub fn uses(&self, pen: Pen) -> bool {
        self.curves.iter().any(|curve| curve.pen == pen)
    }

    /// Paints what lies between the axes, and their box, in a frame of a canvas.
    pub fn paint(&self, canvas: &mut Canvas, frame: Frame) {
        if let Some(heatmap) = &self.heatmap {
            canvas.image(frame, &heatmap.png);
        }
        for curve in &self.curves {
            paint_curve(canvas, frame, curve);
        }

        for annotation in &self.annotations {
            // The middle of a digit is about 0.35 em above its baseline.
            let [x, y] = frame.pixel(annotation.position);
            let baseline = y + 0.35 * annotation.style.size;
            canvas.text([x, baseline], annotation.style, &annotation.text);
        }
        canvas.rectangle(Pen::AXIS, frame);
    }

    /// Returns the frame that the wrapped texts, the ticks and any colour bar leave of a canvas.
    fn frame(&self, width: f64, height: f64, texts: &PanelTexts) -> Frame {
        let top = VERTICAL_PADDING + text_height(&texts.title);
        let ticks_height = TICK_LABEL_OFFSET + self.x.name_width().unwrap_or(TICK_FONT_SIZE);
        let bottom = ticks_height + text_height(&texts.x_label) + VERTICAL_PADDING;
        let frame_height = height - top - bottom;

        let left = 8.0 + text_height(&texts.y_label) + side_ticks_width(&self.y, frame_height);
        let left = left.max(MIN_LEFT_MARGIN);
        let right = match &self.colour_bar {
            Some(colour_map) => {
                let bar_width = COLOUR_BAR_GAP + COLOUR_BAR_WIDTH + LABEL_LINE_HEIGHT;
                let ticks_width = colour_bar_ticks_width(colour_map, frame_height);
                let label = wrap_label(&colour_map.scale.label, height);
                bar_width + ticks_width + text_height(&label)
            }
            None => RIGHT_MARGIN,
        };

        Frame {
            left,
            top,
            width: (width - left - right).max(MIN_FRAME_WIDTH),
            height: frame_height,
        }
    }

    /// Renders the panel with its ticks, labels and title, at a size in pixels.
    pub fn render(&self, width: f64, height: f64) -> Canvas {
        let texts = PanelTexts {
            title: wrap_label(&self.title, width),
            x_label: wrap_label(&self.x.label, width),
            y_label: wrap_label(&self.y.label, height),
        };
        let frame = self.frame(width, height, &texts);

        let mut canvas = Canvas::new(width, height);
        self.paint(&mut canvas, frame);
        draw_left_ticks(&mut canvas, &self.y, frame);
        let has_names = self.x.name_width().is_some();
        let ticks_height = draw_bottom_ticks(&mut canvas, &self.x, frame, has_names);

        let centre_x = frame.left + frame.width / 2.0;
        let x = centre_within(centre_x, &texts.title, width);
        canvas.text_lines([x, TITLE_BASELINE], LABEL_STYLE, &texts.title);

        let x = centre_within(centre_x, &texts.x_label, width);
        let y = frame.bottom() + ticks_height + LABEL_LINE_HEIGHT + 1.0;
        canvas.text_lines([x, y], LABEL_STYLE, &texts.x_label);

        let x = LABEL_LINE_HEIGHT;
        let y = centre_within(frame.top + frame.height / 2.0, &texts.y_label, height);
        canvas.text_lines([x, y], LABEL_STYLE.upwards(), &texts.y_label);

        if let Some(colour_map) = &self.colour_bar {
            let bar = Frame {
                left: frame.right() + COLOUR_BAR_GAP,
                width: COLOUR_BAR_WIDTH,
                ..frame
            };
            draw_colour_bar(&mut canvas, colour_map, bar);
        }
        canvas
    }
}

/// The texts round a panel, broken into lines for its size.
struct PanelTexts {
    title: Vec<String>,
    x_label: Vec<String>,
    y_label: Vec<String>,
}

/// Paints a curve whose points are fractions of the frame.
fn paint_curve(canvas: &mut Canvas, frame: Frame, curve: &Curve) {
    let pen = curve.pen;
    let mut pixels: Vec<Point> = curve.points.iter().map(|&at| frame.pixel(at)).collect();
    match pen.symbol {
        Symbol::Line | Symbol::Area => merge_close_vertices(&mut pixels),
        Symbol::Dot => pixels = distinct_dots(&pixels, frame, pen.width.into()),
        Symbol::Ring | Symbol::Cross => {
            let halo = Pen {
                colour: colours::WHITE,
                width: pen.width + HALO_WIDTH,
                ..pen
            };
            canvas.path(halo, &pixels);
        }
    }
    canvas.path(pen, &pixels);
}
