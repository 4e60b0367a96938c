//! The things that a panel draws.

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Shape {
    // In the order in which they are painted.
    Area,
    Band,
    Horizontal,
    Vertical,
    Points,
    Line,
    Note,
}

/// A line, a set of points, a band or a mark.
///
/// NaN and infinite values leave a gap. Of slices with different lengths, the shortest counts.
#[derive(Clone, Debug)]
#[must_use]
pub struct Layer {
    pub(super) shape: Shape,
    pub(super) x: Vec<f64>,
    pub(super) y: Vec<f64>,
    /// A band's upper edge; `y` is its lower one.
    pub(super) upper: Vec<f64>,
    pub(super) label: String,
    /// What the legend says after the label.
    pub(super) detail: String,
    pub(super) colour: Option<usize>,
    pub(super) dash: Option<usize>,
    pub(super) neutral: bool,
    pub(super) markers: bool,
    pub(super) focus: bool,
    pub(super) thin: bool,
    pub(super) prominent: bool,
}

impl Layer {
    fn new(shape: Shape, x: &[f64], y: &[f64]) -> Self {
        let (x, y) = x.iter().zip(y).map(|(x, y)| (*x, *y)).unzip();
        let (upper, label, detail) = Default::default();
        Self {
            shape,
            x,
            y,
            upper,
            label,
            detail,
            colour: None,
            dash: None,
            neutral: false,
            markers: false,
            focus: false,
            thin: false,
            prominent: false,
        }
    }

    /// A line through the points, in their order. Each new label gets the next colour and dash
    /// pattern.
    pub fn line(x: &[f64], y: &[f64]) -> Self {
        Self::new(Shape::Line, x, y)
    }

    /// Separate points. The figure's first set is grey, as data; others take a colour, that of a
    /// line with their label.
    pub fn points(x: &[f64], y: &[f64]) -> Self {
        Self::new(Shape::Points, x, y)
    }

    /// The area between two curves, in the colour of the line with its label or else of the panel's
    /// first line.
    ///
    /// Bands are translucent, so nested ones make a fan that darkens toward its middle.
    pub fn band(x: &[f64], lower: &[f64], upper: &[f64]) -> Self {
        let mut band = Self::new(Shape::Band, x.get(..upper.len()).unwrap_or(x), lower);
        band.upper = upper.iter().copied().take(band.x.len()).collect();
        band
    }

    /// Polygons, each followed by a NaN. They are faint, so that many may lie on one another.
    pub(crate) fn area(x: &[f64], y: &[f64]) -> Self {
        Self::new(Shape::Area, x, y).colour(0)
    }

    /// A text at a point, on a white ground.
    pub(crate) fn note(x: f64, y: f64, text: String) -> Self {
        Self::new(Shape::Note, &[x], &[y]).label(text)
    }

    /// A vertical mark across the panel. Its label stands above the panel, not in the legend.
    pub fn vertical(x: f64) -> Self {
        Self::new(Shape::Vertical, &[x], &[f64::NAN])
    }

    /// A horizontal mark across the panel. Its label stands to the right of the panel, not in the
    /// legend.
    pub fn horizontal(y: f64) -> Self {
        Self::new(Shape::Horizontal, &[f64::NAN], &[y])
    }

    /// Names the layer. Without a name it is not in the legend.
    pub fn label(mut self, label: impl Into<String>) -> Self {
        self.label = label.into();
        self
    }

    /// Adds text after the label, in the legend alone.
    pub(crate) fn detail(mut self, detail: String) -> Self {
        self.detail = detail;
        self
    }

    /// Chooses the colour by its place in the palette, which repeats after 7. Colour 0 is blue.
    pub fn colour(mut self, index: usize) -> Self {
        self.colour = Some(index);
        self
    }

    /// Chooses the dash pattern by its place in the list, which repeats after 8. Pattern 0 is
    /// solid.
    pub fn dash(mut self, index: usize) -> Self {
        self.dash = Some(index);
        self
    }

    /// Draws the layer plain and grey, as a reference and not a result.
    pub fn neutral(mut self) -> Self {
        self.neutral = true;
        self
    }

    /// Draws a line as a hairline, so that several jagged ones can be told apart.
    pub(crate) fn thin(mut self) -> Self {
        self.thin = true;
        self
    }

    /// Draws a few special points large, and on top of the lines.
    pub(crate) fn prominent(mut self) -> Self {
        self.prominent = true;
        self
    }

    /// Shows a line's points too.
    pub fn markers(mut self) -> Self {
        self.markers = true;
        self
    }

    /// Lets this layer set the vertical range. Other layers may widen it a little, and beyond that
    /// are cut off, with a note. Use it on data, so that a wild fit does not flatten the rest.
    pub fn focus(mut self) -> Self {
        self.focus = true;
        self
    }

    pub(super) fn is_mark(&self) -> bool {
        matches!(
            self.shape,
            Shape::Horizontal | Shape::Vertical | Shape::Note
        )
    }
}
