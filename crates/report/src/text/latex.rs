//! A table as LaTeX that pdfLaTeX compiles, within the width of an article.

use std::fmt::Write;

use fracfit_algebra::{Piece, Symbols, greek_command};
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;
use unicode_width::UnicodeWidthChar;

use super::cell::{Cell, Content, aligned};
use super::escape;

/// The article class's line, in ems of its `\footnotesize`: 40.6 at 10 pt, and 38.9 at 11 pt.
const LINE: f64 = 38.5;

/// The room on either side of a column, in ems.
const PADDING: f64 = 0.4;

/// Text is broken into lines of the first of these lengths that lets the table fit.
const LINE_LENGTHS: [usize; 3] = [32, 22, 16];

/// One column, with its header first.
pub(super) struct Column {
    pub cells: Vec<Cell>,
    pub is_numeric: bool,
    /// A word above its header; most have none.
    pub above: Cell,
}

/// A table that is too wide comes in parts, which each begin with the first `naming` columns.
pub(super) fn table(
    columns: &[Column],
    naming: usize,
    notes: &[String],
    symbols: &Symbols,
) -> String {
    let (names, values) = columns.split_at(naming);
    let (mut parts, mut rest) = (Vec::new(), values);
    while !rest.is_empty() || parts.is_empty() {
        let part = |count: usize| -> Vec<&Column> { names.iter().chain(&rest[..count]).collect() };
        let fitting = |count: usize| {
            let fits = |&length: &usize| width(&part(count), length) <= LINE;
            LINE_LENGTHS
                .into_iter()
                .find(fits)
                .map(|length| (count, length))
        };
        let least = rest.len().min(1);
        let widest = (least..=rest.len()).rev().find_map(fitting);
        let (count, length) = widest.unwrap_or((least, LINE_LENGTHS[2]));
        parts.push(tabular(&part(count), length, symbols));
        rest = &rest[count..];
    }
    let notes = notes
        .iter()
        .map(|note| format!("\\sloppy {}\n", sentence(note, symbols)));
    let body: String = (parts.into_iter().chain(notes))
        .map(|paragraph| format!("\\noindent {paragraph}\\par\\smallskip\n"))
        .collect();
    let engine = match body.chars().any(is_other_script) {
        true => ", and XeLaTeX or LuaLaTeX with a font for every script here",
        false => "",
    };
    format!(
        "% Needs \\usepackage{{booktabs}}{engine}\n{{\\footnotesize\\setlength{{\\tabcolsep}}{{{PADDING}em}}\n{body}}}\n"
    )
}

/// Whether a character lies beyond the Latin letters and the punctuation that pdfLaTeX knows.
fn is_other_script(c: char) -> bool {
    c > '\u{17f}'
        && !matches!(
            c,
            '–' | '—' | '‘' | '’' | '“' | '”' | '†' | '‡' | '…' | '‰' | '€'
        )
}

fn tabular(columns: &[&Column], length: usize, symbols: &Symbols) -> String {
    let numeric: Vec<bool> = columns.iter().map(|column| column.is_numeric).collect();
    let kinds: String = numeric
        .iter()
        .map(|&is_numeric| if is_numeric { 'r' } else { 'l' })
        .collect();
    let row = |row: usize| {
        columns
            .iter()
            .map(|column| cell(&column.cells[row], length, symbols))
            .collect()
    };
    let (rows, _) = aligned((0..columns[0].cells.len()).map(row).collect(), &numeric);
    let mut out = format!("\\begin{{tabular}}{{@{{}}{kinds}@{{}}}}\n\\toprule\n");
    if columns
        .iter()
        .any(|column| !column.above.shown().is_empty())
    {
        let above: Vec<String> = columns
            .iter()
            .map(|column| cell(&column.above, length, symbols))
            .collect();
        let _ = writeln!(out, r"{} \\", above.join(" & "));
    }
    let mut continued = false;
    for (index, row) in rows.iter().enumerate() {
        // Rows with a blank first cell belong to the row above, and groups of them are set apart.
        let continues = index > 0 && row[0].trim().is_empty();
        if std::mem::replace(&mut continued, continues) && !continues {
            out.push_str("\\addlinespace\n");
        }
        let _ = writeln!(out, r"{} \\", row.join(" & "));
        if index == 0 {
            out.push_str("\\midrule\n");
        }
    }
    out + "\\bottomrule\n\\end{tabular}%\n"
}

/// A cell's lines, of at most `length` characters unless it is a number.
fn lines(cell: &Cell, length: usize) -> Vec<String> {
    if let Content::Number(..) = cell.0 {
        return vec![cell.shown()];
    }
    let phrases = cell.broken(length);
    let lines = phrases
        .iter()
        .flat_map(|phrase| textwrap::wrap(phrase, length));
    lines.map(String::from).collect()
}

fn cell(cell: &Cell, length: usize, symbols: &Symbols) -> String {
    let text = |line: &str| with_symbols(line, symbols);
    match (&cell.0, &lines(cell, length)[..]) {
        (Content::Missing, _) => "--".into(),
        (Content::Number(..), _) => number(&cell.shown()),
        (_, []) => String::new(),
        (_, [only]) => text(only),
        (_, lines) => {
            let lines: Vec<String> = lines.iter().map(|line| text(line)).collect();
            format!(
                r"\begin{{tabular}}[t]{{@{{}}l@{{}}}}{}\end{{tabular}}",
                lines.join(r" \\ ")
            )
        }
    }
}

fn number(shown: &str) -> String {
    let (digits, unit) = (shown.strip_suffix('%')).map_or((shown, ""), |digits| (digits, r"\%"));
    match digits.split_once('e') {
        Some(("1", power)) => format!(r"$10^{{{power}}}${unit}"),
        Some((mantissa, power)) => format!(r"${mantissa} \times 10^{{{power}}}${unit}"),
        None => format!("{}{unit}", digits.replace('-', "$-$")),
    }
}

/// A line of a cell, with symbols for a model's names.
fn with_symbols(line: &str, symbols: &Symbols) -> String {
    let set = |piece: &Piece| match piece {
        Piece::Math(latex) => format!("${latex}$"),
        Piece::Text(words) => with_numbers(words),
    };
    let pieces = symbols
        .typeset(line.trim())
        .map(|pieces| String::from_iter(pieces.iter().map(set)));
    pieces.map_or_else(
        || with_numbers(line.trim_start()),
        |latex| latex.replace("$$", " "),
    )
}

/// A sentence, with symbols for what stands in backticks, for R0, and for a name that is given a value.
pub(crate) fn sentence(raw: &str, symbols: &Symbols) -> String {
    let plain = |text: &str| {
        let words = Vec::from_iter(text.split(' '));
        let word = |(place, &word): (usize, &&str)| match word == "R0"
            || words.get(place + 1) == Some(&"=")
        {
            true => with_symbols(word, symbols),
            false => with_numbers(word),
        };
        Vec::from_iter(words.iter().enumerate().map(word))
            .join(" ")
            .replace(" {[}", " [")
            .replace(" {*}", " *")
    };
    let part = |(place, part): (usize, &str)| match place % 2 {
        0 => plain(part),
        _ if symbols.typeset(part).is_some() => with_symbols(part, symbols),
        _ => format!("`{}'", text(part)),
    };
    raw.split('`').enumerate().map(part).collect()
}

/// Text in which the numbers have minus signs and powers of ten, as in an interval or in `day^-1`.
fn with_numbers(raw: &str) -> String {
    let word = |word: &str| {
        let power = word
            .split_once('^')
            .map(|(unit, power)| (unit, power.trim_matches(['{', '}', '(', ')'])));
        if let Some((unit, power)) = power.filter(|(_, power)| power.parse::<i8>().is_ok()) {
            return format!("{}$^{{{power}}}$", text(unit));
        }
        let rest = word.trim_start_matches(['[', '(', '‡']);
        let digits = rest.trim_end_matches([']', ')', ',', ';', '.', '*', '%', 'i']);
        let is_numeral =
            digits.parse::<f64>().is_ok() && digits.ends_with(|c: char| c.is_ascii_digit());
        match is_numeral && digits.contains(['e', '-']) {
            true => {
                text(&word[..word.len() - rest.len()])
                    + &number(digits)
                    + &text(&rest[digits.len()..])
            }
            false => text(word),
        }
    };
    // Only the start of a cell needs a bracket or a star in braces.
    let words = raw.split(' ').enumerate().map(|(place, raw)| match place {
        0 => word(raw),
        _ => word(raw).replacen("{[}", "[", 1).replacen("{*}", "*", 1),
    });
    Vec::from_iter(words).join(" ")
}

/// The width of some columns in ems, or a little more.
fn width(columns: &[&Column], length: usize) -> f64 {
    let of_cell = |cell: &Cell| {
        let is_number = matches!(cell.0, Content::Number(..));
        let of_line = |line: String| line.chars().map(|c| advance(c, is_number)).sum();
        lines(cell, length)
            .into_iter()
            .map(of_line)
            .fold(0.0, f64::max)
    };
    let of_column = |column: &&Column| {
        column
            .cells
            .iter()
            .chain([&column.above])
            .map(of_cell)
            .fold(0.0, f64::max)
    };
    columns.iter().map(of_column).sum::<f64>() + 2.0 * PADDING * (columns.len() - 1) as f64
}

/// A character's width in Computer Modern, in ems, rounded up within a few classes.
fn advance(c: char, is_number: bool) -> f64 {
    match c {
        // In a number these become a minus sign, and "× 10".
        '-' if is_number => 0.78,
        'e' if is_number => 2.25,
        'i' | 'l' | '.' | ',' | '[' | ']' => 0.28,
        ' ' | '-' | 'f' | 'j' => 0.34,
        'r' | 's' | 't' | '(' | ')' | 'I' => 0.4,
        'c' | 'e' | 'z' | ':' | ';' | '_' => 0.45,
        '0'..='9' | 'a' | 'g' | 'o' | '*' | '/' => 0.5,
        'm' | '%' | 'w' => 0.84,
        'a'..='z' => 0.56,
        'M' | 'W' => 1.03,
        'A'..='Z' => 0.79,
        _ => 0.84 * c.width().unwrap_or(1) as f64,
    }
}

/// Users' text, kept as text. Greek letters and signs are set as mathematics, which needs no package.
fn text(raw: &str) -> String {
    let mut out = String::with_capacity(raw.len());
    let composed: String = escape::line(raw.trim_start()).nfc().collect();
    let mut chars = composed.chars().peekable();
    while let Some(c) = chars.next() {
        let marks = std::iter::from_fn(|| chars.next_if(|&next| is_combining_mark(next)));
        let letter: String = std::iter::once(c).chain(marks).collect();
        if let Some(formula) = formula(&letter) {
            let _ = write!(out, "${formula}$");
            continue;
        }
        match c {
            '&' | '%' | '$' | '#' | '_' | '{' | '}' => out.extend(['\\', c]),
            '\\' => out.push_str(r"\textbackslash{}"),
            '~' => out.push_str(r"\textasciitilde{}"),
            '^' => out.push_str(r"\textasciicircum{}"),
            '<' => out.push_str(r"\textless{}"),
            '>' => out.push_str(r"\textgreater{}"),
            '|' => out.push_str(r"\textbar{}"),
            // pdfLaTeX stops at this character.
            char::REPLACEMENT_CHARACTER => out.push('?'),
            // The `\\` or rule before a row would take these as its own arguments.
            '[' | '*' if out.trim().is_empty() => out.extend(['{', c, '}']),
            '-' if out.ends_with('-') => out.push_str("{}-"),
            _ => out.push_str(&letter),
        }
    }
    out
}

/// A letter with its accents as mathematics, if pdfLaTeX cannot set it as text.
fn formula(letter: &str) -> Option<String> {
    let mut parts = letter.nfd();
    let base = parts.next()?;
    let has_loose_accent = letter.chars().count() > 1 && base.is_ascii_alphabetic();
    let plain = symbol(base).or_else(|| has_loose_accent.then(|| base.to_string()))?;
    let accented = |inner: String, mark: char| {
        let accent = match mark {
            '\u{300}' => "grave",
            '\u{301}' => "acute",
            '\u{302}' => "hat",
            '\u{303}' => "tilde",
            '\u{304}' | '\u{305}' => "bar",
            '\u{307}' => "dot",
            '\u{308}' => "ddot",
            _ => return None,
        };
        Some(format!(r"\{accent}{{{inner}}}"))
    };
    parts.try_fold(plain, accented)
}

/// The capitals from alpha, as Unicode orders them. A Latin letter stands for one that looks the same.
const CAPITAL_GREEK: &str = r"A B \Gamma \Delta E Z H \Theta I K \Lambda M N \Xi O \Pi P \Sigma \Sigma T \Upsilon \Phi X \Psi \Omega";

fn symbol(c: char) -> Option<String> {
    let plain = || {
        c.to_string()
            .nfkc()
            .map(|part| symbol(part).unwrap_or(part.into()))
            .collect::<String>()
    };
    let name = match c {
        'Α'..='Ω' => {
            return Some(format!(
                r"\mathrm{{{}}}",
                CAPITAL_GREEK.split(' ').nth(c as usize - 'Α' as usize)?
            ));
        }
        _ if greek_command(c).is_some() => return greek_command(c).map(|name| format!(r"\{name}")),
        'ο' => "o",
        '∆' => r"\Delta",
        '−' => "-",
        '≤' => r"\le",
        '≥' => r"\ge",
        '≈' => r"\approx",
        '√' => r"\surd",
        '∞' => r"\infty",
        '′' => "{}'",
        '₀'..='₎' | 'ₐ'..='ₜ' | 'ᵢ'..='ᵪ' => {
            return Some(format!("{{}}_{{{}}}", plain()));
        }
        '⁰' | 'ⁱ' | '⁴'..='ⁿ' => return Some(format!("{{}}^{{{}}}", plain())),
        // The other forms of Greek letters, and the alphabets of mathematics.
        'ϐ' | 'ϰ' | 'ϴ' | '\u{1d400}'..='\u{1d7ff}' if c.to_string().nfkc().ne([c]) => {
            return Some(plain());
        }
        _ => return None,
    };
    Some(name.into())
}
