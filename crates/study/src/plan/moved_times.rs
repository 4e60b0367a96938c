//! A warning for a window that moves the times in a model's own equations.

use super::{Clock, Inputs, Plan};
use crate::wording::{list_some, rounded};
use crate::{Code, Diagnostic, Flag, Result, Time};

/// So many terms are named.
const NAMED: usize = 2;

impl Plan {
    /// Says where the model's fixed times fall, if the window opens later than the data does.
    pub(super) fn moved_times(&self, inputs: &Inputs, clock: Clock) -> Result<Option<Diagnostic>> {
        let cases = (inputs.series.iter()).filter(|(name, _)| !inputs.aside.contains(name));
        let first = cases
            .filter_map(|(_, series)| series.times.first().copied())
            .reduce(f64::min);
        let Some(shift) = first
            .map(|first| -clock.t(first))
            .filter(|&shift| shift > 0.0)
        else {
            return Ok(None);
        };
        let (model, plain) = (&self.subject.model, self.plain_fit()?);
        let given = self.given(&plain, &|_| Ok(f64::NAN))?;
        let values =
            (given.iter().zip(model.values())).map(|(given, value)| given.value.unwrap_or(value));
        let fits = self.fits.iter().filter(|fit| !fit.is_rival());
        let free: Vec<usize> = fits.flat_map(|fit| fit.free.clone()).collect();
        let day = |t: f64| match clock.time(t) {
            Time::Number(number) => format!(
                "{} {}",
                clock.data_unit().map_or("time", |unit| unit.name()),
                rounded(number)
            ),
            date => date.to_string(),
        };
        let times = model
            .equations()
            .fixed_times(&Vec::from_iter(values), &free);
        let falls = Vec::from_iter(
            times
                .iter()
                .map(|fixed| format!("`{}` now falls on {}", fixed.term, day(fixed.time))),
        );
        Ok((!falls.is_empty()).then(|| {
            let text = format!("t = 0 is the window's start, {}, so the model's {}", day(0.0), list_some(NAMED, &falls));
let advice = format!("if its times count from the first row of the data, write (t + {}) for t, or leave out --from", rounded(shift));
Diagnostic::warning(Code::MovedTimes, text).with_advice(advice).settled_by([Flag::From])
        }))
    }
}
