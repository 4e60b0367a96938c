//! How long people stay, in words.

use std::f64::consts::LOG2_10;

use fracfit_fit::Explanation;
use fracfit_infer::{MARGIN, StayComparison};
use fracfit_loss::Law;

use super::fits::{DAYS_AHEAD, plausible_laws};
use super::ward::Counted;
use crate::wording::{list, percent, rounded};
use crate::{Spread, StayFit};

/// An exponential law's 90% stay over its median, `ln 10 / ln 2`.
const EXPONENTIAL_SPREAD: f64 = LOG2_10;

/// The counts do not settle the stay if the ends of its median's range differ by more than this factor.
const MAX_MEDIAN_RATIO: f64 = 5.0;

/// Unseen exits are worth a sentence if less than this share is seen.
const MOST_SEEN: f64 = 0.9;

/// This share of the exits, at each end, is too few to show a drifting rate.
const FEW_EXITS: f64 = 0.05;

/// Gives a length of stay, its interval, and whether each end of that is open.
type TimeOf = fn(&StayFit) -> (f64, Option<[f64; 2]>, Option<[bool; 2]>);
const MEDIAN: TimeOf = |fit| (fit.median, fit.median_interval, fit.median_open);
const Q90: TimeOf = |fit| (fit.q90, fit.q90_interval, fit.q90_open);

pub(super) struct Words<'a> {
    pub comparison: &'a StayComparison<'a>,
    pub records: &'a [StayFit],
    pub counted: &'a Counted,
    /// See [`plausible_laws`].
    pub plausible: Vec<usize>,
    /// The index of the drifting rate.
    drifting: usize,
}

/// A length of stay, to two digits or to the day.
fn days(length: f64) -> String {
    match length < 9.95 {
        true => format!("{length:.1}"),
        false => rounded(length.round()),
    }
}

/// The lower end of a range of such lengths.
fn at_least(length: f64) -> String {
    match length < 1.0 {
        true => "under 1".into(),
        false => days(length),
    }
}

impl<'a> Words<'a> {
    pub fn new(
        comparison: &'a StayComparison,
        records: &'a [StayFit],
        counted: &'a Counted,
    ) -> Self {
        Self {
            plausible: plausible_laws(comparison),
            drifting: records.len() - 1,
            comparison,
            records,
            counted,
        }
    }

    pub fn explanation(&self, k: usize) -> Explanation {
        self.comparison.fits[k].problem.explanation
    }

    /// The best explanation with one law for all times.
    pub fn best_law(&self) -> &StayFit {
        &self.records[self.plausible[0]]
    }

    /// How far that leads the drifting rate.
    pub fn lead_over_drift(&self) -> f64 {
        self.comparison.table.lead(self.plausible[0], self.drifting)
    }

    /// Whether an exponential law, with or without unseen exits, fits about as well as the best law.
    pub fn may_be_exponential(&self) -> bool {
        (self.plausible.iter()).any(|&k| self.explanation(k).law() == Some(Law::Exponential))
    }

    /// The spread of the best law, unless an exponential one fits about as well.
    fn spread_of_laws(&self) -> Spread {
        match self.best_law().q90 / self.best_law().median {
            _ if self.may_be_exponential() => Spread::Undecided,
            ratio if ratio > EXPONENTIAL_SPREAD => Spread::More,
            _ => Spread::Less,
        }
    }

    pub fn spread(&self) -> Spread {
        match self.lead_over_drift() > MARGIN {
            true => self.spread_of_laws(),
            false => Spread::Undecided,
        }
    }

    /// The least and the greatest end of a time's intervals under all plausible laws, and whether a bound set either.
    fn range(&self, of: TimeOf) -> ([f64; 2], [bool; 2]) {
        let times = self.plausible.iter().map(|&k| of(&self.records[k]));
        times.fold(
            ([f64::MAX, 0.0], [false; 2]),
            |([low, high], is_open), (value, interval, open)| {
                let ([lower, upper], open) =
                    (interval.unwrap_or([value; 2]), open.unwrap_or_default());
                (
                    [low.min(lower), high.max(upper)],
                    [0, 1].map(|side| is_open[side] || open[side]),
                )
            },
        )
    }

    /// A time of the best law, with that range.
    fn ranged(&self, of: TimeOf) -> String {
        let ((value, interval, _), ([low, high], [_, is_open])) =
            (of(self.best_law()), self.range(of));
        let range = match interval {
            None => "too few counts for an interval".into(),
            Some(_) if is_open || high > self.length() => format!("at least {}", days(low)),
            Some(_) => format!("{} to {}", at_least(low), days(high)),
        };
        format!("{} days ({range})", days(value))
    }

    /// Whether the data, and no bound, sets the median within a factor and within the window.
    pub fn is_settled(&self) -> bool {
        let ([low, high], is_open) = self.range(MEDIAN);
        !is_open.contains(&true) && high <= self.length() && high <= MAX_MEDIAN_RATIO * low.max(1.0)
    }

    /// The median and the 90% stay, as they stand in a sentence.
    fn lengths(&self) -> String {
        let [low, high] = self.range(MEDIAN).0;
        if high < 1.0 {
            return "most people leave within a day.".into();
        }
        if !self.is_settled() {
            return format!(
                "these counts do not settle the length of stay: its median may be anywhere from {} to {} days.",
                at_least(low),
                days(high)
            );
        }
        let whom = match self.best_law().parameters.get("share") {
            Some(share) => format!(
                "of the {} who are ever seen to leave, half",
                percent(share.value)
            ),
            None => "half of the people".into(),
        };
        let most = match self.best_law().q90 > self.length() {
            true => ". The data is too short to show when 9 in 10 have left".into(),
            false => format!(", and 9 in 10 within {}", self.ranged(Q90)),
        };
        format!("{whom} leave within {}{most}.", self.ranged(MEDIAN))
    }

    /// A plausible law under which many exits are unseen, where the best law sees them all.
    fn unseen_exits(&self) -> Option<String> {
        let with_share = |&k: &usize| {
            Some((
                &self.records[k],
                self.records[k].parameters.get("share")?.value,
            ))
        };
        let (fit, share) = self
            .plausible
            .iter()
            .filter_map(with_share)
            .find(|&(_, share)| share < MOST_SEEN)?;
        (!self.best_law().parameters.contains_key("share")).then(|| {
            format!(
                "It fits about as well if only {} are ever seen to leave, half of them within {} days. Check that every kind of exit is counted.",
                percent(share),
                days(fit.median)
            )
        })
    }

    /// The shortest and the longest mean stay under the drifting rate, in the order of time. The first and last few
    /// exits say little about the rate, and are left out.
    fn drift(&self) -> String {
        let (fit, exits) = (
            &self.comparison.fits[self.drifting],
            &self.counted.ward.exits,
        );
        let all: f64 = exits.iter().map(|count| count.people).sum();
        let (mut means, mut so_far) = (Vec::new(), 0.0);
        for count in exits {
            let before = so_far;
            so_far += count.people;
            if so_far >= FEW_EXITS * all && before <= (1.0 - FEW_EXITS) * all {
                let mean = |&(day, _): &(usize, f64)| Some((day, fit.drifting_rate(day)?.recip()));
                means.extend(count.days.iter().filter_map(mean));
            }
        }
        let by_mean = |a: &&(usize, f64), b: &&(usize, f64)| a.1.total_cmp(&b.1);
        let mut ends = Vec::from_iter(
            means
                .iter()
                .min_by(by_mean)
                .into_iter()
                .chain(means.iter().max_by(by_mean)),
        );
        ends.sort_by_key(|(day, _)| *day);
        let dated = |&(day, mean): &(usize, f64)| {
            format!(
                "{} days at {}",
                days(mean),
                self.counted.time(day as f64 + 1.0)
            )
        };
        format!(
            "from {}",
            Vec::from_iter(ends.into_iter().map(dated)).join(" to ")
        )
    }

    /// The days of the window. No longer stay has been seen to end.
    pub fn length(&self) -> f64 {
        self.counted.ward.entries.len() as f64
    }

    pub fn answer(&self) -> Vec<String> {
        let lengths = self.lengths();
        let mut sentences = match self.lead_over_drift() < -MARGIN {
            true => vec![
                format!(
                    "The stay, or how it is reported, has changed over time: its mean went {}.",
                    self.drift()
                ),
                format!(
                    "No law that holds at all times fits as well. If one is assumed, {lengths}"
                ),
            ],
            false => vec![
                lengths[..1].to_uppercase() + &lengths[1..],
                self.spread_in_words(),
            ],
        };
        sentences.extend(self.unseen_exits());
        sentences.extend(self.still_there().filter(|_| !self.counted.ends_empty));
        sentences
    }

    fn spread_in_words(&self) -> String {
        let shape = match self.spread_of_laws() {
            Spread::More => "Stays vary more than exponential ones: the longer people have stayed, the more slowly they leave",
            Spread::Less => "Stays are more alike than exponential ones, which is the opposite of an order below 1",
            _ => return "No law clearly beats the exponential, in which the chance to leave is the same on every day of a stay.".into(),
        };
        match self.lead_over_drift() > MARGIN {
            true => format!("{shape}."),
            false => format!(
                "{shape}. But an exponential stay fits about as well if its mean went {}.",
                self.drift()
            ),
        }
    }

    /// How many of the people who are there at the end will still be there, over the explanations near the best.
    fn still_there(&self) -> Option<String> {
        let table = &self.comparison.table;
        let near =
            (self.plausible.iter().chain([&self.drifting])).filter(|&&k| table.score(k) <= MARGIN);
        let range = |(place, ahead): (usize, &usize)| {
            let shares = near
                .clone()
                .filter_map(|&k| self.records[k].still_there.get(place).copied());
            let ends = [shares.clone().reduce(f64::min)?, shares.reduce(f64::max)?];
            let [low, high] = ends.map(|share| format!("{:.0}%", 100.0 * share));
            Some(match low == high {
                true => format!("about {low} after {ahead} days"),
                false => format!("{low} to {high} after {ahead} days"),
            })
        };
        let ranges: Vec<String> = DAYS_AHEAD
            .iter()
            .enumerate()
            .map(range)
            .collect::<Option<_>>()?;
        let last = self.counted.time(self.length());
        Some(format!(
            "Of those who are there at {last}, this share will still be there: {}.",
            list(ranges)
        ))
    }
}
