//! Warnings about one solve of a model.

use fracfit_fit::Values;
use fracfit_model::Evaluator;
use fracfit_solver::Operator;

use crate::model::checked::Model;
use crate::wording::{list, list_some, percent, rounded};
use crate::{Code, Diagnostic, Flag, Trajectory};

/// A closed population that grows or shrinks by more than this share is a leading concern.
pub(crate) const LARGE_DRIFT: f64 = 0.1;

/// A model with fewer people than this in all is taken to count shares of a population.
const FEWEST_PEOPLE: f64 = 100.0;
/// In such a model, a share below this is less than one person in any real population.
const ONE_PERSON_SHARE: f64 = 1e-10;

/// A trough lies below this share of the wave before it.
const TROUGH: f64 = 0.1;

/// This many compartments are named in a warning.
const NAMED: usize = 3;

/// Checks the solves of a model at some values.
pub(super) struct Doubts<'a> {
    pub model: &'a Model,
    pub values: &'a Values,
    pub operator: Operator,
}

impl Doubts<'_> {
    /// Warns where the infected fall below one person and then grow again.
    pub fn of_troughs(&self, evaluator: &Evaluator, initial: &[f64]) -> Vec<Diagnostic> {
        let compartments = self.model.compartments();
        let members = initial
            .iter()
            .zip(compartments)
            .filter(|(_, compartment)| !compartment.counter);
        let everyone: f64 = members.map(|(size, _)| size.abs()).sum();
        let one_person = if everyone >= FEWEST_PEOPLE {
            1.0
        } else {
            ONE_PERSON_SHARE * everyone
        };
        let doubts = evaluator.troughs().filter_map(|(set, trough)| {
            let names = list_some(NAMED, &Vec::from_iter(set.iter().map(|&i| &compartments[i].name)));
            let is_deep = trough.least < one_person.min(TROUGH * trough.before);
            let far = if trough.least < TROUGH * one_person { "far " } else { "" };
            match trough.lost_at {
                Some(time) => Some(format!(
                    "from t = {} there are too few in {names} for the solver to follow, far less than one person, so a \
                     later wave may be missing or come at the wrong time",
                    rounded(time)
                )),
                None => (is_deep && trough.after >= one_person).then(|| {
                    format!(
                        "the outbreak grows again from {far}less than one person ({} in {names} at t = {}); a real \
                         one would have ended there, unless it is brought in again",
                        rounded(trough.least),
                        rounded(trough.time)
                    )
                }),
            }
        });
        doubts
            .map(|text| Diagnostic::warning(Code::DeepTrough, text))
            .collect()
    }

    /// Warns of counters that count no flow of people, and have an order other than 1.
    fn fractional_counters(&self) -> Option<Diagnostic> {
        let (compartments, orders) = (self.model.compartments(), &self.values.orders);
        let is_odd = |&i: &usize| {
            compartments[i].counter && orders[i] != 1.0 && !self.model.roles().counts_a_flow(i)
        };
        let first = (0..orders.len()).find(is_odd)?;
        let (name, order) = (&compartments[first].name, rounded(orders[first]));
        let is_common = orders.iter().all(|&other| other == orders[first]);
        let common = if is_common {
            format!("{order},")
        } else {
            String::new()
        };
        let text = format!(
            "the counter {name} counts no flow of people, and at order {order} it is a fractional integral of its rate"
        );
        let orders = format!("{common}{name}=1");
        Some(
            Diagnostic::warning(Code::FractionalCounter, text)
                .with_advice(format!("--order {orders} gives the ordinary integral"))
                .settled_by([Flag::Order.with_value(orders)]),
        )
    }

    /// Warns if an initial slope is given to a compartment whose order cannot use it.
    pub fn idle_slopes(&self, slopes: &[f64]) -> Option<Diagnostic> {
        let all = self
            .model
            .compartments()
            .iter()
            .zip(&self.values.orders)
            .zip(slopes);
        let idle = all.filter(|&((_, &order), &slope)| slope != 0.0 && order <= 1.0);
        let names = list(idle.map(|((compartment, _), _)| &compartment.name));
        (!names.is_empty()).then(|| {
            Diagnostic::warning(
                Code::UnusedSlope,
                format!("the initial slope of {names} has no effect at an order of at most 1"),
            )
        })
    }

    /// What is unphysical about a trajectory whose solver erred by about `error` of each peak.
    pub fn of_trajectory(&self, trajectory: &Trajectory, error: f64) -> Vec<Diagnostic> {
        let mut doubts = Vec::new();
        if let Operator::Grunwald { step } = self.operator {
            doubts.push(Diagnostic::warning(Code::NotTheEquation, format!(
                "the grunwald scheme is not the Caputo equation and has no limit as its step shrinks: its step of \
                 {step} days is part of the model"
            )));
        }
        let negative = trajectory.compartments.iter().filter_map(|(name, values)| {
            let (least, peak) = values.iter().fold((0.0_f64, 0.0_f64), |(least, peak), &y| {
                (least.min(y), peak.max(y.abs()))
            });
            (least < -peak * (10.0 * error).max(1e-4))
                .then(|| format!("{name} (down to {})", rounded(least)))
        });
        let negative: Vec<String> = negative.collect();
        if !negative.is_empty() {
            doubts.push(Diagnostic::warning(
                Code::NegativeCompartment,
                format!("negative compartments: {}", list(negative)),
            ));
        }
        let (model, parameters) = (self.model.equations(), &self.values.parameters);
        let groups = self.model.groups().into_iter();
        let mut closed: Vec<(String, Vec<usize>)> = groups
            .filter(|(_, members)| model.conserves(members, parameters))
            .map(|(name, members)| (format!("the total of the group {name}"), members))
            .collect();
        if closed.is_empty() && model.conserves_total(parameters) {
            closed.push((
                "the total population".into(),
                (0..model.compartments().len()).collect(),
            ));
        }
        doubts.extend(
            closed
                .iter()
                .filter_map(|(what, members)| self.drift(trajectory, what, members)),
        );
        doubts.sort_by_key(|doubt| {
            !matches!(
                doubt.code,
                Code::NegativeCompartment | Code::BeyondPopulation | Code::LargePopulationDrift
            )
        });
        doubts.extend(self.fractional_counters());
        doubts
    }

    /// Says how far the total of a closed population drifts, if that shows.
    fn drift(&self, trajectory: &Trajectory, what: &str, members: &[usize]) -> Option<Diagnostic> {
        let people = members
            .iter()
            .filter(|&&i| !self.model.compartments()[i].counter);
        let total = |row: usize| {
            people
                .clone()
                .map(|&i| trajectory.compartments[i][row])
                .sum::<f64>()
        };
        let drifts = (0..trajectory.day.len()).map(|row| total(row) / total(0) - 1.0);
        let drift = drifts.max_by(|a, b| a.abs().total_cmp(&b.abs()))?;
        let cause = match self.operator {
            Operator::Cpc { .. } => "under cpc it decays as exp(-t K1/K0)",
            Operator::Grunwald { .. } => "the grunwald scheme does not conserve it",
            _ => "unequal orders do not conserve it",
        };
        let way = if drift > 0.0 { "up" } else { "down" };
        (drift.abs() > 1e-3 && drift.is_finite()).then(|| {
            let (code, ending) = if drift > LARGE_DRIFT {
                (
                    Code::BeyondPopulation,
                    ", and the model makes people out of nothing",
                )
            } else if drift < -LARGE_DRIFT {
                (Code::LargePopulationDrift, "")
            } else {
                (Code::PopulationDrift, "")
            };
            let text = format!(
                "{what} drifts {way} by as much as {}: {cause}{ending}",
                percent(drift.abs())
            );
            Diagnostic::warning(code, text)
        })
    }
}

/// Warns of switches that a method with even steps of this length may have missed.
pub(super) fn unseen_switches(step: f64, shortest_piece: f64, events: usize) -> Option<Diagnostic> {
    let what = if shortest_piece < step {
        format!(
            "the rates switch or pulse within {}",
            rounded(shortest_piece)
        )
    } else if events > 0 {
        "the rates switch with the compartments".into()
    } else {
        return None;
    };
    Some(Diagnostic::warning(Code::MissedSwitch, format!(
        "{what}, which even steps of {} can miss; the default method and operator find every switch",
        rounded(step)
    )).settled_by([Flag::Method]))
}
