//! Series that are computed from one another.
//!
//! If the active cases are `Q = C - R - D`, an error in `R` is also an error in `Q`. It is `C`, `R`
//! and `D` that are reported independently. So each series is split into what it takes from its
//! sources and a part of its own,
//!
//! ```text
//! y_i = s_i u_i + Σ a_ij y_j,
//! ```
//!
//! and the noise is modelled on the `u_i`. The sign `s_i` makes a running total rise.

use fracfit_fit::{Observed, spans};
use ndarray::{Array1, ArrayView1};

/// One point of a series that has sources.
#[derive(Clone, Debug)]
struct Computed {
    /// Its index among all points.
    point: usize,
    sign: f64,
    /// The index of each source's point on the same day, with its `a_ij`.
    sources: Vec<(usize, f64)>,
}

impl Computed {
    fn taken_from(&self, values: &Array1<f64>) -> f64 {
        let each = self.sources.iter();
        each.map(|&(point, factor)| factor * values[point]).sum()
    }
}

/// The linear map between all observations' points and their independent parts.
#[derive(Clone, Debug)]
pub(crate) struct Sources(Vec<Computed>);

impl Sources {
    pub fn of(observed: &[Observed]) -> Self {
        let starts: Vec<usize> = spans(observed).map(|(_, points)| points.start).collect();
        let mut computed = Vec::new();
        for (series, points) in spans(observed).filter(|(series, _)| !series.sources.is_empty()) {
            let row_in = |source: usize, day: f64| {
                let days = &observed[source].days;
                days.binary_search_by(|other| other.total_cmp(&day)).ok()
            };
            let series_part = |(&day, value): (&f64, &f64)| {
                let taken = series.sources.iter().filter_map(|&(source, factor)| {
                    Some(factor * observed[source].data.get(row_in(source, day)?)?)
                });
                value - taken.sum::<f64>()
            };
            let series_total: f64 = series.days.iter().zip(&series.data).map(series_part).sum();
            computed.extend(points.zip(&series.days).map(|(point, &day)| {
                let sources = series.sources.iter().filter_map(|&(source, factor)| {
                    Some((starts[source] + row_in(source, day)?, factor))
                });
                Computed {
                    point,
                    sign: series_total.signum(),
                    sources: sources.collect(),
                }
            }));
        }
        Self(computed)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// From the `y` to the `u`.
    pub fn split(&self, values: ArrayView1<f64>) -> Array1<f64> {
        let mut values = values.to_owned();
        for derived in &self.0 {
            values[derived.point] =
                derived.sign * (values[derived.point] - derived.taken_from(&values));
        }
        values
    }

    /// One `u` as a combination of the `y`: their indices, each with its factor.
    pub fn own_part(&self, point: usize) -> Vec<(usize, f64)> {
        let Ok(place) = self.0.binary_search_by_key(&point, |derived| derived.point) else {
            return vec![(point, 1.0)];
        };
        let Computed { sign, sources, .. } = &self.0[place];
        let taken = sources
            .iter()
            .map(|&(source, factor)| (source, -sign * factor));
        [(point, *sign)].into_iter().chain(taken).collect()
    }

    /// From the `u` to the `y`.
    pub fn join(&self, mut parts: Array1<f64>) -> Array1<f64> {
        for derived in &self.0 {
            parts[derived.point] = derived.sign * parts[derived.point] + derived.taken_from(&parts);
        }
        parts
    }

    /// The weights on the `u` that weigh the `y` by `weights`.
    pub fn on_parts(&self, mut weights: Array1<f64>) -> Array1<f64> {
        for derived in &self.0 {
            for &(point, factor) in &derived.sources {
                weights[point] += factor * weights[derived.point];
            }
            weights[derived.point] *= derived.sign;
        }
        weights
    }
}

#[cfg(test)]
mod tests {
    use fracfit_fit::{RawSeries, all_data};
    use ndarray::{array, aview1};

    use super::*;

    #[test]
    fn active_cases_split_into_the_confirmed_and_the_recovered() {
        let series = |days: &[f64], values: &[f64]| {
            let raw = RawSeries {
                days,
                previous: days,
                values,
            };
            Observed::new(String::new(), 1.0, Default::default(), raw, 0)
        };
        let mut observed = [
            series(&[0.0, 2.0], &[9.0, 4.0]),
            series(&[0.0, 1.0, 2.0], &[1.0, 3.0, 11.0]),
        ];
        observed[0].sources = vec![(1, -1.0)];
        let (sources, data) = (Sources::of(&observed), all_data(&observed));
        let parts = sources.split(aview1(&data));
        assert_eq!(parts, array![10.0, 15.0, 1.0, 3.0, 11.0]);
        assert_eq!(sources.join(parts.clone()), aview1(&data));
        let weights = array![0.5, -2.0, 3.0, 1.0, 7.0];
        assert_eq!(
            weights.dot(&aview1(&data)),
            sources.on_parts(weights.clone()).dot(&parts)
        );
    }
}
