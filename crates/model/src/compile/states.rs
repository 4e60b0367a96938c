//! What a solver follows: the compartments, the totals of observed flows, and the outflows of stays.

use super::graph::{Graph, Id, Input, Node};
use super::varying::vary_all;
use crate::flows::{Holding, check_shares, holdings, net_rates};
use crate::{Model, Result, Variation};
use fracfit_loss::Law;

/// The states of a program.
#[derive(Default)]
pub(super) struct States {
    /// For each, the `k` of its [`Input::State`]. Beyond the compartments, the numbers simply go on.
    pub inputs: Vec<usize>,
    /// For each, the compartment that it is or whose order it takes.
    pub compartments: Vec<usize>,
    pub rates: Vec<Id>,
    pub initial: Vec<Id>,
    pub holdings: Vec<CompiledHolding>,
    /// For each holding, its initial size and its growth, and then for each of its stays the law's two arguments and
    /// the share at t = 0.
    pub stay_values: Vec<Id>,
}

/// A compartment with stays, in a program.
#[derive(Debug)]
pub(crate) struct CompiledHolding {
    pub name: String,
    /// The index of its state.
    pub state: usize,
    /// Whether its initial people entered over time.
    pub has_growth: bool,
    pub stays: Vec<CompiledStay>,
}

/// One of its stays.
#[derive(Debug)]
pub(crate) struct CompiledStay {
    pub name: String,
    pub law: Law,
    /// The indices of the states for its outflow and for its hazard. A memoryless stay is a plain rate, and has none.
    pub states: Option<(usize, Option<usize>)>,
}

impl States {
    /// Adds a state that starts at zero, and returns its index and its node.
    fn add(&mut self, model: &Model, graph: &mut Graph, host: usize) -> (usize, Id) {
        let input = model.compartments().len() + self.inputs.len();
        self.inputs.push(input);
        self.compartments.push(host);
        self.rates.push(Id::ZERO);
        self.initial.push(Id::ZERO);
        (self.inputs.len() - 1, graph.input(Input::State(input)))
    }

    /// Adds the states of a holding's stays, and puts their outflows among the `sizes` of the flows.
    fn add_holding(
        &mut self,
        (model, graph): (&Model, &mut Graph),
        (holding, state): (&Holding, usize),
        sizes: &mut [Id],
    ) -> Result<()> {
        let host = holding.compartment;
        let equation = model.equations()[host];
        (self.stay_values).extend([equation.initial, equation.growth.unwrap_or(Id::ZERO)]);
        let mut stays = Vec::new();
        for &(flow, stay) in &holding.stays {
            self.stay_values.extend(stay.arguments);
            self.stay_values.push(at_start(model, graph, stay.share)?);
            let states = (!holding.is_memoryless).then(|| {
                let outflow = self.add(model, graph, host);
                let hazard = (holding.hazard != Id::ZERO).then(|| self.add(model, graph, host));
                sizes[flow] = graph.sum(&[outflow.1, hazard.map_or(Id::ZERO, |added| added.1)]);
                (outflow.0, hazard.map(|added| added.0))
            });
            stays.push(CompiledStay {
                name: model.flows()[flow].name.clone(),
                law: stay.law,
                states,
            });
        }
        self.holdings.push(CompiledHolding {
            name: model.compartments()[host].name.clone(),
            state,
            has_growth: equation.growth.is_some(),
            stays,
        });
        Ok(())
    }
}

/// An expression at t = 0.
fn at_start(model: &Model, graph: &mut Graph, root: Id) -> Result<Id> {
    let replaced = graph.rewritten(&[root], &mut |graph, id| match graph.node(id) {
        Node::Input(Input::Time) => Some(Id::ZERO),
        Node::Input(Input::State(i)) => Some(model.equations()[i].initial),
        _ => None,
    })?;
    Ok(replaced.get(&root).copied().unwrap_or(root))
}

impl Model {
    /// The states for the `kept` compartments. The flows' totals in the `observed` expressions are replaced by states.
    pub(super) fn states(
        &self,
        graph: &mut Graph,
        kept: &[usize],
        observed: &mut [Id],
        variations: &[Variation],
    ) -> Result<States> {
        let equations = || kept.iter().map(|&i| self.equations()[i]);
        let mut states = States {
            inputs: kept.to_vec(),
            compartments: kept.to_vec(),
            rates: equations().map(|equation| equation.rate).collect(),
            initial: equations().map(|equation| equation.initial).collect(),
            ..States::default()
        };
        if !self.flows().is_empty() {
            self.check_variations(graph, variations)?;
            let sizes = self.add_stays(graph, kept, &mut states)?;
            self.add_totals(graph, &sizes, observed, &mut states)?;
        }
        vary_all(graph, &mut states.rates, variations)?;
        Ok(states)
    }

    fn check_variations(&self, graph: &mut Graph, variations: &[Variation]) -> Result<()> {
        (variations.iter())
            .try_for_each(|variation| self.check_constant_laws(variation.parameter))?;
        let mut flows = self.flows().to_vec();
        for id in flows.iter_mut().map(|flow| flow.changing()) {
            vary_all(graph, std::slice::from_mut(id), variations)?;
        }
        check_shares(self, graph, &flows)
    }

    /// Puts the true outflows of stays in place of those at rest. Returns the size of every flow.
    fn add_stays(&self, graph: &mut Graph, kept: &[usize], states: &mut States) -> Result<Vec<Id>> {
        let (flows, mut sizes) = (self.flows(), self.resting_flows().to_vec());
        let mut solved = Vec::new();
        for holding in holdings(graph, flows, self.equations())? {
            if let Ok(state) = kept.binary_search(&holding.compartment) {
                states.add_holding((self, graph), (&holding, state), &mut sizes)?;
                solved.push(holding);
            }
        }
        let rates = net_rates(graph, flows, &sizes, self.compartments().len());
        for (state, &i) in kept
            .iter()
            .enumerate()
            .filter(|(_, i)| self.has_flows_at(**i))
        {
            states.rates[state] = rates[i];
        }
        for (holding, compiled) in solved.iter().zip(&states.holdings) {
            let entering =
                (flows.iter().zip(&sizes)).filter(|(f, _)| f.to == Some(holding.compartment));
            let inflow = graph.sum(&Vec::from_iter(entering.map(|(_, &size)| size)));
            for ((_, stay), compiled) in holding.stays.iter().zip(&compiled.stays) {
                if let Some((outflow, hazard)) = compiled.states {
                    states.rates[outflow] = graph.multiply(stay.share, inflow);
                    (hazard.iter()).for_each(|&state| states.rates[state] = holding.hazard);
                }
            }
        }
        Ok(sizes)
    }

    fn add_totals(
        &self,
        graph: &mut Graph,
        sizes: &[Id],
        observed: &mut [Id],
        states: &mut States,
    ) -> Result<()> {
        let mut inputs = vec![0; sizes.len()];
        for input in Vec::from_iter(graph.inputs(observed.iter().copied())) {
            if let Input::Total(flow) = input {
                let (state, _) = states.add(self, graph, self.flows()[flow].host());
                (states.rates[state], inputs[flow]) = (sizes[flow], states.inputs[state]);
            }
        }
        for id in observed {
            *id = graph.rename(*id, |input| match input {
                Input::Total(flow) => Input::State(inputs[flow]),
                Input::PreviousTotal(flow) => Input::PreviousState(inputs[flow]),
                other => other,
            })?;
        }
        Ok(())
    }
}
