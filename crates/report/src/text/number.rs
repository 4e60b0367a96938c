//! Numbers as people read them.

/// What stands for a number that does not exist.
pub(crate) const MISSING: &str = "–";

/// The power of ten of the leading digit.
pub(crate) fn magnitude(x: f64) -> i32 {
    if x == 0.0 || !x.is_finite() {
        0
    } else {
        x.abs().log10().floor() as i32
    }
}

/// Every digit that is needed to read the number back.
pub(crate) fn exact(x: f64) -> String {
    match x.abs() {
        0.0 => "0".into(),
        1e-5..1e16 => x.to_string(),
        _ => format!("{x:e}"),
    }
}

/// `x` to `digits` significant digits, or to the unit if that is more.
///
/// Trailing zeros show that a number was rounded: 0.93004 is `0.930`, but 0.85 is `0.85`.
pub(crate) fn significant(x: f64, digits: i32) -> String {
    if !x.is_finite() {
        return MISSING.into();
    }
    if x == 0.0 {
        return "0".into();
    }
    let scientific = !(1e-4..1e7).contains(&x.abs());
    let decimals = (digits - 1 - if scientific { 0 } else { magnitude(x) }).max(0) as usize;
    let text = if scientific {
        format!("{x:.decimals$e}")
    } else {
        format!("{x:.decimals$}")
    };
    let lossless = text
        .parse::<f64>()
        .is_ok_and(|rounded| (rounded - x).abs() <= 1e-12 * x.abs());
    match text.split_once('e') {
        Some((mantissa, power)) if lossless => {
            format!("{}e{power}", without_trailing_zeros(mantissa))
        }
        None if lossless => without_trailing_zeros(&text).into(),
        _ => text,
    }
}

pub(crate) fn without_trailing_zeros(text: &str) -> &str {
    if text.contains('.') {
        text.trim_end_matches('0').trim_end_matches('.')
    } else {
        text
    }
}

/// `x` with this many decimals, unless it is too large to read that way.
pub(crate) fn fixed(x: f64, decimals: usize) -> String {
    if !x.is_finite() || x.abs() >= 1e7 {
        return significant(x, 3);
    }
    let decimals = decimals.min(17);
    let text = format!("{x:.decimals$}");
    match text.strip_prefix('-') {
        Some(zero) if zero.bytes().all(|b| matches!(b, b'0' | b'.')) => zero.into(),
        _ => text,
    }
}

/// The decimals that give the smallest of `values` this many digits; none if that would take too
/// many.
pub(crate) fn shared_decimals(values: impl IntoIterator<Item = f64>, digits: i32) -> Option<usize> {
    let smallest = values
        .into_iter()
        .map(f64::abs)
        .filter(|x| x.is_normal())
        .reduce(f64::min)?;
    let decimals = (digits - 1 - magnitude(smallest)).max(0) as usize;
    (decimals <= 7).then_some(decimals)
}

/// A share as a percentage.
pub(crate) fn percent(share: f64) -> String {
    if share.is_finite() {
        format!("{}%", fixed(100.0 * share, 1))
    } else {
        MISSING.into()
    }
}

/// A value and its interval, each with the digits that the interval's width supports. An open end
/// has a star.
pub(crate) fn with_interval(value: f64, interval: [f64; 2], open: [bool; 2]) -> (String, String) {
    let [lower, upper] = interval;
    let width = upper - lower;
    let digits = |x: f64, least: i32| {
        if width > 0.0 {
            (magnitude(x) - magnitude(width) + 2).clamp(least, 7)
        } else {
            3
        }
    };
    let end = |x: f64, open: bool| {
        // For an order and for R0, what matters is whether the interval holds 1. Rounding must not
        // change that, nor move an end past the value.
        let least = if (x - value).abs() < 0.05 * value.abs() {
            3
        } else {
            2
        };
        let text = (digits(x, least)..7)
            .map(|digits| significant(x, digits))
            .find(|text| text == "1" || text.parse() != Ok(1.0))
            .unwrap_or_else(|| significant(x, 7));
        if open { text + "*" } else { text }
    };
    let [open_below, open_above] = open;
    (
        significant(value, digits(value, 3)),
        format!("[{}, {}]", end(lower, open_below), end(upper, open_above)),
    )
}
