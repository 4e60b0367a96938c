//! The shares in which several fits supply a forecast's paths.
//!
//! A forecast from the best fit alone would ignore the uncertainty about the model. So three more
//! fits supply paths: the integer one, one with changing contact, and one with memory. Each has Akaike's weight
//! `exp(-Δ / 2)` if it trails by `Δ` (Burnham and Anderson, "Model Selection and Multimodel
//! Inference", 2nd ed., 2002, section 2.9), and never more than the best.

use super::growth::{can_learn, has_turned};
use super::periods::History;

/// Akaike's weights are used once a series has this many points and has had a peak. With fewer
/// points, a smooth curve scores worse only because it has more values. Before a peak, a constant
/// rate cannot say when it will come.
const MIN_POINTS_FOR_AKAIKE: usize = 40;
/// Until then a smooth curve has this weight, where the best fit has 1. Real outbreaks seldom
/// continue as they began.
const EARLY_WEIGHT: f64 = 2.0;

/// The weight of a smooth curve whose history is too short to steer it. It then continues as a
/// random walk.
const UNSTEERED_WEIGHT: f64 = 1.0;

/// A fit that could stand beside the best.
#[derive(Clone, Copy, Debug)]
pub struct Alternative {
    /// Whether a rate of it follows a smooth curve.
    pub is_smooth: bool,
    /// Whether it has orders other than 1.
    pub has_orders: bool,
    /// How far its QAICc lies above the best fit's, if that is known.
    pub behind: Option<f64>,
}

impl Alternative {
    /// Its weight, where the best fit's is 1 and the longest series has this many `points`.
    pub fn weight(self, points: usize, history: &History) -> f64 {
        let counts = history.counts();
        let akaike = (-0.5 * self.behind.unwrap_or(0.0)).exp().min(1.0);
        match (
            points >= MIN_POINTS_FOR_AKAIKE && has_turned(&counts),
            self.is_smooth,
        ) {
            (false, true) if can_learn(&counts) => EARLY_WEIGHT,
            (false, true) => UNSTEERED_WEIGHT,
            (false, false) if self.has_orders => 0.0,
            _ => akaike,
        }
    }
}
