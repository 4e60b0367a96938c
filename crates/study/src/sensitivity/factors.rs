//! The parameters and orders that a sensitivity analysis varies, and their ranges.

use fracfit_fit::Values;
use fracfit_model::{Direction, Shape};
use fracfit_results::ValueName;
use fracfit_solver::Operator;
use indexmap::IndexSet;

use crate::wording::rounded;
use crate::{Error, Result, Setup};

/// Without a range, a value varies by this share of itself to either side.
const SPREAD: f64 = 0.2;

/// A parameter or an order with its range.
#[derive(Clone, Debug)]
pub(super) struct Varied {
    pub name: String,
    pub direction: Direction,
    pub range: [f64; 2],
}

impl Varied {
    /// Its value at this share of its range.
    pub fn value(&self, share: f64) -> f64 {
        self.range[0] + share * (self.range[1] - self.range[0])
    }

    pub fn write(&self, value: f64, values: &mut Values) {
        match &self.direction {
            Direction::Parameter(k) => values.parameters[*k] = value,
            Direction::Order(shared) => shared.iter().for_each(|&i| values.orders[i] = value),
            Direction::Dimension => values.dimension = value,
            Direction::Coefficient { .. } => {}
        }
    }
}

impl Setup {
    /// What is asked for, each with its range or else the usual one. If nothing is, every parameter that is
    /// not zero, and the orders.
    pub(super) fn varied(&self, asked: &[(String, Option<[f64; 2]>)]) -> Result<Vec<Varied>> {
        if asked.is_empty() {
            return Ok(self.usual_factors());
        }
        let mut all: Vec<Varied> = Vec::new();
        for (name, range) in asked {
            let (name, direction) = (name.trim(), self.direction(name.trim())?);
            if all.iter().any(|own| own.name == name) {
                return Err(Error::input(format!("`{name}` is varied twice")));
            }
            let mut varied = self.factor(name, direction);
            varied.range = range.unwrap_or(varied.range);
            let [low, high] = varied.range;
            if !(low < high && (high - low).is_finite()) {
                let message = format!(
                    "`{name}` cannot vary from {} to {}",
                    rounded(low),
                    rounded(high)
                );
                return Err(Error::input(message).with_help(format!(
                    "give its range, the lower end first: --vary {name}=LOW,HIGH"
                )));
            }
            if let Direction::Parameter(k) = varied.direction {
                self.check_start(k, low).and(self.check_start(k, high))?;
            } else {
                let check = [low, high]
                    .into_iter()
                    .try_for_each(|value| match varied.direction {
                        Direction::Dimension => {
                            self.operator.check_dimension(value, &self.values.orders)
                        }
                        _ => self.operator.check(value).and(
                            self.operator
                                .check_dimension(self.values.dimension, &[value]),
                        ),
                    });
                check.map_err(|fault| Error::input(format!("`{name}`: {fault}")))?;
            }
            all.push(varied);
        }
        // A compartment's own order overrides its group's, and that the common one.
        all.sort_by_key(|factor| match ValueName::parse(&factor.name) {
            ValueName::OrderOf(part) => Some(self.model.equations().compartment(part).is_some()),
            _ => None,
        });
        Ok(all)
    }

    fn usual_factors(&self) -> Vec<Varied> {
        let (compartments, orders) = (self.model.compartments(), &self.values.orders);
        let mut names: Vec<String> = self
            .model
            .parameters()
            .iter()
            .map(|own| own.name.clone())
            .collect();
        if orders.iter().all(|&own| own == orders[0]) {
            // The rates of a fit without memory suit no other order.
            let is_ordinary_fit = self.fitted.as_ref().is_some_and(|own| own.map.is_integer());
            names.extend((!is_ordinary_fit).then(|| ValueName::Order.to_string()));
        } else {
            let groups = self.model.groups();
            let is_shared = |name: &&str| {
                groups[name]
                    .iter()
                    .all(|&i| orders[i] == orders[groups[name][0]])
            };
            let parts = compartments.iter().filter(|own| !own.counter);
            let parts =
                parts.map(|own| own.group.as_deref().filter(is_shared).unwrap_or(&own.name));
            let parts: IndexSet<&str> = parts.collect();
            names.extend(
                parts
                    .iter()
                    .map(|name| ValueName::OrderOf(name).to_string()),
            );
        }
        if self.operator == Operator::FractalFractional {
            names.push(self.model.dimension_name().into());
        }
        let factors =
            (names.iter()).filter_map(|name| Some(self.factor(name, self.direction(name).ok()?)));
        factors.filter(|own| own.range[0] < own.range[1]).collect()
    }

    fn direction(&self, name: &str) -> Result<Direction> {
        let (model, plain) = (&self.model, Error::input);
        let value_name = model.value_name(name);
        if value_name == ValueName::Order {
            return Ok(Direction::Order((0..model.compartments().len()).collect()));
        }
        if let ValueName::Dimension(_) = value_name {
            return Ok(Direction::Dimension);
        }
        if let ValueName::OrderOf(part) = value_name {
            // A counter goes with the compartment whose inflow it counts.
            let (mut members, roles) = (model.members(part, plain)?, model.roles());
            let follows = |&i: &usize| {
                let is_counted = |host| members.contains(&host) && !members.contains(&i);
                model.compartments()[i].counter && roles.counted_by(i).is_some_and(is_counted)
            };
            let counters: Vec<usize> = (0..model.compartments().len()).filter(follows).collect();
            members.extend(counters);
            return Ok(Direction::Order(members));
        }
        if model.equations().compartment(name).is_some() {
            return Err(
                Error::input(format!("`{name}` is a compartment")).with_help(format!(
                    "vary a parameter, or its order as \"order of {name}=0.8,1\""
                )),
            );
        }
        let k = model.parameter(name, plain)?;
        if (self.variations.iter())
            .any(|own| own.parameter == k && matches!(own.shape, Shape::Series { .. }))
        {
            return Err(Error::input(format!(
                "`{name}` follows a series, so it cannot be varied"
            )));
        }
        Ok(Direction::Parameter(k))
    }

    /// A factor round its value, and within its bounds. An order does not pass 1 from either side.
    fn factor(&self, name: &str, direction: Direction) -> Varied {
        let (value, [min, max]) = match &direction {
            Direction::Order(shared) => match self.values.orders[shared[0]] {
                order if order <= 1.0 => (order, [0.0, 1.0]),
                order if self.operator.check((1.0 + SPREAD) * order).is_ok() => {
                    (order, [1.0, f64::MAX])
                }
                order => (order, [1.0, order]),
            },
            Direction::Dimension => (self.values.dimension, [0.0, 1.0]),
            &(Direction::Parameter(k) | Direction::Coefficient { parameter: k, .. }) => {
                let (value, own) = (self.values.parameters[k], &self.model.parameters()[k]);
                let min = own.min.filter(|&min| min <= value).unwrap_or(f64::MIN);
                let max = own.max.filter(|&max| max >= value).unwrap_or(f64::MAX);
                let curve = self.variations.iter().find(|own| own.parameter == k);
                (value, curve.map_or([min, max], |own| own.bounds))
            }
        };
        let reach = SPREAD * value.abs();
        Varied {
            name: name.to_owned(),
            direction,
            range: [(value - reach).max(min), (value + reach).min(max)],
        }
    }
}
