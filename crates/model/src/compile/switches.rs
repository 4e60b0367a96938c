//! Where the rates can jump, bend or pulse, as far as their expressions tell.

use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{Graph, Id, Input, Level, Node};
use super::lines::lines;
use crate::{Function, Operator};

/// A held `step(g)` is `free * step(g) + level + slope * g`. These are its three inputs, in that
/// order.
pub(crate) const HOLD_INPUTS: usize = 3;

/// The functions that mark the rates' switches and narrow features.
#[derive(Debug, Default)]
pub(crate) struct Switches {
    /// The argument of every `step` that can switch.
    pub steps: Vec<Id>,
    /// The times, in terms of parameters, at which straight lines in time switch.
    pub times: Vec<Id>,
    /// The slope in time of each `exp` of a straight line.
    pub decays: Vec<Id>,
    /// Other functions of time, at whose zeros the rates jump or bend.
    pub zeros: Vec<Id>,
    /// Functions of time that can be smooth and yet narrow.
    pub shapes: Vec<Id>,
    /// Functions of the states at whose zeros the rates jump, and then those at whose zeros they
    /// bend or peak.
    pub events: Vec<Id>,
    /// How many of the events are jumps.
    pub held: usize,
}

impl Switches {
    /// Finds the switches of `rates`, which are rewritten so that a solver can hold those that
    /// depend on the states.
    pub fn find(graph: &mut Graph, rates: &mut [Id]) -> Self {
        let mut switches = Self::default();
        let mut ids = graph.below(rates.iter().copied());
        ids.retain(|&id| graph.level(id) >= Level::Time);
        let (mut bends, mut sharpened) = (Vec::new(), Vec::new());
        for &id in &ids {
            match graph.node(id) {
                Node::Call(Function::Step, g) => switches.steps.push(g),
                Node::Call(Function::Floor | Function::FractionalPart, x)
                    if graph.level(x) == Level::Time =>
                {
                    switches.steps.push(graph.parity(x))
                }
                Node::Call(Function::Abs, g) => bends.push(g),
                Node::Binary(Operator::Min | Operator::Max, a, b) => {
                    bends.push(graph.subtract(a, b))
                }
                // The root of a square is `abs` by another name.
                Node::Call(Function::Sqrt, x) => bends.extend(square_root(graph, x)),
                _ => {}
            }
            sharpened.extend(sharpened_operand(graph, id).map(|operand| (id, operand)));
        }
        let lines = lines(
            graph,
            switches
                .steps
                .iter()
                .chain(&bends)
                .copied()
                .chain(sharpened.iter().map(|pair| pair.1)),
        );

        let mut inner = Vec::new();
        for (id, operand) in sharpened {
            match (graph.level(id), graph.node(id), lines.get(&operand)) {
                (Level::State, Node::Call(Function::Tanh, _), _) => bends.push(operand),
                (Level::State, ..) => {}
                (_, Node::Call(Function::Exp, _), Some(&[slope, _])) => switches.decays.push(slope),
                _ => switches.shapes.push(id),
            }
            inner.extend(Some(operand).filter(|&operand| graph.level(operand) == Level::State));
        }
        inner.extend(
            switches
                .steps
                .iter()
                .chain(&bends)
                .filter(|&&g| graph.level(g) == Level::State),
        );
        for id in graph.below(inner) {
            match graph.node(id) {
                // A window such as (I - 100)^2 or (I - 100) * (101 - I) is centred on the zeros of
                // its factors.
                Node::Binary(Operator::Multiply | Operator::Power, a, b)
                    if graph.level(id) == Level::State =>
                {
                    let is_curved = graph.level(a) == graph.level(b)
                        || matches!(graph.node(id), Node::Binary(Operator::Power, ..));
                    let is_sum = |&factor: &Id| {
                        matches!(graph.node(factor), Node::Binary(Operator::Add, ..))
                    };
                    bends.extend(
                        [a, b]
                            .into_iter()
                            .filter(|&x| is_curved && graph.level(x) == Level::State)
                            .filter(is_sum),
                    );
                }
                // While a switch is held, nothing else makes the steps follow an oscillation inside
                // it.
                Node::Call(Function::Sin | Function::Cos, _) if graph.level(id) == Level::Time => {
                    switches.shapes.push(id)
                }
                _ => {}
            }
        }

        let mut known = FxHashSet::default();
        for g in switches
            .steps
            .clone()
            .into_iter()
            .chain(bends)
            .filter(|&g| known.insert(g))
        {
            match (graph.level(g), lines.get(&g)) {
                (Level::State, _) => switches.events.push(g),
                (Level::Time, Some(&[slope, intercept])) => {
                    let ratio = graph.divide(intercept, slope);
                    switches.times.push(graph.negate(ratio));
                }
                (Level::Time, None) => switches.zeros.push(g),
                (Level::Constant | Level::Parameter, _) => {}
            }
        }
        switches.held = switches
            .steps
            .iter()
            .filter(|&&g| graph.level(g) == Level::State)
            .count();
        switches.make_holdable(graph, rates);
        switches
    }

    fn make_holdable(&mut self, graph: &mut Graph, rates: &mut [Id]) {
        if self.held == 0 {
            return;
        }
        let places: FxHashMap<Id, usize> =
            self.events[..self.held].iter().copied().zip(0..).collect();
        let mut rewritten: FxHashMap<Id, Id> = FxHashMap::default();
        for id in graph.below(rates.iter().chain(&self.events).copied()) {
            let old = graph.node(id);
            let node =
                old.with_operands(|operand| rewritten.get(&operand).copied().unwrap_or(operand));
            let mut new = if node == old {
                id
            } else {
                graph.operation(node)
            };
            if let (Node::Call(Function::Step, written), Node::Call(_, g)) = (old, node)
                && let Some(place) = places.get(&written)
            {
                let [free, level, slope] =
                    [0, 1, 2].map(|k| graph.input(Input::Hold(HOLD_INPUTS * place + k)));
                let terms = [graph.multiply(free, new), level, graph.multiply(slope, g)];
                new = graph.sum(&terms);
            }
            rewritten.insert(id, new);
        }
        for id in rates.iter_mut().chain(&mut self.events) {
            *id = rewritten.get(id).copied().unwrap_or(*id);
        }
    }
}

/// The `x` of a node that is `x * x`.
fn square_root(graph: &Graph, id: Id) -> Option<Id> {
    match graph.node(id) {
        Node::Binary(Operator::Multiply, a, b) if a == b => Some(a),
        _ => None,
    }
}

/// The operand of a node that can turn a gentle function into a narrow peak or a steep slope. A
/// power that is an order is too low to do that.
fn sharpened_operand(graph: &Graph, id: Id) -> Option<Id> {
    match graph.node(id) {
        Node::Binary(Operator::Power, _, q)
            if matches!(graph.node(q), Node::Input(Input::Order(_))) =>
        {
            None
        }
        Node::Binary(Operator::Power, x, q) => Some(if graph.level(q) > graph.level(x) {
            q
        } else {
            x
        }),
        Node::Call(Function::Exp | Function::Tanh, x) | Node::Binary(Operator::Divide, _, x) => {
            Some(x)
        }
        _ => None,
    }
}
