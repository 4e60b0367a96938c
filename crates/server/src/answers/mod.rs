//! The routes that answer while the client waits.

pub mod builtins;
pub mod data;
pub mod edits;
pub mod fitted;
pub mod models;
pub mod reply;
pub mod stays;
