//! A model at some values, which is what roles are read from.

use crate::Model;
use crate::analysis::analyzer::Analyzer;
use crate::compile::graph::{Input, Scalars};

/// The relative change from which a response is measured.
pub(super) const RELATIVE_STEP: f64 = 1e-4;

/// A parameter controls a quantity if the quantity's elasticity in it is at least 1/2. The margin
/// is for rounding.
pub(super) const MIN_ELASTICITY: f64 = 0.5 - 1e-3;

/// Two flows are proportional if their ratio moves less than this between two states.
pub(super) const RATIO_TOLERANCE: f64 = 1e-5;

/// A model, prepared to be asked for roles at some values of its parameters.
#[derive(Clone, Debug)]
pub struct Roles {
    pub(super) analyzer: Analyzer,
    pub(super) parameters: Vec<f64>,
    pub(super) orders: Vec<f64>,
}

/// Where expressions are evaluated.
#[derive(Clone, Copy)]
pub(super) struct At<'a> {
    pub(super) parameters: &'a [f64],
    pub(super) state: &'a dyn Fn(usize) -> f64,
    pub(super) order: f64,
}

impl At<'_> {
    pub(super) fn sum(self, expressions: &Scalars) -> f64 {
        let input = |input| match input {
            Input::Parameter(index) => self.parameters[index],
            Input::State(index) => (self.state)(index),
            Input::Order(_) => self.order,
            _ => 0.0,
        };
        expressions
            .evaluate(&mut expressions.workspace(), input)
            .sum()
    }
}

impl Analyzer {
    /// The roles at these values of all parameters, and at order 1.
    pub fn roles(&self, parameters: &[f64]) -> Roles {
        Roles {
            analyzer: self.clone(),
            parameters: parameters.to_vec(),
            orders: vec![1.0; self.model().compartments().len()],
        }
    }
}

impl Roles {
    pub(super) fn model(&self) -> &Model {
        self.analyzer.model()
    }

    pub(super) fn sum_at(&self, expressions: &Scalars, state: &dyn Fn(usize) -> f64) -> f64 {
        At {
            parameters: &self.parameters,
            state,
            order: 1.0,
        }
        .sum(expressions)
    }

    /// Uses these orders in place of 1. It matters because `beta^order` is not proportional to
    /// `beta`.
    #[must_use]
    pub fn at_orders(mut self, orders: &[f64]) -> Self {
        self.orders = orders.to_vec();
        self
    }

    /// The values, with one parameter's replaced.
    pub(super) fn with(&self, parameter: usize, value: f64) -> Vec<f64> {
        let mut moved = self.parameters.clone();
        moved[parameter] = value;
        moved
    }
}
