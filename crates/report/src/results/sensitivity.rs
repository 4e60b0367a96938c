//! A sensitivity analysis as a table, as a bar chart, and run by run.

use fracfit_study::{Factor, Indices, Method, Ranged};

use crate::text::number;
use crate::{Axis, Cell, Figure, Format, Layer, Panel, Table};

/// The share of a row that its bars fill.
const FILLED: f64 = 0.7;

/// The height of a row for each of its bars, in pixels.
const ROW_HEIGHT: usize = 22;

type Part = fn(&Factor) -> Option<&Ranged>;

/// The indices that a method gives, each with its name and its name in CSV.
fn parts(method: Method) -> Vec<([&'static str; 2], Part)> {
    match method {
        Method::Sobol => vec![
            (["first order", "first"], |factor| factor.first.as_ref()),
            (["total"; 2], |factor| factor.total.as_ref()),
        ],
        _ => vec![(["PRCC", "prcc"], |factor| factor.prcc.as_ref())],
    }
}

/// A row for each factor, the most influential first.
pub fn sensitivity_table(indices: &Indices, format: Format) -> String {
    let (parts, is_csv) = (parts(indices.method), format == Format::Csv);
    let mut header: Vec<String> = ["factor", "from", "to"].map(Into::into).into();
    for ([name, key], _) in &parts {
        match is_csv {
            true => header.extend(["", "_lower", "_upper"].map(|ending| format!("{key}{ending}"))),
            false => header.extend([name, "95% interval"].map(Into::into)),
        }
    }
    header.extend(indices.explained.map(|_| "p".into()));
    let mut table = Table::new(header).with_symbols(&indices.symbols);
    for (name, factor) in &indices.factors {
        let mut row = vec![Cell::from(name)];
        row.extend(factor.range.map(|end| Cell::digits(end, 3)));
        for index in parts.iter().filter_map(|(_, part)| part(factor)) {
            let ends = index.interval.unwrap_or([f64::NAN; 2]);
            row.push(Cell::decimals(index.value, 3));
            match is_csv {
                true => row.extend(ends.map(Cell::from)),
                false => row
                    .push(format!("[{}]", ends.map(|end| number::fixed(end, 3)).join(", ")).into()),
            }
        }
        row.extend(factor.p_value.map(|p| match p < 1e-3 && !is_csv {
            true => "<0.001".into(),
            false => Cell::decimals(p, 3),
        }));
        table.push(row);
    }
    let Ranged {
        value, interval, ..
    } = indices.spread;
    let (median, spread) = number::with_interval(value, interval.unwrap_or([value; 2]), [false; 2]);
    table.note(format!(
        "{}: {}. Over {} runs its median is {median}, and 95% lie in {spread}. {}",
        indices.name,
        indices.outcome,
        indices.runs,
        match indices.method {
            Method::Sobol => "An index is a share of its variance: caused by the factor alone, or in total with others.",
            _ => "A PRCC near 1 or -1 means that it rises or falls steadily with the factor.",
        }
    ));
    table.render(format)
}

/// A row for each run: each factor's value, and the outcome.
pub fn sensitivity_runs(indices: &Indices) -> String {
    let mut table = Table::new(indices.inputs.keys().chain([&indices.outcome]));
    for (run, &outcome) in indices.outcomes.iter().enumerate() {
        table.push(
            indices
                .inputs
                .values()
                .map(|values| values.get(run).copied())
                .chain([Some(outcome)]),
        );
    }
    table.render(Format::Csv)
}

/// A bar for each index with its interval, the most influential factor at the top.
pub fn sensitivity_figure(indices: &Indices) -> Figure {
    let parts = parts(indices.method);
    let thickness = FILLED / parts.len() as f64;
    let x = match indices.method {
        Method::Sobol => Axis::linear("Share of the variance, with its 95% interval").with_zero(),
        _ => Axis::linear("Partial rank correlation, with its 95% interval")
            .min(-1.0)
            .max(1.0),
    };
    let mut panel = Panel::new(
        x,
        Axis::named(indices.factors.keys().rev().cloned().collect()),
    )
    .layer(Layer::vertical(0.0));
    for (row, factor) in indices.factors.values().rev().enumerate() {
        for (colour, ([name, _], part)) in parts.iter().enumerate() {
            let Some(index) = part(factor) else { continue };
            let top = row as f64 + 0.5 * FILLED - colour as f64 * thickness;
            let (bottom, middle) = (top - thickness, top - 0.5 * thickness);
            let label = if parts.len() > 1 { name } else { "" };
            panel = panel
                .layer(
                    Layer::band(&[0.0, index.value], &[bottom; 2], &[top; 2])
                        .label(label)
                        .colour(colour),
                )
                .layer(
                    Layer::points(&[index.value], &[middle])
                        .label(label)
                        .colour(colour),
                )
                .layers((index.interval).map(|ends| {
                    Layer::line(&ends, &[middle; 2])
                        .label(label)
                        .colour(colour)
                        .dash(0)
                }));
        }
    }
    let height = ROW_HEIGHT * (indices.factors.len() * (1 + parts.len()) / 2 + 2);
    Figure::new()
        .title(format!(
            "{}: sensitivity of {}",
            indices.name, indices.outcome
        ))
        .panel_size(640, height as u32)
        .panel(panel)
        .symbols(&indices.symbols)
}

/// [`sensitivity_figure`] as SVG.
pub fn sensitivity_svg(indices: &Indices) -> String {
    sensitivity_figure(indices).svg()
}
