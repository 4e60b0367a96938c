//! Signs in the equations that a model's `new_infections` are not what its author meant.

use fracfit_diagnostic::{Code, Diagnostic};

use crate::compile::graph::Graph;
use crate::compile::infections::Infections;
use crate::{Model, Result};

/// Two flows differ if they do so by more than this share.
const FLOW_TOLERANCE: f64 = 1e-6;

/// A warning for each compartment whose `new_infections` look wrong. `values` holds the values of
/// the graph's nodes at `state`, where no compartment is empty.
pub(super) fn doubts(
    model: &Model,
    (graph, infections): (&mut Graph, &mut Infections),
    (values, state): (&[f64], &[f64]),
    susceptible: &[usize],
) -> Result<Vec<Diagnostic>> {
    let (compartments, equations, mut doubts) =
        (model.compartments(), model.equations(), Vec::new());
    let is_marked = |&index: &usize| compartments[index].infected && !model.has_flows_at(index);
    for index in (0..compartments.len()).filter(is_marked) {
        let name = &compartments[index].name;
        let (mut as_declared, mut from_susceptibles) = (0.0, 0.0);
        for term in infections
            .expander
            .terms(graph, equations[index].rate)?
            .iter()
        {
            let entries = infections.entries_of(graph, term)?;
            if entries.contains(&index) {
                as_declared += term.value(values, state);
            } else if !entries.is_empty()
                && term
                    .states
                    .iter()
                    .any(|source| susceptible.contains(source))
            {
                from_susceptibles += term.value(values, state);
            }
        }
        let Some(declared) = equations[index].new_infections else {
            doubts.extend((from_susceptibles > 0.0).then(|| {
                format!("`{name}` gains newly infected people, but has no `new_infections`")
            }));
            continue;
        };
        if (as_declared - values[declared.index()]).abs()
            > FLOW_TOLERANCE * values[declared.index()].abs()
        {
            doubts.push(format!(
                "the `new_infections` of `{name}` do not stand in its rate as they are written"
            ));
        }
        if let [term] = &infections.expander.terms(graph, declared)?[..]
            && let [source] = term.states[..]
            && source != index
            && compartments[source].infected
            && (infections
                .expander
                .terms(graph, equations[source].rate)?
                .iter())
            .any(|loss| {
                loss.number < 0.0 && (&loss.states, &loss.factors) == (&term.states, &term.factors)
            })
        {
            let source = &compartments[source].name;
            doubts.push(format!("the `new_infections` of `{name}` are people who leave `{source}`, and were infected before"));
        }
    }
    let warning = |text: String| Diagnostic::warning(Code::NewInfectionsMismatch, text);
    Ok(doubts.into_iter().map(warning).collect())
}
