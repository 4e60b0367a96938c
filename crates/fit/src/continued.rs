//! Smooth curves that go on beyond the data.

use std::ops::Range;

use fracfit_model::{Direction, Shape, Variation};

use crate::smoothness::Smoothness;
use crate::{Block, ParameterMap, Target, Variable};

/// The part of a smooth curve that lies beyond the data.
#[derive(Clone, Debug, PartialEq)]
pub struct LaterSteps {
    /// The places of its coefficients. Each takes a step from the one before it.
    pub places: Range<usize>,
    /// The scale of the curve's steps so far, `1 / √λ`.
    pub deviation: f64,
}

impl ParameterMap {
    /// The map with as many more knots on each smooth curve as reach the time `until`. The knots so
    /// far stay where they are, so their coefficients give the same past.
    pub fn continued(&self, until: f64) -> Self {
        let is_kept = |own: &&Variable| own.block() != Block::Coefficients;
        let kept = self.variables.iter().filter(is_kept).cloned().collect();
        let mut map = Self::new(self.start.clone(), kept, self.is_observed.clone());
        for variation in &self.variations {
            let shape = match variation.shape {
                Shape::Smooth { end, intervals } => {
                    let interval = end / intervals as f64;
                    let intervals = intervals.max((until / interval).ceil() as usize);
                    let end = interval * intervals as f64;
                    Shape::Smooth { end, intervals }
                }
                ref other => other.clone(),
            };
            let first = self.coefficients(variation.parameter).next();
            let name = first.map_or("", |k| &self.variables[k].name);
            let variation = Variation {
                shape,
                ..variation.clone()
            };
            map.vary(name, variation);
        }
        map
    }

    /// For each variable, the place in the `earlier` map that it takes its value from. A curve stays
    /// level, so its later coefficients take the last one's.
    pub fn places_in(&self, earlier: &Self) -> Vec<usize> {
        let place = |target: &Target| match *target {
            Target::Model(Direction::Coefficient { parameter, index }) => {
                let places = earlier.coefficients(parameter);
                Some((places.start + index).min(places.end - 1))
            }
            _ => (earlier.variables.iter()).position(|own| own.target == *target),
        };
        let places = self.variables.iter().filter_map(|own| place(&own.target));
        places.collect()
    }

    /// What this map adds to each smooth curve of the `earlier` one.
    pub fn later_steps(&self, earlier: &Self) -> Vec<LaterSteps> {
        let of_curve = |smoothness: &Smoothness| {
            let all = self.coefficients(smoothness.parameter);
            LaterSteps {
                places: all.start + smoothness.step_variances.len()..all.end,
                deviation: smoothness.weight.sqrt().recip(),
            }
        };
        earlier.smoothness.iter().map(of_curve).collect()
    }
}
