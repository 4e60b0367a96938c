//! The ways to explain when people leave, and the values of each.

use fracfit_loss::{Law, Prior, STAY_ORDERS, STAY_SD_OVER_MEAN, WaitingTime};

use super::ward::Ward;
use crate::{ParameterMap, Values, Variable};

/// The range of a mean or a scale, in days.
const TIMES: [f64; 2] = [0.1, 3000.0];
/// Where its search starts.
const USUAL_TIME: f64 = 10.0;
/// The range of the longer mean of two groups, over the shorter.
const RATIOS: [f64; 2] = [1.0, 100.0];
/// The range of the share of people who are in the group with the longer mean.
const LONG_SHARES: [f64; 2] = [0.001, 0.999];
/// The range of the share of people who are ever seen to leave.
const SEEN_SHARES: [f64; 2] = [0.01, 1.0];

/// The range of the entries' growth rate before the first day, per day. At its end they double in a day.
const EARLIER_GROWTHS: [f64; 2] = [-0.1, 0.7];
/// That rate's prior allows for steady entries, and for those that double in two or three days.
const EARLIER_GROWTH_PRIOR: Prior = Prior::Normal { mean: 0.1, sd: 0.1 };

/// A quantile of two groups is found to ten digits by this many halvings.
const BISECTIONS: usize = 40;

/// One way to explain when people leave.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Explanation {
    /// All stays follow this law.
    Law(Law),
    /// The same, but only a share of the people is ever seen to leave.
    PartlySeen(Law),
    /// There are two groups, each with exponential stays.
    TwoGroups,
    /// All leave at one rate, which changes in calendar time.
    Drifting {
        /// The number of evenly spaced times between which the rate's logarithm is linear.
        knots: usize,
    },
}

/// A value of an explanation. Its number is its place among the parameters, which is the same in all of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StayValue {
    /// The mean or the scale. Of two groups, the shorter mean.
    Time,
    /// The sd over the mean, or the order, or the longer mean over the shorter. At 1 each is exponential, or nearly.
    Shape,
    /// The share of people who are in the group with the longer mean.
    LongShare,
    /// The share of people who are ever seen to leave.
    SeenShare,
    /// The growth rate of the entries before the first day.
    EarlierGrowth,
    /// The people who are there on the first day.
    AtStart,
    /// One over a drifting rate at its first knot. The other knots follow.
    FirstKnot,
}

impl StayValue {
    /// Its value among these.
    pub fn of(self, values: &Values) -> f64 {
        values.parameters[self as usize]
    }
}

impl Explanation {
    /// The law of its stays, if they have one.
    pub fn law(self) -> Option<Law> {
        match self {
            Self::Law(law) | Self::PartlySeen(law) => Some(law),
            Self::TwoGroups | Self::Drifting { .. } => None,
        }
    }

    /// What it searches for a ward.
    pub(super) fn free_values(self, ward: &Ward) -> ParameterMap {
        use StayValue::*;
        let exits: f64 = ward.exits.iter().map(|count| count.people).sum();
        let steady = USUAL_TIME * exits / ward.entries.len() as f64;
        let mut start = vec![1.0; FirstKnot as usize];
        start[Time as usize] = USUAL_TIME;
        start[LongShare as usize] = 0.5;
        start[EarlierGrowth as usize] = EARLIER_GROWTH_PRIOR.centre();
        start[AtStart as usize] = ward.at_start.unwrap_or(steady);
        let free = |name: &str, value: StayValue, bounds| {
            Variable::parameter(name, value as usize, start[value as usize], bounds)
        };
        let ends = |range: std::ops::RangeInclusive<f64>| <[f64; 2]>::from(range.into_inner());
        let mut variables = match self.law() {
            Some(Law::Exponential | Law::Fixed) => vec![free("mean", Time, TIMES)],
            Some(Law::MittagLeffler) => vec![
                free("scale", Time, TIMES),
                Variable::stay_order("order", Shape as usize, ends(STAY_ORDERS)),
            ],
            Some(Law::Gamma | Law::LogNormal | Law::Weibull) => vec![
                free("mean", Time, TIMES),
                free("sd_over_mean", Shape, ends(STAY_SD_OVER_MEAN)),
            ],
            None if self == Self::TwoGroups => vec![
                free("short_mean", Time, TIMES),
                free("long_over_short", Shape, RATIOS),
                free("long_share", LongShare, LONG_SHARES),
            ],
            None => Vec::new(),
        };
        if matches!(self, Self::PartlySeen(_)) {
            variables.push(free("share", SeenShare, SEEN_SHARES));
        }
        if ward.at_start.is_none() {
            variables.push(free("at_start", AtStart, [0.0, exits / SEEN_SHARES[0]]));
        }
        // At one rate for all, it does not matter how long the first people have been there.
        let has_no_ages = self == Self::Law(Law::Exponential) || ward.at_start == Some(0.0);
        if let Self::Drifting { knots } = self {
            for index in FirstKnot as usize..FirstKnot as usize + knots {
                variables.push(Variable::parameter("mean", index, USUAL_TIME, TIMES));
                start.push(USUAL_TIME);
            }
        } else if !has_no_ages {
            let mut growth = free("earlier_growth", EarlierGrowth, EARLIER_GROWTHS);
            growth.prior = Some(EARLIER_GROWTH_PRIOR);
            variables.push(growth);
        }
        ParameterMap::new(Values::new(start, Vec::new()), variables, Vec::new())
    }

    /// The law of a stay at these values. Under a drifting rate it is that of the last day's rate.
    pub fn stay(self, values: &Values) -> Option<StayLaw> {
        let [time, shape, long_share] =
            [StayValue::Time, StayValue::Shape, StayValue::LongShare].map(|value| value.of(values));
        let exponential = |mean: f64| Law::Exponential.at([mean, 0.0]);
        let alone = |wait, argument_slopes| Group {
            share: 1.0,
            share_slope: 0.0,
            wait,
            argument_slopes,
        };
        let as_they_are = [[1.0, 0.0], [0.0, 1.0]];
        let groups = match self.law() {
            Some(law @ (Law::Gamma | Law::LogNormal | Law::Weibull)) => {
                let wait = law.at([time, shape * time])?;
                vec![alone(wait, [[1.0, 0.0], [shape, time]])]
            }
            Some(law) => vec![alone(law.at([time, shape])?, as_they_are)],
            None if self == Self::TwoGroups => vec![
                Group {
                    share: 1.0 - long_share,
                    share_slope: -1.0,
                    ..alone(exponential(time)?, as_they_are)
                },
                Group {
                    share: long_share,
                    share_slope: 1.0,
                    ..alone(exponential(shape * time)?, [[shape, time], [0.0; 2]])
                },
            ],
            None => vec![alone(exponential(*values.parameters.last()?)?, as_they_are)],
        };
        Some(StayLaw { groups })
    }
}

/// People whose stays have one law.
#[derive(Clone, Copy, Debug)]
struct Group {
    share: f64,
    /// Its derivative in [`StayValue::LongShare`].
    share_slope: f64,
    wait: WaitingTime,
    /// For each argument of the law, its derivatives in [`StayValue::Time`] and [`StayValue::Shape`].
    argument_slopes: [[f64; 2]; 2],
}

/// The law of a stay in days, among those who are seen to leave.
#[derive(Clone, Debug)]
pub struct StayLaw {
    groups: Vec<Group>,
}

impl StayLaw {
    /// The share of stays that last longer than this.
    pub fn survival(&self, days: f64) -> f64 {
        let ended = |group: &Group| group.share * group.wait.cdf(days).value;
        1.0 - self.groups.iter().map(ended).sum::<f64>()
    }

    /// The time by which this `share` of the stays have ended.
    pub fn quantile(&self, share: f64) -> f64 {
        let of_groups = self.groups.iter().map(|group| group.wait.quantile(share));
        let bracket = of_groups.fold([f64::MAX, 0.0], |[low, high], time| {
            [time.min(low), time.max(high)]
        });
        let halve = |[low, high]: [f64; 2], _| match 0.5 * (low + high) {
            _ if low == high => [low, high],
            middle if 1.0 - self.survival(middle) < share => [middle, high],
            middle => [low, middle],
        };
        (0..BISECTIONS).fold(bracket, halve)[1]
    }

    /// Of those who enter evenly during one day, the share that has left when the `k`th day after it ends. Its
    /// derivatives in the first three [`StayValue`]s follow.
    pub(super) fn left_by(&self, k: usize) -> [f64; 4] {
        let mut sum = [0.0; 4];
        for group in &self.groups {
            let left = group.wait.mean_cdf(k as f64, k as f64 + 1.0);
            sum[0] += group.share * left.value;
            for (slope, [in_time, in_shape]) in left.slopes.iter().zip(group.argument_slopes) {
                sum[1] += group.share * slope * in_time;
                sum[2] += group.share * slope * in_shape;
            }
            sum[3] += group.share_slope * left.value;
        }
        sum
    }
}
