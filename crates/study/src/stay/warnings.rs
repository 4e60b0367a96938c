//! The doubts about a measured stay.

use fracfit_fit::StayValue;
use fracfit_infer::{Among, best_fit};

use super::words::Words;
use crate::{Code, Diagnostic};

impl Words<'_> {
    pub fn warnings(&self) -> Vec<Diagnostic> {
        let (law, mut warnings) = (self.best_law(), Vec::new());
        let best = best_fit(&self.comparison.table, Among::All);
        if best.is_some_and(|best| self.records[best].misfit) {
            let text = "even the best explanation misses the exits for weeks in a row, so the stay or its reporting has changed";
            warnings.push(
                Diagnostic::warning(Code::Misfit, text)
                    .with_advice("measure each wave alone, with --from and --to"),
            );
        }
        if law.q90 > self.length() {
            let text = format!(
                "the data covers {} days, so longer stays have not been seen and rest on the law alone",
                self.length()
            );
            warnings.push(Diagnostic::warning(Code::NotIdentified, text));
        }
        let fit = &self.comparison.fits[self.plausible[0]];
        let is_on_bound = |k: usize| {
            fit.problem
                .map
                .bound_at(&fit.best.point, k)
                .is_some_and(|bound| bound != 1.0)
        };
        if fit
            .problem
            .variable(StayValue::Shape)
            .is_some_and(is_on_bound)
        {
            let text = "the best law's spread is at the end of its range, so the counts hardly show it; trust the median more than the 90% stay";
            warnings.push(Diagnostic::warning(Code::OnBound, text));
        }
        if law.median < self.counted.period {
            let text = "most stays are shorter than the period of one count, so their law can hardly be seen";
            let advice = match self.counted.period > 1.0 {
                true => "use daily counts if you have them",
                false => "check that the two series are different ones, and not swapped",
            };
            warnings.push(Diagnostic::warning(Code::NotIdentified, text).with_advice(advice));
        }
        warnings
    }
}
