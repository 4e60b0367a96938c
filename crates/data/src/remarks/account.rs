//! The first note of every reading: what was read, from where.

use crate::error::{counted, list, quote};
use crate::query::Query;
use crate::series::{Axis, Reading, Series};
use crate::time::cadence::Monthly;

/// `clock` says what gave the times, such as "timed by `date`".
pub(crate) fn account(
    file: &str,
    clock: &str,
    query: &Query,
    group: Option<(String, String)>,
    reading: &Reading,
) -> Option<String> {
    let first = reading.series.first()?;
    let times: Vec<f64> = first.points().map(|point| point.0).collect();
    let [start, end] = [times.first()?, times.last()?].map(|&time| first.axis.format(time));
    let names = list(reading.series.iter().map(|series| &series.name));
    let mut text = format!("read {names} from {file}");
    for (index, (column, value)) in query.filters.iter().chain(&group).enumerate() {
        text += &format!(
            " {} {} is {}",
            if index == 0 { "where" } else { "and" },
            quote(column),
            if value.is_empty() {
                "empty".into()
            } else {
                quote(value)
            }
        );
    }
    if query.count {
        text += ", counting the rows of each time";
    } else if query.sum {
        text += ", adding up the rows of each time";
    }
    Some(format!(
        "{text}, {clock}: {} from {start} to {end}{}",
        counted(times.len(), "value"),
        rhythm(first, &times)
    ))
}

fn rhythm(series: &Series, times: &[f64]) -> String {
    if series.axis == Axis::Numbers {
        return series
            .unit
            .map_or_else(String::new, |unit| format!(", in {unit}s"));
    }
    let mut gaps: Vec<f64> = times.windows(2).map(|pair| pair[1] - pair[0]).collect();
    gaps.sort_unstable_by(f64::total_cmp);
    let Some(&usual) = gaps.get(gaps.len() / 2) else {
        return String::new();
    };
    let share = gaps.iter().filter(|&&gap| gap == usual).count() as f64 / gaps.len() as f64;
    let mostly = if share < 1.0 { "mostly " } else { "" };
    match (Monthly::of(times).map(Monthly::months), usual) {
        (Some(1), _) => ", monthly".into(),
        (Some(3), _) => ", quarterly".into(),
        (Some(12), _) => ", yearly".into(),
        (_, 1.0) if share > 0.6 => format!(", {mostly}daily"),
        (_, 7.0) if share > 0.6 => format!(", {mostly}weekly"),
        _ if share > 0.6 => format!(", {mostly}every {usual} days"),
        _ => ", at uneven intervals".into(),
    }
}
