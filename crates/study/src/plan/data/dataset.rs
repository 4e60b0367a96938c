//! All of a study's points, whether they come from its files or from a report.

use std::ops::Range;

use fracfit_data::{Measure, Query, Series, is_named_new, judge};
use fracfit_fit::Observed;
use fracfit_infer::{Counted, Doubts};

use super::clock::{Clock, Remark};
use super::counts::began_earlier;
use super::inputs::Inputs;
use super::observation::ObservationPlan;
use super::sources::find_sources;
use crate::plan::resolved::Plan;
use crate::wording::rounded;
use crate::{Diagnostic, Error, Result, limits};

/// All of a study's points.
#[derive(Clone, Debug)]
pub(crate) struct Dataset {
    pub clock: Clock,
    pub observed: Vec<Observed>,
    /// The kind of quantity that the model gives for each observation, if its expression shows
    /// that.
    pub measures: Vec<Option<Measure>>,
    /// The kind of quantity that the data gives for each observation.
    pub counted: Vec<Counted>,
    /// What is irregular in each observation that allows for that.
    pub doubts: Vec<Option<Doubts>>,
    /// The time of the last value, even if that is a correction and is not fitted.
    pub last_report: f64,
    pub warnings: Vec<Diagnostic>,
    pub notes: Vec<String>,
    /// Whether the window was moved to where the outbreak starts.
    pub opens_at_outbreak: bool,
    /// Whether the first day's Rt must not be called R0, since the disease was already there.
    pub began_earlier: bool,
    /// Whether it is the study as it stood at an earlier time.
    pub is_cut_short: bool,
    /// Whether it is the basis of a forecast.
    pub is_for_forecast: bool,
}

impl Dataset {
    /// An empty dataset, with the clock that the inputs and the plan's units give.
    pub fn empty(plan: &Plan, inputs: &Inputs) -> Self {
        let (clock, remark) = Clock::new(
            inputs,
            plan.study.file.data.time_unit,
            plan.model().time_unit(),
        );
        let mut dataset = Self {
            clock,
            observed: Vec::new(),
            measures: Vec::new(),
            counted: Vec::new(),
            doubts: Vec::new(),
            last_report: 0.0,
            warnings: inputs.warnings.clone(),
            notes: inputs.notes.clone(),
            opens_at_outbreak: false,
            began_earlier: false,
            is_cut_short: inputs.is_cut_short,
            is_for_forecast: inputs.is_for_forecast,
        };
        match remark {
            Some(Remark::Note(note)) => dataset.notes.push(note),
            Some(Remark::Warning(warning)) => dataset.warnings.push(warning),
            None => {}
        }
        dataset
    }

    /// Adds the points of one observation, and any `doubts` about them. Its data is this `series`, unless it is
    /// computed from several.
    pub fn add(
        &mut self,
        planned: &ObservationPlan,
        (observed, doubts): (Observed, Option<Doubts>),
        series: Option<&Series>,
    ) -> Result<()> {
        if self
            .observed
            .iter()
            .any(|other| other.name == observed.name)
        {
            return Err(planned
                .places
                .name
                .error(format!("two observations are called `{}`", observed.name)));
        }
        self.doubts.push(doubts);
        self.observed.push(observed);
        self.measures.push(planned.measure);
        self.counted.push(counted(planned.measure, series));
        Ok(())
    }

    /// Checks the size of the whole, and finds the observations that share their noise.
    pub fn finish(mut self, plan: &Plan, inputs: &Inputs) -> Result<Self> {
        if self.points() > limits::POINTS || self.last_day() > limits::DAYS {
            let (points, days) = (self.points(), rounded(self.last_day()));
            let message = format!(
                "the data has {points} points over {days} days; the limits are {} and {}",
                limits::POINTS,
                limits::DAYS
            );
            return Err(Error::input(message).with_help("narrow the window with `from` and `to`"));
        }
        let expressions = Vec::from_iter(
            plan.observations
                .iter()
                .map(|planned| planned.expression.clone()),
        );
        let notes = find_sources(&mut self.observed, &expressions, inputs);
        self.notes.extend(notes);
        let first = &self.observed[0];
        let spacing = match self.counted[0] {
            Counted::New => first.spacing() / self.clock.day,
            Counted::Current | Counted::Total => 7.0,
        };
        let is_after_pause = self.opens_at_outbreak && inputs.opening.is_none();
        self.began_earlier =
            plan.present().is_some() && !is_after_pause && began_earlier(&first.data, spacing);
        Ok(self)
    }

    pub fn points(&self) -> usize {
        self.observed
            .iter()
            .map(|observed| observed.data.len())
            .sum()
    }

    /// The points of the observation that has the most.
    pub fn longest(&self) -> usize {
        self.observed
            .iter()
            .map(|observed| observed.data.len())
            .max()
            .unwrap_or(0)
    }

    /// The length of a week, or of the first observation's period if that is longer.
    pub fn week(&self) -> f64 {
        self.observed[0].spacing().max(7.0 * self.clock.day)
    }

    /// The fewest points of the first observation before the index `end` that count about a [week](Self::week), or
    /// all of them.
    pub fn week_before(&self, end: usize) -> Range<usize> {
        let observed = &self.observed[0];
        let (mut first, mut length) = (end, 0.5 * observed.spacing());
        while first > 0 && length < self.week() {
            first -= 1;
            length += observed.days[first] - observed.previous[first];
        }
        first..end
    }

    pub fn last_day(&self) -> f64 {
        fracfit_fit::last_day(&self.observed)
    }
}

/// The kind of quantity in a series that the model observes as this `measure`. A header that calls
/// the values new decides, since a paper may compare new reports with the currently ill.
fn counted(measure: Option<Measure>, series: Option<&Series>) -> Counted {
    let of_data = || Some(judge(series?, &Query::default(), None).ok()?.measure);
    match measure.or_else(of_data) {
        Some(Measure::Current) if series.is_some_and(|series| is_named_new(&series.name)) => {
            Counted::New
        }
        Some(Measure::New) => Counted::New,
        Some(Measure::Total) => Counted::Total,
        _ => Counted::Current,
    }
}
