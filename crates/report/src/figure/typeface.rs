//! The font that PDF and PNG files use, and where each of a text's glyphs goes.
//!
//! It is Liberation Sans 2.1.5, unchanged. Its widths are those of the faces that an SVG names, so one layout serves
//! all formats. Its licence is in `fonts/LICENSE`.

use fracfit_study::{Error, Result};
use ttf_parser::{Face, GlyphId};
use unicode_normalization::UnicodeNormalization;

use super::canvas::Point;
use super::font::Text;
use super::math::{Form, runs};

/// Each face's name and file: regular, bold and italic.
pub(super) const FILES: [(&str, &[u8]); 3] = [
    (
        "LiberationSans",
        include_bytes!("../../fonts/LiberationSans-Regular.ttf"),
    ),
    (
        "LiberationSans-Bold",
        include_bytes!("../../fonts/LiberationSans-Bold.ttf"),
    ),
    (
        "LiberationSans-Italic",
        include_bytes!("../../fonts/LiberationSans-Italic.ttf"),
    ),
];

pub(super) struct Typeface(pub Vec<Face<'static>>);

/// Glyphs of one face and size, side by side.
pub(super) struct Run {
    /// Its place in [`FILES`].
    pub face: usize,
    pub size: f64,
    /// Where it starts on its baseline.
    pub origin: Point,
    /// The direction in which it reads.
    pub direction: Point,
    pub glyphs: Vec<(GlyphId, char)>,
}

impl Typeface {
    pub fn load() -> Result<Self> {
        let faces = FILES
            .iter()
            .map(|(_, file)| Face::parse(file, 0))
            .collect::<Result<_, _>>();
        faces
            .map(Self)
            .map_err(|error| Error::failed(format!("the built-in font is damaged: {error}")))
    }

    /// A glyph's width in ems.
    pub fn advance(&self, face: usize, glyph: GlyphId) -> f64 {
        let face = &self.0[face];
        f64::from(face.glyph_hor_advance(glyph).unwrap_or(0)) / f64::from(face.units_per_em())
    }

    /// Sets a text at its anchor.
    pub fn set(&self, [x, y]: Point, text: &str, style: Text) -> Result<Vec<Run>> {
        let (mut placed, mut width) = (Vec::new(), 0.0);
        let face_of = |form: Form| {
            if form.is_italic {
                2
            } else {
                usize::from(style.bold)
            }
        };
        let measure = |form: Form, letters: &str| {
            let glyphs = letters
                .nfc()
                .filter_map(|letter| self.0[face_of(form)].glyph_index(letter));
            style.size
                * form.level.scale()
                * glyphs
                    .map(|id| self.advance(face_of(form), id))
                    .sum::<f64>()
        };
        for (form, letters, shift) in runs(text, measure) {
            let face = face_of(form);
            let glyph = |letter: char| {
                let lacking = || {
                    Error::input(format!("the font of PDF and PNG plots has no `{letter}`, which stands in `{letters}`"))
                        .with_help("it has Latin, Greek and Cyrillic letters; replace that text with --title or --label, or write an SVG")
                };
                Ok((
                    self.0[face].glyph_index(letter).ok_or_else(lacking)?,
                    letter,
                ))
            };
            let glyphs: Vec<(GlyphId, char)> = letters.nfc().map(glyph).collect::<Result<_>>()?;
            let (size, start) = (style.size * form.level.scale(), width + shift);
            width = start + measure(form, &letters);
            placed.push((face, size, [start, style.size * form.level.rise()], glyphs));
        }
        let shift = match style.anchor {
            "middle" => 0.5 * width,
            "end" => width,
            _ => 0.0,
        };
        let [dx, dy] = if style.upright {
            [0.0, -1.0]
        } else {
            [1.0, 0.0]
        };
        let run = |(face, size, [start, rise], glyphs): (usize, f64, Point, _)| {
            let along = start - shift;
            Run {
                face,
                size,
                origin: [x + along * dx + rise * dy, y + along * dy - rise * dx],
                direction: [dx, dy],
                glyphs,
            }
        };
        Ok(placed.into_iter().map(run).collect())
    }
}
