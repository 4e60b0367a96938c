//! A figure or a diagram as a file: its format, its size, its title and its labels.

use std::path::Path;

use fracfit_algebra::Piece;
use fracfit_study::{Description, Error, Result, Symbols};

use super::canvas::Drawing;
use super::diagram::diagram;
use super::layout::Figure;
use super::math::from_pieces;
use super::size::{MILLIMETRES_PER_INCH, POINTS_PER_INCH, Size};

/// The format of a picture's file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ImageFormat {
    /// SVG, which uses the viewer's fonts.
    #[default]
    Svg,
    /// PDF, with its fonts embedded.
    Pdf,
    /// PNG, at 300 dots per inch.
    Png,
}

impl ImageFormat {
    /// The format that a file's ending names. A file without one is SVG.
    pub fn of(path: &Path) -> Option<Self> {
        match path
            .extension()
            .unwrap_or("svg".as_ref())
            .to_str()?
            .to_ascii_lowercase()
            .as_str()
        {
            "svg" => Some(Self::Svg),
            "pdf" => Some(Self::Pdf),
            "png" => Some(Self::Png),
            _ => None,
        }
    }
}

/// How a figure is to be written. In its title and labels, LaTeX between two `$` is set as symbols.
///
/// ```
/// use fracfit_report::{Axis, Figure, ImageFormat, Layer, Panel, Picture};
///
/// let panel = Panel::new(Axis::linear("Day"), Axis::linear("I")).layer(Layer::line(&[0.0, 9.0], &[1.0, 4.0]));
/// let mut picture = Picture::default();
/// (picture.format, picture.size) = (ImageFormat::Pdf, "column".parse().ok());
/// picture.labels.push(("I".into(), "Infectious, $I_h$".into()));
/// assert!(picture.figure(&Figure::new().panel(panel))?.starts_with(b"%PDF"));
/// # Ok::<(), fracfit_study::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Picture {
    /// The file's format.
    pub format: ImageFormat,
    /// Its size. By default an SVG suits a screen, and the others a journal's column, or its page if panels stand
    /// side by side.
    pub size: Option<Size>,
    /// The title in place of the usual one. An empty one leaves it out.
    pub title: Option<String>,
    /// Names or texts of the figure, each with the text to show in its place. `x` and `y` stand for the axes.
    pub labels: Vec<(String, String)>,
}

impl Picture {
    /// The file of a figure.
    ///
    /// # Errors
    /// If a label names nothing in the figure, the figure does not fit the size, or the font lacks a letter.
    pub fn figure(&self, figure: &Figure) -> Result<Vec<u8>> {
        let figure = self.relabelled(figure.clone())?;
        let usual = if figure.is_one_column() {
            Size::COLUMN
        } else {
            Size::PAGE
        };
        match self
            .size
            .or((self.format != ImageFormat::Svg).then_some(usual))
        {
            Some(size) => self.file(&figure.drawing_at(size)?, size, 1.0),
            None => Ok(figure.svg().into_bytes()),
        }
    }

    /// The file of a model's diagram. It keeps its shape, and is scaled to fit any size.
    ///
    /// # Errors
    /// As for [`figure`](Self::figure).
    pub fn diagram(&self, description: &Description) -> Result<Vec<u8>> {
        /// A diagram is made to fit a page unless that shrinks it to less than this.
        const LEAST_SCALE: f64 = 0.65;
        let mut symbols = description.symbols.clone();
        for (name, text) in &self.labels {
            if !symbols.knows(name) && name != "order" {
                return Err(Error::input(format!(
                    "--label {name}: the model has no such name"
                )));
            }
            symbols.rename(name, &as_latex(text));
        }
        let title = self
            .title
            .as_deref()
            .map(|title| from_pieces(&pieces(title)));
        let drawing = diagram(description, &symbols, &title.unwrap_or_default())?;
        let [width, height] = drawing.size;
        let usual = Size::in_print(width.min(Size::PAGE.width.max(LEAST_SCALE * width)));
        match self
            .size
            .or((self.format != ImageFormat::Svg).then_some(usual))
        {
            Some(size) => {
                let scale = (size.width / width)
                    .min(size.height.map_or(f64::INFINITY, |most| most / height));
                self.file(&drawing, size, scale)
            }
            None => Ok(drawing.svg().into_bytes()),
        }
    }

    fn file(&self, drawing: &Drawing, size: Size, scale: f64) -> Result<Vec<u8>> {
        let inches = scale * size.inches_per_pixel();
        match self.format {
            ImageFormat::Svg if size.is_for_screen && scale == 1.0 => {
                Ok(drawing.svg().into_bytes())
            }
            ImageFormat::Svg => Ok(drawing
                .svg_in_print(drawing.size[0] * inches * MILLIMETRES_PER_INCH)
                .into_bytes()),
            ImageFormat::Pdf => drawing.pdf(inches * POINTS_PER_INCH),
            ImageFormat::Png => drawing.png(inches * size.dots_per_inch(), size.dots_per_inch()),
        }
    }

    fn relabelled(&self, mut figure: Figure) -> Result<Figure> {
        let mut texts: Vec<String> = Vec::new();
        for text in figure.texts().filter(|text| !text.is_empty()) {
            texts.extend((!texts.contains(text)).then(|| text.clone()));
        }
        let original = figure.clone();
        for (name, text) in &self.labels {
            let shown = from_pieces(&pieces(text));
            let is_symbol = is_symbol_in(&texts, name, &figure.symbols);
            if is_symbol {
                figure.symbols.rename(name, &as_latex(text));
            }
            if texts.contains(name) {
                let pairs = figure.texts().zip(Vec::from_iter(
                    original.clone().texts().map(|old| old == name),
                ));
                pairs
                    .filter(|(_, is_named)| *is_named)
                    .for_each(|(text, _)| text.clone_from(&shown));
            } else if !is_symbol && (name == "x" || name == "y") {
                for panel in &mut figure.panels {
                    if name == "x" {
                        &mut panel.x
                    } else {
                        &mut panel.y
                    }
                    .label
                    .clone_from(&shown);
                }
            } else if !is_symbol {
                const LISTED: usize = 30;
                let known =
                    Vec::from_iter(texts.iter().take(LISTED).map(|text| format!("`{text}`")));
                return Err(Error::input(format!(
                    "--label {name}: the plot has no such name or text"
                ))
                .with_help(format!(
                    "it has the axes `x` and `y`, and {}",
                    known.join(", ")
                )));
            }
        }
        if let Some(title) = &self.title {
            figure.title = from_pieces(&pieces(title));
        }
        Ok(figure)
    }
}

/// Whether one of the texts shows a name as its symbol.
fn is_symbol_in(texts: &[String], name: &str, symbols: &Symbols) -> bool {
    let mut renamed = symbols.clone();
    renamed.rename(name, "?");
    (symbols.knows(name) || name == "order")
        && texts
            .iter()
            .any(|text| symbols.typeset(text) != renamed.typeset(text))
}

/// A user's text, in which LaTeX stands between two `$`. A lone `$` is itself.
fn pieces(text: &str) -> Vec<Piece> {
    let (mut pieces, mut rest) = (Vec::new(), text);
    while let Some((words, (latex, after))) = rest
        .split_once('$')
        .and_then(|(words, rest)| Some((words, rest.split_once('$')?)))
    {
        pieces.extend([Piece::Text(words.into()), Piece::Math(latex.into())]);
        rest = after;
    }
    pieces.push(Piece::Text(rest.into()));
    pieces
}

/// Such a text as one formula.
fn as_latex(text: &str) -> String {
    let latex = |piece: Piece| match piece {
        Piece::Math(latex) => latex,
        Piece::Text(words) if words.is_empty() => words,
        Piece::Text(words) => format!(
            r"\text{{{}}}",
            words
                .replace('\\', "")
                .replace('{', r"\{")
                .replace('}', r"\}")
        ),
    };
    pieces(text).into_iter().map(latex).collect()
}
