//! The disease-free state in formulas. The numerical one of `analyze` says which state is meant, and checks the result.

use fracfit_algebra::Symbolic;
use indexmap::IndexMap;

use super::elimination::{Balance, solve};
use super::graph::{blocks, reachable};
use super::workbench::{Workbench, agree};
use super::written::WrittenModel;
use crate::Model;

/// A size below this share of the whole state is zero.
const NEGLIGIBLE: f64 = 1e-10;

/// Each compartment's size. `rates` are written out, and `states` are the numerical ones at the probes.
pub(super) fn disease_free_state(
    (model, written): (&Model, &WrittenModel),
    rates: &[Symbolic],
    states: &[Vec<f64>],
    workbench: &mut Workbench,
) -> Vec<Symbolic> {
    let is_right = |index: usize, size: &Symbolic, workbench: &Workbench| {
        workbench.probes.iter().zip(states).all(|(probe, state)| {
            let (value, whole) = (
                probe.value(size),
                state.iter().map(|size| size.abs()).sum::<f64>(),
            );
            agree(value, state[index])
                || (size.is_zero() && state[index].abs() < NEGLIGIBLE * whole)
        })
    };
    let cured = cured_state(model, written, workbench);
    let unchanged = cured.iter().enumerate();
    let unchanged =
        unchanged.map(|(index, size)| is_right(index, size, workbench).then(|| size.clone()));
    let mut known: Vec<Option<Symbolic>> = unchanged.collect();

    let rates = rates_without_disease(written, rates);
    let reads = |(index, rate): (usize, &Symbolic)| {
        let read = rate
            .names()
            .into_iter()
            .filter_map(|name| written.index_of(name));
        Vec::from_iter(read.filter(|&other| known[other].is_none() && known[index].is_none()))
    };
    let links = Vec::from_iter(rates.iter().enumerate().map(reads));
    for block in blocks(&links) {
        if known[block[0]].is_some() {
            continue;
        }
        let with_known = |formula: &Symbolic| {
            formula.substituted(&|name| known[written.index_of(name)?].clone())
        };
        let mut equations = Vec::from_iter(block.iter().map(|&index| with_known(&rates[index])));
        // Where the rates add up to zero, one of them says nothing new. The conserved total takes its place.
        let adds_to_zero = |set: &Vec<usize>| {
            workbench.is_zero(&Symbolic::sum(set.iter().map(|&i| with_known(&rates[i]))))
        };
        if let Some(conserved) = [reachable(&links, block.clone()), block.clone()]
            .into_iter()
            .find(adds_to_zero)
        {
            let surplus = |&index: &usize| {
                cured[index].clone() - Symbolic::name(&written.compartments[index].name)
            };
            equations[0] = with_known(&Symbolic::sum(conserved.iter().map(surplus)));
        }
        let names = Vec::from_iter(
            block
                .iter()
                .map(|&index| written.compartments[index].name.as_str()),
        );
        let finish =
            |workbench: &mut Workbench, _, size: Symbolic| workbench.shortened(size.simplified());
        let solution =
            balances(&names, &equations).and_then(|balances| solve(balances, workbench, &finish));
        for (place, &index) in block.iter().enumerate() {
            let solved = solution.as_ref().map(|sizes| sizes[place].clone());
            let mut candidates = [Symbolic::number(0.0)].into_iter().chain(solved);
            let size = candidates.find(|size| is_right(index, size, workbench));
            let values = Vec::from_iter(states.iter().map(|state| state[index]));
            known[index] = Some(named_if_long(names[place], size, &values, workbench));
        }
    }
    known.into_iter().flatten().collect()
}

/// A size as it is if that is short, and otherwise a name such as `S_star`.
fn named_if_long(
    compartment: &str,
    size: Option<Symbolic>,
    values: &[f64],
    workbench: &mut Workbench,
) -> Symbolic {
    const LARGEST_UNNAMED: usize = 12;
    if let Some(size) = size.clone().filter(|size| size.size() <= LARGEST_UNNAMED) {
        return size;
    }
    let mut name = format!("{compartment}_star");
    while workbench.symbols.knows(&name) {
        name.push('_');
    }
    let symbol = format!("{{{}}}^{{*}}", workbench.symbols.latex(compartment));
    workbench.symbols.add(&name, Some(&symbol), None);
    workbench.add(
        name,
        size,
        values,
        format!("`{compartment}` at rest without disease"),
    )
}

/// The initial state, with each group's infected returned to its susceptibles in proportion to their sizes, and with
/// the model's `disease_free` values.
fn cured_state(model: &Model, written: &WrittenModel, workbench: &Workbench) -> Vec<Symbolic> {
    let initial = |&index: &usize| written.compartments[index].initial.clone();
    let mut state = Vec::from_iter(
        written
            .compartments
            .iter()
            .map(|compartment| compartment.initial.clone()),
    );
    for (susceptible, infected) in model.analyzer().groups() {
        let [well, ill] =
            [susceptible, infected].map(|set| Symbolic::sum(set.iter().map(initial)).simplified());
        for index in susceptible {
            state[*index] = match workbench.is_zero(&well) {
                true => ill.clone() / Symbolic::number(susceptible.len() as f64),
                false => initial(index) / well.clone() * (well.clone() + ill.clone()),
            };
        }
    }
    let cured =
        written
            .compartments
            .iter()
            .zip(state)
            .map(|(compartment, size)| match &compartment.disease_free {
                _ if compartment.is_infected => Symbolic::number(0.0),
                Some(held) => held.clone(),
                None => workbench.shortened(size.simplified()),
            });
    cured.collect()
}

/// The rates where nobody is infected, without the infections that then still come from outside.
fn rates_without_disease(written: &WrittenModel, rates: &[Symbolic]) -> Vec<Symbolic> {
    let rates = Vec::from_iter(rates.iter().map(|rate| written.without_infected(rate)));
    let of_infected = rates
        .iter()
        .zip(&written.compartments)
        .filter(|(_, compartment)| compartment.is_infected);
    let imports = Symbolic::sum(of_infected.map(|(rate, _)| rate.expanded()));
    let without_imports = |rate: Symbolic| match imports.is_zero() {
        true => rate,
        false => {
            let is_import = |term: &&Symbolic| imports.terms().contains(&-(*term).clone());
            Symbolic::sum(
                rate.expanded()
                    .terms()
                    .iter()
                    .filter(|term| !is_import(term))
                    .cloned(),
            )
        }
    };
    rates.into_iter().map(without_imports).collect()
}

/// The `equations` as a linear system in the unknowns with these `names`, if they are one. An equation may be
/// divided by its own unknown, as logistic growth must be, or multiplied by its denominator.
fn balances(names: &[&str], equations: &[Symbolic]) -> Option<Vec<Balance>> {
    let linear = |own: usize, equation: &Symbolic| {
        let slopes = Vec::from_iter(
            names
                .iter()
                .map(|name| equation.derivative(name).simplified()),
        );
        let is_linear = slopes
            .iter()
            .all(|slope| names.iter().all(|name| !slope.contains(name)));
        is_linear.then(|| Balance {
            exit: -slopes[own].clone(),
            source: equation
                .substituted(&|name| names.contains(&name).then(|| Symbolic::number(0.0))),
            inflows: IndexMap::from_iter(
                (slopes.into_iter().enumerate())
                    .filter(|(other, slope)| *other != own && !slope.is_zero()),
            ),
        })
    };
    let balance = |(own, equation): (usize, &Symbolic)| {
        linear(own, equation).or_else(|| {
            let per_person = (equation.clone() / Symbolic::name(names[own])).expanded();
            let forms = [
                per_person.clone(),
                per_person.as_fraction().0,
                equation.as_fraction().0,
            ];
            forms.iter().find_map(|form| linear(own, form))
        })
    };
    equations.iter().enumerate().map(balance).collect()
}
