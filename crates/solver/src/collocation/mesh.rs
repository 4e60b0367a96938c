//! Where the steps fall.

use std::rc::Rc;

use crate::memory::kernel::{Basis, SHORTEST};
use crate::memory::radau::NODES;
use crate::memory::stride::{RUNGS, Shared, Stride};
use crate::{Control, Error, Problem, Quad, STEP_EXPONENT, Work};

/// How far before or after a jump the right-hand side is evaluated, as a share of the time of the
/// jump.
const JUMP_OFFSET: f64 = 1e-12;

/// The shortest step, as a share of the time since its piece began.
const RESOLUTION: f64 = 1e-13;

/// The error of a state that starts to grow from zero is measured against its expected size after
/// this share of the whole interval.
const WAKING_HORIZON: f64 = 0.02;

/// After this many rejected steps in a row, the solver checks for states that rest at zero.
const MAX_REJECTIONS_IN_A_ROW: usize = 4;
/// It also does so after this many rejected steps in all.
const MAX_REJECTIONS: usize = 40;

/// The longest step at a tolerance of 1, as a share of the whole interval.
const LONGEST_STEP: f64 = 0.6;

/// Before the first output, an error is assumed to fade at least like this power of time, even at
/// order 1 and above.
const MIN_FADING: f64 = 0.25;

/// Under a fractal dimension, the error estimate of an early step mostly measures how badly a
/// polynomial follows `t^(d-1)`. The lasting error is far smaller, so the estimate may exceed the
/// tolerance by up to this further factor. The first step's estimate already allows for this.
const FRACTAL_SLACK: f64 = 50.0;

/// At a tolerance of 1, a piece's first step is this multiple of the wait for its first output.
const FIRST_STEP: f64 = 4.0;
/// That wait counts as at least this share of the whole interval.
const MIN_FIRST_WAIT: f64 = 1e-3;
/// It counts as at most this share.
const MAX_FIRST_WAIT: f64 = 0.02;

/// At order 1, the first step is proportional to this power of the tolerance.
const ORDINARY_START: f64 = 0.1;
/// That power at other orders. The solution starts like `t^a`, which a polynomial follows only over
/// a short step.
const FRACTIONAL_START: f64 = 0.3;

/// If the rest of a piece is shorter than this multiple of the next step, that step goes to the
/// piece's end.
const STRETCH: f64 = 1.05;

/// A step is at most this multiple of the one before.
const MAX_GROWTH: f64 = 5.0;
/// A step is at least this multiple of the one before.
const MIN_STEP_RATIO: f64 = 1e-3;

/// After a step that was too inaccurate, the next is at most this multiple of it.
const SHRINK_INACCURATE: f64 = 0.9;
/// After a step that could not be solved, the next is at most this multiple of it.
const SHRINK_UNSOLVED: f64 = 0.4;
/// Repeated failures suggest a singularity, where the error falls slowly with the step. So each
/// failure in a row, up to this many, applies [`SHRINK_UNSOLVED`] again.
const COMPOUNDED_FAILURES: i32 = 6;

/// A step to try.
pub(super) struct Step {
    pub stride: Shared,
    pub length: f64,
    /// The time at its end.
    pub reaches: f64,
    /// The times at which its stages are evaluated.
    pub times: Quad,
    /// How much wider than the tolerance its error may be.
    pub slack: f64,
    /// Early in any piece but the first: the horizon for a state that starts from zero, as a
    /// multiple of the time so far.
    pub waking: Option<f64>,
}

/// How a piece begins.
pub(super) struct Opening {
    /// When its first rates are evaluated.
    pub time: f64,
    pub is_first: bool,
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
    /// The time since the piece began. Steps just after a jump can be too short to change `time`.
    elapsed: f64,
    /// The first time that is safely after the jump.
    opening: f64,
    /// The length of the next step, if it is to end at a switch.
    aim: Option<f64>,
    first_output: f64,
    rung: usize,
    /// The rung of the longest step. It keeps a short feature in time from falling between the
    /// stages.
    top: usize,
    rejections: i32,
    /// The even step of this piece and how many are left, when the step is given.
    even: Option<(Rc<Stride>, usize)>,
}

impl<'a> Mesh<'a> {
    pub fn new(problem: &'a Problem<'a>, control: Control, basis: &'static Basis) -> Self {
        let remembers = (0..problem.orders.len()).any(|i| problem.remembers(i));
        let highest = problem.kernel_orders().fold(0.0, f64::max);
        let longest = LONGEST_STEP * control.tolerance().powf(STEP_EXPONENT);
        Self {
            problem,
            control,
            basis,
            modes: if remembers { usize::MAX } else { 1 },
            fading: (1.0 - highest).max(MIN_FADING),
            time: 0.0,
            piece: [0.0; 2],
            elapsed: 0.0,
            opening: 0.0,
            aim: None,
            first_output: 0.0,
            rung: 0,
            top: Stride::rung_below(longest.min(problem.longest_step / problem.end())),
            rejections: 0,
            even: None,
        }
    }

    /// Whether the next step is the first of a piece.
    pub fn at_break(&self) -> bool {
        self.time >= self.piece[1]
    }

    /// Ends the piece where it stands, since a switch has flipped.
    pub fn end_piece(&mut self) {
        self.piece[1] = self.time;
    }

    /// Makes the next step this long.
    pub fn aim(&mut self, length: f64) {
        self.aim = Some(length);
    }

    /// The time at which the rates at the next step's start are evaluated.
    pub fn start_of_step(&self) -> f64 {
        self.time.max(self.opening)
    }

    /// The last time that is safely before the piece's end.
    pub fn last_of_piece(&self) -> f64 {
        (self.piece[1] * (1.0 - JUMP_OFFSET)).max(self.start_of_step())
    }

    /// Begins the next piece.
    pub fn begin_piece(&mut self) -> Result<Opening, Error> {
        let Problem { times, breaks, .. } = self.problem;
        let (start, end) = (self.time, self.problem.end());
        let margin = 4.0 * JUMP_OFFSET;
        let next_break = breaks.get(breaks.partition_point(|&time| time <= start * (1.0 + margin)));
        self.piece = [
            start,
            next_break
                .copied()
                .filter(|&time| time < end * (1.0 - margin))
                .unwrap_or(end),
        ];
        (self.elapsed, self.aim) = (0.0, None);
        self.first_output = times
            .get(times.partition_point(|&time| time <= start))
            .copied()
            .unwrap_or(end);
        let length = self.piece[1] - start;
        match self.control {
            Control::Step(step) => {
                let count = self.problem.count_steps(length, step, usize::MAX)?;
                let stride = Stride::new(self.basis, length / count as f64 / end, self.modes, true);
                self.even = Some((Rc::new(stride), count));
            }
            Control::Local(tolerance) => {
                let exponent = if self.problem.dimension == 1.0
                    && self.problem.kernel_orders().all(|order| order == 1.0)
                {
                    ORDINARY_START
                } else {
                    FRACTIONAL_START
                };
                let wait =
                    (self.first_output - start).clamp(MIN_FIRST_WAIT * end, MAX_FIRST_WAIT * end);
                let first = FIRST_STEP * wait * tolerance.powf(exponent);
                self.rung = Stride::rung_below(first / end).clamp(self.top, RUNGS - 1);
            }
        }
        self.opening = (start * (1.0 + JUMP_OFFSET)).max(if breaks.first() == Some(&0.0) {
            JUMP_OFFSET * end
        } else {
            0.0
        });
        Ok(Opening {
            time: self.opening,
            is_first: start == 0.0,
        })
    }

    /// The step to try next.
    #[inline(always)]
    pub fn propose(&self) -> Step {
        let end = self.problem.end();
        let [start, stop] = self.piece;
        let after = |stride: &Stride| start + (self.elapsed + stride.share * end);
        let (stride, reaches) = if let Some(length) = self.aim {
            let stride = Stride::new(self.basis, (length / end).max(SHORTEST), self.modes, true);
            let reaches = after(&stride).min(stop);
            (Shared::Built(Rc::new(stride)), reaches)
        } else if let Some((stride, left)) = &self.even {
            let reaches = stop - (*left - 1) as f64 * stride.share * end;
            (Shared::Built(Rc::clone(stride)), reaches)
        } else {
            let stride = Stride::on_rung(self.basis, self.rung);
            if self.time + STRETCH * stride.share * end < stop {
                let reaches = after(&stride);
                (stride, reaches)
            } else {
                let share = ((stop - self.time) / end).max(SHORTEST);
                (
                    Shared::Built(Rc::new(Stride::new(
                        self.basis,
                        share,
                        self.modes,
                        stop < end,
                    ))),
                    stop,
                )
            }
        };
        let length = stride.share * end;
        let elapsed = self.elapsed + length;
        // An error made long before the next output has mostly been forgotten by then.
        let early = reaches < self.first_output && self.even.is_none();
        let slack = if early {
            let wait = (self.first_output - start) / elapsed;
            match start == 0.0 && self.problem.dimension != 1.0 {
                true if self.time == 0.0 => 1.0,
                true => wait.powf(self.fading) * wait.min(FRACTAL_SLACK),
                false => wait.powf(self.fading),
            }
        } else {
            1.0
        };
        let mut times = NODES * length + self.time;
        times[3] = reaches;
        let mut waking = None;
        if start > 0.0 || !self.problem.breaks.is_empty() {
            times = times.map(|time| time.min(self.last_of_piece()).max(self.opening));
            waking = Some((stop - start).min(WAKING_HORIZON * end) / elapsed)
                .filter(|&reach| reach > 1.0);
        }
        Step {
            length,
            stride,
            reaches,
            times,
            slack,
            waking,
        }
    }

    /// Whether a step with this error, in units of what is allowed, is good enough.
    pub fn accepts(&self, error: f64) -> bool {
        error <= 1.0 || self.even.is_some()
    }

    /// Moves to the end of a step, and sizes the next from its error.
    #[inline(always)]
    pub fn accept(&mut self, step: &Step, error: f64) {
        self.time = step.reaches;
        self.elapsed += step.length;
        if self.aim.take().is_some() {
            // Even steps start again from here. Adaptive steps keep their length, since a shortened
            // step says nothing about it.
            if self.even.is_some() {
                self.end_piece();
            }
            return;
        }
        if let Some((_, left)) = &mut self.even {
            *left -= 1;
            return;
        }
        let most = if self.rejections > 0 {
            0
        } else {
            Stride::rungs_for(MAX_GROWTH)
        };
        let climb = Stride::rungs_for_error(error).min(most);
        self.rung = self
            .rung
            .saturating_add_signed(-climb)
            .clamp(self.top, RUNGS - 1);
        self.rejections = 0;
    }

    /// Shortens the step after a rejection. `error` is `None` if the step could not be solved.
    /// Returns whether a shorter step is possible.
    pub fn reject(&mut self, step: &Step, error: Option<f64>) -> bool {
        self.rejections += 1;
        self.aim = None;
        let shrink = if error.is_some() {
            SHRINK_INACCURATE
        } else {
            SHRINK_UNSOLVED
        };
        let least = Stride::rungs_for(
            shrink * SHRINK_UNSOLVED.powi(self.rejections.min(COMPOUNDED_FAILURES) - 1),
        );
        let climb = error
            .map_or(least, Stride::rungs_for_error)
            .clamp(Stride::rungs_for(MIN_STEP_RATIO), least);
        self.rung = self
            .rung
            .max(Stride::rung_below(step.stride.share))
            .saturating_add_signed(-climb);
        let resolved = step.length > RESOLUTION * self.elapsed;
        self.even.is_none() && self.rung < RUNGS && resolved
    }

    pub fn is_struggling(&self, work: &Work) -> bool {
        self.rejections as usize >= MAX_REJECTIONS_IN_A_ROW || work.rejected >= MAX_REJECTIONS
    }
}
