//! Radau collocation for `y = y(0) + I^a f`, and for the further terms of the other operators.
//!
//! In each step the rate is the cubic through its values at four Radau points, and the fractional
//! integral of that cubic is exact. Earlier steps enter through the modes of
//! [`crate::memory::kernel`], so a step's cost does not grow with the number before it. At order 1
//! this is the Radau IIA method of order 7.

mod equation;
mod events;
mod fractal;
mod instant;
mod mesh;
mod newton_matrix;
mod regrowth;
mod stages;
mod stay;
mod step_error;
mod tangent;

use pulp::Simd;

use self::equation::larger;
use self::events::{Crossing, Events};
use self::instant::times_between;
use self::mesh::Mesh;
use self::stages::{Failure, Stages};
use self::tangent::Tangent;
use crate::memory::kernel::Basis;
use crate::memory::stride::Stride;
use crate::{Control, Error, Problem, Solution, SolvedStep, Structure, System};

/// A stay's law is represented to this share of the tolerance.
const KERNEL_SHARE: f64 = 0.3;

/// The space that a solve needs, kept from one solve to the next.
#[derive(Debug)]
pub(crate) struct Collocation {
    stages: Stages,
    tangent: Tangent,
    events: Events,
    /// The states at the start of the latest step.
    starts: Vec<f64>,
}

impl Collocation {
    pub fn new(structure: &Structure) -> Self {
        Self {
            stages: Stages::new(structure),
            tangent: Tangent::default(),
            events: Events::default(),
            starts: Vec::new(),
        }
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
        self.events
            .reset(system, problem.initial, control.tolerance());
        let result = self.run(simd, system, (structure, problem), control, solution);
        self.events.release(system);
        solution.is_smoothed = self.events.has_smoothed();
        result
    }

    #[inline(always)]
    fn run<S: Simd>(
        &mut self,
        simd: S,
        system: &mut dyn System,
        (structure, problem): (&Structure, &Problem),
        control: Control,
        solution: &mut Solution,
    ) -> Result<(), Error> {
        let Self {
            stages,
            tangent,
            events,
            starts,
        } = self;
        let (size, end) = (structure.size, problem.end());
        let ln_end = end.ln();
        let mut output = solution.start(problem, structure.directions, S::F64_LANES);
        let basis = Basis::within(control.tolerance() * 0.1);
        stages.reset(problem, basis, control.tolerance())?;
        stages.follow(system.regrowing(), problem);
        stages.begin_stays(system.stays(KERNEL_SHARE * control.tolerance(), end)?);
        let follows_steps = system.follows_steps();
        let seeds = problem.seeds.filter(|_| structure.directions > 0);
        if let Some(seeds) = seeds {
            tangent.reset(seeds, problem, structure, S::F64_LANES);
            tangent.begin_stays::<S>(&stages.stays, structure.directions);
        }
        let mut mesh = Mesh::new(problem, control, basis);
        // Before the first step the rates are zero, so any stride can be the previous one.
        let mut last = Stride::on_rung(basis, 0);
        while output < problem.times.len() {
            let (time, work) = (mesh.time, &mut solution.work);
            if work.steps + work.rejected >= problem.max_steps {
                return Err(Error::TooManySteps {
                    limit: problem.max_steps,
                });
            }
            problem.go_on_after(work.steps + work.rejected)?;
            if mesh.at_break() {
                match stages.restart(system, structure, mesh.begin_piece()?, work) {
                    Ok(()) => {}
                    Err(Failure::NoSolution) => return Err(Error::NoSolution { time }),
                    Err(_) => return Err(Error::NotFinite { time }),
                }
                if stages.has_instant && seeds.is_some() {
                    stages.relinearise(system, structure, work);
                    tangent.jump(simd, system, (structure, problem), stages);
                }
                if stages.has_instant && time == 0.0 {
                    solution.after_jump = stages
                        .equations
                        .iter()
                        .map(|equation| equation.start)
                        .collect();
                }
            }
            let step = mesh.propose();
            system.set_times(step.times);
            stages.prepare(&step.stride, &last, time, end, ln_end, work);
            if let Some(reach) = step.waking {
                stages.anticipate(reach);
            }
            let mut outcome = stages.solve(system, structure, step.slack, work);
            if stages.has_instant && outcome.is_ok() && !stages.is_regular(structure, 1.0) {
                outcome = Err(Failure::NoSolution);
            }
            // This is not a closure, because a closure would be compiled without this function's
            // vector instructions.
            let error = match outcome {
                Ok(()) => {
                    let wanted = problem.times[output];
                    let mut error = stages.error(step.length, wanted, wanted < step.reaches);
                    error = larger(stages.finish_stays(), error);
                    if stages.has_instant && (wanted < step.reaches || !events.is_empty()) {
                        let times = times_between(mesh.start_of_step(), step.times[3]);
                        error = error.max(stages.instant_error(system, times, work));
                        system.set_times(step.times);
                    }
                    Ok(error / step.slack)
                }
                Err(failure) => Err(failure),
            };
            let is_accurate = error.is_ok_and(|error| mesh.accepts(error));
            let mut crossing = Crossing::None;
            // A switch inside the step inflates its error, so an inaccurate step is checked for
            // switches too.
            if !events.is_empty() && outcome.is_ok() {
                crossing = events.examine(system, stages, [mesh.start_of_step(), step.times[3]]);
                system.set_times(step.times);
            }
            if !is_accurate || matches!(crossing, Crossing::AtStart | Crossing::Inside(_)) {
                work.rejected += 1;
                if outcome.is_ok() && time > 0.0 {
                    stages.learn_expected_sizes();
                }
                let can_retry = match crossing {
                    Crossing::AtStart if is_accurate => {
                        events.flip_at_start(system);
                        mesh.end_piece();
                        true
                    }
                    Crossing::Inside(share) if is_accurate || share < 0.9 => {
                        mesh.aim(share * step.length);
                        true
                    }
                    _ => mesh.reject(&step, error.ok()),
                };
                if !can_retry {
                    return Err(dead_end(stages, structure, outcome, time));
                }
                if !is_accurate && (mesh.is_struggling(work) || outcome == Err(Failure::NotFinite))
                {
                    stages.careful = true;
                    let ahead = mesh.last_of_piece();
                    stages.look_ahead(system, ahead, ahead - time);
                }
                continue;
            }
            work.steps += 1;
            if seeds.is_some() {
                for stay in &mut stages.stays {
                    stay.find_modes(&stages.rates);
                }
                stages.relinearise(system, structure, work);
                tangent.step(
                    simd,
                    system,
                    (structure, problem),
                    stages,
                    (&step.stride, &last),
                    (time, ln_end),
                );
            }
            while let Some(&wanted) = problem
                .times
                .get(output)
                .filter(|&&wanted| wanted <= step.reaches)
            {
                let weights = stages
                    .tableau
                    .interpolate(((wanted - time) / step.length).min(1.0));
                let row = &mut solution.states[output * size..][..size];
                for ((value, equation), &states) in
                    row.iter_mut().zip(&stages.equations).zip(&stages.states)
                {
                    *value = equation.start + weights.dot(states - equation.start);
                }
                if seeds.is_some() {
                    tangent.interpolate(simd, size, weights, output, &mut solution.derivatives);
                }
                output += 1;
            }
            if follows_steps {
                starts.clear();
                starts.extend(stages.equations.iter().map(|equation| equation.start));
                system.step_taken(&SolvedStep {
                    start: time,
                    length: step.length,
                    end: step.times[3],
                    at_start: starts,
                    at_stages: &stages.states,
                });
            }
            if seeds.is_some() {
                tangent.advance::<S>();
            }
            stages.advance(step.length);
            mesh.accept(&step, error.unwrap_or(0.0));
            if !events.is_empty() {
                events.advance(system);
                if crossing == Crossing::AtEnd {
                    mesh.end_piece();
                }
            }
            last = step.stride;
        }
        Ok(())
    }
}

/// Why no step could be taken from `time`, where the last try had this outcome.
#[cold]
fn dead_end(
    stages: &Stages,
    structure: &Structure,
    outcome: Result<(), Failure>,
    time: f64,
) -> Error {
    /// The instant term is blamed if `c` times the largest eigenvalue exceeds this. At 1 there is
    /// no solution.
    const NEARLY_SINGULAR: f64 = 0.9;
    if stages.has_instant && stages.instant_growth(structure) > NEARLY_SINGULAR {
        Error::NoSolution { time }
    } else if outcome == Err(Failure::NotFinite) {
        Error::NotFinite { time }
    } else if stages
        .fractal
        .is_some_and(|fractal| fractal.at_start.is_none())
    {
        Error::SteepStart
    } else {
        Error::Stuck { time }
    }
}
