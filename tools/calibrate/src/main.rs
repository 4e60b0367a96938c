//! Measures how often the verdict, the intervals, the forecasts and the posterior are right, on
//! outbreaks whose truth is known.
//!
//! Arguments: the runs for each case, and optionally the page whose tables are to be
//! rewritten and the name of the only study to run.

mod changing;
mod first_waves;
mod operators;
mod outbreak;
mod outcome;
mod ranks;
mod rates;
mod smooth_ranks;
mod wards;
mod widths;
mod worlds;
mod wrong_model;

use std::path::Path;
use std::process::ExitCode;
use std::{env, fs};

use fracfit_study::Loss::{NegativeBinomial, Poisson, Squares};

use self::changing::{Design, Held};
use self::first_waves::{CUTS, Verdicts};
use self::operators::{Said, TRUTHS};
use self::outbreak::Data::{Cumulative, HiddenMean, Infectious, Mean, Raw, ThreeTotals};
use self::outbreak::{Case, Result};
use self::outcome::Outcome;
use self::ranks::{BINS, Ranked, Ranks};
use self::rates::Rates;
use self::widths::Widths;
use self::worlds::World;
use self::wrong_model::{Treatment, Truth};

type Study = fn(u64) -> Result<Outcome>;

/// Each study, under the name of its table's place.
const STUDIES: [(&str, Study); 9] = [
    ("worlds", wrong_model),
    ("waves", first_waves),
    ("power", power),
    ("operators", operators),
    ("calibration", right_model),
    ("changing", changing_contact),
    ("ranks", |runs| {
        posterior_ranks(5 * runs, &ranks::NAMES, ranks::ranks)
    }),
    ("smooth-ranks", |runs| {
        posterior_ranks(2 * runs, &smooth_ranks::NAMES, smooth_ranks::ranks)
    }),
    ("wards", wards::table),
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
        case("sird", true, ThreeTotals, Squares, true),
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
        if let Some(path) = path.as_ref().filter(|_| !outcome.table.is_empty()) {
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
    /// The highest percentage of false verdicts in one cell of the table, which has few runs.
    const MAX_FALSE_IN_A_CELL: f64 = 10.0;
    /// The highest in a row or a column.
    const MAX_FALSE_OF_A_KIND: f64 = 5.0;
    /// The highest over all runs.
    const MAX_FALSE_OVERALL: f64 = 2.0;
    let columns = [
        (Treatment::Counts, "Counts", runs / 4),
        (Treatment::KnownPeriods, "Periods known", runs / 4),
        (Treatment::WeeklyTotals, "Weekly totals", runs / 8),
        (Treatment::Squares, "Squares", runs / 8),
        (Treatment::WeeklyMean, "7-day mean", runs / 8),
        (Treatment::RunningTotal, "Running total", runs / 8),
    ]
    .map(|(treatment, name, runs)| (treatment, name, runs.max(1)));
    let runs: u64 = columns.iter().map(|(.., runs)| runs).sum();
    let names = columns.map(|(_, name, runs)| format!("{name} ({runs} runs)"));
    let mut table = format!(
        "| The truth | {} | All ({runs} runs) |\n|{}\n",
        names.join(" | "),
        " --- |".repeat(2 + columns.len())
    );
    print!("{table}");
    // Adds a row, and returns its percentage over all runs.
    let mut add_row = |name: &str, shares: &[f64]| {
        let weighted = shares
            .iter()
            .zip(&columns)
            .map(|(share, (.., runs))| share * *runs as f64);
        let of_all = weighted.sum::<f64>() / runs as f64;
        let cells = Vec::from_iter(
            shares
                .iter()
                .chain([&of_all])
                .map(|share| format!("{share:.1}")),
        );
        let row = format!("| {name} | {} |\n", cells.join(" | "));
        print!("{row}");
        table += &row;
        of_all
    };
    let measure = |index: usize, truth: Truth| -> Result<Vec<f64>> {
        let measure = |&(treatment, _, runs): &(Treatment, &str, u64)| {
            let first = (index as u64) << 32 | (treatment as u64) << 24;
            truth.measure(treatment, first..first + runs)
        };
        columns.iter().map(measure).collect()
    };
    let (mut means, mut is_overconfident) = (columns.map(|_| 0.0), false);
    for (index, (world, name)) in World::ALL.into_iter().enumerate() {
        let shares = measure(index, Truth::NoMemory(world))?;
        for (mean, share) in means.iter_mut().zip(&shares) {
            *mean += share / World::ALL.len() as f64;
        }
        is_overconfident |= shares.iter().any(|&share| share > MAX_FALSE_IN_A_CELL);
        is_overconfident |= add_row(name, &shares) > MAX_FALSE_OF_A_KIND;
    }
    is_overconfident |= add_row("**all without memory**", &means) > MAX_FALSE_OVERALL;
    is_overconfident |= means.iter().any(|&mean| mean > MAX_FALSE_OF_A_KIND);
    for (index, order) in (World::ALL.len()..).zip([0.7, 0.85]) {
        add_row(
            &format!("memory of order {order}"),
            &measure(index, Truth::Memory(order))?,
        );
    }
    Ok(Outcome {
        table,
        is_overconfident,
    })
}

/// Real first waves, cut at several days.
fn first_waves(_runs: u64) -> Result<Outcome> {
    /// The highest percentage of `fractional` verdicts.
    const MAX_FRACTIONAL: f64 = 2.0;
    let folder = env::var_os("FRACFIT_PUBLIC_DATA").unwrap_or_default();
    let path = Path::new(&folder).join(first_waves::FILE);
    if !path.is_file() {
        eprintln!(
            "SKIPPED the real first waves: $FRACFIT_PUBLIC_DATA has no {}",
            first_waves::FILE
        );
        return Ok(Outcome {
            table: String::new(),
            is_overconfident: false,
        });
    }
    let mut table =
        "| Cut at | Countries | `beats_integer` | `fractional` |\n| --- | --- | --- | --- |\n"
            .to_owned();
    let (mut runs, mut fractional) = (0, 0);
    for cut in CUTS {
        let verdicts = Verdicts::at(&path, cut)?;
        let called = match &verdicts.fractional[..] {
            [] => "none".into(),
            countries => countries.join(", "),
        };
        table += &format!(
            "| {} | {} | {} | {called} |\n",
            cut.0, verdicts.countries, verdicts.beat_integer
        );
        runs += verdicts.countries;
        fractional += verdicts.fractional.len();
    }
    let share = 100.0 * fractional as f64 / runs as f64;
    table +=
        &format!("\nIn all, {fractional} of {runs} are called `fractional`, or {share:.1}%.\n");
    print!("{table}");
    Ok(Outcome {
        table,
        is_overconfident: share > MAX_FRACTIONAL,
    })
}

/// How often an order just below 1 is found where the model is right.
fn power(runs: u64) -> Result<Outcome> {
    const ORDER: f64 = 0.95;
    let runs = (runs / 2).max(1);
    let mut table = format!(
        "Percent of {runs} runs a row, at the true order {ORDER}.\n\n\
         | Model | Noise | Data | Loss | Outbreak | `beats_integer` | `fractional` |\n|{}\n",
        " --- |".repeat(7)
    );
    print!("{table}");
    for (index, case) in cases().iter().enumerate().filter(|(_, case)| case.whole) {
        let first_seed = (index as u64) << 32 | 1 << 30;
        let rates = Rates::measure(case, ORDER, first_seed..first_seed + runs)?;
        let row = format!(
            "| {} | {:.1} | {:.1} |\n",
            case.describe(),
            rates.beats_integer,
            rates.fractional
        );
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
        "all kinds without memory | either",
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
fn posterior_ranks(runs: u64, names: &[&str], ranks: fn(u64) -> Result<Ranked>) -> Result<Outcome> {
    /// The chance of calling a right sampler wrong, over all values.
    const LEVEL: f64 = 0.01;
    let (all, diverged) = Ranks::measure(runs, ranks)?;
    let mut table = format!(
        "Ranks in {runs} outbreaks, of which {diverged} had a divergence.\n\n\
         | Value | In each of {BINS} equal bins | Pearson's p |\n| --- | --- | --- |\n"
    );
    let mut is_overconfident = false;
    for (name, ranks) in names.iter().zip(all) {
        let (counts, p_value) = (
            ranks.counts.map(|count| count.to_string()),
            ranks.p_value()?,
        );
        table += &format!("| {name} | {} | {p_value:.2} |\n", counts.join(", "));
        is_overconfident |= p_value < LEVEL / names.len() as f64;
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
    const MAX_FRACTIONAL: f64 = 5.0;
    /// The most runs at order 1 in which the orders may beat the integer fit: in any row, and in all together.
    const MAX_BEATS_IN_A_ROW: f64 = 10.0;
    const MAX_BEATS_OVERALL: f64 = 7.0;
    /// The fewest in which they must on prevalence, at a lower order.
    const MIN_BEATS_ON_PREVALENCE: f64 = 85.0;
    /// What a whole outbreak's 95% intervals must hold: at least the first each, and at most the second on average.
    const MIN_HELD: f64 = 90.0;
    const MAX_HELD: f64 = 99.0;
    /// The least that any 90% forecast must hold.
    const MIN_FUTURE_HELD: f64 = 85.0;
    let mut table = format!(
        "Percent of {runs} runs a row, and median widths with the earlier release's in brackets.\n\n\
         | Model | Noise | Data | Loss | Outbreak | True order | `beats_integer` | `fractional` | `integer` \
         | Order held | Rates held | R0 held | Band held | 90% forecast held | Width of the order | Width of R0 |\n|{}\n",
        " --- |".repeat(16)
    );
    print!("{table}");
    let (cases, mut is_overconfident, mut false_gains) = (cases(), false, 0.0);
    for order in [1.0, 0.85] {
        for (index, case) in cases.iter().enumerate() {
            let first_seed = (index as u64) << 32 | u64::from(order < 1.0) << 31;
            let seeds = first_seed..first_seed + runs;
            let Rates {
                fractional,
                integer,
                beats_integer,
                order_held,
                rates_held,
                r0_held,
                band_held,
                future_held,
                widths,
            } = Rates::measure(case, order, seeds.clone())?;
            let earlier = Widths::of_earlier(case, order, seeds)?;
            let shares = [
                beats_integer,
                fractional,
                integer,
                order_held,
                rates_held,
                r0_held,
                band_held,
                future_held,
            ];
            let row = format!(
                "| {} | {order} | {} | {:.3} ({:.3}) | {:.2} ({:.2}) |\n",
                case.describe(),
                shares.map(|share| format!("{share:.1}")).join(" | "),
                widths.order,
                earlier.order,
                widths.r0,
                earlier.r0
            );
            print!("{row}");
            table += &row;
            let mean_held = (order_held + rates_held + r0_held) / 3.0;
            is_overconfident |= future_held < MIN_FUTURE_HELD
                || (case.whole && (order_held.min(rates_held) < MIN_HELD || mean_held > MAX_HELD));
            if order == 1.0 {
                is_overconfident |=
                    fractional > MAX_FRACTIONAL || beats_integer > MAX_BEATS_IN_A_ROW;
                false_gains += beats_integer / cases.len() as f64;
            } else if case.data == Infectious {
                is_overconfident |= beats_integer < MIN_BEATS_ON_PREVALENCE;
            }
        }
    }
    table +=
        &format!("\nOver all rows at order 1, `beats_integer` is true in {false_gains:.1}%.\n");
    Ok(Outcome {
        table,
        is_overconfident: is_overconfident || false_gains > MAX_BEATS_OVERALL,
    })
}
