//! Simulations as CSV and as a plot.

use fracfit_study::{Observation, Simulated, Swept, TimeUnit};

use super::columns::Columns;
use crate::fit::plots;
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
            table.push(values.iter().map(|&value| Cell::from(value)).chain(row));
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

/// A panel for each observed expression and each compartment, with a line for each run.
pub fn simulation_svg(title: &str, swept: &Swept<Simulated>) -> String {
    simulation_svg_with_data(title, swept, &[], false)
}

/// Like [`simulation_svg`], with each of a study's `observations` as points in the panel of its
/// name or its expression. With `observed_only`, the compartments have no panels of their own.
pub fn simulation_svg_with_data(
    title: &str,
    swept: &Swept<Simulated>,
    observations: &[Observation],
    observed_only: bool,
) -> String {
    let figure = Figure::new().title(title);
    let Some((_, first)) = swept.runs.first() else {
        return figure.svg();
    };
    let mut times = Observation::default();
    (times.day, times.time) = (first.trajectory.day.clone(), first.time.clone());
    times.time_unit = first.time_unit.map(String::from);
    let time = match first.time.is_empty() {
        true => Axis::time_in(first.time_unit.map(TimeUnit::name)),
        false => Axis::time_of(&times),
    };
    let expressions = match observed_only {
        true => first.observed.keys().collect(),
        false => Vec::from_iter(observed(first).map(|(name, _)| name)),
    };
    let compartments = first
        .trajectory
        .compartments
        .keys()
        .filter(|_| !observed_only);
    let panel = |(name, is_expression): (&String, bool)| {
        let lines = swept.runs.iter().filter_map(|(values, run)| {
            let courses = match is_expression {
                true => &run.observed,
                false => &run.trajectory.compartments,
            };
            let line = Layer::line(&run.trajectory.day, courses.get(name)?);
            Some(if values.is_empty() {
                line.colour(0).dash(0)
            } else {
                line.label(swept.label(values, 0))
            })
        });
        let unspaced = |text: &str| text.replace(char::is_whitespace, "");
        let by_name = observations
            .iter()
            .find(|observation| is_expression && observation.name == *name);
        let by_expression = || {
            observations
                .iter()
                .find(|observation| unspaced(&observation.model) == unspaced(name))
        };
        let data = by_name.or_else(by_expression);
        let is_people = first.trajectory.compartments.contains_key(name);
        let usual = if is_people { "People" } else { "Value" };
        let label = data.map_or(usual.into(), |observation| match observation.is_change() {
            true => observation.name.clone(),
            false => plots::quantity(observation),
        });
        Panel::new(time.clone(), Axis::linear(label).with_zero())
            .title(name)
            .layers(data.map(|observation| points(observation, &first.trajectory.day)))
            .layers(lines)
    };
    let expressions = expressions.into_iter().map(|name| (name, true));
    let names = expressions.chain(compartments.map(|name| (name, false)));
    figure.panels(names.map(panel)).svg()
}

/// An observation's data up to the last of a simulation's `days`. A simulated `change()` is since
/// the row before, so counts are scaled from their own periods to that gap.
fn points(observation: &Observation, days: &[f64]) -> Layer {
    let Observation {
        day, data, since, ..
    } = observation;
    let period = |k: usize| match since.get(k) {
        Some(start) => Some(day.get(k)? - start),
        None => Some(day.get(k.max(1))? - day.get(k.max(1) - 1)?),
    };
    let scale = |k: usize| Some((days.get(1)? - days.first()?) / period(k)?);
    let values = (data.iter().enumerate())
        .map(|(k, value)| value * scale(k).filter(|_| observation.is_change()).unwrap_or(1.0));
    let shown = day.partition_point(|time| Some(time) <= days.last());
    let values: Vec<f64> = values.take(shown).collect();
    Layer::points(day, &values).label("data").neutral()
}
