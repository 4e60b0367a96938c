//! How a draft compares its series with the model.

use fracfit_data::{Measure, Series, is_named_deaths, judge};
use fracfit_model::Formula;

use super::request::Draft;
use crate::files::file_name;
use crate::plan::{Points, Remarks};
use crate::wording::list;
use crate::{Code, Diagnostic, Error, Flag, Loss, Model, Result};

/// A draft omits negative values as corrections if at most one value in this many is negative.
const MIN_VALUES_PER_CORRECTION: usize = 5;

/// What a draft decides from the values themselves.
pub(super) struct Choice {
    pub observe: String,
    pub to: Option<String>,
    pub loss: Loss,
    pub increments: bool,
    pub omits_corrections: bool,
    /// Whether it is of a kind that can have a weekday pattern.
    pub weekdays: bool,
    /// Whether its values are new cases, so that it can have sporadic and irregular ones.
    pub are_new_cases: bool,
    /// How many cases it counts, if that is known.
    pub cases: Option<f64>,
}

impl Choice {
    /// Makes the choices. In a batch the series is only one region's, so the window is not moved.
    pub fn new(
        draft: &Draft,
        model: &Model,
        series: &Series,
        is_batch: bool,
        remarks: &mut Remarks,
    ) -> Result<Self> {
        let (name, axis) = (&series.name, series.axis);
        let (mut points, mut to) = (Points::in_window(series), draft.query.to.clone());
        let (observe, measure, increments) = match &draft.observe {
            Some(observe) => {
                let is_change = Formula::standalone("--observe", observe)
                    .parse()
                    .is_ok_and(|expression| expression.uses_change());
                let increments = is_change && draft.kind == Some(Measure::Total);
                remarks.notes.extend(draft.kind.map(|_| match increments {
                    true => format!(
                        "`{name}` is a running total, and its increments are compared with \
                         {observe}"
                    ),
                    false => format!("--observe chose {observe}, so --kind was not used"),
                }));
                let judged = judge(series, &draft.query, None)
                    .ok()
                    .map(|judgement| judgement.measure);
                let measure = match judged {
                    _ if is_change => Measure::New,
                    Some(Measure::Total) => Measure::Total,
                    _ => Measure::Current,
                };
                (observe.clone(), measure, increments)
            }
            None => {
                let judgement = judge(series, &draft.query, draft.kind)?;
                let (observe, increments) = (
                    default_observation(model, judgement.measure)?,
                    judgement.measure == Measure::Total,
                );
                let way_out = if draft.kind.is_none() {
                    "; --kind or --observe chooses otherwise"
                } else {
                    ""
                };
                let compared = if increments {
                    "its increments are"
                } else {
                    "is"
                };
                let (what, why) = (judgement.measure.phrase(), judgement.reason);
                remarks.notes.push(format!(
                    "`{name}` is taken to be {what}, {why}, and {compared} compared with \
                     {observe}{way_out}"
                ));
                remarks
                    .warnings
                    .extend(counts_deaths(draft, series).then(|| {
                    let text = format!(
                        "`{name}` seems to count deaths but is compared with the model's cases, \
                         so Rt comes late by the time from illness to death, and the people that \
                         are fitted are too few"
                    );
                    Diagnostic::warning(Code::DeathsAsCases, text)
                        .with_advice(
                            "give the cases to --column and the deaths to --stream deaths=COLUMN; or, if the model has a \
                             compartment for the dead, give its change() to --observe",
                        )
                        .settled_by([Flag::Observe])
                }));
                if let Some(last) = judgement.last_filled.filter(|_| !is_batch) {
                    points.truncate(last);
                    let last = to.insert(axis.format(last));
                    let text = format!(
                        "`{name}` is zero after {last}, which a running total cannot be, so the \
                         window ends there"
                    );
                    remarks
                        .warnings
                        .push(Diagnostic::warning(Code::TotalEndsInZeros, text));
                }
                (
                    observe,
                    if increments {
                        Measure::New
                    } else {
                        judgement.measure
                    },
                    increments,
                )
            }
        };
        if increments {
            points = points.increments();
        }
        let negative = points.values.iter().filter(|&&value| value < 0.0).count();
        let are_corrections =
            measure == Measure::New && MIN_VALUES_PER_CORRECTION * negative <= points.values.len();
        let omits_corrections = are_corrections && (negative > 0 || increments || is_batch);
        if omits_corrections {
            points.omit_corrections();
        }

        let weekdays = measure == Measure::New && draft.smoothing.is_none();
        let are_counts = points
            .values
            .iter()
            .all(|value| *value >= 0.0 && value.fract() == 0.0);
        let loss = match draft.loss {
            Loss::Automatic
                if are_counts && measure != Measure::Total && draft.smoothing.is_none() =>
            {
                Loss::NegativeBinomial
            }
            Loss::Automatic => Loss::Squares,
            stated => stated,
        };
        Ok(Self {
            observe: observe.clone(),
            to,
            loss,
            increments,
            omits_corrections,
            weekdays,
            are_new_cases: are_corrections
                && model.measure(&Formula::standalone("--observe", &observe)) == Some(Measure::New),
            cases: (measure == Measure::New && !is_batch).then(|| points.values.iter().sum()),
        })
    }
}

/// Whether the series' name or its rows' labels speak of deaths. A wide table has only its file's
/// name.
fn counts_deaths(draft: &Draft, series: &Series) -> bool {
    let labels = draft.query.filters.iter().map(|(_, label)| label.as_str());
    let file = (series.name == "value").then(|| file_name(&draft.data));
    labels
        .chain(file)
        .chain([series.name.as_str()])
        .any(is_named_deaths)
}

/// The model's expression for a series of this measure, or for a running total's increments.
fn default_observation(model: &Model, measure: Measure) -> Result<String> {
    let defaults = model.equations().fit_defaults();
    let text =
        |formula: &Option<Formula>| formula.as_ref().map(|formula| formula.as_str().to_owned());
    let flows = model.equations().flows().iter();
    let infections = Vec::from_iter(
        flows
            .filter(|flow| flow.is_infection)
            .map(|flow| &*flow.name),
    );
    // Of hosts and vectors, the model does not say which are counted.
    let of_flows = || {
        (!infections.is_empty() && !model.alternates())
            .then(|| format!("change({})", infections.join(" + ")))
    };
    let observe = match measure {
        Measure::Current => text(&defaults.current_cases),
        Measure::Total => text(&defaults.new_cases)
            .or_else(|| Some(format!("change({})", text(&defaults.total_cases)?)))
            .or_else(of_flows),
        _ => text(&defaults.new_cases).or_else(of_flows),
    };
    observe.ok_or_else(|| {
        let compartments = model
            .compartments()
            .iter()
            .map(|compartment| &compartment.name);
        let names =
            list(compartments.chain(model.equations().flows().iter().map(|flow| &flow.name)));
        Error::input(format!(
            "the model `{}` does not say what to compare with {}",
            model.name(),
            measure.phrase()
        ))
        .with_help(format!(
            "give --observe an expression over {names}; change(X) is the increase in X"
        ))
        .asks(Code::WhichObservation, [Flag::Observe])
    })
}
