//! The commands, each in a file of its own.

mod analyze;
mod backtest;
mod batch;
mod builtins;
mod compare;
mod data;
mod describe;
mod fit;
mod forecast;
mod init;
mod sample;
mod sensitivity;
mod serve;
mod simulate;
mod stay;

use clap::{CommandFactory, Parser, Subcommand};
use fracfit_study::{Error, Result};

use crate::terminal::print;

/// Fit fractional-order epidemic models to case data, and learn whether the orders earn their place.
#[derive(Parser, Debug)]
#[command(
    name = "fracfit",
    bin_name = "fracfit",
    version,
    max_term_width = 120,
    after_help = "Examples:
  fracfit fit spain
  fracfit fit --data examples/cases.csv --model seir
  fracfit simulate sir --days 60 --order 0.85"
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand, Debug)]
pub enum Command {
    /// Compare integer and fractional fits; write a report, a page, a plot and the curves
    #[command(after_help = "Examples:
  fracfit fit spain
  fracfit fit spain --fix kappa=0.25 --out held --full
  fracfit fit spain --sweep order=0.5..1:11 --plot error.svg
  fracfit fit examples/outbreak.toml --only integer,common-order --quick
  fracfit fit examples/outbreak.toml --operators all
  fracfit fit --data examples/cases.csv --model seir --disease influenza --population 50000")]
    Fit(fit::Fit),
    /// Write a commented study for a data file
    #[command(after_help = "Example:
  fracfit init --data examples/cases.csv --model seir --out study.toml")]
    Init(init::Init),
    /// Print a series as it is read from a file
    #[command(after_help = "Example:
  fracfit data datasets/spain.csv --column new_confirmed --from 2020-03-01")]
    Data(data::Data),
    /// Forecast beyond the data, as quantiles in the hubverse's CSV format
    #[command(after_help = "Examples:
  fracfit forecast examples/outbreak.toml --days 14
  fracfit forecast examples/regions.toml --by Region --per week --days 14 --quick")]
    Forecast(forecast::Forecast),
    /// Score each fit's and rival's forecasts from rolling origins
    #[command(after_help = "Example:
  fracfit backtest examples/outbreak.toml --days 7")]
    Backtest(backtest::Backtest),
    /// Draw from the posterior of one fit; write the draws and a page of diagnostics
    #[command(after_help = "Example:
  fracfit sample examples/outbreak.toml --only common-order")]
    Sample(sample::Sample),
    /// Fit a study to every region in a file, resuming where an earlier run stopped
    #[command(after_help = "Example:
  fracfit batch examples/regions.toml --by Region --out batch --quick")]
    Batch(batch::Batch),
    /// Show several reports as one table
    #[command(after_help = "Examples:
  fracfit compare results/spain results/outbreak
  fracfit compare results/spain results/outbreak --rows fit --format markdown")]
    Compare(compare::Compare),
    /// Run a model, a study or a report's fit forward, with changes if you like
    #[command(after_help = "Examples:
  fracfit simulate superspreader --days 80 --order S=0.9,E=0.8
  fracfit simulate sir --days 100 --sweep order=1,0.85,0.75 --plot orders.svg
  fracfit simulate spain --sweep order=1,0.85,0.75 --observe cases --plot spain.svg
  fracfit simulate sir --days 60 --order 0.9 --method collocation,grk4 --plot methods.pdf
  fracfit simulate results/spain --change 'contact*=0.7@2020-03-14' --plot scenario.svg")]
    Simulate(simulate::Simulate),
    /// Print a model's equations, parameters, disease-free state, F, V and R0 as formulas
    #[command(after_help = "Examples:
  fracfit describe superspreader
  fracfit describe quarantine --format latex --part r0
  fracfit describe seir --diagram seir.pdf")]
    Describe(describe::Describe),
    /// Find a model's R0, its elasticities, the equilibria and their stability
    #[command(after_help = "Examples:
  fracfit analyze superspreader --set beta=1.55
  fracfit analyze quarantine --sweep order=0.5..1 --sweep q=0,0.5,0.9 --plot r0.svg
  fracfit analyze sir --sweep beta=0.1..1 --sweep gamma=0.1..1 --plot-kind contour --plot r0.pdf")]
    Analyze(analyze::Analyze),
    /// Measure how a peak, a total or R0 depends on parameters and orders
    #[command(after_help = "Examples:
  fracfit sensitivity seir --of peak --plot prcc.svg
  fracfit sensitivity sir --of total --vary beta=0.2,0.6 --vary order=0.7,1 --method sobol")]
    Sensitivity(sensitivity::Sensitivity),
    /// Measure how long people stay, from those who enter and leave, and whether that shows memory
    #[command(after_help = "Examples:
  fracfit stay --data examples/ward.csv --entered admitted --left 'discharged + died' --plot stay.svg
  fracfit stay --data examples/ward.csv --entered admitted --present beds --json
  fracfit stay beijing")]
    Stay(stay::Stay),
    /// Start the HTTP service and its web page
    Serve(serve::Serve),
    /// List the built-in studies, models and diseases
    List,
    /// Print a built-in study's, model's or disease's file
    Show {
        /// A name from `fracfit list`
        name: String,
    },
    /// Print the JSON Schema of model files, study files or reports
    Schema {
        #[arg(value_parser = ["model", "study", "report"])]
        of: String,
    },
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
}

impl Command {
    pub fn run(self) -> Result<()> {
        match self {
            Self::Fit(fit) => fit.run(),
            Self::Init(init) => init.run(),
            Self::Data(data) => data.run(),
            Self::Forecast(forecast) => forecast.run(),
            Self::Backtest(backtest) => backtest.run(),
            Self::Sample(sample) => sample.run(),
            Self::Batch(batch) => batch.run(),
            Self::Compare(compare) => compare.run(),
            Self::Simulate(simulate) => simulate.run(),
            Self::Describe(describe) => describe.run(),
            Self::Analyze(analyze) => analyze.run(),
            Self::Sensitivity(sensitivity) => sensitivity.run(),
            Self::Stay(stay) => stay.run(),
            Self::Serve(serve) => serve.run(),
            Self::List => builtins::list(),
            Self::Show { name } => builtins::show(&name),
            Self::Schema { of } => print(&format!(
                "{:#}\n",
                fracfit_study::schema(&of)
                    .ok_or_else(|| Error::input(format!("`{of}` has no schema")))?
            )),
            Self::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Cli::command(), "fracfit", &mut script);
                print(&String::from_utf8_lossy(&script))
            }
        }
    }
}
