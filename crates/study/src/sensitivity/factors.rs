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
    /// Whether the user named it.
    pub is_named: bool,
    /// Whether a bound has made its range narrower than the percentage.
    pub is_cut: bool,
    /// Whether its range is the default one.
    pub has_usual_range: bool,
}

/// Reads `beta`, `beta=25%`, or `25%` for all values, which gives an empty name.
fn name_and_spread(text: &str) -> Result<(&str, Option<f64>)> {
    let Some(rest) = text.trim().strip_suffix('%') else {
        return Ok((text.trim(), None));
    };
    let (name, number) = rest.split_once('=').unwrap_or(("", rest));
    match number.trim().trim_start_matches('±').parse::<f64>() {
        Ok(percent) if 0.0 < percent && percent < 100.0 => Ok((name.trim(), Some(percent / 100.0))),
        _ => Err(Error::input(format!(
            "in `{text}`, the percentage must be a number above 0 and below 100"
        ))
        .with_help("for a wider range, give its ends: --vary beta=0.1,2")),
    }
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
    /// for, or a percentage stands alone, the orders and every parameter that is not zero vary too.
    pub(super) fn varied(&self, asked: &[(String, Option<[f64; 2]>)]) -> Result<Vec<Varied>> {
        let (mut named, mut spread_of_all) = (Vec::new(), asked.is_empty().then_some(SPREAD));
        for (text, range) in asked {
            match name_and_spread(text)? {
                ("", Some(spread)) if spread_of_all.replace(spread).is_some() => {
                    return Err(Error::input("the range for all values is given twice"));
                }
                ("", Some(_)) => {}
                (name, spread) => named.push((name, spread, range)),
            }
        }
        let mut all: Vec<Varied> = Vec::new();
        for (name, spread, range) in named {
            let direction = self.direction(name)?;
            if all.iter().any(|factor| factor.name == name) {
                return Err(Error::input(format!("`{name}` is varied twice")));
            }
            let mut varied =
                self.factor(name, direction, spread.or(spread_of_all).unwrap_or(SPREAD));
            varied.is_named = true;
            varied.is_cut &= range.is_none();
            varied.has_usual_range &= range.is_none();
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
        let mut others = spread_of_all.map_or_else(Vec::new, |spread| self.usual_factors(spread));
        others.retain(|other| all.iter().all(|factor| factor.name != other.name));
        others.extend(all);
        Ok(others)
    }

    fn usual_factors(&self, spread: f64) -> Vec<Varied> {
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
        let factors = (names.iter())
            .filter_map(|name| Some(self.factor(name, self.direction(name).ok()?, spread)));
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

    /// The range of a factor: a share of its value to either side, and within its bounds. An order's range
    /// does not cross 1.
    fn factor(&self, name: &str, direction: Direction, spread: f64) -> Varied {
        let (value, [min, max]) = match &direction {
            Direction::Order(shared) => match self.values.orders[shared[0]] {
                order if order <= 1.0 => (order, [0.0, 1.0]),
                order if self.operator.check((1.0 + spread) * order).is_ok() => {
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
        let reach = spread * value.abs();
        Varied {
            is_named: false,
            has_usual_range: spread == SPREAD,
            is_cut: value - reach < min || value + reach > max,
            name: name.to_owned(),
            direction,
            range: [(value - reach).max(min), (value + reach).min(max)],
        }
    }
}
