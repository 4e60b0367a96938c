//! R0 and Rt as the spectral radius of `F V^-1` (van den Driessche and Watmough, 2002).
//!
//! `F[i, j]` is the rate at which one person in the infected compartment `j` causes new infections
//! in `i`. `V[j, j]` is the rate at which that person leaves, and `-V[i, j]` the rate of moving to
//! `i`. Without disease, these rates per person are the usual derivatives.

use fracfit_linalg::{Lu, Mat};

use super::field::{Field, Point, dense};
use super::{NoR0, spectrum};
use crate::Model;
use crate::compile::graph::is_endless;

#[derive(Clone, Debug)]
pub(super) struct NextGeneration {
    /// The infected compartments that infect, or lead to one that does. The others add nothing to
    /// R0. The rows and columns of `F` and `V` follow this list.
    pub infectious: Vec<usize>,
    /// The rows that new infections enter. Only these rows of `F` are not zero, so this block of
    /// `F V^-1` has all the eigenvalues that are not zero.
    entries: Vec<usize>,
}

/// `F` and `V` at one state.
pub(super) struct Generation<'a> {
    pub f: Mat<f64>,
    pub v: Mat<f64>,
    pub entries: &'a [usize],
}

impl NextGeneration {
    pub fn new(model: &Model, field: &Field) -> Self {
        let size = model.compartments().len();
        let mut sources = vec![Vec::new(); size];
        for &(row, column) in &field.per_person.net {
            sources[row].push(column);
        }
        let mut is_infectious = vec![false; size];
        let mut pending: Vec<usize> = (field.per_person.caused.iter())
            .map(|place| place.1)
            .collect();
        while let Some(index) = pending.pop() {
            if !std::mem::replace(&mut is_infectious[index], true) {
                pending.extend(&sources[index]);
            }
        }
        let infectious: Vec<usize> = (0..size).filter(|index| is_infectious[*index]).collect();
        let is_entry = |&place: &usize| {
            model.equations()[infectious[place]]
                .new_infections
                .is_some()
        };
        Self {
            entries: (0..infectious.len()).filter(is_entry).collect(),
            infectious,
        }
    }

    pub fn at(&self, point: &Point) -> Generation<'_> {
        let [f, gained, net] = point
            .per_person()
            .map(|rates| dense(rates.into_iter(), &self.infectious));
        let v = Mat::from_fn(f.nrows(), f.ncols(), |i, j| {
            let difference = gained[(i, j)] - net[(i, j)];
            // Two terms that cancel leave a rounding error, which must not count as an outflow.
            if difference.abs() < 1e-14 * gained[(i, j)].abs() {
                0.0
            } else {
                difference
            }
        });
        Generation {
            f,
            v,
            entries: &self.entries,
        }
    }
}

impl Generation<'_> {
    /// The mean of several `F` and `V`, each weighted by its length of time.
    pub fn mean(parts: &[(f64, Self)]) -> Self {
        let (first, whole) = (&parts[0].1, parts.iter().map(|part| part.0).sum::<f64>());
        let mean = |matrix: fn(&Self) -> &Mat<f64>| {
            Mat::from_fn(first.f.nrows(), first.f.ncols(), |i, j| {
                let weighted = parts
                    .iter()
                    .map(|(length, part)| length * matrix(part)[(i, j)]);
                weighted.sum::<f64>() / whole
            })
        };
        Self {
            f: mean(|part| &part.f),
            v: mean(|part| &part.v),
            entries: first.entries,
        }
    }

    /// The rows from which a person can go on to infect others at these rates, ascending.
    pub fn leading_to_infection(&self) -> Vec<usize> {
        let size = self.f.nrows();
        let infects = |&place: &usize| self.f.col(place).iter().any(|&rate| rate != 0.0);
        let (mut leads, mut pending) =
            (vec![false; size], Vec::from_iter((0..size).filter(infects)));
        while let Some(place) = pending.pop() {
            if !std::mem::replace(&mut leads[place], true) {
                pending.extend((0..size).filter(|&source| self.v[(place, source)] != 0.0));
            }
        }
        (0..size).filter(|&place| leads[place]).collect()
    }

    /// The columns `from` of `V⁻¹`: the time that a person who starts in each of those compartments
    /// spends in each compartment. The time in a compartment that leads to no infection has no
    /// meaning.
    pub fn stays(&self, from: &[usize]) -> Result<Mat<f64>, NoR0> {
        if !(self.f.is_all_finite() && self.v.is_all_finite()) {
            return Err(NoR0::NotFinite);
        }
        let (size, leading) = (self.f.nrows(), self.leading_to_infection());
        let v = Mat::from_fn(size, size, |i, j| match leading.binary_search(&j) {
            Ok(_) => self.v[(i, j)],
            Err(_) => f64::from(i == j),
        });
        let mut stays = Mat::from_fn(size, from.len(), |i, j| f64::from(i == from[j]));
        Lu::of(&v).solve(stays.as_mut());
        for stay in stays.col_iter() {
            let longest = stay.iter().fold(0.0, |longest, time| time.max(longest));
            if !stay
                .iter()
                .all(|time| time.is_finite() && *time >= -1e-9 * longest)
            {
                return Err(NoR0::NeverLeave);
            }
        }
        Ok(stays)
    }

    /// The block of `F V⁻¹` among the entries: the infections of each kind that one infection of
    /// each kind causes.
    pub fn offspring(&self) -> Result<Mat<f64>, NoR0> {
        let (entries, stays) = (self.entries, self.stays(self.entries)?);
        let offspring = Mat::from_fn(entries.len(), entries.len(), |i, j| {
            let at_each = (0..self.f.ncols()).map(|k| self.f[(entries[i], k)] * stays[(k, j)]);
            at_each.sum::<f64>()
        });
        let is_endless = |j: usize| {
            stays.col(j).iter().any(|&time| is_endless(time))
                && offspring
                    .col(j)
                    .iter()
                    .any(|&infections| is_endless(infections))
        };
        match (0..entries.len()).any(is_endless) {
            true => Err(NoR0::EndlessStay),
            false => Ok(offspring),
        }
    }

    pub fn spectral_radius(&self) -> Result<f64, NoR0> {
        let radius = match self.entries.len() {
            0 => Some(0.0),
            1 => Some(self.offspring()?[(0, 0)].abs()),
            _ => spectrum::radius(self.offspring()?.as_ref()),
        };
        radius
            .filter(|radius| radius.is_finite())
            .ok_or(NoR0::NotFinite)
    }
}
