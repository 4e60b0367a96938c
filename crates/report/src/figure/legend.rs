//! Which series looks how, and the key that says so.

use std::collections::HashMap;

use super::canvas::{Canvas, Path};
use super::font::Text;
use super::layer::{Layer, Shape};
use super::panel::Panel;
use super::style::{self, BAND_OPACITY, Look};
use crate::text::escape;

const SAMPLE: f64 = 30.0;
const AFTER_SAMPLE: f64 = 6.0;
const BETWEEN_ENTRIES: f64 = 16.0;
const ROW: f64 = 19.0;
/// The distance between the lines of one label.
const LEADING: f64 = 14.0;

/// The dash pattern of a vertical or horizontal mark.
const MARK_DASH: usize = 4;

/// A system without our faces falls back on one that can be so much wider, such as DejaVu Sans.
const WIDE_FACE: f64 = 1.12;

/// Beyond this many, looks repeat and a key would fill the figure.
const MAX_ENTRIES: usize = 112;

#[derive(Default)]
struct Entry<'a> {
    label: &'a str,
    detail: &'a str,
    line: Option<Look>,
    markers: Option<Look>,
    is_prominent: bool,
    /// The colour, and the opacity that the band has where it lies on wider ones.
    band: Option<(&'static str, f64)>,
}

impl Entry<'_> {
    fn draw_sample(&self, canvas: &mut Canvas, x: f64, y: f64) {
        if let Some((colour, opacity)) = self.band {
            let corners = [
                [x, y - 6.0],
                [x + SAMPLE, y - 6.0],
                [x + SAMPLE, y + 6.0],
                [x, y + 6.0],
            ];
            canvas.fill(Path::through(&corners), colour, opacity);
        }
        if let Some(look) = self.line {
            canvas.stroke(Path::through(&[[x, y], [x + SAMPLE, y]]), look);
        }
        if let Some(look) = self.markers {
            let offsets: &[f64] = if self.line.is_some() || self.is_prominent {
                &[0.5]
            } else {
                &[0.2, 0.5, 0.8]
            };
            canvas.markers(
                offsets
                    .iter()
                    .map(|share| [x + share * SAMPLE, y])
                    .collect::<Vec<_>>(),
                look,
                4.6,
            );
        }
    }
}

pub(super) struct Legend<'a>(Vec<Entry<'a>>);

impl<'a> Legend<'a> {
    /// The look of every layer of every panel, and the legend of them.
    pub fn of(panels: &'a [Panel]) -> (Vec<Vec<Look>>, Self) {
        let series = Series::of(panels);
        let looks: Vec<Vec<Look>> = panels.iter().map(|panel| series.looks(panel)).collect();
        let mut entries: Vec<Entry> = Vec::new();
        let mut places = HashMap::new();
        for (panel, looks) in panels.iter().zip(&looks) {
            let layers = || panel.layers.iter().zip(looks.iter().copied());
            for (layer, look) in
                layers().filter(|(layer, _)| !layer.label.is_empty() && !layer.is_mark())
            {
                let place = *places.entry(&layer.label).or_insert_with(|| {
                    entries.push(Entry {
                        label: &layer.label,
                        detail: &layer.detail,
                        is_prominent: layer.prominent,
                        ..Entry::default()
                    });
                    entries.len() - 1
                });
                let Some(entry) = entries.get_mut(place) else {
                    continue;
                };
                if layer.shape == Shape::Line {
                    entry.line.get_or_insert(look);
                }
                if layer.shape == Shape::Points || layer.markers {
                    entry.markers.get_or_insert(look);
                }
                if layer.shape == Shape::Band {
                    let beneath = layers()
                        .filter(|(other, its)| its.colour == look.colour && encloses(other, layer));
                    let opacity = 1.0 - (1.0 - BAND_OPACITY).powf(beneath.count().max(1) as f64);
                    entry.band.get_or_insert((look.colour, opacity));
                }
            }
        }
        (looks, Self(entries))
    }

    /// Draws the entries in one row if they fit, or else in columns. Returns the height taken.
    pub fn draw(&self, canvas: &mut Canvas, left: f64, top: f64, width: f64) -> f64 {
        let shown = self.0.get(..MAX_ENTRIES).unwrap_or(&self.0);
        if shown.is_empty() {
            return 0.0;
        }
        let text_starts = SAMPLE + AFTER_SAMPLE;
        let (longest, most_lines) = if shown.len() > 12 {
            (width / 2.0 - BETWEEN_ENTRIES, 1)
        } else {
            (width, 3)
        };
        let room = (longest - text_starts) / WIDE_FACE;
        let labels: Vec<Vec<String>> = shown
            .iter()
            .map(|entry| Text::LABEL.wrap(&[entry.label, entry.detail].concat(), room, most_lines))
            .collect();
        let widest = |lines: &[String]| {
            lines
                .iter()
                .map(|line| Text::LABEL.width(line))
                .fold(0.0, f64::max)
        };
        let widths: Vec<f64> = labels
            .iter()
            .map(|lines| text_starts + WIDE_FACE * widest(lines) + BETWEEN_ENTRIES)
            .collect();
        let columns_of = |count: usize| -> Vec<f64> {
            (0..count)
                .map(|column| {
                    widths
                        .iter()
                        .skip(column)
                        .step_by(count)
                        .copied()
                        .fold(0.0, f64::max)
                })
                .collect()
        };
        // The fewest rows that fit, filled evenly.
        let columns = (1..=shown.len())
            .map(|rows| columns_of(shown.len().div_ceil(rows)))
            .find(|columns| columns.iter().sum::<f64>() <= width + BETWEEN_ENTRIES)
            .unwrap_or_else(|| columns_of(1));

        let mut y = top;
        for (entries, labels) in shown
            .chunks(columns.len())
            .zip(labels.chunks(columns.len()))
        {
            let mut x = left;
            for ((entry, label), column) in entries.iter().zip(labels).zip(&columns) {
                entry.draw_sample(canvas, x, y + ROW / 2.0);
                for (place, line) in label.iter().enumerate() {
                    canvas.text(
                        x + text_starts,
                        y + ROW / 2.0 + 4.0 + LEADING * place as f64,
                        line,
                        Text::LABEL,
                    );
                }
                x += column;
            }
            y += ROW
                + LEADING
                    * labels
                        .iter()
                        .map(Vec::len)
                        .max()
                        .unwrap_or(1)
                        .saturating_sub(1) as f64;
        }
        if self.0.len() > shown.len() {
            canvas.text(
                left,
                y + 13.0,
                &format!("and {} more", self.0.len() - shown.len()),
                Text::SMALL,
            );
            y += ROW;
        }
        y - top + 4.0
    }

    /// Each entry's sample as an image of its own, with its label.
    pub fn swatches(&self) -> Vec<(String, String)> {
        let swatch = |entry: &Entry| {
            let mut canvas = Canvas::default();
            entry.draw_sample(&mut canvas, 0.0, 7.0);
            (canvas.icon(SAMPLE, 14.0), escape::line(entry.label))
        };
        self.0.iter().map(swatch).collect()
    }
}

fn encloses(outer: &Layer, inner: &Layer) -> bool {
    let below = |a: &[f64], b: &[f64]| !a.iter().zip(b).any(|(a, b)| a > b);
    outer.shape == Shape::Band
        && outer.x.first() == inner.x.first()
        && below(&outer.y, &inner.y)
        && below(&inner.upper, &outer.upper)
}

/// The looks that labels have throughout a figure.
struct Series<'a>(HashMap<&'a str, Look>);

impl<'a> Series<'a> {
    fn of(panels: &'a [Panel]) -> Self {
        let labelled = |shape| {
            let layers = panels.iter().flat_map(|panel| &panel.layers);
            layers.filter(move |layer| layer.shape == shape && !layer.label.is_empty())
        };
        let mut looks = HashMap::new();
        for line in labelled(Shape::Line) {
            let next = looks.len();
            looks
                .entry(line.label.as_str())
                .or_insert_with(|| chosen(line, Look::nth(next)));
        }
        let lines = looks.len();
        for points in labelled(Shape::Points) {
            let look = if looks.len() == lines {
                Look::NEUTRAL
            } else {
                Look::nth(looks.len())
            };
            looks
                .entry(points.label.as_str())
                .or_insert_with(|| chosen(points, look));
        }
        Self(looks)
    }

    fn looks(&self, panel: &Panel) -> Vec<Look> {
        let mut unnamed = self
            .0
            .values()
            .filter(|look| **look != Look::NEUTRAL)
            .count()..;
        let mut style_of = |layer: &Layer| match (self.0.get(layer.label.as_str()), layer.shape) {
            (_, Shape::Horizontal | Shape::Vertical) => Some(Look {
                dash: style::dash(MARK_DASH),
                ..Look::NEUTRAL
            }),
            (Some(look), _) => Some(*look),
            (None, Shape::Line) => unnamed.next().map(Look::nth),
            (None, Shape::Points | Shape::Note) => Some(Look::NEUTRAL),
            (None, Shape::Band | Shape::Area) => None,
        };
        let looks: Vec<Option<Look>> = panel
            .layers
            .iter()
            .map(|layer| Some(chosen(layer, style_of(layer)?)))
            .collect();
        let layers = || panel.layers.iter().zip(&looks);
        let first_line = layers()
            .find(|(layer, _)| layer.shape == Shape::Line)
            .and_then(|(_, look)| *look);
        layers()
            .map(|(layer, look)| match look {
                _ if layer.neutral => Look::NEUTRAL,
                Some(look) => *look,
                None => chosen(layer, first_line.unwrap_or(Look::nth(0))),
            })
            .collect()
    }
}

/// `look`, but for what the layer chose itself.
fn chosen(layer: &Layer, look: Look) -> Look {
    Look {
        colour: layer.colour.map_or(look.colour, style::colour),
        dash: layer.dash.map_or(look.dash, style::dash),
        ..look
    }
}
