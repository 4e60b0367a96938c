//! The [modes of a stay](crate::StayModes) in one step.
//!
//! The modes follow the same Radau rule as the compartments, so the people in the modes are always those in the
//! compartment. Let `A` be that rule's matrix, `D = (h A)⁻¹` and `d = D 1`. A mode's values at the stages are
//!
//! ```text
//! Z = G (w u + z d),    G = (C + λ I)⁻¹,    C = D + diag μ.
//! ```
//!
//! The outflow `Re Σ λ Z` is then linear in `u`, so the modes never enter Newton's matrix. All of them need the
//! resolvent of the one matrix `C`, which Faddeev and LeVerrier's recurrence gives as a ratio of polynomials in `λ`:
//!
//! ```text
//! G = Σ B_k λ^(3-k) / Σ c_k λ^(4-k),    B_0 = I,  c_0 = 1,    c_k = tr(C B_(k-1)) / k,    B_k = c_k I - C B_(k-1).
//! ```
//!
//! A step itself needs only sums over the modes, and two numbers of each. Those are computed for four modes at a time.
//! All of `Z` is found only beside a competing rate, or for derivatives. These follow from `Z' = G (w' u + w u' + z' d - (λ' + μ') Z)`.

use std::ops::Range;

use num_complex::Complex64;
use pulp::Simd;

use super::equation::{Equation, larger};
use crate::memory::radau::TABLEAU;
use crate::simd::block::Block;
use crate::simd::lanes::{Aligned, add_at_stages, at_every_stage, scale_add};
use crate::{Mode, Quad, StayModes};

/// Four complex numbers: one for each stage, or for each of four modes.
#[derive(Clone, Copy, Debug, Default)]
struct ComplexQuad {
    re: Quad,
    im: Quad,
}

impl ComplexQuad {
    /// `factor · x`.
    #[inline(always)]
    fn of(factor: Complex64, x: Quad) -> Self {
        Self {
            re: x * factor.re,
            im: x * factor.im,
        }
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        Self {
            re: self.re + other.re,
            im: self.im + other.im,
        }
    }

    #[inline(always)]
    fn times(self, factor: Complex64) -> Self {
        Self {
            re: self
                .re
                .mul_add(Quad::splat(factor.re), self.im * -factor.im),
            im: self.im.mul_add(Quad::splat(factor.re), self.re * factor.im),
        }
    }

    #[inline(always)]
    fn scaled(self, factor: Quad) -> Self {
        Self {
            re: self.re * factor,
            im: self.im * factor,
        }
    }

    #[inline(always)]
    fn plus_real(mut self, term: f64) -> Self {
        self.re += Quad::splat(term);
        self
    }

    /// The product, lane by lane.
    #[inline(always)]
    fn by(self, other: Self) -> Self {
        Self {
            re: self.re.mul_add(other.re, -(self.im * other.im)),
            im: self.re.mul_add(other.im, self.im * other.re),
        }
    }

    /// `|re| + |im|`.
    #[inline(always)]
    fn size(self) -> Quad {
        self.re.map(f64::abs) + self.im.map(f64::abs)
    }

    #[inline(always)]
    fn at(self, stage: usize) -> Complex64 {
        Complex64::new(self.re[stage], self.im[stage])
    }
}

/// `Σ factors_k · vectors_k`.
#[inline(always)]
fn combine(factors: &[Complex64; 4], vectors: &[Quad; 4]) -> ComplexQuad {
    let mut sum = ComplexQuad::of(factors[0], vectors[0]);
    for k in 1..4 {
        sum.re = vectors[k].mul_add(Quad::splat(factors[k].re), sum.re);
        sum.im = vectors[k].mul_add(Quad::splat(factors[k].im), sum.im);
    }
    sum
}

/// Four modes, one in each lane. A lane without a mode has no weight.
#[derive(Clone, Copy, Debug, Default)]
struct FourModes {
    /// `λ`.
    rate: ComplexQuad,
    /// `w`.
    weight: ComplexQuad,
    /// `z`, at the step's start.
    start: ComplexQuad,
    /// The same at its end.
    end: ComplexQuad,
    /// The factor of each `B_k` in `G`.
    factors: [ComplexQuad; 4],
}

impl FourModes {
    fn new(modes: &[Mode]) -> Self {
        let lanes = |of: fn(&Mode) -> Complex64| {
            let values: [_; 4] = std::array::from_fn(|k| modes.get(k).map_or(Complex64::ZERO, of));
            ComplexQuad {
                re: Quad(values.map(|value| value.re)),
                im: Quad(values.map(|value| value.im)),
            }
        };
        Self {
            rate: lanes(|mode| mode.rate),
            weight: lanes(|mode| mode.weight),
            start: lanes(|mode| mode.initial),
            ..Self::default()
        }
    }

    /// `r · Z` for some row `r`, from each `r · B_k u` and each `r · B_k d`.
    #[inline(always)]
    fn along(&self, [of_inflow, of_start]: [Quad; 2]) -> ComplexQuad {
        let (mut intake, mut decay) = (ComplexQuad::default(), ComplexQuad::default());
        for k in 0..4 {
            intake = intake.plus(self.factors[k].scaled(Quad::splat(of_inflow[k])));
            decay = decay.plus(self.factors[k].scaled(Quad::splat(of_start[k])));
        }
        intake.by(self.weight).plus(decay.by(self.start))
    }
}

/// One mode at the stages of a step.
#[derive(Clone, Copy, Debug, Default)]
struct ModeState {
    /// The factor of each `B_k` in `G`.
    factors: [Complex64; 4],
    /// `G d`.
    decay: ComplexQuad,
    /// `G u`.
    intake: ComplexQuad,
    /// `Z`.
    stages: ComplexQuad,
}

/// A stay during a solve.
#[derive(Debug)]
pub(super) struct Stay {
    given: StayModes,
    packed: Vec<FourModes>,
    modes: Vec<ModeState>,
    /// `A⁻¹`.
    differentiation: Block,
    /// `h`.
    step: f64,
    /// The `μ` that the `B_k` and the factors belong to, if they are of this step.
    hazard: Option<Quad>,
    /// The `B_k`.
    adjugate: [Block; 4],
    /// Each `B_k d`.
    of_start: [Quad; 4],
}

impl Stay {
    /// The stay at time 0, where it puts its `equations` too.
    pub fn new(given: StayModes, equations: &mut [Equation]) -> Self {
        let leaving = given.modes.iter().map(|mode| (mode.rate * mode.initial).re);
        equations[given.outflow].start = leaving.sum();
        // No error is measured in these equations. It shows in the compartments and in the modes.
        for i in given.hazard.into_iter().chain([given.outflow]) {
            equations[i].peak = f64::INFINITY;
        }
        Self {
            packed: given.modes.chunks(4).map(FourModes::new).collect(),
            modes: vec![ModeState::default(); given.modes.len()],
            of_start: Default::default(),
            given,
            differentiation: TABLEAU.ordinary.weights.inverse(),
            step: 0.0,
            hazard: None,
            adjugate: Default::default(),
        }
    }

    /// Finds the modes at the end of a solved step. Returns their error over what is allowed.
    #[inline(always)]
    pub fn finish(&mut self, rates: &[Quad], equations: &mut [Equation]) -> f64 {
        self.linearise(rates, equations);
        self.find_ends(rates[self.given.outflow])
            * equations[self.given.compartment].inverse_tolerance
    }

    /// Finds the modes at every stage of that step, which derivatives need.
    #[inline(always)]
    pub fn find_modes(&mut self, rates: &[Quad]) {
        if self.given.hazard.is_none() {
            self.find_stages(rates[self.given.outflow]);
        }
    }

    /// Begins a step of this length.
    #[inline(always)]
    pub fn prepare(&mut self, step: f64) {
        (self.step, self.hazard) = (step, None);
    }

    /// Writes its equations at these rates: `outflow = known + weights · u`, and the response to a change in `μ`.
    /// Returns whether `μ` has changed, so that Newton's matrix is out of date.
    #[inline(always)]
    pub fn linearise(&mut self, rates: &[Quad], equations: &mut [Equation]) -> bool {
        let hazard = self.given.hazard.map_or(Quad::ZERO, |i| rates[i]);
        let has_changed = self.hazard.replace(hazard) != Some(hazard);
        if has_changed {
            self.resolve(hazard, &mut equations[self.given.outflow]);
        }
        if let Some(i) = self.given.hazard {
            self.find_stages(rates[self.given.outflow]);
            let response = self.response_to_hazard();
            (equations[i].weights, equations[i].known.0) = (response, -response.apply(hazard));
        }
        has_changed
    }

    /// Finds each mode's `G`, and writes the `outflow`'s equation.
    #[inline(always)]
    fn resolve(&mut self, hazard: Quad, outflow: &mut Equation) {
        let mut matrix = self.differentiation.scaled(self.step.recip());
        let from_start = matrix.apply(Quad::splat(1.0));
        for k in 0..4 {
            matrix.0[k] = Block::IDENTITY.0[k].mul_add(hazard, matrix.0[k]);
        }
        let (mut c, mut next) = ([0.0; 4], Block::IDENTITY);
        for (k, c_k) in c.iter_mut().enumerate() {
            (self.adjugate[k], self.of_start[k]) = (next, next.apply(from_start));
            next = matrix.times(&next).scaled(-1.0);
            *c_k = -(next.0[0][0] + next.0[1][1] + next.0[2][2] + next.0[3][3]) / (k + 1) as f64;
            next.add(*c_k, &Block::IDENTITY);
        }
        // The factors of each `B_k u` and each `B_k d` in the outflow.
        let (mut of_inflow, mut of_start) = ([Quad::ZERO; 4], [Quad::ZERO; 4]);
        for modes in &mut self.packed {
            let rate = modes.rate;
            let cubic = rate
                .plus_real(c[0])
                .by(rate)
                .plus_real(c[1])
                .by(rate)
                .plus_real(c[2]);
            let ComplexQuad { re, im } = cubic.by(rate).plus_real(c[3]);
            let inverse_square = re.mul_add(re, im * im).map(f64::recip);
            let mut factor = ComplexQuad { re, im: -im }.scaled(inverse_square);
            for k in (0..4).rev() {
                modes.factors[k] = factor;
                factor = factor.by(rate);
                of_inflow[k] += factor.by(modes.weight).re;
                of_start[k] += factor.by(modes.start).re;
            }
        }
        (outflow.weights, outflow.known.0) = (Block::default(), Quad::ZERO);
        for k in 0..4 {
            let all = Quad::splat(1.0);
            outflow
                .weights
                .add(of_inflow[k].dot(all), &self.adjugate[k]);
            outflow.known.0 += self.of_start[k] * of_start[k].dot(all);
        }
    }

    /// `B_k x` for each `k`.
    #[inline(always)]
    fn adjugate_times(&self, x: Quad) -> [Quad; 4] {
        let [_, first, second, third] = &self.adjugate;
        [x, first.apply(x), second.apply(x), third.apply(x)]
    }

    /// Finds each mode's `Z`.
    #[inline(always)]
    fn find_stages(&mut self, inflow: Quad) {
        let of_inflow = self.adjugate_times(inflow);
        for (index, state) in self.modes.iter_mut().enumerate() {
            let (modes, lane) = (&self.packed[index / 4], index % 4);
            for k in 0..4 {
                state.factors[k] = modes.factors[k].at(lane);
            }
            state.intake = combine(&state.factors, &of_inflow);
            state.decay = combine(&state.factors, &self.of_start);
            let entered = state.intake.times(modes.weight.at(lane));
            state.stages = entered.plus(state.decay.times(modes.start.at(lane)));
        }
    }

    /// The derivative of the outflow in `μ`: `-Re Σ λ G diag(Z)`.
    #[inline(always)]
    fn response_to_hazard(&self) -> Block {
        let (mut diagonals, mut response) = ([Quad::ZERO; 4], Block::default());
        for (state, mode) in self.modes.iter().zip(&self.given.modes) {
            let leaving = state.stages.times(mode.rate);
            for (diagonal, &factor) in diagonals.iter_mut().zip(&state.factors) {
                *diagonal -= leaving.times(factor).re;
            }
        }
        for (adjugate, diagonal) in self.adjugate.iter().zip(diagonals) {
            for stage in 0..4 {
                response.0[stage] += adjugate.0[stage] * diagonal[stage];
            }
        }
        response
    }

    /// Finds each mode at the step's end. Returns the largest error of a mode, by the estimate of
    /// [`step_error`](super::step_error).
    ///
    /// A narrow law's modes are waves that cancel at first, so their error would show in no compartment until much
    /// later. A mode that decays within the step keeps none of its error, which the divisor `1 + |h λ|` allows for.
    #[inline(always)]
    fn find_ends(&mut self, inflow: Quad) -> f64 {
        let vectors = [self.adjugate_times(inflow), self.of_start];
        let (mut at_end, mut back_at_start) = ([Quad::ZERO; 2], [Quad::ZERO; 2]);
        for (source, each) in vectors.iter().enumerate() {
            for k in 0..4 {
                at_end[source][k] = each[k][3];
                back_at_start[source][k] = -TABLEAU.to_start.dot(each[k]);
            }
        }
        let mut worst = Quad::ZERO;
        for modes in &mut self.packed {
            modes.end = modes.along(at_end);
            let missed = modes.start.plus(modes.along(back_at_start));
            let kept = (modes.rate.size() * self.step).map(|speed| speed / (1.0 + speed));
            worst = (missed.size() * kept).zip(worst, larger);
        }
        TABLEAU.ordinary.defect
            * worst
                .0
                .into_iter()
                .fold(0.0, |worst, lane| larger(lane, worst))
    }

    /// Makes the step's end the next one's start.
    #[inline(always)]
    pub fn advance(&mut self) {
        for modes in &mut self.packed {
            modes.start = modes.end;
        }
    }
}

/// The derivatives of a stay's modes in one chunk of directions.
#[derive(Debug)]
pub(super) struct StayTangent {
    /// For each mode, the real and the imaginary part of `z'`, `w'` and `λ'`.
    vectors: Aligned,
    /// For each mode, the last entry of `G Z`.
    delayed: Vec<Complex64>,
}

/// How many vectors each mode has.
const VECTORS: usize = 6;

impl StayTangent {
    pub fn new(stay: &Stay, chunk: &Range<usize>, lanes: usize) -> Self {
        let mut vectors = Aligned::default();
        vectors.reset(stay.modes.len() * VECTORS * lanes);
        for (lane, slopes) in stay.given.slopes[chunk.clone()].iter().enumerate() {
            for (values, slope) in (vectors.values_mut().chunks_mut(VECTORS * lanes)).zip(slopes) {
                for (k, value) in [slope.initial, slope.weight, slope.rate].iter().enumerate() {
                    values[2 * k * lanes + lane] = value.re;
                    values[(2 * k + 1) * lanes + lane] = value.im;
                }
            }
        }
        Self {
            vectors,
            delayed: vec![Complex64::ZERO; stay.modes.len()],
        }
    }

    /// Writes the right-hand sides of the stay's linearised equations. `forcing` has the derivatives of the rates
    /// with the states held still.
    #[inline(always)]
    pub fn write_known<S: Simd>(
        &mut self,
        simd: S,
        stay: &Stay,
        equations: &[Equation],
        forcing: &[[S::f64s; 4]],
        sides: &mut [[S::f64s; 4]],
    ) {
        let zero = at_every_stage(simd.splat_f64s(0.0));
        let mut known = zero;
        let vectors = self.vectors.vectors::<S>().as_chunks::<VECTORS>().0;
        let modes = stay.modes.iter().zip(&stay.given.modes);
        for (((state, mode), slopes), delayed) in modes.zip(vectors).zip(&mut self.delayed) {
            let ComplexQuad { re, im } = state.stages;
            let resolved = combine(&state.factors, &stay.adjugate_times(re))
                .plus(combine(&state.factors, &stay.adjugate_times(im)).times(Complex64::I));
            *delayed = resolved.at(3);
            // The outflow's derivatives in `z`, `w` and `λ`.
            let partials = [
                state.decay.times(mode.rate),
                state.intake.times(mode.rate),
                state.stages.plus(resolved.times(-mode.rate)),
            ];
            for k in 0..3 {
                add_at_stages(simd, &mut known, slopes[2 * k], partials[k].re);
                add_at_stages(simd, &mut known, slopes[2 * k + 1], -partials[k].im);
            }
        }
        let i = stay.given.outflow;
        sides[i] = (equations[i].weights).add_lanes(simd, 1.0, &forcing[i], known);
        if let Some(i) = stay.given.hazard {
            sides[i] = (equations[i].weights).add_lanes(simd, 1.0, &forcing[i], zero);
        }
    }

    /// Moves `z'` to the end of the step, in which the rates have these derivatives.
    #[inline(always)]
    pub fn advance<S: Simd>(&mut self, simd: S, stay: &Stay, rates: &[[S::f64s; 4]]) {
        let mut last_rows = [Quad::ZERO; 4];
        for (row, Block([a, b, c, d])) in last_rows.iter_mut().zip(&stay.adjugate) {
            *row = Quad([a[3], b[3], c[3], d[3]]);
        }
        let vectors = self.vectors.vectors::<S>().as_chunks_mut::<VECTORS>().0;
        let modes = stay.modes.iter().zip(&stay.given.modes);
        for (((state, mode), slopes), delayed) in modes.zip(vectors).zip(&self.delayed) {
            let [mut re, mut im] = [simd.splat_f64s(0.0); 2];
            // The derivatives of the mode's end in `z`, `w` and `λ`.
            let partials = [state.decay.at(3), state.intake.at(3), -delayed];
            for k in 0..3 {
                re = scale_add(simd, slopes[2 * k], partials[k].re, re);
                re = scale_add(simd, slopes[2 * k + 1], -partials[k].im, re);
                im = scale_add(simd, slopes[2 * k], partials[k].im, im);
                im = scale_add(simd, slopes[2 * k + 1], partials[k].re, im);
            }
            let last_row = combine(&state.factors, &last_rows);
            let in_inflow = last_row.times(mode.weight);
            for (stage, &inflow) in rates[stay.given.outflow].iter().enumerate() {
                re = scale_add(simd, inflow, in_inflow.re[stage], re);
                im = scale_add(simd, inflow, in_inflow.im[stage], im);
            }
            if let Some(i) = stay.given.hazard {
                for (stage, &hazard) in rates[i].iter().enumerate() {
                    let in_hazard = -last_row.at(stage) * state.stages.at(stage);
                    re = scale_add(simd, hazard, in_hazard.re, re);
                    im = scale_add(simd, hazard, in_hazard.im, im);
                }
            }
            (slopes[0], slopes[1]) = (re, im);
        }
    }
}
