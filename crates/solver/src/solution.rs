//! A solution at the times that were asked for.

use crate::lanes::Aligned;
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
    pub(crate) work: Work,
    pub(crate) error: Option<f64>,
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

    /// What the solve cost.
    pub fn work(&self) -> Work {
        self.work
    }

    /// The estimated error as a share of each state's peak, where it was estimated.
    pub fn error(&self) -> Option<f64> {
        self.error
    }

    /// Sizes the buffers and fills the outputs at time 0. Returns how many those are.
    pub(crate) fn start(&mut self, problem: &Problem, directions: usize, lanes: usize) -> usize {
        let size = problem.initial.len();
        self.size = size;
        self.directions = if problem.seeds.is_some() { directions } else { 0 };
        self.stride = self.directions.next_multiple_of(lanes);
        self.work = Work::default();
        self.error = None;
        self.states.resize(problem.times.len() * size, 0.0);
        self.derivatives.resize(problem.times.len() * size * self.stride);
        let at_start = problem.times.partition_point(|&t| t == 0.0);
        for time in 0..at_start {
            self.states[time * size..][..size].copy_from_slice(problem.initial);
            if let Some(seeds) = problem.seeds.filter(|_| directions > 0) {
                let rows = self.derivatives.values_mut()[time * size * self.stride..].chunks_exact_mut(self.stride);
                for (row, seed) in rows.zip(seeds.initial.chunks_exact(directions)) {
                    row[..directions].copy_from_slice(seed);
                }
            }
        }
        at_start
    }

    /// Fills the outputs from states on an even grid, by polynomials through `points` neighbours.
    pub(crate) fn sample(&mut self, problem: &Problem, grid: &[f64], points: usize) -> Result<(), Error> {
        let size = self.size;
        let steps = grid.len() / size - 1;
        let points = points.min(steps + 1);
        if let Some(bad) = grid.iter().position(|value| !value.is_finite()) {
            return Err(Error::NotFinite { time: problem.end() * (bad / size) as f64 / steps as f64 });
        }
        for (&time, row) in problem.times.iter().zip(self.states.chunks_exact_mut(size)) {
            let place = time / problem.end() * steps as f64;
            let first = (place as usize + 1).saturating_sub(points / 2).min(steps + 1 - points);
            row.fill(0.0);
            for node in first..first + points {
                let others = (first..first + points).filter(|&other| other != node);
                let weight: f64 = others.map(|other| (place - other as f64) / (node as f64 - other as f64)).product();
                row.iter_mut().zip(&grid[node * size..]).for_each(|(sum, value)| *sum += weight * value);
            }
        }
        self.work.steps = steps;
        Ok(())
    }

    /// The largest difference from another solution, as a share of each state's peak.
    pub(crate) fn distance(&self, other: &Self) -> f64 {
        let overall = self.states.iter().fold(0.0_f64, |peak, value| peak.max(value.abs()));
        (0..self.size).fold(0.0, |worst: f64, i| {
            let pairs = self.states.iter().zip(&other.states).skip(i).step_by(self.size);
            let (peak, gap) =
                pairs.fold((0.0_f64, 0.0_f64), |(peak, gap), (a, b)| (peak.max(a.abs()), gap.max((a - b).abs())));
            // A state that never rises above the others' rounding error has no digits to get right.
            if peak > 1e-15 * overall { worst.max(gap / peak) } else { worst }
        })
    }
}
