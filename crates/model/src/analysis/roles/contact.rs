//! Which parameter is the contact rate.

use super::values::Roles;
use crate::compile::degree::degree;
use crate::compile::graph::Input;

/// How all new infections are scaled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Contact {
    /// Through a parameter that they are proportional to, or that `[fit]` names.
    Parameter {
        /// Its index.
        index: usize,
        /// Whether it is a time between contacts, and not a rate.
        is_period: bool,
    },
    /// By a factor on them, and on the same terms in the other equations.
    Factor,
}

impl Contact {
    /// The index of the parameter that stands for it, if one does.
    pub fn parameter(self) -> Option<usize> {
        match self {
            Self::Parameter { index, .. } => Some(index),
            Self::Factor => None,
        }
    }
}

impl Roles {
    /// How to scale all new infections.
    ///
    /// A parameter is the contact rate if new infections are always proportional to it, and it
    /// affects no other flow. The `preferred` parameters are tried first, in order, and may be
    /// periods. The one that `[fit]` names is used unless some infections do not depend on it.
    pub fn contact(&self, preferred: &[usize]) -> Option<Contact> {
        let (named, infections) = (
            self.model().fit_defaults().contact,
            self.model().new_infections(),
        );
        let values = self.model().graph().values(|input| match input {
            Input::Parameter(index) => self.parameters[index],
            Input::Order(index) => self.orders[index],
            _ => f64::NAN,
        });
        let degree = |k: usize| degree(self.model().graph(), &infections, k, &values);
        let as_contact = |index: usize| Contact::Parameter {
            index,
            is_period: degree(index).is_some_and(|degree| degree < 0.0),
        };
        let prepared = self
            .analyzer
            .prepared()
            .ok()
            .filter(|_| !infections.is_empty());
        let Some(people) = prepared.map(|prepared| &prepared.people) else {
            return named.map(as_contact);
        };
        let factor = people.can_scale_infections.then_some(Contact::Factor);
        if let Some(k) = named {
            let leaves_some_out = !people.in_all_infections.contains(&k);
            return factor.filter(|_| leaves_some_out).or(Some(as_contact(k)));
        }
        let mut candidates = people.in_all_infections.clone();
        candidates.retain(|k| !people.beside_infections.contains(k));
        candidates.sort_by_key(|k| {
            preferred
                .iter()
                .position(|other| other == k)
                .unwrap_or(usize::MAX)
        });
        let is_period = |k: usize| {
            preferred.contains(&k) && degree(k) == Some(-1.0) && self.population() != Some(k)
        };
        let rate = candidates.iter().copied().find(|&k| degree(k) == Some(1.0));
        let found = rate.or_else(|| candidates.iter().copied().find(|&k| is_period(k)));
        found.map(as_contact).or(factor)
    }

    /// Whether a parameter is the rate of one route of infection among several: some new infections
    /// depend on it, some do not, and no other flow does.
    pub fn is_one_route(&self, parameter: usize) -> bool {
        let Ok(prepared) = self.analyzer.prepared() else {
            return false;
        };
        let mut read = self.model().graph().inputs(self.model().new_infections());
        read.any(|input| input == Input::Parameter(parameter))
            && !prepared.people.in_all_infections.contains(&parameter)
            && !prepared.people.beside_infections.contains(&parameter)
    }
}
