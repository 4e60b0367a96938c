//! A description's formulas as displays that fit the width of an article.

use fracfit_results::{Description, Matrix, Named, Printed};

use crate::text::latex::sentence;

/// The width of an article's line, in average symbols.
const LINE: f64 = 58.0;
/// A subscript or a superscript is this much narrower.
const SCRIPT: f64 = 0.75;
/// The room between two columns of a matrix.
const COLUMN_GAP: f64 = 1.8;
/// The most columns that amsmath gives a matrix.
const MAX_COLUMNS: usize = 10;

const R0: &str = r"\mathcal{R}_0";

/// A matrix's entries that are not zero, with the compartments of their row and column.
pub(super) fn nonzero_entries(matrix: &Matrix) -> impl Iterator<Item = ([&String; 2], &Printed)> {
    let rows = matrix.compartments.iter().zip(&matrix.rows);
    let entries = rows.flat_map(|(row, entries)| {
        (matrix.compartments.iter().zip(entries)).map(move |(column, entry)| ([row, column], entry))
    });
    entries.filter(|(_, entry)| entry.formula != "0")
}

pub(super) struct Latex<'a>(pub &'a Description);

impl Latex<'_> {
    pub fn equations(&self) -> String {
        let all = || self.0.equations.iter();
        let rates = aligned(
            "align",
            all().map(|row| (row.derivative.latex.clone(), &row.rate.latex)),
        );
        let initial = all().map(|row| {
            format!(
                "${}(0) = {}$",
                self.0.symbols.latex(&row.compartment),
                row.initial.latex
            )
        });
        let definitions = self.definitions(&Vec::from_iter(&self.0.definitions));
        format!(
            "{rates}{definitions}{{\\sloppy The initial values are {}.\\par}}\n",
            Vec::from_iter(initial).join(", ")
        )
    }

    pub fn disease_free(&self, named: &[&Named]) -> String {
        let (empty, filled): (Vec<_>, Vec<_>) = self
            .0
            .disease_free
            .iter()
            .partition(|(_, size)| size.formula == "0");
        if self.0.disease_free.is_empty() {
            return String::new();
        }
        let starred = |name: &str| format!("{{{}}}^{{*}}", self.0.symbols.latex(name));
        let sizes = filled
            .iter()
            .map(|(name, size)| (starred(name), &size.latex))
            .filter(|(left, right)| left != *right);
        let zeros = Vec::from_iter(empty.iter().map(|(name, _)| starred(name))).join(" = ");
        let zeros = if zeros.is_empty() {
            zeros
        } else {
            format!("{{\\sloppy The others are empty: ${zeros} = 0$.\\par}}\n")
        };
        aligned("align*", sizes) + &self.definitions(named) + &zeros
    }

    pub fn matrices(&self, named: &[&Named]) -> String {
        let Some((f, v)) = self.0.f.as_ref().zip(self.0.v.as_ref()) else {
            return String::new();
        };
        if let ([f], [v]) = (&f.rows[..], &v.rows[..]) {
            return aligned(
                "align*",
                [("F".into(), &f[0].latex), ("V".into(), &v[0].latex)],
            ) + &self.definitions(named);
        }
        self.order_of(f) + &self.matrix("F", f) + &self.matrix("V", v) + &self.definitions(named)
    }

    pub fn r0(&self, named: &[&Named]) -> String {
        let formula =
            (self.0.r0.short.iter()).map(|short| aligned("align", [(R0.to_owned(), &short.latex)]));
        let matrix = (self.0.next_generation.iter())
            .map(|matrix| self.order_of(matrix) + &self.matrix("K", matrix));
        let notes = self
            .0
            .notes
            .iter()
            .map(|note| sentence(note, &self.0.symbols) + "\n");
        String::from_iter(
            formula
                .chain(matrix)
                .chain([self.definitions(named)])
                .chain(notes),
        )
    }

    fn order_of(&self, matrix: &Matrix) -> String {
        let symbols = Vec::from_iter(
            matrix
                .compartments
                .iter()
                .map(|name| format!("${}$", self.0.symbols.latex(name))),
        );
        format!(
            "With rows and columns in the order {},\n",
            symbols.join(", ")
        )
    }

    /// A matrix in full if it fits a line, and otherwise its entries that are not zero.
    fn matrix(&self, letter: &str, matrix: &Matrix) -> String {
        let size = matrix.compartments.len();
        let column_width = |column: usize| {
            matrix
                .rows
                .iter()
                .map(|row| width(&row[column].latex))
                .fold(0.0, f64::max)
        };
        if size <= MAX_COLUMNS
            && (0..size)
                .map(|column| column_width(column) + COLUMN_GAP)
                .sum::<f64>()
                < LINE - 5.0
        {
            let row = |row: &Vec<Printed>| {
                Vec::from_iter(
                    row.iter()
                        .map(|entry| entry.latex.replace(r"\frac", r"\dfrac")),
                )
                .join(" & ")
            };
            let rows = Vec::from_iter(matrix.rows.iter().map(row));
            let between = if rows.iter().any(|row| row.contains(r"\dfrac")) {
                " \\\\[2ex]\n  "
            } else {
                " \\\\\n  "
            };
            return format!(
                "\\[\n{letter} = \\begin{{pmatrix}}\n  {}\n\\end{{pmatrix}}\n\\]\n",
                rows.join(between)
            );
        }
        let entries = nonzero_entries(matrix).map(|(names, entry)| {
            let [row, column] = names.map(|name| self.0.symbols.latex(name));
            (format!("{letter}_{{{row}, {column}}}"), &entry.latex)
        });
        format!(
            "the entries of ${letter}$ that are not zero are\n{}",
            aligned("align*", entries)
        )
    }

    fn definitions(&self, named: &[&Named]) -> String {
        let formulas = named
            .iter()
            .filter_map(|named| Some((named.symbol.clone(), &named.meaning.as_ref()?.latex)));
        let formulas = aligned("align*", formulas);
        let in_words = named.iter().filter(|named| named.meaning.is_none());
        let in_words = in_words.map(|named| {
            format!(
                "Here ${}$ is {}.\n",
                named.symbol,
                sentence(named.about.as_deref().unwrap_or_default(), &self.0.symbols)
            )
        });
        (if formulas.is_empty() {
            formulas
        } else {
            format!("where\n{formulas}")
        }) + &String::from_iter(in_words)
    }
}

/// Equations under one another. A long one goes on over further lines.
fn aligned<'a>(
    environment: &str,
    equations: impl IntoIterator<Item = (String, &'a String)>,
) -> String {
    /// A display of more lines than this may be broken between pages.
    const LONG: usize = 12;
    let equations = Vec::from_iter(equations);
    let room = LINE
        - 7.0
        - equations
            .iter()
            .map(|(left, _)| width(left))
            .fold(0.0, f64::max);
    let between = if environment.ends_with('*') {
        " \\\\\n    &\\quad "
    } else {
        " \\notag \\\\\n    &\\quad "
    };
    let rows = Vec::from_iter(
        equations
            .iter()
            .map(|(left, right)| format!("  {left} &= {}", broken(right, room).join(between))),
    );
    let body = rows.join(" \\\\\n");
    let display = format!("\\begin{{{environment}}}\n{body}\n\\end{{{environment}}}");
    match body.lines().count() {
        0 => String::new(),
        1..=LONG => display + "\n",
        _ => format!("{{\\allowdisplaybreaks\n{display}}}%\n"),
    }
}

/// A formula in lines of about this width. Each break is before a sign or a large bracket, in as few brackets as can be.
fn broken(latex: &str, room: f64) -> Vec<String> {
    let (mut lines, mut rest) = (Vec::new(), latex);
    let lead = |lines: &[String], rest: &str| {
        if !lines.is_empty() && !rest.starts_with(['+', '-']) {
            r"\times "
        } else {
            ""
        }
    };
    while width(rest) > room {
        let (mut braces, mut brackets, mut breaks) = (0, 0, Vec::new());
        for (at, character) in rest.char_indices() {
            braces += i32::from(character == '{') - i32::from(character == '}');
            brackets += i32::from(character == '(') - i32::from(character == ')');
            let follows_factor = !rest[..at].ends_with(['+', '-', '(', ',']);
            let is_product = follows_factor
                && [r" \biggl(", " ("]
                    .iter()
                    .any(|start| rest[at..].starts_with(start));
            if braces == 0
                && (is_product
                    || [" + ", " - "]
                        .iter()
                        .any(|sign| rest[at..].starts_with(sign)))
            {
                if !breaks.is_empty() && width(&rest[..at]) > room {
                    break;
                }
                breaks.push((at, 2 * brackets + i32::from(is_product)));
            }
        }
        let best = breaks.into_iter().min_by_key(|&(at, depth)| {
            (
                width(&rest[..at]) < room / 4.0,
                depth,
                std::cmp::Reverse(at),
            )
        });
        let Some((at, _)) = best else { break };
        lines.push(lead(&lines, rest).to_owned() + &rest[..at]);
        rest = &rest[at + 1..];
    }
    lines.push(lead(&lines, rest).to_owned() + rest);
    lines
}

/// About how many symbols wide a formula is.
fn width(latex: &str) -> f64 {
    fn item(rest: &mut std::iter::Peekable<std::str::Chars>) -> f64 {
        match rest.next() {
            Some('{') => std::iter::from_fn(|| {
                (rest.next_if_eq(&'}').is_none() && rest.peek().is_some()).then(|| item(rest))
            })
            .sum(),
            Some('\\') => match String::from_iter(std::iter::from_fn(|| {
                rest.next_if(char::is_ascii_alphabetic)
            }))
            .as_str()
            {
                "frac" => item(rest).max(item(rest)) + 0.5,
                "mathrm" | "textrm" | "mathcal" | "biggl" | "biggr" => 0.0,
                "max" | "min" | "sin" | "cos" | "exp" | "tanh" | "times" => 3.0,
                _ => 1.0,
            },
            Some('_' | '^') => SCRIPT * item(rest),
            Some('+' | '-') => 2.2,
            Some(' ') | None => 0.0,
            Some(letter) if letter.is_uppercase() => 1.3,
            Some(_) => 0.9,
        }
    }
    let mut rest = latex.chars().peekable();
    std::iter::from_fn(|| rest.peek().is_some().then(|| item(&mut rest))).sum()
}
