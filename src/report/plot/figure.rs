//! Panels with one legend: in a grid in their own file, and flowing to the reader's width in a
//! page. Lengths are in pixels.

use super::canvas::{Canvas, FONT, Frame};
use super::panel::Panel;
use super::pen::{Pen, Symbol};
use super::text::{LABEL_FONT_SIZE, TextStyle, escape, shorten, text_width};

/// The width that a mobile phone's screen has for a figure.
const MOBILE_WIDTH: f64 = 350.0;
/// The height of a wide panel when it is drawn again at that width.
const MOBILE_HEIGHT: f64 = 250.0;
/// A wider drawing is hard to read once shrunk to a mobile screen, so the reader may enlarge it.
const MAX_SHRINKABLE_WIDTH: f64 = 1.2 * MOBILE_WIDTH;
const LEGEND_INDENT: f64 = 8.0;

/// A pen, and what it stands for.
pub type LegendEntry<'a> = (Pen, &'a str);

/// The size of each of a figure's panels.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum PanelSize {
    Small,
    Tall,
    Medium,
    /// A wide panel is drawn again, narrower, for a mobile screen.
    Wide,
}

impl PanelSize {
    fn render(self, panel: &Panel) -> Canvas {
        match self {
            Self::Small => panel.render(264.0, 190.0),
            Self::Tall => panel.render(264.0, 330.0),
            Self::Medium => panel.render(MOBILE_WIDTH, 270.0),
            Self::Wide => panel.render(800.0, 290.0),
        }
    }

    /// Returns the most panels that stand side by side.
    fn max_columns(self) -> usize {
        match self {
            Self::Small | Self::Tall => 4,
            Self::Medium => 3,
            Self::Wide => 1,
        }
    }
}

/// Rendered panels with their heading, legend and caption.
pub struct Figure {
    /// The stem of its file's name, and its `id` in the page.
    pub name: String,
    heading: String,
    caption: String,
    legend: Vec<Canvas>,
    panels: Vec<Canvas>,
    /// The same panels for a mobile screen, if the others are too wide.
    mobile_panels: Vec<Canvas>,
    columns: usize,
}

/// Renders a sample of the pen, with its meaning to the right.
fn render_legend_entry(&(pen, meaning): &LegendEntry) -> Canvas {
    const SWATCH: Frame = Frame {
        left: 4.0,
        top: 4.0,
        width: 24.0,
        height: 12.0,
    };
    const MIDDLE: f64 = SWATCH.top + SWATCH.height / 2.0;

    let meaning = shorten(meaning, MOBILE_WIDTH - 50.0, LABEL_FONT_SIZE);
    let mut canvas = Canvas::new(44.0 + text_width(&meaning, LABEL_FONT_SIZE), 20.0);
    match pen.symbol {
        Symbol::Line => canvas.path(pen, &[[SWATCH.left, MIDDLE], [SWATCH.right(), MIDDLE]]),
        Symbol::Area => canvas.rectangle(pen, SWATCH),
        Symbol::Dot | Symbol::Ring | Symbol::Cross => canvas.path(pen, &[[20.0, MIDDLE]]),
    }
    canvas.text([33.0, 14.0], TextStyle::starting(LABEL_FONT_SIZE), &meaning);
    canvas
}

fn canvases_to_html(canvases: &[Canvas]) -> String {
    canvases.iter().map(Canvas::to_html).collect()
}

impl Figure {
    /// Returns a figure of panels of one size. The legend keeps only the pens that they use.
    pub fn new(
        name: &str,
        heading: &str,
        size: PanelSize,
        panels: &[Panel],
        legend: &[LegendEntry],
    ) -> Self {
        let is_used = |(pen, _): &&LegendEntry| panels.iter().any(|panel| panel.uses(*pen));
        let used_entries = legend.iter().filter(is_used);

        let mut mobile_panels = Vec::new();
        if size == PanelSize::Wide {
            for panel in panels {
                mobile_panels.push(panel.render(MOBILE_WIDTH, MOBILE_HEIGHT));
            }
        }

        // The fewest rows that hold the panels are filled as evenly as they can be.
        let rows = panels.len().div_ceil(size.max_columns()).max(1);
        let columns = panels.len().div_ceil(rows).max(1);

        Self {
            name: name.into(),
            heading: heading.into(),
            caption: String::new(),
            legend: used_entries.map(render_legend_entry).collect(),
            panels: panels.iter().map(|panel| size.render(panel)).collect(),
            mobile_panels,
            columns,
        }
    }

    /// Returns a figure of one drawing, which a mobile screen shows whole unless the reader
    /// enlarges it.
    pub fn from_canvas(name: &str, heading: &str, canvas: Canvas, legend: &[LegendEntry]) -> Self {
        Self {
            name: name.into(),
            heading: heading.into(),
            caption: String::new(),
            legend: legend.iter().map(render_legend_entry).collect(),
            panels: vec![canvas],
            mobile_panels: Vec::new(),
            columns: 1,
        }
    }

    /// Sets the text under the figure.
    pub fn caption(self, caption: impl Into<String>) -> Self {
        Self {
            caption: caption.into(),
            ..self
        }
    }

    /// Sets the number of panels that stand side by side.
    pub fn columns(self, columns: usize) -> Self {
        Self { columns, ..self }
    }

    /// Returns whether the figure has no panels.
    pub fn is_empty(&self) -> bool {
        self.panels.is_empty()
    }

    /// Places the legend in rows at the top of a sheet that is `width` wide. Returns the y below
    /// it.
    fn place_legend(&self, sheet: &mut Canvas, width: f64) -> f64 {
        let mut x = LEGEND_INDENT;
        let mut y = 4.0;
        let mut bottom = 0.0;
        for entry in &self.legend {
            if x + entry.width > width {
                x = LEGEND_INDENT;
                y += entry.height;
            }
            sheet.place([x, y], entry);
            x += entry.width;
            bottom = y + entry.height;
        }
        bottom
    }

    /// Returns the figure as an SVG file. It must not be empty.
    pub fn to_svg(&self) -> String {
        let panel_width = self.panels[0].width;
        let panel_height = self.panels[0].height;
        let entry_widths = self.legend.iter().map(|entry| entry.width + LEGEND_INDENT);
        let width = entry_widths.fold(panel_width * self.columns as f64, f64::max);

        let mut sheet = Canvas::new(width, 0.0);
        let top = self.place_legend(&mut sheet, width);
        for (index, panel) in self.panels.iter().enumerate() {
            let x = (index % self.columns) as f64 * panel_width;
            let y = top + (index / self.columns) as f64 * panel_height;
            sheet.place([x, y], panel);
        }

        let rows = self.panels.len().div_ceil(self.columns);
        let height = top + rows as f64 * panel_height;
        let heading = escape(&self.heading);
        let caption = escape(&self.caption);
        let body = sheet.body;
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" \
             xmlns:xlink=\"http://www.w3.org/1999/xlink\" \
             width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" {FONT}>\n\
             <title>{heading}</title>\n\
             <desc>{caption}</desc>\n\
             <rect width=\"{width}\" height=\"{height}\" fill=\"#fff\"/>\n\
             {body}</svg>\n"
        )
    }

    /// Returns the figure as an element of a page. It must not be empty.
    pub fn to_html(&self) -> String {
        let name = &self.name;
        let heading = escape(&self.heading);
        let panel_width = self.panels[0].width;
        let max_width = (panel_width + 1.0) * self.columns as f64;
        let division = |class: &str, panels: &[Canvas]| {
            let panels = canvases_to_html(panels);
            format!(
                "<div class=\"{class}\" style=\"max-width:{max_width}px\" role=\"img\" \
                 aria-label=\"{heading}\">\n{panels}</div>\n"
            )
        };

        // The style sheet chooses what a narrow screen shows.
        let body = if !self.mobile_panels.is_empty() {
            division("tiles wide", &self.panels) + &division("tiles narrow", &self.mobile_panels)
        } else if panel_width > MAX_SHRINKABLE_WIDTH {
            let checkbox = format!(
                "<input type=\"checkbox\" id=\"enlarge-{name}\">\
                 <label for=\"enlarge-{name}\">Enlarge</label>\n"
            );
            checkbox + &division("tiles", &self.panels)
        } else {
            division("tiles", &self.panels)
        };

        let legend = canvases_to_html(&self.legend);
        let caption = escape(&self.caption);
        format!(
            "<figure id=\"{name}\">\n\
             <h3>{heading}</h3>\n\
             <div class=\"legend\">{legend}</div>\n\
             {body}<figcaption>{caption} <code>figures/{name}.svg</code></figcaption>\n\
             </figure>\n"
        )
    }
}
