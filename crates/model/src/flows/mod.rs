//! A model that is written as arrows between its compartments.
//!
//! The flows are kept as the author named them. The equations are derived from them, and derived again whenever a flow
//! changes.

mod equations;
mod read;
mod stays;

use fracfit_loss::Law;

pub(crate) use self::equations::{Holding, holdings, net_rates};
pub(crate) use self::read::read_flows;
pub(crate) use self::stays::{SHARE_TOLERANCE, check_shares};
use crate::Formula;
use crate::compile::graph::Id;

/// People who move from one compartment to another.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Flow {
    /// Its name. In an observation that is its running total.
    pub name: String,
    /// The index of the compartment that they leave. Births and imports have none.
    pub from: Option<usize>,
    /// The index of the compartment that they enter. Those who leave the model have none.
    pub to: Option<usize>,
    /// Whether they are newly infected.
    pub is_infection: bool,
    /// Who they are.
    pub about: Option<String>,
    /// Its `rate` or its `stay`, as written.
    pub(crate) written: Formula,
    /// Its `share`, as written.
    pub(crate) written_share: Option<Formula>,
    pub(crate) motion: Motion,
}

/// What moves the people of a flow.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Motion {
    Rate(Id),
    Stay(Stay),
}

/// A flow that people take after a random time in its compartment.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stay {
    pub law: Law,
    /// The second is zero for a law with one argument.
    pub arguments: [Id; 2],
    /// The share of those who enter the compartment.
    pub share: Id,
}

impl Flow {
    /// The law of its stay, if it is one.
    pub fn law(&self) -> Option<Law> {
        self.stay().map(|stay| stay.law)
    }

    pub(crate) fn stay(&self) -> Option<Stay> {
        match self.motion {
            Motion::Stay(stay) => Some(stay),
            Motion::Rate(_) => None,
        }
    }

    /// Its rate, or its stay's share: the part of it that may change in time.
    pub(crate) fn changing(&mut self) -> &mut Id {
        match &mut self.motion {
            Motion::Rate(id) | Motion::Stay(Stay { share: id, .. }) => id,
        }
    }

    /// That part as written.
    pub(crate) fn formula(&self) -> Option<&Formula> {
        match self.motion {
            Motion::Rate(_) => Some(&self.written),
            Motion::Stay(_) => self.written_share.as_ref(),
        }
    }

    /// The compartment whose order it takes.
    pub(crate) fn host(&self) -> usize {
        self.to.or(self.from).unwrap_or_default()
    }

    pub(crate) fn touches(&self, compartment: usize) -> bool {
        self.from == Some(compartment) || self.to == Some(compartment)
    }
}
