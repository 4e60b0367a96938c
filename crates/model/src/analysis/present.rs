//! The reproduction number and the growth rate of the infections that are under way.
//!
//! Rt is the spectral radius of `K = F V⁻¹`. In a model with separate groups, that belongs to the group
//! which grows fastest, however small it is. So here each group counts by its present new infections
//! `x`, over two further generations:
//!
//! ```text
//! R(r)² = Σ K(r)³ x / Σ K(r) x,    K(r) = F (V + r I)⁻¹.
//! ```
//!
//! The reproduction number is `R(0)`. With one kind of new infection, or with hosts and vectors, it is
//! the spectral radius. The growth rate is the `r` at which `R(r) = 1`, which is the equation of Euler
//! and Lotka (Wallinga and Lipsitch, Proc. R. Soc. B 274, 2007). It is positive exactly if `R(0) > 1`.

use fracfit_linalg::Mat;

use super::NoR0;
use super::next_generation::Generation;
use super::stays::Column;

/// Halvings of the range of a growth rate. They find it to nine digits.
const BISECTIONS: usize = 32;

/// The most doublings of that range's upper end.
const DOUBLINGS: usize = 40;

/// With stays, that range begins at minus this multiple of the fastest rate of leaving.
const FASTEST_FALL: f64 = 10.0;

/// The difference for a generation time discounts one generation by this share.
const DISCOUNT_PER_GENERATION: f64 = 1e-6;

/// The infections of one moment, with the rates and the susceptibles held as they are then.
#[derive(Clone, Debug)]
pub struct Present {
    f: Mat<f64>,
    v: Mat<f64>,
    /// The columns of `V` that depend on `r` through stays.
    stays: Vec<Column>,
    /// The rows of `F` that new infections enter.
    entries: Vec<usize>,
    /// Their compartments.
    compartments: Vec<usize>,
    /// `x`.
    infections: Vec<f64>,
    /// `K x` and `K³ x`.
    offspring: [Vec<f64>; 2],
}

impl Present {
    /// `infectious` has the compartment of each row of `F`, and `state` the size of every compartment.
    pub(super) fn new(
        (generation, stays): (Generation, Vec<Column>),
        infectious: &[usize],
        state: &[f64],
    ) -> Result<Self, NoR0> {
        let Generation { f, v, entries } = generation;
        let into = |&row: &usize| {
            let caused = (0..f.ncols()).map(|j| f[(row, j)] * state[infectious[j]]);
            caused.sum::<f64>().max(0.0)
        };
        let mut infections: Vec<f64> = entries.iter().map(into).collect();
        let total: f64 = infections.iter().sum();
        // Without any infection, all kinds count alike.
        for share in &mut infections {
            *share = if total.is_normal() {
                *share / total
            } else {
                1.0
            };
        }
        let mut present = Self {
            f,
            v,
            stays,
            entries: entries.to_vec(),
            compartments: entries.iter().map(|&row| infectious[row]).collect(),
            infections,
            offspring: Default::default(),
        };
        present.offspring = present.offspring_at(0.0)?;
        match present.rt().is_finite() {
            true => Ok(present),
            false => Err(NoR0::NotFinite),
        }
    }

    /// `K(r) x` and `K(r)³ x`.
    fn offspring_at(&self, rate: f64) -> Result<[Vec<f64>; 2], NoR0> {
        let size = self.v.nrows();
        let mut v = Mat::from_fn(size, size, |i, j| self.v[(i, j)] + rate * f64::from(i == j));
        for column in self.stays.iter().filter(|_| rate != 0.0) {
            column.discount(rate, &mut v);
        }
        let generation = Generation {
            f: self.f.clone(),
            v,
            entries: &self.entries,
        };
        let k = generation.offspring()?;
        let next = |x: &[f64]| -> Vec<f64> {
            let of_kind = |i: usize| (0..x.len()).map(|j| k[(i, j)] * x[j]).sum();
            (0..x.len()).map(of_kind).collect()
        };
        let first = next(&self.infections);
        let third = next(&next(&first));
        Ok([first, third])
    }

    /// `R(0)`.
    pub fn rt(&self) -> f64 {
        per_generation(&self.offspring)
    }

    /// The growth rate per unit of the model's time, if all transmission were multiplied by `factor`.
    pub fn growth_rate(&self, factor: f64) -> f64 {
        // Below some rate the discounted stays are infinite, and so is `R`.
        let is_too_low = |rate: f64| {
            let offspring = self.offspring_at(rate);
            offspring.map_or(true, |offspring| factor * per_generation(&offspring) > 1.0)
        };
        let fastest_exit = (0..self.v.nrows())
            .map(|i| self.v[(i, i)])
            .fold(0.0, f64::max);
        let mut uppers =
            std::iter::successors(Some(fastest_exit), |rate| Some(2.0 * rate)).take(DOUBLINGS);
        let upper = uppers.find(|&rate| !is_too_low(rate)).unwrap_or(f64::MAX);
        // A narrow stay lets infections fall faster than its rate of leaving.
        let lower = match self.stays.is_empty() {
            true => -fastest_exit,
            false if is_too_low(0.0) => 0.0,
            false => -FASTEST_FALL * fastest_exit,
        };
        let halve = |[low, high]: [f64; 2], _| match 0.5 * (low + high) {
            middle if is_too_low(middle) => [middle, high],
            middle => [low, middle],
        };
        (0..BISECTIONS).fold([lower, upper], halve)[1]
    }

    /// The mean generation time, `-d ln R / dr` at `r = 0`. It is of about this `size`.
    pub(super) fn generation_time(&self, size: f64) -> Option<f64> {
        let rate = DISCOUNT_PER_GENERATION / size;
        let discounted = per_generation(&self.offspring_at(rate).ok()?);
        Some((self.rt() / discounted).ln() / rate)
    }

    /// The compartments in which new infections grow.
    pub fn growing(&self) -> Vec<usize> {
        let [first, third] = &self.offspring;
        let kinds = (0..first.len()).filter(|&i| third[i] > first[i]);
        kinds.map(|i| self.compartments[i]).collect()
    }
}

/// `√(Σ K³ x / Σ K x)`.
fn per_generation([first, third]: &[Vec<f64>; 2]) -> f64 {
    match first.iter().sum::<f64>() {
        0.0 => 0.0,
        infections => (third.iter().sum::<f64>() / infections).sqrt(),
    }
}

#[cfg(test)]
mod tests {
    use crate::{Model, Text};

    fn present(compartments: &str, state: &[f64]) -> super::Present {
        let text = format!("[parameters]\nb = 0.5\n[compartments]\n{compartments}");
        let model = Model::parse(&Text::new("model.toml", text)).unwrap();
        let orders = vec![1.0; state.len()];
        (model.analyzer().present(&[0.5], &orders, 0.0, state)).unwrap()
    }

    /// `R = (1 + r / σ) (1 + r / γ)`.
    #[test]
    fn the_growth_rate_of_seir_solves_its_quadratic() {
        let seir = "S = { initial = 1, rate = '-b * S * I' }
            E = { initial = 0, rate = 'b * S * I - E / 3', infected = true, new_infections = 'b * S * I' }
            I = { initial = 0.1, rate = 'E / 3 - I / 4', infected = true }";
        let present = present(seir, &[0.8, 0.01, 0.02]);
        assert!((present.rt() - 1.6).abs() < 1e-12);
        for factor in [0.1, 1.0, 30.0] {
            let r = present.growth_rate(factor);
            assert!(((1.0 + 3.0 * r) * (1.0 + 4.0 * r) / (1.6 * factor) - 1.0).abs() < 1e-6);
        }
    }

    #[test]
    fn a_small_group_that_grows_does_not_hide_a_large_one_that_declines() {
        let groups = "A = { initial = 1, rate = 'b * A - A', infected = true, new_infections = 'b * A' }
            B = { initial = 1, rate = '3 * b * B - B', infected = true, new_infections = '3 * b * B' }";
        let present = present(groups, &[1e6, 1.0]);
        assert!((present.rt() - 0.5).abs() < 1e-3 && present.growth_rate(1.0) < 0.0);
        assert_eq!(present.growing(), [1]);
    }
}
