//! From a study's tests and rivals to one answer.
//!
//! A fractional order bends a curve, so it passes its test whenever anything else has bent it.
//! Passing is therefore only the first of the things that are asked of it.

use super::orders::OrderTest;
use super::standing::{CLEAR_LEAD, DECISIVE_LEAD, OVERWHELMING_LEAD};
use super::table::ComparisonTable;
use crate::Misfit;

impl ComparisonTable {
    /// The ordinary explanations that do as well as a tested fit, best first. Those of the study's
    /// own fits count too, unless the fit contains them and so has been tested against them.
    fn doing_as_well_as(&self, test: &OrderTest) -> Vec<usize> {
        // A fitted population lets an order imitate any cause that slows an outbreak, so a tie says nothing.
        let least = if self.rows[test.fit].knows_population {
            0.0
        } else {
            CLEAR_LEAD
        };
        // Any bend fits a small departure from the integer model, and there memory leads its rivals
        // by a little as often as not. An ordinary cause seldom mimics a large one so well. So memory
        // must lead each rival by what its lead over the integer fit lacks of being overwhelming.
        let needed =
            (OVERWHELMING_LEAD - self.lead(test.fit, test.integer)).clamp(least, DECISIVE_LEAD);
        self.keeping_up(test, needed, |k| self.rows[k].is_ordinary)
    }

    /// The same of the fits under other operators that lack memory, if the tested fit has it. They
    /// are so like it that only a decisive lead tells them apart.
    fn memoryless_beside(&self, test: &OrderTest) -> Vec<usize> {
        self.keeping_up(test, DECISIVE_LEAD, |k| {
            self.rows[k].is_refitted
                && self.rows[k].lacks_memory
                && !self.rows[test.fit].lacks_memory
        })
    }

    /// Those that compete with a tested fit and trail it by no more than is `needed`, best first.
    fn keeping_up(
        &self,
        test: &OrderTest,
        needed: f64,
        competes: impl Fn(usize) -> bool,
    ) -> Vec<usize> {
        let does_as_well = |&k: &usize| {
            competes(k)
                && !self.rows[test.fit].contains.contains(&k)
                && !self.rows[k].is_impossible
                && self.rows[k]
                    .qaicc
                    .is_some_and(|own| own - self.score(test.fit) <= needed)
        };
        let mut places: Vec<usize> = (0..self.rows.len()).filter(does_as_well).collect();
        places.sort_by(|&a, &b| self.score(a).total_cmp(&self.score(b)));
        places
    }

    /// Where memory gains next to nothing, any rival does as well. These gain something themselves.
    fn gaining_beside(&self, test: &OrderTest) -> Vec<usize> {
        let mut places = self.doing_as_well_as(test);
        places.retain(|&k| self.score(k) < self.score(test.integer));
        places
    }

    /// The first thing that speaks against the memory of a fit whose orders have passed their test.
    pub fn objection(&self, test: &OrderTest) -> Option<Objection> {
        let leading_rival = self.doing_as_well_as(test).first().copied();
        let gains_little = |k: usize| self.lead(k, test.integer) <= CLEAR_LEAD;
        // A rival that is hardly better than the integer fit explains nothing: memory is just as weak.
        if gains_little(test.fit) || leading_rival.is_some_and(gains_little) {
            Some(Objection::Slight)
        } else if leading_rival.is_some() {
            Some(Objection::Rivals)
        } else if self.rows[test.fit].is_impossible {
            Some(Objection::Impossible)
        } else if let Some(misfit) = self.rows[test.fit].misfit {
            Some(Objection::Misfit(misfit))
        } else if !test.excludes_one {
            Some(Objection::NoOrderApart)
        } else if self.rows[test.fit].lacks_memory {
            Some(Objection::NoMemory)
        } else {
            (!self.memoryless_beside(test).is_empty()).then_some(Objection::Memoryless)
        }
    }
}

/// Why orders that gain more than noise explains are still no evidence of memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Objection {
    /// Once they are counted, the fit does not clearly lead the integer one, or rivals as weak as that.
    Slight,
    /// An ordinary explanation does as well.
    Rivals,
    /// The fit has a negative compartment.
    Impossible,
    /// It does not describe the data.
    Misfit(Misfit),
    /// Every order's interval holds 1.
    NoOrderApart,
    /// The fit has no long memory.
    NoMemory,
    /// It has, but a fit under another operator does as well without.
    Memoryless,
}

/// What the tests say. Each index is a place among them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Answer {
    /// No fit with free orders contains an integer fit.
    NothingToTest,
    /// Some do, but none has enough points to show its noise.
    TooFewPoints,
    /// This is the simplest fit whose orders pass their test with nothing against them, or one under
    /// another operator that leads it decisively.
    Fractional(usize),
    /// Some pass, but none without an objection. This one describes the data best.
    Doubted(usize, Objection),
    /// None passes, and the first test's fit describes the data with every order near 1.
    Integer,
    /// None passes, but other orders are not ruled out. This test came closest.
    Undecided(usize),
}

/// The answer, with the tests behind it.
#[derive(Clone, Debug)]
pub struct Decision {
    /// The answer.
    pub answer: Answer,
    /// Simplest first.
    pub tests: Vec<OrderTest>,
    /// The places of the ordinary explanations that do as well as the fit that the answer is about,
    /// best first.
    pub explained_by: Vec<usize>,
}

/// Decides on a table of fits and rivals.
pub fn decide(table: &ComparisonTable) -> Decision {
    let tests = table.tests.clone();
    let answer = answer(table, &tests);
    let explained_by = match answer {
        Answer::NothingToTest | Answer::TooFewPoints | Answer::Fractional(_) => Vec::new(),
        Answer::Doubted(place, Objection::Slight) => table.gaining_beside(&tests[place]),
        Answer::Doubted(place, Objection::Memoryless) => table.memoryless_beside(&tests[place]),
        Answer::Doubted(place, _) => table.doing_as_well_as(&tests[place]),
        Answer::Integer | Answer::Undecided(_) => table.gaining_beside(&tests[0]),
    };
    Decision {
        answer,
        tests,
        explained_by,
    }
}

fn answer(table: &ComparisonTable, tests: &[OrderTest]) -> Answer {
    let Some(simplest) = tests.first() else {
        return if !table.rows.iter().any(|row| row.is_testable) {
            Answer::NothingToTest
        } else {
            Answer::TooFewPoints
        };
    };
    let (mut sound, mut doubted) = (Vec::new(), Vec::new());
    for (place, test) in tests.iter().enumerate().filter(|(_, own)| own.passes()) {
        match table.objection(test) {
            None => sound.push(place),
            Some(objection) => doubted.push((table.score(test.fit), place, objection)),
        }
    }
    let operator = |place: usize| table.rows[tests[place].fit].operator;
    let better = |held: usize, other: usize| {
        let leads = table.lead(tests[other].fit, tests[held].fit) > DECISIVE_LEAD;
        if leads && operator(other) != operator(held) {
            other
        } else {
            held
        }
    };
    if let Some(place) = sound.into_iter().reduce(better) {
        return Answer::Fractional(place);
    }
    if let Some((_, place, objection)) = doubted.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)) {
        return Answer::Doubted(place, objection);
    }
    if simplest.rules_out_memory && table.rows[simplest.fit].misfit.is_none() {
        return Answer::Integer;
    }
    let p_value = |place: &usize| tests[*place].adjusted_p_value;
    let closest = (0..tests.len()).min_by(|a, b| p_value(a).total_cmp(&p_value(b)));
    Answer::Undecided(closest.unwrap_or(0))
}
