//! The searches on problems whose optima are known.

use argmin::core::{TerminationReason, TerminationStatus};
use fracfit_search::{Bounds, Multistart, NoCost, Objective, Optimizer, Quadratic, Stop};
use ndarray::Array2;

const BOTH: [Optimizer; 2] = [Optimizer::TrustRegion, Optimizer::NelderMead];
const STOP: Stop = Stop {
    iterations: 300,
    tolerance: 1e-12,
};

/// A sum of squares, differentiated by central differences, that notes where it was evaluated.
struct Squares {
    residuals: fn(&[f64]) -> Vec<f64>,
    visited: Vec<Vec<f64>>,
}

fn squares(residuals: fn(&[f64]) -> Vec<f64>) -> Squares {
    Squares {
        residuals,
        visited: vec![],
    }
}

impl Objective for Squares {
    fn cost(&mut self, x: &[f64]) -> Result<f64, NoCost> {
        self.visited.push(x.to_vec());
        Ok((self.residuals)(x).iter().map(|r| r * r).sum())
    }

    fn expand(&mut self, x: &[f64]) -> Result<Quadratic, NoCost> {
        let column = |k: usize| {
            let [above, below] = [1e-6, -1e-6].map(|by| {
                let mut x = x.to_vec();
                x[k] += by;
                (self.residuals)(&x)
            });
            above
                .iter()
                .zip(below)
                .map(|(a, b)| (a - b) / 2e-6)
                .collect()
        };
        let columns: Vec<Vec<f64>> = (0..x.len()).map(column).collect();
        let twice = |a: &[f64], b: &[f64]| 2.0 * a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let gradient = columns
            .iter()
            .map(|column| twice(column, &(self.residuals)(x)))
            .collect();
        let hessian =
            Array2::from_shape_fn((x.len(), x.len()), |(i, j)| twice(&columns[i], &columns[j]));
        Ok(Quadratic {
            cost: self.cost(x)?,
            gradient,
            hessian,
        })
    }
}

fn rosenbrock(x: &[f64]) -> Vec<f64> {
    vec![10.0 * (x[1] - x[0] * x[0]), 1.0 - x[0]]
}

fn between(lower: [f64; 2], upper: [f64; 2]) -> Bounds {
    Bounds {
        lower: lower.to_vec(),
        upper: upper.to_vec(),
    }
}

fn near(point: &[f64], expected: [f64; 2]) -> bool {
    point
        .iter()
        .zip(expected)
        .all(|(a, b)| (a - b).abs() < 1e-5)
}

#[test]
fn both_searches_follow_a_curved_valley_to_its_end() {
    for optimizer in BOTH {
        let best = optimizer.minimise(
            &mut squares(rosenbrock),
            &between([-2.0; 2], [2.0; 2]),
            &[-1.2, 1.0],
            STOP,
        );
        assert!(near(&best.point, [1.0, 1.0]), "{optimizer:?}: {best:?}");
    }
}

#[test]
fn an_optimum_on_a_bound_is_found_without_leaving_the_box() {
    for optimizer in BOTH {
        let (mut objective, bounds) = (squares(rosenbrock), between([-2.0; 2], [0.5, 2.0]));
        let best = optimizer.minimise(&mut objective, &bounds, &[-2.0, 2.0], STOP);
        assert!(
            best.has_converged() && near(&best.point, [0.5, 0.25]),
            "{optimizer:?}: {best:?}"
        );
        assert!(
            objective
                .visited
                .iter()
                .all(|point| *point == bounds.clamp(point))
        );
    }
}

#[test]
fn a_variable_with_equal_bounds_is_held() {
    for optimizer in BOTH {
        let best = optimizer.minimise(
            &mut squares(rosenbrock),
            &between([0.3, -2.0], [0.3, 2.0]),
            &[0.0, 1.0],
            STOP,
        );
        assert!(near(&best.point, [0.3, 0.09]), "{optimizer:?}: {best:?}");
    }
}

#[test]
fn a_point_that_is_not_a_number_is_stepped_back_from() {
    for optimizer in BOTH {
        let mut objective = squares(|x| vec![x[0].sqrt() - 0.1, x[1] - 1.0]);
        let best = optimizer.minimise(
            &mut objective,
            &between([-9.0; 2], [9.0; 2]),
            &[2.0, 0.0],
            STOP,
        );
        assert!(near(&best.point, [0.01, 1.0]), "{optimizer:?}: {best:?}");
        assert!(objective.visited.iter().any(|point| point[0] < 0.0));
    }
}

#[test]
fn variables_that_only_act_together_do_not_stop_the_search() {
    let mut objective = squares(|x| vec![x[0] + x[1] - 1.0, 2.0]);
    let best = Optimizer::TrustRegion.minimise(
        &mut objective,
        &between([-9.0; 2], [9.0; 2]),
        &[5.0, 3.0],
        STOP,
    );
    assert!(
        best.has_converged() && (best.cost - 4.0).abs() < 1e-10,
        "{best:?}"
    );
}

#[test]
fn many_starts_find_the_deepest_minimum_with_any_number_of_threads() {
    let ripples = || {
        squares(|x| {
            x.iter()
                .flat_map(|x| [0.3 * (x - 2.0), (2.0 * (x - 2.0)).sin()])
                .collect()
        })
    };
    let bounds = between([-4.0; 2], [4.0; 2]);
    for optimizer in BOTH {
        let race = Multistart {
            region: &bounds,
            optimizer,
            bounds: &bounds,
            guesses: &[vec![-3.0; 2]],
            starts: 40,
            seed: 3,
            tolerance: 1e-12,
        };
        let [one, four] = [1, 4].map(|threads| {
            rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap()
                .install(|| race.run(ripples, |_| {}))
        });
        assert_eq!(one, four);
        assert!(
            near(&one[0].optimum.point, [2.0, 2.0]),
            "{optimizer:?}: {:?}",
            one[0]
        );
        assert_eq!(one.iter().map(|end| end.starts).sum::<usize>(), 40);
    }
}

#[test]
fn a_box_with_no_usable_point_gives_no_optimum() {
    let bounds = between([0.0; 2], [1.0; 2]);
    for optimizer in BOTH {
        let race = Multistart {
            region: &bounds,
            optimizer,
            bounds: &bounds,
            guesses: &[vec![0.5; 2]],
            starts: 4,
            seed: 0,
            tolerance: 1e-6,
        };
        assert_eq!(race.run(|| squares(|_| vec![f64::NAN]), |_| {}), []);
    }
}

struct InterruptedAfter(usize, Squares);

impl Objective for InterruptedAfter {
    fn cost(&mut self, x: &[f64]) -> Result<f64, NoCost> {
        self.expand(x).map(|model| model.cost)
    }

    fn expand(&mut self, x: &[f64]) -> Result<Quadratic, NoCost> {
        if self.1.visited.len() >= self.0 {
            Err(NoCost::Interrupted)
        } else {
            self.1.expand(x)
        }
    }
}

#[test]
fn a_search_says_why_it_ended() {
    let (bounds, start) = (between([-2.0; 2], [2.0; 2]), [-1.2, 1.0]);
    for optimizer in BOTH {
        let short = optimizer.minimise(
            &mut squares(rosenbrock),
            &bounds,
            &start,
            Stop {
                iterations: 1,
                ..STOP
            },
        );
        assert_eq!(
            short.status,
            TerminationStatus::Terminated(TerminationReason::MaxItersReached)
        );
        // Within the first simplex, and later.
        for evaluations in [2, 6] {
            let cut = optimizer.minimise(
                &mut InterruptedAfter(evaluations, squares(rosenbrock)),
                &bounds,
                &start,
                STOP,
            );
            assert_eq!(
                cut.status,
                TerminationStatus::Terminated(TerminationReason::Interrupt)
            );
            assert!(cut.cost <= 24.2, "{cut:?}");
        }
    }
}
