//! The verdict, and its reason in words.

use fracfit_fit::{Block, CandidateSet};
use fracfit_infer::{
    Answer, DECISIVE_LEAD, Decision, Evidence, MARGIN, Misfit, Objection, OrderTest, Row,
    rank_operators,
};
use fracfit_loss::Likelihood;
use fracfit_model::Shape;
use fracfit_results::filled;

use super::explanations::{IMPOSSIBLE, UNSCORED, evidence_needed, explanation};
use super::operators::{LARGEST_LEAD, compare_operators, gains_without_memory, why_no_memory};
use super::untested::{intervals_apart, order_interval, untested, untested_sentence};
use crate::order_tests::verdict_with_tests;
use crate::plan::{Clock, FitPlan, Plan, Untried};
use crate::wording::{list, percent};
use crate::{Preferred, Verdict};

pub(super) const TOO_FEW_POINTS: &str = "There are too few data points to tell noise from memory.";

/// Two fits describe the data about equally well if their scores differ by no more than this. The worse one then
/// has at least 1/7 of the other's weight.
pub(crate) const CLEAR_LEAD: f64 = 4.0;

const MORE_DATA: &str = " More days, less noise or another series could settle it.";

/// The verdict on data that is all zeros.
pub(crate) fn verdict_without_cases() -> Verdict {
    filled!(Verdict {
        reason: "The data has no case, so there is nothing to test.".into(),
    })
}

/// Writes the sentences for each answer.
pub(crate) struct Words<'a> {
    pub plan: &'a Plan,
    pub clock: Clock,
    pub evidence: Evidence<'a>,
    /// The fits under the study's own loss.
    pub of_loss: &'a CandidateSet<'a>,
    pub decision: &'a Decision,
    /// The index of the fit that describes the data best.
    pub best: Option<usize>,
}

impl Words<'_> {
    /// The verdict, with its whole reason.
    pub fn verdict(&self, untried: &[Untried]) -> Verdict {
        let Self {
            evidence,
            decision,
            best,
            ..
        } = *self;
        let tests = &decision.tests;
        let (preferred, fit, answer) = match decision.answer {
            Answer::NothingToTest => {
                let reason = "There is nothing to test among these fits: that takes an integer fit with free \
                          parameters, and a fit that frees the same parameters and also orders, with 1 in their \
                          range and no prior on them.";
                (Preferred::Undecided, None, reason.into())
            }
            Answer::TooFewPoints => (Preferred::Undecided, None, TOO_FEW_POINTS.into()),
            Answer::Fractional(place) => {
                let test = &tests[place];
                (Preferred::Fractional, Some(test.fit), self.fractional(test))
            }
            Answer::Doubted(place, objection) => {
                let test = &tests[place];
                let fit = match objection {
                    Objection::NoMemory => test.fit,
                    Objection::Memoryless => decision.explained_by[0],
                    _ => test.integer,
                };
                (
                    Preferred::Undecided,
                    Some(fit),
                    self.doubted(test, objection),
                )
            }
            Answer::Integer => (Preferred::Integer, Some(tests[0].integer), self.integer()),
            Answer::Undecided(closest) => {
                let reason = self.undecided(&tests[closest]);
                (Preferred::Undecided, Some(tests[0].integer), reason)
            }
        };
        let untested = untested(evidence, decision, untried);
        let mut sentences = vec![answer];
        sentences.extend(gains_without_memory(evidence, decision, fit));
        let ranking = rank_operators(evidence, decision);
        let (operators, comparison) = ranking
            .map(|ranking| compare_operators(evidence, &ranking))
            .unzip();
        sentences.extend(comparison);
        sentences.extend(self.nothing_describes_the_data());
        sentences.extend(intervals_apart(evidence, decision));
        sentences.extend(untested_sentence(&untested));

        let name = |k: usize| self.name(k).to_owned();
        let orders = |k: usize| (evidence.set.candidates[k].problem.map).count(Block::Orders);
        filled!(Verdict {
            preferred,
            reason: sentences.join(" "),
            fit: fit.map(name),
            best: best.map(name),
            explained_by: decision.explained_by.iter().copied().map(name).collect(),
            untested: untested.into_iter().map(|fit| fit.name).collect(),
            operators,
            ..verdict_with_tests(tests, name, orders)
        })
    }

    pub(super) fn planned(&self, k: usize) -> &FitPlan {
        &self.plan.fits[self.evidence.set.candidates[k].problem.spec.index]
    }

    pub(super) fn name(&self, k: usize) -> &str {
        &self.planned(k).name
    }

    fn ordinary_model(&self, k: usize) -> String {
        format!(
            "ordinary model with {} ({})",
            explanation(self.planned(k)),
            self.name(k)
        )
    }

    /// How well a rival explains the data, beside a tested fit.
    pub(super) fn how_well(&self, test: &OrderTest, rival: usize) -> String {
        let how = match self.evidence.table.lead(rival, test.fit) {
            lead if lead > CLEAR_LEAD => "better than",
            lead if lead < -CLEAR_LEAD => "nearly as well as",
            _ => "as well as",
        };
        format!("{how} {} does", self.memory(test))
    }

    /// The words for what a tested fit shows: memory or, if it has no long memory or fails its test, its name.
    fn memory(&self, test: &OrderTest) -> String {
        match self.evidence.table.rows[test.fit].lacks_memory || !test.passes() {
            true => format!("the {} fit", self.name(test.fit)),
            false => "memory".into(),
        }
    }

    /// The p-value after allowing for the number of tests.
    pub(super) fn adjusted_p_value(&self, test: &OrderTest) -> String {
        match test.adjusted_p_value {
            ..0.001 => "p < 0.001".into(),
            p @ ..0.1 => format!("p = {p:.3}"),
            p => format!("p = {p:.2}"),
        }
    }

    fn p_value(&self, test: &OrderTest) -> String {
        let p = self.adjusted_p_value(test);
        match self.decision.tests.len() {
            1 => p,
            tests => format!("{p}, allowing for {tests} tests"),
        }
    }

    /// The indices of the rivals that a `fractional` verdict has beaten.
    pub(super) fn beaten(&self) -> Vec<usize> {
        let Evidence { set, table, .. } = self.evidence;
        let has_lost = |row: &Row| row.is_rival && row.qaicc.is_some() && !row.is_impossible;
        set.reported()
            .into_iter()
            .filter(|&k| has_lost(&table.rows[k]))
            .collect()
    }

    /// The beaten rivals over which the lead is not decisive.
    pub(super) fn narrowly_beaten(&self, test: &OrderTest) -> impl Iterator<Item = usize> {
        let is_close = |&k: &usize| self.evidence.table.lead(test.fit, k) <= DECISIVE_LEAD;
        self.beaten().into_iter().filter(is_close)
    }

    /// The name and time of a single report without which a decisive lead over every ordinary fit would be within the margin.
    pub(super) fn deciding_report(&self, test: &OrderTest) -> Option<String> {
        let Evidence { set, table, .. } = self.evidence;
        let (tested, lead) = (&set.candidates[test.fit], self.lead_over_ordinary(test));
        let deciding = |k: usize| {
            let other = &set.candidates[k].best()?.curves;
            let report = tested
                .best()?
                .most_favourable_report(&tested.problem, other)?;
            (table.lead(test.fit, k) - report.gain <= MARGIN).then_some(report)
        };
        let report = self
            .possible_ordinary_fits()
            .filter(|_| lead > DECISIVE_LEAD)
            .find_map(deciding)?;
        let name = &tested.problem.observed[report.observation].name;
        Some(format!("`{name}` at {}", self.clock.time(report.day)))
    }

    fn fractional(&self, test: &OrderTest) -> String {
        let (set, beaten) = (self.evidence.set, self.beaten());
        let (subject, effect) = (subject(set, test), self.effect(test));
        let mut reason = format!("{subject} {effect} ({}).", self.p_value(test));
        if let Some(report) = self.deciding_report(test) {
            reason += &format!(
                " Its lead rests on one report, {report}, so check it and try another window."
            );
        }
        if beaten.is_empty() {
            return reason + " No ordinary explanation was set against it.";
        }
        let explanations = beaten.iter().map(|&k| match self.planned(k) {
            rival if rival.derived().is_some() => explanation(rival),
            rival => &rival.name,
        });
        reason += &format!(
            " It also does better than the ordinary explanations that were tried: {}.",
            list(explanations)
        );
        let close = list(self.narrowly_beaten(test).map(|k| self.name(k)));
        if !close.is_empty() {
            reason += &format!(
                " Its lead over {close} is not decisive, and more data could overturn it."
            );
        }
        reason
    }

    fn doubted(&self, test: &OrderTest, objection: Objection) -> String {
        let gain = format!(
            "The {} fit does improve on the integer one ({})",
            self.name(test.fit),
            self.p_value(test)
        );
        let remedy = match (objection, self.leading_rival()) {
            (Objection::Rivals, Some(rival)) => return self.explained(test, rival, &gain),
            (Objection::Slight | Objection::Rivals, _) => {
                self.better_rival(test).unwrap_or_else(|| MORE_DATA.into())
            }
            (Objection::Unscored, _) => " More points, such as daily counts, would settle it.".into(),
            (Objection::Impossible, _) => {
                " One common order of at most 1, which keeps the population whole and positive, would settle it.".into()
            }
            (Objection::Misfit(_), _) => {
                " A model that follows the data, or a shorter window, would settle it.".into()
            }
            (Objection::NoMemory, _) => {
                let why = why_no_memory(self.evidence, test.fit);
                return format!("Memory is not shown. {gain}, but {why}.");
            }
            (Objection::Memoryless, _) => {
                let other = self.decision.explained_by[0];
                return format!(
                    "Memory is not shown. {gain}, but the {} fit explains the data {}, and {}. A longer tail of the \
                     outbreak would settle it.",
                    self.name(other),
                    self.how_well(test, other),
                    why_no_memory(self.evidence, other)
                );
            }
        };
        format!(
            "Memory is not shown. {gain}, but {}.{remedy}",
            self.fault(test, objection)
        )
    }

    /// The first of the rivals that do as well as memory. If the best fit is about as good, it is
    /// that one.
    pub(super) fn leading_rival(&self) -> Option<usize> {
        let explaining = &self.decision.explained_by;
        let first = *explaining.first()?;
        let is_as_good = |&best: &usize| {
            explaining.contains(&best) && self.evidence.table.lead(first, best) <= CLEAR_LEAD
        };
        Some(self.best.filter(is_as_good).unwrap_or(first))
    }

    fn evidence_needed(&self, rival: usize) -> &'static str {
        let candidates = self.evidence.set.candidates.iter();
        let mut variations = candidates.flat_map(|candidate| &candidate.problem.map.variations);
        let has_dates = variations.any(|variation| matches!(variation.shape, Shape::Steps(_)));
        evidence_needed(self.planned(rival), has_dates)
    }

    /// The answer where this rival does as well as a fit that has this `gain`.
    fn explained(&self, test: &OrderTest, rival: usize, gain: &str) -> String {
        let how = self.how_well(test, rival);
        let others = self.other_rivals(test, rival);
        format!(
            "Memory is not shown: an {} explains the data {how}.{others} {gain}, but an order gains from whatever \
             bends the curve. {}",
            self.ordinary_model(rival),
            self.evidence_needed(rival)
        )
    }

    /// Sentences on the other rivals that do as well as a tested fit. Each begins with a space.
    fn other_rivals(&self, test: &OrderTest, named: usize) -> String {
        let others = self.decision.explained_by.iter().filter(|&&k| k != named);
        let (ahead, level): (Vec<usize>, Vec<usize>) =
            others.partition(|&&k| self.evidence.table.lead(k, test.fit) > CLEAR_LEAD);
        let sentence =
            |opening: &str, rivals: Vec<usize>| match list(rivals.iter().map(|&k| self.name(k))) {
                none if none.is_empty() => none,
                names => format!(" {opening} {names}."),
            };
        let memory = self.memory(test);
        let opening = memory[..1].to_uppercase() + &memory[1..];
        sentence(&format!("{opening} also loses to"), ahead)
            + &sentence(&format!("Nor does {memory} clearly beat"), level)
    }

    fn integer(&self) -> String {
        let simplest = &self.decision.tests[0];
        format!(
            "The data rules out orders well below 1: in the {} fit the 95% interval reaches down only to {:.2}, \
             and no free order gains more than noise explains.{}",
            self.name(simplest.fit),
            simplest.order_limits[0],
            self.better_rival(simplest).unwrap_or_default()
        )
    }

    /// The end of the simplest test's interval that lies furthest from 1.
    pub(super) fn furthest_order(&self) -> f64 {
        let [low, high] = self.decision.tests[0].order_limits;
        if (low - 1.0).abs() > (high - 1.0).abs() {
            low
        } else {
            high
        }
    }

    fn undecided(&self, closest: &OrderTest) -> String {
        let simplest = &self.decision.tests[0];
        let (name, furthest) = (self.name(simplest.fit), self.furthest_order());
        let doubt = if simplest.rules_out_memory {
            format!("the {name} fit misses the data, so its interval rules nothing out")
        } else {
            format!("the {name} fit cannot rule out an order of {furthest:.2}")
        };
        let rest = self
            .better_rival(simplest)
            .unwrap_or_else(|| MORE_DATA.into());
        let has_lost = |rival: usize| self.evidence.table.lead(rival, simplest.fit) > DECISIVE_LEAD;
        let opening = if self.leading_rival().is_some_and(has_lost) {
            "Memory is not shown"
        } else {
            "The data does not tell"
        };
        format!(
            "{opening}: no free order gains more over the refitted integer model than noise could \
             (at best {}), yet {doubt}.{}{rest}",
            self.p_value(closest),
            self.lead_without_a_pass().unwrap_or_default()
        )
    }

    /// A sentence on a fit that fails its test although its QAICc is far ahead. It begins with a
    /// space.
    fn lead_without_a_pass(&self) -> Option<String> {
        let is_ahead =
            |test: &&OrderTest| self.evidence.table.lead(test.fit, test.integer) > MARGIN;
        let test = self.decision.tests.iter().find(is_ahead)?;
        Some(format!(
            " The lead of {} over {} in ΔQAICc is no test, since it allows neither for misfit nor for the number of tests.",
            self.name(test.fit),
            self.name(test.integer)
        ))
    }

    /// Where no memory was found: a sentence on the rivals that do as well as a tested fit. It
    /// begins with a space.
    fn better_rival(&self, test: &OrderTest) -> Option<String> {
        let rival = self.leading_rival()?;
        let how = self.how_well(test, rival);
        let remedy = match self.decision.answer {
            Answer::Integer => String::new(),
            _ => format!(" {}", self.evidence_needed(rival)),
        };
        Some(format!(
            " An {} explains the data {how}.{}{remedy}",
            self.ordinary_model(rival),
            self.other_rivals(test, rival)
        ))
    }

    fn nothing_describes_the_data(&self) -> Option<String> {
        let assessed = self.evidence.uncertainties.iter().flatten();
        let misses_all = assessed
            .clone()
            .all(|uncertainty| uncertainty.misfit.is_some());
        (misses_all && !self.decision.tests.is_empty()).then(|| {
            "No fit describes the data in full, so an order may be standing in for something else that these models lack."
                .into()
        })
    }

    /// The objection to a fit that passes its test, as a clause that follows "but".
    pub(super) fn fault(&self, test: &OrderTest, objection: Objection) -> String {
        match objection {
            Objection::Slight | Objection::Rivals => format!(
                "that fit's lead over the best ordinary one is {:.1} in ΔQAICc, where memory needs {MARGIN}",
                self.lead_over_ordinary(test)
            ),
            Objection::Unscored => UNSCORED.into(),
            Objection::Impossible => format!("that fit is impossible: {IMPOSSIBLE}"),
            Objection::Misfit(Misfit::Waves) => {
                "that fit misses the data in long waves, so its orders may stand in for something else"
                    .into()
            }
            Objection::Misfit(Misfit::WorseThanFlat) => {
                "a flat line lies closer to the data".into()
            }
            Objection::NoMemory | Objection::Memoryless => "the gain needs no long memory".into(),
        }
    }

    /// The indices of the possible fits of order 1.
    fn possible_ordinary_fits(&self) -> impl Iterator<Item = usize> {
        let rows = &self.evidence.table.rows;
        (0..rows.len()).filter(|&k| rows[k].is_ordinary && !rows[k].is_impossible)
    }

    /// A tested fit's lead over the best of those.
    fn lead_over_ordinary(&self, test: &OrderTest) -> f64 {
        let leads = (self.possible_ordinary_fits()).map(|k| self.evidence.table.lead(test.fit, k));
        leads.fold(LARGEST_LEAD, f64::min).max(-LARGEST_LEAD)
    }

    /// A tested fit's gain in RMSE, where that is what the fits minimised.
    pub(super) fn rmse_gain(&self, test: &OrderTest) -> Option<f64> {
        let problem = &self.of_loss.candidates[test.fit].problem;
        let is_unweighted = (problem.observed.iter()).all(|observed| observed.weight == 1.0);
        (problem.spec.likelihood == Likelihood::Squares && is_unweighted)
            .then(|| self.of_loss.gain(test.fit).unwrap_or(0.0).max(0.0))
    }

    fn effect(&self, test: &OrderTest) -> String {
        match self.rmse_gain(test).map(percent) {
            Some(gain) => {
                format!(
                    "lowers the refitted integer model's error by {gain}, more than noise explains"
                )
            }
            None => "improves on the refitted integer model by more than noise explains".into(),
        }
    }
}

fn subject(set: &CandidateSet, test: &OrderTest) -> String {
    let candidate = &set.candidates[test.fit];
    let name = candidate.problem.spec.name;
    let orders: Vec<_> = candidate.problem.map.block(Block::Orders).collect();
    match (&orders[..], candidate.best()) {
        ([(k, order)], Some(best)) => {
            let order = order.value(best.point[*k]);
            format!(
                "The order of the {name} fit, {order:.2} (95% interval {}),",
                order_interval(test.order_limits)
            )
        }
        ([(i, order), (j, dimension)], Some(best)) if dimension.is_dimension() => format!(
            "Freeing the order ({:.2}) and the dimension ({:.2}) in the {name} fit",
            order.value(best.point[*i]),
            dimension.value(best.point[*j])
        ),
        ([.., (_, last)], _) if last.is_dimension() => {
            format!(
                "Freeing {} orders and the dimension in the {name} fit",
                orders.len() - 1
            )
        }
        _ => format!("Freeing {} orders in the {name} fit", orders.len()),
    }
}
