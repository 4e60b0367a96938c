//! What calamine does not tell of an `.xlsx` workbook: its calendar, its error cells and its
//! uncomputed formulas.

use std::collections::{HashMap, HashSet};

use quick_xml::events::Event;

use super::sheet::{Position, UNCOMPUTED, damaged};
use super::xml::{self, attribute, text, walk};
use crate::bytes::source::Source;
use crate::cells::rows::Form;
use crate::error::{Error, Result};
use crate::limits;

/// A workbook's settings.
#[derive(Default)]
pub(crate) struct Settings {
    /// Its serial dates count from 1904, as old Macs' did.
    pub from_1904: bool,
    /// It asks to be computed on opening, as programs do that store 0 for every formula.
    wants_computing: bool,
    /// Each sheet's part, by the sheet's name.
    parts: HashMap<String, String>,
}

/// What stands in a sheet beside its plain cells.
#[derive(Default)]
pub(crate) struct Oddities {
    /// Where each cell stands, in the order written. calamine loses count at an error that it does
    /// not know.
    pub positions: Vec<Position>,
    /// Errors, and formulas without a result.
    pub cells: HashMap<Position, (String, Form)>,
    /// The first cell and the last row of each merged range.
    pub merges: Vec<(Position, u32)>,
}

/// The cell whose XML is being read.
#[derive(Default)]
struct Open {
    kind: Option<String>,
    has_formula: bool,
    value: Option<String>,
    in_value: bool,
}

impl Settings {
    pub fn read(workbook: &Source) -> Result<Self> {
        check_lists(workbook)?;
        let (mut settings, mut targets) = (Self::default(), HashMap::new());
        walk(workbook, "xl/_rels/workbook.xml.rels", |event| {
            if let Event::Start(element) = event {
                targets.extend(attribute(element, "Id").zip(attribute(element, "Target")));
            }
            Ok(())
        })?;
        walk(workbook, "xl/workbook.xml", |event| {
            let Event::Start(element) = event else {
                return Ok(());
            };
            let is_set = |name| {
                attribute(element, name).is_some_and(|value| value == "1" || value == "true")
            };
            settings.from_1904 |= is_set("date1904");
            settings.wants_computing |= is_set("fullCalcOnLoad");
            if let Some(target) = attribute(element, "id").and_then(|id| targets.get(&id)) {
                let path = format!(
                    "xl/{}",
                    target.trim_start_matches('/').trim_start_matches("xl/")
                );
                settings
                    .parts
                    .extend(attribute(element, "name").map(|name| (name, path)));
            }
            Ok(())
        })?;
        // Refuse sheets that share a part. One large part could otherwise be read once for each of
        // thousands of sheets.
        match settings
            .parts
            .values()
            .map(|part| part.to_lowercase())
            .collect::<HashSet<_>>()
            .len()
            < settings.parts.len()
        {
            true => Err(damaged("two sheets share their cells")),
            false => Ok(settings),
        }
    }

    pub fn oddities(&self, workbook: &Source, sheet: &str) -> Result<Oddities> {
        let path = self
            .parts
            .get(sheet)
            .ok_or_else(|| damaged("a sheet is missing"))?;
        let (mut found, mut cell, mut next) =
            (Oddities::default(), Open::default(), (0_u32, 0_u32));
        let (mut zeros, mut any_result) = (Vec::new(), false);
        walk(workbook, path, |event| {
            match event {
                Event::Start(element) => match element.local_name().as_ref() {
                    b"row" => {
                        let stated = attribute(element, "r")
                            .and_then(|row| row.parse::<u32>().ok()?.checked_sub(1));
                        next = (stated.unwrap_or(next.0), 0);
                    }
                    b"c" => {
                        next = attribute(element, "r")
                            .and_then(|name| position(&name))
                            .unwrap_or(next);
                        cell = Open {
                            kind: attribute(element, "t"),
                            ..Open::default()
                        };
                    }
                    b"f" => cell.has_formula = true,
                    b"v" | b"is" => (cell.value, cell.in_value) = (Some(String::new()), true),
                    b"mergeCell" => {
                        let range = attribute(element, "ref").unwrap_or_default();
                        let corners = range
                            .split_once(':')
                            .and_then(|(first, last)| position(first).zip(position(last)));
                        found
                            .merges
                            .extend(corners.map(|(first, last)| (first, last.0)));
                    }
                    _ => {}
                },
                Event::End(element) => match element.local_name().as_ref() {
                    b"row" => next.0 = next.0.saturating_add(1),
                    b"v" | b"is" => cell.in_value = false,
                    b"c" => {
                        match (cell.kind.as_deref(), cell.value.as_deref()) {
                            (Some("e"), Some(error)) if !error.is_empty() => {
                                drop(found.cells.insert(next, (error.into(), Form::Text)))
                            }
                            _ if !cell.has_formula => {}
                            (Some("str" | "inlineStr"), Some(_)) => any_result = true,
                            (_, None | Some("")) => drop(
                                found
                                    .cells
                                    .insert(next, (UNCOMPUTED.into(), Form::Uncomputed)),
                            ),
                            (_, Some("0")) => zeros.push(next),
                            _ => any_result = true,
                        }
                        found.positions.push(next);
                        next.1 = next.1.saturating_add(1);
                    }
                    _ => {}
                },
                _ if cell.in_value => cell.value.get_or_insert_default().extend(text(event)),
                _ => {}
            }
            if found.positions.len() + found.merges.len() > limits::XLSX_CELLS {
                return Err(Error::too_many("the sheet", limits::XLSX_CELLS, "cells")
                    .with_help("save the sheet as CSV"));
            }
            Ok(())
        })?;
        if self.wants_computing && !any_result {
            found.cells.extend(
                zeros
                    .into_iter()
                    .map(|position| (position, (UNCOMPUTED.into(), Form::Uncomputed))),
            );
        }
        Ok(found)
    }
}

/// Checks the parts that calamine loads whole on opening.
fn check_lists(workbook: &Source) -> Result<()> {
    /// Excel allows some 65,000 formats, each of which is several elements.
    const MAX_SETTINGS: usize = 1_000_000;
    let lists = [
        // A text is two elements.
        ("xl/sharedStrings.xml", 2 * limits::XLSX_CELLS),
        ("xl/styles.xml", MAX_SETTINGS),
        ("xl/workbook.xml", MAX_SETTINGS),
        ("xl/_rels/workbook.xml.rels", MAX_SETTINGS),
    ];
    let archive = xml::archive(workbook)?;
    for (path, most) in lists
        .into_iter()
        .filter(|list| xml::find(&archive, list.0).is_some())
    {
        let (mut elements, mut sheets) = (0, 0);
        walk(workbook, path, |event| {
            if let Event::Start(element) = event {
                elements += 1;
                sheets += usize::from(element.local_name().as_ref() == b"sheet");
            }
            match (elements > most, sheets > limits::SHEETS) {
                (true, _) => Err(Error::too_many(
                    &format!("the workbook's {path}"),
                    most,
                    "elements",
                )),
                (_, true) => Err(Error::too_many("the workbook", limits::SHEETS, "sheets")),
                _ => Ok(()),
            }
        })?;
    }
    Ok(())
}

/// The position of a cell such as B3.
fn position(name: &str) -> Option<Position> {
    let (letters, digits) = name.split_at(
        name.find(|c: char| c.is_ascii_digit())
            .filter(|at| (1..=3).contains(at))?,
    );
    let column = letters.chars().try_fold(0, |column, letter| {
        Some(26 * column + letter.to_digit(36)?.checked_sub(9)?)
    })?;
    Some((
        digits.parse::<u32>().ok()?.checked_sub(1)?,
        column.checked_sub(1)?,
    ))
}
