//! An error that names the place, the cause and the way out.

use std::fmt;
use std::ops::Range;

use miette::{GraphicalReportHandler, GraphicalTheme, LabeledSpan, SourceCode};

use crate::text::LONGEST_LABEL;
use crate::{Code, Diagnostic, Remedy, Severity, Text, suggest};

/// The result of anything that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Who has to act after an error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file or an option is wrong, and the message says how.
    Input,
    /// The input makes sense, but the work could not be done.
    Failed,
    /// A monitor asked to stop.
    Cancelled,
}

/// An error with its place, its cause and the way out, as far as each is known.
///
/// `Display` gives the cause alone, and [`Error::render`] all three.
#[derive(Clone, Debug, PartialEq)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug, PartialEq)]
struct Details {
    code: Code,
    message: String,
    help: Option<String>,
    options: Vec<Remedy>,
    place: Option<(Text, Range<usize>)>,
}

impl Error {
    /// An error in a file or an option.
    pub fn input(message: impl Into<String>) -> Self {
        Self(Box::new(Details {
            code: Code::InvalidInput,
            message: message.into(),
            help: None,
            options: Vec::new(),
            place: None,
        }))
    }

    /// The earlier name of [`Error::input`].
    #[doc(hidden)]
    pub fn plain(message: impl Into<String>) -> Self {
        Self::input(message)
    }

    /// An error about the bytes `span` of `text`.
    pub fn at(text: &Text, span: Range<usize>, message: impl Into<String>) -> Self {
        let start = text.content().floor_char_boundary(span.start);
        let end = span.end.clamp(start, start + LONGEST_LABEL);
        let mut error = Self::input(message);
        error.0.place = Some((text.clone(), start..text.content().ceil_char_boundary(end)));
        error
    }

    /// A failure of work on good input.
    pub fn failed(message: impl Into<String>) -> Self {
        Self::input(message).with_code(Code::Failed)
    }

    /// The end of work that a monitor has stopped.
    pub fn cancelled() -> Self {
        Self::input("cancelled").with_code(Code::Cancelled)
    }

    /// The same with another code.
    #[must_use]
    pub fn with_code(mut self, code: Code) -> Self {
        self.0.code = code;
        self
    }

    /// Makes it a question, which any of these options answers.
    #[must_use]
    pub fn asks(
        mut self,
        code: Code,
        options: impl IntoIterator<Item = impl Into<Remedy>>,
    ) -> Self {
        self.0.options = options.into_iter().map(Into::into).collect();
        self.with_code(code)
    }

    /// Adds the way out.
    #[must_use]
    pub fn with_help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(help.into());
        self
    }

    /// Adds "did you mean" if one of `candidates` is close to `name`, and otherwise leaves the help
    /// as it is.
    #[must_use]
    pub fn with_suggestion(
        self,
        name: &str,
        candidates: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Self {
        match suggest(name, candidates) {
            Some(near) => self.with_help(format!("did you mean `{near}`?")),
            None => self,
        }
    }

    /// The same, said of one run among several, such as that at `beta = 0.5`.
    #[must_use]
    pub fn in_run_at(mut self, values: &str) -> Self {
        self.0.message = format!("at {values}, {self}");
        self.0.place = None;
        self
    }

    /// Who has to act.
    pub fn kind(&self) -> ErrorKind {
        match self.0.code {
            Code::Failed => ErrorKind::Failed,
            Code::Cancelled => ErrorKind::Cancelled,
            _ => ErrorKind::Input,
        }
    }

    /// What it is about.
    pub fn code(&self) -> Code {
        self.0.code
    }

    /// The options that settle it, the likeliest first.
    pub fn options(&self) -> &[Remedy] {
        &self.0.options
    }

    /// The place, as `file:line:column`.
    pub fn place(&self) -> Option<String> {
        let (text, span) = self.0.place.as_ref()?;
        let (line, column) = text.position(span.start);
        Some(format!("{}:{line}:{column}", text.name()))
    }

    /// The text that the error underlines.
    pub fn excerpt(&self) -> Option<&str> {
        let (text, span) = self.0.place.as_ref()?;
        text.content().get(span.clone())
    }

    /// The way out.
    pub fn help(&self) -> Option<&str> {
        self.0.help.as_deref()
    }

    /// The error in the form that warnings have.
    pub fn diagnostic(&self) -> Diagnostic {
        let severity = match self.options() {
            [] => Severity::Error,
            _ => Severity::Question,
        };
        let diagnostic = Diagnostic::warning(self.code(), self.to_string())
            .with_severity(severity)
            .settled_by(self.0.options.clone());
        (self.help().into_iter()).fold(diagnostic, Diagnostic::with_advice)
    }

    /// The cause and the way out, on one line.
    pub fn brief(&self) -> String {
        self.diagnostic().text
    }

    /// The whole message: the cause, the underlined line of the file, and the way out.
    pub fn render(&self) -> String {
        match (self.snippet(), self.help()) {
            (Some(snippet), _) => format!("{self}\n{snippet}"),
            (None, Some(help)) => format!("{self}\n  help: {help}"),
            (None, None) => self.to_string(),
        }
    }

    /// The underlined line with the help below it, if the error has a place.
    fn snippet(&self) -> Option<String> {
        const FRAME_CORNER: &str = "╭─";
        let handler = GraphicalReportHandler::new_themed(GraphicalTheme::unicode_nocolor());
        let mut drawn = String::new();
        (handler.with_wrap_lines(false))
            .render_report(&mut drawn, self)
            .ok()?;
        // miette draws the cause too, behind a symbol. Only the frame below it is wanted.
        let corner = drawn.find(FRAME_CORNER)?;
        let line_start = drawn[..corner].rfind('\n').map_or(0, |newline| newline + 1);
        Some(drawn[line_start..].trim_end().to_owned())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.message)
    }
}

impl std::error::Error for Error {}

impl miette::Diagnostic for Error {
    fn help<'a>(&'a self) -> Option<Box<dyn fmt::Display + 'a>> {
        Some(Box::new(self.0.help.as_ref()?))
    }

    fn source_code(&self) -> Option<&dyn SourceCode> {
        let (text, _) = self.0.place.as_ref()?;
        Some(text)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        let (_, span) = self.0.place.as_ref()?;
        let label = LabeledSpan::new_primary_with_span(None, span.clone());
        Some(Box::new(std::iter::once(label)))
    }
}
