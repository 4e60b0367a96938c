//! The built-in studies, run in full.

use std::path::Path;

use fracfit_report::{Cell, Format, Table, files, write_files};
use fracfit_study::{Backtest, Options, Report, Study};

use crate::backtests::{self, DAYS};
use crate::recipe::Result;

pub struct Done {
    pub study: Study,
    pub report: Report,
    /// Of the fits that the verdict compares, and the rivals.
    backtest: Backtest,
}

/// Each study by name, or why it could not be loaded.
#[derive(Default)]
pub struct Studies(Vec<(String, std::result::Result<Done, String>)>);

impl Studies {
    pub fn run(&mut self, name: &str, results: &Path) -> Result<()> {
        eprintln!("fitting {name}");
        let done = match Study::load(name) {
            Err(error) => Err(format!(
                "skipped: {}",
                error
                    .help()
                    .map_or_else(|| error.to_string(), str::to_owned)
            )),
            Ok(study) => {
                let mut options = Options::default();
                let report = study.fit(&options)?;
                write_files(results.join(name), &files(&report))?;
                let tests = report
                    .verdict
                    .iter()
                    .flat_map(|verdict| &verdict.comparisons);
                options.only = tests
                    .flat_map(|test| [test.against.clone(), test.fit.clone()])
                    .chain(report.rivals.iter().map(|rival| rival.name.clone()))
                    .collect();
                Ok(Done {
                    backtest: study.backtest(DAYS, None, &options)?,
                    study,
                    report,
                })
            }
        };
        self.0.push((name.to_owned(), done));
        Ok(())
    }

    pub fn get(&self, name: &str) -> Option<&Done> {
        self.0
            .iter()
            .find(|(study, _)| *study == name)?
            .1
            .as_ref()
            .ok()
    }

    /// The reports of those of these studies that could be loaded.
    pub fn reports<'a>(&self, names: impl IntoIterator<Item = &'a String>) -> Vec<Report> {
        let done = names.into_iter().filter_map(|name| self.get(name));
        done.map(|done| done.report.clone()).collect()
    }

    /// A number of one fit, by its JSON pointer.
    pub fn number(&self, study: &str, fit: &str, path: &str) -> Option<f64> {
        serde_json::to_value(self.get(study)?.report.fit(fit)?)
            .ok()?
            .pointer(path)?
            .as_f64()
    }

    /// Every study's verdict, order intervals and best rival.
    pub fn verdicts(&self) -> Result<String> {
        let mut verdicts = Table::new([
            "Study",
            "Verdict",
            "Beats the integer fit",
            "Tested fit",
            "Orders [95%]",
            "Best rival",
            "Its gain",
            "Its lead",
        ]);
        let mut reasons = String::new();
        for (name, done) in &self.0 {
            let report = match done {
                Ok(done) => &done.report,
                Err(reason) => {
                    verdicts.push([name, "skipped", "", "", reason]);
                    continue;
                }
            };
            let verdict = report.verdict.as_ref().ok_or("no verdict")?;
            let fit = verdict
                .comparisons
                .first()
                .and_then(|test| report.fit(&test.fit))
                .ok_or("no test")?;
            let orders = fit.orders.iter().filter_map(|(compartment, order)| {
                let estimate = order.likelihood?;
                let ([low, high], open) = (
                    estimate.interval,
                    order.open?.map(|open| if open { "*" } else { "" }),
                );
                let name = if fit.common_order { "" } else { compartment };
                Some(
                    format!(
                        "{name} {:.2} [{low:.2}{}, {high:.2}{}]",
                        estimate.value, open[0], open[1]
                    )
                    .trim()
                    .to_owned(),
                )
            });
            let orders: Vec<String> = orders
                .take(if fit.common_order { 1 } else { usize::MAX })
                .collect();
            let preferred = format!("{:?}", verdict.preferred).to_lowercase();
            let rival = report.leading_rival().ok_or("no rival")?;
            let beats = if verdict.beats_integer == Some(true) {
                "yes"
            } else {
                "no"
            };
            let words = [
                name,
                &preferred,
                beats,
                &fit.name,
                &orders.join("; "),
                &rival.name,
            ];
            let numbers = [
                Cell::percent(rival.gain),
                Cell::decimals(
                    fit.qaicc
                        .zip(rival.qaicc)
                        .map(|(memorys, its)| memorys - its),
                    1,
                ),
            ];
            verdicts.push(words.map(Cell::from).into_iter().chain(numbers));
            reasons += &format!("- **{name}.** {}\n", verdict.reason);
        }
        verdicts.note(
            "The orders are those of the likelihood of the reports, so they differ from the least-squares ones above. \
             A star marks an end that a bound set, and not the data. The best rival is the ordinary explanation of \
             least ΔQAICc. Its gain is in RMSE over the integer fit, and its lead in ΔQAICc over the tested fit.",
        );
        let done = self.0.iter().filter_map(|(_, done)| done.as_ref().ok());
        let backtests = backtests::section(done.map(|done| &done.backtest));
        let verdicts = verdicts.render(Format::Markdown);
        Ok(format!(
            "## Is the memory real?\n\n{verdicts}\n{reasons}\n{backtests}"
        ))
    }
}
