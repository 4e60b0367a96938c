//! The verdict's rule.
//!
//! With `S` the score and `p` the p-value of a fit `f` against the integer fit:
//!
//! ```text
//! fractional  ⇔  for some f:  p(f) ≤ 0.05,
//!                             S(f) + MARGIN < S(r) for every possible fit r without long memory,
//!                             f is possible, and f describes the data.
//! ```
//!
//! The score is the AICc of the [likelihood of the reports](crate::ReportLikelihood) (Burnham and
//! Anderson, "Model Selection and Multimodel Inference", 2nd ed., 2002, sections 2.4 to 2.6).

use super::orders::OrderTest;
use super::table::ComparisonTable;
use crate::Misfit;

/// The lead in score that memory needs over every fit without it. A fit's weight is `exp(-S / 2)`, so each of
/// those then has less than 1/20 of its weight.
pub const MARGIN: f64 = 6.0;

/// A decisive lead in score. The other fit then has less than 1/100 of the leader's weight.
pub const DECISIVE_LEAD: f64 = 10.0;

/// Why orders that beat the integer fit are still no evidence of memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Objection {
    /// The fit itself has no long memory.
    NoMemory,
    /// No rival gains on the integer fit, but that is within the margin.
    Slight,
    /// An ordinary explanation is within the margin, or better.
    Rivals,
    /// A rival has no score, and so is not beaten.
    Unscored,
    /// Within the margin is a fit under an operator without long memory.
    Memoryless,
    /// The fit is not possible.
    Impossible,
    /// It does not describe the data.
    Misfit(Misfit),
}

/// What the tests say. Each index is a place among them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Answer {
    /// No fit with free orders contains an integer fit.
    NothingToTest,
    /// Some do, but none has enough points to show its noise.
    TooFewPoints,
    /// The simplest fit that meets the rule, unless another that does leads it decisively.
    Fractional(usize),
    /// None meets it. Of those that beat the integer fit, this is the possible one with the least score, if any is possible.
    Doubted(usize, Objection),
    /// None beats the integer fit, and the first test's fit describes the data with every order near 1.
    Integer,
    /// None beats it, but other orders are not ruled out. This test came closest.
    Undecided(usize),
}

/// The answer, with the tests behind it.
#[derive(Clone, Debug)]
pub struct Decision {
    /// The answer.
    pub answer: Answer,
    /// Simplest first.
    pub tests: Vec<OrderTest>,
    /// The explanations of the fit that the answer is about: see [`ComparisonTable::explanations`].
    pub explained_by: Vec<usize>,
}

impl ComparisonTable {
    /// The possible fits without long memory that a tested fit does not lead by the margin, best first.
    fn unbeaten(&self, test: &OrderTest) -> Vec<usize> {
        let is_unbeaten = |&k: &usize| {
            let row = &self.rows[k];
            let competes = row.is_ordinary || (row.is_refitted && row.lacks_memory);
            competes
                && k != test.fit
                && !row.is_impossible
                && row.qaicc.is_some()
                && self.lead(test.fit, k) <= MARGIN
        };
        let mut places = Vec::from_iter((0..self.rows.len()).filter(is_unbeaten));
        places.sort_by(|&a, &b| self.score(a).total_cmp(&self.score(b)));
        places
    }

    /// Those of them that score better than the integer fit, and so explain some of what the orders gain.
    pub fn explanations(&self, test: &OrderTest) -> Vec<usize> {
        let mut places = self.unbeaten(test);
        places.retain(|&k| self.lead(k, test.integer) > 0.0);
        places
    }

    /// The first condition after its test that a fit does not meet.
    pub fn objection(&self, test: &OrderTest) -> Option<Objection> {
        let (row, explanations) = (&self.rows[test.fit], self.explanations(test));
        if row.is_impossible {
            Some(Objection::Impossible)
        } else if explanations.iter().any(|&k| self.rows[k].is_ordinary) {
            Some(Objection::Rivals)
        } else if self
            .unbeaten(test)
            .iter()
            .any(|&k| self.rows[k].is_ordinary)
        {
            Some(Objection::Slight)
        } else if self.lacks_rival
            || self
                .rows
                .iter()
                .any(|row| row.is_rival && !row.is_impossible && row.qaicc.is_none())
        {
            Some(Objection::Unscored)
        } else if let Some(misfit) = row.misfit {
            Some(Objection::Misfit(misfit))
        } else if row.lacks_memory {
            Some(Objection::NoMemory)
        } else {
            (!self.unbeaten(test).is_empty()).then_some(Objection::Memoryless)
        }
    }
}

/// Decides on a table of fits and rivals.
pub fn decide(table: &ComparisonTable) -> Decision {
    let (tests, answer) = (table.tests.clone(), answer(table));
    let mut explained_by = match answer {
        Answer::NothingToTest | Answer::TooFewPoints | Answer::Fractional(_) => Vec::new(),
        Answer::Doubted(place, Objection::Memoryless) => table.unbeaten(&tests[place]),
        Answer::Doubted(place, _) => table.explanations(&tests[place]),
        Answer::Integer | Answer::Undecided(_) => table.explanations(&tests[0]),
    };
    if !matches!(answer, Answer::Doubted(_, Objection::Memoryless)) {
        explained_by.retain(|&k| table.rows[k].is_ordinary);
    }
    Decision {
        answer,
        tests,
        explained_by,
    }
}

fn answer(table: &ComparisonTable) -> Answer {
    let tests = &table.tests;
    let Some(simplest) = tests.first() else {
        return match table.rows.iter().any(|row| row.is_testable) {
            true => Answer::TooFewPoints,
            false => Answer::NothingToTest,
        };
    };
    let score = |place: usize| table.score(tests[place].fit);
    let passing = (0..tests.len()).filter(|&place| tests[place].passes());
    let sound = passing
        .clone()
        .filter(|&place| table.objection(&tests[place]).is_none());
    let better = |held, other| match score(held) - score(other) > DECISIVE_LEAD {
        true => other,
        false => held,
    };
    if let Some(place) = sound.reduce(better) {
        return Answer::Fractional(place);
    }
    let is_impossible = |place: usize| table.rows[tests[place].fit].is_impossible;
    let by_merit = |&a: &usize, &b: &usize| {
        (is_impossible(a).cmp(&is_impossible(b))).then(score(a).total_cmp(&score(b)))
    };
    if let Some(place) = passing.min_by(by_merit)
        && let Some(objection) = table.objection(&tests[place])
    {
        return Answer::Doubted(place, objection);
    }
    if simplest.rules_out_memory && table.rows[simplest.fit].misfit.is_none() {
        return Answer::Integer;
    }
    let p_value = |place: &usize| tests[*place].adjusted_p_value;
    let closest = (0..tests.len()).min_by(|a, b| p_value(a).total_cmp(&p_value(b)));
    Answer::Undecided(closest.unwrap_or(0))
}
