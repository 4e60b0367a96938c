//! The shares in which several fits supply a forecast's paths.
//!
//! The fit that describes the data best would forecast as if it had ruled out the others. So two
//! stand beside it: one whose contact changes, and one with memory. Each has Akaike's weight
//! `exp(-Δ / 2)` if it trails by `Δ` (Burnham and Anderson, "Model Selection and Multimodel
//! Inference", 2nd ed., 2002, section 2.9), and never more than the best.

use super::growth::{can_learn, has_turned};
use super::periods::History;

/// On fewer points a smooth curve trails for its number of values alone, which does not show that
/// contact holds still. Nor can a constant rate place a peak before the series has turned. The curve
/// then has the second number of times the best fit's share, since real outbreaks seldom go on as they
/// began.
const TELLING_POINTS: usize = 40;
const EARLY_WEIGHT: f64 = 2.0;

/// A curve with too short a history to be steered only walks at random, and gets an equal share.
const UNSTEERED_WEIGHT: f64 = 1.0;

/// A fit that could stand beside the best.
#[derive(Clone, Copy, Debug)]
pub struct Alternative {
    /// Whether a rate of it follows a smooth curve.
    pub is_smooth: bool,
    /// How far its QAICc lies above the best fit's, if that is known.
    pub behind: Option<f64>,
}

impl Alternative {
    /// Its weight, where the best fit's is 1 and the longest series has so many `points`.
    pub fn weight(self, points: usize, history: &History) -> f64 {
        let counts = history.counts();
        match (
            points >= TELLING_POINTS && has_turned(&counts),
            self.is_smooth,
        ) {
            (true, _) => (-0.5 * self.behind.unwrap_or(0.0)).exp().min(1.0),
            (false, true) if can_learn(&counts) => EARLY_WEIGHT,
            (false, true) => UNSTEERED_WEIGHT,
            (false, false) => 0.0,
        }
    }
}
