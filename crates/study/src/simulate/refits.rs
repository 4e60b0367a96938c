//! The uncertainty of a report's estimates, as refits of simulated data.

use fracfit_fit::{Values, spans};
use fracfit_infer::{Streams, plausible_points};

use crate::model::why_unsolved;
use crate::wording::percent;
use crate::{Code, Diagnostic, Error, Options, Result, Setup};

/// Refits behind an interval.
const REFITS: usize = 200;

/// A curve matches the report's if it stays within this share of its peak.
const CURVE_TOLERANCE: f64 = 0.005;

/// What refitting gave.
#[derive(Default)]
pub(super) struct Refits {
    pub values: Vec<Values>,
    pub notes: Vec<String>,
    pub warnings: Vec<Diagnostic>,
}

impl Setup {
    /// Checks that a fit's estimates still give its curves. Unless the options say `quick`, it then
    /// refits simulated data. The refits do not apply if the setup `in_use` has replaced the
    /// estimates.
    pub(super) fn refits(&self, in_use: &Self, options: &Options) -> Result<Refits> {
        let mut refits = Refits::default();
        let Some((fitted, data)) = self.fitted.as_ref().zip(self.data.as_ref()) else {
            return Ok(refits);
        };
        let (name, observed) = (&fitted.fit.name, &data.dataset.observed);
        let mut problem = self.compile(
            &self.model,
            (&data.formulas, observed),
            fitted.map.clone(),
            options,
        )?;
        let best = problem.resume().map_err(|why| {
            Error::failed(format!(
                "`{name}` cannot be solved at its estimates: {}",
                why_unsolved(&why)
            ))
        })?;
        for (series, points) in spans(observed) {
            let reported = fitted
                .fit
                .curves
                .get(&series.name)
                .map_or(&[][..], Vec::as_slice);
            let pairs = || reported.iter().zip(&best.curves[points.clone()]);
            let peak = pairs().fold(0.0, |peak, (then, _)| then.abs().max(peak));
            let gap = pairs().fold(0.0, |gap, (then, now)| (now - then).abs().max(gap));
            if gap > CURVE_TOLERANCE * peak {
                refits.warnings.push(Diagnostic::warning(Code::StaleReport, format!(
                    "the estimates now give a curve of `{}` that differs from the report's by up to {} of its peak, so \
                     the report was edited, or has a fault that has since been mended: fit the study again",
                    series.name,
                    percent(gap / peak)
                )));
            }
        }
        let is_replaced = in_use.operator != self.operator
            || (fitted.map.variables.iter())
                .any(|variable| variable.read(&in_use.values) != variable.read(&self.values));
        if !problem.is_refitted() {
            refits.notes.push(format!(
                "`{name}` has nothing free, so there are no intervals"
            ));
        } else if is_replaced {
            refits
                .notes
                .push("there are no intervals, since the fit's own estimates were replaced".into());
        } else if !options.quick {
            let streams = Streams {
                seed: options.seed,
                fit: 0,
            };
            match plausible_points(&problem, &best, REFITS, streams) {
                Some(points) => {
                    refits.values = points
                        .iter()
                        .map(|point| problem.map.values(point))
                        .collect()
                }
                None => refits.notes.push(
                    "there are no intervals: too few points are left over to show the noise".into(),
                ),
            }
        }
        Ok(refits)
    }
}
