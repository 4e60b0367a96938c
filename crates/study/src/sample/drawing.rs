//! From a fit that has been searched to its posterior.

use fracfit_fit::{Block, Candidate, FitProblem, ScoredOptimum};
use fracfit_infer::{Effort, NoDraws, Replicated, Streams, central};
use fracfit_model::Direction;
use fracfit_results::filled;
use ndarray::{ArrayView2, Axis, concatenate};
use rayon::prelude::*;

use super::doubts;
use super::quantities::{Draws, is_time};
use crate::fit::{Recorder, meanings};
use crate::options::Watch;
use crate::{
    Band, Course, Error, Model, Observation, Posterior, Predictive, Result, Study, limits,
};

/// The number of draws at which Rt is computed.
const RT_DRAWS: usize = 200;
/// The most times at which Rt is computed.
const RT_TIMES: usize = 100;

impl Study {
    pub(super) fn draw(
        &self,
        candidate: Candidate,
        effort: Effort,
        seed: u64,
        watch: Watch,
    ) -> Result<Posterior> {
        let (mut problem, result) = (candidate.problem, candidate.result);
        let (name, model) = (
            problem.spec.name,
            self.plan().fits[problem.spec.index].model(),
        );
        let recorder = Recorder {
            study: self,
            problem: &problem,
        };
        let found = result
            .map_err(|why| Error::failed(format!("`{name}` failed: {}", recorder.failure(&why))))?;
        let others = found.local_minima.into_iter().map(|minimum| minimum.point);
        let mut floors: Vec<Vec<f64>> = [found.best.point.clone()]
            .into_iter()
            .chain(others)
            .collect();
        let seeds = seeds(&problem, model);
        for variable in problem
            .map
            .variables
            .iter_mut()
            .filter(|variable| is_time(variable, model))
        {
            variable.is_uniform = true;
        }
        problem.map.prepare_for_sampling(&seeds, &mut floors);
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

        let views: Vec<_> = chains.iter().map(|chain| chain.points.view()).collect();
        let points =
            concatenate(Axis(0), &views).map_err(|error| Error::failed(error.to_string()))?;
        let medians: Vec<f64> = (points.columns().into_iter())
            .map(|column| central(column.to_vec())[1])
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
            .flat_map(|chain| chain.is_divergent.clone())
            .collect();
        let observations = self.observations();
        let mut result = filled!(Posterior {
            study: self.name().to_owned(),
            fit: name.to_owned(),
            loss: self.plan().loss,
            chains: effort.chains,
            draws: effort.draws,
            warmup: effort.warmup,
            summary: named.summary,
            divergences: is_divergent.iter().filter(|&&diverged| diverged).count(),
            gradients: chains.iter().map(|chain| chain.gradients).sum(),
            valleys: chains
                .iter()
                .map(|chain| chain.minimum + 1)
                .max()
                .unwrap_or(1),
            predictive: (observations.iter().zip(&replicated))
                .map(|(observation, replicated)| (
                    observation.name.clone(),
                    predictive(observation, replicated)
                ))
                .collect(),
            observations,
            varying: named.varying,
            rt: self.rt(problem, model, &found.best, points.view()),
            meanings: meanings(self.plan(), [model].into_iter()),
            notes: notes(problem),
            is_divergent,
        });
        let observed = problem.observed.iter().zip(self.dataset().counted.clone());
        let of_noise = (observed.zip(&replicated)).flat_map(|(observed, replicated)| {
            doubts::of_noise(observed, replicated, problem.spec.likelihood)
        });
        result.diagnostics = (doubts::of_chains(&result, &chains, map).into_iter())
            .chain(of_noise)
            .chain(doubts::of_priors(map, &named.unknowns, &seeds, &result))
            .collect();
        Ok(result)
    }

    /// The median and band of Rt, if a parameter varies. Contact and the periods are strongly
    /// correlated, so Rt is known far better than either.
    fn rt(
        &self,
        problem: &FitProblem,
        model: &Model,
        best: &ScoredOptimum,
        points: ArrayView2<f64>,
    ) -> Option<Course> {
        problem.map.variations.first()?;
        let all = &problem.observed[0].days;
        let days: Vec<f64> = all
            .iter()
            .copied()
            .step_by(all.len().div_ceil(RT_TIMES))
            .collect();
        let count = RT_DRAWS.min(points.nrows());
        let of_draw = |index: usize| {
            let mut at = best.clone();
            at.point = points.row(index * points.nrows() / count).to_vec();
            at.point.truncate(problem.map.len());
            problem
                .over_time(model.equations(), model.analyzer(), &at, &days, false)?
                .rt
        };
        let courses: Vec<_> = (0..count).into_par_iter().filter_map(of_draw).collect();
        courses.first()?;
        let at = |k: usize| central(courses.iter().map(|course| course.values[k]));
        let centrals: Vec<[f64; 3]> = (0..days.len()).map(at).collect();
        Some(filled!(Course {
            time: days
                .iter()
                .map(|&day| self.dataset().clock.time(day))
                .collect(),
            day: days,
            lower: part(&centrals, 0),
            value: part(&centrals, 1),
            upper: part(&centrals, 2),
        }))
    }
}

/// The indices of the variables that set how many were infected at first.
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

/// The lower ends, the medians or the upper ends.
fn part(centrals: &[[f64; 3]], part: usize) -> Vec<f64> {
    centrals.iter().map(|quantiles| quantiles[part]).collect()
}

fn predictive(observation: &Observation, replicated: &Replicated) -> Predictive {
    let band = |of: &[[f64; 3]]| {
        filled!(Band {
            lower: part(of, 0),
            upper: part(of, 2),
        })
    };
    let within = (observation.data.iter().zip(&replicated.data))
        .filter(|(y, quantiles)| (quantiles[0]..=quantiles[2]).contains(y));
    filled!(Predictive {
        median: part(&replicated.curve, 1),
        curve: band(&replicated.curve),
        data: band(&replicated.data),
        covered: within.count() as f64 / observation.data.len() as f64,
        autocorrelation: replicated.correlation,
    })
}
