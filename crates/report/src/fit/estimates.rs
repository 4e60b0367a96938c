//! Parameters, orders and R0 as rows, with a value for each fit.

use std::collections::HashSet;
use std::fmt;

use fracfit_study::{Estimate, Fit};

use crate::text::number;

/// An estimate, rounded for reading.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Value {
    pub value: String,
    pub interval: Option<String>,
    pub free: bool,
    /// Whether an end of the interval is open.
    pub open: bool,
}

impl Value {
    pub fn of(estimate: &Estimate) -> Self {
        Self::new(
            estimate.value,
            estimate.interval,
            estimate.open,
            estimate.free,
        )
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
        }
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
        f.write_str(&self.value)?;
        self.interval
            .iter()
            .try_for_each(|interval| write!(f, " {interval}"))
    }
}

/// One quantity across the fits.
#[derive(Clone, Debug)]
pub(crate) struct Row {
    pub name: String,
    pub values: Vec<Value>,
    /// The range that was searched, if every fit that searched had the same one.
    pub bounds: Option<String>,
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

/// Every parameter, then the orders, then R0 and the dispersions.
pub(crate) fn rows(fits: &[&Fit]) -> Vec<Row> {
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
        rows.push(Row::new("order".into(), &single));
    }
    let each = |fit: &&&Fit| single_order(fit).is_none();
    for name in distinct(fits.iter().filter(each).flat_map(|fit| fit.orders.keys())) {
        let orders: Vec<_> = fits
            .iter()
            .map(|fit| fit.orders.get(name).filter(|_| each(&fit)))
            .collect();
        let mut row = Row::new(format!("order of {name}"), &orders);
        for (value, fit) in row.values.iter_mut().zip(fits) {
            if each(&fit) && fit.unobserved.contains(name) {
                *value = Value::word("no effect");
            }
        }
        rows.push(row);
    }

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
            });
        }
    };
    derived("R0".into(), &|fit| {
        Some(Value::new(
            fit.r0?,
            fit.r0_interval,
            fit.r0_open,
            fit.free_count > 0,
        ))
    });
    for name in distinct(fits.iter().flat_map(|fit| fit.by_observation.keys())) {
        derived(format!("dispersion of {name}"), &|fit| {
            Some(Value::new(
                fit.by_observation.get(name)?.dispersion?,
                None,
                None,
                true,
            ))
        });
    }
    rows
}

/// The one order of a fit that has only one.
pub(crate) fn single_order(fit: &Fit) -> Option<&Estimate> {
    let first = fit.orders.values().next()?;
    if fit.common_order {
        return fit.orders.values().find(|order| order.free).or(Some(first));
    }
    let same = fit
        .orders
        .values()
        .all(|order| !order.free && order.value == first.value);
    (same || fit.orders.len() == 1).then_some(first)
}
