//! The elements of an SVG drawing. Coordinates are pixels from the top left corner.

use std::fmt::{self, Write};

use super::pen::{Pen, Symbol};
use super::points::Point;
use super::text::{TextStyle, escape};

/// The attributes of an `<svg>` element that its texts inherit.
pub const FONT: &str = r##"font-family="Helvetica,Arial,sans-serif" fill="#1c2430""##;

/// A rectangle on a canvas.
#[derive(Clone, Copy, Debug)]
pub struct Frame {
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub height: f64,
}

impl Frame {
    /// Returns the x of the right edge.
    pub fn right(self) -> f64 {
        self.left + self.width
    }

    /// Returns the y of the bottom edge.
    pub fn bottom(self) -> f64 {
        self.top + self.height
    }

    /// Returns the pixel at fractions of the width and the height from the bottom left corner.
    pub fn pixel(self, [x, y]: Point) -> Point {
        [self.left + x * self.width, self.bottom() - y * self.height]
    }
}

/// A drawing of a fixed size.
#[derive(Clone)]
pub struct Canvas {
    pub width: f64,
    pub height: f64,
    /// The SVG elements drawn so far.
    pub body: String,
}

fn push_integer(text: &mut String, integer: u32) {
    if integer >= 10 {
        push_integer(text, integer / 10);
    }
    text.push(char::from(b'0' + (integer % 10) as u8));
}

/// Appends a coordinate to a tenth of a pixel. The standard formatter would take most of a report's
/// time.
fn push_coordinate(text: &mut String, value: f64) {
    let tenths = (value * 10.0 + 0.5) as u32;
    push_integer(text, tenths / 10);
    if !tenths.is_multiple_of(10) {
        text.push('.');
        push_integer(text, tenths % 10);
    }
}

impl Canvas {
    /// Returns an empty canvas, its size rounded up to whole pixels.
    pub fn new(width: f64, height: f64) -> Self {
        Self {
            width: width.ceil(),
            height: height.ceil(),
            body: String::new(),
        }
    }

    fn push(&mut self, markup: fmt::Arguments) {
        self.body
            .write_fmt(markup)
            .expect("a string can be written");
    }

    fn push_point(&mut self, prefix: &str, [x, y]: Point) {
        self.body.push_str(prefix);
        push_coordinate(&mut self.body, x);
        self.body.push(' ');
        push_coordinate(&mut self.body, y);
    }

    /// Writes one line of text, whose baseline passes through the point.
    pub fn text(&mut self, [x, y]: Point, style: TextStyle, text: &str) {
        if style.upwards {
            self.push_point("<text transform=\"translate(", [x, y]);
            self.body.push_str(") rotate(-90)");
        } else {
            self.body.push_str("<text x=\"");
            push_coordinate(&mut self.body, x);
            self.body.push_str("\" y=\"");
            push_coordinate(&mut self.body, y);
        }

        let size = style.size as u32;
        let anchor = style.anchor;
        let fill = if style.white { " fill=\"#fff\"" } else { "" };
        let text = escape(text);
        self.push(format_args!(
            "\" font-size=\"{size}\" text-anchor=\"{anchor}\"{fill}>{text}</text>"
        ));
    }

    /// Writes lines of text, the first with its baseline through the point.
    pub fn text_lines(&mut self, [x, y]: Point, style: TextStyle, lines: &[String]) {
        for (index, line) in lines.iter().enumerate() {
            let shift = index as f64 * style.line_height();
            if style.upwards {
                self.text([x + shift, y], style, line);
            } else {
                self.text([x, y + shift], style, line);
            }
        }
    }

    /// Joins the points, fills their outline, or marks each, as the pen says.
    pub fn path(&mut self, pen: Pen, points: &[Point]) {
        if !points.iter().any(|[x, _]| x.is_finite()) {
            return;
        }

        self.body.push_str("<path d=\"");
        let joins_points = matches!(pen.symbol, Symbol::Line | Symbol::Area);
        let mut is_pen_down = false;
        for &[x, y] in points {
            if x.is_finite() {
                let command = if is_pen_down { " " } else { "M" };
                self.push_point(command, [x, y]);
                self.body.push_str(pen.symbol.marker_path());
            }
            is_pen_down = joins_points && x.is_finite();
        }
        if pen.symbol == Symbol::Area {
            self.body.push('z');
        }
        self.body.push('"');

        self.push_attributes(pen);
        self.body.push_str("/>");
    }

    fn push_attributes(&mut self, pen: Pen) {
        if pen.symbol == Symbol::Area {
            self.push(format_args!(" fill=\"{}\"", pen.colour));
        } else {
            self.push(format_args!(
                " fill=\"none\" stroke=\"{}\" stroke-width=\"{}\"",
                pen.colour, pen.width
            ));
        }

        match pen.symbol {
            Symbol::Dot => self.body.push_str(" stroke-linecap=\"round\""),
            Symbol::Line => self.body.push_str(" stroke-linejoin=\"round\""),
            Symbol::Area | Symbol::Ring | Symbol::Cross => {}
        }
        if !pen.dashes.is_empty() {
            self.push(format_args!(" stroke-dasharray=\"{}\"", pen.dashes));
        }
        if pen.opacity < 1.0 {
            self.push(format_args!(" opacity=\"{}\"", pen.opacity));
        }
    }

    /// Outlines or fills a rectangle, as the pen says.
    pub fn rectangle(&mut self, pen: Pen, frame: Frame) {
        let corners = [
            [frame.left, frame.top],
            [frame.right(), frame.top],
            [frame.right(), frame.bottom()],
            [frame.left, frame.bottom()],
            [frame.left, frame.top],
        ];
        self.path(pen, &corners);
    }

    /// Stretches a PNG, given in base 64, over the frame.
    pub fn image(&mut self, frame: Frame, png: &str) {
        self.push(format_args!(
            "<image x=\"{:.1}\" y=\"{:.1}\" width=\"{:.1}\" height=\"{:.1}\" \
             preserveAspectRatio=\"none\" image-rendering=\"optimizeSpeed\" \
             style=\"image-rendering:pixelated\" xlink:href=\"data:image/png;base64,{png}\"/>",
            frame.left, frame.top, frame.width, frame.height
        ));
    }

    /// Draws another canvas on this one, with its top left corner at `corner`.
    pub fn place(&mut self, corner: Point, other: &Self) {
        self.push_point("<g transform=\"translate(", corner);
        self.push(format_args!(")\">{}</g>\n", other.body));
    }

    /// Returns the drawing as an element of a page.
    pub fn to_html(&self) -> String {
        let Self {
            width,
            height,
            body,
        } = self;
        format!(
            "<svg width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" \
             {FONT}>{body}</svg>\n"
        )
    }
}
