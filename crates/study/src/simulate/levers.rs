//! The values that a what-if question can move, and where they stand.

use fracfit_model::{Contact, Formula};
use fracfit_results::{ValueName, filled};

use super::change::{CONTACT, contact};
use crate::model::DATE;
use crate::{Lever, Levers, Result, Setup};

/// A lever's lowest value, as a multiple of its present value. Contact can also go to zero.
const MIN_LEVER_FACTOR: f64 = 0.25;
/// A lever's highest value, as a multiple of its present value.
const MAX_LEVER_FACTOR: f64 = 2.0;

/// The least order that is offered.
const MIN_ORDER: f64 = 0.3;

impl Setup {
    /// The parameters that were fitted or that the model bounds, as they stand at the time `at`, or
    /// else at the end of the data. The order is among them if one serves all compartments.
    pub fn levers(&self, at: Option<&str>) -> Result<Levers> {
        let day = match at {
            Some(text) => self.clock.parse(text)?,
            None => self
                .data
                .as_ref()
                .map_or(0.0, |data| data.dataset.last_day()),
        };
        let (model, roles, contact) = (&self.model, self.model.roles(), contact(self));
        let names = model.compartments().iter();
        let mut read: Vec<Formula> = names
            .map(|compartment| Formula::standalone("name", &compartment.name))
            .collect();
        read.extend(self.data.iter().flat_map(|data| data.formulas.clone()));
        let reach = model.equations().reach(&read)?;
        let is_offered = |&k: &usize| {
            let parameter = &model.parameters()[k];
            let estimate = (self.fitted.as_ref())
                .and_then(|fitted| fitted.fit.parameters.get(&parameter.name));
            let is_open = estimate.is_some_and(|estimate| estimate.free)
                || parameter.min.and(parameter.max).is_some();
            is_open && reach.parameters[k] && parameter.unit.as_deref() != Some(DATE)
        };
        // At order 1, since `beta` is the contact rate even where the model has `beta^order`.
        let scaled_by = roles.contact(&[]);
        let is_rate = |index: usize| match scaled_by {
            Some(Contact::Factor) => roles.is_one_route(index),
            _ => {
                scaled_by
                    == Some(Contact::Parameter {
                        index,
                        is_period: false,
                    })
            }
        };
        let mut offered: Vec<usize> = (0..model.parameters().len()).filter(is_offered).collect();
        offered.sort_by_key(|&k| !is_rate(k));

        let population = roles.population();
        let of_parameter = |k: usize| {
            let (parameter, value) = (&model.parameters()[k], self.value_on(k, day));
            let [mut low, mut high] =
                [MIN_LEVER_FACTOR, MAX_LEVER_FACTOR].map(|share| share * value);
            if is_rate(k) {
                low = 0.0;
            }
            if value == 0.0 {
                high = parameter.max.unwrap_or(1.0);
            }
            if parameter.max == Some(1.0) && parameter.unit.is_none() {
                high = high.min(value.max(1.0));
            }
            filled!(Lever {
                name: parameter.name.clone(),
                about: parameter.about.clone(),
                unit: parameter.unit.clone(),
                value,
                range: [low.min(high), low.max(high)],
                can_change: reach.after_start[k] && population != Some(k),
            })
        };
        let is_factor =
            contact == Some(Contact::Factor) && model.equations().parameter(CONTACT).is_none();
        let contact = is_factor.then(|| {
            filled!(Lever {
                name: CONTACT.into(),
                about: Some("Infection by every route, as a multiple of what was fitted".into()),
                unit: None,
                value: 1.0,
                range: [0.0, MAX_LEVER_FACTOR],
                can_change: true,
            })
        });
        let parameters = offered.into_iter().map(of_parameter);
        Ok(filled!(Levers {
            at: self.clock.time(day),
            levers: (contact
                .into_iter()
                .chain(parameters)
                .chain(self.order_lever()))
            .collect(),
        }))
    }

    fn order_lever(&self) -> Option<Lever> {
        let (&value, others) = self.values.orders.split_first()?;
        others.iter().all(|&order| order == value).then(|| {
            filled!(Lever {
                name: ValueName::Order.to_string(),
                about: Some(
                    "Order of the derivative: 1 is the ordinary model, and less is more memory"
                        .into(),
                ),
                unit: None,
                value,
                range: [value.min(MIN_ORDER), value.max(1.0)],
                can_change: false,
            })
        })
    }
}
