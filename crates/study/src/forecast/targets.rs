//! What is forecast of each observation: its later points, or their totals by week.

use std::ops::Range;

use fracfit_fit::Observed;
use fracfit_infer::{Counted, Target};

use crate::plan::Dataset;
use crate::wording::rounded;
use crate::{Error, Result, limits};

/// The days of a week.
pub(crate) const WEEK: f64 = 7.0;

/// Months differ in length, so a forecast may reach this many days further to end with a whole
/// month.
const MONTHS_DIFFER: f64 = 3.0;

/// Times this close, as a share of the length at hand, differ by rounding.
const ROUNDING: f64 = 1e-6;

/// Whether `length` is a whole number of `unit`s.
pub(super) fn is_multiple(length: f64, unit: f64) -> bool {
    (length / unit - (length / unit).round()).abs() < ROUNDING
}

/// How far, in the model's time, a forecast of `days` reaches, and how many periods of `spacing`
/// that covers.
pub(crate) fn horizons(days: f64, spacing: f64, day: f64) -> Result<(f64, usize)> {
    let every = spacing / day;
    let reach = days + if every >= 28.0 { MONTHS_DIFFER } else { 0.0 };
    let count = (reach / every + 1e-9).floor();
    if (1.0..=limits::HORIZONS as f64).contains(&count) {
        return Ok(((reach + 1e-9) * day, count as usize));
    }
    let [every, most] = [every, every * limits::HORIZONS as f64].map(rounded);
    Err(Error::input(format!(
        "the data comes every {every} days, so --days must be between {every} and {most}, not {days}"
    )))
}

/// How many whole weeks lie within `days`, if the data can give their totals.
pub(crate) fn weeks(days: f64, dataset: &Dataset, notes: &mut Vec<String>) -> Result<usize> {
    let day = dataset.clock.day;
    let is_weekly = |observed: &Observed| is_multiple(observed.spacing() / day, WEEK);
    for (observed, &counted) in dataset.observed.iter().zip(&dataset.counted) {
        let (name, every) = (&observed.name, observed.spacing() / day);
        if every > WEEK + ROUNDING || !is_multiple(WEEK, every) {
            return Err(Error::input(format!(
                "`{name}` comes every {} days, which do not add up to weeks",
                rounded(every)
            )));
        }
        horizons(days.max(WEEK), observed.spacing(), day)?;
        notes.extend((counted == Counted::Current && !is_weekly(observed)).then(|| {
            format!("`{name}` counts who is ill at each time, so it is given for each week's last day")
        }));
    }
    let has_total =
        |k: usize| dataset.counted[k] != Counted::Current || is_weekly(&dataset.observed[k]);
    if !(0..dataset.observed.len()).any(has_total) {
        let name = &dataset.observed[0].name;
        let message = format!("`{name}` counts who is ill at each time, which has no weekly total");
        return Err(
            Error::input(message).with_help("leave out --per, and any hub, or fit new cases")
        );
    }
    if days.is_nan() || days < WEEK {
        return Err(Error::input(format!(
            "weekly totals take --days of at least {WEEK}, not {days}"
        )));
    }
    let count = (days / WEEK) as usize;
    notes.extend(
        (!is_multiple(days, WEEK))
            .then(|| format!("only whole weeks are forecast: {count} of them in {days} days")),
    );
    Ok(count)
}

/// One thing to forecast.
#[derive(Clone, Debug)]
pub(crate) struct Aim {
    /// How many periods it lies ahead.
    pub horizon: usize,
    /// Its time.
    pub day: f64,
    /// How it comes from the later points.
    pub target: Target,
}

/// Each later point after `origin` and within `reach` of it. Increments of a running total are added
/// up again.
pub(crate) fn points(ahead: &Observed, origin: f64, reach: f64, spacing: f64) -> Vec<Aim> {
    let total = ahead.totals.as_ref().and_then(|totals| totals.last());
    let aim = |(k, &day): (usize, &f64)| Aim {
        horizon: (((day - origin) / spacing).round() as usize).max(1),
        day,
        target: match total {
            Some(&known) => Target::Sum {
                points: 0..k + 1,
                known,
            },
            None => Target::Point(k),
        },
    };
    let later = ahead.days[ahead.data.len()..].iter().enumerate().map(aim);
    let is_within = |aim: &Aim| aim.day > origin + ROUNDING * spacing && aim.day <= origin + reach;
    later.filter(is_within).collect()
}

/// An observation's weeks.
#[derive(Clone, Copy)]
pub(crate) struct Weeks<'a> {
    /// It may have later points.
    pub observed: &'a Observed,
    pub counted: Counted,
    /// The length of one.
    pub length: f64,
}

impl Weeks<'_> {
    /// The index of the point at this time.
    fn at(&self, day: f64) -> Option<usize> {
        let (days, slack) = (&self.observed.days, ROUNDING * self.length);
        let k = days.partition_point(|&known| known < day - slack);
        (*days.get(k)? <= day + slack).then_some(k)
    }

    /// The points in the week that ends at `end`.
    fn within(&self, end: f64) -> Range<usize> {
        let after = |day: f64| {
            (self.observed.days).partition_point(|&known| known <= day + ROUNDING * self.length)
        };
        after(end - self.length)..after(end)
    }

    /// What the data says of the week that ends at `end`, if it has all of that week.
    pub fn total(&self, end: f64) -> Option<f64> {
        let Observed {
            data,
            days,
            previous,
            totals,
            ..
        } = self.observed;
        let rise = |totals: &[f64]| {
            Some(totals.get(self.at(end)?)? - totals.get(self.at(end - self.length)?)?)
        };
        match (self.counted, totals) {
            (Counted::Current, _) => data.get(self.at(end)?).copied(),
            (Counted::Total, _) => rise(data),
            (Counted::New, Some(totals)) => rise(totals),
            (Counted::New, None) => {
                let covered: f64 = self.within(end).map(|k| days[k] - previous[k]).sum();
                let is_whole = (covered / self.length - 1.0).abs() < ROUNDING;
                Some(data.get(self.within(end))?.iter().sum()).filter(|_| is_whole)
            }
        }
    }

    /// The whole weeks of the data that end a whole number of weeks before `end`, as ends and totals.
    pub fn totals_before(&self, end: f64) -> Vec<(f64, f64)> {
        let count = ((end - self.observed.days[0]) / self.length + ROUNDING) as usize;
        let ends = (1..=count)
            .rev()
            .map(|back| end - back as f64 * self.length);
        ends.filter_map(|end| Some((end, self.total(end)?)))
            .collect()
    }

    /// The targets for `count` weeks, from the one that ends at `first_end`. Data that is already
    /// known counts towards that first week. A week that does not end on a point is left out.
    pub fn aims(&self, first_end: f64, count: usize) -> Vec<Aim> {
        let (data, known) = (&self.observed.data, self.observed.data.len());
        let aim = |horizon: usize| {
            let day = first_end + (horizon - 1) as f64 * self.length;
            let (last, points) = (self.at(day)?.checked_sub(known)?, self.within(day));
            let target = match (self.counted, points.start.checked_sub(known + 1)) {
                (Counted::Current, _) => Target::Point(last),
                (Counted::Total, Some(before)) => Target::Difference([before, last]),
                (Counted::Total, None) => Target::Above {
                    point: last,
                    known: data[points.start.checked_sub(1)?],
                },
                (Counted::New, _) => Target::Sum {
                    points: points.start.saturating_sub(known)..last + 1,
                    known: data[points.start.min(known)..].iter().sum(),
                },
            };
            Some(Aim {
                horizon,
                day,
                target,
            })
        };
        (1..=count).filter_map(aim).collect()
    }
}
