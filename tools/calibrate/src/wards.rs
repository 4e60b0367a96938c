//! Wards that are simulated person by person, and what `fracfit stay` makes of their daily counts.

use std::f64::consts::PI;
use std::fmt::Write;

use fracfit_study::{Files, Options, Preferred, StayData};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, Exp1, Gamma, LogNormal, Normal};
use rayon::prelude::*;

use crate::outbreak::Result;
use crate::outcome::Outcome;

const DAYS: usize = 300;
/// The day of each wave's peak, its standard deviation in days, and its share of the people.
const WAVES: [(f64, f64, f64); 2] = [(45.0, 14.0, 0.45), (190.0, 22.0, 0.55)];
/// The mean stay in days, or the scale of a law without a mean.
const MEAN: f64 = 12.0;
const ORDER: f64 = 0.85;

/// When people leave.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Truth {
    Memory,
    Exponential,
    /// With this sd over its mean.
    Gamma(f64),
    /// Its sd is 1.5 times its mean.
    LogNormal,
    /// Exponential, with a mean of 7 days for 80% of the people and 32 for the others.
    Mixed,
    /// One rate for all, which falls to half during the 300 days.
    Drifting,
    /// Exponential, but 13% are never seen to leave.
    Unseen,
}

/// How the exits get into the file.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Reported {
    Daily,
    /// Of a weekend's exits, 70% are reported on Monday.
    AfterWeekends,
    /// Of the exits before day 120, 10% are reported on that day.
    WithBacklog,
    Weekly,
}

const ROWS: [(Truth, Reported, &str); 13] = [
    (Truth::Memory, Reported::Daily, "order 0.85"),
    (Truth::Memory, Reported::Weekly, "order 0.85, weekly totals"),
    (
        Truth::Memory,
        Reported::WithBacklog,
        "order 0.85, a backlog",
    ),
    (
        Truth::Memory,
        Reported::AfterWeekends,
        "order 0.85, weekends reported late",
    ),
    (Truth::Exponential, Reported::Daily, "exponential"),
    (
        Truth::Exponential,
        Reported::WithBacklog,
        "exponential, a backlog",
    ),
    (
        Truth::Exponential,
        Reported::AfterWeekends,
        "exponential, weekends reported late",
    ),
    (Truth::Gamma(0.5), Reported::Daily, "gamma, sd 0.5 means"),
    (Truth::Gamma(1.4), Reported::Daily, "gamma, sd 1.4 means"),
    (Truth::LogNormal, Reported::Daily, "lognormal, sd 1.5 means"),
    (Truth::Mixed, Reported::Daily, "two groups"),
    (
        Truth::Drifting,
        Reported::Daily,
        "a rate that falls to half",
    ),
    (Truth::Unseen, Reported::Daily, "13% never seen to leave"),
];

impl Truth {
    /// The stay of a person who enters at this time.
    fn draw(self, entry: f64, rng: &mut ChaCha8Rng) -> Result<f64> {
        let unit: f64 = Exp1.sample(rng);
        Ok(match self {
            // Kozubowski and Rachev, J. Comput. Anal. Appl. 1 (1999).
            Self::Memory => {
                let angle = ORDER * PI;
                let mixing = angle.sin() / (angle * rng.random::<f64>()).tan() - angle.cos();
                MEAN * unit * mixing.powf(ORDER.recip())
            }
            Self::Exponential => MEAN * unit,
            Self::Gamma(spread) => Gamma::new(spread.powi(-2), MEAN * spread * spread)?.sample(rng),
            Self::LogNormal => LogNormal::from_mean_cv(MEAN, 1.5)?.sample(rng),
            Self::Mixed => unit * if rng.random_bool(0.8) { 7.0 } else { 32.0 },
            // The rate is `exp(-c t) / MEAN`, and its integral over the stay is `unit`.
            Self::Drifting => {
                let c = 2.0_f64.ln() / DAYS as f64;
                let remaining = (-c * entry).exp() - c * MEAN * unit;
                -remaining.max(0.0).ln() / c - entry
            }
            Self::Unseen if rng.random_bool(0.13) => f64::INFINITY,
            Self::Unseen => MEAN * unit,
        })
    }
}

impl Reported {
    /// The day on which an exit is counted.
    fn day_of(self, day: usize, rng: &mut ChaCha8Rng) -> usize {
        const BACKLOG_DAY: usize = 120;
        match self {
            Self::WithBacklog if day < BACKLOG_DAY && rng.random_bool(0.1) => BACKLOG_DAY,
            Self::AfterWeekends if day % 7 >= 5 && rng.random_bool(0.7) => day + 7 - day % 7,
            _ => day,
        }
    }
}

/// The file of a ward. Those who enter before its first day are there when it opens.
fn simulate(truth: Truth, reported: Reported, people: usize, seed: u64) -> Result<String> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let mut counts = [[0_u32; 2]; DAYS];
    for (peak, sd, share) in WAVES {
        let wave = Normal::new(peak, sd)?;
        for _ in 0..(share * people as f64) as usize {
            let entry: f64 = wave.sample(&mut rng);
            let exit = entry + truth.draw(entry, &mut rng)?;
            let within = |time: f64| (0.0..DAYS as f64).contains(&time).then_some(time as usize);
            let days = [
                within(entry),
                within(exit).map(|day| reported.day_of(day, &mut rng)),
            ];
            for (column, day) in days.into_iter().enumerate() {
                if let Some(count) = day.and_then(|day| counts.get_mut(day)) {
                    count[column] += 1;
                }
            }
        }
    }
    let period = if reported == Reported::Weekly { 7 } else { 1 };
    let mut file = String::from("day,admitted,discharged\n");
    for (row, days) in counts.chunks_exact(period).enumerate() {
        let [entered, left] = [0, 1].map(|column| days.iter().map(|day| day[column]).sum::<u32>());
        writeln!(file, "{},{entered},{left}", (row + 1) * period)?;
    }
    Ok(file)
}

/// Percentages of some runs, and the median width of the order's interval.
struct Said {
    fractional: f64,
    order_held: f64,
    width: f64,
}

fn measure(
    truth: Truth,
    reported: Reported,
    people: usize,
    seeds: std::ops::Range<u64>,
) -> Result<Said> {
    let run = |seed| -> Result<(bool, [f64; 2])> {
        let file = simulate(truth, reported, people, seed)?;
        let mut data = StayData::default();
        data.data = "ward.csv".into();
        (data.entered, data.left) = (Some("admitted".into()), Some("discharged".into()));
        let stays = data.measure(
            &Files::default().with("ward.csv", file.into_bytes()),
            &Options::default(),
        )?;
        let interval = stays.laws["mittag-leffler"].parameters["order"].interval;
        Ok((
            stays.verdict.preferred == Preferred::Fractional,
            interval.ok_or("the order has no interval")?,
        ))
    };
    let runs: Vec<(bool, [f64; 2])> = seeds.into_par_iter().map(run).collect::<Result<_>>()?;
    let percent = |holds: fn(&&(bool, [f64; 2])) -> bool| {
        100.0 * runs.iter().filter(holds).count() as f64 / runs.len() as f64
    };
    let mut widths = Vec::from_iter(runs.iter().map(|(_, [low, high])| high - low));
    widths.sort_unstable_by(f64::total_cmp);
    Ok(Said {
        fractional: percent(|run| run.0),
        order_held: percent(|(_, [low, high])| (*low..=*high).contains(&ORDER)),
        width: widths[widths.len() / 2],
    })
}

/// How often each truth is called `fractional`, in large and in small wards.
pub fn table(runs: u64) -> Result<Outcome> {
    const SIZES: [usize; 2] = [100_000, 5_000];
    /// The most false claims of memory in any cell.
    const MAX_FALSE: f64 = 5.0;
    /// In the large wards' daily counts, memory must be found, and held by its interval, at least this often.
    const MIN_FOUND: f64 = 50.0;
    const MIN_HELD: f64 = 90.0;
    let runs = (runs / 2).max(1);
    let mut table = format!(
        "Percent of {runs} runs a cell, and the median width of the order's interval.\n\n\
         | The stays | 100,000 people: `fractional` | Order held | Width | 5,000 people: `fractional` | Order held | Width |\n|{}\n",
        " --- |".repeat(7)
    );
    print!("{table}");
    let mut is_overconfident = false;
    for (index, (truth, reported, name)) in (0_u64..).zip(ROWS) {
        let mut row = format!("| {name} |");
        for people in SIZES {
            let first = index << 32 | (people as u64) << 12;
            let said = measure(truth, reported, people, first..first + runs)?;
            write!(row, " {:.0} |", said.fractional)?;
            if truth == Truth::Memory {
                write!(row, " {:.0} | {:.3} |", said.order_held, said.width)?;
                is_overconfident |= (people, reported) == (SIZES[0], Reported::Daily)
                    && (said.fractional < MIN_FOUND || said.order_held < MIN_HELD);
            } else {
                row += " | |";
                is_overconfident |= said.fractional > MAX_FALSE;
            }
        }
        println!("{row}");
        table += &(row + "\n");
    }
    Ok(Outcome {
        table,
        is_overconfident,
    })
}
