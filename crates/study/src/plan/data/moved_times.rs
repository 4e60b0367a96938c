//! A warning for a window that moves the times in a model's own equations.

use super::clock::Clock;
use super::inputs::Inputs;
use crate::plan::resolved::Plan;
use crate::wording::{list_some, rounded};
use crate::{Code, Diagnostic, Flag, Time};

/// This many terms are named.
const NAMED: usize = 2;

/// Says where the model's fixed times fall, if the window opens later than the data does.
pub(crate) fn moved_times(plan: &Plan, inputs: &Inputs, clock: Clock) -> Option<Diagnostic> {
    let cases = (inputs.series.iter()).filter(|(name, _)| !inputs.aside.contains(name));
    let first = cases
        .filter_map(|(_, series)| series.times.first().copied())
        .reduce(f64::min);
    let shift = first
        .map(|first| -clock.t(first))
        .filter(|&shift| shift > 0.0)?;
    let (model, given) = (plan.model(), &plan.plain_fit.given);
    // A value that comes from the data fixes no time in the model.
    let values = (given.iter().zip(model.values())).map(|(given, value)| {
        if given.first.is_some() {
            f64::NAN
        } else {
            given.value.unwrap_or(value)
        }
    });
    let free: Vec<usize> = plan
        .fits_without_rivals()
        .flat_map(|(_, fit)| fit.free.clone())
        .collect();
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
    (!falls.is_empty()).then(|| {
        let text = format!(
            "t = 0 is the window's start, {}, so the model's {}",
            day(0.0),
            list_some(NAMED, &falls)
        );
        let advice = format!(
            "if its times count from the first row of the data, write (t + {}) for t, or \
     leave out --from",
            rounded(shift)
        );
        Diagnostic::warning(Code::MovedTimes, text)
            .with_advice(advice)
            .settled_by([Flag::From])
    })
}
