//! A model's course under changes beside its course under none: as a table, as CSV and as a plot.

use fracfit_study::{Arm, Course, Measure, Outcome, Projection, Ranged, Swept, Time, TimeUnit};

use super::columns::{Columns, swept_cells};
use crate::fit::plots::{per_period, quantity};
use crate::text::number;
use crate::{Axis, Cell, Figure, Format, Layer, Panel, Table};

const BASELINE: &str = "no change";
const SCENARIO: &str = "scenario";

/// A row for each time: `t`, the data's own time, the compartments under the changes, and each
/// quantity with its band. With changes, `NAME_baseline` is the same under none.
pub fn projection_csv(projection: &Projection) -> String {
    let mut columns = Columns::of(&projection.trajectory, &projection.time);
    for (name, outcome) in &projection.outcomes {
        let arms = match &outcome.scenario {
            None => vec![(name.clone(), &outcome.baseline)],
            Some(scenario) => vec![
                (name.clone(), scenario),
                (format!("{name}_baseline"), &outcome.baseline),
            ],
        };
        for (name, Arm { course, .. }) in arms {
            let is_compartment =
                !outcome.is_observation && projection.trajectory.compartments.contains_key(&name);
            let parts = [
                ("", &course.value),
                ("_lower", &course.lower),
                ("_upper", &course.upper),
            ];
            for (ending, values) in parts
                .into_iter()
                .skip(is_compartment.into())
                .filter(|(_, values)| !values.is_empty())
            {
                let at = |day: &f64| {
                    values
                        .get(
                            course
                                .day
                                .binary_search_by(|known| known.total_cmp(day))
                                .ok()?,
                        )
                        .copied()
                };
                columns.add(
                    &format!("{name}{ending}"),
                    projection.trajectory.day.iter().map(at),
                );
            }
        }
    }
    let mut table = Table::new(columns.names());
    columns.rows().for_each(|row| table.push(row));
    table.render(Format::Csv)
}

/// A value and any interval, which a narrow table may set on two lines.
fn with_interval(ranged: &Ranged) -> Cell {
    Cell::phrases(match ranged.interval {
        None => vec![number::significant(ranged.value, 4)],
        Some(interval) => {
            <[String; 2]>::from(number::with_interval(ranged.value, interval, [false; 2])).into()
        }
    })
}

fn peak_time(arm: &Arm) -> Cell {
    let times: Vec<String> = arm
        .peak_time
        .iter()
        .map(|time| Cell::from(time).shown())
        .collect();
    Cell::phrases(match &times[..] {
        [time, first, last] if first != last => vec![time.clone(), format!("[{first}, {last}]")],
        _ => times.into_iter().take(1).collect(),
    })
}

fn share(ranged: &Ranged) -> Cell {
    let interval =
        (ranged.interval).map(|ends| format!("[{}]", ends.map(number::percent).join(", ")));
    Cell::phrases(
        [number::percent(ranged.value)]
            .into_iter()
            .chain(interval)
            .collect(),
    )
}

/// A quantity's peak, the time of that, its total and what the changes avert.
fn outcome_table(name: &str, outcome: &Outcome) -> Table {
    let arms = || [&outcome.baseline].into_iter().chain(&outcome.scenario);
    let mut table = Table::new(
        [name, BASELINE, SCENARIO]
            .into_iter()
            .take(1 + arms().count()),
    );
    let (peak, total) = match outcome.kind {
        Measure::Total => ("fastest rise", "total"),
        Measure::Current => ("peak", "area"),
        _ => ("peak", "total"),
    };
    let mut add = |label: &str, cell: &dyn Fn(&Arm) -> Cell| {
        table.push([label.into()].into_iter().chain(arms().map(cell)));
    };
    let per = outcome
        .period
        .as_ref()
        .map(|period| format!(", per {period}"));
    add(&format!("{peak}{}", per.unwrap_or_default()), &|arm| {
        with_interval(&arm.peak)
    });
    add("its time", &peak_time);
    add(total, &|arm| with_interval(&arm.total));
    let Some(averted) = &outcome.averted else {
        return table;
    };
    let is_gain = averted.value < 0.0;
    let label = match (outcome.kind, is_gain) {
        (Measure::Current, false) => "less",
        (Measure::Current, true) => "more",
        (_, false) => "averted",
        (_, true) => "added",
    };
    let turned = |ranged: &Ranged| {
        let mut signed = ranged.clone();
        if is_gain {
            (signed.value, signed.interval) = (
                -signed.value,
                signed.interval.map(|[lower, upper]| [-upper, -lower]),
            );
        }
        signed
    };
    table.push([label.into(), "".into(), with_interval(&turned(averted))]);
    if let Some(averted_share) = &outcome.averted_share {
        table.push([
            format!("{label}, as a share").into(),
            "".into(),
            share(&turned(averted_share)),
        ]);
    }
    if outcome.runs_backwards {
        table.note("These totals are unsound, since the model undoes cases that have happened.");
    }
    table
}

/// For each quantity, a table of its peak, its total and what the changes avert.
pub fn projection_summary(projection: &Projection, format: Format) -> String {
    let tables = tables(projection);
    let tables: Vec<String> = tables.iter().map(|table| table.render(format)).collect();
    tables.join("\n")
}

pub(crate) fn tables(projection: &Projection) -> Vec<Table> {
    let outcomes = projection.outcomes.iter();
    let mut tables: Vec<Table> = outcomes
        .map(|(name, outcome)| outcome_table(name, outcome).with_symbols(&projection.symbols))
        .collect();
    let [first, last] =
        [projection.time.first(), projection.time.last()].map(|time| Cell::from(time).shown());
    let mut note = format!("{}, from {first} to {last}", projection.name);
    if !projection.changes.is_empty() {
        note += &format!(". The scenario: {}", changes(projection));
    }
    if projection.refits > 0 {
        note += &format!(
            ". Brackets hold 95% intervals, from {} refits",
            projection.refits
        );
    }
    if projection
        .outcomes
        .values()
        .any(|outcome| outcome.kind == Measure::Current)
    {
        note += ". An area is a number times how long it lasts, such as person-days";
    }
    if let Some(last) = tables.last_mut() {
        last.note(note + ".");
    }
    tables
}

fn changes(projection: &Projection) -> String {
    let texts: Vec<&str> = projection
        .changes
        .iter()
        .map(|change| change.text.as_str())
        .collect();
    texts.join(", ")
}

/// A row for each run of a sweep and each quantity: its peak, the time of that, and its total. They are those under
/// the changes, if there are any.
pub fn peaks_table(swept: &Swept<Projection>, format: Format) -> String {
    let Some((_, first)) = swept.runs.first() else {
        return String::new();
    };
    let mut table = Table::new(
        swept
            .names
            .iter()
            .map(String::as_str)
            .chain(["quantity", "peak", "its time", "total"]),
    );
    for name in first.outcomes.keys() {
        for (values, run) in &swept.runs {
            let Some(outcome) = run.outcomes.get(name) else {
                continue;
            };
            let arm = outcome.scenario.as_ref().unwrap_or(&outcome.baseline);
            let (time, total) = (
                arm.peak_time.first().into(),
                Cell::digits(arm.total.value, 4),
            );
            let total = if outcome.runs_backwards {
                format!("{}*", total.shown()).into()
            } else {
                total
            };
            let cells = [name.into(), Cell::digits(arm.peak.value, 4), time, total];
            table.push(swept_cells(swept, values).chain(cells));
        }
    }
    let [start, end] = [first.time.first(), first.time.last()].map(|time| Cell::from(time).shown());
    let is_numbered =
        matches!(first.time.first(), Some(Time::Number(_))) && first.observations.is_empty();
    let unit = first
        .time_unit
        .filter(|_| is_numbered)
        .map_or(String::new(), |unit| format!("{unit} "));
    let mut sentences = vec![format!("The runs go from {unit}{start} to {unit}{end}.")];
    sentences
        .extend((!first.changes.is_empty()).then(|| format!("The scenario: {}.", changes(first))));
    for (name, outcome) in &first.outcomes {
        let per = outcome
            .period
            .as_ref()
            .map_or(String::new(), |period| format!(" per {period}"));
        sentences.push(match outcome.kind {
            Measure::Current => format!("The total of {name} is the area under its curve."),
            Measure::Total => format!("The peak of {name} is its fastest rise{per}."),
            _ => format!("The peak of {name} is its highest count{per}."),
        });
    }
    let unsound = swept
        .runs
        .iter()
        .filter(|(_, run)| run.outcomes.values().any(|outcome| outcome.runs_backwards));
    sentences.extend(unsound.take(1).map(|_| {
        "A total with * is unsound, since the model undoes cases that have happened.".into()
    }));
    table.note(sentences.join(" "));
    table.with_symbols(&swept.symbols).render(format)
}

/// [`projection_figure`] as SVG.
pub fn projection_svg(projection: &Projection) -> String {
    projection_figure(projection).svg()
}

/// A panel for each quantity: any data, and both courses within their bands.
pub fn projection_figure(projection: &Projection) -> Figure {
    let time = match projection.observations.first() {
        Some(observation) => Axis::time_of(observation),
        None => Axis::time_in(projection.time_unit.map(TimeUnit::name)),
    };
    let panel = |(name, outcome): (&String, &Outcome)| {
        let observation = (projection.observations.iter())
            .find(|observation| outcome.is_observation && observation.name == *name);
        let even = |values: &[f64]| {
            observation.map_or_else(
                || values.to_vec(),
                |observation| per_period(observation, values),
            )
        };
        let arm = |arm: &Arm, label: &str, colour: usize| {
            let Course {
                day,
                value,
                lower,
                upper,
                ..
            } = (arm.fine.as_ref().or(arm.trend.as_ref())).unwrap_or(&arm.course);
            let line = Layer::line(day, &even(value))
                .label(label)
                .colour(colour)
                .dash(colour)
                .focus();
            let band = Layer::band(day, &even(lower), &even(upper))
                .label(label)
                .colour(colour);
            [line]
                .into_iter()
                .chain((!lower.is_empty()).then_some(band))
        };
        let marks = projection.changes.iter().flat_map(|change| {
            let what = change.text.rsplit_once('@').map_or("", |(edit, _)| edit);
            [Layer::vertical(change.from).label(what)]
                .into_iter()
                .chain(
                    change
                        .until
                        .map(|until| Layer::vertical(until).label("ends")),
                )
        });
        Panel::new(
            time.clone(),
            Axis::linear(observation.map_or_else(|| name.clone(), quantity)).with_zero(),
        )
        .layers(observation.map(|observation| {
            Layer::points(&observation.day, &even(&observation.data))
                .label("data")
                .neutral()
                .focus()
        }))
        .layers(arm(&outcome.baseline, BASELINE, 0))
        .layers(
            outcome
                .scenario
                .iter()
                .flat_map(|scenario| arm(scenario, SCENARIO, 1)),
        )
        .layers(marks)
    };
    let bands = if projection.refits > 0 {
        ", with 95% bands"
    } else {
        ""
    };
    let what = match projection.changes.is_empty() {
        true => "run on".into(),
        false => changes(projection),
    };
    Figure::new()
        .title(format!("{}: {what}{bands}", projection.name))
        .columns(if projection.outcomes.len() <= 3 { 1 } else { 2 })
        .panels(projection.outcomes.iter().map(panel))
        .symbols(&projection.symbols)
}
