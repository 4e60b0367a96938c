//! One panel, laid out and drawn.

use super::canvas::{Canvas, Path, Point};
use super::font::Text;
use super::layer::{Layer, Shape};
use super::outline::{Frame, thin_line, thin_points};
use super::panel::Panel;
use super::ruler::{Ruler, Tick, Ticks};
use super::scale::Scales;
use super::style::{AREA_OPACITY, BAND_OPACITY, GRID, Look, PAPER};

/// The distance between lines of labels.
const LEADING: f64 = 15.0;
/// The distance between lines of a title.
const TITLE_LEADING: f64 = 17.0;
/// The length of a tick.
const TICK: f64 = 4.0;
/// The width of a thin line.
const HAIRLINE: f64 = 0.6;
/// The diameter of a special point.
const PROMINENT_DIAMETER: f64 = 7.0;

/// Labels of vertical marks that need more lanes than this are left out: no reader could match them
/// to their marks.
const MAX_LANES: usize = 6;

/// The room around a plotting area. Panels in a row or column share it, so that their axes line up.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Margins {
    left: f64,
    right: f64,
    pub top: f64,
    pub bottom: f64,
}

impl Margins {
    /// Side margins that suit every plot.
    pub fn beside<'a>(plots: impl IntoIterator<Item = &'a Plot<'a>>) -> Self {
        plots
            .into_iter()
            .fold(Self::default(), |margins, plot| Self {
                left: margins.left.max(plot.left_margin().ceil()),
                right: margins.right.max(plot.right_margin().ceil()),
                ..margins
            })
    }

    pub fn with_heights(self, heights: Self) -> Self {
        Self {
            top: heights.top,
            bottom: heights.bottom,
            ..self
        }
    }

    /// Top and bottom margins that suit a row of plots, each with its side margins.
    pub fn above_and_below<'a>(
        row: impl IntoIterator<Item = (&'a Plot<'a>, &'a Self)>,
        width: f64,
    ) -> Self {
        row.into_iter()
            .fold(Self::default(), |margins, (plot, sides)| {
                let across = plot.across(width, *sides);
                let lanes = across
                    .marks
                    .iter()
                    .map(|mark| mark.lane + 1)
                    .max()
                    .unwrap_or(0);
                let above =
                    12.0 + TITLE_LEADING * across.title.len() as f64 + LEADING * lanes as f64;
                let below = 29.0
                    + LEADING * (across.label.len() + usize::from(across.note.is_some())) as f64;
                Self {
                    top: margins.top.max(above),
                    bottom: margins.bottom.max(below),
                    ..margins
                }
            })
    }
}

/// A vertical mark's label. Labels that would collide stand in lanes, one above another.
struct MarkLabel {
    text: String,
    /// From the panel's left edge.
    span: [f64; 2],
    lane: usize,
}

/// What depends on the width of the plotting area.
struct Across {
    title: Vec<String>,
    marks: Vec<MarkLabel>,
    ticks: Ticks,
    label: Vec<String>,
    note: Option<String>,
}

/// A panel with its ranges and its vertical axis settled.
pub(super) struct Plot<'a> {
    panel: &'a Panel,
    looks: Vec<Look>,
    scales: Scales<'a>,
    height: f64,
    y_ticks: Ticks,
    y_label: Vec<String>,
    /// Horizontal marks' places on the axis and their labels' lines, from the top down.
    levels: Vec<(f64, Vec<String>)>,
}

impl<'a> Plot<'a> {
    pub fn new(panel: &'a Panel, looks: Vec<Look>, width: f64, height: f64) -> Self {
        let scales = Scales::of(panel);
        let y_ticks = Ticks::of(
            &panel.y,
            Ruler {
                scale: scales.y,
                length: height,
                horizontal: false,
                whole: false,
                formal: panel.in_print,
            },
        );
        let y_label = Text::LABEL.wrap(&y_ticks.label, height + 16.0, 2);
        let mut levels: Vec<(f64, Vec<String>)> = labelled(panel, Shape::Horizontal)
            .filter_map(|mark| {
                Some((
                    panel.y.unit(*mark.y.first()?),
                    Text::SMALL.wrap(&mark.label, width / 4.0, 2),
                ))
            })
            .filter(|(at, _)| scales.y.holds(*at))
            .collect();
        levels.sort_by(|a, b| b.0.total_cmp(&a.0));
        Self {
            panel,
            looks,
            scales,
            height,
            y_ticks,
            y_label,
            levels,
        }
    }

    fn left_margin(&self) -> f64 {
        let ticks = self
            .y_ticks
            .major
            .iter()
            .map(Tick::width)
            .fold(0.0, f64::max);
        LEADING * self.y_label.len() as f64 + ticks + TICK + 11.0
    }

    fn right_margin(&self) -> f64 {
        let lines = self.levels.iter().flat_map(|(_, lines)| lines);
        lines
            .map(|line| Text::SMALL.width(line) + 14.0)
            .fold(18.0, f64::max)
    }

    fn across(&self, width: f64, margins: Margins) -> Across {
        let length = (width - margins.left - margins.right).max(20.0);
        let whole = self.scales.x.span() >= 1.0
            && self
                .panel
                .layers
                .iter()
                .flat_map(|layer| &layer.x)
                .all(|x| x.is_nan() || x.fract() == 0.0);
        let ticks = Ticks::of(
            &self.panel.x,
            Ruler {
                scale: self.scales.x,
                length,
                horizontal: true,
                whole,
                formal: self.panel.in_print,
            },
        );

        let marks = self.mark_labels(width, margins.left, length);
        let note = format!("Runs off the scale: {}", self.scales.cut.join(", "));
        let letter = self.panel.letter.map(|letter| format!("({letter}) "));
        Across {
            title: Text::TITLE.wrap(
                &(letter.unwrap_or_default() + &self.panel.title),
                width - margins.left - 6.0,
                2,
            ),
            marks,
            label: Text::LABEL.wrap(&ticks.label, length + 16.0, 2),
            ticks,
            note: (!self.scales.cut.is_empty())
                .then(|| Text::SMALL.shorten(&note, width - margins.left - 6.0)),
        }
    }

    fn mark_labels(&self, width: f64, left: f64, length: f64) -> Vec<MarkLabel> {
        let mut wanted: Vec<(f64, f64, String)> = labelled(self.panel, Shape::Vertical)
            .filter_map(|mark| {
                let at = Some(self.panel.x.unit(*mark.x.first()?))
                    .filter(|at| self.scales.x.holds(*at))?;
                let text = Text::SMALL.shorten(&mark.label, length);
                Some((
                    left + self.scales.x.share(at) * length,
                    Text::SMALL.width(&text),
                    text,
                ))
            })
            .collect();
        wanted.sort_by(|a, b| a.0.total_cmp(&b.0));

        let mut labels: Vec<MarkLabel> = Vec::new();
        for (index, (x, size, text)) in wanted.iter().enumerate() {
            let crowds = |other: Option<usize>| {
                let other = other.and_then(|other| wanted.get(other));
                other.is_some_and(|(its_x, its_size, _)| {
                    (its_x - x).abs() < (its_size + size) / 2.0 + 8.0
                })
            };
            // Close labels are moved away from each other, so that each is clearly beside its own
            // mark.
            let start = match (crowds(index.checked_sub(1)), crowds(Some(index + 1))) {
                (false, true) => x - size - 4.0,
                (true, false) => x + 4.0,
                _ => x - size / 2.0,
            };
            let start = start.min(width - size - 4.0).max(left - TICK);
            let collides = |other: &MarkLabel| {
                other.span[0] < start + size + 7.0 && start < other.span[1] + 7.0
            };
            let free = |lane: &usize| {
                !labels
                    .iter()
                    .any(|other| other.lane == *lane && collides(other))
            };
            if let Some(lane) = (0..MAX_LANES).find(free) {
                labels.push(MarkLabel {
                    text: text.clone(),
                    span: [start, start + size],
                    lane,
                });
            }
        }
        labels
    }

    /// Draws the panel with its top left corner at `corner`.
    pub fn draw(&self, canvas: &mut Canvas, corner: Point, width: f64, margins: Margins) {
        let [x, y] = corner;
        // On the middle of a pixel, the axes are sharp.
        let (left, top) = (x + margins.left + 0.5, (y + margins.top).floor() + 0.5);
        let right = left + (width - margins.left - margins.right).max(20.0);
        let frame = Frame {
            left,
            right,
            top,
            bottom: top + self.height,
        };
        let across = self.across(width, margins);

        for (index, line) in across.title.iter().enumerate() {
            canvas.text(
                left,
                y + 17.0 + TITLE_LEADING * index as f64,
                line,
                Text::TITLE,
            );
        }
        for mark in &across.marks {
            let centre = x + (mark.span[0] + mark.span[1]) / 2.0;
            canvas.text(
                centre,
                top - 6.0 - LEADING * mark.lane as f64,
                &mark.text,
                Text::SMALL.centred(),
            );
        }
        if self.scales.is_empty {
            canvas.text(
                (left + right) / 2.0,
                top + self.height / 2.0,
                "Nothing to draw",
                Text::SMALL.centred(),
            );
        } else {
            self.draw_ticks(canvas, frame, &across.ticks, [x, x + width]);
        }
        canvas.stroke(
            Path::through(&[[left, top], [left, frame.bottom], [right, frame.bottom]]),
            Look::NEUTRAL,
        );

        let mut below = frame.bottom + 35.0;
        for line in &across.label {
            canvas.text((left + right) / 2.0, below, line, Text::LABEL.centred());
            below += LEADING;
        }
        if let Some(note) = &across.note {
            canvas.text(left, below, note, Text::SMALL);
        }
        let label_starts = x + margins.left - self.left_margin() + 12.0;
        for (index, line) in self.y_label.iter().enumerate() {
            let (x, y) = (
                label_starts + LEADING * index as f64,
                top + self.height / 2.0,
            );
            // On its side, a compartment's one letter is hard to read, and an I is a dash.
            if line.chars().count() == 1 {
                canvas.text(x - 4.0, y + 4.0, line, Text::LABEL.centred());
            } else {
                canvas.text(x, y, line, Text::LABEL.upright());
            }
        }
        self.draw_levels(canvas, frame);

        let mut layers: Vec<_> = self.panel.layers.iter().zip(&self.looks).collect();
        // Where lines coincide, a dashed one shows on a solid one, but not under it.
        layers.sort_by_key(|(layer, look)| (layer.prominent, layer.shape, !look.dash.is_empty()));
        for (layer, look) in layers {
            self.draw_layer(canvas, frame, layer, *look);
        }
    }

    fn column(&self, frame: Frame, unit: f64) -> f64 {
        frame.left + self.scales.x.share(unit) * (frame.right - frame.left)
    }

    fn row(&self, frame: Frame, unit: f64) -> f64 {
        frame.bottom - self.scales.y.share(unit) * self.height
    }

    fn draw_ticks(&self, canvas: &mut Canvas, frame: Frame, x_ticks: &Ticks, [from, to]: [f64; 2]) {
        let Frame {
            left,
            right,
            top,
            bottom,
        } = frame;
        let (mut grid, mut dashes) = (Path::default(), Path::default());
        for tick in &self.y_ticks.major {
            let y = self.row(frame, tick.at);
            grid.add(&[[left, y], [right, y]]);
            dashes.add(&[[left - TICK, y], [left, y]]);
            canvas.text(left - TICK - 3.0, y + 4.0, &tick.text, Text::SMALL.ending());
        }
        for tick in &x_ticks.major {
            let x = self.column(frame, tick.at);
            grid.add(&[[x, top], [x, bottom]]);
            dashes.add(&[[x, bottom], [x, bottom + TICK]]);
            let half = tick.width() / 2.0;
            if from <= x - half && x + half <= to {
                canvas.text(x, bottom + 18.0, &tick.text, Text::SMALL.centred());
            }
        }
        for y in self.y_ticks.minor.iter().map(|at| self.row(frame, *at)) {
            dashes.add(&[[left - TICK / 2.0, y], [left, y]]);
        }
        for x in x_ticks.minor.iter().map(|at| self.column(frame, *at)) {
            dashes.add(&[[x, bottom], [x, bottom + TICK / 2.0]]);
        }
        canvas.stroke(
            grid,
            Look {
                colour: GRID,
                ..Look::NEUTRAL
            },
        );
        canvas.stroke(dashes, Look::NEUTRAL);
    }

    /// Labels each horizontal mark at its height, or as near as the others allow.
    fn draw_levels(&self, canvas: &mut Canvas, frame: Frame) {
        let size = |lines: &[String]| 13.0 * lines.len() as f64 + 2.0;
        let mut remaining: f64 = self.levels.iter().map(|(_, lines)| size(lines)).sum();
        let (mut free, end) = (frame.top - 4.0, frame.bottom + 5.0);
        for (at, lines) in &self.levels {
            let top = (self.row(frame, *at) - size(lines) / 2.0)
                .min(end - remaining)
                .max(free);
            if top + size(lines) > end + 0.5 {
                break;
            }
            for (index, line) in lines.iter().enumerate() {
                canvas.text(
                    frame.right + 5.0,
                    top + 11.5 + 13.0 * index as f64,
                    line,
                    Text::SMALL,
                );
            }
            free = top + size(lines);
            remaining -= size(lines);
        }
    }

    fn draw_layer(&self, canvas: &mut Canvas, frame: Frame, layer: &Layer, look: Look) {
        let place = |(x, y): (&f64, &f64)| {
            [
                self.column(frame, self.panel.x.unit(*x)),
                self.row(frame, self.panel.y.unit(*y)),
            ]
        };
        let is_gap = |point: &Point| point.iter().any(|coordinate| coordinate.is_nan());
        let points: Vec<Point> = layer.x.iter().zip(&layer.y).map(place).collect();
        let mut path = Path::default();
        match layer.shape {
            Shape::Vertical | Shape::Horizontal => {
                for &[x, y] in &points {
                    let vertical = layer.shape == Shape::Vertical;
                    let ends = if vertical {
                        [[x, frame.top], [x, frame.bottom]]
                    } else {
                        [[frame.left, y], [frame.right, y]]
                    };
                    if ends.iter().all(|end| frame.holds(*end)) {
                        path.add(&ends);
                    }
                }
                canvas.stroke(path, look);
            }
            Shape::Band => {
                // A lower limit of zero has no place on a log axis, but the band still reaches down
                // toward it.
                let lower = points.iter().zip(&layer.y).map(|(&[x, y], value)| {
                    if y.is_nan() && value.is_finite() && *value <= 0.0 {
                        [x, frame.bottom]
                    } else {
                        [x, y]
                    }
                });
                let edges: Vec<(Point, Point)> = lower
                    .zip(layer.x.iter().zip(&layer.upper).map(place))
                    .collect();
                for stretch in edges.split(|(lower, upper)| is_gap(lower) || is_gap(upper)) {
                    let (lower, upper): (Vec<Point>, Vec<Point>) = stretch.iter().copied().unzip();
                    let polygon = thin_line(&lower)
                        .into_iter()
                        .chain(thin_line(&upper).into_iter().rev());
                    path.add(&frame.cut_polygon(polygon.collect()));
                }
                canvas.fill(path, look.colour, BAND_OPACITY);
            }
            Shape::Line => {
                let mut alone = Vec::new();
                for stretch in points
                    .split(is_gap)
                    .flat_map(|stretch| frame.cut_line(thin_line(stretch)))
                {
                    match stretch.as_slice() {
                        [point] => alone.push(*point),
                        line => path.add(line),
                    }
                }
                let width = if layer.thin { HAIRLINE } else { look.width };
                canvas.stroke(path, Look { width, ..look });
                canvas.markers(thin_points(alone), look, 3.0);
            }
            Shape::Area => {
                points.split(is_gap).for_each(|polygon| path.add(polygon));
                canvas.fill(path, look.colour, AREA_OPACITY);
            }
            Shape::Note => {
                let half = [0.5 * Text::SMALL.width(&layer.label) + 1.5, 6.0];
                for &[x, y] in &points {
                    let x = x.min(frame.right - half[0]).max(frame.left + half[0] + 1.0);
                    let y = y.min(frame.bottom - half[1] - 1.0).max(frame.top + half[1]);
                    canvas.fill(Path::around([x, y], half), PAPER, 1.0);
                    canvas.text(x, y + 4.0, &layer.label, Text::SMALL.centred());
                }
            }
            Shape::Points => {}
        }
        if layer.shape == Shape::Points || layer.markers {
            let points = thin_points(
                points
                    .into_iter()
                    .filter(|point| frame.holds(*point))
                    .collect(),
            );
            // Smaller where they are crowded, so that they stay points and do not hide the lines.
            let diameter = (0.9 * (frame.right - frame.left) / points.len() as f64).clamp(2.8, 5.0);
            canvas.markers(
                points,
                look,
                if layer.prominent {
                    PROMINENT_DIAMETER
                } else {
                    diameter
                },
            );
        }
    }
}

fn labelled(panel: &Panel, shape: Shape) -> impl Iterator<Item = &Layer> {
    panel
        .layers
        .iter()
        .filter(move |layer| layer.shape == shape && !layer.label.is_empty())
}
