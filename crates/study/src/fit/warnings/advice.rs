//! What to do about each of a fit's warnings.

use crate::wording::shell_word;
use crate::{Code, Diagnostic, Flag, Remedy};

/// Adds the advice, and the options that it names, to a warning about a fit. The user of a study that
/// `is_drafted` has options such as `--from` in place of a study file's keys.
pub(super) fn advised(mut diagnostic: Diagnostic, is_drafted: bool) -> Diagnostic {
    diagnostic.advice = advice(&diagnostic, is_drafted).or(diagnostic.advice);
    // A value of --fix is only an example for the advice. The user has to know the right one.
    let fixes = diagnostic
        .options
        .iter_mut()
        .filter(|option| option.name == Flag::Fix);
    fixes.for_each(|option| option.value = None);
    let options: &[Flag] = match diagnostic.code {
        Code::FitFailed => &[Flag::Set],
        Code::SusceptiblesExhausted | Code::AllInfected => &[Flag::Population],
        Code::Misfit if is_drafted => &[Flag::Intervention, Flag::From, Flag::To],
        Code::UnsteadyStart if is_drafted => &[Flag::From],
        Code::MostlyPrior if is_drafted => &[Flag::Disease],
        _ => &[],
    };
    diagnostic.settled_by(options.iter().copied())
}

/// An option with its value, as it is typed.
fn typed(Remedy { name, value, .. }: &Remedy) -> Option<String> {
    Some(format!("{name} {}", shell_word(value.as_ref()?)))
}

fn advice(diagnostic: &Diagnostic, is_drafted: bool) -> Option<String> {
    let option = diagnostic.options.first().and_then(typed);
    let advice: &str = match diagnostic.code {
        Code::FitFailed => "try other starting values with --set NAME=VALUE, or narrower bounds",
        Code::NegativeCompartment => {
            "do not use these values; look for orders above 1, a wrong sign in the model, or too small a population"
        }
        Code::NegativeMean => {
            "no count can have such a mean, so do not use this fit; observe a counter of cases, or hold the order at 1"
        }
        Code::BeyondPopulation => {
            "do not use these values; check the population, and give one order to the compartments that people pass between"
        }
        Code::UnmarkedInfection => "the fit itself does not change with that mark",
        Code::NewInfectionsMismatch => {
            "R0 and Rt rest on `new_infections`, so check those in the model"
        }
        Code::FarFromRest => "quote the value at the start for this outbreak",
        Code::LargePopulationDrift => {
            "do not read the compartments as numbers of people; one common order under caputo keeps the population whole"
        }
        Code::R0ThroughVector => "square them to compare with figures from person to person",
        Code::Misfit if is_drafted => {
            "let the contact rate change with --intervention DATE, or fit a shorter window with --from and --to"
        }
        Code::Misfit => {
            "give the contact rate varies = \"smooth\" in the study, or fit a shorter window"
        }
        Code::MisfitOfSmoothCurve => {
            "if the series is a mean or an estimate, fit the raw counts; otherwise fit a shorter window"
        }
        Code::SusceptiblesExhausted => "give the true population with --population PEOPLE",
        Code::AllInfected => {
            "if measures or behaviour ended it instead, R0 is too high: give the true population with --population PEOPLE"
        }
        Code::CurveOnBound => {
            "do not rely on Rt there; look for a backlog or missing reports near that time, or widen the bound"
        }
        Code::UnsteadyStart => {
            let start = if is_drafted {
                "--from"
            } else {
                "`from` in the study's [data]"
            };
            &format!(
                "if the first counts show imports or the growth of testing rather than local spread, open the window later with {start}"
            )
        }
        Code::RtUnderMemory => "judge growth by the curve or the forecast, and not by Rt",
        Code::InitialJump => {
            "quote the starting values with their jumps, since the outbreak starts from the sum; caputo has no jump"
        }
        Code::SteepStart => {
            "do not read meaning into either value; free the initial values, or raise the dimension's min"
        }
        Code::CloseSecond => {
            "quote both; more days, another series or a survey of how many were infected can tell them apart"
        }
        Code::AgainstPrior => {
            "check the prior and its unit; if they are right, the model is missing something"
        }
        Code::NotIdentified => match option {
            Some(fix) => {
                &format!("hold a value that you know, as in {fix}, or add a second series")
            }
            None => "free fewer values, or add a second series",
        },
        Code::OnBound => {
            let widen = "widen the bound in the study or the model";
            match option {
                Some(fix) => &format!("{widen}, or hold a value that you know, as in {fix}"),
                None => &format!("{widen}, unless it is a fact"),
            }
        }
        Code::MostlyPrior => {
            let priors = if is_drafted {
                "--disease"
            } else {
                "`prior` in the study"
            };
            let fix = option.map(|fix| format!(", and {fix} holds one"));
            &format!(
                "that is usual with cases alone; {priors} sets the priors{}",
                fix.unwrap_or_default()
            )
        }
        Code::SearchIncomplete => &format!(
            "run it again with {}",
            option.as_deref().unwrap_or("more starts")
        ),
        Code::SolverError => "narrow the bounds of the fastest rates",
        _ => return None,
    };
    Some(advice.into())
}
