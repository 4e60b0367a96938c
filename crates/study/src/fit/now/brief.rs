//! The present in the words that an analyst would use to a director.

use std::ops::Range;

use fracfit_fit::{Irregularity, Observed, Truncation};
use fracfit_infer::{Counted, FinalCount};

use crate::fit::record::Record;
use crate::plan::LIKELY_ENOUGH;
use crate::wording::{list, rounded};
use crate::{Code, Diagnostic, Direction, Now, Study};

/// A longer doubling or halving time, in days, is not quoted.
const LONGEST_QUOTED_TIME: f64 = 365.0;

/// What the brief is written from.
pub(super) struct Brief<'a> {
    pub study: &'a Study,
    pub now: &'a Now,
    pub record: &'a Record,
    /// The sum of the first observation's incomplete counts in its last week, if it has any.
    pub nowcast: Option<FinalCount>,
    /// Whether only the recent part of the data was fitted.
    pub is_recent: bool,
}

/// Whether the first observation is a running total that is fitted as it stands.
pub(super) fn fits_total(study: &Study) -> bool {
    !study.plan().observations[0].reporting.counts_new
        && study.dataset().counted[0] == Counted::Total
}

/// A probability, which is never given as certain.
fn probability(p: f64) -> String {
    match p {
        _ if p > 0.99 => "over 99%".into(),
        _ if p < 0.01 => "under 1%".into(),
        _ => format!("{:.0}%", 100.0 * p),
    }
}

/// A growth rate per day as the change in a week.
fn per_week(growth_rate: f64) -> String {
    match (100.0 * (7.0 * growth_rate).exp_m1()).round() {
        0.0 => "0%".into(),
        1e4.. => "over +10000%".into(),
        percent => format!("{percent:+}%"),
    }
}

/// A number of some unit, such as "1 day" or "2.5 days".
fn counted(number: f64, unit: &str) -> String {
    let ending = if number == 1.0 { "" } else { "s" };
    format!("{} {unit}{ending}", rounded(number))
}

impl Brief<'_> {
    /// The headline, the figures, the last counts, and what it all rests on.
    pub fn sentences(&self) -> Vec<String> {
        let parts = [
            Some(self.headline()),
            Some(self.figures()),
            self.last_counts(),
            Some(self.basis()),
        ];
        parts.into_iter().flatten().collect()
    }

    fn observed(&self) -> &Observed {
        &self.study.dataset().observed[0]
    }

    fn counts_new(&self) -> bool {
        self.study.plan().observations[0].reporting.counts_new
    }

    fn is_total(&self) -> bool {
        fits_total(self.study)
    }

    /// The time that these points count together, as a number of some unit.
    fn length(&self, points: Range<usize>) -> (f64, &'static str) {
        let (observed, clock) = (self.observed(), self.study.dataset().clock);
        let count = points.len() as f64;
        let length: f64 = points
            .map(|k| observed.days[k] - observed.previous[k])
            .sum();
        let days = length / clock.day;
        match (days / count).round() {
            _ if clock.data_unit().is_none() => (count, "value"),
            7.0 if days.round() == 7.0 * count => (count, "week"),
            28.0..=31.0 => (count, "month"),
            _ if days < 1.0 => (count, "value"),
            _ => (days.round(), "day"),
        }
    }

    /// The last `count` points in words, such as "the last 3 days".
    fn last(&self, count: usize) -> String {
        let end = self.observed().data.len();
        match self.length(end - count..end) {
            (1.0, unit) => format!("the last {unit}"),
            (number, unit) => format!("the last {}", counted(number, unit)),
        }
    }

    fn ends_in_zeros(&self) -> bool {
        let data = &self.observed().data;
        let last_week = self.study.dataset().week_before(data.len());
        data[last_week].iter().all(|&value| value == 0.0)
    }

    /// The doubt about the last counts, if it is large enough to lead with.
    fn doubt(&self) -> Option<String> {
        let doubts = self.study.dataset().doubts[0].as_ref();
        let doubts = doubts.filter(|doubts| doubts.p_end >= LIKELY_ENOUGH)?;
        let run = doubts.doubting_end.last()?;
        let verb = match (doubts.doubts_end(), doubts.surely_doubted) {
            (true, 1) => "looks",
            (true, _) => "look",
            (false, _) => "may be",
        };
        let what = match (run.kind, doubts.doubts_end()) {
            (Irregularity::Dump, true) => "like a backlog",
            (Irregularity::Dump, false) => "a backlog",
            _ => "incomplete",
        };
        Some(match run.points.len() - doubts.surely_doubted {
            more @ 1.. if doubts.doubts_end() => format!(
                "{} {verb} {what}, and perhaps {more} more",
                self.last(doubts.surely_doubted)
            ),
            _ => format!("{} {verb} {what}", self.last(run.points.len())),
        })
    }

    fn headline(&self) -> String {
        let now = self.now;
        let answer = match now.direction {
            Direction::Rising => "Infections are rising",
            Direction::Falling => "Infections are falling",
            _ => "The trend in infections is unclear",
        };
        // Counts that are still coming in look like a fall, however well the trend hides that.
        let may_lack = (self.counts_new() || self.is_total())
            && self.observed().reporting.truncation.is_none();
        let caveat = match self.doubt() {
            Some(doubt) if now.direction == Direction::Unclear => format!(", and {doubt}"),
            Some(doubt) => format!(", but {doubt}"),
            None if may_lack && now.direction == Direction::Falling => {
                ", unless the last counts are incomplete".into()
            }
            None if may_lack && now.direction == Direction::Unclear => {
                ", and if the last counts are incomplete, they may hide a rise".into()
            }
            None => String::new(),
        };
        let groups = now.still_growing.iter().map(|name| format!("`{name}`"));
        let exception = match now.still_growing.is_empty() {
            true => String::new(),
            false => format!(" They still grow in {}.", list(groups)),
        };
        format!(
            "{answer} (probability of growth {}){caveat}.{exception}",
            probability(now.p_growing)
        )
    }

    fn figures(&self) -> String {
        let now = self.now;
        let [rt, lower, upper] =
            [now.rt, now.rt_interval[0], now.rt_interval[1]].map(|rt| format!("{rt:.2}"));
        let [growth, slowest, fastest] = [
            now.growth_rate,
            now.growth_rate_interval[0],
            now.growth_rate_interval[1],
        ]
        .map(per_week);
        let is_quoted = |days: &f64| {
            now.direction != Direction::Unclear
                && days.abs() <= LONGEST_QUOTED_TIME
                && !self.ends_in_zeros()
        };
        let time = now.doubling_time.filter(is_quoted).map(|days| {
            let verb = if days > 0.0 { "double" } else { "halve" };
            let about = match days.abs() {
                short @ ..3.0 => (10.0 * short).round() / 10.0,
                long => long.round(),
            };
            format!(", so they {verb} in about {}", counted(about, "day"))
        });
        format!(
            "Rt = {rt} [{lower}, {upper}] on {}. New infections change by {growth} a week [{slowest}, {fastest}]{}.",
            now.date,
            time.unwrap_or_default()
        )
    }

    /// The new counts in these points, whose sum is named as holding a backlog if it does.
    fn sum(&self, points: Range<usize>) -> String {
        let observed = self.observed();
        let has_backlog = (observed.reporting.irregular.iter())
            .any(|run| run.kind == Irregularity::Dump && points.contains(&run.points.start));
        let sum = rounded(match self.is_total() {
            true => observed.data[points.end - 1] - observed.data[points.start - 1],
            false => observed.data[points].iter().sum(),
        });
        match has_backlog {
            true => format!("{sum} (with a backlog)"),
            false => sum,
        }
    }

    /// What the last counts hold, and what they may lack.
    fn last_counts(&self) -> Option<String> {
        let (observed, dataset) = (self.observed(), self.study.dataset());
        let (name, end) = (&observed.name, observed.data.len());
        let last_week = dataset.week_before(end);
        let holds = |points: Range<usize>| {
            let (period, sum) = (self.last(points.len()), self.sum(points));
            match observed.totals.is_some() || self.is_total() {
                true => format!("`{name}` has risen by {sum} in {period}"),
                false => format!("`{name}` has {sum} for {period}"),
            }
        };
        if let Some((total, course)) = self.nowcast.zip(self.now.nowcast.get(name)) {
            let is_whole = fracfit_infer::are_counts(&observed.data);
            let [expected, lower, upper] = [total.expected, total.interval[0], total.interval[1]]
                .map(|value| rounded(if is_whole { value.round() } else { value }));
            return Some(format!(
                "So far {}; about {expected} [{lower}, {upper}] are expected once all are in.",
                holds(last_week.start.max(end - course.day.len())..end)
            ));
        }
        // A total's first value is no new count.
        let first = usize::from(self.is_total());
        let last = last_week.start.max((first + end).div_ceil(2))..end;
        let before = match last == last_week {
            true => dataset.week_before(last.start).start.max(first)..last.start,
            false => last.start - last.len()..last.start,
        };
        let period_before = match self.length(before.clone()) {
            (1.0, unit) => unit.to_owned(),
            (number, unit) => counted(number, unit),
        };
        let advice = match observed.reporting.truncation {
            Some(_) => "",
            None if self.is_total() => "",
            None if self.ends_in_zeros()
                && observed.data[before.clone()]
                    .iter()
                    .any(|&value| value > 0.0) =>
            {
                " If those zeros are not filled in yet, end the window before them with --to."
            }
            None => " If counts are still coming in, the true Rt is higher: give --truncation.",
        };
        (self.counts_new() || self.is_total()).then(|| {
            format!(
                "{}, after {} in the {period_before} before.{advice}",
                holds(last),
                self.sum(before)
            )
        })
    }

    /// The assumptions behind the figures.
    fn basis(&self) -> String {
        let (plan, dataset, fit) = (self.study.plan(), self.study.dataset(), &self.record.fit);
        let observed = self.observed();
        let mut grounds = vec![match self.is_recent {
            true => format!(
                "contact that varies smoothly since {}",
                dataset.clock.time(0.0)
            ),
            false => "contact that varies smoothly".to_owned(),
        }];
        let values = Vec::from_iter(fit.parameters.values().map(|estimate| estimate.value));
        let periods = plan
            .present()
            .and_then(|(_, planned)| planned.model().analyzer().periods(&values, None));
        grounds.extend(periods.map(|periods| {
            let generation = periods.generation / dataset.clock.day;
            format!(
                "about {} from infection to infection",
                counted((10.0 * generation).round() / 10.0, "day")
            )
        }));
        grounds.extend(match &plan.observations[0].reporting.delay {
            Some(law) => Some(format!("the delay {}", law.as_str())),
            None if observed.reporting.truncation.is_some() => None,
            None => Some("no delay in reporting".into()),
        });
        grounds.extend(
            observed
                .reporting
                .truncation
                .as_ref()
                .map(|truncation| match truncation {
                    Truncation::Law { .. } => "the truncation that was given".into(),
                    Truncation::Learnt(_) => "how earlier counts were revised".into(),
                }),
        );
        let irregular: usize = observed
            .reporting
            .irregular
            .iter()
            .map(|run| run.points.len())
            .sum();
        let set_aside = match irregular {
            0 => String::new(),
            1 => " One irregular value is not fitted as it stands.".into(),
            _ => format!(" {irregular} irregular values are not fitted as they stand."),
        };
        let is_limit = |warning: &&Diagnostic| {
            matches!(
                warning.code,
                Code::SusceptiblesExhausted | Code::CurveOnBound | Code::MisfitOfSmoothCurve
            )
        };
        let limits: String = (self.record.diagnostics.iter().filter(is_limit))
            .map(|warning| format!(" In this fit {}.", warning.cause()))
            .collect();
        format!("This rests on {}.{set_aside}{limits}", list(grounds))
    }
}
