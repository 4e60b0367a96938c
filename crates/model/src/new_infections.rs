//! A model's new infections in its other equations: scaled by a factor, or without imports.

use crate::compile::graph::{Graph, Id};
use crate::compile::infections::{Infections, with_scaled_part};
use crate::compile::varying::vary;
use crate::model::ContactFactor;
use crate::{Formula, Model, Result, Variation};

impl Model {
    /// Each compartment that new infections enter, with their expression.
    pub(crate) fn declared_infections(&self) -> Vec<(usize, Id)> {
        let all = self.equations().iter().enumerate();
        all.filter_map(|(entry, equation)| Some((entry, equation.new_infections?)))
            .collect()
    }

    /// Those expressions alone.
    pub(crate) fn new_infections(&self) -> Vec<Id> {
        self.declared_infections()
            .into_iter()
            .map(|(_, id)| id)
            .collect()
    }

    /// Their terms, in a copy of the model's graph.
    pub(crate) fn infections(&self, graph: &mut Graph) -> Result<Infections> {
        let mut infections = Infections::new(graph, self.declared_infections())?;
        for (index, compartment) in self.compartments().iter().enumerate() {
            if !compartment.infected && !compartment.counter {
                infections.add_losses(graph, index, self.equations()[index].rate)?;
            }
        }
        infections.add_forces(|index| self.compartments()[index].infected);
        Ok(infections)
    }

    /// By compartment, the part of its rate that is infection.
    pub(crate) fn infection_parts(
        &self,
        graph: &mut Graph,
        infections: &mut Infections,
    ) -> Result<Vec<Id>> {
        if let Some(scaled) = self.contact_factor() {
            return Ok(scaled.parts.clone());
        }
        let mut parts = self.infection_flows(graph);
        for index in (0..parts.len()).filter(|&index| !self.has_flows_at(index)) {
            parts[index] = infections.part(graph, self.equations()[index].rate, Some(index))?;
        }
        Ok(parts)
    }

    /// Multiplies the new infections, and the same terms in every other rate.
    pub(crate) fn scale_infections(&mut self, multiplier: Id) -> Result<()> {
        let mut graph = self.graph().clone();
        let mut infections = self.infections(&mut graph)?;
        let mut parts = self.infection_parts(&mut graph, &mut infections)?;
        let declared = self.declared_infections();
        let contents = self.contents();
        for (equation, part) in contents.equations.iter_mut().zip(&mut parts) {
            equation.rate = with_scaled_part(&mut graph, equation.rate, *part, multiplier);
            equation.new_infections =
                (equation.new_infections).map(|id| graph.multiply(multiplier, id));
            *part = graph.multiply(multiplier, *part);
        }
        for flow in contents.flows.iter_mut().filter(|flow| flow.is_infection) {
            *flow.changing() = graph.multiply(multiplier, *flow.changing());
        }
        let (factor, declared) = match contents.contact_factor.take() {
            Some(earlier) => (graph.multiply(earlier.factor, multiplier), earlier.declared),
            None => (multiplier, declared),
        };
        contents.contact_factor = Some(ContactFactor {
            factor,
            declared,
            parts,
        });
        contents.graph = graph;
        contents.derive_equations()
    }

    /// Adds an observation to a copy of the graph. Infections that it spells out get any factor on
    /// contact, as those in the rates have.
    pub(crate) fn observation(
        &self,
        graph: &mut Graph,
        formula: &Formula,
        variations: &[Variation],
    ) -> Result<Id> {
        let scope = self.scope();
        let scaled = match self.contact_factor() {
            Some(scaled) if !formula.parse()?.uses_change() => scaled,
            _ => return scope.observation(graph, formula, variations),
        };
        let whole = scope.observation(graph, formula, &[])?;
        let part = Infections::new(graph, scaled.declared.clone())?.part(graph, whole, None)?;
        let id = with_scaled_part(graph, whole, part, scaled.factor);
        vary(graph, id, variations)
    }

    /// This model without imported infections, if it has any. They are the infections that go on
    /// while nobody is infected.
    pub(crate) fn without_imports(&self) -> Result<Option<Self>> {
        let (mut graph, compartments) = (self.graph().clone(), self.compartments());
        let rates: Vec<Id> = self
            .equations()
            .iter()
            .map(|equation| equation.rate)
            .collect();
        let emptied = graph.emptied(&rates, |index| compartments[index].infected)?;
        let when_empty = |index: usize| emptied.get(&rates[index]).copied().unwrap_or(rates[index]);
        let (infected, others): (Vec<usize>, Vec<usize>) =
            (0..rates.len()).partition(|&index| compartments[index].infected);
        let arriving = infected.into_iter().map(|index| (index, when_empty(index)));
        let arriving: Vec<(usize, Id)> = arriving.filter(|&(_, id)| id != Id::ZERO).collect();
        if arriving.is_empty() {
            return Ok(None);
        }
        let (mut imports, mut closed) = (Infections::new(&mut graph, arriving)?, self.clone());
        for index in others {
            let lost = imports.part(&mut graph, when_empty(index), None)?;
            closed.contents().equations[index].rate = graph.subtract(rates[index], lost);
        }
        closed.contents().graph = graph;
        Ok(Some(closed))
    }
}
