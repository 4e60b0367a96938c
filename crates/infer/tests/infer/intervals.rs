use fracfit_infer::{Intervals, NoisePrior};

use crate::regression::{LeastSquares, Regression, noisy_line, over_seeds};

/// The limits of the intercept, the slope and the line at `x = 2`, in half-widths of their t
/// intervals from the estimates.
fn in_t_units(exact: &LeastSquares, intervals: &Intervals) -> Vec<f64> {
    let at_two = intervals
        .derived
        .as_ref()
        .unwrap()
        .limits
        .map(|limit| 100.0 * limit.ln());
    let limits = [
        intervals.variables[0].limits,
        intervals.variables[1].limits,
        at_two,
    ];
    let each = [[1.0, 0.0], [0.0, 1.0], [1.0, 2.0]]
        .into_iter()
        .zip(limits)
        .flat_map(|(weights, [low, high])| {
            let (estimate, error) = exact.combination(&weights);
            [estimate - low, high - estimate]
                .map(|distance| distance / (exact.t_quantile(0.975) * error))
        });
    each.collect()
}

/// On 6 degrees of freedom the t interval is 25% wider than the normal one.
#[test]
fn profile_intervals_equal_t_intervals() {
    for points in [8, 30] {
        let data = noisy_line(points, 0.0, 1);
        let regression = Regression::new(&data, &[]);
        let exact = LeastSquares::new(&regression.design, &data);
        for limit in 0..6 {
            let ratio = over_seeds(|seed| {
                in_t_units(&exact, &regression.intervals(&NoisePrior::TEXTBOOK, seed))[limit]
            });
            assert!(
                (ratio - 1.0).abs() < 0.015,
                "{points} points, limit {limit}: {ratio}"
            );
        }
    }
}

#[test]
fn allowing_for_dependent_noise_costs_nothing_on_a_long_independent_series() {
    let data = noisy_line(600, 0.0, 2);
    let regression = Regression::new(&data, &[]);
    let ratios = in_t_units(
        &LeastSquares::new(&regression.design, &data),
        &regression.intervals(&NoisePrior::CASE_DATA, 0),
    );
    assert!(
        ratios.iter().all(|ratio| (ratio - 1.0).abs() < 0.05),
        "{ratios:?}"
    );
}

/// The variance of a mean or a trend grows by `(1 + φ) / (1 - φ)`, which at 0.6 is 4.
#[test]
fn an_autoregression_of_six_tenths_doubles_the_intervals() {
    let data = noisy_line(1500, 0.6, 3);
    let regression = Regression::new(&data, &[]);
    let ratios = in_t_units(
        &LeastSquares::new(&regression.design, &data),
        &regression.intervals(&NoisePrior::CASE_DATA, 0),
    );
    assert!(
        ratios.iter().all(|ratio| (ratio - 2.0).abs() < 0.1),
        "{ratios:?}"
    );
}

#[test]
fn an_interval_that_reaches_a_bound_is_open_there() {
    let intervals = Regression::new(&noisy_line(20, 0.0, 4), &[[0.999, 1.001]])
        .intervals(&NoisePrior::TEXTBOOK, 0);
    assert_eq!(
        (
            intervals.variables[2].limits,
            intervals.variables[2].is_open
        ),
        ([0.999, 1.001], [true, true])
    );
    assert_eq!(intervals.variables[0].is_open, [false, false]);
}

/// The likelihood's limit is where `n ln(S / S0)` reaches 3.84, which lies inside Student's.
#[test]
fn the_textbook_interval_is_that_of_the_profile_likelihood_whatever_the_noise() {
    for (points, ar1) in [(8, 0.0), (60, 0.0), (60, 0.9)] {
        let data = noisy_line(points, ar1, 8);
        let regression = Regression::new(&data, &[]);
        let exact = LeastSquares::new(&regression.design, &data);
        let (slope, error) = exact.combination(&[0.0, 1.0]);
        let half = error * (exact.freedom * (3.8415 / points as f64).exp_m1()).sqrt();
        let [low, high] = regression.intervals(&NoisePrior::CASE_DATA, 0).variables[1]
            .textbook
            .unwrap()
            .limits;
        for distance in [slope - low, high - slope] {
            assert!(
                (distance / half - 1.0).abs() < 0.015,
                "{points}, {ar1}: {distance} for {half}"
            );
        }
    }
}
