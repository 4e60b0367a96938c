//! One observation as the study plans it, before any data is read.

use super::completeness::completeness;
use super::reporting::ReportingPlan;
use crate::plan::fits::FitPlan;
use fracfit_data::Measure;
use fracfit_fit::{
    Completeness, ObservationMap, Observed, RawSeries, Reporting, ReportingLaw, Smoothing,
};
use fracfit_loss::Dispersion;
use fracfit_model::{Expr, Formula, Keep};

use super::clock::Clock;
use super::noise::{ORDINARY, SigmaRule, dispersion, likelihood};
use super::points::Points;
use crate::plan::file::{At, ObserveTable, Short, Weekdays};
use crate::plan::parsed::{ParsedStudy, Place};
use crate::{Loss, Model, Result};

/// The longest trailing mean, in days.
const LONGEST_MEAN: f64 = 366.0;

/// A checked `[[observe]]` table.
#[derive(Clone, Debug)]
pub(crate) struct ObservationPlan {
    /// Its `name`, or else its `data`. Without either, it is named after its series.
    pub name: Option<String>,
    /// The data's side: an expression over series.
    pub data: Formula,
    pub expression: Expr,
    /// The kind of quantity that the model gives, if its expression shows that.
    pub measure: Option<Measure>,
    /// Whether the model's side is a `change()`.
    pub is_change: bool,
    /// Whether the data is a running total, whose increments are fitted.
    pub increments: bool,
    pub omits_corrections: bool,
    pub weekdays: WeekdayRule,
    /// A trailing mean, with its length in days.
    smoothing: Option<Smoothing>,
    weight: f64,
    pub sigma: SigmaRule,
    dispersion: Dispersion,
    pub reporting: ReportingPlan,
    pub places: Places,
}

/// Whether a weekday pattern is fitted.
#[derive(Clone, Debug)]
pub(crate) enum WeekdayRule {
    Never,
    /// Only if the data shows one.
    IfSeen,
    /// The study asks for one at this place.
    Always(Place),
}

/// Where errors about an observation's name, its model's side and its data point.
#[derive(Clone, Debug)]
pub(crate) struct Places {
    pub name: Place,
    pub model: Place,
    pub data: Place,
}

impl ObservationPlan {
    /// Those of a study with this loss, in its order.
    pub fn all(study: &ParsedStudy, loss: Loss, plain_fit: &FitPlan) -> Result<Vec<Self>> {
        let program = (study.model().equations()).compile(
            &study.observed_model.formulas,
            &[],
            Keep::Observed,
        )?;
        let tables = study.file.observe.iter().enumerate();
        tables
            .map(|(k, table)| {
                Self::new(
                    (study, plain_fit),
                    loss,
                    table,
                    program.observation(k).uses_change,
                )
            })
            .collect()
    }

    fn new(
        (study, plain_fit): (&ParsedStudy, &FitPlan),
        loss: Loss,
        table: &ObserveTable,
        is_change: bool,
    ) -> Result<Self> {
        let (data, expression) = study.data_expression(table.data.as_ref())?;
        let increments = table.increments.as_ref().filter(|wanted| ***wanted);
        if let Some(key) = increments.filter(|_| !is_change) {
            let help = format!(r#"write model = "change({})""#, *table.model);
            let message = "increments are compared with a change() of the model";
            return Err(study.error(key.span(), message).with_help(help));
        }
        let weekdays = table
            .weekdays
            .as_ref()
            .map_or(WeekdayRule::Never, |key| match **key {
                Weekdays::Stated(false) => WeekdayRule::Never,
                Weekdays::Stated(true) => WeekdayRule::Always(study.place(key.span())),
                Weekdays::Found(_) => WeekdayRule::IfSeen,
            });
        let place_of =
            |key: &Option<At<String>>| study.place(key.as_ref().unwrap_or(&table.model).span());
        let measure = study.model().measure(&study.formula(&table.model));
        Ok(Self {
            name: table.name.as_deref().or(table.data.as_deref()).cloned(),
            data,
            expression,
            measure,
            reporting: ReportingPlan::new(study, table, (measure, is_change), plain_fit)?,
            is_change,
            increments: increments.is_some(),
            omits_corrections: table.corrections.is_some(),
            weekdays,
            smoothing: smoothing(study, loss, table)?,
            weight: weight(study, table)?,
            sigma: SigmaRule::of(study, loss, table)?,
            dispersion: dispersion(study, loss, table)?,
            places: Places {
                name: place_of(&table.name),
                model: place_of(&None),
                data: place_of(&table.data),
            },
        })
    }

    /// The observation's points: those of `raw` from the index `first` on, after any trailing mean.
    pub fn observed(
        &self,
        name: String,
        clock: Clock,
        has_weekdays: bool,
        raw: RawSeries,
        first: usize,
    ) -> Observed {
        let map = ObservationMap {
            is_change: self.is_change,
            smoothing: self.smoothing.map(|mean| Smoothing {
                length: mean.length * clock.day,
                ..mean
            }),
            week: has_weekdays.then(|| clock.week()),
        };
        Observed {
            dispersion: self.dispersion,
            reporting: Reporting {
                delay: self
                    .reporting
                    .delay
                    .as_ref()
                    .map(|law| ReportingLaw::new(law, clock.day)),
                background: self.reporting.has_background.then_some(clock.day),
                ..Reporting::default()
            },
            ..Observed::new(name, self.weight, map, raw, first)
        }
    }

    /// How complete the last of its `observed` points are, where the `model`'s parameters have these `values`.
    pub fn completeness(
        &self,
        observed: &Observed,
        model: &Model,
        values: &[f64],
    ) -> Vec<Completeness> {
        let law = self.reporting.truncation.as_ref();
        completeness(
            observed,
            law.and_then(|law| law.at(model.equations(), values).ok()),
        )
    }

    /// The `reported` points after `increments` and `corrections`, and the times that were left out.
    pub fn as_fitted(&self, reported: &Points) -> (Points, Vec<f64>) {
        let mut points = if self.increments {
            reported.increments()
        } else {
            reported.clone()
        };
        let omitted = if self.omits_corrections {
            points.omit_corrections()
        } else {
            Vec::new()
        };
        (points, omitted)
    }
}

fn weight(study: &ParsedStudy, table: &ObserveTable) -> Result<f64> {
    let Some(key) = &table.weight else {
        return Ok(1.0);
    };
    match study.constant(key)? {
        weight if ORDINARY.contains(&weight) => Ok(weight),
        weight => Err(study.error(
            key.span(),
            format!("a weight must be above 0 and of ordinary size, not {weight}"),
        )),
    }
}

fn smoothing(study: &ParsedStudy, loss: Loss, table: &ObserveTable) -> Result<Option<Smoothing>> {
    let Some(key) = &table.smoothing else {
        return Ok(None);
    };
    let (days, of_model) = match &**key {
        Short::Value(days) => (days.resolve(&study.text, key.span())?, None),
        Short::Table(table) => (table.days, table.model),
    };
    if !(days > 0.0 && days <= LONGEST_MEAN) {
        let message =
            format!("a trailing mean takes between 0 and {LONGEST_MEAN} days, not {days}");
        return Err(study.error(key.span(), message));
    }
    if likelihood(loss).takes_counts() {
        let help = r#"remove `smoothing`, which a count likelihood does not need, or use loss = "squares""#;
        return Err(study
            .error(
                key.span(),
                "a count likelihood takes raw counts, not their mean",
            )
            .with_help(help));
    }
    Ok(Some(Smoothing {
        length: days,
        of_model: of_model.unwrap_or(true),
    }))
}
