//! One fit as the study plans it, and the free values that it comes to.

use fracfit_fit::{ParameterMap, Values, Variable};
use fracfit_solver::Operator;

use crate::Model;

/// How a fit finds one compartment's order.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum OrderRule {
    Fixed(f64),
    /// Free, and shared with the other compartments under this rule.
    Common,
    /// Free.
    Own,
    /// Free, between these in place of the fit's range.
    Within([f64; 2]),
}

/// One fit, before the data gives its parameters their values.
#[derive(Debug)]
pub(crate) struct FitPlan {
    pub name: String,
    pub operator: Operator,
    /// By compartment.
    pub orders: Vec<OrderRule>,
    pub order_range: [f64; 2],
    /// The free parameters, ascending.
    pub free: Vec<usize>,
    /// Parameters that were asked to be free, but cannot affect the data.
    pub idle: Vec<usize>,
}

/// A parameter in one fit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Setting {
    pub value: f64,
    /// Present if it is free.
    pub bounds: Option<[f64; 2]>,
}

impl FitPlan {
    /// Whether one order, fixed or free, serves every compartment.
    pub fn has_common_order(&self) -> bool {
        let is_shared = |rule: &OrderRule| matches!(rule, OrderRule::Fixed(_) | OrderRule::Common);
        self.orders
            .iter()
            .all(|rule| *rule == self.orders[0] && is_shared(rule))
    }

    /// The free values under their names in reports. `is_observed` says which compartments can
    /// affect the data.
    pub fn parameter_map(
        &self,
        model: &Model,
        settings: &[Setting],
        is_observed: &[bool],
    ) -> ParameterMap {
        let mut variables = Vec::new();
        for (k, (parameter, setting)) in model.parameters().iter().zip(settings).enumerate() {
            variables.extend(
                setting
                    .bounds
                    .map(|bounds| Variable::parameter(&parameter.name, k, setting.value, bounds)),
            );
        }
        let order = |shared: Vec<usize>, bounds: [f64; 2]| match (&shared[..], model.compartments())
        {
            (&[i], all @ [_, _, ..]) => {
                Variable::order(&format!("order of {}", all[i].name), shared, bounds)
            }
            _ => Variable::order("order", shared, bounds),
        };
        let common = (0..self.orders.len()).filter(|&i| self.orders[i] == OrderRule::Common);
        variables.push(order(common.collect(), self.order_range));
        let mut orders = vec![1.0; self.orders.len()];
        for (i, rule) in self.orders.iter().enumerate() {
            match *rule {
                OrderRule::Fixed(fixed) => orders[i] = fixed,
                OrderRule::Common => {}
                OrderRule::Own => variables.push(order(vec![i], self.order_range)),
                OrderRule::Within(range) => variables.push(order(vec![i], range)),
            }
        }
        let parameters = settings.iter().map(|setting| setting.value).collect();
        ParameterMap::new(
            Values { parameters, orders },
            variables,
            is_observed.to_vec(),
        )
    }
}
