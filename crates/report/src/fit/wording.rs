//! The sentences that the terminal and the page share.

use std::collections::HashMap;

use fracfit_study::{Loss, Observation, Operators, Preferred, Report, Time, Verdict};
use jiff::civil::Date;

use crate::text::lines::unbroken;
use crate::text::{escape, number};

pub(crate) const OPEN_END: &str =
    "* An open end: a bound of the search set this limit, not the data.";
pub(crate) const ASSUMED: &str = "† Comes mostly from its prior, not from the data.";
pub(crate) const DIFFERS_MARK: char = '‡';
pub(crate) const DIFFERS: &str = "‡ Refitted by the likelihood of each day's count; the interval is of this estimate. Such a gap \
    means that the model misses part of the data.";
pub(crate) const RIVALS: &str = "Rivals are ordinary models, of order 1, that memory must beat.";
pub(crate) const QUICK: &str = "A quick run has no intervals and no verdict.";
pub(crate) const CONCERNS: &str = "What could change this";
pub(crate) const NOTES: &str = "How the data was read and fitted";
pub(crate) const GAIN: &str =
    "Gain: how far the RMSE lies below that of the integer model with its rates refitted.";

/// The length of `I + P + H`.
const SHORT_EXPRESSION: usize = 9;

/// The verdict as `report.json` spells it.
pub(crate) fn preferred(preferred: Preferred) -> &'static str {
    match preferred {
        Preferred::Fractional => "fractional",
        Preferred::Integer => "integer",
        _ => "undecided",
    }
}

/// A report's verdict in that word, unless it is a quick run.
pub(crate) fn verdict(report: &Report) -> Option<&'static str> {
    Some(preferred(report.verdict.as_ref()?.preferred))
}

/// A sentence on whether the data tells the operators apart.
pub(crate) fn operators(operators: &Operators) -> String {
    let (plausible, ruled_out) = (
        operators.plausible.join(", "),
        operators.ruled_out.join(", "),
    );
    match (operators.told_apart, ruled_out.is_empty()) {
        (true, _) => format!("Among the operators, the data singles out {plausible}."),
        (false, true) => "The data cannot tell the operators apart.".into(),
        (false, false) => format!("Among the operators, the data rules out only {ruled_out}."),
    }
}

pub(crate) fn time(time: &Time) -> String {
    match time {
        Time::Date(date) => escape::line(date),
        Time::Number(number) => number::significant(*number, 6),
    }
}

/// The unit of an observation's plain times, if it is known. A report that says nothing of it
/// counts in days.
pub(crate) fn time_unit(observation: &Observation) -> Option<&str> {
    Some(observation.time_unit.as_deref().unwrap_or("day")).filter(|&unit| unit != "unknown")
}

/// What one of an observation's counts covers, such as "per day".
pub(crate) fn period(observation: &Observation) -> String {
    let place = |time: &Time| match time {
        Time::Date(date) => Some(
            date.parse::<Date>()
                .ok()?
                .duration_since(Date::default())
                .as_hours() as f64
                / 24.0,
        ),
        Time::Number(number) => Some(*number),
    };
    let gap = |(k, pair): (usize, &[Time])| {
        Some((place(&pair[1])? - place(&pair[0])?) / observation.periods.get(k + 1).unwrap_or(&1.0))
    };
    let mut gaps: Vec<f64> = observation
        .time
        .windows(2)
        .enumerate()
        .filter_map(gap)
        .collect();
    gaps.sort_unstable_by(f64::total_cmp);
    let period = match (
        time_unit(observation),
        gaps.get(gaps.len() / 2).map(|gap| gap.round() as i64),
    ) {
        (Some(unit), Some(1)) => unit,
        (Some("day"), Some(7)) => "week",
        (Some("day"), Some(28..=31)) => "month",
        (Some("day"), Some(365 | 366)) => "year",
        _ => "period",
    };
    format!("per {}", escape::line(period))
}

pub(crate) fn count(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Such as "82 values, 2020-02-25 to 2020-05-16".
pub(crate) fn extent(observations: &[Observation]) -> String {
    let values = count(
        observations
            .iter()
            .map(|observation| observation.data.len())
            .sum(),
        "value",
    );
    let times = || {
        observations
            .iter()
            .flat_map(|observation| observation.day.iter().zip(&observation.time))
    };
    let first = times().min_by(|a, b| a.0.total_cmp(b.0));
    let last = times().max_by(|a, b| a.0.total_cmp(b.0));
    let series = if observations.len() > 1 {
        format!(" in {} series", observations.len())
    } else {
        String::new()
    };
    match first.zip(last) {
        Some(((_, first), (_, last))) => {
            let unit = observations
                .iter()
                .find_map(|observation| time_unit(observation).filter(|&unit| unit != "day"))
                .unwrap_or("time");
            let unit = if matches!(first, Time::Number(_)) {
                escape::line(unit) + " "
            } else {
                String::new()
            };
            format!("{values}{series}, {unit}{} to {}", time(first), time(last))
        }
        None => values,
    }
}

/// The study's name, and its description if it has one.
pub(crate) fn title(report: &Report) -> String {
    match &report.about {
        Some(about) => format!("{}: {about}", report.study),
        None => report.study.clone(),
    }
}

fn by_loss(report: &Report) -> &'static str {
    match report.loss {
        Loss::Squares => " by least squares",
        Loss::Poisson => " by Poisson likelihood",
        Loss::NegativeBinomial => " by negative binomial likelihood",
        _ => "",
    }
}

/// The model's expression for an observation, if it is short enough to stand for it in a sentence.
pub(crate) fn short_expression(observation: &Observation) -> Option<&str> {
    let Observation { name, model, .. } = observation;
    ((1..=SHORT_EXPRESSION).contains(&model.len()) && model != name).then_some(model)
}

/// The same as [`setting`], but it names up to three series.
pub(crate) fn short_setting(report: &Report) -> String {
    let series = |observation: &Observation| {
        let days = observation
            .smoothing
            .map(|days| number::significant(days, 3));
        let mean = days.map_or_else(String::new, |days| format!("the {days}-day mean of "));
        let model = short_expression(observation)
            .map_or_else(String::new, |model| format!(" ({})", unbroken(model)));
        format!("{mean}{}{model}", observation.name)
    };
    if !(1..=3).contains(&report.observations.len()) {
        return setting(report);
    }
    let names: Vec<String> = report.observations.iter().map(series).collect();
    format!(
        "Model {}, fitted{} to {}: {}.",
        report.model,
        by_loss(report),
        names.join(", "),
        extent(&report.observations)
    )
}

/// What was fitted to what, and how.
pub(crate) fn setting(report: &Report) -> String {
    let loss = by_loss(report);
    format!(
        "Model {}, fitted{loss} to {}.",
        escape::line(&report.model),
        extent(&report.observations)
    )
}

/// What a parameter or a compartment means, with its unit.
pub(crate) fn meaning(report: &Report, name: &str) -> Option<String> {
    let meaning = report.meanings.get(name)?;
    let unit = meaning.unit.as_deref().filter(|&unit| unit != "date");
    let text = match (meaning.about.as_deref(), unit) {
        (Some(about), Some(unit)) => format!("{about} ({unit})"),
        (about, unit) => about.or(unit)?.into(),
    };
    Some(escape::line(&text))
}

/// Its meaning up to any explanation of that.
pub(crate) fn short_meaning<'a>(report: &'a Report, name: &str) -> Option<&'a str> {
    let about = report.meanings.get(name)?.about.as_deref()?;
    about.split([':', ',']).next()
}

/// A warning and whom it is about.
pub(crate) struct Warning {
    /// `data`, `all fits` or the names of fits.
    pub subject: String,
    pub text: String,
}

/// Warnings about the data and then about fits. One that fits share is said once.
pub(crate) fn warnings(report: &Report) -> Vec<Warning> {
    let mut shared: Vec<(&str, Vec<&str>)> = Vec::new();
    let mut places = HashMap::new();
    for fit in report.fits_and_rivals() {
        for text in &fit.warnings {
            let place = *places.entry(text).or_insert_with(|| {
                shared.push((text, Vec::new()));
                shared.len() - 1
            });
            if let Some((_, names)) = shared
                .get_mut(place)
                .filter(|(_, names)| names.last() != Some(&&*fit.name))
            {
                names.push(&fit.name);
            }
        }
    }
    let of_data = report
        .warnings
        .iter()
        .map(|text| ("data".to_owned(), text.as_str()));
    let of_fits = shared.into_iter().map(|(text, names)| {
        let everyone = names.len() > 1 && names.len() == report.fits_and_rivals().count();
        (
            if everyone {
                "all fits".into()
            } else {
                names.join(", ")
            },
            text,
        )
    });
    of_data
        .chain(of_fits)
        .map(|(subject, text)| Warning {
            subject: escape::line(&subject),
            text: escape::line(text),
        })
        .collect()
}

/// A verdict's whole reason, and then what the study's stay shows.
pub(crate) fn reason(report: &Report, verdict: &Verdict) -> String {
    let sentences = [verdict.reason.as_str()].into_iter().chain(stay(report));
    Vec::from_iter(sentences).join(" ")
}

/// What the study's stay shows, if it has one.
pub(crate) fn stay(report: &Report) -> Option<&str> {
    report.summary.as_ref()?.stay.as_deref()
}
