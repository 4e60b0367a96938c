//! A TOML value that is a number or an expression.

use std::fmt;
use std::ops::Range;

use schemars::JsonSchema;
use serde::de::{self, Deserialize, Deserializer, Visitor};

use crate::{Error, Formula, Result, Text};

/// A number, or an expression in quotes such as "47e6 / 425".
#[derive(Clone, Debug, PartialEq, serde::Serialize, JsonSchema)]
#[serde(untagged)]
pub enum Number {
    /// A number.
    Value(f64),
    /// An expression.
    Expression(String),
}

impl Number {
    /// The finite value of the constant that stands at `span` of `file`.
    pub fn resolve(&self, file: &Text, span: Range<usize>) -> Result<f64> {
        self.formula(file, span)?.constant()
    }

    /// The value that stands at `span` of `file`, as an expression that may use names.
    pub fn formula(&self, file: &Text, span: Range<usize>) -> Result<Formula> {
        match self {
            Self::Expression(source) => Ok(Formula::in_file(file, span, source)),
            Self::Value(value) if value.is_finite() => {
                Ok(Formula::in_file(file, span, &format!("{value:?}")))
            }
            Self::Value(value) => Err(Error::at(
                file,
                span,
                format!("{value} is not a finite number"),
            )),
        }
    }
}

impl<'de> Deserialize<'de> for Number {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(NumberVisitor)
    }
}

struct NumberVisitor;

impl Visitor<'_> for NumberVisitor {
    type Value = Number;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a number, or an expression in quotes")
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<Number, E> {
        Ok(Number::Value(value))
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<Number, E> {
        Ok(Number::Value(value as f64))
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Result<Number, E> {
        Ok(Number::Value(value as f64))
    }

    fn visit_str<E: de::Error>(self, source: &str) -> Result<Number, E> {
        Ok(Number::Expression(source.to_owned()))
    }
}
