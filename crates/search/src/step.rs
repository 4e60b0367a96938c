//! The trust region's step inside a box.
//!
//! Variables are scaled by the root of their distance to the bound that they are heading for. A
//! step that would leave the box is reflected in the bound that it meets, or slides along that
//! bound, whichever the model prefers. Sliding lets a variable land on its bound exactly, and not
//! only in the limit.
//!
//! Coleman and Li, "An interior trust region approach for nonlinear minimization subject to
//! bounds", SIAM J. Optim. 6 (1996).

use argmin_math::{ArgminL2Norm, ArgminScaledAdd};
use ndarray::{Array1, Array2};

use crate::Bounds;
use crate::quadratic::{Taylor, dot};
use crate::subproblem::{self, Step};

/// However far the variables on bounds have moved, the others keep this share of the squared
/// radius.
const MIN_SQUARED_RADIUS: f64 = 0.01;

/// The model and the box in Coleman and Li's variables, centred on the current point.
pub(crate) struct Scaled {
    gradient: Array1<f64>,
    hessian: Array2<f64>,
    scales: Array1<f64>,
    room: Bounds,
}

/// Where a ray first meets the box.
struct Meeting {
    /// How many times the ray's direction can be added before it.
    times: f64,
    variable: usize,
}

impl Scaled {
    pub fn new(model: Taylor, bounds: &Bounds, point: &[f64]) -> Self {
        let size = point.len();
        let ahead = |k: usize| {
            if model.gradient[k] > 0.0 {
                point[k] - bounds.lower[k]
            } else {
                bounds.upper[k] - point[k]
            }
        };
        let scales = Array1::from_shape_fn(size, |k| ahead(k).sqrt());
        let room = |limits: &[f64]| {
            (0..size)
                .map(|k| {
                    if scales[k] > 0.0 {
                        (limits[k] - point[k]) / scales[k]
                    } else {
                        0.0
                    }
                })
                .collect()
        };
        Self {
            gradient: &model.gradient * &scales,
            hessian: Array2::from_shape_fn((size, size), |(i, j)| {
                model.hessian[[i, j]] * (scales[i] * scales[j])
            }),
            room: Bounds {
                lower: room(&bounds.lower),
                upper: room(&bounds.upper),
            },
            scales,
        }
    }

    fn model(&self) -> Taylor<'_> {
        Taylor {
            gradient: self.gradient.view(),
            hessian: self.hessian.view(),
        }
    }

    /// The point that a step leads to, exactly on any bound that it meets.
    pub fn reach(&self, step: &Array1<f64>, bounds: &Bounds, from: &[f64]) -> Vec<f64> {
        let coordinate = |k: usize| match step[k] {
            0.0 => from[k],
            step if step <= self.room.lower[k] => bounds.lower[k],
            step if step >= self.room.upper[k] => bounds.upper[k],
            step => from[k] + self.scales[k] * step,
        };
        let point: Vec<f64> = (0..step.len()).map(coordinate).collect();
        bounds.clamp(&point)
    }

    /// The best step within the radius and the box.
    pub fn best_step(&self, radius: f64) -> Step {
        let origin = Array1::zeros(self.scales.len());
        let moving: Vec<usize> = (0..origin.len())
            .filter(|&k| self.scales[k] > 0.0)
            .collect();
        let unbounded = subproblem::solve(self.model(), &moving, radius);
        let meeting = self.first_bound(&origin, &unbounded.vector);
        if meeting.times >= 1.0 {
            return unbounded;
        }
        let mut best = self.slide(unbounded.vector.clone(), moving, radius);

        let on_bound = &unbounded.vector * meeting.times;
        let mut mirrored = unbounded.vector;
        mirrored[meeting.variable] = -mirrored[meeting.variable];
        let reflected = self.lowest_along(&on_bound, &mirrored, 1.0 - meeting.times);

        let descent = -&self.gradient;
        let slope: f64 = descent.l2_norm();
        let cauchy_point = self.lowest_along(&origin, &descent, radius / slope);

        for vector in [reflected, cauchy_point] {
            if self.model().change(vector.view()) < self.model().change(best.vector.view()) {
                best = Step {
                    vector,
                    is_interior: unbounded.is_interior,
                };
            }
        }
        best
    }

    fn first_bound(&self, from: &Array1<f64>, direction: &Array1<f64>) -> Meeting {
        let mut first = Meeting {
            times: f64::INFINITY,
            variable: 0,
        };
        for variable in (0..from.len()).filter(|&k| direction[k] != 0.0) {
            let times =
                (self.limit(variable, direction[variable]) - from[variable]) / direction[variable];
            if times < first.times {
                first = Meeting { times, variable };
            }
        }
        first
    }

    fn limit(&self, variable: usize, direction: f64) -> f64 {
        if direction > 0.0 {
            self.room.upper[variable]
        } else {
            self.room.lower[variable]
        }
    }

    /// The model's lowest point along `direction` from `from`, within `most` times it and the box.
    fn lowest_along(&self, from: &Array1<f64>, direction: &Array1<f64>, most: f64) -> Array1<f64> {
        let model = self.model();
        let slope =
            dot(model.gradient, direction.view()) + model.curvature(from.view(), direction.view());
        let lowest = -slope / model.curvature(direction.view(), direction.view());
        let times = lowest
            .min(most)
            .min(self.first_bound(from, direction).times)
            .max(0.0);
        from.scaled_add(&times, direction)
    }

    /// Heads for `target`. Each variable that meets a bound stays there, and the others aim again.
    fn slide(&self, target: Array1<f64>, mut moving: Vec<usize>, radius: f64) -> Step {
        let mut here = Array1::zeros(target.len());
        let mut held = here.clone();
        let mut gradient = self.gradient.clone();
        let mut target = Step {
            vector: target,
            is_interior: false,
        };
        loop {
            let direction = &target.vector - &here;
            let Meeting { times, variable } = self.first_bound(&here, &direction);
            if times >= 1.0 || !moving.contains(&variable) {
                return target;
            }
            here += &(&direction * times);
            held[variable] = self.limit(variable, direction[variable]);
            here[variable] = held[variable];
            moving.retain(|&k| k != variable);
            gradient += &(&self.hessian.column(variable) * held[variable]);
            let left = radius * radius - dot(held.view(), held.view());
            let left = left.max(MIN_SQUARED_RADIUS * radius * radius).sqrt();
            let model = Taylor {
                gradient: gradient.view(),
                hessian: self.hessian.view(),
            };
            target = subproblem::solve(model, &moving, left);
            target.vector += &held;
        }
    }
}
