//! Measures how often the verdict, the intervals, the forecasts and the posterior are right, on
//! outbreaks whose truth is known.
//!
//! Arguments: the runs for each case, and optionally the page whose tables are to be
//! rewritten and the name of the only study to run.

mod changing;
mod operators;
mod outbreak;
mod ranks;
mod rates;
mod worlds;
mod wrong_model;

use std::process::ExitCode;
use std::{env, fs};

use fracfit_study::Loss::{NegativeBinomial, Poisson, Squares};

use self::changing::{Design, Held};
use self::operators::{Said, TRUTHS};
use self::outbreak::Data::{Cumulative, HiddenMean, Infectious, Mean, Raw};
use self::outbreak::{Case, Result};
use self::ranks::{BINS, NAMES, Ranks};
use self::rates::Rates;
use self::worlds::World;
use self::wrong_model::{Treatment, Truth};

/// A table of figures, and whether any of them claims more than is true.
struct Outcome {
    table: String,
    is_overconfident: bool,
}

type Study = fn(u64) -> Result<Outcome>;

/// Each study, under the name of its table's place.
const STUDIES: [(&str, Study); 6] = [
    ("worlds", wrong_model),
    ("power", power),
    ("operators", operators),
    ("calibration", right_model),
    ("changing", changing_contact),
    ("ranks", posterior_ranks),
];

fn cases() -> Vec<Case> {
    let case = |model, overdispersed, data, loss, whole| Case {
        model,
        overdispersed,
        data,
        loss,
        whole,
        unknown_start: false,
    };
    vec![
        case("sir", false, Raw, Squares, true),
        case("sir", false, Mean, Squares, true),
        case("sir", true, Cumulative, Squares, true),
        case("sir", true, Infectious, Squares, true),
        case("sir", true, Raw, Poisson, true),
        case("seir", true, Mean, Squares, true),
        case("seir", false, Cumulative, Squares, true),
        case("seir", false, Raw, Poisson, true),
        case("seir", true, Raw, NegativeBinomial, true),
        case("sir", true, Raw, Squares, false),
        case("sir", false, Cumulative, Squares, false),
        case("seir", true, HiddenMean, Squares, false),
        case("seir", true, Raw, NegativeBinomial, false),
        Case {
            unknown_start: true,
            ..case("sir", false, Mean, Squares, true)
        },
        Case {
            unknown_start: true,
            ..case("sir", true, Raw, NegativeBinomial, true)
        },
    ]
}

fn main() -> Result<ExitCode> {
    let mut arguments = env::args().skip(1);
    let runs: u64 = arguments
        .next()
        .ok_or("give the runs for each case")?
        .parse()?;
    let (path, only) = (arguments.next(), arguments.next());
    let mut code = ExitCode::SUCCESS;
    for (name, study) in STUDIES
        .into_iter()
        .filter(|(name, _)| only.as_ref().is_none_or(|only| only == name))
    {
        let outcome = study(runs)?;
        if outcome.is_overconfident {
            code = ExitCode::FAILURE;
        }
        if let Some(path) = &path {
            let [opening, closing] = [format!("<!-- {name} -->\n"), format!("<!-- /{name} -->")];
            let page = fs::read_to_string(path)?;
            let parts = page.split_once(&opening).zip(page.split_once(&closing));
            let ((before, _), (_, after)) =
                parts.ok_or("the page has no place marked for the table")?;
            fs::write(
                path,
                [before, &opening, &outcome.table, &closing, after].concat(),
            )?;
        }
    }
    Ok(code)
}

/// Outbreaks that the fitted model does not hold, and then some that have memory.
fn wrong_model(runs: u64) -> Result<Outcome> {
    /// The highest percentage of false verdicts in any one world.
    const MAX_FALSE_IN_ONE_WORLD: f64 = 10.0;
    /// The highest percentage over all worlds.
    const MAX_FALSE_OVERALL: f64 = 5.0;
    let columns = [
        (Treatment::Counts, "Counts", runs / 2),
        (Treatment::Squares, "Squares", runs / 2),
        (Treatment::KnownPeriods, "Periods known", runs / 4),
        (Treatment::WeeklyMean, "7-day mean", runs / 8),
        (Treatment::RunningTotal, "Running total", runs / 8),
    ];
    let names = columns.map(|(_, name, runs)| format!("{name} ({runs} runs)"));
    let mut table = format!(
        "| The truth | {} |\n|{}\n",
        names.join(" | "),
        " --- |".repeat(1 + columns.len())
    );
    print!("{table}");
    let mut add_row = |name: &str, shares: &[f64]| {
        let shares: Vec<String> = shares.iter().map(|share| format!("{share:.1}")).collect();
        let row = format!("| {name} | {} |\n", shares.join(" | "));
        print!("{row}");
        table += &row;
    };
    let measure = |index: usize, truth: Truth, divisor: u64| -> Result<Vec<f64>> {
        let measure = |&(treatment, _, runs): &(Treatment, &str, u64)| {
            let first = (index as u64) << 32 | (treatment as u64) << 24;
            truth.measure(treatment, first..first + (runs / divisor).max(1))
        };
        columns.iter().map(measure).collect()
    };
    let (mut means, mut worst) = (columns.map(|_| 0.0), 0.0_f64);
    for (index, (world, name)) in World::ALL.into_iter().enumerate() {
        let shares = measure(index, Truth::NoMemory(world), 1)?;
        for (mean, share) in means.iter_mut().zip(&shares) {
            *mean += share / World::ALL.len() as f64;
        }
        worst = shares.iter().copied().fold(worst, f64::max);
        add_row(name, &shares);
    }
    add_row("**all ten**", &means);
    for (index, order) in (World::ALL.len()..).zip([0.7, 0.85, 0.95]) {
        let shares = measure(index, Truth::Memory(order), 2)?;
        add_row(
            &format!("memory of order {order}, in half as many runs"),
            &shares,
        );
    }
    Ok(Outcome {
        table,
        is_overconfident: worst > MAX_FALSE_IN_ONE_WORLD
            || means.iter().any(|&mean| mean > MAX_FALSE_OVERALL),
    })
}

/// How often an order just below 1 is found where the model is right.
fn power(runs: u64) -> Result<Outcome> {
    const ORDER: f64 = 0.95;
    let runs = (runs / 2).max(1);
    let mut table = format!(
        "Percent of {runs} runs a row, at the true order {ORDER}.\n\n\
         | Model | Noise | Data | Loss | Outbreak | `fractional` |\n|{}\n",
        " --- |".repeat(6)
    );
    print!("{table}");
    for (index, case) in cases().iter().enumerate().filter(|(_, case)| case.whole) {
        let first_seed = (index as u64) << 32 | 1 << 30;
        let rates = Rates::measure(case, ORDER, first_seed..first_seed + runs)?;
        let row = format!("| {} | {:.1} |\n", case.describe(), rates.fractional);
        print!("{row}");
        table += &row;
    }
    Ok(Outcome {
        table,
        is_overconfident: false,
    })
}

/// What `--operators all` makes of each true operator, and of outbreaks without memory.
fn operators(runs: u64) -> Result<Outcome> {
    /// The most false claims of memory, or of an operator, in any row.
    const MAX_FALSE: f64 = 10.0;
    let each = (runs / 2).max(1);
    let mut table = format!(
        "Percent of {each} runs a row, and of {runs} in the last.\n\n\
         | The truth | Noise | `fractional` | The true operator singled out | Another singled out, or it ruled out |\n|{}\n",
        " --- |".repeat(5)
    );
    print!("{table}");
    let mut is_overconfident = false;
    let mut add_row = |name: &str, has_memory: bool, said: Said| {
        let Said {
            fractional,
            right,
            wrong,
        } = said;
        let row = format!("| {name} | {fractional:.1} | {right:.1} | {wrong:.1} |\n");
        print!("{row}");
        table += &row;
        is_overconfident |= wrong > MAX_FALSE || (!has_memory && fractional > MAX_FALSE);
    };
    for (index, (operator, order, dimension, has_memory)) in (0..).zip(TRUTHS) {
        let truth = match (order, dimension) {
            (1.0, 1.0) => "the integer model".into(),
            (_, 1.0) => format!("{operator}, order {order}"),
            _ => format!("{operator}, order {order}, dimension {dimension}"),
        };
        for (overdispersed, noise) in [(false, "Poisson"), (true, "overdispersed")] {
            let first: u64 = index << 32 | u64::from(overdispersed) << 24;
            let said = Said::of_operator(
                (operator, order, dimension),
                overdispersed,
                first..first + each,
            )?;
            add_row(&format!("{truth} | {noise}"), has_memory, said);
        }
    }
    add_row(
        "ten kinds without memory | either",
        false,
        Said::of_worlds(0..runs)?,
    );
    Ok(Outcome {
        table,
        is_overconfident,
    })
}

/// Outbreaks whose contact rate changes, fitted with the defaults.
fn changing_contact(runs: u64) -> Result<Outcome> {
    const MIN_HELD: f64 = 88.0;
    let mut table = format!(
        "Percent of {runs} runs a row.\n\n| Contact has | Periods | `varying-contact` is best | R0 held | Rt held |\n|{}\n",
        " --- |".repeat(5)
    );
    print!("{table}");
    let mut is_overconfident = false;
    for (index, design) in Design::all().enumerate() {
        let first_seed = (index as u64) << 32;
        let Held {
            r0,
            rt,
            varying_is_best,
        } = design.measure(first_seed..first_seed + runs, &[])?;
        let row = format!(
            "| {} | {varying_is_best:.1} | {r0:.1} | {rt:.1} |\n",
            design.describe()
        );
        print!("{row}");
        table += &row;
        is_overconfident |= r0.min(rt) < MIN_HELD;
    }
    Ok(Outcome {
        table,
        is_overconfident,
    })
}

/// Where true values rank among their posteriors' draws.
fn posterior_ranks(runs: u64) -> Result<Outcome> {
    /// The chance of calling a right sampler wrong, over all values.
    const LEVEL: f64 = 0.01;
    let runs = 5 * runs;
    let (all, diverged) = Ranks::measure(runs)?;
    let mut table = format!(
        "Ranks in {runs} outbreaks, of which {diverged} had a divergence.\n\n\
         | Value | In each of {BINS} equal bins | Pearson's p |\n| --- | --- | --- |\n"
    );
    let mut is_overconfident = false;
    for (name, ranks) in NAMES.iter().zip(all) {
        let (counts, p_value) = (
            ranks.counts.map(|count| count.to_string()),
            ranks.p_value()?,
        );
        table += &format!("| {name} | {} | {p_value:.2} |\n", counts.join(", "));
        is_overconfident |= p_value < LEVEL / NAMES.len() as f64;
    }
    print!("{table}");
    Ok(Outcome {
        table,
        is_overconfident,
    })
}

/// Outbreaks from the model that is fitted.
fn right_model(runs: u64) -> Result<Outcome> {
    /// The most false claims of memory in any row.
    const MAX_FALSE: f64 = 10.0;
    /// The least that a whole outbreak's 95% intervals, and any 90% forecast, must hold.
    const MIN_HELD: f64 = 90.0;
    const MIN_FUTURE_HELD: f64 = 85.0;
    let mut table = format!(
        "Percent of {runs} runs a row.\n\n| Model | Noise | Data | Loss | Outbreak | True order | `fractional` | `integer` \
         | Order held | Rates held | R0 held | 90% forecast held |\n|{}\n",
        " --- |".repeat(12)
    );
    print!("{table}");
    let mut is_overconfident = false;
    for (order, (index, case)) in [1.0, 0.85].into_iter().flat_map(|order| {
        cases()
            .into_iter()
            .enumerate()
            .map(move |case| (order, case))
    }) {
        let first_seed = (index as u64) << 32 | u64::from(order < 1.0) << 31;
        let Rates {
            fractional,
            integer,
            order_held,
            rates_held,
            r0_held,
            future_held,
        } = Rates::measure(&case, order, first_seed..first_seed + runs)?;
        let shares = [
            fractional,
            integer,
            order_held,
            rates_held,
            r0_held,
            future_held,
        ];
        let row = format!(
            "| {} | {order} | {} |\n",
            case.describe(),
            shares.map(|share| format!("{share:.1}")).join(" | ")
        );
        print!("{row}");
        table += &row;
        is_overconfident |= (order == 1.0 && fractional > MAX_FALSE)
            || (case.whole && order_held.min(rates_held) < MIN_HELD)
            || future_held < MIN_FUTURE_HELD;
    }
    Ok(Outcome {
        table,
        is_overconfident,
    })
}
