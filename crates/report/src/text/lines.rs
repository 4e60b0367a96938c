//! Text for a terminal, line by line.

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::cell::{TERMINAL_WIDTH, whole_words};
use super::escape;

pub(crate) const BOLD: &str = "1";
pub(crate) const DIM: &str = "2";
pub(crate) const YELLOW: &str = "1;33";

/// Lines within the terminal's width. With `colour`, a style is an ANSI code around its line.
pub(crate) struct Lines {
    pub text: String,
    colour: bool,
}

impl Lines {
    pub fn new(colour: bool) -> Self {
        Self {
            text: String::new(),
            colour,
        }
    }

    pub fn count(&self) -> usize {
        self.text.lines().count()
    }

    pub fn line(&mut self, line: &str, style: Option<&str>) {
        match style.filter(|_| self.colour) {
            Some(style) => self.text.extend(["\x1b[", style, "m", line, "\x1b[0m\n"]),
            None => self.text.extend([line, "\n"]),
        }
    }

    pub fn gap(&mut self) {
        self.text.push('\n');
    }

    pub fn paragraph(&mut self, text: &str, style: Option<&str>) {
        self.clipped(text, "", usize::MAX, style);
    }

    /// A paragraph of at most this many lines, of which all but the first have an `indent`.
    pub fn clipped(&mut self, text: &str, indent: &str, most: usize, style: Option<&str>) {
        let text = escape::line(text);
        let lines = textwrap::wrap(&text, whole_words().subsequent_indent(indent));
        for (index, line) in lines.iter().enumerate().take(most) {
            let line = match index + 1 == most && lines.len() > most {
                true => shortened(&format!("{line} …"), TERMINAL_WIDTH),
                false => line.to_string(),
            };
            self.line(&line.replace(NO_BREAK, " "), style);
        }
    }

    pub fn item(&mut self, text: &str, most: usize) {
        self.clipped(&format!("- {text}"), "  ", most, None);
    }

    pub fn list(&mut self, heading: &str, style: &str, items: Vec<String>) {
        if items.is_empty() {
            return;
        }
        self.gap();
        self.paragraph(heading, Some(style));
        items.iter().for_each(|item| self.item(item, usize::MAX));
    }

    /// A rendered table, with its header in bold.
    pub fn table(&mut self, table: &str) {
        let rule = table.lines().position(is_rule).unwrap_or(0);
        for (index, line) in table.lines().enumerate() {
            self.line(
                line,
                (index <= rule).then_some(if index < rule { BOLD } else { DIM }),
            );
        }
    }

    /// A table without the rule under its header, and cut off at the terminal's width.
    pub fn compact_table(&mut self, table: &str) {
        let rule = table.lines().position(is_rule).unwrap_or(0);
        for (index, line) in table.lines().enumerate().filter(|(_, line)| !is_rule(line)) {
            self.line(
                &shortened(line, TERMINAL_WIDTH),
                (index < rule).then_some(BOLD),
            );
        }
    }
}

/// A space at which a paragraph does not break. It is printed as a plain one.
const NO_BREAK: &str = "\u{a0}";

/// Text that a paragraph keeps on one line.
pub(crate) fn unbroken(text: &str) -> String {
    text.replace(' ', NO_BREAK)
}

fn is_rule(line: &str) -> bool {
    !line.is_empty() && line.chars().all(|c| c == '─')
}

/// The text, or as much of it as fits in `width` columns with an ellipsis.
pub(crate) fn shortened(text: &str, width: usize) -> String {
    if text.width() <= width {
        return text.into();
    }
    let mut used = 0;
    let fits = |c: &char| {
        used += c.width().unwrap_or(0);
        used < width
    };
    text.chars().take_while(fits).chain(['…']).collect()
}
