//! One free value, and the transform between it and its coordinate in a search.

use fracfit_loss::Prior;
use fracfit_model::{Direction, Outflow};

/// A parameter that may be zero is searched on a linear scale up to this share of its starting
/// value.
const LINEAR_SHARE_OF_START: f64 = 0.25;
/// The linear part covers at least this share of the parameter's range.
const MIN_LINEAR_SHARE: f64 = 1e-6;
/// For a parameter that starts at zero, the linear part covers this share of its range.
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
    /// The fractal dimension, which is 1 under all but one operator.
    pub dimension: f64,
    /// By parameter: the coefficients of its curve, if it varies.
    pub coefficients: Vec<Vec<f64>>,
    /// By observation, as far as any has such values.
    pub reporting: Vec<ReportingValues>,
}

/// The values of one observation's steps. By default they change nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct ReportingValues {
    /// The logarithm of each weekday's weight.
    pub weekdays: [f64; 7],
    /// The sporadic cases a day.
    pub background: f64,
    /// By how many standard deviations the last counts are more complete than earlier versions suggest.
    pub completeness: f64,
}

impl Values {
    /// Values of which none varies.
    pub fn new(parameters: Vec<f64>, orders: Vec<f64>) -> Self {
        let coefficients = vec![Vec::new(); parameters.len()];
        Self {
            parameters,
            orders,
            dimension: 1.0,
            coefficients,
            reporting: Vec::new(),
        }
    }

    /// The values of the steps of the observation with this index.
    pub fn reporting_of(&self, observation: usize) -> ReportingValues {
        self.reporting.get(observation).copied().unwrap_or_default()
    }
}

/// What a variable sets.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Target {
    /// Something in the model's equations.
    Model(Direction),
    /// One weekday's weight in an observation.
    Weekday {
        /// The observation's index.
        observation: usize,
        /// The weekday, from Monday as 0.
        day: usize,
    },
    /// The sporadic cases a day in an observation.
    Background {
        /// The observation's index.
        observation: usize,
    },
    /// How complete an observation's last counts are.
    Completeness {
        /// The observation's index.
        observation: usize,
    },
}

/// The kinds of free value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Block {
    /// Rates, initial values and whatever else the model names.
    Parameters,
    /// Fractional orders, and the fractal dimension: the values that are 1 in an integer model.
    Orders,
    /// The coefficients of varying parameters' curves.
    Coefficients,
    /// The values of the observations' steps: weekdays, sporadic cases and completeness.
    Reporting,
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

/// One free value.
#[derive(Clone, Debug)]
pub struct Variable {
    /// The key of its results.
    pub name: String,
    /// What it sets.
    pub target: Target,
    /// Its least and greatest value.
    pub bounds: [f64; 2],
    /// What is known of it before the data.
    pub prior: Option<Prior>,
    /// Whether the study gives it a uniform prior within its bounds. This matters for sampling
    /// only.
    pub is_uniform: bool,
    /// The outflow from a compartment that it controls, if it is a rate of leaving or a period.
    pub outflow: Option<Outflow>,
    /// Whether it is the time of a change that may not be there at all.
    pub is_change_point: bool,
    /// Whether it is a parameter that is the order of a Mittag-Leffler stay.
    is_stay_order: bool,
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
            Transform::Asinh((LINEAR_SHARE_OF_START * start.abs()).max(MIN_LINEAR_SHARE * range))
        };
        Self {
            transform,
            ..Self::plain(name, Target::Model(Direction::Parameter(index)), bounds)
        }
    }

    /// The order that these compartments share.
    pub fn order(name: &str, compartments: Vec<usize>, bounds: [f64; 2]) -> Self {
        Self::plain(name, Target::Model(Direction::Order(compartments)), bounds)
    }

    /// The model's parameter with this index, which is the order of a Mittag-Leffler stay.
    pub fn stay_order(name: &str, index: usize, bounds: [f64; 2]) -> Self {
        Self {
            is_stay_order: true,
            ..Self::plain(name, Target::Model(Direction::Parameter(index)), bounds)
        }
    }

    /// The fractal dimension.
    pub fn dimension(name: &str, bounds: [f64; 2]) -> Self {
        Self::plain(name, Target::Model(Direction::Dimension), bounds)
    }

    /// Whether it is the fractal dimension.
    pub fn is_dimension(&self) -> bool {
        self.direction() == Some(&Direction::Dimension)
    }

    /// A value whose coordinate is its logarithm.
    pub(crate) fn positive(name: &str, target: Target, bounds: [f64; 2]) -> Self {
        Self {
            transform: Transform::Logarithm,
            ..Self::plain(name, target, bounds)
        }
    }

    /// A value that is its own coordinate.
    pub(crate) fn plain(name: &str, target: Target, bounds: [f64; 2]) -> Self {
        Self {
            name: name.into(),
            target,
            bounds,
            prior: None,
            is_uniform: false,
            outflow: None,
            is_change_point: false,
            is_stay_order: false,
            transform: Transform::Identity,
        }
    }

    /// What it sets in the model's equations, if anything.
    pub fn direction(&self) -> Option<&Direction> {
        match &self.target {
            Target::Model(direction) => Some(direction),
            Target::Weekday { .. } | Target::Background { .. } | Target::Completeness { .. } => {
                None
            }
        }
    }

    /// Its kind.
    pub fn block(&self) -> Block {
        match self.direction() {
            _ if self.is_stay_order => Block::Orders,
            Some(Direction::Parameter(_)) => Block::Parameters,
            Some(Direction::Order(_) | Direction::Dimension) => Block::Orders,
            Some(Direction::Coefficient { .. }) => Block::Coefficients,
            None => Block::Reporting,
        }
    }

    /// The compartments whose order it is.
    pub fn compartments(&self) -> &[usize] {
        match self.direction() {
            Some(Direction::Order(compartments)) => compartments,
            _ => &[],
        }
    }

    /// The coordinate of a value.
    pub fn coordinate(&self, value: f64) -> f64 {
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
    pub fn slope(&self, coordinate: f64) -> f64 {
        match self.transform {
            Transform::Identity => 1.0,
            Transform::Logarithm => coordinate.exp(),
            Transform::Asinh(size) => size * coordinate.cosh(),
        }
    }

    /// The derivative of that slope's logarithm.
    pub(crate) fn slope_growth(&self, coordinate: f64) -> f64 {
        match self.transform {
            Transform::Identity => 0.0,
            Transform::Logarithm => 1.0,
            Transform::Asinh(_) => coordinate.tanh(),
        }
    }

    /// The size up to which its coordinate is about linear in it, and beyond which logarithmic.
    pub fn linear_up_to(&self) -> f64 {
        match self.transform {
            Transform::Identity => f64::INFINITY,
            Transform::Logarithm => 0.0,
            Transform::Asinh(size) => size,
        }
    }

    /// Sets that size.
    pub(crate) fn make_linear_up_to(&mut self, size: f64) {
        self.transform = Transform::Asinh(size);
    }

    /// Its value among `values`. A shared order is the mean over its compartments. A missing
    /// coefficient is zero.
    pub fn read(&self, values: &Values) -> f64 {
        match self.target {
            Target::Model(Direction::Parameter(k)) => values.parameters[k],
            Target::Model(Direction::Dimension) => values.dimension,
            Target::Model(Direction::Order(ref shared)) => {
                shared.iter().map(|&i| values.orders[i]).sum::<f64>() / shared.len() as f64
            }
            Target::Model(Direction::Coefficient { parameter, index }) => values.coefficients
                [parameter]
                .get(index)
                .copied()
                .unwrap_or(0.0),
            Target::Weekday { observation, day } => values.reporting_of(observation).weekdays[day],
            Target::Background { observation } => values.reporting_of(observation).background,
            Target::Completeness { observation } => values.reporting_of(observation).completeness,
        }
    }

    pub(crate) fn write(&self, value: f64, values: &mut Values) {
        match self.target {
            Target::Model(Direction::Parameter(k)) => values.parameters[k] = value,
            Target::Model(Direction::Dimension) => values.dimension = value,
            Target::Model(Direction::Order(ref shared)) => {
                shared.iter().for_each(|&i| values.orders[i] = value)
            }
            Target::Model(Direction::Coefficient { parameter, index }) => {
                values.coefficients[parameter][index] = value
            }
            Target::Weekday { observation, day } => {
                values.reporting[observation].weekdays[day] = value
            }
            Target::Background { observation } => values.reporting[observation].background = value,
            Target::Completeness { observation } => {
                values.reporting[observation].completeness = value
            }
        }
    }
}
