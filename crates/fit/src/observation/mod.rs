//! From a solution to an observation's curve, as a list of steps.
//!
//! The first step evaluates the observation's formula on the states. Each later step takes the curve
//! and its Jacobian from the step before, and changes both:
//!
//! | Step | Its value at point `i` |
//! | --- | --- |
//! | formula | `m_i = g(y(t_i))`, or `g(y(t_i)) - g(y(t_i⁻))` for a `change()` since the time `t_i⁻` |
//! | weekdays | `m_i` times the factor of the weekdays that the point covers |
//! | trailing mean | the mean of the `m_j` within the mean's length before `t_i` |

mod formula;
mod weekdays;

use std::ops::Range;

use fracfit_loss::TrailingMean;
use fracfit_solver::Error;
use ndarray::ArrayViewMut2;

use self::formula::FormulaStep;
pub use self::formula::formula_at_outputs;
pub(crate) use self::formula::{FormulaScratch, Solved};
use self::weekdays::WeekdayStep;
use crate::rows::rows_mut;
use crate::{Observed, ParameterMap, Values};

/// The derivatives of a curve, if they are wanted: a row for each point, and a column for each
/// variable.
type Jacobian<'a> = Option<ArrayViewMut2<'a, f64>>;

/// The steps of one observation.
#[derive(Debug)]
pub(crate) struct ObservationModel {
    formula: FormulaStep,
    steps: Vec<Step>,
    /// Its points in a list of all observations' points, those to forecast included.
    pub points: Range<usize>,
}

/// What is done to a curve after its formula.
#[derive(Debug)]
enum Step {
    Weekdays(WeekdayStep),
    Mean(TrailingMean),
}

impl ObservationModel {
    /// The times at which an observation needs the solution.
    pub fn needed_times(observed: &Observed) -> impl Iterator<Item = f64> {
        observed
            .days
            .iter()
            .chain(observed.change_starts())
            .copied()
    }

    /// The steps of the observation with this index, for a solution at the sorted `output_times`.
    pub fn new(
        index: usize,
        observed: &Observed,
        points: Range<usize>,
        output_times: &[f64],
    ) -> Self {
        let steps = [
            WeekdayStep::of(index, observed).map(Step::Weekdays),
            observed.model_mean().map(Step::Mean),
        ];
        Self {
            formula: FormulaStep::of(index, observed, output_times),
            steps: steps.into_iter().flatten().collect(),
            points,
        }
    }

    /// Whether the curve is the formula's, with no step after it.
    pub fn is_formula_alone(&self) -> bool {
        self.steps.is_empty()
    }

    /// Writes the curve and its Jacobian. It fails at the first point that is not finite.
    pub fn evaluate(
        &self,
        solved: &mut Solved,
        (map, values): (&ParameterMap, &Values),
        curve: &mut [f64],
        mut jacobian: Jacobian,
    ) -> Result<(), Error> {
        self.formula.evaluate(
            solved,
            curve,
            jacobian.as_mut().map(ArrayViewMut2::view_mut),
        );
        for step in &self.steps {
            let jacobian = jacobian.as_mut().map(ArrayViewMut2::view_mut);
            match step {
                Step::Weekdays(weekdays) => weekdays.apply(map, values, curve, jacobian),
                // A mean is linear, so the rows of the Jacobian are averaged as the values are.
                Step::Mean(mean) => {
                    mean.apply_in_place(curve);
                    mean.apply_to_rows(jacobian.into_iter().flat_map(rows_mut));
                }
            }
        }
        match curve.iter().position(|value| !value.is_finite()) {
            Some(point) => Err(Error::NotFinite {
                time: self.formula.time(solved, point),
            }),
            None => Ok(()),
        }
    }
}
