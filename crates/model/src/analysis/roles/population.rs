//! Who can be infected, and how many people there are.

use super::values::{At, MIN_ELASTICITY, RATIO_TOLERANCE, RELATIVE_STEP, Roles};
use crate::compile::graph::{Id, Input, Node, Scalars};

/// A parameter can be the population's size if it is within this share of the people at the start.
/// The margin allows for models that add their first cases to it.
const NEARLY_EVERYONE: f64 = 0.05;

/// A rate per person below this is rounding error.
const ROUNDING: f64 = 1e-12;

/// Where the people are who can be infected.
#[derive(Clone, Debug, PartialEq)]
pub enum Susceptibles {
    /// In compartments of their own.
    In {
        /// Those compartments.
        compartments: Vec<usize>,
        /// The compartments of infected people.
        infected: Vec<usize>,
    },
    /// They are what is left of everyone, as in `S = N - I - R`.
    RestOf {
        /// The number of people.
        everyone: f64,
        /// The parameter that holds that number, if one does.
        population: Option<usize>,
        /// The compartments that are taken from it.
        others: Vec<usize>,
    },
}

impl Roles {
    /// The infected compartments that hold no people, as water does.
    pub fn reservoirs(&self) -> &[usize] {
        (self.analyzer.prepared()).map_or(&[], |prepared| &prepared.people.reservoirs)
    }

    /// Where the people are who can be infected.
    pub fn susceptibles(&self) -> Option<Susceptibles> {
        let prepared = self.analyzer.prepared().ok()?;
        let people = &prepared.people;
        if !people.susceptible.is_empty() {
            let groups = people
                .groups
                .iter()
                .filter(|group| !group.susceptible.is_empty());
            return Some(Susceptibles::In {
                compartments: people.susceptible.clone(),
                infected: groups.flat_map(|group| group.infected.clone()).collect(),
            });
        }
        let everyone = prepared.everyone(&self.parameters)?;
        let is_everyone = |&k: &usize| {
            let doubled = || prepared.everyone(&self.with(k, 2.0 * everyone));
            let is_near = |a: f64, b: f64| (a / b - 1.0).abs() < RATIO_TOLERANCE;
            is_near(self.parameters[k], everyone)
                && doubled().is_some_and(|all| is_near(all, 2.0 * everyone))
        };
        Some(Susceptibles::RestOf {
            everyone,
            population: (0..self.parameters.len()).find(is_everyone),
            others: people.populations.concat(),
        })
    }

    /// The parameter that is the population's size. It is the one that `[fit]` names. Otherwise it
    /// is the only parameter that equals the initial total, and that adds one uninfected person for
    /// each unit.
    pub fn population(&self) -> Option<usize> {
        let (model, graph) = (self.model(), self.model().graph());
        if let Some(named) = model.fit_defaults().population {
            return Some(named);
        }
        let mut members: Vec<usize> = (0..model.compartments().len()).collect();
        members.retain(|&i| !model.compartments()[i].counter && !self.reservoirs().contains(&i));
        let initial =
            |set: &[usize]| Vec::from_iter(set.iter().map(|&i| model.equations()[i].initial));
        let sized_by = match self.susceptibles() {
            Some(Susceptibles::RestOf { population, .. }) => return population,
            Some(Susceptibles::In { compartments, .. }) => initial(&compartments),
            // Without `new_infections`, the compartments are known to hold everyone only if their
            // total is conserved.
            None if model.new_infections().is_empty()
                && model.conserves_total(&self.parameters) =>
            {
                initial(&members)
            }
            None => return None,
        };
        let populations =
            (self.analyzer.prepared()).map_or(&[][..], |prepared| &prepared.people.populations);
        let totals_of = |set: &[usize]| graph.extract(&initial(set));
        let total = |set: &Scalars, parameters: &[f64]| {
            At {
                parameters,
                state: &|_| 0.0,
                order: 1.0,
            }
            .sum(set)
        };
        let (all, each) = (
            totals_of(&members),
            Vec::from_iter(populations.iter().map(|set| totals_of(set))),
        );
        let sizes = Vec::from_iter(
            each.iter()
                .chain([&all])
                .map(|set| (set, total(set, &self.parameters))),
        );
        let is_size = |&k: &usize| {
            let value = self.parameters[k];
            let added = |set: &Scalars, size: f64| {
                total(set, &self.with(k, value * (1.0 + RELATIVE_STEP))) - size
            };
            let is_its_size = |&(set, size): &(&Scalars, f64)| {
                (value / size - 1.0).abs() <= NEARLY_EVERYONE
                    && (added(set, size) / (RELATIVE_STEP * value) - 1.0).abs() < RATIO_TOLERANCE
            };
            // Every population must scale with it. Vectors may be given per host, but the size of
            // one age group fails this test.
            let follows = |&(set, size): &(&Scalars, f64)| {
                added(set, size) >= MIN_ELASTICITY * RELATIVE_STEP * size
            };
            sizes.iter().any(is_its_size) && sizes[..each.len()].iter().all(follows)
        };
        let mut found = graph
            .inputs(sized_by)
            .filter_map(Input::parameter)
            .filter(is_size);
        found.next().filter(|_| found.next().is_none())
    }

    /// Where infection passes back and forth between two populations, the compartments of the one
    /// that the model lists first.
    pub fn hosts(&self) -> Option<&[usize]> {
        let [hosts, _] = &self.analyzer.prepared().ok()?.people.populations[..] else {
            return None;
        };
        (self.analyzer.periods(&self.parameters, None)?.alternates).then_some(hosts)
    }

    /// How many people there are to be infected, if nobody is born or becomes susceptible again. Of
    /// hosts and vectors, it is the first that the model lists.
    pub fn people_at_risk(&self) -> Option<f64> {
        let (model, people) = (self.model(), &self.analyzer.prepared().ok()?.people);
        let members = self
            .hosts()
            .map_or_else(|| people.populations.concat(), <[usize]>::to_vec);
        let total = |ids: Vec<Id>, state: &dyn Fn(usize) -> f64| {
            self.sum_at(&model.graph().extract(&ids), state)
        };
        let rates = |set: &[usize]| set.iter().map(|&i| model.equations()[i].rate).collect();
        let (inflow, everyone) = match self.susceptibles()? {
            Susceptibles::In {
                mut compartments, ..
            } => {
                compartments.retain(|index| members.contains(index));
                let others = |index: usize| f64::from(!compartments.contains(&index));
                let alone = |index: usize| f64::from(compartments.contains(&index)) * RELATIVE_STEP;
                let births = total(rates(&compartments), &alone) - ROUNDING * RELATIVE_STEP;
                let initial = members.iter().map(|&i| model.equations()[i].initial);
                (
                    total(rates(&compartments), &others).max(births),
                    total(initial.collect(), &|_| 0.0),
                )
            }
            Susceptibles::RestOf {
                everyone, others, ..
            } => {
                let each = everyone / others.len() as f64;
                (
                    -total(rates(&others), &|_| each) / everyone - ROUNDING,
                    everyone,
                )
            }
        };
        (inflow <= 0.0).then_some(everyone)
    }

    /// Whether a parameter sets how many are infected at the start. In a model that marks none as
    /// infected, any initial value counts. A rate or a population that an initial value is derived
    /// from does not.
    pub fn sets_start(&self, parameter: usize) -> bool {
        let compartments = self.model().compartments();
        let marks_none = compartments.iter().all(|compartment| !compartment.infected);
        let all = self.model().equations().iter().zip(compartments);
        let initial = all
            .filter(|(_, compartment)| compartment.infected || marks_none)
            .map(|(equation, _)| equation.initial);
        let rates = self
            .model()
            .equations()
            .iter()
            .map(|equation| equation.rate);
        let (graph, input) = (self.model().graph(), Input::Parameter(parameter));
        graph.inputs(initial).any(|used| used == input)
            && graph.inputs(rates).all(|used| used != input)
    }

    /// The parameters that are the initial values of the compartments which new infections enter.
    pub fn seeds(&self) -> Vec<usize> {
        let entries = self
            .model()
            .equations()
            .iter()
            .filter(|equation| equation.new_infections.is_some());
        let seeds =
            entries.filter_map(
                |equation| match self.model().graph().node(equation.initial) {
                    Node::Input(Input::Parameter(k)) => Some(k),
                    _ => None,
                },
            );
        seeds.collect()
    }
}
