//! Random streams. Each purpose, fit and task has its own, so no result depends on which others are
//! computed, or in what order.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

#[derive(Clone, Copy)]
pub(crate) enum Purpose {
    Noise,
    Test,
    Forecast,
    Steering,
    Chain,
    Replicate,
    Design,
}

/// The streams of one fit.
#[derive(Clone, Copy, Debug)]
pub struct Streams {
    /// The user's seed.
    pub seed: u64,
    /// A number that sets the fit apart from the others.
    pub fit: usize,
}

impl Streams {
    pub(crate) fn get(self, purpose: Purpose, task: usize) -> ChaCha8Rng {
        let mut rng = ChaCha8Rng::seed_from_u64(self.seed);
        rng.set_stream((purpose as u64) << 56 | (self.fit as u64) << 32 | task as u64);
        rng
    }
}
