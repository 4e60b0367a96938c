//! A table as LaTeX that pdfLaTeX compiles, within the width of an article.

use std::fmt::Write;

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
pub(super) fn table(columns: &[Column], naming: usize, notes: &[String]) -> String {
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
        parts.push(tabular(&part(count), length));
        rest = &rest[count..];
    }
    let notes = notes
        .iter()
        .map(|note| format!("\\sloppy {}\n", text(note)));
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

fn tabular(columns: &[&Column], length: usize) -> String {
    let numeric: Vec<bool> = columns.iter().map(|column| column.is_numeric).collect();
    let kinds: String = numeric
        .iter()
        .map(|&is_numeric| if is_numeric { 'r' } else { 'l' })
        .collect();
    let row = |row: usize| {
        columns
            .iter()
            .map(|column| cell(&column.cells[row], length))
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
            .map(|column| cell(&column.above, length))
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

fn cell(cell: &Cell, length: usize) -> String {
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
        Some((mantissa, power)) => format!(r"${mantissa} \times 10^{{{power}}}${unit}"),
        None => format!("{}{unit}", digits.replace('-', "$-$")),
    }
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

/// The Greek alphabet from alpha, as Unicode orders it. A Latin letter stands for one that looks
/// the same.
const SMALL_GREEK: &str = r"\alpha \beta \gamma \delta \varepsilon \zeta \eta \theta \iota \kappa \lambda \mu \nu \xi o \pi \rho \varsigma \sigma \tau \upsilon \varphi \chi \psi \omega";
const CAPITAL_GREEK: &str = r"A B \Gamma \Delta E Z H \Theta I K \Lambda M N \Xi O \Pi P \Sigma \Sigma T \Upsilon \Phi X \Psi \Omega";

fn symbol(c: char) -> Option<String> {
    let nth = |names: &'static str, first: char| names.split(' ').nth(c as usize - first as usize);
    let plain = || {
        c.to_string()
            .nfkc()
            .map(|part| symbol(part).unwrap_or(part.into()))
            .collect::<String>()
    };
    let name = match c {
        'α'..='ω' => nth(SMALL_GREEK, 'α')?,
        'Α'..='Ω' => return Some(format!(r"\mathrm{{{}}}", nth(CAPITAL_GREEK, 'Α')?)),
        'ϵ' => r"\epsilon",
        'ϕ' => r"\phi",
        'ϑ' => r"\vartheta",
        'ϱ' => r"\varrho",
        'ϖ' => r"\varpi",
        'µ' => r"\mu",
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
