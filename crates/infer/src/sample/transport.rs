//! The coordinates in which a chain moves: unbounded, and with the posterior's ridges straightened.
//!
//! Outbreak data determines a few combinations of values, such as the growth rate, and says little
//! about others. The posterior is then a thin, curved ridge, along which a sampler moves slowly. A
//! transport map straightens it. The map takes the coordinates in turn, with the widest first. With
//! `z` the chain's position,
//!
//! ```text
//! c_k = ease(m_k + s_k z_k),
//! ```
//!
//! where `m_k` and `ln s_k` are polynomials in the earlier coordinates. `m_k` follows the ridge,
//! and `s_k` is its thickness, which grows with the noise. [`ease`](super::edges) keeps the bounds.
//! The map is triangular, so its Jacobian is the product of the `s_k` and the easings' slopes. Any
//! such map therefore gives the same posterior, and a good one gives it sooner.
//!
//! The first map is linear, from the curvature at the optimum. Later ones are regressions on the
//! warm-up's draws.

use fracfit_fit::information::{gram, pseudo_inverse};
use fracfit_search::Bounds;
use ndarray::{Array1, Array2, ArrayView2, Axis, s};

use super::edges::{Eased, Edges};

/// The width of an edge, as a share of the ridge's thickness `s_k`.
const EDGE_SHARE: f64 = 0.5;

/// The polynomials are quadratic in this many of the widest coordinates, and linear in the others.
const QUADRATIC_COORDINATES: usize = 4;
/// They are cubic in this many of the widest.
const CUBIC_COORDINATES: usize = 2;

/// The number of Fisher scoring steps that fit the thickness.
const SCORING_STEPS: usize = 4;
/// The most that one such step may change a coefficient.
const LONGEST_STEP: f64 = 0.1;

/// A regression takes at least this many draws for each of its terms.
const DRAWS_PER_TERM: usize = 6;

/// One term of the polynomials: a product of standardised coordinates `x = (c - centre) / spread`.
/// Each factor is given by the index of its turn.
type Term = Vec<usize>;

/// How one coordinate follows from the earlier ones.
#[derive(Clone, Debug)]
struct Turn {
    /// The coordinate's index in a point.
    place: usize,
    centre: f64,
    spread: f64,
    /// The coefficients of `m_k`, for the terms that the earlier turns have made.
    coefficients: Vec<f64>,
    /// The coefficients of `ln s_k`, for the first of those terms.
    ln_thickness: Vec<f64>,
    edges: Edges,
    /// The terms in which it is the last factor.
    terms: Vec<Term>,
}

/// The map from a chain's positions to points of the posterior.
#[derive(Clone, Debug)]
pub(super) struct TransportMap(Vec<Turn>);

/// A position and its point, with the intermediate values that the gradient needs.
#[derive(Default)]
pub(super) struct Placed {
    pub point: Vec<f64>,
    /// Each turn's `c_k` and its slope.
    eased: Vec<Eased>,
    /// `s_k` and `z_k`.
    shifts: Vec<[f64; 2]>,
    xs: Vec<f64>,
    /// The values of all terms, from the constant on.
    terms: Vec<f64>,
}

impl TransportMap {
    /// The linear transport around `point`, where the posterior has about this `precision` matrix.
    pub fn linear(bounds: &Bounds, point: &[f64], precision: &Array2<f64>) -> Self {
        let whole = pseudo_inverse(precision);
        let least = |k: usize| precision[[k, k]].recip();
        let spread = |k: usize| whole[[k, k]].max(least(k)).sqrt();
        let (mut left, mut turns) = (whole.clone(), Vec::<Turn>::new());
        for place in widest_first(bounds, point, whole.clone()) {
            let earlier: Vec<usize> = turns.iter().map(|turn| turn.place).collect();
            let among = whole.select(Axis(0), &earlier);
            let slopes = pseudo_inverse(&among.select(Axis(1), &earlier)).dot(&among.column(place));
            let in_spreads = earlier
                .iter()
                .zip(slopes)
                .map(|(&k, slope)| slope * spread(k));
            let thickness = left[[place, place]].max(least(place)).sqrt();
            condition(&mut left, place);
            turns.push(Turn {
                place,
                centre: point[place],
                spread: spread(place),
                coefficients: [point[place]].into_iter().chain(in_spreads).collect(),
                ln_thickness: vec![thickness.ln()],
                edges: edges(bounds, place, thickness),
                terms: terms_of(turns.len(), 0),
            });
        }
        Self(turns)
    }

    /// The map that is fitted to these `draws`, one in each row. Returns `None` if they are too few
    /// or constant.
    pub fn learned(bounds: &Bounds, draws: ArrayView2<f64>) -> Option<Self> {
        let (count, size) = draws.dim();
        let all_terms = |bent: usize| {
            1 + (0..size)
                .map(|turn| terms_of(turn, bent).len())
                .sum::<usize>()
        };
        let bent =
            (0..=QUADRATIC_COORDINATES).rfind(|&bent| DRAWS_PER_TERM * all_terms(bent) <= count)?;
        let (centres, spreads) = (draws.mean_axis(Axis(0))?, draws.std_axis(Axis(0), 1.0));
        let covariance = gram(&(&draws - &centres)) / count as f64;

        let mut design = Array2::ones((count, all_terms(bent)));
        let (mut xs, mut made, mut turns) = (Vec::<Array1<f64>>::new(), 1, Vec::new());
        for place in widest_first(bounds, &centres.to_vec(), covariance) {
            let known = design.slice(s![.., ..made]).to_owned();
            let inverse = pseudo_inverse(&gram(&known));
            let regress = |on: Array1<f64>| {
                let coefficients = inverse.dot(&on.dot(&known));
                let residuals = on - known.dot(&coefficients);
                let thickness = (residuals.dot(&residuals) / (count - made) as f64).sqrt();
                thickness
                    .is_normal()
                    .then(|| (coefficients.to_vec(), thickness, residuals))
            };
            let drawn = draws.column(place);
            let edges = edges(bounds, place, regress(drawn.to_owned())?.1);
            let (coefficients, thickness, residuals) =
                regress(drawn.mapv(|coordinate| edges.free(coordinate)))?;
            xs.push(
                (&drawn - centres[place])
                    / Some(spreads[place]).filter(|spread| spread.is_normal())?,
            );
            let terms = terms_of(turns.len(), bent);
            for term in &terms {
                let mut column = design.column_mut(made);
                term.iter().for_each(|&factor| column *= &xs[factor]);
                made += 1;
            }
            turns.push(Turn {
                place,
                centre: centres[place],
                spread: spreads[place],
                coefficients,
                ln_thickness: ln_thickness(&known, &turns, &residuals, thickness),
                edges,
                terms,
            });
        }
        Some(Self(turns))
    }

    /// Computes the coordinates in turn. `z_of` gives each `z_k` from `k`, `m_k` and `s_k`.
    fn walk(&self, placed: &mut Placed, mut z_of: impl FnMut(usize, f64, f64) -> f64) {
        let Placed {
            point,
            eased,
            shifts,
            xs,
            terms,
        } = placed;
        point.resize(self.0.len(), 0.0);
        eased.clear();
        shifts.clear();
        xs.clear();
        terms.clear();
        terms.push(1.0);
        for (k, turn) in self.0.iter().enumerate() {
            let polynomial = |coefficients: &[f64]| {
                coefficients
                    .iter()
                    .zip(&*terms)
                    .map(|(a, b)| a * b)
                    .sum::<f64>()
            };
            let (middle, thickness) = (
                polynomial(&turn.coefficients),
                polynomial(&turn.ln_thickness).exp(),
            );
            let z = z_of(k, middle, thickness);
            shifts.push([thickness, z]);
            eased.push(turn.edges.ease(middle + thickness * z));
            point[turn.place] = eased[k].coordinate;
            xs.push((point[turn.place] - turn.centre) / turn.spread);
            let product = |term: &Term| term.iter().map(|&factor| xs[factor]).product::<f64>();
            terms.extend(turn.terms.iter().map(product));
        }
    }

    /// Finds the point at a position. Returns the logarithm of the Jacobian, up to a constant.
    pub fn place(&self, position: &[f64], placed: &mut Placed) -> f64 {
        self.walk(placed, |k, _, _| position[k]);
        let turns = placed.eased.iter().zip(&placed.shifts);
        turns
            .map(|(eased, [thickness, _])| eased.ln_slope + thickness.ln())
            .sum()
    }

    /// The position of a point.
    pub fn position(&self, point: &[f64]) -> Vec<f64> {
        let mut placed = Placed::default();
        self.walk(&mut placed, |k, middle, thickness| {
            let Turn { edges, place, .. } = self.0[k];
            (edges.free(point[place]) - middle) / thickness
        });
        placed.shifts.iter().map(|[_, z]| *z).collect()
    }

    /// Turns the gradient at a point into the gradient at its position, including that of the log
    /// Jacobian. This is the chain rule, from the last turn back.
    pub fn pull_back(&self, placed: &Placed, at_point: &[f64], at_position: &mut [f64]) {
        let (mut in_terms, mut in_xs) = (vec![0.0; placed.terms.len()], vec![0.0; self.0.len()]);
        for (k, turn) in self.0.iter().enumerate().rev() {
            for (term, slope) in turn.terms.iter().zip(&in_terms[turn.coefficients.len()..]) {
                for (skipped, &factor) in term.iter().enumerate() {
                    let others = term
                        .iter()
                        .enumerate()
                        .filter(|&(position, _)| position != skipped);
                    in_xs[factor] +=
                        slope * others.map(|(_, &other)| placed.xs[other]).product::<f64>();
                }
            }
            let in_coordinate = at_point[turn.place] + in_xs[k] / turn.spread;
            let in_u = in_coordinate * placed.eased[k].slope + placed.eased[k].ln_slope_rise;
            let [thickness, z] = placed.shifts[k];
            at_position[k] = in_u * thickness;
            let in_ln_thickness = in_u * thickness * z + 1.0;
            (in_terms.iter_mut().zip(&turn.ln_thickness))
                .for_each(|(sum, coefficient)| *sum += in_ln_thickness * coefficient);
            (in_terms.iter_mut().zip(&turn.coefficients))
                .for_each(|(sum, coefficient)| *sum += in_u * coefficient);
        }
    }
}

/// The terms whose last factor is the `x` of this turn, if the first `bent` turns have products.
fn terms_of(turn: usize, bent: usize) -> Vec<Term> {
    let mut terms = vec![vec![turn]];
    for first in (0..=turn).filter(|_| turn < bent) {
        terms.push(vec![first, turn]);
        let seconds = (first..=turn).filter(|_| turn < CUBIC_COORDINATES);
        terms.extend(seconds.map(|second| vec![first, second, turn]));
    }
    terms
}

/// The coefficients of `ln s`, which is linear in the widest of the `earlier` coordinates.
///
/// They are maximum likelihood estimates for normal `residuals`, by Fisher scoring from a constant
/// `thickness`. `known` has a column for each term.
fn ln_thickness(
    known: &Array2<f64>,
    earlier: &[Turn],
    residuals: &Array1<f64>,
    thickness: f64,
) -> Vec<f64> {
    let linear = earlier
        .iter()
        .take(QUADRATIC_COORDINATES)
        .map(|turn| turn.coefficients.len());
    let columns: Vec<usize> = [0].into_iter().chain(linear).collect();
    let design = known.select(Axis(1), &columns);
    let (inverse, mut slopes) = (pseudo_inverse(&gram(&design)), Array1::zeros(columns.len()));
    slopes[0] = thickness.ln();
    for _ in 0..SCORING_STEPS {
        let standardised = residuals / &design.dot(&slopes).mapv_into(f64::exp);
        let step = inverse.dot(&standardised.mapv(|z| 0.5 * (z * z - 1.0)).dot(&design));
        slopes += &step.mapv(|change| change.clamp(-LONGEST_STEP, LONGEST_STEP));
    }
    let mut all = vec![0.0; columns[columns.len() - 1] + 1];
    columns
        .into_iter()
        .zip(slopes)
        .for_each(|(column, slope)| all[column] = slope);
    all
}

fn edges(bounds: &Bounds, place: usize, thickness: f64) -> Edges {
    Edges {
        bounds: [bounds.lower[place], bounds.upper[place]],
        width: EDGE_SHARE * thickness,
    }
}

/// Turns a covariance into the conditional covariance, given coordinate `k`.
fn condition(covariance: &mut Array2<f64>, k: usize) {
    let column = covariance.column(k).to_owned();
    if column[k] > 0.0 {
        *covariance -= &(&column * &column.view().insert_axis(Axis(1)) / column[k]);
    }
}

/// The order in which the coordinates are taken. The next is always the one with the largest
/// `sd / min(1, room + sd)`. `sd` is its standard deviation given the earlier ones, and `room` its
/// distance to a bound. A ridge is straight only over about the length in the denominator.
fn widest_first(bounds: &Bounds, centre: &[f64], mut covariance: Array2<f64>) -> Vec<usize> {
    let mut order: Vec<usize> = (0..centre.len()).collect();
    for turn in 0..order.len() {
        let reach = |&k: &usize| {
            let deviation = covariance[[k, k]].max(0.0).sqrt();
            let room = (centre[k] - bounds.lower[k]).min(bounds.upper[k] - centre[k]);
            deviation / (room + deviation).min(1.0)
        };
        order[turn..].sort_by(|a, b| reach(b).total_cmp(&reach(a)));
        condition(&mut covariance, order[turn]);
    }
    order
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A transport learned from a bent sheet that meets its bounds.
    fn transport() -> TransportMap {
        let bounds = Bounds {
            lower: vec![0.0, -9.0, 0.0],
            upper: vec![1.0, 9.0, 2.0],
        };
        let draws = Array2::from_shape_fn((300, 3), |(row, k)| {
            let [x, y, noise] =
                [0.618, 0.414, 0.732].map(|turn| (turn * (row + 1) as f64 + 1e-3).fract());
            [x, 3.0 * x * x * y + 0.01 * noise, y + x * y][k]
        });
        TransportMap::learned(&bounds, draws.view()).unwrap()
    }

    const POSITION: [f64; 3] = [1.2, -0.9, 0.4];

    fn shifted<T>(k: usize, of: impl Fn(f64, &[f64]) -> T) -> [T; 2] {
        [-1e-6, 1e-6].map(|shift| {
            let (mut position, mut placed) = (POSITION, Placed::default());
            position[k] += shift;
            of(transport().place(&position, &mut placed), &placed.point)
        })
    }

    #[test]
    fn a_points_position_leads_back_to_it() {
        let mut placed = Placed::default();
        transport().place(&POSITION, &mut placed);
        let back = transport().position(&placed.point);
        assert!(
            back.iter().zip(POSITION).all(|(a, b)| (a - b).abs() < 1e-8),
            "{back:?}"
        );
    }

    #[test]
    fn the_jacobian_is_the_determinant_of_the_differences() {
        let m: [Vec<f64>; 3] = [0, 1, 2].map(|k| {
            let [below, above] = shifted(k, |_, point| point.to_vec());
            (0..3).map(|i| (above[i] - below[i]) / 2e-6).collect()
        });
        let minor = |i: usize| {
            m[1][(i + 1) % 3] * m[2][(i + 2) % 3] - m[1][(i + 2) % 3] * m[2][(i + 1) % 3]
        };
        let determinant: f64 = (0..3).map(|i| m[0][i] * minor(i)).sum();
        let constant = |turn: &Turn| {
            let [lower, upper] = turn.edges.bounds;
            -((lower - upper) / turn.edges.width).exp_m1()
        };
        let ours = transport().place(&POSITION, &mut Placed::default()).exp()
            * transport().0.iter().map(constant).product::<f64>();
        assert!(
            (ours / determinant.abs() - 1.0).abs() < 1e-5,
            "{ours} {determinant}"
        );
    }

    #[test]
    fn the_gradient_matches_differences() {
        let (slopes, mut placed, mut gradient) = ([2.0, -3.0, 0.5], Placed::default(), [0.0; 3]);
        transport().place(&POSITION, &mut placed);
        transport().pull_back(&placed, &slopes, &mut gradient);
        for (k, ours) in gradient.into_iter().enumerate() {
            let height = |ln_jacobian: f64, point: &[f64]| {
                ln_jacobian + (0..3).map(|i| slopes[i] * point[i]).sum::<f64>()
            };
            let [below, above] = shifted(k, height);
            assert!((ours - (above - below) / 2e-6).abs() < 1e-6, "{k}");
        }
    }
}
