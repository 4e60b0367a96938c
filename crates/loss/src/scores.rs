//! Scores for forecasts.

/// The weighted interval score of `quantiles` at `levels`, which are a median and pairs symmetric
/// about it. It equals twice the mean pinball loss (Bracher et al., 2021), and is the absolute
/// error for a single value.
pub fn weighted_interval_score(observed: f64, levels: &[f64], quantiles: &[f64]) -> f64 {
    let pinball = |(level, quantile): (&f64, &f64)| {
        (f64::from(observed < *quantile) - level) * (quantile - observed)
    };
    2.0 * levels.iter().zip(quantiles).map(pinball).sum::<f64>() / levels.len() as f64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_score_matches_worked_examples() {
        let levels = [0.1, 0.25, 0.5, 0.75, 0.9];
        assert!(
            (weighted_interval_score(1.0, &levels, &[-1.0, 0.0, 1.0, 2.0, 3.0]) - 0.36).abs()
                < 1e-12
        );
        assert!(
            (weighted_interval_score(-15.0, &levels, &[-2.0, 1.0, 2.0, 2.0, 4.0]) - 15.34).abs()
                < 1e-12
        );
    }
}
