//! A file of `configs/papers/`: what one paper reports, and how to compute the same.

use std::collections::BTreeMap;

use fracfit_study::{Model, Scenario, Simulated, Simulation};
use serde::Deserialize;

pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Paper {
    pub title: String,
    /// What reproduces and what does not, in a sentence.
    pub finding: String,
    pub about: String,
    #[serde(default)]
    pub studies: Vec<String>,
    #[serde(default)]
    pub claims: Vec<Claim>,
    #[serde(default)]
    pub tables: Vec<Sheet>,
    #[serde(default)]
    pub figures: Vec<Plot>,
}

/// Something that the paper states, as a range that our figure must lie in.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Claim {
    pub what: String,
    /// The paper's own figure or words.
    pub paper: String,
    pub ours: Quantity,
    /// Makes our figure a ratio.
    pub over: Option<Quantity>,
    pub between: [f64; 2],
}

#[derive(Deserialize)]
#[serde(tag = "kind", rename_all = "kebab-case", deny_unknown_fields)]
pub enum Quantity {
    /// A number in a fit, by its JSON pointer.
    Fitted {
        study: String,
        fit: String,
        path: String,
    },
    R0 {
        run: Run,
    },
    /// A compartment at the disease-free equilibrium.
    DiseaseFree {
        run: Run,
        compartment: String,
    },
    /// A compartment at the endemic equilibrium.
    Endemic {
        run: Run,
        compartment: String,
    },
    /// The largest value of a run's curve.
    Peak {
        run: Run,
    },
    /// Its last.
    Last {
        run: Run,
    },
}

#[derive(Deserialize)]
#[serde(tag = "kind", rename_all = "kebab-case", deny_unknown_fields)]
pub enum Sheet {
    /// Every fit of every study, with the errors of one `series` or of all.
    Fits {
        title: String,
        series: Option<String>,
    },
    /// Each figure in the studies' `reported`, beside ours.
    Reported { title: String },
    /// The stay that each study measures, and then what that means.
    Stays { title: String, meaning: String },
    /// The parameters and orders of some fits.
    Values {
        title: String,
        fits: Vec<String>,
        parameters: Vec<String>,
    },
    /// The solver's methods on one run, at each order.
    Methods {
        title: String,
        run: Box<Run>,
        orders: Vec<f64>,
        methods: Vec<String>,
        step: f64,
    },
}

#[derive(Deserialize)]
pub struct Plot {
    pub file: String,
    pub title: String,
    #[serde(flatten)]
    pub content: Content,
}

#[derive(Deserialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
pub enum Content {
    /// Each study's error against one order for all compartments, with the paper's choice marked.
    Orders {
        orders: Vec<f64>,
        /// Each fit's name and its label.
        fits: Vec<(String, String)>,
    },
    /// Every line in every panel; each takes what it does not set from the panel, and that from
    /// `base`.
    Runs {
        base: Box<Run>,
        panels: Vec<Run>,
        lines: Vec<Run>,
    },
    /// R0 over two sweeps.
    R0 {
        model: String,
        sweeps: Vec<(String, Vec<f64>)>,
    },
}

/// A simulation, and the compartments to add up.
#[derive(Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Run {
    pub label: String,
    model: Option<String>,
    days: Option<f64>,
    order: Option<f64>,
    set: BTreeMap<String, f64>,
    operator: Option<String>,
    q: Option<f64>,
    method: Option<String>,
    step: Option<f64>,
    sum: Option<Vec<String>>,
    pub log: bool,
}

impl Run {
    pub fn over(&self, base: &Self) -> Self {
        let (specific, base) = (self.clone(), base.clone());
        Self {
            label: specific.label,
            model: specific.model.or(base.model),
            days: specific.days.or(base.days),
            order: specific.order.or(base.order),
            set: base.set.into_iter().chain(specific.set).collect(),
            operator: specific.operator.or(base.operator),
            q: specific.q.or(base.q),
            method: specific.method.or(base.method),
            step: specific.step.or(base.step),
            sum: specific.sum.or(base.sum),
            log: specific.log || base.log,
        }
    }

    pub fn model(&self) -> Result<Model> {
        Ok(Model::load(
            self.model.as_deref().ok_or("a run needs a model")?,
        )?)
    }

    pub fn scenario(&self) -> Scenario {
        let mut scenario = Scenario::default();
        (scenario.order, scenario.set) = (self.order, self.set.clone().into_iter().collect());
        scenario
    }

    pub fn simulation(&self) -> Result<Simulation> {
        let mut simulation = Simulation::new(self.days.ok_or("a run needs days")?);
        (simulation.scenario, simulation.operator, simulation.q) =
            (self.scenario(), self.operator.clone(), self.q);
        (simulation.method, simulation.step) = (self.method.clone(), self.step);
        Ok(simulation)
    }

    /// The days, and the sum on each.
    pub fn curve(&self) -> Result<(Vec<f64>, Vec<f64>)> {
        let mut simulation = self.simulation()?;
        simulation.every = Some(simulation.days / 400.0);
        let Simulated { trajectory, .. } = self.model()?.simulate(&simulation)?;
        let mut sum = vec![0.0; trajectory.day.len()];
        for name in self.sum.iter().flatten() {
            let values = trajectory
                .compartments
                .get(name)
                .ok_or_else(|| format!("no compartment {name}"))?;
            sum.iter_mut()
                .zip(values)
                .for_each(|(sum, value)| *sum += value);
        }
        Ok((trajectory.day, sum))
    }
}
