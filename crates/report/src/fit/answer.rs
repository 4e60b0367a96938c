//! What a report says first: the best fit, its reproduction numbers, and what could change them.

use fracfit_study::{Code, Concern, Fit, Report, Time};

use super::estimates::{AT_START, FIRST_RT, R0, Value};
use super::sides::is_integer;
use super::wording;
use crate::text::escape;

/// This many concerns stand beside the answer.
pub(crate) const LEADING: usize = 3;

/// The best fit's name, and what sets it apart.
pub(crate) fn best(report: &Report) -> Option<String> {
    let fit = report.best()?;
    let orders = if is_integer(fit) {
        "no memory"
    } else if fit.has_long_memory() {
        "fractional orders"
    } else {
        "no long memory"
    };
    let varying = fit
        .varying
        .keys()
        .map(|name| format!(", {name} changing in time"));
    let apart = match &fit.about {
        Some(about) if fit.varying.is_empty() => format!(", {about}"),
        _ => varying.collect(),
    };
    let misses = report.diagnostics.iter().any(|warning| {
        matches!(warning.code, Code::Misfit | Code::MisfitOfSmoothCurve)
            && warning.fit.as_ref() == Some(&fit.name)
    });
    let caveat = if misses {
        ", but it misses the data"
    } else {
        ""
    };
    Some(escape::line(&format!(
        "{} ({orders}{apart}){caveat}",
        fit.name
    )))
}

/// What to call that fit. Under `--only`, one that was left out may be better.
pub(crate) fn best_label(report: &Report) -> &'static str {
    if left_out(report).is_some() {
        "Quoted fit"
    } else {
        "Best fit"
    }
}

/// A sentence on the fits that `--only` left out.
pub(crate) fn left_out(report: &Report) -> Option<String> {
    let names = match &report.summary.as_ref()?.left_out[..] {
        [] => return None,
        [only] => only.clone(),
        [first, second] => format!("{first} and {second}"),
        several => format!("{} fits and rivals", several.len()),
    };
    Some(escape::line(&format!(
        "--only left out {names}, which may be better."
    )))
}

/// Whether a rate of the fit changes in time: along a curve, or in a step at a fitted time.
pub(crate) fn varies(fit: &Fit) -> bool {
    !fit.varying.is_empty() || (fit.is_rival() && fit.parameters.contains_key("step_time"))
}

/// R0 and the latest Rt.
pub(crate) fn reproduction(report: &Report, fit: &Fit) -> Vec<String> {
    r0(report, fit)
        .into_iter()
        .chain(latest_rt(report, fit))
        .collect()
}

/// What to call the fits' `r0`. Where the disease was there before the data and the model starts with everyone
/// susceptible, it is only the first day's Rt.
pub(crate) fn r0_name(report: &Report) -> &'static str {
    /// The first Rt and R0 are the same figure if they differ by less than this share.
    const SAME: f64 = 0.1;
    let is_first_rt =
        |fit: &Fit| Some((fit.r0? / fit.rt.as_ref()?.value.first()? - 1.0).abs() < SAME);
    let began_earlier = report.now.as_ref().is_some_and(|now| now.began_earlier);
    match began_earlier && report.present().and_then(is_first_rt) == Some(true) {
        true => FIRST_RT,
        false => R0,
    }
}

/// The brief on whether the outbreak is growing: its headline, and the sentences after it.
pub(crate) fn brief(report: &Report) -> Option<(String, Vec<String>)> {
    let (headline, rest) = report.now.as_ref()?.brief.split_first()?;
    Some((
        escape::line(headline),
        rest.iter().map(|sentence| escape::line(sentence)).collect(),
    ))
}

/// Without an interval there is no figure to quote.
fn quoted(name: &str, value: Value, time: Option<&Time>) -> Option<String> {
    let when = match time {
        Some(date @ Time::Date(_)) => format!(" on {}", wording::time(date)),
        Some(number) => format!(" at time {}", wording::time(number)),
        None => String::new(),
    };
    Some(format!(
        "{name} = {} {}{when}",
        value.value, value.interval?
    ))
}

pub(crate) fn r0(report: &Report, fit: &Fit) -> Option<String> {
    if let Some(at_start) = Value::r0_at_start(fit) {
        return quoted(AT_START, at_start, None);
    }
    let first = fit.rt.as_ref().and_then(|rt| rt.time.first());
    let name = r0_name(report);
    let first = first.filter(|_| !fit.varying.is_empty() || fit.is_rival() || name == FIRST_RT);
    quoted(name, Value::r0(fit)?, first)
}

/// A fit's own latest Rt, unless the report's `now` gives that figure.
pub(crate) fn latest_rt(report: &Report, fit: &Fit) -> Option<String> {
    let rt = fit.rt.as_ref().filter(|_| report.now.is_none())?;
    let last = rt.value.len().checked_sub(1)?;
    quoted("Rt", Value::at(rt, last)?, Some(rt.time.get(last)?))
}

/// A report in a line or two, for a list of many: what was fitted, and what came of it.
pub fn gist(report: &Report) -> String {
    let best = report.best().map(|fit| {
        let numbers = reproduction(report, fit)
            .into_iter()
            .map(|number| format!(", {number}"));
        format!(
            " {}: {}{}.",
            best_label(report),
            fit.name,
            numbers.collect::<String>()
        )
    });
    let verdict = (report.verdict.as_ref())
        .map(|verdict| format!(" Verdict: {}.", wording::preferred(verdict.preferred)));
    escape::line(
        &[
            Some(wording::setting(report)),
            brief(report).map(|(headline, _)| format!(" {headline}")),
            best,
            verdict,
        ]
        .into_iter()
        .flatten()
        .collect::<String>(),
    )
}

/// A concern as two sentences.
pub(crate) struct Leading {
    pub text: String,
    pub advice: String,
}

pub(crate) fn in_sentences(concern: &Concern) -> Leading {
    let subject = if concern.fits.is_empty() {
        "data".into()
    } else {
        concern.fits.join(", ")
    };
    let mut advice = concern.advice.chars();
    let capital = advice.next().into_iter().flat_map(char::to_uppercase);
    Leading {
        text: escape::line(&format!("{subject}: {}.", concern.text)),
        advice: escape::line(&format!("{}.", capital.chain(advice).collect::<String>())),
    }
}

/// The gravest concerns.
pub(crate) fn leading(report: &Report) -> Vec<Leading> {
    report
        .concerns
        .iter()
        .take(LEADING)
        .map(in_sentences)
        .collect()
}
