//! Symbolic derivatives, by a reverse sweep from each expression.
//!
//! A sweep costs as much as its expression, however many variables that has. It stops at nodes of a
//! lower [`Level`](crate::compile::graph::Level) and uses their own gradients, so the derivative of
//! a coefficient is hoisted as far as the coefficient is.

use std::collections::BTreeMap;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::graph::{Graph, Id, Input, Node};
use crate::{Function, Operator, Result};

/// A difference shifts a hazard by this multiple of one over its stay's mean or scale.
const HAZARD_SHIFT: f64 = 1e-7;

/// What a derivative is taken in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Variable {
    State(usize),
    PreviousState(usize),
    Direction(usize),
    /// A variation's curve, through which all of its coefficients act.
    Curve(CurveUse),
}

/// One reading of a fitted curve.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct CurveUse {
    pub(crate) variation: usize,
    /// Whether it is read at the previous observation's time.
    pub is_previous: bool,
}

/// The derivatives that are not zero, by ascending variable.
pub(crate) type Gradient = Rc<[(Variable, Id)]>;

pub(crate) struct Differentiator {
    /// The variables that move each input.
    seeds: FxHashMap<Input, Vec<Variable>>,
    /// Whether any variable moves the node.
    moves: Vec<bool>,
    known: FxHashMap<Id, Gradient>,
}

impl Differentiator {
    /// Prepares to differentiate those of the graph's present nodes that `roots` use.
    pub fn new(
        graph: &Graph,
        roots: impl IntoIterator<Item = Id>,
        seeds: FxHashMap<Input, Vec<Variable>>,
    ) -> Self {
        let mut moves = vec![false; graph.len()];
        for id in graph.below(roots) {
            moves[id.index()] = match graph.node(id) {
                Node::Input(input) => seeds.contains_key(&input),
                Node::Call(Function::Step | Function::Floor, _) => false,
                node => node.operands().any(|operand| moves[operand.index()]),
            };
        }
        Self {
            seeds,
            moves,
            known: FxHashMap::default(),
        }
    }

    pub fn gradient(&mut self, graph: &mut Graph, root: Id) -> Result<Gradient> {
        if let Some(gradient) = self.known.get(&root) {
            return Ok(gradient.clone());
        }
        let mut terms: BTreeMap<Variable, Vec<Id>> = BTreeMap::new();
        let mut adjoints = BTreeMap::new();
        if self.moves[root.index()] {
            adjoints.insert(root, vec![Id::ONE]);
        }
        let mut under_division = false;
        while let Some((id, parts)) = adjoints.pop_last() {
            graph.spend(1)?;
            let adjoint = graph.sum(&parts);
            let node = graph.node(id);
            if graph.level(id) < graph.level(root) {
                let inner = self.gradient(graph, id)?;
                graph.spend(inner.len())?;
                for &(variable, slope) in inner.iter() {
                    terms
                        .entry(variable)
                        .or_default()
                        .push(graph.multiply(adjoint, slope));
                }
            } else if let Node::Input(input) = node {
                for &variable in self.seeds.get(&input).into_iter().flatten() {
                    terms.entry(variable).or_default().push(adjoint);
                }
            } else {
                under_division |= matches!(node, Node::Binary(Operator::Divide, ..));
                for (position, operand) in node
                    .operands()
                    .enumerate()
                    .filter(|(_, id)| self.moves[id.index()])
                {
                    let slope = slope(graph, id, position == 0, under_division);
                    adjoints
                        .entry(operand)
                        .or_default()
                        .push(graph.multiply(adjoint, slope));
                }
            }
        }
        let sums = terms
            .into_iter()
            .map(|(variable, terms)| (variable, graph.sum(&terms)));
        let gradient: Gradient = sums.filter(|(_, id)| *id != Id::ZERO).collect();
        self.known.insert(root, gradient.clone());
        Ok(gradient)
    }
}

/// The derivative of the node `y` in its first or its second operand.
pub(super) fn slope(graph: &mut Graph, y: Id, first: bool, under_division: bool) -> Id {
    match graph.node(y) {
        Node::Binary(Operator::Add, ..) => Id::ONE,
        Node::Binary(Operator::Multiply, _, b) if first => b,
        Node::Binary(Operator::Multiply, a, _) => a,
        Node::Binary(Operator::Divide, _, b) => {
            let reciprocal = graph.divide(Id::ONE, b);
            let factor = if first { Id::ONE } else { graph.negate(y) };
            graph.multiply(factor, reciprocal)
        }
        Node::Binary(Operator::Power, x, q) if first => power_slope(graph, x, q, y),
        Node::Binary(Operator::Power, x, _) => {
            let logarithm = graph.operation(Node::BaseLogarithm(x));
            graph.multiply(y, logarithm)
        }
        Node::Binary(operator @ (Operator::Min | Operator::Max), a, b) => {
            let lead = if operator == Operator::Max {
                graph.subtract(a, b)
            } else {
                graph.subtract(b, a)
            };
            let first_wins = graph.call(Function::Step, lead);
            if first {
                first_wins
            } else {
                graph.subtract(Id::ONE, first_wins)
            }
        }
        // A steep logistic curve, 1 / (1 + exp(x)), overflows harmlessly, but its slope would be 0
        // * infinity.
        Node::Call(Function::Exp, _) if under_division => {
            let largest = graph.constant(f64::MAX);
            graph.binary(Operator::Min, y, largest)
        }
        Node::Call(Function::Exp, _) => y,
        Node::Call(Function::Ln, x) => graph.divide(Id::ONE, x),
        Node::Call(Function::Sqrt, x) => {
            let half = graph.constant(0.5);
            power_slope(graph, x, half, y)
        }
        Node::Call(Function::Sin, x) => graph.call(Function::Cos, x),
        Node::Call(Function::Cos, x) => {
            let sine = graph.call(Function::Sin, x);
            graph.negate(sine)
        }
        Node::Call(Function::Tanh, _) => {
            let square = graph.multiply(y, y);
            graph.subtract(Id::ONE, square)
        }
        Node::Call(Function::Abs, x) => {
            let positive = graph.call(Function::Step, x);
            graph.sum(&[positive, positive, Id::MINUS_ONE])
        }
        // Only the search for an equilibrium needs this slope, and only in the hazard. A difference serves it.
        Node::TimeSpent(law, hazard, scale, second) => {
            let (rate, share) = (graph.divide(Id::ONE, scale), graph.constant(HAZARD_SHIFT));
            let shift = graph.multiply(share, rate);
            let shifted = graph.sum(&[hazard, shift]);
            let later = graph.operation(Node::TimeSpent(law, shifted, scale, second));
            let rise = graph.subtract(later, y);
            graph.divide(rise, shift)
        }
        Node::Call(Function::Gamma, x) => {
            let digamma = graph.call(Function::Digamma, x);
            graph.multiply(y, digamma)
        }
        Node::Call(Function::FractionalPart, _) => Id::ONE,
        Node::Call(Function::Step | Function::Floor, _) | Node::Constant(_) | Node::Input(_) => {
            Id::ZERO
        }
        Node::Binary(Operator::Subtract | Operator::Modulo, ..)
        | Node::Call(Function::Digamma, _)
        | Node::BaseLogarithm(_)
        | Node::ReducedPower(..) => {
            unreachable!(
                "no expression that a user writes holds this node, and derivatives are taken once"
            )
        }
    }
}

fn power_slope(graph: &mut Graph, x: Id, q: Id, power: Id) -> Id {
    let reduced = graph.operation(Node::ReducedPower(x, q, power));
    graph.multiply(q, reduced)
}
