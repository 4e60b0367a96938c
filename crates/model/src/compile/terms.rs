//! An expression multiplied out into a sum of terms.
//!
//! `beta * S * (I + q * H) / N` has the terms `beta / N * S * I` and `beta * q / N * S * H`. Two
//! ways to bracket one formula give the same terms, which is how a flow is recognised in the
//! equations of both compartments that it joins.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{Graph, Id, Input, Level, Node};
use crate::{Operator, Result};

/// A product stays whole where multiplying it out would give more terms than this.
const MAX_TERMS: usize = 50_000;

/// The same for a product that holds no compartment.
const MAX_COEFFICIENT_TERMS: usize = 64;

/// Products and sums inside more than this many others stay whole.
const DEEPEST: usize = 60;

/// `number × states × factors`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Term {
    pub number: f64,
    /// The compartments that are factors by themselves, ascending.
    pub states: Vec<usize>,
    /// The other factors, ascending.
    pub factors: Vec<Id>,
}

impl Term {
    fn times(&self, other: &Self) -> Self {
        let mut product = Self {
            number: self.number * other.number,
            states: [&self.states[..], &other.states].concat(),
            factors: [&self.factors[..], &other.factors].concat(),
        };
        product.states.sort_unstable();
        product.factors.sort_unstable();
        product
    }

    /// Its node.
    pub fn build(&self, graph: &mut Graph) -> Id {
        let mut product = graph.constant(self.number);
        for &state in &self.states {
            let factor = graph.input(Input::State(state));
            product = graph.multiply(product, factor);
        }
        (self.factors.iter()).fold(product, |product, &factor| graph.multiply(product, factor))
    }

    /// Its value, from those of the graph's nodes and of the compartments.
    pub fn value(&self, nodes: &[f64], state: &[f64]) -> f64 {
        let states = self.states.iter().map(|&index| state[index]);
        let factors = self.factors.iter().map(|id| nodes[id.index()]);
        self.number * states.chain(factors).product::<f64>()
    }
}

/// Multiplies out the expressions of one graph, and remembers what they share.
#[derive(Default)]
pub(crate) struct Expander {
    terms: FxHashMap<Id, Rc<[Term]>>,
    reads: FxHashMap<Id, Rc<FxHashSet<Input>>>,
}

impl Expander {
    pub fn terms(&mut self, graph: &mut Graph, root: Id) -> Result<Rc<[Term]>> {
        self.expand(graph, root, 0)
    }

    fn expand(&mut self, graph: &mut Graph, root: Id, depth: usize) -> Result<Rc<[Term]>> {
        if let Some(known) = self.terms.get(&root) {
            return Ok(Rc::clone(known));
        }
        let (mut terms, mut pending) = (Vec::new(), vec![root]);
        while let Some(id) = pending.pop() {
            let mut whole = Term {
                number: 1.0,
                states: Vec::new(),
                factors: Vec::new(),
            };
            graph.spend(1)?;
            match graph.node(id) {
                Node::Binary(Operator::Add, a, b) if terms.len() < MAX_TERMS => {
                    pending.extend([b, a]);
                    continue;
                }
                Node::Binary(Operator::Multiply, a, b) if depth < DEEPEST => {
                    let first = self.expand(graph, a, depth + 1)?;
                    let second = self.expand(graph, b, depth + 1)?;
                    let most = match graph.level(id) {
                        Level::State => MAX_TERMS,
                        _ => MAX_COEFFICIENT_TERMS,
                    };
                    if first.len() * second.len() <= most {
                        for (x, y) in first
                            .iter()
                            .flat_map(|x| second.iter().map(move |y| (x, y)))
                        {
                            let product = x.times(y);
                            graph.spend(product.states.len() + product.factors.len())?;
                            terms.push(product);
                        }
                        continue;
                    }
                    whole.factors.push(id);
                }
                Node::Constant(_) if id == Id::ZERO => continue,
                Node::Constant(bits) => whole.number = f64::from_bits(bits),
                Node::Input(Input::State(index)) => whole.states.push(index),
                _ => whole.factors.push(id),
            }
            terms.push(whole);
        }
        let terms: Rc<[Term]> = terms.into();
        self.terms.insert(root, Rc::clone(&terms));
        Ok(terms)
    }

    /// The inputs of a factor. Orders are left out, since each equation has its own.
    pub fn reads(&mut self, graph: &Graph, factor: Id) -> Rc<FxHashSet<Input>> {
        let inputs = || {
            let all = graph.inputs([factor]);
            Rc::new(
                all.filter(|input| !matches!(input, Input::Order(_)))
                    .collect(),
            )
        };
        Rc::clone(self.reads.entry(factor).or_insert_with(inputs))
    }

    /// Whether one of a term's `factors` depends on `input`.
    pub fn term_reads(&mut self, graph: &Graph, term: &Term, input: Input) -> bool {
        (term.factors.iter()).any(|&factor| self.reads(graph, factor).contains(&input))
    }

    /// Whether a term's `factors` depend on all that those of `other` do.
    pub fn reads_all_of(&mut self, graph: &Graph, term: &Term, other: &Term) -> bool {
        let mut unshared = (other.factors.iter()).filter(|factor| !term.factors.contains(factor));
        unshared.all(|&factor| {
            (self.reads(graph, factor).iter()).all(|&input| self.term_reads(graph, term, input))
        })
    }

    /// The parameters of a term.
    pub fn parameters(&mut self, graph: &Graph, term: &Term) -> FxHashSet<usize> {
        let mut parameters = FxHashSet::default();
        for &factor in &term.factors {
            let reads = self.reads(graph, factor);
            parameters.extend(reads.iter().filter_map(|input| input.parameter()));
        }
        parameters
    }
}
