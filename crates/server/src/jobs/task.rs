//! What a job's form asks for, and doing that.

use std::sync::Arc;

use fracfit_report as report;
use fracfit_study::{Options, Outlook, Sampling, Study};
use serde::Serialize;

use super::job::Kind;
use crate::form::Form;
use crate::problem::{Answer, Problem};
use crate::watch::Watch;

/// The default days ahead of a forecast.
const FORECAST_DAYS: f64 = 14.0;
/// The default days ahead of a backtest.
const BACKTEST_DAYS: f64 = 7.0;

pub struct Task {
    pub study: Study,
    options: Options,
    asked: Asked,
}

enum Asked {
    Fit,
    Forecast(Outlook),
    Backtest(Outlook, Option<usize>),
    Sample(Sampling),
}

/// What a job leaves.
pub struct Results {
    pub json: String,
    pub summary: String,
    /// The files that cannot be drawn from the JSON later.
    pub files: Vec<(String, String)>,
}

impl Task {
    pub fn read(kind: Kind, form: &Form, watch: &Arc<Watch>) -> Answer<Self> {
        let asked = match kind {
            Kind::Fit => Asked::Fit,
            Kind::Forecast => Asked::Forecast(outlook(form, FORECAST_DAYS)?),
            Kind::Backtest => {
                Asked::Backtest(outlook(form, BACKTEST_DAYS)?, form.value("origins")?)
            }
            Kind::Sample => Asked::Sample(sampling(form)?),
        };
        Ok(Self {
            study: form.study(watch)?,
            options: form.options(watch)?,
            asked,
        })
    }

    /// Refuses what is known to be wrong without fitting anything.
    pub fn check(&self) -> Answer<()> {
        self.study.check(&self.options)?;
        Ok(match &self.asked {
            Asked::Fit => Ok(()),
            Asked::Forecast(outlook) => self.study.check_outlook(outlook),
            Asked::Backtest(outlook, origins) => self.study.check_backtest(outlook, *origins),
            Asked::Sample(sampling) => sampling.check(&self.options),
        }?)
    }

    pub fn run(&self) -> Answer<Results> {
        let Self { study, options, .. } = self;
        Ok(match &self.asked {
            Asked::Fit => {
                let fitted = study.fit(options)?;
                Results {
                    json: report::report_json(&fitted),
                    summary: report::gist(&fitted),
                    files: Vec::new(),
                }
            }
            Asked::Forecast(outlook) => {
                let forecast = study.forecast_with(outlook, options)?;
                let page = ("forecast.html".into(), report::forecast_page(&forecast));
                Results {
                    json: line(&forecast)?,
                    summary: format!(
                        "{} days from {}, by {}.",
                        outlook.days, forecast.reference, forecast.fit
                    ),
                    files: [page]
                        .into_iter()
                        .chain(report::forecast_files(&forecast))
                        .collect(),
                }
            }
            Asked::Backtest(outlook, origins) => {
                let backtest = study.backtest_with(outlook, *origins, options)?;
                let files = [
                    ("backtest.html", report::backtest_page(&backtest)),
                    (
                        "backtest.csv",
                        report::backtest_table(&backtest, report::Format::Csv),
                    ),
                    ("backtest.svg", report::backtest_svg(&backtest)),
                ];
                Results {
                    json: line(&backtest)?,
                    summary: backtest.answer,
                    files: files.map(|(name, text)| (name.into(), text)).into(),
                }
            }
            Asked::Sample(sampling) => {
                let posterior = study.sample(sampling, options)?;
                let [draws, (_, json), page] = report::posterior_files(&posterior);
                Results {
                    json,
                    summary: format!(
                        "{} chains of {} draws from {}.",
                        posterior.chains, posterior.draws, posterior.fit
                    ),
                    files: [page, draws].map(|(name, text)| (name.into(), text)).into(),
                }
            }
        })
    }
}

fn outlook(form: &Form, usual_days: f64) -> Answer<Outlook> {
    let mut outlook = Outlook::new(form.value("days")?.unwrap_or(usual_days));
    outlook.per = form.value("per")?;
    outlook.hub = form.value("hub")?;
    outlook.target = form.value("target")?;
    outlook.reference_date = form.value("reference_date")?;
    outlook.layout = form.value("layout")?;
    outlook.ceiling = form.value("ceiling")?;
    Ok(outlook)
}

fn sampling(form: &Form) -> Answer<Sampling> {
    let mut sampling = Sampling::default();
    sampling.chains = form.value("chains")?.unwrap_or(sampling.chains);
    sampling.draws = form.value("draws")?.unwrap_or(sampling.draws);
    sampling.warmup = form.value("warmup")?.unwrap_or(sampling.warmup);
    sampling.acceptance = form.value("acceptance")?.unwrap_or(sampling.acceptance);
    Ok(sampling)
}

/// A result as one line of JSON.
fn line(result: &impl Serialize) -> Answer<String> {
    Ok(serde_json::to_string(result).map_err(Problem::internal)? + "\n")
}
