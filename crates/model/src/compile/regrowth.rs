//! The sets of compartments that can fall to next to nothing and then grow again.

use fracfit_solver::Regrowing;

use super::graph::{Graph, Id, Input};
use super::terms::{Expander, Term};
use crate::{Model, Result};

/// A set is followed down to this share of its peak, which is near the least that a number can be.
const DEEPEST: f64 = 1e-250;

/// The same for one whose rates may lose their digits, as `1 - exp(-k I)` does for a small `I`.
const DEEPEST_WITH_ROUNDING: f64 = 1e-8;

/// The sets among the `compartments` that are solved for, with these `rates`, by their places in
/// that list. A model too large to be examined has none.
pub(crate) fn regrowing(
    model: &Model,
    graph: &Graph,
    compartments: &[usize],
    rates: &[Id],
) -> Vec<Regrowing> {
    let mut examiner = Examiner {
        model,
        graph: graph.clone(),
        expander: Expander::default(),
        compartments,
        rates,
    };
    examiner.regrowing().unwrap_or_default()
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
        let mut groups: Vec<Regrowing> = Vec::new();
        for seed in 0..self.rates.len() {
            if groups.iter().any(|group| group.states.contains(&seed)) {
                continue;
            }
            let mut states = match self.model.compartments().iter().any(|it| it.infected) {
                true => self.marked_set(seed)?,
                false => self.unmarked_set(seed)?,
            };
            states.retain(|place| groups.iter().all(|group| !group.states.contains(place)));
            if !states.is_empty() && self.can_return(&states, &reads)? {
                let depth = if self.keeps_digits(&states)? {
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
            for term in self
                .expander
                .terms(&mut self.graph, self.rates[place])?
                .iter()
            {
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

    /// If `seed` gains from a product of compartments, a set round it that gains nothing while it is
    /// empty. Of the compartments in a product, the one that starts smallest joins.
    fn unmarked_set(&mut self, seed: usize) -> Result<Vec<usize>> {
        let terms = self.expander.terms(&mut self.graph, self.rates[seed])?;
        let multiplies =
            |term: &Term| term.states.len() > 1 || term.states == [self.compartments[seed]];
        if !terms
            .iter()
            .any(|term| term.number > 0.0 && multiplies(term))
        {
            return Ok(Vec::new());
        }
        let parameters = self.model.parameters();
        self.graph.spend(self.model.graph().len())?;
        let values = (self.model.graph())
            .values(|input| input.parameter().map_or(0.0, |k| parameters[k].value));
        let initial = |index: &usize| values[self.model.equations()[*index].initial.index()].abs();
        let (mut set, mut next) = (vec![seed], 0);
        while let Some(&place) = set.get(next) {
            for term in self
                .expander
                .terms(&mut self.graph, self.rates[place])?
                .iter()
            {
                let is_held =
                    |index: &usize| self.place(*index).is_some_and(|place| set.contains(&place));
                if term.number > 0.0 && !term.states.iter().any(is_held) {
                    let smallest = term
                        .states
                        .iter()
                        .min_by(|a, b| initial(a).total_cmp(&initial(b)));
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
            for term in self
                .expander
                .terms(&mut self.graph, self.rates[place])?
                .iter()
            {
                let is_in_set =
                    |index: &usize| self.place(*index).is_some_and(|place| set.contains(&place));
                if !term.states.iter().any(is_in_set)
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
            for term in self
                .expander
                .terms(&mut self.graph, self.rates[member])?
                .iter()
            {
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
            for term in self
                .expander
                .terms(&mut self.graph, self.rates[place])?
                .iter()
            {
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
