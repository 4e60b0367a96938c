//! One equation during a solve.

use crate::Quad;
use crate::memory::history::History;
use crate::memory::radau::Local;
use crate::operator::dual::Dual;
use crate::simd::block::Block;

/// An [`IntegralEquation`](crate::operator::equation::IntegralEquation), with its current state.
#[derive(Clone, Debug, Default)]
pub(super) struct Equation {
    /// The order of its integral.
    pub kernel: Dual,
    pub local: Local,
    pub instant: Dual,
    pub damping: Dual,
    pub history: History,
    pub initial: f64,
    /// The slope at time 0, above order 1.
    pub initial_slope: f64,
    /// The state at the step's start.
    pub start: f64,
    /// The rate there.
    pub start_rate: f64,
    /// `∫y` up to there.
    pub integral: f64,
    pub peak: f64,
    /// The stages of the step before, less its start.
    pub last_change: Quad,
    /// What was integrated over that step.
    pub last_rates: Quad,
    /// `step^kernel`.
    pub power: f64,
    /// From the stages' rates to their share of the stages' states.
    pub weights: Block,
    /// From the stages' states to the left-hand side.
    pub diagonal: Block,
    /// What the past contributes at the stages and the probe.
    pub known: (Quad, f64),
    /// One over the error that is allowed.
    pub inverse_tolerance: f64,
    /// The least size that the state is taken to have in this step, so that it can be zero.
    pub floor: f64,
    /// Whether the state was still zero when the piece began.
    pub dormant: bool,
    /// The size that it is expected to reach, divided by its size in this step.
    pub expected_growth: f64,
    /// The size that it is expected to reach, from rejected steps or from its rate at a later time.
    pub expected_size: f64,
    /// If it can [grow again](super::regrowth), the share of its peak down to which it is followed.
    pub depth: Option<f64>,
    /// The factor on its least size, which is below 1 in a trough.
    pub shrinking: f64,
}

/// The allowed error begins to shrink once a state is below its peak divided by this.
const TROUGH_DEPTH: f64 = 30.0;

impl Equation {
    /// Lowers the error that is allowed, if the state is followed and lies far below its peak.
    #[inline(always)]
    pub fn measure_trough(&mut self) {
        if let Some(depth) = self.depth.filter(|_| self.peak > 0.0) {
            self.shrinking = (TROUGH_DEPTH * self.start.abs() / self.peak).clamp(depth, 1.0);
        }
    }

    /// The least size that its error is measured against.
    #[inline(always)]
    pub fn least_size(&self) -> f64 {
        let size = if self.peak > self.floor {
            self.peak
        } else {
            self.floor
        };
        size * self.shrinking
    }
}

/// `f64::max` without its care for NaN, which costs three instructions.
#[inline(always)]
pub(super) fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}
