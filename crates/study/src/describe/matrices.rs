//! F, V and the next-generation matrix `F V⁻¹` (van den Driessche and Watmough, Math. Biosci. 180, 2002).
//!
//! At the disease-free state, `F[i, j] = ∂ new_infections_i / ∂ x_j` and `V[i, j] = F[i, j] - ∂ rate_i / ∂ x_j`.

use fracfit_algebra::Symbolic;
use fracfit_linalg::{Lu, Mat};

use super::elimination::{Balance, solve};
use super::graph::reachable;
use super::workbench::{Probe, Workbench};

/// Rows of formulas.
pub(super) type Rows = Vec<Vec<Symbolic>>;

/// The letters for an exit rate, of which the first free one is taken.
const EXIT_RATE: [&str; 3] = ["k", "omega", "w"];

/// One infected compartment's rate and new infections, written out.
pub(super) struct Infected<'a> {
    pub name: &'a str,
    pub rate: Symbolic,
    pub new_infections: Symbolic,
}

pub(super) struct Matrices<'a> {
    /// The infected compartments.
    pub names: Vec<&'a str>,
    pub f: Rows,
    pub v: Rows,
    /// The rows that infect, or lead to one that does. The others add nothing to R0.
    infectious: Vec<usize>,
    /// Those of them that new infections enter.
    entries: Vec<usize>,
}

impl<'a> Matrices<'a> {
    /// `at_rest` puts the disease-free state into a formula.
    pub fn new(
        infected: &[Infected<'a>],
        at_rest: impl Fn(&Symbolic) -> Symbolic,
        workbench: &mut Workbench,
    ) -> Self {
        let names = Vec::from_iter(infected.iter().map(|compartment| compartment.name));
        let slopes = |flow: Symbolic| {
            let slope =
                |name: &&str| workbench.shortened(at_rest(&flow.derivative(name)).simplified());
            Vec::from_iter(names.iter().map(slope))
        };
        let mut f: Rows = infected
            .iter()
            .map(|row| slopes(row.new_infections.clone()))
            .collect();
        let mut v: Rows = infected
            .iter()
            .map(|row| slopes(row.new_infections.clone() - row.rate.clone()))
            .collect();
        for entry in v
            .iter_mut()
            .flatten()
            .filter(|entry| workbench.is_zero(entry))
        {
            *entry = Symbolic::number(0.0);
        }
        for (index, name) in names.iter().enumerate() {
            if v[index][index].terms().len() > 1 {
                let about = format!("the rate of leaving `{name}`");
                v[index][index] = workbench.name(&EXIT_RATE, name, v[index][index].clone(), about);
            }
        }
        for entry in f
            .iter_mut()
            .chain(&mut v)
            .flatten()
            .filter(|entry| entry.factors().len() > 1)
        {
            let factors = entry
                .factors()
                .into_iter()
                .map(|(base, power)| (workbench.numbered_if_long(base), power));
            *entry =
                Symbolic::number(entry.coefficient()) * Symbolic::product(Vec::from_iter(factors));
        }
        let nonzero = |row: &Vec<Symbolic>| {
            Vec::from_iter((0..row.len()).filter(|&column| !row[column].is_zero()))
        };
        let infectious = reachable(
            &Vec::from_iter(v.iter().map(nonzero)),
            f.iter().flat_map(nonzero),
        );
        let entries = infectious
            .iter()
            .copied()
            .filter(|&row| !nonzero(&f[row]).is_empty())
            .collect();
        Self {
            names,
            f,
            v,
            infectious,
            entries,
        }
    }

    /// The compartments of the next-generation matrix.
    pub fn entry_names(&self) -> Vec<&'a str> {
        self.entries.iter().map(|&row| self.names[row]).collect()
    }

    /// The next-generation matrix in numbers.
    pub fn offspring_at(&self, probe: &Probe) -> Mat<f64> {
        let (rows, entries) = (&self.infectious, &self.entries);
        let value = |entry: &Symbolic| probe.value(entry);
        let v = Mat::from_fn(rows.len(), rows.len(), |i, j| {
            value(&self.v[rows[i]][rows[j]])
        });
        let f = Mat::from_fn(entries.len(), rows.len(), |i, j| {
            value(&self.f[entries[i]][rows[j]])
        });
        let mut times = Mat::from_fn(rows.len(), entries.len(), |i, j| {
            f64::from(rows[i] == entries[j])
        });
        Lu::of(&v).solve(times.as_mut());
        Mat::from_fn(entries.len(), entries.len(), |i, j| {
            (0..rows.len()).map(|k| f[(i, k)] * times[(k, j)]).sum()
        })
    }

    /// The same in formulas, unless they are too long. Entry `[i, j]` is a sum over the infectious compartments: the
    /// rate of infection from there, times the time that a person who entered `j` spends there.
    pub fn offspring(&self, workbench: &mut Workbench) -> Option<Rows> {
        let mut offspring = vec![Vec::new(); self.entries.len()];
        for &entry in &self.entries {
            let times = self.times_spent(entry, workbench)?;
            for (cells, &row) in offspring.iter_mut().zip(&self.entries) {
                let routes = times
                    .iter()
                    .map(|(column, time)| self.f[row][*column].clone() * time.clone());
                cells.push(workbench.shortened(Symbolic::sum(routes).with_common_factors()));
            }
        }
        Some(offspring)
    }

    /// The column `entry` of `V⁻¹`, in the rows that a person can reach from there.
    fn times_spent(
        &self,
        entry: usize,
        workbench: &mut Workbench,
    ) -> Option<Vec<(usize, Symbolic)>> {
        let moves_to = |column: usize| {
            Vec::from_iter(
                self.infectious
                    .iter()
                    .copied()
                    .filter(|&row| !self.v[row][column].is_zero()),
            )
        };
        let rows = reachable(
            &Vec::from_iter((0..self.names.len()).map(moves_to)),
            [entry],
        );
        let balance = |&row: &usize| {
            let others = rows
                .iter()
                .enumerate()
                .filter(|&(_, &column)| column != row && !self.v[row][column].is_zero());
            Balance {
                exit: self.v[row][row].clone(),
                source: Symbolic::number(f64::from(row == entry)),
                inflows: others
                    .map(|(place, &column)| (place, -self.v[row][column].clone()))
                    .collect(),
            }
        };
        let finish = |workbench: &mut Workbench, place: usize, time: Symbolic| {
            let (name, first) = (self.names[rows[place]], self.names[entry]);
            let about = format!("the mean time in `{name}` of a person who enters `{first}`");
            workbench.name_if_long(&["T", "U", "W"], name, time, about)
        };
        let times = solve(rows.iter().map(balance).collect(), workbench, &finish)?;
        Some(rows.iter().copied().zip(times).collect())
    }
}
