//! A drawing as SVG.
//!
//! It has presentation attributes only, and no ids, styles or clip paths. So it looks the same in a browser, a drawing
//! program and a PDF converter, and any number of figures can share a page.

use std::fmt::Write;

use super::canvas::{Canvas, Drawing, Mark, Path, Point};
use super::font::{self, Text};
use super::math::{Level, runs};
use super::style::{Look, SOFT_INK};
use crate::text::escape;

impl Drawing {
    /// An SVG file, which may also be placed in HTML as it is.
    pub fn svg(&self) -> String {
        let [width, height] = self.size.map(|length| (length.ceil() as u64).to_string());
        self.svg_sized(&width, &height, &width, &height)
    }

    /// The same, to be printed this many millimetres wide.
    pub fn svg_in_print(&self, millimetres: f64) -> String {
        let [width, height] = self
            .size
            .map(|length| format!("{:.2}mm", length * millimetres / self.size[0]));
        self.svg_sized(
            &width,
            &height,
            &format!("{:.1}", self.size[0]),
            &format!("{:.1}", self.size[1]),
        )
    }

    fn svg_sized(
        &self,
        shown_width: &str,
        shown_height: &str,
        width: &str,
        height: &str,
    ) -> String {
        let names = String::from_iter(self.names.iter().map(|name| {
            format!(
                "<desc>{}</desc>
",
                escape::xml(name)
            )
        }));
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{shown_width}\" height=\"{shown_height}\" \
             viewBox=\"0 0 {width} {height}\" role=\"img\" aria-label=\"{}\" font-family=\"{}\" font-size=\"11\" \
             fill=\"{SOFT_INK}\" stroke-linejoin=\"round\">\n{names}\
             <rect width=\"{width}\" height=\"{height}\" fill=\"#fff\"/>\n{}</svg>\n",
            escape::xml(&self.name),
            font::FAMILY,
            elements(&self.marks),
        )
    }
}

impl Canvas {
    /// A small image that only repeats what the text beside it says.
    pub fn icon(&self, width: f64, height: f64) -> String {
        format!(
            r#"<svg width="{width}" height="{height}" aria-hidden="true">{}</svg>"#,
            elements(&self.0)
        )
    }
}

fn elements(marks: &[Mark]) -> String {
    let mut out = Elements(String::new());
    for mark in marks {
        match mark {
            Mark::Text(at, text, style) => out.text(*at, text, *style),
            Mark::Stroke(path, look) => out.stroke(path, *look),
            Mark::Fill(path, colour, opacity) => {
                let _ = write!(
                    out.0,
                    r#"<path fill="{colour}" fill-opacity="{opacity:.2}""#
                );
                out.outline(path);
            }
            Mark::Markers(points, look, diameter) => out.markers(points, *look, *diameter),
        }
    }
    out.0
}

struct Elements(String);

impl Elements {
    /// Appends a coordinate to a tenth of a pixel. A page holds thousands, and `{:.1}` is several times slower.
    fn coordinate(&mut self, value: f64) {
        fn push_digits(out: &mut String, number: u32) {
            if number >= 10 {
                push_digits(out, number / 10);
            }
            out.push(char::from(b'0' + (number % 10) as u8));
        }
        let tenths = (value.abs() * 10.0 + 0.5) as u32;
        if value < 0.0 && tenths > 0 {
            self.0.push('-');
        }
        push_digits(&mut self.0, tenths / 10);
        if !tenths.is_multiple_of(10) {
            self.0.push('.');
            push_digits(&mut self.0, tenths % 10);
        }
    }

    fn command(&mut self, command: char, [x, y]: Point) {
        self.0.push(command);
        self.coordinate(x);
        self.0.push(' ');
        self.coordinate(y);
    }

    fn number(&mut self, name: &str, value: f64) {
        self.0.extend([" ", name, "=\""]);
        self.coordinate(value);
        self.0.push('"');
    }

    /// An attribute, unless it has the value that it would inherit.
    fn word(&mut self, name: &str, value: &str, inherited: &str) {
        if value != inherited {
            self.0.extend([" ", name, "=\"", value, "\""]);
        }
    }

    /// Ends a `path` element with its lines.
    fn outline(&mut self, path: &Path) {
        self.0.push_str(" d=\"");
        for stretch in &path.0 {
            for (index, &point) in stretch.iter().enumerate() {
                self.command(if index == 0 { 'M' } else { 'L' }, point);
            }
        }
        self.0.push_str("\"/>\n");
    }

    fn text(&mut self, [x, y]: Point, text: &str, style: Text) {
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
        self.0.push('>');
        let mut level = Level::Line;
        for (form, text, shift) in runs(text, |form, text| form.level.scale() * style.width(text)) {
            let drop =
                style.size * (std::mem::replace(&mut level, form.level).rise() - form.level.rise());
            let has_span = drop != 0.0 || form.is_italic || form.level != Level::Line;
            if has_span {
                self.0.push_str("<tspan");
                if drop != 0.0 {
                    self.number("dy", drop);
                }
                if shift != 0.0 {
                    self.number("dx", shift);
                }
                if form.level != Level::Line {
                    self.number("font-size", style.size * form.level.scale());
                }
                self.word("font-style", if form.is_italic { "italic" } else { "" }, "");
                self.0.push('>');
            }
            self.0.extend([
                escape::xml(&text).as_str(),
                if has_span { "</tspan>" } else { "" },
            ]);
        }
        self.0.push_str("</text>\n");
    }

    fn stroke(&mut self, path: &Path, look: Look) {
        self.0
            .extend([r#"<path fill="none" stroke=""#, look.colour, "\""]);
        self.number("stroke-width", look.width);
        let dashes = Vec::from_iter(look.dash.iter().map(f64::to_string));
        self.word("stroke-dasharray", &dashes.join(" "), "");
        self.outline(path);
    }

    /// A round marker is the round end of a very short line.
    fn markers(&mut self, points: &[Point], look: Look, diameter: f64) {
        let mut shape = Self(String::new());
        let mut last = [0.0; 2];
        for (index, &[x, y]) in look.marker.iter().enumerate() {
            shape.command(
                if index == 0 { 'm' } else { 'l' },
                [x - last[0], y - last[1]],
            );
            last = [x, y];
        }
        shape
            .0
            .push_str(if look.has_round_marker() { "h.01" } else { "z" });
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
        self.0.push_str(" d=\"");
        for &point in points {
            self.command('M', point);
            self.0.push_str(&shape.0);
        }
        self.0.push_str("\"/>\n");
    }
}
