//! Draws from the posterior of one of a study's fits.

mod doubts;
mod posterior;
mod quantities;

use fracfit_fit::{Block, Candidate, FitProblem};
use fracfit_infer::{Chain, Effort, NoDraws, Replicated, Streams, central};
use fracfit_model::Direction;
use ndarray::{Axis, concatenate};

pub use self::posterior::{Densities, Posterior, Predictive, Quantity, Summary};
use self::quantities::Draws;
use crate::fitting::Fitting;
use crate::options::Watch;
use crate::wording::list;
use crate::{Band, Error, Model, Observation, Options, Result, Study, limits, record};

/// The search's share of the progress.
const FITTING_SHARE: f64 = 0.1;

/// With fewer draws a chain cannot be checked, and with a shorter warm-up it cannot be tuned.
const LEAST_DRAWS: usize = 10;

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
    fn effort(&self) -> Result<Effort> {
        for (name, value, least, most) in [
            ("chains", self.chains, 1, limits::CHAINS),
            ("draws", self.draws, LEAST_DRAWS, limits::DRAWS),
            ("warmup", self.warmup, LEAST_DRAWS, limits::DRAWS),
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
            posterior.warnings.extend_from_slice(self.warnings());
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
                let mut judged = self.compare(options, watch)?;
                let best = judged.best.ok_or_else(|| {
                    Error::input("no fit describes the data best").with_help("name one with --only")
                })?;
                let candidate = judged.set.candidates.swap_remove(best);
                let (name, mut notes) = (candidate.problem.spec.name, judged.report.notes.clone());
                let others = judged
                    .report
                    .fits_and_rivals()
                    .filter(|own| own.name != name && own.free_count > 0);
                let others = list(others.map(|own| &own.name));
                notes.extend((!others.is_empty()).then(|| {
                    format!("sampling `{name}`, which describes the data best; --only chooses among {others}")
                }));
                Ok((candidate, notes))
            }
            [name] => {
                let quick = Options {
                    quick: true,
                    ..options.clone()
                };
                let mut fitting = Fitting::new(self, &quick)?;
                fitting.search(watch, |_| ());
                let mut candidates = fitting.set.candidates.into_iter();
                let candidate = candidates.find(|own| own.problem.spec.name == name);
                let missing = || Error::input(format!("`{name}` cannot be fitted to this data"));
                Ok((
                    candidate.ok_or_else(missing)?,
                    fitting.notes.into_iter().collect(),
                ))
            }
            several => Err(Error::input(format!(
                "a posterior belongs to one fit, but --only names {}",
                list(several)
            ))),
        }
    }

    fn draw(
        &self,
        candidate: Candidate,
        effort: Effort,
        seed: u64,
        watch: Watch,
    ) -> Result<Posterior> {
        let (mut problem, result) = (candidate.problem, candidate.result);
        let (name, model) = (
            problem.spec.name,
            &self.plan().fits[problem.spec.index].subject.model,
        );
        let found = result
            .map_err(|why| Error::failed(format!("`{name}` failed: {}", record::failure(&why))))?;
        let valleys = found.valleys.into_iter().map(|valley| valley.point);
        let mut floors: Vec<Vec<f64>> = [found.best.point].into_iter().chain(valleys).collect();
        let seeds = seeds(&problem, model);
        problem.map.level_seeds(&seeds, &mut floors);
        let (problem, map) = (&problem, &problem.map);
        let posterior = fracfit_fit::Posterior::new(problem);
        check_size(problem, posterior.dimension(), effort)?;
        let streams = Streams {
            seed,
            fit: problem.spec.index,
        };
        let stage = format!("sampling {name}");
        let progress = |share: f64| watch.progress(&stage, share);
        let chains = fracfit_infer::sample(
            &posterior,
            (&floors, found.best.tolerance),
            effort,
            streams,
            &progress,
        )
        .map_err(|why| no_draws(name, why))?;

        let views: Vec<_> = chains.iter().map(|own| own.points.view()).collect();
        let points =
            concatenate(Axis(0), &views).map_err(|error| Error::failed(error.to_string()))?;
        let medians: Vec<f64> = (points.columns().into_iter())
            .map(|own| central(own.to_vec())[1])
            .collect();
        let draws = Draws {
            posterior: &posterior,
            model,
            clock: self.dataset().clock,
            points: points.view(),
            chains: effort.chains,
            medians: &medians,
        };
        let (named, replicated) = rayon::join(
            || draws.named(),
            || {
                fracfit_infer::replicate(
                    &posterior,
                    (points.view(), &medians),
                    found.best.tolerance,
                    streams,
                )
            },
        );
        let is_divergent: Vec<bool> = chains
            .iter()
            .flat_map(|own| own.is_divergent.clone())
            .collect();
        let observations = self.observations();
        let mut result = Posterior {
            study: self.name().to_owned(),
            fit: name.to_owned(),
            loss: self.plan().loss,
            chains: effort.chains,
            draws: effort.draws,
            warmup: effort.warmup,
            summary: named.summary,
            divergences: is_divergent.iter().filter(|&&own| own).count(),
            valleys: chains
                .iter()
                .map(|own: &Chain| own.valley + 1)
                .max()
                .unwrap_or(1),
            predictive: (observations.iter().zip(&replicated))
                .map(|(own, replicated)| (own.name.clone(), predictive(own, replicated)))
                .collect(),
            observations,
            varying: named.varying,
            meanings: record::meanings(self.plan(), [model].into_iter()),
            notes: notes(problem),
            is_divergent,
            ..Posterior::default()
        };
        let of_noise = (problem.observed.iter().zip(&replicated))
            .flat_map(|(observed, own)| doubts::of_noise(observed, own, problem.spec.likelihood));
        result.warnings = (doubts::of_chains(&result, &chains).into_iter())
            .chain(of_noise)
            .chain(doubts::of_priors(map, &named.unknowns, &seeds, &result))
            .collect();
        Ok(result)
    }
}

/// The places of the variables that set how many were infected at first.
fn seeds(problem: &FitProblem, model: &Model) -> Vec<usize> {
    let roles = model.roles();
    let is_seed = |&place: &usize| {
        let direction = problem.map.variables[place].direction();
        matches!(direction, Some(&Direction::Parameter(k)) if roles.sets_start(k) && roles.population() != Some(k))
    };
    (0..problem.map.named()).filter(is_seed).collect()
}

fn check_size(problem: &FitProblem, unknowns: usize, effort: Effort) -> Result<()> {
    if !problem.is_refitted() {
        let message = format!(
            "`{}` has nothing free, so there is nothing to sample",
            problem.spec.name
        );
        return Err(Error::input(message).with_help("name another fit with --only"));
    }
    if effort.chains * effort.draws * unknowns > limits::SAMPLED_VALUES {
        let message = format!(
            "the draws would pass the limit of {} values",
            limits::SAMPLED_VALUES
        );
        return Err(Error::input(message).with_help("ask for fewer --draws or --chains"));
    }
    Ok(())
}

fn no_draws(fit: &str, why: NoDraws) -> Error {
    match why {
        NoDraws::NoStart => Error::failed(format!(
            "no chain can start, since the derivatives of `{fit}` cannot be found near its optimum"
        ))
        .with_help("narrow its bounds, or fix the values that end on one"),
        NoDraws::Stopped(why) => Error::failed(format!("the sampling of `{fit}` stopped: {why}")),
    }
}

fn notes(problem: &FitProblem) -> Vec<String> {
    let has_orders = problem.map.count(Block::Orders) > 0;
    let on_orders = "this posterior takes the model for true, so an order below 1 is no sign of memory by itself; \
                     `fracfit fit` tests that against ordinary explanations";
    Vec::from_iter(has_orders.then(|| on_orders.into()))
}

fn predictive(observation: &Observation, own: &Replicated) -> Predictive {
    let part = |of: &[[f64; 3]], part: usize| of.iter().map(|own| own[part]).collect();
    let band = |of: &[[f64; 3]]| Band {
        lower: part(of, 0),
        upper: part(of, 2),
    };
    let within =
        (observation.data.iter().zip(&own.data)).filter(|(y, own)| (own[0]..=own[2]).contains(y));
    Predictive {
        median: part(&own.curve, 1),
        curve: band(&own.curve),
        data: band(&own.data),
        covered: within.count() as f64 / observation.data.len() as f64,
        autocorrelation: own.correlation,
    }
}
