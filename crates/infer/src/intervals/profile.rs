//! Profiles: how far one quantity can move, with everything else refitted, before the cost rises
//! too much.
//!
//! The interval is where the cost's rise over the optimum stays below the critical value of
//! [`Sandwich`]. The profile is followed in `τ = √(rise / critical)`, which is linear in the
//! quantity wherever the cost is a parabola, and ends at `τ = 1`. It is Bates and Watts' profile t,
//! divided by its 95% point ("Nonlinear Regression Analysis and Its Applications", 1988, section
//! 6.1). The noise levels are held, since the critical value already allows for the uncertainty about
//! them.

use fracfit_fit::{CurveModel, Evaluation, ScoredOptimum, WithTerms};
use fracfit_search::{Objective, Optimizer, Stop};
use ndarray::{Array1, aview1};

use super::quantity::{DERIVED_REACH, Pull, Quantity};
use crate::Sandwich;

/// The most points that are tried on one side.
const MAX_STEPS: usize = 30;
/// A side ends after this many points at which the model cannot be solved.
const MAX_FAILURES: usize = 7;

/// A quantity whose slopes are all below this is constant, and has no profile.
const MIN_SLOPE: f64 = 1e-7;

/// A rise below this share of the cost is within the solver's error.
pub(super) const MIN_CRITICAL: f64 = 1e-6;

/// The first step, as a share of the Wald interval's half-width, so that two steps just pass its
/// end.
const FIRST_STEP: f64 = 0.55;

/// The shortest first step, as a share of the distance from the optimum to the bound.
const MIN_FIRST_STEP: f64 = 1e-9;
/// The longest first step, as a share of that distance.
const MAX_FIRST_STEP: f64 = 0.2;
/// The longest later step, as a share of that distance.
const LONGEST_STEP: f64 = 0.3;

/// If the bound is nearer than this many steps, the next step goes to the bound.
const STRETCH_TO_BOUND: f64 = 1.2;

/// Each step aims to raise `τ` by this much.
const TAU_PER_STEP: f64 = 0.5;
/// The last step aims at this `τ`, just outside the interval.
const TAU_AIM: f64 = 1.1;

/// After a point inside the interval, the next step is at least this multiple of the last.
const MIN_GROWTH: f64 = 0.3;
/// The next step is then at most this multiple of the last.
const MAX_GROWTH: f64 = 2.5;
/// After a jump out of the interval, the next step is at least this multiple of the last.
const MIN_RETREAT: f64 = 0.2;
/// The next step is then at most this multiple of the last.
const MAX_RETREAT: f64 = 0.7;

/// The factor on a step that led to an unsolvable point.
const RETREAT_FROM_FAILURE: f64 = 0.4;

/// A larger rise in `τ` is a jump, which may only mean that the refit left the local minimum. A
/// jump is accepted once `step < SHORT_STEP * distance from the optimum + SHORTEST_STEP * distance
/// to the bound`.
const JUMP_IN_TAU: f64 = 0.7;
/// See [`JUMP_IN_TAU`].
const SHORT_STEP: f64 = 0.02;
/// See [`JUMP_IN_TAU`].
const SHORTEST_STEP: f64 = 1e-7;

/// A derived value has reached the limit that the parameters' bounds allow if it moves less than
/// this share of its step, and `τ` rises less than [`STALLED_TAU`].
const STALLED_MOVE: f64 = 0.02;
/// See [`STALLED_MOVE`].
const STALLED_TAU: f64 = 0.01;

/// Keeps the ratio of two rises in `τ` finite.
const MIN_TAU_RISE: f64 = 1e-9;

/// A derived value is held by the penalty `STIFFNESS * critical * ((value - target) / step)²`.
const STIFFNESS: f64 = 20.0;

/// The most iterations of one refit.
const REFIT_ITERATIONS: usize = 40;
/// A refit stops when it gains less than this share of the critical rise.
const REFIT_PRECISION: f64 = 3e-3;
/// The lower limit of that tolerance, as a share of the cost.
const MIN_REFIT_TOLERANCE: f64 = 1e-9;
/// The upper limit of that tolerance, as a share of the cost.
const MAX_REFIT_TOLERANCE: f64 = 1e-2;

/// A point on a profile.
#[derive(Clone, Debug)]
pub(crate) struct ProfilePoint {
    /// The quantity there.
    pub held: f64,
    pub cost: f64,
    /// The critical rise in cost at this point: the most that noise explains.
    pub critical: f64,
    /// `-2 ln L` there, up to a constant.
    pub deviance: f64,
    pub point: Vec<f64>,
}

/// Which way from the optimum.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Side {
    Lower,
    Upper,
}

impl Side {
    pub fn sign(self) -> f64 {
        match self {
            Self::Lower => -1.0,
            Self::Upper => 1.0,
        }
    }
}

/// One side of a profile.
#[derive(Clone, Debug)]
pub(crate) struct HalfProfile {
    pub points: Vec<ProfilePoint>,
    /// Where the interval ends.
    pub limit: f64,
    /// Whether the cost never rose enough. The profile then reached a bound, or could not be followed
    /// further. In both cases nothing up to the bound is ruled out.
    pub is_open: bool,
}

/// Follows one quantity's profile.
pub(crate) struct Profiler<'a> {
    model: &'a dyn CurveModel,
    sandwich: &'a Sandwich,
    /// The optimum. All solves use its tolerance, so that the solver's bias cancels in a rise.
    best: &'a ScoredOptimum,
    pub quantity: Quantity<'a>,
    pub optimum: ProfilePoint,
    /// Half the width of the Wald interval, which takes the cost to be a parabola.
    wald_half_width: f64,
    /// How the coordinates move with the quantity near the optimum.
    tangent: Array1<f64>,
}

impl<'a> Profiler<'a> {
    /// Starts from the linearisation at `best`, with its cost and deviance at its own tolerance. A
    /// quantity with the gradient `g` is cheapest to move along `H⁻¹g`, where moving it by `x`
    /// raises the cost by `x² / (2 gᵀH⁻¹g)`.
    ///
    /// Returns `None` for a quantity that does not exist or cannot move.
    pub fn new(
        model: &'a dyn CurveModel,
        best: &'a ScoredOptimum,
        [cost, deviance]: [f64; 2],
        sandwich: &'a Sandwich,
        quantity: Quantity<'a>,
    ) -> Option<Self> {
        let gradient = quantity.gradient(model.map(), &best.point)?;
        if !gradient.iter().any(|slope| slope.abs() > MIN_SLOPE) {
            return None;
        }
        let direction = sandwich.inverse.dot(&gradient);
        let variance = gradient.dot(&direction);
        let critical = sandwich
            .null_along(&direction)
            .critical()
            .max(MIN_CRITICAL * cost);
        let held = quantity.at(model.map(), &best.point)?;
        let (wald_half_width, tangent) = if variance > 0.0 {
            ((2.0 * critical * variance).sqrt(), direction / variance)
        } else {
            (f64::INFINITY, Array1::zeros(direction.len()))
        };
        let optimum = ProfilePoint {
            held,
            cost,
            critical,
            deviance,
            point: best.point.clone(),
        };
        Some(Self {
            model,
            sandwich,
            best,
            quantity,
            optimum,
            wald_half_width,
            tangent,
        })
    }

    pub fn evaluation(&self) -> Evaluation<'a> {
        self.best.evaluation(self.model)
    }

    pub fn tau(&self, point: &ProfilePoint) -> f64 {
        ((point.cost - self.optimum.cost).max(0.0) / point.critical).sqrt()
    }

    pub fn edge(&self, side: Side) -> f64 {
        match (self.quantity, side) {
            (Quantity::Coordinate(k), Side::Lower) => self.model.map().bounds.lower[k],
            (Quantity::Coordinate(k), Side::Upper) => self.model.map().bounds.upper[k],
            (Quantity::LnDerived(_), _) => self.optimum.held + side.sign() * DERIVED_REACH,
        }
    }

    /// Steps outwards from `from`, a point inside the interval.
    pub fn follow(&self, side: Side, from: &ProfilePoint) -> HalfProfile {
        let mut evaluation = self.evaluation();
        let is_derived = matches!(self.quantity, Quantity::LnDerived(_));
        let (sign, edge) = (side.sign(), self.edge(side));
        let room = (edge - self.optimum.held).abs();
        let mut step =
            (FIRST_STEP * self.wald_half_width).clamp(MIN_FIRST_STEP * room, MAX_FIRST_STEP * room);
        let mut inside = from.clone();
        let mut tangent = self.tangent.clone();
        let mut points = Vec::new();
        let mut failures_left = MAX_FAILURES;
        for _ in 0..MAX_STEPS {
            let left = sign * (edge - inside.held);
            if left <= 0.0 || failures_left == 0 {
                break;
            }
            let target = if left < STRETCH_TO_BOUND * step {
                edge
            } else {
                inside.held + sign * step
            };
            let predicted = (&tangent * (target - inside.held) + aview1(&inside.point)).to_vec();
            let Some(next) =
                self.best_refit(&mut evaluation, target, step, [&predicted, &inside.point])
            else {
                // A point that cannot be solved says nothing about the data, so it is no limit.
                step *= RETREAT_FROM_FAILURE;
                failures_left -= 1;
                continue;
            };
            let (tau_inside, tau_next) = (self.tau(&inside), self.tau(&next));
            let (tau_rise, moved) = (tau_next - tau_inside, next.held - inside.held);
            let wanted_rise = |from: f64| (TAU_AIM - from).min(TAU_PER_STEP);
            if tau_next > 1.0 {
                let is_short = step
                    < SHORT_STEP * (inside.held - self.optimum.held).abs() + SHORTEST_STEP * room;
                if tau_rise < JUMP_IN_TAU || is_short {
                    points.push(next);
                    return HalfProfile {
                        points,
                        limit: inside.held + moved * (1.0 - tau_inside) / tau_rise,
                        is_open: false,
                    };
                }
                step = moved.abs().min(step)
                    * (wanted_rise(tau_inside) / tau_rise).clamp(MIN_RETREAT, MAX_RETREAT);
                continue;
            }
            if is_derived && sign * moved < STALLED_MOVE * step && tau_rise < STALLED_TAU {
                break;
            }
            tangent = (&aview1(&next.point) - &aview1(&inside.point)) / moved;
            let growth =
                (wanted_rise(tau_next) / tau_rise.max(MIN_TAU_RISE)).clamp(MIN_GROWTH, MAX_GROWTH);
            step = (moved.abs() * growth).min(LONGEST_STEP * room);
            points.push(next.clone());
            inside = next;
        }
        HalfProfile {
            points,
            limit: if is_derived { inside.held } else { edge },
            is_open: true,
        }
    }

    /// The best point with the quantity at `target`. The second start is tried only if the first
    /// gives a point outside the interval.
    fn best_refit(
        &self,
        evaluation: &mut Evaluation,
        target: f64,
        step: f64,
        starts: [&[f64]; 2],
    ) -> Option<ProfilePoint> {
        let mut best: Option<ProfilePoint> = None;
        for start in starts {
            let point = self.refit(evaluation, [target, step], self.optimum.critical, start);
            best = best
                .into_iter()
                .chain(self.measure(evaluation, point))
                .min_by(|a, b| a.cost.total_cmp(&b.cost));
            if best.as_ref().is_some_and(|best| self.tau(best) <= 1.0) {
                break;
            }
        }
        best
    }

    /// The best point near `start` with the quantity at `target`, which is `step` away from the
    /// last point. The search is precise enough to measure a rise of `critical`.
    pub fn refit(
        &self,
        evaluation: &mut Evaluation,
        [target, step]: [f64; 2],
        critical: f64,
        start: &[f64],
    ) -> Vec<f64> {
        let cost = self.optimum.cost;
        let tolerance =
            (REFIT_PRECISION * critical / cost).clamp(MIN_REFIT_TOLERANCE, MAX_REFIT_TOLERANCE);
        let stop = Stop {
            iterations: REFIT_ITERATIONS,
            tolerance,
        };
        let map = self.model.map();
        match self.quantity {
            Quantity::Coordinate(k) => {
                let mut bounds = map.bounds.clone();
                (bounds.lower[k], bounds.upper[k]) = (target, target);
                Optimizer::TrustRegion
                    .minimise(evaluation, &bounds, start, stop)
                    .point
            }
            quantity @ Quantity::LnDerived(_) => {
                let pull = Pull {
                    quantity,
                    map,
                    target,
                    stiffness: STIFFNESS * critical / (step * step),
                };
                let mut penalised = WithTerms {
                    likelihood: evaluation,
                    terms: &[&pull],
                };
                Optimizer::TrustRegion
                    .minimise(&mut penalised, &map.bounds, start, stop)
                    .point
            }
        }
    }

    /// The quantity, the cost and the critical rise at a point.
    pub fn measure(&self, evaluation: &mut Evaluation, point: Vec<f64>) -> Option<ProfilePoint> {
        let cost = evaluation.cost(&point).ok()?;
        // The critical rise depends on the direction from the optimum, and the profile bends. So it
        // is computed again at each point.
        let critical = self
            .sandwich
            .null_to(&evaluation.curves, &evaluation.penalty_residuals())
            .critical()
            .max(MIN_CRITICAL * self.optimum.cost);
        let held = self.quantity.at(self.model.map(), &point)?;
        Some(ProfilePoint {
            held,
            cost,
            critical,
            deviance: evaluation.deviance(),
            point,
        })
    }
}
