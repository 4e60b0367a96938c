//! How often intervals and tests are right on short series. With 300 runs, 5% has a standard error
//! of 1.3 points.

use fracfit_infer::NoisePrior;
use rayon::prelude::*;

use crate::regression::{Regression, SLOPE, UP_TO_ONE, noisy_line};

const RUNS: u64 = 300;

/// The shares of runs in which the slope's interval misses the truth, and in which the test finds
/// an order below 1.
fn error_rates(ar1: f64, prior: &NoisePrior) -> [f64; 2] {
    let run = |seed: u64| {
        let regression = Regression::new(&noisy_line(60, ar1, 100 + seed), &[UP_TO_ONE]);
        let [low, high] = regression.intervals(prior, seed).variables[1].limits;
        [
            !(low..=high).contains(&SLOPE),
            regression.p_value(prior, seed) <= 0.05,
        ]
    };
    let errors: Vec<[bool; 2]> = (0..RUNS).into_par_iter().map(run).collect();
    [0, 1].map(|k| errors.iter().filter(|run| run[k]).count() as f64 / RUNS as f64)
}

#[test]
fn intervals_and_tests_keep_their_level_with_and_without_dependence() {
    for ar1 in [0.0, 0.6] {
        let rates = error_rates(ar1, &NoisePrior::CASE_DATA);
        assert!(
            rates.iter().all(|rate| (0.01..=0.09).contains(rate)),
            "AR(1) {ar1}: {rates:?}"
        );
    }
}

/// Standard errors half their true size give 33% and 21%.
#[test]
fn the_textbook_does_not_keep_its_level_under_dependence() {
    let rates = error_rates(0.6, &NoisePrior::TEXTBOOK);
    assert!(rates.iter().all(|&rate| rate > 0.14), "{rates:?}");
}
