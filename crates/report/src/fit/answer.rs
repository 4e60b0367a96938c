//! What a report says first: the best fit, its reproduction numbers, and what could change them.

use fracfit_study::{Concern, Fit, Report};

use super::estimates::Value;
use super::{fits, wording};
use crate::text::escape;

/// So many concerns stand beside the answer.
pub(crate) const LEADING: usize = 3;

/// The best fit's name, and what sets it apart.
pub(crate) fn best(report: &Report) -> Option<String> {
    let fit = report.best()?;
    let orders = if fits::is_integer(fit) {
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
    Some(escape::line(&format!("{} ({orders}{apart})", fit.name)))
}

/// R0 with its interval, and the latest Rt. Without an interval there is no figure to quote.
pub(crate) fn reproduction(fit: &Fit) -> Vec<String> {
    let told = |name: &str, value: Value, when: String| {
        Some(format!(
            "{name} = {} {}{when}",
            value.value, value.interval?
        ))
    };
    let at = |time| match time {
        fracfit_study::Time::Date(_) => format!(" on {}", wording::time(&time)),
        fracfit_study::Time::Number(_) => format!(" at time {}", wording::time(&time)),
    };
    let first = fit
        .rt
        .as_ref()
        .and_then(|rt| rt.time.first())
        .filter(|_| !fit.varying.is_empty() || fit.is_rival());
    let r0 =
        Value::r0(fit).and_then(|r0| told("R0", r0, first.cloned().map(at).unwrap_or_default()));
    let rt = fit.rt.as_ref().and_then(|rt| {
        let last = rt.value.len().checked_sub(1)?;
        told("Rt", Value::at(rt, last)?, at(rt.time.get(last)?.clone()))
    });
    r0.into_iter().chain(rt).collect()
}

/// A report in a line or two, for a list of many: what was fitted, and what came of it.
pub fn gist(report: &Report) -> String {
    let best = report.best().map(|fit| {
        let numbers = reproduction(fit).into_iter().map(|own| format!(", {own}"));
        format!(" Best fit: {}{}.", fit.name, numbers.collect::<String>())
    });
    let verdict = (report.verdict.as_ref())
        .map(|own| format!(" Verdict: {}.", wording::preferred(own.preferred)));
    escape::line(
        &[Some(wording::setting(report)), best, verdict]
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

/// The gravest concerns.
pub(crate) fn leading(report: &Report) -> Vec<Leading> {
    let lead = |concern: &Concern| {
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
    };
    report.concerns.iter().take(LEADING).map(lead).collect()
}
