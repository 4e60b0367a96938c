//! Quantities that are followed through many runs, and their peaks and totals.

use fracfit_fit::{
    FitProblem, ObservationMap, Observed, ParameterMap, RawSeries, Values, spacing, spans,
};
use fracfit_infer::Counted;
use fracfit_model::Formula;
use fracfit_solver::Operator;

use super::values::Setup;
use crate::forecast::targets::extend;
use crate::{Error, Measure, Model, Options, Result};

/// The name of the infections that the model marks.
pub(super) const INFECTIONS: &str = "infections";

/// A curve falls if it does so by more than this share of its height, which rounding does not.
const FALL: f64 = 1e-6;

/// A period is longer than usual from this factor on.
const LONG_PERIOD: f64 = 1.5;

/// One quantity at its times.
#[derive(Clone, Debug)]
pub(super) struct Quantity {
    pub formula: Formula,
    pub observed: Observed,
    /// What it is, unless only its course can tell.
    pub counted: Option<Counted>,
}

impl Quantity {
    /// An expression at these times. A change is since the time before, so it lacks the first.
    pub fn new(model: &Model, name: &str, formula: Formula, times: &[f64]) -> Result<Self> {
        let is_change = formula.parse()?.uses_change();
        let (days, previous) = match is_change {
            true => (&times[1..], &times[..times.len() - 1]),
            false => (times, times),
        };
        let raw = RawSeries {
            days,
            previous,
            values: days,
        };
        let map = ObservationMap {
            is_change,
            ..ObservationMap::default()
        };
        Ok(Self {
            counted: model.measure(&formula).map(|measure| match measure {
                Measure::New => Counted::New,
                Measure::Total => Counted::Total,
                _ => Counted::Current,
            }),
            observed: Observed::new(name.to_owned(), 1.0, map, raw, 0),
            formula,
        })
    }

    /// Settles what it is from one `course`: a running total never falls.
    pub fn settle(&mut self, course: &[f64]) -> Counted {
        let height = course.iter().fold(0.0, |height, own| own.abs().max(height));
        let falls = course
            .windows(2)
            .any(|pair| pair[1] < pair[0] - FALL * height);
        *self.counted.get_or_insert(if falls {
            Counted::Current
        } else {
            Counted::Total
        })
    }

    /// The sum of new cases, the last value of a running total, or else the area under the course.
    pub fn total(&self, course: &[f64]) -> f64 {
        let days = &self.observed.days;
        let area = || {
            (1..course.len())
                .map(|k| 0.5 * (course[k - 1] + course[k]) * (days[k] - days[k - 1]))
                .sum::<f64>()
        };
        match self.counted {
            Some(Counted::New) if self.observed.map.is_change => course.iter().sum(),
            // The values are each for one usual period, and some periods may lack theirs.
            Some(Counted::New) => {
                area() / spacing(days) + 0.5 * (course[0] + course[course.len() - 1])
            }
            Some(Counted::Total) => course[course.len() - 1],
            Some(Counted::Current) | None => area(),
        }
    }

    /// The greatest value and its first day. That of a running total is its greatest rise in one usual period.
    pub fn peak(&self, course: &[f64]) -> (f64, f64) {
        let Observed {
            days,
            previous,
            map,
            ..
        } = &self.observed;
        let usual = spacing(days);
        let periods = |length: f64| {
            Some(length / usual)
                .filter(|&own| own > LONG_PERIOD)
                .unwrap_or(1.0)
        };
        let height = |k: usize| match self.counted {
            Some(Counted::Total) if k == 0 => f64::MIN,
            Some(Counted::Total) => (course[k] - course[k - 1]) / periods(days[k] - days[k - 1]),
            _ if map.is_change => course[k] / periods(days[k] - previous[k]),
            _ => course[k],
        };
        let all = (0..course.len()).map(|k| (height(k), days[k]));
        all.fold(
            (f64::MIN, days[0]),
            |peak, own| if own.0 > peak.0 { own } else { peak },
        )
    }
}

/// Some quantities of a setup's model.
pub(super) struct Gauge<'a> {
    setup: &'a Setup,
    /// The setup's, with any counters that the quantities need.
    pub model: Model,
    /// The compartment whose order each of those counters takes.
    hosts: Vec<usize>,
    pub quantities: Vec<Quantity>,
}

impl<'a> Gauge<'a> {
    pub fn new(setup: &'a Setup) -> Self {
        Self {
            setup,
            model: setup.model.clone(),
            hosts: Vec::new(),
            quantities: Vec::new(),
        }
    }

    /// Adds the study's observations as they were fitted, at their own times and spacing up to `days`.
    pub fn add_observations(&mut self, days: f64) -> Result<()> {
        let Some(data) = &self.setup.data else {
            return Ok(());
        };
        for (k, observed) in data.dataset.observed.iter().enumerate() {
            let mut observed = observed.clone();
            let last = observed.days[observed.days.len() - 1];
            if (days - last) / observed.spacing() > crate::limits::POINTS as f64 {
                return Err(Error::input(format!(
                    "a run can have at most {} points",
                    crate::limits::POINTS
                ))
                .with_help("ask for fewer days, or for fewer rows with --every"));
            }
            extend(&mut observed, self.setup.clock, last, days);
            let count = observed
                .days
                .partition_point(|&day| day <= days * (1.0 + f64::EPSILON.sqrt()));
            if count < 2 {
                return Err(Error::input(format!(
                    "the run ends before `{}` has two points",
                    observed.name
                ))
                .with_help("run on for longer, or give --every"));
            }
            observed.days.truncate(count);
            observed.previous.truncate(count);
            self.quantities.push(Quantity {
                formula: data.formulas[k].clone(),
                counted: Some(data.dataset.counted[k]),
                observed,
            });
        }
        Ok(())
    }

    pub fn add(&mut self, name: &str, formula: Formula, times: &[f64]) -> Result<()> {
        self.quantities
            .push(Quantity::new(&self.model, name, formula, times)?);
        Ok(())
    }

    /// Adds everyone who is infected at the time, if the model marks any. Returns whether it does.
    pub fn add_infected(&mut self, times: &[f64]) -> Result<bool> {
        let infected = self
            .setup
            .model
            .compartments()
            .iter()
            .filter(|own| own.infected);
        let sum = infected
            .map(|own| own.name.as_str())
            .collect::<Vec<_>>()
            .join(" + ");
        if !sum.is_empty() {
            self.add(&sum, Formula::standalone("infected", &sum), times)?;
        }
        Ok(!sum.is_empty())
    }

    /// Adds the new infections, if the model marks them. Returns whether it does. Under cpc every tally
    /// decays, so none are counted there.
    pub fn add_infections(&mut self, times: &[f64]) -> Result<bool> {
        let mut equations = self.model.equations().clone();
        let (names, hosts): (Vec<String>, Vec<usize>) =
            equations.count_infections().into_iter().unzip();
        if hosts.is_empty() || matches!(self.setup.operator, Operator::Cpc { .. }) {
            return Ok(false);
        }
        (self.model, self.hosts) = (Model::from_equations(equations), hosts);
        let mut name = INFECTIONS.to_owned();
        while self.quantities.iter().any(|own| own.observed.name == name) {
            name.insert_str(0, "new ");
        }
        self.add(
            &name,
            Formula::standalone(INFECTIONS, &format!("change({})", names.join(" + "))),
            times,
        )?;
        Ok(true)
    }

    /// The quantities' points, to be compiled.
    pub fn observed(&self) -> Vec<Observed> {
        self.quantities
            .iter()
            .map(|own| own.observed.clone())
            .collect()
    }

    /// Compiles the quantities of `model`, which is its own or that with changes, at their `observed` points.
    pub fn compile<'b>(
        &'b self,
        model: &Model,
        observed: &'b [Observed],
        options: &Options,
    ) -> Result<FitProblem<'b>> {
        let formulas: Vec<Formula> = self
            .quantities
            .iter()
            .map(|own| own.formula.clone())
            .collect();
        let values = self.with_counters(self.setup.values.clone());
        let mut map = ParameterMap::new(values, Vec::new(), vec![true; model.compartments().len()]);
        map.variations.clone_from(&self.setup.variations);
        self.setup
            .compile(model, (&formulas, observed), map, options)
    }

    /// The setup's kind of `values`, with the orders of the counters.
    pub fn with_counters(&self, mut values: Values) -> Values {
        for &host in &self.hosts {
            values.orders.push(values.orders[host]);
        }
        values
    }
}

/// The curves of one solve, by quantity.
pub(super) fn courses(observed: &[Observed], curves: &[f64]) -> Vec<Vec<f64>> {
    spans(observed)
        .map(|(_, points)| curves[points].to_vec())
        .collect()
}
