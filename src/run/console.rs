//! Notes and progress on stderr: a bar on a terminal, and plain lines in a log.

use std::fmt::Display;
use std::io::{IsTerminal, Write};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use crate::error::Warning;

const BAR_STEPS: u64 = 1000;
/// A log gets a line after each tenth of the time so far, but no more often than this.
const MIN_LINE_INTERVAL: Duration = Duration::from_secs(2);
/// It gets one at least this often.
const MAX_LINE_INTERVAL: Duration = Duration::from_secs(300);

/// Where a command's notes and warnings go.
#[derive(Clone, Copy)]
pub struct Console {
    /// Whether this process writes at all, which among ranks only the first does.
    is_active: bool,
    /// Whether notes and progress are left out.
    is_quiet: bool,
}

/// Returns text without the control characters by which a user's file could drive the terminal.
pub fn printable(text: impl Display) -> String {
    text.to_string()
        .replace(|c: char| c.is_control() && c != '\n', " ")
}

/// Writes a line to stderr. Unlike `eprintln!`, it survives a closed stream.
pub fn say(text: impl Display) {
    let line = format!("{}\n", printable(text));
    let _ = std::io::stderr().write_all(line.as_bytes());
}

/// Returns a time in the unit that suits it.
pub fn duration(seconds: f64) -> String {
    match seconds {
        ..9.995 => format!("{seconds:.2} s"),
        ..120.0 => format!("{seconds:.0} s"),
        ..7200.0 => format!("{:.0} min", seconds / 60.0),
        _ => format!("{:.1} h", seconds / 3600.0),
    }
}

impl Console {
    /// The console that shows nothing.
    pub const SILENT: Self = Self::new(false, true);

    /// Makes a console, which shows nothing unless it is active, and only warnings if it is quiet.
    pub const fn new(is_active: bool, is_quiet: bool) -> Self {
        Self {
            is_active,
            is_quiet,
        }
    }

    fn shows_notes(self) -> bool {
        self.is_active && !self.is_quiet
    }

    /// Shows a note.
    pub fn note(self, text: impl Display) {
        if self.shows_notes() {
            say(text);
        }
    }

    /// Shows warnings, even when notes are not shown.
    pub fn warn(self, warnings: &[Warning]) {
        if !self.is_active {
            return;
        }
        for Warning { code, message } in warnings {
            say(format_args!("warning ({code}): {message}"));
        }
    }

    /// Begins to show progress, until the line is dropped.
    pub fn progress(self) -> ProgressLine {
        let mut bar = None;
        if self.shows_notes() && std::io::stderr().is_terminal() {
            let style = ProgressStyle::with_template("{prefix:>10} {bar:24} {wide_msg}")
                .expect("the template is sound");
            bar = Some(ProgressBar::new(BAR_STEPS).with_style(style));
        }

        let now = Instant::now();
        ProgressLine {
            console: self,
            bar,
            stage: String::new(),
            stage_began: now,
            first_fraction: 0.0,
            last_line: now,
        }
    }
}

/// The display of a command's progress, with an estimate of the time that its stage has left.
pub struct ProgressLine {
    console: Console,
    /// The bar, if there is a terminal.
    bar: Option<ProgressBar>,
    stage: String,
    /// When this stage was first seen.
    stage_began: Instant,
    /// How far on it was then, as after a resume.
    first_fraction: f64,
    last_line: Instant,
}

impl ProgressLine {
    /// Shows that `fraction` of a stage is done.
    pub fn update(&mut self, stage: &str, fraction: f64, detail: impl Display) {
        if self.stage != stage {
            self.stage = stage.into();
            self.stage_began = Instant::now();
            self.first_fraction = fraction;
        }

        let elapsed = self.stage_began.elapsed();
        let done = fraction - self.first_fraction;
        let mut message = format!("{:3.0} %, {detail}", 100.0 * fraction);
        if done > 0.0 && fraction < 1.0 {
            let left = duration(elapsed.as_secs_f64() * (1.0 - fraction) / done);
            message += &format!(", {left} left");
        }

        let line_interval = (elapsed / 10).clamp(MIN_LINE_INTERVAL, MAX_LINE_INTERVAL);
        if let Some(bar) = &self.bar {
            bar.set_prefix(stage.to_string());
            bar.set_position((fraction * BAR_STEPS as f64) as u64);
            bar.set_message(message);
        } else if self.last_line.elapsed() > line_interval {
            self.console.note(format_args!("{stage}: {message}"));
            self.last_line = Instant::now();
        }
    }

    /// Begins a stage that has `total` pieces of work.
    pub fn count_to<'a>(&'a mut self, stage: &'a str, total: usize) -> Tally<'a> {
        Tally {
            line: self,
            stage,
            done: 0,
            total,
        }
    }
}

impl Drop for ProgressLine {
    fn drop(&mut self) {
        if let Some(bar) = &self.bar {
            bar.finish_and_clear();
        }
    }
}

/// The progress of a stage that has a known number of pieces.
pub struct Tally<'a> {
    line: &'a mut ProgressLine,
    stage: &'a str,
    done: usize,
    total: usize,
}

impl Tally<'_> {
    /// Shows that one more piece is done.
    pub fn add_one(&mut self, detail: impl Display) {
        self.done += 1;
        let fraction = self.done as f64 / self.total as f64;
        self.line.update(self.stage, fraction, detail);
    }
}
