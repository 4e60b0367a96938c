//! Warnings about impossible numbers of cases.

use fracfit_fit::{FitProblem, Values};
use fracfit_infer::Counted;
use fracfit_loss::Likelihood;
use fracfit_model::Formula;

use crate::fit::record::Record;
use crate::plan::{Dataset, ObservedModel};
use crate::wording::rounded;
use crate::{Code, Measure, Model};

/// A mean counts as negative below minus this share of the curve's peak. Smaller values may be the
/// solver's error.
const BELOW_ZERO: f64 = 1e-4;

/// Cases exceed a population if they pass it by this share. Noise alone seldom does that.
const POPULATION_EXCESS: f64 = 0.1;

pub(crate) fn add_count_doubts(
    record: &mut Record,
    ObservedModel {
        model, formulas, ..
    }: &ObservedModel,
    dataset: &Dataset,
    problem: &FitProblem,
    values: &Values,
) {
    let people = model.analyzer().roles(&values.parameters).people_at_risk();
    for (k, observed) in problem.observed.iter().enumerate() {
        let (name, curve) = (&observed.name, &record.fit.curves[k]);
        let peak = curve.iter().fold(0.0, |peak, mean| mean.max(peak));
        let lowest = (0..curve.len()).min_by(|&a, &b| curve[a].total_cmp(&curve[b]));
        let is_of_counts = problem.spec.likelihood != Likelihood::Squares;
        if let Some(point) =
            lowest.filter(|&point| is_of_counts && curve[point] < -BELOW_ZERO * peak)
        {
            let (mean, time) = (
                rounded(curve[point]),
                dataset.clock.time(observed.days[point]),
            );
            record.warn(
                Code::NegativeMean,
                format!("the fit expects a negative count: {mean} of {name} at {time}"),
            );
        }
        let cases = match (dataset.measures[k], dataset.counted[k]) {
            (Some(Measure::New), Counted::New) => observed.data.iter().sum(),
            (Some(Measure::Total), Counted::Total) => observed
                .data
                .iter()
                .fold(0.0, |most, total| total.max(most)),
            _ => continue,
        };
        if let Some(people) = people.filter(|people| cases > (1.0 + POPULATION_EXCESS) * people)
            && counts_people(model, &formulas[k], values)
        {
            let [cases, people] = [cases, people].map(rounded);
            let text = format!(
                "{name} adds up to {cases}, which is more than the model's population of {people}"
            );
            record.warn(Code::BeyondPopulation, text);
        }
    }
}

/// Whether an observation counts people one for one, or a reported share of them: it has no other
/// number or parameter that could scale it.
fn counts_people(model: &Model, formula: &Formula, values: &Values) -> bool {
    let (equations, Ok(expression)) = (model.equations(), formula.parse()) else {
        return false;
    };
    let is_share =
        |k: usize| equations.fit_defaults().reporting == Some(k) && values.parameters[k] <= 1.0;
    let without_numbers = expression.fold(|term, _| match term {
        fracfit_model::Term::Number(_) => Err(()),
        _ => Ok(()),
    });
    let is_plain = |name: &str| {
        equations.compartment(name).is_some() || equations.parameter(name).is_some_and(is_share)
    };
    without_numbers.is_ok() && expression.names().all(|(name, _)| is_plain(name))
}
