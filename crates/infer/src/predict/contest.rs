//! Whether one forecaster scored better than another by more than chance.
//!
//! Each origin gives the logarithm of the ratio of their scores, and Student's t tests the mean of
//! those (Diebold and Mariano, J. Bus. Econ. Stat. 13, 1995).

use statrs::distribution::{ContinuousCDF, StudentsT};

/// The two-sided level of the test.
const LEVEL: f64 = 0.05;

/// Whether the mean of these log ratios differs from zero. Forecasts overlap in time, so the test
/// uses `independent` as the sample size.
pub fn differs_from_zero(ln_ratios: &[f64], independent: usize) -> bool {
    let (count, independent) = (
        ln_ratios.len() as f64,
        independent.min(ln_ratios.len()) as f64,
    );
    let mean = ln_ratios.iter().sum::<f64>() / count;
    let squares: f64 = ln_ratios.iter().map(|ratio| (ratio - mean).powi(2)).sum();
    let error = (squares / (count - 1.0) / independent).sqrt();
    StudentsT::new(0.0, 1.0, independent - 1.0)
        .is_ok_and(|student| mean.abs() > student.inverse_cdf(1.0 - LEVEL / 2.0) * error)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// With five degrees of freedom the table's value is 2.571, and these have the error 1 / √5.
    #[test]
    fn a_lead_counts_from_students_critical_value_on() {
        let round = |mean: f64| [-1.0, 1.0, -1.0, 1.0, -1.0, 1.0].map(|offset| mean + offset);
        assert!(!differs_from_zero(&round(2.56 / 5.0_f64.sqrt()), 6));
        assert!(differs_from_zero(&round(-2.58 / 5.0_f64.sqrt()), 6));
        assert!(!differs_from_zero(&round(2.58 / 5.0_f64.sqrt()), 3));
        assert!(!differs_from_zero(&[1.0], 1));
    }
}
