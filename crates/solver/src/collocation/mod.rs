//! Radau collocation for `y = y(0) + I^a f`.
//!
//! In each step the rate is the cubic through its values at four Radau points, and the fractional integral of that
//! cubic is exact. Earlier steps enter through the modes of [`crate::kernel`], so a step's cost does not grow with
//! the number before it. At order 1 this is the Radau IIA method of order 7.

mod history;
mod mesh;
mod radau;
mod stages;
mod stride;
mod tangent;

use pulp::Simd;

use self::mesh::Mesh;
use self::radau::NODES;
use self::stages::{Failure, Stages};
use self::stride::Stride;
use self::tangent::Tangent;
use crate::kernel::Basis;
use crate::{Control, Error, Problem, Solution, Structure, System};

/// The space that a solve needs, kept from one solve to the next.
#[derive(Debug)]
pub(crate) struct Collocation {
    stages: Stages,
    tangent: Tangent,
}

impl Collocation {
    pub fn new(structure: &Structure) -> Self {
        Self { stages: Stages::new(structure), tangent: Tangent::default() }
    }

    #[inline(always)]
    pub fn solve<S: Simd>(
        &mut self,
        simd: S,
        system: &mut dyn System,
        (structure, problem): (&Structure, &Problem),
        control: Control,
        solution: &mut Solution,
    ) -> Result<(), Error> {
        let Self { stages, tangent } = self;
        let (size, end) = (structure.size, problem.end());
        let ln_end = end.ln();
        let mut output = solution.start(problem, structure.directions, S::F64_LANES);
        let basis = Basis::within(control.tolerance() * 0.1);
        stages.reset(problem, basis, control.tolerance());
        let seeds = problem.seeds.filter(|_| structure.directions > 0);
        if let Some(seeds) = seeds {
            tangent.reset(seeds, structure, S::F64_LANES);
        }
        let mut mesh = Mesh::new(problem, control, basis);
        // Before the first step the rates are zero, so any stride serves as the one before.
        let mut last = Stride::on_rung(basis, 0);
        while output < problem.times.len() {
            let (time, work) = (mesh.time, &mut solution.work);
            if work.steps + work.rejected >= problem.max_steps {
                return Err(Error::TooManySteps { limit: problem.max_steps });
            }
            if mesh.at_break() && !stages.restart(system, mesh.begin_piece()?, work) {
                return Err(Error::NotFinite { time });
            }
            let step = mesh.propose();
            let mut times = NODES * step.length + time;
            times[3] = step.last_stage;
            system.set_times(times);
            stages.prepare(&step.stride, &last, end, ln_end, work);
            let error = match stages.solve(system, structure, step.slack, work) {
                Ok(()) => stages.error(step.length, problem.times[output] < step.reaches) / step.slack,
                Err(_) if mesh.reject(&step, None) => {
                    work.rejected += 1;
                    continue;
                }
                Err(Failure::NotFinite) => return Err(Error::NotFinite { time }),
                Err(Failure::Diverged) => return Err(Error::Stuck { time }),
            };
            if !mesh.accepts(error) {
                work.rejected += 1;
                if mesh.reject(&step, Some(error)) {
                    continue;
                }
                return Err(Error::Stuck { time });
            }
            work.steps += 1;
            if seeds.is_some() {
                stages.relinearise(system, structure, work);
                tangent.step(simd, system, (structure, problem), stages, (&step.stride, &last), ln_end);
            }
            while let Some(&wanted) = problem.times.get(output).filter(|&&wanted| wanted <= step.reaches) {
                let weights = stages.tableau.interpolate((wanted - time) / step.length);
                let row = &mut solution.states[output * size..][..size];
                for ((value, equation), &states) in row.iter_mut().zip(&stages.equations).zip(&stages.states) {
                    *value = equation.start + weights.dot(states - equation.start);
                }
                if seeds.is_some() {
                    tangent.interpolate(simd, size, weights, output, &mut solution.derivatives);
                }
                output += 1;
            }
            if seeds.is_some() {
                tangent.advance::<S>();
            }
            stages.advance(step.length);
            mesh.accept(&step, error);
            last = step.stride;
        }
        Ok(())
    }
}
