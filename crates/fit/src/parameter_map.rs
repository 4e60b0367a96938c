//! From the point of a search to a model's parameters and orders, and back.

use std::ops::Range;

use fracfit_loss::Prior;
use fracfit_model::{Direction, Shape, Variation};
use fracfit_search::Bounds;
use fracfit_solver::Operator;
use ndarray::{Array1, Array2};

use crate::smoothness::Smoothness;
use crate::{Block, Target, Values, Variable};

/// A coordinate within this share of its range from a bound is on it.
const ON_BOUND: f64 = 1e-5;

/// Values within this share of one another differ by the rounding of a transform.
const SAME_VALUE: f64 = 1e-12;

/// The lower bound of a curve's coefficients.
const MIN_COEFFICIENT: f64 = -12.0;
/// The upper bound of a curve's coefficients.
const MAX_COEFFICIENT: f64 = 12.0;
/// The lowest starting value of a coefficient of a curve that is not smooth.
const MIN_COEFFICIENT_START: f64 = -2.5;
/// The highest such starting value.
const MAX_COEFFICIENT_START: f64 = 1.0;

/// Starts avoid this much probability in each tail of a prior.
const START_TAIL: f64 = 0.01;

/// What one fit searches.
#[derive(Clone, Debug)]
pub struct ParameterMap {
    /// The free values, block by block. A point has a coordinate for each.
    pub variables: Vec<Variable>,
    /// The bounds of the coordinates.
    pub bounds: Bounds,
    /// The fixed values, and the user's starting values.
    pub start: Values,
    /// The parameters that change in time.
    pub variations: Vec<Variation>,
    /// The penalty on each of them that is smooth.
    pub(crate) smoothness: Vec<Smoothness>,
    /// The indices of the periods that are taken from their priors alone.
    pub assumed: Vec<usize>,
    /// The combinations of other periods that are. Each has a factor on the residual of each variable's prior.
    pub(crate) assumed_jointly: Vec<Vec<(usize, f64)>>,
    /// By observation, beside a curve that could pass through every point: the least and largest size
    /// of its negative binomial. Otherwise it is empty.
    pub(crate) size_ranges: Vec<[f64; 2]>,
    /// The observations whose squares have [noise in proportion to their level](crate::relative_noise).
    pub(crate) with_relative_noise: Vec<usize>,
    /// Whether the data can see a Mittag-Leffler stay whose order is not held at 1.
    pub has_fractional_stays: bool,
    /// By compartment: whether its order can affect the data.
    pub(crate) is_observed: Vec<bool>,
    /// The fit's operator. It determines how long people stay in a compartment at a given rate.
    pub(crate) operator: Operator,
}

impl ParameterMap {
    /// `is_observed` says of each compartment whether it can affect the data. Orders that cannot
    /// are left fixed.
    pub fn new(start: Values, mut variables: Vec<Variable>, is_observed: Vec<bool>) -> Self {
        variables.retain(|variable| {
            !matches!(variable.direction(), Some(Direction::Order(_)))
                || variable.compartments().iter().any(|&i| is_observed[i])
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
            variations: Vec::new(),
            smoothness: Vec::new(),
            assumed: Vec::new(),
            assumed_jointly: Vec::new(),
            size_ranges: Vec::new(),
            with_relative_noise: Vec::new(),
            has_fractional_stays: false,
            is_observed,
            operator: Operator::Caputo,
        }
    }

    pub(crate) fn push(&mut self, variable: Variable) {
        let place = self
            .variables
            .partition_point(|existing| existing.block() <= variable.block());
        self.bounds
            .lower
            .insert(place, variable.coordinate(variable.bounds[0]));
        self.bounds
            .upper
            .insert(place, variable.coordinate(variable.bounds[1]));
        self.variables.insert(place, variable);
    }

    /// Lets the parameter called `name` vary, and frees its curve's coefficients.
    pub fn vary(&mut self, name: &str, variation: Variation) {
        let (parameter, count) = (variation.parameter, variation.shape.coefficients());
        self.start.coefficients[parameter] = vec![0.0; count];
        for index in 0..count {
            let target = Target::Model(Direction::Coefficient { parameter, index });
            self.push(Variable::plain(
                name,
                target,
                [MIN_COEFFICIENT, MAX_COEFFICIENT],
            ));
        }
        if matches!(variation.shape, Shape::Smooth { .. }) {
            self.smoothness.push(Smoothness::new(parameter, count));
        }
        self.variations.push(variation);
        let has_prior = |&k: &usize| self.is_smooth() && self.variables[k].prior.is_some();
        self.assumed = self.periods().filter(has_prior).collect();
    }

    /// The indices of the constant parameters that set how long people stay in a compartment.
    pub(crate) fn periods(&self) -> impl Iterator<Item = usize> {
        let varies = |candidate: &Variable| {
            self.variations.iter().any(|variation| {
                candidate.direction() == Some(&Direction::Parameter(variation.parameter))
            })
        };
        self.block(Block::Parameters)
            .filter(move |(_, variable)| variable.outflow.is_some() && !varies(variable))
            .map(|(k, _)| k)
    }

    /// Adds each variable's range to a Gauss-Newton matrix at `point`, as a prior whose standard
    /// deviation is the range's width.
    ///
    /// The matrix is then never singular, and a direction without information gets a wide interval.
    /// A value on a bound is fixed there.
    pub fn add_ranges(&self, point: &[f64], hessian: &mut Array2<f64>) {
        const HELD: f64 = 1e6;
        for k in 0..self.len() {
            hessian[[k, k]] += 2.0 / self.bounds.width(k).powi(2);
            if self.bound_at(point, k).is_some() {
                hessian[[k, k]] *= HELD;
            }
        }
    }

    /// The indices in a point of one parameter's coefficients.
    pub fn coefficients(&self, parameter: usize) -> Range<usize> {
        let first = Direction::Coefficient {
            parameter,
            index: 0,
        };
        let first = self
            .variables
            .iter()
            .position(|variable| variable.direction() == Some(&first));
        first.map_or(0..0, |first| {
            first..first + self.start.coefficients[parameter].len()
        })
    }

    /// The number of free parameters and orders. They come first in a point, and each has a name
    /// and an interval.
    pub fn named(&self) -> usize {
        self.count(Block::Parameters) + self.count(Block::Orders)
    }

    /// Whether a parameter follows a penalised curve.
    pub fn is_smooth(&self) -> bool {
        !self.smoothness.is_empty()
    }

    /// Whether intervals and bands come from the delta method, because profiles would mislead. A curve's
    /// smoothness holds only near the optimum. A recurrence's profiles cross so many narrow local minima that
    /// rounding decides where they end.
    pub fn is_linearised(&self) -> bool {
        self.is_smooth() || self.operator.is_recurrence()
    }

    /// The part of the bounds over which starts are spread.
    pub(crate) fn region(&self) -> Bounds {
        let (mut region, start) = (self.bounds.clone(), self.start_point());
        for (k, variable) in self.variables.iter().enumerate() {
            [region.lower[k], region.upper[k]] = match (variable.block(), variable.prior) {
                // A background that starts next to zero has hardly any slope to follow.
                (Block::Reporting, _) if matches!(variable.target, Target::Background { .. }) => {
                    [start[k], self.bounds.upper[k]]
                }
                (Block::Reporting, _) => [start[k]; 2],
                (_, Some(prior)) => prior
                    .range(START_TAIL)
                    .map(|value| variable.coordinate(value)),
                (Block::Coefficients, _) if !self.is_smooth() => {
                    [MIN_COEFFICIENT_START, MAX_COEFFICIENT_START]
                }
                (Block::Coefficients, _) => [start[k]; 2],
                (Block::Parameters | Block::Orders, None) => continue,
            };
        }
        region
    }

    /// Makes the coordinate of variable `k` linear up to this size, and logarithmic beyond.
    pub(crate) fn make_linear_up_to(&mut self, k: usize, size: f64) {
        let variable = &mut self.variables[k];
        variable.make_linear_up_to(size);
        [self.bounds.lower[k], self.bounds.upper[k]] =
            variable.bounds.map(|bound| variable.coordinate(bound));
    }

    /// The map with nothing free.
    pub fn held_at(&self, values: Values) -> Self {
        Self {
            variations: self.variations.clone(),
            ..Self::new(values, Vec::new(), self.is_observed.clone())
        }
    }

    /// The number of free values.
    pub fn len(&self) -> usize {
        self.variables.len()
    }

    /// Whether nothing is free.
    pub fn is_empty(&self) -> bool {
        self.variables.is_empty()
    }

    /// The variables of one kind, with their indices in a point.
    pub fn block(&self, block: Block) -> impl Iterator<Item = (usize, &Variable)> {
        self.variables
            .iter()
            .enumerate()
            .filter(move |(_, variable)| variable.block() == block)
    }

    /// The free orders without the fractal dimension, with their indices in a point.
    pub fn orders(&self) -> impl Iterator<Item = (usize, &Variable)> {
        self.block(Block::Orders)
            .filter(|(_, variable)| !variable.is_dimension())
    }

    /// The index of the variable that sets this, if there is one.
    pub(crate) fn place_of(&self, target: &Target) -> Option<usize> {
        self.variables
            .iter()
            .position(|variable| variable.target == *target)
    }

    /// The index of the fractal dimension, if it is free.
    pub fn dimension(&self) -> Option<usize> {
        self.variables.iter().position(Variable::is_dimension)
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
    pub fn slopes(&self, point: &[f64]) -> Array1<f64> {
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

    /// This map's start, with the values that `point` of another model's map has under the same
    /// names.
    pub(crate) fn carry_over(&self, other: &Self, point: &[f64]) -> Vec<f64> {
        let carry = |variable: &Variable| {
            let is_same = |candidate: &Variable| match (variable.block(), candidate.block()) {
                (Block::Parameters, Block::Parameters) => variable.name == candidate.name,
                (Block::Coefficients, _) if self.variations != other.variations => false,
                _ => variable.target == candidate.target && variable.name == candidate.name,
            };
            let value = match other.variables.iter().position(is_same) {
                Some(k) => other.variables[k].value(point[k]),
                None => variable.read(&self.start),
            };
            variable.coordinate(value)
        };
        self.variables.iter().map(carry).collect()
    }

    /// The point of the user's starting values.
    pub fn start_point(&self) -> Vec<f64> {
        self.project(&self.start)
    }

    /// The point that gives the same curves as `values`, if there is one.
    pub(crate) fn embed(&self, values: &Values) -> Option<Vec<f64>> {
        let point = self.project(values);
        let projected = self.values(&point);
        let same = |a: f64, b: f64| (a - b).abs() <= SAME_VALUE * a.abs();
        let parameters = projected
            .parameters
            .iter()
            .zip(&values.parameters)
            .all(|(&a, &b)| same(a, b));
        let orders = (0..projected.orders.len())
            .all(|i| !self.is_observed[i] || same(projected.orders[i], values.orders[i]));
        (parameters && orders && same(projected.dimension, values.dimension)).then_some(point)
    }

    /// Whether every order that can affect the data is fixed at 1, and so is the dimension.
    pub fn is_integer(&self) -> bool {
        self.count(Block::Orders) == 0
            && !self.has_fractional_stays
            && self.start.dimension == 1.0
            && self
                .start
                .orders
                .iter()
                .zip(&self.is_observed)
                .all(|(&order, &seen)| order == 1.0 || !seen)
    }

    /// Whether `other` adds the same penalties, so that their costs compare.
    pub(crate) fn shares_penalties(&self, other: &Self) -> bool {
        let priors = |map: &Self| -> Vec<(Target, Prior)> {
            let with_prior = |variable: &Variable| Some((variable.target.clone(), variable.prior?));
            map.variables.iter().filter_map(with_prior).collect()
        };
        priors(self) == priors(other)
            && self.variations == other.variations
            && self.smoothness == other.smoothness
            && self.assumed == other.assumed
            && self.assumed_jointly == other.assumed_jointly
    }

    /// Takes the smoothness and the assumed periods that were chosen for `other`.
    pub(crate) fn take_penalties(&mut self, other: &Self) {
        self.smoothness.clone_from(&other.smoothness);
        self.assumed.clone_from(&other.assumed);
        self.assumed_jointly.clone_from(&other.assumed_jointly);
    }

    /// Whether `other` frees the same parameters within the same bounds, lets the same ones vary,
    /// and fixes the others at the same values.
    pub(crate) fn shares_parameters(&self, other: &Self) -> bool {
        let free = |map: &Self| -> Vec<(Target, [f64; 2])> {
            map.block(Block::Parameters)
                .map(|(_, variable)| (variable.target.clone(), variable.bounds))
                .collect()
        };
        let held = |map: &Self| {
            let mut values = map.values(&map.bounds.lower);
            (map.block(Block::Orders)).for_each(|(_, order)| order.write(1.0, &mut values));
            values.parameters
        };
        free(self) == free(other)
            && self.variations == other.variations
            && held(self) == held(other)
    }
}
