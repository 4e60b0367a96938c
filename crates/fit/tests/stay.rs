//! The exits that each explanation expects of a ward.

use fracfit_fit::{CurveModel, ExitCount, Explanation, StayProblem, Ward};
use fracfit_loss::Law;
use ndarray::Array2;

const DAYS: usize = 70;

fn ward(entries: impl Fn(f64) -> f64, at_start: Option<f64>) -> Ward {
    let week = |week: usize| ExitCount {
        days: (7 * week..7 * week + 7).map(|day| (day, 1.0)).collect(),
        people: 100.0,
    };
    let entries = (0..DAYS).map(|day| entries(day as f64)).collect();
    Ward::new(entries, (0..DAYS / 7).map(week).collect(), at_start)
}

/// The curves and their derivatives, with each free value taken from its name.
fn expected(
    problem: &StayProblem,
    value_of: impl Fn(usize, &str) -> f64,
) -> (Vec<f64>, Array2<f64>) {
    let variables = problem.map.variables.iter().enumerate();
    let point = Vec::from_iter(
        variables.map(|(k, variable)| variable.coordinate(value_of(k, &variable.name))),
    );
    let (mut curves, mut slopes) = (vec![0.0; DAYS / 7], Array2::zeros((0, 0)));
    (problem
        .curves()
        .with_derivatives(&point, 0.0, &mut curves, &mut slopes))
    .unwrap();
    (curves, slopes)
}

#[test]
fn a_ward_in_its_steady_state_loses_as_many_as_it_gains() {
    // By Little's law, 20 entries a day and a mean stay of 6 days keep 120 people there.
    let ward = ward(|_| 20.0, Some(120.0));
    let laws = [Law::Exponential, Law::Gamma, Law::LogNormal, Law::Weibull].map(Explanation::Law);
    for explanation in laws.into_iter().chain([Explanation::Drifting { knots: 3 }]) {
        let problem = StayProblem::new(&ward, explanation, &|| false);
        let (weeks, _) = expected(&problem, |_, name| match name {
            "mean" => 6.0,
            "sd_over_mean" => 0.6,
            _ => 0.0,
        });
        assert!(
            weeks.iter().all(|left| (left / 140.0 - 1.0).abs() < 1e-4),
            "{explanation:?}: {weeks:?}"
        );
    }
}

#[test]
fn the_derivatives_of_the_exits_agree_with_differences() {
    let ward = ward(|day| 50.0 * (-((day - 25.0) / 15.0).powi(2)).exp(), None);
    let laws = [
        Law::Exponential,
        Law::Gamma,
        Law::LogNormal,
        Law::Weibull,
        Law::MittagLeffler,
    ];
    let others = [Explanation::TwoGroups, Explanation::Drifting { knots: 3 }];
    for explanation in laws.map(Explanation::PartlySeen).into_iter().chain(others) {
        let problem = StayProblem::new(&ward, explanation, &|| false);
        let value = |k: usize, name: &str| match name {
            "order" | "share" | "sd_over_mean" | "long_share" => 0.7,
            "earlier_growth" => 0.05,
            _ => 8.0 + k as f64,
        };
        let (_, slopes) = expected(&problem, value);
        for (column, variable) in problem.map.variables.iter().enumerate() {
            let [below, above] = [-1e-5, 1e-5].map(|shift| {
                expected(&problem, |k, name| {
                    value(k, name) + f64::from(k == column) * shift
                })
                .0
            });
            for (row, slope) in slopes.column(column).iter().enumerate() {
                let difference = (above[row] - below[row]) / 2e-5;
                assert!(
                    (slope - difference).abs() < 1e-4 * (1.0 + slope.abs()),
                    "{explanation:?}, {}: {slope}, {difference}",
                    variable.name
                );
            }
        }
    }
}
