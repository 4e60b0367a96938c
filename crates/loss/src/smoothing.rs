//! Trailing means over time.

use std::ops::Range;

/// The mean of the values in the last so many days, at each of a series' times. Where fewer values fall in that
/// span, at the start or after a gap, it averages those there are.
#[derive(Clone, Debug, PartialEq)]
pub struct TrailingMean {
    /// The first value in each mean.
    firsts: Vec<usize>,
}

impl TrailingMean {
    /// The mean over `(time - days, time]` at each of the ascending `times`.
    pub fn new(times: &[f64], days: f64) -> Self {
        // Without the margin, rounding could let in a value that lies exactly `days` back.
        let first = |k: usize| times[..k].partition_point(|&earlier| times[k] - earlier >= days * (1.0 - 1e-9));
        Self { firsts: (0..times.len()).map(first).collect() }
    }

    /// The values that the mean at index `k` takes.
    pub fn window(&self, k: usize) -> Range<usize> {
        self.firsts[k]..k + 1
    }

    /// The means of `values`.
    pub fn apply(&self, values: &[f64]) -> Vec<f64> {
        let mut means = values.to_vec();
        self.apply_to_rows(&mut means, 1);
        means
    }

    /// Replaces each row of `width` numbers with the mean of its window of rows.
    pub fn apply_to_rows(&self, rows: &mut [f64], width: usize) {
        // Newest first, so that each mean sees only rows that are still raw.
        for (k, &first) in self.firsts.iter().enumerate().rev() {
            let (earlier, row) = rows[..(k + 1) * width].split_at_mut(k * width);
            for other in (first..k).map(|other| &earlier[other * width..][..width]) {
                row.iter_mut().zip(other).for_each(|(sum, value)| *sum += value);
            }
            let count = (k + 1 - first) as f64;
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
    fn a_mean_spans_days_not_rows() {
        assert_eq!(TrailingMean::new(&[0.0, 7.0, 14.0, 35.0], 14.0).apply(&[2.0, 4.0, 8.0, 1.0]), [2.0, 3.0, 6.0, 1.0]);
    }
}
