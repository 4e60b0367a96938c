//! The box that a search stays in.

/// Finite limits on each variable. A variable whose limits are equal is held there.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Bounds {
    /// The least value of each variable.
    pub lower: Vec<f64>,
    /// The greatest.
    pub upper: Vec<f64>,
}

impl Bounds {
    /// The nearest point in the box.
    pub fn clamp(&self, point: &[f64]) -> Vec<f64> {
        point
            .iter()
            .enumerate()
            .map(|(k, x)| x.max(self.lower[k]).min(self.upper[k]))
            .collect()
    }

    /// The length of one side.
    pub fn width(&self, k: usize) -> f64 {
        self.upper[k] - self.lower[k]
    }

    /// The largest difference between two points, as a share of the side that it lies along.
    pub(crate) fn distance(&self, a: &[f64], b: &[f64]) -> f64 {
        (0..a.len())
            .map(|k| (a[k] - b[k]).abs() / self.width(k))
            .fold(0.0, f64::max)
    }

    /// A point of the seed's Sobol sequence. The sequence covers a slightly larger box, so some of
    /// its points lie on the bounds, where the best fits of a poor model often are.
    pub fn sobol(&self, index: usize, seed: u64) -> Vec<f64> {
        const OVERHANG: f64 = 0.1;
        let seed = (seed ^ (seed >> 32)) as u32;
        let point: Vec<f64> = (0..self.lower.len())
            .map(|k| {
                // Past the sequence's own length and dimensions, it is used again under another
                // scrambling.
                let (reuse, dimension) = (
                    k as u32 / sobol_burley::NUM_DIMENSIONS,
                    k as u32 % sobol_burley::NUM_DIMENSIONS,
                );
                let seed = seed
                    .wrapping_add((reuse + ((index >> 16) << 8) as u32).wrapping_mul(0x9e37_79b9));
                let share = f64::from(sobol_burley::sample(index as u32 & 0xffff, dimension, seed));
                self.lower[k] + self.width(k) * (share * (1.0 + 2.0 * OVERHANG) - OVERHANG)
            })
            .collect();
        self.clamp(&point)
    }
}
