//! A sweep of analyses, with its equilibria and bifurcations, as tables and as JSON.

use std::collections::HashSet;

use fracfit_study::{Analysis, Bifurcation, Bifurcations, BranchPoint, Swept};
use serde_json::{Map, Value, json};

use super::analysis::{in_full, stability, stability_word};
use super::columns::swept_cells;
use crate::{Cell, Format, Table};

/// The most notes under a sweep's table.
const MAX_NOTES: usize = 8;

/// One analysis in full, or a sweep as a row for each run.
pub fn analysis_text(swept: &Swept<Analysis>, format: Format) -> String {
    equilibria_text(swept, &Bifurcations::default(), format)
}

/// Like [`analysis_text`], with a column for each endemic branch of the sweep, and a table of its bifurcations.
///
/// CSV has the swept names, `R0`, `disease-free` and `endemic`. Then `all_endemic` has the stability of every endemic
/// equilibrium. Each branch adds `branchN.stability`, `branchN.infected` and its compartments. `bifurcation` and
/// `bifurcation_at` name any between the next lower value and this one.
pub fn equilibria_text(swept: &Swept<Analysis>, followed: &Bifurcations, format: Format) -> String {
    match (&swept.runs[..], format) {
        (_, Format::Csv) => for_programs(swept, followed).render(format),
        ([(values, analysis)], _) if values.is_empty() => in_full(analysis, &swept.symbols, format),
        _ => {
            let mut tables = vec![for_people(swept, followed)];
            tables
                .extend((!followed.points.is_empty()).then(|| bifurcation_table(swept, followed)));
            if let Some(last) = tables.last_mut() {
                notes(swept).into_iter().for_each(|note| last.note(note));
            }
            Vec::from_iter(
                tables
                    .into_iter()
                    .map(|table| table.with_symbols(&swept.symbols).render(format)),
            )
            .join("\n")
        }
    }
}

/// The runs' notes. Of those that differ only in their numbers the first is shown, with its run.
fn notes(swept: &Swept<Analysis>) -> Vec<String> {
    let (mut notes, mut kinds) = (Vec::new(), HashSet::new());
    for (values, analysis) in &swept.runs {
        for note in analysis.notes.iter().filter(|note| {
            kinds.insert(note.replace(|c: char| c.is_ascii_digit() || "e.-".contains(c), ""))
        }) {
            notes.push(
                match swept
                    .runs
                    .iter()
                    .all(|(_, other)| other.notes.contains(note))
                {
                    true => note.clone(),
                    false => format!("At {}: {note}", swept.label(values, 0)),
                },
            );
        }
    }
    notes.truncate(MAX_NOTES);
    notes
}

/// The branches with disease that some run of the sweep lies on.
fn endemic_branches<'a>(
    swept: &Swept<Analysis>,
    followed: &'a Bifurcations,
) -> Vec<&'a [BranchPoint]> {
    let is_shown = |branch: &&[BranchPoint]| {
        swept.runs.iter().any(|(values, _)| {
            point_at(branch, values).is_some_and(|point| point.equilibrium.has_disease)
        })
    };
    followed
        .branches
        .iter()
        .map(Vec::as_slice)
        .filter(is_shown)
        .collect()
}

fn point_at<'a>(branch: &'a [BranchPoint], values: &[f64]) -> Option<&'a BranchPoint> {
    let value = values.first()?;
    branch
        .get(branch.partition_point(|point| point.value < *value))
        .filter(|point| point.value == *value)
}

/// The bifurcations above the next lower value of the sweep, and not above this one.
fn passed<'a>(
    swept: &Swept<Analysis>,
    followed: &'a Bifurcations,
    values: &[f64],
) -> Vec<&'a Bifurcation> {
    let is_passed = |point: &&Bifurcation| {
        let above = swept
            .runs
            .iter()
            .map(|run| run.0[0])
            .filter(|&value| value >= point.value);
        above.reduce(f64::min) == values.first().copied()
    };
    followed.points.iter().filter(is_passed).collect()
}

/// The stability of each endemic equilibrium, from the smallest.
fn all_endemic(analysis: &Analysis) -> Cell {
    let endemic = analysis
        .equilibria
        .iter()
        .filter(|equilibrium| equilibrium.has_disease);
    let words = Vec::from_iter(endemic.map(stability)).join(", ");
    (!words.is_empty()).then_some(words).into()
}

/// The swept values, R0, and the stability without disease.
fn first_cells(swept: &Swept<Analysis>, (values, analysis): &(Vec<f64>, Analysis)) -> Vec<Cell> {
    let disease_free = analysis.disease_free.as_ref().map(stability).into();
    swept_cells(swept, values)
        .chain([Cell::digits(analysis.r0, 6), disease_free])
        .collect()
}

fn first_names(swept: &Swept<Analysis>) -> Vec<String> {
    swept
        .names
        .iter()
        .cloned()
        .chain(["R0", "disease-free"].map(String::from))
        .collect()
}

fn for_people(swept: &Swept<Analysis>, followed: &Bifurcations) -> Table {
    let (branches, mut header) = (endemic_branches(swept, followed), first_names(swept));
    for number in 1..=branches.len() {
        let name = if branches.len() == 1 {
            "endemic".into()
        } else {
            format!("endemic {number}")
        };
        header.extend([name, "infected".into()]);
    }
    header.extend(branches.is_empty().then(|| "endemic".into()));
    let mut table = Table::new(header);
    for run in &swept.runs {
        let mut row = first_cells(swept, run);
        for point in branches.iter().map(|branch| point_at(branch, &run.0)) {
            row.push(
                point
                    .map(|point| stability_word(point.equilibrium.stability))
                    .into(),
            );
            row.push(Cell::digits(point.map(|point| point.infected), 4));
        }
        row.extend(branches.is_empty().then(|| all_endemic(&run.1)));
        table.push(row);
    }
    table
}

fn bifurcation_table(swept: &Swept<Analysis>, followed: &Bifurcations) -> Table {
    let mut table = Table::new(["bifurcation", &swept.names[0], "R0", "infected"]);
    for Bifurcation {
        kind,
        value,
        r0,
        infected,
        ..
    } in &followed.points
    {
        table.push([
            kind.name().into(),
            Cell::digits(*value, 6),
            Cell::digits(*r0, 6),
            Cell::digits(*infected, 4),
        ]);
    }
    table
}

fn for_programs(swept: &Swept<Analysis>, followed: &Bifurcations) -> Table {
    let (branches, mut header) = (endemic_branches(swept, followed), first_names(swept));
    let compartments = Vec::from_iter(
        branches
            .iter()
            .take(1)
            .flat_map(|branch| branch[0].equilibrium.state.keys()),
    );
    header.extend(["endemic", "all_endemic"].map(String::from));
    for number in 1..=branches.len() {
        let parts = ["stability", "infected"]
            .into_iter()
            .chain(compartments.iter().map(|name| name.as_str()));
        header.extend(parts.map(|part| format!("branch{number}.{part}")));
    }
    let is_followed = !followed.branches.is_empty() || !followed.points.is_empty();
    header.extend(
        ["bifurcation", "bifurcation_at"]
            .into_iter()
            .filter(|_| is_followed)
            .map(String::from),
    );
    let mut table = Table::new(header);
    for run in &swept.runs {
        let mut row = first_cells(swept, run);
        row.extend([
            run.1.endemic.as_ref().map(stability).into(),
            all_endemic(&run.1),
        ]);
        for point in branches.iter().map(|branch| point_at(branch, &run.0)) {
            row.push(
                point
                    .map(|point| stability_word(point.equilibrium.stability))
                    .into(),
            );
            row.push(point.map(|point| point.infected).into());
            row.extend(compartments.iter().map(|name| {
                point
                    .and_then(|point| *point.equilibrium.state.get(*name)?)
                    .into()
            }));
        }
        if is_followed {
            let passed = passed(swept, followed, &run.0);
            let each = |part: fn(&Bifurcation) -> String| {
                Vec::from_iter(passed.iter().map(|point| part(point))).join(" / ")
            };
            row.push(each(|point| point.kind.name().into()).into());
            row.push(match passed[..] {
                [only] => only.value.into(),
                _ => each(|point| point.value.to_string()).into(),
            });
        }
        table.push(row);
    }
    table
}

/// One analysis as an object, or a sweep as an array of them, each with its values under `sweep`.
pub fn analysis_json(swept: &Swept<Analysis>) -> String {
    equilibria_json(swept, &Bifurcations::default())
}

/// Like [`analysis_json`]. A run has `bifurcations` if there are any between the next lower value and its own.
pub fn equilibria_json(swept: &Swept<Analysis>, followed: &Bifurcations) -> String {
    let object = |(values, analysis): &(Vec<f64>, Analysis)| {
        let mut object = json!(analysis);
        if let Some(fields) = object.as_object_mut().filter(|_| !values.is_empty()) {
            let entry = |(name, &value): (&String, &f64)| {
                (
                    name.clone(),
                    swept.word(name, value).map_or(value.into(), Value::from),
                )
            };
            fields.shift_insert(
                0,
                "sweep".into(),
                Map::from_iter(swept.names.iter().zip(values).map(entry)).into(),
            );
            let passed = passed(swept, followed, values);
            fields.extend((!passed.is_empty()).then(|| ("bifurcations".into(), json!(passed))));
        }
        object
    };
    let mut objects: Vec<Value> = swept.runs.iter().map(object).collect();
    let value = if swept.names.is_empty() {
        objects.pop().unwrap_or_default()
    } else {
        objects.into()
    };
    format!("{value:#}\n")
}
