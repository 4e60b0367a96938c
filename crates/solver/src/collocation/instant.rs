//! What an instant term `c f` adds to the method.
//!
//! Only `y - c f` is continuous, so the states jump wherever the rates do, and at t = 0 (Diethelm,
//! Garrappa, Giusti and Stynes, Fract. Calc. Appl. Anal. 23, 2020). The states after a jump solve
//! `y = y⁻ + c (f(y) - f⁻)`, with `f⁻ = 0` at the start. Of its roots we want the one that tends to
//! `y⁻` as `c` shrinks. If `c` times a real eigenvalue of the Jacobian reaches 1, a small outbreak
//! would jump to a negative one or to a whole epidemic, so there is no root near `y⁻`.

use fracfit_linalg::Mat;

use super::equation::larger;
use super::stages::{Failure, NEWTON_SHARE, Stages};
use crate::memory::radau::BETWEEN;
use crate::simd::block::Block;
use crate::{Quad, Structure, System, Work};

/// The most Newton iterations for one part of a jump.
const ITERATIONS: usize = 12;
/// The most parts that are tried.
const ATTEMPTS: usize = 80;

/// After a part of a jump fails, the next part is this multiple of it.
const SHRINKING: f64 = 0.1;
/// After a part succeeds, the next part is this multiple of it.
const GROWTH: f64 = 4.0;

/// After a relative update of this size, Newton's method has only rounding error left.
const SETTLED: f64 = 1e-10;

/// An eigenvalue counts as real up to this angle, since rounding splits a repeated one.
const REAL_ANGLE: f64 = 1e-6;

impl Stages {
    /// Finds the states after a jump. The system's times must be those just after it.
    /// This leaves the matrix `1 - c J` factorised.
    ///
    /// If Newton's method cannot take the whole jump, it follows the root as `c` grows from zero.
    #[inline(always)]
    pub fn jump(
        &mut self,
        system: &mut dyn System,
        structure: &Structure,
        work: &mut Work,
    ) -> Result<(), Failure> {
        let mut reached = self.states.clone();
        let (mut done, mut stride) = (0.0, 1.0);
        for attempt in 0..ATTEMPTS {
            let share = f64::min(done + stride, 1.0);
            if !self.solve_jump(system, structure, share, attempt == 0, work)? {
                self.states.copy_from_slice(&reached);
                stride = SHRINKING * (share - done);
            } else if share < 1.0 {
                reached.copy_from_slice(&self.states);
                (done, stride) = (share, GROWTH * stride);
            } else {
                return Ok(());
            }
        }
        Err(Failure::NoSolution)
    }

    /// Newton's method with `share · c` in place of `c`. Returns whether it found a regular root.
    #[inline(always)]
    fn solve_jump(
        &mut self,
        system: &mut dyn System,
        structure: &Structure,
        share: f64,
        is_first: bool,
        work: &mut Work,
    ) -> Result<bool, Failure> {
        for equation in &mut self.equations {
            equation.weights = Block::IDENTITY.scaled(share * equation.instant.value);
        }
        for iteration in 0..ITERATIONS {
            self.evaluate(system, work);
            self.linearise(system, structure, work);
            if is_first && iteration == 0 && !self.is_regular(structure, share) {
                return Err(Failure::NoSolution);
            }
            for (i, equation) in self.equations.iter().enumerate() {
                let moved = equation.weights.apply(self.rates[i] - equation.start_rate);
                self.update[i] = moved + equation.start - self.states[i];
            }
            self.matrix.solve(&mut self.update);
            let mut largest = 0.0;
            for (i, equation) in self.equations.iter().enumerate() {
                self.states[i] += self.update[i];
                if !self.states[i][0].is_finite() {
                    return Ok(false);
                }
                let size = larger(self.states[i][0].abs(), equation.least_size());
                largest = larger(self.update[i][0].abs() / size, largest);
            }
            if largest < larger(NEWTON_SHARE * self.tolerance, SETTLED) {
                self.move_rates(structure);
                return Ok(self.is_regular(structure, share));
            }
        }
        Ok(false)
    }

    /// Whether every real eigenvalue of `share · c J` lies below 1, at the latest Jacobian. Among
    /// the infected, where the entries off the diagonal are not negative, that is so if the pivots
    /// of `1 - c J` are positive.
    #[inline(always)]
    pub fn is_regular(&self, structure: &Structure, share: f64) -> bool {
        let mut entries = structure.jacobian.iter().zip(&self.jacobian);
        let has_positive_diagonal = entries.all(|(&(i, j), entry)| {
            i != j || share * self.equations[i].instant.value * entry[3] < 1.0
        });
        (has_positive_diagonal && self.matrix.has_positive_pivots())
            || share * self.instant_growth(structure) < 1.0
    }

    /// The largest real eigenvalue of `c J` at the latest Jacobian, or else 0.
    #[cold]
    pub fn instant_growth(&self, structure: &Structure) -> f64 {
        let mut matrix = Mat::<f64>::zeros(structure.size, structure.size);
        for (&(i, j), entry) in structure.jacobian.iter().zip(&self.jacobian) {
            matrix[(i, j)] = self.equations[i].instant.value * entry[3];
        }
        let eigenvalues = fracfit_linalg::eigenvalues(&matrix)
            .unwrap_or_default()
            .into_iter();
        let real = eigenvalues.filter(|value| value.im.abs() <= REAL_ANGLE * value.re);
        real.fold(0.0, |largest, value| larger(value.re, largest))
    }

    /// The error of the solved step's interpolant in the instant term, divided by the allowed
    /// error.
    ///
    /// No integral smooths that term, so the rates are evaluated between the stages, at `times`. An
    /// error `e` of their polynomial there moves the states by `(1 - c J)⁻¹ c e`. The step's Newton
    /// matrix approximates `1 - c J`.
    #[inline(always)]
    pub fn instant_error(&mut self, system: &mut dyn System, times: Quad, work: &mut Work) -> f64 {
        let between = &self.tableau.between;
        for ((state, equation), &stages) in (self.between.iter_mut())
            .zip(&self.equations)
            .zip(&self.states)
        {
            *state = between.apply(stages - equation.start) + equation.start;
        }
        system.set_times(times);
        system.rates(&self.between, &mut self.update);
        work.evaluations += 1;
        for ((missed, equation), &rates) in (self.update.iter_mut())
            .zip(&self.equations)
            .zip(&self.rates)
        {
            let polynomial = between.apply(rates - equation.start_rate) + equation.start_rate;
            *missed = (*missed - polynomial) * equation.instant.value;
        }
        self.matrix.solve(&mut self.update);
        let mut worst = Quad::ZERO;
        for (error, equation) in self.update.iter().zip(&self.equations) {
            worst = (error.map(f64::abs) * equation.inverse_tolerance).zip(worst, larger);
        }
        worst.0.into_iter().fold(0.0, larger)
    }
}

/// The times between a step's stages at which [`Stages::instant_error`] looks.
pub(super) fn times_between(start: f64, end: f64) -> Quad {
    BETWEEN * (end - start) + start
}
