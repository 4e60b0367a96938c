//! The ordinary explanations that memory must beat, as they are derived from a study's integer fit.

use std::sync::Arc;

use fracfit_loss::Law;
use fracfit_model::{Contact, Varies};

use super::derived::{observed_as, unused_name};
use super::fit_plan::{Derivation, FitPlan, OtherLaws, Role, Untried};
use super::given::given_values;
use super::starts::free_starts;
use super::stays::with_laws;
use crate::model::{DATE, NO_CONTACT};
use crate::plan::file::Rival;
use crate::plan::observed_model::ObservedModel;
use crate::plan::parsed::ParsedStudy;
use crate::{Error, Model, Result};

/// The name of the fit behind the report's `now`.
pub(crate) const PRESENT: &str = "now";

/// What sets a rival apart, and its model.
type Derived = (Derivation, Arc<ObservedModel>);

/// Plans each derived rival that would add something. Returns those that cannot be derived, with
/// the reason.
pub(crate) fn add_derived_rivals(
    study: &ParsedStudy,
    plain_fit: &FitPlan,
    fits: &mut Vec<FitPlan>,
) -> Result<Vec<Untried>> {
    let base = base_of_rivals(plain_fit, fits);
    let mut untried = Vec::new();
    let contact = contact_of(&base);
    for rival in Rival::ALL {
        let name = unused_name(study, rival.name());
        let is_left_out = (study.file.rivals.as_ref())
            .is_some_and(|listed| listed.iter().all(|named| **named != rival));
        let planned = match rival.law() {
            Some(law) => other_stays(study, fits, rival, law),
            None => derive(rival, &base, contact).and_then(|derived| {
                let contact = contact.filter(|_| rival != Rival::FreeStart);
                derived
                    .map(|derived| rival_plan(study, &base, derived, contact))
                    .transpose()
            }),
        };
        match planned {
            Ok(None) => {}
            _ if is_left_out => untried.push(Untried {
                name,
                why: "the study's `rivals` leaves that out".into(),
            }),
            Ok(Some(plan)) => fits.push(FitPlan { name, ..plan }),
            Err(error) => untried.push(Untried {
                name,
                why: error.to_string(),
            }),
        }
    }
    Ok(untried)
}

/// The fit behind the report's `now`, unless the study wants none or its model has no contact.
pub(crate) fn plan_present(
    study: &ParsedStudy,
    plain_fit: &FitPlan,
    fits: &[FitPlan],
) -> Result<Option<FitPlan>> {
    if !study.file.now.unwrap_or(study.file.source.is_none()) {
        return Ok(None);
    }
    // The present is that of the stays as they are written.
    let base = match study.model().equations().has_stays() {
        true => plain_fit.clone(),
        false => base_of_rivals(plain_fit, fits),
    };
    let contact = contact_of(&base);
    let Some(Ok(derived)) = contact.map(|contact| varying_contact(&base, contact)) else {
        return Ok(None);
    };
    let plan = rival_plan(study, &base, derived, contact)?;
    Ok(Some(FitPlan {
        name: unused_name(study, PRESENT),
        is_present: true,
        ..plan
    }))
}

/// What stands for contact in the fit `base`, if the data can see it.
fn contact_of(base: &FitPlan) -> Option<Contact> {
    let (roles, reach) = (base.model().roles(), &base.observed_model.reach);
    let varying = (0..base.given.len()).filter(|&k| base.given[k].varies.is_some());
    let preferred: Vec<usize> = varying.chain(base.free.iter().copied()).collect();
    let is_seen = |contact: &Contact| contact.parameter().is_none_or(|k| reach.after_start[k]);
    roles.contact(&preferred).filter(is_seen)
}

fn rival_plan(
    study: &ParsedStudy,
    base: &FitPlan,
    (derivation, observed_model): Derived,
    contact: Option<Contact>,
) -> Result<FitPlan> {
    Ok(FitPlan {
        role: Role::Derived(derivation),
        given: given_values(study, &observed_model.model, &base.table)?,
        contact,
        observed_model,
        idle: Vec::new(),
        other_laws: OtherLaws::default(),
        ..base.clone()
    })
}

/// The first of the `fits` with free orders of stays, with this rival's `law` in their place.
fn other_stays(
    study: &ParsedStudy,
    fits: &[FitPlan],
    rival: Rival,
    law: Law,
) -> Result<Option<FitPlan>> {
    let Some(tested) = fits.iter().find(|fit| !fit.other_laws.orders.is_empty()) else {
        return Ok(None);
    };
    let laws = tested.other_laws.replacing_memory(law);
    Ok(Some(FitPlan {
        role: Role::Derived(Derivation::OtherStays(rival)),
        idle: Vec::new(),
        ..with_laws(study, tested, laws.clone(), &laws)?
    }))
}

/// The fit `base` with contact that follows a smooth curve.
fn varying_contact(base: &FitPlan, contact: Contact) -> Result<Derived> {
    if let Contact::Parameter {
        index,
        is_period: false,
    } = contact
    {
        return Ok((
            Derivation::VaryingContact { contact: index },
            Arc::clone(&base.observed_model),
        ));
    }
    let mut wider = base.model().equations().clone();
    let factor = Model::add_contact_factor(&mut wider, contact)?;
    Ok((
        Derivation::VaryingFactor { factor },
        observed_as(base, wider)?,
    ))
}

/// The richest integer fit that free orders are tested against, or else the plain one.
fn base_of_rivals(plain_fit: &FitPlan, fits: &[FitPlan]) -> FitPlan {
    let has_twin = |fit: &&FitPlan| {
        let mut others = fits.iter().filter(|other| !other.is_integer());
        !fit.is_rival()
            && fit.is_integer()
            && !fit.free.is_empty()
            && others.any(|other| other.free == fit.free)
    };
    let twins = fits.iter().filter(has_twin);
    let richest = twins.max_by_key(|fit| (fit.free.len(), std::cmp::Reverse(&fit.name)));
    richest.unwrap_or(plain_fit).clone()
}

/// A rival of the integer fit `base`, with its model. There is none if that fit already holds all
/// that the rival would add.
fn derive(rival: Rival, base: &FitPlan, contact: Option<Contact>) -> Result<Option<Derived>> {
    let (model, given) = (base.model(), &base.given);
    let contact = || {
        contact.ok_or_else(|| {
            Error::input(format!(
                "{NO_CONTACT}; `contact` in its [fit] can name a contact rate"
            ))
        })
    };
    let is_smooth = |k: usize| matches!(given[k].varies, Some((Varies::Smoothly, _)));
    let has_smooth_contact = |contact: Contact| match contact {
        Contact::Parameter { index, .. } => is_smooth(index),
        Contact::Factor => (0..given.len()).any(|k| is_smooth(k) && model.roles().is_one_route(k)),
    };
    let mut wider = model.equations().clone();
    let derivation = match rival {
        Rival::VaryingContact | Rival::SteppedContact if has_smooth_contact(contact()?) => {
            return Ok(None);
        }
        Rival::VaryingContact => return varying_contact(base, contact()?).map(Some),
        Rival::SteppedContact => {
            let about = "Contact after the step, as a multiple of that before it";
            let factor = wider.add_parameter("step_factor", 1.0, about, None);
            let about = "When half of the step has happened";
            let time = wider.add_parameter("step_time", 0.0, about, Some(DATE));
            let unit = model.time_unit().map(|unit| format!("{}s", unit.name()));
            let about = "Three quarters of the step lie within this time of step_time";
            let width = wider.add_parameter("step_width", 1.0, about, unit.as_deref());
            wider.scale_by_step(contact()?, [factor, time, width])?;
            Derivation::SteppedContact {
                factor,
                time,
                width,
            }
        }
        Rival::UnequalSusceptibility => {
            let contact = contact()?;
            let susceptibles = (model.roles().susceptibles())
                .ok_or_else(|| Error::input("no compartment loses people to infection"))?;
            let about =
                "How unequal people are in susceptibility: its variance over its squared mean";
            let power = wider.add_parameter("heterogeneity", 0.0, about, None);
            wider.scale_by_share(contact, &susceptibles, power)?;
            Derivation::UnequalSusceptibility { power }
        }
        Rival::GammaStays | Rival::LognormalStays | Rival::WeibullStays => return Ok(None),
        Rival::FreeStart => match free_starts(base, &mut wider)? {
            freed if freed.is_empty() => return Ok(None),
            freed => Derivation::FreeStart { freed },
        },
    };
    Ok(Some((derivation, observed_as(base, wider)?)))
}
