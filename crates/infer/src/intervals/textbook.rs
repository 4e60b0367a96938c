//! The textbook's profile interval, which takes the loss to be the true likelihood of independent
//! points.
//!
//! It ends where `-2 ln L`, with the noise levels refitted, has risen by the 95% point of `χ²₁`
//! (Venzon and Moolgavkar, Appl. Statist. 37, 1988). It lies on the same profile as ours, so only
//! its end has to be found: by the secant method on `τ = √(rise / 3.84)`, which is nearly linear.

use ndarray::aview1;

use super::profile::{HalfProfile, MIN_CRITICAL, ProfilePoint, Profiler, Side};
use crate::chi_squared::Z_95;

/// The end is interpolated once a point has `|τ - 1|` below this.
const NEAR_END: f64 = 0.08;
/// The most points that are added to find the end.
const MAX_POINTS: usize = 6;

/// A step beyond the last point is at most this many times as long as the one before.
const LONGEST_STRIDE: f64 = 3.0;

/// Where the textbook's interval ends on the side that `half` has followed.
pub(crate) fn textbook_limit(profiler: &Profiler, side: Side, half: &HalfProfile) -> f64 {
    let optimum = &profiler.optimum;
    let tau = |point: &ProfilePoint| (point.deviance - optimum.deviance).max(0.0).sqrt() / Z_95;
    let mut points: Vec<ProfilePoint> =
        [optimum].into_iter().chain(&half.points).cloned().collect();
    if half.is_open && points.iter().all(|point| tau(point) <= 1.0) {
        return half.limit;
    }
    let (mut evaluation, edge) = (profiler.evaluation(), profiler.edge(side));
    let critical = (Z_95.powi(2) * evaluation.cost_per_deviance(optimum.cost))
        .max(MIN_CRITICAL * optimum.cost);
    let mut limit = half.limit;
    for _ in 0..MAX_POINTS {
        points.sort_by(|a, b| (side.sign() * a.held).total_cmp(&(side.sign() * b.held)));
        // The two points on either side of the end. If no point is outside yet, the last two.
        let outside = points.iter().position(|point| tau(point) > 1.0);
        let [.., near, far] = &points[..=outside.unwrap_or(points.len() - 1)] else {
            break;
        };
        let rise = (tau(far) - tau(near)).max(f64::MIN_POSITIVE);
        let share = ((1.0 - tau(near)) / rise).min(1.0 + LONGEST_STRIDE);
        limit = near.held + share * (far.held - near.held);
        if side.sign() * (limit - edge) > 0.0 {
            limit = edge;
        }
        let is_near_end = |point: &ProfilePoint| (tau(point) - 1.0).abs() < NEAR_END;
        if is_near_end(near) || is_near_end(far) || limit == far.held {
            break;
        }
        let start = &aview1(&near.point) * (1.0 - share) + &aview1(&far.point) * share;
        let step = (limit - near.held).abs();
        let point = profiler.refit(&mut evaluation, [limit, step], critical, &start.to_vec());
        match profiler.measure(&mut evaluation, point) {
            Some(point) => points.push(point),
            None => break,
        }
    }
    limit
}
