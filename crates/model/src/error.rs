//! An error that names the place, the cause and the way out.

use std::fmt;
use std::ops::Range;

use miette::{Diagnostic, LabeledSpan, SourceCode};

use crate::syntax::text::{LONGEST_LABEL, Text};

/// The result of reading a user's file or expression.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A fault in a user's file or expression. `Display` gives the message alone; [`Diagnostic`] adds
/// the snippet.
#[derive(Clone, Debug, PartialEq)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug, PartialEq)]
struct Details {
    message: String,
    help: Option<String>,
    place: Option<(Text, Range<usize>)>,
}

impl Error {
    /// An error about the bytes `span` of `text`.
    pub fn at(text: &Text, span: Range<usize>, message: impl Into<String>) -> Self {
        let start = text.content().floor_char_boundary(span.start);
        let end = text
            .content()
            .ceil_char_boundary(span.end.clamp(start, start + LONGEST_LABEL));
        Self(Box::new(Details {
            message: message.into(),
            help: None,
            place: Some((text.clone(), start..end)),
        }))
    }

    /// An error that has no place.
    pub fn plain(message: impl Into<String>) -> Self {
        Self(Box::new(Details {
            message: message.into(),
            help: None,
            place: None,
        }))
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

    /// Places a TOML error in `text`, in the words of someone who writes such files.
    pub fn from_toml(text: &Text, error: toml::de::Error) -> Self {
        let place = |message: String| match error.span() {
            Some(span) => Self::at(text, span, message),
            None => Self::plain(format!("{}: {message}", text.name())),
        };
        let message = error.message().trim();
        for (opening, thing) in [("unknown field `", "key"), ("unknown variant `", "choice")] {
            if let Some((name, rest)) = message
                .strip_prefix(opening)
                .and_then(|rest| rest.rsplit_once("`, expected"))
            {
                let known: Vec<_> = rest.split('`').skip(1).step_by(2).collect();
                return place(format!("unknown {thing} `{name}`"))
                    .with_help(format!("the {thing}s here are `{}`", known.join("`, `")))
                    .with_suggestion(name, known);
            }
        }
        if let Some(key) = message.strip_prefix("missing field ") {
            return place(format!("the key {key} is missing"));
        }
        // TOML takes a bare `N` or `I0` for a misspelt `nan` or `inf`, and `1 / 7` for a broken
        // number.
        let unquoted = [
            "string values must be quoted",
            "invalid float",
            "invalid boolean",
            "invalid integer",
        ];
        if unquoted.iter().any(|opening| message.starts_with(opening)) {
            return place("this value is neither a number nor in quotes".into())
                .with_help("put names and expressions in double quotes, as in \"1 / 7\"");
        }
        place(message.to_owned())
    }

    /// The place as `file:line:column`.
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

    /// The way out, where one is known.
    pub fn help(&self) -> Option<&str> {
        self.0.help.as_deref()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.message)
    }
}

impl std::error::Error for Error {}

impl Diagnostic for Error {
    fn help<'a>(&'a self) -> Option<Box<dyn fmt::Display + 'a>> {
        Some(Box::new(self.0.help.as_ref()?))
    }

    fn source_code(&self) -> Option<&dyn SourceCode> {
        Some(&self.0.place.as_ref()?.0)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        let (_, span) = self.0.place.as_ref()?;
        Some(Box::new(std::iter::once(
            LabeledSpan::new_primary_with_span(None, span.clone()),
        )))
    }
}

/// The candidate that `name` is most likely a misspelling of, if any is close.
pub fn suggest(
    name: &str,
    candidates: impl IntoIterator<Item = impl AsRef<str>>,
) -> Option<String> {
    let lower = name.to_lowercase();
    let length = lower.chars().count();
    // Any two single letters are one edit apart, so a one-letter name may differ only in case.
    let allowed = if length > 100 {
        return None;
    } else {
        (length + 1) / 3
    };
    candidates
        .into_iter()
        .filter(|candidate| candidate.as_ref().chars().count().abs_diff(length) <= allowed)
        .map(|candidate| {
            (
                strsim::osa_distance(&lower, &candidate.as_ref().to_lowercase()),
                candidate,
            )
        })
        .filter(|(distance, _)| *distance <= allowed)
        .min_by_key(|(distance, _)| *distance)
        .map(|(_, candidate)| candidate.as_ref().to_owned())
}
