//! Numbers and names as they stand in sentences.

pub(crate) use fracfit_diagnostic::list;

use crate::{Diagnostic, Time};

/// The first this many items as a list, which ends with "and 3 more" if there are others.
pub(crate) fn list_first(named: usize, items: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let mut items = items.into_iter().map(|item| item.as_ref().to_owned());
    let mut first: Vec<String> = items.by_ref().take(named).collect();
    let rest = items.count();
    first.extend((rest > 0).then(|| format!("{rest} more")));
    list(first)
}

/// Like [`list_first`], but a single remaining item is named too.
pub(crate) fn list_some(named: usize, items: &[impl AsRef<str>]) -> String {
    match items.len() > named + 1 {
        true => list_first(named, items),
        false => list(items),
    }
}

/// A number to three significant digits, or to the unit if it has more.
pub(crate) fn rounded(value: f64) -> String {
    if value != 0.0 && !(1e-4..1e9).contains(&value.abs()) {
        return format!("{value:.2e}").replace(".00e", "e");
    }
    let decimals = (2.0 - value.abs().log10().floor()).clamp(0.0, 6.0) as usize;
    let text = format!("{value:.decimals$}");
    if decimals > 0 {
        text.trim_end_matches('0').trim_end_matches('.').to_owned()
    } else {
        text
    }
}

/// A share as a percentage.
pub(crate) fn percent(share: f64) -> String {
    if share.abs() < 0.1 {
        format!("{:.1}%", 100.0 * share)
    } else {
        format!("{}%", rounded((100.0 * share).round()))
    }
}

/// A word as a POSIX shell needs it.
pub(crate) fn shell_word(word: &str) -> String {
    let plain = word
        .chars()
        .all(|c| c.is_alphanumeric() || "-_=.,+".contains(c));
    if plain {
        word.to_owned()
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}

/// A number without rounding noise: to seven significant digits, or to two decimals if that is
/// more.
pub(crate) fn without_noise(value: f64) -> f64 {
    let text = match value.abs() < 1e5 {
        true => format!("{value:.6e}"),
        false => format!("{value:.2}"),
    };
    // Adding zero turns -0 into 0.
    text.parse().unwrap_or(value) + 0.0
}

/// The diagnostics' texts, each after the name of its fit if it has one.
pub(crate) fn labelled_texts(diagnostics: &[Diagnostic]) -> Vec<String> {
    let labelled = |diagnostic: &Diagnostic| match &diagnostic.fit {
        Some(fit) => format!("`{fit}`: {}", diagnostic.text),
        None => diagnostic.text.clone(),
    };
    diagnostics.iter().map(labelled).collect()
}

/// A time as it stands in a sentence or a name: a date, or a number to two decimals.
pub(crate) fn short_time(time: &Time) -> String {
    match time {
        Time::Date(date) => date.clone(),
        Time::Number(number) => ((number * 100.0).round() / 100.0).to_string(),
    }
}
