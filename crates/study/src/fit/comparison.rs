//! From a study's fits to its report: the search, the intervals, the verdict and the best fit.

use fracfit_diagnostic::texts;
use fracfit_fit::{Block, Candidate, CandidateSet, Complexity};
use fracfit_infer::{Among, ComparisonTable, Decision, Evidence, NoIntervals};
use fracfit_results::filled;
use rayon::prelude::*;

use super::assessment::{Assessment, report_likelihood};
use super::candidates::Fitting;
use super::estimates::{Findings, ROUGH, Recorder, likelihood_note};
use super::meanings::meanings;
use super::now::{PresentStudies, add_present};
use super::record::Record;
use super::summary::summary;
use super::verdict::{Words, verdict_without_cases};
use super::warnings::{add_close_second, concerns, diagnostics};
use crate::options::Watch;
use crate::{Error, Fit, Options, REPORT_SCHEMA, Report, Result, Study, Verdict};

/// The search's share of the progress, where intervals follow.
const SEARCH_SHARE: f64 = 0.5;

/// A study's fits and rivals after their search, and what is inferred from them.
struct ModelComparison<'a, 'b> {
    study: &'a Study,
    fitting: Fitting<'a>,
    assessment: Assessment<'b>,
}

/// A study's fits once they are compared.
pub(crate) struct Compared<'a> {
    pub set: CandidateSet<'a>,
    pub report: Report,
    /// The index of the one that describes the data best.
    pub best: Option<usize>,
}

impl Study {
    /// Searches every fit, and unless the options say `quick`, adds intervals and the verdict. Beside them it
    /// estimates whether the outbreak is growing.
    pub fn fit(&self, options: &Options) -> Result<Report> {
        options.install(|| {
            let fitting = Fitting::without_present(self, options)?;
            let is_wanted = self.plan().wants_present(options);
            let studies = is_wanted.then(|| PresentStudies::of_whole(self));
            let (compared, (present, stay)) = rayon::join(
                || self.compare_among(fitting, options, options.watch(), Among::All),
                || {
                    let present = studies.as_ref().map(|studies| studies.estimate(options));
                    (present, self.stay_in_brief(options))
                },
            );
            let mut report = compared?.report;
            add_present(&mut report, self, present.as_ref(), options)?;
            if let Some(summary) = &mut report.summary {
                summary.stay = stay;
            }
            Ok(report)
        })
    }

    /// Like [`fit`](Self::fit), for a command that continues with one of the fits. The report has no `now`.
    pub(crate) fn compare(&self, options: &Options, watch: Watch) -> Result<Compared<'_>> {
        self.compare_among(
            Fitting::new(self, options)?,
            options,
            watch,
            Among::AskedFor,
        )
    }

    /// The same, but without the fit of the present even if the options name it.
    pub(crate) fn compare_without_present(
        &self,
        options: &Options,
        watch: Watch,
    ) -> Result<Compared<'_>> {
        self.compare_among(
            Fitting::without_present(self, options)?,
            options,
            watch,
            Among::AskedFor,
        )
    }

    fn compare_among<'a>(
        &'a self,
        fitting: Fitting<'a>,
        options: &Options,
        watch: Watch,
        among: Among,
    ) -> Result<Compared<'a>> {
        let fitting = self.searched(fitting, options, watch)?;
        let likelihood = (!options.quick)
            .then(|| report_likelihood(self, &fitting.set))
            .flatten();
        let mut comparison = ModelComparison {
            study: self,
            assessment: Assessment::new(self, &fitting.set, likelihood.as_ref()),
            fitting,
        };
        comparison.fitting.notes.extend(
            likelihood
                .iter()
                .map(|likelihood| likelihood_note(likelihood, self.dataset())),
        );
        if !options.quick {
            comparison.assess(options, watch.between(SEARCH_SHARE, 1.0));
        }
        let qaiccs = comparison.scores(options);
        let mut records = comparison.records();
        let table = comparison.table(&qaiccs, &records);
        let decision = (!options.quick).then(|| fracfit_infer::decide(&table));
        let mut data = self
            .dataset()
            .observed
            .iter()
            .flat_map(|observed| &observed.data);
        let has_cases = data.any(|&value| value != 0.0);
        let among = if options.quick {
            Among::AskedFor
        } else {
            among
        };
        let best = fracfit_infer::best_fit(&table, among).filter(|_| has_cases);
        if let Some(best) = best.filter(|&best| !options.quick && comparison.assess_rival(best)) {
            for (_, record) in records.iter_mut().filter(|(place, _)| *place == best) {
                *record = comparison.record(best);
            }
        }
        let in_words = |decision: Decision| {
            if !has_cases {
                let verdict = verdict_without_cases();
                return (verdict.reason.clone(), verdict);
            }
            let words = Words {
                plan: self.plan(),
                clock: self.dataset().clock,
                evidence: Evidence {
                    set: comparison.assessment.compared(&comparison.fitting.set),
                    uncertainties: &comparison.assessment.uncertainties,
                    table: &table,
                },
                of_loss: &comparison.fitting.set,
                decision: &decision,
                best,
            };
            (words.brief(), words.verdict(&comparison.fitting.untried))
        };
        let (brief, verdict) = decision.map(in_words).unzip();
        for (k, record) in records.iter_mut().filter(|_| !options.quick) {
            record.fit.qaicc = qaiccs[*k];
        }
        add_close_second(&mut records, best);
        let mut report = comparison.report(options, records, best, verdict);
        report.summary = Some(summary(self.plan(), options, &report, brief));
        watch.progress("done", 1.0);
        Ok(Compared {
            set: comparison.fitting.set,
            report,
            best,
        })
    }

    /// Searches every fit and rival. It is an error if no fit that was asked for succeeds.
    fn searched<'a>(
        &self,
        mut fitting: Fitting<'a>,
        options: &Options,
        watch: Watch,
    ) -> Result<Fitting<'a>> {
        let share = if options.quick { 1.0 } else { SEARCH_SHARE };
        fitting.search(watch.between(0.0, share));
        let set = &fitting.set;
        let wanted = set.wanted().into_iter().map(|k| &set.candidates[k]);
        if let Some(Candidate {
            problem,
            result: Err(failure),
            ..
        }) = wanted.max_by_key(|fit| fit.result.is_ok())
        {
            let (name, why) = (
                self.name(),
                Recorder {
                    study: self,
                    problem,
                }
                .failure(failure),
            );
            return Err(Error::failed(format!(
                "no fit of `{name}` succeeded: {why}"
            )));
        }
        Ok(fitting)
    }
}

/// The name of the fit with the least score among those that beat the integer fit.
fn leading_test<'a>(verdict: &Verdict, fits: &'a [(usize, Record)]) -> Option<&'a str> {
    let passes =
        |fit: &&Fit| (verdict.comparisons.iter()).any(|test| test.passes && test.fit == fit.name);
    let passing = fits.iter().map(|(_, record)| &record.fit).filter(passes);
    let scored = passing.filter_map(|fit| Some((fit.qaicc?, fit.name.as_str())));
    Some(scored.min_by(|a, b| a.0.total_cmp(&b.0))?.1)
}

impl ModelComparison<'_, '_> {
    /// Gives the fits their intervals. Profiles take as long as a search, so only some rivals get them here:
    /// those asked for by name, and the smooth ones, which need no profiles.
    fn assess(&mut self, options: &Options, watch: Watch) {
        let count = self.fitting.set.candidates.len();
        for k in 0..count {
            let problem = &self.fitting.set.candidates[k].problem;
            let (name, is_smooth) = (problem.spec.name, problem.map.is_smooth());
            if !problem.spec.is_rival || is_smooth || options.only.iter().any(|only| only == name) {
                watch
                    .part(k, count)
                    .progress(&format!("intervals of {name}"), 0.0);
                self.assess_one(k);
            }
        }
    }

    fn assess_one(&mut self, k: usize) {
        let added = self.assessment.add(&mut self.fitting.set, k);
        let spec = &self.fitting.set.candidates[k].problem.spec;
        let name = spec.name;
        self.fitting.notes.extend(match added {
            Err(NoIntervals::TooFewPoints) => Some(format!(
                "`{name}` has no intervals: too few points are left over to show the noise"
            )),
            Ok(()) if spec.operator.is_recurrence() => {
                Some(format!("the intervals and bands of `{name}` are {ROUGH}"))
            }
            _ => None,
        });
    }

    /// Computes the intervals of the candidate with this index, if it is a rival that has none yet.
    /// Returns whether it did.
    fn assess_rival(&mut self, k: usize) -> bool {
        let lacks_them =
            k >= self.fitting.set.fit_count() && self.assessment.uncertainties[k].is_none();
        if lacks_them {
            self.assess_one(k);
        }
        lacks_them
    }

    /// Each one's score above the least. A quick run has not estimated the noise, so it cannot weigh what free
    /// orders gain, and gives their fits no score.
    fn scores(&self, options: &Options) -> Vec<Option<f64>> {
        let set = &self.fitting.set;
        let weighed = |(score, candidate): (Option<f64>, &Candidate)| {
            score.filter(|_| !options.quick || candidate.problem.map.count(Block::Orders) == 0)
        };
        let scores = self.assessment.scores(set).into_iter();
        scores.zip(&set.candidates).map(weighed).collect()
    }

    fn record(&self, k: usize) -> Record {
        let candidate = &self.fitting.set.candidates[k];
        let recorder = Recorder {
            study: self.study,
            problem: &candidate.problem,
        };
        let complexity = (candidate.best()).map(|best| Complexity::of(&candidate.problem, best));
        recorder.fit(Findings {
            result: &candidate.result,
            gain: self.fitting.set.gain(k),
            complexity: complexity.as_ref(),
            uncertainty: self.assessment.uncertainties[k].as_ref(),
        })
    }

    /// The records of the fits and rivals that are reported, with their indices.
    fn records(&self) -> Vec<(usize, Record)> {
        let reported = self.fitting.set.reported().into_par_iter();
        reported
            .with_max_len(1)
            .map(|k| (k, self.record(k)))
            .collect()
    }

    /// The numbers that the verdict and the choice of the best fit rest on.
    fn table(&self, qaiccs: &[Option<f64>], records: &[(usize, Record)]) -> ComparisonTable {
        let plan = self.study.plan();
        let compared = self.assessment.compared(&self.fitting.set);
        let mut table = ComparisonTable::of(compared, &self.assessment.uncertainties, qaiccs);
        for (k, record) in records {
            table.rows[*k].is_impossible = record.is_impossible();
        }
        let is_left_out = |index: usize| table.rows.iter().all(|row| row.index != index);
        let lacks_refitted_fit = plan
            .fits_without_rivals()
            .any(|(index, fit)| !fit.free.is_empty() && is_left_out(index));
        ComparisonTable {
            lacks_refitted_fit,
            lacks_rival: plan.rivals().any(|(index, _)| is_left_out(index)),
            ..table
        }
    }

    fn report(
        &self,
        options: &Options,
        records: Vec<(usize, Record)>,
        best: Option<usize>,
        verdict: Option<Verdict>,
    ) -> Report {
        let (study, plan, set) = (self.study, self.study.plan(), &self.fitting.set);
        let missed_starts = self.assessment.missed_starts();
        let warnings = [study.warnings(), &texts(&missed_starts)].concat();
        let diagnostics = [missed_starts, diagnostics(study, &records)].concat();
        let best = best.map(|k| set.candidates[k].problem.spec.name);
        let planned =
            |&(place, _): &(usize, Record)| &plan.fits[set.candidates[place].problem.spec.index];
        let (fits, rivals): (Vec<_>, Vec<_>) = records
            .into_iter()
            .partition(|record| record.0 < set.fit_count() && !planned(record).other_laws.is_null);
        let meanings = meanings(
            plan,
            fits.iter().chain(&rivals).map(|fit| planned(fit).model()),
        );
        let rival_names = Vec::from_iter(rivals.iter().map(|(_, rival)| rival.fit.name.as_str()));
        let tested = verdict
            .as_ref()
            .and_then(|verdict| leading_test(verdict, &fits));
        let concerns = concerns(&diagnostics, best, tested, &rival_names);
        let plain = |records: Vec<(usize, Record)>| -> Vec<Fit> {
            records.into_iter().map(|(_, record)| record.fit).collect()
        };
        filled!(Report {
            schema: REPORT_SCHEMA,
            study: study.name().to_owned(),
            summary: None,
            about: plan.about().map(str::to_owned),
            model: study.model().name().to_owned(),
            seed: options.seed,
            loss: plan.loss,
            observations: study.observations(),
            meanings,
            fits: plain(fits),
            rivals: plain(rivals),
            verdict,
            concerns,
            warnings,
            diagnostics,
            notes: self.fitting.notes.iter().cloned().collect(),
            provenance: study.provenance(format!("fracfit fit study.toml {}", options.arguments())),
        })
    }
}
