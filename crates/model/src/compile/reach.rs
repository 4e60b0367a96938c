//! What can affect an observation.

use super::graph::{Graph, Id, Input, Node};
use crate::{Formula, Model, Result};

/// For each compartment and parameter of a model, whether it can affect some observations.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reach {
    /// By compartment. The order of one that is `false` cannot affect the observations either.
    pub compartments: Vec<bool>,
    /// By flow: whether an observation reads its running total.
    pub totals: Vec<bool>,
    /// By parameter.
    pub parameters: Vec<bool>,
    /// By parameter: whether it does so through more than initial values.
    pub after_start: Vec<bool>,
    /// By parameter: whether it does so only through initial slopes, and so only above order 1.
    pub only_in_slopes: Vec<bool>,
}

/// What sets a compartment's initial value.
#[derive(Clone, Debug, PartialEq)]
pub enum Start {
    /// This number.
    Number(f64),
    /// An expression in these parameters.
    Parameters(Vec<usize>),
}

impl Model {
    /// The compartments whose initial values can affect `observations`, and what sets each. One that
    /// is seen only through its own changes is not among them.
    pub fn starts(&self, observations: &[Formula]) -> Result<Vec<(usize, Start)>> {
        let (graph, ids) = self.graph_with(observations, &[])?;
        let reach = self.reach_of(&graph, ids.clone());
        let reaching = || (0..reach.compartments.len()).filter(|&i| reach.compartments[i]);
        let rates = reaching().map(|i| self.equations()[i].rate);
        let is_level = |&id: &Id| {
            let mut inputs = graph.inputs([id]);
            !inputs.any(|input| matches!(input, Input::PreviousState(_) | Input::PreviousTotal(_)))
        };
        let levels = ids.into_iter().filter(is_level);
        let read: Vec<Input> = graph.inputs(rates.chain(levels)).collect();
        let start = |i: usize| {
            let initial = self.equations()[i].initial;
            let parameters = graph.inputs([initial]).filter_map(Input::parameter);
            let number = graph.as_constant(initial).map(Start::Number);
            (i, number.unwrap_or(Start::Parameters(parameters.collect())))
        };
        let matters = |&i: &usize| read.contains(&Input::State(i));
        Ok(reaching().filter(matters).map(start).collect())
    }

    /// Follows `observations` back through the rates and initial values.
    pub fn reach(&self, observations: &[Formula]) -> Result<Reach> {
        let (graph, ids) = self.graph_with(observations, &[])?;
        Ok(self.reach_of(&graph, ids))
    }

    pub(crate) fn reach_of(&self, graph: &Graph, mut pending: Vec<Id>) -> Reach {
        let mut reach = Reach {
            compartments: vec![false; self.compartments().len()],
            totals: vec![false; self.flows().len()],
            parameters: vec![false; self.parameters().len()],
            after_start: vec![false; self.parameters().len()],
            only_in_slopes: vec![false; self.parameters().len()],
        };
        let mut running = pending.clone();
        let mut seen = vec![false; graph.len()];
        while let Some(id) = pending.pop() {
            if std::mem::replace(&mut seen[id.index()], true) {
                continue;
            }
            match graph.node(id) {
                Node::Input(Input::Parameter(index)) => reach.parameters[index] = true,
                Node::Input(Input::State(index) | Input::PreviousState(index)) => {
                    reach.compartments[index] = true;
                    running.push(self.equations()[index].rate);
                    pending.extend([
                        self.equations()[index].rate,
                        self.equations()[index].initial,
                    ]);
                    pending.extend(self.equations()[index].growth);
                }
                // A total takes its host's order, so that host counts too.
                Node::Input(Input::Total(flow)) => {
                    let host = self
                        .scope()
                        .id(&self.compartments()[self.flows()[flow].host()].name);
                    reach.totals[flow] = true;
                    running.push(self.resting_flows()[flow]);
                    pending.extend(host.into_iter().chain([self.resting_flows()[flow]]));
                }
                node => pending.extend(node.operands()),
            }
        }
        for input in graph.inputs(running) {
            if let Input::Parameter(index) = input {
                reach.after_start[index] = true;
            }
        }
        let reached = self.equations().iter().zip(&reach.compartments);
        let slopes =
            reached.filter_map(|(equation, &reaches)| equation.initial_slope.filter(|_| reaches));
        for input in graph.inputs(slopes) {
            if let Input::Parameter(index) = input {
                reach.only_in_slopes[index] =
                    !std::mem::replace(&mut reach.parameters[index], true);
            }
        }
        reach
    }
}
