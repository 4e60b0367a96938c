//! A figure's panels, title and legend, arranged on a page.

use fracfit_study::{Error, Result, Symbols};

use super::canvas::{Canvas, Drawing};
use super::draw::{Margins, Plot};
use super::font::Text;
use super::legend::Legend;
use super::math::{from_pieces, letters};
use super::panel::Panel;
use super::size::Size;
use super::style::Look;

const PADDING: f64 = 12.0;

/// At a given size, a panel is at least this wide unless it stands alone.
const NARROWEST_PANEL: f64 = 200.0;
/// Its plotting area is at least this high.
const LOWEST_PLOT: f64 = 40.0;
/// Without a given height, that is this share of the panel's width.
const PLOT_SHAPE: f64 = 0.55;
/// It is then at most this high.
const HIGHEST_PLOT: f64 = 280.0;

/// Panels in a grid, under one title and one legend.
///
/// Layers with the same label look the same in every panel and share an entry in the legend.
///
/// ```
/// use fracfit_report::{Axis, Figure, Layer, Panel};
///
/// let (past, ahead) = ([0.0, 1.0, 2.0], [2.0, 3.0, 4.0]);
/// let fan = Panel::new(Axis::dates("2020-03-01"), Axis::linear("New cases").with_zero())
///     .layer(Layer::points(&past, &[10.0, 14.0, 21.0]).label("data"))
///     .layer(Layer::line(&ahead, &[21.0, 29.0, 40.0]).label("median"))
///     .layer(Layer::band(&ahead, &[21.0, 25.0, 32.0], &[21.0, 33.0, 49.0]).label("50%"))
///     .layer(Layer::band(&ahead, &[21.0, 19.0, 22.0], &[21.0, 41.0, 68.0]).label("95%"))
///     .layer(Layer::vertical(2.0).label("last report"));
/// let svg = Figure::new().title("Forecast").panel(fan).svg();
/// assert!(svg.contains(">3 Mar<"));
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Figure {
    pub(super) title: String,
    columns: Option<usize>,
    size: Option<[f64; 2]>,
    pub(super) panels: Vec<Panel>,
    pub(super) symbols: Symbols,
}

impl Figure {
    /// A figure without panels.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the title above the whole figure.
    pub fn title(mut self, title: impl Into<String>) -> Self {
        self.title = title.into();
        self
    }

    /// Sets how many panels stand side by side. By default that depends on how many there are.
    pub fn columns(mut self, columns: usize) -> Self {
        self.columns = Some(columns.max(1));
        self
    }

    /// Sets each panel's width, labels included, and the height of its plotting area, in pixels.
    /// Text is 12 pixels.
    pub fn panel_size(mut self, width: u32, height: u32) -> Self {
        self.size = Some([
            width.clamp(240, 4000).into(),
            height.clamp(100, 4000).into(),
        ]);
        self
    }

    /// Adds a panel. Panels fill the grid row by row.
    pub fn panel(self, panel: Panel) -> Self {
        self.panels([panel])
    }

    /// Adds several panels.
    pub fn panels(mut self, panels: impl IntoIterator<Item = Panel>) -> Self {
        self.panels.extend(panels);
        self
    }

    /// Shows the names of a model as their symbols, wherever a label is about one.
    pub(crate) fn symbols(mut self, symbols: &Symbols) -> Self {
        self.symbols = symbols.clone();
        self
    }

    /// The figure as an SVG file, which may also be placed in HTML as it is. A [`Picture`](crate::Picture) gives
    /// other formats and sizes.
    #[must_use]
    pub fn svg(&self) -> String {
        let (columns, size) = self.grid();
        self.clone().drawing(columns, size).svg()
    }

    pub(super) fn is_one_column(&self) -> bool {
        self.grid().0 == 1
    }

    /// The figure at a given size. Several panels get the letters by which a caption names them.
    pub(super) fn drawing_at(&self, size: Size) -> Result<Drawing> {
        let (inner, count) = (size.width - 2.0 * PADDING, self.panels.len().max(1));
        let columns = self.grid().0.min((inner / NARROWEST_PANEL) as usize).max(1);
        let (rows, width) = (count.div_ceil(columns) as f64, inner / columns as f64);
        let usual = self
            .size
            .map_or((PLOT_SHAPE * width).min(HIGHEST_PLOT), |[_, height]| height);
        let at = |height: f64| {
            let mut figure = self.clone();
            figure
                .panels
                .iter_mut()
                .for_each(|panel| panel.in_print = !size.is_for_screen);
            for (panel, letter) in figure
                .panels
                .iter_mut()
                .zip('a'..='z')
                .filter(|_| (2..=26).contains(&count))
            {
                panel.letter = Some(letter);
            }
            figure.drawing(columns, [width, height])
        };
        let mut drawing = at(usual);
        if let Some(wanted) = size.height {
            let height = usual + (wanted - drawing.size[1]) / rows;
            if height < LOWEST_PLOT {
                let factor = (wanted + rows * (LOWEST_PLOT - height)) / wanted;
                return Err(Error::input(format!(
                    "the plot needs at least {:.1} times that height",
                    factor + 0.05
                ))
                .with_help("give --size a width alone, or leave out the title with --title ''"));
            }
            drawing = at(height);
            drawing.size[1] = wanted;
        }
        drawing.size[0] = size.width;
        Ok(drawing)
    }

    /// The panels' titles, the axes' labels and the layers' names.
    pub(super) fn texts(&mut self) -> impl Iterator<Item = &mut String> {
        self.panels.iter_mut().flat_map(
            |Panel {
                 title,
                 x,
                 y,
                 layers,
                 ..
             }| {
                let labels = layers.iter_mut().map(|layer| &mut layer.label);
                [title, &mut x.label, &mut y.label]
                    .into_iter()
                    .chain(&mut y.names)
                    .chain(labels)
            },
        )
    }

    /// `width` is each panel's, and `height` that of its plotting area.
    fn drawing(mut self, columns: usize, [width, height]: [f64; 2]) -> Drawing {
        let name = (self.panels.first().filter(|_| self.title.is_empty()))
            .map_or(self.title.clone(), describe);
        let (symbols, mut names) = (std::mem::take(&mut self.symbols), Vec::new());
        for text in self.texts() {
            if let Some(pieces) = symbols.typeset(text) {
                let plain = std::mem::replace(text, from_pieces(&pieces));
                names.extend((!names.contains(&plain)).then_some(plain));
            }
        }
        let inner = columns as f64 * width;
        let mut canvas = Canvas::default();
        let mut y = PADDING;
        for line in Text::HEADING.wrap(&self.title, inner, 3) {
            canvas.text(PADDING, y + 14.0, &line, Text::HEADING);
            y += 21.0;
        }
        let (looks, legend) = Legend::of(&self.panels);
        y += legend.draw(&mut canvas, PADDING, y, inner);

        let plots = self.plots(looks, width, height);
        let sides: Vec<Margins> = (0..columns)
            .map(|column| Margins::beside(plots.iter().skip(column).step_by(columns)))
            .collect();
        for row in plots.chunks(columns) {
            let heights = Margins::above_and_below(row.iter().zip(&sides), width);
            for (column, (plot, sides)) in row.iter().zip(&sides).enumerate() {
                plot.draw(
                    &mut canvas,
                    [PADDING + column as f64 * width, y],
                    width,
                    sides.with_heights(heights),
                );
            }
            y += heights.top + height + heights.bottom;
        }
        let drawing = canvas.finish([inner + 2.0 * PADDING, y + PADDING / 2.0], &letters(&name));
        Drawing { names, ..drawing }
    }

    /// The legend's entries and the panels as separate images, so that a page can arrange them for
    /// any screen.
    pub(crate) fn pieces(&self) -> Pieces {
        let (_, [width, height]) = self.grid();
        let (looks, legend) = Legend::of(&self.panels);
        let plots = self.plots(looks, width, height);
        let sides = Margins::beside(&plots);
        let panels = plots.iter().zip(&self.panels).map(|(plot, panel)| {
            let margins = sides.with_heights(Margins::above_and_below([(plot, &sides)], width));
            let mut canvas = Canvas::default();
            plot.draw(&mut canvas, [0.0, 0.0], width, margins);
            canvas
                .finish(
                    [width, margins.top + height + margins.bottom],
                    &describe(panel),
                )
                .svg()
        });
        Pieces {
            panels: panels.collect(),
            legend: legend.swatches(),
        }
    }

    fn plots(&self, looks: Vec<Vec<Look>>, width: f64, height: f64) -> Vec<Plot<'_>> {
        self.panels
            .iter()
            .zip(looks)
            .map(|(panel, looks)| Plot::new(panel, looks, width, height))
            .collect()
    }

    fn grid(&self) -> (usize, [f64; 2]) {
        let count = self.panels.len().max(1);
        let natural = match count {
            2 | 4 => 2,
            ..=9 => 3,
            _ => 4,
        };
        let columns = self.columns.unwrap_or(natural).min(count);
        let size = match columns {
            1 if count == 1 => [720.0, 340.0],
            1 => [720.0, 220.0],
            2 => [440.0, 250.0],
            3 => [340.0, 220.0],
            _ => [280.0, 160.0],
        };
        (columns, self.size.unwrap_or(size))
    }
}

/// What a screen reader says of a panel.
fn describe(panel: &Panel) -> String {
    let axes = format!("{} against {}", panel.y.label, panel.x.label);
    if panel.title.is_empty() {
        axes
    } else {
        format!("{}: {axes}", panel.title)
    }
}

/// A figure in parts.
#[derive(Default)]
pub(crate) struct Pieces {
    /// A sample as SVG, and its label as printable text.
    pub legend: Vec<(String, String)>,
    pub panels: Vec<String>,
}
