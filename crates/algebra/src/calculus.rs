//! Derivatives.

use fracfit_syntax::{Function, Operator};

use crate::symbolic::{Node, Symbolic};

impl Symbolic {
    /// The partial derivative in a name. A jump, as of `step`, adds nothing.
    pub fn derivative(&self, name: &str) -> Self {
        let (one, slope) = (
            || Self::number(1.0),
            |operand: &Self| operand.derivative(name),
        );
        match self.node() {
            _ if !self.contains(name) => Self::number(0.0),
            Node::Number(_) | Node::Name(..) => one(),
            Node::Sum(terms) => Self::sum(terms.iter().map(slope)),
            Node::Product(coefficient, factors) => Self::sum((0..factors.len()).map(|place| {
                // The slope takes its factor's place, so that the product keeps its order.
                let (mut term, (base, power)) = (factors.clone(), &factors[place]);
                term[place].1 = power - 1;
                term.insert(place, (slope(base), 1));
                term.push((Self::number(coefficient * f64::from(*power)), 1));
                Self::product(term)
            })),
            Node::Power(base, exponent) => {
                let lowered = base.clone().power(exponent.clone() - one());
                let logarithm = Self::call(Function::Ln, base.clone());
                exponent.clone() * lowered * slope(base)
                    + self.clone() * logarithm * slope(exponent)
            }
            Node::Call(function, argument) => outer_slope(*function, argument) * slope(argument),
            Node::Listed(Operator::Modulo, arguments) => {
                let [a, b] = [&arguments[0], &arguments[1]];
                slope(a) - Self::call(Function::Floor, a.clone() / b.clone()) * slope(b)
            }
            Node::Listed(operator, arguments) => {
                let (first, others) = (
                    &arguments[0],
                    Self::listed(*operator, arguments[1..].to_vec()),
                );
                let lead = first.clone() - others.clone();
                let first_wins = Self::call(
                    Function::Step,
                    if *operator == Operator::Max {
                        lead
                    } else {
                        -lead
                    },
                );
                first_wins.clone() * slope(first) + (one() - first_wins) * slope(&others)
            }
        }
    }
}

fn outer_slope(function: Function, x: &Symbolic) -> Symbolic {
    let (number, of_x) = (Symbolic::number, |function| {
        Symbolic::call(function, x.clone())
    });
    match function {
        Function::Exp => of_x(Function::Exp),
        Function::Ln => number(1.0) / x.clone(),
        Function::Sqrt => number(0.5) / of_x(Function::Sqrt),
        Function::Sin => of_x(Function::Cos),
        Function::Cos => -of_x(Function::Sin),
        Function::Tanh => number(1.0) - of_x(Function::Tanh).power(number(2.0)),
        Function::Abs => number(2.0) * of_x(Function::Step) - number(1.0),
        Function::Step | Function::Floor => number(0.0),
        Function::FractionalPart => number(1.0),
        // No expression can write the digamma function.
        Function::Gamma | Function::Digamma => number(f64::NAN),
    }
}
