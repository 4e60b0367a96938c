//! Outbreaks whose contact rate changes, fitted with the defaults: how often R0 and Rt are held.
//!
//! They come from a Runge-Kutta solver of their own, and no curve here is a spline.

use std::f64::consts::TAU;

use fracfit_study::{Draft, Files, Options};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, LogNormal};
use rayon::prelude::*;

use crate::outbreak::{Result, count};

const DAYS: usize = 150;
const STEPS_PER_DAY: usize = 8;
const POPULATION: f64 = 5e6;

/// The medians and spreads of the default priors on the latent and the infectious period.
const PERIODS: [(f64, f64); 2] = [(3.0, 0.5), (4.0, 0.5)];

/// Half of the outbreaks report this share on two days of the week.
const WEEKEND: f64 = 0.6;

/// How contact changes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum World {
    /// It falls within a few days, to where the outbreak shrinks.
    Lockdown,
    /// It does so, and later rises again.
    SecondWave,
    /// It sinks slowly and wavers.
    Drift,
}

/// A world, and what the fit is told of the periods.
#[derive(Clone, Copy, Debug)]
pub struct Design {
    pub world: World,
    /// Otherwise it has only the default priors, from which the periods are drawn.
    pub knows_periods: bool,
}

/// Percentages of runs, for the best fit.
#[derive(Debug)]
pub struct Held {
    pub r0: f64,
    /// Over all days.
    pub rt: f64,
    /// How often the best fit is the one whose contact rate varies.
    pub varying_is_best: f64,
}

struct Outbreak {
    /// `sigma` and `gamma`.
    rates: [f64; 2],
    counts: Vec<f64>,
    /// `beta / gamma` on each day, and that times the susceptible share.
    r0: Vec<f64>,
    rt: Vec<f64>,
}

impl World {
    /// The growth rate without immunity, as a function of the day.
    fn growth(self, rng: &mut ChaCha8Rng) -> impl Fn(f64) -> f64 + use<> {
        let (first, low) = (rng.random_range(0.12..0.22), rng.random_range(-0.05..-0.02));
        let (second, width) = (rng.random_range(0.04..0.08), rng.random_range(0.5..4.0));
        // The lockdown comes when the outbreak has grown by this many powers of e.
        let (closing, opening) = (
            rng.random_range(4.5..6.0) / first,
            rng.random_range(85.0..105.0),
        );
        let (period, phase) = (rng.random_range(50.0..110.0), rng.random_range(0.0..TAU));
        move |day: f64| {
            let since = |start: f64| 0.5 * (1.0 + ((day - start) / width).tanh());
            match self {
                Self::Lockdown => first + (low - first) * since(closing),
                Self::SecondWave => {
                    first + (low - first) * since(closing) + (second - low) * since(opening)
                }
                Self::Drift => {
                    low + (0.75 * first - low) * (-day / 70.0).exp()
                        + 0.02 * (TAU * day / period + phase).sin()
                }
            }
        }
    }

    fn draw(self, rng: &mut ChaCha8Rng) -> Result<Outbreak> {
        let mut rates = [0.0; 2];
        for (rate, (median, spread)) in rates.iter_mut().zip(PERIODS) {
            *rate = LogNormal::new(-median.ln(), spread)?.sample(rng);
        }
        let ([sigma, gamma], growth) = (rates, self.growth(rng));
        // The Euler-Lotka equation of this model, kept above zero where a period is long.
        let reproduction =
            |day: f64| ((1.0 + growth(day) / sigma) * (1.0 + growth(day) / gamma)).max(0.2);
        let slopes = |day: f64, [s, e, i, _]: [f64; 4]| {
            let infections = reproduction(day) * gamma * s * i / POPULATION;
            [
                -infections,
                infections - sigma * e,
                sigma * e - gamma * i,
                sigma * e,
            ]
        };
        let (size, weekend) = (
            rng.random_range(10.0..50.0),
            if rng.random() { WEEKEND } else { 1.0 },
        );
        let mut state = [
            POPULATION,
            rng.random_range(0.0..20.0),
            rng.random_range(5.0..20.0),
            0.0,
        ];
        let mut outbreak = Outbreak {
            rates,
            counts: Vec::new(),
            r0: Vec::new(),
            rt: Vec::new(),
        };
        let mut counted = 0.0;
        for day in 0..=DAYS {
            let factor = if day % 7 >= 5 { weekend } else { 1.0 } * 7.0 / (5.0 + 2.0 * weekend);
            let mean = (state[3] - counted) * factor;
            outbreak.counts.push(count(mean, Some(size), rng)?);
            outbreak.r0.push(reproduction(day as f64));
            outbreak
                .rt
                .push(reproduction(day as f64) * state[0] / POPULATION);
            counted = state[3];
            let step = 1.0 / STEPS_PER_DAY as f64;
            for part in 0..STEPS_PER_DAY {
                state = runge_kutta(&slopes, day as f64 + part as f64 * step, state, step);
            }
        }
        Ok(outbreak)
    }
}

fn runge_kutta(
    slopes: &impl Fn(f64, [f64; 4]) -> [f64; 4],
    time: f64,
    state: [f64; 4],
    step: f64,
) -> [f64; 4] {
    let ahead = |slope: [f64; 4], length: f64| {
        slopes(
            time + length,
            std::array::from_fn(|i| state[i] + length * slope[i]),
        )
    };
    let first = slopes(time, state);
    let second = ahead(first, step / 2.0);
    let third = ahead(second, step / 2.0);
    let fourth = ahead(third, step);
    std::array::from_fn(|i| {
        state[i] + step / 6.0 * (first[i] + 2.0 * (second[i] + third[i]) + fourth[i])
    })
}

impl Design {
    pub fn all() -> impl Iterator<Item = Self> {
        let worlds = [World::Lockdown, World::SecondWave, World::Drift];
        worlds.into_iter().flat_map(|world| {
            [true, false].map(|knows_periods| Self {
                world,
                knows_periods,
            })
        })
    }

    pub fn describe(self) -> String {
        let world = match self.world {
            World::Lockdown => "a lockdown",
            World::SecondWave => "a second wave",
            World::Drift => "a drift",
        };
        format!(
            "{world} | {}",
            if self.knows_periods {
                "known"
            } else {
                "default priors"
            }
        )
    }

    /// Over one outbreak for each seed. `only` is the option of that name.
    pub fn measure(self, seeds: std::ops::Range<u64>, only: &[&str]) -> Result<Held> {
        let runs: Vec<Held> = seeds
            .into_par_iter()
            .map(|seed| self.run(seed, only))
            .collect::<Result<_>>()?;
        let mean =
            |share: fn(&Held) -> f64| runs.iter().map(share).sum::<f64>() / runs.len() as f64;
        Ok(Held {
            r0: mean(|run| run.r0),
            rt: mean(|run| run.rt),
            varying_is_best: mean(|run| run.varying_is_best),
        })
    }

    fn run(self, seed: u64, only: &[&str]) -> Result<Held> {
        let outbreak = self.world.draw(&mut ChaCha8Rng::seed_from_u64(seed))?;
        let rows: String = outbreak
            .counts
            .iter()
            .enumerate()
            .map(|(day, count)| format!("{day},{count}\n"))
            .collect();
        let files =
            Files::default().with("cases.csv", format!("day,new_cases\n{rows}").into_bytes());
        let mut draft = Draft::new("cases.csv", "seir");
        if self.knows_periods {
            draft.fix = ["sigma", "gamma"]
                .map(String::from)
                .into_iter()
                .zip(outbreak.rates)
                .collect();
        }
        let mut options = Options::default();
        options.only = only.iter().map(|&name| name.into()).collect();
        let report = draft.study(&files)?.fit(&options)?;
        let best = report.best().ok_or("no fit is the best")?;
        let rt = best.rt.as_ref().ok_or("the best fit has no Rt")?;
        let day = |k: usize| -> Result<usize> { Ok(rt.time[k].to_string().parse()?) };
        let percent =
            |low: f64, truth: f64, high: f64| 100.0 * f64::from((low..=high).contains(&truth));
        let mut rt_held = 0.0;
        for k in 0..rt.lower.len() {
            rt_held +=
                percent(rt.lower[k], outbreak.rt[day(k)?], rt.upper[k]) / rt.lower.len() as f64;
        }
        let [low, high] = best.r0_interval.unwrap_or([f64::NAN; 2]);
        Ok(Held {
            r0: percent(low, outbreak.r0[day(0)?], high),
            rt: rt_held,
            varying_is_best: 100.0 * f64::from(!best.varying.is_empty()),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// At the nominal rate, R0 is missed more than eight times in sixty less than once in a hundred.
    #[test]
    fn sixty_outbreaks_with_changing_contact_have_honest_intervals() {
        let held: Vec<Held> = Design::all()
            .map(|design| design.measure(0..10, &["varying-contact"]).unwrap())
            .collect();
        let mean =
            |share: fn(&Held) -> f64| held.iter().map(share).sum::<f64>() / held.len() as f64;
        assert!(
            mean(|held| held.r0) >= 86.0 && (88.0..=99.0).contains(&mean(|held| held.rt)),
            "{held:?}"
        );
    }
}
