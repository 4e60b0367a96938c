//! One step of the default method, with the states at any time within it.

use crate::Quad;
use crate::memory::radau::{NODES, TABLEAU};

/// A step that has been accepted.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct SolvedStep<'a> {
    /// The time at which it starts.
    pub start: f64,
    /// Its length.
    pub length: f64,
    /// The time at which the rates were taken at its end: just before any jump there.
    pub end: f64,
    /// The states at its start.
    pub at_start: &'a [f64],
    /// The states at its stages. The last lane is at its end.
    pub at_stages: &'a [Quad],
}

impl SolvedStep<'_> {
    /// Where the stages lie, as shares of the length.
    pub const STAGES: Quad = NODES;

    /// Writes the states at four shares of the length, and returns the times of those.
    pub fn interpolate(&self, shares: Quad, states: &mut [Quad]) -> Quad {
        let weights = shares.0.map(|share| TABLEAU.interpolate(share));
        for ((state, &start), &stages) in states.iter_mut().zip(self.at_start).zip(self.at_stages) {
            *state = Quad(weights.map(|weights| start + weights.dot(stages - start)));
        }
        shares.map(|share| (self.start + share * self.length).min(self.end))
    }

    /// The integral over the step of a function with these values at the stages, by Radau's rule.
    pub fn integral(&self, values: Quad) -> f64 {
        self.length * TABLEAU.ordinary.weights.apply(values)[3]
    }
}
