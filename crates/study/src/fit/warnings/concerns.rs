//! A report's diagnostics, and of those the concerns: the ones that could change the answer.

use fracfit_results::filled;

use super::advice::advised;
use crate::fit::record::Record;
use crate::{Code, Concern, Diagnostic, Severity, Study};

/// The advice for a warning about the data that has none of its own.
const CHECK_THE_FILE: &str = "check those values in the data file";

/// The warnings about a fit that can be concerns, gravest first.
const GRAVEST_FIRST: &[Code] = &[
    Code::FitFailed,
    Code::NegativeCompartment,
    Code::NegativeMean,
    Code::BeyondPopulation,
    Code::LargePopulationDrift,
    Code::GammaFunction,
    Code::UnmarkedInfection,
    Code::NewInfectionsMismatch,
    Code::FarFromRest,
    Code::Misfit,
    Code::MisfitOfSmoothCurve,
    Code::SusceptiblesExhausted,
    Code::AllInfected,
    Code::CurveOnBound,
    Code::UnsteadyStart,
    Code::RtUnderMemory,
    Code::R0ThroughVector,
    Code::InitialJump,
    Code::SteepStart,
    Code::CloseSecond,
    Code::AgainstPrior,
    Code::NotIdentified,
    Code::OnBound,
    Code::MostlyPrior,
    Code::SearchIncomplete,
    Code::SolverError,
];

/// Whether a fit with this warning cannot be used at all.
fn is_fatal(code: Code) -> bool {
    matches!(code, Code::FitFailed | Code::NegativeCompartment)
}

/// Whether a fit with this warning does not keep its population.
fn is_drift(code: Code) -> bool {
    matches!(code, Code::BeyondPopulation | Code::LargePopulationDrift)
}

/// The warnings about the data, and then those about each fit with their advice.
pub(crate) fn diagnostics(study: &Study, records: &[(usize, Record)]) -> Vec<Diagnostic> {
    let of_fits = records.iter().flat_map(|(_, record)| &record.diagnostics);
    let of_fits = of_fits.map(|diagnostic| advised(diagnostic.clone(), study.is_drafted()));
    study.diagnostics().iter().cloned().chain(of_fits).collect()
}

/// The concerns among the `diagnostics`, gravest first.
///
/// All warnings about the data count, and all about the `best` fit. The study's other fits count
/// only if they cannot be used, or if the population drifts in the one that is `tested` best. The `rivals` do not, since the verdict already reports on them.
pub(crate) fn concerns(
    diagnostics: &[Diagnostic],
    best: Option<&str>,
    tested: Option<&str>,
    rivals: &[&str],
) -> Vec<Concern> {
    let of_fits = diagnostics
        .iter()
        .filter_map(|diagnostic| Some((diagnostic.fit.as_deref()?, diagnostic)));
    let (of_best, of_others): (Vec<_>, Vec<_>) = of_fits.partition(|&(fit, _)| Some(fit) == best);
    let matters = |&(fit, diagnostic): &(&str, &Diagnostic)| {
        (is_fatal(diagnostic.code) && !rivals.contains(&fit))
            || (is_drift(diagnostic.code) && Some(fit) == tested)
            || (Some(fit) == best && diagnostic.severity == Severity::Warning)
    };

    let mut ranked: Vec<(Code, Concern)> = Vec::new();
    for (fit, diagnostic) in of_best.into_iter().chain(of_others).filter(matters) {
        let mut known = ranked.iter_mut().map(|(_, concern)| concern);
        match known.find(|known| known.text == diagnostic.cause()) {
            Some(known) => known.fits.push(fit.to_owned()),
            None => ranked.push((diagnostic.code, concern(diagnostic))),
        }
    }
    ranked.sort_by_key(|&(code, _)| {
        GRAVEST_FIRST
            .iter()
            .take_while(|&&graver| graver != code)
            .count()
    });

    // Concerns about the data come first, unless a fit cannot be used at all or expects negative counts.
    let is_impossible = |&(code, _): &(Code, Concern)| is_fatal(code) || code == Code::NegativeMean;
    let before_data = usize::from(ranked.first().is_some_and(is_impossible));
    let mut concerns: Vec<Concern> = ranked.into_iter().map(|(_, concern)| concern).collect();
    let of_data = diagnostics
        .iter()
        .filter(|diagnostic| diagnostic.fit.is_none() && diagnostic.severity == Severity::Warning);
    concerns.splice(before_data..before_data, of_data.map(concern));
    concerns
}

fn concern(diagnostic: &Diagnostic) -> Concern {
    filled!(Concern {
        fits: Vec::from_iter(diagnostic.fit.clone()),
        text: diagnostic.cause().to_owned(),
        advice: diagnostic
            .advice
            .as_deref()
            .unwrap_or(CHECK_THE_FILE)
            .to_owned(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn concerns_are_ranked_by_their_codes_whatever_their_words() {
        let of_fit = |code, fit, text| Diagnostic::warning(code, text).about_fit(fit);
        let diagnostics = [
            Diagnostic::warning(Code::Backlog, "data; with a semicolon"),
            of_fit(Code::OnBound, "best", "negative compartments"),
            of_fit(Code::Misfit, "best", "b"),
            of_fit(Code::OnBound, "best", "minor").with_severity(Severity::Info),
            of_fit(Code::Misfit, "other", "not of the best fit"),
            of_fit(Code::NegativeCompartment, "other", "a"),
            of_fit(Code::NegativeCompartment, "rival", "of a rival"),
        ];
        let concerns = concerns(&diagnostics, Some("best"), None, &["rival"]);
        let texts: Vec<&str> = concerns
            .iter()
            .map(|concern| concern.text.as_str())
            .collect();
        assert_eq!(
            texts,
            ["a", "data; with a semicolon", "b", "negative compartments"]
        );
    }
}
