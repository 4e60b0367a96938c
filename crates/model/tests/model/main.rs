//! Tests of model files through the crate's public interface.

mod analysis;
mod built_ins;
mod derivatives;
mod errors;
mod expressions;
mod flows;
mod limits;
mod program;
mod published;
mod random_expression;
mod reference_page;
mod roles;
mod seasons;
mod setup;
mod solving;
mod stays;
