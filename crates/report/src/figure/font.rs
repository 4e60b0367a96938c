//! How text is set, and how much room it takes. SVG cannot wrap or measure text, so the layout has
//! to know beforehand.

use unicode_width::UnicodeWidthChar;

use super::math::decode;
use super::style::{INK, SOFT_INK};
use crate::text::escape;

/// Three faces with the same widths, one of which nearly every system has.
pub(super) const FAMILY: &str = "Helvetica, Arial, 'Liberation Sans', sans-serif";

/// A character's width in ems, rounded up within groups of similar ones.
fn advance(c: char) -> f64 {
    let (form, letter) = decode(c);
    form.level.scale()
        * match letter {
            '\u{2009}' | 'i' | 'j' | 'l' | '\'' | '|' => 0.26,
            ' ' | '.' | ',' | ':' | ';' | '!' | '/' | '\\' | '[' | ']' | 'f' | 't' | 'I' => 0.29,
            'r' | '(' | ')' | '-' | '{' | '}' | '"' | '`' | '*' => 0.37,
            'c' | 'k' | 's' | 'v' | 'x' | 'y' | 'z' | 'J' => 0.51,
            'm' | 'M' | '%' => 0.88,
            'W' | '@' => 1.02,
            'C' | 'D' | 'G' | 'H' | 'N' | 'O' | 'Q' | 'R' | 'U' | 'w' => 0.78,
            'A'..='Z' | '&' => 0.68,
            'a'..='z' | '0'..='9' => 0.56,
            '!'..='~' | '−' | '×' | '–' | 'à'..='å' | 'ç'..='ÿ' => 0.6,
            'ω' | 'ψ' | 'π' | 'ϖ' => 0.78,
            'α'..='ω' | 'ϑ'..='ϵ' => 0.6,
            _ if letter.is_lowercase() => 0.8,
            _ if letter.width() == Some(0) => 0.0,
            _ => 1.1,
        }
}

/// How text is set.
#[derive(Clone, Copy, Debug)]
pub(super) struct Text {
    pub size: f64,
    pub bold: bool,
    pub colour: &'static str,
    pub anchor: &'static str,
    pub upright: bool,
}

impl Text {
    pub const LABEL: Self = Self {
        size: 12.0,
        bold: false,
        colour: INK,
        anchor: "start",
        upright: false,
    };
    pub const HEADING: Self = Self {
        size: 15.0,
        bold: true,
        ..Self::LABEL
    };
    pub const TITLE: Self = Self {
        size: 13.0,
        bold: true,
        ..Self::LABEL
    };
    pub const SMALL: Self = Self {
        size: 11.0,
        colour: SOFT_INK,
        ..Self::LABEL
    };

    pub fn centred(self) -> Self {
        Self {
            anchor: "middle",
            ..self
        }
    }

    pub fn ending(self) -> Self {
        Self {
            anchor: "end",
            ..self
        }
    }

    /// Centred, and read from the bottom up.
    pub fn upright(self) -> Self {
        Self {
            upright: true,
            ..self.centred()
        }
    }

    pub fn width(&self, text: &str) -> f64 {
        text.chars().map(advance).sum::<f64>() * self.size * if self.bold { 1.1 } else { 1.0 }
    }

    /// The longest start of `text` that fits.
    fn fitting<'a>(&self, text: &'a str, room: f64) -> &'a str {
        let mut used = 0.0;
        let overflow = text.char_indices().find(|(_, c)| {
            used += self.width(c.encode_utf8(&mut [0; 4]));
            used > room + 1e-6
        });
        overflow.map_or(text, |(at, _)| &text[..at])
    }

    /// One line that fits. A long one loses its middle, since labels in a set often differ only at
    /// their ends.
    pub fn shorten(&self, text: &str, room: f64) -> String {
        let text = escape::line(text);
        if self.width(&text) <= room {
            return text;
        }
        let room = room - self.width("…");
        let reversed: String = text.chars().rev().collect();
        let end: String = self.fitting(&reversed, room / 3.0).chars().rev().collect();
        format!("{}…{end}", self.fitting(&text, room * 2.0 / 3.0))
    }

    /// At most `most` lines that fit, broken at spaces where there are any.
    pub fn wrap(&self, text: &str, room: f64, most: usize) -> Vec<String> {
        let text = escape::line(text);
        let mut rest = text.trim();
        let mut lines = Vec::new();
        while !rest.is_empty() {
            let start = self.fitting(rest, room);
            if start.len() == rest.len() || lines.len() + 1 >= most {
                lines.push(self.shorten(rest, room));
                break;
            }
            let (line, after) = rest.split_at(start.rfind(' ').unwrap_or(start.len()));
            lines.push(line.to_owned());
            rest = after.trim_start();
        }
        lines
    }
}
