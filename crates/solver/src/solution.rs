//! A solution at the times that were asked for.

use crate::simd::lanes::Aligned;
use crate::{Error, Problem};

/// What a solve cost, counted without a clock.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Work {
    /// Steps taken.
    pub steps: usize,
    /// Steps tried and given up.
    pub rejected: usize,
    /// Calls of the right-hand side.
    pub evaluations: usize,
    /// Factorisations of a Newton matrix.
    pub factorisations: usize,
    /// Terms of history summed, over all steps and equations.
    pub history_terms: usize,
}

/// The states, and their derivatives if asked for, at each output time.
#[derive(Clone, Debug, Default)]
pub struct Solution {
    pub(crate) size: usize,
    directions: usize,
    /// The number of directions, rounded up to whole vectors.
    stride: usize,
    pub(crate) states: Vec<f64>,
    pub(crate) derivatives: Aligned,
    pub(crate) after_jump: Vec<f64>,
    pub(crate) work: Work,
    pub(crate) error: Option<f64>,
    pub(crate) holds_until: Option<f64>,
    /// Whether a switch that flipped ever faster was smoothed.
    pub(crate) is_smoothed: bool,
}

/// How well two solutions agree.
pub(crate) struct Agreement {
    /// The largest difference, as a share of each state's peak.
    pub error: f64,
    /// The last output time up to which that is within the tolerance.
    pub until: f64,
    /// The states whose values are no larger than their errors. They are set to zero.
    pub vanishing: Vec<usize>,
}

impl Solution {
    /// Every state at the output time with this index.
    #[inline]
    pub fn states(&self, time: usize) -> &[f64] {
        &self.states[time * self.size..][..self.size]
    }

    /// One state's derivative in each direction, at the output time with this index.
    #[inline]
    pub fn derivatives(&self, time: usize, state: usize) -> &[f64] {
        &self.derivatives.values()[(time * self.size + state) * self.stride..][..self.directions]
    }

    /// The states just after time 0, if the operator makes them jump there. The output at time 0
    /// itself is the initial value.
    pub fn after_jump(&self) -> Option<&[f64]> {
        (!self.after_jump.is_empty()).then_some(&self.after_jump)
    }

    /// What the solve cost.
    pub fn work(&self) -> Work {
        self.work
    }

    /// The estimated error as a share of each state's peak, where it was estimated.
    pub fn error(&self) -> Option<f64> {
        self.error
    }

    /// The time past which the tolerance could not be kept, if there is one.
    pub fn holds_until(&self) -> Option<f64> {
        self.holds_until
    }

    /// Sizes the buffers and fills the outputs at time 0. Returns how many those are.
    pub(crate) fn start(&mut self, problem: &Problem, directions: usize, lanes: usize) -> usize {
        let size = problem.initial.len();
        self.size = size;
        self.directions = if problem.seeds.is_some() {
            directions
        } else {
            0
        };
        self.stride = self.directions.next_multiple_of(lanes);
        self.work = Work::default();
        self.after_jump.clear();
        (self.error, self.is_smoothed) = (None, false);
        self.states.resize(problem.times.len() * size, 0.0);
        self.derivatives
            .resize(problem.times.len() * size * self.stride);
        let at_start = problem.times.partition_point(|&t| t == 0.0);
        for time in 0..at_start {
            self.states[time * size..][..size].copy_from_slice(problem.initial);
            if let Some(seeds) = problem.seeds.filter(|_| directions > 0) {
                let rows = self.derivatives.values_mut()[time * size * self.stride..]
                    .chunks_exact_mut(self.stride);
                for (row, seed) in rows.zip(seeds.initial.chunks_exact(directions)) {
                    row[..directions].copy_from_slice(seed);
                }
            }
        }
        at_start
    }

    /// Fills the outputs from states on an even grid, by polynomials through `points` neighbours.
    pub(crate) fn sample(
        &mut self,
        problem: &Problem,
        grid: &[f64],
        points: usize,
    ) -> Result<(), Error> {
        let size = self.size;
        let steps = grid.len() / size - 1;
        let points = points.min(steps + 1);
        if let Some(bad) = grid.iter().position(|value| !value.is_finite()) {
            return Err(Error::NotFinite {
                time: problem.end() * (bad / size) as f64 / steps as f64,
            });
        }
        for (&time, row) in problem.times.iter().zip(self.states.chunks_exact_mut(size)) {
            let place = time / problem.end() * steps as f64;
            let first = (place as usize + 1)
                .saturating_sub(points / 2)
                .min(steps + 1 - points);
            row.fill(0.0);
            for node in first..first + points {
                let others = (first..first + points).filter(|&other| other != node);
                let weight: f64 = others
                    .map(|other| (place - other as f64) / (node as f64 - other as f64))
                    .product();
                row.iter_mut()
                    .zip(&grid[node * size..])
                    .for_each(|(sum, value)| *sum += weight * value);
            }
        }
        self.work.steps = steps;
        Ok(())
    }

    /// Compares this solution with a coarser one at the same `times`.
    pub(crate) fn compare(&self, coarse: &Self, times: &[f64], tolerance: f64) -> Agreement {
        /// If two solutions of a state differ by this share of its peak, no digit of it is right.
        const NO_DIGITS: f64 = 0.1;
        let overall = self
            .states
            .iter()
            .fold(0.0_f64, |peak, value| peak.max(value.abs()));
        let (mut error, mut held, mut vanishing) = (0.0_f64, times.len(), Vec::new());
        for i in 0..self.size {
            let pairs = || {
                self.states
                    .iter()
                    .zip(&coarse.states)
                    .skip(i)
                    .step_by(self.size)
            };
            let peak = pairs().fold(0.0_f64, |peak, (fine, _)| peak.max(fine.abs()));
            let gaps = || pairs().map(|(fine, coarse)| (fine - coarse).abs());
            let gap = gaps().fold(0.0, f64::max);
            if peak <= tolerance * overall
                && gap >= NO_DIGITS * peak
                && gap <= 10.0 * tolerance * overall
            {
                vanishing.push(i);
            } else if peak > 1e-15 * overall {
                // A smaller state is within the rounding error of the others, so its accuracy is
                // not checked.
                error = error.max(gap / peak);
                held = gaps()
                    .position(|gap| gap > tolerance * peak)
                    .map_or(held, |first| first.min(held));
            }
        }
        Agreement {
            error,
            until: held.checked_sub(1).map_or(0.0, |last| times[last]),
            vanishing,
        }
    }

    /// Sets some states to zero throughout.
    pub(crate) fn clear(&mut self, states: &[usize]) {
        for &i in states {
            self.states
                .iter_mut()
                .skip(i)
                .step_by(self.size)
                .for_each(|value| *value = 0.0);
        }
    }
}
