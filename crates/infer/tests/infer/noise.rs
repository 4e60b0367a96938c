use fracfit_infer::{NoisePrior, Sandwich};

use crate::regression::{Regression, noisy_line};

#[test]
fn the_ar1_coefficient_is_recovered() {
    for truth in [-0.35, 0.0, 0.3, 0.5, 0.8] {
        let regression = Regression::new(&noisy_line(800, truth, 6), &[]);
        let sandwich =
            Sandwich::new(&regression, &regression.fit(), &NoisePrior::CASE_DATA, 0).unwrap();
        let estimate = sandwich.autoregressions().next().unwrap();
        // Half a step of the grid.
        assert!((estimate - truth).abs() < 0.075, "{truth}: {estimate}");
    }
}

#[test]
fn two_spare_points_are_too_few_to_show_the_noise() {
    for (points, is_enough) in [(4, false), (5, true)] {
        let regression = Regression::new(&noisy_line(points, 0.0, 7), &[]);
        assert_eq!(
            Sandwich::new(&regression, &regression.fit(), &NoisePrior::CASE_DATA, 0).is_some(),
            is_enough
        );
    }
}
