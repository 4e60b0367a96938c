//! A fit's profiles and bands, and the values that the data does not determine.

use fracfit_fit::FitProblem;
use fracfit_infer::{Interval, Misfit, Uncertainty};
use fracfit_results::filled;

use super::widening::{ROUGH, interval_note};
use crate::fit::record::Record;
use crate::wording::list;
use crate::{Band, ByLikelihood, Code, Diagnostic, Profile, Remedy, Severity};

/// An interval as the report gives it, beside the estimate of the study's loss.
pub(super) struct Limits {
    /// It holds that estimate.
    pub interval: [f64; 2],
    pub likelihood: Option<ByLikelihood>,
    pub textbook: Option<[f64; 2]>,
}

impl Limits {
    /// `value` is that estimate. The interval belongs to another if it `is_refit`.
    pub fn of(interval: &Interval, value: f64, is_refit: bool) -> Self {
        let [lower, upper] = interval.limits;
        Self {
            interval: [lower.min(value), upper.max(value)],
            likelihood: is_refit.then(|| {
                filled!(ByLikelihood {
                    value: interval.estimate,
                    interval: interval.limits,
                })
            }),
            textbook: interval.textbook.map(|textbook| textbook.limits),
        }
    }
}

/// Adds the intervals, the bands and their warnings. `is_start` says whether a variable is only an
/// initial value, and `fix_option` gives the option that would fix it.
pub(super) fn add_uncertainty(
    record: &mut Record,
    problem: &FitProblem,
    uncertainty: &Uncertainty,
    is_start: &dyn Fn(usize) -> bool,
    fix_option: &dyn Fn(usize) -> Option<Remedy>,
) {
    let fit = &mut record.fit;
    let Uncertainty {
        intervals,
        bands,
        vague_groups,
        ..
    } = uncertainty;
    let profile = |interval: &Interval| {
        filled!(Profile {
            value: interval.profile_values.clone(),
            rise: interval.profile_rises.clone(),
        })
    };
    for (variable, interval) in problem.map.variables.iter().zip(&intervals.variables) {
        fit.profiles
            .insert(variable.name.clone(), profile(interval));
    }
    if let Some(r0) = &intervals.derived {
        let limits = Limits::of(r0, fit.r0.unwrap_or(r0.estimate), uncertainty.is_refit);
        (fit.r0_interval, fit.r0_open) = (Some(limits.interval), Some(r0.is_open));
        (fit.r0_likelihood, fit.r0_textbook_interval) = (limits.likelihood, limits.textbook);
        // A model may have a parameter of that name, for the people who have recovered at the
        // start.
        let name = if fit.profiles.contains_key("R0") {
            "reproduction number"
        } else {
            "R0"
        };
        fit.profiles.insert(name.into(), profile(r0));
    }
    let widening = interval_note(&uncertainty.widening);
    fit.interval_note = Some(match problem.spec.operator.is_recurrence() {
        true => format!("These intervals are {ROUGH}. {widening}"),
        false => widening,
    });
    fit.profiles.retain(|_, profile| !profile.value.is_empty());
    for (observed, band) in problem.observed.iter().zip(bands) {
        let curve = fit
            .curves
            .get(&observed.name)
            .map_or(&[][..], Vec::as_slice);
        let fracfit_infer::Band { lower, upper } = band.clone().holding(curve);
        (fit.bands).insert(observed.name.clone(), filled!(Band { lower, upper }));
    }

    let names = |group: &[usize]| list(group.iter().map(|&k| &problem.map.variables[k].name));
    let not_identified = |group: &[usize], text: String| {
        let severity = match group.iter().all(|&k| is_start(k)) {
            true => Severity::Info,
            false => Severity::Warning,
        };
        let option = group.iter().find_map(|&k| fix_option(k));
        Diagnostic::warning(Code::NotIdentified, text)
            .with_severity(severity)
            .settled_by(option)
    };
    let mut alone = Vec::new();
    for group in vague_groups {
        let others = match group[..] {
            // A value with a prior is no less certain than it was before the fit, so it gets no
            // warning.
            _ if group
                .iter()
                .all(|&k| problem.map.variables[k].prior.is_some()) =>
            {
                continue;
            }
            [only] => {
                alone.push(only);
                continue;
            }
            [_, _] => "the other",
            _ => "the others",
        };
        let text = format!(
            "the data cannot separate {}: a change in one is made up for by {others}",
            names(group)
        );
        record.add(not_identified(group, text));
    }
    if !alone.is_empty() {
        let text = format!("the data says little about {}", names(&alone));
        record.add(not_identified(&alone, text));
    }
    if let Some(misfit) = uncertainty.misfit {
        let text = match misfit {
            Misfit::Waves => {
                "the residuals run in long waves, so the fit misses something in the data"
            }
            Misfit::WorseThanFlat => {
                "a flat line lies closer than the fit does to some series, or to its increments if it is a running total"
            }
        };
        let doubt = if problem.map.is_smooth() {
            Code::MisfitOfSmoothCurve
        } else {
            Code::Misfit
        };
        record.warn(doubt, text);
    }
}
