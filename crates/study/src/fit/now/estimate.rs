//! The fit that estimates the present, under each reading of the last counts.

use fracfit_fit::{Candidate, CandidateSet, Complexity, Irregularity, SearchSettings, Values};
use fracfit_infer::{LnRt, Misfit, ReportLikelihood, RtDistribution, Uncertainty, assess};
use fracfit_model::Present;
use fracfit_results::filled;

use super::brief::{Brief, fits_total};
use crate::fit::candidates::search_settings;
use crate::fit::estimates::{Findings, Recorder};
use crate::fit::record::Record;
use crate::{Direction, Error, Now, Options, Result, Study};

/// Infections are called rising from this probability of growth on, and falling up to 1 minus it.
const SURE_ENOUGH: f64 = 0.9;

/// The starts of a fresh search: the level of contact that keeps the outbreak going, and the one that fits best.
const STARTS: usize = 2;

/// The data that the present is estimated from.
pub(crate) struct PresentStudies {
    /// With the more probable reading of the last counts.
    pub main: Study,
    /// With the other reading, and its probability.
    pub other_end: Option<(f64, Study)>,
    /// If they are the recent part of the study that is reported, its `t` at their start.
    pub(super) opens: Option<f64>,
}

/// The estimate of the present.
pub(crate) struct PresentFit<'a> {
    /// The fit of each reading with its probability, the main one first.
    pub readings: Vec<(f64, Candidate<'a>)>,
    pub(super) record: Record,
    pub(super) now: Now,
    pub(super) opens: Option<f64>,
}

/// The fit under one reading.
struct Reading<'a> {
    candidate: Candidate<'a>,
    uncertainty: Uncertainty,
    present: Present,
    ln_rt: LnRt,
}

impl PresentStudies {
    /// All of this study's data.
    pub fn new(main: Study) -> Self {
        Self {
            other_end: main.with_other_end(),
            main,
            opens: None,
        }
    }

    /// The same, but of a long series only the recent part. A report does not hold the raw values that a
    /// trailing mean would need there.
    pub fn of_whole(whole: &Study) -> Self {
        let is_raw =
            (whole.dataset().observed.iter()).all(|observed| observed.map.smoothing.is_none());
        match is_raw.then(|| whole.recent_part()).flatten() {
            Some(recent) => Self {
                opens: Some(whole.opening_of(&recent)),
                ..Self::new(recent)
            },
            None => Self::new(whole.clone()),
        }
    }

    /// Fits each reading. An error says why there is no estimate.
    pub fn estimate(&self, options: &Options) -> Result<PresentFit<'_>> {
        let (study, dataset) = (&self.main, self.main.dataset());
        let main = Reading::fit(study, None, options)?;
        let start = main.candidate.best().map(|best| best.point.clone());
        let other = self.other_end.as_ref().and_then(|(probability, other)| {
            Some((*probability, Reading::fit(other, start, options).ok()?))
        });
        let p_main = 1.0 - other.as_ref().map_or(0.0, |other| other.0);
        let of_other = other
            .iter()
            .map(|(probability, other)| (*probability, other.ln_rt));
        let distribution =
            RtDistribution([(p_main, main.ln_rt)].into_iter().chain(of_other).collect());

        let Candidate {
            problem, result, ..
        } = &main.candidate;
        let (recorder, best) = (Recorder { study, problem }, main.candidate.best());
        let record = recorder.fit(Findings {
            result,
            gain: None,
            complexity: best.map(|best| Complexity::of(problem, best)).as_ref(),
            uncertainty: Some(&main.uncertainty),
        });
        let (rt, p_growing) = (main.present.rt(), distribution.p_growing());
        let growth_at = |other_rt: f64| main.present.growth_rate(other_rt / rt) * dataset.clock.day;
        let (growth_rate, direction) = (growth_at(rt), direction(p_growing));
        let compartments = study.plan().fits[problem.spec.index].model().compartments();
        let still_growing = main
            .present
            .growing()
            .into_iter()
            .filter(|_| direction == Direction::Falling);
        let [lower, upper] = distribution.interval();
        let mut now = filled!(Now {
            fit: problem.spec.name.to_owned(),
            date: dataset.clock.time(dataset.last_day()),
            direction,
            rt,
            rt_interval: [lower.min(rt), upper.max(rt)],
            growth_rate,
            growth_rate_interval: distribution.interval_at_assumed_periods().map(growth_at),
            p_growing,
            doubling_time: Some(std::f64::consts::LN_2 / growth_rate)
                .filter(|days| days.is_finite()),
            p_incomplete: dataset.doubts[0].as_ref().map(|doubts| {
                match doubts.doubting_end.last() {
                    Some(run) if run.kind == Irregularity::Incomplete => doubts.p_end,
                    _ => 0.0,
                }
            }),
            still_growing: still_growing
                .map(|i| compartments[i].name.clone())
                .collect(),
            nowcast: record.fit.nowcast.clone(),
            leads: study.plan().present_leads(),
            began_earlier: dataset.began_earlier,
        });
        let nowcast = best.and_then(|best| recorder.nowcast(best, &main.uncertainty.delta)?.1);
        now.brief = Brief {
            study,
            now: &now,
            record: &record,
            nowcast,
            is_recent: self.opens.is_some(),
        }
        .sentences();

        let others = other.map(|(probability, other)| (probability, other.candidate));
        Ok(PresentFit {
            readings: [(p_main, main.candidate)]
                .into_iter()
                .chain(others)
                .collect(),
            record,
            now,
            opens: self.opens,
        })
    }
}

fn direction(p_growing: f64) -> Direction {
    match p_growing {
        p if p >= SURE_ENOUGH => Direction::Rising,
        p if p <= 1.0 - SURE_ENOUGH => Direction::Falling,
        _ => Direction::Unclear,
    }
}

impl<'a> Reading<'a> {
    /// Searches from `start`, which is the optimum under the other reading, or else afresh.
    fn fit(study: &'a Study, start: Option<Vec<f64>>, options: &Options) -> Result<Self> {
        let (plan, dataset) = (study.plan(), study.dataset());
        let unfit = || Error::failed("its fit cannot be made");
        let (index, planned) = plan.present().ok_or_else(unfit)?;
        if dataset
            .observed
            .iter()
            .flat_map(|observed| &observed.data)
            .all(|&value| value == 0.0)
        {
            let since = dataset.clock.time(0.0);
            return Err(Error::input(format!("there are no cases since {since}")));
        }
        let mut candidate = study
            .candidate(index, true, options, &mut Vec::new())?
            .ok_or_else(unfit)?;
        let settings = SearchSettings {
            starts: Some(if start.is_some() { 1 } else { STARTS }),
            ..search_settings(plan, options)
        };
        candidate.search_alone(start, settings);
        if let Err(why) = &candidate.result {
            return Err(Error::failed(
                Recorder {
                    study,
                    problem: &candidate.problem,
                }
                .failure(why),
            ));
        }
        let mut set = CandidateSet::new(vec![candidate], settings);
        let r0 = |values: &Values| planned.model().r0(&values.parameters, &values.orders);
        // Squares of a running total hardly see its last days, which are all that matters here.
        let of_increments =
            ReportLikelihood::of_totals(&set.candidates[0], dataset.clock.day, settings.seed);
        let uncertainty = match &of_increments {
            Some(likelihood) => assess(&mut set.refitted_to(&likelihood.reports), 0, &r0, None),
            None if fits_total(study) => {
                return Err(Error::failed(
                    "the noise of the total's increments cannot be estimated from these values; compare the \
                     data with a change() of the model and set increments = true, or use --data",
                ));
            }
            None => assess(&mut set, 0, &r0, None),
        };
        let uncertainty = uncertainty
            .map_err(|_| Error::failed("too few values are left over to show the noise"))?;
        if uncertainty.misfit == Some(Misfit::WorseThanFlat) {
            return Err(Error::failed(
                "the model cannot follow the data, even with contact that varies; its population may be \
                 too small, or its periods too long for so fast a fall",
            ));
        }
        let (candidate, model) = (set.candidates.remove(0), planned.model());
        let no_rt = || Error::failed("the model has no Rt on the last day");
        let (present, rt) = (candidate.problem)
            .present(
                model.equations(),
                model.analyzer(),
                &uncertainty.centre,
                dataset.last_day(),
            )
            .ok_or_else(no_rt)?;
        Ok(Self {
            ln_rt: uncertainty.delta.ln_rt(&rt).ok_or_else(no_rt)?,
            candidate,
            uncertainty,
            present,
        })
    }
}
