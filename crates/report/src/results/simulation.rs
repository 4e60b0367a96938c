//! Simulations as CSV and as a plot.

use fracfit_study::{Observation, Simulated, Swept, TimeUnit};

use super::columns::Columns;
use crate::{Axis, Cell, Figure, Format, Layer, Panel, Table};

/// A row for each run and time: the swept values if there are any, `t`, a study's own time, each
/// compartment, and each observed expression.
pub fn simulation_csv(swept: &Swept<Simulated>) -> String {
    let mut table = None;
    for (values, run) in &swept.runs {
        let mut columns = Columns::of(&run.trajectory, &run.time);
        for (name, course) in observed(run) {
            columns.add(name, course.iter().copied());
        }
        let table = table
            .get_or_insert_with(|| Table::new(swept.names.iter().cloned().chain(columns.names())));
        for row in columns.rows() {
            table.push(values.iter().map(|&own| Cell::from(own)).chain(row));
        }
    }
    let header = || Table::new(swept.names.iter().map(String::as_str).chain(["t"]));
    table.unwrap_or_else(header).render(Format::Csv)
}

/// The observed expressions that are not just a compartment.
fn observed(run: &Simulated) -> impl Iterator<Item = (&String, &Vec<f64>)> {
    (run.observed.iter())
        .filter(|(name, course)| run.trajectory.compartments.get(*name) != Some(course))
}

fn courses(run: &Simulated) -> impl Iterator<Item = (&String, &Vec<f64>)> {
    observed(run).chain(&run.trajectory.compartments)
}

/// A panel for each observed expression and each compartment, with a line for each run.
pub fn simulation_svg(title: &str, swept: &Swept<Simulated>) -> String {
    let figure = Figure::new().title(title);
    let Some((_, first)) = swept.runs.first() else {
        return figure.svg();
    };
    let mut times = Observation::default();
    (times.day, times.time) = (first.trajectory.day.clone(), first.time.clone());
    times.time_unit = first.time_unit.map(|unit| unit.name().to_owned());
    let time = match first.time.is_empty() {
        true => Axis::time_in(first.time_unit.map(TimeUnit::name)),
        false => Axis::time_of(&times),
    };
    let expressions = observed(first).count();
    let panel = |(index, (name, _)): (usize, (&String, _))| {
        let lines = swept.runs.iter().filter_map(|(values, run)| {
            let line = Layer::line(&run.trajectory.day, courses(run).nth(index)?.1);
            Some(if values.is_empty() {
                line.colour(0).dash(0)
            } else {
                line.label(swept.label(values, 0))
            })
        });
        let label = if index < expressions {
            "Value"
        } else {
            "People"
        };
        Panel::new(time.clone(), Axis::linear(label).with_zero())
            .title(name)
            .layers(lines)
    };
    figure.panels(courses(first).enumerate().map(panel)).svg()
}
