//! One cell as a number, before its column has said which mark is the decimal one.

use super::rows::Cell;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Number {
    Missing,
    /// The same under either decimal mark.
    Plain(f64),
    /// What it is under a decimal point and under a decimal comma. At least one is a number;
    /// `1.234` is both.
    Marked {
        point: Option<f64>,
        comma: Option<f64>,
    },
    Text,
}

impl Number {
    pub fn of(cell: Cell) -> Self {
        let text = cell.text;
        if cell.is_typed() || text.bytes().all(|byte| byte.is_ascii_digit()) {
            return match text.parse::<f64>() {
                Ok(number) if number.is_finite() => Self::Plain(number),
                _ if text.is_empty() => Self::Missing,
                _ => Self::Text,
            };
        }
        if is_marker(text) {
            return Self::Missing;
        }
        if text.len() > 400 || !text.bytes().any(|byte| byte.is_ascii_digit()) {
            return Self::Text;
        }
        match (parse(text, '.'), parse(text, ',')) {
            (None, None) => Self::Text,
            (Some(point), Some(comma)) if !text.contains(['.', ',']) && point == comma => {
                Self::Plain(point)
            }
            (point, comma) => Self::Marked { point, comma },
        }
    }

    pub fn is_number(self) -> bool {
        matches!(self, Self::Plain(_) | Self::Marked { .. })
    }
}

/// Whether a cell has a value that is not shown: a count withheld as `<5`, or a spreadsheet's
/// error. It is not zero.
pub(crate) fn is_withheld(text: &str) -> bool {
    let bound = text
        .strip_prefix(['<', '≤'])
        .map(|bound| bound.trim_start_matches(['=', ' ']));
    bound.is_some_and(|bound| bound.parse::<u8>().is_ok())
        || (text.starts_with('#') && text.ends_with(['!', '?']))
        || ["*", "x", "suppressed"]
            .iter()
            .any(|marker| marker.eq_ignore_ascii_case(text))
}

/// The usual ways to write that there is no value.
fn is_marker(text: &str) -> bool {
    const MARKERS: &str = "na|n/a|n.a.|n.a|<na>|nan|nat|null|nil|none|missing|unknown|no data|not available|\
        nd|n.d.|n/d|nr|nc|s/d|k.a.|\\n|#n/a|#nv";
    if text.starts_with(|c: char| c.is_ascii_digit()) {
        return false;
    }
    text.chars()
        .all(|c| matches!(c, '-' | '–' | '—' | '−' | '.' | '…' | '?' | '*' | ':' | '/'))
        || is_withheld(text)
        || (text.len() < 14
            && MARKERS
                .split('|')
                .any(|marker| marker.eq_ignore_ascii_case(text)))
}

/// The number that `text` is if `decimal` is the decimal mark.
fn parse(text: &str, decimal: char) -> Option<f64> {
    let negative = text.strip_prefix(['-', '−', '–']);
    let unsigned = negative.or_else(|| text.strip_prefix('+')).unwrap_or(text);
    let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
    let (whole, fraction) = mantissa.split_once(decimal).unwrap_or((mantissa, ""));
    let digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    if !digits(fraction) || !(digits(whole) || (is_grouped(whole) && mantissa == unsigned)) {
        return None;
    }
    let mut plain: String = whole.chars().filter(char::is_ascii_digit).collect();
    plain.extend([".", fraction, "e", exponent]);
    let size = plain.parse::<f64>().ok().filter(|size| size.is_finite())?;
    Some(if negative.is_some() { 0.0 - size } else { size })
}

/// Digits in threes, or in the Indian twos and a final three, with one kind of mark between them.
fn is_grouped(whole: &str) -> bool {
    let Some(mark) = whole.chars().find(|c| !c.is_ascii_digit()) else {
        return false;
    };
    if !matches!(
        mark,
        ',' | '.' | ' ' | '\'' | '’' | '\u{a0}' | '\u{202f}' | '\u{2009}'
    ) || whole.starts_with('0')
    {
        return false;
    }
    let groups: Vec<_> = whole.split(mark).collect();
    let [first, middle @ .., last] = groups.as_slice() else {
        return false;
    };
    let in_groups_of =
        |size| (1..=size).contains(&first.len()) && middle.iter().all(|group| group.len() == size);
    groups
        .iter()
        .all(|group| group.bytes().all(|byte| byte.is_ascii_digit()))
        && last.len() == 3
        && (in_groups_of(3) || (mark == ',' && in_groups_of(2)))
}
