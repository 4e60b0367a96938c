//! The size of one case in a series that may be counts, rates or measured levels.
//!
//! Counts scatter by at least the square root of their mean. A rate is a count over a population, so
//! it scatters as much in units of one case. A level, such as the virus in sewage, has no cases: its
//! unit comes out so small that only its relative scatter is left.

/// The median of a squared standard normal variable.
const MEDIAN_SQUARE: f64 = 0.455;

/// Values this close, as a share of the larger, differ by rounding.
const ROUNDING: f64 = 1e-9;

/// Whether at least three quarters of the positive values are whole numbers. A few interpolated
/// values are allowed.
pub fn are_counts(values: &[f64]) -> bool {
    let positive = || values.iter().filter(|&&value| value > 0.0);
    4 * positive().filter(|value| value.fract() == 0.0).count() >= 3 * positive().count()
}

/// The size of one case: 1 for counts, and otherwise the smallest difference between two values.
///
/// In a series with zeros it is the smallest positive value. A zero may also stand for a missing
/// measurement, so the result is then at most [`unit_of_scatter`].
pub fn one_case(values: &[f64]) -> f64 {
    if are_counts(values) {
        return 1.0;
    }
    let mut positive = Vec::from_iter(values.iter().copied().filter(|&value| value > 0.0));
    positive.sort_unstable_by(f64::total_cmp);
    let least = positive[0];
    if values.contains(&0.0) {
        return least.min(unit_of_scatter(values).unwrap_or(least));
    }
    let steps = positive
        .windows(2)
        .filter(|pair| pair[1] - pair[0] > ROUNDING * pair[1]);
    steps.map(|pair| pair[1] - pair[0]).fold(least, f64::min)
}

/// The unit `u` for which Poisson noise would explain all the scatter in the lower half of the
/// values. Two neighbours `a` and `b` then differ with the variance `u (a + b)`.
fn unit_of_scatter(values: &[f64]) -> Option<f64> {
    let are_telling = |pair: &&[f64]| pair[0] > 0.0 && pair[1] > 0.0 && pair[0] != pair[1];
    let mut pairs = Vec::from_iter(values.windows(2).filter(are_telling));
    pairs.sort_unstable_by(|a, b| (a[0] + a[1]).total_cmp(&(b[0] + b[1])));
    let lower_half = &pairs[..pairs.len().div_ceil(2)];
    let mut units = Vec::from_iter(
        lower_half
            .iter()
            .map(|pair| (pair[1] - pair[0]).powi(2) / (pair[0] + pair[1])),
    );
    units.sort_unstable_by(f64::total_cmp);
    Some(units.get(units.len() / 2)? / MEDIAN_SQUARE)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rate_has_the_unit_of_one_case_in_its_population() {
        for cases in [[7.0, 12.0, 8.0, 30.0], [0.0, 1.0, 9.0, 30.0]] {
            let rates = cases.map(|cases| cases / 3.7);
            assert!((one_case(&rates) * 3.7 - 1.0).abs() < 1e-12);
        }
        assert_eq!(one_case(&[7.0, 12.0, 8.5, 30.0]), 1.0);
    }

    #[test]
    fn a_zero_among_high_levels_does_not_make_the_lowest_of_them_one_case() {
        assert!(one_case(&[1500.5, 1320.5, 0.0, 1610.5, 1480.5, 1750.5]) < 50.0);
    }
}
