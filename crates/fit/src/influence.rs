//! How much a single report adds to one fit's lead over another.
//!
//! With `c` a report's cost under the leading fit's noise, that is `c(y, other curve) - c(y, leading curve)`.
//! Nothing is refitted.

use crate::{CurveModel, ScoredOptimum, given_sds, spans};

/// One report, and what it adds to a lead in `-2 ln L`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Influence {
    /// The index of its observation.
    pub observation: usize,
    /// Its time. For moved cases, that is the time at which they end.
    pub day: f64,
    /// What it adds.
    pub gain: f64,
}

impl ScoredOptimum {
    /// The report that most favours this optimum of the `model` over `other` curves at the same points.
    pub fn most_favourable_report(
        &self,
        model: &dyn CurveModel,
        other: &[f64],
    ) -> Option<Influence> {
        let mut all = Vec::new();
        for (index, (observed, points)) in spans(model.observed()).enumerate() {
            let sds = given_sds(model, index).map(|sds| observed.pooled(&sds).into_owned());
            let data = observed.pooled(&observed.data);
            let cost = |row: usize, mean: f64| match &sds {
                Some(sds) => ((data[row] - mean) / sds[row]).powi(2),
                None => self.families[index].point_cost(data[row], mean).cost,
            };
            let [leading, other] =
                [&self.curves[..], other].map(|curves| observed.pooled(&curves[points.clone()]));
            let weight = observed.weight * self.factors[index];
            all.extend(observed.terms().enumerate().map(|(row, term)| Influence {
                observation: index,
                day: observed.days[term.end - 1],
                gain: weight * (cost(row, other[row]) - cost(row, leading[row])),
            }));
        }
        all.into_iter().max_by(|a, b| a.gain.total_cmp(&b.gain))
    }
}
