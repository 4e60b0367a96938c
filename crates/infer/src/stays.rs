//! The explanations of a ward's exits, compared by the same rule as a study's fits.
//!
//! The Mittag-Leffler law is the one with memory. It is tested against the exponential law, which it is at order 1.
//! Every other explanation is its rival.

use fracfit_fit::{Explanation, FittedStay, StayValue, Values};
use fracfit_loss::Law;
use rayon::prelude::*;

use crate::intervals::limits::interval_of;
use crate::intervals::quantity::Quantity;
use crate::verdict::orders::{Testable, run_tests};
use crate::{
    ComparisonTable, Decision, Derived, Interval, Misfit, Nested, NoisePrior, Row, Sandwich, decide,
};

/// The fits of one ward, with the noise of each.
pub struct StayComparison<'a> {
    /// The fits.
    pub fits: &'a [FittedStay<'a>],
    /// A row for each.
    pub table: ComparisonTable,
    /// Whether memory earns its place.
    pub decision: Decision,
    sandwiches: Vec<Option<Sandwich>>,
}

impl<'a> StayComparison<'a> {
    /// Scores and tests the `fits`.
    pub fn new(fits: &'a [FittedStay<'a>], seed: u64) -> Self {
        let noise =
            |fit: &FittedStay| Sandwich::new(&fit.problem, &fit.best, &NoisePrior::CASE_DATA, seed);
        let sandwiches: Vec<_> = fits.par_iter().map(noise).collect();
        let least = fits.iter().filter_map(|fit| fit.aicc).reduce(f64::min);
        let row = |(index, fit): (usize, &FittedStay)| {
            let has_memory = fit.problem.explanation.law() == Some(Law::MittagLeffler);
            Row {
                index,
                is_rival: !has_memory,
                is_wanted: true,
                is_refitted: true,
                is_ordinary: !has_memory,
                is_testable: has_memory,
                deviance: Some(fit.best.minus_twice_log_likelihood),
                qaicc: fit.aicc.zip(least).map(|(aicc, least)| aicc - least),
                misfit: sandwiches[index].as_ref().and_then(Misfit::of),
                ..Row::default()
            }
        };
        let place =
            |explanation| (fits.iter()).position(|fit| fit.problem.explanation == explanation);
        let testable = |with_law: fn(Law) -> Explanation| {
            let fit = place(with_law(Law::MittagLeffler))?;
            let integer = place(with_law(Law::Exponential))?;
            let FittedStay { problem, best, .. } = &fits[fit];
            let (order, sandwich) = (
                problem.variable(StayValue::Shape)?,
                sandwiches[fit].as_ref()?,
            );
            let interval = interval_of(problem, best, sandwich, Quantity::Coordinate(order))?;
            Some(Testable {
                fit,
                integer,
                tested: vec![(order, interval)],
                nested: Nested {
                    map: &problem.map,
                    best,
                    sandwich,
                    null: &fits[integer].best,
                },
            })
        };
        let testable = [Explanation::Law, Explanation::PartlySeen].map(testable);
        let table = ComparisonTable {
            rows: fits.iter().enumerate().map(row).collect(),
            tests: run_tests(&Vec::from_iter(testable.into_iter().flatten()), seed),
            ..ComparisonTable::default()
        };
        Self {
            fits,
            decision: decide(&table),
            table,
            sandwiches,
        }
    }

    fn interval(&self, fit: usize, quantity: Quantity) -> Option<Interval> {
        let FittedStay { problem, best, .. } = &self.fits[fit];
        interval_of(problem, best, self.sandwiches[fit].as_ref()?, quantity)
    }

    /// The interval of one of a fit's variables.
    pub fn of_variable(&self, fit: usize, variable: usize) -> Option<Interval> {
        self.interval(fit, Quantity::Coordinate(variable))
    }

    /// The interval of a positive function of a fit's values.
    pub fn of_derived(&self, fit: usize, derived: Derived) -> Option<Interval> {
        self.interval(fit, Quantity::LnDerived(derived))
    }

    /// The interval of the time by which this `share` of the stays have ended.
    pub fn of_quantile(&self, fit: usize, share: f64) -> Option<Interval> {
        let explanation = self.fits[fit].problem.explanation;
        let quantile = |values: &Values| Some(explanation.stay(values)?.quantile(share));
        self.of_derived(fit, &quantile)
    }
}
