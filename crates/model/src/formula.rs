//! An expression's text together with its place.

use std::ops::Range;
use std::sync::Arc;

use crate::{Error, Expr, Result, Text, parser};

/// An expression as the user wrote it, which knows where it stands so that errors can point inside it.
#[derive(Clone, Debug, PartialEq)]
pub struct Formula {
    file: Text,
    span: Range<usize>,
    source: Arc<str>,
}

impl Formula {
    /// The expression `source`, read from the TOML value at `span` (quotes included) of `file`.
    pub fn in_file(file: &Text, span: Range<usize>, source: &str) -> Self {
        Self { file: file.clone(), span, source: source.into() }
    }

    /// An expression from outside any file. Messages call it `label`, such as `--observe`.
    pub fn standalone(label: impl AsRef<str>, source: &str) -> Self {
        Self::in_file(&Text::new(label, source), 0..source.len(), source)
    }

    /// The expression's text.
    pub fn as_str(&self) -> &str {
        &self.source
    }

    /// Reads the expression. Its names are not looked up.
    pub fn parse(&self) -> Result<Expr> {
        parser::parse(self)
    }

    /// The value of an expression without names, which must be finite.
    pub fn constant(&self) -> Result<f64> {
        let expr = self.parse()?;
        if let Some((name, span)) = expr.names().next() {
            return Err(self
                .error_at(span, format!("`{name}` cannot be used here: this value must be a constant"))
                .with_help("write a number, or arithmetic on numbers such as \"1 / 7\""));
        }
        self.refuse_change(&expr)?;
        match expr.evaluate(|_| f64::NAN) {
            value if value.is_finite() => Ok(value),
            value => Err(self.error(format!("this comes to {value}, which is not a finite number"))),
        }
    }

    /// An error about the whole expression.
    pub fn error(&self, message: impl Into<String>) -> Error {
        self.error_at(0..self.source.len(), message)
    }

    /// An error about the bytes `span` of the expression, as [`Expr`] gives them.
    pub fn error_at(&self, span: Range<usize>, message: impl Into<String>) -> Error {
        Error::at(&self.file, self.locate(span).unwrap_or_else(|| self.span.clone()), message)
    }

    pub(crate) fn refuse_change(&self, expr: &Expr) -> Result<()> {
        match expr.changes().next() {
            Some(span) => Err(self
                .error_at(span, "`change` can only be used in an observation")
                .with_help("it is the increase since the previous observation, which the equations know nothing of")),
            None => Ok(()),
        }
    }

    fn locate(&self, span: Range<usize>) -> Option<Range<usize>> {
        let written = self.file.content().get(self.span.clone())?;
        if let Some(offset) = written.find(&*self.source) {
            let start = self.span.start + offset;
            return Some(start + span.start..start + span.end);
        }
        // Escapes and line continuations make the file's text longer than the value, so match character by character.
        let mut rest = written.char_indices();
        let mut found: Option<Range<usize>> = None;
        for (offset, wanted) in self.source.char_indices().take_while(|(offset, _)| *offset < span.end) {
            if !wanted.is_whitespace() {
                let at = self.span.start + rest.find(|(_, c)| *c == wanted)?.0;
                if offset >= span.start {
                    found = Some(found.map_or(at, |range| range.start)..at + wanted.len_utf8());
                }
            }
        }
        found
    }
}
