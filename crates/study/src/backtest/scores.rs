//! Past forecasts, and their mean scores.

use fracfit_infer::LEVELS;
use fracfit_loss::weighted_interval_score;
use fracfit_results::filled;
use indexmap::IndexMap;

use crate::{PastForecast, Score};

/// A forecast's quantile at one of the levels.
fn quantile(forecast: &PastForecast, level: f64) -> f64 {
    forecast.quantiles[LEVELS.partition_point(|&lower| lower < level)]
}

/// Its weighted interval score.
pub(super) fn wis(forecast: &PastForecast) -> f64 {
    weighted_interval_score(forecast.observed, &LEVELS, &forecast.quantiles)
}

/// 1 if the observed value lies between the quantiles at two levels, and otherwise 0.
fn covers(forecast: &PastForecast, lower: f64, upper: f64) -> f64 {
    f64::from((quantile(forecast, lower)..=quantile(forecast, upper)).contains(&forecast.observed))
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
                        group.iter().map(|forecast| score(forecast)).sum::<f64>()
                            / group.len() as f64
                    };
                    filled!(Score {
                        target: target.to_owned(),
                        fit: fit.to_owned(),
                        horizon,
                        forecasts: group.len(),
                        absolute_error: mean(&|past| (quantile(past, 0.5) - past.observed).abs()),
                        wis: mean(&wis),
                        coverage_50: mean(&|past| covers(past, 0.25, 0.75)),
                        coverage_90: mean(&|past| covers(past, 0.05, 0.95)),
                    })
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
