//! The size of a picture, in print or on a screen.

use std::str::FromStr;

pub(super) const POINTS_PER_INCH: f64 = 72.0;
pub(super) const MILLIMETRES_PER_INCH: f64 = 25.4;
const PIXELS_PER_INCH: f64 = 96.0;

/// In print, a pixel of a drawing is this many points. Labels then have 8.4 points, and ticks 7.7.
pub(super) const POINTS_PER_PIXEL: f64 = 0.7;

/// A printed picture's dots per inch.
const PRINT_RESOLUTION: f64 = 300.0;

/// The usual width of one column of a journal, in millimetres.
const COLUMN: f64 = 85.0;
/// That of its whole page.
const PAGE: f64 = 175.0;

/// The least and the greatest length of a side, in the drawing's pixels.
const SIDES: [f64; 2] = [120.0, 4100.0];

/// A picture's width, and its height unless that is to follow from its content.
///
/// It is read from `column`, `page`, or lengths in `mm` (the default), `cm`, `in`, `pt` or `px`, such as `120mm` or
/// `3.5x2.5in`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Size {
    /// In the drawing's pixels.
    pub(super) width: f64,
    pub(super) height: Option<f64>,
    /// Whether it was given in a screen's pixels.
    pub(super) is_for_screen: bool,
}

impl Size {
    pub(super) const COLUMN: Self =
        Self::in_print(COLUMN / MILLIMETRES_PER_INCH * POINTS_PER_INCH / POINTS_PER_PIXEL);
    pub(super) const PAGE: Self =
        Self::in_print(PAGE / MILLIMETRES_PER_INCH * POINTS_PER_INCH / POINTS_PER_PIXEL);

    pub(super) const fn in_print(width: f64) -> Self {
        Self {
            width,
            height: None,
            is_for_screen: false,
        }
    }

    /// The inches for each pixel of the drawing.
    pub(super) fn inches_per_pixel(self) -> f64 {
        if self.is_for_screen {
            PIXELS_PER_INCH.recip()
        } else {
            POINTS_PER_PIXEL / POINTS_PER_INCH
        }
    }

    pub(super) fn dots_per_inch(self) -> f64 {
        if self.is_for_screen {
            PIXELS_PER_INCH
        } else {
            PRINT_RESOLUTION
        }
    }
}

impl FromStr for Size {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.to_lowercase().replace(' ', "").replace('×', "x");
        match text.as_str() {
            "column" | "single" => return Ok(Self::COLUMN),
            "page" | "double" => return Ok(Self::PAGE),
            _ => {}
        }
        let units = [
            ("mm", MILLIMETRES_PER_INCH),
            ("cm", MILLIMETRES_PER_INCH / 10.0),
            ("in", 1.0),
            ("pt", POINTS_PER_INCH),
            ("px", PIXELS_PER_INCH),
        ];
        let (unit, per_inch) = units
            .into_iter()
            .find(|(unit, _)| text.ends_with(unit))
            .unwrap_or(units[0]);
        let mut size = Self {
            width: 0.0,
            height: None,
            is_for_screen: unit == "px",
        };
        let numbers = text.replace(unit, "");
        let lengths = numbers.split('x').map(|number| {
            number
                .parse()
                .map(|length: f64| length / per_inch / size.inches_per_pixel())
        });
        (size.width, size.height) = match lengths.collect::<Result<Vec<f64>, _>>().as_deref() {
            Ok(&[width]) => (width, None),
            Ok(&[width, height]) => (width, Some(height)),
            _ => return Err("write column, page, a width such as 120mm, or both sides as in 85x60mm; the units are mm, cm, in, pt and px".into()),
        };
        if [size.width]
            .iter()
            .chain(&size.height)
            .all(|side| (SIDES[0]..=SIDES[1]).contains(side))
        {
            return Ok(size);
        }
        let [least, most] = SIDES.map(|side| side * size.inches_per_pixel() * per_inch);
        Err(format!(
            "each side must be between {least:.1} and {most:.0} {unit}; the units are mm, cm, in, pt and px"
        ))
    }
}
