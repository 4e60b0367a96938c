//! What a forecast rests on: a study with its reports mended, and of a long series the recent part.

use fracfit_fit::{Candidate, Observed};
use fracfit_infer::{Counted, History, NoForecast, Streams};
use fracfit_model::Shape;
use ndarray::Array2;

use super::ceiling::Ceiling;
use super::outlook::Outlook;
use super::targets::WEEK;
use crate::fit::{Fitting, Recorder};
use crate::plan::add_later_points;
use crate::{Code, Diagnostic, Error, Options, Result, Study};

/// A series is long if it has more than this many weeks. It then holds waves, variants and seasons
/// that one run of a model cannot describe.
const LONG_WEEKS: f64 = 26.0;

/// The recent part of a long series has at least this many weeks.
const RECENT_WEEKS: f64 = 12.0;
/// It also has at least this many points.
const RECENT_POINTS: usize = 24;

/// Steering compares the fit's growth with the law's over this many periods.
const MIN_PERIODS: f64 = 2.0;

/// A study as it is fitted for a forecast.
pub(crate) struct Basis {
    pub study: Study,
    /// Whether it is the recent part of a long series.
    pub is_recent: bool,
    /// The whole study's `t` at this one's t = 0.
    pub shift: f64,
    pub history: History,
    /// The ceiling of each observation.
    pub ceilings: Vec<Option<Ceiling>>,
}

impl Basis {
    pub fn new(whole: &Study, outlook: &Outlook, options: &Options) -> Result<Self> {
        let mended = whole.with_inputs(|inputs| inputs.is_for_forecast = true)?;
        let (dataset, recent) = (mended.dataset(), recent_part(&mended, options));
        let shift =
            (recent.as_ref()).map_or(0.0, |recent| dataset.clock.t(recent.dataset().clock.start));
        let mut observed = dataset.observed[0].clone();
        let times = observed.days.iter_mut().chain(&mut observed.previous);
        times.for_each(|day| *day -= shift);
        Ok(Self {
            history: History {
                observed,
                counted: dataset.counted[0],
                week: WEEK * dataset.clock.day,
                is_trailing_mean: false,
            },
            ceilings: whole.ceilings(outlook)?,
            is_recent: recent.is_some(),
            shift,
            study: recent.unwrap_or(mended),
        })
    }

    /// Warnings about the data that the forecast starts from.
    pub fn doubts(&self, is_by_week: bool) -> Vec<Diagnostic> {
        let dataset = self.study.dataset();
        let rising = self.history.is_at_record().then(|| {
            Diagnostic::warning(Code::AtRecordHigh, format!(
                "`{}` stands at its highest so far, so the data cannot tell when it will turn; such waves have \
                 often grown for longer than the median says",
                self.history.observed.name
            ))
        });
        let corrected = |observed: &Observed| {
            let (total, &day) = (observed.totals.as_ref()?.last()?, observed.days.last()?);
            (day < dataset.last_report && !is_by_week).then(|| {
                Diagnostic::warning(Code::TotalBeforeCorrection, format!(
                    "`{}` goes on from its total of {total} at {}; if a later correction stands, subtract it",
                    observed.name,
                    dataset.clock.time(day)
                ))
            })
        };
        let corrected = dataset.observed.iter().filter_map(corrected);
        rising.into_iter().chain(corrected).collect()
    }

    /// Extends the observations `ahead` at their own spacing as far as `until`, and the first by
    /// whole periods of its history.
    pub fn extend(&self, ahead: &mut [Observed], until: f64) {
        let (dataset, end, period) = (
            self.study.dataset(),
            self.history.end(),
            self.history.period(),
        );
        for observed in ahead.iter_mut() {
            add_later_points(observed, dataset.clock, dataset.last_day(), until);
        }
        // A month that is a little longer than the mean period must not add another period.
        let slack = 0.5 * self.history.observed.spacing();
        let periods = ((until - end - slack) / period).ceil().max(MIN_PERIODS);
        let whole = end + periods * period - slack;
        add_later_points(&mut ahead[0], dataset.clock, dataset.last_day(), whole);
    }

    /// For each observation, paths over the points that `ahead` has beyond the data.
    pub fn paths(
        &self,
        candidate: &Candidate,
        ahead: &[Observed],
        refits: usize,
        options: &Options,
    ) -> Result<Vec<Array2<f64>>> {
        let (problem, name) = (&candidate.problem, candidate.problem.spec.name);
        let recorder = Recorder {
            study: &self.study,
            problem,
        };
        let failed = |why| Error::failed(format!("`{name}` failed: {}", recorder.failure(why)));
        let best = &candidate.result.as_ref().map_err(failed)?.best;
        let map = problem.map.continued(fracfit_fit::last_day(ahead));
        let ahead = (self.study).compile(problem.spec.index, ahead, map, options)?;
        // Steering would cancel the effect of a parameter's series that is known beyond the data.
        let last_day = self.study.dataset().last_day();
        let knows_future = problem
            .map
            .variations
            .iter()
            .any(|variation| match &variation.shape {
                Shape::Series { times, .. } => times.last() > Some(&last_day),
                _ => false,
            });
        let history = Some(&self.history).filter(|_| !knows_future);
        let streams = Streams {
            seed: options.seed,
            fit: problem.spec.index,
        };
        let mut paths = fracfit_infer::forecast((problem, best), &ahead, history, refits, streams)
            .map_err(|why| no_forecast(name, why))?;
        // A running total that lies above its fitted curve must not sink back to it.
        let dataset = self.study.dataset();
        for (k, paths) in paths.iter_mut().enumerate() {
            let is_total = dataset.counted[k] == Counted::Total;
            if let Some(&last) = dataset.observed[k].data.last().filter(|_| is_total) {
                paths.mapv_inplace(|total| total.max(last));
            }
            if let Some(ceiling) = &self.ceilings[k] {
                paths.mapv_inplace(|value| ceiling.bend(value));
            }
        }
        Ok(paths)
    }
}

/// The options, naming every fit and rival of the study.
pub(super) fn with_rivals(study: &Study, options: &Options) -> Options {
    let names = study.plan().fits.iter().map(|fit| fit.name.clone());
    Options {
        only: names.collect(),
        ..options.clone()
    }
}

/// The recent part of a long series. This needs a study that leaves its window open, and a smooth
/// curve that can absorb the effect of the earlier part.
fn recent_part(study: &Study, options: &Options) -> Option<Study> {
    let dataset = study.dataset();
    let (clock, days, last) = (dataset.clock, &dataset.observed[0].days, dataset.last_day());
    let week = WEEK * clock.day;
    if last <= LONG_WEEKS * week || !study.plan().can_open_late() {
        return None;
    }
    let by_weeks = days.partition_point(|&day| day < last - RECENT_WEEKS * week - 1e-9);
    let first = by_weeks.min(days.len().checked_sub(RECENT_POINTS + 1)?);
    let opening = clock.data_time(days[first]);
    let mut recent = (study.with_inputs(|inputs| inputs.opening = Some(opening))).ok()?;
    let candidates = Fitting::new(&recent, &with_rivals(study, options))
        .ok()?
        .set
        .candidates;
    let has_curve = candidates
        .iter()
        .any(|candidate| candidate.problem.map.is_smooth());
    drop(candidates);
    recent.add_note(format!(
        "the model is fitted from {} on, and the data since {} shows how its growth tends to change; to fit a window \
         of your own, give --from (`from` in a study)",
        clock.time(days[first]),
        clock.time(0.0)
    ));
    has_curve.then_some(recent)
}

fn no_forecast(fit: &str, why: NoForecast) -> Error {
    match why {
        NoForecast::TooFewPoints => Error::input(format!(
            "`{fit}` leaves too few data points over to show their noise, so it cannot forecast"
        )),
        NoForecast::Unsolvable => Error::failed(format!(
            "`{fit}` cannot be solved that far ahead for many of its plausible parameters"
        )),
    }
}
