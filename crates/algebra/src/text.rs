//! A formula in the syntax of a model file.

use std::fmt;

use crate::numeral::{numeral, sides, signed_terms};
use crate::symbolic::{Node, Symbolic};

impl fmt::Display for Symbolic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&signed_terms(self, fraction))
    }
}

/// A term without its sign.
fn fraction(term: &Symbolic) -> String {
    let [above, below] = sides(term).map(|side| Vec::from_iter(side.iter().map(factor)));
    let numerator = if above.is_empty() {
        "1".into()
    } else {
        above.join(" * ")
    };
    match &below[..] {
        [] => numerator,
        [only] => format!("{numerator} / {only}"),
        _ => format!("{numerator} / ({})", below.join(" * ")),
    }
}

fn factor((base, power): &(Symbolic, i32)) -> String {
    match base.node() {
        _ if *power != 1 => format!("{}^{power}", operand(base)),
        Node::Number(value) => numeral(*value),
        Node::Name(name, _) => name.to_string(),
        Node::Sum(_) | Node::Product(..) => format!("({base})"),
        Node::Power(base, exponent) if exponent.as_number() == Some(0.5) => format!("sqrt({base})"),
        Node::Power(base, exponent) => format!("{}^{}", operand(base), operand(exponent)),
        Node::Call(function, argument) => format!("{}({argument})", function.name()),
        Node::Listed(operator, arguments) => {
            let arguments = Vec::from_iter(arguments.iter().map(ToString::to_string));
            format!("{}({})", operator.symbol(), arguments.join(", "))
        }
    }
}

/// A base or an exponent, in brackets unless it is one word.
fn operand(formula: &Symbolic) -> String {
    let text = formula.to_string();
    match formula.node() {
        Node::Name(..) | Node::Call(..) | Node::Listed(..) => text,
        Node::Number(_) if !text.contains(['-', '/']) => text,
        _ => format!("({text})"),
    }
}
