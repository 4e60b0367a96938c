//! Matching the names that users type to those in a file, and what a name says about its column.

use unicode_normalization::UnicodeNormalization;

use crate::error::{list, quote};

/// A name without the differences that nobody means: case, spacing, the kind of apostrophe, how accents are stored.
pub(crate) fn fold(name: &str) -> String {
    let mut folded = String::new();
    fold_into(name, &mut folded);
    folded
}

/// [`fold`], into a buffer, for the loops that see every row.
pub(crate) fn fold_into(name: &str, folded: &mut String) {
    folded.clear();
    let normal;
    let name = if name.is_ascii() {
        name
    } else {
        let letters = name.nfkc().flat_map(char::to_lowercase);
        normal = letters.map(|c| if matches!(c, '’' | '‘') { '\'' } else { c }).collect::<String>();
        &normal
    };
    for word in name.split_ascii_whitespace() {
        if !folded.is_empty() {
            folded.push(' ');
        }
        folded.push_str(word);
    }
    folded.make_ascii_lowercase();
}

/// "did you mean …?" if a name is near, and otherwise all of them under `heading`.
pub(crate) fn suggest<T: AsRef<str>>(wanted: &str, names: &[T], heading: &str) -> String {
    let short = |name: &str| fold(name).chars().take(80).collect::<String>();
    let wanted = short(wanted);
    let nearness = |name: &str| {
        let name = short(name);
        let within = wanted.len().min(name.len()) >= 3 && (name.contains(&wanted) || wanted.contains(&name));
        let padded = name.trim_start_matches('0') == wanted.trim_start_matches('0');
        strsim::normalized_damerau_levenshtein(&wanted, &name).max(if within || padded { 0.7 } else { 0.0 })
    };
    let mut near: Vec<_> = names.iter().map(|name| (nearness(name.as_ref()), name.as_ref())).collect();
    near.retain(|&(nearness, _)| nearness >= 0.6);
    near.sort_by(|a, b| b.0.total_cmp(&a.0));
    match near.iter().take(3).map(|(_, name)| quote(name)).collect::<Vec<_>>() {
        near if near.is_empty() => format!("{heading} {}", list(names)),
        near => format!("did you mean {}?", near.join(" or ")),
    }
}

/// The measure of time that a column is named after.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Unit {
    Year,
    Month,
    Week,
    Day,
    Date,
    Time,
}

const UNITS: [(Unit, &str); 6] = [
    (Unit::Week, "week weeks wk epiweek yearweek isoweek semaine semana settimana woche kw meldewoche vecka"),
    (Unit::Date, "date dates datum fecha data daterep timestamp datetime dato дата 日期 日付"),
    (Unit::Day, "day days jour día dia giorno tag dag"),
    (Unit::Month, "month mois mes mês mese monat maand"),
    (Unit::Year, "year yr epiyear année annee año ano anno jahr meldejahr jaar"),
    (Unit::Time, "t time temps tiempo tempo zeit"),
];

/// Words that leave a name such as `week number` or `date of report` the name of a time. `cases per day` is not one.
const QUALIFIERS: &str = "of de del du the no nr num number index iso mmwr epi calendar report reported reporting \
    onset start end ending starting in";

fn has(words: &str, word: &str) -> bool {
    words.split_ascii_whitespace().any(|known| known == word)
}

fn words(folded: &str) -> impl Iterator<Item = &str> {
    folded.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty())
}

pub(crate) fn unit(name: &str) -> Option<Unit> {
    let folded = fold(name);
    // Germanic languages join their words, as in Meldedatum.
    let unit_of = |word: &str| {
        let word = if word.ends_with("datum") { "datum" } else { word };
        UNITS.iter().position(|(_, names)| has(names, word))
    };
    // What follows "since" names the origin.
    let telling = words(&folded).take_while(|word| *word != "since").filter(|word| !has(QUALIFIERS, word));
    let units: Option<Vec<_>> = telling.map(unit_of).collect();
    units?.into_iter().min().map(|first| UNITS[first].0)
}

/// Whether a column's name says that its weeks are the US CDC's.
pub(crate) fn says_mmwr(name: &str) -> bool {
    fold(name).contains("mmwr")
}

/// Whether a label is that of a row which adds up others.
pub(crate) fn says_total(label: &str) -> bool {
    const TOTALS: &str =
        "total totals subtotal totale totaal totalt totaux sum summe summa gesamt insgesamt итого всего 合计 合計";
    words(&fold(label)).any(|word| has(TOTALS, word))
}
