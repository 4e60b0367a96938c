//! Trailing means over time.

use std::ops::Range;

/// The mean of the values in a fixed number of days up to each of a series' times. At the start or
/// after a gap, the mean is over the values that exist.
#[derive(Clone, Debug, PartialEq)]
pub struct TrailingMean {
    /// The first value in each mean.
    firsts: Vec<usize>,
    /// For the first few means: the number and the sum of the known values that they take from
    /// before the series.
    earlier: Vec<(usize, f64)>,
}

impl TrailingMean {
    /// The mean over `(time - days, time]` at each of the ascending `times`.
    pub fn new(times: &[f64], days: f64) -> Self {
        // Without the margin, rounding could let in a value that lies exactly `days` back.
        let first = |k: usize| {
            times[..k].partition_point(|&earlier| times[k] - earlier >= days * (1.0 - 1e-9))
        };
        Self {
            firsts: (0..times.len()).map(first).collect(),
            earlier: Vec::new(),
        }
    }

    /// Like [`new`](Self::new), for a series that follows the `known` pairs of time and value. Its
    /// first means include those values.
    pub fn after(known: &[(f64, f64)], times: &[f64], days: f64) -> Self {
        let all: Vec<f64> = known
            .iter()
            .map(|point| point.0)
            .chain(times.iter().copied())
            .collect();
        let firsts = Self::new(&all, days).firsts.split_off(known.len());
        let taken = firsts
            .iter()
            .take_while(|&&first| first < known.len())
            .map(|&first| &known[first..]);
        let earlier = taken
            .map(|taken| (taken.len(), taken.iter().map(|point| point.1).sum()))
            .collect();
        Self {
            earlier,
            ..Self::new(times, days)
        }
    }

    /// How many values the mean at index `k` takes.
    fn count(&self, k: usize) -> f64 {
        (self.window(k).len() + self.earlier.get(k).map_or(0, |earlier| earlier.0)) as f64
    }

    /// The values that the mean at index `k` takes.
    pub fn window(&self, k: usize) -> Range<usize> {
        self.firsts[k]..k + 1
    }

    /// The means of `values`.
    pub fn apply(&self, values: &[f64]) -> Vec<f64> {
        let mut means = values.to_vec();
        self.apply_in_place(&mut means);
        means
    }

    /// Replaces `values` with their means.
    pub fn apply_in_place(&self, values: &mut [f64]) {
        self.apply_to_rows(values.chunks_exact_mut(1));
        for (k, (value, (_, sum))) in values.iter_mut().zip(&self.earlier).enumerate() {
            *value += sum / self.count(k);
        }
    }

    /// Replaces each row of a matrix with the mean of its window of rows. Known values from before
    /// the series count as zeros, as their derivatives are.
    pub fn apply_to_rows<'a>(&self, rows: impl Iterator<Item = &'a mut [f64]>) {
        let mut rows: Vec<&mut [f64]> = rows.collect();
        // Newest first, so that each mean sees only rows that are still raw.
        while let Some(row) = rows.pop() {
            let k = rows.len();
            for earlier in &rows[self.firsts[k]..] {
                row.iter_mut()
                    .zip(earlier.iter())
                    .for_each(|(sum, value)| *sum += value);
            }
            let count = self.count(k);
            row.iter_mut().for_each(|sum| *sum /= count);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_days_average_what_there_is() {
        let times = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0];
        let means = TrailingMean::new(&times, 5.0).apply(&[6.0, 8.0, 19.0, 7.0, 10.0, 16.0]);
        assert_eq!(means, [6.0, 7.0, 11.0, 10.0, 10.0, 12.0]);
    }

    #[test]
    fn a_series_cut_in_two_keeps_its_means() {
        let mean = TrailingMean::after(&[(0.0, 6.0), (1.0, 8.0)], &[2.0, 3.0, 4.0, 5.0], 5.0);
        assert_eq!(
            mean.apply(&[19.0, 7.0, 10.0, 16.0]),
            [11.0, 10.0, 10.0, 12.0]
        );
    }

    #[test]
    fn a_mean_spans_days_not_rows() {
        assert_eq!(
            TrailingMean::new(&[0.0, 7.0, 14.0, 35.0], 14.0).apply(&[2.0, 4.0, 8.0, 1.0]),
            [2.0, 3.0, 6.0, 1.0]
        );
    }
}
