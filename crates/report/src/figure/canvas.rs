//! A picture as a list of marks, which each file format writes in its own way.

use super::font::Text;
use super::style::Look;

/// In pixels from the top left corner.
pub(super) type Point = [f64; 2];

/// Separate stretches of straight lines.
#[derive(Clone, Default)]
pub(super) struct Path(pub Vec<Vec<Point>>);

impl Path {
    pub fn through(points: &[Point]) -> Self {
        let mut path = Self::default();
        path.add(points);
        path
    }

    /// The outline of a rectangle.
    pub fn around([x, y]: Point, [half_width, half_height]: [f64; 2]) -> Self {
        let corners = [
            [-1.0, -1.0],
            [1.0, -1.0],
            [1.0, 1.0],
            [-1.0, 1.0],
            [-1.0, -1.0],
            [1.0, -1.0],
        ];
        Self::through(
            &corners.map(|[across, down]| [x + across * half_width, y + down * half_height]),
        )
    }

    /// Adds a separate stretch through `points`.
    pub fn add(&mut self, points: &[Point]) {
        self.0.extend((!points.is_empty()).then(|| points.to_vec()));
    }
}

pub(super) enum Mark {
    Text(Point, String, Text),
    Stroke(Path, Look),
    /// With its colour and its opacity.
    Fill(Path, &'static str, f64),
    /// With the diameter of a round one.
    Markers(Vec<Point>, Look, f64),
}

#[derive(Default)]
pub(super) struct Canvas(pub Vec<Mark>);

/// A whole picture, on white.
pub(super) struct Drawing {
    pub marks: Vec<Mark>,
    pub size: [f64; 2],
    /// What it shows, for those who cannot see it.
    pub name: String,
    /// The names that it shows as symbols, so that a search finds them.
    pub names: Vec<String>,
}

impl Canvas {
    pub fn text(&mut self, x: f64, y: f64, text: &str, style: Text) {
        self.0.push(Mark::Text([x, y], text.to_owned(), style));
    }

    pub fn stroke(&mut self, path: Path, look: Look) {
        self.0
            .extend((!path.0.is_empty()).then_some(Mark::Stroke(path, look)));
    }

    pub fn fill(&mut self, path: Path, colour: &'static str, opacity: f64) {
        self.0
            .extend((!path.0.is_empty()).then_some(Mark::Fill(path, colour, opacity)));
    }

    /// A marker on each point. A round one is `diameter` wide.
    pub fn markers(&mut self, points: Vec<Point>, look: Look, diameter: f64) {
        self.0
            .extend((!points.is_empty()).then_some(Mark::Markers(points, look, diameter)));
    }

    pub fn finish(self, size: [f64; 2], name: &str) -> Drawing {
        Drawing {
            marks: self.0,
            size,
            name: name.to_owned(),
            names: Vec::new(),
        }
    }
}

/// Markers as one outline to fill, for the formats that have no cheaper way.
pub(super) fn marker_outlines(points: &[Point], look: Look, diameter: f64) -> Path {
    const CIRCLE_CORNERS: u32 = 16;
    /// SVG draws a line round a marker, which makes it this much larger.
    const WITH_EDGE: f64 = 1.2;
    let on_circle = |corner: u32| {
        let (sine, cosine) =
            (std::f64::consts::TAU * f64::from(corner) / f64::from(CIRCLE_CORNERS)).sin_cos();
        [0.5 * diameter * cosine, 0.5 * diameter * sine]
    };
    let corners: Vec<Point> = match look.has_round_marker() {
        true => (0..CIRCLE_CORNERS).map(on_circle).collect(),
        false => look
            .marker
            .iter()
            .map(|corner| corner.map(|offset| WITH_EDGE * offset))
            .collect(),
    };
    Path(
        points
            .iter()
            .map(|[x, y]| corners.iter().map(|[dx, dy]| [x + dx, y + dy]).collect())
            .collect(),
    )
}
