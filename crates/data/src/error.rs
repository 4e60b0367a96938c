//! Why a file could not be read, and the pieces that messages are made of.

use fracfit_diagnostic::{Code, Flag};

pub(crate) type Result<T> = std::result::Result<T, Error>;

/// Why a file could not be read: the file, the place in it and the cause. [`Error::help`] gives the
/// way out.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}{cause}", prefix(file, place))]
pub struct Error {
    file: Option<String>,
    place: Option<String>,
    cause: String,
    help: Option<String>,
    overlap: Option<Box<Overlap>>,
    question: Option<Box<(Code, Vec<Flag>)>>,
}

/// Several rows for one time, as a form needs it to ask which is meant.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize, schemars::JsonSchema)]
#[non_exhaustive]
pub struct Overlap {
    /// The column that best tells the rows apart.
    pub column: String,
    /// Whether their sum would mean something.
    pub may_add: bool,
}

fn prefix(file: &Option<String>, place: &Option<String>) -> String {
    match (file, place) {
        (Some(file), Some(place)) => format!("{file}, {place}: "),
        (Some(part), None) | (None, Some(part)) => format!("{part}: "),
        (None, None) => String::new(),
    }
}

impl Error {
    /// What to do about it, naming the option that settles it if there is one.
    pub fn help(&self) -> Option<String> {
        self.help.clone()
    }

    /// What tells the rows apart, if the fault is that several share a time.
    pub fn overlap(&self) -> Option<&Overlap> {
        self.overlap.as_deref()
    }

    pub(crate) fn with_overlap(self, overlap: Option<Overlap>) -> Self {
        Self {
            overlap: overlap.map(Box::new),
            ..self
        }
    }

    pub(crate) fn new(cause: impl Into<String>) -> Self {
        Self {
            file: None,
            place: None,
            cause: cause.into(),
            help: None,
            overlap: None,
            question: None,
        }
    }

    pub(crate) fn io(error: std::io::Error) -> Self {
        match error.kind() {
            std::io::ErrorKind::NotFound => Self::new("there is no such file"),
            _ => Self::new(format!("cannot read the file: {error}")),
        }
    }

    pub(crate) fn too_large(what: &str, limit: u64) -> Self {
        Self::new(format!(
            "{what} is larger than the limit of {} MiB",
            limit >> 20
        ))
    }

    /// Such as "the sheet has more than the limit of 100 cells".
    pub(crate) fn too_many(what: &str, limit: usize, things: &str) -> Self {
        Self::new(format!(
            "{what} has more than the limit of {limit} {things}"
        ))
    }

    pub(crate) fn with_help(self, help: impl Into<String>) -> Self {
        Self {
            help: Some(help.into()),
            ..self
        }
    }

    /// Makes it a question, which any of these options answers.
    pub(crate) fn asks(self, code: Code, options: impl IntoIterator<Item = Flag>) -> Self {
        Self {
            question: Some(Box::new((code, Vec::from_iter(options)))),
            ..self
        }
    }

    pub(crate) fn at(self, place: impl Into<String>) -> Self {
        Self {
            place: Some(place.into()),
            ..self
        }
    }

    pub(crate) fn in_file(self, name: &str) -> Self {
        Self {
            file: self.file.or_else(|| Some(name.into())),
            ..self
        }
    }
}

impl From<Error> for fracfit_diagnostic::Error {
    fn from(error: Error) -> Self {
        let mut general = Self::input(error.to_string());
        if let Some(help) = error.help {
            general = general.with_help(help);
        }
        match error.question.map(|question| *question) {
            Some((code, options)) => general.asks(code, options),
            None => general,
        }
    }
}

/// A user's text as a message shows it: short, and without control characters that a terminal would
/// obey.
pub(crate) fn quote(text: &str) -> String {
    const LONGEST: usize = 60;
    let shown: String = text
        .chars()
        .take(LONGEST)
        .map(|c| if c.is_control() { ' ' } else { c })
        .collect();
    format!(
        "`{shown}{}`",
        if text.chars().nth(LONGEST).is_some() {
            "…"
        } else {
            ""
        }
    )
}

/// The first few of a user's texts, quoted.
pub(crate) fn list<T: AsRef<str>>(items: impl IntoIterator<Item = T>) -> String {
    let mut items = items.into_iter();
    let shown = items
        .by_ref()
        .take(24)
        .map(|item| quote(item.as_ref()))
        .collect::<Vec<_>>()
        .join(", ");
    match items.count() {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}

/// "1 row", "2 rows".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
