//! What an axis measures, and how.

use fracfit_study::{Observation, Time};
use jiff::Span;
use jiff::civil::Date;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Linear,
    Log,
    /// Days since this date.
    Dates(Date),
}

/// A labelled axis. Its range and ticks follow from what is drawn.
#[derive(Clone, Debug)]
#[must_use]
pub struct Axis {
    pub(super) label: String,
    pub(super) kind: Kind,
    /// What the ticks add to a value.
    pub(super) shift: f64,
    pub(super) zero: bool,
    pub(super) min: Option<f64>,
    pub(super) max: Option<f64>,
}

impl Axis {
    /// Evenly spaced numbers.
    pub fn linear(label: impl Into<String>) -> Self {
        Self { label: label.into(), kind: Kind::Linear, shift: 0.0, zero: false, min: None, max: None }
    }

    /// Evenly spaced powers of ten. Values that are not positive are left out.
    pub fn log(label: impl Into<String>) -> Self {
        Self { kind: Kind::Log, ..Self::linear(label) }
    }

    /// Days since `start`, an ISO date, shown as calendar dates. If `start` is not a date, they are shown as days.
    pub fn dates(start: &str) -> Self {
        Self::since(start.parse().ok())
    }

    /// Days since the start of a study, shown as the observation shows them: as dates, or as the data's own numbers.
    pub fn time_of(observation: &Observation) -> Self {
        let mut times = observation.time.iter().zip(&observation.day);
        match times.next() {
            Some((Time::Date(date), day)) => Self::since(
                date.parse::<Date>()
                    .ok()
                    .and_then(|date| date.checked_sub(Span::new().try_days(*day as i64).ok()?).ok()),
            ),
            Some((Time::Number(time), day)) => {
                let shift = time - day;
                let in_days =
                    |(time, day): (&Time, &f64)| matches!(time, Time::Number(t) if (t - day - shift).abs() < 1e-6);
                Self { shift: if shift.abs() < 1e12 && times.all(in_days) { shift } else { 0.0 }, ..Self::since(None) }
            }
            None => Self::since(None),
        }
    }

    fn since(start: Option<Date>) -> Self {
        start.map_or_else(|| Self::linear("Day"), |start| Self { kind: Kind::Dates(start), ..Self::linear("Date") })
    }

    /// Replaces the label.
    pub fn label(mut self, label: impl Into<String>) -> Self {
        self.label = label.into();
        self
    }

    /// Makes a linear axis reach zero, as one for counts should.
    pub fn with_zero(mut self) -> Self {
        self.zero = true;
        self
    }

    /// Fixes the lower end.
    pub fn min(mut self, min: f64) -> Self {
        self.min = Some(min);
        self
    }

    /// Fixes the upper end.
    pub fn max(mut self, max: f64) -> Self {
        self.max = Some(max);
        self
    }

    /// A value in the units in which the axis is even; NaN if it has no place on the axis.
    pub(super) fn unit(&self, value: f64) -> f64 {
        let unit = if self.kind == Kind::Log { value.log10() } else { value + self.shift };
        // The margin under f64::MAX keeps differences finite.
        if unit.abs() < 1e300 { unit } else { f64::NAN }
    }
}
