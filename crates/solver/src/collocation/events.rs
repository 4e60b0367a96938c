//! Switches that depend on the states, found as events.
//!
//! Each switch is held on its side of zero during a step, which keeps the rates smooth. Its
//! function `g` is then followed along the step's interpolant, and a step in which it changes sign
//! is taken again, up to the zero (Hairer, Nørsett and Wanner, "Solving Ordinary Differential
//! Equations I", section II.6).
//!
//! A switch that pushes its own `g` back from both sides, as a lockdown above a threshold does,
//! would flip without end. The solution then slides along `g = 0` with the switch partly on
//! (Filippov, "Differential Equations with Discontinuous Righthand Sides", 1988). For that the unit
//! step becomes a ramp as narrow as the tolerance, which the implicit method follows like any stiff
//! term.

use std::array;

use super::stages::Stages;
use crate::memory::radau::{BETWEEN, NODES};
use crate::{Hold, Quad, System};

/// Where `g` is sampled in a step, after its start: before each stage, and at it.
const SAMPLES: usize = 9;

/// A zero is located to within `SHARPNESS × tolerance × step`.
const SHARPNESS: f64 = 0.1;

/// Below this share of a step or of a switch's size, rounding hides a zero.
const RESOLUTION: f64 = 1e-11;

/// A slide starts after this many flips in a row during which `g` stays on the ramp.
const FLIPS_BEFORE_SLIDE: usize = 2;

/// A switch that acts on `g` through another state spirals in, and flips ever faster. A swing of
/// `g` is small if it is below this share of the switch's size.
const SMALL_SWING: f64 = 1e-2;
/// After `SPIRAL_FLIPS / tolerance^(1/6)` small swings, a ramp that is wider than the swings
/// replaces the switch. A finer solve follows more swings, so comparing two solves shows this
/// error.
const SPIRAL_FLIPS: f64 = 8.0;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Side {
    Off,
    On,
    /// On a ramp of this width in `g`.
    Sliding(f64),
}

#[derive(Clone, Debug)]
struct Switch {
    side: Side,
    /// How far `g` was on the wrong side when the switch flipped. This much does not count as a new
    /// crossing.
    allowance: f64,
    /// The largest `|g|` seen, which gives the ramp its width.
    size: f64,
    /// The largest margin since the switch flipped.
    excursion: f64,
    /// The number of flips in a row that stayed on the ramp. `swings` counts those that were small.
    chatter: usize,
    swings: usize,
    /// The width of the ramp that has replaced the unit step for good, after a spiral; otherwise 0.
    ramp: f64,
    /// `g` at each sample of the latest step.
    samples: [f64; SAMPLES],
    /// The share of the latest step at which it leaves its side.
    leaves: Option<f64>,
}

impl Switch {
    /// How far `g` is from leaving the switch's side; negative beyond. Zero belongs to the side
    /// that is on.
    fn margin(&self, g: f64) -> f64 {
        self.allowance
            + match self.side {
                Side::Off => -g - 0.5 * self.ramp - f64::MIN_POSITIVE,
                Side::On => g - 0.5 * self.ramp,
                Side::Sliding(width) => 0.5 * width - g.abs(),
            }
    }

    fn hold(&self) -> Hold {
        match self.side {
            Side::Off => Hold::Line {
                level: 0.0,
                slope: 0.0,
            },
            Side::On => Hold::Line {
                level: 1.0,
                slope: 0.0,
            },
            Side::Sliding(width) => Hold::Line {
                level: 0.5,
                slope: 1.0 / width,
            },
        }
    }

    /// Leaves the present side, at a point where the function is `g`.
    fn flip(&mut self, g: f64, tolerance: f64) {
        let width = (tolerance.max(RESOLUTION) * self.size).max(f64::MIN_POSITIVE);
        self.chatter = if self.excursion <= width {
            self.chatter + 1
        } else {
            0
        };
        self.swings = if self.excursion <= SMALL_SWING * self.size {
            self.swings + 1
        } else {
            0
        };
        let is_spiral = self.swings as f64 > SPIRAL_FLIPS * tolerance.powf(-1.0 / 6.0)
            && g.abs() <= self.excursion;
        if is_spiral && self.ramp == 0.0 {
            self.ramp = width.max(4.0 * self.excursion);
        }
        self.side = match self.side {
            Side::Sliding(_) if g >= 0.0 => Side::On,
            Side::Sliding(_) => Side::Off,
            _ if self.ramp > 0.0 => Side::Sliding(self.ramp),
            _ if self.chatter >= FLIPS_BEFORE_SLIDE && g.abs() <= width => Side::Sliding(width),
            Side::Off => Side::On,
            Side::On => Side::Off,
        };
        (self.allowance, self.excursion) = (0.0, 0.0);
        self.allowance = (-2.0 * self.margin(g)).max(0.0);
    }
}

/// Where a switch flips in a solved step.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Crossing {
    None,
    /// A switch flips where the step starts, so the step is discarded.
    AtStart,
    /// One flips inside, and a step of this share of the length would end there.
    Inside(f64),
    AtEnd,
}

/// The times of a step's start and last stage.
pub(super) type Span = [f64; 2];

/// The switches of one solve.
#[derive(Debug, Default)]
pub(super) struct Events {
    switches: Vec<Switch>,
    tolerance: f64,
    states: Vec<Quad>,
    values: Vec<Quad>,
}

impl Events {
    /// Holds each switch on the side on which it starts.
    pub fn reset(&mut self, system: &mut dyn System, initial: &[f64], tolerance: f64) {
        self.switches.clear();
        if system.switch_count() == 0 {
            return;
        }
        self.tolerance = tolerance;
        self.values.resize(system.switch_count(), Quad::ZERO);
        self.states.clear();
        self.states
            .extend(initial.iter().map(|&value| Quad::splat(value)));
        system.switches(Quad::ZERO, &self.states, &mut self.values);
        for (index, g) in self.values.iter().map(|values| values[0]).enumerate() {
            let side = if g >= 0.0 { Side::On } else { Side::Off };
            let (size, samples) = (0.0, [g; SAMPLES]);
            let switch = Switch {
                side,
                allowance: 0.0,
                size,
                excursion: g.abs(),
                chatter: 0,
                swings: 0,
                ramp: 0.0,
                samples,
                leaves: None,
            };
            system.hold(index, switch.hold());
            self.switches.push(switch);
        }
    }

    pub fn has_smoothed(&self) -> bool {
        self.switches.iter().any(|switch| switch.ramp > 0.0)
    }

    pub fn release(&self, system: &mut dyn System) {
        (0..self.switches.len()).for_each(|index| system.hold(index, Hold::Free));
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.switches.is_empty()
    }

    /// How near either end of a step, as a share of it, a zero counts as lying there.
    fn sharpness(&self) -> f64 {
        (SHARPNESS * self.tolerance).max(RESOLUTION)
    }

    /// Evaluates every `g` at four shares of the solved step.
    fn evaluate(
        &mut self,
        system: &mut dyn System,
        stages: &Stages,
        [start, end]: Span,
        shares: Quad,
    ) {
        let weights = shares.0.map(|share| stages.tableau.interpolate(share));
        for ((state, equation), &solved) in self
            .states
            .iter_mut()
            .zip(&stages.equations)
            .zip(&stages.states)
        {
            *state =
                Quad(weights.map(|weights| equation.start + weights.dot(solved - equation.start)));
        }
        system.switches(
            shares * (end - start) + start,
            &self.states,
            &mut self.values,
        );
    }

    /// Looks for the first switch to flip in the step that `stages` has solved.
    pub fn examine(&mut self, system: &mut dyn System, stages: &Stages, span: Span) -> Crossing {
        let mut shares = [0.0; SAMPLES];
        for (first, points) in [(0, Quad::ZERO), (1, BETWEEN), (2, NODES)] {
            self.evaluate(system, stages, span, points);
            for (lane, sample) in (first..SAMPLES)
                .step_by(2)
                .take(if first == 0 { 1 } else { 4 })
                .enumerate()
            {
                shares[sample] = points[lane];
                self.switches
                    .iter_mut()
                    .zip(&self.values)
                    .for_each(|(switch, g)| switch.samples[sample] = g[lane]);
            }
        }
        for index in 0..self.switches.len() {
            let switch = &mut self.switches[index];
            let sizes = switch
                .samples
                .iter()
                .map(|g| g.abs())
                .filter(|size| size.is_finite());
            switch.size = sizes.fold(switch.size, f64::max);
            let margins = switch.samples.map(|g| switch.margin(g));
            self.switches[index].leaves = match switch.side {
                _ if margins[0] < 0.0 => Some(0.0),
                Side::Sliding(width) => {
                    leaves_ramp(&shares, &margins, width * self.tolerance.sqrt())
                }
                Side::Off | Side::On => {
                    self.first_zero(system, stages, span, index, &shares, &margins)
                }
            };
        }
        let sharpness = self.sharpness();
        match self
            .switches
            .iter()
            .filter_map(|switch| switch.leaves)
            .reduce(f64::min)
        {
            None => Crossing::None,
            Some(share) if share <= sharpness => Crossing::AtStart,
            Some(share) if share >= 1.0 - sharpness => Crossing::AtEnd,
            // A little beyond, so that the zero falls just inside the shorter step.
            Some(share) => Crossing::Inside(share * (1.0 + 0.5 * sharpness)),
        }
    }

    /// The first share of the step at which a switch is on the wrong side, even if that lies
    /// between two samples.
    fn first_zero(
        &mut self,
        system: &mut dyn System,
        stages: &Stages,
        span: Span,
        index: usize,
        shares: &[f64; SAMPLES],
        margins: &[f64; SAMPLES],
    ) -> Option<f64> {
        let (precision, just_flipped) = (
            0.1 * self.sharpness(),
            self.switches[index].excursion == 0.0,
        );
        // The margins at the ends of an interval and at four even points inside it.
        let mut divide = |[low, high]: [f64; 2], ends: [f64; 2]| {
            let points: [f64; 6] = array::from_fn(|k| low + (high - low) * k as f64 / 5.0);
            self.evaluate(
                system,
                stages,
                span,
                Quad(array::from_fn(|k| points[k + 1])),
            );
            let [a, b, c, d] = self.values[index].0.map(|g| self.switches[index].margin(g));
            (points, [ends[0], a, b, c, d, ends[1]])
        };
        for sample in usize::from(just_flipped)..SAMPLES {
            let Some(mut bracket) = Bracket::around(sample, shares, margins) else {
                continue;
            };
            while bracket.shares[1] - bracket.shares[0] > precision {
                let (shares, margins) = divide(bracket.shares, bracket.margins);
                let crossed = (1..6).find(|&k| margins[k] < 0.0);
                let lowest = (0..6).min_by(|&a, &b| margins[a].total_cmp(&margins[b]));
                match crossed
                    .or(lowest)
                    .and_then(|k| Bracket::around(k, &shares, &margins))
                {
                    Some(narrower) => bracket = narrower,
                    None => break,
                }
            }
            if bracket.margins[1] < 0.0 {
                return Some(bracket.shares[1]);
            }
        }
        None
    }

    /// Flips the switches that the latest step crossed at its start.
    pub fn flip_at_start(&mut self, system: &mut dyn System) {
        let sharpness = self.sharpness();
        self.flip(system, 0, |share| share <= sharpness);
    }

    /// Takes in the latest step, and flips the switches that it crossed at its end.
    pub fn advance(&mut self, system: &mut dyn System) {
        for switch in &mut self.switches {
            switch.excursion = switch
                .samples
                .iter()
                .map(|&g| switch.margin(g))
                .fold(switch.excursion, f64::max);
        }
        self.flip(system, SAMPLES - 1, |_| true);
    }

    fn flip(&mut self, system: &mut dyn System, sample: usize, is_due: impl Fn(f64) -> bool) {
        for (index, switch) in self
            .switches
            .iter_mut()
            .enumerate()
            .filter(|(_, switch)| switch.leaves.is_some_and(&is_due))
        {
            switch.flip(switch.samples[sample], self.tolerance);
            system.hold(index, switch.hold());
        }
    }
}

/// A part of a step that holds a zero of a margin, or may hide two.
struct Bracket {
    shares: [f64; 2],
    margins: [f64; 2],
}

impl Bracket {
    /// The interval that ends at sample `k`, if its margin is negative. Otherwise the one around
    /// it, if it is a dip whose sides are steep enough to reach zero.
    fn around(k: usize, shares: &[f64], margins: &[f64]) -> Option<Self> {
        const CAUTION: f64 = 4.0;
        let (before, after) = (k.saturating_sub(1), (k + 1).min(shares.len() - 1));
        let between = |a: usize, b: usize| Self {
            shares: [shares[a], shares[b]],
            margins: [margins[a], margins[b]],
        };
        if margins[k] < 0.0 {
            return Some(between(before, k));
        }
        let rise = margins[before].max(margins[after]) - margins[k];
        let is_dip = margins[k] <= margins[before] && margins[k] <= margins[after];
        (is_dip && margins[k] < CAUTION * rise).then(|| between(before, after))
    }
}

/// The share of a step at which a slide ends, to within a margin of `enough`.
///
/// The ramp is as narrow as the interpolant's error, so only the stages are used. The solution
/// leaves the ramp along a tangent, so the exact time matters little.
fn leaves_ramp(shares: &[f64; SAMPLES], margins: &[f64; SAMPLES], enough: f64) -> Option<f64> {
    let after = (2..SAMPLES)
        .step_by(2)
        .find(|&stage| margins[stage] < 0.0)?;
    let before = after - 2;
    Some(if before == 0 && margins[0] <= enough {
        0.0
    } else if margins[after..]
        .iter()
        .step_by(2)
        .all(|margin| (-enough..0.0).contains(margin))
    {
        1.0
    } else {
        let inside = margins[before] + 0.5 * enough;
        let part = (inside / (margins[before] - margins[after])).min(1.0);
        shares[before] + part * (shares[after] - shares[before])
    })
}
