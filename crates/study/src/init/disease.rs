//! The periods of the diseases that come with the program, and those that the user knows.

use serde::Deserialize;

use super::request::Draft;
use crate::builtin::offer;
use crate::{Builtin, Code, Error, Flag, Result};

/// The standard deviation of the logarithm of a period that the user gives: 95% lies within about
/// 10%. It is a prior and not a fixed value, because a fixed rate would mean a different period at
/// each order.
const KNOWN_SPREAD: f64 = 0.05;

/// The shortest period that can be given, in days.
const MIN_PERIOD_DAYS: f64 = 0.01;
/// The longest period that can be given, in days.
const MAX_PERIOD_DAYS: f64 = 36_500.0;

/// What a draft says of its periods.
pub(super) struct Stated<'a> {
    /// With the name that it was asked for by.
    pub disease: Option<(&'a str, Disease)>,
    pub latent: Option<Period>,
    pub infectious: Option<Period>,
}

impl<'a> Stated<'a> {
    pub fn of(draft: &'a Draft) -> Result<Self> {
        let named = |name| Disease::find(name).map(|found| (name, found));
        let disease = draft.disease.as_deref().map(named).transpose()?;
        let latent = Period::known(Flag::LatentPeriod, draft.latent_period)?;
        let infectious = Period::known(Flag::InfectiousPeriod, draft.infectious_period)?;
        let usual = disease.as_ref().map(|(_, disease)| disease);
        Ok(Self {
            latent: latent.or(usual.map(|disease| disease.latent.clone())),
            infectious: infectious.or(usual.map(|disease| disease.infectious.clone())),
            disease,
        })
    }

    pub fn is_empty(&self) -> bool {
        self.latent.is_none() && self.infectious.is_none()
    }
}

/// A file in `configs/diseases`.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Disease {
    pub about: String,
    /// What a modeller must know before using its periods.
    pub caveat: Option<String>,
    pub latent: Period,
    pub infectious: Period,
    /// The latent period in the vector, if it has one.
    pub vector: Option<Period>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Period {
    /// Its mean.
    pub days: f64,
    /// The uncertainty about that mean: the standard deviation of its logarithm.
    pub spread: f64,
    #[expect(
        dead_code,
        reason = "it is for whoever reads the file, and must be there"
    )]
    source: String,
}

impl Period {
    fn known(flag: Flag, days: Option<f64>) -> Result<Option<Self>> {
        let (least, most) = (MIN_PERIOD_DAYS, MAX_PERIOD_DAYS);
        match days {
            Some(days) if !(least..=most).contains(&days) => Err(Error::input(format!(
                "{flag} must be between {least} and {most} days, not {days}"
            ))
            .asks(Code::WhichPeriod, [flag])),
            days => Ok(days.map(|days| Self {
                days,
                spread: KNOWN_SPREAD,
                source: String::new(),
            })),
        }
    }

    /// The sum of this period and the other. Their variances add.
    pub fn then(&self, other: &Self) -> Self {
        let days = self.days + other.days;
        let spread = (self.days * self.spread).hypot(other.days * other.spread) / days;
        Self {
            days,
            spread,
            source: String::new(),
        }
    }
}

impl Disease {
    fn find(name: &str) -> Result<Self> {
        let Some(file) = Builtin::diseases().find(|disease| disease.is_called(name)) else {
            let error = Error::input(format!("`{name}` is not a built-in disease"))
                .asks(Code::WhichPeriod, [Flag::Disease]);
            return Err(offer(error, name, "diseases", Builtin::diseases()));
        };
        toml::from_str(file.text)
            .map_err(|error| Error::failed(format!("the file of {name} is damaged: {error}")))
    }
}
