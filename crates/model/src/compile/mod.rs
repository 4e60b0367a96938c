//! From expressions to tapes: one graph, its derivatives, and the switches and pulses in it.

pub(crate) mod breakpoints;
pub(crate) mod degree;
pub(crate) mod enclosure;
pub(crate) mod gradient;
pub(crate) mod graph;
pub(crate) mod infections;
pub(crate) mod lines;
pub(crate) mod per_person;
pub(crate) mod program;
pub(crate) mod reach;
pub(crate) mod regrowth;
pub(crate) mod scope;
pub(crate) mod states;
pub(crate) mod switches;
pub(crate) mod tape;
pub(crate) mod terms;
pub(crate) mod varying;
