//! Sums of squares on the scale of a likelihood.
//!
//! A plain sum of squares has the same optimum whatever the noise level. A prior, or a second
//! series with a level of its own, has to be weighed against that level. With it profiled out,
//! `n` points whose squares add up to `S` have `-2 ln L = n ln(2π S / n) + n`. The cost is
//! `n ln(1 + S / floor)`, which differs from that by a constant and is never negative.

use std::f64::consts::TAU;

use crate::{Observed, Sigma};

/// The noise is taken to be at least this share of the data's root mean square.
pub(crate) const MIN_NOISE: f64 = 1e-4;

/// Points that share one unknown noise level.
#[derive(Clone, Copy, Default)]
struct Pool {
    points: f64,
    squares: f64,
    floor: f64,
}

impl Pool {
    fn of(observed: &Observed, squares: f64) -> Self {
        let size: f64 = observed.data.iter().map(|y| y * y).sum();
        Self {
            points: observed.term_count() as f64,
            squares,
            floor: observed.weight * MIN_NOISE.powi(2) * size + f64::MIN_POSITIVE.sqrt(),
        }
    }

    fn shared(observed: &[Observed], squares: &[f64]) -> Self {
        let members = observed
            .iter()
            .zip(squares)
            .filter(|(series, _)| series.sigma == Sigma::Shared);
        members
            .map(|(series, &squares)| Self::of(series, squares))
            .fold(Self::default(), |sum, part| Self {
                points: sum.points + part.points,
                squares: sum.squares + part.squares,
                floor: sum.floor + part.floor,
            })
    }

    /// The cost of one point, and the derivative of all points' cost in the sum of squares.
    fn cost_and_slope(self) -> (f64, f64) {
        (
            (self.squares / self.floor).ln_1p(),
            self.points / (self.squares + self.floor),
        )
    }
}

/// The cost of each observation's weighted sum of `squares`, and its derivative in that sum. Given
/// levels have already been divided out.
pub(crate) fn standardise(observed: &[Observed], squares: &[f64]) -> Vec<(f64, f64)> {
    let shared = Pool::shared(observed, squares).cost_and_slope();
    let each = |(series, &squares): (&Observed, &f64)| {
        let points = series.term_count() as f64;
        match series.sigma {
            Sigma::Given(_) | Sigma::Working(_) => (squares, 1.0),
            Sigma::Shared => (points * shared.0, shared.1),
            Sigma::Free => {
                let (cost, slope) = Pool::of(series, squares).cost_and_slope();
                (series.weight * points * cost, series.weight * slope)
            }
        }
    };
    observed.iter().zip(squares).map(each).collect()
}

/// `-2 ln L` at the same sums of squares.
pub(crate) fn minus_twice_log_likelihood(observed: &[Observed], squares: &[f64]) -> f64 {
    let shared = Pool::shared(observed, squares);
    let each = |(series, &squares): (&Observed, &f64)| {
        let points = series.term_count() as f64;
        let profiled = |variance: f64| points * ((TAU * variance / series.weight).ln() + 1.0);
        match &series.sigma {
            Sigma::Given(sigmas) | Sigma::Working(sigmas) => {
                squares
                    + series.weight
                        * sigmas
                            .iter()
                            .map(|sigma| (TAU * sigma * sigma).ln())
                            .sum::<f64>()
            }
            Sigma::Shared => profiled(shared.squares / shared.points),
            Sigma::Free => series.weight * profiled(squares / points),
        }
    };
    observed.iter().zip(squares).map(each).sum()
}
