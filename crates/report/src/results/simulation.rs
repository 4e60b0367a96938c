//! Simulations as CSV and as a plot.

use fracfit_study::{Simulated, Swept, TimeUnit};

use crate::{Axis, Figure, Format, Layer, Panel, Table};

/// A row for each run and time: the swept values if there are any, `t`, and each compartment.
pub fn simulation_csv(swept: &Swept<Simulated>) -> String {
    let compartments = swept
        .runs
        .iter()
        .take(1)
        .flat_map(|(_, run)| run.trajectory.compartments.keys());
    let mut table = Table::new(
        swept
            .names
            .iter()
            .cloned()
            .chain(["t".into()])
            .chain(compartments.cloned()),
    );
    for (values, Simulated { trajectory, .. }) in &swept.runs {
        for (row, &day) in trajectory.day.iter().enumerate() {
            let states = trajectory
                .compartments
                .values()
                .filter_map(|states| states.get(row).copied());
            table.push(values.iter().copied().chain([day]).chain(states));
        }
    }
    table.render(Format::Csv)
}

/// A panel for each compartment, with a line for each run.
pub fn simulation_svg(title: &str, swept: &Swept<Simulated>) -> String {
    let unit = swept
        .runs
        .first()
        .and_then(|(_, run)| run.time_unit)
        .map(TimeUnit::name);
    let panel = |name: &String| {
        let lines = swept
            .runs
            .iter()
            .filter_map(|(values, Simulated { trajectory, .. })| {
                let line = Layer::line(&trajectory.day, trajectory.compartments.get(name)?);
                Some(if values.is_empty() {
                    line.colour(0).dash(0)
                } else {
                    line.label(swept.label(values, 0))
                })
            });
        Panel::new(Axis::time_in(unit), Axis::linear("People").with_zero())
            .title(name)
            .layers(lines)
    };
    let compartments = swept
        .runs
        .iter()
        .take(1)
        .flat_map(|(_, run)| run.trajectory.compartments.keys());
    Figure::new()
        .title(title)
        .panels(compartments.map(panel))
        .svg()
}
