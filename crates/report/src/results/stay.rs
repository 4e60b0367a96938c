//! The laws of a stay, as a table and as a plot.

use fracfit_study::{Estimate, Exits, StayFit, Stays, Time};

use crate::fit::wording;
use crate::text::lines::{BOLD, DIM, Lines};
use crate::text::number::{significant, with_interval};
use crate::{Axis, Cell, Figure, Format, Layer, Panel, Table};

/// The survival curves end where the best one has fallen to this share.
const LEAST_SURVIVAL: f64 = 0.02;

/// A law under which this share is seen to leave repeats the plain law.
const NEARLY_ALL: f64 = 0.99;

/// The rival that has no single law.
const DRIFTING: &str = "drifting-rate";

/// The values that describe those who are there on the first day, and not the stay.
const OF_THE_START: [&str; 2] = ["at_start", "earlier_growth"];

fn ranged(value: f64, interval: Option<[f64; 2]>, open: Option<[bool; 2]>) -> String {
    match interval {
        Some(interval) => {
            let (value, interval) = with_interval(value, interval, open.unwrap_or_default());
            format!("{value} {interval}")
        }
        None => significant(value, 3),
    }
}

fn is_plausible(fit: &StayFit) -> bool {
    fit.median_interval.is_some()
}

/// The laws and the rivals, best first. Of the laws with a share, only the exponential and those near the best.
fn rows(stays: &Stays) -> Vec<(&String, &StayFit)> {
    let is_shown = |(name, fit): &(&String, &StayFit)| match fit.parameters.get("share") {
        Some(share) => {
            name.starts_with("exponential") || (is_plausible(fit) && share.value < NEARLY_ALL)
        }
        None => true,
    };
    let mut rows = Vec::from_iter(stays.laws_and_rivals().filter(is_shown));
    let score = |fit: &StayFit| fit.qaicc.unwrap_or(f64::MAX);
    rows.sort_by(|a, b| score(a.1).total_cmp(&score(b.1)));
    rows
}

/// The answer, a table of the laws and their rivals, and the verdict.
pub fn stay_summary(stays: &Stays, colour: bool) -> String {
    let mut lines = Lines::new(colour);
    let last = stays.exits.last().map(|exits| exits.time.to_string());
    let days: usize = stays.exits.iter().map(|exits| exits.days).sum();
    let left: f64 = stays.exits.iter().map(|exits| exits.left).sum();
    lines.paragraph(&format!("{}: the length of stay", stays.study), Some(BOLD));
    let setting = format!(
        "Entries: {}. Exits: {left}, on the {days} days that are fitted up to {}.",
        stays.entered,
        last.unwrap_or_default()
    );
    lines.paragraph(&setting, None);
    lines.gap();
    for (place, sentence) in stays.summary.iter().enumerate() {
        lines.paragraph(sentence, (place == 0).then_some(BOLD));
    }
    lines.gap();
    let rows = rows(stays);
    let mut table = Table::new(["Explanation", "Score", "Median stay", "90% stay"]);
    for (name, fit) in &rows {
        let lengths = match *name == DRIFTING {
            true => ["changes".into(), "changes".into()],
            false => [
                ranged(fit.median, fit.median_interval, fit.median_open),
                ranged(fit.q90, fit.q90_interval, fit.q90_open),
            ],
        };
        let first = [Cell::from(*name), Cell::decimals(fit.qaicc, 1)];
        table.push(first.into_iter().chain(lengths.map(Cell::from)));
    }
    lines.compact_table(&table.render(Format::Table));
    let legend = "Days, with 95% intervals; * marks an end that the data does not set. The lowest score is best. \
                  A `-share` law lets some exits go unseen.";
    lines.paragraph(legend, Some(DIM));
    lines.gap();
    if let Some((name, fit)) = rows.iter().find(|(name, _)| *name != DRIFTING) {
        let value = |(name, value): (&String, &Estimate)| {
            format!("{name} {}", ranged(value.value, value.interval, value.open))
        };
        let of_stay =
            (fit.parameters.iter()).filter(|(name, _)| !OF_THE_START.contains(&name.as_str()));
        lines.paragraph(&format!("Best law: {name}"), Some(BOLD));
        lines.paragraph(&Vec::from_iter(of_stay.map(value)).join(", "), None);
        if let Some(stay) = fit.stay.as_ref().filter(|_| stays.is_settled) {
            lines.paragraph(&format!("In a model: stay = \"{stay}\""), None);
        }
        lines.gap();
    }
    let word = wording::preferred(stays.verdict.preferred);
    lines.paragraph(&format!("Verdict on memory: {word}"), Some(BOLD));
    lines.paragraph(&stays.verdict.reason, None);
    lines.text
}

/// A row for each law and rival: its score, and its median and 90% stay with their intervals.
pub fn stay_csv(stays: &Stays) -> String {
    let mut table = Table::new([
        "fit",
        "qaicc",
        "median",
        "median_lower",
        "median_upper",
        "q90",
        "q90_lower",
        "q90_upper",
    ]);
    for (name, fit) in stays.laws_and_rivals() {
        let with_ends = |value: f64, interval: Option<[f64; 2]>| {
            [
                Some(value),
                interval.map(|ends| ends[0]),
                interval.map(|ends| ends[1]),
            ]
        };
        let lengths = [
            with_ends(fit.median, fit.median_interval),
            with_ends(fit.q90, fit.q90_interval),
        ];
        let numbers = [fit.qaicc].into_iter().chain(lengths.into_iter().flatten());
        table.push(
            [Cell::from(name)]
                .into_iter()
                .chain(numbers.map(Cell::from)),
        );
    }
    table.render(Format::Csv)
}

/// The exits with what each law and the best rival expect, and the share that is still there after each length of stay.
pub fn stay_figure(stays: &Stays) -> Figure {
    let ranked = rows(stays);
    let best_rival = ranked
        .iter()
        .copied()
        .find(|(name, _)| stays.rivals.contains_key(*name));
    let drawn = Vec::from_iter(stays.laws.iter().chain(best_rival));
    let place = |exits: &Exits| match exits.time {
        Time::Date(_) => exits.day,
        Time::Number(number) => number,
    };
    let times = Vec::from_iter(stays.exits.iter().map(place));
    let per_day = |totals: &mut dyn Iterator<Item = f64>| {
        Vec::from_iter(
            totals
                .zip(&stays.exits)
                .map(|(total, exits)| total / exits.days as f64),
        )
    };
    let time_axis = match &stays.time_unit {
        Some(unit) => Axis::time_in(Some(unit)),
        None => Axis::dates(&stays.start.to_string()),
    };
    let line = |index: usize, x: &[f64], y: &[f64]| {
        Layer::line(x, y)
            .label(drawn[index].0)
            .colour(index)
            .dash(index)
    };
    let outflow = |index: usize| {
        line(
            index,
            &times,
            &per_day(&mut drawn[index].1.outflow.iter().copied()),
        )
    };
    let entered = per_day(&mut stays.exits.iter().map(|exits| exits.entered));
    let left = per_day(&mut stays.exits.iter().map(|exits| exits.left));
    let exits = Panel::new(time_axis, Axis::linear("People a day").with_zero())
        .title("Exits, counted and expected")
        .layer(Layer::points(&times, &left).label("left"))
        .layer(Layer::line(&times, &entered).label("entered").neutral())
        .layers((0..drawn.len()).map(outflow));

    let has_law = |name: &String| name != DRIFTING;
    let of_best = ranked
        .iter()
        .find(|(name, _)| has_law(name))
        .map_or(&[][..], |(_, fit)| &fit.survival);
    let shown = of_best.partition_point(|&share| share > LEAST_SURVIVAL) + 1;
    let days = &stays.survival_days[..shown.min(stays.survival_days.len())];
    let survival = Panel::new(
        Axis::linear("Days since entry"),
        Axis::linear("Share still there").min(0.0).max(1.0),
    )
    .title("The length of stay")
    .layers(
        (0..drawn.len())
            .filter(|&index| has_law(drawn[index].0))
            .map(|index| line(index, days, &drawn[index].1.survival)),
    );
    Figure::new()
        .title(format!("{}: the length of stay", stays.study))
        .panel_size(520, 340)
        .panels([exits, survival])
}

/// [`stay_figure`] as SVG.
pub fn stay_svg(stays: &Stays) -> String {
    stay_figure(stays).svg()
}
