//! Whether an expression is proportional to a power of a parameter, at all times and states.
//!
//! An expression `g` is homogeneous of degree `d` in the parameter `p` if `g(c p) = c^d g(p)` for all
//! `c > 0`. Degrees add in a product, subtract in a quotient, and are multiplied by a constant power.
//! A sum, a `min` or a `max` has a degree only if both operands have the same one.

use rustc_hash::FxHashMap;

use super::graph::{Graph, Id, Input, Level, Node};
use crate::{Function, Operator};

/// The `d` for which every root is multiplied by `c^d` when the parameter is multiplied by `c`, if
/// the form of the expressions shows one. `values` holds the value of each node.
pub(crate) fn degree(graph: &Graph, roots: &[Id], parameter: usize, values: &[f64]) -> Option<f64> {
    // A node that has no degree gets NaN, which equals nothing.
    let mut degrees: FxHashMap<Id, f64> = FxHashMap::default();
    for id in graph.below(roots.iter().copied()) {
        let (node, of) = (graph.node(id), |operand: Id| degrees[&operand]);
        let degree = match node {
            Node::Input(input) => f64::from(input == Input::Parameter(parameter)),
            _ if node.operands().all(|operand| of(operand) == 0.0) => 0.0,
            Node::Binary(Operator::Multiply, a, b) => of(a) + of(b),
            Node::Binary(Operator::Divide, a, b) => of(a) - of(b),
            Node::Binary(Operator::Power, base, power)
                if of(power) == 0.0 && graph.level(power) < Level::Time =>
            {
                of(base) * values[power.index()]
            }
            Node::Binary(Operator::Add | Operator::Min | Operator::Max, a, b) if of(a) == of(b) => {
                of(a)
            }
            Node::Call(Function::Abs, x) => of(x),
            Node::Call(Function::Sqrt, x) => 0.5 * of(x),
            _ => f64::NAN,
        };
        degrees.insert(id, degree);
    }
    let first = degrees[roots.first()?];
    roots
        .iter()
        .all(|root| degrees[root] == first)
        .then_some(first)
}
