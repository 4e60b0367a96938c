//! All of a model's expressions as one graph, in which equal subexpressions are one node.
//!
//! The constructors keep a normal form that leaves as little as possible to compute at each step: a
//! product is `((constant * parameters) * time) * states`, a sum adds the coefficients of like
//! terms, and a minus sign is a factor of -1 that disappears into a coefficient.

use std::collections::hash_map::Entry;

use fracfit_loss::Law;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::limits::MAX_OPERATIONS;
use crate::{Error, Function, Operator, Result};

/// A node's place in its graph. A node's operands come before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Id(u32);

impl Id {
    pub const ZERO: Self = Self(0);
    pub const ONE: Self = Self(1);
    pub const MINUS_ONE: Self = Self(2);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// How often a node's value changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Level {
    Constant,
    Parameter,
    Time,
    State,
}

/// A value that comes from outside the graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Input {
    Parameter(usize),
    Order(usize),
    /// `order`, before it is known whose equation it stands in.
    OwnOrder,
    Time,
    /// Time inside periodic terms. An analysis advances it while other time stays fixed.
    Phase,
    State(usize),
    PreviousTime,
    PreviousState(usize),
    /// One of the numbers through which a solver holds the switches.
    Hold(usize),
    /// The curve of the variation with this index. It is treated like a state, since no expression
    /// gives its value.
    Varying(usize),
    PreviousVarying(usize),
    /// The running total of the flow with this index.
    Total(usize),
    PreviousTotal(usize),
}

impl Input {
    /// Its index, if it is a compartment's size.
    pub fn state(self) -> Option<usize> {
        match self {
            Self::State(index) => Some(index),
            _ => None,
        }
    }

    /// Its index, if it is a parameter.
    pub fn parameter(self) -> Option<usize> {
        match self {
            Self::Parameter(index) => Some(index),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Node {
    /// The bits of a number.
    Constant(u64),
    Input(Input),
    /// Never a subtraction or a `mod`.
    Binary(Operator, Id, Id),
    Call(Function, Id),
    /// [`base_logarithm`] of a power's base.
    BaseLogarithm(Id),
    /// [`reduced_power`] of a base, an exponent and their power.
    ReducedPower(Id, Id, Id),
    /// [`time_spent`] in a stay, at a hazard and the law's two arguments. It is never compiled to a tape.
    TimeSpent(Law, Id, Id, Id),
}

/// The time that stands for a stay of infinite mean. It is finite so that people still pass through such a stay, as
/// they all do in the end.
const ENDLESS: f64 = 1e100;

/// Whether a number has that time as a factor.
pub(crate) fn is_endless(number: f64) -> bool {
    number > ENDLESS.sqrt()
}

/// The mean time in a stay that a `hazard` may end early.
fn time_spent(law: Law, hazard: f64, arguments: [f64; 2]) -> f64 {
    let Some(wait) = law.at(arguments).filter(|_| hazard.is_finite()) else {
        return f64::NAN;
    };
    // A hazard can be just below zero by a solver's error.
    (wait.time_spent(hazard.max(0.0))).map_or(ENDLESS, |spent| spent.value)
}

/// `ln |x|`, but 0 at 0: `x^q ln x` tends to 0 there, and the plain formula would give NaN.
#[inline]
pub(crate) fn base_logarithm(x: f64) -> f64 {
    if x == 0.0 { 0.0 } else { x.abs().ln() }
}

/// `x^(q - 1)` from `power = x^q`. Where it is infinite it counts as 0, so that a base that rests
/// at 0 adds nothing to a derivative.
#[inline]
pub(crate) fn reduced_power(x: f64, q: f64, power: f64) -> f64 {
    if x == 0.0 {
        f64::from(q == 1.0)
    } else {
        power / x
    }
}

impl Node {
    pub fn operands(self) -> impl Iterator<Item = Id> {
        let (ids, count) = match self {
            Self::Constant(_) | Self::Input(_) => ([Id::ZERO; 3], 0),
            Self::Call(_, a) | Self::BaseLogarithm(a) => ([a; 3], 1),
            Self::Binary(_, a, b) => ([a, b, b], 2),
            Self::ReducedPower(a, b, c) | Self::TimeSpent(_, a, b, c) => ([a, b, c], 3),
        };
        ids.into_iter().take(count)
    }

    pub fn with_operands(self, new: impl Fn(Id) -> Id) -> Self {
        match self {
            Self::Constant(_) | Self::Input(_) => self,
            Self::Binary(operator, a, b) => Self::Binary(operator, new(a), new(b)),
            Self::Call(function, a) => Self::Call(function, new(a)),
            Self::BaseLogarithm(a) => Self::BaseLogarithm(new(a)),
            Self::ReducedPower(a, b, c) => Self::ReducedPower(new(a), new(b), new(c)),
            Self::TimeSpent(law, a, b, c) => Self::TimeSpent(law, new(a), new(b), new(c)),
        }
    }

    #[inline]
    pub fn value(self, operand: impl Fn(Id) -> f64, input: impl Fn(Input) -> f64) -> f64 {
        match self {
            Self::Constant(bits) => f64::from_bits(bits),
            Self::Input(which) => input(which),
            Self::Binary(operator, a, b) => operator.apply(operand(a), operand(b)),
            Self::Call(function, a) => function.apply(operand(a)),
            Self::BaseLogarithm(a) => base_logarithm(operand(a)),
            Self::ReducedPower(x, q, power) => {
                reduced_power(operand(x), operand(q), operand(power))
            }
            Self::TimeSpent(law, hazard, first, second) => {
                time_spent(law, operand(hazard), [operand(first), operand(second)])
            }
        }
    }
}

/// Whole powers up to this one become products.
const LARGEST_UNROLLED_POWER: f64 = 8.0;

#[derive(Clone, Debug)]
pub(crate) struct Graph {
    nodes: Vec<(Node, Level)>,
    known: FxHashMap<Node, Id>,
    /// Operations asked for so far, repeats included, which bounds time as well as memory.
    work: usize,
}

impl Graph {
    pub fn new() -> Self {
        let mut graph = Self {
            nodes: Vec::new(),
            known: FxHashMap::default(),
            work: 0,
        };
        for value in [0.0, 1.0, -1.0] {
            graph.constant(value);
        }
        graph
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn node(&self, id: Id) -> Node {
        self.nodes[id.index()].0
    }

    pub fn level(&self, id: Id) -> Level {
        self.nodes[id.index()].1
    }

    pub fn as_constant(&self, id: Id) -> Option<f64> {
        match self.node(id) {
            Node::Constant(bits) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }

    /// Counts `work` more operations, and fails once the graph has taken too many.
    pub fn spend(&mut self, work: usize) -> Result<()> {
        self.work += work;
        if self.work > MAX_OPERATIONS {
            return Err(Error::input(format!(
                "the model is too large: its equations and their derivatives pass the limit of {MAX_OPERATIONS} operations"
            )));
        }
        Ok(())
    }

    fn intern(&mut self, node: Node, level: Level) -> Id {
        self.work += 1;
        *self.known.entry(node).or_insert_with(|| {
            self.nodes.push((node, level));
            Id(self.nodes.len() as u32 - 1)
        })
    }

    /// Adds an operation as it stands, or its value if its operands are constants.
    pub fn operation(&mut self, node: Node) -> Id {
        match node.operands().map(|id| self.level(id)).max() {
            Some(level) if level > Level::Constant => self.intern(node, level),
            _ => self
                .constant(node.value(|id| self.as_constant(id).unwrap_or(f64::NAN), |_| f64::NAN)),
        }
    }

    pub fn constant(&mut self, value: f64) -> Id {
        // Adding zero turns -0 into 0, so that there is one zero to recognise.
        self.intern(Node::Constant((value + 0.0).to_bits()), Level::Constant)
    }

    pub fn input(&mut self, input: Input) -> Id {
        let level = match input {
            Input::Parameter(_) | Input::Order(_) | Input::OwnOrder => Level::Parameter,
            Input::Time | Input::Phase | Input::PreviousTime => Level::Time,
            Input::State(_)
            | Input::PreviousState(_)
            | Input::Hold(_)
            | Input::Varying(_)
            | Input::PreviousVarying(_)
            | Input::Total(_)
            | Input::PreviousTotal(_) => Level::State,
        };
        self.intern(Node::Input(input), level)
    }

    pub fn call(&mut self, function: Function, x: Id) -> Id {
        self.operation(Node::Call(function, x))
    }

    pub fn binary(&mut self, operator: Operator, a: Id, b: Id) -> Id {
        match operator {
            Operator::Add => self.sum(&[a, b]),
            Operator::Subtract => self.subtract(a, b),
            Operator::Multiply => self.multiply(a, b),
            Operator::Divide => self.divide(a, b),
            Operator::Power => self.power(a, b),
            Operator::Min | Operator::Max => self.operation(Node::Binary(operator, a, b)),
            Operator::Modulo => {
                let quotient = self.divide(a, b);
                let part = self.call(Function::FractionalPart, quotient);
                self.multiply(b, part)
            }
        }
    }

    /// A function that changes its sign wherever `floor(x)` jumps: `floor(x) - 2 floor(x / 2) - 1/2`, which is
    /// -1/2 where `floor(x)` is even and 1/2 where it is odd.
    pub fn parity(&mut self, x: Id) -> Id {
        let [half, minus_two, minus_half] = [0.5, -2.0, -0.5].map(|value| self.constant(value));
        let halved = self.operation(Node::Binary(Operator::Multiply, half, x));
        let [whole, pairs] = [x, halved].map(|id| self.call(Function::Floor, id));
        let even_part = self.multiply(minus_two, pairs);
        self.sum(&[whole, even_part, minus_half])
    }

    /// A node as a coefficient that changes less often, times the rest.
    fn split(&self, id: Id) -> (Id, Id) {
        match self.node(id) {
            Node::Binary(Operator::Multiply, a, b) if self.level(a) < self.level(b) => (a, b),
            _ => (Id::ONE, id),
        }
    }

    pub fn multiply(&mut self, a: Id, b: Id) -> Id {
        let (a, b) = if (self.level(a), a) <= (self.level(b), b) {
            (a, b)
        } else {
            (b, a)
        };
        if a == Id::ONE {
            return b;
        }
        if self.level(b) == Level::Constant {
            return self.operation(Node::Binary(Operator::Multiply, a, b));
        }
        let (b_coefficient, b_rest) = self.split(b);
        let (a_coefficient, rest) = if self.level(a) < self.level(b) {
            (a, b_rest)
        } else {
            let (coefficient, a_rest) = self.split(a);
            let (first, second) = (a_rest.min(b_rest), a_rest.max(b_rest));
            let sign = self
                .sign(first, second)
                .or_else(|| self.sign(second, first));
            (
                coefficient,
                sign.unwrap_or_else(|| {
                    self.operation(Node::Binary(Operator::Multiply, first, second))
                }),
            )
        };
        match self.multiply(a_coefficient, b_coefficient) {
            Id::ZERO => Id::ZERO,
            Id::ONE => rest,
            coefficient => self.operation(Node::Binary(Operator::Multiply, coefficient, rest)),
        }
    }

    /// `2 step(x) - 1`, if the product of `a` and `b` is `x / |x|` or `|x| / x`, which have no
    /// value where they switch.
    fn sign(&mut self, a: Id, b: Id) -> Option<Id> {
        let Node::Binary(Operator::Divide, Id::ONE, divisor) = self.node(b) else {
            return None;
        };
        let is_size_of = |size: Id, x: Id| match self.node(size) {
            Node::Call(Function::Abs, argument) => argument == x,
            Node::Call(Function::Sqrt, square) => {
                self.node(square) == Node::Binary(Operator::Multiply, x, x)
            }
            _ => false,
        };
        let (_, x) = [(divisor, a), (a, divisor)]
            .into_iter()
            .find(|&(size, x)| is_size_of(size, x))?;
        let step = self.call(Function::Step, x);
        Some(self.sum(&[step, step, Id::MINUS_ONE]))
    }

    pub fn negate(&mut self, x: Id) -> Id {
        self.multiply(Id::MINUS_ONE, x)
    }

    pub fn subtract(&mut self, a: Id, b: Id) -> Id {
        let negated = self.negate(b);
        self.sum(&[a, negated])
    }

    pub fn divide(&mut self, a: Id, b: Id) -> Id {
        if b == Id::ONE {
            return a;
        }
        if self.level(a).max(self.level(b)) <= Level::Parameter {
            return self.operation(Node::Binary(Operator::Divide, a, b));
        }
        let reciprocal = self.operation(Node::Binary(Operator::Divide, Id::ONE, b));
        self.multiply(a, reciprocal)
    }

    fn power(&mut self, base: Id, exponent: Id) -> Id {
        match self
            .as_constant(exponent)
            .filter(|_| self.level(base) > Level::Constant)
        {
            Some(0.5) => self.call(Function::Sqrt, base),
            Some(n) if n.fract() == 0.0 && n.abs() <= LARGEST_UNROLLED_POWER => {
                let (mut product, mut square, mut bits) = (Id::ONE, base, n.abs() as u32);
                while bits > 0 {
                    if bits & 1 == 1 {
                        product = self.multiply(product, square);
                    }
                    square = self.multiply(square, square);
                    bits >>= 1;
                }
                if n < 0.0 {
                    self.divide(Id::ONE, product)
                } else {
                    product
                }
            }
            _ => self.operation(Node::Binary(Operator::Power, base, exponent)),
        }
    }

    pub fn sum(&mut self, terms: &[Id]) -> Id {
        if let [only] = terms {
            return *only;
        }
        let mut constant = 0.0;
        let mut groups: Vec<(Id, Vec<Id>)> = Vec::new();
        let mut group_of: FxHashMap<Id, usize> = FxHashMap::default();
        for &term in terms {
            if let Some(value) = self.as_constant(term) {
                constant += value;
                continue;
            }
            let (coefficient, rest) = self.split(term);
            match group_of.entry(rest) {
                Entry::Occupied(group) => groups[*group.get()].1.push(coefficient),
                Entry::Vacant(group) => {
                    group.insert(groups.len());
                    groups.push((rest, vec![coefficient]));
                }
            }
        }
        let mut gathered = vec![self.constant(constant)];
        for (rest, coefficients) in groups {
            let coefficient = self.sum(&coefficients);
            gathered.push(self.multiply(coefficient, rest));
        }
        gathered.retain(|term| *term != Id::ZERO);
        // Slow terms first, so that their sum is hoisted; products last, so that each fuses with
        // its addition.
        gathered.sort_by_key(|&term| {
            (
                self.level(term),
                matches!(self.node(term), Node::Binary(Operator::Multiply, ..)),
            )
        });
        gathered
            .into_iter()
            .reduce(|a, b| self.operation(Node::Binary(Operator::Add, a, b)))
            .unwrap_or(Id::ZERO)
    }

    /// `roots` and every node that they are computed from, operands first.
    pub fn below(&self, roots: impl IntoIterator<Item = Id>) -> Vec<Id> {
        let mut seen = FxHashSet::default();
        let mut pending: Vec<Id> = roots.into_iter().collect();
        while let Some(id) = pending.pop() {
            if seen.insert(id) {
                pending.extend(self.node(id).operands());
            }
        }
        let mut ids: Vec<Id> = seen.into_iter().collect();
        ids.sort_unstable();
        ids
    }

    /// The inputs that `roots` depend on.
    pub fn inputs(&self, roots: impl IntoIterator<Item = Id>) -> impl Iterator<Item = Input> {
        self.below(roots)
            .into_iter()
            .filter_map(|id| match self.node(id) {
                Node::Input(input) => Some(input),
                _ => None,
            })
    }

    /// `root` with each input replaced by one of the same level, which keeps the normal form.
    pub fn rename(&mut self, root: Id, new: impl Fn(Input) -> Input) -> Result<Id> {
        let ids = self.below([root]);
        self.spend(ids.len())?;
        let mut renamed = FxHashMap::default();
        for id in ids {
            let old = self.node(id);
            let node = match old {
                Node::Input(input) => Node::Input(new(input)),
                _ => old.with_operands(|operand| renamed.get(&operand).copied().unwrap_or(operand)),
            };
            if node != old {
                renamed.insert(id, self.intern(node, self.level(id)));
            }
        }
        Ok(renamed.get(&root).copied().unwrap_or(root))
    }

    /// Replaces some parameters in `roots`. `new` is given each one's index and node.
    pub fn substitute(
        &mut self,
        roots: &mut [Id],
        new: &mut dyn FnMut(&mut Self, usize, Id) -> Option<Id>,
    ) -> Result<()> {
        let replaced = self.rewritten(roots, &mut |graph, id| match graph.node(id) {
            Node::Input(Input::Parameter(k)) => new(graph, k, id),
            _ => None,
        })?;
        for root in roots {
            *root = replaced.get(root).copied().unwrap_or(*root);
        }
        Ok(())
    }

    /// What becomes of the nodes below `roots` when `new` replaces some. It holds those that change.
    pub fn rewritten(
        &mut self,
        roots: &[Id],
        new: &mut dyn FnMut(&mut Self, Id) -> Option<Id>,
    ) -> Result<FxHashMap<Id, Id>> {
        let ids = self.below(roots.iter().copied());
        self.spend(ids.len())?;
        let mut replaced: FxHashMap<Id, Id> = FxHashMap::default();
        for id in ids {
            let old = self.node(id);
            let node =
                old.with_operands(|operand| replaced.get(&operand).copied().unwrap_or(operand));
            // The operands' levels have changed, so the normal form is built anew.
            let replacement = new(self, id).or_else(|| match node {
                _ if old
                    .operands()
                    .all(|operand| !replaced.contains_key(&operand)) =>
                {
                    None
                }
                Node::Binary(operator, a, b) => Some(self.binary(operator, a, b)),
                _ => Some(self.operation(node)),
            });
            replaced.extend(replacement.map(|replacement| (id, replacement)));
        }
        Ok(replaced)
    }

    /// Like [`rewritten`](Self::rewritten), with the compartments for which `is_empty` holds set to
    /// zero.
    pub fn emptied(
        &mut self,
        roots: &[Id],
        is_empty: impl Fn(usize) -> bool,
    ) -> Result<FxHashMap<Id, Id>> {
        self.rewritten(roots, &mut |graph, id| match graph.node(id) {
            Node::Input(Input::State(index)) if is_empty(index) => Some(Id::ZERO),
            _ => None,
        })
    }

    /// Whether each node depends on an input that `is_sought`, by its index.
    pub fn reading(&self, is_sought: impl Fn(Input) -> bool) -> Vec<bool> {
        let mut reads: Vec<bool> = Vec::with_capacity(self.len());
        for (node, _) in &self.nodes {
            reads.push(match *node {
                Node::Input(input) => is_sought(input),
                _ => node.operands().any(|id| reads[id.index()]),
            });
        }
        reads
    }

    /// The value of every node, by its index.
    pub fn values(&self, input: impl Fn(Input) -> f64) -> Vec<f64> {
        let mut values = Vec::with_capacity(self.len());
        for (node, _) in &self.nodes {
            values.push(node.value(|id| values[id.index()], &input));
        }
        values
    }

    /// Packs what `roots` need into a list that is evaluated one number at a time.
    pub fn extract(&self, roots: &[Id]) -> Scalars {
        let ids = self.below(roots.iter().copied());
        let packed = |id: Id| Id(ids.partition_point(|other| *other < id) as u32);
        Scalars {
            nodes: ids
                .iter()
                .map(|id| self.node(*id).with_operands(packed))
                .collect(),
            roots: roots.iter().map(|id| packed(*id)).collect(),
        }
    }
}

/// Some of a graph's expressions, on their own.
#[derive(Clone, Debug)]
pub(crate) struct Scalars {
    pub nodes: Vec<Node>,
    pub roots: Vec<Id>,
}

impl Scalars {
    /// Room for [`Self::evaluate`] to work in.
    pub fn workspace(&self) -> Vec<f64> {
        vec![0.0; self.nodes.len()]
    }

    /// The value of each root, in order.
    pub fn evaluate<'a, F: Fn(Input) -> f64>(
        &'a self,
        workspace: &'a mut [f64],
        input: F,
    ) -> impl Iterator<Item = f64> + use<'a, F> {
        for (index, node) in self.nodes.iter().enumerate() {
            workspace[index] = node.value(|id| workspace[id.index()], &input);
        }
        self.roots.iter().map(|id| workspace[id.index()])
    }
}
