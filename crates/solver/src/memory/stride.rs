//! What a step of one length does to the history's modes.
//!
//! None of it depends on the order or on the problem, so steps are taken from a ladder of lengths
//! whose tables are made once in the life of the process.

use std::array;
use std::ops::Deref;
use std::rc::Rc;
use std::sync::OnceLock;

use super::kernel::{Basis, GRADES};
use super::radau::{NODES, PROBE, TABLEAU};
use crate::{Quad, STEP_EXPONENT};

/// Rungs to each halving of the step.
const RUNGS_PER_OCTAVE: f64 = 6.0;

/// The ladder reaches down to `kernel::SHORTEST`.
pub(crate) const RUNGS: usize = 716;

/// The tables for one length of step.
#[derive(Debug)]
pub(crate) struct Stride {
    /// The step as a share of the whole interval.
    pub share: f64,
    pub ln_share: f64,
    /// For each mode that matters in such a step: its decay from the step's start to each stage,
    /// and to the probe.
    pub reach: Vec<(Quad, f64)>,
    /// For every mode, in fours: what it keeps and takes in over the step.
    pub intake: Vec<Intake>,
}

/// How four modes change over a step.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Intake {
    pub decay: Quad,
    /// The weight of each stage's rate.
    pub stages: [Quad; 4],
}

/// A stride from the ladder, or one made for a single solve.
pub(crate) enum Shared {
    Rung(&'static Stride),
    Built(Rc<Stride>),
}

impl Deref for Shared {
    type Target = Stride;
    #[inline(always)]
    fn deref(&self) -> &Stride {
        match self {
            Self::Rung(stride) => stride,
            Self::Built(stride) => stride,
        }
    }
}

impl Stride {
    /// The first rung whose step is no longer than `share`.
    pub fn rung_below(share: f64) -> usize {
        (-share.log2() * RUNGS_PER_OCTAVE).ceil().max(0.0) as usize
    }

    /// How many rungs make a step longer by `factor`, rounded towards shorter steps.
    pub fn rungs_for(factor: f64) -> isize {
        (factor.log2() * RUNGS_PER_OCTAVE).floor() as isize
    }

    /// How many rungs to climb so that a step with this error, in units of what is allowed, will
    /// just pass.
    pub fn rungs_for_error(error: f64) -> isize {
        /// The step is shortened by the factor `2^-SAFETY`, so that it seldom fails.
        const SAFETY: f64 = 0.15;
        ((-STEP_EXPONENT * (error + 1e-30).log2() - SAFETY) * RUNGS_PER_OCTAVE).floor() as isize
    }

    pub fn on_rung(basis: &'static Basis, rung: usize) -> Shared {
        static LADDERS: [[OnceLock<Box<Stride>>; RUNGS]; GRADES] =
            [const { [const { OnceLock::new() }; RUNGS] }; GRADES];
        let make = || {
            Box::new(Self::new(
                basis,
                (-(rung as f64) / RUNGS_PER_OCTAVE).exp2(),
                usize::MAX,
                true,
            ))
        };
        Shared::Rung(LADDERS[basis.grade][rung].get_or_init(make))
    }

    /// Tables for at most `modes` modes. The last step of a solve needs no intake.
    pub fn new(basis: &Basis, share: f64, modes: usize, with_intake: bool) -> Self {
        let felt = &basis.rates[..basis.felt_after(NODES[0] * share).min(modes)];
        let reach = felt.iter().map(|rate| {
            (
                NODES.map(|node| decay(rate * share * node)),
                decay(rate * share * PROBE),
            )
        });
        let groups = if with_intake { modes.div_ceil(4) } else { 0 };
        let intake = basis
            .rates
            .as_chunks::<4>()
            .0
            .iter()
            .take(groups)
            .map(|rates| {
                let weights = intake(rates.map(|rate| rate * share));
                Intake {
                    decay: Quad(rates.map(|rate| decay(rate * share))),
                    stages: array::from_fn(|stage| {
                        Quad(weights.map(|weights| weights[stage] * share))
                    }),
                }
            });
        Self {
            share,
            ln_share: share.ln(),
            reach: reach.collect(),
            intake: intake.collect(),
        }
    }
}

/// `exp(-x)`, set to zero before it can produce subnormal numbers, which are slow.
fn decay(x: f64) -> f64 {
    if x < 60.0 { (-x).exp() } else { 0.0 }
}

/// `∫ exp(-x (1 - s)) l_k(s) ds` over [0, 1], for each of four `x` and each stage's Lagrange
/// polynomial.
fn intake(x: [f64; 4]) -> [[f64; 4]; 4] {
    // Integration by parts gives a recurrence for the moments of s^m. It is stable downwards for
    // small x, and upwards for large x.
    let downward_terms = x.map(|x| match x {
        ..1e-3 => 9,
        ..2.0 => 28,
        _ => 0,
    });
    let (mut moments, mut latest) = ([[0.0; 4]; 4], [0.0; 4]);
    // The four recurrences are interleaved, since each division must wait for the one before.
    for m in (0..downward_terms.into_iter().fold(0, usize::max)).rev() {
        for k in (0..4).filter(|&k| m < downward_terms[k]) {
            latest[k] = (1.0 - x[k] * latest[k]) / (m + 1) as f64;
            moments[k][m.min(3)] = latest[k];
        }
    }
    for k in (0..4).filter(|&k| downward_terms[k] == 0) {
        moments[k][0] = (1.0 - decay(x[k])) / x[k];
        for m in 1..4 {
            moments[k][m] = (1.0 - m as f64 * moments[k][m - 1]) / x[k];
        }
    }
    moments.map(|moments| {
        TABLEAU.series.map(|series| {
            series
                .iter()
                .zip(moments)
                .map(|(c, moment)| c * moment)
                .sum()
        })
    })
}
