//! Random expressions, with a printer and an evaluator that share nothing with the crate's.

use rand::Rng;
use rand::seq::IndexedRandom;

pub enum Tree {
    Number(f64),
    Name(&'static str),
    Minus(Box<Tree>),
    Infix(char, Box<Tree>, Box<Tree>),
    Call(&'static str, Vec<Tree>),
}

impl Tree {
    pub fn random(random: &mut impl Rng, names: &[&'static str], depth: usize) -> Self {
        let kind = if depth == 0 {
            random.random_range(0..4)
        } else {
            random.random_range(0..20)
        };
        let operator = *['+', '-', '*', '*', '/', '^'].choose(random).unwrap();
        let function = *[
            "exp", "ln", "sqrt", "sin", "cos", "tanh", "abs", "step", "min", "max",
        ]
        .choose(random)
        .unwrap();
        let number = *[0.5, 1.0, 2.0, 3.0, 0.37, 1.25e-1, 7.0]
            .choose(random)
            .unwrap();
        let name = *names.choose(random).unwrap();
        let mut child = || Self::random(random, names, depth - 1);
        match kind {
            0 => Self::Number(number),
            1..4 => Self::Name(name),
            4 => Self::Minus(child().into()),
            5..9 => Self::Call(
                function,
                (0..1 + usize::from(function.starts_with('m')))
                    .map(|_| child())
                    .collect(),
            ),
            _ => Self::Infix(operator, child().into(), child().into()),
        }
    }

    fn binding(&self) -> u8 {
        match self {
            Self::Infix('+' | '-', ..) => 1,
            Self::Infix('*' | '/', ..) => 2,
            Self::Minus(_) => 3,
            Self::Infix(..) => 4,
            _ => 5,
        }
    }

    /// The text, with no more brackets than the rules of precedence need.
    pub fn print(&self) -> String {
        let operand = |tree: &Self, least| {
            if tree.binding() < least {
                format!("({})", tree.print())
            } else {
                tree.print()
            }
        };
        match self {
            Self::Number(value) if *value < 0.2 => format!("{value:e}"),
            Self::Number(value) => value.to_string(),
            Self::Name(name) => (*name).into(),
            Self::Minus(x) => format!("-{}", operand(x, 3)),
            Self::Infix('^', a, b) => format!("{}^{}", operand(a, 5), operand(b, 3)),
            Self::Infix(sign, a, b) => {
                format!(
                    "{} {sign} {}",
                    operand(a, self.binding()),
                    operand(b, self.binding() + 1)
                )
            }
            Self::Call(name, arguments) => {
                format!(
                    "{name}({})",
                    arguments
                        .iter()
                        .map(Self::print)
                        .collect::<Vec<_>>()
                        .join(", ")
                )
            }
        }
    }

    /// The value, or `None` where any part is huge, tiny, undefined or near a kink, so that
    /// rounding could decide.
    pub fn value(&self, of: &dyn Fn(&str) -> f64) -> Option<f64> {
        let value = match self {
            Self::Number(value) => *value,
            Self::Name(name) => of(name),
            Self::Minus(x) => -x.value(of)?,
            Self::Infix(sign, a, b) => match (sign, a.value(of)?, b.value(of)?) {
                ('+', a, b) => a + b,
                ('-', a, b) => a - b,
                ('*', a, b) => a * b,
                ('/', a, b) => a / b,
                (_, a, _) if a < 0.0 && !matches!(**b, Self::Number(_)) => return None,
                (_, a, b) => a.powf(b),
            },
            Self::Call(name, arguments) => {
                let x = arguments
                    .iter()
                    .map(|argument| argument.value(of))
                    .collect::<Option<Vec<_>>>()?;
                match *name {
                    "exp" => x[0].exp(),
                    "ln" => x[0].ln(),
                    "sqrt" => x[0].sqrt(),
                    "sin" => x[0].sin(),
                    "cos" => x[0].cos(),
                    "tanh" => x[0].tanh(),
                    "abs" => x[0].abs(),
                    "step" => f64::from(x[0] > 0.0),
                    _ if (x[0] - x[1]).abs() < 1e-2 => return None,
                    "min" => x[0].min(x[1]),
                    _ => x[0].max(x[1]),
                }
            }
        };
        (1e-2..50.0).contains(&value.abs()).then_some(value)
    }
}
