//! A model's description as text or as LaTeX.

use std::collections::HashSet;
use std::str::FromStr;

use fracfit_results::{DescribedParameter, Description, Matrix, Named, Printed};

use super::description_latex::{Latex, nonzero_entries};
use crate::fit::estimates::{Value, interval_legend};
use crate::fit::fits;
use crate::text::cell::whole_words;
use crate::text::{escape, latex};
use crate::{Cell, Format, Table};

/// A part of a description.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Part {
    /// The equations with their operator, and the initial values.
    Equations,
    /// The table of parameters.
    Parameters,
    /// The disease-free state.
    DiseaseFree,
    /// F and V.
    Matrices,
    /// R0, or else the next-generation matrix.
    R0,
}

impl Part {
    const NAMED: [(&str, Self); 5] = [
        ("equations", Self::Equations),
        ("parameters", Self::Parameters),
        ("disease-free", Self::DiseaseFree),
        ("matrices", Self::Matrices),
        ("r0", Self::R0),
    ];
}

impl FromStr for Part {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let found = Self::NAMED
            .into_iter()
            .find(|(known, _)| known.eq_ignore_ascii_case(name.trim()));
        found
            .map(|(_, part)| part)
            .ok_or_else(|| "use equations, parameters, disease-free, matrices or r0".into())
    }
}

/// Some parts of a description, or all if none is named. [`Format::Latex`] gives LaTeX, and any other format text. An
/// abbreviation is defined where it first appears.
pub fn description_text(description: &Description, parts: &[Part], format: Format) -> String {
    let all = Part::NAMED.map(|(_, part)| part);
    let (has_headings, parts) = (
        parts.len() != 1,
        if parts.is_empty() { &all } else { parts },
    );
    let mut defined: HashSet<&String> = HashSet::new();
    let mut sections = Vec::new();
    for &part in parts {
        let mut used: HashSet<&String> = formulas(description, part)
            .into_iter()
            .flat_map(|printed| &printed.uses)
            .collect();
        // A reader of R0 should not have to search for its names, so text defines them again there.
        used.retain(|name| defined.insert(name) || (part == Part::R0 && format != Format::Latex));
        let named = Vec::from_iter(
            description
                .abbreviations
                .iter()
                .filter(|named| used.contains(&named.name)),
        );
        defined.extend(
            description
                .definitions
                .iter()
                .map(|named| &named.name)
                .filter(|_| part == Part::Equations),
        );
        let body = match (part, format) {
            (Part::Parameters, Format::Latex) => parameter_table(description).render(format),
            (Part::Parameters, _) => parameter_table(description).render(Format::Table),
            (Part::Equations, Format::Latex) => Latex(description).equations(),
            (Part::DiseaseFree, Format::Latex) => Latex(description).disease_free(&named),
            (Part::Matrices, Format::Latex) => Latex(description).matrices(&named),
            (Part::R0, Format::Latex) => Latex(description).r0(&named),
            _ => text_of(description, part, &named),
        };
        sections.extend((!body.is_empty()).then(|| match format {
            Format::Latex if has_headings => format!(
                "\\subsection*{{{}}}\n{body}",
                latex::sentence(&heading(description, part), &description.symbols)
            ),
            Format::Latex => body,
            _ => format!("{}\n{body}", heading(description, part)),
        }));
    }
    let packages = if format == Format::Latex {
        "% Needs \\usepackage{amsmath}\n"
    } else {
        ""
    };
    packages.to_owned() + &sections.join("\n")
}

fn heading(description: &Description, part: Part) -> String {
    match (part, &description.operator) {
        (Part::Equations, Some(operator)) => format!(
            "Equations of {}, with the {} operator",
            escape::line(&description.name),
            proper_name(operator)
        ),
        (Part::Equations, None) => format!("Equations of {}", escape::line(&description.name)),
        (Part::Parameters, _) => "Parameters".into(),
        (Part::DiseaseFree, _) => "Disease-free state".into(),
        (Part::Matrices, _) => "New infections (F) and transitions (V)".into(),
        (Part::R0, _) => "Basic reproduction number".into(),
    }
}

fn proper_name(operator: &str) -> &str {
    match operator {
        "caputo" => "Caputo",
        "caputo-fabrizio" => "Caputo-Fabrizio",
        "atangana-baleanu" => "Atangana-Baleanu",
        "cpc" => "CPC",
        "grunwald" => "Grünwald-Letnikov",
        other => other,
    }
}

/// The derived formulas that a part shows.
fn formulas(description: &Description, part: Part) -> Vec<&Printed> {
    fn entries(matrix: &Option<Matrix>) -> impl Iterator<Item = &Printed> {
        matrix
            .iter()
            .flat_map(|matrix| matrix.rows.iter().flatten())
    }
    match part {
        Part::DiseaseFree => description.disease_free.values().collect(),
        Part::Matrices => entries(&description.f)
            .chain(entries(&description.v))
            .collect(),
        Part::R0 => description
            .r0
            .short
            .iter()
            .chain(entries(&description.next_generation))
            .collect(),
        Part::Equations | Part::Parameters => Vec::new(),
    }
}

fn parameter_table(description: &Description) -> Table {
    let parameters = &description.parameters;
    let values = Vec::from_iter(
        parameters
            .iter()
            .map(|parameter| parameter.estimate.as_ref().map(Value::of)),
    );
    let words = |text: &Option<String>| Cell::words(text.as_deref().unwrap_or_default());
    let value = |(parameter, estimate): (&DescribedParameter, &Option<Value>)| match estimate {
        Some(estimate) if estimate.interval.is_none() => {
            Cell::words(&format!("{estimate} (fitted)"))
        }
        Some(estimate) => Cell::phrases(estimate.phrases()),
        None => Cell::digits(parameter.value, 5),
    };
    let mut columns: Vec<(&str, Vec<Cell>)> = vec![
        (
            "Parameter",
            parameters
                .iter()
                .map(|parameter| (&parameter.name).into())
                .collect(),
        ),
        (
            "Meaning",
            parameters
                .iter()
                .map(|parameter| words(&parameter.about))
                .collect(),
        ),
        ("Value", parameters.iter().zip(&values).map(value).collect()),
        (
            "Unit",
            parameters
                .iter()
                .map(|parameter| words(&parameter.unit))
                .collect(),
        ),
    ];
    columns.retain(|(_, cells)| cells.iter().any(|cell| !cell.shown().is_empty()));
    let mut table = fits::table(&columns).with_symbols(&description.symbols);
    interval_legend(values.iter().flatten())
        .into_iter()
        .for_each(|note| table.note(note));
    table
}

fn text_of(description: &Description, part: Part, named: &[&Named]) -> String {
    // A line is broken between terms, and never inside a product.
    let line = |text: &str| {
        let bound = escape::line(text)
            .replace(" * ", "\u{a0}*\u{a0}")
            .replace(" / ", "\u{a0}/\u{a0}")
            .replace(" = ", "\u{a0}=\u{a0}");
        let options = whole_words()
            .break_words(false)
            .initial_indent("  ")
            .subsequent_indent("      ");
        textwrap::fill(&bound, options).replace('\u{a0}', " ") + "\n"
    };
    let equation = |left: &str, right: &Printed| line(&format!("{left} = {}", right.formula));
    let definition = |named: &Named| match (&named.meaning, &named.about) {
        (Some(meaning), Some(about)) => {
            line(&format!("{} = {}   ({about})", named.name, meaning.formula))
        }
        (Some(meaning), None) => equation(&named.name, meaning),
        (None, about) => line(&format!(
            "{} is {}",
            named.name,
            about.as_deref().unwrap_or_default()
        )),
    };
    let with_definitions = |body: String, named: &[&Named]| match named.is_empty() {
        true => body,
        false => body + "where\n" + &String::from_iter(named.iter().map(|named| definition(named))),
    };
    let matrix =
        |letter: &str, matrix: &Option<Matrix>| {
            let entries = matrix.iter().flat_map(nonzero_entries);
            String::from_iter(entries.map(|([row, column], entry)| {
                equation(&format!("{letter}[{row}, {column}]"), entry)
            }))
        };
    let listed = |pairs: Vec<String>| {
        if pairs.is_empty() {
            String::new()
        } else {
            line(&pairs.join(", "))
        }
    };
    match part {
        Part::Equations => {
            let all = || description.equations.iter();
            let rates =
                String::from_iter(all().map(|row| equation(&row.derivative.formula, &row.rate)));
            let initial =
                all().map(|row| format!("{}(0) = {}", row.compartment, row.initial.formula));
            with_definitions(rates, &Vec::from_iter(&description.definitions))
                + "from\n"
                + &listed(initial.collect())
        }
        Part::DiseaseFree => {
            let sizes = description
                .disease_free
                .iter()
                .map(|(name, size)| format!("{name} = {}", size.formula));
            with_definitions(listed(sizes.collect()), named)
        }
        Part::Matrices => with_definitions(
            matrix("F", &description.f) + &matrix("V", &description.v),
            named,
        ),
        Part::R0 => {
            let formula = description
                .r0
                .short
                .as_ref()
                .map(|short| equation("R0", short));
            let body = with_definitions(
                formula.unwrap_or_default() + &matrix("K", &description.next_generation),
                named,
            );
            let value = description
                .r0
                .value
                .map(|r0| format!("At these values R0 is {}.", Cell::digits(r0, 6).shown()));
            let checks = Some(description.r0.checks).filter(|&count| count > 0);
            let checks = checks.map(|count| {
                format!("The formulas agree with `analyze` at {count} random points.")
            });
            let last_line = Vec::from_iter(value.into_iter().chain(checks)).join(" ");
            let sentences = [&last_line]
                .into_iter()
                .filter(|line| !line.is_empty())
                .chain(&description.notes);
            body + &String::from_iter(
                sentences
                    .map(|sentence| textwrap::fill(&escape::line(sentence), whole_words()) + "\n"),
            )
        }
        Part::Parameters => String::new(),
    }
}
