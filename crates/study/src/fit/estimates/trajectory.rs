//! A fit's compartments over time, and what is impossible about them.

use fracfit_fit::Values;
use fracfit_solver::{Control, Method};

use super::recorder::Recorder;
use crate::fit::record::Record;
use crate::model::{Accuracy, LARGE_DRIFT};
use crate::wording::{list, percent};
use crate::{Code, Diagnostic, Severity, Trajectory};

/// The most days on which a fit's compartments are recorded.
const TRAJECTORY_POINTS: f64 = 400.0;

/// The solver's tolerance for them.
const TRAJECTORY_TOLERANCE: f64 = 1e-5;

/// A jump by more than this share of a compartment's initial value could change the answer.
const LARGE_JUMP: f64 = 0.05;

impl Recorder<'_> {
    pub(super) fn add_trajectory(&self, record: &mut Record, values: &Values) {
        let last = self.study.dataset().last_day();
        let day = self.study.dataset().clock.day;
        let every = if last < 10.0 * day {
            last / 40.0
        } else {
            day * (last / day / TRAJECTORY_POINTS).ceil()
        };
        let days: Vec<f64> = (0..)
            .map(|k| f64::from(k) * every)
            .take_while(|&time| time < last - 1e-6 * every)
            .chain([last])
            .collect();
        let accuracy = Accuracy::Once(Control::Local(TRAJECTORY_TOLERANCE));
        match self
            .run(values, &[])
            .solve(&days, Method::Collocation, accuracy)
        {
            Ok(simulated) => {
                (record.fit.trajectory, record.fit.jump) = (simulated.trajectory, simulated.jump);
                let is_large =
                    (record.fit.largest_jump()).is_some_and(|(_, share)| share.abs() > LARGE_JUMP);
                for warning in simulated.diagnostics {
                    let warning = match warning.code {
                        Code::BeyondPopulation => self.excused(warning, &record.fit.trajectory),
                        _ => warning,
                    };
                    let severity = match warning.code {
                        Code::NegativeCompartment
                        | Code::BeyondPopulation
                        | Code::LargePopulationDrift => Severity::Warning,
                        Code::InitialJump if is_large => Severity::Warning,
                        _ => Severity::Info,
                    };
                    record.add(warning.with_severity(severity));
                }
            }
            Err(error) => record.add(Diagnostic::info(
                Code::UnsolvedCompartments,
                format!("the compartments that the data does not see could not be solved: {error}"),
            )),
        }
    }

    /// The order of a compartment that the data does not see is not fitted, and stays at 1. So people who appear only
    /// there are a concern, but do not make the fit impossible.
    fn excused(&self, warning: Diagnostic, trajectory: &Trajectory) -> Diagnostic {
        let (model, is_seen) = (
            &self.observed_model().model,
            &self.observed_model().reach.compartments,
        );
        let people = || (0..is_seen.len()).filter(|&i| !model.compartments()[i].counter);
        let most = |takes_part: &dyn Fn(usize) -> bool| {
            let total = |row: usize| -> f64 {
                (people().filter(|&i| takes_part(i)))
                    .map(|i| trajectory.compartments[i][row])
                    .sum()
            };
            (0..trajectory.day.len()).map(total).fold(0.0, f64::max)
        };
        let at_start: f64 = people().map(|i| trajectory.compartments[i][0]).sum();
        let unseen = list(
            people()
                .filter(|&i| !is_seen[i])
                .map(|i| &model.compartments()[i].name),
        );
        if unseen.is_empty() || most(&|i| is_seen[i]) > (1.0 + LARGE_DRIFT) * at_start {
            return warning;
        }
        let text = format!(
            "the total population drifts up by as much as {} if one counts {unseen}, which the data does not see",
            percent(most(&|_| true) / at_start - 1.0)
        );
        Diagnostic::warning(Code::LargePopulationDrift, text)
    }
}
