//! The shares in which several fits supply a forecast's paths.
//!
//! A forecast from the best fit alone would ignore the uncertainty about the model. So three more
//! fits supply paths: the integer one, one with changing contact, and one with memory. Each has Akaike's weight
//! `exp(-Δ / 2)` if it trails by `Δ` (Burnham and Anderson, "Model Selection and Multimodel
//! Inference", 2nd ed., 2002, section 2.9), and never more than the best.

use super::growth::{can_learn, has_turned};
use super::periods::History;
use crate::DECISIVE_LEAD;

/// Akaike's weights are used once a series has this many points and has had a peak. With fewer
/// points, a smooth curve scores worse only because it has more values. Before a peak, a constant
/// rate cannot say when it will come.
const MIN_POINTS_FOR_AKAIKE: usize = 40;
/// Until then a smooth curve has this many times the weight of a constant rate, whichever is the best, unless the
/// constant rate has lost decisively. Real outbreaks seldom continue as they began.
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
    /// Whether the best fit has a smooth curve.
    pub is_beside_smooth: bool,
    /// How far its QAICc lies above the best fit's, if that is known.
    pub behind: Option<f64>,
}

impl Alternative {
    /// Its weight, where the best fit's is 1 and the longest series has this many `points`.
    pub fn weight(self, points: usize, history: &History) -> f64 {
        let counts = history.counts();
        let akaike = (-0.5 * self.behind.unwrap_or(0.0)).exp().min(1.0);
        if points >= MIN_POINTS_FOR_AKAIKE && has_turned(&counts) {
            return akaike;
        }
        let odds_of_smooth = if can_learn(&counts) {
            EARLY_WEIGHT
        } else {
            UNSTEERED_WEIGHT
        };
        let is_ruled_out = self.behind.is_some_and(|behind| behind > DECISIVE_LEAD);
        if self.is_smooth {
            odds_of_smooth
        } else if self.has_orders {
            0.0
        } else if self.is_beside_smooth && !is_ruled_out {
            odds_of_smooth.recip()
        } else {
            akaike
        }
    }
}

#[cfg(test)]
mod tests {
    use fracfit_fit::{ObservationMap, Observed, RawSeries};

    use super::*;
    use crate::Counted;

    #[test]
    fn before_a_peak_a_constant_rate_has_a_third_whichever_is_best_unless_it_has_lost_decisively() {
        let days = Vec::from_iter((0..=35).map(f64::from));
        let rising = RawSeries {
            days: &days[1..],
            previous: &days[..35],
            values: &days[1..],
        };
        let history = History {
            observed: Observed::new("cases".into(), 1.0, ObservationMap::default(), rising, 0),
            counted: Counted::New,
            week: 7.0,
            is_trailing_mean: false,
            completeness: Vec::new(),
        };
        let share = |is_smooth: bool, behind: f64| {
            let alternative = Alternative {
                is_smooth,
                has_orders: false,
                is_beside_smooth: !is_smooth,
                behind: Some(behind),
            };
            let weight = alternative.weight(35, &history);
            weight / (1.0 + weight)
        };
        assert_eq!(share(true, 8.0), 2.0 / 3.0);
        assert_eq!([share(false, 0.1), share(false, 8.0)], [1.0 / 3.0; 2]);
        assert!(share(false, 12.0) < 0.01);
    }
}
