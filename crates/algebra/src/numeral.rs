//! Numbers in formulas, and products as fractions.

use crate::symbolic::Symbolic;

/// A number with at most this many digits is written as a decimal.
const SHORT_DIGITS: usize = 7;

/// Any other is written as a fraction, if one with a denominator up to this gives it.
const LARGEST_DENOMINATOR: u32 = 10_000;

/// The digits that are free of rounding error.
const EXACT_DIGITS: usize = 14;

fn rounded(number: f64, digits: usize) -> f64 {
    format!("{number:.*e}", digits - 1)
        .parse()
        .unwrap_or(number)
}

/// A number as an expression takes it, such as `0.25` or `2.1e-8`.
pub(crate) fn numeral(number: f64) -> String {
    match rounded(number, EXACT_DIGITS) {
        number if number == 0.0 || (1e-4..1e7).contains(&number.abs()) => number.to_string(),
        number => format!("{number:e}"),
    }
}

/// A positive number as a numerator and a denominator: 0.142857... is 1 and 7, and 0.25 is 0.25 and 1.
pub(crate) fn as_ratio(number: f64) -> [f64; 2] {
    let is_short = |x: f64| rounded(x, SHORT_DIGITS) == rounded(x, EXACT_DIGITS);
    if is_short(number) {
        return [number, 1.0];
    }
    if is_short(number.recip()) && number < 1.0 {
        return [1.0, number.recip()];
    }
    let mut denominators = (2..=LARGEST_DENOMINATOR).map(f64::from);
    let found = denominators.find(|denominator| is_short(number * denominator));
    found.map_or([number, 1.0], |denominator| {
        [number * denominator, denominator]
    })
}

/// A product without its sign: the factors above the line and those below, each with a positive power. A number
/// comes first on either side.
pub(crate) fn sides(product: &Symbolic) -> [Vec<(Symbolic, i32)>; 2] {
    let numbers = match product.coefficient().abs() {
        // A wave keeps its period in sight, as in 2 π t / 365.
        share if share < 0.5 && product.contains("pi") && as_ratio(2.0 / share)[1] == 1.0 => {
            [2.0, 2.0 / share]
        }
        0.5 if product.as_number().is_none() => [1.0, 2.0],
        coefficient => as_ratio(coefficient),
    };
    let [mut above, mut below] = numbers.map(|number| {
        let is_one = rounded(number, EXACT_DIGITS) == 1.0;
        Vec::from_iter((!is_one).then(|| (Symbolic::number(rounded(number, EXACT_DIGITS)), 1)))
    });
    for (base, power) in product.factors() {
        if power > 0 { &mut above } else { &mut below }.push((base, power.saturating_abs()));
    }
    [above, below]
}

/// A formula's terms, each written without its sign by `unsigned`, and joined by their signs.
pub(crate) fn signed_terms(formula: &Symbolic, unsigned: impl Fn(&Symbolic) -> String) -> String {
    let mut text = String::from(if formula.is_zero() { "0" } else { "" });
    for term in formula.terms() {
        text += match (text.is_empty(), term.coefficient() < 0.0) {
            (true, false) => "",
            (true, true) => "-",
            (false, false) => " + ",
            (false, true) => " - ",
        };
        text += &unsigned(term);
    }
    text
}
