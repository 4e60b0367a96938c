//! Keeps the relative accuracy of states that can grow again from almost zero.
//!
//! An error that is small beside a state's peak can be far larger than the state in a deep trough,
//! and would then decide when it returns. So the error allowed shrinks with the state. The usual
//! form `y(0) + ∫f` would also leave a rounding error of the peak's size, so each step goes on from
//! the state at its start instead. That needs an equation without memory. One with memory decays
//! only as a power of time, and has no deep troughs.

use super::stages::Stages;
use crate::{Problem, Regrowing};

impl Stages {
    /// Follows those `groups` whose equations have no memory.
    pub fn follow(&mut self, groups: &[Regrowing], problem: &Problem) {
        for group in groups {
            let has_no_memory = |&i: &usize| {
                let equation = &self.equations[i];
                equation.kernel.value == 1.0
                    && equation.damping.is_zero()
                    && problem.order_direction(i).is_none()
            };
            if group.states.iter().all(has_no_memory) {
                for &i in &group.states {
                    self.equations[i].depth = Some(group.depth.max(problem.depth));
                }
            }
        }
    }
}
