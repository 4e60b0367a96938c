//! The spectral radius of a next-generation matrix `K`, where it has a closed form.
//!
//! | `K` | Its spectral radius |
//! | --- | --- |
//! | falls into blocks, as with two strains | the largest of theirs |
//! | passes infection round `p` classes, as with hosts and vectors | the p-th root of that of `K^p` in one class |
//! | has rank 1, as when everybody meets one force of infection | its trace |
//! | has rank 2 | `(tr + √(tr² - 4 e)) / 2`, with `e` the sum of its principal minors of order 2 |

use fracfit_algebra::Symbolic;
use fracfit_model::Operator;

use super::graph::{blocks, cyclic_classes};
use super::matrices::Rows;
use super::workbench::{Workbench, agree};

/// What elimination leaves of an entry is zero if it is below this share of the entry.
const RANK_TOLERANCE: f64 = 1e-9;

/// The letters for a partial reproduction number.
const PARTIAL: [&str; 2] = ["R", "K"];

/// The spectral radius of `matrix`, whose rows and columns have these `names`.
pub(super) fn spectral_radius(
    matrix: &Rows,
    names: &[&str],
    workbench: &mut Workbench,
) -> Option<Symbolic> {
    let mut blocks = blocks(&links(matrix));
    blocks.retain(|block| block.len() > 1 || !matrix[block[0]][block[0]].is_zero());
    blocks.sort_unstable();
    let mut radii = Vec::new();
    for block in &blocks {
        let names = Vec::from_iter(block.iter().map(|&row| names[row]));
        let radius = of_connected(&part(matrix, block, block), &names, workbench)?;
        let about = format!(
            "the reproduction number of the infection in `{}` alone",
            names[0]
        );
        radii.push(match blocks.len() {
            1 => radius,
            _ => workbench.name_if_long(&PARTIAL, names[0], radius, about),
        });
    }
    Some(match radii.is_empty() {
        true => Symbolic::number(0.0),
        false => Symbolic::listed(Operator::Max, radii),
    })
}

/// For each column, the rows that it infects.
fn links(matrix: &Rows) -> Vec<Vec<usize>> {
    let infects = |column: usize| {
        (0..matrix.len())
            .filter(|&row| !matrix[row][column].is_zero())
            .collect()
    };
    (0..matrix.len()).map(infects).collect()
}

fn part(matrix: &Rows, rows: &[usize], columns: &[usize]) -> Rows {
    let row = |&row: &usize| {
        columns
            .iter()
            .map(|&column| matrix[row][column].clone())
            .collect()
    };
    rows.iter().map(row).collect()
}

fn times(left: &Rows, right: &Rows) -> Rows {
    let entry = |row: &[Symbolic], column: usize| {
        Symbolic::sum(
            row.iter()
                .zip(right)
                .map(|(a, b)| a.clone() * b[column].clone()),
        )
        .with_common_factors()
    };
    left.iter()
        .map(|row| {
            (0..right[0].len())
                .map(|column| entry(row, column))
                .collect()
        })
        .collect()
}

fn of_connected(matrix: &Rows, names: &[&str], workbench: &mut Workbench) -> Option<Symbolic> {
    let mut classes = cyclic_classes(&links(matrix));
    let period = classes.len();
    if period > 1 {
        let smallest = (0..period).min_by_key(|&class| classes[class].len())?;
        classes.rotate_left(smallest);
        let steps =
            (0..period).map(|class| part(matrix, &classes[(class + 1) % period], &classes[class]));
        let whole_cycle = steps.reduce(|so_far, step| times(&step, &so_far))?;
        let names = Vec::from_iter(classes[0].iter().map(|&row| names[row]));
        let radius = spectral_radius(&whole_cycle, &names, workbench)?;
        return Some(radius.power(Symbolic::number(1.0 / period as f64)));
    }
    match rank(matrix, workbench) {
        0 | 1 => Some(trace(matrix).with_common_factors()),
        2 => Some(larger_root(matrix, names, workbench)),
        _ => None,
    }
}

fn trace(matrix: &Rows) -> Symbolic {
    Symbolic::sum((0..matrix.len()).map(|index| matrix[index][index].clone()))
}

/// The rank at the probes, by Gaussian elimination. It is counted up to 3.
fn rank(matrix: &Rows, workbench: &Workbench) -> usize {
    let rank_of = |mut rest: Vec<Vec<f64>>| {
        let (size, whole) = (rest.len(), rest.clone());
        for rank in 0..3 {
            let places = (0..size).flat_map(|i| (0..size).map(move |j| (i, j)));
            let remaining = places.filter(|&(i, j)| rest[i][j] != 0.0);
            let Some((row, column)) =
                remaining.max_by(|a, b| rest[a.0][a.1].abs().total_cmp(&rest[b.0][b.1].abs()))
            else {
                return rank;
            };
            let pivot_row = rest[row].clone();
            for (cells, whole) in rest.iter_mut().zip(&whole) {
                let multiple = cells[column] / pivot_row[column];
                for ((cell, above), whole) in cells.iter_mut().zip(&pivot_row).zip(whole) {
                    let left = *cell - multiple * above;
                    *cell = if left.abs() <= RANK_TOLERANCE * cell.abs().max(whole.abs()) {
                        0.0
                    } else {
                        left
                    };
                }
            }
        }
        3
    };
    let ranks = workbench.probes.iter().map(|probe| {
        rank_of(
            matrix
                .iter()
                .map(|row| row.iter().map(|entry| probe.value(entry)).collect())
                .collect(),
        )
    });
    ranks.max().unwrap_or(0)
}

/// The larger root of `λ² - tr λ + e`. With two rows, `tr² - 4 e` is `(a - d)² + 4 b c`.
fn larger_root(matrix: &Rows, names: &[&str], workbench: &mut Workbench) -> Symbolic {
    let (mut k, between) = (matrix.clone(), if matrix.len() < 10 { "" } else { "_" });
    for (i, row) in k.iter_mut().enumerate() {
        for (j, entry) in row
            .iter_mut()
            .enumerate()
            .filter(|(_, entry)| entry.size() > 1)
        {
            let about = format!(
                "the infections in `{}` from one person who enters `{}`",
                names[i], names[j]
            );
            *entry = workbench.name(
                &PARTIAL,
                &format!("{}{between}{}", i + 1, j + 1),
                entry.clone(),
                about,
            );
        }
    }
    let (two, four) = (Symbolic::number(2.0), Symbolic::number(4.0));
    let products = |i: usize, j: usize| {
        [
            k[i][i].clone() * k[j][j].clone(),
            k[i][j].clone() * k[j][i].clone(),
        ]
    };
    let discriminant = if k.len() == 2 {
        let difference = if k[0][0].is_zero() {
            k[1][1].clone()
        } else {
            k[0][0].clone() - k[1][1].clone()
        };
        difference.power(two.clone()) + four * products(0, 1)[1].clone()
    } else {
        let pairs = (0..k.len()).flat_map(|j| (0..j).map(move |i| products(i, j)));
        let differ = |[a, b]: &[Symbolic; 2]| {
            !workbench
                .probes
                .iter()
                .all(|probe| agree(probe.value(a), probe.value(b)))
        };
        let minus_e = Symbolic::sum(
            pairs
                .filter(differ)
                .map(|[diagonal, across]| across - diagonal),
        );
        trace(&k).power(two.clone()) + four * minus_e
    };
    (trace(&k) + discriminant.power(Symbolic::number(0.5))) / two
}
