//! Of all warnings, those that could change the answer, gravest first.

use super::doubts::{Doubt, Record};
use crate::{Concern, Study};

/// What to do about a doubt of the data that does not say so itself.
const CHECK_THE_FILE: &str = "check those values in the data file";

/// `records` are the fits with their places, and `best` is the place of the one that gives the
/// answer. The other fits matter only if they failed or are impossible, which the verdict says of
/// a rival.
pub(crate) fn concerns(
    study: &Study,
    records: &[(usize, Record)],
    best: Option<usize>,
) -> Vec<Concern> {
    let mut of_fits: Vec<(Doubt, Concern)> = Vec::new();
    let is_best = |place: usize| Some(place) == best;
    let best_first = records
        .iter()
        .filter(|own| is_best(own.0))
        .chain(records.iter().filter(|own| !is_best(own.0)));
    for (
        place,
        Record {
            fit,
            doubts,
            options,
        },
    ) in best_first
    {
        for ((&doubt, text), option) in doubts.iter().zip(&fit.warnings).zip(options) {
            let is_grave = doubt <= Doubt::NegativeCompartment && !fit.is_rival();
            let matters = is_grave || (is_best(*place) && doubt < Doubt::Minor);
            match of_fits.iter_mut().find(|(_, known)| known.text == *text) {
                _ if !matters => {}
                Some((_, known)) => known.fits.push(fit.name.clone()),
                None => {
                    let fits = vec![fit.name.clone()];
                    let advice = doubt.advice(option.as_deref(), study.is_drafted());
                    of_fits.push((
                        doubt,
                        Concern {
                            fits,
                            text: text.clone(),
                            advice,
                        },
                    ));
                }
            }
        }
    }
    of_fits.sort_by_key(|(doubt, _)| *doubt);
    let grave = of_fits.partition_point(|(doubt, _)| *doubt <= Doubt::NegativeCompartment);
    let mut concerns: Vec<Concern> = of_fits.into_iter().map(|(_, concern)| concern).collect();
    // A warning about the data puts its way out behind a semicolon.
    let of_data = study.warnings().iter().map(|warning| {
        let (text, advice) = warning
            .rsplit_once("; ")
            .unwrap_or((warning, CHECK_THE_FILE));
        Concern {
            fits: Vec::new(),
            text: text.into(),
            advice: advice.into(),
        }
    });
    // One impossible fit is enough to say so before the data is heard.
    let place = grave.min(1);
    concerns.splice(place..place, of_data);
    concerns
}
