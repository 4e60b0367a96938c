//! One free value, and the transform between it and its coordinate in a search.

use fracfit_model::Direction;

/// A parameter that may be zero is searched linearly up to this share of its starting value, and no
/// less than the next share of its range. One that starts at zero is searched linearly up to the
/// last share of its range.
const LINEAR_SHARE_OF_START: f64 = 0.25;
const LEAST_LINEAR_SHARE: f64 = 1e-6;
const LINEAR_SHARE_FROM_ZERO: f64 = 0.01;

/// A value this close to a bound, as a share of it, differs from it by rounding alone.
const ROUNDING: f64 = 1e-13;

/// All of a model's parameters and orders.
#[derive(Clone, Debug, PartialEq)]
pub struct Values {
    /// By parameter.
    pub parameters: Vec<f64>,
    /// By compartment.
    pub orders: Vec<f64>,
}

/// The kinds of free value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Block {
    /// Rates, initial values and whatever else the model names.
    Parameters,
    /// Fractional orders.
    Orders,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Transform {
    Identity,
    /// For positive parameters, which may span decades.
    Logarithm,
    /// For parameters that may be zero or negative: linear up to about this size, and logarithmic
    /// beyond.
    Asinh(f64),
}

/// One free parameter or order.
#[derive(Clone, Debug)]
pub struct Variable {
    /// The key of its results.
    pub name: String,
    /// What it sets in the model.
    pub direction: Direction,
    /// Its least and greatest value.
    pub bounds: [f64; 2],
    transform: Transform,
}

impl Variable {
    /// The model's parameter with this index, which starts at `start`.
    pub fn parameter(name: &str, index: usize, start: f64, bounds: [f64; 2]) -> Self {
        let range = bounds[1] - bounds[0];
        let transform = if bounds[0] > 0.0 {
            Transform::Logarithm
        } else if start == 0.0 {
            Transform::Asinh(LINEAR_SHARE_FROM_ZERO * range)
        } else {
            Transform::Asinh((LINEAR_SHARE_OF_START * start.abs()).max(LEAST_LINEAR_SHARE * range))
        };
        Self {
            name: name.into(),
            direction: Direction::Parameter(index),
            bounds,
            transform,
        }
    }

    /// The order that these compartments share.
    pub fn order(name: &str, compartments: Vec<usize>, bounds: [f64; 2]) -> Self {
        Self {
            name: name.into(),
            direction: Direction::Order(compartments),
            bounds,
            transform: Transform::Identity,
        }
    }

    /// Its kind.
    pub fn block(&self) -> Block {
        match self.direction {
            Direction::Parameter(_) => Block::Parameters,
            Direction::Order(_) => Block::Orders,
        }
    }

    /// The compartments whose order it is.
    pub fn compartments(&self) -> &[usize] {
        match &self.direction {
            Direction::Parameter(_) => &[],
            Direction::Order(compartments) => compartments,
        }
    }

    /// Whether it is an order whose range ends at 1, so that the integer model lies on its
    /// boundary.
    pub fn is_order_bounded_by_one(&self) -> bool {
        self.block() == Block::Orders && self.bounds.contains(&1.0)
    }

    pub(crate) fn coordinate(&self, value: f64) -> f64 {
        let value = value.clamp(self.bounds[0], self.bounds[1]);
        match self.transform {
            Transform::Identity => value,
            Transform::Logarithm => value.ln(),
            Transform::Asinh(size) => (value / size).asinh(),
        }
    }

    /// The value at a coordinate. One within rounding of a bound is the bound.
    pub fn value(&self, coordinate: f64) -> f64 {
        let value = match self.transform {
            Transform::Identity => coordinate,
            Transform::Logarithm => coordinate.exp(),
            Transform::Asinh(size) => size * coordinate.sinh(),
        };
        let near = self
            .bounds
            .into_iter()
            .find(|bound| (value - bound).abs() <= ROUNDING * bound.abs());
        near.unwrap_or(value).clamp(self.bounds[0], self.bounds[1])
    }

    /// The value's derivative in the coordinate.
    pub(crate) fn slope(&self, coordinate: f64) -> f64 {
        match self.transform {
            Transform::Identity => 1.0,
            Transform::Logarithm => coordinate.exp(),
            Transform::Asinh(size) => size * coordinate.cosh(),
        }
    }

    /// Its value among `values`: for a shared order, the mean over its compartments.
    pub(crate) fn read(&self, values: &Values) -> f64 {
        match &self.direction {
            Direction::Parameter(k) => values.parameters[*k],
            Direction::Order(shared) => {
                shared.iter().map(|&i| values.orders[i]).sum::<f64>() / shared.len() as f64
            }
        }
    }

    pub(crate) fn write(&self, value: f64, values: &mut Values) {
        match &self.direction {
            Direction::Parameter(k) => values.parameters[*k] = value,
            Direction::Order(shared) => shared.iter().for_each(|&i| values.orders[i] = value),
        }
    }
}
