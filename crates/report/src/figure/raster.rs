//! A drawing as a PNG.

use fracfit_study::{Error, Result};
use tiny_skia::{FillRule, LineJoin, Paint, PathBuilder, Pixmap, Stroke, StrokeDash, Transform};
use ttf_parser::OutlineBuilder;

use super::canvas::{Drawing, Mark, Path, marker_outlines};
use super::style::rgb;
use super::typeface::{Run, Typeface};

const METRES_PER_INCH: f64 = 0.0254;

/// The most dots in a picture.
const MAX_DOTS: f64 = 1e8;

impl Drawing {
    /// The file, with this many dots for each pixel of the drawing, and marked with its dots per inch.
    pub fn png(&self, scale: f64, dots_per_inch: f64) -> Result<Vec<u8>> {
        let typeface = Typeface::load()?;
        let [width, height] = self.size.map(|length| (scale * length).round());
        let too_large = || {
            Error::input(format!("a PNG of {width} by {height} dots is too large"))
                .with_help("write a PDF, or choose fewer panels with --observe")
        };
        let mut pixmap = (width * height <= MAX_DOTS)
            .then(|| Pixmap::new(width as u32, height as u32))
            .flatten()
            .ok_or_else(too_large)?;
        pixmap.data_mut().fill(u8::MAX);
        let transform = Transform::from_scale(scale as f32, scale as f32);
        for mark in &self.marks {
            let (outline, colour, opacity) = match mark {
                Mark::Text(at, text, style) => (
                    glyph_outlines(&typeface, &typeface.set(*at, text, *style)?),
                    style.colour,
                    1.0,
                ),
                Mark::Stroke(path, look) => (traced(path), look.colour, 1.0),
                Mark::Fill(path, colour, opacity) => (traced(path), *colour, *opacity),
                Mark::Markers(points, look, diameter) => (
                    traced(&marker_outlines(points, *look, *diameter)),
                    look.colour,
                    1.0,
                ),
            };
            let Some(outline) = outline.finish() else {
                continue;
            };
            let (mut paint, [red, green, blue]) = (Paint::default(), rgb(colour));
            paint.set_color_rgba8(red, green, blue, (255.0 * opacity).round() as u8);
            if let Mark::Stroke(_, look) = mark {
                let stroke = Stroke {
                    width: look.width as f32,
                    line_join: LineJoin::Round,
                    dash: StrokeDash::new(
                        look.dash.iter().map(|&length| length as f32).collect(),
                        0.0,
                    ),
                    ..Stroke::default()
                };
                pixmap.stroke_path(&outline, &paint, &stroke, transform, None);
            } else {
                pixmap.fill_path(&outline, &paint, FillRule::Winding, transform, None);
            }
        }
        encoded(&pixmap, dots_per_inch).map_err(|error| Error::failed(error.to_string()))
    }
}

fn encoded(pixmap: &Pixmap, dots_per_inch: f64) -> Result<Vec<u8>, png::EncodingError> {
    let (mut file, dots_per_metre) = (Vec::new(), (dots_per_inch / METRES_PER_INCH).round() as u32);
    let mut encoder = png::Encoder::new(&mut file, pixmap.width(), pixmap.height());
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_filter(png::Filter::NoFilter);
    encoder.set_pixel_dims(Some(png::PixelDimensions {
        xppu: dots_per_metre,
        yppu: dots_per_metre,
        unit: png::Unit::Meter,
    }));
    let opaque = pixmap
        .data()
        .chunks_exact(4)
        .flat_map(|dot| [dot[0], dot[1], dot[2]]);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&Vec::from_iter(opaque))?;
    writer.finish()?;
    Ok(file)
}

fn traced(path: &Path) -> PathBuilder {
    let mut builder = PathBuilder::new();
    for stretch in &path.0 {
        for (index, &[x, y]) in stretch.iter().enumerate() {
            match index {
                0 => builder.move_to(x as f32, y as f32),
                _ => builder.line_to(x as f32, y as f32),
            }
        }
    }
    builder
}

fn glyph_outlines(typeface: &Typeface, runs: &[Run]) -> PathBuilder {
    let mut pen = Pen {
        path: PathBuilder::new(),
        transform: Transform::identity(),
    };
    for run in runs {
        let (face, mut origin) = (&typeface.0[run.face], run.origin);
        let [dx, dy] = run
            .direction
            .map(|part| (part * run.size / f64::from(face.units_per_em())) as f32);
        for &(glyph, _) in &run.glyphs {
            pen.transform =
                Transform::from_row(dx, dy, dy, -dx, origin[0] as f32, origin[1] as f32);
            face.outline_glyph(glyph, &mut pen);
            let advance = run.size * typeface.advance(run.face, glyph);
            origin = [0, 1].map(|axis| origin[axis] + advance * run.direction[axis]);
        }
    }
    pen.path
}

/// Draws a glyph's outline at its place.
struct Pen {
    path: PathBuilder,
    transform: Transform,
}

impl Pen {
    fn placed(&self, x: f32, y: f32) -> [f32; 2] {
        let Transform {
            sx,
            kx,
            ky,
            sy,
            tx,
            ty,
        } = self.transform;
        [sx * x + kx * y + tx, ky * x + sy * y + ty]
    }
}

impl OutlineBuilder for Pen {
    fn move_to(&mut self, x: f32, y: f32) {
        let [x, y] = self.placed(x, y);
        self.path.move_to(x, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        let [x, y] = self.placed(x, y);
        self.path.line_to(x, y);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        let [[x1, y1], [x, y]] = [self.placed(x1, y1), self.placed(x, y)];
        self.path.quad_to(x1, y1, x, y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        let [[x1, y1], [x2, y2], [x, y]] =
            [self.placed(x1, y1), self.placed(x2, y2), self.placed(x, y)];
        self.path.cubic_to(x1, y1, x2, y2, x, y);
    }

    fn close(&mut self) {
        self.path.close();
    }
}
