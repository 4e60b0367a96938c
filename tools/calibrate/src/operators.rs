//! What `--operators all` says of outbreaks whose operator is known, and of some that have none.

use fracfit_study::{Loss, Options, Preferred, Study};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use crate::outbreak::{Case, Data, Result};
use crate::worlds::World;
use crate::wrong_model::{Treatment, Truth};

/// Each true operator with its order and dimension, and whether that has long memory.
pub const TRUTHS: [(&str, f64, f64, bool); 6] = [
    ("caputo", 1.0, 1.0, false),
    ("caputo", 0.8, 1.0, true),
    ("atangana-baleanu", 0.8, 1.0, true),
    ("caputo-fabrizio", 0.6, 1.0, false),
    ("fractal-fractional", 0.8, 0.8, true),
    ("fractal-fractional", 1.0, 0.8, false),
];

/// Percentages of runs.
#[derive(Clone, Copy, Debug, Default)]
pub struct Said {
    pub fractional: f64,
    /// The true operator was singled out.
    pub right: f64,
    /// Another was, or the true one was ruled out.
    pub wrong: f64,
}

impl Said {
    /// Over SEIR outbreaks under a true operator, in a known population.
    pub fn of_operator(
        (operator, order, dimension): (&str, f64, f64),
        overdispersed: bool,
        seeds: std::ops::Range<u64>,
    ) -> Result<Self> {
        let case = Case {
            model: "seir",
            overdispersed,
            data: Data::Raw,
            loss: Loss::NegativeBinomial,
            whole: true,
            unknown_start: false,
        };
        let means = case.means_under(operator, order, dimension)?;
        let truth = Some(operator).filter(|_| order * dimension != 1.0);
        Self::over(seeds, truth, |seed| {
            case.draw(&means, &mut ChaCha8Rng::seed_from_u64(seed))?
                .load()
        })
    }

    /// Over outbreaks without memory, of every kind in turn, fitted with the defaults.
    pub fn of_worlds(seeds: std::ops::Range<u64>) -> Result<Self> {
        Self::over(seeds, None, |seed| {
            let (world, _) = World::ALL[seed as usize % World::ALL.len()];
            Truth::NoMemory(world).study(Treatment::Counts, seed)
        })
    }

    fn over(
        seeds: std::ops::Range<u64>,
        truth: Option<&str>,
        study: impl Fn(u64) -> Result<Study> + Sync,
    ) -> Result<Self> {
        let one = |seed: u64| -> Result<[bool; 3]> {
            let report = study(seed)?
                .with_operators(&["all".into()])?
                .fit(&Options::default())?;
            let verdict = report.verdict.ok_or("no verdict")?;
            let operators = verdict.operators.unwrap_or_default();
            let holds_truth =
                |names: &[String]| names.iter().any(|name| Some(name.as_str()) == truth);
            let is_right = operators.told_apart && holds_truth(&operators.plausible);
            let is_wrong = (operators.told_apart && !is_right) || holds_truth(&operators.ruled_out);
            Ok([
                verdict.preferred == Preferred::Fractional,
                is_right,
                is_wrong,
            ])
        };
        let runs: Vec<[bool; 3]> = seeds.into_par_iter().map(one).collect::<Result<_>>()?;
        let [fractional, right, wrong] = [0, 1, 2]
            .map(|k| 100.0 * runs.iter().filter(|run| run[k]).count() as f64 / runs.len() as f64);
        Ok(Self {
            fractional,
            right,
            wrong,
        })
    }
}
