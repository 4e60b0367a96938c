//! The equations that follow from a model's flows.
//!
//! A stay's outflow depends on the past, so only a solver knows it. The equations hold in its place the outflow of a
//! compartment at rest. Let people enter at a constant rate and leave early at the hazard `μ`. Of those who take the
//! stay `k`, with the share `p_k`, each spends the [time](fracfit_loss::WaitingTime::time_spent) `τ_k(μ)`, and the
//! share `1 - μ τ_k` completes the stay. So
//!
//! ```text
//! outflow k = X p_k (1 - μ τ_k) / Σ p_l τ_l.
//! ```
//!
//! R0, Rt and the equilibria depend on nothing more, so they are exact for every law.

use fracfit_loss::Law;

use super::{Flow, Motion, Stay};
use crate::compile::graph::{Graph, Id, Input, Node};
use crate::model::{Contents, Equation};
use crate::{Function, Model, Operator, Result};

/// A rate that is no multiple of its compartment's size is divided by `√(X² + TINY²)`, which is never zero.
const TINY: f64 = 1e-9;

/// A compartment with stays.
pub(crate) struct Holding {
    pub compartment: usize,
    /// Each stay, with its flow's index.
    pub stays: Vec<(usize, Stay)>,
    /// `μ`: the sum of the other flows' rates per person.
    pub hazard: Id,
    /// Whether its people's ages do not matter, since it has a lone exponential stay.
    pub is_memoryless: bool,
}

/// The compartments with stays, ascending.
pub(crate) fn holdings(
    graph: &mut Graph,
    flows: &[Flow],
    equations: &[Equation],
) -> Result<Vec<Holding>> {
    let mut holders = Vec::from_iter(flows.iter().filter_map(|flow| flow.law().and(flow.from)));
    holders.sort_unstable();
    holders.dedup();
    let holding = |compartment: usize| {
        let (mut stays, mut hazards) = (Vec::new(), Vec::new());
        let all = flows.iter().enumerate();
        for (index, flow) in all.filter(|(_, flow)| flow.from == Some(compartment)) {
            match flow.motion {
                Motion::Stay(stay) => stays.push((index, stay)),
                Motion::Rate(rate) => hazards.push(per_person(graph, rate, compartment)?),
            }
        }
        let is_exponential = matches!(stays[..], [(_, stay)] if stay.law == Law::Exponential);
        Ok(Holding {
            compartment,
            is_memoryless: is_exponential && equations[compartment].growth.is_none(),
            hazard: graph.sum(&hazards),
            stays,
        })
    };
    holders.into_iter().map(holding).collect()
}

/// `rate / X`, for a rate that vanishes with the size `X` of a compartment.
fn per_person(graph: &mut Graph, rate: Id, compartment: usize) -> Result<Id> {
    let size = graph.input(Input::State(compartment));
    // Each node that is a multiple of `X`, with that multiple.
    let mut multiples = rustc_hash::FxHashMap::from_iter([(size, Id::ONE), (Id::ZERO, Id::ZERO)]);
    for id in graph.below([rate]) {
        let Node::Binary(operator, a, b) = graph.node(id) else {
            continue;
        };
        let multiple = match (operator, multiples.get(&a), multiples.get(&b)) {
            (Operator::Add, Some(&of_a), Some(&of_b)) => graph.sum(&[of_a, of_b]),
            (Operator::Multiply, Some(&of_a), _) => graph.multiply(of_a, b),
            (Operator::Multiply, _, Some(&of_b)) => graph.multiply(a, of_b),
            _ => continue,
        };
        multiples.insert(id, multiple);
    }
    if let Some(&multiple) = multiples.get(&rate) {
        return Ok(multiple);
    }
    let terms = [graph.multiply(size, size), graph.constant(TINY * TINY)];
    let sum = graph.sum(&terms);
    let never_zero = graph.call(Function::Sqrt, sum);
    let moved = graph.rewritten(&[rate], &mut |_, id| (id == size).then_some(never_zero))?;
    Ok(graph.divide(moved.get(&rate).copied().unwrap_or(rate), never_zero))
}

impl Holding {
    /// The outflow of each of its stays at rest.
    fn resting_outflows(&self, graph: &mut Graph) -> Vec<Id> {
        let size = graph.input(Input::State(self.compartment));
        if self.is_memoryless {
            return vec![graph.divide(size, self.stays[0].1.arguments[0])];
        }
        let (mut times, mut completing) = (Vec::new(), Vec::new());
        for (_, stay) in &self.stays {
            let [first, second] = stay.arguments;
            let time = graph.operation(Node::TimeSpent(stay.law, self.hazard, first, second));
            let early = graph.multiply(self.hazard, time);
            let whole = graph.subtract(Id::ONE, early);
            completing.push(graph.multiply(stay.share, whole));
            times.push(graph.multiply(stay.share, time));
        }
        let mean_time = graph.sum(&times);
        let outflow = |share: Id| {
            let rate = graph.divide(share, mean_time);
            graph.multiply(rate, size)
        };
        completing.into_iter().map(outflow).collect()
    }
}

/// For each of `count` compartments, what enters it less what leaves it, if the flows have these `sizes`.
pub(crate) fn net_rates(graph: &mut Graph, flows: &[Flow], sizes: &[Id], count: usize) -> Vec<Id> {
    let mut terms = vec![Vec::new(); count];
    for (flow, &size) in flows.iter().zip(sizes) {
        (flow.to.iter()).for_each(|&to| terms[to].push(size));
        (flow.from.iter()).for_each(|&from| terms[from].push(graph.negate(size)));
    }
    terms.iter().map(|terms| graph.sum(terms)).collect()
}

impl Contents {
    /// Writes the rates and the new infections of the compartments that flows touch.
    pub fn derive_equations(&mut self) -> Result<()> {
        let (graph, flows, equations) = (&mut self.graph, &self.flows, &mut self.equations);
        let mut sizes = Vec::from_iter(flows.iter().map(|flow| match flow.motion {
            Motion::Rate(rate) => rate,
            Motion::Stay(_) => Id::ZERO,
        }));
        for holding in holdings(graph, flows, equations)? {
            for (&(index, _), size) in holding.stays.iter().zip(holding.resting_outflows(graph)) {
                sizes[index] = size;
            }
        }
        let rates = net_rates(graph, flows, &sizes, equations.len());
        let mut infections = vec![Vec::new(); equations.len()];
        for (flow, &size) in flows.iter().zip(&sizes) {
            (infections[flow.host()]).extend(flow.is_infection.then_some(size));
        }
        for i in flows
            .iter()
            .flat_map(|flow| flow.from.into_iter().chain(flow.to))
        {
            equations[i].rate = rates[i];
            equations[i].new_infections =
                (!infections[i].is_empty()).then(|| graph.sum(&infections[i]));
        }
        self.resting_flows = sizes;
        Ok(())
    }
}

impl Model {
    /// Whether a flow enters or leaves the compartment with this index.
    pub(crate) fn has_flows_at(&self, compartment: usize) -> bool {
        self.flows().iter().any(|flow| flow.touches(compartment))
    }

    /// By compartment, what it gains from the flows of new infection.
    pub(crate) fn infection_flows(&self, graph: &mut Graph) -> Vec<Id> {
        let sizes = (self.flows().iter().zip(self.resting_flows()))
            .map(|(flow, &size)| if flow.is_infection { size } else { Id::ZERO });
        let count = self.compartments().len();
        net_rates(graph, self.flows(), &Vec::from_iter(sizes), count)
    }
}
