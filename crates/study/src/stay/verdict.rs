//! Whether a stay shows memory, and why.

use fracfit_fit::Explanation;
use fracfit_infer::{Among, Answer, MARGIN, Objection, OrderTest, best_fit};
use fracfit_results::filled;

use super::fits::name;
use super::words::Words;
use crate::order_tests::verdict_with_tests;
use crate::wording::list_some;
use crate::{Basis, Preferred, Spread, Verdict};

/// A sentence names at most this many explanations.
const NAMED: usize = 3;

impl Words<'_> {
    /// The finding in one line.
    pub fn brief(&self) -> String {
        let finding = match (self.comparison.decision.answer, self.spread()) {
            (Answer::Fractional(place), _) => {
                format!(
                    "memory, of order {}",
                    self.order(&self.comparison.decision.tests[place])
                )
            }
            (_, Spread::More) => "more spread than at order 1, but no proof of memory".into(),
            (_, Spread::Less) => "less spread than at order 1, the opposite of memory".into(),
            _ if self.lead_over_drift() < -MARGIN => {
                "a rate that changes in time beats every law, so no memory".into()
            }
            _ if self.may_be_exponential() => {
                "no law clearly beats order 1, so no sign of memory".into()
            }
            _ => "a rate that changes in time fits as well as any law".into(),
        };
        format!("The measured stay: {finding}.")
    }

    /// The order of a tested fit, with its interval.
    fn order(&self, test: &OrderTest) -> String {
        let ([low, high], order) = (
            test.order_limits,
            self.records[test.fit].parameters["order"].value,
        );
        format!("{order:.2} ({low:.2} to {high:.2})")
    }

    fn reason(&self) -> String {
        let (decision, table) = (&self.comparison.decision, &self.comparison.table);
        let tests = &decision.tests;
        let gains = |test: &OrderTest| {
            let unseen = match self.explanation(test.fit) {
                Explanation::PartlySeen(_) => "With some exits unseen, a",
                _ => "A",
            };
            format!(
                "{unseen} Mittag-Leffler law of order {} beats the exponential",
                self.order(test)
            )
        };
        let others = Vec::from_iter(
            decision
                .explained_by
                .iter()
                .map(|&k| &self.records[k].about),
        );
        match decision.answer {
            Answer::NothingToTest | Answer::TooFewPoints => {
                "There are too few counts to tell noise from memory.".into()
            }
            Answer::Fractional(place) => {
                let rivals = (0..table.rows.len()).filter(|&k| table.rows[k].is_ordinary);
                let lead = rivals
                    .map(|k| table.lead(tests[place].fit, k))
                    .fold(f64::MAX, f64::min);
                format!(
                    "{}, and leads every other explanation by at least {lead:.1} in score; memory needs {MARGIN}.",
                    gains(&tests[place])
                )
            }
            Answer::Doubted(place, objection) => {
                let why = match objection {
                    Objection::Rivals => format!(
                        "these fit about as well, or better, without memory: {}",
                        list_some(NAMED, &others)
                    ),
                    Objection::Misfit(_) => "it does not describe the exits".into(),
                    Objection::Unscored => {
                        "there are too few counts to score all of its rivals".into()
                    }
                    _ => format!("not by the {MARGIN} in score that memory needs"),
                };
                format!("{}, but {why}.", gains(&tests[place]))
            }
            Answer::Integer => format!(
                "The order is {}, which rules out orders well below 1.",
                self.order(&tests[0])
            ),
            Answer::Undecided(_) => {
                let (test, best) = (&tests[0], best_fit(table, Among::All).unwrap_or(0));
                let rest = match table.lead(best, test.fit) {
                    lead if lead > MARGIN => {
                        format!(
                            "It trails {} by {lead:.0} in score",
                            self.records[best].about
                        )
                    }
                    _ if table.rows[test.fit].misfit.is_some() => {
                        "It does not describe the exits".into()
                    }
                    _ => "Lower orders are not ruled out".into(),
                };
                format!(
                    "A Mittag-Leffler law has the order {}, and does not beat the exponential (p = {:.2}). {rest}.",
                    self.order(test),
                    test.adjusted_p_value
                )
            }
        }
    }

    pub fn verdict(&self) -> Verdict {
        let (decision, name) = (&self.comparison.decision, |k: usize| {
            name(self.explanation(k))
        });
        let tests = &decision.tests;
        let best = best_fit(&self.comparison.table, Among::All);
        let (preferred, fit) = match decision.answer {
            Answer::Fractional(place) => (Preferred::Fractional, Some(tests[place].fit)),
            Answer::Integer => (Preferred::Integer, best),
            _ => (Preferred::Undecided, best),
        };
        filled!(Verdict {
            preferred,
            basis: Basis::Stay,
            reason: self.reason(),
            fit: fit.map(name),
            best: best.map(name),
            explained_by: decision.explained_by.iter().copied().map(name).collect(),
            ..verdict_with_tests(tests, name, |_| 1)
        })
    }
}
