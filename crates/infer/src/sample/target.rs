//! The posterior in a chain's own coordinates, as nuts-rs asks for it.

use std::collections::HashMap;

use fracfit_fit::{Density, Posterior};
use fracfit_search::NoCost;
use nuts_rs::{CpuLogpFunc, CpuMathError, HasDims, LogpError};
use rand::Rng;
use rand_distr::StandardNormal;

use super::transport::{Placed, TransportMap};

/// A chain starts at a random draw around the centre of its transport map. While the density there
/// is too low, the distance from the centre is halved, at most this many times.
const START_HALVINGS: i32 = 12;
/// The density is too low if its logarithm has fallen from the centre's by more than this multiple
/// of the usual fall.
const START_FALL: f64 = 8.0;

pub(super) struct Target<'a> {
    density: Density<'a>,
    transport: &'a TransportMap,
    placed: Placed,
    /// The power that the density is raised to. Below 1 the density is wider.
    power: f64,
    /// The gradient at the placed point.
    gradient: Vec<f64>,
}

impl<'a> Target<'a> {
    pub fn new(
        posterior: &'a Posterior,
        transport: &'a TransportMap,
        tolerance: f64,
        power: f64,
    ) -> Self {
        Self {
            density: posterior.density(tolerance),
            transport,
            power,
            placed: Placed::default(),
            gradient: vec![0.0; posterior.dimension()],
        }
    }

    /// A random position at which the density is not too low.
    pub fn scattered_start(&mut self, rng: &mut impl Rng) -> Option<Vec<f64>> {
        let size = self.dim();
        let mut gradient = vec![0.0; size];
        let top = self.logp(&vec![0.0; size], &mut gradient).ok();
        // A normal density's logarithm lies about half the dimension below its peak.
        let lowest = top.map_or(f64::MIN, |top| top - START_FALL * 0.5 * size as f64);
        let direction: Vec<f64> = (0..size).map(|_| rng.sample(StandardNormal)).collect();
        let drawn_in = |halvings: i32| -> Vec<f64> {
            let share = 0.5_f64.powi(halvings);
            direction
                .iter()
                .map(|component| share * component)
                .collect()
        };
        (0..START_HALVINGS).map(drawn_in).find(|start| {
            self.logp(start, &mut gradient)
                .is_ok_and(|ln_density| ln_density > lowest)
        })
    }
}

/// A position without a density.
#[derive(Debug, thiserror::Error)]
#[error("{0:?}")]
pub(super) struct NoDensity(NoCost);

impl LogpError for NoDensity {
    /// The sampler takes a recoverable error for a divergence, and goes on.
    fn is_recoverable(&self) -> bool {
        matches!(self.0, NoCost::BadPoint)
    }
}

impl HasDims for Target<'_> {
    fn dim_sizes(&self) -> HashMap<String, u64> {
        HashMap::from([("unconstrained_parameter".into(), self.dim() as u64)])
    }
}

impl CpuLogpFunc for Target<'_> {
    type LogpError = NoDensity;
    type FlowParameters = ();
    type ExpandedVector = Vec<f64>;

    fn dim(&self) -> usize {
        self.gradient.len()
    }

    fn logp(&mut self, position: &[f64], gradient: &mut [f64]) -> Result<f64, NoDensity> {
        let ln_jacobian = self.transport.place(position, &mut self.placed);
        if !ln_jacobian.is_finite() {
            return Err(NoDensity(NoCost::BadPoint));
        }
        let ln_density = self.density.at(&self.placed.point, &mut self.gradient);
        self.transport
            .pull_back(&self.placed, &self.gradient, gradient);
        gradient.iter_mut().for_each(|slope| *slope *= self.power);
        Ok(self.power * (ln_density.map_err(NoDensity)? + ln_jacobian))
    }

    fn expand_vector<R: nuts_rs::rand::Rng + ?Sized>(
        &mut self,
        _: &mut R,
        position: &[f64],
    ) -> Result<Vec<f64>, CpuMathError> {
        Ok(position.to_vec())
    }
}
