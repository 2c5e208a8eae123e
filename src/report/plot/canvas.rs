//! The elements of an SVG, in pixels.

use std::fmt::Write;

use super::Point;
use super::pen::{Pen, Symbol};

pub const FONT: &str = r##"font-family="Helvetica,Arial,sans-serif" fill="#1c2430""##;

/// Text as it may stand in HTML or XML, between tags or quotes.
pub fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '&' => escaped.push_str("&amp;"),
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            '"' => escaped.push_str("&quot;"),
            '\'' => escaped.push_str("&#39;"),
            '\n' => escaped.push('\n'),
            // XML has no way to write these.
            '\u{fffe}' | '\u{ffff}' => escaped.push(' '),
            control if control.is_control() => escaped.push(' '),
            other => escaped.push(other),
        }
    }
    escaped
}

/// In DejaVu Sans, the widest of the fonts that a reader is likely to be given.
pub fn text_width(text: &str, size: f64) -> f64 {
    let ems = |character: char| match character {
        'i' | 'j' | 'l' | 'I' | '.' | ',' | ' ' | '\'' | ':' | ';' | '/' | '|' => 0.32,
        'f' | 't' | 'r' | '(' | ')' | '[' | ']' | '-' | '⁰'..='⁹' | '¹' | '²' | '³' => 0.41,
        'c' | 's' | 'z' | '_' | '⁻' => 0.54,
        'a'..='l' | 'n'..='v' | 'x' | 'y' | '0'..='9' => 0.64,
        'A'..='L' | 'N'..='V' | 'X'..='Z' => 0.76,
        'w' | '=' | '+' | '<' | '>' | '−' | '×' => 0.84,
        _ => 1.0,
    };
    size * text.chars().map(ems).sum::<f64>()
}

/// With its middle left out if it is too wide: a name's end and its unit say the most.
pub fn shorten(text: &str, width: f64, size: f64) -> String {
    if text_width(text, size) <= width {
        return text.into();
    }
    let half = |characters: &mut dyn Iterator<Item = char>| {
        let mut room = (width - size) / 2.0;
        let fits = |character: &char| {
            room -= text_width(character.encode_utf8(&mut [0; 4]), size);
            room >= 0.0
        };
        characters.take_while(fits).collect::<Vec<char>>()
    };
    let head = half(&mut text.chars());
    let tail = half(&mut text.chars().rev());
    head.into_iter()
        .chain(['…'])
        .chain(tail.into_iter().rev())
        .collect()
}

/// In up to `most` lines, broken after spaces, dots and underscores.
pub fn wrap(text: &str, width: f64, size: f64, most: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_inclusive([' ', '.', '_']) {
        let is_last = lines.len() == most;
        match lines.last_mut() {
            Some(line)
                if is_last
                    || text_width(line, size) + text_width(word.trim_end(), size) <= width =>
            {
                line.push_str(word);
            }
            _ => lines.push(word.into()),
        }
    }
    lines
        .iter()
        .map(|line| shorten(line.trim(), width, size))
        .collect()
}

#[derive(Clone, Copy, Debug)]
pub struct Frame {
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub height: f64,
}

impl Frame {
    pub fn right(self) -> f64 {
        self.left + self.width
    }

    pub fn bottom(self) -> f64 {
        self.top + self.height
    }
}

#[derive(Clone, Copy)]
pub struct Text {
    pub size: f64,
    anchor: &'static str,
    upwards: bool,
    white: bool,
}

impl Text {
    pub const fn centred(size: f64) -> Self {
        Self {
            size,
            anchor: "middle",
            upwards: false,
            white: false,
        }
    }

    pub const fn starting(size: f64) -> Self {
        Self {
            anchor: "start",
            ..Self::centred(size)
        }
    }

    pub const fn ending(size: f64) -> Self {
        Self {
            anchor: "end",
            ..Self::centred(size)
        }
    }

    pub const fn upwards(self) -> Self {
        Self {
            upwards: true,
            ..self
        }
    }

    pub const fn white(self, white: bool) -> Self {
        Self { white, ..self }
    }
}

#[derive(Clone)]
pub struct Canvas {
    pub width: f64,
    pub height: f64,
    pub body: String,
}

/// To a tenth of a pixel. The standard formatter would take most of a report's time.
fn push_number(path: &mut String, value: f64) {
    fn push_whole(path: &mut String, whole: u32) {
        if whole >= 10 {
            push_whole(path, whole / 10);
        }
        path.push(char::from(b'0' + (whole % 10) as u8));
    }
    let tenths = (value * 10.0 + 0.5) as u32;
    push_whole(path, tenths / 10);
    if !tenths.is_multiple_of(10) {
        path.push('.');
        push_whole(path, tenths % 10);
    }
}

impl Canvas {
    pub fn new(width: f64, height: f64) -> Self {
        Self {
            width: width.ceil(),
            height: height.ceil(),
            body: String::new(),
        }
    }

    pub fn push(&mut self, markup: std::fmt::Arguments) {
        self.body
            .write_fmt(markup)
            .expect("a string can be written");
    }

    fn push_point(&mut self, before: &str, [x, y]: Point) {
        self.body.push_str(before);
        push_number(&mut self.body, x);
        self.body.push(' ');
        push_number(&mut self.body, y);
    }

    /// `at` is on the baseline.
    pub fn text(&mut self, at: Point, style: Text, text: &str) {
        if style.upwards {
            self.push_point("<text transform=\"translate(", at);
            self.body.push_str(") rotate(-90)");
        } else {
            self.body.push_str("<text x=\"");
            push_number(&mut self.body, at[0]);
            self.body.push_str("\" y=\"");
            push_number(&mut self.body, at[1]);
        }
        let fill = if style.white { " fill=\"#fff\"" } else { "" };
        let size = style.size as u32;
        let anchor = style.anchor;
        self.push(format_args!(
            "\" font-size=\"{size}\" text-anchor=\"{anchor}\"{fill}>{}</text>",
            escape(text)
        ));
    }

    /// The first line's baseline is `at`.
    pub fn lines(&mut self, at: Point, style: Text, lines: &[String]) {
        for (index, line) in lines.iter().enumerate() {
            let shift = index as f64 * (style.size + 2.0);
            self.text(
                if style.upwards {
                    [at[0] + shift, at[1]]
                } else {
                    [at[0], at[1] + shift]
                },
                style,
                line,
            );
        }
    }

    /// Joins the points, fills their outline, or marks each, as the pen says.
    pub fn path(&mut self, pen: Pen, points: &[Point]) {
        if !points.iter().any(|point| point[0].is_finite()) {
            return;
        }
        self.body.push_str("<path d=\"");
        let mut joined = false;
        for &point in points {
            if point[0].is_finite() {
                self.push_point(if joined { " " } else { "M" }, point);
                self.body.push_str(pen.symbol.outline());
            }
            joined = point[0].is_finite() && matches!(pen.symbol, Symbol::Line | Symbol::Area);
        }
        let Pen {
            colour,
            width,
            dashes,
            opacity,
            symbol,
        } = pen;
        match symbol {
            Symbol::Area => self.push(format_args!("z\" fill=\"{colour}\"")),
            _ => self.push(format_args!(
                "\" fill=\"none\" stroke=\"{colour}\" stroke-width=\"{width}\""
            )),
        }
        match symbol {
            Symbol::Dot => self.body.push_str(" stroke-linecap=\"round\""),
            Symbol::Line => self.body.push_str(" stroke-linejoin=\"round\""),
            _ => {}
        }
        if !dashes.is_empty() {
            self.push(format_args!(" stroke-dasharray=\"{dashes}\""));
        }
        if opacity < 1.0 {
            self.push(format_args!(" opacity=\"{opacity}\""));
        }
        self.body.push_str("/>");
    }

    pub fn outline(&mut self, pen: Pen, frame: Frame) {
        let Frame { left, top, .. } = frame;
        let right = frame.right();
        let bottom = frame.bottom();
        self.path(
            pen,
            &[
                [left, top],
                [right, top],
                [right, bottom],
                [left, bottom],
                [left, top],
            ],
        );
    }

    /// Stretches a PNG, given in base 64, over the frame.
    pub fn image(
        &mut self,
        Frame {
            left,
            top,
            width,
            height,
        }: Frame,
        png: &str,
    ) {
        self.push(format_args!(
            "<image x=\"{left:.1}\" y=\"{top:.1}\" width=\"{width:.1}\" height=\"{height:.1}\" \
             preserveAspectRatio=\"none\" image-rendering=\"optimizeSpeed\" \
             style=\"image-rendering:pixelated\" xlink:href=\"data:image/png;base64,{png}\"/>"
        ));
    }

    pub fn place(&mut self, at: Point, other: &Self) {
        self.push_point("<g transform=\"translate(", at);
        self.push(format_args!(")\">{}</g>\n", other.body));
    }

    /// As an element of a page.
    pub fn inline(&self) -> String {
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn markup_and_control_characters_become_plain_text() {
        assert_eq!(
            escape("<a b=\"c\">'&\u{1b}\0"),
            "&lt;a b=&quot;c&quot;&gt;&#39;&amp;  "
        );
    }

    #[test]
    fn wrapped_text_fits_and_keeps_its_unit() {
        assert_eq!(
            wrap("receivers.depth_offset (m)", 80.0, 10.0, 3),
            ["receivers.", "depth_offset", "(m)"]
        );
        let lines = wrap(
            &format!("{} (m/s)", "long word ".repeat(30)),
            200.0,
            12.0,
            2,
        );
        assert!(
            lines.len() == 2 && lines[1].ends_with("(m/s)") && lines[1].contains('…'),
            "{lines:?}"
        );
        assert!(lines.iter().all(|line| text_width(line, 12.0) <= 200.0));
    }
}
