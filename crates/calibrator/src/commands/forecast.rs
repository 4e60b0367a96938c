//! `fracfit forecast`.

use clap::Args;
use fracfit_report::{
    ForecastFolder, forecast_csv, forecast_files_in, forecast_remarks, forecast_summary,
};
use fracfit_study::{Error, HubLayout, Outlook, Per, Result};

use crate::arguments::Fitting;
use crate::regions::{Shard, work_through};
use crate::terminal::{is_watched, print, print_json, remark, save, tell};

#[derive(Args, Debug)]
pub struct Forecast {
    /// How far ahead to forecast
    #[arg(long, value_name = "N")]
    days: f64,
    /// Forecast the totals of the weeks that follow the last day
    #[arg(long, value_name = "week")]
    per: Option<Per>,
    /// Forecast every value of this column into one table, resuming where an earlier run stopped
    #[arg(long, value_name = "COLUMN")]
    by: Option<String>,
    /// Do only the Ith of N shares of those regions, counting from 1
    #[arg(long, value_name = "I/N", requires = "by", value_parser = Shard::parse)]
    shard: Option<Shard>,
    /// Write DATE-TEAM-MODEL.csv, with weekly totals as a forecast hub takes them
    #[arg(long, value_name = "TEAM-MODEL")]
    hub: Option<String>,
    /// The hub's columns, weekdays and horizons: flusight or respicast [default: flusight]
    #[arg(long, value_name = "HUB")]
    layout: Option<HubLayout>,
    /// What to call the series in the table, such as "wk inc flu hosp"
    #[arg(long, value_name = "NAME")]
    target: Option<String>,
    /// The date of the hub's round [default: the first round after the data]
    #[arg(long, value_name = "DATE")]
    reference_date: Option<String>,
    /// The highest value that the series can take [default: 1 for shares, 100 for percentages]
    #[arg(long, value_name = "N")]
    ceiling: Option<f64>,
    #[command(flatten)]
    fitting: Fitting,
}

impl Forecast {
    pub fn run(self) -> Result<()> {
        let mut outlook = Outlook::new(self.days);
        (outlook.per, outlook.target) = (self.per, self.target.clone());
        (outlook.hub, outlook.reference_date) = (self.hub.clone(), self.reference_date.clone());
        (outlook.layout, outlook.ceiling) = (self.layout, self.ceiling);
        match &self.by {
            None => self.one(&outlook),
            Some(by) => self.many(by, &outlook),
        }
    }

    fn one(&self, outlook: &Outlook) -> Result<()> {
        let (study, out) = self.fitting.load()?;
        let forecast = study.forecast_with(outlook, &self.fitting.searching.options())?;
        let (notes, warnings) = forecast_remarks(&forecast);
        remark(&notes, &warnings);
        let shown = if self.fitting.json {
            print_json(&forecast)
        } else if is_watched() {
            print(&forecast_summary(&forecast))
        } else {
            print(&forecast_csv(&forecast))
        };
        let (files, note) = forecast_files_in(&out, &forecast)?;
        save(&out, &files, &study.input_files())?;
        remark(note.as_slice(), &[]);
        shown
    }

    fn many(&self, by: &str, outlook: &Outlook) -> Result<()> {
        if self.fitting.json {
            return Err(Error::input("a batch has no one forecast to print as JSON")
                .with_help("each region's folder holds its forecast.json"));
        }
        let batch = self.fitting.batch(by)?;
        let (out, options) = (
            self.fitting.folder("forecasts")?,
            self.fitting.searching.options(),
        );
        batch.check(&options)?;
        let outlook = batch.outlook(outlook)?;
        remark(&batch.notes(), &[]);
        let folder = ForecastFolder::new(&out, &outlook);
        let share = self.shard.unwrap_or(Shard::WHOLE).of(&batch);
        let due: Vec<_> = share
            .filter(|region| !folder.is_current(region, &options))
            .collect();
        let options = work_through(
            &due,
            options,
            |region, options| region.forecast(&outlook, options),
            |region, options, outcome| folder.store(region, options, outcome),
        )?;

        let gathered = folder.gather(&batch, &options)?;
        remark(gathered.note.as_slice(), &gathered.warnings);
        let (all, failed) = (batch.regions().len(), gathered.failed.len());
        if failed == all {
            return Err(Error::input("every region failed"));
        }
        if gathered.csv.is_empty() {
            return Ok(());
        }
        let shown = print(if is_watched() {
            &gathered.summary
        } else {
            &gathered.csv
        });
        let (table, pending) = (out.join(&gathered.file_name), gathered.pending.len());
        let counts = format!(
            "{all} regions, {} run now, {failed} failed, {pending} pending",
            due.len()
        );
        tell("wrote", &format!("{}: {counts}", table.display()));
        shown
    }
}
