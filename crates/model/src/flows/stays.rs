//! What a model's stays must meet, and what can be asked of them.

use fracfit_loss::{Law, WaitingTime};

use super::{Flow, Motion, Stay, holdings};
use crate::compile::graph::{Graph, Id, Input};
use crate::digits::shown;
use crate::law::out_of_range;
use crate::{Error, Model, Result};

/// Shares may miss a sum of 1 by this much, through rounding.
pub(crate) const SHARE_TOLERANCE: f64 = 1e-9;

/// The times at which shares and competing rates are tried.
const TRIAL_TIMES: [f64; 4] = [0.0, 11.3, 167.9, 1e6];

/// The value of every node at the model's own parameters, with a different size in each compartment but one that is `empty`.
fn trial_values(model: &Model, graph: &Graph, time: f64, empty: Option<usize>) -> Vec<f64> {
    graph.values(|input| match input {
        Input::Parameter(k) => model.parameters()[k].value,
        Input::State(i) if Some(i) == empty => 0.0,
        Input::State(i) => 10.0 + i as f64,
        Input::Time => time,
        Input::Varying(_) => 0.37,
        _ => 1.0,
    })
}

/// Refuses `flows` of the `model` in which the shares of one compartment's stays do not sum to 1.
pub(crate) fn check_shares(model: &Model, graph: &Graph, flows: &[Flow]) -> Result<()> {
    if !model.has_stays() {
        return Ok(());
    }
    for time in TRIAL_TIMES {
        let values = trial_values(model, graph, time, None);
        let mut sums = vec![0.0; model.compartments().len()];
        let stays = || (flows.iter()).filter_map(|flow| Some((flow, flow.from?, flow.stay()?)));
        stays().for_each(|(_, from, stay)| sums[from] += values[stay.share.index()]);
        let is_off = |&(_, from, _): &(_, usize, _)| (sums[from] - 1.0).abs() > SHARE_TOLERANCE;
        if let Some((flow, from, _)) = stays().rfind(is_off) {
            let (name, sum) = (&model.compartments()[from].name, shown(sums[from]));
            let when = if time > 0.0 { " at later times" } else { "" };
            return Err((flow.written_share.as_ref().unwrap_or(&flow.written))
                .error(format!("the shares of the stays in `{name}` sum to {sum}{when}, and not to 1"))
                .with_help(r#"give each a share, and write the last as the rest: share = "p", share = "1 - p""#));
        }
    }
    Ok(())
}

impl Model {
    /// Refuses stays that are impossible at the model's own values.
    pub(crate) fn check_stays(&self) -> Result<()> {
        let (graph, flows) = (self.graph(), self.flows());
        check_shares(self, graph, flows)?;
        let parameters = Vec::from_iter(self.parameters().iter().map(|known| known.value));
        (0..flows.len()).try_for_each(|flow| self.stay_at(flow, &parameters).map(drop))?;
        let has_stay = |i: &usize| (flows.iter()).any(|f| f.from == Some(*i) && f.law().is_some());
        for flow in flows {
            let (Motion::Rate(rate), Some(from)) = (flow.motion, flow.from.filter(has_stay)) else {
                continue;
            };
            let remains = |time| trial_values(self, graph, time, Some(from))[rate.index()] != 0.0;
            if TRIAL_TIMES.into_iter().any(remains) {
                let (flow_name, name) = (&flow.name, &self.compartments()[from].name);
                return Err((flow.written)
                    .error(format!("the rate of `{flow_name}` is not 0 when `{name}` is empty, so it cannot compete with a stay"))
                    .with_help(format!("write it as a rate per person times `{name}`")));
            }
        }
        Ok(())
    }

    /// Refuses a share below zero at this time and these values of all parameters. Shares that vary are passed over.
    pub fn check_shares_at(&self, parameters: &[f64], time: f64) -> Result<()> {
        let values = self.graph().values(|input| match input {
            Input::Parameter(k) => parameters[k],
            Input::Time => time,
            _ => f64::NAN,
        });
        let share = |flow: &Flow| flow.stay().map_or(0.0, |stay| values[stay.share.index()]);
        match (self.flows().iter()).find(|flow| share(flow) < -SHARE_TOLERANCE) {
            Some(flow) => Err(Error::input(format!(
                "the share of the stay `{}` must lie between 0 and 1, but becomes {} at t = {}",
                flow.name,
                shown(share(flow)),
                shown(time)
            ))),
            None => Ok(()),
        }
    }

    /// Refuses to let a parameter change in time if a stay's law uses it.
    pub fn check_constant_laws(&self, parameter: usize) -> Result<()> {
        let Some(flow) =
            (0..self.flows().len()).find(|&f| self.law_parameters(f).contains(&parameter))
        else {
            return Ok(());
        };
        let (name, flow) = (&self.parameters()[parameter].name, &self.flows()[flow].name);
        let message =
            format!("`{name}` cannot change in time, since the law of the stay `{flow}` uses it");
        Err(Error::input(message).with_help(
            "a law's values are constant; let a share change, or a rate that competes with the stay",
        ))
    }

    /// Whether a flow is a stay.
    pub fn has_stays(&self) -> bool {
        self.flows().iter().any(|flow| flow.law().is_some())
    }

    /// Whether it matters how long people have been in a compartment, so that the model is no ordinary differential equation.
    pub(crate) fn has_ages(&self) -> bool {
        self.has_stays()
            && holdings(&mut self.graph().clone(), self.flows(), self.equations())
                .is_ok_and(|all| all.iter().any(|holding| !holding.is_memoryless))
    }

    /// The indices of the parameters that the law of the flow with this index uses.
    pub fn law_parameters(&self, flow: usize) -> Vec<usize> {
        let arguments = self.flows()[flow]
            .stay()
            .into_iter()
            .flat_map(|stay| stay.arguments);
        Vec::from_iter(self.graph().inputs(arguments).filter_map(Input::parameter))
    }

    /// The law of the flow with this index at these values of all parameters, if it is a stay.
    pub fn stay_at(&self, flow: usize, parameters: &[f64]) -> Result<Option<WaitingTime>> {
        let flow = &self.flows()[flow];
        let Some(stay) = flow.stay() else {
            return Ok(None);
        };
        let arguments = self.arguments_at(stay, parameters);
        let fault = || flow.written.error(out_of_range(stay.law, arguments, true));
        stay.law.stay_at(arguments).map(Some).ok_or_else(fault)
    }

    /// If the flow with this index is a Mittag-Leffler stay: its order at these values, and the indices of the
    /// parameters that the order uses.
    pub fn stay_order(&self, flow: usize, parameters: &[f64]) -> Option<(f64, Vec<usize>)> {
        let stay = self.flows()[flow]
            .stay()
            .filter(|stay| stay.law == Law::MittagLeffler)?;
        let read = self
            .graph()
            .inputs([stay.arguments[1]])
            .filter_map(Input::parameter);
        Some((self.arguments_at(stay, parameters)[1], read.collect()))
    }

    fn arguments_at(&self, stay: Stay, parameters: &[f64]) -> [f64; 2] {
        let input = |input: Input| input.parameter().map_or(f64::NAN, |k| parameters[k]);
        stay.arguments.map(|id| {
            let argument = self.graph().extract(&[id]);
            argument.evaluate(&mut argument.workspace(), input).sum()
        })
    }

    /// Gives the stay with this index another law, whose arguments are the parameters with these indices.
    pub fn set_law(&mut self, flow: usize, law: Law, parameters: &[usize]) -> Result<()> {
        let contents = self.contents();
        if let Motion::Stay(stay) = &mut contents.flows[flow].motion {
            (stay.law, stay.arguments) = (law, [Id::ZERO; 2]);
            for (argument, &k) in stay.arguments.iter_mut().zip(parameters) {
                *argument = contents.graph.input(Input::Parameter(k));
            }
        }
        contents.derive_equations()
    }
}
