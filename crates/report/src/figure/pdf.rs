//! A drawing as a PDF of one page. Its text stays text, in embedded subsets of the font.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Write;

use flate2::Compression;
use flate2::write::ZlibEncoder;
use fracfit_study::{Error, Result};
use pdf_writer::types::{CidFontType, FontFlags, LineJoinStyle, SystemInfo, UnicodeCmap};
use pdf_writer::{Content, Filter, Finish, Name, Pdf, Rect, Ref, Str, TextStr};
use sha2::{Digest, Sha256};
use subsetter::GlyphRemapper;
use ttf_parser::GlyphId;

use super::canvas::{Drawing, Mark, Path, marker_outlines};
use super::style::rgb;
use super::typeface::{FILES, Run, Typeface};

/// A glyph's number in the subset is its code in the text.
const IDENTITY: SystemInfo = SystemInfo {
    registry: Str(b"Adobe"),
    ordering: Str(b"Identity"),
    supplement: 0,
};

/// PDF measures glyphs in thousandths of an em.
const GLYPH_UNITS: f32 = 1000.0;

/// The glyphs of one face that the page uses.
#[derive(Default)]
struct Subset {
    codes: GlyphRemapper,
    glyphs: BTreeMap<u16, (GlyphId, char)>,
}

/// The page's content, and the resources that it needs.
struct Page {
    content: Content,
    subsets: BTreeMap<usize, Subset>,
    /// In percent.
    opacities: BTreeSet<u8>,
}

impl Drawing {
    /// The file, with each pixel this many points wide.
    pub fn pdf(&self, scale: f64) -> Result<Vec<u8>> {
        let typeface = Typeface::load()?;
        let [width, height] = self.size.map(|length| (scale * length) as f32);
        let mut page = Page {
            content: Content::new(),
            subsets: BTreeMap::new(),
            opacities: BTreeSet::new(),
        };
        page.content
            .transform([scale as f32, 0.0, 0.0, -scale as f32, 0.0, height]);
        page.content.set_line_join(LineJoinStyle::RoundJoin);
        for mark in &self.marks {
            page.draw(mark, &typeface)?;
        }

        let (mut pdf, mut next) = (Pdf::new(), Ref::new(1));
        pdf.set_version(1, 4);
        let [catalog, tree, page_id, content, info] = [(); 5].map(|()| next.bump());
        pdf.catalog(catalog).pages(tree);
        pdf.pages(tree).kids([page_id]).count(1);
        pdf.document_info(info)
            .title(TextStr(&self.name))
            .creator(TextStr("fracfit"));
        pdf.stream(content, &deflated(&page.content.finish())?)
            .filter(Filter::FlateDecode);
        let mut fonts = Vec::new();
        for (&face, subset) in &page.subsets {
            fonts.push((
                format!("F{face}"),
                embed(&mut pdf, &mut next, (&typeface, face), subset)?,
            ));
        }
        let mut states = Vec::new();
        for opacity in page.opacities {
            let id = next.bump();
            pdf.ext_graphics(id)
                .non_stroking_alpha(f32::from(opacity) / 100.0);
            states.push((format!("A{opacity}"), id));
        }
        let mut writer = pdf.page(page_id);
        writer
            .parent(tree)
            .media_box(Rect::new(0.0, 0.0, width, height))
            .contents(content);
        let mut resources = writer.resources();
        resources
            .fonts()
            .pairs(fonts.iter().map(|(name, id)| (Name(name.as_bytes()), *id)));
        resources
            .ext_g_states()
            .pairs(states.iter().map(|(name, id)| (Name(name.as_bytes()), *id)));
        resources.finish();
        writer.finish();
        Ok(pdf.finish())
    }
}

impl Page {
    fn draw(&mut self, mark: &Mark, typeface: &Typeface) -> Result<()> {
        self.content.save_state();
        match mark {
            Mark::Text(at, text, style) => {
                self.fill_with(style.colour, 1.0);
                typeface
                    .set(*at, text, *style)?
                    .iter()
                    .for_each(|run| self.show(run));
            }
            Mark::Stroke(path, look) => {
                let [red, green, blue] = shares(look.colour);
                self.content
                    .set_stroke_rgb(red, green, blue)
                    .set_line_width(look.width as f32);
                self.content
                    .set_dash_pattern(look.dash.iter().map(|&length| length as f32), 0.0);
                self.trace(path).stroke();
            }
            Mark::Fill(path, colour, opacity) => {
                self.fill_with(colour, *opacity);
                self.trace(path).fill_nonzero();
            }
            Mark::Markers(points, look, diameter) => {
                self.fill_with(look.colour, 1.0);
                self.trace(&marker_outlines(points, *look, *diameter))
                    .fill_nonzero();
            }
        }
        self.content.restore_state();
        Ok(())
    }

    fn fill_with(&mut self, colour: &str, opacity: f64) {
        let ([red, green, blue], percent) = (shares(colour), (100.0 * opacity).round() as u8);
        self.content.set_fill_rgb(red, green, blue);
        if percent < 100 {
            self.opacities.insert(percent);
            self.content
                .set_parameters(Name(format!("A{percent}").as_bytes()));
        }
    }

    fn trace(&mut self, path: &Path) -> &mut Content {
        for stretch in &path.0 {
            for (index, point) in stretch.iter().enumerate() {
                let [x, y] = point.map(|coordinate| ((100.0 * coordinate).round() / 100.0) as f32);
                if index == 0 {
                    self.content.move_to(x, y)
                } else {
                    self.content.line_to(x, y)
                };
            }
        }
        &mut self.content
    }

    fn show(&mut self, run: &Run) {
        let (subset, mut codes) = (self.subsets.entry(run.face).or_default(), Vec::new());
        for &(glyph, letter) in &run.glyphs {
            let code = subset.codes.remap(glyph.0);
            subset.glyphs.insert(code, (glyph, letter));
            codes.extend(code.to_be_bytes());
        }
        let [[dx, dy], [x, y]] =
            [run.direction, run.origin].map(|pair| pair.map(|value| value as f32));
        self.content
            .begin_text()
            .set_font(Name(format!("F{}", run.face).as_bytes()), run.size as f32);
        self.content
            .set_text_matrix([dx, dy, dy, -dx, x, y])
            .show(Str(&codes))
            .end_text();
    }
}

fn shares(colour: &str) -> [f32; 3] {
    rgb(colour).map(|part| f32::from(part) / 255.0)
}

fn deflated(bytes: &[u8]) -> Result<Vec<u8>> {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::default());
    let written = encoder.write_all(bytes).and_then(|()| encoder.finish());
    written.map_err(|error| Error::failed(error.to_string()))
}

/// Writes a subset as a composite font (ISO 32000-1, 9.7), and returns that.
fn embed(
    pdf: &mut Pdf,
    next: &mut Ref,
    (typeface, index): (&Typeface, usize),
    subset: &Subset,
) -> Result<Ref> {
    let ((face_name, file), face) = (FILES[index], &typeface.0[index]);
    let bytes = subsetter::subset(file, 0, &subset.codes)
        .map_err(|error| Error::failed(error.to_string()))?;
    // Six capitals tell subsets apart, where several figures meet in one document.
    let tag = String::from_iter(
        Sha256::digest(&bytes)[..6]
            .iter()
            .map(|byte| char::from(b'A' + byte % 26)),
    );
    let name = format!("{tag}+{face_name}");
    let name = Name(name.as_bytes());
    let [font, glyphs, descriptor, letters, data] = [(); 5].map(|()| next.bump());

    (pdf.type0_font(font)
        .base_font(name)
        .encoding_predefined(Name(b"Identity-H")))
    .descendant_font(glyphs)
    .to_unicode(letters);
    let mut writer = pdf.cid_font(glyphs);
    writer
        .subtype(CidFontType::Type2)
        .base_font(name)
        .system_info(IDENTITY)
        .font_descriptor(descriptor);
    writer.cid_to_gid_map_predefined(Name(b"Identity"));
    let widths = subset
        .glyphs
        .values()
        .map(|&(glyph, _)| GLYPH_UNITS * typeface.advance(index, glyph) as f32);
    writer.widths().consecutive(1, widths);
    writer.finish();

    let scaled = |length: i16| GLYPH_UNITS * f32::from(length) / f32::from(face.units_per_em());
    let bounds = face.global_bounding_box();
    let slant = if face.is_italic() {
        FontFlags::ITALIC
    } else {
        FontFlags::empty()
    };
    (pdf.font_descriptor(descriptor)
        .name(name)
        .flags(FontFlags::SYMBOLIC | slant))
    .bbox(Rect::new(
        scaled(bounds.x_min),
        scaled(bounds.y_min),
        scaled(bounds.x_max),
        scaled(bounds.y_max),
    ))
    .italic_angle(face.italic_angle())
    .ascent(scaled(face.ascender()))
    .descent(scaled(face.descender()))
    .cap_height(scaled(face.capital_height().unwrap_or(face.ascender())))
    .stem_v(0.0)
    .font_file2(data);

    let mut map = UnicodeCmap::new(Name(b"Custom"), IDENTITY);
    subset
        .glyphs
        .iter()
        .for_each(|(&code, &(_, letter))| map.pair(code, letter));
    pdf.cmap(letters, &map.finish());
    pdf.stream(data, &deflated(&bytes)?)
        .filter(Filter::FlateDecode)
        .pair(Name(b"Length1"), bytes.len() as i32);
    Ok(font)
}
