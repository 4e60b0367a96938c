//! The exits that are expected where stays follow a law.
//!
//! With `M(k)` from [`LeftByDay`], the share `p(k) = M(k) - M(k - 1)` of a day's entries leaves `k` days later. If the
//! share `s` is ever seen to leave, day `j` has the exits
//!
//! ```text
//! s Σ entries(j - k) p(k)  +  s X₀ T(j) / N,     T(j) = Σ w(m) p(j + m + 1),     N = Σ w(m) (1 - s M(m)).
//! ```
//!
//! The second term is for the `X₀` people who are there at `t = 0`. The entries `m` days before the first day are
//! taken to be proportional to `w(m) = exp(-r m)`, and `N` scales them so that `X₀` of them are left.

use ndarray::{Array1, Array2, ArrayView1, s};

use super::explanation::{StayLaw, StayValue};
use super::left_by_day::LeftByDay;
use super::ward::Ward;
use crate::Values;

/// Those who are there on the first day entered within this many days before it.
const EARLIER_DAYS: usize = 120;

/// The most days beyond the data for which people are followed.
const MAX_DAYS_AHEAD: usize = 60;

/// The outflow of one ward under any law.
#[derive(Debug)]
pub(super) struct Outflow<'a> {
    ward: &'a Ward,
    left_by_day: LeftByDay,
}

/// `w(m)`.
fn earlier_entries(values: &Values) -> Array1<f64> {
    let growth = StayValue::EarlierGrowth.of(values);
    Array1::from_shape_fn(EARLIER_DAYS, |m| (-growth * m as f64).exp())
}

/// `N`, for these earlier entries.
fn still_counted(earlier: &Array1<f64>, left: ArrayView1<f64>, seen: f64) -> f64 {
    earlier.sum() - seen * earlier.dot(&left.slice(s![..EARLIER_DAYS]))
}

impl<'a> Outflow<'a> {
    pub fn new(ward: &'a Ward) -> Self {
        let days = EARLIER_DAYS + ward.entries.len() + MAX_DAYS_AHEAD;
        Self {
            ward,
            left_by_day: LeftByDay::new(days),
        }
    }

    /// The expected value of each count, and its derivative in each parameter.
    pub fn expected(&self, law: &StayLaw, values: &Values) -> (Array1<f64>, Array2<f64>) {
        let Ward {
            entries,
            exits,
            entered_before,
            ..
        } = self.ward;
        let (seen, at_start) = (
            StayValue::SeenShare.of(values),
            StayValue::AtStart.of(values),
        );
        let left = self.left_by_day.of(law);
        let mut leaving = left.clone();
        (leaving.slice_mut(s![.., 1..])).scaled_add(-1.0, &left.slice(s![.., ..-1]));
        let of_entries = |row: usize| entered_before.dot(&leaving.slice(s![row, ..entries.len()]));
        // `T`, summed over each count's days.
        let of_earlier = |row: usize, earlier: &Array1<f64>| {
            let on_day = |&(day, factor): &(usize, f64)| {
                factor * earlier.dot(&leaving.slice(s![row, day + 1..=day + EARLIER_DAYS]))
            };
            Array1::from_iter(
                exits
                    .iter()
                    .map(|count| count.days.iter().map(on_day).sum::<f64>()),
            )
        };
        let earlier = earlier_entries(values);
        let counted = still_counted(&earlier, left.row(0), seen);
        let per_person_at_start = of_earlier(0, &earlier) / counted;
        let if_all_seen = of_entries(0) + at_start * &per_person_at_start;

        // The derivative of `X₀ T / N`, from those of `T` and `N`.
        let quotient = |of_sum: Array1<f64>, of_counted: f64| {
            at_start / counted * (of_sum - of_counted * &per_person_at_start)
        };
        let left_earlier = |row: usize| earlier.dot(&left.slice(s![row, ..EARLIER_DAYS]));
        let mut slopes = Array2::zeros((exits.len(), values.parameters.len()));
        let mut set = |value: StayValue, slope| slopes.column_mut(value as usize).assign(&slope);
        for value in [StayValue::Time, StayValue::Shape, StayValue::LongShare] {
            let row = 1 + value as usize;
            if left.row(row).iter().any(|&slope| slope != 0.0) {
                let of_start = quotient(of_earlier(row, &earlier), -seen * left_earlier(row));
                set(value, seen * (of_entries(row) + of_start));
            }
        }
        let of_start = quotient(Array1::zeros(exits.len()), -left_earlier(0));
        set(StayValue::SeenShare, seen * of_start + &if_all_seen);
        let in_growth = Array1::from_shape_fn(EARLIER_DAYS, |m| -(m as f64) * earlier[m]);
        let of_counted = still_counted(&in_growth, left.row(0), seen);
        let of_start = quotient(of_earlier(0, &in_growth), of_counted);
        set(StayValue::EarlierGrowth, seen * of_start);
        set(StayValue::AtStart, seen * &per_person_at_start);
        (seen * if_all_seen, slopes)
    }

    /// Of those who are there at the end and will be seen to leave, the share that is still there this many `days`
    /// later.
    pub fn still_there(&self, law: &StayLaw, values: &Values, days: usize) -> f64 {
        let left = self.left_by_day.of(law);
        let earlier = earlier_entries(values);
        let counted = still_counted(&earlier, left.row(0), StayValue::SeenShare.of(values));
        let earlier = StayValue::AtStart.of(values) / counted * earlier;
        let there = |days: usize| {
            let latest_first = self.ward.entries.iter().rev().chain(&earlier);
            let each = latest_first.zip(left.slice(s![0, days..]));
            each.map(|(entered, left)| entered * (1.0 - left))
                .sum::<f64>()
        };
        there(days.min(MAX_DAYS_AHEAD)) / there(0)
    }
}
