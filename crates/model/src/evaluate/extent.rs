//! What a solution does between its output times, gathered step by step.

use fracfit_solver::{Quad, SolvedStep};

/// Where a step is sampled besides its stages, as shares of its length. The outer two show whether
/// a course still rises at the step's ends.
const SAMPLES: Quad = Quad([0.001, 0.25, 0.6, 0.999]);

/// A peak inside a step is located in this many rounds. Each narrows its interval by a factor of
/// 2.5.
const ROUNDS: usize = 8;

/// A later peak has to be higher by more than this share, so that a level course peaks at its start.
const ROUNDING: f64 = 1e-12;

/// The peak of an observation, and the area under it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Extent {
    /// Its greatest value.
    pub peak: f64,
    /// The first time at which it has that.
    pub peak_time: f64,
    /// Its integral from t = 0.
    pub area: f64,
}

impl Extent {
    pub(super) const EMPTY: Self = Self {
        peak: f64::NEG_INFINITY,
        peak_time: 0.0,
        area: 0.0,
    };

    /// Takes in one more step. `observe` gives the observation at four shares of its length.
    pub(super) fn extend(&mut self, step: &SolvedStep, mut observe: impl FnMut(Quad) -> Quad) {
        let (at_stages, between) = (observe(SolvedStep::STAGES), observe(SAMPLES));
        self.area += step.integral(at_stages);
        let at_start = observe(Quad::ZERO)[0];
        let samples = (SAMPLES.0.into_iter().zip(between.0))
            .chain(SolvedStep::STAGES.0.into_iter().zip(at_stages.0));
        let higher = |best: (f64, f64), other: (f64, f64)| {
            if other.1 > best.1 || best.1.is_nan() {
                other
            } else {
                best
            }
        };
        let mut best = samples.fold((0.0, at_start), higher);
        let mut reach = 0.25;
        let is_inside = 0.0 < best.0 && best.0 < 1.0;
        let rounds = if is_inside { ROUNDS } else { 0 };
        for _ in 0..rounds {
            let shares =
                (Quad([-0.6, -0.2, 0.2, 0.6]) * reach + best.0).map(|share| share.clamp(0.0, 1.0));
            best = shares
                .0
                .into_iter()
                .zip(observe(shares).0)
                .fold(best, higher);
            reach *= 0.4;
        }
        if best.1 - ROUNDING * best.1.abs() > self.peak {
            (self.peak, self.peak_time) = (best.1, step.start + best.0 * step.length);
        }
    }
}

/// The deepest fall of a set of compartments that can grow again.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Trough {
    /// The set's total at the bottom of the trough from which it grew by the largest factor.
    pub least: f64,
    /// The time of that.
    pub time: f64,
    /// The greatest total before then.
    pub before: f64,
    /// The greatest total since.
    pub after: f64,
    /// When it fell below the share of its peak to which the solver can follow it, if it did.
    pub lost_at: Option<f64>,
}

/// Finds a [`Trough`].
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct TroughFinder {
    pub deepest: Trough,
    /// The one that began at the least total so far.
    latest: Option<Trough>,
    peak: f64,
}

impl TroughFinder {
    /// Takes in the set's total at one more time. The solver follows it to the share `depth`.
    pub fn extend(&mut self, time: f64, total: f64, depth: f64) {
        self.peak = self.peak.max(total);
        let lost_at = (self.deepest.lost_at).or((total < depth * self.peak).then_some(time));
        match &mut self.latest {
            Some(trough) if total >= trough.least => trough.after = trough.after.max(total),
            _ if total > 0.0 && total < self.peak => {
                self.latest = Some(Trough {
                    least: total,
                    time,
                    before: self.peak,
                    after: total,
                    lost_at,
                });
            }
            _ => {}
        }
        let growth = |trough: &Trough| {
            if trough.least > 0.0 {
                trough.after / trough.least
            } else {
                1.0
            }
        };
        self.deepest = (self.latest)
            .filter(|latest| growth(latest) > growth(&self.deepest))
            .unwrap_or(self.deepest);
        self.deepest.lost_at = lost_at;
    }
}
