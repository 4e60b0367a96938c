//! Priors on the parameters that set a model's latent and infectious periods.

use fracfit_model::{NoR0, Outflow, Periods};

use super::disease::{Period, Stated};
use super::request::Draft;
use crate::plan::Remarks;
use crate::wording::{list, rounded};
use crate::{Code, Diagnostic, Error, Flag, Model, Result, TimeUnit};

/// The standard deviation of the logarithm of a period that nobody has stated: 95% lies within a
/// factor of 2.7.
const WEAK_SPREAD: f64 = 0.5;

/// The normal quantile of a 95% range.
const Z_95: f64 = 1.96;

/// A parameter affects a period if the period's elasticity in it is at least this.
const MIN_PART: f64 = 0.1;

/// The relative change from which an elasticity is measured.
const RELATIVE_STEP: f64 = 0.01;

/// The most iterations that scale the parameters towards a stated period.
const MAX_SCALINGS: usize = 40;
/// The period must then be matched within this share.
const PERIOD_TOLERANCE: f64 = 0.01;

/// How a parameter gives a rate or a period.
#[derive(Clone, Copy, Debug)]
pub(super) enum Scale {
    /// As itself.
    Plain,
    /// As its logarithm, so that one unit more is a factor of `exp(per_unit)`.
    Logarithm { per_unit: f64 },
}

impl Scale {
    /// The value that gives `exp(shift)` times what `value` gives.
    pub fn shifted(self, value: f64, shift: f64) -> f64 {
        match self {
            Self::Plain => value * shift.exp(),
            Self::Logarithm { per_unit } => value + shift / per_unit,
        }
    }
}

/// A lognormal prior on the rate or period that one parameter gives.
#[derive(Clone, Copy, Debug)]
pub(super) struct PeriodPrior {
    pub parameter: usize,
    pub scale: Scale,
    pub median: f64,
    pub spread: f64,
    /// Whether it rests on more than the parameter's own value in the model.
    pub is_stated: bool,
    /// Whether the user gave the period, or its disease.
    pub is_given: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Latent,
    Infectious,
}

impl Stage {
    fn flag(self) -> Flag {
        match self {
            Self::Latent => Flag::LatentPeriod,
            Self::Infectious => Flag::InfectiousPeriod,
        }
    }

    fn of(self, periods: Periods) -> f64 {
        match self {
            Self::Latent => periods.latent,
            Self::Infectious => periods.infectious,
        }
    }
}

/// The priors of those of `open` that set a period. `values` holds every parameter, `free`
/// are those that are fitted in any case, and `through`
/// is a compartment that the observed cases pass through.
pub(super) fn period_priors(
    (model, unit): (&Model, TimeUnit),
    (values, open, free): (&[f64], &[usize], &[usize]),
    through: Option<usize>,
    draft: &Draft,
    remarks: &mut Remarks,
) -> Result<Vec<(PeriodPrior, String)>> {
    let stated = Stated::of(draft)?;
    let periods = |values: &[f64]| model.analyzer().periods(values, through);
    let Some(models_periods) = periods(values) else {
        let error = Error::input(format!(
            "the model `{}` does not show its latent and infectious periods, so neither \
             --disease nor a known period can set them",
            model.name()
        ));
        let orders = vec![1.0; model.compartments().len()];
        if let Err(reason @ NoR0::Unmarked(_)) = model.analyzer().r0(values, &orders)
            && !stated.is_empty()
        {
            return Err(error.with_help(model.analyzer().explain(reason)));
        }
        let help = "mark its infected compartments with `infected = true` and `new_infections`, \
             or give priors in a study";
        return match stated.is_empty() {
            true => Ok(Vec::new()),
            false => Err(error.with_help(help)),
        };
    };
    let roles = model.analyzer().roles(values);
    let scale = |k: usize| match roles.outflow(k).filter(|outflow| outflow.is_logarithm) {
        Some(outflow) => Scale::Logarithm {
            per_unit: outflow.elasticity.abs(),
        },
        None => Scale::Plain,
    };
    let sets_a_stay = |&k: &usize| {
        roles.outflow(k).is_some_and(|Outflow { compartment, .. }| {
            model.compartments()[compartment].infected && !roles.reservoirs().contains(&compartment)
        })
    };
    let candidates: Vec<usize> = open.iter().copied().filter(sets_a_stay).collect();
    let elasticity = |stage: Stage, k: usize| {
        let mut moved = values.to_vec();
        moved[k] = scale(k).shifted(values[k], RELATIVE_STEP);
        let ratio = periods(&moved).map_or(1.0, |moved| stage.of(moved) / stage.of(models_periods));
        Some(ratio.ln() / RELATIVE_STEP)
            .filter(|elasticity| elasticity.is_finite())
            .unwrap_or(0.0)
    };

    let in_days = |period: f64| rounded(period * unit.days());
    let (mut priors, mut scaled) = (Vec::new(), values.to_vec());
    for (stage, other, word) in [
        (Stage::Latent, Stage::Infectious, "latent"),
        (Stage::Infectious, Stage::Latent, "infectious"),
    ] {
        let parts = candidates.iter().map(|&k| (k, elasticity(stage, k)));
        let parts: Vec<(usize, f64)> = parts
            .filter(|&(k, part)| part.abs() >= MIN_PART && part.abs() > elasticity(other, k).abs())
            .collect();
        let defaults = model.equations().fit_defaults();
        let typical = if stage == Stage::Latent {
            defaults.latent_period
        } else {
            defaults.infectious_period
        };
        let given = in_model(&stated, stage, models_periods);
        let (target, spread) = match &given {
            Some(period) => (period.days / unit.days(), period.spread),
            None => (typical.unwrap_or(stage.of(models_periods)), WEAK_SPREAD),
        };
        // A period such as `Tg - Te` moves by a larger share than its parameter does.
        let leverage = parts
            .iter()
            .map(|(_, part)| part.abs())
            .sum::<f64>()
            .max(1.0);
        for _ in 0..MAX_SCALINGS {
            let factor = periods(&scaled).map_or(1.0, |now| target / stage.of(now));
            parts.iter().for_each(|&(k, part)| {
                scaled[k] = scale(k).shifted(scaled[k], factor.ln() * part.signum() / leverage)
            });
        }
        let is_reached = periods(&scaled)
            .is_some_and(|now| (stage.of(now) / target - 1.0).abs() < PERIOD_TOLERANCE);
        let is_set = |k: usize| is_reached && parts.iter().any(|part| part.0 == k);
        let moves_it =
            |&&k: &&usize| given.is_some() && !is_set(k) && elasticity(stage, k).abs() >= MIN_PART;
        let movers = list(
            free.iter()
                .filter(moves_it)
                .map(|&k| format!("`{}`", model.parameters()[k].name)),
        );
        remarks.warnings.extend((!movers.is_empty()).then(|| {
            let text = format!(
                "the fit can move the {word} period through {movers} too, so no prior holds \
                 it at {} days",
                in_days(target)
            );
            Diagnostic::warning(Code::PeriodNotHeld, text)
                .with_advice("hold that with --fix, or give the period a parameter of its own")
                .settled_by([Flag::Fix])
        }));
        if parts.is_empty() || !is_reached {
            parts.iter().for_each(|&(k, _)| scaled[k] = values[k]);
            let known = match stage {
                Stage::Latent => draft.latent_period,
                Stage::Infectious => draft.infectious_period,
            };
            if known.is_some()
                && stage.of(models_periods) > 0.0
                && (stage.of(models_periods) / target - 1.0).abs() > PERIOD_TOLERANCE
            {
                return Err(Error::input(format!(
                    "--{word}-period cannot be had, since the parameters that set it are held \
                     at values that give {} days",
                    in_days(stage.of(models_periods))
                ))
                .with_help("leave out either the period or --fix")
                .asks(Code::WhichPeriod, [stage.flag(), Flag::Fix]));
            }
            if given.is_some() && known.is_none() && stage.of(models_periods) > 0.0 {
                remarks.notes.push(format!(
                    "the {word} period stays at {} days, since no open parameter can make it {}",
                    in_days(stage.of(models_periods)),
                    in_days(target)
                ));
            }
            continue;
        }
        let [low, high] = [-Z_95, Z_95].map(|z| in_days(target * (z * spread).exp()));
        let names = list(parts.iter().map(|&(k, _)| &model.parameters()[k].name));
        let phrase = format!(
            "{word} period {} days (95%: {low} to {high}, through {names})",
            in_days(target)
        );
        let is_stated = given.is_some() || typical.is_some();
        let prior = |&(parameter, _): &(usize, f64)| {
            (
                PeriodPrior {
                    parameter,
                    scale: scale(parameter),
                    median: scaled[parameter],
                    spread: spread / leverage,
                    is_stated,
                    is_given: given.is_some(),
                },
                phrase.clone(),
            )
        };
        priors.extend(parts.iter().map(prior));
    }
    // The remaining parameters set the periods of vectors, or of another group.
    let others = candidates.iter().filter(|&&k| {
        models_periods.entries > 1 && priors.iter().all(|(prior, _)| prior.parameter != k)
    });
    let others: Vec<_> = others
        .map(|&k| round_its_value(model, (k, scale(k)), values[k]))
        .collect();
    priors.extend(others);
    add_notes(draft, &stated, models_periods, &mut remarks.notes);
    Ok(priors)
}

/// Says where the periods come from, and how they were made to suit a model with the stages of
/// `models_periods`.
fn add_notes(draft: &Draft, stated: &Stated, models_periods: Periods, notes: &mut Vec<String>) {
    if let Some((name, disease)) = &stated.disease {
        let which = match (draft.latent_period, draft.infectious_period) {
            (None, None) => Some("the periods are those"),
            (None, Some(_)) => Some("the latent period is that"),
            (Some(_), None) => Some("the infectious period is that"),
            (Some(_), Some(_)) => None,
        };
        notes.extend(which.map(|which| {
            let about = &disease.about;
            format!("{which} of {about}; `fracfit show {name}` gives their sources")
        }));
        if disease.vector.is_some() && models_periods.entries == 1 {
            notes.push(
                "the model has no vector, so the wait in the vector is added to the latent period"
                    .into(),
            );
        }
        if let Some(vector) = disease
            .vector
            .as_ref()
            .filter(|_| models_periods.entries > 1)
        {
            notes.push(format!(
                "--disease sets the periods in people only; the wait in the vector is {} \
                 days, which --fix can hold",
                rounded(vector.days)
            ));
        }
        notes.extend(disease.caveat.clone());
    }
    if models_periods.latent == 0.0 && stated.latent.is_some() {
        notes.push(match stated.infectious {
            Some(_) => "the model has no latent stage, so its infectious period stands for the \
                 whole generation time"
                .into(),
            None => "the model has no latent stage, so --latent-period is used only together \
                 with --infectious-period"
                .into(),
        });
    }
}

/// A weak prior around a parameter's own value.
fn round_its_value(
    model: &Model,
    (parameter, scale): (usize, Scale),
    value: f64,
) -> (PeriodPrior, String) {
    let prior = PeriodPrior {
        parameter,
        scale,
        median: value,
        spread: WEAK_SPREAD,
        is_stated: false,
        is_given: false,
    };
    let name = &model.parameters()[parameter].name;
    (prior, format!("{name} round its value, {}", rounded(value)))
}

/// A stated period, for a model with the stages of `models_periods`. A stage that the model lacks
/// is added to the next, which keeps the generation time.
fn in_model(stated: &Stated, stage: Stage, models_periods: Periods) -> Option<Period> {
    let vector = stated
        .disease
        .as_ref()
        .and_then(|(_, disease)| disease.vector.as_ref());
    let latent = match vector.filter(|_| models_periods.entries == 1) {
        Some(vector) => stated.latent.as_ref().map(|latent| vector.then(latent)),
        None => stated.latent.clone(),
    };
    match (stage, latent) {
        (Stage::Latent, latent) => latent,
        (Stage::Infectious, Some(latent)) if models_periods.latent == 0.0 => {
            Some(latent.then(stated.infectious.as_ref()?))
        }
        (Stage::Infectious, _) => stated.infectious.clone(),
    }
}
