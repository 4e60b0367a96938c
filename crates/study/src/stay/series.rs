//! The two series at the ends of a stay, on a calendar of whole days.

use fracfit_data::{Axis, Query, judge};
use fracfit_fit::spacing;
use fracfit_model::Formula;

use super::counts::{Count, settle_gaps};
use crate::plan::{Inputs, Points, Remarks};
use crate::wording::rounded;
use crate::{Code, Error, Flag, Measure, Result, Time, TimeUnit};

/// The expressions for two of those who entered, who left and who are present.
pub(super) struct Ends {
    pub entered: Option<Formula>,
    pub left: Option<Formula>,
    pub present: Option<Formula>,
}

impl Ends {
    /// There are none unless exactly two are given.
    pub fn new(formulas: [Option<Formula>; 3]) -> Option<Self> {
        let is_two = formulas.iter().flatten().count() == 2;
        let [entered, left, present] = formulas;
        is_two.then_some(Self {
            entered,
            left,
            present,
        })
    }

    pub fn formulas_mut(&mut self) -> impl Iterator<Item = &mut Formula> {
        [&mut self.entered, &mut self.left, &mut self.present]
            .into_iter()
            .flatten()
    }
}

/// From the data's times to whole days, and back.
#[derive(Clone, Copy, Debug)]
pub(super) struct Calendar {
    axis: Axis,
    unit: TimeUnit,
}

impl Calendar {
    pub fn of(inputs: &Inputs, remarks: &mut Remarks) -> Self {
        let axis = inputs.axis();
        let suggested = inputs.series.values().find_map(|series| series.unit);
        let unit = suggested.filter(|_| axis == Axis::Numbers);
        if axis == Axis::Numbers && unit.is_none() {
            let note = "the times have no unit, and are taken as days; --time-unit says otherwise";
            remarks.notes.push(note.into());
        }
        Self {
            axis,
            unit: unit.unwrap_or(TimeUnit::Day),
        }
    }

    fn day(self, time: f64) -> i64 {
        // No window is nearly that long, and differences of such days cannot overflow.
        const FARTHEST: f64 = 1e15;
        (time * self.unit.days()).round().clamp(-FARTHEST, FARTHEST) as i64
    }

    /// A day as the data gives times.
    pub fn time(self, day: f64) -> Time {
        match self.axis {
            Axis::Dates => Time::Date(self.axis.format(day.round())),
            Axis::Numbers => Time::Number((100.0 * day / self.unit.days()).round() / 100.0),
        }
    }

    /// The unit of the times, unless they are dates.
    pub fn plain_unit(self) -> Option<String> {
        (self.axis == Axis::Numbers).then(|| self.unit.into())
    }
}

/// One expression's values in the window.
pub(super) struct DatedSeries {
    /// The expression.
    pub name: String,
    pub kind: Measure,
    /// Whether the expression takes a `change()`, which settles its kind.
    pub is_change: bool,
    /// The day of each value.
    pub days: Vec<i64>,
    pub values: Vec<f64>,
    /// The day of the row before each, if there is one.
    since: Vec<Option<i64>>,
}

impl DatedSeries {
    /// The values of a `formula`, which are of the `stated` kind or else of the kind that they seem to be.
    pub fn new(
        formula: &Formula,
        stated: Option<Measure>,
        (inputs, calendar): (&Inputs, Calendar),
        remarks: &mut Remarks,
    ) -> Result<Self> {
        let (expression, name) = (formula.parse()?, formula.as_str().replace('`', ""));
        let points = Points::of(formula, &expression, inputs)?;
        let used = expression
            .names()
            .find_map(|(name, _)| inputs.series.get(name));
        let mut series =
            (used.cloned()).ok_or_else(|| formula.error("this expression uses no series"))?;
        let opening = series
            .times
            .get(series.window.start)
            .copied()
            .unwrap_or(f64::MAX);
        let first = points.times.partition_point(|&time| time < opening);
        if points.times.len() < first + 2 {
            return Err(
                Error::input(format!("`{name}` has fewer than two values in the window"))
                    .asks(Code::WhichWindow, [Flag::From, Flag::To]),
            );
        }
        series.times = points.times[first..].to_vec();
        series.values = points.values[first..].iter().copied().map(Some).collect();
        series.window = 0..series.times.len();
        if expression.as_name().is_none() {
            // The header of one column says nothing of a sum or a difference.
            series.name = "the expression".into();
        }
        let is_change = expression.uses_change() && stated != Some(Measure::Current);
        let stated = if is_change {
            Some(Measure::New)
        } else {
            stated
        };
        let judgement = judge(&series, &Query::default(), stated).map_err(|_| {
            let message =
                format!("it is not clear whether `{name}` holds new counts or a running total");
            Error::input(message)
                .with_help("give --kind new or --kind total")
                .asks(Code::WhichKind, [Flag::Kind])
        })?;
        if stated.is_none() {
            let what = match judgement.measure {
                Measure::New => "each period's new count",
                other => other.phrase(),
            };
            remarks.notes.push(format!(
                "`{name}` is taken to be {what}, {}; --kind says otherwise",
                judgement.reason
            ));
        }
        let last = judgement.last_filled.unwrap_or(f64::MAX);
        let rows = first..points.times.partition_point(|&time| time <= last);
        let day = |&time: &f64| calendar.day(time);
        let dated = Self {
            name,
            kind: judgement.measure,
            is_change,
            days: points.times[rows.clone()].iter().map(day).collect(),
            values: points.values[rows.clone()].to_vec(),
            since: points.since[rows]
                .iter()
                .map(|since| since.as_ref().map(day))
                .collect(),
        };
        dated.check(calendar).map(|()| dated)
    }

    /// The values must be whole people, on different days.
    fn check(&self, calendar: Calendar) -> Result<()> {
        let (name, time) = (&self.name, |day: i64| calendar.time(day as f64));
        if let Some(pair) = self.days.windows(2).find(|pair| pair[0] == pair[1]) {
            let message = format!(
                "`{name}` has several values within the day at {}",
                time(pair[0])
            );
            return Err(Error::input(message)
                .with_help("give one row a day, or say what the times are with --time-unit")
                .asks(Code::WhichRows, [Flag::TimeUnit]));
        }
        match self
            .days
            .iter()
            .zip(&self.values)
            .find(|(_, value)| value.fract() != 0.0)
        {
            Some((&day, &value)) => Err(Error::input(format!(
                "`{name}` is {} at {}, which is not a whole number of people",
                rounded(value),
                time(day)
            ))
            .with_help("give counts, and not rates or moving averages")),
            None => Ok(()),
        }
    }

    /// The value on a day, if it has one.
    pub fn on(&self, day: i64) -> Option<f64> {
        Some(self.values[self.days.binary_search(&day).ok()?])
    }

    /// New counts as they are, and otherwise the rise from each value to the next. New counts cover the same days as
    /// those `beside` them in their rows, if any are given.
    pub fn counts(&self, beside: Option<&[Count]>, remarks: &mut Remarks) -> Vec<Count> {
        let Self { days, values, .. } = self;
        if self.kind != Measure::New {
            let rise = |k: usize| Count {
                days: days[k - 1]..days[k],
                people: values[k] - values[k - 1],
            };
            return (1..days.len()).map(rise).collect();
        }
        let usual = spacing(&Vec::from_iter(days.iter().map(|&day| day as f64))).round() as i64;
        let count = |k: usize| Count {
            days: self.since[k]
                .filter(|&since| since < days[k])
                .unwrap_or(days[k] - usual.max(1))..days[k],
            people: values[k],
        };
        let mut counts = Vec::from_iter((0..days.len()).map(count));
        if self.is_change {
            return counts;
        }
        if let Some(beside) = beside {
            for count in &mut counts {
                if let Ok(k) = beside.binary_search_by_key(&count.days.end, |other| other.days.end)
                {
                    count.days.start = count.days.start.max(beside[k].days.start);
                }
            }
            return counts;
        }
        let [covering, alone] = settle_gaps(&mut counts, usual.max(1));
        let name = &self.name;
        remarks.notes.extend((covering > 0).then(|| {
            format!("where rows are absent, the next value of `{name}` is large, so it is taken to count their days too")
        }));
        remarks.notes.extend((alone > 0).then(|| {
            format!("where rows are absent, the next value of `{name}` is of the usual size, so their counts are taken to be missing")
        }));
        counts
    }
}
