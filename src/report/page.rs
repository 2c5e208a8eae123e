//! A page that needs no other file, no network and no script, and the figures' own files beside it.

use std::path::Path;
use std::{fs, io};

use super::plot::{Canvas, Figure, escape};
use crate::error::{Error, Result, Warning};
use crate::store::{REPORT, write_whole};

/// The most panels in a figure that has one for each unknown, which keeps a page small.
pub const MAX_PANELS: usize = 48;

const FIGURES_FOLDER: &str = "figures";
/// This file names the last report's figures, so that the next removes those and none of the
/// user's.
const MANIFEST: &str = ".written";
const MAX_WARNINGS: usize = 100;
/// A table of more columns becomes a list of cards on a mobile screen.
const MAX_NARROW_COLUMNS: usize = 3;
/// A cell of more bytes may be broken anywhere.
const MAX_SHORT_CELL: usize = 24;

/// One entry of a table.
pub enum TableCell {
    Text(String),
    Picture(Canvas),
}

impl<T: Into<String>> From<T> for TableCell {
    fn from(text: T) -> Self {
        Self::Text(text.into())
    }
}

impl TableCell {
    fn is_empty(&self) -> bool {
        matches!(self, Self::Text(text) if text.is_empty())
    }

    /// The cell carries its column's heading, for the cards of a mobile screen.
    fn to_html(&self, heading: &str) -> String {
        let heading = escape(heading);
        let class = match self {
            Self::Text(text) if text.len() > MAX_SHORT_CELL => " class=\"long\"",
            _ => "",
        };
        let content = match self {
            Self::Text(text) => escape(text),
            Self::Picture(canvas) => canvas.to_html(),
        };
        format!("<td data-name=\"{heading}\"{class}>{content}</td>")
    }
}

/// Returns a row of a table that holds only text.
pub fn text_row(texts: impl IntoIterator<Item = impl Into<String>>) -> Vec<TableCell> {
    texts.into_iter().map(TableCell::from).collect()
}

/// Whether a notice is good news, bad news or neither.
#[derive(Clone, Copy)]
pub enum NoticeKind {
    Good,
    Bad,
    Plain,
}

/// A part of a page that has a heading, and a link in the list of contents.
struct PageSection {
    heading: &'static str,
    html: String,
}

/// A report that is being written, from the top down.
pub struct Page {
    title: String,
    /// The HTML that stands above the list of contents.
    opening: String,
    sections: Vec<PageSection>,
    figures: Vec<Figure>,
}

impl Page {
    /// Starts a page with its title and its first paragraph.
    pub fn new(title: &str, lead: &str) -> Self {
        let mut page = Self {
            title: title.into(),
            opening: format!("<h1>{}</h1>\n", escape(title)),
            sections: Vec::new(),
            figures: Vec::new(),
        };
        page.remark(lead);
        page
    }

    fn push(&mut self, html: &str) {
        match self.sections.last_mut() {
            Some(section) => section.html.push_str(html),
            None => self.opening.push_str(html),
        }
    }

    /// Starts a section, which is left out if it stays empty.
    pub fn section(&mut self, heading: &'static str) {
        self.sections.push(PageSection {
            heading,
            html: String::new(),
        });
    }

    /// Adds a paragraph.
    pub fn remark(&mut self, text: &str) {
        self.push(&format!("<p class=\"lead\">{}</p>\n", escape(text)));
    }

    /// Adds a paragraph in a coloured box, which starts with a bold heading.
    pub fn notice(&mut self, kind: NoticeKind, heading: &str, text: &str) {
        let class = match kind {
            NoticeKind::Good => "good",
            NoticeKind::Bad => "bad",
            NoticeKind::Plain => "plain",
        };
        let heading = escape(heading);
        let text = escape(text);
        self.push(&format!(
            "<p class=\"{class}\"><b>{heading}</b> {text}</p>\n"
        ));
    }

    /// Adds one notice for each code among the warnings, in the order in which they first appear.
    pub fn warnings(&mut self, warnings: &[Warning]) {
        let shown = &warnings[..warnings.len().min(MAX_WARNINGS)];
        let mut codes = Vec::new();
        for warning in shown {
            if !codes.contains(&&warning.code) {
                codes.push(&warning.code);
            }
        }

        for code in codes {
            let messages: Vec<&str> = shown
                .iter()
                .filter(|warning| warning.code == *code)
                .map(|warning| warning.message.as_str())
                .collect();
            if let [message] = messages[..] {
                self.notice(NoticeKind::Bad, &format!("Warning ({code}):"), message);
            } else {
                let list = format!("\n• {}", messages.join("\n• "));
                self.notice(NoticeKind::Bad, &format!("Warnings ({code}):"), &list);
            }
        }

        let hidden = warnings.len() - shown.len();
        if hidden > 0 {
            self.remark(&format!("The terminal showed {hidden} more warnings."));
        }
    }

    /// Adds a table, without any column that has no entries.
    pub fn table(&mut self, headings: &[&str], rows: impl IntoIterator<Item = Vec<TableCell>>) {
        let rows: Vec<Vec<TableCell>> = rows.into_iter().collect();
        let has_entry = |&column: &usize| rows.iter().any(|row| !row[column].is_empty());
        let columns: Vec<usize> = (0..headings.len()).filter(has_entry).collect();

        let class = if columns.len() > MAX_NARROW_COLUMNS {
            " class=\"many\""
        } else {
            ""
        };
        let mut html = format!("<table{class}>\n<thead><tr>");
        for &column in &columns {
            html += &format!("<th>{}</th>", escape(headings[column]));
        }
        html += "</tr></thead>\n<tbody>\n";

        for row in &rows {
            html += "<tr>";
            for &column in &columns {
                html += &row[column].to_html(headings[column]);
            }
            html += "</tr>\n";
        }
        html += "</tbody>\n</table>\n";
        self.push(&html);
    }

    /// Adds a heading that the reader opens to see what `fill` adds.
    pub fn collapsed(&mut self, heading: &str, fill: impl FnOnce(&mut Self)) {
        let heading = escape(heading);
        self.push(&format!("<details><summary>{heading}</summary>\n"));
        fill(self);
        self.push("</details>\n");
    }

    /// Adds preformatted text.
    pub fn listing(&mut self, text: &str) {
        self.push(&format!("<pre>{}</pre>\n", escape(text)));
    }

    /// Adds a figure, unless it has no panels.
    pub fn figure(&mut self, figure: Figure) {
        if !figure.is_empty() {
            self.push(&figure.to_html());
            self.figures.push(figure);
        }
    }

    /// Adds each of the figures that has panels.
    pub fn figures(&mut self, figures: impl IntoIterator<Item = Figure>) {
        for figure in figures {
            self.figure(figure);
        }
    }

    fn to_html(&self) -> String {
        let mut links = String::new();
        let mut sections = String::new();
        let filled = self.sections.iter().filter(|part| !part.html.is_empty());
        for (PageSection { heading, html }, number) in filled.zip(1..) {
            links += &format!("<a href=\"#part-{number}\">{heading}</a>");
            sections += &format!("<h2 id=\"part-{number}\">{heading}</h2>\n");
            sections += html;
        }

        let title = escape(&self.title);
        let style = include_str!("style.css");
        let opening = &self.opening;
        let version = env!("CARGO_PKG_VERSION");
        format!(
            "<!doctype html>\n\
             <html lang=\"en\">\n\
             <head>\n\
             <meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <meta http-equiv=\"Content-Security-Policy\" \
             content=\"default-src 'none'; img-src data:; style-src 'unsafe-inline'\">\n\
             <link rel=\"icon\" href=\"data:,\">\n\
             <title>{title}</title>\n\
             <style>\n{style}</style>\n\
             </head>\n\
             <body>\n\
             {opening}<nav>{links}</nav>\n\
             {sections}<footer>Written by seabed {version}.</footer>\n\
             </body>\n\
             </html>\n"
        )
    }

    fn write_figures(&self, folder: &Path) -> io::Result<()> {
        fs::create_dir_all(folder)?;
        let file = |name: &str| folder.join(format!("{name}.svg"));
        let names: Vec<&str> = self.figures.iter().map(|figure| &*figure.name).collect();

        let manifest = folder.join(MANIFEST);
        let earlier_names = fs::read_to_string(&manifest).unwrap_or_default();
        for name in earlier_names.lines() {
            if is_figure_name(name) && !names.contains(&name) {
                // The user may have moved it.
                let _ = fs::remove_file(file(name));
            }
        }
        fs::write(&manifest, names.join("\n"))?;

        // Figures are renamed into place but not flushed to the disk: that would take longer than a
        // small run, and `seabed report` draws them again.
        let partial = folder.join(".partial");
        for figure in &self.figures {
            fs::write(&partial, figure.to_svg())?;
            fs::rename(&partial, file(&figure.name))?;
        }
        Ok(())
    }

    /// Writes the page and its figures' files in a folder.
    pub fn write(&self, folder: &Path) -> Result<()> {
        let figures = folder.join(FIGURES_FOLDER);
        self.write_figures(&figures)
            .map_err(|cause| Error::cannot_write(&figures, cause))?;
        write_whole(&folder.join(REPORT), self.to_html().as_bytes())
    }
}

/// Returns whether a line of the manifest could name one of our figures, and so is not a path.
fn is_figure_name(name: &str) -> bool {
    name.bytes()
        .all(|byte| byte.is_ascii_alphanumeric() || byte == b'-')
}
