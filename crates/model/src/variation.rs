//! Parameters that change in time.
//!
//! A fitted curve is `s(t) = Σ c_k B_k(t)` with `s(0) = 0`, so the parameter's own value `p` is its
//! value at the start. The curve multiplies the odds of `p` within its bounds:
//!
//! ```text
//! p(t) = min + (max - min) (p - min) u / ((max - p) + (p - min) u),    u = exp s(t).
//! ```
//!
//! Far from the bounds that is `p u`, and no curve leaves them.

/// How one parameter changes in time.
#[derive(Clone, Debug, PartialEq)]
pub struct Variation {
    /// The parameter's index.
    pub parameter: usize,
    /// The form of its curve.
    pub shape: Shape,
    /// The range that a fitted curve stays in.
    pub bounds: [f64; 2],
}

impl Variation {
    /// The value at `time` of a parameter that starts at `start`.
    pub fn value(&self, start: f64, time: f64, coefficients: &[f64]) -> f64 {
        let input = self.shape.input(time, coefficients);
        if matches!(self.shape, Shape::Series { .. }) {
            return input;
        }
        let [min, max] = self.bounds;
        let raised = (start - min) * input;
        min + (max - min) * raised / (max - start + raised)
    }
}

/// The form of a parameter's curve.
#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    /// Cubic B-splines on even intervals from 0 to `end`, and level after it. Spline `k` is centred
    /// on knot `k + 1`, and the first is lowered to begin at 0.
    Smooth {
        /// The last knot.
        end: f64,
        /// The number of intervals.
        intervals: usize,
    },
    /// A level from each of these ascending times until the next.
    Steps(Vec<f64>),
    /// Known values at ascending times, joined by straight lines and level outside them.
    Series {
        /// The times.
        times: Vec<f64>,
        /// The values.
        values: Vec<f64>,
    },
}

impl Shape {
    /// How many coefficients are to be fitted.
    pub fn coefficients(&self) -> usize {
        match self {
            Self::Smooth { intervals, .. } => intervals + 1,
            Self::Steps(times) => times.len(),
            Self::Series { .. } => 0,
        }
    }

    /// The times after 0 whose values stand for a fitted curve: its knots, or its steps.
    pub fn knots(&self) -> Vec<f64> {
        match self {
            &Self::Smooth { end, intervals } => (1..=intervals)
                .map(|k| end * k as f64 / intervals as f64)
                .collect(),
            Self::Steps(times) => times.clone(),
            Self::Series { .. } => Vec::new(),
        }
    }

    /// Calls `visit` with `k` and `B_k(time)` for each basis function that is not zero there. One
    /// may come in two parts.
    #[inline]
    pub(crate) fn basis(&self, time: f64, mut visit: impl FnMut(usize, f64)) {
        match self {
            &Self::Smooth { end, intervals } => {
                let place = (time / end).clamp(0.0, 1.0) * intervals as f64;
                let interval = (place as usize).min(intervals - 1);
                let x = place - interval as f64;
                // The four pieces of the uniform cubic B-spline, from the one that begins here.
                let rising = |x: f64| x * x * x / 6.0;
                let cresting = |x: f64| (1.0 + 3.0 * x * (1.0 + x * (1.0 - x))) / 6.0;
                let pieces = [rising(x), cresting(x), cresting(1.0 - x), rising(1.0 - x)];
                for (back, piece) in pieces.into_iter().enumerate().take(interval + 2) {
                    visit(interval + 1 - back, piece);
                }
                visit(0, -rising(1.0));
            }
            Self::Steps(times) => {
                if let Some(k) = times.partition_point(|&step| step <= time).checked_sub(1) {
                    visit(k, 1.0);
                }
            }
            Self::Series { .. } => {}
        }
    }

    /// What the equations are given at `time`: a series' value, or a fitted curve's `u`.
    #[inline]
    pub fn input(&self, time: f64, coefficients: &[f64]) -> f64 {
        if let Self::Series { times, values } = self {
            let after = times.partition_point(|&step| step <= time);
            return match after.checked_sub(1) {
                None => values[0],
                Some(before) if after == times.len() => values[before],
                Some(before) => {
                    let share = (time - times[before]) / (times[after] - times[before]);
                    values[before] + share * (values[after] - values[before])
                }
            };
        }
        let mut sum = 0.0;
        self.basis(time, |k, basis| sum += coefficients[k] * basis);
        sum.exp()
    }

    /// The times after 0 at which the curve jumps or has a corner.
    pub(crate) fn breaks(&self) -> Vec<f64> {
        let mut breaks = match self {
            Self::Smooth { .. } => Vec::new(),
            Self::Steps(times) => times.clone(),
            Self::Series { times, values } => {
                let slope = |to: usize| match to {
                    _ if to == 0 || to == times.len() => 0.0,
                    _ => (values[to] - values[to - 1]) / (times[to] - times[to - 1]),
                };
                let corners = (0..times.len()).filter(|&k| slope(k) != slope(k + 1));
                corners.map(|k| times[k]).collect()
            }
        };
        breaks.retain(|&time| time > 0.0);
        breaks
    }

    /// The longest step in which every coefficient still affects one of a solver's stages.
    pub(crate) fn longest_step(&self) -> f64 {
        match *self {
            Self::Smooth { end, intervals } => end / intervals as f64,
            _ => f64::INFINITY,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn splines_start_at_zero_and_reproduce_a_straight_line() {
        let shape = Shape::Smooth {
            end: 20.0,
            intervals: 10,
        };
        let line: Vec<f64> = (0..11).map(|k| 0.1 * 2.0 * f64::from(k + 1)).collect();
        assert_eq!(shape.input(0.0, &line), 1.0);
        let at_four = shape.input(4.0, &line).ln();
        for time in [2.0, 7.3, 19.9, 20.0] {
            assert!((shape.input(time, &line).ln() - at_four - 0.1 * (time - 4.0)).abs() < 1e-12);
        }
        assert_eq!(shape.input(31.0, &line), shape.input(20.0, &line));
    }

    #[test]
    fn a_series_is_joined_by_straight_lines_and_breaks_at_its_corners() {
        let shape = Shape::Series {
            times: vec![1.0, 2.0, 3.0, 5.0],
            values: vec![4.0, 6.0, 8.0, 0.0],
        };
        assert_eq!(
            [0.0, 1.5, 4.0, 9.0].map(|time| shape.input(time, &[])),
            [4.0, 5.0, 4.0, 0.0]
        );
        assert_eq!(shape.breaks(), [1.0, 3.0, 5.0]);
    }
}
