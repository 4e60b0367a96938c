//! From two series to the entries of each day, the exits, and those who are there on the first day.
//!
//! The third series follows from `present(b) - present(a) = entered - left`, between any two times.

use std::ops::Range;

use fracfit_fit::{Irregularity, Ward};
use fracfit_model::Formula;

use super::counts::{Count, NAMED, Reporting, backlog, by_day, joined, with_corrections_made};
use super::exits::totals;
use super::series::{Calendar, DatedSeries, Ends};
use crate::plan::{Inputs, Remarks, median};
use crate::wording::list_first;
use crate::{Code, Diagnostic, Error, Flag, Measure, Result, Time, limits};

/// With fewer totals of exits, no law with two values has a score.
const MIN_TOTALS: usize = 6;

/// A period may not be over if its counts are below this share of those before it.
const SUDDEN_FALL: f64 = 0.5;

/// A ward, with the place of its days in the data.
pub(super) struct Counted {
    pub ward: Ward,
    pub calendar: Calendar,
    /// The day of `t = 0`.
    start: i64,
    /// The usual number of days in one count of the data.
    pub period: f64,
    /// Whether the counts show that nobody is there at the end.
    pub ends_empty: bool,
}

/// The entries and the exits in the same `window`.
struct Flows {
    window: Range<i64>,
    entered: Vec<Count>,
    left: Vec<Count>,
    at_start: Option<f64>,
}

impl Counted {
    pub fn new(
        ends: &Ends,
        kind: Option<Measure>,
        inputs: &Inputs,
        remarks: &mut Remarks,
    ) -> Result<Self> {
        let calendar = Calendar::of(inputs, remarks);
        let mut read = |formula: &Option<Formula>, kind| {
            let read = |formula| DatedSeries::new(formula, kind, (inputs, calendar), remarks);
            formula.as_ref().map(read).transpose()
        };
        let (entered, left) = (read(&ends.entered, kind)?, read(&ends.left, kind)?);
        let present = read(&ends.present, Some(Measure::Current))?;
        if let Some(flow) = entered
            .iter()
            .chain(&left)
            .find(|flow| flow.kind == Measure::Current)
        {
            return Err(Error::input(format!(
                "`{}` is taken to be the people who are there at each time",
                flow.name
            ))
            .with_help("if it is, give it to --present; if not, give --kind new or --kind total")
            .asks(Code::WhichKind, [Flag::Kind]));
        }
        let mut flows = match (&entered, &left, &present) {
            (Some(entered), Some(left), _) => Flows::between(entered, left, remarks)?,
            (Some(entered), _, Some(present)) => Flows::beside(present, entered, -1.0, remarks)?,
            (_, Some(left), Some(present)) => Flows::beside(present, left, 1.0, remarks)?,
            _ => return Err(Error::input("a stay needs two series")),
        };
        flows.skip_empty_opening()?;
        let Flows {
            window, at_start, ..
        } = &flows;
        let sum = |counts: &[Count]| counts.iter().map(|count| count.people).sum::<f64>();
        let at_end = at_start.map(|people| people + sum(&flows.entered) - sum(&flows.left));
        let ends_empty = at_end.is_some_and(|people| people <= 0.0);
        let exits = totals(&flows.left, (window.start, calendar), ends_empty, remarks);
        if exits.len() < MIN_TOTALS {
            return Err(Error::input(format!(
                "a stay needs at least {MIN_TOTALS} usable counts of those who left, and the window has {}",
                exits.len()
            ))
            .asks(Code::WhichWindow, [Flag::From, Flag::To]));
        }
        if exits.iter().all(|count| count.people == 0.0) {
            return Err(Error::input(
                "nobody leaves in the counts that can be fitted",
            ));
        }
        remarks.warnings.extend(flows.partial_end(calendar));
        let first = calendar.time(window.start as f64);
        remarks.notes.push(match at_start {
            Some(people) => format!("people who are there at {first}: {people}"),
            None => format!(
                "the data does not say how many people are there at {first}, so that is fitted"
            ),
        });
        Ok(Self {
            ward: Ward::new(flows.entries(calendar, remarks), exits, *at_start),
            calendar,
            start: window.start,
            ends_empty,
            period: median(flows.left.iter().map(Count::length)),
        })
    }

    /// The time `t` of the ward, as the data gives times.
    pub fn time(&self, t: f64) -> Time {
        self.calendar.time(self.start as f64 + t)
    }
}

/// The days that both series cover.
fn shared_window(one: &[Count], other: &[Count]) -> Result<Range<i64>> {
    let span = |counts: &[Count]| Some(counts.first()?.days.start..counts.last()?.days.end);
    let shared = span(one).zip(span(other));
    let window = shared.map_or(0..0, |(a, b)| a.start.max(b.start)..a.end.min(b.end));
    let message = match window.end.saturating_sub(window.start) {
        ..=0 => "the two series have no days in common".into(),
        days if days > limits::STAY_DAYS => {
            format!(
                "the window has {days} days, and a stay is measured on at most {}",
                limits::STAY_DAYS
            )
        }
        _ => return Ok(window),
    };
    Err(Error::input(message).asks(Code::WhichWindow, [Flag::From, Flag::To]))
}

fn within(mut counts: Vec<Count>, window: &Range<i64>) -> Vec<Count> {
    counts.retain(|count| window.start <= count.days.start && count.days.end <= window.end);
    counts
}

impl Flows {
    fn between(entered: &DatedSeries, left: &DatedSeries, remarks: &mut Remarks) -> Result<Self> {
        if entered.kind != left.kind && !entered.is_change && !left.is_change {
            let (total, new) = if entered.kind == Measure::Total {
                (entered, left)
            } else {
                (left, entered)
            };
            let message = format!(
                "`{}` looks like a running total, but `{}` like new counts",
                total.name, new.name
            );
            let help = format!(
                "if both are of one kind, give --kind new or --kind total; if not, write change({}) for the total",
                total.name
            );
            return Err(Error::input(message)
                .with_help(help)
                .asks(Code::WhichKind, [Flag::Kind]));
        }
        // The entries show best what absent rows mean, since exits depend more on the weekday.
        let entries = entered.counts(None, remarks);
        let are_as_written = entered.kind == Measure::New && !entered.is_change;
        let exits = left.counts(are_as_written.then_some(&entries), remarks);
        let window = shared_window(&entries, &exits)?;
        let there = |day: i64| Some(entered.on(day)? - left.on(day)?);
        let mut at_start = None;
        if entered.kind == Measure::Total && left.kind == Measure::Total {
            // A total that opens with the file is about one period's count, and holds no one who came before.
            let next_two: f64 = entries.iter().take(2).map(|count| count.people).sum();
            let holds_earlier = entered.on(window.start) > Some(next_two);
            let each = Vec::from_iter(entered.days.iter().filter_map(|&day| there(day)));
            let negative = each.iter().filter(|&&people| people < 0.0).count();
            if 2 * negative > each.len() {
                let text = format!("`{}` exceeds `{}` at most times", left.name, entered.name);
                remarks.warnings.push(Diagnostic::warning(Code::MoreLeaveThanEnter, text).with_advice(
                    "check that the two are not swapped; if not, the excess is taken to have been there on the first day",
                ));
            }
            at_start = there(window.start).filter(|_| holds_earlier && negative == 0);
        }
        Ok(Self {
            entered: within(entries, &window),
            left: within(exits, &window),
            window,
            at_start,
        })
    }

    /// From those who are `present` and one `flow`. The other flow is that one, plus the rise in those present times
    /// `sign`: -1 beside the entries, and 1 beside the exits.
    fn beside(
        present: &DatedSeries,
        flow: &DatedSeries,
        sign: f64,
        remarks: &mut Remarks,
    ) -> Result<Self> {
        let (rises, counts) = (present.counts(None, remarks), flow.counts(None, remarks));
        let rises = within(rises.clone(), &shared_window(&rises, &counts)?);
        let window = shared_window(&rises, &counts)?;
        let counts = within(counts, &window);
        // The flow is needed over exactly the days of each rise.
        let ends_a_rise = |day: i64| present.on(day).is_some();
        let pooled = joined(&counts, |k| !ends_a_rise(counts[k].days.start));
        let other = |count: &Count| {
            let rise = present.on(count.days.end)? - present.on(count.days.start)?;
            Some(Count {
                days: count.days.clone(),
                people: count.people + sign * rise,
            })
        };
        let others = pooled.iter().filter_map(other).collect();
        let (entered, left) = if sign < 0.0 {
            (counts, others)
        } else {
            (others, counts)
        };
        Ok(Self {
            at_start: present.on(window.start).map(|people| people.max(0.0)),
            window,
            entered,
            left,
        })
    }

    /// Opens the window when the first person enters or leaves, if nobody is known to be there before.
    fn skip_empty_opening(&mut self) -> Result<()> {
        let first = |counts: &[Count], verb: &str| {
            let first = counts.iter().find(|count| count.people > 0.0);
            first.map(|count| count.days.start).ok_or_else(|| {
                Error::input(format!(
                    "nobody {verb} in the window, so no stay can be measured"
                ))
            })
        };
        let first = first(&self.entered, "enters")?.min(first(&self.left, "leaves")?);
        if self.at_start.is_none_or(|people| people == 0.0) {
            self.window.start = first;
            self.entered = within(std::mem::take(&mut self.entered), &self.window);
            self.left = within(std::mem::take(&mut self.left), &self.window);
        }
        Ok(())
    }

    /// A warning if the last week or month has far fewer entries and far fewer exits than the one before.
    fn partial_end(&self, calendar: Calendar) -> Option<Diagnostic> {
        let before_a_fall = |counts: &[Count]| match counts {
            [.., before, last]
                if last.length() > 1.0 && last.rate() < SUDDEN_FALL * before.rate() =>
            {
                Some(before.days.end)
            }
            _ => None,
        };
        let complete =
            calendar.time(before_a_fall(&self.entered).and(before_a_fall(&self.left))? as f64);
        let text = "both entries and exits fall sharply in the last period; if that period is incomplete, the result is wrong";
        let warning = Diagnostic::warning(Code::IncompleteEnd, text)
            .with_advice(format!("in that case, end the window with --to {complete}"));
        Some(warning.settled_by([Flag::To.with_value(complete)]))
    }

    /// The entries of each day. Those that were moved between reports are spread over their days.
    fn entries(&self, calendar: Calendar, remarks: &mut Remarks) -> Vec<f64> {
        let counts = with_corrections_made(&self.entered);
        let runs = Reporting::of(&counts).irregular;
        let mut is_moved = vec![false; counts.len()];
        let of_kind = |kind| {
            runs.iter()
                .filter(move |run| run.kind == kind)
                .map(|run| &run.points)
        };
        for points in of_kind(Irregularity::Moved) {
            is_moved[points.start + 1..points.end].fill(true);
        }
        let dumps =
            of_kind(Irregularity::Dump).filter(|points| backlog(&counts, points.start).is_some());
        let time = |points: &Range<usize>| {
            calendar
                .time(counts[points.start].days.end as f64)
                .to_string()
        };
        let times = list_first(NAMED, dumps.map(time));
        if !times.is_empty() {
            let text = format!(
                "the entries look like a backlog at {times}; those stays are counted from the day of the report"
            );
            remarks
                .warnings
                .push(Diagnostic::warning(Code::Backlog, text));
        }
        let (entries, uncounted) = by_day(&joined(&counts, |k| is_moved[k]), &self.window);
        if uncounted > 0 {
            let text = format!(
                "the entries are missing on {uncounted} of the days, and are taken to be like those beside them"
            );
            let warning = Diagnostic::warning(Code::TimeGaps, text)
                .with_advice("if nobody entered then, give each such day a row with 0; --missing zero does that for empty cells");
            remarks
                .warnings
                .push(warning.settled_by([Flag::Missing.with_value("zero")]));
        }
        entries
    }
}
