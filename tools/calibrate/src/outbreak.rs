//! Outbreaks whose truth is known.

use std::error::Error;

use fracfit_study::{Files, Loss, Model, Simulation, Study};
use rand::Rng;
use rand_distr::{Distribution, Gamma, Poisson};

pub type Result<T> = std::result::Result<T, Box<dyn Error + Send + Sync>>;

/// How many days beyond the data are forecast.
pub const HORIZON: usize = 7;

/// The size of overdispersed noise: at large counts its standard deviation is 22% of the mean.
const SIZE: f64 = 20.0;

/// The true rates and initial cases.
pub const TRUTH: [(&str, f64); 3] = [("beta", 0.6), ("gamma", 0.2), ("I0", 10.0)];

/// These models have one local minimum, so fewer starts than usual find the same fits sooner.
pub const STARTS: usize = 6;

const POPULATION: f64 = 50_000.0;

/// The death rate of the `sird` model, which is fitted too.
const DEATH_RATE: f64 = 0.01;

/// A count with this mean: negative binomial if it has a size, and otherwise Poisson.
pub fn count(mean: f64, size: Option<f64>, rng: &mut impl Rng) -> Result<f64> {
    let rate = match size {
        Some(size) => mean * Gamma::new(size, 1.0 / size)?.sample(rng),
        None => mean,
    };
    Ok(if rate > 0.0 {
        Poisson::new(rate)?.sample(rng)
    } else {
        0.0
    })
}

/// What the fit is shown.
#[derive(Clone, Copy, PartialEq)]
pub enum Data {
    /// New cases each day.
    Raw,
    /// The people who are infectious each day.
    Infectious,
    /// New cases, of which the study takes a 5-day mean.
    Mean,
    /// A 5-day mean of new cases that was taken before the file was saved, so the study does not
    /// know of it.
    HiddenMean,
    /// The running total of new cases.
    Cumulative,
    /// The running totals of the confirmed, the recovered and the dead, each from reports with their own noise. The
    /// study observes the last two and the active cases, as the F-SEIQRDP studies do.
    ThreeTotals,
}

/// One design, which is simulated many times.
pub struct Case {
    pub model: &'static str,
    pub overdispersed: bool,
    pub data: Data,
    pub loss: Loss,
    /// Whether the data runs until the curve has fallen to 3% of its peak, or stops as it reaches
    /// 70% of it.
    pub whole: bool,
    /// Whether the initial cases are fitted too, beside the rates.
    pub unknown_start: bool,
}

impl Case {
    pub fn describe(&self) -> String {
        let data = match self.data {
            Data::Raw => "new cases",
            Data::Infectious => "infectious",
            Data::Mean => "5-day mean",
            Data::HiddenMean => "5-day mean, undeclared",
            Data::Cumulative => "cumulative",
            Data::ThreeTotals => "three totals",
        };
        let noise = if self.overdispersed {
            "overdispersed"
        } else {
            "Poisson"
        };
        let span = if self.whole { "whole" } else { "cut" }.to_owned()
            + if self.unknown_start {
                ", I0 fitted"
            } else {
                ""
            };
        format!(
            "{} | {noise} | {data} | {} | {span}",
            self.model.to_uppercase(),
            self.loss.name()
        )
    }

    /// The true R0.
    pub fn r0(&self) -> f64 {
        let [(_, beta), (_, gamma), _] = TRUTH;
        beta / (gamma
            + if self.data == Data::ThreeTotals {
                DEATH_RATE
            } else {
                0.0
            })
    }

    /// For each series that is reported, the expected count on each day from 0, through the data and the days to
    /// forecast.
    pub fn means(&self, order: f64) -> Result<Vec<Vec<f64>>> {
        self.means_under("caputo", order, 1.0)
    }

    /// The same under any operator, with its fractal dimension.
    pub fn means_under(&self, operator: &str, order: f64, dimension: f64) -> Result<Vec<Vec<f64>>> {
        let mut simulation = Simulation::new(200.0);
        (simulation.operator, simulation.dimension) = (Some(operator.into()), Some(dimension));
        simulation.scenario.order = Some(order);
        simulation.scenario.set = TRUTH
            .iter()
            .chain(&[("N", POPULATION)])
            .map(|&(name, value)| (name.into(), value))
            .collect();
        if self.data == Data::ThreeTotals {
            simulation.scenario.set.push(("mu".into(), DEATH_RATE));
        }
        let states = Model::load(self.model)?
            .simulate(&simulation)?
            .trajectory
            .compartments;
        let increments = |name: &str| -> Vec<f64> {
            let steps = states[name].windows(2).map(|pair| pair[1] - pair[0]);
            [0.0].into_iter().chain(steps).collect()
        };
        let mut all = match self.data {
            Data::Infectious => vec![states["I"].clone()],
            Data::ThreeTotals => ["C", "R", "D"].map(increments).into(),
            _ => vec![increments("C")],
        };
        let means = &all[0];
        let peak = (0..means.len())
            .max_by(|&a, &b| means[a].total_cmp(&means[b]))
            .unwrap_or(0);
        let last = match self.whole {
            // Memory gives a long tail, which nobody would wait for.
            true => {
                let longest = (3 * peak).min(means.len() - 1 - HORIZON);
                (peak..longest)
                    .find(|&day| means[day] < 0.03 * means[peak])
                    .unwrap_or(longest)
            }
            false => (0..peak)
                .find(|&day| means[day] > 0.7 * means[peak])
                .unwrap_or(peak),
        };
        all.iter_mut()
            .for_each(|means| means.truncate(last + 1 + HORIZON));
        Ok(all)
    }

    /// The series that the study observes first, from the counts of each reported series.
    pub fn shown(&self, counts: &[Vec<f64>]) -> Vec<f64> {
        let first = &counts[0];
        let mean = |day: usize| {
            first[day.saturating_sub(4)..=day].iter().sum::<f64>() / (day + 1).min(5) as f64
        };
        match self.data {
            Data::Raw | Data::Infectious => first.clone(),
            Data::Mean | Data::HiddenMean => (0..first.len()).map(mean).collect(),
            Data::Cumulative => running_total(first),
            Data::ThreeTotals => running_total(&counts[1]),
        }
    }

    /// One noisy outbreak.
    pub fn draw(&self, means: &[Vec<f64>], rng: &mut impl Rng) -> Result<Outbreak> {
        let size = self.overdispersed.then_some(SIZE);
        let mut counts = Vec::new();
        for series in means {
            let noisy = series.iter().map(|&mean| count(mean, size, rng));
            counts.push(noisy.collect::<Result<Vec<f64>>>()?);
        }
        let shown = self.shown(&counts);
        let known = shown.len() - HORIZON;
        let (header, columns) = match self.data {
            Data::Mean => ("cases", counts),
            Data::ThreeTotals => {
                counts[0][0] = TRUTH[2].1;
                (
                    "confirmed,recovered,deaths",
                    counts.iter().map(|series| running_total(series)).collect(),
                )
            }
            _ => ("cases", vec![shown.clone()]),
        };
        let row = |day: usize| {
            let cells = Vec::from_iter(columns.iter().map(|column| column[day].to_string()));
            format!("{day},{}\n", cells.join(","))
        };
        Ok(Outbreak {
            study: self.study(),
            data: format!("day,{header}\n{}", String::from_iter((0..known).map(row))),
            future: shown[known..].to_vec(),
        })
    }

    /// The text of its study.
    fn study(&self) -> String {
        let observe = match self.data {
            Data::Infectious => "data = 'cases'\nmodel = 'I'",
            Data::Cumulative => "data = 'cases'\nmodel = 'C'",
            Data::Mean => "data = 'cases'\nmodel = 'change(C)'\nsmoothing = { days = 5 }",
            Data::Raw | Data::HiddenMean => "data = 'cases'\nmodel = 'change(C)'",
            Data::ThreeTotals => {
                "data = 'recovered'\nmodel = 'R'\n[[observe]]\ndata = 'deaths'\nmodel = 'D'\n\
                 [[observe]]\nname = 'active'\ndata = 'confirmed - recovered - deaths'\nmodel = 'I'"
            }
        };
        let also_free = match self.data {
            Data::ThreeTotals => ", 'mu'",
            _ if self.unknown_start => ", 'I0'",
            _ => "",
        };
        format!(
            "model = '{}'\nfree = ['beta', 'gamma'{also_free}]\nloss = '{}'\n[data]\nfile = '{DATA_FILE}'\ntime = 'day'\n\
             [parameters]\nN = {POPULATION}\nI0 = {{ value = {}, min = 0.1, max = 1000 }}\n[[observe]]\n{observe}",
            self.model,
            self.loss.name(),
            TRUTH[2].1
        )
    }
}

fn running_total(counts: &[f64]) -> Vec<f64> {
    let totals = counts.iter().scan(0.0, |total, count| {
        *total += count;
        Some(*total)
    });
    totals.collect()
}

/// What a study calls its data.
pub const DATA_FILE: &str = "cases.csv";

/// The files of one noisy outbreak.
pub struct Outbreak {
    pub study: String,
    pub data: String,
    /// The values of the first observation that came after the data.
    pub future: Vec<f64>,
}

impl Outbreak {
    pub fn load(&self) -> Result<Study> {
        let files = Files::default().with(DATA_FILE, self.data.clone().into_bytes());
        Ok(Study::parse("outbreak", &self.study, &files)?)
    }
}
