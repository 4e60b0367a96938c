//! From the data's times to the model's, and back.

use fracfit_data::{Axis, Monthly};
use fracfit_fit::Week;

use super::inputs::Inputs;
use crate::{Code, Diagnostic, Flag, Time, TimeUnit};

/// How the data's times map to the model's `t`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Clock {
    pub axis: Axis,
    /// The data's time at which t = 0.
    pub start: f64,
    /// The unit of times that are plain numbers, if it is known.
    unit: Option<TimeUnit>,
    /// How much `t` grows in one unit of the data's time.
    scale: f64,
    /// How much `t` grows in a day. Where plain times are used as they are, one of them counts as a
    /// day.
    pub day: f64,
}

/// What the user should know of a clock.
pub(super) enum Remark {
    Note(String),
    Warning(Diagnostic),
}

impl Clock {
    /// The clock of a model without data, whose times are the model's `t`.
    pub fn plain(unit: Option<TimeUnit>) -> Self {
        Self {
            axis: Axis::Numbers,
            start: 0.0,
            unit,
            scale: 1.0,
            day: unit.map_or(1.0, |unit| unit.days().recip()),
        }
    }

    /// The `t` of a time as the user writes it.
    pub fn parse(self, text: &str) -> crate::Result<f64> {
        Ok(self.t(self.axis.parse(text)?))
    }

    /// Times are converted where the study states their unit, or they are dates, and the model
    /// states its own.
    pub(super) fn new(
        inputs: &Inputs,
        stated: Option<TimeUnit>,
        model: Option<TimeUnit>,
    ) -> (Self, Option<Remark>) {
        let (axis, series) = (inputs.axis(), || inputs.series.values());
        // A series that a parameter follows may begin long before the cases do.
        let firsts = inputs
            .series
            .iter()
            .filter(|(name, _)| !inputs.aside.contains(name))
            .map(|(_, series)| series)
            .filter_map(|series| series.points().next())
            .map(|point| point.0);
        let start = series()
            .find_map(|series| series.from)
            .unwrap_or_else(|| firsts.fold(f64::MAX, f64::min));
        let suggested = series().find_map(|series| series.unit);
        let known = if axis == Axis::Dates {
            Some(TimeUnit::Day)
        } else {
            stated
        };
        let (scale, day) = known.zip(model).map_or((1.0, 1.0), |(data, model)| {
            (data.days() / model.days(), 1.0 / model.days())
        });
        let flag = "--time-unit (time_unit in a study)";
        let remark = match (known, suggested.or(known), model) {
            (_, Some(data), Some(model)) if data == model => None,
            (Some(_), Some(data), Some(model)) => Some(Remark::Note(format!(
                "the data's {data}s were converted to {model}s, which the model's rates are per"
            ))),
            (None, Some(data), Some(model)) => {
                let text = format!(
                    "the times seem to be {data}s, but are used as they are with rates per {model}"
                );
                let advice = format!("to convert them, set time_unit = \"{data}\" in [data]");
                let warning = Diagnostic::warning(Code::TimeUnitMismatch, text)
                    .with_advice(advice)
                    .settled_by([Flag::TimeUnit.with_value(data)]);
                Some(Remark::Warning(warning))
            }
            (_, None, Some(model)) => Some(Remark::Note(format!(
                "the times have no unit, and are taken as {model}s like the model's; {flag} \
                 says otherwise"
            ))),
            (_, Some(data), None) => Some(Remark::Note(format!(
                "the model has no time_unit, so its rates are taken to be per {data}"
            ))),
            (_, None, None) => Some(Remark::Note(
                "neither the model nor the times have a unit, so the times are used as they are"
                    .into(),
            )),
        };
        (
            Self {
                axis,
                start,
                unit: suggested.or(model),
                scale,
                day,
            },
            remark,
        )
    }

    /// The unit of the data's times, if it is known.
    pub fn data_unit(self) -> Option<TimeUnit> {
        match self.axis {
            Axis::Dates => Some(TimeUnit::Day),
            Axis::Numbers => self.unit,
        }
    }

    /// The unit of the times as a report names it, unless they are dates.
    pub fn plain_unit(self) -> Option<String> {
        (self.axis == Axis::Numbers).then(|| self.unit.map_or("unknown".into(), String::from))
    }

    /// The model's `t` at one of the data's times.
    pub fn t(self, time: f64) -> f64 {
        (time - self.start) * self.scale
    }

    /// How the model's time falls on weekdays. Plain day numbers count from a Monday at 0.
    pub fn week(self) -> Week {
        /// Dates count from 1970-01-01.
        const THURSDAY: f64 = 3.0;
        let origin = if self.axis == Axis::Dates {
            THURSDAY
        } else {
            0.0
        };
        Week {
            day: self.day,
            first: origin + self.days(self.start),
        }
    }

    /// A length of the data's time in days.
    pub fn days(self, length: f64) -> f64 {
        length * self.scale / self.day
    }

    /// The data's time at the model's `t`, with the rounding error of the conversion removed.
    pub fn data_time(self, t: f64) -> f64 {
        if self.scale == 1.0 {
            self.start + t
        } else {
            ((self.start + t / self.scale) * 1e6).round() / 1e6
        }
    }

    /// That time as a report gives it.
    pub fn time(self, t: f64) -> Time {
        match self.axis {
            Axis::Dates => Time::Date(self.axis.format(self.data_time(t))),
            Axis::Numbers => Time::Number(self.data_time(t)),
        }
    }

    /// A computed time as a report gives it: rounded to the day, or to four digits and at least one
    /// decimal.
    pub fn rounded_time(self, t: f64) -> Time {
        let time = self.data_time(t);
        let decimals = (3.0 - (time - self.start).abs().log10().floor()).clamp(1.0, 12.0) as usize;
        match self.axis {
            Axis::Dates => Time::Date(self.axis.format(time.round())),
            Axis::Numbers => Time::Number(format!("{time:.decimals$}").parse().unwrap_or(time)),
        }
    }

    /// The date of `t`, if the data has dates.
    pub fn date(self, t: f64) -> Option<String> {
        (self.axis == Axis::Dates).then(|| self.time(t).to_string())
    }

    /// The `t` of `count` periods after `last`, for points at `past` that lie about `spacing`
    /// apart. Points that are whole months apart go on by the calendar.
    pub fn continuation(self, past: &[f64], spacing: f64, last: f64, count: usize) -> Vec<f64> {
        let dates: Vec<f64> = past.iter().map(|&t| self.data_time(t)).collect();
        let by_calendar = Monthly::of(&dates)
            .filter(|_| self.axis == Axis::Dates)
            .zip(dates.last())
            .map(|(monthly, &from)| {
                let later = (1..)
                    .map_while(|steps| monthly.after(from, steps))
                    .map(|time| self.t(time));
                later.filter(|&t| t > last).take(count).collect()
            });
        by_calendar.unwrap_or_else(|| {
            (1..=count)
                .map(|steps| last + steps as f64 * spacing)
                .collect()
        })
    }
}
