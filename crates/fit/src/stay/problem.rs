//! One explanation of a ward's exits as a curve model, and the search of them all.

use fracfit_loss::{Law, Likelihood};
use fracfit_model::Direction;
use ndarray::Array2;
use rayon::prelude::*;

use super::drifting;
use super::explanation::{Explanation, StayValue};
use super::outflow::Outflow;
use super::ward::Ward;
use crate::search::search;
use crate::{
    Complexity, CurveModel, Curves, Observed, ParameterMap, ScoredOptimum, SearchSettings,
    Unsolved, Values,
};

/// A drifting rate is tried with each of these numbers of knots, and the least AICc chooses.
const KNOTS: [usize; 4] = [2, 3, 5, 9];
/// It has at least this many counts for each knot.
const COUNTS_PER_KNOT: usize = 2;

/// The default number of starts. Each search also has the optimum of a simpler explanation.
const STARTS: usize = 8;

/// The exits that one explanation expects of a ward.
pub struct StayProblem<'a> {
    /// The explanation.
    pub explanation: Explanation,
    /// Its free values.
    pub map: ParameterMap,
    ward: &'a Ward,
    outflow: Outflow<'a>,
    is_cancelled: &'a (dyn Fn() -> bool + Sync),
}

impl<'a> StayProblem<'a> {
    /// A problem whose curves fail once `is_cancelled` says so.
    pub fn new(
        ward: &'a Ward,
        explanation: Explanation,
        is_cancelled: &'a (dyn Fn() -> bool + Sync),
    ) -> Self {
        Self {
            explanation,
            map: explanation.free_values(ward),
            ward,
            outflow: Outflow::new(ward),
            is_cancelled,
        }
    }

    /// The index of the variable that sets a value, if that is free.
    pub fn variable(&self, value: StayValue) -> Option<usize> {
        let direction = Direction::Parameter(value as usize);
        (self.map.variables.iter()).position(|variable| variable.direction() == Some(&direction))
    }

    /// Searches from spread starts, and from the optimum of a `simpler` explanation.
    fn fitted(
        self,
        simpler: Option<&FittedStay>,
        settings: SearchSettings,
    ) -> Option<FittedStay<'a>> {
        let mut start = simpler.map_or_else(|| self.map.start.clone(), FittedStay::values);
        let time = StayValue::Time.of(&start);
        start
            .parameters
            .resize(self.map.start.parameters.len(), time);
        let start = self.map.project(&start);
        let settings = SearchSettings {
            starts: settings.starts.or(Some(STARTS)),
            ..settings
        };
        let mut result = search(&self, std::slice::from_ref(&start), settings, &|_| ()).ok()?;
        // The race may drop that start, but a fit must not be worse than one that it contains.
        result.improve(&self, &start, settings.optimizer);
        Some(FittedStay {
            aicc: Complexity::of(&self, &result.best).aicc,
            best: result.best,
            problem: self,
        })
    }
}

impl CurveModel for StayProblem<'_> {
    fn map(&self) -> &ParameterMap {
        &self.map
    }

    fn observed(&self) -> &[Observed] {
        &self.ward.observed
    }

    fn likelihood(&self) -> Likelihood {
        Likelihood::NegativeBinomial
    }

    fn curves(&self) -> Box<dyn Curves + '_> {
        Box::new(self)
    }
}

impl Curves for &StayProblem<'_> {
    fn values(
        &mut self,
        point: &[f64],
        tolerance: f64,
        curves: &mut [f64],
    ) -> Result<(), Unsolved> {
        let mut unused = Array2::zeros((curves.len(), point.len()));
        self.with_derivatives(point, tolerance, curves, &mut unused)
    }

    fn with_derivatives(
        &mut self,
        point: &[f64],
        _tolerance: f64,
        curves: &mut [f64],
        derivatives: &mut Array2<f64>,
    ) -> Result<(), Unsolved> {
        if (self.is_cancelled)() {
            return Err(Unsolved::Cancelled);
        }
        let values = self.map.values(point);
        let (expected, slopes) = match self.explanation {
            Explanation::Drifting { .. } => drifting::expected(self.ward, &values),
            explanation => {
                let no_law = fracfit_solver::Error::NotFinite { time: 0.0 };
                let law = explanation.stay(&values).ok_or(no_law)?;
                self.outflow.expected(&law, &values)
            }
        };
        expected.assign_to(curves);
        *derivatives = Array2::zeros((expected.len(), point.len()));
        for (mut column, variable) in derivatives
            .columns_mut()
            .into_iter()
            .zip(&self.map.variables)
        {
            if let Some(&Direction::Parameter(k)) = variable.direction() {
                column.assign(&slopes.column(k));
            }
        }
        Ok(())
    }
}

/// An explanation at its optimum.
pub struct FittedStay<'a> {
    /// What was fitted.
    pub problem: StayProblem<'a>,
    /// The optimum.
    pub best: ScoredOptimum,
    /// Akaike's corrected criterion, where there are enough counts for it.
    pub aicc: Option<f64>,
}

impl FittedStay<'_> {
    /// The values at the optimum.
    pub fn values(&self) -> Values {
        self.problem.map.values(&self.best.point)
    }

    /// The rate of leaving on one of the ward's days, if the explanation is a drifting rate.
    pub fn drifting_rate(&self, day: usize) -> Option<f64> {
        matches!(self.problem.explanation, Explanation::Drifting { .. })
            .then(|| drifting::rate_on(day, self.problem.ward, &self.values()))
    }

    /// Of those who are there at the end and will be seen to leave, the share that is still there this many `days`
    /// later. A drifting rate is held at its last value.
    pub fn still_there(&self, days: usize) -> Option<f64> {
        let values = self.values();
        let law = self.problem.explanation.stay(&values)?;
        let share = self.problem.outflow.still_there(&law, &values, days);
        share.is_finite().then(|| share.clamp(0.0, 1.0))
    }
}

/// Fits each law, then each with a share of people who are ever seen to leave if some `may_be_unseen`, then two
/// groups, and last a drifting rate. There is no result if a search fails or is cancelled.
pub fn fit_stays<'a>(
    ward: &'a Ward,
    may_be_unseen: bool,
    settings: SearchSettings,
    is_cancelled: &'a (dyn Fn() -> bool + Sync),
) -> Option<Vec<FittedStay<'a>>> {
    let fit = |explanation, simpler: Option<&FittedStay>| {
        StayProblem::new(ward, explanation, is_cancelled).fitted(simpler, settings)
    };
    let mut fits = vec![fit(Explanation::Law(Law::Exponential), None)?];
    let from_exponential = |explanations: Vec<Explanation>, fits: &[FittedStay]| {
        let each = explanations.into_par_iter();
        each.map(|explanation| fit(explanation, fits.first()))
            .collect::<Option<Vec<_>>>()
    };
    let other_laws = [Law::Gamma, Law::LogNormal, Law::Weibull, Law::MittagLeffler];
    fits.extend(from_exponential(
        other_laws.map(Explanation::Law).into(),
        &fits,
    )?);
    if may_be_unseen {
        let partly_seen = |plain: &FittedStay| {
            fit(
                Explanation::PartlySeen(plain.problem.explanation.law()?),
                Some(plain),
            )
        };
        fits.extend(
            fits.par_iter()
                .map(partly_seen)
                .collect::<Option<Vec<_>>>()?,
        );
    }
    fits.extend(from_exponential(vec![Explanation::TwoGroups], &fits)?);
    let knots = (KNOTS.into_iter()).filter(|knots| COUNTS_PER_KNOT * knots <= ward.exits.len());
    let drifting = knots.map(|knots| Explanation::Drifting { knots }).collect();
    let score = |fit: &FittedStay| fit.aicc.unwrap_or(f64::MAX);
    let drifting = from_exponential(drifting, &fits)?.into_iter();
    fits.push(drifting.min_by(|a, b| score(a).total_cmp(&score(b)))?);
    Some(fits)
}
