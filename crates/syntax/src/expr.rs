//! A parsed expression.

use std::ops::Range;

/// An operation on two numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    /// `a + b`
    Add,
    /// `a - b`
    Subtract,
    /// `a * b`
    Multiply,
    /// `a / b`
    Divide,
    /// `a ^ b`
    Power,
    /// `min(a, b)`
    Min,
    /// `max(a, b)`
    Max,
    /// `mod(a, b)`, which is `a - b floor(a / b)`
    Modulo,
}

/// A number this close below a whole one counts as that, so that `floor(49 * (1 / 49))` is 1.
const FLOOR_ROUNDING: f64 = 4.0 * f64::EPSILON;

fn floor(x: f64) -> f64 {
    let is_whole_but_for_rounding = x.ceil() - x <= FLOOR_ROUNDING * x.abs();
    if is_whole_but_for_rounding {
        x.ceil()
    } else {
        x.floor()
    }
}

impl Operator {
    /// The result for two numbers. `min` and `max` pass NaN on, so that a missing value stays
    /// missing.
    #[inline]
    pub fn apply(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide => a / b,
            Self::Power => a.powf(b),
            Self::Min if a <= b || a.is_nan() => a,
            Self::Max if a >= b || a.is_nan() => a,
            Self::Min | Self::Max => b,
            Self::Modulo => b * Function::FractionalPart.apply(a / b),
        }
    }

    pub fn symbol(self) -> &'static str {
        match self {
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Power => "to the power",
            Self::Min => "min",
            Self::Max => "max",
            Self::Modulo => "mod",
        }
    }
}

/// A function of one number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Function {
    /// The exponential.
    Exp,
    /// The natural logarithm.
    Ln,
    /// The square root.
    Sqrt,
    /// The sine, of radians.
    Sin,
    /// The cosine, of radians.
    Cos,
    /// The hyperbolic tangent.
    Tanh,
    /// The absolute value.
    Abs,
    /// 1 from zero upward, and 0 below.
    Step,
    /// The greatest whole number that is not above the argument.
    Floor,
    /// Euler's gamma function.
    Gamma,
    /// `x - floor(x)`. It has no name in expressions: `mod` is built from it.
    FractionalPart,
    /// `Γ'(x) / Γ(x)`. It has no name in expressions: the slope of `gamma` is built from it.
    Digamma,
}

impl Function {
    pub(crate) const NAMED: [(&str, Self); 10] = [
        ("exp", Self::Exp),
        ("ln", Self::Ln),
        ("sqrt", Self::Sqrt),
        ("sin", Self::Sin),
        ("cos", Self::Cos),
        ("tanh", Self::Tanh),
        ("abs", Self::Abs),
        ("step", Self::Step),
        ("floor", Self::Floor),
        ("gamma", Self::Gamma),
    ];

    pub fn name(self) -> &'static str {
        let named = Self::NAMED
            .into_iter()
            .find(|(_, function)| *function == self);
        named.map_or("", |(name, _)| name)
    }

    /// The function's value at `x`.
    #[inline]
    pub fn apply(self, x: f64) -> f64 {
        match self {
            Self::Exp => x.exp(),
            Self::Ln => x.ln(),
            Self::Sqrt => x.sqrt(),
            Self::Sin => x.sin(),
            Self::Cos => x.cos(),
            Self::Tanh => x.tanh(),
            Self::Abs => x.abs(),
            Self::Step if x.is_nan() => x,
            Self::Step => f64::from(x >= 0.0),
            Self::Floor => floor(x),
            Self::Gamma => libm::tgamma(x),
            Self::FractionalPart => Operator::Max.apply(x - floor(x), 0.0),
            Self::Digamma => statrs::function::gamma::digamma(x),
        }
    }
}

/// One node of an expression, with operands of type `T`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Term<'a, T> {
    /// A number, or `pi`.
    Number(f64),
    /// Any other name, `t` and `order` included.
    Name(&'a str),
    /// `-x`
    Negate(T),
    /// An operator between two operands.
    Binary(Operator, T, T),
    /// A function of one operand.
    Call(Function, T),
    /// `change(x)`: the increase since the previous observation.
    Change(T),
}

/// A [`Term`] in postfix order, whose operands are the results before it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Postfix {
    Number(f64),
    Name(Box<str>),
    Negate,
    Binary(Operator),
    Call(Function),
    Change,
}

/// A well-formed expression. Spans are bytes of its [`Formula`](crate::Formula)'s text.
// Stored flat, so that a sum of any length is walked and dropped without recursion.
#[derive(Clone, Debug, PartialEq)]
pub struct Expr(pub(crate) Vec<(Postfix, Range<usize>)>);

impl Expr {
    /// Each use of a name, from left to right.
    pub fn names(&self) -> impl Iterator<Item = (&str, Range<usize>)> {
        self.0.iter().filter_map(|(term, span)| match term {
            Postfix::Name(name) => Some((&**name, span.clone())),
            _ => None,
        })
    }

    /// The name, if the expression is nothing more than one.
    pub fn as_name(&self) -> Option<&str> {
        self.names()
            .next()
            .filter(|_| self.0.len() == 1)
            .map(|(name, _)| name)
    }

    /// Whether the expression calls `change`.
    pub fn uses_change(&self) -> bool {
        self.changes().next().is_some()
    }

    pub fn changes(&self) -> impl Iterator<Item = Range<usize>> {
        self.0
            .iter()
            .filter(|(term, _)| *term == Postfix::Change)
            .map(|(_, span)| span.clone())
    }

    /// Reduces the expression from its leaves up: `visit` gets each term with its operands'
    /// results, and its span.
    pub fn fold<T, E>(
        &self,
        mut visit: impl FnMut(Term<'_, T>, Range<usize>) -> Result<T, E>,
    ) -> Result<T, E> {
        let mut stack = Vec::new();
        let pop = |stack: &mut Vec<T>| {
            stack
                .pop()
                .expect("the parser writes operands before their operator")
        };
        for (term, span) in &self.0 {
            let term = match term {
                Postfix::Number(value) => Term::Number(*value),
                Postfix::Name(name) => Term::Name(name),
                Postfix::Negate => Term::Negate(pop(&mut stack)),
                Postfix::Call(function) => Term::Call(*function, pop(&mut stack)),
                Postfix::Change => Term::Change(pop(&mut stack)),
                Postfix::Binary(operator) => {
                    let right = pop(&mut stack);
                    Term::Binary(*operator, pop(&mut stack), right)
                }
            };
            stack.push(visit(term, span.clone())?);
        }
        Ok(pop(&mut stack))
    }

    /// The value at one point, where `change` has no earlier value and gives NaN.
    pub fn evaluate(&self, mut value_of: impl FnMut(&str) -> f64) -> f64 {
        self.evaluate_series(1, |name| vec![value_of(name)])[0]
    }

    /// The values along series of `length` points. NaN means missing, as the first value of a
    /// `change` is.
    pub fn evaluate_series(
        &self,
        length: usize,
        mut series_of: impl FnMut(&str) -> Vec<f64>,
    ) -> Vec<f64> {
        let Ok(values) = self.fold::<Vec<f64>, std::convert::Infallible>(|term, _| {
            Ok(match term {
                Term::Number(value) => vec![value; length],
                Term::Name(name) => series_of(name)
                    .into_iter()
                    .chain(std::iter::repeat(f64::NAN))
                    .take(length)
                    .collect(),
                Term::Negate(x) => x.into_iter().map(|x| -x).collect(),
                Term::Call(function, x) => x.into_iter().map(|x| function.apply(x)).collect(),
                Term::Binary(operator, a, b) => {
                    // `powf` would turn a missing value into 1 in NaN^0 and 1^NaN.
                    let apply = |(a, b): (f64, f64)| {
                        if a.is_nan() || b.is_nan() {
                            f64::NAN
                        } else {
                            operator.apply(a, b)
                        }
                    };
                    a.into_iter().zip(b).map(apply).collect()
                }
                Term::Change(x) => x
                    .into_iter()
                    .scan(f64::NAN, |last, x| Some(x - std::mem::replace(last, x)))
                    .collect(),
            })
        });
        values
    }
}
