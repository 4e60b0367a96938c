//! The times that `from` and `to` stand for.

use fracfit_diagnostic::{Code, Flag};

use super::timeline::{Numbers, Periods, Timeline};
use crate::cells::calendar;
use crate::cells::number::Number;
use crate::cells::rows::Cell;
use crate::cells::stamp::{DateFormat, Stamp};
use crate::error::{Error, Result, quote};
use crate::query::Query;
use crate::series::Axis;

/// The times between `from` and `to`, both included.
#[derive(Clone, Copy)]
pub(crate) struct Window {
    pub from: f64,
    pub to: f64,
}

impl Window {
    /// `times` are the series' own, which tell the year of a bound that has none.
    pub fn of(
        query: &Query,
        timeline: &Timeline,
        format: &DateFormat,
        times: &[f64],
    ) -> Result<Self> {
        let bound = |text: &Option<String>, option, side: usize, open| {
            let Some(text) = text else { return Ok(open) };
            let span = span(text.trim(), timeline, format, times);
            span.map(|span| span[side])
                .ok_or_else(|| refusal(text, timeline.axis(), option))
        };
        let (from, to) = (
            bound(&query.from, Flag::From, 0, f64::NEG_INFINITY)?,
            bound(&query.to, Flag::To, 1, f64::INFINITY)?,
        );
        if from > to {
            let [from, to] = [from, to].map(|time| timeline.axis().format(time));
            return Err(Error::new(format!(
                "the window ends at {to} before it starts at {from}"
            ))
            .with_help(format!(
                "check {} and {}",
                Flag::From.or_key(),
                Flag::To.or_key()
            ))
            .asks(Code::WhichWindow, [Flag::From, Flag::To]));
        }
        Ok(Self { from, to })
    }
}

/// The last time that the `text` of an option stands for.
pub(crate) fn last_time(
    text: &str,
    option: Flag,
    timeline: &Timeline,
    format: &DateFormat,
) -> Result<f64> {
    let span = span(text.trim(), timeline, format, &[]);
    span.map(|[_, last]| last)
        .ok_or_else(|| refusal(text, timeline.axis(), option))
}

fn refusal(text: &str, axis: Axis, option: Flag) -> Error {
    Error::new(format!("{} is not a time of this series", quote(text)))
        .with_help(match axis {
            Axis::Dates => {
                "the times are dates: write one like 2020-03-31, or as the file writes them"
            }
            Axis::Numbers => "the times are plain numbers, not dates: write one like 14",
        })
        .at(option.or_key())
        .asks(Code::WhichWindow, [option])
}

/// The first and the last time that a bound names. One of the series' own weeks or months is the
/// day that dates it.
fn span(text: &str, timeline: &Timeline, format: &DateFormat, times: &[f64]) -> Option<[f64; 2]> {
    let spaced = text.replace('+', " ");
    let cell = Cell::text(if text.starts_with('+') { text } else { &spaced });
    let stamp = Some(Stamp::of_either(cell, format)).filter(|&stamp| stamp != Stamp::Unreadable);
    let is_packed = timeline.axis() == Axis::Dates && matches!(stamp, Some(Stamp::Number(_)));
    if let Some(time) = timeline
        .axis()
        .parse(text)
        .ok()
        .filter(|_| !is_packed || timeline.numbers == Numbers::Stray)
    {
        return Some([time; 2]);
    }
    let months = |year, first, last| {
        Some(
            [
                calendar::day(year, first, 1)?,
                calendar::month_end(year, last)?,
            ]
            .map(f64::from),
        )
    };
    let has_periods = |periods| timeline.is_periodic && timeline.periods == periods;
    let stamp = stamp?;
    let in_series_years = || {
        let in_year = |later: i32| {
            timeline
                .time(stamp, cell, timeline.year.map(|year| year + later))
                .ok()
                .flatten()
        };
        let is_early = times.iter().all(|&time| Some(time) > in_year(0));
        let later = in_year(1).filter(|&later| is_early && times.iter().any(|&time| time >= later));
        later.or(in_year(0)).map(|time| [time; 2])
    };
    match stamp {
        _ if timeline.axis() == Axis::Numbers => in_series_years(),
        Stamp::Number(Number::Plain(year @ 1300.0..2200.0)) if year.fract() == 0.0 => {
            months(year as i32, 1, 12)
        }
        Stamp::Year(year) => months(year, 1, 12),
        // Which part is the day is known only from dates like it in the file.
        Stamp::Ordered([day_first, month_first, _]) if !timeline.has_order => (day_first
            == month_first)
            .then_some(day_first?)
            .map(|day| [f64::from(day); 2]),
        Stamp::Week { .. } if !timeline.is_periodic => {
            in_series_years().map(|[last, _]| [last - 6.0, last])
        }
        Stamp::Period { year, number } if !timeline.is_periodic => months(year, number, number),
        Stamp::Month {
            year: Some(year),
            month,
        } if !has_periods(Periods::Months) => months(year, month, month),
        Stamp::Quarter { year, quarter } if !has_periods(Periods::Quarters) => {
            months(year, 3 * quarter - 2, 3 * quarter)
        }
        _ => in_series_years(),
    }
}
