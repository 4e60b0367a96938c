//! What a derived rival frees and holds, and within which bounds.

use fracfit_model::Variation;

use super::curves::smooth;
use super::parameters::vary;
use crate::model::CONTACT_FACTORS;
use crate::plan::data::{Dataset, summarise};
use crate::plan::fits::{Derivation, FitPlan, Given, Setting};
use crate::wording::rounded;
use crate::{Error, Model, Result};

/// A varying contact rate may fall to this share of its max, even below its min. That was set for
/// an outbreak that grows, and measures take contact lower.
const LEAST_CONTACT: f64 = 0.002;

/// The range of the factor by which contact steps.
const STEP_FACTORS: [f64; 2] = [0.02, 5.0];

/// The range of a step's width, as shares of the window: measures work within days, or over weeks.
/// It is at least half of the data's spacing, since nothing sharper could be seen.
const STEP_WIDTHS: [f64; 2] = [0.01, 0.15];

/// Its time stays this share of the window inside it.
const STEP_MARGIN: f64 = 0.05;

/// The range of the power of the susceptible share. At the top, susceptibility varies by three
/// times its mean.
const POWERS: [f64; 2] = [0.0, 9.0];

/// A freed value may be so many times the one that was held.
const START_REACH: f64 = 100.0;

/// R0 does not depend on the population's size if ten times the people move it less than this.
const SAME_R0: f64 = 0.01;

/// Turns the integer fit's `settings` into the rival's.
pub(crate) fn widen(
    fit: &FitPlan,
    derivation: &Derivation,
    given: &[Given],
    dataset: &Dataset,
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
    match *derivation {
        Derivation::VaryingContact { contact } => {
            let shape = smooth(dataset).map_err(Error::input)?;
            let parameter = (contact, &model.parameters()[contact]);
            vary(
                parameter,
                &given[contact],
                shape,
                &mut settings[contact],
                notes,
            )?;
            if let Some(Variation { bounds, .. }) = &mut settings[contact].variation {
                bounds[0] = bounds[0].min(LEAST_CONTACT * bounds[1]);
            }
            hold_unknown_sizes(fit, contact, settings, notes);
        }
        Derivation::VaryingFactor { factor } => {
            settings[factor].variation = Some(Variation {
                parameter: factor,
                shape: smooth(dataset).map_err(Error::input)?,
                bounds: CONTACT_FACTORS,
            });
            hold_unknown_sizes(fit, factor, settings, notes);
        }
        Derivation::SteppedContact {
            factor,
            time,
            width,
        } => {
            let end = dataset.last_day();
            let [narrowest, widest] = STEP_WIDTHS.map(|share| share * end);
            let narrowest = narrowest.max(0.5 * dataset.observed[0].spacing());
            if narrowest >= widest {
                return Err(Error::input("the window is too short for a step"));
            }
            let margin = STEP_MARGIN * end;
            settings[width] = Setting::free((narrowest * widest).sqrt(), [narrowest, widest]);
            settings[factor] = Setting::free(1.0, STEP_FACTORS);
            settings[time] = Setting::free(0.5 * end, [margin, end - margin]);
        }
        Derivation::UnequalSusceptibility { power } => {
            settings[power] = Setting::free(0.0, POWERS);
        }
        Derivation::FreeStart { ref freed } => {
            for &k in freed {
                settings[k] = start_setting(model, k, settings[k].value, dataset);
            }
        }
    }
    Ok(())
}

/// Cases cannot tell a falling contact rate from susceptibles running out. So a population or a
/// reported share of which nothing is known is not fitted beside a smooth curve.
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
    let held = [
        population.and_then(|k| Some((k, unknown(k)?[1]))),
        reporting.and_then(|k| unknown(k).map(|_| (k, values[k]))),
    ];
    for (k, value) in held.into_iter().flatten() {
        settings[k] = Setting::fixed(value);
        notes.push(format!(
            "in `{}` alone, `{}` is held at {}, since cases cannot tell a smooth fall in `{}` from susceptibles \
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
    let own = &model.parameters()[k];
    let [low, high] = if model.roles().population() == Some(k) {
        [value / START_REACH, value * START_REACH]
    } else {
        let most = (START_REACH * value.abs()).max(summarise(dataset).total);
        [if value < 0.0 { -most } else { 0.0 }, most]
    };
    // A min that is next to nothing would spread the starts over decades that the data cannot see.
    let min = own
        .min
        .filter(|&min| value / START_REACH < min && min <= value);
    let max = own.max.filter(|&max| value <= max);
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
