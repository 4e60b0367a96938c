//! A list of cases, one to a row, as a series.

use fracfit_diagnostic::{Code, Flag};

use crate::cells::number::Number;
use crate::cells::rows::Row;
use crate::cells::vocabulary;
use crate::error::{Error, Result, quote};
use crate::layout::columns;
use crate::layout::table::Table;
use crate::limits;
use crate::series::Series;
use crate::time::cadence;
use crate::time::timeline::Timeline;
use crate::time::window::Window;

/// The name of the series that counts rows.
const COUNTED: &str = "cases";

/// The number of rows at each time, and zero at the times between.
pub(crate) fn series(times: &[Option<f64>], window: Window, timeline: &Timeline) -> Result<Series> {
    let mut cases: Vec<f64> = times.iter().flatten().copied().collect();
    cases.sort_unstable_by(f64::total_cmp);
    let (mut distinct, axis) = (cases.clone(), timeline.axis());
    distinct.dedup();
    if let Some(time) = distinct.iter().find(|time| time.fract() != 0.0) {
        return Err(Error::new(format!(
            "rows are counted by whole times, but one is at {time}"
        ))
        .with_help("round the times"));
    }
    let mut times = cadence::filled(&distinct, axis, timeline.is_periodic, limits::SERIES_CELLS)
        .ok_or_else(|| {
            Error::new("the rows have no times, or times too far apart to count between")
        })?;
    times.retain(|&time| time <= window.to);
    let before = |time: f64| cases.partition_point(|&case| case < time);
    let values = times
        .iter()
        .map(|&time| Some((before(time + 0.5) - before(time)) as f64))
        .collect();
    let start = times.partition_point(|&time| time < window.from);
    if start == times.len() {
        return Err(Error::new("no row lies in the window")
            .with_help(format!(
                "check {} and {}",
                Flag::From.or_key(),
                Flag::To.or_key()
            ))
            .asks(Code::WhichWindow, [Flag::From, Flag::To]));
    }
    let from = Some(window.from).filter(|from| from.is_finite());
    Ok(Series {
        name: COUNTED.into(),
        axis,
        window: start..times.len(),
        times,
        values,
        from,
        ..Series::default()
    })
}

/// A note on a column that seems to say how many cases each row stands for.
pub(crate) fn unused_counts(table: &Table, time_columns: &[usize]) -> Option<String> {
    let holds_counts = |&column: &usize| {
        let name = &table.names[column];
        let is_several = |row: Row| match Number::of(row.cell(column)) {
            Number::Plain(count) => count > 1.0,
            Number::Marked { point, comma } => point.or(comma).is_some_and(|count| count > 1.0),
            Number::Missing | Number::Text => false,
        };
        vocabulary::says_count(name)
            && !vocabulary::says_attribute(name)
            && table.sample().any(is_several)
    };
    let name = quote(
        &table.names[columns::value_candidates(table, time_columns)
            .into_iter()
            .find(holds_counts)?],
    );
    Some(format!(
        "the rows were counted, and the numbers under {name} not used; if those are counts, read that column with {} \
         in place of {}",
        Flag::Sum.or_key(),
        Flag::Count.or_key()
    ))
}
