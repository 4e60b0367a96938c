//! Text to [`Expr`], by recursive descent.
//!
//! ```text
//! sum     = product { ("+" | "-") product }
//! product = signed { ("*" | "/") signed }
//! signed  = ("+" | "-") signed | atom [ ("^" | "**") signed ]
//! atom    = number | name | name "(" sum { "," sum } ")" | "(" sum ")"
//! ```

use std::ops::Range;

use super::expr::Postfix;
use crate::limits::{MAX_BYTES, MAX_EXPRESSION_DEPTH};
use crate::{Error, Expr, Formula, Function, Operator, Result};

impl Formula {
    /// Reads the expression. Its names are not looked up.
    pub fn parse(&self) -> Result<Expr> {
        parse(self)
    }

    /// The value of an expression without names, which must be finite.
    pub fn constant(&self) -> Result<f64> {
        let expr = self.parse()?;
        if let Some((name, span)) = expr.names().next() {
            return Err(self
                .error_at(
                    span,
                    format!("`{name}` cannot be used here: this value must be a constant"),
                )
                .with_help("write a number, or arithmetic on numbers such as \"1 / 7\""));
        }
        self.refuse_change(&expr)?;
        match expr.evaluate(|_| f64::NAN) {
            value if value.is_finite() => Ok(value),
            value => Err(self.error(format!(
                "this comes to {value}, which is not a finite number"
            ))),
        }
    }

    pub fn refuse_change(&self, expr: &Expr) -> Result<()> {
        match expr.changes().next() {
            Some(span) => Err(self
                .error_at(span, "`change` can only be used in an observation")
                .with_help("it is the increase since the previous observation, which the equations know nothing of")),
            None => Ok(()),
        }
    }
}

fn parse(formula: &Formula) -> Result<Expr> {
    if formula.as_str().len() > MAX_BYTES {
        return Err(formula.error(format!(
            "this expression is longer than the limit of {MAX_BYTES} bytes"
        )));
    }
    if formula.as_str().trim().is_empty() {
        return Err(formula.error("this expression is empty"));
    }
    let mut parser = Parser {
        formula,
        at: 0,
        depth: 0,
        in_change: false,
        terms: Vec::new(),
    };
    parser.sum()?;
    match parser.peek() {
        None => Ok(Expr(parser.terms)),
        Some(_) => Err(parser.unexpected("an operator")),
    }
}

/// Every name that can be called.
fn function_names() -> impl Iterator<Item = &'static str> {
    Function::NAMED
        .iter()
        .map(|(name, _)| *name)
        .chain(["min", "max", "mod", "change"])
}

/// These are functions only before a bracket, so a model may have values of the same names.
const UNRESERVED_FUNCTIONS: [&str; 3] = ["floor", "gamma", "mod"];

/// Whether a name is a function's, and cannot be given to anything else.
pub fn is_reserved_function(name: &str) -> bool {
    function_names().any(|function| function == name) && !UNRESERVED_FUNCTIONS.contains(&name)
}

/// Whether `text` can be written as a name without backticks.
pub fn is_name(text: &str) -> bool {
    text.starts_with(starts_name) && text.chars().all(continues_name)
}

fn starts_name(c: char) -> bool {
    c.is_alphabetic() || c == '_'
}

fn continues_name(c: char) -> bool {
    let combining_accent = ('\u{300}'..='\u{36f}').contains(&c);
    // Unicode counts these as digits, but whoever writes x² means a power.
    let exponent = matches!(c, '²' | '³');
    (c.is_alphanumeric() && !exponent) || c == '_' || combining_accent
}

/// Something that other modelling languages have, and what to write in its place.
#[derive(Clone, Copy)]
pub enum Lacking {
    Delay,
    Noise,
    Condition,
    Derivative,
    Integral,
    Index,
}

impl Lacking {
    fn called(name: &str) -> Option<Self> {
        Some(match name.to_lowercase().as_str() {
            "delay" | "lag" | "past" | "lagvalue" => Self::Delay,
            "noise" | "rand" | "randn" | "random" | "normal" | "rnorm" | "uniform" | "wiener"
            | "dw" | "poisson" | "binomial" => Self::Noise,
            "if" | "ifelse" | "if_else" | "where" | "piecewise" => Self::Condition,
            "diff" | "deriv" | "derivative" | "der" | "ddt" => Self::Derivative,
            "integral" | "integrate" | "cumsum" => Self::Integral,
            "sum" | "prod" => Self::Index,
            _ => return None,
        })
    }

    pub fn error(self, formula: &Formula, span: Range<usize>) -> Error {
        let (feature, help) = match self {
            Self::Delay => (
                "delay terms",
                "a chain of compartments gives a delay with a spread",
            ),
            Self::Noise => (
                "noise terms",
                "models are deterministic; noise in the counts belongs to the study's `loss`",
            ),
            Self::Condition => (
                "conditions and comparisons",
                "use `step(x)`, which is 1 for x >= 0 and 0 below, or `min` and `max`",
            ),
            Self::Derivative => (
                "derivatives inside an expression",
                "write out the rate itself; in an observation, `change(X)` is the increase of X",
            ),
            Self::Integral => (
                "integrals",
                "add a compartment with `counter = true` whose rate is the integrand",
            ),
            Self::Index => (
                "indices and sums over them",
                "give each group its own name, such as `S_1` and `S_2`",
            ),
        };
        formula
            .error_at(span, format!("{feature} are not supported"))
            .with_help(help)
    }
}

struct Parser<'a> {
    formula: &'a Formula,
    at: usize,
    depth: usize,
    in_change: bool,
    terms: Vec<(Postfix, Range<usize>)>,
}

impl<'a> Parser<'a> {
    fn rest(&self) -> &'a str {
        &self.formula.as_str()[self.at..]
    }

    fn peek(&mut self) -> Option<char> {
        self.at += self.rest().len() - self.rest().trim_start().len();
        self.rest().chars().next()
    }

    fn eat(&mut self, symbol: &str) -> Option<Range<usize>> {
        self.peek();
        self.rest().starts_with(symbol).then(|| {
            self.at += symbol.len();
            self.at - symbol.len()..self.at
        })
    }

    fn word(&self) -> &'a str {
        self.rest()
            .split(|c| !continues_name(c))
            .next()
            .unwrap_or_default()
    }

    fn sum(&mut self) -> Result<()> {
        self.chain(
            [("+", Operator::Add), ("-", Operator::Subtract)],
            Self::product,
        )
    }

    fn product(&mut self) -> Result<()> {
        self.chain(
            [("*", Operator::Multiply), ("/", Operator::Divide)],
            Self::signed,
        )
    }

    fn chain(
        &mut self,
        operators: [(&str, Operator); 2],
        operand: fn(&mut Self) -> Result<()>,
    ) -> Result<()> {
        operand(self)?;
        while let Some((span, operator)) = operators
            .iter()
            .find_map(|(sign, operator)| Some((self.eat(sign)?, operator)))
        {
            operand(self)?;
            self.terms.push((Postfix::Binary(*operator), span));
        }
        Ok(())
    }

    fn signed(&mut self) -> Result<()> {
        if self.depth > MAX_EXPRESSION_DEPTH {
            let message = format!(
                "this expression is nested deeper than the limit of {MAX_EXPRESSION_DEPTH}"
            );
            return Err(self
                .formula
                .error_at(self.at..self.at, message)
                .with_help("name its inner parts in [define]"));
        }
        self.depth += 1;
        if let Some(span) = self.eat("-") {
            self.signed()?;
            self.terms.push((Postfix::Negate, span));
        } else if self.eat("+").is_some() {
            self.signed()?;
        } else {
            self.atom()?;
            if let Some(span) = self.eat("^").or_else(|| self.eat("**")) {
                self.signed()?;
                self.terms.push((Postfix::Binary(Operator::Power), span));
            }
        }
        self.depth -= 1;
        Ok(())
    }

    fn atom(&mut self) -> Result<()> {
        if let Some(opening) = self.eat("(") {
            self.sum()?;
            return self.close(opening);
        }
        match self.peek() {
            Some('0'..='9' | '.') => self.number(),
            Some('`') => self.quoted_name(),
            Some(c) if starts_name(c) => self.name(),
            _ => Err(self.unexpected("a number, a name or `(`")),
        }
    }

    fn close(&mut self, opening: Range<usize>) -> Result<()> {
        match (self.eat(")"), self.peek()) {
            (Some(_), _) => Ok(()),
            (None, None) => Err(self
                .formula
                .error_at(opening, "this bracket is never closed")),
            (None, Some(_)) => Err(self.unexpected("an operator or `)`")),
        }
    }

    fn number(&mut self) -> Result<()> {
        let rest = self.rest();
        let digits = |from: usize| {
            from + rest[from..]
                .bytes()
                .take_while(|b| matches!(b, b'0'..=b'9' | b'.' | b'_'))
                .count()
        };
        let mut length = digits(0);
        match rest.as_bytes()[length..] {
            [b'e' | b'E', b'0'..=b'9', ..] => length = digits(length + 1),
            [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => length = digits(length + 2),
            _ => {}
        }
        let (written, span) = (&rest[..length], self.at..self.at + length);
        self.at = span.end;
        match written.replace('_', "").parse::<f64>() {
            Ok(value) if value.is_finite() => self.terms.push((Postfix::Number(value), span)),
            Ok(_) => {
                return Err(self.formula.error_at(
                    span,
                    format!("`{written}` is too large to be a finite number"),
                ));
            }
            Err(_) => {
                return Err(self
                    .formula
                    .error_at(span, format!("`{written}` is not a number")));
            }
        }
        Ok(())
    }

    fn quoted_name(&mut self) -> Result<()> {
        let Some((name, _)) = self.rest()[1..].split_once('`') else {
            return Err(self
                .formula
                .error_at(self.at..self.at + 1, "this backtick is never closed"));
        };
        let span = self.at..self.at + name.len() + 2;
        self.at = span.end;
        self.terms.push((Postfix::Name(name.into()), span));
        Ok(())
    }

    fn name(&mut self) -> Result<()> {
        let name = self.word();
        let span = self.at..self.at + name.len();
        self.at = span.end;
        if let Some(opening) = self.eat("(") {
            return self.call(name, span, opening);
        }
        if name == "if" {
            return Err(Lacking::Condition.error(self.formula, span));
        }
        let term = if name == "pi" {
            Postfix::Number(std::f64::consts::PI)
        } else {
            Postfix::Name(name.into())
        };
        self.terms.push((term, span));
        Ok(())
    }

    fn call(&mut self, name: &str, span: Range<usize>, opening: Range<usize>) -> Result<()> {
        let term = match (
            name,
            Function::NAMED.iter().find(|(known, _)| *known == name),
        ) {
            (_, Some((_, function))) => Postfix::Call(*function),
            ("min", _) => Postfix::Binary(Operator::Min),
            ("max", _) => Postfix::Binary(Operator::Max),
            ("mod", _) => Postfix::Binary(Operator::Modulo),
            ("change", _) if self.in_change => {
                return Err(self
                    .formula
                    .error_at(span, "`change` cannot be used inside another `change`"));
            }
            ("change", _) => Postfix::Change,
            _ => return Err(self.unknown_function(name, span)),
        };
        let outside = self.in_change;
        self.in_change |= term == Postfix::Change;
        self.sum()?;
        if term == Postfix::Binary(Operator::Modulo) {
            let wrong_count = self
                .formula
                .error_at(span.clone(), "`mod` takes two arguments")
                .with_help("mod(t, 7) is the remainder of t / 7; to multiply, write `mod * (...)`");
            if self.eat(",").is_none() {
                return Err(wrong_count);
            }
            self.sum()?;
            if self.peek() == Some(',') {
                return Err(wrong_count);
            }
            self.terms.push((term, span));
        } else if matches!(term, Postfix::Binary(_)) {
            if self.peek() == Some(')') {
                return Err(self
                    .formula
                    .error_at(span, format!("`{name}` takes two or more arguments")));
            }
            while self.eat(",").is_some() {
                self.sum()?;
                self.terms.push((term.clone(), span.clone()));
            }
        } else if self.peek() == Some(',') {
            return Err(self
                .formula
                .error_at(span, format!("`{name}` takes one argument")));
        } else {
            self.terms.push((term, span));
        }
        self.in_change = outside;
        self.close(opening)
    }

    fn unknown_function(&mut self, name: &str, span: Range<usize>) -> Error {
        if let Some(feature) = Lacking::called(name) {
            return feature.error(self.formula, span);
        }
        let error = self
            .formula
            .error_at(span.clone(), format!("`{name}` is not a function"));
        match name {
            "log" => return error.with_help("the natural logarithm is `ln`"),
            "log10" | "log2" => {
                return error.with_help(format!("write `ln(x) / ln({})`", &name[3..]));
            }
            "pow" | "power" => return error.with_help("write `a^b`"),
            "heaviside" | "Heaviside" => return error.with_help("write `step(x)`"),
            _ => {}
        }
        if let Some(near) = crate::suggest(name, function_names()).filter(|_| name.len() > 2) {
            return error.with_help(format!("did you mean `{near}`?"));
        }
        if self.eat("t").is_some() {
            match self.peek() {
                Some(')') => {
                    return error
                        .with_help(format!("write `{name}` alone for its value at time t"));
                }
                Some('-' | '+') => {
                    let end = self
                        .rest()
                        .find(')')
                        .map_or(span.end, |offset| self.at + offset + 1);
                    return Lacking::Delay.error(self.formula, span.start..end);
                }
                _ => {}
            }
        }
        let known = function_names().collect::<Vec<_>>().join(", ");
        error.with_help(format!(
            "to multiply, write `{name} * (...)`; the functions are {known}"
        ))
    }

    fn unexpected(&mut self, wanted: &str) -> Error {
        let Some(found) = self.peek() else {
            let written = self.formula.as_str().trim_end();
            let last = written.floor_char_boundary(written.len().saturating_sub(1));
            return self
                .formula
                .error_at(last..written.len(), format!("expected {wanted} after this"));
        };
        let word = self.word();
        let span = self.at..self.at + word.len().max(found.len_utf8());
        let error = |message: String| self.formula.error_at(span.clone(), message);
        let plain = error(format!(
            "expected {wanted}, found `{}`",
            self.formula.as_str()[span.clone()].escape_debug()
        ));
        match found {
            _ if matches!(word, "if" | "then" | "else" | "and" | "or") => {
                Lacking::Condition.error(self.formula, span)
            }
            '<' | '>' | '=' | '!' | '?' | '&' | '≤' | '≥' | '≠' => {
                Lacking::Condition.error(self.formula, span)
            }
            '[' => Lacking::Index.error(self.formula, span),
            '\'' | '′' | '∂' => Lacking::Derivative.error(self.formula, span),
            '~' => Lacking::Noise.error(self.formula, span),
            ')' if self.depth == 0 => error("this bracket was never opened".into()),
            ',' => plain.with_help("numbers take a decimal point and no commas"),
            '−' | '–' | '—' => plain.with_help("this is a typeset dash: write `-`"),
            '×' | '·' | '⋅' | '∗' => plain.with_help("write `*` to multiply"),
            '²' | '³' => plain.with_help("write powers with `^`"),
            _ if found == '(' || !word.is_empty() => plain.with_help("write `*` to multiply"),
            _ => plain,
        }
    }
}
