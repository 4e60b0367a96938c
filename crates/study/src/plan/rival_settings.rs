//! What a derived rival frees and holds, and within which bounds.

use fracfit_model::Variation;

use super::curves::smooth;
use super::fit_plan::{Derivation, FitPlan, Setting};
use super::given::Given;
use super::starts::start_setting;
use super::{Dataset, Plan};
use crate::model::CONTACT_FACTORS;
use crate::wording::rounded;
use crate::{Error, Result};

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

/// R0 does not depend on the population's size if ten times the people move it less than this.
const SAME_R0: f64 = 0.01;

impl Plan {
    /// Turns the integer fit's `settings` into the rival's.
    pub(super) fn widen(
        &self,
        fit: &FitPlan,
        derivation: &Derivation,
        given: &[Given],
        dataset: &Dataset,
        settings: &mut [Setting],
        notes: &mut Vec<String>,
    ) -> Result<()> {
        let model = &fit.subject.model;
        if let Some(contact) = self
            .contact
            .filter(|_| !matches!(derivation, Derivation::FreeStart { .. }))
        {
            notes.push(format!(
                "in the rivals, contact is {}",
                self.subject.model.contact_in_words(contact)
            ));
        }
        match *derivation {
            Derivation::VaryingContact { contact } => {
                let shape = smooth(dataset).map_err(Error::input)?;
                let parameter = (contact, &model.parameters()[contact]);
                self.vary(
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
}

/// Cases cannot tell a falling contact rate from susceptibles running out. So a population or a
/// reported share of which nothing is known is not fitted beside a smooth curve.
fn hold_unknown_sizes(
    fit: &FitPlan,
    contact: usize,
    settings: &mut [Setting],
    notes: &mut Vec<String>,
) {
    let model = &fit.subject.model;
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
