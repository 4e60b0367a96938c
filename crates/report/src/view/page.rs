//! The layout that the short pages share.

use askama::Template;

use crate::figure::Pieces;
use crate::text::escape;
use crate::{Figure, Table};

/// The width of a panel that is alone on a wide screen. Panels are shown at about their own size,
/// so that their text can be read.
const WIDE_PANEL_WIDTH: u32 = 720;
/// The height of that panel's plot.
const WIDE_PLOT_HEIGHT: u32 = 280;
/// The width of any other panel.
const PANEL_WIDTH: u32 = 370;
/// The height of its plot.
const PLOT_HEIGHT: u32 = 200;

/// An answer, its figure, its tables and its doubts, as one HTML file without scripts.
#[derive(Default, Template)]
#[template(path = "view.html")]
pub(super) struct View {
    pub title: String,
    pub answer: Vec<String>,
    pub tables: Vec<Table>,
    pub warnings: Vec<String>,
    pub notes: Vec<String>,
    panels: Pieces,
    /// The only panel once more, for a wide screen.
    wide: Option<Pieces>,
}

impl View {
    pub fn of(figure: Figure) -> Self {
        let sized = |[width, height]: [u32; 2]| figure.clone().panel_size(width, height).pieces();
        let panels = sized([PANEL_WIDTH, PLOT_HEIGHT]);
        Self {
            wide: (panels.panels.len() == 1).then(|| sized([WIDE_PANEL_WIDTH, WIDE_PLOT_HEIGHT])),
            panels,
            ..Self::default()
        }
    }

    pub fn html(&self) -> String {
        // The template only writes to a string, which cannot fail.
        escape::page(&self.render().unwrap_or_default())
    }
}
