//! The recurrence's past, `Σ g[j] u[n-j]` over `j ≥ 1`, as a sum of exponentials.
//!
//! Since `g[j] = sin(πq)/π ∫ (e^λ - 1)^-q exp(-λj) dλ`, the modes of [`crate::memory::kernel`] carry
//! it, each weight multiplied by `(λ / (e^λ - 1))^q`. A mode is updated by `m ← exp(-λ) m + u`.

use pulp::Simd;

use crate::Problem;
use crate::memory::kernel::Basis;
use crate::operator::dual::Dual;
use crate::simd::lanes::{Aligned, scale_add};

/// The kernel is represented to this share of the tolerance.
const KERNEL_SHARE: f64 = 0.01;

/// The modes are chosen for a run of at least this many steps.
const SHORTEST_SPAN: usize = 64;

/// A decay's exponent is cut off here, so that no mode becomes a denormal number.
const MAX_RATE: f64 = 60.0;

/// The modes of every equation.
pub(super) struct Modes {
    /// Each mode's `exp(-λ)`.
    pub decays: Vec<f64>,
    /// The number of modes that each equation uses.
    pub counts: Vec<usize>,
    /// The weights times the decays, at `[equation * modes + mode]`.
    pub weights: Vec<f64>,
    /// Their derivatives in the equation's order.
    slopes: Vec<f64>,
}

impl Modes {
    pub fn new(problem: &Problem, steps: usize, tolerance: f64) -> Self {
        let (basis, span) = (
            Basis::within(KERNEL_SHARE * tolerance),
            steps.max(SHORTEST_SPAN) as f64,
        );
        let rates = basis.rates[..basis.felt_after(1.0 / span)].iter();
        let rates = Vec::from_iter(rates.map(|rate| rate / span));
        let ln_shape = |&rate: &f64| Dual::constant(-rate).bernoulli().value.ln();
        let ln_shapes = Vec::from_iter(rates.iter().map(ln_shape));
        let zeros = vec![0.0; problem.orders.len() * rates.len()];
        let mut modes = Self {
            decays: Vec::from_iter(rates.iter().map(|rate| (-rate.min(MAX_RATE)).exp())),
            counts: Vec::new(),
            weights: zeros.clone(),
            slopes: zeros,
        };
        for (i, &order) in problem.orders.iter().enumerate() {
            let count = if problem.remembers(i) { rates.len() } else { 1 };
            let order = Dual::variable(order);
            let mut source = basis.weights(order.value, ((order + -1.0) * span.ln()).exp());
            for (j, &ln_shape) in ln_shapes[..count].iter().enumerate() {
                let weight = source.take() * (order * ln_shape).exp() * modes.decays[j];
                modes.weights[i * rates.len() + j] = weight.value;
                modes.slopes[i * rates.len() + j] = weight.slope;
            }
            modes.counts.push(count);
        }
        modes
    }
}

/// The past of the states, with one equation in each vector lane.
pub(super) struct History {
    /// The number of vectors that hold all equations.
    groups: usize,
    /// For each vector of equations, a vector for each mode. So are `weights` and `slopes`.
    modes: Aligned,
    weights: Aligned,
    slopes: Aligned,
    /// The newest term of `u`.
    inputs: Aligned,
    pasts: Aligned,
    past_slopes: Aligned,
}

impl History {
    pub fn new(modes: &Modes, initial: &[f64], lanes: usize) -> Self {
        let (count, groups) = (modes.decays.len(), initial.len().div_ceil(lanes));
        let by_group = |by_equation: &[f64]| {
            let mut table = Aligned::zeros(groups * count * lanes);
            for (i, row) in by_equation.chunks_exact(count).enumerate() {
                for (j, &value) in row.iter().enumerate() {
                    table.values_mut()[(i / lanes * count + j) * lanes + i % lanes] = value;
                }
            }
            table
        };
        let zeros = Aligned::zeros(groups * lanes);
        let mut inputs = zeros.clone();
        inputs.values_mut()[..initial.len()].copy_from_slice(initial);
        Self {
            groups,
            modes: by_group(&[]),
            weights: by_group(&modes.weights),
            slopes: by_group(&modes.slopes),
            inputs,
            pasts: zeros.clone(),
            past_slopes: zeros,
        }
    }

    /// Takes in the newest inputs, and sums the past for the next step.
    #[inline(always)]
    pub fn advance<S: Simd>(&mut self, simd: S, modes: &Modes) {
        let count = modes.decays.len();
        let values = self.modes.vectors::<S>().chunks_exact_mut(count);
        let weights = self.weights.vectors::<S>().chunks_exact(count);
        let slopes = self.slopes.vectors::<S>().chunks_exact(count);
        for (group, ((values, weights), slopes)) in values
            .zip(weights)
            .zip(slopes)
            .take(self.groups)
            .enumerate()
        {
            let input = self.inputs.vectors::<S>()[group];
            let (mut past, mut slope) = (simd.splat_f64s(0.0), simd.splat_f64s(0.0));
            let tables = modes.decays.iter().zip(weights.iter().zip(slopes));
            for (mode, (&decay, (&weight, &weight_slope))) in values.iter_mut().zip(tables) {
                *mode = scale_add(simd, *mode, decay, input);
                past = simd.mul_add_e_f64s(*mode, weight, past);
                slope = simd.mul_add_e_f64s(*mode, weight_slope, slope);
            }
            self.pasts.vectors::<S>()[group] = past;
            self.past_slopes.vectors::<S>()[group] = slope;
        }
    }

    /// Notes equation `i`'s next term of `u`, and returns its next state.
    #[inline(always)]
    pub fn add(&mut self, i: usize, input: f64) -> f64 {
        self.inputs.values_mut()[i] = input;
        input + self.pasts.values()[i]
    }

    /// The derivative of equation `i`'s past in its order, with `u` held still.
    #[inline(always)]
    pub fn slope(&self, i: usize) -> f64 {
        self.past_slopes.values()[i]
    }
}
