//! A page that needs no other file, no network and no script, and the figures' own files beside it.

use std::fs;
use std::path::Path;

use super::plot::{Canvas, Figure, escape};
use crate::error::{Error, Result, Warning};
use crate::store::{REPORT, write_whole};

const FIGURES: &str = "figures";
/// Names the figures of the last report, so that the next removes those and none of the user's.
const WRITTEN: &str = ".written";
const MAX_WARNINGS: usize = 100;
/// A table of more columns becomes a list of cards on a phone.
const NARROW_COLUMNS: usize = 3;
const LONG_CELL: usize = 24;

pub enum Cell {
    Text(String),
    Picture(Canvas),
}

impl<T: Into<String>> From<T> for Cell {
    fn from(text: T) -> Self {
        Self::Text(text.into())
    }
}

#[derive(Clone, Copy)]
pub enum Tone {
    Good,
    Bad,
    Plain,
}

pub struct Page {
    title: String,
    /// What stands above the list of sections.
    answer: String,
    sections: Vec<(&'static str, String)>,
    figures: Vec<Figure>,
}

impl Page {
    pub fn new(title: &str, lead: &str) -> Self {
        let answer = format!(
            "<h1>{}</h1>\n<p class=\"lead\">{}</p>\n",
            escape(title),
            escape(lead)
        );
        Self {
            title: title.into(),
            answer,
            sections: Vec::new(),
            figures: Vec::new(),
        }
    }

    fn push(&mut self, html: &str) {
        self.sections
            .last_mut()
            .map_or(&mut self.answer, |(_, body)| body)
            .push_str(html);
    }

    /// One that stays empty is left out.
    pub fn section(&mut self, heading: &'static str) {
        self.sections.push((heading, String::new()));
    }

    pub fn remark(&mut self, text: &str) {
        self.push(&format!("<p class=\"lead\">{}</p>\n", escape(text)));
    }

    pub fn notice(&mut self, tone: Tone, heading: &str, text: &str) {
        let class = match tone {
            Tone::Good => "good",
            Tone::Bad => "bad",
            Tone::Plain => "plain",
        };
        self.push(&format!(
            "<p class=\"{class}\"><b>{}</b> {}</p>\n",
            escape(heading),
            escape(text)
        ));
    }

    pub fn warnings(&mut self, warnings: &[Warning]) {
        let shown = &warnings[..warnings.len().min(MAX_WARNINGS)];
        let is_first = |&index: &usize| {
            shown[..index]
                .iter()
                .all(|other| other.code != shown[index].code)
        };
        for code in (0..shown.len())
            .filter(is_first)
            .map(|index| &shown[index].code)
        {
            let messages: Vec<_> = shown
                .iter()
                .filter(|of| of.code == *code)
                .map(|of| of.message.as_str())
                .collect();
            match messages[..] {
                [message] => self.notice(Tone::Bad, &format!("Warning ({code}):"), message),
                _ => self.notice(
                    Tone::Bad,
                    &format!("Warnings ({code}):"),
                    &format!("\n• {}", messages.join("\n• ")),
                ),
            }
        }
        if warnings.len() > MAX_WARNINGS {
            self.remark(&format!(
                "The terminal showed {} more warnings.",
                warnings.len() - MAX_WARNINGS
            ));
        }
    }

    /// A column with no entries is left out.
    pub fn table(&mut self, headings: &[&str], rows: impl IntoIterator<Item = Vec<Cell>>) {
        let rows: Vec<Vec<Cell>> = rows.into_iter().collect();
        let has_entry = |&column: &usize| {
            rows.iter()
                .any(|row| !matches!(&row[column], Cell::Text(text) if text.is_empty()))
        };
        let columns: Vec<(usize, String)> = (0..headings.len())
            .filter(has_entry)
            .map(|column| (column, escape(headings[column])))
            .collect();
        let mut html = format!(
            "<table{}>\n<thead><tr>",
            if columns.len() > NARROW_COLUMNS {
                " class=\"many\""
            } else {
                ""
            }
        );
        html.extend(
            columns
                .iter()
                .map(|(_, heading)| format!("<th>{heading}</th>")),
        );
        html += "</tr></thead>\n<tbody>\n";
        for row in &rows {
            html += "<tr>";
            for (column, heading) in &columns {
                let (class, content) = match &row[*column] {
                    Cell::Text(text) => (
                        if text.len() > LONG_CELL {
                            " class=\"long\""
                        } else {
                            ""
                        },
                        escape(text),
                    ),
                    Cell::Picture(canvas) => ("", canvas.inline()),
                };
                html += &format!("<td data-name=\"{heading}\"{class}>{content}</td>");
            }
            html += "</tr>\n";
        }
        self.push(&(html + "</tbody>\n</table>\n"));
    }

    /// What `fill` adds is shown once the reader asks for it.
    pub fn folded(&mut self, heading: &str, fill: impl FnOnce(&mut Self)) {
        self.push(&format!(
            "<details><summary>{}</summary>\n",
            escape(heading)
        ));
        fill(self);
        self.push("</details>\n");
    }

    pub fn listing(&mut self, text: &str) {
        self.push(&format!("<pre>{}</pre>\n", escape(text)));
    }

    /// One with no panels is left out.
    pub fn figures(&mut self, figures: impl IntoIterator<Item = Figure>) {
        for figure in figures.into_iter().filter(|figure| !figure.is_empty()) {
            self.push(&figure.to_html());
            self.figures.push(figure);
        }
    }

    fn to_html(&self) -> String {
        let sections = || {
            self.sections
                .iter()
                .filter(|(_, body)| !body.is_empty())
                .zip(1..)
        };
        let link = |((heading, _), number): (&(&str, String), u32)| {
            format!("<a href=\"#part-{number}\">{heading}</a>")
        };
        let mut html = format!(
            "<!doctype html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n<meta \
             name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n<meta \
             http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; img-src data:; \
             style-src 'unsafe-inline'\">\n<link rel=\"icon\" \
             href=\"data:,\">\n<title>{}</title>\n<style>\n{}</style>\n</head>\n<body>\n\
             {}<nav>{}</nav>\n",
            escape(&self.title),
            include_str!("style.css"),
            self.answer,
            sections().map(link).collect::<String>()
        );
        for ((heading, body), number) in sections() {
            html.extend([
                &format!("<h2 id=\"part-{number}\">{heading}</h2>\n"),
                body.as_str(),
            ]);
        }
        html + concat!(
            "<footer>Written by seabed ",
            env!("CARGO_PKG_VERSION"),
            ".</footer>\n</body>\n</html>\n"
        )
    }

    fn write_figures(&self, folder: &Path) -> std::io::Result<()> {
        fs::create_dir_all(folder)?;
        let file = |name: &str| folder.join(format!("{name}.svg"));
        let names: Vec<&str> = self
            .figures
            .iter()
            .map(|figure| figure.name.as_str())
            .collect();
        let is_ours = |name: &&str| {
            name.bytes()
                .all(|byte| byte.is_ascii_alphanumeric() || byte == b'-')
        };
        let earlier = fs::read_to_string(folder.join(WRITTEN)).unwrap_or_default();
        for stale in earlier
            .lines()
            .filter(is_ours)
            .filter(|name| !names.contains(name))
        {
            // The user may have moved it.
            let _ = fs::remove_file(file(stale));
        }
        fs::write(folder.join(WRITTEN), names.join("\n"))?;
        // Renamed into place but not flushed to the disk: that would take longer than a small run,
        // and `seabed report` draws them again.
        let partial = folder.join(".partial");
        self.figures.iter().try_for_each(|figure| {
            fs::write(&partial, figure.to_svg())
                .and_then(|()| fs::rename(&partial, file(&figure.name)))
        })
    }

    pub fn write(&self, folder: &Path) -> Result<()> {
        let figures = folder.join(FIGURES);
        self.write_figures(&figures)
            .map_err(|cause| Error::cannot_write(&figures, cause))?;
        write_whole(&folder.join(REPORT), self.to_html().as_bytes())
    }
}
