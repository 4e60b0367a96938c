//! One analysis of a model, as tables.

use fracfit_study::{Analysis, Equilibrium, Stability, Symbols};

use crate::fit::estimates::AT_START;
use crate::{Cell, Format, Table};

/// R0 at the start is shown where it differs from R0 by more than this share.
const DIFFERENT: f64 = 0.01;

pub(super) fn stability_word(stability: Stability) -> &'static str {
    match stability {
        Stability::Stable => "stable",
        Stability::Unstable => "unstable",
        _ => "undecided",
    }
}

pub(super) fn stability(equilibrium: &Equilibrium) -> String {
    let word = stability_word(equilibrium.stability);
    if equilibrium.criterion_applies {
        word.into()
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

pub(super) fn in_full(analysis: &Analysis, symbols: &Symbols, format: Format) -> String {
    let mut reproduction = Table::new(["", "value"]).with_symbols(symbols);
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
    )
    .with_symbols(symbols);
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
