//! A family of noise processes that covers what case data does.
//!
//! Raw counts scatter independently, with a variance that grows with their level. They may then have been averaged
//! over some days, and added up into a running total. Whatever the model gets wrong drifts slowly, which is
//! represented as a first-order autoregression. Every step is a triangular map, so the process can be applied,
//! inverted and transposed in time proportional to its length.

/// How the raw counts became the series.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Form {
    /// Whether the series is a running total.
    pub cumulative: bool,
    /// How many neighbouring counts each value averages.
    pub window: usize,
    /// The share of each value's variance that is its own, as rounding an average leaves.
    pub nugget: f64,
}

/// How the variance depends on the level `u`, a share of the peak: as `constant (1 + quadratic) + u + quadratic u²`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Spread {
    pub constant: f64,
    pub quadratic: f64,
}

impl Spread {
    pub fn variance(self, level: f64) -> f64 {
        self.constant * (1.0 + self.quadratic) + level * (1.0 + self.quadratic * level)
    }
}

/// The process for one series, after any running total is undone. Its arrays hold a row of `width` numbers for each
/// point.
#[derive(Clone, Debug)]
pub(super) struct Process {
    /// Each point's standard deviation.
    pub deviations: Vec<f64>,
    /// The Cholesky factor of the averages' correlation: for each point, the entries at lags 0 to `window - 1`.
    factor: Vec<f64>,
    window: usize,
    /// The logarithm of the covariance's determinant, before the autoregression.
    ln_determinant: f64,
    /// The autoregression's coefficient.
    pub drift: f64,
}

impl Process {
    pub fn new(levels: &[f64], form: Form, spread: Spread) -> Self {
        let window = form.window;
        // The level of an average is that of the counts half a window before it.
        let raw = |k: usize| spread.variance(levels[(k + window / 2).saturating_sub(window - 1).min(levels.len() - 1)]);
        let raw: Vec<f64> = (0..levels.len() + window - 1).map(raw).collect();
        let shared = |i: usize, lag: usize| raw[i..i + window - lag].iter().sum::<f64>() / window as f64;
        let deviations: Vec<f64> = (0..levels.len()).map(|i| shared(i, 0).sqrt()).collect();
        let mut factor = vec![1.0; levels.len() * window];
        for i in (0..levels.len()).filter(|_| window > 1) {
            let reach = (window - 1).min(i);
            for lag in (0..=reach).rev() {
                let j = i - lag;
                let correlation =
                    if lag == 0 { 1.0 } else { (1.0 - form.nugget) * shared(i, lag) / (deviations[i] * deviations[j]) };
                let known: f64 =
                    (lag + 1..=reach).map(|far| factor[i * window + far] * factor[j * window + far - lag]).sum();
                factor[i * window + lag] =
                    if lag == 0 { (correlation - known).sqrt() } else { (correlation - known) / factor[j * window] };
            }
        }
        let ln_determinant = deviations.iter().enumerate().map(|(i, own)| 2.0 * (own * factor[i * window]).ln()).sum();
        Self { deviations, factor, window, ln_determinant, drift: 0.0 }
    }

    pub fn ln_determinant(&self) -> f64 {
        self.ln_determinant + (self.deviations.len() - 1) as f64 * (1.0 - self.drift * self.drift).ln()
    }

    fn fresh(&self, i: usize) -> f64 {
        if i == 0 { 1.0 } else { (1.0 - self.drift * self.drift).sqrt() }
    }

    fn lags(&self, i: usize) -> impl Iterator<Item = (usize, f64)> {
        (1..self.window.min(i + 1)).map(move |lag| (i - lag, self.factor[i * self.window + lag]))
    }

    /// Turns independent standard normal numbers into noise.
    pub fn colour(&self, innovations: &[f64]) -> Vec<f64> {
        let mut state = 0.0;
        let noise = (0..innovations.len()).map(|i| {
            let earlier: f64 = self.lags(i).map(|(j, weight)| weight * innovations[j]).sum();
            state = self.drift * state + self.fresh(i) * (earlier + self.factor[i * self.window] * innovations[i]);
            state * self.deviations[i]
        });
        noise.collect()
    }

    /// The inverse of [`Process::colour`], on each column of `rows`, which may stop short of the last point.
    pub fn whiten(&self, rows: &[f64], width: usize) -> Vec<f64> {
        let mut white = vec![0.0; rows.len()];
        for i in 0..rows.len() / width {
            let (done, row) = white[..(i + 1) * width].split_at_mut(i * width);
            let (before, fresh) = (i.saturating_sub(1), self.fresh(i));
            let on_own = 1.0 / (self.deviations[i] * fresh);
            let on_before = if i == 0 { 0.0 } else { self.drift / (self.deviations[before] * fresh) };
            for ((white, own), before) in row.iter_mut().zip(&rows[i * width..]).zip(&rows[before * width..]) {
                *white = on_own * own - on_before * before;
            }
            if self.window > 1 {
                for (j, weight) in self.lags(i) {
                    row.iter_mut().zip(&done[j * width..]).for_each(|(white, earlier)| *white -= weight * earlier);
                }
                row.iter_mut().for_each(|white| *white /= self.factor[i * self.window]);
            }
        }
        white
    }

    /// The transpose of [`Process::colour`], on each column of `rows`. The products of the resulting columns are the
    /// covariances of the noise's projections on the given ones.
    pub fn transpose(&self, rows: &[f64], width: usize) -> Vec<f64> {
        let (mut result, mut state) = (vec![0.0; rows.len()], vec![0.0; width]);
        for i in (0..self.deviations.len()).rev() {
            state
                .iter_mut()
                .zip(&rows[i * width..])
                .for_each(|(state, own)| *state = self.drift * *state + self.deviations[i] * own);
            for (j, weight) in self.lags(i).chain([(i, self.factor[i * self.window])]) {
                let weight = weight * self.fresh(i);
                result[j * width..].iter_mut().zip(&state).for_each(|(sum, state)| *sum += weight * state);
            }
        }
        result
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn process(window: usize, drift: f64) -> Process {
        let levels: Vec<f64> = (0..12).map(|k| 0.1 + (0.4 * f64::from(k)).sin().abs()).collect();
        let form = Form { cumulative: false, window, nugget: 0.0 };
        Process { drift, ..Process::new(&levels, form, Spread { constant: 0.0, quadratic: 2.0 }) }
    }

    #[test]
    fn whitening_undoes_colouring_and_the_transpose_is_its_adjoint() {
        let process = process(3, 0.6);
        let (a, b): (Vec<f64>, Vec<f64>) = (0..12).map(|k| (f64::from(k).sin(), f64::from(k * k).cos())).unzip();
        let coloured = process.colour(&a);
        assert!(process.whiten(&coloured, 1).iter().zip(&a).all(|(back, a)| (back - a).abs() < 1e-9));
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        assert!((dot(&coloured, &b) - dot(&a, &process.transpose(&b, 1))).abs() < 1e-9);
    }

    #[test]
    fn neighbouring_five_day_means_share_four_fifths_of_their_variance() {
        let process = Process::new(
            &[1.0; 9],
            Form { cumulative: false, window: 5, nugget: 0.0 },
            Spread { constant: 0.0, quadratic: 0.0 },
        );
        let column = |i: usize| process.transpose(&(0..9).map(|k| f64::from(k == i)).collect::<Vec<_>>(), 1);
        for (lag, expected) in [(0, 1.0), (1, 0.8), (4, 0.2), (5, 0.0)] {
            let covariance: f64 = column(8).iter().zip(column(8 - lag)).map(|(a, b)| a * b).sum();
            assert!((covariance - expected).abs() < 1e-12, "lag {lag}: {covariance}");
        }
    }
}
