//! Parameters, orders and R0 as rows, with a value for each fit.

use std::collections::HashSet;
use std::fmt;

use fracfit_results::ValueName;
use fracfit_study::{ByLikelihood, Course, Estimate, Fit};

use super::wording;
use crate::text::{escape, number};

/// An estimate, rounded for reading.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Value {
    pub value: String,
    pub interval: Option<String>,
    /// The textbook's interval.
    pub textbook: Option<String>,
    pub free: bool,
    /// Whether an end of the interval is open.
    pub open: bool,
    /// Whether it comes mostly from its prior.
    pub is_assumed: bool,
    /// Whether it lies outside the likelihood's interval. `interval` then opens with the likelihood's own estimate.
    pub differs: bool,
}

/// What `r0_at_start` is called.
pub(crate) const AT_START: &str = "R0 at the start";

/// The usual name of the basic reproduction number.
pub(crate) const R0: &str = "R0";
/// Its name where the outbreak began before the data.
pub(crate) const FIRST_RT: &str = "First Rt";

impl Value {
    pub fn of(estimate: &Estimate) -> Self {
        let mut shown = Self::new(
            estimate.value,
            estimate.interval,
            estimate.open,
            estimate.free,
        );
        shown.is_assumed = estimate.mostly_prior == Some(true);
        shown.set_likelihood(estimate.value, estimate.likelihood, estimate.open);
        shown.set_textbook(estimate.value, estimate.textbook_interval);
        if let [date, limits @ ..] = &estimate.dates[..] {
            (shown.textbook, shown.differs) = (None, false);
            let stars = estimate
                .open
                .unwrap_or_default()
                .map(|open| if open { "*" } else { "" });
            shown.value = escape::line(date);
            shown.interval = match limits {
                [low, high] => Some(escape::line(&format!(
                    "[{low}{}, {high}{}]",
                    stars[0], stars[1]
                ))),
                _ => None,
            };
        }
        shown
    }

    /// A course's value at the time with this index.
    pub fn at(course: &Course, index: usize) -> Option<Self> {
        let limits = course.lower.get(index).zip(course.upper.get(index));
        Some(Self::new(
            *course.value.get(index)?,
            limits.map(|(&low, &high)| [low, high]),
            None,
            true,
        ))
    }

    pub fn r0(fit: &Fit) -> Option<Self> {
        let mut shown = Self::new(fit.r0?, fit.r0_interval, fit.r0_open, fit.free_count > 0);
        shown.set_likelihood(fit.r0?, fit.r0_likelihood, fit.r0_open);
        shown.set_textbook(fit.r0?, fit.r0_textbook_interval);
        Some(shown)
    }

    /// R0 at the start, where that leads.
    pub fn r0_at_start(fit: &Fit) -> Option<Self> {
        let value = fit.r0_at_start.filter(|_| fit.r0_at_start_leads())?;
        Some(Self::new(
            value,
            fit.r0_at_start_interval,
            None,
            fit.free_count > 0,
        ))
    }

    /// Shows the `likelihood`'s estimate before its interval, if that does not hold the `value`.
    fn set_likelihood(
        &mut self,
        value: f64,
        likelihood: Option<ByLikelihood>,
        open: Option<[bool; 2]>,
    ) {
        let Some(ByLikelihood {
            value: estimate,
            interval: [low, high],
            ..
        }) = likelihood
        else {
            return;
        };
        let open = open.unwrap_or_default();
        // A value that lies outside only beyond the printed digits counts as inside.
        let beside_value = number::with_interval(value, [low, high], open).1;
        self.differs =
            (value < low || value > high) && self.interval.as_ref() != Some(&beside_value);
        if self.differs {
            let (estimate, interval) = number::with_interval(estimate, [low, high], open);
            self.interval = Some(format!("{}{estimate} {interval}", wording::DIFFERS_MARK));
        }
    }

    fn set_textbook(&mut self, value: f64, interval: Option<[f64; 2]>) {
        self.textbook = interval.map(|limits| number::with_interval(value, limits, [false; 2]).1);
    }

    fn new(value: f64, interval: Option<[f64; 2]>, open: Option<[bool; 2]>, free: bool) -> Self {
        let Some(interval) = interval else {
            return Self {
                value: number::significant(value, 4),
                free,
                ..Self::default()
            };
        };
        let open = open.unwrap_or_default();
        let (value, interval) = number::with_interval(value, interval, open);
        Self {
            value,
            interval: Some(interval),
            free,
            open: open.contains(&true),
            ..Self::default()
        }
    }

    /// The value, its interval and any mark, between which a narrow table may break a line.
    pub fn phrases(&self) -> Vec<String> {
        let after = [self.interval.clone(), self.is_assumed.then(|| "†".into())];
        [self.value.clone()]
            .into_iter()
            .chain(after.into_iter().flatten())
            .collect()
    }

    fn word(word: &str) -> Self {
        Self {
            value: word.into(),
            ..Self::default()
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.phrases().join(" "))
    }
}

/// What the brackets and the marks of some values mean.
pub(crate) fn interval_legend<'a>(
    values: impl Iterator<Item = &'a Value> + Clone,
) -> Option<String> {
    let has = |mark: fn(&Value) -> bool| values.clone().any(mark);
    let sentences = [
        Some("Intervals are 95%."),
        has(|value| value.open).then_some(wording::OPEN_END),
        has(|value| value.is_assumed).then_some(wording::ASSUMED),
        has(|value| value.differs).then_some(wording::DIFFERS),
    ];
    has(|value| value.interval.is_some())
        .then(|| Vec::from_iter(sentences.into_iter().flatten()).join(" "))
}

/// One quantity across the fits.
#[derive(Clone, Debug)]
pub(crate) struct Row {
    pub name: String,
    pub values: Vec<Value>,
    /// The range that was searched, if every fit that searched had the same one.
    pub bounds: Option<String>,
    /// The prior of the first fit that has one.
    pub prior: Option<String>,
}

impl Row {
    fn new(name: String, estimates: &[Option<&Estimate>]) -> Self {
        let mut ranges = estimates
            .iter()
            .flatten()
            .filter(|estimate| estimate.free)
            .map(|estimate| estimate.bounds);
        let shared = ranges
            .next()
            .flatten()
            .filter(|&first| ranges.all(|other| other == Some(first)));
        Self {
            name,
            values: estimates
                .iter()
                .map(|estimate| estimate.map_or(Value::word(number::MISSING), Value::of))
                .collect(),
            prior: estimates
                .iter()
                .flatten()
                .find_map(|estimate| estimate.prior.clone()),
            bounds: shared.map(|ends| ends.map(|end| number::significant(end, 3)).join(" to ")),
        }
    }

    pub fn is_free(&self) -> bool {
        self.values.iter().any(|value| value.free)
    }

    /// The value, if it is fixed and the same in every fit.
    pub fn constant(&self) -> Option<&Value> {
        self.values
            .first()
            .filter(|&first| !first.free && self.values.iter().all(|value| value == first))
    }
}

fn distinct<'a>(names: impl Iterator<Item = &'a String>) -> Vec<&'a String> {
    let mut seen = HashSet::new();
    names.filter(|name| seen.insert(*name)).collect()
}

/// Every parameter, then the orders, the levels after steps, R0 and the noise.
pub(crate) fn rows(fits: &[&Fit], r0_name: &str) -> Vec<Row> {
    let mut rows = Vec::new();
    for name in distinct(fits.iter().flat_map(|fit| fit.parameters.keys())) {
        rows.push(Row::new(
            name.clone(),
            &fits
                .iter()
                .map(|fit| fit.parameters.get(name))
                .collect::<Vec<_>>(),
        ));
    }

    let single: Vec<_> = fits.iter().map(|fit| single_order(fit)).collect();
    if single.iter().any(Option::is_some) {
        rows.push(Row::new(ValueName::Order.to_string(), &single));
    }
    let several = fits.iter().map(|fit| match single_order(fit) {
        // The orders of stays are among the parameters.
        None if fit.stay_orders.is_empty() => named_orders(fit),
        _ => Vec::new(),
    });
    let each: Vec<Vec<NamedOrder>> = several.collect();
    for name in distinct(each.iter().flatten().map(|order| order.name)) {
        let found = each
            .iter()
            .map(|all| all.iter().find(|order| order.name == name));
        let orders: Vec<_> = found.clone().map(|named| Some(named?.order)).collect();
        let mut row = Row::new(ValueName::OrderOf(name).to_string(), &orders);
        for (value, named) in row.values.iter_mut().zip(found) {
            if named.is_some_and(|order| !order.acts) {
                *value = Value::word("no effect");
            }
        }
        rows.push(row);
    }
    let dimensions: Vec<_> = fits.iter().map(|fit| fit.dimension.as_ref()).collect();
    if dimensions.iter().any(Option::is_some) {
        rows.push(Row::new("fractal dimension".into(), &dimensions));
    }

    // A parameter of that name may be the people who have recovered at the start.
    let is_taken = rows.iter().any(|row| row.name == r0_name);
    let r0 = if fits.iter().any(|fit| fit.r0_at_start_leads()) {
        "R0 at rest"
    } else if is_taken {
        "reproduction number"
    } else {
        r0_name
    };
    let mut derived = |name: String, value: &dyn Fn(&Fit) -> Option<Value>| {
        if fits.iter().any(|fit| value(fit).is_some()) {
            let values = fits
                .iter()
                .map(|fit| value(fit).unwrap_or(Value::word(number::MISSING)))
                .collect();
            rows.push(Row {
                name,
                values,
                bounds: None,
                prior: None,
            });
        }
    };
    let steps = |fit: &Fit| -> Vec<(String, Option<Value>)> {
        let stepping = fit
            .varying
            .iter()
            .filter(|(_, varying)| varying.kind == "steps");
        let levels = stepping.flat_map(|(name, varying)| {
            let times = varying.course.time.iter().enumerate().skip(1);
            times.map(move |(index, time)| {
                (
                    format!("{name} from {}", wording::time(time)),
                    Value::at(&varying.course, index),
                )
            })
        });
        levels.collect()
    };
    let names: Vec<String> = fits
        .iter()
        .flat_map(|fit| steps(fit))
        .map(|step| step.0)
        .collect();
    for name in distinct(names.iter()) {
        derived(name.clone(), &|fit| {
            steps(fit).into_iter().find(|step| step.0 == *name)?.1
        });
    }
    derived(AT_START.into(), &Value::r0_at_start);
    derived(r0.into(), &Value::r0);
    for name in distinct(fits.iter().flat_map(|fit| fit.by_observation.keys())) {
        derived(format!("dispersion of {name}"), &|fit| {
            Some(Value::new(
                fit.by_observation.get(name)?.dispersion?,
                None,
                None,
                true,
            ))
        });
        derived(format!("noise level of {name}"), &|fit| {
            Some(Value::new(
                fit.by_observation.get(name)?.sigma?,
                None,
                None,
                true,
            ))
        });
    }
    rows
}

/// The order of a group, or of a compartment that is in none.
pub(crate) struct NamedOrder<'a> {
    pub name: &'a String,
    pub order: &'a Estimate,
    /// Whether it can affect the data.
    pub acts: bool,
}

pub(crate) fn named_orders(fit: &Fit) -> Vec<NamedOrder<'_>> {
    let mut all: Vec<NamedOrder> = Vec::new();
    for (compartment, order) in fit.memory_orders() {
        let named = NamedOrder {
            name: order.group.as_ref().unwrap_or(compartment),
            order,
            acts: !fit.unobserved.contains(compartment),
        };
        match all.iter_mut().find(|known| known.name == named.name) {
            Some(known) if !known.acts => *known = named,
            Some(_) => {}
            None => all.push(named),
        }
    }
    all
}

/// The one order of a fit that has only one.
pub(crate) fn single_order(fit: &Fit) -> Option<&Estimate> {
    let orders = fit.memory_orders();
    let first = orders.values().next()?;
    if fit.common_order && fit.stay_orders.is_empty() {
        return orders.values().find(|order| order.free).or(Some(first));
    }
    let same = (orders.values()).all(|order| !order.free && order.value == first.value);
    (same || orders.len() == 1).then_some(first)
}
