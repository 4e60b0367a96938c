//! `fracfit backtest`.

use clap::Args;
use fracfit_report::{Format, backtest_summary, backtest_svg, backtest_table};
use fracfit_study::{Error, Outlook, Per, Result};

use crate::arguments::Fitting;
use crate::terminal::{is_watched, print, remark, save, tell};

#[derive(Args, Debug)]
pub struct Backtest {
    /// How far ahead each forecast looks
    #[arg(long, value_name = "N", default_value_t = 7.0)]
    days: f64,
    /// Score the totals of the weeks that follow each origin
    #[arg(long, value_name = "week")]
    per: Option<Per>,
    /// How many origins to forecast from [default: 6]
    #[arg(long, value_name = "N")]
    origins: Option<usize>,
    /// table, markdown, csv or latex
    #[arg(long, default_value = "table")]
    format: Format,
    /// The highest value that the series can take [default: 1 for shares, 100 for percentages]
    #[arg(long, value_name = "N")]
    ceiling: Option<f64>,
    #[command(flatten)]
    fitting: Fitting,
}

impl Backtest {
    pub fn run(self) -> Result<()> {
        let (study, out) = self.fitting.load()?;
        let mut outlook = Outlook::new(self.days);
        (outlook.per, outlook.ceiling) = (self.per, self.ceiling);
        let backtest =
            study.backtest_with(&outlook, self.origins, &self.fitting.searching.options())?;
        remark(&backtest.notes, &backtest.warnings);
        let json = serde_json::to_string(&backtest)
            .map_err(|error| Error::failed(error.to_string()))?
            + "\n";
        let shown = if self.fitting.json {
            print(&json)
        } else if self.format == Format::Table && is_watched() {
            print(&backtest_summary(&backtest))
        } else {
            print(&backtest_table(&backtest, self.format))
        };
        if self.format == Format::Csv && !self.fitting.json {
            tell("note", &backtest.answer);
        }
        let csv = backtest_table(&backtest, Format::Csv);
        save(
            &out,
            &[
                ("backtest.csv", csv),
                ("backtest.json", json),
                ("backtest.svg", backtest_svg(&backtest)),
            ],
            &study.input_files(),
        )
        .and(shown)
    }
}
