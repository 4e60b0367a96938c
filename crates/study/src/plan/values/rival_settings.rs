//! What a derived rival frees and holds, and within which bounds.

use std::f64::consts::LN_2;

use fracfit_loss::Prior;
use fracfit_model::{Contact, Variation};

use super::bounds::vary;
use super::curves::{for_present, smooth};
use crate::model::{MAX_CONTACT_FACTOR, MIN_CONTACT_FACTOR};
use crate::plan::data::{Dataset, summarise};
use crate::plan::fits::{Belief, Derivation, FitPlan, Given, Setting};
use crate::wording::rounded;
use crate::{Error, Loss, Model, Result};

/// A varying contact rate may fall to this share of its max, even below its min. The min was chosen
/// for a growing outbreak, and interventions take contact lower.
const MIN_CONTACT: f64 = 0.002;

/// The lower bound of the factor by which contact steps.
const MIN_STEP_FACTOR: f64 = 0.02;
/// The upper bound of that factor.
const MAX_STEP_FACTOR: f64 = 5.0;

/// The narrowest step, as a share of the window. It is also at least half of the data's spacing,
/// since nothing sharper could be seen.
const MIN_STEP_WIDTH: f64 = 0.01;
/// The widest step, as a share of the window. Interventions take effect within days or weeks.
const MAX_STEP_WIDTH: f64 = 0.15;

/// The step's time stays this share of the window away from both ends.
const STEP_MARGIN: f64 = 0.05;

/// The lower bound of the power of the susceptible share. At 0 everyone is equally susceptible.
const MIN_POWER: f64 = 0.0;
/// The upper bound of that power. At 9, the standard deviation of susceptibility is three times its
/// mean.
const MAX_POWER: f64 = 9.0;

/// A freed value may be this many times the one that was held.
const START_REACH: f64 = 100.0;

/// In the fit of the present, the prior's standard deviation of `ln Rt` on the first day. Its 95% interval
/// reaches from an Rt of 0.05 to one of 19.
const FIRST_LN_RT_SD: f64 = 1.5;

/// R0 does not depend on the population's size if ten times the people move it less than this.
const SAME_R0: f64 = 0.01;

/// Turns the integer fit's `settings` into the rival's.
pub(crate) fn widen(
    fit: &FitPlan,
    derivation: &Derivation,
    given: &[Given],
    (dataset, loss): (&Dataset, Loss),
    settings: &mut [Setting],
    notes: &mut Vec<String>,
) -> Result<()> {
    let model = fit.model();
    if let Some(contact) = fit.contact {
        notes.push(format!(
            "in the rivals, contact is {}",
            model.contact_in_words(contact)
        ));
    }
    let curve = || {
        if fit.is_present {
            for_present(dataset, loss)
        } else {
            smooth(dataset)
        }
        .map_err(Error::input)
    };
    match *derivation {
        Derivation::VaryingContact { contact } => {
            let shape = curve()?;
            let parameter = (contact, &model.parameters()[contact]);
            vary(
                parameter,
                &given[contact],
                shape,
                &mut settings[contact],
                notes,
            )?;
            if let Some(Variation { bounds, .. }) = &mut settings[contact].variation {
                bounds[0] = bounds[0].min(MIN_CONTACT * bounds[1]);
            }
            hold_unknown_sizes(fit, contact, settings, notes);
        }
        Derivation::VaryingFactor { factor } => {
            settings[factor].variation = Some(Variation {
                parameter: factor,
                shape: curve()?,
                bounds: [MIN_CONTACT_FACTOR, MAX_CONTACT_FACTOR],
            });
            hold_unknown_sizes(fit, factor, settings, notes);
        }
        Derivation::SteppedContact {
            factor,
            time,
            width,
        } => {
            let end = dataset.last_day();
            let [narrowest, widest] = [MIN_STEP_WIDTH, MAX_STEP_WIDTH].map(|share| share * end);
            let narrowest = narrowest.max(0.5 * dataset.observed[0].spacing());
            if narrowest >= widest {
                return Err(Error::input("the window is too short for a step"));
            }
            let margin = STEP_MARGIN * end;
            settings[width] = Setting::free((narrowest * widest).sqrt(), [narrowest, widest]);
            settings[factor] = Setting::free(1.0, [MIN_STEP_FACTOR, MAX_STEP_FACTOR]);
            settings[time] = Setting::free(0.5 * end, [margin, end - margin]);
        }
        Derivation::UnequalSusceptibility { power } => {
            settings[power] = Setting::free(0.0, [MIN_POWER, MAX_POWER]);
        }
        Derivation::OtherStays(_) => {}
        Derivation::FreeStart { ref freed } => {
            for &k in freed {
                settings[k] = start_setting(model, k, settings[k].value, dataset);
            }
        }
    }
    if let Some(contact) = fit
        .contact
        .and_then(Contact::parameter)
        .filter(|_| fit.is_present)
    {
        add_prior_of_first_rt(model, contact, settings);
    }
    Ok(())
}

/// Gives a free `contact` parameter without a prior the one under which `ln R0` is normal round 0. Without it,
/// the counts 0, 0, 1 are best explained by the fastest growth that the bounds allow.
fn add_prior_of_first_rt(model: &Model, contact: usize, settings: &mut [Setting]) {
    let mut values = Vec::from_iter(settings.iter().map(|setting| setting.value));
    let (orders, setting) = (
        vec![1.0; model.compartments().len()],
        &mut settings[contact],
    );
    let mut ln_r0_at = |factor: f64| {
        values[contact] = factor * setting.value;
        model.r0(&values, &orders).map_or(f64::NAN, f64::ln)
    };
    let ln_r0 = ln_r0_at(1.0);
    let elasticity = (ln_r0_at(2.0) - ln_r0) / LN_2;
    let (mean, sd) = (
        setting.value.ln() - ln_r0 / elasticity,
        FIRST_LN_RT_SD / elasticity.abs(),
    );
    let is_unknown =
        setting.bounds.is_some_and(|[min, _]| min > 0.0) && setting.belief == Belief::None;
    if is_unknown && mean.is_finite() && sd.is_normal() {
        setting.belief = Belief::Peaked(Prior::LogNormal { mean, sd });
    }
}

/// Fixes the population and the reporting share beside a smooth curve, if nothing is known of them.
/// Cases cannot tell a falling contact rate from susceptibles running out.
fn hold_unknown_sizes(
    fit: &FitPlan,
    contact: usize,
    settings: &mut [Setting],
    notes: &mut Vec<String>,
) {
    let model = fit.model();
    let values: Vec<f64> = settings.iter().map(|setting| setting.value).collect();
    let orders = vec![1.0; model.compartments().len()];
    let name = |k: usize| &model.parameters()[k].name;
    let unknown = |k: usize| {
        settings[k]
            .bounds
            .filter(|_| settings[k].belief.prior().is_none())
    };
    let leaves_r0 = |&k: &usize| {
        let mut larger = values.clone();
        larger[k] *= 10.0;
        let r0s = model.r0(&values, &orders).zip(model.r0(&larger, &orders));
        r0s.is_some_and(|(before, after)| (after / before - 1.0).abs() < SAME_R0)
    };
    let population = model
        .analyzer()
        .roles(&values)
        .population()
        .filter(leaves_r0);
    let reporting = model.equations().fit_defaults().reporting;
    // The present never rests on a fitted population, so there one with a prior stays at its centre.
    let believed = |k: usize| {
        settings[k]
            .bounds
            .filter(|_| fit.is_present)
            .map(|_| values[k])
    };
    let held = [
        population.and_then(|k| Some((k, unknown(k).map(|[_, max]| max).or_else(|| believed(k))?))),
        reporting.and_then(|k| unknown(k).map(|_| (k, values[k]))),
    ];
    for (k, value) in held.into_iter().flatten() {
        settings[k] = Setting::fixed(value);
        notes.push(format!(
            "in `{}`, `{}` is held at {}, since cases cannot tell a smooth fall in `{}` from susceptibles \
             running out; Rt hardly depends on that unless most people are infected",
            fit.name,
            name(k),
            rounded(value),
            name(contact)
        ));
    }
}

/// Frees parameter `k`, which was held at `value`. The model's bounds stay, if they allow that.
fn start_setting(model: &Model, k: usize, value: f64, dataset: &Dataset) -> Setting {
    let parameter = &model.parameters()[k];
    let [low, high] = if model.roles().population() == Some(k) {
        [value / START_REACH, value * START_REACH]
    } else {
        let most = (START_REACH * value.abs()).max(summarise(dataset).total);
        [if value < 0.0 { -most } else { 0.0 }, most]
    };
    // A min near zero would spread the starts over many powers of ten that the data cannot tell
    // apart.
    let min = parameter
        .min
        .filter(|&min| value / START_REACH < min && min <= value);
    let max = parameter.max.filter(|&max| value <= max);
    let bounds = [
        min.map_or(low, |min| min.max(low)),
        max.map_or(high, |max| max.min(high)),
    ];
    if bounds[0] < bounds[1] {
        Setting::free(value, bounds)
    } else {
        Setting::fixed(value)
    }
}
