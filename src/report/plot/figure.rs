//! Panels with one legend: in a grid in their own file, and flowing to the reader's width in a
//! page.

use super::canvas::{Canvas, FONT, Frame, Text, escape, shorten, text_width};
use super::panel::Panel;
use super::pen::{Pen, Symbol};

const LEGEND_SIZE: f64 = 12.0;
const PHONE_WIDTH: f64 = 350.0;

/// The size of a figure's panels.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Tile {
    Small,
    Tall,
    Medium,
    /// Drawn again, narrower, for a phone.
    Wide,
}

impl Tile {
    /// With the most that stand side by side.
    fn size(self) -> ([f64; 2], usize) {
        match self {
            Self::Small => ([264.0, 190.0], 4),
            Self::Tall => ([264.0, 330.0], 4),
            Self::Medium => ([PHONE_WIDTH, 270.0], 3),
            Self::Wide => ([800.0, 290.0], 1),
        }
    }
}

pub struct Figure {
    /// Of its file, and its place in the page.
    pub name: String,
    heading: String,
    caption: String,
    legend: Vec<Canvas>,
    tiles: Vec<Canvas>,
    for_phones: Vec<Canvas>,
    columns: usize,
}

fn legend_entry(pen: Pen, name: &str) -> Canvas {
    let name = shorten(name, PHONE_WIDTH - 50.0, LEGEND_SIZE);
    let mut canvas = Canvas::new(44.0 + text_width(&name, LEGEND_SIZE), 20.0);
    match pen.symbol {
        Symbol::Line => canvas.path(pen, &[[4.0, 10.0], [28.0, 10.0]]),
        Symbol::Area => canvas.outline(
            pen,
            Frame {
                left: 4.0,
                top: 4.0,
                width: 24.0,
                height: 12.0,
            },
        ),
        _ => canvas.path(pen, &[[20.0, 10.0]]),
    }
    canvas.text([33.0, 14.0], Text::starting(LEGEND_SIZE), &name);
    canvas
}

impl Figure {
    /// One drawing, which a phone shows whole unless the reader enlarges it.
    pub fn whole(name: &str, heading: &str, canvas: Canvas, legend: &[(Pen, &str)]) -> Self {
        Self {
            name: name.into(),
            heading: heading.into(),
            caption: String::new(),
            legend: legend
                .iter()
                .map(|(pen, name)| legend_entry(*pen, name))
                .collect(),
            tiles: vec![canvas],
            for_phones: Vec::new(),
            columns: 1,
        }
    }

    /// The legend keeps the pens that the panels use.
    pub fn new(
        name: &str,
        heading: &str,
        tile: Tile,
        panels: &[Panel],
        legend: &[(Pen, &str)],
    ) -> Self {
        let (size, most) = tile.size();
        let used: Vec<_> = legend
            .iter()
            .copied()
            .filter(|(pen, _)| panels.iter().any(|of| of.uses(*pen)))
            .collect();
        let for_phones = panels
            .iter()
            .filter(|_| tile == Tile::Wide)
            .map(|of| of.render([PHONE_WIDTH, 250.0]));
        Self {
            tiles: panels.iter().map(|panel| panel.render(size)).collect(),
            for_phones: for_phones.collect(),
            columns: panels
                .len()
                .div_ceil(panels.len().div_ceil(most).max(1))
                .max(1),
            ..Self::whole(name, heading, Canvas::new(0.0, 0.0), &used)
        }
    }

    pub fn caption(self, caption: impl Into<String>) -> Self {
        Self {
            caption: caption.into(),
            ..self
        }
    }

    pub fn columns(self, columns: usize) -> Self {
        Self { columns, ..self }
    }

    pub fn is_empty(&self) -> bool {
        self.tiles.is_empty()
    }

    pub fn to_svg(&self) -> String {
        let tile = &self.tiles[0];
        let count = self.tiles.len();
        let width = self
            .legend
            .iter()
            .map(|entry| entry.width + 8.0)
            .fold(tile.width * self.columns as f64, f64::max);
        let mut sheet = Canvas::new(width, 0.0);
        let mut at = [8.0, 4.0];
        for entry in &self.legend {
            if at[0] + entry.width > width {
                at = [8.0, at[1] + entry.height];
            }
            sheet.place(at, entry);
            at[0] += entry.width;
        }
        let top = self
            .legend
            .first()
            .map_or(0.0, |entry| at[1] + entry.height);
        for (index, canvas) in self.tiles.iter().enumerate() {
            let row = index / self.columns;
            let column = index % self.columns;
            sheet.place(
                [column as f64 * tile.width, top + row as f64 * tile.height],
                canvas,
            );
        }
        let height = top + count.div_ceil(self.columns) as f64 * tile.height;
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" xmlns:xlink=\"http://www.w3.org/1999/xlink\" width=\"{width}\" \
             height=\"{height}\" viewBox=\"0 0 {width} {height}\" {FONT}>\n<title>{}</title>\n<desc>{}</desc>\n\
             <rect width=\"{width}\" height=\"{height}\" fill=\"#fff\"/>\n{}</svg>\n",
            escape(&self.heading),
            escape(&self.caption),
            sheet.body
        )
    }

    pub fn to_html(&self) -> String {
        let name = &self.name;
        let heading = escape(&self.heading);
        let width = self.tiles[0].width;
        let inline = |canvases: &[Canvas]| canvases.iter().map(Canvas::inline).collect::<String>();
        let tiles = |class: &str, canvases: &[Canvas]| {
            let most = (width + 1.0) * self.columns as f64;
            format!(
                "<div class=\"{class}\" style=\"max-width:{most}px\" role=\"img\" \
                 aria-label=\"{heading}\">\n{}</div>\n",
                inline(canvases)
            )
        };
        let body = if !self.for_phones.is_empty() {
            tiles("tiles wide", &self.tiles) + &tiles("tiles narrow", &self.for_phones)
        } else if width > 1.2 * PHONE_WIDTH {
            format!(
                "<input type=\"checkbox\" id=\"enlarge-{name}\"><label \
                 for=\"enlarge-{name}\">Enlarge</label>\n{}",
                tiles("tiles", &self.tiles)
            )
        } else {
            tiles("tiles", &self.tiles)
        };
        format!(
            "<figure id=\"{name}\">\n<h3>{heading}</h3>\n<div \
             class=\"legend\">{}</div>\n{body}<figcaption>{} \
             <code>figures/{name}.svg</code></figcaption>\n</figure>\n",
            inline(&self.legend),
            escape(&self.caption)
        )
    }
}
