//! An expression's text together with its place.

use std::ops::Range;
use std::sync::Arc;

use crate::{Error, Text};

/// An expression as the user wrote it, which knows where it stands so that errors can point inside
/// it.
#[derive(Clone, Debug, PartialEq)]
pub struct Formula {
    file: Text,
    span: Range<usize>,
    source: Arc<str>,
}

impl Formula {
    /// The expression `source`, read from the TOML value at `span` (quotes included) of `file`.
    pub fn in_file(file: &Text, span: Range<usize>, source: &str) -> Self {
        Self {
            file: file.clone(),
            span,
            source: source.into(),
        }
    }

    /// An expression from outside any file. Messages call it `label`, such as `--observe`.
    pub fn standalone(label: impl AsRef<str>, source: &str) -> Self {
        Self::in_file(&Text::new(label, source), 0..source.len(), source)
    }

    /// The expression `source`, which stands somewhere within this text.
    pub fn part(&self, source: &str) -> Self {
        Self::in_file(&self.file, self.span.clone(), source)
    }

    /// The expression's text.
    pub fn as_str(&self) -> &str {
        &self.source
    }

    /// An error about the whole expression.
    pub fn error(&self, message: impl Into<String>) -> Error {
        self.error_at(0..self.source.len(), message)
    }

    /// An error about the bytes `span` of the expression, as [`Expr`](crate::Expr) gives them.
    pub fn error_at(&self, span: Range<usize>, message: impl Into<String>) -> Error {
        Error::at(
            &self.file,
            self.locate(span).unwrap_or_else(|| self.span.clone()),
            message,
        )
    }

    fn locate(&self, span: Range<usize>) -> Option<Range<usize>> {
        let written = self.file.content().get(self.span.clone())?;
        if let Some(offset) = written.find(&*self.source) {
            let start = self.span.start + offset;
            return Some(start + span.start..start + span.end);
        }
        // Escapes and line continuations make the file's text longer than the value, so match
        // character by character.
        let mut rest = written.char_indices();
        let mut found: Option<Range<usize>> = None;
        for (offset, wanted) in self
            .source
            .char_indices()
            .take_while(|(offset, _)| *offset < span.end)
        {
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

/// The pieces between the commas that stand outside any brackets.
pub fn at_commas(text: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0;
    text.split(move |c| {
        depth += i32::from(c == '(') - i32::from(c == ')');
        c == ',' && depth == 0
    })
}
