//! The likelihood-ratio test of free orders against orders of 1.
//!
//! The statistic is the gain in cost over the refitted integer model. With one order it is `c χ²₁`
//! under the null hypothesis, with `c` from [`Sandwich`]. Where 1 is the end of the order's
//! range, a linear model would allow the p-value to be halved. An epidemic model does not: a lower order
//! can be so like a change in the rates that noise of either sign is fitted by one. In an SIR model of new
//! cases, the halved p-value is below 0.05 twice as often as it should be.
//!
//! With several orders at the ends of their ranges, the distribution has no closed form.
//! The linearised fits are then repeated on simulated noise, and
//! `p = (1 + gains at least as large) / (1 + simulations)`.
//!
//! The simulation sees only the directions in which the fit can move at its optimum. The integer
//! fit may lie in another local minimum, and noise may explain much more in that direction. Several
//! orders can gain at least as much as one. So their p-value is never taken to be below that of a
//! single order with the same gain.
//!
//! Self and Liang, J. Am. Stat. Assoc. 82 (1987), for the boundary; Besag and Clifford, Biometrika
//! 78 (1991), for stopping a simulation early.

use fracfit_fit::{Block, ParameterMap, ScoredOptimum};
use fracfit_search::{Bounds, Optimizer, Quadratic, Stop};
use rayon::prelude::*;

use crate::streams::Purpose;
use crate::{Sandwich, Streams};

/// Simulations run in batches of this size.
const BATCH: usize = 100;
/// They stop early once this many have gained at least as much as the data.
const ENOUGH_EXCEEDANCES: usize = 20;

/// A test may run at least this many simulations.
const SIMULATIONS: usize = 1000;

/// With `n` simulations no p-value is below `1 / (n + 1)`. A test at the level `α` may run
/// `HEADROOM / α` of them.
const HEADROOM: f64 = 20.0;

/// When each linearised fit stops.
const LINEAR_FIT: Stop = Stop {
    iterations: 30,
    tolerance: 1e-4,
};

/// A fit with free orders, and the integer fit that it contains.
#[derive(Clone, Copy)]
pub struct Nested<'a> {
    /// The free values of the fit with orders.
    pub map: &'a ParameterMap,
    /// Its optimum.
    pub best: &'a ScoredOptimum,
    /// Its noise.
    pub sandwich: &'a Sandwich,
    /// The integer fit's optimum.
    pub null: &'a ScoredOptimum,
}

/// The chance that noise alone gains as much over the integer fit. `level` is what it will be
/// compared with.
pub fn p_value(nested: Nested, level: f64, streams: Streams) -> f64 {
    let Nested {
        map,
        best,
        sandwich,
        null,
    } = nested;
    let gain = null.cost - best.cost;
    if gain <= 0.0 {
        return 1.0;
    }
    let orders: Vec<_> = map.block(Block::Orders).collect();
    let of_one_order = sandwich.null_to(&null.curves, &null.penalties).tail(gain);
    match orders[..] {
        [_] => of_one_order,
        _ => simulated_p_value(nested, gain, level, streams).max(of_one_order),
    }
}

fn simulated_p_value(nested: Nested, gain: f64, level: f64, streams: Streams) -> f64 {
    let Nested { map, sandwich, .. } = nested;
    // The steps that each fit may take from the null hypothesis.
    let widths = (0..map.len()).map(|k| map.bounds.width(k));
    let mut free = Bounds {
        lower: widths.clone().map(|width| -width).collect(),
        upper: widths.collect(),
    };
    let mut integer = free.clone();
    for (k, order) in map.block(Block::Orders) {
        [free.lower[k], free.upper[k]] = order.bounds.map(|bound| bound - 1.0);
        [integer.lower[k], integer.upper[k]] = [0.0; 2];
    }
    let beats_the_data = |&draw: &usize| {
        let gradient = sandwich.simulate_gradient(draw, &mut streams.get(Purpose::Test, draw));
        let most_gain = 0.5 * gradient.dot(&sandwich.inverse.dot(&gradient));
        if most_gain < gain {
            return false;
        }
        // A starting cost of twice the largest gain keeps the cost positive, so that the relative
        // stopping test works.
        let mut model = Quadratic {
            cost: 2.0 * most_gain,
            gradient,
            hessian: sandwich.hessian.clone(),
        };
        let null = Optimizer::TrustRegion.minimise(
            &mut model,
            &integer,
            &vec![0.0; map.len()],
            LINEAR_FIT,
        );
        let alternative =
            Optimizer::TrustRegion.minimise(&mut model, &free, &null.point, LINEAR_FIT);
        null.cost - alternative.cost >= gain
    };
    let most = SIMULATIONS.max((HEADROOM / level) as usize);
    let (mut beaten, mut tried) = (0, 0);
    while beaten < ENOUGH_EXCEEDANCES && tried < most {
        beaten += (tried..tried + BATCH)
            .into_par_iter()
            .filter(beats_the_data)
            .count();
        tried += BATCH;
    }
    (beaten + 1) as f64 / (tried + 1) as f64
}
