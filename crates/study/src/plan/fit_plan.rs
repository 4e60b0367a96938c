//! One fit as the study plans it, and the free values that it comes to.

use std::sync::Arc;

use fracfit_fit::{ParameterMap, Values, Variable};
use fracfit_model::Variation;
use fracfit_solver::Operator;

use super::file::Rival;
use super::priors::Belief;
use super::subject::Subject;

/// How a fit finds one compartment's order.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum OrderRule {
    Fixed(f64),
    /// Free, and shared with the other compartments under this rule.
    Common,
    /// Free.
    Own,
    /// Free, with a range and a prior in place of the fit's.
    Within([f64; 2], Belief),
    /// That of the compartment with this index, whose inflow it counts.
    Follows(usize),
}

/// Why a fit is there.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Role {
    /// It is one of the study's model.
    Fit,
    /// It is a rival with a model from the user.
    OwnRival,
    /// It is a rival that was derived from an integer fit.
    Derived(Derivation),
}

/// What sets a derived rival apart from its integer fit. The numbers are indices of parameters.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Derivation {
    /// The rate of the only route of infection varies.
    VaryingContact {
        contact: usize,
    },
    /// A factor on every route does.
    VaryingFactor {
        factor: usize,
    },
    SteppedContact {
        factor: usize,
        time: usize,
        width: usize,
    },
    UnequalSusceptibility {
        power: usize,
    },
    FreeStart {
        freed: Vec<usize>,
    },
}

impl Derivation {
    pub fn rival(&self) -> Rival {
        match self {
            Self::VaryingContact { .. } | Self::VaryingFactor { .. } => Rival::VaryingContact,
            Self::SteppedContact { .. } => Rival::SteppedContact,
            Self::UnequalSusceptibility { .. } => Rival::UnequalSusceptibility,
            Self::FreeStart { .. } => Rival::FreeStart,
        }
    }
}

/// One fit, before the data gives its parameters their values.
#[derive(Clone, Debug)]
pub(crate) struct FitPlan {
    pub name: String,
    pub role: Role,
    pub subject: Arc<Subject>,
    /// The name of the table in `[fits]` that its parameters follow.
    pub table: String,
    pub operator: Operator,
    /// By compartment.
    pub orders: Vec<OrderRule>,
    pub order_range: [f64; 2],
    pub order_belief: Belief,
    /// The free parameters, ascending.
    pub free: Vec<usize>,
    /// Parameters that were asked to be free, but cannot affect the data.
    pub idle: Vec<usize>,
}

/// A rival that was not fitted, or a fit that was not tested.
#[derive(Clone, Debug)]
pub(crate) struct Untried {
    pub name: String,
    pub why: String,
}

/// A parameter in one fit.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Setting {
    pub value: f64,
    /// Present if it is free.
    pub bounds: Option<[f64; 2]>,
    pub belief: Belief,
    pub variation: Option<Variation>,
}

impl Setting {
    /// Frees it within `bounds`, from `value`.
    pub fn free(value: f64, bounds: [f64; 2]) -> Self {
        Self {
            bounds: Some(bounds),
            ..Self::fixed(value)
        }
    }

    pub fn fixed(value: f64) -> Self {
        Self {
            value,
            bounds: None,
            belief: Belief::None,
            variation: None,
        }
    }
}

impl FitPlan {
    pub fn is_rival(&self) -> bool {
        self.role != Role::Fit
    }

    /// The kind of rival that it is, if it was derived.
    pub fn derived(&self) -> Option<Rival> {
        match &self.role {
            Role::Derived(derivation) => Some(derivation.rival()),
            Role::Fit | Role::OwnRival => None,
        }
    }

    /// Whether it is an ordinary differential equation.
    pub fn is_integer(&self) -> bool {
        let is_one = |rule: &OrderRule| *rule == OrderRule::Fixed(1.0);
        self.orders.iter().all(is_one) && !self.operator.is_recurrence()
    }

    /// Whether one order, fixed or free, serves every compartment.
    pub fn has_common_order(&self) -> bool {
        let is_shared = |rule: &OrderRule| matches!(rule, OrderRule::Fixed(_) | OrderRule::Common);
        self.orders
            .iter()
            .all(|rule| *rule == self.orders[0] && is_shared(rule))
    }

    /// The free values under their names in reports.
    pub fn parameter_map(&self, settings: &[Setting]) -> ParameterMap {
        let Subject { model, reach, .. } = &*self.subject;
        let parameters: Vec<f64> = settings.iter().map(|setting| setting.value).collect();
        let roles = model.equations().roles(&parameters);
        let variations = || settings.iter().filter_map(|own| own.variation.as_ref());
        let has_curves = variations().next().is_some();
        let mut variables = Vec::new();
        for (k, (parameter, setting)) in model.parameters().iter().zip(settings).enumerate() {
            let Some(bounds) = setting.bounds else {
                continue;
            };
            let mut variable = Variable::parameter(&parameter.name, k, setting.value, bounds);
            setting.belief.put_on(&mut variable);
            variable.is_change_point = matches!(self.role, Role::Derived(Derivation::SteppedContact { time, .. }) if time == k);
            variable.outflow = (has_curves || variable.prior.is_some())
                .then(|| roles.outflow(k))
                .flatten();
            variables.push(variable);
        }

        let all = 0..self.orders.len();
        let order = |mut shared: Vec<usize>, bounds: [f64; 2], belief: Belief| {
            let name = match (&shared[..], model.compartments()) {
                (&[i], all @ [_, _, ..]) => format!("order of {}", all[i].name),
                _ => "order".into(),
            };
            let follows = |&i: &usize| matches!(self.orders[i], OrderRule::Follows(host) if shared.contains(&host));
            let counters: Vec<usize> = all.clone().filter(follows).collect();
            shared.extend(counters);
            let mut variable = Variable::order(&name, shared, belief.narrow(bounds));
            belief.put_on(&mut variable);
            variable
        };
        let common = all.clone().filter(|&i| self.orders[i] == OrderRule::Common);
        variables.push(order(common.collect(), self.order_range, self.order_belief));
        let mut orders = vec![1.0; self.orders.len()];
        for (i, rule) in self.orders.iter().enumerate() {
            match *rule {
                OrderRule::Fixed(fixed) => orders[i] = fixed,
                OrderRule::Common | OrderRule::Follows(_) => {}
                OrderRule::Own => {
                    variables.push(order(vec![i], self.order_range, self.order_belief))
                }
                OrderRule::Within(range, belief) => variables.push(order(vec![i], range, belief)),
            }
        }
        let mut map = ParameterMap::new(
            Values::new(parameters, orders),
            variables,
            reach.compartments.clone(),
        );
        for variation in variations() {
            map.vary(
                &model.parameters()[variation.parameter].name,
                variation.clone(),
            );
        }
        map
    }
}
