//! The verdict's reason in two or three sentences: whether the orders beat the integer model, and whether
//! that shows memory.

use fracfit_infer::{Answer, DECISIVE_LEAD, Objection, OrderTest};

use super::explanations::explanation;
use super::operators::why_no_memory;
use super::reason::{TOO_FEW_POINTS, Words};
use crate::wording::percent;

impl Words<'_> {
    /// What fitted orders gain over the refitted integer model, and what decided the answer.
    pub fn brief(&self) -> String {
        let tests = &self.decision.tests;
        match self.decision.answer {
            Answer::NothingToTest => {
                "Nothing was tested. A test needs an integer fit with free parameters, and a fit that \
                 also frees orders."
                    .into()
            }
            Answer::TooFewPoints => TOO_FEW_POINTS.into(),
            Answer::Fractional(place) => {
                let test = &tests[place];
                let caveat = self.deciding_report(test).map_or_else(String::new, |report| {
                    format!(" But their lead rests on one report: {report}.")
                });
                format!("{}. {}{caveat}", self.real_gain(test), self.beaten_rivals(test))
            }
            Answer::Doubted(place, objection) => {
                let test = &tests[place];
                let (gain, why) = (self.real_gain(test), self.but(test, objection));
                format!("{gain}, but {why}. So memory is not shown.")
            }
            Answer::Integer => format!(
                "{} The data rules out orders below {:.2}.{}",
                self.gain_within_noise(&tests[0]),
                tests[0].order_limits[0],
                self.far_better_rival(&tests[0])
            ),
            Answer::Undecided(closest) => format!(
                "{} The data neither shows nor rules out a fractional order: {}.{}",
                self.gain_within_noise(&tests[closest]),
                self.why_memory_may_remain(),
                self.far_better_rival(&tests[closest])
            ),
        }
    }

    /// Such as "common-order: RMSE 4.1% lower, p = 0.18".
    fn figures(&self, test: &OrderTest) -> String {
        let (name, p) = (self.name(test.fit), self.adjusted_p_value(test));
        let is_refit = (self.evidence.uncertainties[test.fit].as_ref())
            .is_some_and(|uncertainty| uncertainty.is_refit);
        match self.rmse_gain(test) {
            Some(gain) if is_refit => format!(
                "{name}: RMSE {} lower; by the likelihood, {p}",
                percent(gain)
            ),
            Some(gain) => format!("{name}: RMSE {} lower, {p}", percent(gain)),
            None => format!("{name}: {p}"),
        }
    }

    fn real_gain(&self, test: &OrderTest) -> String {
        let figures = self.figures(test);
        format!("The orders fit better than the refitted integer model ({figures})")
    }

    fn gain_within_noise(&self, test: &OrderTest) -> String {
        let figures = self.figures(test);
        format!(
            "The orders gain no more over the refitted integer model than noise can explain ({figures})."
        )
    }

    fn why_memory_may_remain(&self) -> String {
        let simplest = &self.decision.tests[0];
        if simplest.rules_out_memory {
            format!("the {} fit misses the data", self.name(simplest.fit))
        } else {
            let (name, order) = (self.name(simplest.fit), self.furthest_order());
            format!("in the {name} fit, its 95% interval reaches {order:.2}")
        }
    }

    fn beaten_rivals(&self, test: &OrderTest) -> String {
        let rivals = match self.beaten().len() {
            0 => {
                return "No ordinary explanation, such as a lockdown, was set against them.".into();
            }
            1 => "the one ordinary explanation that was tried".into(),
            count => format!("the {count} ordinary explanations that were tried"),
        };
        if self.narrowly_beaten(test).next().is_some() {
            format!("They also beat {rivals}, but narrowly: more data could overturn that.")
        } else {
            format!("They also beat {rivals}.")
        }
    }

    /// Why a gain that passes its test does not show memory.
    fn but(&self, test: &OrderTest, objection: Objection) -> String {
        match (objection, self.leading_rival()) {
            (Objection::Rivals, Some(rival)) => format!(
                "an ordinary model with {} explains the data {}",
                explanation(self.planned(rival)),
                self.how_well(test, rival)
            ),
            (Objection::NoMemory, _) => why_no_memory(self.evidence, test.fit).to_string(),
            (Objection::Memoryless, _) => {
                let other = self.decision.explained_by[0];
                let (name, how) = (self.name(other), self.how_well(test, other));
                format!("the {name} fit, which has no long memory, explains the data {how}")
            }
            _ => self.fault(test, objection),
        }
    }

    /// A sentence on a rival that leads a tested fit decisively. It begins with a space.
    fn far_better_rival(&self, test: &OrderTest) -> String {
        let leads = |&rival: &usize| self.evidence.table.lead(rival, test.fit) > DECISIVE_LEAD;
        let sentence = |rival| {
            let explanation = explanation(self.planned(rival));
            format!(" An ordinary model with {explanation} fits far better.")
        };
        (self.leading_rival().filter(leads)).map_or_else(String::new, sentence)
    }
}
