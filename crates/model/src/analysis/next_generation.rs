//! R0 as the spectral radius of `F V^-1` (van den Driessche and Watmough, 2002).
//!
//! Among the infected compartments, `F` is the Jacobian of the new infections and `F - V` is that
//! of the rates.

use faer::Mat;
use faer::linalg::solvers::Solve;

use super::field::{Field, Point, dense};
use super::{NoR0, spectrum};
use crate::Model;

#[derive(Clone, Debug)]
pub(super) struct NextGeneration {
    has_new_infections: bool,
    /// The infected compartments that infect, or lead to one that does. The others add nothing to
    /// R0, and one without outflow would make `V` singular.
    infectious: Vec<usize>,
    /// The places in `infectious` that new infections enter. Only these rows of `F` are not zero,
    /// so the block of `F V^-1` among them has every eigenvalue that is not zero.
    entries: Vec<usize>,
}

impl NextGeneration {
    pub fn new(model: &Model, field: &Field) -> Self {
        let size = model.compartments().len();
        let mut sources = vec![Vec::new(); size];
        for &(row, column) in &field.jacobian {
            sources[row].push(column);
        }
        let mut is_infectious = vec![false; size];
        let mut pending: Vec<usize> = field.infections.iter().map(|(_, column)| *column).collect();
        while let Some(index) = pending.pop() {
            if model.compartments()[index].infected
                && !std::mem::replace(&mut is_infectious[index], true)
            {
                pending.extend(&sources[index]);
            }
        }
        let infectious: Vec<usize> = (0..size).filter(|index| is_infectious[*index]).collect();
        let is_entry = |index: usize| model.equations()[index].new_infections.is_some();
        Self {
            has_new_infections: (0..size).any(is_entry),
            entries: (0..infectious.len())
                .filter(|place| is_entry(infectious[*place]))
                .collect(),
            infectious,
        }
    }

    pub fn spectral_radius(&self, point: &Point) -> Result<f64, NoR0> {
        if !self.has_new_infections {
            return Err(NoR0::NoNewInfections);
        }
        let (size, entries) = (self.infectious.len(), &self.entries);
        if entries.is_empty() {
            return Ok(0.0);
        }
        let f = dense(point.infection_slopes(), &self.infectious);
        let jacobian = point.jacobian(&self.infectious);
        let v = Mat::from_fn(size, size, |i, j| {
            let difference = f[(i, j)] - jacobian[(i, j)];
            // What rounding leaves of two equal terms is no outflow.
            if difference.abs() < 1e-14 * f[(i, j)].abs() {
                0.0
            } else {
                difference
            }
        });
        // The time that a person who enters at each entry spends in each compartment.
        let mut stays = Mat::from_fn(size, entries.len(), |i, j| f64::from(i == entries[j]));
        v.partial_piv_lu().solve_in_place(&mut stays);
        for stay in stays.col_iter() {
            let longest = stay.iter().fold(0.0, |longest, time| time.max(longest));
            if !stay
                .iter()
                .all(|time| time.is_finite() && *time >= -1e-9 * longest)
            {
                return Err(NoR0::NeverLeave);
            }
        }
        let offspring = |i: usize, j: usize| {
            (0..size)
                .map(|k| f[(entries[i], k)] * stays[(k, j)])
                .sum::<f64>()
        };
        let radius = if entries.len() == 1 {
            offspring(0, 0).abs()
        } else {
            let matrix = Mat::from_fn(entries.len(), entries.len(), offspring);
            let eigenvalues = spectrum::eigenvalues(matrix.as_ref()).ok_or(NoR0::NotFinite)?;
            eigenvalues
                .iter()
                .map(|value| value.re.hypot(value.im))
                .fold(0.0, f64::max)
        };
        if radius.is_finite() {
            Ok(radius)
        } else {
            Err(NoR0::NotFinite)
        }
    }
}
