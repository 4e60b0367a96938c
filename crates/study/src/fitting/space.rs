//! The variables of a search, and the parameters and orders that they stand for.

use fracfit_model::Direction;
use fracfit_search::Bounds;

use crate::plan::{OrderRule, Setting};

/// All of a model's parameters and orders.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Values {
    pub parameters: Vec<f64>,
    pub orders: Vec<f64>,
}

/// How a search coordinate maps to a value.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Scale {
    Linear,
    /// For positive parameters, which may span decades.
    Logarithm,
    /// For parameters that may be zero or negative: linear up to about this size, and logarithmic beyond.
    Asinh(f64),
}

/// One free parameter or order.
#[derive(Clone, Debug)]
pub(crate) struct Variable {
    pub direction: Direction,
    pub bounds: [f64; 2],
    scale: Scale,
}

impl Variable {
    pub fn is_order(&self) -> bool {
        matches!(self.direction, Direction::Order(_))
    }

    pub fn coordinate(&self, value: f64) -> f64 {
        let value = value.clamp(self.bounds[0], self.bounds[1]);
        match self.scale {
            Scale::Linear => value,
            Scale::Logarithm => value.ln(),
            Scale::Asinh(size) => (value / size).asinh(),
        }
    }

    /// The value at a coordinate, and its derivative. A value within rounding of a bound is the bound.
    pub fn value(&self, coordinate: f64) -> (f64, f64) {
        let (value, slope) = match self.scale {
            Scale::Linear => (coordinate, 1.0),
            Scale::Logarithm => (coordinate.exp(), coordinate.exp()),
            Scale::Asinh(size) => (size * coordinate.sinh(), size * coordinate.cosh()),
        };
        let near = self.bounds.into_iter().find(|bound| (value - bound).abs() <= 1e-13 * bound.abs());
        (near.unwrap_or(value).clamp(self.bounds[0], self.bounds[1]), slope)
    }

    fn read(&self, values: &Values) -> f64 {
        match &self.direction {
            Direction::Parameter(k) => values.parameters[*k],
            Direction::Order(shared) => shared.iter().map(|&i| values.orders[i]).sum::<f64>() / shared.len() as f64,
        }
    }
}

/// What one fit searches.
#[derive(Clone, Debug)]
pub(crate) struct Space {
    /// Parameters first, then orders.
    pub variables: Vec<Variable>,
    pub bounds: Bounds,
    /// The fixed values, and the user's starting values.
    pub start: Values,
    /// By compartment: whether its order can affect the data.
    observed: Vec<bool>,
}

impl Space {
    pub fn new(settings: &[Setting], rules: &[OrderRule], order_range: [f64; 2], observed: &[bool]) -> Self {
        let parameter = |(k, setting): (usize, &Setting)| {
            let bounds = setting.bounds?;
            let size = (0.25 * setting.value.abs()).max(1e-6 * (bounds[1] - bounds[0]));
            let size = if setting.value == 0.0 { 0.01 * (bounds[1] - bounds[0]) } else { size };
            let scale = if bounds[0] > 0.0 { Scale::Logarithm } else { Scale::Asinh(size) };
            Some(Variable { direction: Direction::Parameter(k), bounds, scale })
        };
        let common = (0..rules.len()).filter(|&i| rules[i] == OrderRule::Common).collect();
        let single = rules.iter().enumerate().filter_map(|(i, rule)| match *rule {
            OrderRule::Own => Some((vec![i], order_range)),
            OrderRule::Within(range) => Some((vec![i], range)),
            OrderRule::Fixed(_) | OrderRule::Common => None,
        });
        let groups = [(common, order_range)].into_iter().chain(single);
        let orders = groups.filter(|(group, _)| group.iter().any(|&i| observed[i])).map(|(group, bounds)| Variable {
            direction: Direction::Order(group),
            bounds,
            scale: Scale::Linear,
        });
        let variables: Vec<Variable> = settings.iter().enumerate().filter_map(parameter).chain(orders).collect();
        let side = |side: usize| variables.iter().map(|variable| variable.coordinate(variable.bounds[side])).collect();
        let start = Values {
            parameters: settings.iter().map(|setting| setting.value).collect(),
            orders: rules.iter().map(|rule| if let OrderRule::Fixed(order) = rule { *order } else { 1.0 }).collect(),
        };
        Self { bounds: Bounds { lower: side(0), upper: side(1) }, variables, start, observed: observed.to_vec() }
    }

    /// The space of one point.
    pub fn held_at(&self, values: Values) -> Self {
        Self { variables: Vec::new(), bounds: Bounds::default(), start: values, observed: self.observed.clone() }
    }

    pub fn len(&self) -> usize {
        self.variables.len()
    }

    /// How many of the variables are orders.
    pub fn orders(&self) -> usize {
        self.variables.iter().filter(|variable| variable.is_order()).count()
    }

    /// The bound, 0 for the lower and 1 for the upper, that variable `k` is on at `point`.
    pub fn bound_at(&self, point: &[f64], k: usize) -> Option<usize> {
        [self.bounds.lower[k], self.bounds.upper[k]]
            .iter()
            .position(|bound| (point[k] - bound).abs() <= 1e-5 * self.bounds.width(k))
    }

    /// Sets the free entries of `values`.
    pub fn write(&self, point: &[f64], values: &mut Values) {
        for (variable, &coordinate) in self.variables.iter().zip(point) {
            let value = variable.value(coordinate).0;
            match &variable.direction {
                Direction::Parameter(k) => values.parameters[*k] = value,
                Direction::Order(shared) => shared.iter().for_each(|&i| values.orders[i] = value),
            }
        }
    }

    pub fn values(&self, point: &[f64]) -> Values {
        let mut values = self.start.clone();
        self.write(point, &mut values);
        values
    }

    /// The point nearest to `values`.
    pub fn project(&self, values: &Values) -> Vec<f64> {
        self.variables.iter().map(|variable| variable.coordinate(variable.read(values))).collect()
    }

    /// The point that gives the same curves as `values`, if there is one.
    pub fn embed(&self, values: &Values) -> Option<Vec<f64>> {
        let point = self.project(values);
        let own = self.values(&point);
        let same = |a: f64, b: f64| (a - b).abs() <= 1e-12 * a.abs();
        let parameters = own.parameters.iter().zip(&values.parameters).all(|(&a, &b)| same(a, b));
        let orders = (0..own.orders.len()).all(|i| !self.observed[i] || same(own.orders[i], values.orders[i]));
        (parameters && orders).then_some(point)
    }

    /// Whether every order that can affect the data is fixed at 1.
    pub fn is_integer(&self) -> bool {
        self.orders() == 0 && self.start.orders.iter().zip(&self.observed).all(|(&order, &seen)| order == 1.0 || !seen)
    }

    /// Whether `other` frees the same parameters within the same bounds, and fixes the others at the same values.
    pub fn shares_parameters(&self, other: &Self) -> bool {
        let free = |space: &Self| -> Vec<(Direction, [f64; 2])> {
            space
                .variables
                .iter()
                .filter(|own| !own.is_order())
                .map(|own| (own.direction.clone(), own.bounds))
                .collect()
        };
        free(self) == free(other)
            && self.values(&self.bounds.lower).parameters == other.values(&other.bounds.lower).parameters
    }
}
