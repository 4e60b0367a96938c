//! What a projection assumes, and why it may mislead.

use fracfit_model::Shape;

use super::change::Changes;
use super::tracked::INFECTIONS;
use crate::wording::{list, percent, rounded};
use crate::{Arm, Code, Diagnostic, Flag, Measure, Outcome, Projection, Setup};

/// An outbreak is still under way above this share of its peak.
const UNDER_WAY: f64 = 0.02;

/// A total is beyond a population if it passes it by this share.
const POPULATION_EXCESS: f64 = 0.01;

/// Courses within this share of their peak differ by the solver's error.
const SOLVER_ERROR_SHARE: f64 = 1e-5;

impl Setup {
    pub(super) fn add_remarks(&self, projection: &mut Projection, changes: &Changes) {
        let fitted = self.data.as_ref().filter(|_| self.is_fitted());
        let last = fitted.map(|data| data.dataset.last_day());
        let names = |has: &dyn Fn(&Outcome) -> bool| {
            let having = projection
                .outcomes
                .iter()
                .filter(|(_, outcome)| has(outcome));
            Some(list(having.map(|(name, _)| format!("`{}`", name))))
                .filter(|names| !names.is_empty())
        };
        let run_on = "run on with --until";
        let cause = match self.values.orders.iter().all(|&order| order == 1.0) {
            true => "check the model's flows",
            false => {
                "under a fractional order a sudden fall in a rate pulls counts back towards \
                 their starts, as if people had never been ill, so put this question to an \
                 integer fit"
            }
        };
        let doubts =
            [
                self.beyond_population(projection),
                names(&|outcome| outcome.runs_backwards).map(|names| {
                    Diagnostic::warning(
                        Code::CasesUndone,
                        format!(
                            "cases are undone in {names}, so do not use these totals or the number \
                     averted: {cause}"
                        ),
                    )
                }),
                names(&is_rising).map(|names| {
                    Diagnostic::warning(
                        Code::EndsBeforePeak,
                        format!("the run ends before the peak of {names}: {run_on}"),
                    )
                    .settled_by([Flag::Until])
                }),
                names(&is_put_off).map(|names| {
                    Diagnostic::warning(Code::CasesPutOff, format!(
                    "at the end of the run the scenario lies above no change in {names}, so \
                     some cases that count as averted are only put off: {run_on}"
                )).settled_by([Flag::Until])
                }),
                last.and_then(|last| {
                    let names = names(&|outcome| may_rise_again(outcome, last))?;
                    Some(Diagnostic::warning(Code::MayGrowAgain, format!(
                    "at some plausible values the outbreak grows again beyond the data, which \
                     sets the upper ends of the intervals of {names}; --until {} keeps to the \
                     data",
                    self.clock.time(last)
                )).settled_by([Flag::Until.with_value(self.clock.time(last))]))
                }),
                self.fitted_population().filter(|_| !changes.0.is_empty()),
            ];
        let idle =
            names(&is_unchanged).map(|names| format!("the changes make no difference to {names}"));
        projection.diagnostics.splice(
            0..0,
            doubts.into_iter().flatten().chain(changes.doubts(self)),
        );
        let has_sums = projection.outcomes.contains_key(INFECTIONS);
        projection
            .notes
            .extend(self.model.note_on_hosts().filter(|_| has_sums));
        let marks = self.doubts_of_marks();
        projection.diagnostics.splice(0..0, marks.to_vec());
        projection
            .notes
            .extend(changes.note_on_contact(&self.model).into_iter().chain(idle));

        let end = projection.trajectory.day.last().copied().unwrap_or(0.0);
        if last.is_some_and(|last| end > last) {
            projection.notes.extend(self.held_curves(end));
        }
        if projection.refits > 0 {
            projection.notes.push(
                "the intervals carry the doubt about the fitted values, and take the model \
                 and the changes for true; `fracfit forecast` also allows for behaviour that \
                 goes on changing"
                    .into(),
            );
        }
        // Do not repeat the warnings that the fit already has.
        let is_new = |doubt: &&Diagnostic| {
            let mut known = projection.diagnostics.iter();
            doubt.code != Code::InitialJump && known.all(|known| known.text != doubt.text)
        };
        let of_fit: Vec<Diagnostic> = self.diagnostics.iter().filter(is_new).cloned().collect();
        projection.diagnostics.extend(of_fit);
    }

    /// Warns if more people are infected than there are.
    fn beyond_population(&self, projection: &Projection) -> Option<Diagnostic> {
        let people = self
            .model
            .analyzer()
            .roles(&self.values.parameters)
            .people_at_risk()?;
        let infections = projection
            .outcomes
            .get(INFECTIONS)
            .filter(|outcome| !outcome.is_observation)?;
        let most = arms(infections)
            .map(|arm| arm.total.value)
            .reduce(f64::max)?;
        (most > (1.0 + POPULATION_EXCESS) * people).then(|| {
            Diagnostic::warning(
                Code::BeyondPopulation,
                format!(
                    "the infections add up to {}, which is more than the population of {}, so do \
                 not use these totals",
                    rounded(most),
                    rounded(people)
                ),
            )
        })
    }

    fn fitted_population(&self) -> Option<Diagnostic> {
        let name = &self.model.parameters()[self.model.roles().population()?].name;
        let estimate = self.fitted.as_ref()?.fit.parameters.get(name)?;
        estimate.free.then(|| {
            Diagnostic::warning(
                Code::FittedPopulation,
                format!(
                    "the population was fitted ({name} = {}), and a change acts within those \
                 people alone; if the real outbreak turned because contact fell, the effect \
                 is far too small: fit with the population known, or let contact vary",
                    rounded(estimate.value)
                ),
            )
            .settled_by([Flag::Population])
        })
    }

    /// Where each fitted curve stands at the `end`.
    fn held_curves(&self, end: f64) -> impl Iterator<Item = String> {
        let fitted = self
            .variations
            .iter()
            .filter(|variation| !matches!(variation.shape, Shape::Series { .. }));
        fitted.map(move |variation| {
            let k = variation.parameter;
            format!(
                "beyond the data, `{}` stays at its last value, {}, but for any change",
                self.model.parameters()[k].name,
                rounded(self.value_on(k, end))
            )
        })
    }
}

/// Warns if fewer refits were `solved` than were `made`.
pub(super) fn unsolved(solved: usize, made: usize) -> Option<Diagnostic> {
    (solved < made).then(|| {
        Diagnostic::warning(
            Code::UnsolvedRefits,
            format!(
                "the model cannot be solved that far at {} of its plausible values, which \
             the intervals leave out",
                percent(1.0 - solved as f64 / made as f64)
            ),
        )
    })
}

fn arms(outcome: &Outcome) -> impl Iterator<Item = &Arm> {
    [&outcome.baseline].into_iter().chain(&outcome.scenario)
}

fn is_rising(outcome: &Outcome) -> bool {
    arms(outcome).any(|arm| arm.course.day.last() == Some(&arm.peak_day.value))
}

fn is_put_off(outcome: &Outcome) -> bool {
    let last = |arm: &Arm| {
        (arm.fine.as_ref().or(arm.trend.as_ref()))
            .unwrap_or(&arm.course)
            .value
            .last()
            .copied()
    };
    let lingers = |arm: &Arm| {
        last(arm) > last(&outcome.baseline) && last(arm) > Some(UNDER_WAY * arm.peak.value)
    };
    let averts = outcome
        .averted
        .as_ref()
        .is_some_and(|averted| averted.value > 0.0);
    outcome.kind == Measure::New && averts && outcome.scenario.as_ref().is_some_and(lingers)
}

/// Whether a peak within the data, which ends at `last`, could be exceeded on the run's last day.
fn may_rise_again(outcome: &Outcome, last: f64) -> bool {
    arms(outcome).any(|arm| {
        let latest = arm.peak_day.interval.map(|[_, upper]| upper);
        arm.peak_day.value <= last
            && latest > Some(last)
            && latest.as_ref() == arm.course.day.last()
    })
}

fn is_unchanged(outcome: &Outcome) -> bool {
    let before = &outcome.baseline;
    outcome.scenario.as_ref().is_some_and(|arm| {
        let [after, unchanged] = [arm, before].map(|arm| arm.fine.as_ref().unwrap_or(&arm.course));
        let mut pairs = after.value.iter().zip(&unchanged.value);
        pairs.all(|(a, b)| (a - b).abs() <= SOLVER_ERROR_SHARE * before.peak.value.abs())
    })
}
