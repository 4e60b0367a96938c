//! Summaries of residuals.

/// The root mean square residual.
pub fn rmse(data: &[f64], curve: &[f64]) -> f64 {
    (data
        .iter()
        .zip(curve)
        .map(|(y, mean)| (y - mean).powi(2))
        .sum::<f64>()
        / data.len() as f64)
        .sqrt()
}

/// The mean absolute residual over the largest data value, which has to be above zero.
pub fn remse(data: &[f64], curve: &[f64]) -> Option<f64> {
    let largest = data.iter().copied().fold(0.0, f64::max);
    let mean = data
        .iter()
        .zip(curve)
        .map(|(y, mean)| (y - mean).abs())
        .sum::<f64>()
        / data.len() as f64;
    (largest > 0.0).then(|| mean / largest)
}

/// The sample autocorrelation at lags 1 to `lags`; empty if the values do not vary.
pub fn autocorrelation(values: &[f64], lags: usize) -> Vec<f64> {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    let covariance = |lag: usize| {
        values
            .iter()
            .zip(&values[lag..])
            .map(|(a, b)| (a - mean) * (b - mean))
            .sum::<f64>()
    };
    let variance = covariance(0);
    (1..values.len().min(lags + 1))
        .map(|lag| covariance(lag) / variance)
        .filter(|value| value.is_finite())
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn errors_match_their_definitions() {
        let (data, curve) = ([10.0, 20.0], [13.0, 16.0]);
        assert_eq!(rmse(&data, &curve), 12.5_f64.sqrt());
        assert_eq!(remse(&data, &curve), Some(3.5 / 20.0));
        assert_eq!(remse(&[0.0], &[1.0]), None);
    }

    #[test]
    fn an_alternating_series_is_anticorrelated() {
        assert_eq!(autocorrelation(&[1.0, -1.0, 1.0, -1.0], 2), [-0.75, 0.5]);
        assert_eq!(autocorrelation(&[2.0; 4], 2), []);
    }
}
