//! One pair of axes and what is drawn on them.

use super::axis::Axis;
use super::layer::Layer;

/// One pair of axes and what is drawn on them.
#[derive(Clone, Debug)]
#[must_use]
pub struct Panel {
    pub(super) title: String,
    /// What a caption calls it.
    pub(super) letter: Option<char>,
    /// Whether it is drawn for print.
    pub(super) in_print: bool,
    pub(super) x: Axis,
    pub(super) y: Axis,
    pub(super) layers: Vec<Layer>,
}

impl Panel {
    /// An empty panel.
    pub fn new(x: Axis, y: Axis) -> Self {
        Self {
            title: String::new(),
            letter: None,
            in_print: false,
            x,
            y,
            layers: Vec::new(),
        }
    }

    /// Sets the title above the panel.
    pub fn title(mut self, title: impl Into<String>) -> Self {
        self.title = title.into();
        self
    }

    /// Adds a layer. Whatever their order here, bands lie under marks, marks under points, and
    /// points under lines.
    pub fn layer(self, layer: Layer) -> Self {
        self.layers([layer])
    }

    /// Adds several layers.
    pub fn layers(mut self, layers: impl IntoIterator<Item = Layer>) -> Self {
        self.layers.extend(layers);
        self
    }
}
