use fracfit_infer::NoisePrior;
use ndarray::Array1;
use statrs::distribution::{ContinuousCDF, FisherSnedecor};

use crate::regression::{
    AROUND_ONE, LeastSquares, Regression, UP_TO_ONE, design, noisy_line, over_seeds,
};

/// A noisy line whose estimate of each order lies so many standard errors from 1.
fn with_t_statistics(points: usize, statistics: &[f64]) -> (Array1<f64>, f64) {
    let (x, mut data) = (
        design(points, 2 + statistics.len()),
        noisy_line(points, 0.0, 5),
    );
    let exact = LeastSquares::new(&x, &data);
    for (column, t) in (2..).zip(statistics) {
        let weights: Vec<f64> = (0..x.ncols()).map(|k| f64::from(k == column)).collect();
        let (estimate, error) = exact.combination(&weights);
        data.scaled_add(t * error - estimate, &x.column(column));
    }
    (data, exact.freedom)
}

fn f_tail(f: f64, numerator: f64, denominator: f64) -> f64 {
    FisherSnedecor::new(numerator, denominator).unwrap().sf(f)
}

fn mean_p_value(data: &Array1<f64>, orders: &[[f64; 2]]) -> f64 {
    over_seeds(|seed| Regression::new(data, orders).p_value(&NoisePrior::TEXTBOOK, seed))
}

#[test]
fn the_p_value_is_the_f_tests_inside_a_range_and_at_its_end() {
    for t in [-1.0, -2.0, -2.5] {
        let (data, freedom) = with_t_statistics(15, &[t]);
        let f_test = f_tail(t * t, 1.0, freedom);
        for range in [AROUND_ONE, UP_TO_ONE] {
            let p = mean_p_value(&data, &[range]);
            assert!(
                (p / f_test - 1.0).abs() < 0.04,
                "t = {t} in {range:?}: {p} against {f_test}"
            );
        }
    }
}

#[test]
fn an_order_that_is_pushed_against_its_bound_is_no_evidence() {
    let (data, _) = with_t_statistics(15, &[3.0]);
    assert!(Regression::new(&data, &[UP_TO_ONE]).p_value(&NoisePrior::TEXTBOOK, 0) > 0.49);
}

/// For two independent estimates at their boundaries, the statistic has 0, 1 and 2 degrees of
/// freedom with the chances 1/4, 1/2 and 1/4.
#[test]
fn the_simulated_p_value_of_two_orders_is_the_known_mixture() {
    let (data, freedom) = with_t_statistics(30, &[-1.5, -1.0]);
    let statistic = 1.5 * 1.5 + 1.0;
    let inside = f_tail(statistic / 2.0, 2.0, freedom);
    let at_boundary = 0.5 * f_tail(statistic, 1.0, freedom) + 0.25 * inside;
    for (range, expected) in [(AROUND_ONE, inside), (UP_TO_ONE, at_boundary)] {
        let p = mean_p_value(&data, &[range, range]);
        assert!(
            (p / expected - 1.0).abs() < 0.12,
            "{range:?}: {p} against {expected}"
        );
    }
}
