//! One warning or question.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Code, Remedy};

/// What stands between the cause and the advice in a text that holds both.
const BEFORE_ADVICE: &str = "; ";

/// How much a diagnostic matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Severity {
    /// There is no result.
    Error,
    /// There is no result until one of the options is given.
    Question,
    /// It could change the answer.
    Warning,
    /// It is worth knowing, but would not change the answer.
    Info,
}

/// A warning or a question, for programs as well as for people.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Diagnostic {
    /// What it is about.
    pub code: Code,
    /// How much it matters.
    pub severity: Severity,
    /// The fit or rival that it is about. It has none if it is about the data or the whole result.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub fit: Option<String>,
    /// The options that settle it, the likeliest first.
    #[serde(default)]
    pub options: Vec<Remedy>,
    /// The warning in words, as `warnings` has it.
    pub text: String,
    /// What to do. `text` may end with the same words.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub advice: Option<String>,
}

impl Diagnostic {
    /// One that could change the answer.
    pub fn warning(code: Code, text: impl Into<String>) -> Self {
        Self {
            code,
            severity: Severity::Warning,
            fit: None,
            options: Vec::new(),
            text: text.into(),
            advice: None,
        }
    }

    /// One that would not change the answer.
    pub fn info(code: Code, text: impl Into<String>) -> Self {
        Self::warning(code, text).with_severity(Severity::Info)
    }

    /// The same with another severity.
    #[must_use]
    pub fn with_severity(self, severity: Severity) -> Self {
        Self { severity, ..self }
    }

    /// Adds what to do, and ends the text with it.
    #[must_use]
    pub fn with_advice(mut self, advice: impl Into<String>) -> Self {
        let advice = advice.into();
        self.text = format!("{}{BEFORE_ADVICE}{advice}", self.text);
        self.advice = Some(advice);
        self
    }

    /// Adds options that settle it.
    #[must_use]
    pub fn settled_by(mut self, options: impl IntoIterator<Item = impl Into<Remedy>>) -> Self {
        self.options.extend(options.into_iter().map(Into::into));
        self
    }

    /// The same, said of the fit with this name.
    #[must_use]
    pub fn about_fit(self, name: &str) -> Self {
        Self {
            fit: Some(name.to_owned()),
            ..self
        }
    }

    /// The text without the advice that [`with_advice`](Self::with_advice) added to it.
    pub fn cause(&self) -> &str {
        let without = |advice: &String| self.text.strip_suffix(advice)?.strip_suffix(BEFORE_ADVICE);
        self.advice.as_ref().and_then(without).unwrap_or(&self.text)
    }
}

/// The diagnostics' texts, as a result's `warnings` hold them.
pub fn texts<'a>(diagnostics: impl IntoIterator<Item = &'a Diagnostic>) -> Vec<String> {
    let text = |diagnostic: &Diagnostic| diagnostic.text.clone();
    diagnostics.into_iter().map(text).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_semicolon_in_the_cause_or_the_advice_moves_nothing_between_them() {
        let plain = Diagnostic::warning(Code::AllZero, "`a; b` is zero");
        assert_eq!(plain.cause(), "`a; b` is zero");
        let advised = plain.with_advice("do this; or that");
        assert_eq!(advised.cause(), "`a; b` is zero");
        assert_eq!(advised.advice.as_deref(), Some("do this; or that"));
    }

    #[test]
    fn a_code_from_a_later_release_still_opens() {
        let json = r#"{ "code": "not-yet-invented", "severity": "warning", "text": "x" }"#;
        let read: Diagnostic = serde_json::from_str(json).unwrap();
        assert_eq!(read.code, Code::Unclassified);
    }
}
