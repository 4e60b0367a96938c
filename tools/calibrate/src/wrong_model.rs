//! How often the verdict is `fractional` when `fit --data --model seir` meets other outbreaks.

use fracfit_study::{Draft, Files, Loss, Measure, Model, Options, Preferred, Simulation, Study};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use crate::outbreak::Result;
use crate::worlds::{Town, World, reported};

/// Where the counts come from.
#[derive(Clone, Copy, Debug)]
pub enum Truth {
    NoMemory(World),
    /// The plain model at this order.
    Memory(f64),
}

/// How they are fitted.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Treatment {
    Counts,
    Squares,
    WeeklyMean,
    RunningTotal,
    /// As counts, with `--fix` for the periods.
    KnownPeriods,
    /// As counts, summed by week.
    WeeklyTotals,
}

impl Truth {
    /// `sigma` and `gamma`, which keep the town's periods at any order.
    fn rates(self, town: &Town) -> [f64; 2] {
        town.periods.map(|period| match self {
            Self::NoMemory(_) => period.recip(),
            Self::Memory(order) => period.powf(-order),
        })
    }

    fn draw(self, town: Town, rng: &mut ChaCha8Rng) -> Result<Vec<f64>> {
        let order = match self {
            Self::NoMemory(world) => return world.draw(town, rng),
            Self::Memory(order) => order,
        };
        let [sigma, gamma] = self.rates(&town);
        let mut simulation = Simulation::new(200.0);
        simulation.scenario.order = Some(order);
        let values = [
            ("sigma", sigma),
            ("gamma", gamma),
            ("beta", town.r0 * gamma),
            ("N", town.people),
            ("I0", town.first_cases),
        ];
        simulation.scenario.set = values.map(|(name, value)| (name.into(), value)).into();
        let states = Model::load("seir")?.simulate(&simulation)?.trajectory;
        let totals = states.compartments["C"].windows(2);
        reported(totals.map(|pair| pair[1] - pair[0]).collect(), rng)
    }

    /// The percentage of `fractional` verdicts, over one outbreak for each seed.
    pub fn measure(self, treatment: Treatment, seeds: std::ops::Range<u64>) -> Result<f64> {
        let verdicts: Vec<bool> = seeds
            .into_par_iter()
            .map(|seed| self.is_called_fractional(treatment, seed))
            .collect::<Result<_>>()?;
        Ok(
            100.0 * verdicts.iter().filter(|&&is_false| is_false).count() as f64
                / verdicts.len() as f64,
        )
    }

    fn is_called_fractional(self, treatment: Treatment, seed: u64) -> Result<bool> {
        let report = self.study(treatment, seed)?.fit(&Options::default())?;
        Ok((report.verdict).is_some_and(|verdict| verdict.preferred == Preferred::Fractional))
    }

    /// The study of one outbreak.
    pub fn study(self, treatment: Treatment, seed: u64) -> Result<Study> {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let town = Town::draw(&mut rng);
        let [sigma, gamma] = self.rates(&town);
        let mut values = self.draw(town, &mut rng)?;
        let mut draft = Draft::new("cases.csv", "seir");
        (draft.kind, draft.loss) = (Some(Measure::New), Loss::Squares);
        let mut days_apart = 1;
        match treatment {
            Treatment::Counts => draft.loss = Loss::NegativeBinomial,
            Treatment::KnownPeriods => {
                draft.loss = Loss::NegativeBinomial;
                draft.fix = vec![("sigma".into(), sigma), ("gamma".into(), gamma)];
            }
            Treatment::WeeklyTotals => {
                draft.loss = Loss::NegativeBinomial;
                (values, days_apart) = (
                    values
                        .chunks_exact(7)
                        .map(|week| week.iter().sum())
                        .collect(),
                    7,
                );
            }
            Treatment::Squares => {}
            Treatment::WeeklyMean => draft.smoothing = Some(7.0),
            Treatment::RunningTotal => {
                (1..values.len()).for_each(|day| values[day] += values[day - 1]);
                draft.kind = Some(Measure::Total);
                draft.observe = Some("C0 + C".into());
            }
        }
        let row = |(k, value): (usize, &f64)| format!("{},{value}\n", (k + 1) * days_apart);
        let rows: String = values.iter().enumerate().map(row).collect();
        let files = Files::default().with("cases.csv", format!("day,cases\n{rows}").into_bytes());
        Ok(draft.study(&files)?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The test of the order alone is fooled by nearly all of these.
    #[test]
    fn a_lockdown_unequal_people_and_two_towns_do_not_pass_for_memory() {
        let worlds = [World::Lockdown, World::UnequalPeople, World::TwoTowns];
        let share = |world| {
            Truth::NoMemory(world)
                .measure(Treatment::Squares, 0..8)
                .unwrap()
        };
        let shares = worlds.map(share);
        assert!(shares.iter().sum::<f64>() / 3.0 < 15.0, "{shares:?}");
    }
}
