//! Why a posterior should not be trusted as it stands, in plain words.

use fracfit_fit::{Block, Observed, ParameterMap};
use fracfit_infer::{Chain, Counted, Replicated};
use fracfit_loss::Likelihood;

use super::quantities::Unknown;
use crate::fit::{PRIOR_CONFLICT, PRIOR_DOMINATES};
use crate::wording::{list, list_some, percent, rounded};
use crate::{Code, Diagnostic, Flag, Posterior, Summary};

/// The usual limit on R-hat.
const MAX_RHAT: f64 = 1.01;
/// Above this R-hat the chains clearly disagree.
const SEVERE_RHAT: f64 = 1.05;
/// The usual lower limit on the effective number of draws.
const MIN_EFFECTIVE_DRAWS: f64 = 400.0;

/// Divergences and trajectories that are cut off matter from this share of the draws on.
const NOTABLE_SHARE: f64 = 0.01;

/// Residuals are dependent if their correlation exceeds
/// `max(MAX_CORRELATION, STANDARD_ERRORS / √n)`.
const MAX_CORRELATION: f64 = 0.25;
/// See [`MAX_CORRELATION`].
const STANDARD_ERRORS: f64 = 2.0;

/// Data is overdispersed if the mean of its squared standardised residuals exceeds
/// `max(MAX_SCATTER, 1 + SCATTER_ERRORS √(2 / n))`.
const MAX_SCATTER: f64 = 1.5;
/// See [`MAX_SCATTER`].
const SCATTER_ERRORS: f64 = 3.0;

/// A posterior depends on a bound if its 95% interval ends within this share of its length from the
/// bound.
const NEAR_BOUND_SHARE: f64 = 0.1;

/// Beside a smooth curve, a period gets a warning if its median is this many prior standard
/// deviations from the prior's mean. Other values are allowed [`PRIOR_CONFLICT`].
const PERIOD_SHIFT_LIMIT: f64 = 1.0;

/// This many names are listed in a sentence.
const NAMES: usize = 4;

/// Whether the chains have found the posterior.
pub(super) fn of_chains(
    posterior: &Posterior,
    chains: &[Chain],
    map: &ParameterMap,
) -> Vec<Diagnostic> {
    // The names of those whose score is bad, from the worst on, and the worst score.
    let worst = |badness: &dyn Fn(&Summary) -> f64, limit: f64| {
        let scored = posterior.summary.iter().map(|(name, summary)| {
            let badness = Some(badness(summary)).filter(|badness| !badness.is_nan());
            (name.as_str(), badness.unwrap_or(f64::INFINITY))
        });
        let mut bad: Vec<(&str, f64)> = scored.filter(|&(_, badness)| badness > limit).collect();
        bad.sort_by(|a, b| b.1.total_cmp(&a.1));
        let names: Vec<&str> = bad.iter().map(|&(name, _)| name).collect();
        bad.first()
            .map(|&(_, worst)| (list_some(NAMES, &names), worst))
    };
    let mut doubts = Vec::new();
    let simpler = "give the vague values priors, or fix some";
    match worst(&|summary| summary.rhat, MAX_RHAT) {
        Some((names, rhat)) if rhat > SEVERE_RHAT => {
            let cause = match posterior.valleys {
                _ if !map.assumed.is_empty() => {
                    let periods = list(map.assumed.iter().map(|&k| &map.variables[k].name));
                    format!("a smooth curve can make up for any period, so fix {periods}")
                }
                1 => format!("raise --warmup and --draws, {simpler}"),
                count => format!(
                    "they started in {count} local optima that fit about as well, and a chain that stays in its own \
                     cannot weigh it against the others; rule some out with priors or bounds"
                ),
            };
            let size = match rhat.is_finite() {
                true => format!("R-hat up to {rhat:.2}, where {MAX_RHAT} is the limit"),
                false => "they do not move".into(),
            };
            doubts.push(Diagnostic::warning(Code::ChainsDisagree, format!(
                "the chains disagree about {names} ({size}), so do not use these draws: {cause}"
            )).settled_by([Flag::Warmup, Flag::Draws]));
        }
        Some((names, rhat)) => doubts.push(Diagnostic::warning(Code::ChainsDisagree, format!(
            "the chains do not quite agree about {names} (R-hat up to {rhat:.3}, where {MAX_RHAT} is the limit): raise --draws"
        )).settled_by([Flag::Draws])),
        None => {}
    }
    if let Some((names, size)) = worst(
        &|summary| -summary.ess.min(summary.ess_tail),
        -MIN_EFFECTIVE_DRAWS,
    ) {
        doubts.push(Diagnostic::warning(Code::FewEffectiveDraws, format!(
            "the draws of {names} are worth as few as {:.0} independent ones, where a 95% interval takes \
             {MIN_EFFECTIVE_DRAWS}: raise --draws",
            -size
        )).settled_by([Flag::Draws]));
    }
    let all = posterior.chains * posterior.draws;
    let is_notable = |count: usize| count as f64 >= NOTABLE_SHARE * all as f64;
    if posterior.divergences > 0 {
        let effect = match is_notable(posterior.divergences) {
            true => "so part of the posterior is probably missing",
            false => "so a small part of the posterior may be missing",
        };
        doubts.push(Diagnostic::warning(Code::Divergences, format!(
            "{} of {all} trajectories diverged, at a sharp bend or where the model cannot be solved, {effect}: \
             raise --acceptance towards 1, {simpler}",
            posterior.divergences
        )).settled_by([Flag::Acceptance]));
    }
    let cut_off = chains.iter().map(|chain| chain.cut_off).sum();
    if is_notable(cut_off) {
        doubts.push(Diagnostic::warning(Code::MaxTreeDepth, format!(
            "{} of the trajectories were cut off at their greatest length, which wastes time: lower --acceptance, {simpler}",
            percent(cut_off as f64 / all as f64)
        )));
    }
    doubts
}

/// Warnings if an observation's residuals break the likelihood's assumptions.
pub(super) fn of_noise(
    (observed, counted): (&Observed, Counted),
    replicated: &Replicated,
    likelihood: Likelihood,
) -> Vec<Diagnostic> {
    let (name, points, mut doubts) = (&observed.name, observed.data.len() as f64, Vec::new());
    if replicated.correlation > MAX_CORRELATION.max(STANDARD_ERRORS / points.sqrt()) {
        // The variance of a mean under AR(1) noise, over that under independent noise.
        let inflation =
            ((1.0 + replicated.correlation) / (1.0 - replicated.correlation)).min(points);
        let (often, remedy) = match (observed.map.smoothing, counted) {
            (_, Counted::Total) => (" (on a running total, often ten)", "sample its increments"),
            (Some(_), _) => ("", "sample the raw counts without `smoothing`"),
            (None, _) => ("", "try a model that follows the data more closely"),
        };
        doubts.push(Diagnostic::warning(Code::DependentResiduals, format!(
            "the residuals of `{name}` run in waves (neighbours correlate by {:.2}), but the likelihood takes them \
             to be independent, so the intervals are too narrow, by {} times or more{often}: {remedy}, or use the \
             intervals of `fracfit fit`, which allow for it",
            replicated.correlation,
            rounded((10.0 * inflation.sqrt()).round() / 10.0)
        )));
    }
    if replicated.scatter > MAX_SCATTER.max(1.0 + SCATTER_ERRORS * (2.0 / points).sqrt()) {
        let remedy = match likelihood {
            Likelihood::Poisson => r#"use loss = "negative-binomial""#,
            Likelihood::NegativeBinomial => "look for outliers, and leave `dispersion` free",
            Likelihood::Squares => r#"give it sigma = "free""#,
        };
        doubts.push(Diagnostic::warning(Code::Overdispersed, format!(
            "`{name}` scatters {} times as far as the likelihood allows, so the intervals are too narrow: {remedy}",
            rounded((10.0 * replicated.scatter.sqrt()).round() / 10.0)
        )));
    }
    doubts
}

/// Which results rest on a bound or on a prior more than on the data.
pub(super) fn of_priors(
    map: &ParameterMap,
    unknowns: &[Unknown],
    seeds: &[usize],
    posterior: &Posterior,
) -> Vec<Diagnostic> {
    let (mut leaning, mut by_default, mut by_prior, mut at_odds, mut moved) = Default::default();
    let add = |names: &mut Vec<String>, name: &str| names.push(name.to_owned());
    for Unknown {
        name,
        place,
        marginal,
    } in unknowns
    {
        let (summary, Some(variable)) = (&posterior.summary[name], map.variables.get(*place))
        else {
            continue;
        };
        // How many were infected at first is seldom of interest, and seldom known.
        if seeds.contains(place) {
            continue;
        }
        let ends = [summary.q025, summary.q975].map(|end| variable.coordinate(end));
        let leans = |&side: &usize| {
            let bound = variable.bounds[side];
            let is_natural = bound == 0.0 || (variable.block() == Block::Orders && bound == 1.0);
            !is_natural
                && (ends[side] - variable.coordinate(bound)).abs()
                    < NEAR_BOUND_SHARE * (ends[1] - ends[0])
        };
        let has_prior = variable.prior.is_some();
        if map.assumed.contains(place) && marginal.shift.abs() > PERIOD_SHIFT_LIMIT {
            add(&mut moved, name);
        } else if has_prior && marginal.shift.abs() > PRIOR_CONFLICT {
            add(&mut at_odds, name);
        } else if marginal.variance_left > PRIOR_DOMINATES {
            add(
                if summary.is_default_prior {
                    &mut by_default
                } else {
                    &mut by_prior
                },
                name,
            );
        } else if let Some(side) = (0..2).find(leans) {
            add(
                &mut leaning,
                &format!("{name} = {}", rounded(variable.bounds[side])),
            );
        }
    }
    let sentences = [
        (
            moved,
            Code::AgainstPrior,
            "the smoothness of the curve, more than the data, has pulled {} from the prior, which moves R0 too; `fracfit fit` holds periods at their priors beside a curve",
        ),
        (
            at_odds,
            Code::AgainstPrior,
            "the data pulls {} far from the prior",
        ),
        (
            by_default,
            Code::NotIdentified,
            "the data says little about {}, so the default prior and the bounds decide: give a prior",
        ),
        (
            leaning,
            Code::OnBound,
            "the posterior leans on a bound, which then sets an end of the interval: {}",
        ),
        (
            by_prior,
            Code::MostlyPrior,
            "the data adds little to the prior of {}",
        ),
    ];
    let said = sentences
        .into_iter()
        .filter(|(names, ..)| !names.is_empty());
    said.map(|(names, code, sentence)| {
        Diagnostic::warning(code, sentence.replace("{}", &list(names)))
    })
    .collect()
}
