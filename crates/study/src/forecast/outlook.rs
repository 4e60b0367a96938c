//! What is asked of a forecast.

use serde::{Deserialize, Serialize};

use crate::wording::shell_word;
use crate::{Error, HubLayout, Per, Result};

/// How far a forecast looks, and in what terms.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Outlook {
    /// How far beyond the data.
    pub days: f64,
    /// Gives totals over the periods that follow the last day. By default, the study's `per`.
    pub per: Option<Per>,
    /// What to call the study's only series.
    pub target: Option<String>,
    /// `TEAM-MODEL`, for a forecast in a hub's terms.
    pub hub: Option<String>,
    /// The ISO date of the hub's round. By default, the first round after the data.
    pub reference_date: Option<String>,
    /// The hub's columns, weekdays and horizons. By default, FluSight's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub layout: Option<HubLayout>,
    /// The highest value that the series can take. By default, 1 for shares and 100 for percentages.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ceiling: Option<f64>,
    /// In a hub's batch, the last day of any region. All are forecast from it.
    pub(crate) as_of: Option<f64>,
}

impl Outlook {
    /// This many days ahead, at the data's own spacing.
    pub fn new(days: f64) -> Self {
        Self {
            days,
            per: None,
            target: None,
            hub: None,
            reference_date: None,
            layout: None,
            ceiling: None,
            as_of: None,
        }
    }

    /// As the command line takes it.
    pub(crate) fn arguments(&self) -> String {
        let per = self.per.map(|_| "week".to_owned());
        let optional = [
            ("per", &per),
            ("target", &self.target),
            ("hub", &self.hub),
            ("reference-date", &self.reference_date),
            (
                "layout",
                &self.layout.map(|layout| layout.name().to_lowercase()),
            ),
            ("ceiling", &self.ceiling.map(|ceiling| ceiling.to_string())),
        ];
        let word = |(flag, value): (&str, &Option<String>)| {
            Some(format!(" --{flag} {}", shell_word(value.as_ref()?)))
        };
        let words: String = optional.into_iter().filter_map(word).collect();
        format!("--days {}{words}", self.days)
    }

    /// Refuses an outlook that is wrong for any data, in a study with this number of series.
    pub(crate) fn check(&self, series: usize) -> Result<()> {
        let is_name = |part: &str| {
            let is_allowed = |c: char| c.is_ascii_alphanumeric() || "_+".contains(c);
            !part.is_empty() && part.chars().all(is_allowed)
        };
        let is_hub = |name: &str| {
            (name.split_once('-')).is_some_and(|(team, model)| is_name(team) && is_name(model))
        };
        if let Some(name) = self.hub.as_ref().filter(|name| !is_hub(name)) {
            let help = "join two names of letters, digits, _ or + by one hyphen, as in MyLab-seir";
            return Err(
                Error::input(format!("--hub takes TEAM-MODEL, not `{name}`")).with_help(help),
            );
        }
        if self.reference_date.is_some() && self.hub.is_none() {
            let help = "add --hub TEAM-MODEL, or end the data earlier with --to";
            return Err(Error::input("--reference-date names a hub's round").with_help(help));
        }
        if self.layout.is_some() && self.hub.is_none() {
            return Err(
                Error::input("--layout names a hub's layout").with_help("add --hub TEAM-MODEL")
            );
        }
        match &self.target {
            Some(name) if name.trim().is_empty() => Err(Error::input("--target is empty")),
            Some(_) if series > 1 => Err(Error::input(format!(
                "--target names one series, but the study has {series}"
            ))
            .with_help("give each [[observe]] its target as its `name`")),
            _ => Ok(()),
        }
    }
}
