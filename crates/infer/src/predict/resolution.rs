//! The size of one case in a series that may be counts, rates or measured levels.
//!
//! Counts scatter by at least the square root of their mean. A rate is a count over a population, so
//! it scatters as much in units of one case. A level, such as the virus in sewage, has no cases: its
//! unit comes out so small that only its relative scatter is left.

/// Zeros are among a series' usual values if more than one value in so many is zero.
const VALUES_PER_ZERO: usize = 20;

/// Values this close, as a share of the larger, differ by rounding.
const ROUNDING: f64 = 1e-9;

/// Whether most values above zero are whole. One that was filled in does not make counts a level.
pub fn are_counts(values: &[f64]) -> bool {
    let positive = || values.iter().filter(|&&value| value > 0.0);
    4 * positive().filter(|value| value.fract() == 0.0).count() >= 3 * positive().count()
}

/// 1 for counts. Otherwise it is the smallest step between two values, or, where zeros are usual, the
/// smallest value that is told from zero.
pub fn one_case(values: &[f64]) -> f64 {
    if are_counts(values) {
        return 1.0;
    }
    let mut positive = Vec::from_iter(values.iter().copied().filter(|&value| value > 0.0));
    positive.sort_unstable_by(f64::total_cmp);
    let least = positive[0];
    if VALUES_PER_ZERO * (values.len() - positive.len()) > values.len() {
        return least;
    }
    let steps = positive
        .windows(2)
        .filter(|pair| pair[1] - pair[0] > ROUNDING * pair[1]);
    steps.map(|pair| pair[1] - pair[0]).fold(least, f64::min)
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
}
