//! Colours, dashes and markers that tell series apart without colour vision or colour ink.

pub(super) const INK: &str = "#1f2328";
pub(super) const SOFT_INK: &str = "#57606a";
pub(super) const GRID: &str = "#e8eaed";
pub(super) const PAPER: &str = "#ffffff";
pub(super) const AREA_OPACITY: f64 = 0.07;
pub(super) const BAND_OPACITY: f64 = 0.2;

/// Okabe and Ito's palette, without the yellow that vanishes on white.
const COLOURS: [&str; 7] = [
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000",
];

/// One more than the colours, so that a pair of both first repeats after 56 lines.
const DASHES: [&[f64]; 8] = [
    &[],
    &[7.0, 3.0],
    &[2.0, 2.0],
    &[9.0, 2.5, 2.0, 2.5],
    &[4.0, 3.0],
    &[14.0, 3.0],
    &[8.0, 2.0, 2.0, 2.0, 2.0, 2.0],
    &[2.0, 5.0],
];

/// The corners round a marker's centre: none for a circle, and then a square, a triangle, a diamond and a triangle on
/// its tip.
const MARKERS: [&[[f64; 2]]; 5] = [
    &[],
    &[[-2.0, -2.0], [2.0, -2.0], [2.0, 2.0], [-2.0, 2.0]],
    &[[0.0, -3.0], [2.8, 2.0], [-2.8, 2.0]],
    &[[0.0, -3.0], [3.0, 0.0], [0.0, 3.0], [-3.0, 0.0]],
    &[[0.0, 3.0], [2.8, -2.0], [-2.8, -2.0]],
];

/// How a layer is painted.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Look {
    pub colour: &'static str,
    pub dash: &'static [f64],
    pub width: f64,
    pub marker: &'static [[f64; 2]],
}

impl Look {
    /// For data, and for marks.
    pub const NEUTRAL: Self = Self {
        colour: SOFT_INK,
        dash: DASHES[0],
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
        self.marker.is_empty()
    }
}

pub(super) fn colour(index: usize) -> &'static str {
    COLOURS[index % COLOURS.len()]
}

pub(super) fn dash(index: usize) -> &'static [f64] {
    DASHES[index % DASHES.len()]
}

/// The red, green and blue of one of the colours above.
pub(super) fn rgb(colour: &str) -> [u8; 3] {
    let [_, red, green, blue] = u32::from_str_radix(&colour[1..], 16)
        .unwrap_or(0)
        .to_be_bytes();
    [red, green, blue]
}
