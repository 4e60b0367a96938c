//! A named piece of text that errors can point into.

use std::sync::Arc;

use miette::{MietteError, MietteSpanContents, SourceCode, SourceSpan, SpanContents};

/// The most bytes of one place that an error underlines.
pub(crate) const LONGEST_LABEL: usize = 160;

/// A snippet longer than this is cut down to the surroundings of its place.
const LONGEST_SNIPPET: usize = 1_000;

/// The content of a file, with the name that messages call it by. Cloning is cheap.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Text {
    name: Arc<str>,
    content: Arc<str>,
}

impl Text {
    /// Wraps `content` under `name`. A no-break space, which pasting leaves and TOML refuses,
    /// becomes a space.
    pub fn new(name: impl AsRef<str>, content: impl AsRef<str>) -> Self {
        Self {
            name: name.as_ref().into(),
            content: content.as_ref().replace('\u{a0}', " ").into(),
        }
    }

    /// The name that messages use.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The text itself.
    pub fn content(&self) -> &str {
        &self.content
    }

    /// The line and column of a byte, both from 1. Columns count characters.
    pub(crate) fn position(&self, offset: usize) -> (usize, usize) {
        let before = &self.content[..self.content.floor_char_boundary(offset)];
        let line = before
            .rsplit('\n')
            .next()
            .unwrap_or_default()
            .trim_start_matches('\u{feff}');
        (before.matches('\n').count() + 1, line.chars().count() + 1)
    }
}

impl SourceCode for Text {
    fn read_span<'a>(
        &'a self,
        span: &SourceSpan,
        lines_before: usize,
        lines_after: usize,
    ) -> Result<Box<dyn SpanContents<'a> + 'a>, MietteError> {
        let content = self.content();
        let whole = content.read_span(span, lines_before, lines_after)?;
        let (mut start, mut end) = (
            whole.span().offset(),
            whole.span().offset() + whole.span().len(),
        );
        if end - start > LONGEST_SNIPPET {
            // A generated equation can fill a line of a megabyte, which no terminal can show.
            start = start.max(span.offset().saturating_sub(40));
            end = end.min(span.offset() + span.len() + 40);
        }
        let (start, end) = (
            content.floor_char_boundary(start),
            content.ceil_char_boundary(end),
        );
        let (line, column) = self.position(start);
        Ok(Box::new(MietteSpanContents::new_named(
            self.name().to_owned(),
            &content.as_bytes()[start..end],
            (start..end).into(),
            line - 1,
            column - 1,
            whole.line_count(),
        )))
    }
}
