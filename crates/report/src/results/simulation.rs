//! Simulations as CSV and as a plot.

use fracfit_study::{Error, Observation, Result, Simulated, Swept, TimeUnit};

use super::columns::{Columns, swept_cells};
use crate::fit::plots;
use crate::{Axis, Figure, Format, Layer, Panel, Table};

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
            table.push(swept_cells(swept, values).chain(row));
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
    simulation_figure(title, swept, observations, observed_only).svg()
}

/// What [`simulation_svg_with_data`] draws.
pub fn simulation_figure(
    title: &str,
    swept: &Swept<Simulated>,
    observations: &[Observation],
    observed_only: bool,
) -> Figure {
    let figure = Figure::new().title(title).symbols(&swept.symbols);
    let Some((_, first)) = swept.runs.first() else {
        return figure;
    };
    let panel = |quantity: Quantity| {
        let lines = swept.runs.iter().filter_map(|(values, run)| {
            Some(run_line(
                swept,
                values,
                Layer::line(&run.trajectory.day, quantity.course(run)?),
            ))
        });
        let data = quantity.data(observations);
        let label = match data {
            Some(observation) if observation.is_change() => observation.name.clone(),
            Some(observation) => plots::quantity(observation),
            None => quantity.name.clone(),
        };
        // The words before any explanation, as in "Exposed: infected, not yet infectious".
        let about = swept
            .symbols
            .about(quantity.name)
            .and_then(|about| about.split([':', ';']).next());
        let heading = about.or((label != *quantity.name).then_some(quantity.name));
        Panel::new(time_axis(first), Axis::linear(label).with_zero())
            .title(heading.unwrap_or_default())
            .layers(data.map(|observation| points(observation, &first.trajectory.day)))
            .layers(lines)
    };
    figure.panels(quantities(first, observed_only).into_iter().map(panel))
}

/// All quantities in one panel, or in one for each run of a sweep. They are the observed ones, if there are any.
pub fn overlay_figure(title: &str, swept: &Swept<Simulated>) -> Figure {
    let panel = |(values, run): &(Vec<f64>, Simulated)| {
        let line = |quantity: Quantity| {
            Some(Layer::line(&run.trajectory.day, quantity.course(run)?).label(quantity.name))
        };
        Panel::new(time_axis(run), Axis::linear("Value").with_zero())
            .title(swept.label(values, 0))
            .layers(
                quantities(run, !run.observed.is_empty())
                    .into_iter()
                    .filter_map(line),
            )
    };
    Figure::new()
        .title(title)
        .symbols(&swept.symbols)
        .panels(swept.runs.iter().map(panel))
}

/// A phase portrait: each further quantity against the first, with a line for each run and a dot where that starts.
/// The quantities are the observed ones with `observed_only`, and otherwise the compartments.
///
/// # Errors
/// If there are fewer than two quantities.
pub fn phase_figure(title: &str, swept: &Swept<Simulated>, observed_only: bool) -> Result<Figure> {
    let mut all = swept
        .runs
        .first()
        .map_or_else(Vec::new, |(_, first)| quantities(first, observed_only));
    all.retain(|quantity| quantity.is_expression == observed_only);
    let [across, others @ ..] = &all[..] else {
        return Ok(Figure::new());
    };
    if others.is_empty() {
        return Err(Error::input("a phase portrait needs two quantities")
            .with_help("name both, as in --observe S --observe I"));
    }
    let panel = |upward: &Quantity| {
        let courses = swept
            .runs
            .iter()
            .filter_map(|(values, run)| Some((values, across.course(run)?, upward.course(run)?)));
        let starts = courses
            .clone()
            .filter_map(|(_, x, y)| x.iter().zip(y).find(|(x, y)| (**x + **y).is_finite()));
        let (start_x, start_y): (Vec<f64>, Vec<f64>) = starts.unzip();
        Panel::new(Axis::linear(across.name), Axis::linear(upward.name))
            .layers(courses.map(|(values, x, y)| run_line(swept, values, Layer::line(x, y))))
            .layer(
                Layer::points(&start_x, &start_y)
                    .label("start")
                    .neutral()
                    .prominent(),
            )
    };
    Ok(Figure::new()
        .title(title)
        .symbols(&swept.symbols)
        .panels(others.iter().map(panel)))
}

/// An observed expression or a compartment.
#[derive(Clone, Copy)]
struct Quantity<'a> {
    name: &'a String,
    is_expression: bool,
}

impl Quantity<'_> {
    fn course(self, run: &Simulated) -> Option<&Vec<f64>> {
        if self.is_expression {
            &run.observed
        } else {
            &run.trajectory.compartments
        }
        .get(self.name)
    }

    /// The observation of its name, or of its expression.
    fn data(self, observations: &[Observation]) -> Option<&Observation> {
        let unspaced = |text: &str| text.replace(char::is_whitespace, "");
        let by_name = (observations.iter())
            .find(|observation| self.is_expression && observation.name == *self.name);
        by_name.or_else(|| {
            (observations.iter())
                .find(|observation| unspaced(&observation.model) == unspaced(self.name))
        })
    }
}

fn quantities(run: &Simulated, observed_only: bool) -> Vec<Quantity<'_>> {
    let expression = |name| Quantity {
        name,
        is_expression: true,
    };
    if observed_only {
        return run.observed.keys().map(expression).collect();
    }
    let compartments = run.trajectory.compartments.keys().map(|name| Quantity {
        name,
        is_expression: false,
    });
    observed(run)
        .map(|(name, _)| expression(name))
        .chain(compartments)
        .collect()
}

/// A run's line, named by its swept values.
fn run_line(swept: &Swept<Simulated>, values: &[f64], line: Layer) -> Layer {
    match values.is_empty() {
        true => line.colour(0).dash(0),
        false => line.label(swept.label(values, 0)),
    }
}

fn time_axis(run: &Simulated) -> Axis {
    if run.time.is_empty() {
        return Axis::time_in(run.time_unit.map(TimeUnit::name));
    }
    let mut times = Observation::default();
    // A date has no time of day, so only the two ends show how dates and the model's time are related.
    let ends = [0, run.time.len() - 1];
    times.day = ends
        .iter()
        .filter_map(|&row| run.trajectory.day.get(row).copied())
        .collect();
    times.time = ends.map(|row| run.time[row].clone()).into();
    times.time_unit = run.time_unit.map(String::from);
    Axis::time_of(&times)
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
