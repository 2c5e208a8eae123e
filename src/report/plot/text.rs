//! Text in a figure: its style, its escaping, and its fitting into a width. Sizes are in pixels.

/// The font size of tick labels.
pub const TICK_FONT_SIZE: f64 = 11.0;
/// The font size of titles, axis labels and legends.
pub const LABEL_FONT_SIZE: f64 = 12.0;
/// The space between one line of text and the next.
pub const LEADING: f64 = 2.0;

/// The size, alignment, direction and colour of a text.
#[derive(Clone, Copy)]
pub struct TextStyle {
    pub size: f64,
    /// An SVG `text-anchor`.
    pub(super) anchor: &'static str,
    pub(super) upwards: bool,
    pub(super) white: bool,
}

impl TextStyle {
    /// Returns the style of a text that is centred on its position.
    pub const fn centred(size: f64) -> Self {
        Self {
            size,
            anchor: "middle",
            upwards: false,
            white: false,
        }
    }

    /// Returns the style of a text that starts at its position.
    pub const fn starting(size: f64) -> Self {
        Self {
            anchor: "start",
            ..Self::centred(size)
        }
    }

    /// Returns the style of a text that ends at its position.
    pub const fn ending(size: f64) -> Self {
        Self {
            anchor: "end",
            ..Self::centred(size)
        }
    }

    /// Turns the text so that it reads up the page.
    pub const fn upwards(self) -> Self {
        Self {
            upwards: true,
            ..self
        }
    }

    /// Sets whether the text is white, for a dark background.
    pub const fn white(self, white: bool) -> Self {
        Self { white, ..self }
    }

    /// Returns the distance between the baselines of two lines.
    pub const fn line_height(self) -> f64 {
        self.size + LEADING
    }
}

/// Returns the text as it may stand in HTML or XML, between tags or quotes.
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

/// Replaces the hyphens of formatted numbers with minus signs.
pub fn with_minus_signs(text: &str) -> String {
    text.replace('-', "−")
}

/// Returns a character's width in ems in DejaVu Sans, the widest of the fonts that a reader is
/// likely to be given.
fn character_width(character: char) -> f64 {
    match character {
        'i' | 'j' | 'l' | 'I' | '.' | ',' | ' ' | '\'' | ':' | ';' | '/' | '|' => 0.32,
        'f' | 't' | 'r' | '(' | ')' | '[' | ']' | '-' | '⁰'..='⁹' | '¹' | '²' | '³' => 0.41,
        'c' | 's' | 'z' | '_' | '⁻' => 0.54,
        'a'..='l' | 'n'..='v' | 'x' | 'y' | '0'..='9' => 0.64,
        'A'..='L' | 'N'..='V' | 'X'..='Z' => 0.76,
        'w' | '=' | '+' | '<' | '>' | '−' | '×' => 0.84,
        _ => 1.0,
    }
}

/// Returns the width of a text in the widest likely font.
pub fn text_width(text: &str, size: f64) -> f64 {
    size * text.chars().map(character_width).sum::<f64>()
}

/// Returns the width of the widest of the texts, or zero if there are none.
pub fn max_text_width<'a>(texts: impl IntoIterator<Item = &'a String>, size: f64) -> f64 {
    let widths = texts.into_iter().map(|text| text_width(text, size));
    widths.fold(0.0, f64::max)
}

/// Returns as many of the first characters as fit in `room`.
fn take_fitting(characters: impl Iterator<Item = char>, mut room: f64, size: f64) -> Vec<char> {
    let mut kept = Vec::new();
    for character in characters {
        room -= size * character_width(character);
        if room < 0.0 {
            break;
        }
        kept.push(character);
    }
    kept
}

/// Leaves out the middle of a text that is too wide, since a name's end and its unit say the most.
pub fn shorten(text: &str, width: f64, size: f64) -> String {
    if text_width(text, size) <= width {
        return text.into();
    }

    // The ellipsis is one em wide.
    let room = (width - size) / 2.0;
    let head = take_fitting(text.chars(), room, size);
    let tail = take_fitting(text.chars().rev(), room, size);

    let mut shortened = String::from_iter(head);
    shortened.push('…');
    shortened.extend(tail.into_iter().rev());
    shortened
}

/// Breaks a text into up to `max_lines` lines, after spaces, dots and underscores.
pub fn wrap(text: &str, width: f64, size: f64, max_lines: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_inclusive([' ', '.', '_']) {
        let is_last_line = lines.len() == max_lines;
        let word_width = text_width(word.trim_end(), size);
        match lines.last_mut() {
            Some(line) if is_last_line || text_width(line, size) + word_width <= width => {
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
        let lines = wrap("receivers.depth_offset (m)", 80.0, 10.0, 3);
        assert_eq!(lines, ["receivers.", "depth_offset", "(m)"]);

        let long_label = format!("{} (m/s)", "long word ".repeat(30));
        let lines = wrap(&long_label, 200.0, 12.0, 2);
        assert_eq!(lines.len(), 2);
        assert_eq!(lines[0], "long word long word long word");
        assert!(lines[1].ends_with("(m/s)"), "{lines:?}");
        assert!(lines[1].contains('…'), "{lines:?}");
        assert!(max_text_width(&lines, 12.0) <= 200.0);
    }
}
