//! From a model's `[flows]` to checked flows.

use fracfit_loss::Law;
use fracfit_syntax::FlowTable;
use indexmap::IndexMap;
use toml::Spanned;

use super::{Flow, Motion, Stay};
use crate::compile::graph::{Graph, Id};
use crate::compile::scope::{Kind, Role, Scope};
use crate::{Compartment, Error, Formula, Number, Result, Text, WrittenLaw};

struct Reader<'a> {
    text: &'a Text,
    compartments: &'a [Compartment],
    scope: &'a Scope,
    graph: &'a mut Graph,
}

pub(crate) fn read_flows(
    text: &Text,
    tables: &IndexMap<Spanned<String>, FlowTable>,
    compartments: &[Compartment],
    (scope, graph): (&Scope, &mut Graph),
) -> Result<Vec<Flow>> {
    let mut reader = Reader {
        text,
        compartments,
        scope,
        graph,
    };
    let flows = tables.iter().map(|(key, table)| reader.flow(key, table));
    flows.collect()
}

impl Reader<'_> {
    fn flow(&mut self, key: &Spanned<String>, table: &FlowTable) -> Result<Flow> {
        let (name, text) = (key.get_ref(), self.text);
        let refuse = |fault: &str, help: &str| {
            Err(Error::at(text, key.span(), format!("the flow `{name}` {fault}")).with_help(help))
        };
        let (from, to) = (self.end(&table.from)?, self.end(&table.to)?);
        let Some(host) = to.or(from) else {
            return refuse(
                "has neither `from` nor `to`",
                "name at least one compartment",
            );
        };
        if from == to {
            return refuse("ends where it begins", "change its `from` or its `to`");
        }
        let formula = |entry: &Spanned<Number>| entry.get_ref().formula(text, entry.span());
        let written_share = table.share.as_ref().map(formula).transpose()?;
        let (written, motion) = match (&table.rate, &table.stay) {
            (Some(_), None) if written_share.is_some() => {
                return refuse(
                    "has a `share`, which only a stay can have",
                    "multiply its rate by the share",
                );
            }
            (Some(rate), None) => {
                let rate = formula(rate)?;
                let id = self.scope.lower(self.graph, &rate, Role::Equation, host)?;
                (rate, Motion::Rate(id))
            }
            (None, Some(_)) if from.is_none() => {
                return refuse(
                    "is a stay, and needs `from`",
                    "name the compartment that people stay in",
                );
            }
            (None, Some(law)) => {
                let law = Formula::in_file(text, law.span(), law.get_ref());
                let stay =
                    self.stay(WrittenLaw::read(law.clone())?, written_share.as_ref(), host)?;
                (law, Motion::Stay(stay))
            }
            _ => {
                return refuse(
                    "needs either a `rate` or a `stay`",
                    r#"write rate = "gamma * I", or stay = "gamma(mean = 5, sd = 2)""#,
                );
            }
        };
        let is_infected = |end: Option<usize>| end.map(|i| self.compartments[i].infected);
        let can_infect = is_infected(to) == Some(true) && table.rate.is_some();
        let is_infection = table
            .infection
            .unwrap_or(can_infect && is_infected(from) == Some(false));
        if is_infection && !can_infect {
            return refuse(
                "cannot be new infection",
                "new infection has a `rate`, and goes to a compartment with `infected = true`",
            );
        }
        Ok(Flow {
            name: name.clone(),
            from,
            to,
            is_infection,
            about: table.about.clone(),
            written,
            written_share,
            motion,
        })
    }

    /// The index of the compartment that `from` or `to` names.
    fn end(&self, entry: &Option<Spanned<String>>) -> Result<Option<usize>> {
        let Some(entry) = entry else {
            return Ok(None);
        };
        let name = entry.get_ref();
        let error = |fault: &str| Error::at(self.text, entry.span(), format!("`{name}` {fault}"));
        match self.scope.kind(name) {
            Some(Kind::Compartment(index)) if self.compartments[index].counter => {
                Err(error("is a counter, so it holds no people")
                    .with_help("in an observation, a flow's own name is its running total"))
            }
            Some(Kind::Compartment(index)) => Ok(Some(index)),
            _ => Err(error("is not a compartment")
                .with_suggestion(name, self.compartments.iter().map(|known| &known.name))),
        }
    }

    fn stay(&mut self, written: WrittenLaw, share: Option<&Formula>, host: usize) -> Result<Stay> {
        let law = written.law();
        if law == Law::Fixed {
            return Err(written
                .error("`fixed` is a law for delays and truncations, and not for stays")
                .with_help("write a narrow law, such as gamma(mean = 5, sd = 0.5)"));
        }
        let mut arguments = [Id::ZERO; 2];
        for (id, formula) in arguments.iter_mut().zip(written.arguments()) {
            *id = (self.scope).lower(self.graph, formula, Role::Start("stay"), host)?;
        }
        let share = share.map(|share| self.scope.lower(self.graph, share, Role::Equation, host));
        Ok(Stay {
            law,
            arguments,
            share: share.transpose()?.unwrap_or(Id::ONE),
        })
    }
}
