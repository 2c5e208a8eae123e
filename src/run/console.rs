//! Notes and progress on stderr: a bar on a terminal, and plain lines in a log.

use std::fmt::Display;
use std::io::{IsTerminal, Write};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use crate::error::Warning;

const BAR_STEPS: u64 = 1000;

#[derive(Clone, Copy)]
pub struct Console {
    /// Whether this is the rank that speaks.
    speaks: bool,
    quiet: bool,
}

/// Text from a user's file must not drive the terminal.
pub fn printable(text: impl Display) -> String {
    text.to_string()
        .replace(|c: char| c.is_control() && c != '\n', " ")
}

/// Unlike `eprintln!`, it survives a closed stream.
pub fn say(text: impl Display) {
    let _ = std::io::stderr().write_all(format!("{}\n", printable(text)).as_bytes());
}

pub fn duration(seconds: f64) -> String {
    match seconds {
        ..9.995 => format!("{seconds:.2} s"),
        ..120.0 => format!("{seconds:.0} s"),
        ..7200.0 => format!("{:.0} min", seconds / 60.0),
        _ => format!("{:.1} h", seconds / 3600.0),
    }
}

impl Console {
    pub const SILENT: Self = Self {
        speaks: false,
        quiet: true,
    };

    pub fn new(speaks: bool, quiet: bool) -> Self {
        Self { speaks, quiet }
    }

    pub fn note(self, text: impl Display) {
        if self.speaks && !self.quiet {
            say(text);
        }
    }

    /// Warnings are shown even when notes are not.
    pub fn warn(self, warnings: &[Warning]) {
        for warning in warnings.iter().filter(|_| self.speaks) {
            say(format_args!(
                "warning ({}): {}",
                warning.code, warning.message
            ));
        }
    }

    pub fn progress(self) -> ProgressLine {
        let bar = (self.speaks && !self.quiet && std::io::stderr().is_terminal()).then(|| {
            let style = ProgressStyle::with_template("{prefix:>10} {bar:24} {wide_msg}")
                .expect("the template is sound");
            ProgressBar::new(BAR_STEPS).with_style(style)
        });
        let now = Instant::now();
        ProgressLine {
            console: self,
            bar,
            stage: String::new(),
            began: (now, 0.0),
            last_line: now,
        }
    }
}

pub struct ProgressLine {
    console: Console,
    bar: Option<ProgressBar>,
    stage: String,
    /// When this stage was first seen, and how far on it was.
    began: (Instant, f64),
    last_line: Instant,
}

impl ProgressLine {
    pub fn update(&mut self, stage: &str, fraction: f64, detail: impl Display) {
        if self.stage != stage {
            self.stage = stage.into();
            self.began = (Instant::now(), fraction);
        }
        let elapsed = self.began.0.elapsed();
        let done = fraction - self.began.1;
        let left = (done > 0.0 && fraction < 1.0)
            .then(|| duration(elapsed.as_secs_f64() * (1.0 - fraction) / done));
        let message = format!(
            "{:3.0} %, {detail}{}",
            100.0 * fraction,
            left.map_or(String::new(), |left| format!(", {left} left"))
        );
        if let Some(bar) = &self.bar {
            bar.set_prefix(stage.to_string());
            bar.set_position((fraction * BAR_STEPS as f64) as u64);
            bar.set_message(message);
        } else if self.last_line.elapsed()
            > (elapsed / 10).clamp(Duration::from_secs(2), Duration::from_secs(300))
        {
            self.console.note(format_args!("{stage}: {message}"));
            self.last_line = Instant::now();
        }
    }
}

impl Drop for ProgressLine {
    fn drop(&mut self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}
