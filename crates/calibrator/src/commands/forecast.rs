//! `fracfit forecast`.

use clap::Args;
use fracfit_report::{forecast_csv, forecast_svg};
use fracfit_study::{Error, Result};

use crate::arguments::Fitting;
use crate::terminal::{print, save, tell};

#[derive(Args, Debug)]
pub struct Forecast {
    /// How far ahead to forecast
    #[arg(long, value_name = "N")]
    days: f64,
    #[command(flatten)]
    fitting: Fitting,
}

impl Forecast {
    pub fn run(self) -> Result<()> {
        let (study, out) = self.fitting.load()?;
        let forecast = study.forecast(self.days, &self.fitting.searching.options())?;
        let report = &forecast.report;
        tell("note", &format!("forecasting with the fit `{}`; --only chooses another", forecast.fit));
        report
            .notes
            .iter()
            .chain(report.verdict.iter().map(|verdict| &verdict.reason))
            .for_each(|note| tell("note", note));
        let doubts = report.fit(&forecast.fit).into_iter().flat_map(|fit| &fit.warnings);
        report.warnings.iter().chain(doubts).for_each(|warning| tell("warning", warning));
        let csv = forecast_csv(&forecast);
        let json = || serde_json::to_string(&forecast).map_err(|error| Error::failed(error.to_string()));
        let shown = if self.fitting.json { print(&(json()? + "\n")) } else { print(&csv) };
        save(&out, &[("forecast.csv", csv), ("forecast.svg", forecast_svg(&forecast))]).and(shown)
    }
}
