//! From a model's equations to its R0 as a formula. Nothing is given that has not matched `analyze` at random values.

use fracfit_algebra::{Node, Symbolic};
use fracfit_linalg::eigenvalues;
use fracfit_model::{Function, Operator};
use fracfit_results::{Description, Matrix, filled};

use super::disease_free::disease_free_state;
use super::matrices::{Infected, Matrices, Rows};
use super::radius::spectral_radius;
use super::stays::resting_outflows;
use super::workbench::{Probe, Workbench, agree};
use super::written::{TIME, WrittenModel};
use crate::Model;

/// The fewest random points that a formula must be checked at.
const MIN_CHECKS: usize = 3;

/// With more infected compartments than this, no formulas are derived.
const MAX_INFECTED: usize = 120;

/// R0 is written out in the parameters alone up to this size.
const LARGEST_WRITTEN_OUT: usize = 20_000;

/// Adds the disease-free state, F, V and R0 to a description, or a note on why there are none.
pub(super) fn derive(
    model: &Model,
    written: &WrittenModel,
    workbench: &mut Workbench,
    description: &mut Description,
) {
    let outcome = try_to_derive(model, written, workbench, description);
    description.notes.extend(outcome.err());
    let matrices = [&description.f, &description.v, &description.next_generation];
    let entries = matrices
        .into_iter()
        .flatten()
        .flat_map(|matrix| matrix.rows.iter().flatten());
    let printed = (description.disease_free.values())
        .chain(entries)
        .chain(&description.r0.short);
    description.abbreviations = workbench.named(printed);
}

/// The error is a note on where the derivation ended.
fn try_to_derive(
    model: &Model,
    written: &WrittenModel,
    workbench: &mut Workbench,
    description: &mut Description,
) -> Result<(), String> {
    const UNCONFIRMED: &str = "R0 has no formula here: the one that follows from the equations could not be confirmed \
                               at random values. That happens where a rate is 0 / 0 without disease.";
    let infected = written
        .compartments
        .iter()
        .filter(|compartment| compartment.is_infected);
    if infected.clone().count() > MAX_INFECTED {
        return Err(format!(
            "R0 has no formula here: the model has more than {MAX_INFECTED} infected compartments."
        ));
    }
    let (mut states, mut expected) = (Vec::new(), Vec::new());
    workbench.probes.retain(
        |Probe {
             parameters, orders, ..
         }| {
            let found = model
                .r0(parameters, orders)
                .zip(model.analyzer().disease_free(parameters, orders));
            found
                .map(|(r0, state)| (expected.push(r0), states.push(state)))
                .is_some()
        },
    );
    if expected.len() < MIN_CHECKS {
        return Err("R0 has no formula here: it does not exist at values near these, so none could be checked.".into());
    }

    let outflows = resting_outflows(written, workbench);
    let is_held_at_start = model.analyzer().has_trend();
    let in_full = |formula: &Symbolic| {
        let whole = written
            .written_out(formula)
            .substituted(&|name| outflows.get(name).cloned());
        if is_held_at_start {
            at_start(&whole)
        } else {
            whole
        }
    };
    let rates = Vec::from_iter(
        written
            .compartments
            .iter()
            .map(|compartment| in_full(&compartment.rate)),
    );
    let mean_rates = Vec::from_iter(rates.iter().map(without_waves));
    let state = disease_free_state((model, written), &mean_rates, &states, workbench);
    for (compartment, size) in written
        .compartments
        .iter()
        .zip(&state)
        .filter(|(compartment, _)| !compartment.is_counter)
    {
        description
            .disease_free
            .insert(compartment.name.clone(), workbench.printed(size));
    }

    let infected = Vec::from_iter(infected.map(|compartment| {
        Infected {
            name: &compartment.name,
            rate: in_full(&compartment.rate),
            new_infections: compartment
                .new_infections
                .as_ref()
                .map_or(Symbolic::number(0.0), in_full),
        }
    }));
    let at_rest = |formula: &Symbolic| {
        formula.substituted(&|name| Some(state[written.index_of(name)?].clone()))
    };
    let mut matrices = Matrices::new(&infected, at_rest, workbench);
    let is_periodic = rates.iter().any(|rate| rate.contains(TIME));
    if is_periodic {
        // The exit rates' names hide their waves, so the means are derived from the equations again.
        let means = infected.iter().map(|row| Infected {
            name: row.name,
            rate: without_waves(&row.rate),
            new_infections: without_waves(&row.new_infections),
        });
        let [f, v] =
            [&matrices.f, &matrices.v].map(|rows| Some(printed(rows, &matrices.names, workbench)));
        (description.f, description.v) = (f, v);
        matrices = Matrices::new(&Vec::from_iter(means), at_rest, workbench);
    }
    let matches = |value: &dyn Fn(&Probe) -> f64, workbench: &Workbench| {
        workbench
            .probes
            .iter()
            .zip(&expected)
            .all(|(probe, &r0)| agree(value(probe), r0))
    };
    if !matches(&|probe| numerical_radius(&matrices, probe), workbench) {
        return Err(match is_periodic {
            true => "No closed form was found for R0, since the rates are periodic. R0 is the number by which F must be \
                     divided for the infected neither to grow nor to shrink over one period."
                .into(),
            false => UNCONFIRMED.into(),
        });
    }
    description.r0.checks = expected.len();
    if is_periodic {
        description
            .notes
            .push("The rates are periodic. In this model R0 is that of their means.".into());
    } else {
        let [f, v] =
            [&matrices.f, &matrices.v].map(|rows| Some(printed(rows, &matrices.names, workbench)));
        (description.f, description.v) = (f, v);
    }

    let names = matrices.entry_names();
    let offspring = (matrices.offspring(workbench))
        .ok_or("R0 has no closed form of a readable length. It is the spectral radius of F times the inverse of V.")?;
    let Some(r0) = spectral_radius(&offspring, &names, workbench).map(|r0| workbench.shortened(r0))
    else {
        let entries_match = workbench.probes.iter().all(|probe| {
            let numbers = matrices.offspring_at(probe);
            let largest = numbers.norm_max();
            let row_matches = |(i, row): (usize, &Vec<Symbolic>)| {
                (0..row.len())
                    .all(|j| agree(probe.value(&row[j]) + largest, numbers[(i, j)] + largest))
            };
            offspring.iter().enumerate().all(row_matches)
        });
        description.next_generation = entries_match.then(|| printed(&offspring, &names, workbench));
        return Err("R0 has no closed form here. It is the spectral radius of the next-generation matrix K, which is \
                    F times the inverse of V."
            .into());
    };
    let whole = workbench.written_out(&r0, LARGEST_WRITTEN_OUT);
    // The text is read again, so that what is checked is what is printed.
    let is_right = |formula: &Symbolic| {
        Symbolic::parse(&formula.to_string())
            .is_some_and(|read| matches(&|probe| probe.value(&read), workbench))
    };
    if !(is_right(&r0) && whole.iter().all(is_right)) {
        return Err(UNCONFIRMED.into());
    }
    description.r0.short = Some(workbench.printed(&r0));
    description.r0.formula = whole.as_ref().map(Symbolic::to_string);
    Ok(())
}

fn numerical_radius(matrices: &Matrices, probe: &Probe) -> f64 {
    let offspring = matrices.offspring_at(probe);
    match offspring.nrows() {
        0 => 0.0,
        _ if !offspring.is_all_finite() => f64::NAN,
        _ => eigenvalues(&offspring).map_or(f64::NAN, |all| {
            all.iter().map(|z| z.re.hypot(z.im)).fold(0.0, f64::max)
        }),
    }
}

fn printed(rows: &Rows, names: &[&str], workbench: &Workbench) -> Matrix {
    filled!(Matrix {
        compartments: names.iter().map(ToString::to_string).collect(),
        rows: rows
            .iter()
            .map(|row| row.iter().map(|entry| workbench.printed(entry)).collect())
            .collect(),
    })
}

/// A formula at t = 0, but for its periodic parts.
fn at_start(formula: &Symbolic) -> Symbolic {
    match formula.node() {
        _ if !formula.contains(TIME) => formula.clone(),
        Node::Call(Function::Sin | Function::Cos, _) | Node::Listed(Operator::Modulo, _) => {
            formula.clone()
        }
        Node::Name(..) => Symbolic::number(0.0),
        _ => formula.map(at_start),
    }
}

/// A formula with 0 for each sine and cosine of time. That is its mean, if it is linear in them.
fn without_waves(formula: &Symbolic) -> Symbolic {
    match formula.node() {
        _ if !formula.contains(TIME) => formula.clone(),
        Node::Call(Function::Sin | Function::Cos, _) => Symbolic::number(0.0),
        _ => formula.map(without_waves),
    }
}
