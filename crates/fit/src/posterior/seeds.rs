//! Coordinates for initial values that can stand in for one another.
//!
//! Cases tell about how many were infected at first, but not whether those were exposed or already
//! infectious. In logarithms that leaves a posterior shaped like an L, nearly all of it where one of
//! the values is a millionth of a person. On a linear scale it is a straight ridge.

use crate::ParameterMap;

impl ParameterMap {
    /// If the variables at these `places` are several, makes their coordinates linear up to their sum
    /// at the first of the `points`. All points are moved to the new coordinates.
    pub fn level_seeds(&mut self, places: &[usize], points: &mut [Vec<f64>]) {
        let Some(best) = points.first().filter(|_| places.len() > 1) else {
            return;
        };
        let value = |&k: &usize| self.variables[k].value(best[k]).abs();
        let sum: f64 = places.iter().map(value).sum();
        for &k in places.iter().filter(|_| sum.is_normal()) {
            let (old, new) = (self.variables[k].clone(), &mut self.variables[k]);
            new.make_linear_up_to(sum);
            [self.bounds.lower[k], self.bounds.upper[k]] =
                new.bounds.map(|own| new.coordinate(own));
            for point in points.iter_mut() {
                point[k] = new.coordinate(old.value(point[k]));
            }
        }
    }
}
