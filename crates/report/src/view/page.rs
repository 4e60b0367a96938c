//! The layout that the short pages share.

use askama::Template;

use crate::figure::Pieces;
use crate::text::escape;
use crate::{Figure, Table};

/// A panel's width and the height of its plot: alone on a wide screen, and otherwise. Each is shown at
/// about its own size, so that its text can be read.
const WIDE: [u32; 2] = [720, 280];
const NARROW: [u32; 2] = [370, 200];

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
        let panels = sized(NARROW);
        Self {
            wide: (panels.panels.len() == 1).then(|| sized(WIDE)),
            panels,
            ..Self::default()
        }
    }

    pub fn html(&self) -> String {
        // The template only writes to a string, which cannot fail.
        escape::page(&self.render().unwrap_or_default())
    }
}
