//! The options of the commands that work on a model with values, and fit nothing.

use clap::Args;
use fracfit_study::{Error, Result, Scenario, Setup, Sweep};

use crate::parsers::{number, order, pair, sweep};

/// A model at some values.
#[derive(Args, Debug)]
pub struct Exploring {
    /// A model, a study, or a report.json or its folder
    #[arg(value_name = "MODEL|STUDY|REPORT")]
    model: String,
    /// The fit of a study or a report to take the values from [default: a report's best]
    #[arg(long, value_name = "NAME")]
    fit: Option<String>,
    /// One order for all, such as 0.85, or by compartment or group, such as S=0.9,E=0.8; the rest stay as they are
    #[arg(long, value_delimiter = ',', value_parser = order, allow_negative_numbers = true)]
    order: Vec<(Option<String>, f64)>,
    /// caputo, caputo-fabrizio, atangana-baleanu, fractal-fractional, cpc or grunwald [default: a fit's, or else caputo]
    #[arg(long)]
    operator: Option<String>,
    /// The fractal-fractional operator's dimension, above 0 and at most 1 [default: a fit's, or else 1]
    #[arg(long, value_name = "D", value_parser = number, allow_negative_numbers = true)]
    dimension: Option<f64>,
    /// Replace a parameter's value (repeatable)
    #[arg(long, value_name = "NAME=VALUE", value_delimiter = ',', value_parser = pair)]
    set: Vec<(String, String)>,
}

impl Exploring {
    pub fn setup(&self) -> Result<Setup> {
        Setup::load(&self.model, self.fit.as_deref())
    }

    pub fn scenario(&self, setup: &Setup) -> Result<Scenario> {
        let mut scenario = Scenario::default();
        (scenario.operator, scenario.dimension) = (self.operator.clone(), self.dimension);
        for (name, text) in &self.set {
            scenario.set.push((name.clone(), setup.value(name, text)?));
        }
        for (name, order) in &self.order {
            match name {
                Some(name) => scenario.orders.push((name.clone(), *order)),
                None if scenario.order.replace(*order).is_none() => {}
                None => {
                    let help = "name the compartments, as in S=0.9,E=0.8, or use --sweep order=A,B";
                    return Err(
                        Error::input("--order takes one number for all compartments")
                            .with_help(help),
                    );
                }
            }
        }
        Ok(scenario)
    }
}

/// The options that run a model at many values.
#[derive(Args, Debug)]
pub struct Sweeping {
    /// Run at each value of a parameter, `order`, "order of X" or `dimension`: A,B,C or FROM..TO or FROM..TO:COUNT; or at each `operator` or `method` (at most twice)
    #[arg(long, value_name = "NAME=VALUES", value_parser = sweep)]
    sweep: Vec<Sweep>,
}

impl Sweeping {
    /// The sweeps, and then one for each of these options that has a list, as in `--method pece,grk4`.
    pub fn with_lists<const N: usize>(
        &self,
        options: [(&str, &Option<String>); N],
    ) -> Result<Vec<Sweep>> {
        let lists = options.into_iter().filter_map(|(name, value)| {
            Some((name, value.as_ref().filter(|value| value.contains(','))?))
        });
        let lists = lists.map(|(name, list)| Sweep::of_words(name, list.split(',')));
        self.sweep.iter().cloned().map(Ok).chain(lists).collect()
    }
}
