//! Colours, dashes and markers that tell series apart without colour vision or colour ink.

pub(super) const INK: &str = "#1f2328";
pub(super) const SOFT_INK: &str = "#57606a";
pub(super) const GRID: &str = "#e8eaed";
pub(super) const BAND_OPACITY: f64 = 0.2;

/// Okabe and Ito's palette, without the yellow that vanishes on white.
const COLOURS: [&str; 7] = [
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000",
];

/// One more than the colours, so that a pair of both first repeats after 56 lines.
const DASHES: [&str; 8] = [
    "",
    "7 3",
    "2 2",
    "9 2.5 2 2.5",
    "4 3",
    "14 3",
    "8 2 2 2 2 2",
    "2 5",
];

/// Paths from a marker's centre: a circle, a square, a triangle, a diamond and a triangle on its
/// tip.
const MARKERS: [&str; 5] = [
    "h.01",
    "m-2-2h4v4h-4z",
    "m0-3l2.8 5h-5.6z",
    "m0-3l3 3-3 3-3-3z",
    "m0 3l2.8-5h-5.6z",
];

/// How a layer is painted.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Look {
    pub colour: &'static str,
    pub dash: &'static str,
    pub width: f64,
    pub marker: &'static str,
}

impl Look {
    /// For data, and for marks.
    pub const NEUTRAL: Self = Self {
        colour: SOFT_INK,
        dash: "",
        width: 1.0,
        marker: MARKERS[0],
    };

    /// The look of a figure's `index`th series.
    pub fn nth(index: usize) -> Self {
        let thin = index / (COLOURS.len() * DASHES.len()) % 2 == 1;
        Self {
            colour: colour(index),
            dash: dash(index),
            width: if thin { 0.9 } else { 1.8 },
            marker: MARKERS[index % MARKERS.len()],
        }
    }

    pub fn has_round_marker(&self) -> bool {
        self.marker == MARKERS[0]
    }
}

pub(super) fn colour(index: usize) -> &'static str {
    COLOURS[index % COLOURS.len()]
}

pub(super) fn dash(index: usize) -> &'static str {
    DASHES[index % DASHES.len()]
}
