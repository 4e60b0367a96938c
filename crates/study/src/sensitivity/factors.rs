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
    /// The values to vary, each with its given range or else the default one. If none is `asked`
    /// for, they are the orders and every parameter that is not zero.
    pub(super) fn varied(&self, asked: &[(String, Option<[f64; 2]>)]) -> Result<Vec<Varied>> {
        if asked.is_empty() {
            return Ok(self.usual_factors());
        }
        let mut all: Vec<Varied> = Vec::new();
        for (name, range) in asked {
            let (name, direction) = (name.trim(), self.direction(name.trim())?);
            if all.iter().any(|factor| factor.name == name) {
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
            .map(|parameter| parameter.name.clone())
            .collect();
        if orders.iter().all(|&order| order == orders[0]) {
            // The rates of an integer fit are valid at order 1 only, so its orders are not varied.
            let is_ordinary_fit = self
                .fitted
                .as_ref()
                .is_some_and(|fitted| fitted.map.is_integer());
            let takes_orders = !is_ordinary_fit && !self.model.equations().has_stays();
            names.extend(takes_orders.then(|| ValueName::Order.to_string()));
        } else {
            let groups = self.model.groups();
            let is_shared = |name: &&str| {
                groups[name]
                    .iter()
                    .all(|&i| orders[i] == orders[groups[name][0]])
            };
            let parts = compartments
                .iter()
                .filter(|compartment| !compartment.counter);
            let parts = parts.map(|compartment| {
                compartment
                    .group
                    .as_deref()
                    .filter(is_shared)
                    .unwrap_or(&compartment.name)
            });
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
        factors
            .filter(|factor| factor.range[0] < factor.range[1])
            .collect()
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
        if (self.variations.iter()).any(|variation| {
            variation.parameter == k && matches!(variation.shape, Shape::Series { .. })
        }) {
            return Err(Error::input(format!(
                "`{name}` follows a series, so it cannot be varied"
            )));
        }
        Ok(Direction::Parameter(k))
    }

    /// The default range of a factor: around its value, and within its bounds. An order's range
    /// does not cross 1.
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
                let (value, parameter) = (self.values.parameters[k], &self.model.parameters()[k]);
                let min = parameter
                    .min
                    .filter(|&min| min <= value)
                    .unwrap_or(f64::MIN);
                let max = parameter
                    .max
                    .filter(|&max| max >= value)
                    .unwrap_or(f64::MAX);
                let curve = self
                    .variations
                    .iter()
                    .find(|variation| variation.parameter == k);
                (value, curve.map_or([min, max], |curve| curve.bounds))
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
