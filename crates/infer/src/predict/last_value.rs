//! The forecast that nothing will change, against which others are judged.

use ndarray::Array1;

use super::quantiles::quantiles;

/// The quantiles `lag` points after the end of `data`.
///
/// The sample is the last value plus and minus each past change over `lag` points, as in the
/// baseline of Cramer et al., PNAS 119 (2022).
pub fn last_value_forecast(data: &[f64], lag: usize) -> Option<Array1<f64>> {
    let last = *data.last()?;
    let least = if data.iter().any(|&y| y < 0.0) {
        f64::MIN
    } else {
        0.0
    };
    let moves = data
        .iter()
        .zip(&data[lag.min(data.len() - 1)..])
        .map(|(from, to)| to - from);
    let sample = moves
        .flat_map(|change| [last - change, last + change])
        .chain([last]);
    Some(quantiles(sample.map(|y| y.max(least)).collect()))
}

/// The quantiles of a running total at a time `ahead` of its last, if new cases continue at the
/// rate of the latest `window`.
///
/// The sample is that forecast plus and minus each error that it would have made in the past.
pub fn last_rise_forecast(
    times: &[f64],
    totals: &[f64],
    window: f64,
    ahead: f64,
) -> Option<Array1<f64>> {
    let (&now, &last) = times.last().zip(totals.last())?;
    let total_at = |time: f64| {
        let after = times
            .partition_point(|&other| other < time)
            .clamp(1, times.len() - 1);
        let share = (time - times[after - 1]) / (times[after] - times[after - 1]);
        totals[after - 1] + share * (totals[after] - totals[after - 1])
    };
    let rise_after = |time: f64| match window.min(time - times[0]) {
        0.0 => 0.0,
        window => (total_at(time) - total_at(time - window)).max(0.0) * ahead / window,
    };
    let origins = (times.iter().skip(1)).filter(|&&time| time + ahead <= now + 1e-9 * ahead);
    let errors = origins.map(|&time| total_at(time + ahead) - total_at(time) - rise_after(time));
    let rise = rise_after(now);
    let rises = errors
        .flat_map(|error| [rise - error, rise + error])
        .chain([rise]);
    Some(quantiles(rises.map(|rise| last + rise.max(0.0)).collect()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_total_goes_on_rising_as_in_its_latest_week_whatever_its_last_weekday() {
        let times = Vec::from_iter((0..=28).map(f64::from));
        // 70 cases a week, none of them on its last day.
        let totals =
            Vec::from_iter((0..=28).map(|day| {
                f64::from(day / 7 * 70 + [0, 20, 30, 40, 50, 60, 70][day as usize % 7])
            }));
        let in_a_week = last_rise_forecast(&times, &totals, 7.0, 7.0).unwrap();
        assert_eq!(in_a_week[in_a_week.len() / 2], 350.0);
    }
}
