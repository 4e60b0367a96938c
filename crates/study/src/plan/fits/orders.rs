//! How a fit finds each compartment's order.

use std::ops::Range;

use fracfit_model::{Number, is_group_name, suggest};
use fracfit_solver::Operator;

use super::fit_plan::{FitPlan, Group, OrderRule};
use super::priors::Belief;
use crate::plan::file::{At, FitTable, OrderRange, OrderTable, Short};
use crate::plan::parsed::ParsedStudy;
use crate::wording::list;
use crate::{Error, Result};

/// The range `[min, max]` in which free orders are searched, unless the study gives another.
pub(super) const ORDER_RANGE: [f64; 2] = [0.1, 1.0];

/// The words that stand for a rule.
const KEYWORDS: [(&str, OrderRule); 4] = [
    ("integer", OrderRule::Fixed(1.0)),
    ("common", OrderRule::Common),
    ("each", OrderRule::Separate),
    ("free", OrderRule::Separate),
];

/// Orders for a whole model, as one word gives them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Pattern {
    Everywhere(OrderRule),
    /// A free order for each of the model's groups.
    Groups,
}

impl Pattern {
    pub const INTEGER: Self = Self::Everywhere(OrderRule::Fixed(1.0));
}

/// A rule for each compartment, and the groups that those rules name.
type Orders = (Vec<OrderRule>, Vec<Group>);

/// The rule of the group with this name, which is added if it is new.
fn join(groups: &mut Vec<Group>, name: &str) -> OrderRule {
    let place = groups.iter().position(|group| group.name == name);
    OrderRule::Group(place.unwrap_or_else(|| {
        groups.push(Group {
            name: name.into(),
            within: None,
        });
        groups.len() - 1
    }))
}

pub(crate) fn order_rules(
    study: &ParsedStudy,
    table: &FitTable,
    operator: Operator,
    default: Pattern,
    order_range: [f64; 2],
    order_prior: Option<&At<String>>,
) -> Result<Orders> {
    let pattern = match table
        .orders
        .as_ref()
        .map(|orders| (&**orders, orders.span()))
    {
        None => default,
        Some((Short::Table(entries), _)) => {
            return table_of_orders(study, entries, operator, order_range, order_prior);
        }
        Some((Short::Value(Number::Expression(word)), span)) if word == "groups" => {
            if study.model().groups().is_empty() {
                let help = r#"give its compartments a `group`, or name the groups here: orders = { S = "host", V = "vector" }"#;
                return Err(study.error(span, "the model has no groups").with_help(help));
            }
            Pattern::Groups
        }
        Some((Short::Value(number), span)) => {
            Pattern::Everywhere(order_rule(study, number, operator, span)?)
        }
    };
    Ok(match pattern {
        Pattern::Everywhere(rule) => (everywhere(study, rule), Vec::new()),
        Pattern::Groups => {
            let (mut rules, mut groups) = (everywhere(study, OrderRule::Fixed(1.0)), Vec::new());
            for (name, members) in study.model().groups() {
                let rule = join(&mut groups, name);
                members.into_iter().for_each(|i| rules[i] = rule);
            }
            (rules, groups)
        }
    })
}

/// The rule that a keyword or a number stands for.
fn order_rule(
    study: &ParsedStudy,
    number: &Number,
    operator: Operator,
    span: Range<usize>,
) -> Result<OrderRule> {
    if let Number::Expression(word) = number
        && let Some((_, rule)) = KEYWORDS.iter().find(|(keyword, _)| keyword == word)
    {
        return Ok(*rule);
    }
    let help = r#"an order is a number, "integer", "common", "groups" or "each"; in a table also "free", a compartment or a group's name"#;
    let order =
        (number.resolve(&study.text, span.clone())).map_err(|error| error.with_help(help))?;
    match operator.check(order) {
        Ok(()) => Ok(OrderRule::Fixed(order)),
        Err(fault) => Err(study.error(span, fault.to_string())),
    }
}

/// Orders by compartment, or by one of the model's groups. A compartment's own entry comes last,
/// and so wins.
fn table_of_orders(
    study: &ParsedStudy,
    entries: &OrderTable,
    operator: Operator,
    order_range: [f64; 2],
    order_prior: Option<&At<String>>,
) -> Result<Orders> {
    let model = study.model();
    let compartment = |name: &str| model.equations().compartment(name);
    let (mut rules, mut groups) = (vec![None; model.compartments().len()], Vec::new());
    let mut entries: Vec<_> = entries.iter().collect();
    entries.sort_by_key(|(name, _)| compartment(name).is_some());
    for &(name, entry) in &entries {
        let place = |message| Error::at(&study.text, name.span(), message);
        let members = model.members(name, place)?;
        let mut rule = match &**entry {
            Short::Value(number) => {
                match (number, order_rule(study, number, operator, entry.span())) {
                    (Number::Expression(word), _) if let Some(host) = compartment(word) => {
                        OrderRule::Follows(host)
                    }
                    (Number::Expression(word), Err(_)) if is_group_name(word) => {
                        join(&mut groups, word)
                    }
                    (_, rule) => rule?,
                }
            }
            Short::Table(written) => {
                let range = range_ends(study, written, order_range)?;
                check_range(study, range, operator, entry.span())?;
                let prior = written.prior.as_ref().or(order_prior);
                OrderRule::Within(range, order_belief(study, prior, range)?)
            }
        };
        if compartment(name).is_none() && rule.is_separate() {
            let given = std::mem::replace(&mut rule, join(&mut groups, name));
            if let (OrderRule::Within(range, belief), OrderRule::Group(k)) = (given, rule) {
                groups[k].within = Some((range, belief));
            }
        }
        members.into_iter().for_each(|i| rules[i] = Some(rule));
    }
    // A counter that the table leaves out joins the group whose inflow it counts.
    let of_counted = |i: usize| {
        let counted = model.compartments()[i]
            .counter
            .then(|| model.roles().counted_by(i))??;
        rules[counted].filter(|rule| matches!(rule, OrderRule::Group(_)))
    };
    let rule = |i: usize| {
        rules[i]
            .or_else(|| of_counted(i))
            .unwrap_or(OrderRule::Fixed(1.0))
    };
    let mut rules: Vec<OrderRule> = (0..rules.len()).map(rule).collect();
    for (name, entry) in entries {
        for i in model.members(name, Error::input)? {
            let OrderRule::Follows(host) = rules[i] else {
                continue;
            };
            match rules[host] {
                OrderRule::Follows(_) => {
                    let message = "an order can follow only one that is a number or free";
                    return Err(study.error(entry.span(), message));
                }
                fixed @ OrderRule::Fixed(_) => rules[i] = fixed,
                _ => {}
            }
        }
    }
    Ok((rules, groups))
}

/// The range of a table, whose missing ends are the `usual` ones.
pub(crate) fn range_ends(
    study: &ParsedStudy,
    table: &OrderRange,
    usual: [f64; 2],
) -> Result<[f64; 2]> {
    let end =
        |end: &Option<At<Number>>, usual| end.as_ref().map_or(Ok(usual), |end| study.constant(end));
    Ok([end(&table.min, usual[0])?, end(&table.max, usual[1])?])
}

pub(crate) fn check_range(
    study: &ParsedStudy,
    [min, max]: [f64; 2],
    operator: Operator,
    span: Range<usize>,
) -> Result<()> {
    if let Err(fault) = operator.check(min).and(operator.check(max)) {
        return Err(study.error(span, fault.to_string()));
    }
    if min >= max {
        return Err(study.error(
            span,
            format!("the range's min {min} is not below its max {max}"),
        ));
    }
    Ok(())
}

/// Notes on groups with only one compartment, since a misspelt keyword makes such a group.
pub(crate) fn lone_groups(study: &ParsedStudy, fit: &FitPlan) -> Vec<String> {
    let (model, mut notes) = (study.model(), Vec::new());
    for (k, Group { name, .. }) in fit.groups.iter().enumerate() {
        let all = model.compartments().iter().zip(&fit.orders);
        let members =
            all.filter(|(compartment, rule)| !compartment.counter && **rule == OrderRule::Group(k));
        if let [(only, _)] = members.collect::<Vec<_>>()[..]
            && only.group.as_ref() != Some(name)
        {
            let others = fit
                .groups
                .iter()
                .map(|group| group.name.as_str())
                .filter(|other| other != name);
            let names = model
                .compartments()
                .iter()
                .map(|compartment| compartment.name.as_str());
            let guess = suggest(
                name,
                KEYWORDS
                    .map(|(keyword, _)| keyword)
                    .into_iter()
                    .chain(others)
                    .chain(names),
            );
            notes.push(format!(
                "in `{}`, \"{name}\" is taken for a group, of {} alone{}",
                fit.name,
                only.name,
                guess.map_or_else(String::new, |guess| format!("; did you mean \"{guess}\"?"))
            ));
        }
    }
    notes
}

/// One rule for all compartments. A counter is a tally, so it has no order of its own.
pub(crate) fn everywhere(study: &ParsedStudy, rule: OrderRule) -> Vec<OrderRule> {
    let of = |(i, compartment): (usize, &fracfit_model::Compartment)| match rule {
        OrderRule::Separate if compartment.counter => {
            (study.model().roles().counted_by(i)).map_or(OrderRule::Fixed(1.0), OrderRule::Follows)
        }
        _ => rule,
    };
    study
        .model()
        .compartments()
        .iter()
        .enumerate()
        .map(of)
        .collect()
}

/// A note on the counters that a fit's table of orders sets apart from what they count.
pub(crate) fn counters_apart(study: &ParsedStudy, fit: &FitPlan) -> Option<String> {
    let compartments = study.model().compartments();
    let apart = |i: usize| {
        let is_separate = fit.orders[i].is_separate();
        let is_uniform = !is_separate && fit.orders.iter().all(|rule| *rule == fit.orders[i]);
        if !compartments[i].counter || !study.observed_model.reach.compartments[i] || is_uniform {
            return None;
        }
        let host = study.model().roles().counted_by(i)?;
        let follows = fit.orders[i] == OrderRule::Follows(host)
            || (!is_separate && fit.orders[i] == fit.orders[host]);
        (!follows).then(|| format!("{} = \"{}\"", compartments[i].name, compartments[host].name))
    };
    let entries = list((0..compartments.len()).filter_map(apart));
    (!entries.is_empty()).then(|| {
            format!("in `{}` a counter's order differs from that of the compartment whose inflow it counts, so it is no tally; {entries} among the orders ties them", fit.name)
        })
}

pub(crate) fn order_belief(
    study: &ParsedStudy,
    prior: Option<&At<String>>,
    range: [f64; 2],
) -> Result<Belief> {
    let Some(prior) = prior else {
        return Ok(Belief::None);
    };
    let belief = Belief::read(&study.formula(prior))?;
    match belief.range() {
        Some([low, high]) if high <= range[0] || low >= range[1] => {
            let message = format!(
                "this prior lies outside the orders' range, {} to {}",
                range[0], range[1]
            );
            Err(study.error(prior.span(), message))
        }
        _ => Ok(belief),
    }
}
