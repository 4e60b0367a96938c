//! What each rival stands for, and what would tell it from memory.

use crate::plan::{FitPlan, Rival, Role};

/// Why a fit is impossible, as a clause.
pub(super) const IMPOSSIBLE: &str = "it needs a negative number of people, or more than there are";

/// Why a fit has not beaten a rival without a score, as a clause.
pub(super) const UNSCORED: &str = "the points are too few to score every ordinary explanation";

/// An ordinary explanation, to stand in a sentence.
pub(super) fn explanation(fit: &FitPlan) -> &'static str {
    match (fit.derived(), &fit.role) {
        _ if fit.is_present => "contact that varies smoothly, to estimate the present",
        (Some(Rival::VaryingContact), _) => "a contact rate that changes over time",
        (Some(Rival::SteppedContact), _) => "one change in contact",
        (Some(Rival::UnequalSusceptibility), _) => "people who differ in susceptibility",
        (Some(Rival::FreeStart), _) => "other numbers of people at the start",
        (Some(Rival::GammaStays), _) => "gamma stays",
        (Some(Rival::LognormalStays), _) => "lognormal stays",
        (Some(Rival::WeibullStays), _) => "Weibull stays",
        _ if fit.other_laws.is_null => "exponential stays",
        (None, _)
            if fit.other_laws.laws.is_empty()
                && !fit.is_rival()
                && fit.model().equations().has_stays() =>
        {
            "the stays as they are written"
        }
        (None, Role::WrittenRival { .. }) => "other equations",
        (None, _) => "other settings",
    }
}

/// A rival in one line.
pub(crate) fn about(fit: &FitPlan) -> Option<String> {
    (fit.is_rival() || fit.other_laws.is_null).then(|| explanation(fit).into())
}

/// The evidence that would distinguish this explanation from memory. `has_dates` says whether the
/// study gives the dates of interventions.
pub(super) fn evidence_needed(fit: &FitPlan, has_dates: bool) -> &'static str {
    match fit.derived() {
        Some(Rival::VaryingContact | Rival::SteppedContact) if has_dates => {
            "Independent data on contact, such as mobility, would settle it."
        }
        Some(Rival::VaryingContact | Rival::SteppedContact) => {
            "Independent data on contact, such as mobility or the dates of measures, would settle it."
        }
        Some(Rival::UnequalSusceptibility) => {
            "A survey of how many people were infected, or a longer tail of the outbreak, would settle it."
        }
        Some(Rival::FreeStart) => {
            "Counts from before the window, or a survey of how many people were infected, would settle it."
        }
        Some(Rival::GammaStays | Rival::LognormalStays | Rival::WeibullStays) => {
            "Counts of those who enter and leave the stay, which `fracfit stay` takes, would say more."
        }
        None => "Another series, or days on which the two forecast differently, would settle it.",
    }
}
