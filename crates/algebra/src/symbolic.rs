//! A formula as a tree, and the constructors that keep it tidy.
//!
//! They collect like terms and like factors, and never multiply out a bracket. Two formulas are equal if they differ
//! only in the order of their terms and factors.

use std::convert::Infallible;
use std::f64::consts::PI;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::{Add, Div, Mul, Neg, Sub};
use std::rc::Rc;

use fracfit_syntax::{Expr, Formula, Function, Operator, Term};
use indexmap::{IndexMap, IndexSet};

/// Like terms cancel if their coefficients add up to less than this share of the last one.
const ROUNDING: f64 = 1e-13;

/// A whole power up to this size is a repeated factor.
const LARGEST_WHOLE_POWER: f64 = 1000.0;

/// A formula. Cloning it is cheap.
#[derive(Clone, Debug)]
pub struct Symbolic(Rc<Tree>);

#[derive(Debug)]
struct Tree {
    node: Node,
    /// It does not depend on the order of terms or factors.
    hash: u64,
    /// One bit for each name in it. Several names share a bit, so only a missing bit is certain.
    name_bits: u128,
    size: usize,
    depth: usize,
}

/// The outermost operation of a formula.
#[derive(Clone, Debug)]
pub enum Node {
    /// A number.
    Number(f64),
    /// A name, and whether its value is known to be above zero.
    Name(Rc<str>, bool),
    /// Two or more terms, none of them a sum.
    Sum(Vec<Symbolic>),
    /// A coefficient, and factors with their whole powers. No factor is a number or a product.
    Product(f64, Vec<(Symbolic, i32)>),
    /// A power whose exponent is not a whole number.
    Power(Symbolic, Symbolic),
    /// A function of one argument.
    Call(Function, Symbolic),
    /// `min`, `max` or `mod`, with its arguments.
    Listed(Operator, Vec<Symbolic>),
}

fn hash_of(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

/// Numbers that differ only by rounding get the same bits.
fn rounded_bits(number: f64) -> u64 {
    const DROPPED_BITS: u32 = 8;
    (number + 0.0)
        .to_bits()
        .wrapping_add(1 << (DROPPED_BITS - 1))
        >> DROPPED_BITS
}

fn name_bit(name: &str) -> u128 {
    1 << (hash_of(name) % u64::from(u128::BITS))
}

impl Node {
    fn operands(&self) -> Vec<&Symbolic> {
        match self {
            Self::Number(_) | Self::Name(..) => Vec::new(),
            Self::Sum(all) | Self::Listed(_, all) => all.iter().collect(),
            Self::Product(_, factors) => factors.iter().map(|(base, _)| base).collect(),
            Self::Power(base, exponent) => vec![base, exponent],
            Self::Call(_, argument) => vec![argument],
        }
    }

    fn structure_hash(&self) -> u64 {
        fn unordered(parts: &[impl Hash]) -> u64 {
            parts.iter().map(hash_of).fold(0, u64::wrapping_add)
        }
        let content = match self {
            Self::Number(value) => rounded_bits(*value),
            Self::Name(name, _) => hash_of(name),
            Self::Sum(terms) => unordered(terms),
            Self::Product(coefficient, factors) => {
                hash_of((rounded_bits(*coefficient), unordered(factors)))
            }
            Self::Power(base, exponent) => hash_of((base, exponent)),
            Self::Call(function, argument) => hash_of((function, argument)),
            Self::Listed(operator, arguments) => hash_of((operator, arguments)),
        };
        hash_of((std::mem::discriminant(self), content))
    }
}

impl Symbolic {
    fn new(node: Node) -> Self {
        let (mut name_bits, mut size, mut depth) = match &node {
            Node::Name(name, _) => (name_bit(name), 1_usize, 0),
            Node::Number(_) | Node::Call(..) => (0, 1, 0),
            Node::Product(coefficient, _) => (0, usize::from(coefficient.abs() != 1.0), 0),
            _ => (0, 0, 0),
        };
        for operand in node.operands() {
            name_bits |= operand.0.name_bits;
            size = size.saturating_add(operand.size());
            depth = depth.max(operand.depth() + 1);
        }
        Self(Rc::new(Tree {
            hash: node.structure_hash(),
            node,
            name_bits,
            size,
            depth,
        }))
    }

    /// A number.
    pub fn number(value: f64) -> Self {
        Self::new(Node::Number(value + 0.0))
    }

    /// A name whose value may have any sign.
    pub fn name(name: &str) -> Self {
        Self::new(Node::Name(name.into(), false))
    }

    /// A name whose value is above zero.
    pub fn positive(name: &str) -> Self {
        Self::new(Node::Name(name.into(), true))
    }

    /// A formula from its text, unless that is no expression or has a `change`.
    pub fn parse(text: &str) -> Option<Self> {
        let expr = Formula::standalone("formula", text).parse().ok()?;
        (!expr.uses_change()).then(|| Self::read(&expr, Self::name))
    }

    /// A parsed expression, with each name replaced by its `meaning`.
    pub fn read(expr: &Expr, mut meaning: impl FnMut(&str) -> Self) -> Self {
        // Each result is a list of terms still to be added, so that a long sum is built once.
        let Ok(terms) = expr.fold::<Vec<Self>, Infallible>(|term, _| {
            Ok(vec![match term {
                Term::Number(PI) => Self::positive("pi"),
                Term::Number(value) => Self::number(value),
                Term::Name(name) => meaning(name),
                Term::Negate(x) => -Self::sum(x),
                Term::Change(_) => Self::number(f64::NAN),
                Term::Call(function, x) => Self::call(function, Self::sum(x)),
                Term::Binary(operator @ (Operator::Add | Operator::Subtract), mut a, b) => {
                    let is_added = operator == Operator::Add;
                    a.extend(
                        b.into_iter()
                            .map(|term| if is_added { term } else { -term }),
                    );
                    return Ok(a);
                }
                Term::Binary(Operator::Multiply, a, b) => Self::sum(a) * Self::sum(b),
                Term::Binary(Operator::Divide, a, b) => Self::sum(a) / Self::sum(b),
                Term::Binary(Operator::Power, a, b) => Self::sum(a).power(Self::sum(b)),
                Term::Binary(operator, a, b) => {
                    Self::listed(operator, vec![Self::sum(a), Self::sum(b)])
                }
            }])
        });
        Self::sum(terms)
    }

    /// Its outermost operation.
    pub fn node(&self) -> &Node {
        &self.0.node
    }

    /// How many names, numbers and functions it shows.
    pub fn size(&self) -> usize {
        self.0.size
    }

    /// How many operations lie inside one another.
    pub fn depth(&self) -> usize {
        self.0.depth
    }

    /// Its value, if it is a number.
    pub fn as_number(&self) -> Option<f64> {
        match self.node() {
            Node::Number(value) => Some(*value),
            _ => None,
        }
    }

    /// Whether it is the number 0.
    pub fn is_zero(&self) -> bool {
        self.as_number() == Some(0.0)
    }

    /// Its terms: itself alone, unless it is a sum or zero.
    pub fn terms(&self) -> &[Self] {
        match self.node() {
            Node::Sum(terms) => terms,
            _ if self.is_zero() => &[],
            _ => std::slice::from_ref(self),
        }
    }

    /// The number in front of it.
    pub fn coefficient(&self) -> f64 {
        match self.node() {
            Node::Number(coefficient) | Node::Product(coefficient, _) => *coefficient,
            _ => 1.0,
        }
    }

    /// Its factors with their powers, without the coefficient.
    pub fn factors(&self) -> Vec<(Self, i32)> {
        match self.node() {
            Node::Number(_) => Vec::new(),
            Node::Product(_, factors) => factors.clone(),
            _ => vec![(self.clone(), 1)],
        }
    }

    /// The names in it, from left to right.
    pub fn names(&self) -> IndexSet<&str> {
        let (mut names, mut pending) = (IndexSet::new(), vec![self]);
        while let Some(formula) = pending.pop() {
            match formula.node() {
                Node::Name(name, _) => drop(names.insert(&**name)),
                node => pending.extend(node.operands().into_iter().rev()),
            }
        }
        names
    }

    /// Whether it has this name in it.
    pub fn contains(&self, name: &str) -> bool {
        fn search(formula: &Symbolic, name: &str, bit: u128) -> bool {
            formula.0.name_bits & bit != 0
                && match formula.node() {
                    Node::Name(found, _) => **found == *name,
                    node => node.operands().into_iter().any(|x| search(x, name, bit)),
                }
        }
        search(self, name, name_bit(name))
    }

    /// Whether its form shows that it is above zero.
    pub fn is_positive(&self) -> bool {
        match self.node() {
            Node::Number(value) => *value > 0.0,
            Node::Name(_, is_positive) => *is_positive,
            Node::Product(coefficient, _) if *coefficient < 0.0 => false,
            Node::Power(base, _) => base.is_positive(),
            Node::Call(function, _) => *function == Function::Exp,
            Node::Listed(Operator::Modulo, _) => false,
            node => node.operands().into_iter().all(Self::is_positive),
        }
    }

    /// The sum of some terms.
    pub fn sum(terms: impl IntoIterator<Item = Self>) -> Self {
        let mut like_terms: IndexMap<Self, f64> = IndexMap::new();
        for summand in terms {
            for term in summand.terms() {
                let total = like_terms
                    .entry(Self::of_factors(1.0, term.factors()))
                    .or_default();
                *total += term.coefficient();
                if total.abs() < ROUNDING * term.coefficient().abs() {
                    *total = 0.0;
                }
            }
        }
        like_terms.retain(|_, coefficient| *coefficient != 0.0);
        let terms = (like_terms.iter())
            .map(|(rest, &coefficient)| Self::of_factors(coefficient, rest.factors()));
        let mut terms = Vec::from_iter(terms);
        match terms.len() {
            0 | 1 => terms.pop().unwrap_or_else(|| Self::number(0.0)),
            // 3 (a + b) - 2 (a + b) has left a sum among the terms.
            _ if terms.iter().any(|term| term.terms().len() > 1) => Self::sum(terms),
            _ => Self::new(Node::Sum(terms)),
        }
    }

    /// The product of some factors, each to a whole power.
    pub fn product(factors: impl IntoIterator<Item = (Self, i32)>) -> Self {
        let (mut coefficient, mut powers) = (1.0, IndexMap::<Self, i32>::new());
        for (factor, outer) in factors {
            coefficient *= factor.coefficient().powi(outer);
            for (mut base, inner) in factor.factors() {
                let power = inner.saturating_mul(outer);
                // (-a - b) is -(a + b), and (b - a) joins an earlier (a - b).
                if let Node::Sum(terms) = base.node() {
                    let may_be_opposite =
                        |known: &Self| known.0.name_bits == base.0.name_bits && *known != base;
                    if terms.iter().all(|term| term.coefficient() < 0.0)
                        || (powers.keys().any(may_be_opposite)
                            && powers.contains_key(&-base.clone()))
                    {
                        (base, coefficient) = (-base, coefficient * (-1.0_f64).powi(power));
                    }
                }
                let total = powers.entry(base).or_default();
                *total = total.saturating_add(power);
            }
        }
        Self::of_factors(
            coefficient,
            powers
                .into_iter()
                .filter(|(_, power)| *power != 0)
                .collect(),
        )
    }

    /// A product of factors that differ from one another.
    fn of_factors(coefficient: f64, factors: Vec<(Self, i32)>) -> Self {
        match &factors[..] {
            _ if coefficient == 0.0 || !coefficient.is_finite() => Self::number(coefficient),
            [] => Self::number(coefficient),
            [(only, 1)] if rounded_bits(coefficient) == rounded_bits(1.0) => only.clone(),
            [(only, 1)] if coefficient == -1.0 && only.terms().len() > 1 => -only.clone(),
            _ => Self::new(Node::Product(coefficient, factors)),
        }
    }

    /// This to a power.
    pub fn power(self, exponent: Self) -> Self {
        match (self.as_number(), exponent.as_number()) {
            (Some(base), Some(exponent)) => Self::number(base.powf(exponent)),
            (_, Some(whole)) if whole.fract() == 0.0 && whole.abs() <= LARGEST_WHOLE_POWER => {
                Self::product([(self, whole as i32)])
            }
            (Some(1.0), _) => self,
            (Some(0.0), _) if exponent.is_positive() => self,
            _ => Self::new(Node::Power(self, exponent)),
        }
    }

    /// A function of an argument.
    pub fn call(function: Function, argument: Self) -> Self {
        // exp(0) is 1, but ln(2) reads better than its digits.
        let whole = argument
            .as_number()
            .map(|x| function.apply(x))
            .filter(|y| y.fract() == 0.0);
        match (function, whole) {
            (_, Some(whole)) => Self::number(whole),
            (Function::Sqrt, _) => argument.power(Self::number(0.5)),
            (Function::Abs, _) if argument.is_positive() => argument,
            (Function::Step, _) if argument.is_positive() => Self::number(1.0),
            (Function::Step, _) if (-argument.clone()).is_positive() => Self::number(0.0),
            _ => Self::new(Node::Call(function, argument)),
        }
    }

    /// The `min`, `max` or `mod` of some arguments.
    pub fn listed(operator: Operator, mut arguments: Vec<Self>) -> Self {
        if operator != Operator::Modulo {
            let inner = |argument: &Self| match argument.node() {
                Node::Listed(same, inner) if *same == operator => inner.clone(),
                _ => vec![argument.clone()],
            };
            arguments = Vec::from_iter(IndexSet::<Self>::from_iter(
                arguments.iter().flat_map(inner),
            ));
        }
        match &arguments[..] {
            [only] => return only.clone(),
            [a, b] if operator == Operator::Modulo => match a.as_number().zip(b.as_number()) {
                Some((a, b)) => return Self::number(operator.apply(a, b)),
                None if a.is_zero() => return a.clone(),
                None => {}
            },
            [a, b] => {
                for (larger, smaller) in [(a, b), (b, a)] {
                    if (larger.clone() - smaller.clone()).is_positive() {
                        return if operator == Operator::Max {
                            larger
                        } else {
                            smaller
                        }
                        .clone();
                    }
                }
            }
            _ => {}
        }
        Self::new(Node::Listed(operator, arguments))
    }

    /// The same operation on changed operands.
    pub fn map(&self, mut change: impl FnMut(&Self) -> Self) -> Self {
        match self.node() {
            Node::Number(_) | Node::Name(..) => self.clone(),
            Node::Sum(terms) => Self::sum(terms.iter().map(change)),
            Node::Product(coefficient, factors) => {
                let changed = factors.iter().map(|(base, power)| (change(base), *power));
                Self::product([(Self::number(*coefficient), 1)].into_iter().chain(changed))
            }
            Node::Power(base, exponent) => change(base).power(change(exponent)),
            Node::Call(function, argument) => Self::call(*function, change(argument)),
            Node::Listed(operator, arguments) => {
                Self::listed(*operator, arguments.iter().map(change).collect())
            }
        }
    }

    /// This with a formula in place of a name.
    pub fn replaced(&self, name: &str, formula: &Self) -> Self {
        match self.node() {
            _ if !self.contains(name) => self.clone(),
            Node::Name(..) => formula.clone(),
            _ => self.map(|operand| operand.replaced(name, formula)),
        }
    }

    /// This with each name replaced that has a `meaning`.
    pub fn substituted(&self, meaning: &impl Fn(&str) -> Option<Self>) -> Self {
        match self.node() {
            Node::Name(name, _) => meaning(name).unwrap_or_else(|| self.clone()),
            _ => self.map(|operand| operand.substituted(meaning)),
        }
    }

    /// Its value, given those of its names.
    pub fn evaluate(&self, value_of: &impl Fn(&str) -> f64) -> f64 {
        let of = |operand: &Self| operand.evaluate(value_of);
        match self.node() {
            Node::Number(value) => *value,
            Node::Name(name, _) if &**name == "pi" => PI,
            Node::Name(name, _) => value_of(name),
            Node::Sum(terms) => terms.iter().map(of).sum(),
            Node::Product(coefficient, factors) => (factors.iter())
                .fold(*coefficient, |product, (base, power)| {
                    product * of(base).powi(*power)
                }),
            Node::Power(base, exponent) => of(base).powf(of(exponent)),
            Node::Call(function, argument) => function.apply(of(argument)),
            Node::Listed(operator, arguments) => {
                (arguments.iter().map(of).reduce(|a, b| operator.apply(a, b))).unwrap_or(f64::NAN)
            }
        }
    }
}

impl PartialEq for Symbolic {
    fn eq(&self, other: &Self) -> bool {
        self.0.hash == other.0.hash
    }
}

impl Eq for Symbolic {}

impl Hash for Symbolic {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u64(self.0.hash);
    }
}

impl Neg for Symbolic {
    type Output = Self;

    fn neg(self) -> Self {
        match self.node() {
            Node::Sum(terms) => Self::sum(terms.iter().cloned().map(Neg::neg)),
            _ => Self::of_factors(-self.coefficient(), self.factors()),
        }
    }
}

impl Add for Symbolic {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self::sum([self, other])
    }
}

impl Sub for Symbolic {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self::sum([self, other.neg()])
    }
}

impl Mul for Symbolic {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self::product([(self, 1), (other, 1)])
    }
}

impl Div for Symbolic {
    type Output = Self;

    fn div(self, other: Self) -> Self {
        Self::product([(self, 1), (other, -1)])
    }
}
