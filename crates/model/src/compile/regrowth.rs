//! The sets of compartments that can fall to almost zero and then grow again.

use std::rc::Rc;

use fracfit_solver::Regrowing;

use super::graph::{Graph, Id, Input};
use super::terms::{Expander, Term};
use super::varying::vary_all;
use crate::{Model, Result, Variation};

/// A set is followed down to this share of its peak, which is near the smallest floating-point
/// number.
const DEEPEST: f64 = 1e-250;

/// That share for a set whose rates may lose their digits, as `1 - exp(-k I)` does for a small `I`, or as
/// the modes of a stay do when they cancel.
const DEEPEST_WITH_ROUNDING: f64 = 1e-8;

/// The sets that can grow again, among the `compartments` that are solved for. They are given by index in that
/// list. A model that is too large to examine has none.
pub(crate) fn regrowing(
    model: &Model,
    graph: &Graph,
    compartments: &[usize],
    variations: &[Variation],
) -> Vec<Regrowing> {
    let mut graph = graph.clone();
    let mut rates = Vec::from_iter(compartments.iter().map(|&i| model.equations()[i].rate));
    let found = vary_all(&mut graph, &mut rates, variations).and_then(|()| {
        let mut examiner = Examiner {
            model,
            graph,
            expander: Expander::default(),
            compartments,
            rates: &rates,
        };
        examiner.regrowing()
    });
    found.unwrap_or_default()
}

struct Examiner<'a> {
    model: &'a Model,
    graph: Graph,
    expander: Expander,
    compartments: &'a [usize],
    rates: &'a [Id],
}

impl Examiner<'_> {
    fn place(&self, compartment: usize) -> Option<usize> {
        self.compartments.binary_search(&compartment).ok()
    }

    /// Whether the `set` of places holds a compartment.
    fn holds(&self, set: &[usize], compartment: usize) -> bool {
        (self.place(compartment)).is_some_and(|place| set.contains(&place))
    }

    /// The terms of the rate at a place.
    fn terms(&mut self, place: usize) -> Result<Rc<[Term]>> {
        self.expander.terms(&mut self.graph, self.rates[place])
    }

    /// The size of each compartment at the start, with the model's own values.
    fn initial_sizes(&self) -> Vec<f64> {
        let parameters = self.model.parameters();
        let values = (self.model.graph())
            .values(|input| input.parameter().map_or(0.0, |k| parameters[k].value));
        let equations = self.model.equations().iter();
        equations
            .map(|equation| values[equation.initial.index()].abs())
            .collect()
    }

    fn regrowing(&mut self) -> Result<Vec<Regrowing>> {
        let mut reads = Vec::new();
        for &rate in self.rates {
            self.graph.spend(self.graph.below([rate]).len())?;
            let states = self
                .graph
                .inputs([rate])
                .filter_map(|input| self.place(input.state()?));
            reads.push(states.collect::<Vec<_>>());
        }
        let is_marked = self
            .model
            .compartments()
            .iter()
            .any(|compartment| compartment.infected);
        let initial = (!is_marked).then(|| self.initial_sizes());
        let mut groups: Vec<Regrowing> = Vec::new();
        for seed in 0..self.rates.len() {
            if groups.iter().any(|group| group.states.contains(&seed)) {
                continue;
            }
            let mut states = match &initial {
                None => self.marked_set(seed)?,
                Some(initial) => self.unmarked_set(seed, initial)?,
            };
            states.retain(|place| groups.iter().all(|group| !group.states.contains(place)));
            if !states.is_empty() && self.can_return(&states, &reads)? {
                let depth = if self.keeps_digits(&states)? && !self.model.has_ages() {
                    DEEPEST
                } else {
                    DEEPEST_WITH_ROUNDING
                };
                groups.push(Regrowing { states, depth });
            }
        }
        Ok(groups)
    }

    /// If new infections enter `seed`, the infected compartments that lead to it.
    fn marked_set(&mut self, seed: usize) -> Result<Vec<usize>> {
        let (compartments, equations) = (self.model.compartments(), self.model.equations());
        let is_entry = match equations
            .iter()
            .any(|equation| equation.new_infections.is_some())
        {
            true => equations[self.compartments[seed]].new_infections.is_some(),
            false => compartments[self.compartments[seed]].infected,
        };
        let (mut set, mut next) = (Vec::from_iter(is_entry.then_some(seed)), 0);
        while let Some(&place) = set.get(next) {
            for term in self.terms(place)?.iter() {
                let mut sources = term.states.clone();
                sources.retain(|&index| compartments[index].infected);
                if sources.is_empty() {
                    let inputs = self.graph.inputs(term.factors.iter().copied());
                    sources.extend(
                        inputs
                            .filter_map(Input::state)
                            .filter(|&index| compartments[index].infected),
                    );
                } else if term.number < 0.0 {
                    continue;
                }
                let places = sources.into_iter().filter_map(|index| self.place(index));
                set.extend(Vec::from_iter(places.filter(|place| !set.contains(place))));
                set.dedup();
            }
            next += 1;
        }
        Ok(set)
    }

    /// If `seed` gains from a product of compartments: a set around it that gains nothing while it
    /// is empty. From each product, the compartment with the smallest `initial` size joins the set.
    fn unmarked_set(&mut self, seed: usize, initial: &[f64]) -> Result<Vec<usize>> {
        let terms = self.terms(seed)?;
        let multiplies =
            |term: &Term| term.states.len() > 1 || term.states == [self.compartments[seed]];
        if !terms
            .iter()
            .any(|term| term.number > 0.0 && multiplies(term))
        {
            return Ok(Vec::new());
        }
        let (mut set, mut next) = (vec![seed], 0);
        while let Some(&place) = set.get(next) {
            for term in self.terms(place)?.iter() {
                if term.number > 0.0 && !term.states.iter().any(|&index| self.holds(&set, index)) {
                    let smallest = term
                        .states
                        .iter()
                        .min_by(|&&a, &&b| initial[a].total_cmp(&initial[b]));
                    match smallest.and_then(|&index| self.place(index)) {
                        Some(source) => set.push(source),
                        None => return Ok(Vec::new()),
                    }
                }
            }
            next += 1;
        }
        Ok(set)
    }

    /// Whether anything that a set's rates depend on still changes while the set is empty: time, or
    /// the susceptibles as people are born and immunity wanes. Otherwise a decline is final.
    fn can_return(&mut self, set: &[usize], reads: &[Vec<usize>]) -> Result<bool> {
        let changes = |input: Input| matches!(input, Input::Time | Input::Varying(_));
        if self
            .graph
            .inputs(set.iter().map(|&place| self.rates[place]))
            .any(changes)
        {
            return Ok(true);
        }
        let mut others: Vec<usize> = set.iter().flat_map(|&place| reads[place].clone()).collect();
        others.retain(|place| !set.contains(place));
        others.sort_unstable();
        others.dedup();
        for place in others {
            for term in self.terms(place)?.iter() {
                if !term.states.iter().any(|&index| self.holds(set, index))
                    && (term.number > 0.0 || !self.only_feeds(place, set)?)
                {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// Whether a set can only gain from there being more in the compartment at `place`, as it does
    /// from the susceptibles.
    fn only_feeds(&mut self, place: usize, set: &[usize]) -> Result<bool> {
        let compartment = self.compartments[place];
        for &member in set {
            for term in self.terms(member)?.iter() {
                if (term.number < 0.0 && term.states.contains(&compartment))
                    || self
                        .expander
                        .term_reads(&self.graph, term, Input::State(compartment))
                {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// Whether every term of a set's rates either has one of its compartments as a factor, or does
    /// not depend on them at all. Such terms keep their digits however small the set is.
    fn keeps_digits(&mut self, set: &[usize]) -> Result<bool> {
        let members: Vec<usize> = set.iter().map(|&place| self.compartments[place]).collect();
        for &place in set {
            for term in self.terms(place)?.iter() {
                let mut reads = |index: &usize| {
                    self.expander
                        .term_reads(&self.graph, term, Input::State(*index))
                };
                if !term.states.iter().any(|index| members.contains(index))
                    && members.iter().any(&mut reads)
                {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }
}
