//! A model's analysis as text, JSON and a plot.

use fracfit_study::{Analysis, Equilibrium, Swept};
use serde_json::{Map, Value};

use crate::fit::estimates::AT_START;
use crate::{Axis, Cell, Figure, Format, Layer, Panel, Table};

/// R0 at the start is shown where it differs from R0 by more than this share.
const DIFFERENT: f64 = 0.01;

/// One analysis in full, or a sweep as a row for each run.
pub fn analysis_text(swept: &Swept<Analysis>, format: Format) -> String {
    match &swept.runs[..] {
        [(values, analysis)] if values.is_empty() && format != Format::Csv => {
            in_full(analysis, format)
        }
        runs => {
            let mut table = Table::new(swept.names.iter().map(String::as_str).chain([
                "R0",
                "disease-free",
                "endemic",
            ]));
            let mut notes: Vec<&String> = Vec::new();
            for (values, analysis) in runs {
                let stabilities = [&analysis.disease_free, &analysis.endemic]
                    .map(|state| state.as_ref().map(stability).into());
                table.push(
                    values
                        .iter()
                        .map(|&value| value.into())
                        .chain([Cell::digits(analysis.r0, 6)])
                        .chain(stabilities),
                );
                notes.extend(
                    analysis
                        .notes
                        .iter()
                        .filter(|note| !notes.contains(note))
                        .collect::<Vec<_>>(),
                );
            }
            notes
                .into_iter()
                .take(8)
                .filter(|_| format != Format::Csv)
                .for_each(|note| table.note(note));
            table.render(format)
        }
    }
}

fn stability(equilibrium: &Equilibrium) -> String {
    let word = serde_json::to_value(equilibrium.stability)
        .ok()
        .and_then(|word| word.as_str().map(str::to_owned))
        .unwrap_or_default();
    if equilibrium.criterion_applies {
        word
    } else {
        format!("{word} (see notes)")
    }
}

/// The equilibria with their headings. Several of one kind are numbered.
fn named(analysis: &Analysis) -> Vec<(String, &Equilibrium)> {
    let stand_in = analysis.disease_free.iter().filter(|state| !state.at_rest);
    let all: Vec<&Equilibrium> = stand_in.chain(&analysis.equilibria).collect();
    let kinds = all.chunk_by(|a, b| a.has_disease == b.has_disease);
    let headed = kinds.flat_map(|alike| {
        alike.iter().enumerate().map(|(place, &equilibrium)| {
            let kind = if equilibrium.has_disease {
                "endemic"
            } else {
                "disease-free"
            };
            match alike.len() {
                1 => (kind.to_owned(), equilibrium),
                _ => (format!("{kind} {}", place + 1), equilibrium),
            }
        })
    });
    headed.collect()
}

fn in_full(analysis: &Analysis, format: Format) -> String {
    let mut reproduction = Table::new(["", "value"]);
    let both = analysis.r0.zip(analysis.r0_at_start);
    let mut values = vec![("R0", analysis.r0)];
    match both.filter(|(r0, at_start)| (at_start / r0 - 1.0).abs() > DIFFERENT) {
        Some((r0, at_start)) if r0 < 1.0 && 1.0 < at_start => {
            values = vec![(AT_START, Some(at_start)), ("R0 at rest", Some(r0))];
        }
        Some((_, at_start)) => values.push((AT_START, Some(at_start))),
        None => {}
    }
    for (name, value) in values {
        reproduction.push([name.into(), Cell::digits(value, 6)]);
    }
    let mut elasticities: Vec<_> = analysis
        .elasticities
        .iter()
        .filter(|(_, elasticity)| elasticity.abs() >= 5e-5)
        .collect();
    elasticities.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
    for (name, &elasticity) in elasticities {
        reproduction.push([
            format!("elasticity to {name}").into(),
            Cell::decimals(elasticity, 4),
        ]);
    }
    let found = named(analysis);
    let mut states = Table::new(
        ["equilibrium"]
            .into_iter()
            .chain(found.iter().map(|(name, _)| name.as_str())),
    );
    let mut row = |name: &str, cell: &dyn Fn(&Equilibrium) -> Cell| {
        states.push(
            [name.into()]
                .into_iter()
                .chain(found.iter().map(|(_, equilibrium)| cell(equilibrium))),
        );
    };
    for name in found
        .iter()
        .take(1)
        .flat_map(|(_, equilibrium)| equilibrium.state.keys())
    {
        row(name, &|equilibrium| {
            Cell::digits(equilibrium.state.get(name).copied().flatten(), 6)
        });
    }
    row("stability", &|equilibrium| stability(equilibrium).into());
    if found
        .iter()
        .any(|(_, equilibrium)| equilibrium.critical_order.is_some())
    {
        row("stable below order", &|equilibrium| {
            Cell::digits(equilibrium.critical_order.filter(|&order| order > 0.0), 4)
        });
    }
    for (name, equilibrium) in found
        .iter()
        .filter(|(_, state)| !state.eigenvalues.is_empty())
    {
        let each = equilibrium
            .eigenvalues
            .iter()
            .filter(|value| value.im >= 0.0)
            .take(12);
        let each = each.map(|value| {
            if value.im == 0.0 {
                format!("{:.4e}", value.re)
            } else {
                format!("{:.4e} ± {:.4e}i", value.re, value.im)
            }
        });
        states.note(format!(
            "Leading eigenvalues, {name}: {}.",
            each.collect::<Vec<_>>().join(", ").replace("0.0000e0", "0")
        ));
    }
    let last = if found.is_empty() {
        &mut reproduction
    } else {
        &mut states
    };
    analysis.notes.iter().for_each(|note| last.note(note));
    reproduction.render(format)
        + &if found.is_empty() {
            String::new()
        } else {
            format!("\n{}", states.render(format))
        }
}

/// One analysis as an object, or a sweep as an array of them, each with its values under `sweep`.
pub fn analysis_json(swept: &Swept<Analysis>) -> String {
    let object = |(values, analysis): &(Vec<f64>, Analysis)| {
        let mut object = serde_json::to_value(analysis).unwrap_or_default();
        if let Some(fields) = object.as_object_mut().filter(|_| !values.is_empty()) {
            let sweep: Map<String, Value> = swept
                .names
                .iter()
                .cloned()
                .zip(values.iter().map(|&value| value.into()))
                .collect();
            fields.shift_insert(0, "sweep".into(), sweep.into());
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

/// R0 against the first swept value, with a line for each value of the second.
pub fn analysis_svg(title: &str, swept: &Swept<Analysis>) -> String {
    let mut runs: Vec<_> = swept
        .runs
        .iter()
        .filter(|(values, _)| !values.is_empty())
        .collect();
    runs.sort_by(|a, b| {
        a.0[1..]
            .partial_cmp(&b.0[1..])
            .unwrap_or(std::cmp::Ordering::Equal)
            .then(a.0[0].total_cmp(&b.0[0]))
    });
    let lines = runs.chunk_by(|a, b| a.0[1..] == b.0[1..]).map(|runs| {
        let (x, r0): (Vec<f64>, Vec<f64>) = runs
            .iter()
            .map(|(values, analysis)| (values[0], analysis.r0.unwrap_or(f64::NAN)))
            .unzip();
        let line = Layer::line(&x, &r0).label(if swept.names.len() > 1 {
            swept.label(&runs[0].0, 1)
        } else {
            "R0".into()
        });
        if x.len() < 12 { line.markers() } else { line }
    });
    let spans_decades = |values: Vec<f64>| {
        let (least, most) = values
            .iter()
            .fold((f64::MAX, 0.0_f64), |(least, most), &value| {
                (least.min(value), most.max(value))
            });
        least > 0.0 && most > 300.0 * least
    };
    let name = swept.names.first().map_or("", String::as_str);
    let x = if spans_decades(runs.iter().map(|run| run.0[0]).collect()) {
        Axis::log(name)
    } else {
        Axis::linear(name)
    };
    let positive = runs
        .iter()
        .filter_map(|run| run.1.r0)
        .filter(|&r0| r0 > 0.0);
    let y = if spans_decades(positive.collect()) {
        Axis::log("R0")
    } else {
        Axis::linear("R0").with_zero()
    };
    Figure::new()
        .title(title)
        .panel(
            Panel::new(x, y)
                .layers(lines)
                .layer(Layer::horizontal(1.0).label("R0 = 1")),
        )
        .svg()
}
