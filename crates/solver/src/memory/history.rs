//! The past of one equation, held as the integrals of its rate under each decaying mode.

use super::kernel::Weights;
use super::stride::Stride;
use crate::Quad;
use crate::operator::dual::Dual;

/// One equation's modes.
///
/// A mode that decays too fast to matter in the current step is not updated. If a later, shorter
/// step needs it, only the step before still contributes, so it is computed from that step alone.
#[derive(Clone, Debug, Default)]
pub(crate) struct History {
    /// The most modes that the equation uses: 1 when it has no memory.
    pub limit: usize,
    source: Weights,
    pub weights: Vec<f64>,
    /// The weights' derivatives in the order.
    slopes: Vec<f64>,
    modes: Vec<Quad>,
    /// How many groups of four modes include the latest step.
    current: usize,
}

impl History {
    /// Forgets the past. Without `source` the equation is an ordinary one, with this single weight.
    pub fn reset(&mut self, source: Option<Weights>, weight: Dual) {
        self.weights.clear();
        self.slopes.clear();
        self.modes.clear();
        self.current = 0;
        self.limit = if source.is_some() { usize::MAX } else { 1 };
        match source {
            Some(source) => self.source = source,
            None => {
                self.weights.push(weight.value);
                self.slopes.push(weight.slope);
            }
        }
    }

    /// Notes that a step was taken.
    #[inline(always)]
    pub fn advance(&mut self) {
        self.current = 0;
    }

    /// The past's share of the fractional integral at the stages and the probe of the step `next`.
    /// `last` is the step before it, with its rates.
    #[inline(always)]
    pub fn recall(&mut self, next: &Stride, last: &Stride, rates: Quad) -> (Quad, f64) {
        let count = next.reach.len().min(self.limit);
        let groups = count.div_ceil(4);
        while self.weights.len() < count {
            let weight = self.source.take();
            self.weights.push(weight.value);
            self.slopes.push(weight.slope);
        }
        if self.current < groups {
            if self.modes.len() < groups {
                self.modes.resize(groups, Quad::ZERO);
            }
            for (modes, intake) in self.modes[self.current..groups]
                .iter_mut()
                .zip(&last.intake[self.current..groups])
            {
                let mut sum = *modes * intake.decay;
                for stage in 0..4 {
                    sum = intake.stages[stage].mul_add(Quad::splat(rates[stage]), sum);
                }
                *modes = sum;
            }
            self.current = groups;
        }
        self.sum(&self.weights, next)
    }

    /// The derivative in the order of what [`History::recall`] last gave at the stages, with the
    /// modes held still.
    #[inline(always)]
    pub fn slope(&self, next: &Stride) -> Quad {
        self.sum(&self.slopes, next).0
    }

    #[inline(always)]
    fn sum(&self, weights: &[f64], next: &Stride) -> (Quad, f64) {
        let modes: &[f64] = bytemuck::cast_slice(&self.modes);
        let (mut stages, mut probe) = (Quad::ZERO, 0.0);
        for ((weight, mode), (to_stages, to_probe)) in weights.iter().zip(modes).zip(&next.reach) {
            let term = weight * mode;
            stages = to_stages.mul_add(Quad::splat(term), stages);
            probe = to_probe.mul_add(term, probe);
        }
        (stages, probe)
    }
}
