//! Two fits side by side.

use fracfit_study::{Fit, Report};

use super::page::View;
use crate::fit::estimates::{self, Value};
use crate::fit::plots::Plots;
use crate::fit::{fits, wording};
use crate::{Axis, Cell, Figure, Table};

const SIDES: [&str; 2] = ["A", "B"];

/// A band of Rt is cut off below this.
const MIN_SHOWN_RT: f64 = 0.05;
/// A band of Rt is cut off above this.
const MAX_SHOWN_RT: f64 = 30.0;
/// The axis extends by this factor beyond what it shows.
const RT_MARGIN: f64 = 1.1;

type Side<'a> = (&'a Report, &'a Fit);

/// Two fits, each with its report, as a page: their curves, their Rt and their estimates.
pub fn pair_page(pair: [Side; 2]) -> String {
    let names = [0, 1].map(|k| format!("{}: {}", SIDES[k], pair[k].1.name));
    let [left, right] =
        [0, 1].map(|k| Plots::of(pair[k].0).alone(pair[k].1, &names[k], rt_axis(pair)));
    // Each row shows the same kind of panel for both fits, while both have panels.
    let mut panels: Vec<_> = left
        .into_iter()
        .enumerate()
        .chain(right.into_iter().enumerate())
        .collect();
    panels.sort_by_key(|&(row, _)| row);
    let mut view = View::of(Figure::new().panels(panels.into_iter().map(|(_, panel)| panel)));
    view.tables = vec![overview(pair, &names), parameters(pair, &names)];
    view.warnings = warnings(pair, &names);
    view.html()
}

/// The warnings about each side's data, and then those about each fit. A warning that both have is
/// shown once.
fn warnings(pair: [Side; 2], names: &[String; 2]) -> Vec<String> {
    let of_data = pair.map(|(report, _)| &report.warnings);
    let of_fits = pair.map(|(_, fit)| &fit.warnings);
    let mut all = Vec::new();
    for [left, right] in [of_data, of_fits] {
        all.extend(
            left.iter()
                .filter(|warning| right.contains(warning))
                .cloned(),
        );
        for (name, side, other) in [(&names[0], left, right), (&names[1], right, left)] {
            let alone = side.iter().filter(|warning| !other.contains(warning));
            all.extend(alone.map(|warning| format!("{name}: {warning}")));
        }
    }
    all
}

/// One scale for both, on which 1 always shows.
fn rt_axis(pair: [Side; 2]) -> Axis {
    let courses = pair.into_iter().filter_map(|(_, fit)| fit.rt.as_ref());
    let values = courses.flat_map(|rt| rt.value.iter().chain(&rt.lower).chain(&rt.upper));
    let [least, most] = values.fold([1.0_f64; 2], |[least, most], &value| {
        [least.min(value), most.max(value)]
    });
    let (lowest, highest) = (MIN_SHOWN_RT, MAX_SHOWN_RT);
    Axis::log("Rt")
        .min(least.max(lowest) / RT_MARGIN)
        .max(most.min(highest) * RT_MARGIN)
}

fn overview(pair: [Side; 2], names: &[String; 2]) -> Table {
    let mut table = Table::new(["", &names[0], &names[1]]);
    let mut add = |name: &str, cell: &dyn Fn(Side) -> Cell| {
        table.push([name.into(), cell(pair[0]), cell(pair[1])]);
    };
    let shown = |value: Option<Value>| Cell::from(value.map(|value| value.to_string()));
    add("Study", &|(report, _)| (&report.study).into());
    add("Model", &|(report, _)| (&report.model).into());
    add("Data", &|(report, _)| {
        wording::extent(&report.observations).into()
    });
    add("Orders", &|(_, fit)| Cell::phrases(fits::orders(fit)));
    add("Free values", &|(_, fit)| fits::free(fit).shown().into());
    add("R0", &|(_, fit)| shown(Value::r0(fit)));
    add("Latest Rt", &|(_, fit)| {
        shown(
            fit.rt
                .as_ref()
                .and_then(|rt| Value::at(rt, rt.value.len().checked_sub(1)?)),
        )
    });
    add("RMSE", &|(_, fit)| Cell::digits(fit.rmse, 5).shown().into());
    add("The study's verdict", &|(report, _)| {
        (report
            .verdict
            .as_ref()
            .map(|verdict| wording::preferred(verdict.preferred)))
        .into()
    });
    let [(left, _), (right, _)] = pair;
    if left == right {
        add("ΔQAICc", &|(_, fit)| {
            Cell::decimals(fit.qaicc, 0).shown().into()
        });
        table.note("ΔQAICc is the misfit beyond the least in the study, allowing for the free values and the noise.");
    } else if !(left
        .observations
        .iter()
        .map(|observation| &observation.data))
    .eq(right
        .observations
        .iter()
        .map(|observation| &observation.data))
    {
        table.note(
            "The two were fitted to different values, so their RMSE does not say which is better.",
        );
    }
    table.note(
        "RMSE is the root mean square residual, in the data's units. Brackets hold 95% intervals.",
    );
    table
}

fn parameters(pair: [Side; 2], names: &[String; 2]) -> Table {
    let mut table = Table::new(["Parameter", &names[0], &names[1], "Meaning"]);
    let rows = estimates::rows(&pair.map(|(_, fit)| fit), estimates::R0);
    for row in rows.iter().filter(|row| row.constant().is_none()) {
        let meaning = pair
            .iter()
            .find_map(|(report, _)| wording::meaning(report, &row.name));
        let values = row.values.iter().map(ToString::to_string);
        table.push(
            [row.name.clone()]
                .into_iter()
                .chain(values)
                .chain([meaning.unwrap_or_default()]),
        );
    }
    let values = || rows.iter().flat_map(|row| &row.values);
    if values().any(|value| value.open) {
        table.note(wording::OPEN_END);
    }
    if values().any(|value| value.is_assumed) {
        table.note(wording::ASSUMED);
    }
    if values().any(|value| value.differs) {
        table.note(wording::DIFFERS);
    }
    table
}
