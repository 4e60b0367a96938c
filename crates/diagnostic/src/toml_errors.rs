//! The TOML parser's errors, in the words of someone who writes such files.

use crate::{Error, Text};

impl Error {
    /// A TOML error, at its place in `text`.
    pub fn from_toml(text: &Text, error: toml::de::Error) -> Self {
        let place = |message: String| match error.span() {
            Some(span) => Self::at(text, span, message),
            None => Self::input(format!("{}: {message}", text.name())),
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
}
