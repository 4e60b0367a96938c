//! SVG elements.

use std::fmt::Write;

use super::font::{self, Text};
use super::style::{Look, SOFT_INK};
use crate::text::escape;

pub(super) type Point = [f64; 2];

/// Appends a coordinate to a tenth of a pixel. A page holds thousands, and `{:.1}` is several times
/// slower.
fn push_coordinate(out: &mut String, value: f64) {
    fn push_digits(out: &mut String, number: u32) {
        if number >= 10 {
            push_digits(out, number / 10);
        }
        out.push(char::from(b'0' + (number % 10) as u8));
    }
    let tenths = (value.abs() * 10.0 + 0.5) as u32;
    if value < 0.0 && tenths > 0 {
        out.push('-');
    }
    push_digits(out, tenths / 10);
    if !tenths.is_multiple_of(10) {
        out.push('.');
        push_digits(out, tenths % 10);
    }
}

/// A path's `d` attribute.
#[derive(Default)]
pub(super) struct Path(String);

impl Path {
    fn push(&mut self, command: char, [x, y]: Point) {
        self.0.push(command);
        push_coordinate(&mut self.0, x);
        self.0.push(' ');
        push_coordinate(&mut self.0, y);
    }

    pub fn through(points: &[Point]) -> Self {
        let mut path = Self::default();
        path.add(points);
        path
    }

    /// Adds a separate stretch through `points`.
    pub fn add(&mut self, points: &[Point]) {
        for (index, &point) in points.iter().enumerate() {
            self.push(if index == 0 { 'M' } else { 'L' }, point);
        }
    }
}

#[derive(Default)]
pub(super) struct Canvas(String);

impl Canvas {
    fn number(&mut self, name: &str, value: f64) {
        self.0.extend([" ", name, "=\""]);
        push_coordinate(&mut self.0, value);
        self.0.push('"');
    }

    /// An attribute, unless it has the value that it would inherit.
    fn word(&mut self, name: &str, value: &str, inherited: &str) {
        if value != inherited {
            self.0.extend([" ", name, "=\"", value, "\""]);
        }
    }

    pub fn text(&mut self, x: f64, y: f64, text: &str, style: Text) {
        self.power(x, y, text, None, style);
    }

    /// Text with a raised exponent after it.
    pub fn power(&mut self, x: f64, y: f64, text: &str, exponent: Option<&str>, style: Text) {
        self.0.push_str("<text");
        let (x, y) = if style.upright { (-y, x) } else { (x, y) };
        self.number("x", x);
        self.number("y", y);
        if style.size != Text::SMALL.size {
            self.number("font-size", style.size);
        }
        self.word(
            "transform",
            if style.upright { "rotate(-90)" } else { "" },
            "",
        );
        self.word("font-weight", if style.bold { "bold" } else { "" }, "");
        self.word("text-anchor", style.anchor, "start");
        self.word("fill", style.colour, SOFT_INK);
        self.0.extend([">", &escape::xml(text)]);
        if let Some(exponent) = exponent {
            self.0
                .extend([r#"<tspan dy="-4.5" font-size="8.5">"#, exponent, "</tspan>"]);
        }
        self.0.push_str("</text>\n");
    }

    pub fn stroke(&mut self, path: &Path, look: Look) {
        if path.0.is_empty() {
            return;
        }
        self.0
            .extend([r#"<path fill="none" stroke=""#, look.colour, "\""]);
        self.number("stroke-width", look.width);
        self.word("stroke-dasharray", look.dash, "");
        self.0.extend([" d=\"", &path.0, "\"/>\n"]);
    }

    pub fn fill(&mut self, path: &Path, colour: &str, opacity: f64) {
        if !path.0.is_empty() {
            let _ = writeln!(
                self.0,
                r#"<path fill="{colour}" fill-opacity="{opacity:.2}" d="{}"/>"#,
                path.0
            );
        }
    }

    /// A marker on each point. A round one is `diameter` wide.
    pub fn markers(&mut self, points: &[Point], look: Look, diameter: f64) {
        if points.is_empty() {
            return;
        }
        let mut path = Path::default();
        for &point in points {
            path.push('M', point);
            path.0.push_str(look.marker);
        }
        self.0.extend([
            r#"<path stroke-linecap="round" fill=""#,
            look.colour,
            r#"" stroke=""#,
            look.colour,
            "\"",
        ]);
        self.number(
            "stroke-width",
            if look.has_round_marker() {
                diameter
            } else {
                0.8
            },
        );
        self.0.extend([" d=\"", &path.0, "\"/>\n"]);
    }

    /// The whole image on white, with `name` for those who cannot see it.
    pub fn finish(self, width: f64, height: f64, name: &str) -> String {
        let (width, height) = (width.ceil() as u64, height.ceil() as u64);
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
             viewBox=\"0 0 {width} {height}\" role=\"img\" aria-label=\"{}\" font-family=\"{}\" font-size=\"11\" \
             fill=\"{SOFT_INK}\" stroke-linejoin=\"round\">\n\
             <rect width=\"{width}\" height=\"{height}\" fill=\"#fff\"/>\n{}</svg>\n",
            escape::xml(name),
            font::FAMILY,
            self.0,
        )
    }

    /// A small image that only repeats what the text beside it says.
    pub fn finish_icon(self, width: f64, height: f64) -> String {
        format!(
            r#"<svg width="{width}" height="{height}" aria-hidden="true">{}</svg>"#,
            self.0
        )
    }
}
