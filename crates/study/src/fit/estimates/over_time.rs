//! What changes through an outbreak, as the report gives it.

use fracfit_fit::{Complexity, FitProblem, OverTime, ScoredOptimum, TimeCourse, Values};
use fracfit_infer::{Band, Uncertainty};
use fracfit_model::{NoR0, Shape};
use fracfit_results::filled;

use crate::fit::record::Record;
use crate::plan::{Dataset, ObservedModel};
use crate::{Code, Course, Fit, Model, Varying};

/// Adds R0 at rest and at the start, or says why a model that marks its infections has none.
pub(crate) fn add_r0(record: &mut Record, model: &Model, values: &Values) {
    let (analyzer, parameters, orders) = (model.analyzer(), &values.parameters, &values.orders);
    for doubt in analyzer.doubts() {
        record.add(doubt.clone());
    }
    match analyzer.r0(parameters, orders) {
        Ok(r0) => {
            record.fit.r0 = Some(r0);
            record.fit.r0_at_start = analyzer.r0_at_start(parameters, orders).ok();
        }
        Err(reason @ NoR0::Unmarked(_)) => {
            record.warn(
                Code::UnmarkedInfection,
                format!("there is no R0 or Rt: {}", analyzer.explain(reason)),
            );
        }
        Err(reason @ NoR0::EndlessStay) => {
            record.warn(Code::EndlessStay, format!("there is no R0 or Rt: {reason}"));
        }
        Err(_) => {}
    }
    if let Some(text) = model.note_on_start(values, record.fit.r0, record.fit.r0_at_start) {
        record.warn(Code::FarFromRest, text);
    }
}

/// Courses at the optimum that the bands belong to, and at that of the study's loss if it is another.
struct Courses<T> {
    at_centre: T,
    of_loss: Option<T>,
}

impl<T> Courses<T> {
    /// `at` gives the courses at an optimum, with their gradients or without.
    fn new<'a>(
        at: impl Fn(&'a ScoredOptimum, bool) -> Option<T>,
        (best, centre): (&'a ScoredOptimum, &'a ScoredOptimum),
        has_bands: bool,
        is_refit: bool,
    ) -> Option<Self> {
        Some(Self {
            at_centre: at(centre, has_bands)?,
            of_loss: if is_refit {
                Some(at(best, false)?)
            } else {
                None
            },
        })
    }

    fn shown(&self) -> &T {
        self.of_loss.as_ref().unwrap_or(&self.at_centre)
    }
}

/// Adds Rt and the varying parameters on the days of the fit's trajectory, and the curves without
/// their weekday patterns and truncations. With an `uncertainty` they have bands. Those belong
/// to its own optimum, and are stretched to hold the courses at `best`.
pub(super) fn add_over_time(
    fit: &mut Fit,
    (observed_model, dataset): (&ObservedModel, &Dataset),
    problem: &FitProblem,
    (best, complexity): (&ScoredOptimum, &Complexity),
    uncertainty: Option<&Uncertainty>,
) {
    let (model, clock) = (&observed_model.model, dataset.clock);
    let course =
        |days: &[f64], time_course: &TimeCourse, band: Option<Band>, [least, most]: [f64; 2]| {
            let band = band.map(|band| band.holding(&time_course.values));
            let within = |limits: &Vec<f64>| {
                limits
                    .iter()
                    .map(|limit| limit.clamp(least, most))
                    .collect()
            };
            filled!(Course {
                day: days.to_vec(),
                time: days.iter().map(|&day| clock.time(day)).collect(),
                value: time_course.values.clone(),
                lower: band
                    .as_ref()
                    .map_or_else(Vec::new, |band| within(&band.lower)),
                upper: band
                    .as_ref()
                    .map_or_else(Vec::new, |band| within(&band.upper)),
            })
        };
    let delta = uncertainty.map(|uncertainty| &uncertainty.delta);
    let centre = uncertainty.map_or(best, |uncertainty| &uncertainty.centre);
    let is_refit = uncertainty.is_some_and(|uncertainty| uncertainty.is_refit);
    let band = |time_course: &TimeCourse| delta.map(|delta| delta.band(time_course));
    let anything = [f64::MIN, f64::MAX];
    let over = |days: &[f64]| {
        let at = |optimum, with_gradients| {
            problem.over_time(
                model.equations(),
                model.analyzer(),
                optimum,
                days,
                with_gradients,
            )
        };
        Courses::new(at, (best, centre), delta.is_some(), is_refit)
    };

    if let Some(delta) = delta.filter(|_| fit.r0_at_start_leads()) {
        let at_start = |values: &Values| {
            model
                .analyzer()
                .r0_at_start(&values.parameters, &values.orders)
                .ok()
        };
        let band = problem.derived(centre, at_start).map(|course| {
            delta
                .reproduction_band(&course)
                .holding(fit.r0_at_start.as_slice())
        });
        fit.r0_at_start_interval = band.map(|band| [band.lower[0].max(0.0), band.upper[0]]);
    }

    let trends_at = |optimum, with_gradients| {
        problem.trends(
            model.equations(),
            &observed_model.formulas,
            optimum,
            with_gradients,
        )
    };
    if let Some(trends) = Courses::new(trends_at, (best, centre), delta.is_some(), is_refit) {
        let pairs = trends.shown().iter().zip(&trends.at_centre);
        for (observed, (shown, at_centre)) in problem.observed.iter().zip(pairs) {
            if observed.has_trend() {
                let trend = course(&observed.days, shown, band(at_centre), anything);
                fit.trends.insert(observed.name.clone(), trend);
            }
        }
    }

    let days = &fit.trajectory.day;
    let is_wanted = !days.is_empty() && (fit.r0.is_some() || !problem.map.variations.is_empty());
    let Some(daily) = is_wanted.then(|| over(days)).flatten() else {
        return;
    };
    fit.rt = (daily.shown().rt.as_ref().filter(|_| fit.r0.is_some())).map(|rt| {
        let band =
            (delta.zip(daily.at_centre.rt.as_ref())).map(|(delta, rt)| delta.reproduction_band(rt));
        course(days, rt, band, [0.0, f64::MAX])
    });
    for (k, variation) in problem.map.variations.iter().enumerate() {
        let on = |days: &[f64], courses: &Courses<OverTime>| {
            let band = band(&courses.at_centre.parameters[k]);
            course(days, &courses.shown().parameters[k], band, variation.bounds)
        };
        let (kind, course) = match &variation.shape {
            Shape::Smooth { .. } => ("smooth", on(days, &daily)),
            Shape::Series { .. } => (
                "series",
                filled!(Course {
                    lower: Vec::new(),
                    upper: Vec::new(),
                    ..on(days, &daily)
                }),
            ),
            Shape::Steps(times) => {
                let starts = [&[0.0], &times[..]].concat();
                let Some(levels) = over(&starts) else {
                    continue;
                };
                ("steps", on(&starts, &levels))
            }
        };
        let series = match &variation.shape {
            Shape::Series { times, values } => times.iter().copied().zip(values.clone()).collect(),
            _ => Vec::new(),
        };
        let varying = filled!(Varying {
            coefficients: best.point[problem.map.coefficients(variation.parameter)].to_vec(),
            bounds: series.is_empty().then_some(variation.bounds),
            series,
            kind: kind.into(),
            effective_count: complexity.curves[k],
            course,
        });
        fit.varying.insert(
            model.parameters()[variation.parameter].name.clone(),
            varying,
        );
    }
}
