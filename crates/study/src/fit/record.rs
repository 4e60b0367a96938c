//! A fit together with the diagnostics behind its warnings.

use crate::{Code, Diagnostic, Fit};

/// A fit as the report gives it, with a diagnostic for each of its warnings.
pub(crate) struct Record {
    pub fit: Fit,
    pub diagnostics: Vec<Diagnostic>,
}

impl Record {
    pub fn new(fit: Fit) -> Self {
        Self {
            fit,
            diagnostics: Vec::new(),
        }
    }

    /// Whether it has a negative compartment at some time, or over a tenth more people than its population.
    pub fn is_impossible(&self) -> bool {
        let mut codes = self.diagnostics.iter().map(|diagnostic| diagnostic.code);
        codes.any(|code| matches!(code, Code::NegativeCompartment | Code::BeyondPopulation))
    }

    /// Adds a warning that could change the answer.
    pub fn warn(&mut self, code: Code, text: impl Into<String>) {
        self.add(Diagnostic::warning(code, text));
    }

    pub fn add(&mut self, diagnostic: Diagnostic) {
        self.fit.warnings.push(diagnostic.text.clone());
        self.diagnostics.push(diagnostic.about_fit(&self.fit.name));
    }
}
