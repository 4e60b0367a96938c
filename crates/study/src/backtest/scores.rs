//! Past forecasts, and their mean scores.

use fracfit_infer::LEVELS;
use fracfit_loss::weighted_interval_score;
use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Time;

/// The mean scores of one fit's forecasts. Lower errors are better, and coverage should be near its
/// level.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Score {
    /// The observation's name.
    pub target: String,
    /// The fit's name, or [`LAST_VALUE`](crate::Backtest::LAST_VALUE).
    pub fit: String,
    /// How many of the data's periods ahead; null for all together.
    pub horizon: Option<usize>,
    /// How many forecasts were scored.
    pub forecasts: usize,
    /// The absolute error of the median.
    pub absolute_error: f64,
    /// The weighted interval score.
    pub wis: f64,
    /// The share of values inside the central 50% interval.
    pub coverage_50: f64,
    /// The share inside the central 90% interval.
    pub coverage_90: f64,
}

/// One forecast, and what happened.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct PastForecast {
    /// The last time that it knew of.
    pub origin: Time,
    /// The observation's name.
    pub target: String,
    /// The fit's name, or [`LAST_VALUE`](crate::Backtest::LAST_VALUE).
    pub fit: String,
    /// How many of the data's periods ahead.
    pub horizon: usize,
    /// The value at each level.
    pub quantiles: Vec<f64>,
    /// The value that came.
    pub observed: f64,
}

impl PastForecast {
    fn at(&self, level: f64) -> f64 {
        self.quantiles[LEVELS.partition_point(|&own| own < level)]
    }

    pub(super) fn wis(&self) -> f64 {
        weighted_interval_score(self.observed, &LEVELS, &self.quantiles)
    }

    fn covers(&self, lower: f64, upper: f64) -> f64 {
        f64::from((self.at(lower)..=self.at(upper)).contains(&self.observed))
    }
}

/// By observation and fit: over all horizons, and then for each.
pub(super) fn scores(forecasts: &[PastForecast]) -> Vec<Score> {
    let mut groups: IndexMap<(&str, &str), Vec<&PastForecast>> = IndexMap::new();
    for forecast in forecasts {
        groups
            .entry((&forecast.target, &forecast.fit))
            .or_default()
            .push(forecast);
    }
    let mut scores = Vec::new();
    for ((target, fit), mut all) in groups {
        all.sort_by_key(|forecast| forecast.horizon);
        let each = all
            .chunk_by(|a, b| a.horizon == b.horizon)
            .map(|group| (Some(group[0].horizon), group));
        scores.extend(
            [(None, &all[..])]
                .into_iter()
                .chain(each)
                .map(|(horizon, group)| {
                    let mean = |score: &dyn Fn(&PastForecast) -> f64| {
                        group.iter().map(|own| score(own)).sum::<f64>() / group.len() as f64
                    };
                    Score {
                        target: target.to_owned(),
                        fit: fit.to_owned(),
                        horizon,
                        forecasts: group.len(),
                        absolute_error: mean(&|own| (own.at(0.5) - own.observed).abs()),
                        wis: mean(&PastForecast::wis),
                        coverage_50: mean(&|own| own.covers(0.25, 0.75)),
                        coverage_90: mean(&|own| own.covers(0.05, 0.95)),
                    }
                }),
        );
    }
    let place = |score: &Score| {
        forecasts
            .iter()
            .position(|forecast| forecast.target == score.target)
    };
    scores.sort_by_cached_key(place);
    scores
}
