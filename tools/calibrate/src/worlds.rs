//! Outbreaks without any memory, each unlike the plain SEIR model in some ordinary way.
//!
//! People move between stages in short steps of time. Nothing here is a spline, a tanh or a power of
//! the susceptible share, so no rival is ever the true model.

use std::f64::consts::TAU;

use rand::Rng;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Binomial, Distribution, StandardNormal};

use crate::outbreak::{Result, count};

const LONGEST: usize = 200;
/// Nobody fits fewer days than this.
const SHORTEST: usize = 35;
const STEPS_PER_DAY: usize = 10;

/// How the truth differs from the plain model.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum World {
    Lockdown,
    UnequalPeople,
    TwoTowns,
    LateReports,
    Drift,
    MoreTesting,
    Plain,
    SmallNumbers,
    StagedPeriods,
    Weekends,
    RunningSlowdown,
    CutWhileRunning,
    ZeroTail,
    SporadicCases,
    TwoCauses,
}

/// One closed population.
#[derive(Clone)]
pub struct Town {
    pub people: f64,
    pub first_cases: f64,
    pub r0: f64,
    /// The mean latent and infectious periods.
    pub periods: [f64; 2],
    /// How many stages each has.
    stages: [usize; 2],
    /// The susceptibility of each of some equally large classes. Its mean is 1.
    classes: Vec<f64>,
    /// The factor on contact on each day.
    contact: Vec<f64>,
    /// Whether whole people move, by chance.
    is_stochastic: bool,
}

/// A number whose logarithm is uniform.
fn log_uniform(rng: &mut ChaCha8Rng, low: f64, high: f64) -> f64 {
    rng.random_range(low.ln()..high.ln()).exp()
}

/// From 0 at `start` to 1 after `length` days: in a straight line, or quickly at first.
fn ramp(rng: &mut ChaCha8Rng, start: f64, length: f64) -> impl Fn(usize) -> f64 + use<> {
    let is_straight = rng.random();
    move |day| {
        let share = ((day as f64 - start) / length).max(0.0);
        if is_straight {
            share.min(1.0)
        } else {
            1.0 - (-2.0 * share).exp()
        }
    }
}

/// The first day by which this share of all cases has come.
fn day_of_share(cases: &[f64], share: f64) -> usize {
    let (total, mut so_far): (f64, f64) = (cases.iter().sum(), 0.0);
    let has_come = |count: &f64| {
        so_far += count;
        so_far >= share * total
    };
    cases.iter().position(has_come).unwrap_or(0)
}

impl Town {
    pub fn draw(rng: &mut ChaCha8Rng) -> Self {
        Self {
            people: log_uniform(rng, 1e4, 1e6).round(),
            first_cases: rng.random_range(5.0..30.0_f64).round(),
            r0: rng.random_range(1.8..4.0),
            periods: [rng.random_range(2.0..5.5), rng.random_range(3.0..8.0)],
            stages: [1, 1],
            classes: vec![1.0],
            contact: vec![1.0; LONGEST],
            is_stochastic: false,
        }
    }

    /// How many people become infectious on each day.
    fn onsets(&self, rng: &mut ChaCha8Rng) -> Result<Vec<f64>> {
        let step = 1.0 / STEPS_PER_DAY as f64;
        let [latent, infectious] = self.stages;
        let class_size = (self.people - self.first_cases) / self.classes.len() as f64;
        let mut susceptible = vec![class_size; self.classes.len()];
        let mut stages = vec![0.0; latent + infectious];
        stages[latent] = self.first_cases;
        let mut leaving = |people: f64, rate: f64| -> Result<f64> {
            let chance = -(-rate * step).exp_m1();
            Ok(match self.is_stochastic {
                true => Binomial::new(people as u64, chance)?.sample(rng) as f64,
                false => people * chance,
            })
        };
        let mut onsets = vec![0.0; LONGEST];
        for day in (0..LONGEST).flat_map(|day| [day; STEPS_PER_DAY]) {
            let beta = self.r0 * self.contact[day] / self.periods[1];
            let force = beta * stages[latent..].iter().sum::<f64>() / self.people;
            let mut arriving = 0.0;
            for (people, susceptibility) in susceptible.iter_mut().zip(&self.classes) {
                let infected = leaving(*people, susceptibility * force)?;
                *people -= infected;
                arriving += infected;
            }
            for (stage, people) in stages.iter_mut().enumerate() {
                let period = usize::from(stage >= latent);
                let moving = leaving(*people, self.stages[period] as f64 / self.periods[period])?;
                if stage == latent {
                    onsets[day] += arriving;
                }
                *people += arriving - moving;
                arriving = moving;
            }
        }
        Ok(onsets)
    }
}

impl World {
    pub const ALL: [(Self, &str); 15] = [
        (Self::Lockdown, "a lockdown"),
        (Self::UnequalPeople, "people who differ in susceptibility"),
        (Self::TwoTowns, "two towns with different timing"),
        (Self::LateReports, "reports that come late"),
        (Self::Drift, "a contact rate that drifts"),
        (Self::MoreTesting, "testing that expands"),
        (Self::Plain, "the plain model"),
        (Self::SmallNumbers, "chance in small numbers"),
        (Self::StagedPeriods, "staged periods"),
        (Self::Weekends, "a weekend pattern"),
        (Self::RunningSlowdown, "a lockdown, cut 1 to 5 weeks later"),
        (Self::CutWhileRunning, "any cause, cut while it runs"),
        (Self::ZeroTail, "a long tail of zeros"),
        (Self::SporadicCases, "sporadic cases after the outbreak"),
        (Self::TwoCauses, "two causes at once"),
    ];

    /// The ways in which an outbreak can be bent, by itself or with another.
    const CAUSES: [Self; 7] = [
        Self::Lockdown,
        Self::UnequalPeople,
        Self::TwoTowns,
        Self::LateReports,
        Self::Drift,
        Self::MoreTesting,
        Self::StagedPeriods,
    ];

    /// The counts of one outbreak in this town.
    pub fn draw(self, mut town: Town, rng: &mut ChaCha8Rng) -> Result<Vec<f64>> {
        let causes: Vec<Self> = match self {
            Self::RunningSlowdown => vec![Self::Lockdown],
            Self::CutWhileRunning => Self::CAUSES.choose_multiple(rng, 1).copied().collect(),
            Self::TwoCauses => Self::CAUSES.choose_multiple(rng, 2).copied().collect(),
            cause => vec![cause],
        };
        for cause in &causes {
            cause.change_town(&mut town, rng)?;
        }
        let mut cases = town.onsets(rng)?;
        // An outbreak that dies out at once is never fitted.
        while town.is_stochastic && cases.iter().sum::<f64>() < 0.2 * town.people {
            cases = town.onsets(rng)?;
        }
        for cause in &causes {
            cause.change_reports(&town, &mut cases, rng)?;
        }
        let last = match self {
            Self::RunningSlowdown => {
                let lockdown = town.contact.iter().position(|&contact| contact < 1.0);
                lockdown.unwrap_or(0) + rng.random_range(7..35)
            }
            Self::CutWhileRunning => day_of_share(&cases, rng.random_range(0.1..0.8)),
            Self::ZeroTail | Self::SporadicCases => LONGEST,
            _ => last_day(&cases, rng),
        };
        cases.truncate(last.max(SHORTEST) + 1);
        match town.is_stochastic {
            true => Ok(cases),
            false => noisy(&cases, rng),
        }
    }

    fn change_town(self, town: &mut Town, rng: &mut ChaCha8Rng) -> Result<()> {
        match self {
            Self::Lockdown => {
                let start = day_of_share(&town.onsets(rng)?, log_uniform(rng, 0.02, 0.4));
                let (length, fall) = (rng.random_range(0.5..14.0), rng.random_range(0.3..0.8));
                let in_force = ramp(rng, start as f64, length);
                for (day, contact) in town.contact.iter_mut().enumerate() {
                    *contact *= 1.0 - fall * in_force(day);
                }
            }
            // A fast outbreak in a small town is over long before the data ends.
            Self::ZeroTail | Self::SporadicCases => {
                town.people = log_uniform(rng, 2e3, 2e4).round();
                town.r0 = rng.random_range(2.5..4.0);
                town.periods = [rng.random_range(1.5..3.0), rng.random_range(2.0..5.0)];
            }
            Self::UnequalPeople => {
                let (count, ratio) = (rng.random_range(2..=6), log_uniform(rng, 3.0, 40.0));
                let class = |k: i32| ratio.powf(f64::from(k) / f64::from(count - 1));
                let mean = (0..count).map(class).sum::<f64>() / f64::from(count);
                town.classes = (0..count).map(|k| class(k) / mean).collect();
            }
            Self::Drift => {
                let trend = rng.random_range(-0.012..0.004);
                let (swing, period) = (rng.random_range(0.0..0.2), rng.random_range(40.0..150.0));
                let (phase, wander) = (rng.random_range(0.0..TAU), rng.random_range(0.0..0.025));
                let mut walk = 0.0;
                for (day, contact) in town.contact.iter_mut().enumerate() {
                    let wave = (TAU * day as f64 / period + phase).sin() - phase.sin();
                    walk += trend + wander * rng.sample::<f64, _>(StandardNormal);
                    *contact *= (walk + swing * wave).exp();
                }
            }
            Self::SmallNumbers => {
                town.people = log_uniform(rng, 400.0, 5000.0).round();
                town.first_cases = rng.random_range(1.0..6.0_f64).round();
                town.is_stochastic = true;
            }
            Self::StagedPeriods => town.stages = [(); 2].map(|()| rng.random_range(2..=6)),
            _ => {}
        }
        Ok(())
    }

    fn change_reports(self, town: &Town, cases: &mut [f64], rng: &mut ChaCha8Rng) -> Result<()> {
        let peak = day_of_share(cases, 0.5) as f64;
        match self {
            Self::TwoTowns => {
                let other = Town {
                    people: town.people * rng.random_range(0.2..1.5),
                    r0: 1.0 + (town.r0 - 1.0) * rng.random_range(0.6..1.2),
                    ..town.clone()
                };
                let lag = rng.random_range(5..30);
                for (sum, onsets) in cases[lag..].iter_mut().zip(other.onsets(rng)?) {
                    *sum += onsets;
                }
            }
            Self::LateReports => {
                // The delay is lognormal.
                let (median, spread) = (rng.random_range(2.0..10.0), rng.random_range(0.3..1.0));
                let density = |delay: usize| {
                    let days = delay as f64 + 0.5;
                    let z = f64::ln(days / median) / spread;
                    (-0.5 * z * z).exp() / (days * spread * TAU.sqrt())
                };
                for day in (0..cases.len()).rev() {
                    cases[day] = (0..=day)
                        .map(|delay| density(delay) * cases[day - delay])
                        .sum();
                }
            }
            Self::MoreTesting => {
                let (first, start) = (rng.random_range(0.15..0.6), rng.random_range(0.0..peak));
                let length = rng.random_range(0.4..1.5) * peak;
                let grown = ramp(rng, start, length);
                for (day, count) in cases.iter_mut().enumerate() {
                    *count *= first + (1.0 - first) * grown(day);
                }
            }
            Self::SporadicCases => {
                let each_day = log_uniform(rng, 0.1, 3.0);
                cases.iter_mut().for_each(|count| *count += each_day);
            }
            Self::Weekends => {
                let held_back = rng.random_range(0.2..0.6);
                let (saturday, caught_up) = (rng.random_range(0..7), rng.random_range(0.0..1.0));
                for day in (saturday..cases.len() - 2).step_by(7) {
                    cases[day + 2] += caught_up * held_back * (cases[day] + cases[day + 1]);
                    cases[day] *= 1.0 - held_back;
                    cases[day + 1] *= 1.0 - held_back;
                }
            }
            _ => {}
        }
        Ok(())
    }
}

/// The day on which somebody fits the data: when most cases have come, or nearly all.
fn last_day(cases: &[f64], rng: &mut ChaCha8Rng) -> usize {
    day_of_share(cases, 1.0 - log_uniform(rng, 0.003, 0.15))
}

/// Noisy counts of these cases, up to the day on which somebody fits them.
pub fn reported(mut cases: Vec<f64>, rng: &mut ChaCha8Rng) -> Result<Vec<f64>> {
    cases.truncate(last_day(&cases, rng) + 1);
    noisy(&cases, rng)
}

/// Counts of a share of these cases. One outbreak in three has Poisson noise.
fn noisy(cases: &[f64], rng: &mut ChaCha8Rng) -> Result<Vec<f64>> {
    let share = rng.random_range(0.2..1.0);
    let size = Some(log_uniform(rng, 10.0, 200.0)).filter(|_| rng.random_ratio(2, 3));
    cases
        .iter()
        .map(|mean| count(share * mean, size, rng))
        .collect()
}
