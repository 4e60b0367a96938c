//! `fracfit sample`: draws from the posterior of one of a study's fits.

mod doubts;
mod drawing;
mod quantities;

use fracfit_diagnostic::texts;
use fracfit_fit::Candidate;
use fracfit_infer::Effort;

use crate::fit::Fitting;
use crate::options::Watch;
use crate::wording::list;
use crate::{Error, Options, Posterior, Result, Study, limits};

/// The search's share of the progress.
const FITTING_SHARE: f64 = 0.1;

/// With fewer draws a chain cannot be checked, and with a shorter warm-up it cannot be tuned.
const MIN_DRAWS: usize = 10;

/// How much to sample.
#[derive(Clone, Debug, PartialEq, serde::Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Sampling {
    /// The number of chains; 4 by default.
    pub chains: usize,
    /// The draws that each keeps; 1,000 by default.
    pub draws: usize,
    /// The draws that each first spends on tuning; 500 by default.
    pub warmup: usize,
    /// The share of steps that tuning aims to have accepted; 0.9 by default. More means shorter
    /// steps, and fewer divergences.
    pub acceptance: f64,
}

impl Default for Sampling {
    fn default() -> Self {
        Self {
            chains: 4,
            draws: 1000,
            warmup: 500,
            acceptance: 0.9,
        }
    }
}

impl Sampling {
    /// Refuses numbers that are out of range, and options that name several fits.
    pub fn check(&self, options: &Options) -> Result<()> {
        if options.only.len() > 1 {
            return Err(Error::input(format!(
                "a posterior belongs to one fit, but --only names {}",
                list(&options.only)
            )));
        }
        self.effort().map(drop)
    }

    fn effort(&self) -> Result<Effort> {
        for (name, value, least, most) in [
            ("chains", self.chains, 1, limits::CHAINS),
            ("draws", self.draws, MIN_DRAWS, limits::DRAWS),
            ("warmup", self.warmup, MIN_DRAWS, limits::DRAWS),
        ] {
            if !(least..=most).contains(&value) {
                return Err(Error::input(format!(
                    "--{name} must be between {least} and {most}, not {value}"
                )));
            }
        }
        if !(0.5..1.0).contains(&self.acceptance) {
            return Err(Error::input(format!(
                "--acceptance must be at least 0.5 and below 1, not {}",
                self.acceptance
            )));
        }
        Ok(Effort {
            chains: self.chains,
            warmup: self.warmup,
            draws: self.draws,
            acceptance: self.acceptance,
            may_shorten: self.acceptance <= Self::default().acceptance,
        })
    }

    fn arguments(&self) -> String {
        format!(
            "--chains {} --draws {} --warmup {} --acceptance {}",
            self.chains, self.draws, self.warmup, self.acceptance
        )
    }
}

impl Study {
    /// Samples the posterior of the fit that the options' `only` names, or else of the fit or rival
    /// that describes the data best.
    pub fn sample(&self, sampling: &Sampling, options: &Options) -> Result<Posterior> {
        sampling.check(options)?;
        let effort = sampling.effort()?;
        options.install(|| {
            let watch = options.watch();
            let (candidate, notes) = self.to_sample(options, watch.between(0.0, FITTING_SHARE))?;
            let mut posterior = self.draw(
                candidate,
                effort,
                options.seed,
                watch.between(FITTING_SHARE, 1.0),
            )?;
            posterior.notes.splice(0..0, notes);
            posterior.diagnostics.extend_from_slice(self.diagnostics());
            posterior.warnings = texts(&posterior.diagnostics);
            posterior.provenance = self.provenance(format!(
                "fracfit sample study.toml {} {}",
                sampling.arguments(),
                options.arguments()
            ));
            Ok(posterior)
        })
    }

    /// The fit to sample, searched, with the notes on how it came about.
    fn to_sample(&self, options: &Options, watch: Watch) -> Result<(Candidate<'_>, Vec<String>)> {
        match &options.only[..] {
            [] => {
                let mut compared = self.compare(options, watch)?;
                let best = compared.best.ok_or_else(|| {
                    Error::input("no fit describes the data best").with_help("name one with --only")
                })?;
                let candidate = compared.set.candidates.swap_remove(best);
                let (name, mut notes) =
                    (candidate.problem.spec.name, compared.report.notes.clone());
                let others = compared
                    .report
                    .fits_and_rivals()
                    .filter(|fit| fit.name != name && fit.free_count > 0);
                let others = list(others.map(|fit| &fit.name));
                notes.extend((!others.is_empty()).then(|| {
                    format!("sampling `{name}`, which describes the data best; --only chooses among {others}")
                }));
                Ok((candidate, notes))
            }
            [name, ..] => {
                let quick = Options {
                    quick: true,
                    ..options.clone()
                };
                let mut fitting = Fitting::new(self, &quick)?;
                fitting.search(watch);
                let mut candidates = fitting.set.candidates.into_iter();
                let candidate = candidates.find(|candidate| candidate.problem.spec.name == name);
                let missing = || Error::input(format!("`{name}` cannot be fitted to this data"));
                Ok((
                    candidate.ok_or_else(missing)?,
                    fitting.notes.into_iter().collect(),
                ))
            }
        }
    }
}
