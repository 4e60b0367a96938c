//! Why a study could not be read or run.

use std::fmt;

use miette::{Diagnostic, GraphicalReportHandler, GraphicalTheme};

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Whose move it is after an error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file or an option is wrong, and the message says how.
    Input,
    /// The input makes sense, but the work could not be done.
    Failed,
    /// A [`Monitor`](crate::Monitor) asked to stop.
    Cancelled,
}

/// An error with its place, its cause and the way out, as far as each is known.
#[derive(Debug)]
pub struct Error {
    kind: ErrorKind,
    details: fracfit_model::Error,
}

impl Error {
    /// An error in a file or an option.
    pub fn input(message: impl Into<String>) -> Self {
        fracfit_model::Error::plain(message).into()
    }

    /// A failure of work on good input.
    pub fn failed(message: impl Into<String>) -> Self {
        Self {
            kind: ErrorKind::Failed,
            ..Self::input(message)
        }
    }

    /// The same, as a failure of work.
    pub(crate) fn into_failure(self) -> Self {
        Self {
            kind: ErrorKind::Failed,
            ..self
        }
    }

    pub(crate) fn cancelled() -> Self {
        Self {
            kind: ErrorKind::Cancelled,
            ..Self::input("cancelled")
        }
    }

    /// Adds the way out.
    #[must_use]
    pub fn with_help(self, help: impl Into<String>) -> Self {
        Self {
            details: self.details.with_help(help),
            ..self
        }
    }

    /// The same, said of the run at these values.
    pub(crate) fn at(self, values: &str) -> Self {
        let error = Self {
            kind: self.kind,
            ..Self::input(format!("at {values}, {self}"))
        };
        self.help().into_iter().fold(error, Self::with_help)
    }

    /// Whose move it is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The place, as `file:line:column`.
    pub fn place(&self) -> Option<String> {
        self.details.place()
    }

    /// The way out.
    pub fn help(&self) -> Option<&str> {
        self.details.help()
    }

    /// The cause and the way out, on one line.
    pub fn brief(&self) -> String {
        self.help()
            .map_or_else(|| self.to_string(), |help| format!("{self}; {help}"))
    }

    /// The whole message: the cause, the underlined line of the file, and the way out.
    pub fn render(&self) -> String {
        let theme = GraphicalTheme::unicode_nocolor();
        let mut drawn = String::new();
        let handler = GraphicalReportHandler::new_themed(theme).with_wrap_lines(false);
        // The handler opens with the message behind a symbol, which is replaced by the message
        // alone.
        let snippet = handler
            .render_report(&mut drawn, &self.details as &dyn Diagnostic)
            .ok()
            .and_then(|()| {
                drawn
                    .find("╭─")
                    .map(|at| &drawn[drawn[..at].rfind('\n').map_or(0, |line| line + 1)..])
            });
        match (snippet, self.help()) {
            (Some(snippet), _) => format!("{self}\n{}", snippet.trim_end()),
            (None, Some(help)) => format!("{self}\n  help: {help}"),
            (None, None) => self.to_string(),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.details.fmt(f)
    }
}

impl std::error::Error for Error {}

impl From<fracfit_model::Error> for Error {
    fn from(details: fracfit_model::Error) -> Self {
        Self {
            kind: ErrorKind::Input,
            details,
        }
    }
}

impl From<fracfit_data::Error> for Error {
    fn from(error: fracfit_data::Error) -> Self {
        let plain = Self::input(error.to_string());
        match error.help() {
            Some(help) => plain.with_help(help),
            None => plain,
        }
    }
}
