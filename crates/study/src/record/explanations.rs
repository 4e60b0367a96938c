//! What each rival stands for, and what would tell it from memory.

use crate::plan::{FitPlan, Rival, Role};

/// An ordinary explanation, to stand in a sentence.
pub(super) fn explanation(fit: &FitPlan) -> String {
    match (fit.derived(), &fit.role) {
        (Some(Rival::VaryingContact), _) => "a contact rate that changes over time".into(),
        (Some(Rival::SteppedContact), _) => "one change in contact".into(),
        (Some(Rival::UnequalSusceptibility), _) => "people who differ in susceptibility".into(),
        (Some(Rival::FreeStart), _) => "other numbers of people at the start".into(),
        (None, Role::OwnRival) => format!("the equations of `{}`", fit.subject.model.name()),
        (None, _) => "other settings".into(),
    }
}

/// A rival in one line.
pub(super) fn about(fit: &FitPlan) -> Option<String> {
    fit.is_rival().then(|| explanation(fit))
}

/// The evidence that would tell an explanation from memory.
pub(super) fn evidence_needed(fit: &FitPlan) -> &'static str {
    match fit.derived() {
        Some(Rival::VaryingContact | Rival::SteppedContact) => {
            "Independent data on contact, such as mobility or the dates of measures, would settle it."
        }
        Some(Rival::UnequalSusceptibility) => {
            "A survey of how many people were infected, or a longer tail of the outbreak, would settle it."
        }
        Some(Rival::FreeStart) => {
            "Counts from before the window, or a survey of how many people were infected, would settle it."
        }
        None => "A second series, or days on which the two forecast differently, would settle it.",
    }
}
