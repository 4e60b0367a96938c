//! From the point of a search to a model's parameters and orders, and back.

use fracfit_model::Direction;
use fracfit_search::Bounds;
use ndarray::Array1;

use crate::{Block, Values, Variable};

/// A coordinate within this share of its range from a bound is on it.
const ON_BOUND: f64 = 1e-5;

/// Values within this share of one another differ by the rounding of a transform.
const SAME_VALUE: f64 = 1e-12;

/// What one fit searches.
#[derive(Clone, Debug)]
pub struct ParameterMap {
    /// The free values, block by block. A point has a coordinate for each.
    pub variables: Vec<Variable>,
    /// The bounds of the coordinates.
    pub bounds: Bounds,
    /// The fixed values, and the user's starting values.
    pub start: Values,
    /// By compartment: whether its order can affect the data.
    is_observed: Vec<bool>,
}

impl ParameterMap {
    /// `is_observed` says of each compartment whether it can affect the data. Orders that cannot
    /// are left fixed.
    pub fn new(start: Values, mut variables: Vec<Variable>, is_observed: Vec<bool>) -> Self {
        variables.retain(|own| {
            own.block() != Block::Orders || own.compartments().iter().any(|&i| is_observed[i])
        });
        variables.sort_by_key(Variable::block);
        let side = |side: usize| {
            variables
                .iter()
                .map(|variable| variable.coordinate(variable.bounds[side]))
                .collect()
        };
        Self {
            bounds: Bounds {
                lower: side(0),
                upper: side(1),
            },
            variables,
            start,
            is_observed,
        }
    }

    /// The map with nothing free.
    pub fn held_at(&self, values: Values) -> Self {
        Self::new(values, Vec::new(), self.is_observed.clone())
    }

    /// The number of free values.
    pub fn len(&self) -> usize {
        self.variables.len()
    }

    /// Whether nothing is free.
    pub fn is_empty(&self) -> bool {
        self.variables.is_empty()
    }

    /// The variables of one kind, with their places in a point.
    pub fn block(&self, block: Block) -> impl Iterator<Item = (usize, &Variable)> {
        self.variables
            .iter()
            .enumerate()
            .filter(move |(_, variable)| variable.block() == block)
    }

    /// How many variables are of this kind.
    pub fn count(&self, block: Block) -> usize {
        self.block(block).count()
    }

    /// The bound that variable `k` is on at `point`, in its own units.
    pub fn bound_at(&self, point: &[f64], k: usize) -> Option<f64> {
        let is_on = |bound: &f64| (point[k] - bound).abs() <= ON_BOUND * self.bounds.width(k);
        let side = [self.bounds.lower[k], self.bounds.upper[k]]
            .iter()
            .position(is_on)?;
        Some(self.variables[k].bounds[side])
    }

    /// Sets the free entries of `values`.
    pub(crate) fn write(&self, point: &[f64], values: &mut Values) {
        for (variable, &coordinate) in self.variables.iter().zip(point) {
            variable.write(variable.value(coordinate), values);
        }
    }

    /// Every parameter and order at `point`.
    pub fn values(&self, point: &[f64]) -> Values {
        let mut values = self.start.clone();
        self.write(point, &mut values);
        values
    }

    /// The derivative of each variable in its coordinate.
    pub(crate) fn slopes(&self, point: &[f64]) -> Array1<f64> {
        self.variables
            .iter()
            .zip(point)
            .map(|(variable, &coordinate)| variable.slope(coordinate))
            .collect()
    }

    /// The point nearest to `values`.
    pub(crate) fn project(&self, values: &Values) -> Vec<f64> {
        self.variables
            .iter()
            .map(|variable| variable.coordinate(variable.read(values)))
            .collect()
    }

    /// The point of the user's starting values.
    pub fn start_point(&self) -> Vec<f64> {
        self.project(&self.start)
    }

    /// The point that gives the same curves as `values`, if there is one.
    pub(crate) fn embed(&self, values: &Values) -> Option<Vec<f64>> {
        let point = self.project(values);
        let own = self.values(&point);
        let same = |a: f64, b: f64| (a - b).abs() <= SAME_VALUE * a.abs();
        let parameters = own
            .parameters
            .iter()
            .zip(&values.parameters)
            .all(|(&a, &b)| same(a, b));
        let orders = (0..own.orders.len())
            .all(|i| !self.is_observed[i] || same(own.orders[i], values.orders[i]));
        (parameters && orders).then_some(point)
    }

    /// Whether every order that can affect the data is fixed at 1.
    pub(crate) fn is_integer(&self) -> bool {
        self.count(Block::Orders) == 0
            && self
                .start
                .orders
                .iter()
                .zip(&self.is_observed)
                .all(|(&order, &seen)| order == 1.0 || !seen)
    }

    /// Whether `other` frees the same parameters within the same bounds, and fixes the others at
    /// the same values.
    pub(crate) fn shares_parameters(&self, other: &Self) -> bool {
        let free = |map: &Self| -> Vec<(Direction, [f64; 2])> {
            map.block(Block::Parameters)
                .map(|(_, own)| (own.direction.clone(), own.bounds))
                .collect()
        };
        free(self) == free(other)
            && self.values(&self.bounds.lower).parameters
                == other.values(&other.bounds.lower).parameters
    }
}
