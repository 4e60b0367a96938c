//! The parameters that set how long people stay in a compartment.
//!
//! Let `r(p)` be the rate at which one person leaves a compartment, as a function of a parameter `p`.
//! Near the parameter's value it is written as `r = (p / pivot)^e`. The elasticity `e = d ln r / d ln p`
//! is a central difference, and then `pivot = p r^(-1/e)`. If `p` is a logarithm, `exp(p)` stands for it.

use super::values::{At, MIN_ELASTICITY, RATIO_TOLERANCE, RELATIVE_STEP, Roles};
use crate::compile::graph::{Id, Input, Level, Node};
use crate::{Function, Operator};

/// An order other than 1, to see whether a rate is raised to it.
const OTHER_ORDER: f64 = 0.8;

/// A parameter's part in how long people stay in a compartment.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outflow {
    /// The compartment.
    pub compartment: usize,
    /// The parameter's value at which the rate of leaving is 1.
    pub pivot: f64,
    /// The rate of leaving is proportional to the parameter to this power: 1 for a rate, and -1 for
    /// a period.
    pub elasticity: f64,
    /// Whether the parameter is a logarithm. `elasticity` then refers to its exponential.
    pub is_logarithm: bool,
    /// Whether the model raises the rate to the order.
    pub is_raised: bool,
}

impl Roles {
    /// The compartment whose stay this parameter mainly sets, as a rate or as a period. Infected
    /// compartments come first.
    pub fn outflow(&self, parameter: usize) -> Option<Outflow> {
        let (model, value) = (self.model(), self.parameters[parameter]);
        let mut members: Vec<usize> = (0..model.compartments().len()).collect();
        members.retain(|&i| !model.compartments()[i].counter);
        members.sort_by_key(|&i| !model.compartments()[i].infected);
        members.into_iter().find_map(|compartment| {
            let equation = model.equations()[compartment];
            let (graph, input) = (model.graph(), Input::Parameter(parameter));
            graph.inputs([equation.rate]).find(|&read| read == input)?;
            let [rate, infections] = [equation.rate, equation.new_infections.unwrap_or(Id::ZERO)]
                .map(|id| graph.extract(&[id]));
            // With everybody in this one compartment, nobody arrives but by infection.
            let leaving = |value: f64, order: f64| {
                let parameters = &self.with(parameter, value);
                let [with_one_person, with_two] = [1.0, 2.0].map(|size| {
                    let state = &|index| if index == compartment { size } else { 0.0 };
                    let at = At {
                        parameters,
                        state,
                        order,
                    };
                    at.sum(&rate) - at.sum(&infections)
                });
                with_one_person - with_two
            };
            let is_logarithm = self.is_exponent(parameter, equation.rate);
            let shifted = |shift: f64| {
                if is_logarithm {
                    value + shift
                } else {
                    value * shift.exp()
                }
            };
            let per_head = leaving(value, 1.0);
            let elasticity =
                (leaving(shifted(RELATIVE_STEP), 1.0) / leaving(shifted(-RELATIVE_STEP), 1.0)).ln()
                    / (2.0 * RELATIVE_STEP);
            // Shift the value first, since a rate of exactly 1 is the same at every power.
            let [raised, plain] = [OTHER_ORDER, 1.0].map(|order| leaving(shifted(-0.1), order));
            let is_valid = per_head > 0.0 && (is_logarithm || value > 0.0);
            (is_valid && elasticity.abs() >= MIN_ELASTICITY).then(|| Outflow {
                compartment,
                pivot: shifted(-per_head.ln() / elasticity),
                elasticity,
                is_logarithm,
                is_raised: (raised / plain - 1.0).abs() > RATIO_TOLERANCE,
            })
        })
    }

    /// Whether a parameter stands in an exponent of `root` that does not change in time.
    fn is_exponent(&self, parameter: usize, root: Id) -> bool {
        let graph = self.model().graph();
        let exponents = graph
            .below([root])
            .into_iter()
            .filter_map(|id| match graph.node(id) {
                Node::Call(Function::Exp, exponent)
                | Node::Binary(Operator::Power, _, exponent) => {
                    (graph.level(id) == Level::Parameter).then_some(exponent)
                }
                _ => None,
            });
        graph
            .inputs(exponents)
            .any(|input| input == Input::Parameter(parameter))
    }
}
