//! Gaussian elimination on formulas.

use fracfit_algebra::Symbolic;
use indexmap::IndexMap;

use super::workbench::Workbench;

/// The balance of one unknown `x`: `exit * x = source + Σ inflows[j] * x[j]`.
#[derive(Clone)]
pub(super) struct Balance {
    pub exit: Symbolic,
    pub source: Symbolic,
    pub inflows: IndexMap<usize, Symbolic>,
}

/// Solves for all unknowns, unless the system is singular or needs too many names. `finish` is given each unknown's
/// index and formula, and returns what stands for it in the others.
///
/// The unknown with the fewest inflows goes first. Without cycles that is forward substitution, so each unknown is a
/// sum over the routes that lead to it.
pub(super) fn solve(
    mut balances: Vec<Balance>,
    workbench: &mut Workbench,
    finish: &dyn Fn(&mut Workbench, usize, Symbolic) -> Symbolic,
) -> Option<Vec<Symbolic>> {
    let (mut remaining, mut eliminated) = (Vec::from_iter(0..balances.len()), Vec::new());
    let mut solution = vec![None; balances.len()];
    let cost = |balance: &Balance| (balance.inflows.len(), !balance.source.is_zero());
    while let Some(place) =
        (0..remaining.len()).min_by_key(|&place| cost(&balances[remaining[place]]))
    {
        let unknown = remaining.remove(place);
        let Balance {
            exit,
            source,
            inflows,
        } = balances[unknown].clone();
        if workbench.is_full() || workbench.is_zero(&exit) {
            return None;
        }
        let mut known_part = source.with_common_factors() / exit.clone();
        if inflows.is_empty() {
            known_part = finish(workbench, unknown, known_part);
            solution[unknown] = Some(known_part.clone());
        }
        for &other in &remaining {
            let balance = &mut balances[other];
            let Some(rate) = balance.inflows.shift_remove(&unknown) else {
                continue;
            };
            balance.source = workbench
                .numbered_if_long(balance.source.clone() + rate.clone() * known_part.clone());
            for (&origin, inflow) in &inflows {
                let passed_on = rate.clone() * inflow.clone() / exit.clone();
                if origin == other {
                    // These return, as in a relapse: k₁ - a b / k₂ is (k₁ k₂ - a b) / k₂.
                    let (numerator, denominator) = (balance.exit.clone() - passed_on).as_fraction();
                    balance.exit = workbench.numbered_if_long(numerator.simplified()) / denominator;
                } else {
                    let sum = Symbolic::sum(
                        balance
                            .inflows
                            .get(&origin)
                            .cloned()
                            .into_iter()
                            .chain([passed_on]),
                    );
                    balance
                        .inflows
                        .insert(origin, workbench.numbered_if_long(sum));
                }
            }
            if workbench.is_full() {
                return None;
            }
        }
        eliminated.push(unknown);
    }
    for unknown in eliminated.into_iter().rev() {
        if solution[unknown].is_none() {
            let Balance {
                exit,
                source,
                inflows,
            } = &balances[unknown];
            let entering = (inflows.iter())
                .map(|(&origin, rate)| Some(rate.clone() * solution[origin].clone()?));
            let entering = source.clone() + Symbolic::sum(entering.collect::<Option<Vec<_>>>()?);
            solution[unknown] = Some(finish(
                workbench,
                unknown,
                entering.simplified() / exit.clone(),
            ));
        }
    }
    solution.into_iter().collect()
}
