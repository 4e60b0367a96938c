//! What a model's parameters and counters stand for, as far as its equations show it.
//!
//! A role is given only where the equations bear it out. Otherwise there is none, and the model's
//! `[fit]` has to name it.

use super::analyzer::Analyzer;
use crate::Model;
use crate::compile::degree::degree;
use crate::compile::graph::{Id, Input, Level, Node, Scalars};
use crate::compile::infections::Infections;
use crate::{Function, Operator};

/// The relative change from which a response is measured.
const NUDGE: f64 = 1e-4;

/// A parameter sets a quantity if it has at least this elasticity in it. The margin is for
/// rounding.
const MAIN_PART: f64 = 0.5 - 1e-3;

/// A population's size is within this share of the people at the start. The margin is for a model
/// that adds its first cases to it.
const NEARLY_EVERYONE: f64 = 0.05;

/// Two flows are proportional if their ratio moves less than this between two states.
const PROPORTIONAL: f64 = 1e-5;

/// An order other than 1, to see whether a rate is raised to it.
const OTHER_ORDER: f64 = 0.8;

/// A model, prepared to be asked for roles at some values of its parameters.
#[derive(Clone, Debug)]
pub struct Roles {
    analyzer: Analyzer,
    model: Model,
    parameters: Vec<f64>,
    orders: Vec<f64>,
}

/// A parameter's part in how long people stay in a compartment.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outflow {
    /// The compartment.
    pub compartment: usize,
    /// The parameter's value at which people leave at the rate 1.
    pub pivot: f64,
    /// The power of the parameter that this rate goes as: 1 for a rate, and -1 for a period.
    pub elasticity: f64,
    /// Whether the parameter is a logarithm. Its exponential then takes its place in `elasticity`.
    pub is_logarithm: bool,
    /// Whether the model raises the rate to the order.
    pub is_raised: bool,
}

/// How all new infections are scaled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Contact {
    /// Through a parameter that they are proportional to, or that `[fit]` names.
    Parameter {
        /// Its index.
        index: usize,
        /// Whether it is a time between contacts, and not a rate.
        is_period: bool,
    },
    /// By a factor on them, and on the same terms in the other equations.
    Factor,
}

impl Contact {
    /// The index of the parameter that stands for it, if one does.
    pub fn parameter(self) -> Option<usize> {
        match self {
            Self::Parameter { index, .. } => Some(index),
            Self::Factor => None,
        }
    }
}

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

/// Where expressions are evaluated.
#[derive(Clone, Copy)]
struct At<'a> {
    parameters: &'a [f64],
    state: &'a dyn Fn(usize) -> f64,
    order: f64,
}

impl At<'_> {
    fn sum(self, expressions: &Scalars) -> f64 {
        let input = |input| match input {
            Input::Parameter(index) => self.parameters[index],
            Input::State(index) => (self.state)(index),
            Input::Order(_) => self.order,
            _ => 0.0,
        };
        expressions
            .evaluate(&mut expressions.workspace(), input)
            .sum()
    }
}

/// A state in which no two compartments are alike.
fn unremarkable(shift: f64) -> impl Fn(usize) -> f64 {
    move |index| 10.0 * (1.0 + (shift + index as f64 * 0.618_033_988_75).fract())
}

impl Analyzer {
    /// The roles at these values of all parameters, and at order 1.
    pub fn roles(&self, parameters: &[f64]) -> Roles {
        Roles {
            analyzer: self.clone(),
            model: self.model().clone(),
            parameters: parameters.to_vec(),
            orders: vec![1.0; self.model().compartments().len()],
        }
    }
}

impl Roles {
    fn sum_at(&self, expressions: &Scalars, state: &dyn Fn(usize) -> f64) -> f64 {
        At {
            parameters: &self.parameters,
            state,
            order: 1.0,
        }
        .sum(expressions)
    }

    /// The same at these orders, where `beta^order` is not proportional to `beta`.
    #[must_use]
    pub fn at_orders(mut self, orders: &[f64]) -> Self {
        self.orders = orders.to_vec();
        self
    }

    /// The values, with one parameter's replaced.
    fn with(&self, parameter: usize, value: f64) -> Vec<f64> {
        let mut moved = self.parameters.clone();
        moved[parameter] = value;
        moved
    }

    /// How all new infections are scaled. A parameter stands for contact if they are proportional to
    /// it at all times, and it moves nobody else. The `preferred` ones come first, in their order, and may be
    /// periods too. The one that `[fit]` names stands unless some infections do without it.
    pub fn contact(&self, preferred: &[usize]) -> Option<Contact> {
        let (named, infections) = (
            self.model.fit_defaults().contact,
            self.model.new_infections(),
        );
        let values = self.model.graph().values(|input| match input {
            Input::Parameter(index) => self.parameters[index],
            Input::Order(index) => self.orders[index],
            _ => f64::NAN,
        });
        let degree = |k: usize| degree(self.model.graph(), &infections, k, &values);
        let as_contact = |index: usize| Contact::Parameter {
            index,
            is_period: degree(index).is_some_and(|degree| degree < 0.0),
        };
        let prepared = self
            .analyzer
            .prepared()
            .ok()
            .filter(|_| !infections.is_empty());
        let Some(people) = prepared.map(|prepared| &prepared.people) else {
            return named.map(as_contact);
        };
        let factor = people.can_scale_infections.then_some(Contact::Factor);
        if let Some(k) = named {
            let leaves_some_out = !people.in_all_infections.contains(&k);
            return factor.filter(|_| leaves_some_out).or(Some(as_contact(k)));
        }
        let mut candidates = people.in_all_infections.clone();
        candidates.retain(|k| !people.beside_infections.contains(k));
        candidates.sort_by_key(|k| {
            preferred
                .iter()
                .position(|other| other == k)
                .unwrap_or(usize::MAX)
        });
        let is_period = |k: usize| {
            preferred.contains(&k) && degree(k) == Some(-1.0) && self.population() != Some(k)
        };
        let rate = candidates.iter().copied().find(|&k| degree(k) == Some(1.0));
        let found = rate.or_else(|| candidates.iter().copied().find(|&k| is_period(k)));
        found.map(as_contact).or(factor)
    }

    /// Whether new infections depend on a parameter that moves nobody else, and some do without it:
    /// the rate of one route among several.
    pub fn is_one_route(&self, parameter: usize) -> bool {
        let Ok(prepared) = self.analyzer.prepared() else {
            return false;
        };
        let mut read = self.model.graph().inputs(self.model.new_infections());
        read.any(|input| input == Input::Parameter(parameter))
            && !prepared.people.in_all_infections.contains(&parameter)
            && !prepared.people.beside_infections.contains(&parameter)
    }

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
            let is_near = |a: f64, b: f64| (a / b - 1.0).abs() < PROPORTIONAL;
            is_near(self.parameters[k], everyone)
                && doubled().is_some_and(|all| is_near(all, 2.0 * everyone))
        };
        Some(Susceptibles::RestOf {
            everyone,
            population: (0..self.parameters.len()).find(is_everyone),
            others: people.populations.concat(),
        })
    }

    /// The population's size: the one that `[fit]` names, or else the only parameter that the people
    /// at the start add up to, and that adds one person, who is not infected, for each unit.
    pub fn population(&self) -> Option<usize> {
        let (model, graph) = (&self.model, self.model.graph());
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
            // Without marks, only a closed population shows that its compartments hold everyone.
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
            let added =
                |set: &Scalars, size: f64| total(set, &self.with(k, value * (1.0 + NUDGE))) - size;
            let is_its_size = |&(set, size): &(&Scalars, f64)| {
                (value / size - 1.0).abs() <= NEARLY_EVERYONE
                    && (added(set, size) / (NUDGE * value) - 1.0).abs() < PROPORTIONAL
            };
            // Vectors may be given per host, but one age group's size is not the population's.
            let follows =
                |&(set, size): &(&Scalars, f64)| added(set, size) >= MAIN_PART * NUDGE * size;
            sizes.iter().any(is_its_size) && sizes[..each.len()].iter().all(follows)
        };
        let mut found = graph
            .inputs(sized_by)
            .filter_map(Input::parameter)
            .filter(is_size);
        found.next().filter(|_| found.next().is_none())
    }

    /// How many people there are to be infected, if nobody is born or becomes susceptible again. Of
    /// hosts and vectors, it is the first that the model lists.
    pub fn people_at_risk(&self) -> Option<f64> {
        let (model, people) = (&self.model, &self.analyzer.prepared().ok()?.people);
        let members = match &people.populations[..] {
            [hosts, _] if self.analyzer.periods(&self.parameters, None)?.alternates => {
                hosts.clone()
            }
            all => all.concat(),
        };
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
                let initial = members.iter().map(|&i| model.equations()[i].initial);
                (
                    total(rates(&compartments), &others),
                    total(initial.collect(), &|_| 0.0),
                )
            }
            Susceptibles::RestOf {
                everyone, others, ..
            } => {
                let each = everyone / others.len() as f64;
                (
                    -total(rates(&others), &|_| each) / everyone - PROPORTIONAL * PROPORTIONAL,
                    everyone,
                )
            }
        };
        (inflow <= 0.0).then_some(everyone)
    }

    /// Whether every term of a counter's rate is a flow of the other compartments, or a multiple of
    /// one. A cost or a number of person-days is not.
    pub fn counts_a_flow(&self, counter: usize) -> bool {
        let (model, mut graph) = (&self.model, self.model.graph().clone());
        let members = (0..model.compartments().len()).filter(|&i| !model.compartments()[i].counter);
        let rates = members.map(|i| (i, model.equations()[i].rate));
        let mut is_flow = || -> crate::Result<bool> {
            let mut flows = Infections::new(
                &mut graph,
                rates.clone().chain(model.declared_infections()).collect(),
            )?;
            for term in flows
                .expander
                .terms(&mut graph, model.equations()[counter].rate)?
                .iter()
            {
                if flows.entries_of(&mut graph, term)?.is_empty() {
                    return Ok(false);
                }
            }
            Ok(true)
        };
        is_flow().unwrap_or(true)
    }

    /// Whether a parameter sets how many are infected at the start. In a model that marks none as
    /// infected, any initial value counts. A rate or a population that an initial value is derived from
    /// does not.
    pub fn sets_start(&self, parameter: usize) -> bool {
        let compartments = self.model.compartments();
        let marks_none = compartments.iter().all(|own| !own.infected);
        let all = self.model.equations().iter().zip(compartments);
        let initial = all
            .filter(|(_, own)| own.infected || marks_none)
            .map(|(own, _)| own.initial);
        let rates = self.model.equations().iter().map(|own| own.rate);
        let (graph, input) = (self.model.graph(), Input::Parameter(parameter));
        graph.inputs(initial).any(|own| own == input) && graph.inputs(rates).all(|own| own != input)
    }

    /// The parameters that are the initial values of the compartments which new infections enter.
    pub fn seeds(&self) -> Vec<usize> {
        let entries = self
            .model
            .equations()
            .iter()
            .filter(|own| own.new_infections.is_some());
        let seeds = entries.filter_map(|own| match self.model.graph().node(own.initial) {
            Node::Input(Input::Parameter(k)) => Some(k),
            _ => None,
        });
        seeds.collect()
    }

    /// The compartment whose stay this parameter mainly sets, as a rate or as a period. Infected
    /// compartments come first.
    pub fn outflow(&self, parameter: usize) -> Option<Outflow> {
        let (model, value) = (&self.model, self.parameters[parameter]);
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
                let [one, two] = [1.0, 2.0].map(|size| {
                    let state = &|index| if index == compartment { size } else { 0.0 };
                    let at = At {
                        parameters,
                        state,
                        order,
                    };
                    at.sum(&rate) - at.sum(&infections)
                });
                one - two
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
                (leaving(shifted(NUDGE), 1.0) / leaving(shifted(-NUDGE), 1.0)).ln() / (2.0 * NUDGE);
            // A rate of exactly 1 would hide its power.
            let [raised, plain] = [OTHER_ORDER, 1.0].map(|order| leaving(shifted(-0.1), order));
            let is_valid = per_head > 0.0 && (is_logarithm || value > 0.0);
            (is_valid && elasticity.abs() >= MAIN_PART).then(|| Outflow {
                compartment,
                pivot: shifted(-per_head.ln() / elasticity),
                elasticity,
                is_logarithm,
                is_raised: (raised / plain - 1.0).abs() > PROPORTIONAL,
            })
        })
    }

    /// Whether a parameter stands in an exponent of `root` that does not change in time.
    fn is_exponent(&self, parameter: usize, root: Id) -> bool {
        let graph = self.model.graph();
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

    /// The compartment whose inflow a counter counts: the one whose rate responds to the others as
    /// the counter's does, but for a factor. Failing that, the first that the counter reads.
    pub fn counted_by(&self, counter: usize) -> Option<usize> {
        let (model, graph) = (&self.model, self.model.graph());
        let is_member = |index: usize| !model.compartments()[index].counter;
        let own = model.equations()[counter].rate;
        let state_of = |input| match input {
            Input::State(index) if is_member(index) => Some(index),
            _ => None,
        };
        let read: Vec<usize> = graph.inputs([own]).filter_map(state_of).collect();
        let slope = |rate: &Scalars, source: usize, shift: f64| {
            let state = unremarkable(shift);
            self.sum_at(rate, &|index| state(index) + f64::from(index == source))
                - self.sum_at(rate, &state)
        };
        let own = graph.extract(&[own]);
        let likeness = |host: usize| {
            let theirs = graph.extract(&[model.equations()[host].rate]);
            let ratio = |&source: &usize| {
                let [first, second] = [0.0, 0.3]
                    .map(|shift| slope(&theirs, source, shift) / slope(&own, source, shift));
                (source != host && first > 0.0 && (second / first - 1.0).abs() < PROPORTIONAL)
                    .then_some(first)
            };
            let ratios: Vec<f64> = read.iter().filter_map(ratio).collect();
            let mismatch: f64 = ratios.iter().map(|ratio| ratio.ln().abs()).sum();
            // Most sources first, and then the factor that is nearest to 1.
            (!ratios.is_empty()).then(|| (usize::MAX - ratios.len(), (1e3 * mismatch) as u64, host))
        };
        let hosts = (0..model.compartments().len()).filter(|&index| is_member(index));
        hosts
            .filter_map(likeness)
            .min()
            .map(|(.., host)| host)
            .or(read.iter().min().copied())
    }
}
