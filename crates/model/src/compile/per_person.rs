//! A flow as a sum over the infected compartments of a rate per person: `g(x) = g(0) + Σ c_j x_j`.
//!
//! In `beta S I / N` each infectious person causes `c = beta S / N` infections per unit of time,
//! whether or not `S` and `N` are written in terms of `I`. The derivative in `I` is that only where
//! nobody is infected. So in a product, the factor that vanishes without infected people carries
//! the flow, and the other is taken as it stands. A curved function of the infected, such as
//! `1 - exp(-k I)`, contributes the slope of its secant.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::gradient::slope;
use super::graph::{Graph, Id, Input, Node};
use crate::{Function, Operator, Result};

/// Where a function has moved by less than this share of its value, rounding would spoil its
/// secant, so the tangent is used.
const MIN_RISE: f64 = 1e-6;

/// Which compartment a flow is attributed to, when it needs two infected people, as `p E I` does.
#[derive(Clone, Copy)]
pub(crate) enum Charged<'a> {
    /// Nobody: such flows are left out.
    Nobody,
    /// The one who infects, as these flags by compartment say.
    Infector(&'a [bool]),
    /// The compartment that people leave. That is one which does not infect, by the same flags. If that does
    /// not decide, it is the one with this index.
    Mover(&'a [bool], usize),
}

/// Splits the flows of one graph.
pub(crate) struct PerPerson {
    /// Each node that depends on infected compartments, with its value when they are empty.
    when_empty: FxHashMap<Id, Id>,
    /// Those that are zero then.
    vanishing: FxHashSet<Id>,
    /// Those that are smaller in size with a few infected people than with none.
    falling: FxHashSet<Id>,
}

impl PerPerson {
    /// Prepares to split `roots`. `typical` gives values to the inputs, with few people infected.
    pub fn new(
        graph: &mut Graph,
        roots: &[Id],
        is_infected: &[bool],
        typical: impl Fn(Input) -> f64,
    ) -> Result<Self> {
        let when_empty = graph.emptied(roots, |index| is_infected[index])?;
        let values = graph.values(typical);
        let (mut vanishing, mut falling) = (FxHashSet::default(), FxHashSet::default());
        for id in graph.below(roots.iter().copied()) {
            let Some(&empty) = when_empty.get(&id) else {
                continue;
            };
            let vanishes = |operand: Id| vanishing.contains(&operand);
            let is_zero = match graph.node(id) {
                Node::Binary(Operator::Multiply, a, b) => vanishes(a) || vanishes(b),
                Node::Binary(Operator::Add, a, b) => vanishes(a) && vanishes(b),
                Node::Binary(Operator::Power, base, _) => vanishes(base),
                _ => false,
            };
            if is_zero || empty == Id::ZERO {
                vanishing.insert(id);
            } else if values[id.index()].abs() < values[empty.index()].abs() {
                falling.insert(id);
            }
        }
        Ok(Self {
            when_empty,
            vanishing,
            falling,
        })
    }

    /// One of those nodes where nobody is infected.
    pub fn when_empty(&self, id: Id) -> Id {
        self.when_empty.get(&id).copied().unwrap_or(id)
    }

    /// The `c_j` of `root` that are not zero, by ascending compartment.
    pub fn rates(&self, graph: &mut Graph, root: Id, charged: Charged) -> Result<Vec<(usize, Id)>> {
        let mut rates = Vec::new();
        let mut weights = BTreeMap::new();
        if self.when_empty.contains_key(&root) {
            weights.insert(root, vec![Id::ONE]);
        }
        while let Some((id, parts)) = weights.pop_last() {
            graph.spend(1)?;
            let weight = graph.sum(&parts);
            if let Node::Input(Input::State(index)) = graph.node(id) {
                rates.extend((weight != Id::ZERO).then_some((index, weight)));
                continue;
            }
            for (operand, share) in self.carriers(graph, id, charged)? {
                let carried = graph.multiply(weight, share);
                weights.entry(operand).or_default().push(carried);
            }
        }
        rates.sort_unstable();
        Ok(rates)
    }

    /// The operands `x` through which a node `y` depends on the infected, each with its `w` in
    /// `y - y(0) = Σ w (x - x(0))`.
    fn carriers(&self, graph: &mut Graph, y: Id, charged: Charged) -> Result<Vec<(Id, Id)>> {
        let node = graph.node(y);
        let moving: Vec<(usize, Id)> = (node.operands().enumerate())
            .filter(|(_, operand)| self.when_empty.contains_key(operand))
            .collect();
        Ok(match (node, &moving[..]) {
            (Node::Binary(Operator::Multiply, a, b), [_, _]) => {
                self.carriers_of_product(graph, [a, b], charged)?
            }
            (Node::Binary(Operator::Add | Operator::Multiply, ..), _) | (_, [_, _]) => (moving
                .iter())
            .map(|&(place, x)| (x, slope(graph, y, place == 0, false)))
            .collect(),
            _ => (moving.iter())
                .map(|&(place, x)| (x, self.secant(graph, y, (place, x))))
                .collect(),
        })
    }

    /// The same for `y = a b`. Let `a₀` and `b₀` be the factors where nobody is infected.
    ///
    /// - If only `a₀` is zero, then `y - y(0) = b (a - a₀)`, so `a` carries the flow with `w = b`.
    /// - If both are zero, the factor with the higher [claim](Self::claim) carries it. In a tie, each carries half.
    /// - If neither is zero and only `b` falls as people are infected, then `b` is a share of susceptibles. It is
    ///   taken as it stands, and `a` carries the flow.
    /// - Otherwise `y - y(0) = b (a - a₀) + a₀ (b - b₀)`.
    fn carriers_of_product(
        &self,
        graph: &mut Graph,
        [a, b]: [Id; 2],
        charged: Charged,
    ) -> Result<Vec<(Id, Id)>> {
        let both = |set: &FxHashSet<Id>| [a, b].map(|id| set.contains(&id));
        let claims = match (both(&self.vanishing), both(&self.falling), charged) {
            ([true, true], _, Charged::Nobody) => return Ok(Vec::new()),
            ([true, true], ..) => [
                self.claim(graph, a, charged)?,
                self.claim(graph, b, charged)?,
            ],
            ([false, false], [first, second], _) if first == second => {
                return Ok(vec![(a, b), (b, self.when_empty[&a])]);
            }
            ([false, false], falls, _) => falls.map(|falls| u8::from(!falls)),
            (vanishes, ..) => vanishes.map(u8::from),
        };
        Ok(match claims[0].cmp(&claims[1]) {
            std::cmp::Ordering::Greater => vec![(a, b)],
            std::cmp::Ordering::Less => vec![(b, a)],
            std::cmp::Ordering::Equal => {
                let half = graph.constant(0.5);
                vec![(a, graph.multiply(half, b)), (b, graph.multiply(half, a))]
            }
        })
    }

    /// How well a factor matches the compartment that the flow is attributed to. Higher is better.
    fn claim(&self, graph: &mut Graph, factor: Id, charged: Charged) -> Result<u8> {
        let below = graph.below([factor]);
        graph.spend(below.len())?;
        let infected = below.into_iter().filter_map(|id| match graph.node(id) {
            Node::Input(Input::State(index)) if self.vanishing.contains(&id) => Some(index),
            _ => None,
        });
        let infected: Vec<usize> = infected.collect();
        let holds = |infects: &[bool]| infected.iter().any(|&index| infects[index]);
        Ok(match charged {
            Charged::Nobody => 0,
            Charged::Infector(infects) => u8::from(holds(infects)),
            Charged::Mover(infects, compartment) => {
                2 * u8::from(!holds(infects)) + u8::from(infected.contains(&compartment))
            }
        })
    }

    /// `(y - y(0)) / (x - x(0))`, for a function `y` of its operand `x` at some place.
    fn secant(&self, graph: &mut Graph, y: Id, (place, x): (usize, Id)) -> Id {
        let exponent = match graph.node(y) {
            Node::Binary(Operator::Power, _, exponent) if place == 0 => Some(exponent),
            Node::Call(Function::Sqrt, _) => Some(graph.constant(0.5)),
            _ => None,
        };
        // Below a power of 1 this is infinite at zero, as it should be: such a model has no R0.
        if let Some(exponent) = exponent.filter(|_| self.vanishing.contains(&x)) {
            let lowered = graph.subtract(exponent, Id::ONE);
            return graph.operation(Node::Binary(Operator::Power, x, lowered));
        }
        let [rise, run] = [y, x].map(|id| graph.subtract(id, self.when_empty[&id]));
        let [size, moved] = [self.when_empty[&y], rise].map(|id| graph.call(Function::Abs, id));
        let share = graph.constant(MIN_RISE);
        let least = graph.multiply(share, size);
        let margin = graph.subtract(least, moved);
        // A switch that is 1 for the tangent, and 0 for the secant.
        let is_near = graph.call(Function::Step, margin);
        let is_far = graph.subtract(Id::ONE, is_near);
        let tangent = slope(graph, y, place == 0, false);
        let [above, below] = [(rise, tangent), (run, Id::ONE)].map(|(far, near)| {
            let choices = [graph.multiply(is_far, far), graph.multiply(is_near, near)];
            graph.sum(&choices)
        });
        graph.divide(above, below)
    }
}
