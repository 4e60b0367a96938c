//! The few numbers about a case series from which a model takes its starting values and bounds.

use fracfit_data::{Measure, looks_cumulative};
use fracfit_fit::Observed;
use fracfit_loss::TrailingMean;
use fracfit_model::DataSummary;

use super::dataset::Dataset;

/// The summary of the first observation.
pub(crate) fn summarise(dataset: &Dataset) -> DataSummary {
    let (observed, measure, day) = (&dataset.observed[0], dataset.measures[0], dataset.clock.day);
    let Observed {
        days,
        previous,
        data,
        ..
    } = observed;
    let cumulative = measure.map_or_else(
        || looks_cumulative(data),
        |measure| measure == Measure::Total,
    );
    let daily = (0..data.len()).map(|k| match (cumulative, observed.map.is_change) {
        (true, _) if k == 0 => 0.0,
        (true, _) => day * (data[k] - data[k - 1]) / (days[k] - days[k - 1]),
        (false, true) => day * data[k] / (days[k] - previous[k]),
        (false, false) => data[k],
    });
    let daily: Vec<f64> = daily.map(|value| value.max(0.0)).collect();
    let week = TrailingMean::new(days, 7.0 * day).apply(&daily);
    let largest = |values: &[f64]| {
        values
            .iter()
            .fold(1e-9, |largest: f64, &value| largest.max(value))
    };

    // Measure growth on the rise from 1% to 50% of the peak.
    let reaching = |share: f64| {
        week.iter()
            .position(|&value| value >= share * largest(&week))
            .unwrap_or(0)
    };
    let (low, high) = (reaching(0.01), reaching(0.5));
    let growth = (week[high] / week[low]).ln() / (days[high] - days[low]);

    let mut summary = DataSummary::default();
    summary.first = daily
        .iter()
        .copied()
        .find(|&value| value > 0.0)
        .unwrap_or(1.0);
    summary.start = data[0];
    summary.peak = largest(&daily).max(summary.first);
    let total = match measure {
        _ if cumulative => largest(data),
        // A person who is ill for a week is in seven days' values, so only the rises are certainly
        // new people.
        Some(Measure::Current) => {
            data[0]
                + data
                    .windows(2)
                    .map(|pair| (pair[1] - pair[0]).max(0.0))
                    .sum::<f64>()
        }
        _ => data.iter().map(|value| value.max(0.0)).sum(),
    };
    summary.total = total.max(summary.peak);
    summary.days = days[data.len() - 1].max(day);
    summary.growth = if growth.is_finite() { growth } else { 0.0 };
    summary
}
