//! Taking up a fit from the values that an earlier search found.

use crate::marginal::{choose_smoothness, release_told_periods};
use crate::polish::score;
use crate::smooth_search::TURNS;
use crate::{FitProblem, ScoredOptimum, Unsolved};

impl FitProblem<'_> {
    /// Takes the map's starting values for the optimum, and gives its curves the smoothness that suits
    /// them. Nothing is searched.
    pub fn resume(&mut self) -> Result<ScoredOptimum, Unsolved> {
        self.resolve_tiny_rates(&self.map.start_point());
        let point = self.map.start_point();
        if self.map.is_smooth() {
            for _ in 0..TURNS {
                self.map = choose_smoothness(self, &point).0;
            }
            release_told_periods(self, &point);
        }
        score(self, &point)
    }
}
