//! The ordinary explanations that memory must beat, as they are derived from a study's integer fit.

use std::sync::Arc;

use fracfit_model::{Route, Variation, Varies};

use super::curves::smooth;
use super::file::Rival;
use super::fit_plan::{Derivation, FitPlan, Role, Setting, Untried};
use super::given::Given;
use super::starts::{free_starts, start_setting};
use super::subject::Subject;
use super::{Dataset, Plan};
use crate::wording::rounded;
use crate::{Error, Model, Result};

/// The unit of a parameter that is a time.
pub(crate) const DATE: &str = "date";

/// A varying contact rate may fall to this share of its max, even below its min. That was set for
/// an outbreak that grows, and measures take contact lower.
const LEAST_CONTACT: f64 = 0.002;

/// The range of a varying factor on several routes of infection.
const CONTACT_FACTORS: [f64; 2] = [0.01, 20.0];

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
    /// Whether the study names its derived rivals, so that they are fitted even without a verdict.
    pub fn lists_rivals(&self) -> bool {
        self.file.rivals.is_some()
    }

    /// Whether the fit at this place knows how many people its outbreak can reach, and what share of
    /// their cases is seen.
    pub fn knows_population(&self, fit: usize) -> bool {
        let FitPlan { subject, free, .. } = &self.fits[fit];
        let reporting = subject.model.equations().fit_defaults().reporting;
        let sizes = [subject.model.roles().population(), reporting];
        sizes.iter().flatten().all(|k| !free.contains(k))
    }

    /// Plans each rival that can be derived and would add something, and says why of those that
    /// cannot be.
    pub(super) fn add_derived_rivals(&mut self) -> Result<()> {
        let base = self.base_of_rivals()?;
        let given = self.given(&base, &|_| Ok(f64::NAN))?;
        for rival in Rival::ALL {
            let mut name = rival.name().to_owned();
            while self.file.fits.contains_key(&name) {
                name += "-rival";
            }
            let is_left_out = (self.file.rivals.as_ref())
                .is_some_and(|listed| listed.iter().all(|own| **own != rival));
            match derive(rival, &base, &given) {
                Ok(None) => {}
                _ if is_left_out => self.untried.push(Untried {
                    name,
                    why: "the study's `rivals` leaves that out".into(),
                }),
                Ok(Some((derivation, subject))) => self.fits.push(FitPlan {
                    name,
                    role: Role::Derived(derivation),
                    subject,
                    idle: Vec::new(),
                    ..base.clone()
                }),
                Err(error) => self.untried.push(Untried {
                    name,
                    why: error.to_string(),
                }),
            }
        }
        Ok(())
    }

    /// The richest integer fit that free orders are tested against, or else the plain one.
    fn base_of_rivals(&self) -> Result<FitPlan> {
        let has_twin = |own: &&FitPlan| {
            let mut others = self.fits.iter().filter(|other| !other.is_integer());
            own.is_integer() && !own.free.is_empty() && others.any(|other| other.free == own.free)
        };
        let twins = self.fits.iter().filter(has_twin);
        let richest = twins.max_by_key(|own| (own.free.len(), std::cmp::Reverse(&own.name)));
        richest.cloned().map_or_else(|| self.plain_fit(), Ok)
    }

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
                hold_unknown_sizes(model, contact, settings, notes);
            }
            Derivation::VaryingFactor { factor } => {
                settings[factor].variation = Some(Variation {
                    parameter: factor,
                    shape: smooth(dataset).map_err(Error::input)?,
                    bounds: CONTACT_FACTORS,
                });
                hold_unknown_sizes(model, factor, settings, notes);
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

/// A rival of the integer fit `base`, with its model. There is none if that fit already holds all
/// that the rival would add.
fn derive(
    rival: Rival,
    base: &FitPlan,
    given: &[Given],
) -> Result<Option<(Derivation, Arc<Subject>)>> {
    let Subject {
        model,
        formulas,
        reach,
    } = &*base.subject;
    let roles = model.roles();
    let routes = || {
        let contact = roles.contact(&base.free).filter(|&k| reach.after_start[k]);
        contact.map(|k| roles.routes(k)).ok_or_else(|| {
            Error::input("the model shows no contact rate, which `contact` in its [fit] can name")
        })
    };
    let is_smooth =
        |route: &Route| matches!(given[route.parameter].varies, Some((Varies::Smoothly, _)));
    let mut wider = model.equations().clone();
    let derivation = match rival {
        Rival::VaryingContact | Rival::SteppedContact if is_smooth(&routes()?[0]) => {
            return Ok(None);
        }
        Rival::VaryingContact => {
            let routes = routes()?;
            if let [
                Route {
                    parameter: contact,
                    is_period: false,
                },
            ] = routes[..]
            {
                let derivation = Derivation::VaryingContact { contact };
                return Ok(Some((derivation, Arc::clone(&base.subject))));
            }
            let factor = wider.add_parameter(
                "contact_factor",
                1.0,
                "Contact, as a multiple of that at the start",
                None,
            );
            wider.scale_by_parameter(&routes, factor)?;
            Derivation::VaryingFactor { factor }
        }
        Rival::SteppedContact => {
            let routes = routes()?;
            let about = "Contact after the step, as a multiple of that before it";
            let factor = wider.add_parameter("step_factor", 1.0, about, None);
            let about = "When half of the step has happened";
            let time = wider.add_parameter("step_time", 0.0, about, Some(DATE));
            let unit = model.time_unit().map(|unit| format!("{}s", unit.name()));
            let about = "Three quarters of the step lie within this time of step_time";
            let width = wider.add_parameter("step_width", 1.0, about, unit.as_deref());
            wider.scale_by_step(&routes, [factor, time, width])?;
            Derivation::SteppedContact {
                factor,
                time,
                width,
            }
        }
        Rival::UnequalSusceptibility => {
            let routes = routes()?;
            let susceptible = roles.susceptible(&routes);
            if susceptible.is_empty() {
                return Err(Error::input("no compartment loses people to infection"));
            }
            let about =
                "How unequal people are in susceptibility: its variance over its squared mean";
            let power = wider.add_parameter("heterogeneity", 0.0, about, None);
            wider.scale_by_share(&routes, &susceptible, power)?;
            Derivation::UnequalSusceptibility { power }
        }
        Rival::FreeStart => match free_starts(base, &mut wider)? {
            freed if freed.is_empty() => return Ok(None),
            freed => Derivation::FreeStart { freed },
        },
    };
    let subject = Subject::new(Model::from_equations(wider), formulas.clone())?;
    Ok(Some((derivation, Arc::new(subject))))
}

/// Cases cannot tell a falling contact rate from susceptibles running out. So a population or a
/// reported share of which nothing is known is not fitted beside a smooth curve.
fn hold_unknown_sizes(
    model: &Model,
    contact: usize,
    settings: &mut [Setting],
    notes: &mut Vec<String>,
) {
    let values: Vec<f64> = settings.iter().map(|setting| setting.value).collect();
    let orders = vec![1.0; model.compartments().len()];
    let name = |k: usize| &model.parameters()[k].name;
    let unknown = |k: usize| settings[k].bounds.filter(|_| settings[k].prior.is_none());
    let leaves_r0 = |&k: &usize| {
        let mut larger = values.clone();
        larger[k] *= 10.0;
        let r0s = model.r0(&values, &orders).zip(model.r0(&larger, &orders));
        r0s.is_some_and(|(before, after)| (after / before - 1.0).abs() < SAME_R0)
    };
    let population = model
        .equations()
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
            "where `{}` varies, `{}` is held at {}, since cases cannot tell falling contact from susceptibles \
             running out; Rt hardly depends on that unless most people are infected",
            name(contact),
            name(k),
            rounded(value)
        ));
    }
}
