//! The plan of one fit, and the free values that follow from it.

use std::sync::Arc;

use fracfit_fit::{ParameterMap, Values, Variable};
use fracfit_loss::Law;
use fracfit_model::{Contact, Flow, Variation};
use fracfit_results::ValueName;
use fracfit_solver::Operator;

use super::given::Given;
use super::priors::Belief;
use crate::Model;
use crate::plan::file::Rival;
use crate::plan::observed_model::ObservedModel;
use crate::plan::parsed::Place;

/// A search keeps the sum of an order and the fractal dimension this far above 1, where it can.
const FRACTAL_MARGIN: f64 = 0.01;

/// How a fit finds one compartment's order.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum OrderRule {
    Fixed(f64),
    /// Free, and shared with the other compartments under this rule.
    Common,
    /// Free, and shared with no other.
    Separate,
    /// Free, with a range and a prior in place of the fit's.
    Within([f64; 2], Belief),
    /// That of the compartment with this index, whose inflow it counts.
    Follows(usize),
    /// Free, and shared by the fit's group with this index.
    Group(usize),
}

impl OrderRule {
    /// Whether it is free and shared with no other.
    pub fn is_separate(self) -> bool {
        matches!(self, Self::Separate | Self::Within(..))
    }
}

/// Compartments that share a free order.
#[derive(Clone, Debug)]
pub(crate) struct Group {
    pub name: String,
    /// A range and a prior in place of the fit's.
    pub within: Option<([f64; 2], Belief)>,
}

/// How a fit finds its fractal dimension.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum DimensionRule {
    Fixed(f64),
    Free([f64; 2], Belief),
}

/// The role of a fit in its study.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Role {
    /// It is one of the study's model.
    Fit,
    /// It is a rival with a model from the user.
    WrittenRival {
        /// Where the study names that model.
        place: Place,
    },
    /// It is a rival that was derived from an integer fit.
    Derived(Derivation),
}

/// What sets a derived rival apart from its integer fit. The numbers are indices of parameters.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Derivation {
    /// The parameter that stands for contact varies.
    VaryingContact {
        contact: usize,
    },
    /// A factor on all new infections varies.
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
    /// The law of this rival stands in place of each Mittag-Leffler law.
    OtherStays(Rival),
}

impl Derivation {
    pub fn rival(&self) -> Rival {
        match self {
            Self::VaryingContact { .. } | Self::VaryingFactor { .. } => Rival::VaryingContact,
            Self::SteppedContact { .. } => Rival::SteppedContact,
            Self::UnequalSusceptibility { .. } => Rival::UnequalSusceptibility,
            Self::FreeStart { .. } => Rival::FreeStart,
            Self::OtherStays(rival) => *rival,
        }
    }
}

/// One fit, before the data gives its parameters their values.
#[derive(Clone, Debug)]
pub(crate) struct FitPlan {
    pub name: String,
    pub role: Role,
    /// Whether it is the fit behind the report's `now`. That is derived as a rival is, but does not compete.
    pub is_present: bool,
    pub observed_model: Arc<ObservedModel>,
    /// The name of the table in `[fits]` that its parameters follow.
    pub table: String,
    pub operator: Operator,
    /// By compartment.
    pub orders: Vec<OrderRule>,
    pub groups: Vec<Group>,
    pub dimension: DimensionRule,
    pub order_range: [f64; 2],
    pub order_belief: Belief,
    /// The settings that the user gave for each parameter.
    pub given: Vec<Given>,
    /// What a derived rival changes, if that is contact.
    pub contact: Option<Contact>,
    /// The free parameters, ascending.
    pub free: Vec<usize>,
    /// Parameters that were asked to be free, but cannot affect the data.
    pub idle: Vec<usize>,
    pub other_laws: OtherLaws,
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
    pub fn model(&self) -> &Model {
        &self.observed_model.model
    }

    pub fn is_rival(&self) -> bool {
        self.role != Role::Fit
    }

    /// Each parameter's value as the model and the study give it, before any data is seen.
    pub fn stated_values(&self) -> Vec<f64> {
        let stated = |(given, value): (&Given, f64)| {
            let centre = given.belief.prior().map(|prior| prior.centre());
            let middle = given.belief.range().map(|[low, high]| 0.5 * (low + high));
            given.value.or(centre).or(middle).unwrap_or(value)
        };
        self.given
            .iter()
            .zip(self.model().values())
            .map(stated)
            .collect()
    }

    /// The kind of rival that it is, if it was derived.
    pub fn derived(&self) -> Option<Rival> {
        match &self.role {
            Role::Derived(derivation) => Some(derivation.rival()),
            Role::Fit | Role::WrittenRival { .. } => None,
        }
    }

    /// Whether it is an ordinary differential equation.
    pub fn is_integer(&self) -> bool {
        let is_one = |rule: &OrderRule| *rule == OrderRule::Fixed(1.0);
        self.orders.iter().all(is_one)
            && self.dimension == DimensionRule::Fixed(1.0)
            && !self.operator.is_recurrence()
            && self.other_laws.orders.is_empty()
    }

    /// The range and the prior of the order of the compartment with this index.
    fn order_of(&self, compartment: usize) -> ([f64; 2], Belief) {
        let usual = (self.order_range, self.order_belief);
        match self.orders[compartment] {
            OrderRule::Fixed(order) => ([order; 2], Belief::None),
            OrderRule::Common | OrderRule::Separate => usual,
            OrderRule::Within(range, belief) => (range, belief),
            OrderRule::Follows(host) => self.order_of(host),
            OrderRule::Group(k) => self.groups[k].within.unwrap_or(usual),
        }
    }

    /// The least and the greatest order of each compartment.
    pub fn order_ranges(&self) -> Vec<[f64; 2]> {
        let narrowed = |(range, belief): ([f64; 2], Belief)| belief.narrow(range);
        (0..self.orders.len())
            .map(|i| narrowed(self.order_of(i)))
            .collect()
    }

    pub fn dimension_range(&self) -> [f64; 2] {
        match self.dimension {
            DimensionRule::Fixed(dimension) => [dimension; 2],
            DimensionRule::Free(range, belief) => belief.narrow(range),
        }
    }

    /// The lowest order and the lowest dimension that keep `order + dimension > 1` for some value
    /// of the other.
    fn fractal_floors(&self) -> [f64; 2] {
        if self.dimension == DimensionRule::Fixed(1.0) {
            return [0.0; 2];
        }
        let order = self
            .order_ranges()
            .iter()
            .fold(1.0, |least, [_, highest]| highest.min(least));
        [self.dimension_range()[1], order].map(|other| 1.0 - other + FRACTAL_MARGIN)
    }

    /// Whether those floors lie above the range of a free order or dimension.
    pub fn leaves_no_room(&self) -> bool {
        let [order, dimension] = self.fractal_floors();
        let is_closed = |[min, max]: [f64; 2], floor: f64| min < max && floor >= max;
        self.order_ranges()
            .into_iter()
            .any(|range| is_closed(range, order))
            || is_closed(self.dimension_range(), dimension)
    }

    /// Whether a compartment with an initial slope can have an order above 1.
    pub fn uses_slopes(&self) -> bool {
        let mut ranges = self.order_ranges().into_iter().enumerate();
        ranges.any(|(i, [_, max])| max > 1.0 && self.model().equations().has_initial_slope(i))
    }

    /// The name of the group of the compartment with this index.
    pub fn group_of(&self, compartment: usize) -> Option<&str> {
        match self.orders[compartment] {
            OrderRule::Group(k) => Some(&self.groups[k].name),
            OrderRule::Follows(host) => self.group_of(host),
            _ => None,
        }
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
        let ObservedModel { model, reach, .. } = &*self.observed_model;
        let parameters: Vec<f64> = settings.iter().map(|setting| setting.value).collect();
        let roles = model.analyzer().roles(&parameters);
        let variations = || {
            settings
                .iter()
                .filter_map(|setting| setting.variation.as_ref())
        };
        let has_curves = variations().next().is_some();
        let mut variables = Vec::new();
        for (k, (parameter, setting)) in model.parameters().iter().zip(settings).enumerate() {
            let Some(bounds) = setting.bounds else {
                continue;
            };
            let mut variable = match self.other_laws.orders.contains(&k) {
                true => Variable::stay_order(&parameter.name, k, bounds),
                false => Variable::parameter(&parameter.name, k, setting.value, bounds),
            };
            setting.belief.put_on(&mut variable);
            variable.is_change_point = matches!(self.role, Role::Derived(Derivation::SteppedContact { time, .. }) if time == k);
            variable.outflow = (has_curves || variable.prior.is_some())
                .then(|| roles.outflow(k))
                .flatten();
            variables.push(variable);
        }

        variables.extend(self.order_variables());
        let fixed = |rule: &OrderRule| match *rule {
            OrderRule::Fixed(order) => order,
            _ => 1.0,
        };
        let mut start = Values::new(parameters, self.orders.iter().map(fixed).collect());
        if let DimensionRule::Fixed(dimension) = self.dimension {
            start.dimension = dimension;
        }
        let mut map = ParameterMap::new(start, variables, reach.compartments.clone());
        let equations = model.equations();
        let has_memory = |(index, flow): (usize, &Flow)| {
            let is_free = |&k: &usize| settings[k].bounds.is_some();
            let order = equations.stay_order(index, &map.start.parameters);
            flow.from.is_some_and(|i| reach.compartments[i])
                && order.is_some_and(|(order, read)| order != 1.0 || read.iter().any(is_free))
        };
        map.has_fractional_stays = equations.flows().iter().enumerate().any(has_memory);
        for variation in variations() {
            map.vary(
                &model.parameters()[variation.parameter].name,
                variation.clone(),
            );
        }
        map
    }

    /// The common order, those of groups, those of single compartments, and the fractal dimension.
    fn order_variables(&self) -> Vec<Variable> {
        let (model, all) = (self.model(), 0..self.orders.len());
        let [least_order, least_dimension] = self.fractal_floors();
        let under = |rule: OrderRule| {
            all.clone()
                .filter(|&i| self.orders[i] == rule)
                .collect::<Vec<_>>()
        };
        let groups = (0..self.groups.len()).map(|k| under(OrderRule::Group(k)));
        let singles = all
            .clone()
            .filter(|&i| self.orders[i].is_separate())
            .map(|i| vec![i]);
        let variable = |mut shared: Vec<usize>| {
            let first = *shared.first()?;
            let name = match (self.group_of(first), &shared[..], model.compartments()) {
                (Some(group), ..) => ValueName::OrderOf(group),
                (_, &[i], all @ [_, _, ..]) => ValueName::OrderOf(&all[i].name),
                _ => ValueName::Order,
            };
            let follows = |&i: &usize| matches!(self.orders[i], OrderRule::Follows(host) if shared.contains(&host));
            let counters: Vec<usize> = all.clone().filter(follows).collect();
            shared.extend(counters);
            let (range, belief) = self.order_of(first);
            let [min, max] = belief.narrow(range);
            let mut variable =
                Variable::order(&name.to_string(), shared, [min.max(least_order), max]);
            belief.put_on(&mut variable);
            Some(variable)
        };
        let shared = [under(OrderRule::Common)]
            .into_iter()
            .chain(groups)
            .chain(singles);
        let mut variables: Vec<Variable> = shared.filter_map(variable).collect();
        if let DimensionRule::Free(_, belief) = self.dimension {
            let [min, max] = self.dimension_range();
            let mut variable =
                Variable::dimension(model.dimension_name(), [min.max(least_dimension), max]);
            belief.put_on(&mut variable);
            variables.push(variable);
        }
        variables
    }
}

/// The stays of a fit that have other laws than in the model.
#[derive(Clone, Debug, Default)]
pub(crate) struct OtherLaws {
    /// Each one's flow, by index, and its law.
    pub laws: Vec<(usize, Law)>,
    /// The indices of the parameters that are the orders of those laws.
    pub orders: Vec<usize>,
    /// Whether the fit is there only for another to be tested against. Reports list it among the rivals.
    pub is_null: bool,
}

impl OtherLaws {
    /// The laws with another in place of each Mittag-Leffler law.
    pub fn replacing_memory(&self, other: Law) -> Vec<(usize, Law)> {
        let replaced = |&(flow, law): &(usize, Law)| match law {
            Law::MittagLeffler => (flow, other),
            _ => (flow, law),
        };
        self.laws.iter().map(replaced).collect()
    }
}
