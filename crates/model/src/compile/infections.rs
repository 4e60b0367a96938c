//! The part of any expression that is infection.
//!
//! A model declares the new infections that enter a compartment, but not where those people come
//! from, nor which counters count them. A term of another equation is infection if it is a product
//! of the same compartments as a declared term, and depends on all that the declared one does.

use rustc_hash::FxHashMap;

use super::graph::{Graph, Id};
use super::terms::{Expander, Term};
use crate::Result;

/// The terms of a model's new infections.
pub(crate) struct Infections {
    pub expander: Expander,
    /// Each compartment that new infections enter, with their expression.
    declared: Vec<(usize, Id)>,
    /// By their compartments: each term, and the compartment that it enters.
    patterns: FxHashMap<Vec<usize>, Vec<(Term, usize)>>,
    /// By the compartments and factors of a term: where that very term enters.
    exact: FxHashMap<(Vec<usize>, Vec<Id>), Vec<usize>>,
    /// By infectious compartment: the terms in which it meets a susceptible one.
    forces: FxHashMap<usize, Vec<Term>>,
}

impl Infections {
    pub fn new(graph: &mut Graph, declared: Vec<(usize, Id)>) -> Result<Self> {
        let (mut expander, mut patterns) = (Expander::default(), FxHashMap::<_, Vec<_>>::default());
        let mut exact = FxHashMap::<_, Vec<_>>::default();
        for &(entry, id) in &declared {
            for term in expander.terms(graph, id)?.iter() {
                let alike = patterns.entry(term.states.clone()).or_default();
                alike.push((term.clone(), entry));
                if !term.factors.is_empty() {
                    let key = (term.states.clone(), term.factors.clone());
                    exact.entry(key).or_default().push(entry);
                }
            }
        }
        Ok(Self {
            expander,
            declared,
            patterns,
            exact,
            forces: FxHashMap::default(),
        })
    }

    /// Makes the force of infection count wherever it acts, as it does when it infects the latent
    /// again or boosts the immune. Those are contacts too, though they are no new infections.
    pub fn add_forces(&mut self, is_infected: impl Fn(usize) -> bool) {
        for (term, _) in self.patterns.values().flatten() {
            if let [a, b] = term.states[..]
                && is_infected(a) != is_infected(b)
                && !term.factors.is_empty()
            {
                let infector = if is_infected(a) { a } else { b };
                self.forces.entry(infector).or_default().push(term.clone());
            }
        }
    }

    /// Whether a term is a force of infection times some compartment.
    pub fn is_forced(&mut self, graph: &mut Graph, term: &Term) -> Result<bool> {
        let infectors = term.states.iter().filter(|_| term.states.len() == 2);
        for force in infectors
            .filter_map(|infector| self.forces.get(infector))
            .flatten()
        {
            graph.spend(1)?;
            if self.expander.reads_all_of(graph, term, force) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Where only a share of the infected enter infected compartments, as in `p * beta * S * I`,
    /// the `rate` of S holds that product without the share. That is infection too.
    pub fn add_losses(&mut self, graph: &mut Graph, compartment: usize, rate: Id) -> Result<()> {
        let (mut unmatched, mut matched) = (Vec::new(), Vec::new());
        for term in self.expander.terms(graph, rate)?.iter() {
            let is_contact = term.states.len() > 1 && term.states.contains(&compartment);
            if let Some(alike) = self.patterns.get(&term.states).filter(|_| is_contact) {
                let entry = alike[0].1;
                match self.entries_of(graph, term)?.is_empty() {
                    true => unmatched.push((term.clone(), entry)),
                    false => matched.push(term.states.clone()),
                }
            }
        }
        for (term, entry) in unmatched {
            if !matched.contains(&term.states) {
                let alike = self.patterns.entry(term.states.clone()).or_default();
                alike.push((term, entry));
            }
        }
        Ok(())
    }

    /// The compartments whose new infections match a term. The list is empty if the term is no
    /// infection.
    pub fn entries_of(&mut self, graph: &mut Graph, term: &Term) -> Result<Vec<usize>> {
        if let Some(entries) = self.exact.get(&(term.states.clone(), term.factors.clone())) {
            return Ok(entries.clone());
        }
        let mut entries = Vec::new();
        for (pattern, entry) in self.patterns.get(&term.states).into_iter().flatten() {
            // Only its number distinguishes `0.3 * I` from the recoveries `0.1 * I`.
            let is_bare = pattern.factors.is_empty() && pattern.states.len() < 2;
            let is_like = (!is_bare || pattern.number.abs() == term.number.abs())
                && self.expander.reads_all_of(graph, term, pattern);
            graph.spend(1)?;
            entries.extend(is_like.then_some(*entry));
        }
        Ok(entries)
    }

    /// The sum of the terms of `root` that are infection. If it is the rate of a `compartment`,
    /// that one's own new infections count as they were declared.
    pub fn part(&mut self, graph: &mut Graph, root: Id, compartment: Option<usize>) -> Result<Id> {
        let mut terms = Vec::new();
        for term in self.expander.terms(graph, root)?.iter() {
            let entries = self.entries_of(graph, term)?;
            let is_infection = !entries.is_empty() || self.is_forced(graph, term)?;
            if is_infection && entries.iter().all(|&entry| Some(entry) != compartment) {
                terms.push(term.clone());
            }
        }
        let mut parts: Vec<Id> = match self.as_multiple(graph, &terms)? {
            Some(multiple) => vec![multiple],
            None => terms.iter().map(|term| term.build(graph)).collect(),
        };
        let entering = (self.declared.iter()).filter(|(entry, _)| Some(*entry) == compartment);
        parts.extend(entering.map(|&(_, id)| id));
        Ok(graph.sum(&parts))
    }

    /// The sum of `terms` as a multiple of declared infections, which a solver computes anyway.
    fn as_multiple(&mut self, graph: &mut Graph, terms: &[Term]) -> Result<Option<Id>> {
        if terms.is_empty() {
            return Ok(None);
        }
        for &(_, id) in &self.declared {
            let declared = self.expander.terms(graph, id)?;
            let is_alike = |(a, b): (&Term, &Term)| {
                (&a.states, &a.factors) == (&b.states, &b.factors)
                    && a.number / b.number == terms[0].number / declared[0].number
            };
            if declared.len() == terms.len() && terms.iter().zip(&*declared).all(is_alike) {
                let ratio = graph.constant(terms[0].number / declared[0].number);
                return Ok(Some(graph.multiply(ratio, id)));
            }
        }
        Ok(None)
    }
}

/// `whole`, with its `part` multiplied by `factor`.
pub(crate) fn with_scaled_part(graph: &mut Graph, whole: Id, part: Id, factor: Id) -> Id {
    if part == Id::ZERO {
        return whole;
    }
    let rest = graph.subtract(whole, part);
    let scaled = graph.multiply(factor, part);
    graph.sum(&[rest, scaled])
}
