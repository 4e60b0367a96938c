//! The recurrence's derivatives, with one direction in each vector lane.
//!
//! They obey `x' = g * u' + (∂g/∂q) * u`, with `u' = h^q (J x' + ∂f + f ln h)`. The last term of each
//! is present only in the direction of the equation's own order `q`.
//!
//! Many directions never reach some equations: a death rate does not move the susceptibles. So the
//! directions are sorted by how many equations they reach, and a vector of them that is always zero
//! is not computed.

use std::cmp::Reverse;

use pulp::Simd;

use super::history::Modes;
use crate::simd::lanes::{Aligned, scale, scale_add, unit};
use crate::{Quad, Seeds, Structure, System};

/// The number of steps in a block.
pub(super) const BLOCK: usize = 4;

/// One equation's derivatives in one vector of directions.
struct Entry {
    equation: usize,
    /// Its index in the buffers, which hold one vector for each equation and chunk of directions.
    index: usize,
    /// The terms of `J x'`: an index in [`Structure::jacobian`], and that of the vector of `x'`.
    couplings: Vec<(usize, usize)>,
    /// The lane of the equation's own order, if this vector has it.
    order_lane: Option<usize>,
    mode_count: usize,
}

pub(super) struct Tangent {
    /// The number of vectors of history that each step sums.
    pub terms: usize,
    size: usize,
    /// The number of lanes that hold one equation's directions.
    stride: usize,
    /// Each direction's place among those.
    places: Vec<usize>,
    entries: Vec<Entry>,
    /// Where each of [`Structure::partials`] lies in a buffer.
    partial_places: Vec<usize>,
    /// For each equation whose order is a direction: its index, where that lies in a buffer, and
    /// the index of its entry in [`Structure::partials`], if any.
    orders: Vec<(usize, usize, Option<usize>)>,
    jacobian: Vec<Quad>,
    partials: Vec<Quad>,
    /// `∂f + f ln h` for each step of the block.
    forcing: [Aligned; BLOCK],
    now: Aligned,
    before: Aligned,
    /// The newest term of `u'`.
    inputs: Aligned,
    /// The modes of each entry in turn.
    modes: Aligned,
}

impl Tangent {
    pub fn new(seeds: Seeds, structure: &Structure, modes: &Modes, lanes: usize) -> Self {
        let (size, directions) = (structure.size, structure.directions);
        let reached = reached_equations(seeds, structure);
        let mut sorted = Vec::from_iter(0..directions);
        sorted.sort_by_key(|&k| Reverse(reached[k].iter().filter(|&&is| is).count()));
        let mut places = vec![0; directions];
        (sorted.iter().enumerate()).for_each(|(place, &k)| places[k] = place);

        let chunks = directions.div_ceil(lanes);
        let mut entries = Vec::new();
        for (chunk, members) in sorted.chunks(lanes).enumerate() {
            let is_reached = |i: usize| members.iter().any(|&k| reached[k][i]);
            let first = entries.len();
            entries.extend((0..size).filter(|&i| is_reached(i)).map(|i| Entry {
                equation: i,
                index: i * chunks + chunk,
                couplings: Vec::new(),
                order_lane: members.iter().position(|&k| seeds.orders[i] == Some(k)),
                mode_count: modes.counts[i],
            }));
            for (term, &(i, j)) in structure.jacobian.iter().enumerate() {
                let found = entries[first..].binary_search_by_key(&i, |entry| entry.equation);
                if let (Ok(entry), true) = (found, is_reached(j)) {
                    (entries[first + entry].couplings).push((term, j * chunks + chunk));
                }
            }
        }

        let stride = chunks * lanes;
        let place = |i: usize, k: usize| i * stride + places[k];
        let zeros = Aligned::zeros(size * stride);
        let mut initial = zeros.clone();
        for (i, row) in seeds.initial.chunks_exact(directions).enumerate() {
            for (k, &seed) in row.iter().enumerate() {
                initial.values_mut()[place(i, k)] = seed;
            }
        }
        let order = |i: usize| {
            let k = seeds.orders[i]?;
            let partial = structure.partials.iter().position(|&entry| entry == (i, k));
            Some((i, place(i, k), partial))
        };
        let terms = entries.iter().map(|entry| entry.mode_count).sum();
        Self {
            partial_places: Vec::from_iter(structure.partials.iter().map(|&(i, k)| place(i, k))),
            orders: (0..size).filter_map(order).collect(),
            jacobian: vec![Quad::ZERO; structure.jacobian.len()],
            partials: vec![Quad::ZERO; structure.partials.len()],
            forcing: std::array::repeat(zeros.clone()),
            now: initial.clone(),
            before: zeros,
            inputs: initial,
            modes: Aligned::zeros(terms * lanes),
            terms,
            size,
            stride,
            places,
            entries,
        }
    }

    /// Differentiates `u[0] = m^(q-1) x[0]`, given those `factors` and the products.
    pub fn scale_first_inputs(&mut self, factors: &[f64], first_inputs: &[f64], ln_m: f64) {
        let inputs = self.inputs.values_mut();
        for (row, factor) in inputs.chunks_exact_mut(self.stride).zip(factors) {
            row.iter_mut().for_each(|slope| *slope *= factor);
        }
        for &(i, place, _) in &self.orders {
            inputs[place] += first_inputs[i] * ln_m;
        }
    }

    /// Differentiates the `rates` of a block, which the system has just computed.
    #[inline(always)]
    pub fn linearise(&mut self, system: &mut dyn System, rates: &[Quad], ln_step: f64) {
        system.jacobian(&mut self.jacobian);
        system.partials(&mut self.partials);
        for (lane, forcing) in self.forcing.iter_mut().enumerate() {
            let forcing = forcing.values_mut();
            for (&place, partial) in self.partial_places.iter().zip(&self.partials) {
                forcing[place] = partial[lane];
            }
            for &(i, place, partial) in &self.orders {
                let of_rate = partial.map_or(0.0, |index| self.partials[index][lane]);
                forcing[place] = of_rate + rates[i][lane] * ln_step;
            }
        }
    }

    /// Takes the block's step in this lane. `powers` holds each `h^q`, and `past_slopes` each `(∂g/∂q) * u`.
    #[inline(always)]
    pub fn step<S: Simd>(
        &mut self,
        simd: S,
        modes: &Modes,
        powers: &[f64],
        past_slopes: &[Quad],
        lane: usize,
    ) {
        std::mem::swap(&mut self.now, &mut self.before);
        let (now, before) = (self.now.vectors::<S>(), self.before.vectors::<S>());
        let (inputs, forcing) = (
            self.inputs.vectors::<S>(),
            self.forcing[lane].vectors::<S>(),
        );
        let mut later_modes = self.modes.vectors::<S>();
        for entry in &self.entries {
            let Entry {
                equation, index, ..
            } = *entry;
            let values;
            (values, later_modes) = later_modes.split_at_mut(entry.mode_count);
            let weights = &modes.weights[equation * modes.decays.len()..];
            let mut past = recall(simd, values, weights, &modes.decays, inputs[index]);
            if let Some(order) = entry.order_lane {
                past = scale_add(simd, unit::<S>(order), past_slopes[equation][lane], past);
            }
            let mut rate = forcing[index];
            for &(term, other) in &entry.couplings {
                rate = scale_add(simd, before[other], self.jacobian[term][lane], rate);
            }
            inputs[index] = scale(simd, rate, powers[equation]);
            now[index] = simd.add_f64s(inputs[index], past);
        }
    }

    /// Writes the derivatives at this `share` of the last step, as those of the output with this index.
    #[inline(always)]
    pub fn interpolate(&self, share: f64, output: usize, derivatives: &mut [f64]) {
        let (before, now) = (self.before.values(), self.now.values());
        for i in 0..self.size {
            let row = &mut derivatives[(output * self.size + i) * self.stride..];
            for (derivative, &place) in row.iter_mut().zip(&self.places) {
                let at = i * self.stride + place;
                *derivative = (1.0 - share) * before[at] + share * now[at];
            }
        }
    }
}

/// For each direction, whether it can move each equation's state.
fn reached_equations(seeds: Seeds, structure: &Structure) -> Vec<Vec<bool>> {
    let (size, directions) = (structure.size, structure.directions);
    let of_direction = |k: usize| {
        let is_seeded =
            |i: usize| seeds.initial[i * directions + k] != 0.0 || seeds.orders[i] == Some(k);
        Vec::from_iter((0..size).map(is_seeded))
    };
    let mut reached = Vec::from_iter((0..directions).map(of_direction));
    for &(i, k) in &structure.partials {
        reached[k][i] = true;
    }
    for reached in &mut reached {
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for &(i, j) in &structure.jacobian {
                if reached[j] && !reached[i] {
                    (reached[i], has_grown) = (true, true);
                }
            }
        }
    }
    reached
}

/// Lets the modes decay for a step, takes `input` into them, and sums them.
#[inline(always)]
fn recall<S: Simd>(
    simd: S,
    modes: &mut [S::f64s],
    weights: &[f64],
    decays: &[f64],
    input: S::f64s,
) -> S::f64s {
    // Two sums in turn, so that neither waits for its own last addition.
    let (mut sum, mut other) = (simd.splat_f64s(0.0), simd.splat_f64s(0.0));
    for ((mode, &weight), &decay) in modes.iter_mut().zip(weights).zip(decays) {
        *mode = scale_add(simd, *mode, decay, input);
        (sum, other) = (other, scale_add(simd, *mode, weight, sum));
    }
    simd.add_f64s(sum, other)
}
