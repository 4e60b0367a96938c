//! The regular spacing of a series' times.

use jiff::ToSpan;
use jiff::civil::Date;

use crate::cells::calendar;
use crate::series::{Axis, Series};

/// Dates that lie whole months apart, as monthly, quarterly and yearly ones do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Monthly {
    months: i32,
    at_month_end: bool,
}

impl Monthly {
    /// The rhythm of ascending dates, if each is the last day of its month or all are the same day
    /// of theirs.
    pub fn of(times: &[f64]) -> Option<Self> {
        let dates: Vec<Date> = times
            .iter()
            .map(|&time| calendar::date(time))
            .collect::<Option<_>>()?;
        let at_month_end = dates.iter().all(|date| *date == date.last_of_month());
        let months = dates
            .windows(2)
            .map(|pair| month_number(pair[1]) - month_number(pair[0]))
            .min()
            .filter(|&months| months > 0)?;
        (at_month_end || dates.iter().all(|date| date.day() == dates[0].day())).then_some(Self {
            months,
            at_month_end,
        })
    }

    /// The months from one time to the next.
    pub fn months(self) -> i32 {
        self.months
    }

    /// The date this many steps after `time`.
    pub fn after(self, time: f64, steps: usize) -> Option<f64> {
        let months = i32::try_from(steps)
            .ok()?
            .checked_mul(self.months)
            .filter(|&months| months < 100_000)?;
        let date = calendar::date(time)?.checked_add(months.months()).ok()?;
        Some(
            calendar::days(if self.at_month_end {
                date.last_of_month()
            } else {
                date
            })
            .into(),
        )
    }
}

fn month_number(date: Date) -> i32 {
    12 * i32::from(date.year()) + i32::from(date.month())
}

/// The share of dates that ascending ones lack between their first and last, at their shortest step.
pub(crate) fn share_missing(days: &[f64]) -> f64 {
    let by_month = Monthly::of(days).is_some();
    let place = |&day: &f64| match calendar::date(day) {
        Some(date) if by_month => month_number(date).into(),
        _ => day,
    };
    let places: Vec<f64> = days.iter().map(place).collect();
    let steps = || places.windows(2).map(|pair| pair[1] - pair[0]);
    let shortest = steps().fold(f64::INFINITY, f64::min);
    1.0 - days.len() as f64 / (1.0 + steps().sum::<f64>() / shortest)
}

/// Every time from the first to the last of these ascending times, at their spacing. Returns `None`
/// if there are more than `most`.
///
/// A few dates can share a weekday or a day of the month by chance, unless they are known to be
/// `periodic`.
pub(crate) fn filled(times: &[f64], axis: Axis, periodic: bool, most: usize) -> Option<Vec<f64>> {
    let (&first, &last) = times.first().zip(times.last())?;
    let has_rhythm = axis == Axis::Dates && (periodic || times.len() >= 5);
    if let Some(monthly) = Monthly::of(times).filter(|_| has_rhythm) {
        let every = |months| {
            (0..)
                .map_while(move |k| Monthly { months, ..monthly }.after(first, k))
                .take_while(|&time| time <= last)
        };
        let holds_all = |all: &Vec<f64>| times.iter().all(|time| all.contains(time));
        return [12, 3, 1]
            .into_iter()
            .map(|months| every(months).collect())
            .find(holds_all);
    }
    let step = if has_rhythm && times.iter().all(|time| (time - first) % 7.0 == 0.0) {
        7.0
    } else {
        1.0
    };
    let steps = (last - first) / step;
    (steps < most as f64).then(|| {
        (0..=steps as usize)
            .map(|k| first + k as f64 * step)
            .collect()
    })
}

/// A run of values must have at least this many like gaps before the empty rows in them count as
/// filler.
const REGULAR_GAPS: usize = 3;

/// Drops the empty rows between values that come once a week, a fortnight or a month in a table of
/// days. Each value then covers its period, and not its own row alone. Returns a note if there were
/// any.
pub(crate) fn drop_filler(series: &mut Series) -> Option<String> {
    let Series { times, values, .. } = &*series;
    values.contains(&None).then_some(())?;
    let present: Vec<usize> = (0..times.len())
        .filter(|&row| values[row].is_some())
        .collect();
    let length = |gap: &[usize]| times[gap[1]] - times[gap[0]];
    let is_period = |gap: &&[usize]| {
        gap[1] - gap[0] > 4 && matches!(length(gap), 6.0..=8.0 | 14.0 | 21.0 | 28.0..=31.0)
    };
    let gaps: Vec<&[usize]> = present.windows(2).collect();
    let (mut keep, mut note) = (vec![true; times.len()], None);
    for run in gaps
        .chunk_by(|a, b| is_period(a) && is_period(b))
        .filter(|run| run.len() >= REGULAR_GAPS)
    {
        let share = |lengths: &std::ops::RangeInclusive<f64>| {
            run.iter()
                .filter(|gap| lengths.contains(&length(gap)))
                .count()
        };
        let periods = [
            ("week", 7.0..=7.0),
            ("fortnight", 14.0..=14.0),
            ("month", 28.0..=31.0),
        ];
        let Some((name, usual)) = periods
            .into_iter()
            .find(|(_, usual)| 3 * share(usual) >= 2 * run.len())
        else {
            continue;
        };
        let (first, last) = (run[0][0], run[run.len() - 1][1]);
        let start = if Some(&first) == present.first() {
            0
        } else {
            first
        };
        let end = if Some(&last) == present.last() {
            times.len()
        } else {
            last
        };
        (start..end).for_each(|row| keep[row] = values[row].is_some());
        // A period without a value keeps its empty row, so that the next value does not cover it.
        for gap in run.iter().filter(|gap| length(gap) > 1.5 * usual.end()) {
            (gap[0]..gap[1])
                .filter(|&row| (times[gap[1]] - times[row]) % usual.end() == 0.0)
                .for_each(|row| keep[row] = true);
        }
        let since = series.axis.format(times[first]);
        note.get_or_insert(format!(
            "`{}` has a value once a {name} from {since} on, with empty rows between. Those were dropped, so a count \
             stands for its whole {name}",
            series.name
        ));
    }
    let rows = times
        .iter()
        .zip(values)
        .zip(&keep)
        .filter(|(_, keep)| **keep)
        .map(|((&time, &value), _)| (time, value));
    let (times, values): (Vec<f64>, Vec<Option<f64>>) = rows.unzip();
    series.window = keep[..series.window.start]
        .iter()
        .filter(|&&keep| keep)
        .count()..times.len();
    (series.times, series.values) = (times, values);
    note
}
