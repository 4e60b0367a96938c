//! The exits that are expected where all leave at one rate `h`, which changes in calendar time.
//!
//! `ln h` is linear between evenly spaced knots, and constant within a day. With `e` entries during a day, the people
//! `X` who are there at its start become `X exp(-h) + e (1 - exp(-h)) / h`. The others have left.

use ndarray::{Array1, Array2};

use super::explanation::StayValue;
use super::ward::Ward;
use crate::Values;

/// The two knots round a day, by their index among the parameters, each with its weight.
fn knots_of(day: usize, ward: &Ward, values: &Values) -> [(usize, f64); 2] {
    let first = StayValue::FirstKnot as usize;
    let gaps = values.parameters.len() - first - 1;
    let place = (day as f64 + 0.5) / ward.entries.len() as f64 * gaps as f64;
    let (knot, beyond) = (first + place as usize, place.fract());
    [(knot, 1.0 - beyond), (knot + 1, beyond)]
}

/// `h` on a day.
pub(super) fn rate_on(day: usize, ward: &Ward, values: &Values) -> f64 {
    let term = |(knot, weight): (usize, f64)| weight * values.parameters[knot].ln();
    (-knots_of(day, ward, values).map(term).iter().sum::<f64>()).exp()
}

/// The expected value of each count, and its derivative in each parameter.
pub(super) fn expected(ward: &Ward, values: &Values) -> (Array1<f64>, Array2<f64>) {
    let days = ward.entries.len();
    let mut there = StayValue::AtStart.of(values);
    let mut there_slopes = Array1::<f64>::zeros(values.parameters.len());
    there_slopes[StayValue::AtStart as usize] = 1.0;
    let mut exits = vec![0.0; days];
    let mut exit_slopes = Array2::zeros((days, there_slopes.len()));
    for (day, &entered) in ward.entries.iter().enumerate() {
        let rate = rate_on(day, ward, values);
        let (stays, new_stays) = ((-rate).exp(), -(-rate).exp_m1() / rate);
        exits[day] = there * (1.0 - stays) + entered * (1.0 - new_stays);
        let in_ln_rate = there * stays * rate + entered * (new_stays - stays);
        let mut slopes = exit_slopes.row_mut(day);
        slopes.scaled_add(1.0 - stays, &there_slopes);
        for (knot, weight) in knots_of(day, ward, values) {
            slopes[knot] -= in_ln_rate * weight / values.parameters[knot];
        }
        there += entered - exits[day];
        there_slopes -= &slopes;
    }
    let mut counts = Array1::zeros(ward.exits.len());
    let mut slopes = Array2::zeros((counts.len(), there_slopes.len()));
    for (index, count) in ward.exits.iter().enumerate() {
        for &(day, factor) in &count.days {
            counts[index] += factor * exits[day];
            slopes
                .row_mut(index)
                .scaled_add(factor, &exit_slopes.row(day));
        }
    }
    (counts, slopes)
}
