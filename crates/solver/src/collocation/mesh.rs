//! Where the steps fall.

use std::rc::Rc;

use super::stride::{RUNGS, Shared, Stride};
use crate::kernel::{Basis, SHORTEST};
use crate::{Control, Error, Problem};

/// How far before or after a jump the right-hand side is evaluated, as a share of the time of the jump.
const NUDGE: f64 = 1e-12;

/// A step to try.
pub(super) struct Step {
    pub stride: Shared,
    pub length: f64,
    /// The time at its end.
    pub reaches: f64,
    /// The time at which its last stage is evaluated.
    pub last_stage: f64,
    /// How much wider than the tolerance its error may be.
    pub slack: f64,
}

/// Chooses the steps of one solve. The interval is cut into pieces at the right-hand side's jumps.
pub(super) struct Mesh<'a> {
    problem: &'a Problem<'a>,
    control: Control,
    basis: &'static Basis,
    /// The most modes that any equation uses.
    modes: usize,
    /// Before a piece's first output, errors fade like this power of the time.
    fading: f64,
    pub time: f64,
    piece: [f64; 2],
    first_output: f64,
    rung: usize,
    /// The rung of the longest step, which keeps a feature in time from slipping between the stages.
    top: usize,
    rejections: i32,
    /// The even step of this piece and how many are left, when the step is given.
    even: Option<(Rc<Stride>, usize)>,
}

impl<'a> Mesh<'a> {
    pub fn new(problem: &'a Problem<'a>, control: Control, basis: &'static Basis) -> Self {
        let remembers = (0..problem.orders.len()).any(|i| problem.remembers(i));
        let highest = problem.orders.iter().copied().fold(0.0, f64::max);
        Self {
            problem,
            control,
            basis,
            modes: if remembers { usize::MAX } else { 1 },
            fading: (1.0 - highest).max(0.25),
            time: 0.0,
            piece: [0.0; 2],
            first_output: 0.0,
            rung: 0,
            top: Stride::rung_below(0.6 * control.tolerance().powf(0.2)),
            rejections: 0,
            even: None,
        }
    }

    /// Whether the next step is the first of a piece.
    pub fn at_break(&self) -> bool {
        self.time >= self.piece[1]
    }

    /// Begins the next piece, and returns the time at which to evaluate its first rates.
    pub fn begin_piece(&mut self) -> Result<f64, Error> {
        let Problem { times, breaks, orders, .. } = self.problem;
        let (start, end) = (self.time, self.problem.end());
        let margin = 4.0 * NUDGE;
        let next_break = breaks.iter().find(|&&time| time > start * (1.0 + margin) && time < end * (1.0 - margin));
        self.piece = [start, next_break.copied().unwrap_or(end)];
        self.first_output = times.get(times.partition_point(|&time| time <= start)).copied().unwrap_or(end);
        let length = self.piece[1] - start;
        match self.control {
            Control::Step(step) => {
                let count = self.problem.count_steps(length, step, usize::MAX)?;
                let stride = Stride::new(self.basis, length / count as f64 / end, self.modes, true);
                self.even = Some((Rc::new(stride), count));
            }
            Control::Local(tolerance) => {
                // A fractional solution starts like t^a, which a polynomial follows only over a short step.
                let exponent = if orders.iter().all(|&order| order == 1.0) { 0.1 } else { 0.3 };
                let first = 4.0 * (self.first_output - start).clamp(1e-3 * end, 0.02 * end) * tolerance.powf(exponent);
                self.rung = Stride::rung_below(first / end).clamp(self.top, RUNGS - 1);
            }
        }
        Ok((start * (1.0 + NUDGE)).max(if breaks.contains(&0.0) { NUDGE * end } else { 0.0 }))
    }

    /// The step to try next.
    #[inline(always)]
    pub fn propose(&self) -> Step {
        let end = self.problem.end();
        let [start, stop] = self.piece;
        let (stride, reaches) = if let Some((stride, left)) = &self.even {
            let reaches = stop - (*left - 1) as f64 * stride.share * end;
            (Shared::Own(Rc::clone(stride)), reaches)
        } else {
            let stride = Stride::on_rung(self.basis, self.rung);
            if self.time + 1.05 * stride.share * end < stop {
                let reaches = self.time + stride.share * end;
                (stride, reaches)
            } else {
                let share = ((stop - self.time) / end).max(SHORTEST);
                (Shared::Own(Rc::new(Stride::new(self.basis, share, self.modes, stop < end))), stop)
            }
        };
        // An error made long before the next output has mostly been forgotten by then.
        let early = reaches < self.first_output && self.even.is_none();
        let slack = if early { ((self.first_output - start) / (reaches - start)).powf(self.fading) } else { 1.0 };
        let jumps = reaches == stop && !self.problem.breaks.is_empty();
        let last_stage = if jumps { stop * (1.0 - NUDGE) } else { reaches };
        Step { length: stride.share * end, stride, reaches, last_stage, slack }
    }

    /// Whether a step with this error, in units of what is allowed, is good enough.
    pub fn accepts(&self, error: f64) -> bool {
        error <= 1.0 || self.even.is_some()
    }

    /// Moves to the end of a step, and sizes the next from its error.
    #[inline(always)]
    pub fn accept(&mut self, step: &Step, error: f64) {
        self.time = step.reaches;
        if let Some((_, left)) = &mut self.even {
            *left -= 1;
            return;
        }
        let most = if self.rejections > 0 { 0 } else { Stride::rungs_for(5.0) };
        let climb = Stride::rungs_for_error(error).min(most);
        self.rung = self.rung.saturating_add_signed(-climb).clamp(self.top, RUNGS - 1);
        self.rejections = 0;
    }

    /// Shortens a step that had this error, or none because it was not solved. Returns whether it could.
    pub fn reject(&mut self, step: &Step, error: Option<f64>) -> bool {
        self.rejections += 1;
        // Repeated failures mean a singularity, where the error falls slowly with the step.
        let least =
            Stride::rungs_for(if error.is_some() { 0.9 } else { 0.4 } * 0.4_f64.powi(self.rejections.min(6) - 1));
        let climb = error.map_or(least, Stride::rungs_for_error).clamp(Stride::rungs_for(1e-3), least);
        self.rung = self.rung.max(Stride::rung_below(step.stride.share)).saturating_add_signed(-climb);
        let resolved = step.length > 1e-13 * self.time;
        self.even.is_none() && self.rung < RUNGS && resolved
    }
}
