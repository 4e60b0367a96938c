//! Errors that name the equation and the term that is not a number.

use fracfit_fit::{Unsolved, Values};
use fracfit_model::{Formula, Moment, Variation};
use fracfit_solver::Method;

use crate::model::checked::Model;
use crate::wording::rounded;
use crate::{Code, Error, Trajectory};

/// Searches a model's formulas at the values of one run.
pub(super) struct Faults<'a> {
    pub model: &'a Model,
    pub values: &'a Values,
    pub variations: &'a [Variation],
}

impl Faults<'_> {
    fn at<T>(&self, time: f64, state: &[f64], search: impl FnOnce(Moment) -> T) -> T {
        let mut parameters = self.values.parameters.clone();
        for variation in self.variations {
            let k = variation.parameter;
            parameters[k] = variation.value(parameters[k], time, &self.values.coefficients[k]);
        }
        search(Moment {
            parameters: &parameters,
            orders: &self.values.orders,
            time,
            state,
        })
    }

    /// Why the initial value of this compartment is not a number.
    pub fn in_start(&self, compartment: usize) -> Error {
        let nobody = vec![0.0; self.values.orders.len()];
        let located = self.at(0.0, &nobody, |moment| {
            self.model.equations().fault_in_start(moment)
        });
        let name = &self.model.compartments()[compartment].name;
        located.map_or_else(
            || Error::input(format!("the initial value of `{name}` is not a number")),
            Error::from,
        )
    }

    /// The term that caused this `error` of a solve, if one did.
    ///
    /// `found` holds the time and the state at which a rate was not a number. Even steps can
    /// overflow by themselves, so for those methods only a fault at the `initial` state is blamed
    /// on the model.
    pub fn in_rates(
        &self,
        error: &fracfit_solver::Error,
        method: Method,
        found: Option<(f64, &[f64])>,
        initial: &[f64],
    ) -> Option<Error> {
        use fracfit_solver::Error::{NotFinite, Stuck};
        let (&NotFinite { time: reached } | &Stuck { time: reached }) = error else {
            return None;
        };
        let (time, state) =
            found.filter(|(_, state)| method == Method::Collocation || *state == initial)?;
        let when = format!("at t = {}", rounded(reached));
        let located = self.at(time, state, |moment| {
            self.model.equations().fault_in_rates(moment, &when)
        })?;
        Some(located.with_code(Code::Failed))
    }

    /// The term that keeps an observation from being a number in one row of a trajectory.
    pub fn in_observation(
        &self,
        (name, formula): (&str, &Formula),
        trajectory: &Trajectory,
        row: usize,
    ) -> Option<Error> {
        let state: Vec<f64> = trajectory
            .compartments
            .values()
            .map(|sizes| sizes[row])
            .collect();
        let time = trajectory.day[row];
        let subject = format!(
            "the observation `{name}` is not a number at t = {}",
            rounded(time)
        );
        let located = self.at(time, &state, |moment| {
            self.model
                .equations()
                .fault_in(formula, &subject, moment, None)
        })?;
        Some(located.with_code(Code::Failed))
    }
}

/// Why a model was not solved, in words.
pub(crate) fn why_unsolved(why: &Unsolved) -> String {
    match why {
        Unsolved::Solver(error) => error.to_string(),
        Unsolved::Cancelled => "cancelled".into(),
    }
}
