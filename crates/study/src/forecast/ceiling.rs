//! The highest value that a series can take: 1 for shares, and 100 for percentages.
//!
//! A model counts people, and has no such bound. So a path `y` that passes the series' record `m`
//! is bent towards the ceiling `c`, as the share `p` of a total is when only its own part grows:
//!
//! ```text
//! p = c - (c - m)² / (c - m + y - m).
//! ```
//!
//! At the record this has the value and the slope of `y`, and it never reaches `c`.

use fracfit_data::{Share, share_of};
use fracfit_infer::{Counted, are_counts};

use super::outlook::Outlook;
use crate::{Error, Result, Study};

#[derive(Clone, Debug)]
pub(crate) struct Ceiling {
    /// `c`.
    highest: f64,
    /// `m`.
    record: f64,
    /// Tells the user of a ceiling that they did not state.
    pub note: Option<String>,
}

impl Ceiling {
    /// `p`.
    pub fn bend(&self, value: f64) -> f64 {
        let (room, excess) = (self.highest - self.record, value - self.record);
        match excess > 0.0 {
            true => self.highest - room * room / (room + excess),
            false => value,
        }
    }
}

impl Study {
    /// That of each observation, if it has one.
    pub(crate) fn ceilings(&self, outlook: &Outlook) -> Result<Vec<Option<Ceiling>>> {
        let dataset = self.dataset();
        let mut ceilings = Vec::new();
        for (observed, &counted) in dataset.observed.iter().zip(&dataset.counted) {
            let (name, values) = (&observed.name, &observed.data);
            let record = values.iter().copied().fold(0.0, f64::max);
            let ceiling = |highest, note| Ceiling {
                highest,
                record,
                note,
            };
            let is_total = counted == Counted::Total || observed.totals.is_some();
            // Counts of 0 and 1 are not shares. Whole numbers can be percentages, though, since
            // those are often rounded.
            let is_likely =
                |&share: &Share| !is_total && (share == Share::Percentage || !are_counts(values));
            let named = outlook.target.as_deref().unwrap_or(name);
            ceilings.push(match outlook.ceiling {
                Some(highest) if !(highest >= record && highest.is_finite()) => {
                    return Err(Error::input(format!(
                        "--ceiling must be a number of at least {record}, which `{name}` has reached, not {highest}"
                    )));
                }
                Some(highest) => Some(ceiling(highest, None)),
                None => share_of(&format!("{name} {named}"), values).filter(is_likely).map(|share| {
                    let (what, highest) = match share {
                        Share::Fraction => ("a share, since it lies between 0 and 1", 1.0),
                        Share::Percentage => ("a percentage, by its name", 100.0),
                    };
                    let note = format!(
                        "`{name}` is taken to be {what}, so its forecast stays below {highest}; --ceiling sets another limit"
                    );
                    ceiling(highest, Some(note))
                }),
            });
        }
        Ok(ceilings)
    }
}
