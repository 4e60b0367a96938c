//! A formula, or a label with formulas in it, as LaTeX.

use fracfit_syntax::{Function, Operator};

use crate::numeral::{as_ratio, numeral, sides, signed_terms};
use crate::symbolic::{Node, Symbolic};
use crate::symbols::{ORDER, Symbols};

/// A bracket above this size stands beside a fraction and not in it, so that a line can be broken there.
const LARGEST_IN_FRACTION: usize = 12;

/// The same holds for a formula above this size under a root.
const LARGEST_UNDER_ROOT: usize = 30;

/// A part of a label.
#[derive(Clone, Debug, PartialEq)]
pub enum Piece {
    /// Words, as they are.
    Text(String),
    /// LaTeX for a formula.
    Math(String),
}

impl Symbolic {
    /// Its LaTeX, with fractions built up. Its brackets are never `\left` and `\right`, so a line can be broken at
    /// any ` + ` or ` - ` outside braces.
    pub fn latex(&self, symbols: &Symbols) -> String {
        Printer {
            symbols,
            is_inline: false,
        }
        .formula(self)
    }

    /// Its LaTeX on one line, with `/` for fractions.
    pub fn inline_latex(&self, symbols: &Symbols) -> String {
        Printer {
            symbols,
            is_inline: true,
        }
        .formula(self)
    }
}

impl Symbols {
    /// A label such as `mu_M = 0.2, order = 0.9`, `I + H` or `elasticity to beta`, with symbols for the model's names.
    /// Any other text has none.
    pub fn typeset(&self, label: &str) -> Option<Vec<Piece>> {
        let mut pieces = Vec::new();
        for (place, part) in label.split(", ").enumerate() {
            let (before, subject, after) = split_phrase(part);
            pieces.push(Piece::Text(
                if place > 0 { ", " } else { "" }.to_owned() + before,
            ));
            pieces.push(
                self.quantity(subject)
                    .map_or_else(|| Piece::Text(subject.into()), Piece::Math),
            );
            let value = after
                .strip_prefix(" = ")
                .and_then(|value| value.parse::<f64>().ok());
            pieces.push(match value {
                Some(value) => Piece::Math(format!("{{}} = {}", number(value))),
                None => Piece::Text(after.into()),
            });
        }
        pieces.retain(|piece| *piece != Piece::Text(String::new()));
        let has_math = pieces.iter().any(|piece| matches!(piece, Piece::Math(_)));
        (has_math && *self != Self::default()).then_some(pieces)
    }

    /// The LaTeX of R0, of an order, or of an expression in the model's names.
    fn quantity(&self, text: &str) -> Option<String> {
        match text {
            "R0" if !self.knows(text) => return Some(r"\mathcal{R}_0".into()),
            "Rt" if !self.knows(text) => return Some(r"\mathcal{R}_t".into()),
            _ => {}
        }
        if let Some(part) = text.strip_prefix("order of ") {
            return Some(self.order_of(part));
        }
        let formula = Symbolic::parse(text)?;
        let names = formula.names();
        let is_known = |name: &&str| self.knows(name) || *name == ORDER;
        (!names.is_empty() && names.iter().all(is_known)).then(|| formula.inline_latex(self))
    }
}

/// The words before the quantity that a phrase is about, that quantity, and what follows it.
fn split_phrase(phrase: &str) -> (&str, &str, &str) {
    let start = phrase.find(" to ").map_or(0, |at| at + " to ".len());
    let (before, rest) = phrase.split_at(start);
    let ends = [" = ", " from ", " at "]
        .into_iter()
        .filter_map(|word| rest.find(word));
    let (subject, after) = rest.split_at(ends.min().unwrap_or(rest.len()));
    (before, subject, after)
}

/// A number, with any power of ten.
fn number(value: f64) -> String {
    let text = numeral(value);
    match text.split_once('e') {
        Some(("1", power)) => format!("10^{{{power}}}"),
        Some((mantissa, power)) => format!(r"{mantissa} \times 10^{{{power}}}"),
        None => text,
    }
}

#[derive(Clone, Copy)]
struct Printer<'a> {
    symbols: &'a Symbols,
    is_inline: bool,
}

impl Printer<'_> {
    fn formula(self, formula: &Symbolic) -> String {
        signed_terms(formula, |term| self.fraction(term))
    }

    fn inline(self) -> Self {
        Self {
            is_inline: true,
            ..self
        }
    }

    /// A term without its sign.
    fn fraction(self, term: &Symbolic) -> String {
        let [above, below] = sides(term);
        if below.is_empty() {
            return self.product(&above);
        }
        if self.is_inline {
            let denominator = self.product(&below);
            let denominator = if below.len() > 1 {
                bracketed(denominator)
            } else {
                denominator
            };
            return format!("{}/{denominator}", self.product(&above));
        }
        let stands_beside = |factor: &(Symbolic, i32)| {
            factor.0.size() > LARGEST_IN_FRACTION || self.factor(factor).contains(r"\frac")
        };
        let (beside, above): (Vec<_>, Vec<_>) = above.into_iter().partition(stands_beside);
        let [numerator, denominator] = [above, below].map(|side| match &side[..] {
            [(only, 1)] => self.formula(only),
            _ => self.product(&side),
        });
        let fraction = format!(r"\frac{{{numerator}}}{{{denominator}}}");
        match beside.is_empty() {
            true => fraction,
            false => format!("{fraction} {}", self.product(&beside)),
        }
    }

    fn product(self, factors: &[(Symbolic, i32)]) -> String {
        let is_word = |latex: &str| latex.starts_with(r"\mathrm") || latex.starts_with(r"\textrm");
        let (mut text, mut after_word) = (String::new(), false);
        for latex in factors.iter().map(|factor| self.factor(factor)) {
            text += match () {
                _ if text.is_empty() => "",
                _ if latex.starts_with(|c: char| c.is_ascii_digit()) => r" \cdot ",
                _ if after_word || is_word(&latex) => r" \, ",
                _ => " ",
            };
            text += &latex;
            after_word = is_word(&latex);
        }
        if text.is_empty() { "1".into() } else { text }
    }

    fn factor(self, (base, power): &(Symbolic, i32)) -> String {
        match base.node() {
            _ if *power != 1 => format!("{}^{{{power}}}", self.base(base)),
            Node::Number(value) => number(*value),
            Node::Name(name, _) => self.symbols.latex(name),
            Node::Sum(_) | Node::Product(..) => bracketed(self.formula(base)),
            Node::Power(base, exponent) => self.power(base, exponent),
            Node::Call(function, argument) => self.call(*function, argument),
            Node::Listed(operator, arguments) => {
                let arguments =
                    Vec::from_iter(arguments.iter().map(|argument| self.formula(argument)));
                let name = match operator {
                    Operator::Modulo => r"\mathrm{mod}".into(),
                    _ => format!(r"\{}", operator.symbol()),
                };
                name + &bracketed(arguments.join(", "))
            }
        }
    }

    /// What an exponent can follow.
    fn base(self, base: &Symbolic) -> String {
        let latex = self.formula(base);
        let is_one_symbol = matches!(base.node(), Node::Name(..) | Node::Number(_));
        match is_one_symbol && !latex.contains(['^', '\'', '-', '/']) && !latex.contains(r"\frac") {
            true => latex,
            false => bracketed(latex),
        }
    }

    fn power(self, base: &Symbolic, exponent: &Symbolic) -> String {
        let has_root_sign = !self.is_inline && base.size() <= LARGEST_UNDER_ROOT;
        match exponent.as_number().map(as_ratio) {
            Some([0.5, 1.0]) if has_root_sign => format!(r"\sqrt{{{}}}", self.formula(base)),
            Some([0.5, 1.0]) => format!("{}^{{1/2}}", self.base(base)),
            _ => format!(
                "{}^{{{}}}",
                self.base(base),
                self.inline().formula(exponent)
            ),
        }
    }

    fn call(self, function: Function, argument: &Symbolic) -> String {
        let name = match function {
            Function::Exp if argument.size() <= LARGEST_IN_FRACTION / 2 => {
                return format!("e^{{{}}}", self.inline().formula(argument));
            }
            Function::Abs => return format!("|{}|", self.inline().formula(argument)),
            Function::Floor => {
                return format!(r"\lfloor {} \rfloor", self.inline().formula(argument));
            }
            Function::Gamma => r"\Gamma".into(),
            Function::Step => r"\mathrm{step}".into(),
            _ => format!(r"\{}", function.name()),
        };
        name + &bracketed(self.formula(argument))
    }
}

fn bracketed(latex: String) -> String {
    match latex.contains(r"\frac") {
        true => format!(r"\biggl( {latex} \biggr)"),
        false => format!("({latex})"),
    }
}
