//! `fracfit describe`: a model's equations, its disease-free state and its R0, as formulas.

mod arrows;
mod description;
mod disease_free;
mod elimination;
mod graph;
mod matrices;
mod radius;
mod reproduction;
mod stays;
mod workbench;
mod written;
