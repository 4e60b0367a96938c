//! Restoring a fit from the values that an earlier search found.

use crate::marginal::{choose_smoothness, release_determined_periods};
use crate::polish::score;
use crate::smooth_search::TURNS;
use crate::{FitProblem, ScoredOptimum, Unsolved};

impl FitProblem<'_> {
    /// Treats the map's starting values as the optimum, and estimates the curves' smoothness there.
    /// Nothing is searched.
    pub fn resume(&mut self) -> Result<ScoredOptimum, Unsolved> {
        self.resolve_tiny_rates(&self.map.start_point());
        let point = self.map.start_point();
        if self.map.is_smooth() {
            for _ in 0..TURNS {
                self.map = choose_smoothness(self, &point).0;
            }
            release_determined_periods(self, &point);
        }
        score(self, &point)
    }
}
