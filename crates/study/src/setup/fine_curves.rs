//! A fit's curves between the times of its data.

use std::cell::OnceCell;

use fracfit_fit::{ObservationMap, Observed, RawSeries, Values, spans};
use fracfit_results::filled;
use indexmap::IndexMap;

use super::values::Setup;
use crate::plan::{Plan, StoredPlan};
use crate::{Course, Options, Report, limits};

/// The solver's tolerance: well below a pixel.
const TOLERANCE: f64 = 1e-5;

/// Solves a report's fits again, for plots. The report's study is read once, when it is first needed.
#[derive(Debug)]
pub struct FineCurves<'a> {
    report: &'a Report,
    plan: OnceCell<Option<Plan>>,
}

impl<'a> FineCurves<'a> {
    /// Nothing is solved yet.
    pub fn of(report: &'a Report) -> Self {
        Self {
            report,
            plan: OnceCell::new(),
        }
    }

    /// A fit's curves at times between the data's too, by observation, for a plot that needs at
    /// least this many `points`. They have no weekday pattern or truncation, and a count is for one usual period.
    ///
    /// An observation is missing where the report's own curve is the one to draw: if it has enough
    /// points, or is a trailing mean of the model. There are none if the fit cannot be solved.
    pub fn of_fit(&self, fit: &str, points: usize) -> Option<IndexMap<String, Course>> {
        let resolve = || {
            StoredPlan::in_report(&self.report.provenance)
                .resolve()
                .ok()
        };
        let plan = self.plan.get_or_init(resolve).as_ref()?;
        let setup = Setup::of_report_with(plan, self.report, Some(fit)).ok()?;
        setup.fine_curves(points)
    }
}

impl Setup {
    fn fine_curves(&self, points: usize) -> Option<IndexMap<String, Course>> {
        let data = self.data.as_ref()?;
        let (mut formulas, mut fine, mut periods) = (Vec::new(), Vec::new(), Vec::new());
        let mut values = Values {
            reporting: Vec::new(),
            ..self.values.clone()
        };
        for (k, observed) in data.dataset.observed.iter().enumerate() {
            if !(2..points).contains(&observed.days.len())
                || observed.earlier_in_mean().is_some()
                || self.fitted.as_ref()?.fit.opens.is_some()
            {
                continue;
            }
            let parts = points.min(limits::POINTS).div_ceil(observed.days.len() - 1);
            let (days, previous) = (
                refined(&observed.days, parts),
                refined(&observed.previous, parts),
            );
            let raw = RawSeries {
                days: &days,
                previous: &previous,
                values: &vec![0.0; days.len()],
            };
            let map = ObservationMap {
                is_change: observed.map.is_change,
                ..ObservationMap::default()
            };
            let mut points = Observed::new(observed.name.clone(), 1.0, map, raw, 0);
            points.reporting.delay.clone_from(&observed.reporting.delay);
            points.reporting.background = observed.reporting.background;
            fine.push(points);
            values.reporting.push(self.values.reporting_of(k));
            formulas.push(data.formulas.get(k)?.clone());
            periods.push(refined(&data.observations.get(k)?.periods, parts));
        }
        if fine.is_empty() {
            return None;
        }
        let map = self.fitted.as_ref()?.map.held_at(values.clone());
        let problem = self.compile(&self.model, (&formulas, &fine), map, &Options::default());
        let curves = problem.ok()?.tracer(TOLERANCE)(values).ok()?;
        let course = |((observed, points), periods): ((&Observed, _), &Vec<f64>)| {
            let values: &[f64] = &curves[points];
            let periods = periods.iter().chain(std::iter::repeat(&1.0));
            let course = filled!(Course {
                day: observed.days.clone(),
                time: (observed.days.iter().map(|&day| self.clock.time(day))).collect(),
                value: (values.iter().zip(periods).map(|(value, n)| value / n)).collect(),
            });
            (observed.name.clone(), course)
        };
        Some(spans(&fine).zip(&periods).map(course).collect())
    }
}

/// The values, with each gap between two of them cut into this many equal parts.
fn refined(values: &[f64], parts: usize) -> Vec<f64> {
    let between = |pair: &[f64]| {
        let (from, gap) = (pair[0], pair[1] - pair[0]);
        (0..parts).map(move |part| from + gap * part as f64 / parts as f64)
    };
    let all_but_last = values.windows(2).flat_map(between);
    all_but_last.chain(values.last().copied()).collect()
}
